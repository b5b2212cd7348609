/* A run has three stages, and each gives its memory back before the next: the algorithm, its
 * checker, and output. Only the answer lasts through them, so the run needs the largest of three.
 */
#include "run/sizing.h"

/* Small structures that no estimate counts, and the least cache that reading ids works with. */
#define SUNDRIES (3 * OC_MIB / 2)

/* The largest answer that is planned for: a double, or two words, for each vertex. */
#define ANSWER_BYTES_PER_VERTEX 8

/* Of the memory that is left to spare, more threads take at most one part in the first of these
 * while the graph overflows the cache, and may always take one part in the second. */
#define MOST_LOST_SHARE 4
#define SLIGHT_SHARE 32

#define MOST_NARROWINGS 3

#define IMPOSSIBLE (UINT64_MAX / 4)

static oc_need need_with(const oc_run *run, bool sliced)
{
    const oc_algorithm *algorithm = run->algorithm;
    if (!(sliced ? algorithm->sliced : algorithm->psam))
        return (oc_need){IMPOSSIBLE, IMPOSSIBLE};
    oc_need (*const estimate)(const oc_run *) = sliced ? algorithm->sliced_need : algorithm->need;
    const oc_need need = estimate ? estimate(run) : (oc_need){0};
    return (oc_need){oc_min(need.least, IMPOSSIBLE), oc_clamp(need.useful, need.least, IMPOSSIBLE)};
}

/* Of the form that the run has for now: slices, or else state in memory. */
static oc_need need_of(const oc_run *run)
{
    return need_with(run, run->sliced);
}

bool oc_has_psam(const oc_run *run)
{
    return need_with(run, false).least != IMPOSSIBLE;
}

bool oc_has_slices(const oc_run *run)
{
    return need_with(run, true).least != IMPOSSIBLE;
}

static uint64_t largest_answer(const oc_run *run)
{
    return ANSWER_BYTES_PER_VERTEX * (uint64_t)oc_vertex_count(run) + oc_table_bytes(run);
}

static uint64_t checker_bytes(const oc_run *run)
{
    const oc_algorithm *algorithm = run->algorithm;
    return (algorithm->verify_need ? algorithm->verify_need(run) : 0) + oc_run_fetch_bytes(run);
}

/* The index is paged where it does not fit, so it has no part in the least budget. */
static uint64_t paging_bytes(const oc_run *run)
{
    return need_of(run).least + oc_run_fetch_bytes(run) + SUNDRIES;
}

static uint64_t holding_bytes(const oc_run *run)
{
    return paging_bytes(run) + oc_graph_least_index_bytes(run->graph);
}

static uint64_t checking_bytes(const oc_run *run)
{
    return checker_bytes(run) + SUNDRIES;
}

uint64_t oc_psam_bytes(const oc_run *run)
{
    const uint64_t answer = oc_min(need_of(run).least, largest_answer(run));
    const uint64_t later =
        oc_max(OC_LEAST_OUTPUT_BYTES, oc_given(run, "verify") ? checker_bytes(run) : 0);
    return oc_max(paging_bytes(run), answer + later + SUNDRIES);
}

/* A vertex program fits any budget, but its checker loads the answer. */
uint64_t oc_checked_vcore_bytes(const oc_run *run)
{
    return largest_answer(run) + checker_bytes(run) + SUNDRIES;
}

uint64_t oc_sliced_bytes(const oc_run *run)
{
    const uint64_t bytes = need_with(run, true).least + oc_run_fetch_bytes(run) + SUNDRIES;
    return oc_max(bytes, oc_given(run, "verify") ? oc_checked_vcore_bytes(run) : 0);
}

/* ---- Threads ---- */

static uint64_t spare_with(const oc_run *run, unsigned threads)
{
    return oc_available_with(run->context, threads) + oc_graph_cached_bytes(run->graph);
}

/* Estimates depend on the number of threads, and start none. */
static uint64_t estimate_with(const oc_run *run, oc_estimator *estimate, unsigned threads)
{
    const unsigned actual = run->context->threads;
    run->context->threads = threads;
    const uint64_t bytes = estimate(run);
    run->context->threads = actual;
    return bytes;
}

static bool fits(const oc_run *run, oc_estimator *estimate, unsigned threads)
{
    return estimate_with(run, estimate, threads) <= spare_with(run, threads);
}

bool oc_budget_holds(const oc_run *run, oc_estimator *estimate)
{
    return fits(run, estimate, 1);
}

static uint64_t left_with(const oc_run *run, oc_estimator *estimate, unsigned threads)
{
    return oc_excess(spare_with(run, threads), estimate_with(run, estimate, threads));
}

/* Threads' buffers come out of the cache, and each byte that it loses is read again on every pass.
 * So beyond two threads they may take half of what the cache has no use for, the other half being
 * a table's; or as much as misses it anyway, which at most doubles the reading; or a share too
 * small to matter. */
static uint64_t least_left(const oc_run *run, oc_estimator *estimate, uint64_t further)
{
    const uint64_t left = left_with(run, estimate, 2), cache = oc_excess(left, further);
    const uint64_t unused = oc_excess(cache, oc_graph_cache_bytes(run->graph));
    const uint64_t missed = oc_excess(oc_graph_pass_bytes(run->graph), cache);
    const uint64_t tolerable = oc_max(oc_min(missed, left / MOST_LOST_SHARE), left / SLIGHT_SHARE);
    return left - oc_max(unused / 2, tolerable);
}

/* `further` is what the step could put to use beyond its estimate. */
static void fit_threads(oc_run *run, oc_estimator *estimate, uint64_t further)
{
    unsigned threads = oc_threads(run);
    const uint64_t least = threads > 2 ? least_left(run, estimate, further) : 0;
    while (threads > 1 && (!fits(run, estimate, threads) ||
                           (threads > 2 && left_with(run, estimate, threads) < least)))
        threads--;
    oc_limit_threads(run->context, threads);
}

/* ---- The least budget ---- */

/* A larger budget has larger buffers, which need more in turn. So the estimate is made again in a
 * context of each candidate budget, until one holds it. */
static oc_status least_memory(oc_run *run, oc_estimator *estimate, uint64_t *bytes)
{
    oc_context *const actual = run->context;
    const uint64_t held =
        oc_arguments_unread_bytes(&run->arguments) +
        oc_excess(actual->budget.used - actual->budget.rounding,
                  oc_graph_cached_bytes(run->graph) + oc_graph_scaled_bytes(run->graph, actual));
    oc_settings settings = {.size = sizeof settings,
                            .memory = OC_MIN_MEMORY,
                            .memory_held = actual->settings.memory_held,
                            .threads = 1,
                            .storage = actual->settings.storage};
    for (*bytes = 0; *bytes != settings.memory;) {
        *bytes = settings.memory;
        const oc_status status = oc_context_create(&settings, &run->context);
        const uint64_t wanted =
            status == OC_OK ? held + oc_graph_scaled_bytes(run->graph, run->context) + estimate(run)
                            : 0;
        if (status == OC_OK && wanted > oc_available(run->context))
            settings.memory = oc_memory_for(run->context, wanted) * OC_MIB;
        oc_context_destroy(run->context);
        run->context = actual;
        if (status != OC_OK)
            return oc_fail(actual, status, "out of memory");
    }
    return OC_OK;
}

oc_status oc_psam_memory(oc_run *run, uint64_t *bytes)
{
    *bytes = 0;
    return oc_has_psam(run) ? least_memory(run, oc_psam_bytes, bytes) : OC_OK;
}

oc_status oc_refuse_budget(oc_run *run, oc_estimator *estimate, const char *advice)
{
    uint64_t bytes;
    OC_TRY(least_memory(run, estimate, &bytes));
    /* The message must not name the budget that just failed, whatever the rounding. */
    const uint64_t budget = run->context->settings.memory;
    return oc_fail(run->context, OC_ERROR_MEMORY,
                   "%s%s does not fit in %juM on this graph; use --memory %juM or more%s",
                   run->algorithm->name, oc_given(run, "verify") ? " with --verify" : "",
                   (uintmax_t)(budget / OC_MIB),
                   (uintmax_t)(oc_max(bytes, budget + OC_MIB) / OC_MIB), advice);
}

/* ---- Dividing the budget ---- */

/* Long reads are worth less than the second thread, so windows narrow if that makes room for it. */
static void narrow_windows(oc_run *run)
{
    unsigned *narrowings = &run->context->narrowings;
    while (oc_threads(run) > 1 && !fits(run, paging_bytes, 2))
        if (++*narrowings > MOST_NARROWINGS) {
            *narrowings = 0;
            return;
        }
}

/* The index never costs the second thread. Where only one of them fits, that took a third off
 * PageRank on a crawl, and added a fifth to the thin rounds of kcore on roads. */
static bool should_hold_index(const oc_run *run)
{
    if (run->sliced)
        return need_of(run).useful + holding_bytes(run) <= spare_with(run, 1);
    const unsigned threads = oc_threads(run) > 1 && fits(run, paging_bytes, 2) ? 2 : 1;
    return !run->algorithm->local && fits(run, holding_bytes, threads);
}

oc_status oc_prepare_for_need(oc_run *run)
{
    narrow_windows(run);
    const oc_need need = need_of(run);
    const bool holds_index = should_hold_index(run);
    oc_estimator *const running_bytes = holds_index ? holding_bytes : paging_bytes;
    const uint64_t left = left_with(run, running_bytes, (unsigned)oc_min(oc_threads(run), 2));
    const uint64_t later =
        run->algorithm->later_need && !run->sliced ? run->algorithm->later_need(run) : 0;
    fit_threads(run, running_bytes, need.useful - need.least + oc_min(later, IMPOSSIBLE));
    const uint64_t for_more_threads =
        oc_excess(left, left_with(run, running_bytes, oc_threads(run)));
    run->ledger.statistics.threads = oc_threads(run);

    const uint64_t index = run->sliced && !holds_index ? 0 : oc_graph_index_bytes(run->graph);
    const uint64_t spare = oc_excess(oc_run_spare(run), index);
    const uint64_t wanted = need_of(run).useful + oc_run_fetch_bytes(run) + SUNDRIES / 2;
    const uint64_t keep_free =
        oc_clamp(oc_excess(spare, SUNDRIES / 2), paging_bytes(run) - SUNDRIES / 2, wanted);
    /* Rows may have half of what is left once the whole graph is cached; sorting them for output
     * will want the other half, which more threads than two can use until then. */
    const uint64_t unused = oc_excess(spare, keep_free + run->graph->file_bytes);
    run->answer.table_allowance = oc_min(unused, (unused + for_more_threads) / 2);
    OC_TRY(oc_graph_prepare(run->graph, keep_free, holds_index));
    return oc_given(run, "preload") ? oc_graph_preload(run->graph) : OC_OK;
}

oc_status oc_prepare_for_checker(oc_run *run)
{
    oc_estimator *const estimate = run->on_vcore ? oc_checked_vcore_bytes : checking_bytes;
    fit_threads(run, estimate, 0);
    const uint64_t keep_free = estimate(run);
    const uint64_t spare = oc_run_spare(run);
    return oc_graph_prepare(run->graph, oc_min(keep_free, spare),
                            keep_free + oc_graph_index_bytes(run->graph) <= spare);
}
