/* An audit: one run with a tally on the stored graph, and the figures that follow from it.
 *
 * FETCHEDGES counts the blocks under what it delivers, whether or not a cache held them, so the
 * count is that of a run without a cache. The run has one thread, since a block between two
 * threads' slices would count twice.
 */
#include <outcrop/audit.h>

#include "audit/bounds.h"
#include "audit/plan.h"
#include "run/run.h"
#include "storage/stored.h"

#define WORD_BYTES 8

_Static_assert(OC_AUDIT_ROUNDS >= OC_MAX_ROUNDS, "an audit has room for all of a run's rounds");

static double quotient(double dividend, double divisor)
{
    return divisor > 0 ? dividend / divisor : 0;
}

static void summarize_tally(const struct oc_stored_edges *stored, const struct oc_tally *tally,
                            oc_audit *audit)
{
    const oc_shape *shape = &stored->edges.shape;
    uint64_t sum = 0;
    for (oc_vertex v = 0; v < shape->linked; v++) {
        const uint64_t k = oc_max(tally->fetches[OC_OUT][v], tally->fetches[OC_IN][v]);
        audit->k_max = (uint32_t)oc_max(audit->k_max, k);
        sum += k;
    }
    audit->k_mean = quotient((double)sum, shape->linked);

    const struct oc_index *index = &stored->indexes[OC_OUT];
    const uint64_t bytes = index->lists.size + (tally->weights ? index->weights.size : 0);
    const double arc_bytes = shape->arcs ? (double)bytes / (double)shape->arcs : sizeof(oc_vertex);
    audit->block_edges = (double)audit->block_bytes / arc_bytes;
}

/* Logs are the only external memory that is ever written. */
static double psam_cost(const oc_statistics *statistics, double omega)
{
    const double log_bytes =
        (double)statistics->io.log_read_bytes + omega * (double)statistics->io.log_write_bytes;
    return (double)statistics->model.edges + log_bytes / WORD_BYTES;
}

/* Messages and values that stay in memory cost nothing, but the edge log would then be a cache. The
 * model counts its reads with the graph's. What spills of its writes is among the logs' bytes. */
static void count_logs(const oc_statistics *statistics, oc_audit *audit)
{
    const uint64_t block = audit->block_bytes;
    audit->edge_log_transfers = oc_divide_up(statistics->io.edge_log_bytes, block);
    audit->log_read_transfers = oc_divide_up(statistics->io.log_read_bytes, block);
    audit->log_write_transfers =
        oc_max(oc_divide_up(statistics->io.log_write_bytes, block), audit->edge_log_transfers);
}

static void summarize_run(const oc_run *run, oc_audit *audit)
{
    const oc_statistics *statistics = &run->ledger.statistics;
    audit->engine = statistics->engine;
    /* Where there are two forms, the flag chooses among the methods of the one in memory. */
    audit->paper = oc_given(run, "paper") && !(run->on_vcore && run->algorithm->psam);
    audit->edge_transfers = statistics->model.blocks;
    if (run->on_vcore)
        count_logs(statistics, audit);
    audit->transfers =
        audit->edge_transfers + audit->log_read_transfers + audit->log_write_transfers;
    audit->ratio = quotient((double)audit->transfers,
                            (double)audit->n + (double)audit->m / audit->block_edges);
    audit->fetches = statistics->model.fetches;
    audit->edges = statistics->model.edges;
    audit->psam_cost = psam_cost(statistics, audit->omega);
    audit->round_count = statistics->round_count;
    memcpy(audit->rounds, statistics->rounds, audit->round_count * sizeof *audit->rounds);
}

/* Reading the index costs no transfers, so it counts as memory. */
static uint64_t psam_bytes(const oc_run *run)
{
    const oc_shape *shape = oc_run_shape(run);
    const struct oc_index *indexes = oc_stored_edges_under(run->graph->edges)->indexes;
    uint64_t bytes = run->peak_bytes;
    for (unsigned direction = OC_OUT; direction <= shape->directed; direction++)
        bytes += indexes[direction].entries.size + indexes[direction].larges.size;
    return bytes;
}

static oc_status run_tallied(oc_graph *graph, const oc_algorithm *algorithm,
                             const struct oc_audit_plan *plan, struct oc_tally *tally,
                             oc_audit *audit)
{
    struct oc_stored_edges *stored = oc_stored_edges_under(graph->edges);
    struct oc_budget *budget = &graph->context->budget;
    const unsigned usual_shift = stored->model_shift;
    const uint64_t earlier_peak = budget->peak;
    const uint64_t held = oc_excess(budget->used, oc_graph_cached_bytes(graph));
    oc_result *result;

    budget->peak = budget->used;
    stored->model_shift = oc_bit_width(audit->block_bytes - 1);
    stored->tally = tally;
    oc_status status = oc_compute(graph, algorithm, plan->arguments, &result);
    stored->tally = NULL;
    stored->model_shift = usual_shift;
    const uint64_t taken = oc_excess(budget->peak, held + oc_graph_cached_bytes(graph));
    budget->peak = oc_max(budget->peak, earlier_peak);
    OC_TRY(status);

    /* vcore has no state apart from its buffers, so all that it took counts. */
    const uint64_t bytes = result->run.on_vcore ? taken : psam_bytes(&result->run);
    audit->words_per_vertex = quotient((double)bytes / WORD_BYTES, (double)audit->n);
    summarize_tally(stored, tally, audit);
    summarize_run(&result->run, audit);
    oc_answer_free(graph->context, &result->run.answer); /* the bound may need its memory */
    result->run.answer = (struct oc_answer){0};
    status = oc_audit_bound(algorithm, plan->options.bound, &result->run, audit);
    oc_result_free(result);
    return status;
}

static oc_status carry_out(oc_graph *graph, const oc_algorithm *algorithm,
                           struct oc_audit_plan *plan, oc_audit *audit)
{
    const struct oc_stored_edges *stored = oc_stored_edges_under(graph->edges);
    if (!stored)
        return oc_fail(graph->context, OC_ERROR_UNSUPPORTED,
                       "a graph in memory has no blocks to count; store it first");
    if (plan->chooses_source) {
        OC_TRY(oc_audit_find_hub(graph, &plan->source));
        memcpy(audit->source, plan->source.text, strlen(plan->source.text));
    }
    audit->n = graph->edges->shape.vertices;
    audit->m = graph->edges->shape.arcs;
    audit->block_bytes = plan->options.block_bytes;
    audit->omega = plan->options.omega;

    const oc_shape *shape = &stored->edges.shape;
    const uint64_t in_start = shape->directed ? shape->linked : 0;
    uint32_t *counts;
    OC_TRY(OC_ALLOCATE(graph->context, &counts, in_start + shape->linked));
    struct oc_tally tally = {.fetches = {[OC_OUT] = counts, [OC_IN] = counts + in_start}};
    const oc_status status = run_tallied(graph, algorithm, plan, &tally, audit);
    oc_free(graph->context, counts);
    return status;
}

/* A resting graph keeps nothing for each thread, so their number may change. */
static oc_status carry_out_alone(oc_graph *graph, const oc_algorithm *algorithm,
                                 struct oc_audit_plan *plan, oc_audit *audit)
{
    oc_context *context = graph->context;
    const unsigned threads = context->threads;
    oc_graph_rest(graph);
    context->threads = 1;
    const oc_status status = carry_out(graph, algorithm, plan, audit);
    oc_graph_rest(graph);
    context->threads = threads;
    return status;
}

oc_status oc_audit_algorithm(oc_graph *graph, const oc_algorithm *algorithm,
                             const oc_argument *arguments, const oc_audit_options *options,
                             oc_audit *audit)
{
    oc_audit whole = {.size = audit->size};
    struct oc_audit_plan plan;
    oc_status status = oc_audit_plan_make(graph->context, algorithm, arguments, options, &plan);
    if (status == OC_OK)
        status = carry_out_alone(graph, algorithm, &plan, &whole);
    if (status == OC_OK)
        memcpy(audit, &whole, oc_min(audit->size, sizeof whole));
    oc_audit_plan_free(graph->context, &plan);
    return status;
}
