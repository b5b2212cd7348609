/* How many workers a budget can afford.
 *
 * A worker's buffers come out of the logs' pool, and more workers want shorter intervals, which
 * share fewer messages. Both can send messages to the disk that two workers would keep in memory.
 * So the traffic of a busy superstep is forecast, and workers are added while it grows but little.
 */
#include "vcore/messages.h"

/* The promise is twice the bytes. The rest of that is room for the forecast's errors. */
#define TOLERATED_GROWTH (4.0 / 3)

/* A graph with locality, or a program whose vertices send at different times, sends less than
 * is forecast: as little as this share. */
#define LIGHTEST_LOAD (1.0 / 3)

/* Old messages are not all read by the time that new ones are written. */
#define OVERLAP 1.125

#define FIRST_BAND 4096

static bool combines(const struct oc_plan *plan)
{
    return plan->dense_vertices > 0 || plan->shared_vertices > 0;
}

/* A sender writes its message once for each interval that its list touches, as if at random.
 * Degrees are taken by bands that double in width, since hubs come first. */
static double written_messages(const struct oc_vcore *vcore, double intervals)
{
    const oc_edges *edges = vcore->run->graph->edges;
    const uint64_t linked = edges->shape.linked, lists = edges->shape.directed ? 2 : 1;
    double messages = 0;
    for (uint64_t first = 0, end; first < linked; first = end) {
        end = oc_min(oc_max(2 * first, FIRST_BAND), linked);
        const double chances = (double)(lists * (end - first)) * intervals;
        const double arcs = (double)oc_arcs_at(edges, (oc_vertex)first, (oc_vertex)end);
        messages += vcore->presorts ? arcs : chances * (1 - exp(-arcs / chances));
    }
    return messages;
}

/* What this process's logs hold when every vertex sends to all its neighbors. */
static double busy_log_bytes(const struct oc_vcore *vcore, const struct oc_plan *plan)
{
    const oc_edges *edges = vcore->run->graph->edges;
    const oc_vertex linked = edges->shape.linked;
    const double size = (double)vcore->program.message_bytes, item = OC_ITEM_BYTES + size;
    const double processes = vcore->peers ? vcore->peers->count : 1;
    if (combines(plan)) {
        const oc_vertex combined =
            (oc_vertex)oc_min(oc_max(plan->dense_vertices, plan->shared_vertices), linked);
        return item * (combined + (double)oc_arcs_at(edges, combined, linked) / processes) *
               OVERLAP;
    }
    const double arcs = (double)oc_arcs_at(edges, 0, linked);
    const double logged = arcs * OC_ITEM_BYTES + size * written_messages(vcore, plan->intervals);
    /* A log that is too long to group is written once more, in parts. */
    const double passes =
        logged / fmax(arcs, 1) * (double)plan->most_arcs > (double)plan->group ? 2 : 1;
    return passes * logged / processes * OVERLAP;
}

/* A program with a table is taken to write a row for each message. */
static double traffic(const struct oc_vcore *vcore, const struct oc_plan *plan, double logged)
{
    const uint64_t rows = vcore->program.table ? oc_excess((uint64_t)logged, plan->rows) : 0;
    return (double)(oc_multilog_traffic(&plan->logs, (uint64_t)logged) + rows +
                    oc_excess(oc_own_value_bytes(vcore), plan->resident_values) +
                    oc_excess(oc_scan_bytes(vcore), plan->cache));
}

/* The worst load for a plan is the one that the base just holds. Nothing bounds the messages of a
 * program with a table, such as random walks, by the graph. */
static bool is_tolerable(const struct oc_vcore *vcore, const struct oc_plan *base,
                         const struct oc_plan *plan)
{
    const double before = fmax(busy_log_bytes(vcore, base), 1), after = busy_log_bytes(vcore, plan);
    const double held = (double)oc_multilog_capacity(&base->logs) / before;
    const double heaviest = vcore->program.table ? fmax(held, 1) : 1;
    const double loads[] = {fmin(fmax(held, LIGHTEST_LOAD), heaviest), heaviest};
    for (size_t i = 0; i < OC_LENGTH(loads); i++)
        if (traffic(vcore, plan, loads[i] * after) >
            TOLERATED_GROWTH * traffic(vcore, base, loads[i] * before))
            return false;
    /* Many small supersteps may follow, which should stay in memory too. */
    return (double)oc_multilog_capacity(&plan->logs) >= fmin(held, 1) * before / 2;
}

/* A message that goes through a page into the shared array takes about twice the time of one that
 * goes straight into a worker's own. A worker or two more may not make up for that. */
static bool is_faster(const struct oc_vcore *vcore, const struct oc_plan *plan)
{
    const oc_edges *edges = vcore->run->graph->edges;
    const oc_vertex shared = (oc_vertex)plan->shared_vertices;
    const uint64_t all = oc_max(oc_arcs_at(edges, 0, edges->shape.linked), 1);
    const uint64_t folded = shared ? oc_arcs_at(edges, (oc_vertex)plan->dense_vertices, shared) : 0;
    return plan->workers * all > OC_BASE_WORKERS * (all + folded);
}

struct oc_plan oc_add_workers(const struct oc_vcore *vcore, const struct oc_plan *base,
                              unsigned most)
{
    struct oc_plan best = *base, plan;
    /* The most is tried first, since an ample budget affords it. */
    for (unsigned workers = most; best.workers < most; workers = (best.workers + most + 1) / 2)
        if (oc_draft_plan(vcore, workers, base, &plan) && is_tolerable(vcore, base, &plan))
            best = plan;
        else
            most = workers - 1;
    return is_faster(vcore, &best) ? best : *base;
}
