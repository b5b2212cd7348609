/* From sums to scores to shares, a range of vertices at a time. */
#include "slices.h"

SPECIALIZED void make_scores(const struct oc_sliced_rank *rank, oc_vertices range, void *values,
                             bool precise)
{
    const oc_vertices sources = rank->surfer.sources;
    const double damping = rank->surfer.damping / rank->unit, other = rank->restart.other;
#pragma omp simd
    for (size_t i = 0; i < range.end - range.first; i++)
        set(values, i, damping * get(values, i, precise) + other, precise);
    for (uint32_t k = oc_sources_before(&rank->surfer, range.first);
         k < sources.end && sources.sorted[k] < range.end; k++) {
        const size_t i = sources.sorted[k] - range.first;
        set(values, i, get(values, i, precise) + (rank->restart.source - other), precise);
    }
}

SPECIALIZED double distance_between(const void *a, const void *b, size_t count, bool precise)
{
    double distance = 0;
#pragma omp simd reduction(+ : distance)
    for (size_t i = 0; i < count; i++)
        distance += fabs(get(a, i, precise) - get(b, i, precise));
    return distance;
}

/* Returns the size of the negative ones, which nobody collects. */
SPECIALIZED double make_shares(void *values, const void *fractions, size_t count, bool precise)
{
    double twice_dangling = 0;
#pragma omp simd reduction(+ : twice_dangling)
    for (size_t i = 0; i < count; i++) {
        const double share = get(values, i, precise) * get(fractions, i, precise);
        twice_dangling += fabs(share) - share;
        set(values, i, share, precise);
    }
    return twice_dangling / 2;
}

SPECIALIZED oc_status settle(const struct oc_sliced_rank *rank, struct oc_totals *totals,
                             oc_vertices range, void *values, void *spare, bool precise)
{
    const size_t count = range.end - range.first;
    make_scores(rank, range, values, precise);
    if (rank->compares) {
        OC_TRY(oc_array_read(rank->scores, range, spare));
        totals->change += distance_between(values, spare, count, precise);
    }
    if (rank->compares || rank->last)
        OC_TRY(oc_array_write(rank->scores, range, values));
    if (rank->last)
        return OC_OK;
    OC_TRY(oc_array_read(rank->fractions, range, spare));
    totals->dangling += make_shares(values, spare, count, precise) / rank->unit;
    return OC_OK;
}

oc_status oc_settle_range(const struct oc_sliced_rank *rank, unsigned worker, oc_vertices range,
                          void *values, void *spare)
{
    OC_TRY(oc_run_progress(rank->run, range.first, oc_vertex_count(rank->run)));
    return rank->precise ? settle(rank, rank->totals[worker], range, values, spare, true)
                         : settle(rank, rank->totals[worker], range, values, spare, false);
}

/* ---- Fractions ---- */

struct weighing {
    const struct oc_sliced_rank *rank;
    bool of_short_lists;
    oc_vertex first;
    void *fractions;
    double weight; /* of the list under way */
};

static oc_status weigh_lists(void *state, const oc_batch *batch)
{
    struct weighing *weighing = state;
    const double unit = weighing->rank->unit;
    OC_FOR_EACH_SPAN (batch, span) {
        if (span->first && span->last && !weighing->of_short_lists)
            continue;
        weighing->weight = (span->first ? 0 : weighing->weight) + oc_span_weight(batch, span);
        set(weighing->fractions, span->vertex - weighing->first,
            weighing->weight > 0 ? unit / weighing->weight : -unit, weighing->rank->precise);
    }
    return OC_OK;
}

static oc_status weigh_range(void *state, uint64_t first, uint64_t end, unsigned worker)
{
    struct weighing weighing = *(const struct weighing *)state;
    const struct oc_sliced_rank *rank = weighing.rank;
    const oc_vertices range = oc_vertex_range((oc_vertex)first, (oc_vertex)end);
    const oc_request request = {
        .weights = rank->surfer.weighted, .visit = weigh_lists, .state = &weighing};
    weighing.first = range.first;
    weighing.fractions = rank->buffers[worker];
    OC_TRY(oc_run_progress(rank->run, first, oc_vertex_count(rank->run)));
    for (size_t i = 0; i < end - first; i++)
        set(weighing.fractions, i, weighing.of_short_lists ? -rank->unit : rank->unit,
            rank->precise);
    if (weighing.of_short_lists || oc_run_shape(rank->run)->max_degree > OC_CHUNK_EDGES)
        OC_TRY(oc_fetch_alone(oc_run_edges(rank->run), worker, range, &request));
    return oc_array_write(rank->fractions, range, weighing.fractions);
}

oc_status oc_find_fractions(struct oc_sliced_rank *rank, bool of_short_lists)
{
    struct weighing weighing = {.rank = rank, .of_short_lists = of_short_lists};
    return oc_for_ranges(rank->run, oc_vertex_count(rank->run),
                         of_short_lists ? OC_PIECE_VERTICES : rank->width, weigh_range, &weighing);
}
