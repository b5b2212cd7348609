/* Runs a test's own vertex program, in the smallest budget, on a generated graph. */
#ifndef OC_TESTS_VCORE_PROGRAMS_H
#define OC_TESTS_VCORE_PROGRAMS_H

#include "tests/support/answers.h"
#include "vcore/peers.h"

/* A program reports on itself through these aggregators: what it looked at, and what was wrong. */
enum {
    SEEN,
    WRONG
};

struct trial {
    const char *spec;
    enum unit_graph_flags direction;
    const char *arguments; /* as for unit_try; may be NULL */
    uint32_t max_weight;   /* 0 for no weights */
    oc_program program;
    const struct oc_peers *peers;
    oc_status (*before)(oc_run *run, struct trial *trial); /* earlier phases; may be NULL */

    /* What came of it. */
    char message[256];
    double totals[OC_AGGREGATORS];
    uint64_t arcs, edges_fetched, blocks, log_bytes, edge_log_bytes, rows;
    uint64_t output_read_bytes; /* of scratch space */
    uint64_t digest;            /* of the rows as text */
};

/* Safe from several threads, and ends no test. */
oc_status try_program(struct trial *trial);

/* Ends the test unless the program succeeds, with nothing WRONG. */
void run_program(struct trial *trial);

static inline void expect(oc_self *self, bool condition)
{
    oc_aggregate(self, SEEN, 1);
    oc_aggregate(self, WRONG, !condition);
}

#endif
