/* Measuring an algorithm's I/O complexity, in the Read-Only Semi-External model (ROSE; Blelloch,
 * Dhulipala, Gibbons, Gu, McGuffey and Shun, 2021).
 *
 * The model has no cache: each FETCHEDGES call pays one transfer for every block that its lists
 * touch. An audit counts those transfers exactly, for a built-in algorithm or one of your own, on
 * either engine. A verdict says whether audits of growing graphs keep to the bound that the author
 * declared. docs/io-complexity.md defines each figure, and the way to write a bound.
 */
#ifndef OUTCROP_AUDIT_H
#define OUTCROP_AUDIT_H

#include "graph.h"
#include "result.h"

OC_BEGIN_DECLS

#define OC_AUDIT_LEAST_BLOCK 256
#define OC_AUDIT_MOST_BLOCK 65536
#define OC_AUDIT_ROUNDS 256
#define OC_AUDIT_TERMS 8

/* Zero means the default in every field. */
typedef struct oc_audit_options {
    size_t size;          /* sizeof(oc_audit_options) */
    uint64_t block_bytes; /* a power of two between the limits above; default 4096 */
    double omega;         /* what an external write costs in reads, at least 1; default 4 */
    bool fast;            /* do not add the flag "paper", even if the algorithm has one */
    const char *bound;    /* such as "D (n + m/B)", in place of the algorithm's `io_bound` */
} oc_audit_options;

/* The strings are constant, or are the bound that the caller gave. */
typedef struct oc_audit {
    size_t size;        /* sizeof(oc_audit), set by the caller */
    const char *engine; /* "psam" or "vcore" */
    bool paper;         /* the algorithm ran with its flag "paper", in a form that heeds it */

    uint64_t n, m; /* vertices and arcs: an undirected edge is two */
    uint64_t block_bytes;
    double block_edges; /* B: the arcs in a block as stored, with weights if any were fetched */

    uint64_t transfers; /* Q, the sum of the three parts below */
    double ratio;       /* Q / (n + m/B) */
    uint64_t fetches, edges;
    /* How often a vertex's edges were fetched: its out-list or its in-list, whichever more often.
     * The mean is over the vertices that have edges. */
    uint32_t k_max;
    double k_mean;

    double words_per_vertex; /* of 8 bytes: the peak of the algorithm's memory, and the index */
    double omega, psam_cost; /* words read from external memory, plus omega for each one written */

    /* The bound, with a constant of 1, and the product of its factors that hold neither m nor B.
     * An algorithm that has no bound gets Theorem 3.1's, k (n + m/B) with k = k_max. That describes
     * the run and cannot be broken, so a verdict goes by `claim`. */
    const char *formula; /* such as "D (n + m/B)" */
    const char *basis;   /* its row in Table 1, or NULL */
    double factor, bound;

    char source[OC_ID_BYTES]; /* the id that the audit chose to start from, or "" */

    size_t round_count;
    oc_round rounds[OC_AUDIT_ROUNDS]; /* here `read_bytes` is `edge_transfers` in bytes */

    /* Blocks of lists, from the graph or the edge log; and on vcore, those of scratch space. */
    uint64_t edge_transfers, log_read_transfers, log_write_transfers;
    /* The edge log's share of the writes. It stands in for the graph, so it counts in memory too.
     */
    uint64_t edge_log_transfers;

    const char *method; /* what a built-in algorithm ran on vcore, or NULL */

    struct { /* what a verdict holds the run to: its bound, or else n + m/B */
        const char *formula;
        bool declared; /* by the options, by the algorithm or in Table 1 */
        double bound;
        unsigned term_count;
        double terms[OC_AUDIT_TERMS]; /* the bound, multiplied out */
    } claim;
} oc_audit;

/* Runs `algorithm` once, on one thread, discards its answer and fills `audit`. `arguments` and
 * `options` may be NULL. A search that needs a "source" and is given none starts from the vertex of
 * the largest out-degree. The counts take 4 bytes a list from the budget. For a bound that names
 * the diameter or the arboricity, a second, uncounted run measures that.
 *
 * Fails as oc_compute does; with OC_ERROR_ARGUMENT for a wrong option or bound, or the argument
 * "verify"; and with OC_ERROR_UNSUPPORTED for a graph that lives in memory, since it has no blocks.
 */
OC_API oc_status oc_audit_algorithm(oc_graph *graph, const oc_algorithm *algorithm,
                                    const oc_argument *arguments, const oc_audit_options *options,
                                    oc_audit *audit);

/* Finds the mistakes in such a call that can be found without a graph. */
OC_API oc_status oc_check_audit(oc_context *context, const oc_algorithm *algorithm,
                                const oc_argument *arguments, const oc_audit_options *options);

/* ---- Verdicts ---- */

typedef enum oc_finding {
    OC_UNDECIDED,    /* too few sizes; or Q outgrows the bound, but is not yet twice as large */
    OC_WITHIN_BOUND, /* Q grows no faster than the bound */
    OC_BEYOND_BOUND  /* Q grows faster, and is more than twice the bound on the largest graph */
} oc_finding;

typedef struct oc_verdict {
    size_t size; /* sizeof(oc_verdict), set by the caller */
    oc_finding finding;
    bool grew;         /* the graphs differ enough in size to show growth */
    bool fitted;       /* enough of them were read to give the two exponents */
    bool without_logs; /* some overflowed memory, but on too few graphs to be judged */
    double exponent, bound_exponent; /* in n + m: of Q, and of the bound's fastest term */
    double share;                    /* Q / bound, on the largest graph that was judged */
} oc_verdict;

/* Judges audits of one algorithm on graphs of one family, in any order. Small blocks decide on
 * smaller graphs. Audits are compared only with those of the same engine, block size and bound, and
 * the worst finding stands. It cannot fail. */
OC_API void oc_judge_audits(const oc_audit *const *audits, size_t count, oc_verdict *verdict);

OC_END_DECLS

#endif
