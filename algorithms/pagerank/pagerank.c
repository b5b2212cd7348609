/* PageRank (Page, Brin, Motwani and Winograd, 1999), by synchronous power iteration.
 *
 * In each step a vertex shares its score equally, or by weight, among its out-edges, and collects
 * the shares on its in-edges. The rest of the mass (what is not damped, and the scores of vertices
 * without out-edges) restarts evenly at every vertex, or at the sources if there are any.
 *
 * A step is one scan of the in-lists. Memory is three words a vertex, since a score can be told
 * from its share. Those are floats, which halves the array that is read at random, unless the
 * tolerance is too fine for them.
 */
#include "pagerank.h"

#include <math.h>

#include "numbers.h"

#define PART_VERTICES 16384

struct pagerank {
    oc_run *run;
    uint32_t n, linked;
    double damping;
    bool weighted, precise;
    oc_vertices sources;
    uint8_t *is_source; /* NULL without sources */
    /* Of floats, or doubles if precise. Only the first covers the vertices that are not linked. */
    void *collected; /* which become the scores at the end */
    void *shares;
    /* One over the out-degree or out-weight. Without out-edges it is -1, so that the share, which
     * nobody collects, still tells the score. */
    void *fractions;
    bool by_roots; /* the fractions are the square roots of that */
    struct oc_totals *parts;
    uint32_t unlinked_sources;
};

SPECIALIZED double score_of(const struct pagerank *pr, size_t v, struct oc_restart restart,
                            bool precise, const uint8_t *is_source)
{
    return pr->damping * get(pr->collected, v, precise) +
           (is_source && is_source[v] ? restart.source : restart.other);
}

/* Gives some linked vertices their new shares. */
SPECIALIZED struct oc_totals settle_range(struct pagerank pr, size_t first, size_t end,
                                          struct oc_restart restart, bool precise,
                                          const uint8_t *is_source)
{
    double change = 0, dangling = 0;
#pragma omp simd reduction(+ : change, dangling)
    for (size_t v = first; v < end; v++) {
        const double score = score_of(&pr, v, restart, precise, is_source);
        const double fraction = get(pr.fractions, v, precise), share = score * fraction;
        const double old = get(pr.shares, v, precise);
        change += fabs(score - (precise ? old / fraction : (float)old / (float)fraction));
        dangling += fabs(share) - share;
        set(pr.shares, v, share, precise);
    }
    return (struct oc_totals){change, dangling / 2};
}

VECTORIZED static struct oc_totals settle_part(const struct pagerank *pr, size_t part,
                                               struct oc_restart restart)
{
    const size_t first = part * PART_VERTICES, end = oc_min(first + PART_VERTICES, pr->linked);
    return pr->precise || pr->is_source
               ? settle_range(*pr, first, end, restart, pr->precise, pr->is_source)
               : settle_range(*pr, first, end, restart, false, NULL);
}

static size_t part_count(const oc_run *run)
{
    return oc_run_shape(run)->linked / PART_VERTICES + 1;
}

/* The parts' totals are added in order, so that not even the last digit depends on threads. */
static struct oc_totals settle(const struct pagerank *pr, struct oc_restart restart,
                               struct oc_restart last)
{
    const size_t parts = part_count(pr->run);
    OC_PARALLEL_FOR(pr->run, schedule(static, 1) if (parts > 1))
    for (size_t part = 0; part < parts; part++)
        pr->parts[part] = settle_part(pr, part, restart);
    /* The scores of the other vertices follow from the restart alone. */
    const double sources = pr->unlinked_sources, others = pr->n - pr->linked - sources;
    struct oc_totals totals = {sources * fabs(restart.source - last.source) +
                                   others * fabs(restart.other - last.other),
                               sources * restart.source + others * restart.other};
    for (size_t part = 0; part < parts; part++) {
        totals.change += pr->parts[part].change;
        totals.dangling += pr->parts[part].dangling;
    }
    return totals;
}

static oc_type type_of(const struct pagerank *pr)
{
    return pr->precise ? OC_DOUBLE : OC_FLOAT;
}

/* Each vertex's out-weight, times `scale`. It uses the shares, so it comes before the steps. */
static oc_status sum_weights(const struct pagerank *pr, double scale, void *sums)
{
    OC_PARALLEL_FOR(pr->run)
    for (size_t v = 0; v < pr->linked; v++)
        set(pr->shares, v, scale, pr->precise);
    return oc_sum_neighbors(oc_run_edges(pr->run), OC_OUT, true, type_of(pr), pr->shares, sums);
}

/* ---- Extreme weights ----
 * One over an out-weight may be beyond any double, but its square root never is. So the score is
 * multiplied by that root, and each weight by it too. */

static bool has_extreme_out_weight(const struct pagerank *pr)
{
    bool found = false;
    for (size_t v = 0; pr->weighted && pr->precise && v < pr->linked; v++)
        found |= oc_is_extreme_weight(get(pr->fractions, v, true));
    return found;
}

static oc_status find_roots(struct pagerank *pr)
{
    double *roots = pr->fractions, *shrunk = pr->collected;
    OC_TRY(sum_weights(pr, OC_WEIGHT_SHRINK, shrunk));
    OC_PARALLEL_FOR(pr->run)
    for (size_t v = 0; v < pr->linked; v++) {
        if (isinf(roots[v]))
            roots[v] = sqrt(OC_WEIGHT_SHRINK) / sqrt(shrunk[v]);
        else
            roots[v] = roots[v] > 0 ? 1 / sqrt(roots[v]) : -1;
        shrunk[v] = 0;
    }
    return OC_OK;
}

static oc_status collect_by_roots(void *state, const oc_batch *batch)
{
    const struct pagerank *pr = state;
    const double *shares = pr->shares, *roots = pr->fractions;
    double *collected = pr->collected;
    OC_FOR_EACH_SPAN (batch, span) {
        double sum = span->first ? 0 : collected[span->vertex];
        for (const oc_vertex *u = span->neighbors; u < span->neighbors + span->count; u++)
            sum += shares[*u] * (oc_weight_at(batch, u) * roots[*u]);
        collected[span->vertex] = sum;
    }
    return OC_OK;
}

/* ---- Steps ---- */

static oc_status find_fractions(struct pagerank *pr)
{
    const uint32_t *degrees = pr->shares; /* which is not in use yet */
    OC_TRY(pr->weighted ? sum_weights(pr, 1, pr->fractions)
                        : oc_fetch_degrees(oc_run_edges(pr->run), oc_vertex_range(0, pr->linked),
                                           OC_OUT, pr->shares));
    pr->by_roots = has_extreme_out_weight(pr);
    if (pr->by_roots)
        return find_roots(pr);
    OC_PARALLEL_FOR(pr->run)
    for (size_t v = 0; v < pr->linked; v++) {
        const double total = pr->weighted ? get(pr->fractions, v, pr->precise) : degrees[v];
        set(pr->fractions, v, total > 0 ? 1 / total : -1, pr->precise);
    }
    return OC_OK;
}

static oc_status collect(struct pagerank *pr)
{
    oc_edges *edges = oc_run_edges(pr->run);
    if (!pr->by_roots)
        return oc_sum_neighbors(edges, OC_IN, pr->weighted, type_of(pr), pr->shares, pr->collected);
    const oc_request request = {
        .direction = OC_IN, .weights = true, .visit = collect_by_roots, .state = pr};
    return oc_fetch_edges(edges, oc_vertex_range(0, pr->linked), &request);
}

/* Rounding moves float scores by about 1e-7 a step, and a step forgets only 1 - d of that. */
bool oc_pagerank_needs_doubles(const oc_run *run)
{
    const oc_shape *shape = oc_run_shape(run);
    const bool extreme =
        shape->max_weight > 1e12 || (!shape->whole_weights && shape->min_weight < 1e-12);
    return oc_real(run, "tolerance") * (1 - oc_real(run, "damping")) < 1e-7 ||
           (oc_given(run, "weighted") && extreme);
}

static oc_status start(oc_run *run, struct pagerank *pr)
{
    *pr = (struct pagerank){.run = run,
                            .n = oc_vertex_count(run),
                            .linked = oc_run_shape(run)->linked,
                            .damping = oc_real(run, "damping"),
                            .weighted = oc_given(run, "weighted") && oc_run_shape(run)->weighted,
                            .precise = oc_pagerank_needs_doubles(run),
                            .sources = oc_some_vertices(run, "source")};
    const size_t size = oc_score_bytes(run);
    OC_TRY(oc_run_allocate(run, &pr->shares, pr->linked, size));
    OC_TRY(oc_run_allocate(run, &pr->collected, pr->n, size));
    OC_TRY(oc_run_allocate(run, &pr->fractions, pr->linked, size));
    if (pr->sources.end > 0)
        OC_TRY(OC_NEW(run, &pr->is_source, pr->n));
    for (uint32_t i = 0; i < pr->sources.end; i++) {
        pr->is_source[pr->sources.sorted[i]] = 1;
        pr->unlinked_sources += pr->sources.sorted[i] >= pr->linked;
    }
    OC_TRY(OC_NEW(run, &pr->parts, part_count(run)));
    return find_fractions(pr);
}

static oc_status rank(oc_run *run)
{
    struct pagerank pr;
    uint64_t steps = 0, most_steps;
    OC_TRY(oc_pagerank_step_limit(run, &most_steps));
    OC_TRY(start(run, &pr));
    const double tolerance = oc_given(run, "iterations") ? 0 : oc_real(run, "tolerance");
    const double restarting = pr.is_source ? pr.sources.end : pr.n;

    struct oc_restart restart = {1.0 / pr.n, 1.0 / pr.n};
    struct oc_totals totals = settle(&pr, restart, restart);
    for (totals.change = INFINITY; steps < most_steps && totals.change >= tolerance; steps++) {
        const struct oc_restart last = restart;
        restart.source = (1 - pr.damping + pr.damping * totals.dangling) / restarting;
        restart.other = pr.is_source ? 0 : restart.source;
        OC_TRY(collect(&pr));
        totals = settle(&pr, restart, last);
        OC_TRY(oc_end_round(run, pr.n, 0));
    }
    OC_PARALLEL_FOR(run)
    for (size_t v = 0; v < pr.n; v++)
        set(pr.collected, v, score_of(&pr, v, restart, pr.precise, pr.is_source), pr.precise);
    oc_report_count(run, "iterations", steps);
    return oc_answer_column(run, "score", type_of(&pr), pr.collected);
}

oc_status oc_pagerank_step_limit(oc_run *run, uint64_t *steps)
{
    const double damping = oc_real(run, "damping"), tolerance = oc_real(run, "tolerance");
    *steps = (uint64_t)oc_integer(run, "iterations");
    if (oc_given(run, "weighted") && oc_run_shape(run)->min_weight < 0)
        return oc_run_fail(run, OC_ERROR_INPUT,
                           "weighted PageRank needs weights of 0 or more; leave out --weighted");
    if (oc_given(run, "weighted") && isinf(oc_run_shape(run)->max_weight))
        return oc_run_fail(run, OC_ERROR_INPUT,
                           "weighted PageRank needs finite weights; leave out --weighted");
    if (oc_given(run, "iterations"))
        return OC_OK;
    if (damping == 1 || tolerance == 0)
        return oc_run_fail(run, OC_ERROR_ARGUMENT,
                           "with --damping 1 or --tolerance 0, say when to stop with --iterations");
    /* Step k changes the scores by at most 2 d^(k-1). Whatever is left after that is rounding. */
    *steps = 2 + (uint64_t)fmax(0, log(tolerance / 2) / log(damping));
    return OC_OK;
}

static oc_need need(const oc_run *run)
{
    const uint64_t n = oc_vertex_count(run), linked = oc_run_shape(run)->linked;
    if (oc_given(run, "delta"))
        return (oc_need){UINT64_MAX, 0};
    return (oc_need){oc_score_bytes(run) * (n + 2 * linked) + (oc_given(run, "source") ? n : 0) +
                         part_count(run) * sizeof(struct oc_totals),
                     0};
}

static const oc_parameter parameters[] = {
    {"damping", OC_REAL, .fallback = "0.85", .most = 1, .help = "the chance of following an edge"},
    {"tolerance", OC_REAL, .fallback = "1e-6", .most = 2,
     .help = "stop once a step changes the scores by less, in all"},
    {"iterations", OC_INTEGER, .most = 1e9, .help = "take exactly this many steps instead"},
    {"weighted", OC_FLAG, .help = "share a score by the edges' weights"},
    {"source", OC_SOME_VERTICES, .help = "personalise: restart at these vertices only"},
    {"delta", OC_FLAG, .help = "on vcore, pass on only the changes that are large enough"},
    {0}};

const oc_algorithm oc_pagerank = {.size = sizeof(oc_algorithm),
                                  .name = "pagerank",
                                  .summary = "PageRank: plain, weighted or personalised",
                                  .example = "--top 10",
                                  .parameters = parameters,
                                  .need = need,
                                  .psam = rank,
                                  .vcore = oc_pagerank_program,
                                  .verify = oc_pagerank_check,
                                  .verify_need = oc_pagerank_check_need,
                                  .sliced = oc_pagerank_by_slices,
                                  .sliced_need = oc_pagerank_sliced_need};
