/* The formats that keep the ids: lists of edges, and of vertices.
 *
 * Names are written plainly if import would read them back so, and otherwise in the exact form.
 */
#include "base/parallel.h"
#include "base/parquet.h"
#include "graph/export_writer.h"
#include "ingest/text/misreading.h"
#include "output/parquet.h"

#define DEGREES_AT_ONCE 2048

static struct oc_chars chars_of(struct oc_id id)
{
    return (struct oc_chars){id.name, id.name + id.number};
}

static inline char *spell_id(const struct oc_exporter *exporter, char *out, struct oc_id id)
{
    if (!id.name)
        return oc_spell_whole(out, id.number);
    if (exporter->exact)
        return oc_spell_exact(out, chars_of(id), exporter->separator);
    return exporter->separator == ',' ? oc_spell_csv(out, id.name, id.number)
                                      : mempcpy(out, id.name, id.number);
}

/* Needs OC_ARC_ROOM, and leaves enough for the rest of a line. */
static inline oc_status put_id(const struct oc_exporter *exporter, struct oc_id id,
                               struct oc_piece *piece)
{
    if (id.name)
        OC_TRY(oc_piece_room(piece, OC_NAME_ROOM(id.number) + OC_ARC_ROOM));
    piece->next = spell_id(exporter, piece->next, id);
    return OC_OK;
}

/* ---- Plain or exact ---- */

struct survey {
    const struct oc_exporter *exporter;
    unsigned traits;
};

static oc_status survey_some(void *state, uint64_t task, unsigned worker)
{
    struct survey *survey = state;
    const struct oc_exporter *exporter = survey->exporter;
    const uint64_t end = oc_min((task + 1) * OC_WINDOW_IDS, exporter->graph->ids->count);
    unsigned traits = oc_load(&survey->traits);
    for (uint64_t rank = task * OC_WINDOW_IDS; rank < end && !(traits & OC_NAME_MISREAD); rank++) {
        struct oc_id id;
        OC_TRY(oc_ascending_id(&exporter->ids, worker, (uint32_t)rank, end - 1, &id));
        traits |= oc_traits_of_name(chars_of(id), exporter->separator);
    }
    __atomic_fetch_or(&survey->traits, traits, __ATOMIC_RELAXED);
    return oc_progress(exporter->context, "reading ids", end, exporter->graph->ids->count);
}

/* Spells the first rows plainly at `*out`, and stops once they are too long to judge. */
static oc_status spell_opening(struct oc_exporter *exporter, char **out)
{
    struct oc_stretch first = {.count = exporter->graph->ids->count};
    if (exporter->arcs)
        OC_TRY(oc_lanes_look(exporter->arcs, &first));
    const struct oc_arcs arcs = {.records = first.records, .words = oc_arc_words(exporter->edges)};
    const char *limit = *out + OC_OPENING_BYTES;
    for (uint32_t row = 0; row < oc_min(first.count, OC_OPENING_ROWS) && *out <= limit; row++) {
        struct oc_name room;
        struct oc_id id;
        OC_TRY(oc_scattered_id(&exporter->ids, exporter->arcs ? oc_arc_source(&arcs, row) : row,
                               &room, &id));
        *out = spell_id(exporter, *out, id);
        if (exporter->arcs) {
            OC_TRY(oc_scattered_id(&exporter->ids, oc_arc_target(&arcs, row), &room, &id));
            *(*out)++ = exporter->separator;
            *out = oc_spell_any_weight(exporter, spell_id(exporter, *out, id), &arcs, row);
        }
        *(*out)++ = '\n';
    }
    return OC_OK;
}

static oc_status choose_spelling(struct oc_exporter *exporter, struct oc_plain_list list)
{
    oc_context *context = exporter->context;
    struct survey survey = {exporter, 0};
    char *opening, *end;
    OC_TRY(oc_parallel(context, oc_divide_up(exporter->graph->ids->count, OC_WINDOW_IDS),
                       survey_some, &survey));
    OC_TRY(OC_ALLOCATE(context, &opening,
                       OC_OPENING_BYTES + 2 * OC_NAME_ROOM(OC_MAX_NAME_BYTES) + OC_ARC_ROOM));
    end = opening;
    const oc_status status = spell_opening(exporter, &end);
    list.traits = survey.traits;
    list.opening = (struct oc_chars){opening, end};
    exporter->exact = status == OC_OK && oc_would_misread(&list);
    oc_free(context, opening);
    return status;
}

static oc_status open_list(struct oc_exporter *exporter, unsigned columns, bool has_all_names)
{
    const struct oc_exact_form form = {exporter->separator, columns};
    if (exporter->graph->ids->named && exporter->graph->ids->count > 0)
        OC_TRY(choose_spelling(exporter, (struct oc_plain_list){form, 0, has_all_names, {0}}));
    if (exporter->exact) {
        oc_notice(exporter->context, "some names could be misread, so the first line tells import "
                                     "to take them exactly; keep it with the rest");
        return oc_write_heading(exporter, "%s\n", oc_exact_heading(form));
    }
    if (form.separator != ',')
        return OC_OK;
    return oc_write_heading(exporter, "source,target%s\n", columns == 3 ? ",weight" : "");
}

/* ---- Edges ---- */

/* A stored graph's header tells of them, but updates may have made more. */
static oc_status find_lone_vertex(const struct oc_exporter *exporter, bool *found)
{
    oc_edges *edges = exporter->edges;
    const uint32_t linked = edges->shape.linked;
    *found = linked < edges->shape.vertices;
    if (exporter->graph->store && !edges->under) {
        *found |= (exporter->graph->header->flags & OC_FORMAT_LONE_WITHIN) != 0;
        return OC_OK;
    }
    for (uint32_t first = 0, count; !*found && first < linked; first += count) {
        uint32_t out[DEGREES_AT_ONCE], in[DEGREES_AT_ONCE] = {0};
        count = (uint32_t)oc_min(linked - first, DEGREES_AT_ONCE);
        OC_TRY(oc_fetch_degrees(edges, oc_vertex_range(first, first + count), OC_OUT, out));
        if (edges->shape.directed)
            OC_TRY(oc_fetch_degrees(edges, oc_vertex_range(first, first + count), OC_IN, in));
        for (uint32_t i = 0; i < count; i++)
            *found |= out[i] == 0 && in[i] == 0;
    }
    return OC_OK;
}

static oc_status spell_edges(struct oc_exporter *exporter, const struct oc_arcs *arcs,
                             struct oc_piece *piece)
{
    const struct oc_id_reader *ids = &exporter->ids;
    const uint32_t last_source = oc_arc_source(arcs, arcs->count - 1);
    struct oc_name room;
    for (size_t i = 0, cursor = 0; i < arcs->count; i++) {
        struct oc_id id;
        OC_TRY(oc_piece_room(piece, OC_ARC_ROOM));
        OC_TRY(oc_ascending_id(ids, piece->worker, oc_arc_source(arcs, i), last_source, &id));
        OC_TRY(put_id(exporter, id, piece));
        *piece->next++ = exporter->separator;
        OC_TRY(oc_name_target(exporter, arcs, i, &cursor, &room, &id));
        OC_TRY(put_id(exporter, id, piece));
        oc_end_line(piece, oc_spell_any_weight(exporter, piece->next, arcs, i));
    }
    return OC_OK;
}

static oc_status tell_of_lone_vertices(const struct oc_exporter *exporter, bool *found)
{
    OC_TRY(find_lone_vertex(exporter, found));
    if (*found)
        oc_notice(exporter->context, "an edge list leaves out vertices without edges; --format "
                                     "vertices lists all, for import's --vertices");
    return OC_OK;
}

oc_status oc_export_edges(struct oc_exporter *exporter)
{
    const oc_shape *shape = &exporter->edges->shape;
    bool has_lone, queues;
    OC_TRY(tell_of_lone_vertices(exporter, &has_lone));
    OC_TRY(oc_order_edges(exporter, &queues));
    if (!shape->directed)
        oc_notice(exporter->context,
                  "an edge list does not say that it is undirected; import it with --undirected");
    OC_TRY(open_list(exporter, shape->weighted ? 3 : 2, !has_lone));
    if (queues)
        OC_TRY(oc_queue_targets(exporter));
    return oc_write_arcs(exporter, spell_edges, false);
}

/* ---- Edges as Parquet ---- */

static oc_status page_edges(struct oc_exporter *exporter, const struct oc_arcs *arcs,
                            struct oc_piece *piece)
{
    const uint32_t last_source = oc_arc_source(arcs, arcs->count - 1);
    struct oc_name room;
    for (uint32_t column = 0; column < 1 + arcs->words; column++) {
        struct oc_pager pager = {piece, .head.column = column};
        for (size_t i = 0, cursor = 0; i < arcs->count; i++) {
            struct oc_id id;
            if (column == 0)
                OC_TRY(oc_ascending_id(&exporter->ids, piece->worker, oc_arc_source(arcs, i),
                                       last_source, &id));
            if (column == 1)
                OC_TRY(oc_name_target(exporter, arcs, i, &cursor, &room, &id));
            OC_TRY(column < 2 ? oc_page_id(&pager, id)
                              : oc_page_value(&pager, &(double){oc_arc_weight(arcs, i)},
                                              sizeof(double), false));
        }
        oc_end_page(&pager);
    }
    return OC_OK;
}

oc_status oc_export_parquet(struct oc_exporter *exporter)
{
    const oc_shape *shape = &exporter->edges->shape;
    const char *const notes[] = {OC_PARQUET_DIRECTED, shape->directed ? "true" : "false",
                                 OC_PARQUET_NAMED, exporter->graph->ids->named ? "true" : "false"};
    const uint64_t group_bytes = oc_row_group_bytes(exporter->memory);
    enum oc_typed type;
    bool has_lone, queues;
    exporter->memory = oc_excess(exporter->memory, group_bytes);
    OC_TRY(oc_type_of_ids(exporter->graph->ids, &type));
    OC_TRY(tell_of_lone_vertices(exporter, &has_lone));
    OC_TRY(oc_order_edges(exporter, &queues));
    if (queues)
        OC_TRY(oc_queue_targets(exporter));

    const struct oc_schema schema = {
        {{"source", type, false}, {"target", type, false}, {"weight", OC_TYPED_DOUBLE, false}},
        shape->weighted ? 3 : 2};
    struct oc_sink *file = exporter->sink;
    struct oc_parquet parquet;
    oc_status status = oc_parquet_open(exporter->context, &schema, group_bytes, file, &parquet);
    exporter->sink = parquet.pages;
    if (status == OC_OK)
        status = oc_write_arcs(exporter, page_edges, false);
    exporter->sink = file;
    if (status == OC_OK)
        status = oc_parquet_finish(&parquet, notes, OC_LENGTH(notes));
    oc_parquet_close(&parquet);
    return status;
}

/* ---- Vertices ---- */

static oc_status fill_with_ids(void *state, uint64_t number, struct oc_piece *piece)
{
    const struct oc_exporter *exporter = state;
    const uint64_t rows = oc_rows_per_piece(&exporter->ids);
    const uint64_t end = oc_min((number + 1) * rows, exporter->lines);
    for (uint64_t rank = number * rows; rank < end; rank++) {
        struct oc_id id;
        OC_TRY(oc_piece_room(piece, OC_ARC_ROOM));
        OC_TRY(oc_ascending_id(&exporter->ids, piece->worker, (uint32_t)rank, end - 1, &id));
        OC_TRY(put_id(exporter, id, piece));
        *piece->next++ = '\n';
    }
    return oc_progress(exporter->context, "writing", end, exporter->lines);
}

oc_status oc_export_vertices(struct oc_exporter *exporter)
{
    exporter->lines = exporter->graph->ids->count;
    OC_TRY(open_list(exporter, 1, true));
    return oc_sink_pieces(exporter->sink,
                          oc_divide_up(exporter->lines, oc_rows_per_piece(&exporter->ids)),
                          fill_with_ids, exporter);
}
