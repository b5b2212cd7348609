/* The audits that one call of `outcrop complexity` or of --complexity makes, and the ways to show
 * them. */
#ifndef OC_TOOLS_CLI_STUDY_H
#define OC_TOOLS_CLI_STUDY_H

#include "tools/cli/call.h"

#define OC_MOST_BLOCK_SIZES 9 /* the powers of two that an audit takes */

/* A growth exponent: the slope of a least-squares line through log y against log (n + m). */
struct oc_growth {
    bool known; /* it takes graphs of two sizes */
    double transfers, bound;
};

struct oc_study {
    const char *algorithm;
    const char *const *graphs;
    size_t graph_count, block_count;
    uint64_t blocks[OC_MOST_BLOCK_SIZES];
    struct oc_growth growth[OC_MOST_BLOCK_SIZES];
    oc_verdict verdicts[OC_MOST_BLOCK_SIZES];
    size_t first_judged; /* a SPEC that grew is judged by its larger graphs */
    oc_audit *audits;    /* by graph, then by block size */
};

static inline oc_audit *oc_study_audit(const struct oc_study *study, size_t graph, size_t block)
{
    return &study->audits[graph * study->block_count + block];
}

static inline double oc_graph_size(const oc_audit *audit)
{
    return (double)(audit->n + audit->m);
}

/* The flag --complexity, and then the options that it shares with `outcrop complexity`. */
extern const oc_parameter oc_study_options[];

/* If a call of oc_analyze_command has that flag, makes it a call of oc_study_command. */
oc_status oc_divert_to_study(struct oc_call *call);
extern const struct oc_command oc_study_command;

oc_status oc_run_study(struct oc_call *call);

void oc_print_study(const struct oc_study *study);
void oc_print_study_json(const struct oc_study *study);
oc_status oc_write_study_report(struct oc_call *call, const struct oc_study *study);

#endif
