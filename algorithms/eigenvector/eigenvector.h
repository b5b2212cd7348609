/* The power iteration that eigenvector, katz and hits share, on either engine.
 *
 * A turn renews one vector of scores. Each vertex collects the sum of its neighbours' scores; the
 * method looks at the totals and picks a blend; and each vertex blends its sum with its old score.
 * Vector 0 collects over in-edges. A second vector collects from the first over out-edges, and
 * the first from it. An iteration is a turn for each vector.
 */
#ifndef OC_ALGORITHMS_EIGENVECTOR_H
#define OC_ALGORITHMS_EIGENVECTOR_H

#include <outcrop.h>

#define OC_MOST_VECTORS 2

/* Over all vertices, of an old score x, a collected sum y and a new score z. */
enum oc_power_total {
    OC_XX,
    OC_XY,
    OC_YY,
    OC_ZZ,
    OC_Z,
    OC_CHANGE,   /* of (z - x)^2 */
    OC_STEEPEST, /* the largest y / x; the others are sums */
    OC_POWER_TOTALS
};

/* The new score is the sum of these, times the collected sum, the old score and 1. */
struct oc_blend {
    double collected, old, constant;
};

/* Scores outside the leading component fade, and would end as subnormal numbers, which are slow. */
#define OC_LEAST_SCORE 1e-100

static inline double oc_blended(struct oc_blend blend, double collected, double old)
{
    const double score = blend.collected * collected + blend.old * old + blend.constant;
    return score > OC_LEAST_SCORE ? score : 0;
}

/* Plain data, for checkpoints. */
struct oc_power_progress {
    uint64_t iterations; /* that are complete */
    unsigned vector;     /* whose turn it is */
    struct oc_blend blend;
    double change;                  /* the largest in this iteration, over the vector's length */
    double scales[OC_MOST_VECTORS]; /* that make the answer of the scores */
    double eigenvalue_bound;        /* from above */
    bool converged, diverged;
};

struct oc_power {
    struct oc_power_progress progress;
    const struct oc_power_method *method;
    double first_score, tolerance, alpha;
    uint64_t most_iterations;
    bool directed, weighted;
};

struct oc_power_method {
    unsigned vectors;
    const char *names[OC_MOST_VECTORS];
    bool sums_to_one; /* or else has Euclidean length 1 */
    /* Given the totals of x and y. It may find that the iteration has diverged. */
    struct oc_blend (*blend)(struct oc_power *power, const double *totals);
    /* The error for a run that did not converge. */
    oc_status (*give_up)(oc_run *run, const struct oc_power *power);
};

/* clang-format off */
#define OC_POWER_PARAMETERS                                                                        \
    {"tolerance", OC_REAL, .fallback = "1e-8", .least = 1e-14, .most = 1,                          \
     .help = "stop once an iteration moves the scores by less than this share of their length"},   \
    {"max-iterations", OC_INTEGER, .fallback = "10000", .least = 1, .most = 1e9,                   \
     .help = "fail if that takes more"}
/* clang-format on */

/* ---- power.c: the steering, and the form with state in memory ---- */

oc_status oc_power_start(oc_run *run, const struct oc_power_method *method, struct oc_power *power);

/* Given the totals of z. */
void oc_power_end_turn(struct oc_power *power, const double *totals);
bool oc_power_goes_on(const struct oc_power *power);

/* Reports the iterations, or fails if they did not converge. */
oc_status oc_power_conclude(oc_run *run, const struct oc_power *power);
oc_status oc_power_unconverged(oc_run *run, const struct oc_power *power, const char *advice);

oc_status oc_power_iterate(oc_run *run, const struct oc_power_method *method);
oc_need oc_power_need(const oc_run *run, unsigned vectors);

oc_status oc_power_program(oc_run *run, const struct oc_power_method *method);

oc_status oc_eigenvector_check(oc_run *run);
oc_status oc_katz_check(oc_run *run);
oc_status oc_hits_check(oc_run *run);
uint64_t oc_power_check_need(const oc_run *run);

#endif
