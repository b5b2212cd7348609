/* A graph as text. Arcs are sorted by rank, and then spelled in parallel a stretch at a time. Each
 * format is a heading and one or more passes over the arcs. */
#include <outcrop/export.h>

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <strings.h>

#include "graph/export_order.h"
#include "output/sink.h"
#include "output/spell.h"
#include "storage/guard.h"

#define PIECE_ROWS 4096
#define PIECES_PER_THREAD 8
#define PREFETCH_ROWS 16
#define ID_ROOM (2 * OC_MAX_NAME_BYTES + 3)
#define ROW_ROOM (2 * ID_ROOM + 4 * OC_NUMBER_ROOM)

/* Whole weights below this are written with all their digits, as readers of integers need. */
#define LARGEST_WHOLE 1e18

struct arc {
    uint64_t index; /* among all the arcs */
    uint32_t source, target;
    uint64_t unseen; /* the first rank after the previous arc's source; 0 for the first arc */
    double weight;
};

struct writer;
typedef oc_status spell_arc(const struct writer *writer, const struct arc *arc,
                            struct oc_piece *piece);

struct writer {
    oc_context *context;
    oc_edges *edges;
    struct oc_ids *ids;
    struct oc_sink *sink;
    struct oc_sorter *sorter;
    uint64_t memory;   /* for the sorter */
    uint64_t *numbers; /* the id of each rank, if they are sparse numbers and fit */
    bool consecutive;  /* the ids are `first_id` and the numbers after it */
    uint64_t first_id;
    char separator;

    /* The stretch in hand. */
    spell_arc *spell;
    uint64_t *records;
    uint64_t first, count, unseen;
};

static char *spell_weight(char *out, double weight)
{
    if (!(fabs(weight) < LARGEST_WHOLE) || (double)(int64_t)weight != weight)
        return oc_spell_double(out, weight);
    *out = '-';
    return oc_spell_whole(out + (weight < 0), (uint64_t)fabs(weight));
}

static char *spell_any_weight(const struct writer *writer, char *out, double weight)
{
    if (!writer->edges->shape.weighted)
        return out;
    *out = writer->separator;
    return spell_weight(out + 1, weight);
}

static oc_status spell_id(const struct writer *writer, uint32_t rank, struct oc_piece *piece)
{
    struct oc_ids *ids = writer->ids;
    if (!ids->named) {
        uint64_t number = writer->first_id + rank;
        if (writer->numbers)
            number = writer->numbers[rank];
        else if (!writer->consecutive)
            OC_TRY(ids->ops->numbers(ids, &rank, 1, &number));
        piece->next = oc_spell_whole(piece->next, number);
        return OC_OK;
    }
    struct oc_name name;
    OC_TRY(ids->ops->name(ids, rank, &name));
    piece->next = writer->separator == ',' ? oc_spell_csv(piece->next, name.text, name.length)
                                           : mempcpy(piece->next, name.text, name.length);
    return OC_OK;
}

static oc_status end_line(struct oc_piece *piece, char *end)
{
    *end = '\n';
    piece->next = end + 1;
    return OC_OK;
}

static oc_status fill_piece(void *state, uint64_t number, struct oc_piece *piece)
{
    const struct writer *writer = state;
    const uint32_t words = oc_arc_words(writer->edges);
    const uint64_t end = oc_min((number + 1) * PIECE_ROWS, writer->count);
    for (uint64_t i = number * PIECE_ROWS; i < end; i++) {
        const uint64_t *record = writer->records + i * words;
        struct arc arc = {writer->first + i, (uint32_t)(*record >> 32), (uint32_t)*record,
                          i > 0 ? (*(record - words) >> 32) + 1 : writer->unseen, 1};
        if (writer->numbers && i + PREFETCH_ROWS < end)
            __builtin_prefetch(writer->numbers + (uint32_t)record[(size_t)PREFETCH_ROWS * words]);
        if (words == 2)
            memcpy(&arc.weight, record + 1, sizeof arc.weight);
        OC_TRY(oc_piece_room(piece, ROW_ROOM));
        OC_TRY(writer->spell(writer, &arc, piece));
    }
    return OC_OK;
}

static uint64_t stretch_rows(const oc_context *context)
{
    return (uint64_t)context->threads * PIECES_PER_THREAD * PIECE_ROWS;
}

static oc_status write_stretch(struct writer *writer)
{
    if (writer->count == 0)
        return OC_OK;
    OC_TRY(
        oc_sink_pieces(writer->sink, oc_divide_up(writer->count, PIECE_ROWS), fill_piece, writer));
    writer->unseen = (writer->records[(writer->count - 1) * oc_arc_words(writer->edges)] >> 32) + 1;
    writer->first += writer->count;
    writer->count = 0;
    return oc_progress(writer->context, "writing", writer->first, oc_sorter_count(writer->sorter));
}

static oc_status write_arcs(struct writer *writer, spell_arc *spell)
{
    const uint32_t words = oc_arc_words(writer->edges);
    const uint64_t capacity = stretch_rows(writer->context);
    writer->spell = spell;
    writer->first = writer->unseen = 0;
    OC_TRY(oc_sorter_rewind(writer->sorter));
    for (;;) {
        const uint64_t *records;
        size_t count;
        OC_TRY(oc_sorter_next(writer->sorter, &records, &count));
        if (count == 0)
            return write_stretch(writer);
        for (size_t step; count > 0; count -= step, records += step * words) {
            step = oc_min(count, capacity - writer->count);
            memcpy(writer->records + writer->count * words, records,
                   step * words * sizeof *records);
            writer->count += step;
            if (writer->count == capacity)
                OC_TRY(write_stretch(writer));
        }
    }
}

/* An arc from one past the last vertex, for formats that give every vertex a line. */
static oc_status fill_last_piece(void *state, uint64_t number, struct oc_piece *piece)
{
    const struct writer *writer = state;
    (void)number;
    return writer->spell(
        writer, &(struct arc){writer->first, writer->ids->count, 0, writer->unseen, 1}, piece);
}

static oc_status write_lists(struct writer *writer, spell_arc *spell)
{
    OC_TRY(write_arcs(writer, spell));
    return oc_sink_pieces(writer->sink, 1, fill_last_piece, writer);
}

static OC_PRINTF(2) oc_status write_heading(const struct writer *writer, const char *format, ...)
{
    char text[128];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    return oc_sink_write(writer->sink, text, strlen(text));
}

static oc_status order_arcs(struct writer *writer, bool once)
{
    return oc_order_arcs(writer->edges, writer->ids, once, writer->memory, &writer->sorter);
}

static oc_status load_numbers(struct writer *writer)
{
    struct oc_ids *ids = writer->ids;
    const uint64_t bytes = ids->count * sizeof *writer->numbers;
    if (ids->named || writer->consecutive || bytes > writer->memory / 2)
        return OC_OK;
    writer->memory -= bytes;
    OC_TRY(OC_ALLOCATE(writer->context, &writer->numbers, ids->count));
    for (uint64_t first = 0; first < ids->count; first += PIECE_ROWS) {
        uint32_t ranks[PIECE_ROWS];
        const uint32_t count = (uint32_t)oc_min(PIECE_ROWS, ids->count - first);
        for (uint32_t i = 0; i < count; i++)
            ranks[i] = (uint32_t)first + i;
        OC_TRY(ids->ops->numbers(ids, ranks, count, writer->numbers + first));
    }
    return OC_OK;
}

static oc_status spell_edge(const struct writer *writer, const struct arc *arc,
                            struct oc_piece *piece)
{
    OC_TRY(spell_id(writer, arc->source, piece));
    *piece->next++ = writer->separator;
    OC_TRY(spell_id(writer, arc->target, piece));
    return end_line(piece, spell_any_weight(writer, piece->next, arc->weight));
}

static oc_status write_edges(struct writer *writer)
{
    const oc_shape *shape = &writer->edges->shape;
    if (shape->linked < shape->vertices)
        oc_notice(writer->context,
                  "an edge list leaves out vertices without edges; --format vertices lists all");
    if (writer->separator == ',')
        OC_TRY(write_heading(writer, "source,target%s\n", shape->weighted ? ",weight" : ""));
    OC_TRY(load_numbers(writer));
    OC_TRY(order_arcs(writer, true));
    return write_arcs(writer, spell_edge);
}

static oc_status fill_with_ids(void *state, uint64_t number, struct oc_piece *piece)
{
    const struct writer *writer = state;
    const uint64_t end = oc_min((number + 1) * PIECE_ROWS, writer->ids->count);
    for (uint64_t rank = number * PIECE_ROWS; rank < end; rank++) {
        OC_TRY(oc_piece_room(piece, ROW_ROOM));
        OC_TRY(spell_id(writer, (uint32_t)rank, piece));
        *piece->next++ = '\n';
    }
    return oc_progress(writer->context, "writing", end, writer->ids->count);
}

static oc_status write_vertices(struct writer *writer)
{
    return oc_sink_pieces(writer->sink, oc_divide_up(writer->ids->count, PIECE_ROWS), fill_with_ids,
                          writer);
}

static char *spell_pair(char *out, uint32_t first, uint32_t second)
{
    out = oc_spell_whole(out, (uint64_t)first + 1);
    *out = ' ';
    return oc_spell_whole(out + 1, (uint64_t)second + 1);
}

/* A symmetric matrix is stored by its lower triangle. */
static oc_status spell_entry(const struct writer *writer, const struct arc *arc,
                             struct oc_piece *piece)
{
    char *out = writer->edges->shape.directed ? spell_pair(piece->next, arc->source, arc->target)
                                              : spell_pair(piece->next, arc->target, arc->source);
    return end_line(piece, spell_any_weight(writer, out, arc->weight));
}

static oc_status write_matrix_market(struct writer *writer)
{
    const oc_shape *shape = &writer->edges->shape;
    const bool whole = shape->whole_weights && shape->min_weight > -LARGEST_WHOLE &&
                       shape->max_weight < LARGEST_WHOLE;
    const char *field = whole ? "integer" : "real";
    OC_TRY(order_arcs(writer, true));
    OC_TRY(write_heading(writer, "%%%%MatrixMarket matrix coordinate %s %s\n%u %u %ju\n",
                         shape->weighted ? field : "pattern",
                         shape->directed ? "general" : "symmetric", shape->vertices,
                         shape->vertices, (uintmax_t)oc_sorter_count(writer->sorter)));
    return write_arcs(writer, spell_entry);
}

/* An arc of "p sp" must have a length. */
static oc_status spell_dimacs(const struct writer *writer, const struct arc *arc,
                              struct oc_piece *piece)
{
    const oc_shape *shape = &writer->edges->shape;
    char *out = spell_pair(mempcpy(piece->next, shape->directed ? "a " : "e ", 2), arc->source,
                           arc->target);
    if (shape->directed || shape->weighted) {
        *out = ' ';
        out = spell_weight(out + 1, arc->weight);
    }
    return end_line(piece, out);
}

static oc_status write_dimacs(struct writer *writer)
{
    const oc_shape *shape = &writer->edges->shape;
    OC_TRY(order_arcs(writer, true));
    OC_TRY(write_heading(writer, "p %s %u %ju\n", shape->directed ? "sp" : "edge", shape->vertices,
                         (uintmax_t)oc_sorter_count(writer->sorter)));
    return write_arcs(writer, spell_dimacs);
}

/* Each vertex's line is opened by the end of the one before, starting with the size line's. */
static oc_status spell_neighbor(const struct writer *writer, const struct arc *arc,
                                struct oc_piece *piece)
{
    if (arc->unseen > arc->source)
        *piece->next++ = ' ';
    for (uint64_t rank = arc->unseen; rank <= arc->source; rank++) {
        OC_TRY(oc_piece_room(piece, ROW_ROOM));
        *piece->next++ = '\n';
    }
    if (arc->source < writer->ids->count)
        piece->next = spell_any_weight(
            writer, oc_spell_whole(piece->next, (uint64_t)arc->target + 1), arc->weight);
    return OC_OK;
}

static oc_status write_metis(struct writer *writer)
{
    const oc_shape *shape = &writer->edges->shape;
    if (shape->directed || shape->self_loops > 0)
        oc_notice(writer->context, "METIS holds no directions and no loops; they are left out");
    if (shape->weighted && (!shape->whole_weights || shape->min_weight < 1))
        oc_notice(writer->context, "METIS itself accepts only weights that are positive integers");
    OC_TRY(oc_undirected_view(writer->edges, &writer->edges));
    OC_TRY(order_arcs(writer, false));
    OC_TRY(write_heading(writer, "%u %ju%s", shape->vertices,
                         (uintmax_t)oc_sorter_count(writer->sorter) / 2,
                         shape->weighted ? " 1" : ""));
    return write_lists(writer, spell_neighbor);
}

static oc_status spell_offsets(const struct writer *writer, const struct arc *arc,
                               struct oc_piece *piece)
{
    for (uint64_t rank = arc->unseen; rank <= arc->source && rank < writer->ids->count; rank++) {
        OC_TRY(oc_piece_room(piece, ROW_ROOM));
        end_line(piece, oc_spell_whole(piece->next, arc->index));
    }
    return OC_OK;
}

static oc_status spell_target(const struct writer *writer, const struct arc *arc,
                              struct oc_piece *piece)
{
    (void)writer;
    return end_line(piece, oc_spell_whole(piece->next, arc->target));
}

static oc_status spell_lone_weight(const struct writer *writer, const struct arc *arc,
                                   struct oc_piece *piece)
{
    (void)writer;
    return end_line(piece, spell_weight(piece->next, arc->weight));
}

static oc_status write_ligra(struct writer *writer)
{
    const oc_shape *shape = &writer->edges->shape;
    OC_TRY(order_arcs(writer, false));
    OC_TRY(write_heading(writer, "%sAdjacencyGraph\n%u\n%ju\n", shape->weighted ? "Weighted" : "",
                         shape->vertices, (uintmax_t)oc_sorter_count(writer->sorter)));
    OC_TRY(write_lists(writer, spell_offsets));
    OC_TRY(write_arcs(writer, spell_target));
    return shape->weighted ? write_arcs(writer, spell_lone_weight) : OC_OK;
}

#define KEEPS_IDS UINT64_MAX

struct format {
    const char *name, *alias, *extensions[2];
    oc_status (*write)(struct writer *writer);
    char separator;
    uint64_t first_vertex; /* of a format with a numbering of its own, or KEEPS_IDS */
};

static const struct format formats[] = {
    {"edges", "tsv", {".tsv", ".txt"}, write_edges, '\t', KEEPS_IDS},
    {"csv", NULL, {".csv"}, write_edges, ',', KEEPS_IDS},
    {"vertices", NULL, {".v"}, write_vertices, '\t', KEEPS_IDS},
    {"mtx", "matrix-market", {".mtx"}, write_matrix_market, ' ', 1},
    {"metis", NULL, {".graph", ".metis"}, write_metis, ' ', 1},
    {"dimacs", "gr", {".gr", ".dimacs"}, write_dimacs, ' ', 1},
    {"ligra", NULL, {NULL}, write_ligra, ' ', 0},
};

static const struct format *find_format(const char *path, const char *name)
{
    for (const struct format *format = formats; format < formats + OC_LENGTH(formats); format++) {
        if (name && (strcasecmp(name, format->name) == 0 ||
                     (format->alias && strcasecmp(name, format->alias) == 0)))
            return format;
        for (size_t i = 0; !name && i < OC_LENGTH(format->extensions); i++)
            if (format->extensions[i] && oc_has_extension(path, format->extensions[i]))
                return format;
    }
    return name ? NULL : formats;
}

static oc_status study_ids(struct writer *writer, uint64_t first_vertex)
{
    struct oc_ids *ids = writer->ids;
    uint64_t ends[2] = {0};
    if (ids->count == 0)
        return OC_OK;
    if (!ids->named)
        OC_TRY(ids->ops->numbers(ids, (const uint32_t[]){0, ids->count - 1}, 2, ends));
    writer->first_id = ends[0];
    writer->consecutive = !ids->named && ends[1] - ends[0] == ids->count - 1;
    if (first_vertex != KEEPS_IDS && !(writer->consecutive && ends[0] == first_vertex))
        oc_notice(writer->context,
                  "this format numbers the vertices from %ju, in the order of their ids; --format "
                  "vertices lists them",
                  (uintmax_t)first_vertex);
    return OC_OK;
}

/* Edges are read once, so the cache is only of use for ids that are looked up one by one. */
static oc_status share_memory(struct writer *writer, struct oc_graph *graph, bool spells_ids)
{
    oc_context *context = writer->context;
    const uint64_t buffers =
        oc_sink_bytes(context) + 2 * oc_stored_cursor_bytes(context) * context->threads + OC_MIB;
    OC_TRY(
        OC_ALLOCATE(context, &writer->records, stretch_rows(context) * oc_arc_words(graph->edges)));
    const uint64_t spare = oc_excess(oc_available(context) + oc_graph_cached_bytes(graph), buffers);
    const bool looks_up = spells_ids && (graph->ids->named || graph->ids->count > spare / 32);
    writer->memory = looks_up ? spare / 2 : spare - spare / 16;
    return oc_graph_prepare(graph, buffers + writer->memory, false);
}

static oc_status write_graph(struct writer *writer, struct oc_graph *graph, const char *path,
                             const struct format *format)
{
    OC_TRY(study_ids(writer, format->first_vertex));
    OC_TRY(share_memory(writer, graph, format->first_vertex == KEEPS_IDS && !writer->consecutive));
    OC_TRY(oc_sink_open(writer->context, path, &writer->sink));
    OC_TRY(format->write(writer));
    return oc_sink_publish(writer->sink);
}

oc_status oc_export(oc_graph *graph, const char *path, const char *format)
{
    oc_context *context = graph->context;
    const struct format *chosen = find_format(path, format);
    OC_TRY(oc_guard_output(context, graph, path));
    if (!chosen)
        return oc_fail(context, OC_ERROR_ARGUMENT,
                       "unknown format \"%s\"; choose edges, csv, vertices, mtx, metis, dimacs or "
                       "ligra",
                       format);
    struct writer writer = {.context = context,
                            .edges = graph->edges,
                            .ids = graph->ids,
                            .separator = chosen->separator};
    const oc_status status = write_graph(&writer, graph, path, chosen);
    oc_sink_close(writer.sink);
    oc_sorter_destroy(writer.sorter);
    oc_free(context, writer.numbers);
    oc_free(context, writer.records);
    if (writer.edges != graph->edges)
        oc_edges_destroy(writer.edges);
    oc_graph_rest(graph);
    return status;
}
