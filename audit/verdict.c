/* A bound hides a constant, so only growth can break it. But Q may also climb steeply while it is
 * far below the bound, as lists that shared a block come to have one each. So a bound is broken
 * when Q both outgrows it and stands well above it.
 */
#include <math.h>
#include <outcrop/audit.h>

#include "base/context.h"

/* Q may outgrow the bound by this power of n. A logarithm adds about 0.1, which is lost in the
 * scatter of honest runs. */
#define TOLERANCE 0.2

/* One fetch of a short list may take two blocks: one of neighbours and one of weights. */
#define SLACK 2

#define LEAST_GROWTH 1.5

/* Logs leap from nothing as they first overflow memory. They have settled when the graph has grown
 * this much more. */
#define SETTLING_GROWTH 4

static double size_of(const oc_audit *audit)
{
    return (double)(audit->n + audit->m);
}

/* The transfers that no budget would spare. */
static uint64_t list_transfers(const oc_audit *audit)
{
    return audit->edge_transfers + audit->edge_log_transfers;
}

/* ---- Least squares, of log y against log (n + m) ---- */

struct line {
    double count, x, y, xx, xy;
};

static void add_point(struct line *line, const oc_audit *audit, double value)
{
    const double x = log(size_of(audit)), y = log(value);
    *line = (struct line){line->count + 1, line->x + x, line->y + y, line->xx + x * x,
                          line->xy + x * y};
}

static double slope(const struct line *line)
{
    return (line->count * line->xy - line->x * line->y) /
           (line->count * line->xx - line->x * line->x);
}

/* ---- A series of like runs ---- */

struct series {
    struct line transfers, vertices, terms[OC_AUDIT_TERMS];
    unsigned term_count;
    double smallest, largest, share;
};

/* A search from a vertex that reaches little says nothing of growth. */
static bool is_idle(const oc_audit *audit, double transfers)
{
    return transfers <= audit->claim.bound &&
           2 * transfers * audit->block_edges <= (double)audit->m;
}

static void add_run(struct series *series, const oc_audit *audit, uint64_t count)
{
    const double transfers = (double)count, least = 1e-9;
    if (count == 0 || is_idle(audit, transfers))
        return;
    add_point(&series->transfers, audit, transfers);
    add_point(&series->vertices, audit, (double)audit->n);
    series->term_count = audit->claim.term_count;
    for (unsigned i = 0; i < series->term_count; i++)
        add_point(&series->terms[i], audit, fmax(audit->claim.terms[i], least));
    series->smallest = fmin(series->smallest, size_of(audit));
    if (size_of(audit) >= series->largest) {
        series->largest = size_of(audit);
        series->share = transfers / fmax(audit->claim.bound, 1);
    }
}

/* Each term of a bound has a constant of its own, so Q may grow as fast as any of them. */
static oc_verdict judge_series(const struct series *series)
{
    oc_verdict verdict = {.share = series->share,
                          .fitted = series->largest >= LEAST_GROWTH * series->smallest};
    const bool above = verdict.share > SLACK;
    if (!verdict.fitted) {
        verdict.finding = above ? OC_UNDECIDED : OC_WITHIN_BOUND;
        return verdict;
    }
    verdict.exponent = slope(&series->transfers);
    for (unsigned i = 0; i < series->term_count; i++)
        verdict.bound_exponent = fmax(verdict.bound_exponent, slope(&series->terms[i]));
    /* Graphs that only grow denser get the tolerance of cliques. */
    const double tolerance = TOLERANCE * fmax(slope(&series->vertices), 0.5);
    verdict.finding = verdict.exponent <= verdict.bound_exponent + tolerance ? OC_WITHIN_BOUND
                      : above                                                ? OC_BEYOND_BOUND
                                                                             : OC_UNDECIDED;
    return verdict;
}

static int gravity(const oc_verdict *verdict)
{
    static const int by_finding[] = {
        [OC_WITHIN_BOUND] = 0, [OC_UNDECIDED] = 2, [OC_BEYOND_BOUND] = 4};
    return by_finding[verdict->finding] + verdict->fitted;
}

static oc_verdict worse(oc_verdict a, oc_verdict b)
{
    return gravity(&b) >= gravity(&a) ? b : a;
}

static bool is_whole(const oc_audit *audit)
{
    return audit->size >= offsetof(oc_audit, claim) + sizeof audit->claim && audit->claim.formula;
}

static bool are_alike(const oc_audit *a, const oc_audit *b)
{
    return is_whole(b) && a->block_bytes == b->block_bytes && strcmp(a->engine, b->engine) == 0 &&
           strcmp(a->claim.formula, b->claim.formula) == 0;
}

/* The lists are judged on every graph, and all of Q on those whose logs have settled. */
static oc_verdict judge_like(const oc_audit *model, const oc_audit *const *audits, size_t count)
{
    struct series lists = {.smallest = INFINITY}, all = lists;
    double overflow = INFINITY;
    for (size_t i = 0; i < count; i++)
        if (are_alike(model, audits[i]) && audits[i]->transfers > list_transfers(audits[i]))
            overflow = fmin(overflow, size_of(audits[i]));
    for (size_t i = 0; i < count; i++) {
        if (!are_alike(model, audits[i]))
            continue;
        add_run(&lists, audits[i], list_transfers(audits[i]));
        if (size_of(audits[i]) >= SETTLING_GROWTH * overflow)
            add_run(&all, audits[i], audits[i]->transfers);
    }
    oc_verdict of_lists = judge_series(&lists);
    const oc_verdict of_all = judge_series(&all);
    of_lists.without_logs = isfinite(overflow) && !of_all.fitted;
    return of_all.fitted ? worse(of_lists, of_all) : of_lists;
}

void oc_judge_audits(const oc_audit *const *audits, size_t count, oc_verdict *verdict)
{
    oc_verdict whole = {.finding = OC_WITHIN_BOUND};
    double smallest = INFINITY, largest = 0;
    for (size_t i = 0; i < count; i++) {
        if (!is_whole(audits[i]))
            continue;
        whole = worse(whole, judge_like(audits[i], audits, count));
        smallest = fmin(smallest, fmax(size_of(audits[i]), 1));
        largest = fmax(largest, size_of(audits[i]));
    }
    whole.grew = largest >= LEAST_GROWTH * smallest;
    if (!whole.grew)
        whole.finding = OC_UNDECIDED;
    whole.size = verdict->size;
    memcpy(verdict, &whole, oc_min(verdict->size, sizeof whole));
}
