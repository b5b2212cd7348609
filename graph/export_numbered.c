/* The formats that number the vertices themselves: Matrix Market, DIMACS, METIS and Ligra. */
#include "graph/export_writer.h"

static uintmax_t arc_count(const struct oc_exporter *exporter)
{
    return oc_lanes_count(exporter->arcs);
}

static char *spell_pair(char *out, uint32_t first, uint32_t second)
{
    out = oc_spell_whole(out, (uint64_t)first + 1);
    *out = ' ';
    return oc_spell_whole(out + 1, (uint64_t)second + 1);
}

/* The first rank, up to the source of arc `i`, that no earlier arc has for its source. */
static uint64_t first_unseen(const struct oc_arcs *arcs, size_t i)
{
    return i > 0 ? oc_arc_source(arcs, i - 1) + 1ULL : arcs->unseen;
}

/* ---- Matrix Market ---- */

/* A symmetric matrix is stored by its lower triangle. */
static oc_status spell_entries(struct oc_exporter *exporter, const struct oc_arcs *arcs,
                               struct oc_piece *piece)
{
    for (size_t i = 0; i < arcs->count; i++) {
        const uint32_t source = oc_arc_source(arcs, i), target = oc_arc_target(arcs, i);
        OC_TRY(oc_piece_room(piece, OC_ARC_ROOM));
        char *out = exporter->edges->shape.directed ? spell_pair(piece->next, source, target)
                                                    : spell_pair(piece->next, target, source);
        oc_end_line(piece, oc_spell_any_weight(exporter, out, arcs, i));
    }
    return OC_OK;
}

oc_status oc_export_matrix_market(struct oc_exporter *exporter)
{
    const oc_shape *shape = &exporter->edges->shape;
    const bool whole = shape->whole_weights && shape->min_weight > -OC_LARGEST_WHOLE_WEIGHT &&
                       shape->max_weight < OC_LARGEST_WHOLE_WEIGHT;
    const char *field = whole ? "integer" : "real";
    OC_TRY(oc_sort_arcs(exporter, true, exporter->memory));
    OC_TRY(oc_write_heading(exporter, "%%%%MatrixMarket matrix coordinate %s %s\n%u %u %ju\n",
                            shape->weighted ? field : "pattern",
                            shape->directed ? "general" : "symmetric", shape->vertices,
                            shape->vertices, arc_count(exporter)));
    return oc_write_arcs(exporter, spell_entries, false);
}

/* ---- DIMACS ---- */

static oc_status spell_dimacs(struct oc_exporter *exporter, const struct oc_arcs *arcs,
                              struct oc_piece *piece)
{
    const oc_shape *shape = &exporter->edges->shape;
    for (size_t i = 0; i < arcs->count; i++) {
        OC_TRY(oc_piece_room(piece, OC_ARC_ROOM));
        char *out = spell_pair(mempcpy(piece->next, shape->directed ? "a " : "e ", 2),
                               oc_arc_source(arcs, i), oc_arc_target(arcs, i));
        if (shape->directed || shape->weighted) {
            *out = ' ';
            out = oc_spell_weight(out + 1, oc_arc_weight(arcs, i));
        }
        oc_end_line(piece, out);
    }
    return OC_OK;
}

oc_status oc_export_dimacs(struct oc_exporter *exporter)
{
    const oc_shape *shape = &exporter->edges->shape;
    if (shape->directed && !shape->weighted)
        oc_notice(exporter->context,
                  "an arc in DIMACS has a length, so each gets 1; import it with --no-weights");
    OC_TRY(oc_sort_arcs(exporter, true, exporter->memory));
    OC_TRY(oc_write_heading(exporter, "p %s %u %ju\n", shape->directed ? "sp" : "edge",
                            shape->vertices, arc_count(exporter)));
    return oc_write_arcs(exporter, spell_dimacs, false);
}

/* ---- METIS ---- */

/* Each vertex's line is opened by the end of the one before, starting with the size line's. */
static oc_status spell_neighbors(struct oc_exporter *exporter, const struct oc_arcs *arcs,
                                 struct oc_piece *piece)
{
    for (size_t i = 0; i < arcs->count; i++) {
        const uint32_t source = oc_arc_source(arcs, i);
        OC_TRY(oc_piece_room(piece, OC_ARC_ROOM));
        if (first_unseen(arcs, i) > source)
            *piece->next++ = ' ';
        for (uint64_t rank = first_unseen(arcs, i); rank <= source; rank++) {
            OC_TRY(oc_piece_room(piece, OC_ARC_ROOM));
            *piece->next++ = '\n';
        }
        if (source < exporter->graph->ids->count)
            piece->next = oc_spell_any_weight(
                exporter, oc_spell_whole(piece->next, oc_arc_target(arcs, i) + 1ULL), arcs, i);
    }
    return OC_OK;
}

oc_status oc_export_metis(struct oc_exporter *exporter)
{
    oc_context *context = exporter->context;
    const oc_shape *shape = &exporter->edges->shape;
    if (shape->directed || shape->self_loops > 0)
        oc_notice(context, "METIS holds no directions and no loops; they are left out, and "
                           "--format mtx keeps them");
    if (shape->weighted && (!shape->whole_weights || shape->min_weight < 1))
        oc_notice(context, "METIS itself accepts only weights that are positive integers");
    if (!oc_has_extension(exporter->path, ".graph") && !oc_has_extension(exporter->path, ".metis"))
        oc_notice(context, "METIS can pass for an edge list; import it with --format metis");
    OC_TRY(oc_undirected_view(exporter->edges, &exporter->edges));
    OC_TRY(oc_sort_arcs(exporter, false, exporter->memory));
    OC_TRY(oc_write_heading(exporter, "%u %ju%s", shape->vertices, arc_count(exporter) / 2,
                            shape->weighted ? " 1" : ""));
    return oc_write_arcs(exporter, spell_neighbors, true);
}

/* ---- Ligra ---- */

static oc_status spell_offsets(struct oc_exporter *exporter, const struct oc_arcs *arcs,
                               struct oc_piece *piece)
{
    for (size_t i = 0; i < arcs->count; i++) {
        const uint64_t end = oc_min(oc_arc_source(arcs, i) + 1ULL, exporter->graph->ids->count);
        for (uint64_t rank = first_unseen(arcs, i); rank < end; rank++) {
            OC_TRY(oc_piece_room(piece, OC_ARC_ROOM));
            oc_end_line(piece, oc_spell_whole(piece->next, arcs->place + i));
        }
    }
    return OC_OK;
}

static oc_status spell_targets(struct oc_exporter *exporter, const struct oc_arcs *arcs,
                               struct oc_piece *piece)
{
    (void)exporter;
    for (size_t i = 0; i < arcs->count; i++) {
        OC_TRY(oc_piece_room(piece, OC_ARC_ROOM));
        oc_end_line(piece, oc_spell_whole(piece->next, oc_arc_target(arcs, i)));
    }
    return OC_OK;
}

static oc_status spell_weights(struct oc_exporter *exporter, const struct oc_arcs *arcs,
                               struct oc_piece *piece)
{
    (void)exporter;
    for (size_t i = 0; i < arcs->count; i++) {
        OC_TRY(oc_piece_room(piece, OC_ARC_ROOM));
        oc_end_line(piece, oc_spell_weight(piece->next, oc_arc_weight(arcs, i)));
    }
    return OC_OK;
}

oc_status oc_export_ligra(struct oc_exporter *exporter)
{
    const oc_shape *shape = &exporter->edges->shape;
    if (!shape->directed)
        oc_notice(exporter->context,
                  "Ligra's format has each edge as two arcs; import it with --undirected");
    OC_TRY(oc_sort_arcs(exporter, false, exporter->memory));
    OC_TRY(oc_write_heading(exporter, "%sAdjacencyGraph\n%u\n%ju\n",
                            shape->weighted ? "Weighted" : "", shape->vertices,
                            arc_count(exporter)));
    OC_TRY(oc_write_arcs(exporter, spell_offsets, true));
    OC_TRY(oc_write_arcs(exporter, spell_targets, false));
    return shape->weighted ? oc_write_arcs(exporter, spell_weights, false) : OC_OK;
}
