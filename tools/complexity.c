/* The command that measures an algorithm's I/O complexity over graphs and block sizes. */
#include "tools/complexity.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static oc_audit_options options_for(const struct oc_call *call, uint64_t block_bytes)
{
    const char *omega = oc_option(call, "omega");
    return (oc_audit_options){.size = sizeof(oc_audit_options),
                              .block_bytes = block_bytes,
                              .omega = omega ? strtod(omega, NULL) : 0,
                              .fast = oc_option(call, "fast") != NULL};
}

static oc_status add_block(struct oc_call *call, struct oc_study *study, const char *text)
{
    uint64_t bytes;
    OC_TRY(oc_parse_size(call, "block", text, &bytes));
    const oc_audit_options options = options_for(call, bytes);
    OC_TRY(oc_check_audit(call->context, call->algorithm, call->arguments, &options));
    for (size_t i = 0; i < study->block_count; i++)
        if (study->blocks[i] == bytes)
            return OC_OK;
    study->blocks[study->block_count++] = bytes;
    return OC_OK;
}

static oc_status read_blocks(struct oc_call *call, struct oc_study *study)
{
    for (const char *rest = oc_option(call, "block");; rest++) {
        char text[64];
        const size_t length = strcspn(rest, ",");
        snprintf(text, sizeof text, "%.*s", (int)length, rest);
        OC_TRY(add_block(call, study, text));
        rest += length;
        if (!*rest)
            return OC_OK;
    }
}

static oc_status audit_graph(struct oc_call *call, struct oc_study *study, size_t number)
{
    oc_graph *graph;
    OC_TRY(oc_graph_open(call->context, study->graphs[number], &call->import, &graph));
    oc_status status = OC_OK;
    for (size_t i = 0; status == OC_OK && i < study->block_count; i++) {
        const oc_audit_options options = options_for(call, study->blocks[i]);
        oc_audit *audit = oc_study_audit(study, number, i);
        audit->size = sizeof *audit;
        status = oc_audit_algorithm(graph, call->algorithm, call->arguments, &options, audit);
    }
    oc_graph_close(graph);

    const char *source = oc_study_audit(study, number, 0)->source;
    if (*source)
        oc_say(call, "%s: starting from %s, which has the most out-edges; --source names another",
               study->graphs[number], source);
    return status;
}

/* ---- Growth ---- */

struct sums {
    double count, x, y, xx, xy;
};

static void add_point(struct sums *sums, double x, double y)
{
    sums->count++;
    sums->x += x;
    sums->y += y;
    sums->xx += x * x;
    sums->xy += x * y;
}

static double spread(const struct sums *sums)
{
    return sums->count * sums->xx - sums->x * sums->x;
}

static double slope(const struct sums *sums)
{
    return (sums->count * sums->xy - sums->x * sums->y) / spread(sums);
}

static struct oc_growth fit_growth(const struct oc_study *study, size_t block)
{
    const double rounding = 1e-9;
    struct sums transfers = {0}, bound = {0};
    for (size_t graph = 0; graph < study->graph_count; graph++) {
        const oc_audit *audit = oc_study_audit(study, graph, block);
        if (audit->transfers == 0 || audit->bound <= 0)
            continue;
        add_point(&transfers, log(oc_graph_size(audit)), log((double)audit->transfers));
        add_point(&bound, log(oc_graph_size(audit)), log(audit->bound));
    }
    if (spread(&transfers) < rounding)
        return (struct oc_growth){0};
    return (struct oc_growth){true, slope(&transfers), slope(&bound)};
}

/* ---- The command ---- */

static oc_status conduct(struct oc_call *call, struct oc_study *study)
{
    for (size_t graph = 0; graph < study->graph_count; graph++)
        OC_TRY(audit_graph(call, study, graph));
    for (size_t block = 0; block < study->block_count; block++)
        study->growth[block] = fit_growth(study, block);
    if (study->audits->paper)
        oc_say(call,
               "%s ran with --paper, the form that the bound is for; --fast audits the default",
               study->algorithm);
    if (oc_option(call, "report"))
        OC_TRY(oc_write_study_report(call, study));
    oc_clear_progress();
    if (oc_option(call, "json"))
        oc_print_study_json(study);
    else
        oc_print_study(study);
    return OC_OK;
}

static oc_status run_complexity(struct oc_call *call)
{
    struct oc_study study = {.algorithm = call->algorithm->name,
                             .graphs = call->operands,
                             .graph_count = call->operand_count};
    OC_TRY(read_blocks(call, &study));
    study.audits = calloc(study.graph_count * study.block_count, sizeof *study.audits);
    if (!study.audits)
        return oc_call_fail(call, OC_ERROR_MEMORY, "out of memory");
    const oc_status status = conduct(call, &study);
    free(study.audits);
    return status;
}

static const oc_parameter parameters[] = {
    {"block", OC_TEXT, .fallback = "4096", .choices = "BYTES,...",
     .help = "block sizes: powers of two from 256 (Optane) to 64K"},
    {"omega", OC_REAL, .least = 1, .most = 1e9,
     .help = "the cost of a write in reads, for the PSAM cost (default: 4)"},
    {"fast", OC_FLAG, .help = "audit the default form of the algorithm, not the paper's"},
    {"json", OC_FLAG, .help = "print a list of rows as JSON"},
    {"report", OC_TEXT, .choices = "FILE", .help = "write an HTML page with charts"},
    {0}};

const struct oc_command oc_complexity_command = {
    .name = "complexity",
    .operands = "ALGORITHM GRAPH...",
    .summary = "Count an algorithm's block transfers exactly, beside its bound",
    .details = "It counts as if there were no cache, on one thread, and adds --paper where the\n"
               "algorithm has it. Over several graphs it fits the growth exponent.",
    .example = "bfs kronecker:12 kronecker:14 kronecker:16 --block 256,4K",
    .least_operands = 1,
    .most_operands = OC_ANY_NUMBER,
    .takes = OC_TAKES_ALGORITHM | OC_TAKES_PART_OF_ARGUMENTS | OC_TAKES_GRAPH,
    .parameters = parameters,
    .run = run_complexity,
};
