/* The edges are exported to a tape, with their ids, and imported from it. So each of the two steps
 * has the whole budget. On the tape an id is a number, or a length and a name. */
#include "graph/copy.h"

#include "graph/export_writer.h"
#include "ingest/import.h"
#include "ingest/tape.h"

#define TAPE_BYTES (256 * OC_KIB)
#define BATCH 512
#define BATCH_TEXT (32 * OC_KIB)

struct copying {
    struct oc_graph *graph;
    const struct oc_arc_filter *filter;
    struct oc_tape tape;
    uint64_t edges, vertices;
};

static char *put_id(char *out, struct oc_id id)
{
    oc_set64(out, id.number);
    return id.name ? mempcpy(out + sizeof id.number, id.name, id.number) : out + sizeof id.number;
}

static oc_status record_edges(struct oc_exporter *exporter, const struct oc_arcs *arcs,
                              struct oc_piece *piece)
{
    const uint32_t last_source = oc_arc_source(arcs, arcs->count - 1);
    struct oc_name room;
    struct oc_id id;
    for (size_t i = 0, cursor = 0; i < arcs->count; i++) {
        OC_TRY(oc_piece_room(piece, 2 * (size_t)OC_MAX_NAME_BYTES + OC_ARC_ROOM));
        OC_TRY(oc_ascending_id(&exporter->ids, piece->worker, oc_arc_source(arcs, i), last_source,
                               &id));
        piece->next = put_id(piece->next, id);
        OC_TRY(oc_name_target(exporter, arcs, i, &cursor, &room, &id));
        piece->next = mempcpy(put_id(piece->next, id), arcs->records + i * arcs->words + 1,
                              (arcs->words - 1) * sizeof(double));
    }
    return OC_OK;
}

static oc_status write_tape(void *tape, const void *bytes, size_t size)
{
    return size > 0 ? oc_tape_write(tape, bytes, size) : OC_OK;
}

static oc_status record_vertices(struct copying *copying, const struct oc_id_reader *reader)
{
    struct oc_ids *ids = copying->graph->ids;
    struct oc_vertex_window window = {0};
    char record[sizeof(uint64_t) + OC_MAX_NAME_BYTES];
    for (uint32_t rank = 0; rank < ids->count; rank++) {
        oc_vertex vertex;
        struct oc_id id;
        OC_TRY(oc_vertex_of_rank(ids, &window, rank, &vertex));
        if (!oc_keeps_vertex(copying->filter, vertex))
            continue;
        OC_TRY(oc_ascending_id(reader, 0, rank, ids->count - 1, &id));
        OC_TRY(oc_tape_write(&copying->tape, record, (size_t)(put_id(record, id) - record)));
        copying->vertices++;
    }
    return OC_OK;
}

static oc_status record(struct oc_exporter *exporter, void *state)
{
    struct copying *copying = state;
    bool queues;
    exporter->filter = copying->filter;
    exporter->memory = oc_excess(exporter->memory, 2 * TAPE_BYTES);
    OC_TRY(oc_sink_divert(exporter->context, write_tape, &copying->tape, &exporter->sink));
    OC_TRY(oc_order_edges(exporter, &queues));
    if (queues)
        OC_TRY(oc_queue_targets(exporter));
    copying->edges = exporter->lines;
    OC_TRY(oc_write_arcs(exporter, record_edges, false));
    return record_vertices(copying, &exporter->ids);
}

struct batch {
    uint64_t numbers[2][BATCH];
    const char *names[2][BATCH];
    double weights[BATCH];
    char text[BATCH_TEXT + 2 * (size_t)(OC_MAX_NAME_BYTES + 1)];
};

/* Plays back `total` edges, which have two ends, or vertices. */
static oc_status play(struct copying *copying, oc_importer *importer, uint64_t total, size_t ends)
{
    const bool named = copying->graph->ids->named;
    const bool weighted = ends == 2 && copying->graph->edges->shape.weighted;
    struct batch batch;
    for (uint64_t done = 0, count; done < total; done += count) {
        char *out = batch.text;
        for (count = 0; count < oc_min(total - done, BATCH) && out < batch.text + BATCH_TEXT;
             count++) {
            for (size_t end = 0; end < ends; end++) {
                uint64_t *number = &batch.numbers[end][count];
                OC_TRY(oc_tape_read(&copying->tape, number, sizeof *number));
                if (!named)
                    continue;
                OC_TRY(oc_tape_read(&copying->tape, out, *number));
                batch.names[end][count] = out;
                out += *number;
                *out++ = '\0';
            }
            if (weighted)
                OC_TRY(oc_tape_read(&copying->tape, &batch.weights[count], sizeof(double)));
        }
        const double *weights = weighted ? batch.weights : NULL;
        OC_TRY(named
                   ? oc_importer_add_names(importer, batch.names[0],
                                           ends == 2 ? batch.names[1] : NULL, weights, count)
                   : oc_importer_add_numbers(importer, batch.numbers[0],
                                             ends == 2 ? batch.numbers[1] : NULL, weights, count));
        OC_TRY(oc_progress(copying->graph->context, "copying", done, total));
    }
    return OC_OK;
}

static oc_status import(struct copying *copying, struct oc_file *file, oc_import_report *report)
{
    struct oc_graph *graph = copying->graph;
    oc_import_options options = OC_IMPORT_OPTIONS_INIT;
    oc_importer *importer;
    options.directed = graph->edges->shape.directed ? OC_CHOICE_YES : OC_CHOICE_NO;
    oc_recall_loans(graph->context, UINT64_MAX / 2);
    OC_TRY(oc_tape_rewind(&copying->tape));
    OC_TRY(oc_importer_create(graph->context, &options, &importer));
    oc_status status = play(copying, importer, copying->edges, 2);
    if (status == OC_OK)
        status = play(copying, importer, copying->vertices, 1);
    oc_tape_close(&copying->tape);
    if (status == OC_OK)
        status = oc_importer_finish_into(importer, file, report);
    oc_importer_destroy(importer);
    return status;
}

oc_status oc_copy_graph(struct oc_graph *graph, const struct oc_arc_filter *filter,
                        struct oc_file *file, oc_import_report *report)
{
    struct copying copying = {graph, filter, .tape = oc_blank_tape(graph->context, TAPE_BYTES)};
    oc_status status = oc_with_exporter(graph, NULL, record, &copying);
    if (status == OC_OK)
        status = import(&copying, file, report);
    oc_tape_close(&copying.tape);
    return status;
}
