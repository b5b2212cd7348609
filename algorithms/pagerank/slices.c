/* PageRank without a word a vertex in memory.
 *
 * Pass k makes the scores after k steps from the sums that the pass before left, and adds up their
 * shares for the next. There are two ways to do that, in bins.c and stream.c, and a sample of the
 * lists tells which moves fewer bytes.
 */
#include "slices.h"

#include "../common/need.h"
#include "../common/samples.h"

/* What an arc takes in the file of a graph without locality, where the choice is close. */
#define BYTES_AN_ARC 3

/* Below this, no share of a score that matters vanishes when it is divided by an out-weight. */
#define HEAVIEST_WEIGHT 0x1p800

/* What a checkpoint holds beside the arrays and the bins. */
struct progress {
    uint64_t passes;
    struct oc_restart restart;
    uint32_t finished, binned;
};

static uint64_t vector_bytes(const oc_run *run)
{
    return oc_vertex_count(run) * oc_score_bytes(run);
}

static uint64_t fixed_bytes(const oc_run *run)
{
    return 3 * oc_array_bytes(run, oc_score_bytes(run)) +
           oc_per_worker_bytes(run, sizeof(struct oc_totals) + 2 * sizeof(void *));
}

static double tolerance_of(const oc_run *run)
{
    return oc_given(run, "iterations") ? 0 : oc_real(run, "tolerance");
}

/* ---- Choosing a method ---- */

/* Either method moves the lists and the sums: bins once, and streaming once for each slice. */
static bool streaming_pays(const oc_run *run, uint32_t width, uint64_t crossing_arcs)
{
    const double vector = (double)vector_bytes(run);
    const double scan = BYTES_AN_ARC * (double)oc_run_shape(run)->arcs + 2 * vector;
    const double binned = (double)(crossing_arcs * (sizeof(oc_vertex) + oc_score_bytes(run)));
    return oc_slice_count(run, width) * scan + vector < scan + 2 * binned;
}

/* A byte of what is written and read in each step saves twice what a byte of cache does. So it
 * takes from the cache up to `wanted`, leaving the margin that oc_slices_room does. */
static uint64_t widen_room(oc_run *run, uint64_t room, uint64_t wanted)
{
    const uint64_t margin = oc_table_bytes(run) + OC_LEAST_CACHE_BYTES;
    return oc_max(room, oc_excess(oc_run_make_room(run, wanted + margin), margin));
}

static oc_status open_method(struct oc_sliced_rank *rank, bool binned,
                             const struct oc_rank_method **method)
{
    oc_run *run = rank->run;
    const uint64_t fixed = fixed_bytes(run), room = oc_excess(oc_slices_room(run), fixed);
    const uint32_t wide = oc_width_for_streaming(run, room), narrow = oc_width_for_bins(run, room);
    double share;
    OC_TRY(oc_sample_crossing(run, narrow, &share));
    const uint64_t crossing = (uint64_t)(share * (double)oc_run_shape(run)->arcs);
    const bool streams = !binned && oc_rank_by_streaming.bytes(run, wide) <= room &&
                         streaming_pays(run, wide, crossing);
    *method = streams ? &oc_rank_by_streaming : &oc_rank_by_bins;
    rank->width = streams ? wide : narrow;
    oc_report_method(run, (*method)->name);

    const uint64_t least = fixed + (*method)->bytes(run, rank->width);
    const uint64_t wanted = least + (1 + rank->compares) * vector_bytes(run) +
                            (streams ? vector_bytes(run) : oc_bins_could_use(run, crossing));
    const uint64_t spare = oc_excess(widen_room(run, fixed + room, wanted), least);
    OC_TRY(OC_NEW_PER_WORKER(run, &rank->totals, 1));
    OC_TRY(OC_NEW(run, &rank->buffers, oc_threads(run)));
    return (*method)->prepare(rank, crossing, spare);
}

oc_status oc_open_rank_arrays(struct oc_sliced_rank *rank, uint64_t spare)
{
    const uint64_t for_scores = rank->compares ? oc_excess(spare, vector_bytes(rank->run)) : 0;
    OC_TRY(oc_array_create(rank->run, rank->size, NULL, spare, &rank->sums));
    OC_TRY(oc_array_create(rank->run, rank->size, NULL, for_scores, &rank->scores));
    return oc_array_create(rank->run, rank->size, NULL, 0, &rank->fractions);
}

/* ---- Steps ---- */

/* Returns how many parts there are. */
static unsigned list_saved(const struct oc_sliced_rank *rank, struct progress *progress,
                           oc_saved parts[4])
{
    parts[0] = (oc_saved){.bytes = progress, .size = sizeof *progress};
    parts[1] = (oc_saved){.array = rank->scores};
    parts[2] = (oc_saved){.array = rank->sums};
    parts[3] = (oc_saved){.bins = rank->inbox};
    return progress->finished ? 2 : progress->binned ? 4 : 3;
}

static struct oc_totals take_totals(const struct oc_sliced_rank *rank)
{
    struct oc_totals all = {0};
    for (unsigned worker = 0; worker < oc_threads(rank->run); worker++) {
        all.change += rank->totals[worker]->change;
        all.dangling += rank->totals[worker]->dangling;
        *rank->totals[worker] = (struct oc_totals){0};
    }
    return all;
}

static oc_status take_pass(struct oc_sliced_rank *rank, const struct oc_rank_method *method,
                           uint64_t most_steps, struct progress *progress)
{
    oc_run *run = rank->run;
    const uint64_t steps = progress->passes++;
    rank->restart = progress->restart;
    rank->last = steps == most_steps;
    OC_TRY(method->pass(rank));
    const struct oc_totals totals = take_totals(rank);
    progress->restart.source = oc_restart_share(&rank->surfer, totals.dangling);
    progress->restart.other = rank->surfer.sources.end ? 0 : progress->restart.source;
    progress->finished = rank->last || (steps > 0 && totals.change < tolerance_of(run));
    progress->binned = rank->inbox != NULL;
    oc_saved parts[4];
    OC_TRY(oc_save(run, parts, list_saved(rank, progress, parts), progress->finished));
    return steps > 0 ? oc_end_round(run, oc_vertex_count(run), 0) : OC_OK;
}

oc_status oc_pagerank_by_slices(oc_run *run)
{
    const bool precise = oc_pagerank_needs_doubles(run);
    const double first_score = 1.0 / oc_vertex_count(run);
    struct oc_sliced_rank rank = {.run = run,
                                  .surfer = oc_surfer_of(run),
                                  .precise = precise,
                                  .size = oc_score_bytes(run),
                                  .unit = precise ? OC_WEIGHT_SHRINK : 1,
                                  .compares = tolerance_of(run) > 0};
    struct progress progress = {.restart = {first_score, first_score}};
    const struct oc_rank_method *method;
    oc_saved parts[4];
    uint64_t most_steps;
    bool resumed;
    OC_TRY(oc_pagerank_step_limit(run, &most_steps));
    (void)list_saved(&rank, &progress, parts);
    OC_TRY(oc_resume(run, 0, parts, 1, &resumed));
    OC_TRY(open_method(&rank, progress.binned, &method));
    OC_TRY(oc_resume(run, 1, parts + 1, list_saved(&rank, &progress, parts) - 1, &resumed));

    if (!progress.finished)
        OC_TRY(oc_find_fractions(&rank, !method->weighs_short_lists));
    while (!progress.finished)
        OC_TRY(take_pass(&rank, method, most_steps, &progress));
    oc_report_count(run, "iterations", progress.passes - 1);
    return oc_answer_array(run, "score", precise ? OC_DOUBLE : OC_FLOAT, rank.scores);
}

oc_need oc_pagerank_sliced_need(const oc_run *run)
{
    if (oc_asks_for_program(run) || oc_given(run, "delta") ||
        (oc_given(run, "weighted") && oc_run_shape(run)->max_weight > HEAVIEST_WEIGHT))
        return (oc_need){UINT64_MAX, 0};
    const uint64_t least = oc_rank_by_bins.bytes(run, oc_width_for_bins(run, 0));
    const uint64_t ample = oc_rank_by_bins.bytes(run, oc_width_for_bins(run, UINT64_MAX));
    return oc_need_with(fixed_bytes(run), (oc_need){least, ample + vector_bytes(run)});
}
