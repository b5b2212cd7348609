#include "graph/export_writer.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>

#include "base/parallel.h"

/* Cursors grow with the budget, and take under this part of it however many threads there are. */
#define CURSORS_SHARE 16

oc_status oc_sort_arcs(struct oc_exporter *exporter, bool once, uint64_t kept)
{
    oc_context *context = exporter->context;
    const struct oc_phase_mark mark = oc_phase_begin(context);
    const uint64_t cursors = oc_max(context->threads * oc_stored_cursor_bytes(context),
                                    exporter->memory / CURSORS_SHARE);
    const uint64_t memory = oc_excess(exporter->memory, (exporter->edges->under ? 2 : 1) * cursors);
    OC_TRY(oc_order_arcs(exporter->edges, exporter->graph->ids, exporter->filter, once, memory,
                         kept, &exporter->arcs));
    OC_TRY(oc_lanes_rewind(exporter->arcs));
    exporter->lines = oc_lanes_count(exporter->arcs);
    oc_phase_end(context, &mark, "export-order", exporter->lines, "lines");
    return OC_OK;
}

char *oc_spell_weight(char *out, double weight)
{
    if (!(fabs(weight) < OC_LARGEST_WHOLE_WEIGHT) || (double)(int64_t)weight != weight)
        return oc_spell_double(out, weight);
    *out = '-';
    return oc_spell_whole(out + (weight < 0), (uint64_t)fabs(weight));
}

oc_status oc_write_heading(const struct oc_exporter *exporter, const char *format, ...)
{
    char text[128];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    return oc_sink_write(exporter->sink, text, strlen(text));
}

struct pass {
    struct oc_exporter *exporter;
    oc_arc_speller *spell; /* or else: */
    oc_status (*visit)(struct oc_exporter *exporter, const struct oc_arcs *arcs, unsigned worker);
    size_t piece_rows;
    struct oc_arcs arcs; /* the stretch in hand */
};

static struct oc_arcs arcs_from(const struct oc_arcs *arcs, size_t first, size_t most)
{
    return (struct oc_arcs){arcs->records + first * arcs->words, oc_min(arcs->count - first, most),
                            arcs->words, arcs->place + first,
                            first > 0 ? oc_arc_source(arcs, first - 1) + 1ULL : arcs->unseen};
}

static oc_status fill_piece(void *state, uint64_t number, struct oc_piece *piece)
{
    const struct pass *pass = state;
    const struct oc_arcs arcs = arcs_from(&pass->arcs, number * pass->piece_rows, pass->piece_rows);
    return pass->spell(pass->exporter, &arcs, piece);
}

static oc_status visit_some(void *state, uint64_t number, unsigned worker)
{
    const struct pass *pass = state;
    const struct oc_arcs arcs = arcs_from(&pass->arcs, number * pass->piece_rows, pass->piece_rows);
    return pass->visit(pass->exporter, &arcs, worker);
}

static oc_status make_pass(struct pass *pass)
{
    struct oc_exporter *exporter = pass->exporter;
    struct oc_arcs *arcs = &pass->arcs;
    const uint64_t total = oc_lanes_count(exporter->arcs);
    arcs->words = oc_arc_words(exporter->edges);
    OC_TRY(oc_lanes_rewind(exporter->arcs));
    for (; arcs->place < total; *arcs = arcs_from(arcs, arcs->count, 0)) {
        struct oc_stretch stretch;
        OC_TRY(oc_progress(exporter->context, pass->spell ? "writing" : "ordering", arcs->place,
                           total));
        OC_TRY(oc_lanes_look(exporter->arcs, &stretch));
        arcs->records = stretch.records;
        /* Whole pieces, so that they are the same with any number of threads. */
        arcs->count = stretch.last ? stretch.count : oc_round_down(stretch.count, pass->piece_rows);
        if (pass->spell && exporter->targets.reader)
            OC_TRY(oc_show_ids(&exporter->targets, arcs->place, pass->piece_rows, &arcs->count));
        const uint64_t pieces = oc_divide_up(arcs->count, pass->piece_rows);
        OC_TRY(pass->spell ? oc_sink_pieces(exporter->sink, pieces, fill_piece, pass)
                           : oc_parallel(exporter->context, pieces, visit_some, pass));
        oc_lanes_take(exporter->arcs, arcs->count);
    }
    return OC_OK;
}

oc_status oc_write_arcs(struct oc_exporter *exporter, oc_arc_speller *spell, bool closed)
{
    struct pass pass = {exporter, .spell = spell, .piece_rows = oc_rows_per_piece(&exporter->ids)};
    const uint64_t beyond[2] = {(uint64_t)exporter->graph->ids->count << 32};
    OC_TRY(make_pass(&pass));
    pass.arcs.records = beyond;
    pass.arcs.count = 1;
    return closed ? oc_sink_pieces(exporter->sink, 1, fill_piece, &pass) : OC_OK;
}

oc_status oc_visit_arcs(struct oc_exporter *exporter,
                        oc_status (*visit)(struct oc_exporter *exporter, const struct oc_arcs *arcs,
                                           unsigned worker))
{
    return make_pass(&(struct pass){exporter, .visit = visit, .piece_rows = OC_VISITED_ARCS});
}

oc_status oc_order_edges(struct oc_exporter *exporter, bool *queues)
{
    const uint64_t memory = exporter->memory;
    const uint64_t id_bytes =
        exporter->edges->shape.arcs > OC_FEW_IDS ? oc_held_id_bytes(&exporter->ids) : 0;
    *queues = id_bytes > memory / 8 * 7;
    OC_TRY(oc_sort_arcs(exporter, true, *queues ? memory / 3 : memory - id_bytes));
    return id_bytes > 0 && !*queues ? oc_hold_ids(&exporter->ids) : OC_OK;
}

static oc_status ask_for_targets(struct oc_exporter *exporter, const struct oc_arcs *arcs,
                                 unsigned worker)
{
    struct oc_id_request requests[OC_VISITED_ARCS];
    for (size_t i = 0; i < arcs->count; i++)
        requests[i] = (struct oc_id_request){oc_arc_target(arcs, i), arcs->place + i};
    return oc_ask_for_ids(&exporter->targets, worker, requests, arcs->count);
}

oc_status oc_queue_targets(struct oc_exporter *exporter)
{
    OC_TRY(oc_id_queue_open(&exporter->ids, exporter->memory / 3, &exporter->targets));
    OC_TRY(oc_visit_arcs(exporter, ask_for_targets));
    return oc_fetch_ids(&exporter->targets);
}
