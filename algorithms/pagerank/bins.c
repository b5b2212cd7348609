/* A step of PageRank by propagation blocking (Beamer, Asanovic and Patterson, 2017).
 *
 * A worker takes a slice, completes its sums from its bin, and pushes the new shares along the
 * out-lists. Those that stay in the slice are added up at once, and only the others are binned.
 */
#include <string.h>

#include "slices.h"

/* Beyond this a slice's sums leave the cache, and in a graph with locality few arcs cross anyway.
 */
#define AMPLE_WIDTH (32 * OC_SLICE_GRAIN)

/* A record is a vertex and a share, which is a float or a double. */
#define MOST_RECORD_BYTES (sizeof(oc_vertex) + sizeof(double))

SPECIALIZED size_t record_bytes(bool precise)
{
    return sizeof(oc_vertex) + (precise ? sizeof(double) : sizeof(float));
}

/* The slice that a worker has. */
struct slice {
    const struct oc_sliced_rank *rank;
    oc_vertex first;
    uint32_t count;
    unsigned worker;
    void *values;
    double *sums;     /* a float would lose the millionth share that it gets */
    uint32_t divided; /* the values before this one are shares */
    double dangling;
};

SPECIALIZED void add_records(const struct slice *slice, const uint8_t *record, uint32_t count,
                             bool precise)
{
    for (uint32_t i = 0; i < count; i++, record += record_bytes(precise)) {
        oc_vertex head;
        union {
            float narrow;
            double wide;
        } share;
        memcpy(&head, record, sizeof head);
        memcpy(&share, record + sizeof head, record_bytes(precise) - sizeof head);
        slice->sums[head - slice->first] += precise ? share.wide : share.narrow;
    }
}

static oc_status receive(void *state, const void *records, uint32_t count, unsigned worker)
{
    const struct slice *slice = state;
    (void)worker;
    if (slice->rank->precise)
        add_records(slice, records, count, true);
    else
        add_records(slice, records, count, false);
    return OC_OK;
}

/* The vertices that the lists skipped have no out-edges. */
SPECIALIZED void skip_to(struct slice *slice, uint32_t place, bool precise)
{
    for (; slice->divided < place; slice->divided++)
        slice->dangling += get(slice->values, slice->divided, precise);
}

SPECIALIZED void divide_among_short_lists(struct slice *shared, const oc_batch *batch, bool precise)
{
    struct slice slice = *shared;
    OC_FOR_EACH_SPAN (batch, span) {
        const uint32_t place = span->vertex - slice.first;
        skip_to(&slice, place, precise);
        slice.divided = place + 1;
        if (!span->first || !span->last)
            continue;
        const double score = get(slice.values, place, precise);
        const double weight = oc_span_weight(batch, span);
        if (weight > 0)
            set(slice.values, place, score / weight, precise);
        else
            slice.dangling += score;
    }
    *shared = slice;
}

SPECIALIZED oc_status push_batch(struct slice *shared, const oc_batch *batch, bool precise)
{
    divide_among_short_lists(shared, batch, precise);
    const struct slice slice = *shared;
    const oc_vertex *heads = batch->neighbors;
    const double *weights = batch->weights;
    oc_vertex tails[OC_BATCH_EDGES + OC_BATCH_SLACK];
    uint8_t records[OC_BATCH_EDGES * MOST_RECORD_BYTES], *record = records;
    oc_spread_vertices(batch, tails);
    for (size_t i = 0, count = batch->edge_count; i < count; i++) {
        const double whole = get(slice.values, tails[i] - slice.first, precise);
        const double share = weights ? whole * weights[i] : whole;
        if (heads[i] - slice.first < slice.count) {
            slice.sums[heads[i] - slice.first] += share;
            continue;
        }
        memcpy(record, &heads[i], sizeof *heads);
        memcpy(record + sizeof *heads, precise ? (const void *)&share : &(float){(float)share},
               record_bytes(precise) - sizeof *heads);
        record += record_bytes(precise);
    }
    return oc_bins_add(slice.rank->outbox, slice.worker, records,
                       (size_t)(record - records) / record_bytes(precise));
}

static oc_status push(void *state, const oc_batch *batch)
{
    struct slice *slice = state;
    return slice->rank->precise ? push_batch(slice, batch, true) : push_batch(slice, batch, false);
}

SPECIALIZED void copy_values(void *to, bool to_doubles, const void *from, bool from_doubles,
                             size_t count)
{
#pragma omp simd
    for (size_t i = 0; i < count; i++)
        set(to, i, get(from, i, from_doubles), to_doubles);
}

SPECIALIZED oc_status pass_over(struct slice *slice, bool precise)
{
    const struct oc_sliced_rank *rank = slice->rank;
    const oc_vertices range = oc_vertex_range(slice->first, slice->first + slice->count);
    const oc_request request = {.weights = rank->surfer.weighted, .visit = push, .state = slice};
    OC_TRY(oc_array_read(rank->sums, range, slice->values));
    copy_values(slice->sums, true, slice->values, precise, slice->count);
    OC_TRY(oc_bins_take(rank->inbox, slice->worker, slice->first / rank->width, false, receive,
                        slice));
    copy_values(slice->values, precise, slice->sums, true, slice->count);
    OC_TRY(oc_settle_range(rank, slice->worker, range, slice->values, slice->sums));
    if (rank->last)
        return OC_OK;

    memset(slice->sums, 0, slice->count * sizeof *slice->sums);
    OC_TRY(oc_fetch_alone(oc_run_edges(rank->run), slice->worker, range, &request));
    skip_to(slice, slice->count, precise);
    rank->totals[slice->worker]->dangling += slice->dangling / rank->unit;
    copy_values(slice->values, precise, slice->sums, true, slice->count);
    return oc_array_write(rank->sums, range, slice->values);
}

static oc_status take_slice(void *state, uint64_t first, uint64_t end, unsigned worker)
{
    const struct oc_sliced_rank *rank = state;
    struct slice slice = {.rank = rank,
                          .first = (oc_vertex)first,
                          .count = (uint32_t)(end - first),
                          .worker = worker,
                          .values = rank->buffers[worker],
                          .sums = rank->accumulators[worker]};
    return rank->precise ? pass_over(&slice, true) : pass_over(&slice, false);
}

static oc_status pass(struct oc_sliced_rank *rank)
{
    OC_TRY(oc_for_ranges(rank->run, oc_vertex_count(rank->run), rank->width, take_slice, rank));
    oc_bins *const filled = rank->outbox;
    rank->outbox = rank->inbox;
    rank->inbox = filled;
    return oc_bins_flush(filled);
}

/* ---- Memory ---- */

static oc_bins_plan plan_bins(const oc_run *run, uint32_t width)
{
    return (oc_bins_plan){.size = sizeof(oc_bins_plan),
                          .record_bytes = (uint32_t)record_bytes(oc_pagerank_needs_doubles(run)),
                          .width = width};
}

static uint64_t bytes_a_vertex(const oc_run *run)
{
    return oc_threads(run) * (oc_score_bytes(run) + sizeof(double));
}

static uint64_t bytes(const oc_run *run, uint32_t width)
{
    const oc_bins_plan plan = plan_bins(run, width);
    return bytes_a_vertex(run) * oc_max(width, OC_SLICE_GRAIN) + 2 * oc_bins_bytes(run, &plan);
}

/* Slices widen while that saves memory on bins, and then up to two thirds of the room. */
uint32_t oc_width_for_bins(const oc_run *run, uint64_t room)
{
    const uint64_t ample = oc_min(AMPLE_WIDTH, oc_vertex_count(run) / oc_threads(run));
    uint32_t width = OC_SLICE_GRAIN;
    while (bytes(run, 2 * width) < bytes(run, width))
        width *= 2;
    while (width < ample && bytes(run, width + OC_SLICE_GRAIN) <= room / 3 * 2)
        width += OC_SLICE_GRAIN;
    return oc_slice_width(run, width, 1);
}

/* There are two sets of bins, and each has half as much again for pages that are not full. */
uint64_t oc_bins_could_use(const oc_run *run, uint64_t crossing_arcs)
{
    return 3 * crossing_arcs * record_bytes(oc_pagerank_needs_doubles(run));
}

/* What is to spare goes to the bins as far as they will fill it, and the rest to the sums. */
static oc_status prepare(struct oc_sliced_rank *rank, uint64_t crossing_arcs, uint64_t spare)
{
    oc_run *run = rank->run;
    oc_bins_plan plan = plan_bins(run, rank->width);
    const uint64_t more = oc_min(spare, oc_bins_could_use(run, crossing_arcs)) / 2;
    plan.expected_records = oc_run_shape(run)->arcs;
    plan.most_memory = oc_bins_bytes(run, &plan) + more;
    OC_TRY(oc_bins_create(run, &plan, &rank->inbox));
    OC_TRY(oc_bins_create(run, &plan, &rank->outbox));
    OC_TRY(OC_NEW(run, &rank->accumulators, oc_threads(run)));
    for (unsigned worker = 0; worker < oc_threads(run); worker++) {
        OC_TRY(OC_NEW(run, &rank->accumulators[worker], rank->width));
        OC_TRY(oc_run_allocate(run, &rank->buffers[worker], rank->width, rank->size));
    }
    return oc_open_rank_arrays(rank, spare - 2 * more);
}

const struct oc_rank_method oc_rank_by_bins = {"propagation blocking", bytes, prepare, pass, true};
