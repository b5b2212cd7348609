/* Dividing the budget.
 *
 * What must be there comes first: the workers' buffers and the logs' bookkeeping. The rest goes,
 * in order of the traffic that a byte of it saves, to combining or grouping, to values, to log
 * pages, and to the graph's cache. Each takes a share of what is left, and no more than it can use.
 */
#include "vcore/mail.h"

/* Small allocations, the buffers for copying values and checkpoints, and the least cache. */
#define SUNDRIES (3 * OC_MIB / 2)

/* More than an interval costs in the logs, the map and its own record, for each worker and in all.
 */
#define INTERVAL_BYTES_PER_WORKER (OC_LOG_LEAST_PAGE + 128)
#define INTERVAL_BYTES 1024

/* Less than it costs in the logs alone, and more than its record takes while the array grows. */
#define LEAST_INTERVAL_BYTES 512

#define LOW_DEGREE 16

#define LEAST_SORT (OC_SORTER_LEAST_MEMORY + 64 * OC_KIB)

static uint64_t take(uint64_t *spare, uint64_t wanted, unsigned percent)
{
    const uint64_t taken = oc_min(wanted, *spare / 100 * percent);
    *spare -= taken;
    return taken;
}

static bool combines(const struct oc_vcore *vcore)
{
    return vcore->combines && vcore->program.combiner != OC_KEEP_ALL;
}

/* The log of a superstep with a message on every arc, if none were shared or combined. */
static uint64_t full_mail_bytes(const struct oc_vcore *vcore)
{
    const oc_shape *shape = &vcore->run->graph->edges->shape;
    return shape->arcs * (shape->directed ? 2 : 1) * (OC_ITEM_BYTES + vcore->program.message_bytes);
}

/* Room for the longest piece of a log, and for a slot for each vertex of a tract. */
static uint64_t least_group(const struct oc_vcore *vcore)
{
    const oc_program *program = &vcore->program;
    return oc_max(OC_LOG_LARGEST_PIECE,
                  program->combine ? OC_TRACT_VERTICES * program->message_bytes : 0);
}

static uint64_t least_worker_bytes(const struct oc_vcore *vcore)
{
    return oc_worker_bytes(vcore) + 2 * least_group(vcore) + LEAST_SORT;
}

static uint64_t interval_bytes(const struct oc_plan *plan)
{
    return INTERVAL_BYTES + (uint64_t)plan->workers * INTERVAL_BYTES_PER_WORKER;
}

/* As many workers as leave two fifths of the budget for everything else. */
static void choose_workers(struct oc_vcore *vcore, uint64_t budget)
{
    const uint64_t tracts = oc_divide_up(vcore->edges->shape.vertices, OC_TRACT_VERTICES);
    const uint64_t each = least_worker_bytes(vcore) +
                          oc_max(tracts, vcore->intervals.count) * INTERVAL_BYTES_PER_WORKER;
    vcore->plan.workers = (unsigned)oc_clamp(budget / 5 * 3 / each, 1, vcore->context->threads);
}

/* Longer logs share more messages and are read in longer pieces; shorter ones are sorted within
 * the processor's cache. A few hundred intervals are a fair trade. */
static void choose_group(struct oc_vcore *vcore, uint64_t budget)
{
    struct oc_plan *plan = &vcore->plan;
    uint64_t spare = oc_excess(budget, plan->workers * oc_worker_bytes(vcore)) / plan->workers;
    const uint64_t wanted = oc_clamp(full_mail_bytes(vcore) / 256, 2 * OC_MIB, OC_GIB);
    const uint64_t group = combines(vcore) ? 0 : take(&spare, wanted, 22);
    plan->group = oc_max(oc_round_down(group, OC_PAGE_BYTES), least_group(vcore));
    plan->sort = oc_max(LEAST_SORT, plan->group / 4);
}

/* `planned` is what would have had to fit in `budget`. */
static oc_status refuse(const struct oc_vcore *vcore, uint64_t intervals, uint64_t budget,
                        uint64_t planned)
{
    oc_context *context = vcore->context;
    /* A larger budget is planned with larger buffers, hence the margin. */
    const uint64_t needed = context->budget.limit - budget + planned * 2;
    return oc_fail(context, OC_ERROR_MEMORY,
                   "%s cannot keep its %ju intervals in %juM; use --memory %juM or more",
                   vcore->run->algorithm->name, (uintmax_t)intervals,
                   (uintmax_t)(context->settings.memory / OC_MIB),
                   (uintmax_t)oc_memory_for(context, needed));
}

/* Refuses before it cuts where the records alone might use up the budget: the allocation that
 * failed would name a budget for itself and no more. */
static oc_status cut_anew(struct oc_vcore *vcore, uint64_t budget, uint64_t most_arcs)
{
    const uint32_t asked = (uint32_t)oc_integer(vcore->run, "interval");
    const uint32_t most_vertices = asked ? asked : OC_TRACT_VERTICES;
    const uint64_t fewest = oc_divide_up(vcore->edges->shape.vertices, most_vertices);
    if (fewest * LEAST_INTERVAL_BYTES > budget)
        return refuse(vcore, fewest, budget,
                      fewest * interval_bytes(&vcore->plan) + least_worker_bytes(vcore));
    return oc_intervals_cut(&vcore->intervals, vcore->run->graph->edges, most_arcs, most_vertices);
}

static oc_status cut(struct oc_vcore *vcore, uint64_t budget)
{
    const struct oc_plan *plan = &vcore->plan;
    const uint64_t item_bytes = OC_ITEM_BYTES + vcore->program.message_bytes;
    const uint64_t arcs = full_mail_bytes(vcore) / item_bytes;
    const uint64_t sharers = (uint64_t)plan->workers * (vcore->peers ? vcore->peers->count : 1);
    const uint64_t balanced = oc_max(arcs / (24 * sharers), 32 * OC_KIB);
    const uint64_t fitting = combines(vcore) ? balanced : plan->group / item_bytes;
    /* Past this, logs that must be split cost less than the intervals that would avoid it. */
    const uint64_t affordable = arcs / (budget / 8 / interval_bytes(plan) + 1);
    double most_arcs = (double)oc_max(oc_min(balanced, fitting), affordable);
    OC_TRY(oc_peers_reduce(vcore, OC_MAX, &most_arcs, 1));
    if (vcore->intervals.count == 0)
        OC_TRY(cut_anew(vcore, budget, (uint64_t)most_arcs));
    oc_peers_share_intervals(vcore);
    OC_TRY(oc_intervals_index(&vcore->intervals, vcore->context));
    OC_TRY(OC_ALLOCATE(vcore->context, &vcore->outboxes, vcore->intervals.count));
    return OC_ALLOCATE(vcore->context, &vcore->due, vcore->intervals.count);
}

static uint64_t value_bytes(const struct oc_vcore *vcore)
{
    uint64_t bytes = 0;
    for (uint32_t i = vcore->first_own; i < vcore->end_own; i++)
        bytes += oc_interval_value_bytes(&vcore->intervals.all[i], vcore->program.value_bytes);
    return bytes;
}

static uint64_t reader_bytes(const struct oc_vcore *vcore)
{
    return (uint64_t)vcore->plan.workers * (vcore->program.edits ? 2 : 1) *
           oc_log_reader_bytes(&vcore->plan.logs, 1);
}

static uint64_t planned_bytes(const struct oc_vcore *vcore)
{
    const struct oc_plan *plan = &vcore->plan;
    const uint64_t page_bits =
        (uint64_t)vcore->edges->shape.vertices * vcore->program.value_bytes / OC_PAGE_BYTES / 8;
    return plan->workers * (oc_worker_bytes(vcore) + 2 * plan->group + plan->sort +
                            plan->dense_vertices * vcore->program.message_bytes) +
           plan->resident_values + page_bits + plan->logs.memory + reader_bytes(vcore);
}

static void plan_least_logs(struct oc_vcore *vcore)
{
    const uint32_t others = OC_SPLIT_WAYS + OC_LOG_KINDS;
    struct oc_multilog_plan *logs = &vcore->plan.logs;
    *logs = (struct oc_multilog_plan){
        .logs = oc_row_log(vcore) + 1,
        .open_logs = vcore->intervals.count * (vcore->program.edits ? 2 : 1) + others,
        .workers = vcore->plan.workers,
        .largest_record = (uint32_t)(OC_ITEM_BYTES + vcore->program.message_bytes)};
    logs->memory = oc_multilog_least(logs);
}

/* From a few starts in a graph with low degrees and no hubs, such as a mesh or roads, thousands of
 * small supersteps return to the same blocks. They need values and cache, not room for mail. */
static bool is_local(const struct oc_vcore *vcore)
{
    return vcore->program.start && vcore->edges->shape.max_degree <= LOW_DEGREE;
}

static void share_spare(struct oc_vcore *vcore, uint64_t spare)
{
    struct oc_plan *plan = &vcore->plan;
    const uint64_t size = vcore->program.message_bytes, vertices = vcore->edges->shape.vertices;
    uint64_t mail = 2 * full_mail_bytes(vcore);
    const bool local = is_local(vcore);
    if (combines(vcore)) {
        const uint64_t each = plan->workers * size;
        plan->dense_vertices = take(&spare, vcore->linked * each, local ? 10 : 60) / each;
        mail /= plan->dense_vertices == vcore->linked ? 64 : 4;
    }
    /* Without a combiner, mail far outweighs values, and long pieces of it need a large pool. */
    const bool pinched = !combines(vcore) && value_bytes(vcore) > spare / 3;
    plan->resident_values = take(&spare, value_bytes(vcore), pinched ? 10 : 50);

    /* A program may send far more than that, so logs get half of what the cache cannot use. */
    const uint64_t ample = oc_min(oc_excess(spare, vcore->run->graph->file_bytes) / 2, 16 * OC_MIB);
    const uint64_t least_readers = reader_bytes(vcore);
    const uint64_t for_logs =
        take(&spare, mail + vertices * (OC_ITEM_BYTES + size) + ample, local ? 15 : 90);
    plan->logs.memory += for_logs;
    plan->logs.memory -= oc_min(for_logs, oc_excess(reader_bytes(vcore), least_readers));
}

static uint64_t budget_of(const struct oc_vcore *vcore)
{
    const uint64_t rows = vcore->program.table ? oc_table_bytes(vcore->run) : 0;
    return oc_excess(oc_run_spare(vcore->run), rows + SUNDRIES);
}

oc_status oc_vcore_plan(struct oc_vcore *vcore)
{
    struct oc_graph *graph = vcore->run->graph;
    choose_workers(vcore, budget_of(vcore));
    choose_group(vcore, budget_of(vcore));
    OC_TRY(cut(vcore, budget_of(vcore)));

    const uint64_t budget = budget_of(vcore);
    for (plan_least_logs(vcore); planned_bytes(vcore) > budget && vcore->plan.workers > 1;) {
        vcore->plan.workers--;
        plan_least_logs(vcore);
    }
    if (planned_bytes(vcore) > budget)
        return refuse(vcore, vcore->intervals.count, budget, planned_bytes(vcore));

    uint64_t spare = budget - planned_bytes(vcore);
    const uint64_t index = oc_graph_index_bytes(graph);
    const bool hold_index = index <= spare / 6;
    share_spare(vcore, spare - (hold_index ? index : 0));
    spare = oc_excess(budget, planned_bytes(vcore));
    if (vcore->program.table)
        spare -= vcore->run->answer.table_allowance = oc_excess(spare, graph->file_bytes) / 2;

    oc_enter_phase(vcore->run, OC_PHASE_LOAD);
    OC_TRY(oc_graph_prepare(graph, oc_excess(oc_run_spare(vcore->run), spare + SUNDRIES / 3),
                            hold_index));
    if (oc_given(vcore->run, "preload"))
        OC_TRY(oc_graph_preload(graph));
    oc_enter_phase(vcore->run, OC_PHASE_COMPUTE);
    return OC_OK;
}
