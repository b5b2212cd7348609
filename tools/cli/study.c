/* Measuring an algorithm's I/O over graphs and block sizes, and judging it by its bound. */
#include "tools/cli/study.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "tools/cli/options.h"
#include "tools/cli/spec.h"
#include "tools/cli/terminal.h"

/* ---- Options ---- */

const oc_parameter oc_study_options[] = {
    {"complexity", OC_FLAG,
     .help = "write no answer, but judge the growth of the I/O against the algorithm's bound; give "
             "a SPEC, which is grown, or several graphs"},
    {"bound", OC_TEXT, .choices = "FORMULA", .help = "judge against this, such as 'D (n + m/B)'"},
    {"block", OC_TEXT, .choices = "BYTES,...",
     .help = "block sizes: powers of two from 256 (Optane) to 64K (default: 4096, or 256 with "
             "--complexity)"},
    {"omega", OC_REAL, .least = 1, .most = 1e9,
     .help = "the cost of a write in reads, for the PSAM cost (default: 4)"},
    {"fast", OC_FLAG, .help = "audit the default form of the algorithm, not the paper's"},
    {"json", OC_FLAG, .help = "print the counts as a list of rows in JSON"},
    {"report", OC_TEXT, .choices = "FILE", .help = "write an HTML page with charts"},
    {0}};

/* The value of one of these options, unless another of its name hides it. */
static const char *own_option(const struct oc_call *call, const char *name)
{
    const oc_parameter *meant = oc_find_option(call, name, NULL);
    for (const oc_parameter *each = oc_study_options; each->name; each++)
        if (each == meant)
            return oc_option(call, name);
    return NULL;
}

static oc_audit_options options_for(const struct oc_call *call, uint64_t block_bytes)
{
    const char *omega = own_option(call, "omega");
    return (oc_audit_options){.size = sizeof(oc_audit_options),
                              .block_bytes = block_bytes,
                              .omega = omega ? strtod(omega, NULL) : 0,
                              .fast = own_option(call, "fast") != NULL,
                              .bound = own_option(call, "bound")};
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
    const char *rest = own_option(call, "block");
    if (!rest) /* with small blocks, waste shows on small graphs */
        rest = call->command == &oc_study_command ? "256" : "4096";
    for (;; rest++) {
        char text[64];
        const size_t length = strcspn(rest, ",");
        snprintf(text, sizeof text, "%.*s", (int)length, rest);
        OC_TRY(add_block(call, study, text));
        rest += length;
        if (!*rest)
            return OC_OK;
    }
}

/* ---- Audits ---- */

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

/* ---- Fitting and judging ---- */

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
        if (audit->transfers == 0 || audit->claim.bound <= 0)
            continue;
        add_point(&transfers, log(oc_graph_size(audit)), log((double)audit->transfers));
        add_point(&bound, log(oc_graph_size(audit)), log(audit->claim.bound));
    }
    if (spread(&transfers) < rounding)
        return (struct oc_growth){0};
    return (struct oc_growth){true, slope(&transfers), slope(&bound)};
}

static oc_status judge(struct oc_call *call, struct oc_study *study)
{
    const size_t count = study->graph_count - study->first_judged;
    const oc_audit **audits = calloc(study->graph_count, sizeof(oc_audit *));
    if (!audits)
        return oc_call_fail(call, OC_ERROR_MEMORY, "out of memory");
    for (size_t block = 0; block < study->block_count; block++) {
        for (size_t i = 0; i < count; i++)
            audits[i] = oc_study_audit(study, study->first_judged + i, block);
        study->verdicts[block].size = sizeof(oc_verdict);
        oc_judge_audits(audits, count, &study->verdicts[block]);
        study->growth[block] = fit_growth(study, block);
    }
    free((void *)audits);
    return OC_OK;
}

static oc_status audit_all(struct oc_call *call, struct oc_study *study)
{
    for (size_t graph = 0; graph < study->graph_count; graph++)
        OC_TRY(audit_graph(call, study, graph));
    return judge(call, study);
}

/* ---- Growing a SPEC ----
 * It doubles until its last few graphs are within the bound, since a steep start may level out. It
 * stops sooner where the next would take more than a few seconds. */

#define FEWEST_GRAPHS 3
#define JUDGED_GRAPHS 5
#define MOST_GRAPHS 32
#define TELLING_SIZE 0x1p15 /* n + m; smaller graphs are a handful of blocks */
#define COSTLY_SIZE 0x1p22
#define COSTLY_FETCHING 0x1p26 /* lists and arcs */

struct family {
    const char *names[MOST_GRAPHS];
    char specs[MOST_GRAPHS][OC_SPEC_BYTES]; /* of the graph after each */
};

static bool has_grown_enough(const struct oc_study *study)
{
    const oc_audit *last = oc_study_audit(study, study->graph_count - 1, 0);
    if (oc_graph_size(last) >= COSTLY_SIZE ||
        (double)(last->fetches + last->edges) >= COSTLY_FETCHING)
        return study->graph_count >= FEWEST_GRAPHS;
    bool settled = study->graph_count >= JUDGED_GRAPHS && oc_graph_size(last) >= TELLING_SIZE;
    for (size_t block = 0; block < study->block_count; block++)
        settled &= study->verdicts[block].finding == OC_WITHIN_BOUND;
    return settled;
}

static oc_status audit_family(struct oc_call *call, struct oc_study *study, struct family *family)
{
    const char *next = study->graphs[0];
    study->graphs = family->names;
    for (size_t graph = 0; graph < MOST_GRAPHS; graph++) {
        family->names[graph] = next;
        study->graph_count = graph + 1;
        study->first_judged += study->graph_count > JUDGED_GRAPHS;
        OC_TRY(audit_graph(call, study, graph));
        OC_TRY(judge(call, study));
        if (has_grown_enough(study) || !oc_grow_spec(next, family->specs[graph]))
            break;
        next = family->specs[graph];
    }
    return OC_OK;
}

/* ---- The command ---- */

static oc_status present(struct oc_call *call, const struct oc_study *study)
{
    if (study->audits->paper)
        oc_say(call,
               "%s ran with --paper, the form that the bound is for; --fast audits the default",
               study->algorithm);
    if (own_option(call, "report"))
        OC_TRY(oc_write_study_report(call, study));
    oc_clear_progress();
    if (own_option(call, "json"))
        oc_print_study_json(study);
    else
        oc_print_study(study);
    fflush(stdout);
    return OC_OK;
}

static oc_status enforce(struct oc_call *call, const struct oc_study *study)
{
    if (!study->verdicts->grew)
        return oc_call_fail(call, OC_ERROR_ARGUMENT,
                            "a verdict needs graphs that grow: give several of different sizes%s",
                            call->command == &oc_study_command ? ", or a SPEC such as kronecker:10"
                                                               : "");
    for (size_t block = 0; block < study->block_count; block++)
        if (study->verdicts[block].finding == OC_BEYOND_BOUND) {
            const oc_audit *last = oc_study_audit(study, study->graph_count - 1, block);
            return oc_call_fail(call, OC_ERROR_VERIFY, "the I/O of %s exceeds the bound %s%s",
                                study->algorithm, last->claim.formula,
                                last->claim.declared
                                    ? ""
                                    : "; if it needs more, say so in io_bound or with --bound");
        }
    return OC_OK;
}

oc_status oc_run_study(struct oc_call *call)
{
    struct oc_study study = {.algorithm = call->algorithm->name,
                             .graphs = call->operands,
                             .graph_count = call->operand_count};
    struct family family = {0};
    const bool by_flag = call->command == &oc_study_command;
    const bool grows =
        by_flag && study.graph_count == 1 && oc_grow_spec(study.graphs[0], family.specs[0]);
    OC_TRY(read_blocks(call, &study));
    study.audits =
        calloc((grows ? MOST_GRAPHS : study.graph_count) * study.block_count, sizeof *study.audits);
    if (!study.audits)
        return oc_call_fail(call, OC_ERROR_MEMORY, "out of memory");
    oc_status status = grows ? audit_family(call, &study, &family) : audit_all(call, &study);
    if (status == OC_OK)
        status = present(call, &study);
    if (status == OC_OK && (by_flag || own_option(call, "bound")))
        status = enforce(call, &study);
    free(study.audits);
    return status;
}

const struct oc_command oc_study_command = {
    .name = "ALGORITHM",
    .operands = "GRAPH... --complexity",
    .least_operands = 1,
    .most_operands = OC_ANY_NUMBER,
    .takes = OC_TAKES_PART_OF_ARGUMENTS | OC_TAKES_GRAPH,
    .parameters = oc_study_options,
    .run = oc_run_study,
};

oc_status oc_divert_to_study(struct oc_call *call)
{
    if (call->command != &oc_analyze_command)
        return OC_OK;
    const bool diverts = own_option(call, "complexity") != NULL;
    if (diverts)
        call->command = &oc_study_command;
    for (const oc_argument *option = call->options; option->name; option++) {
        if (!diverts && own_option(call, option->name))
            return oc_call_fail(call, OC_ERROR_ARGUMENT, "--%s needs --complexity", option->name);
        if (!oc_find_option(call, option->name, NULL))
            return oc_call_fail(call, OC_ERROR_ARGUMENT,
                                "--complexity prints counts, not an answer; leave out --%s",
                                option->name);
    }
    return OC_OK;
}
