#include "tools/cli/options.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "tools/cli/study.h"
#include "tools/cli/terminal.h"

static const oc_parameter import_options[] = {
    {"format", OC_TEXT, .choices = "F",
     .help = "edges, parquet, adj, mtx, metis, webgraph, npy, graphml, ... (default: detected)"},
    {"directed", OC_FLAG, .help = "the default for an edge list"},
    {"undirected", OC_FLAG, .help = "the default for a SPEC"},
    {"columns", OC_TEXT, .choices = "SRC,DST[,WEIGHT]",
     .help = "numbers from 1, or names in the header"},
    {"header", OC_FLAG, .help = "the first row names the columns (default: detected)"},
    {"no-header", OC_FLAG, .help = "the first row is an edge"},
    {"comments", OC_FLAG, .help = "skip every line that starts with #, % or //"},
    {"no-comments", OC_FLAG, .help = "read such a line if it has the shape of a row"},
    {"bipartite", OC_FLAG, .help = "the two columns have ids of their own, named HEADING:ID"},
    {"missing", OC_CHOICE, .choices = "error|skip|keep",
     .help = "a row with a missing end (default: error, but NULL and NA among names are kept)"},
    {"member", OC_TEXT, .choices = "NAME", .help = "the file or folder to read in an archive"},
    {"no-weights", OC_FLAG, .help = "ignore any weights"},
    {"vertices", OC_TEXT, .choices = "FILE", .help = "further vertices, one a line"},
    {"duplicates", OC_CHOICE, .fallback = "min", .choices = "min|max|sum|error",
     .help = "the weight of a repeated edge; without weights, sum counts the repeats"},
    {"order", OC_CHOICE, .fallback = "auto", .choices = "auto|id|hubs|clustered",
     .help = "how the stored vertices are numbered; no answer depends on it"},
    {0}};

static const oc_parameter spec_options[] = {
    {"degree", OC_INTEGER, .fallback = "16", .least = 1, .most = UINT32_MAX,
     .help = "edges drawn per vertex"},
    {"max-weight", OC_INTEGER, .least = 1, .most = UINT32_MAX,
     .help = "draw whole weights from 1 to this"},
    {"mixing", OC_REAL, .fallback = "0.3", .most = 1,
     .help = "of communities: the share of edges that join two"},
    {"seed", OC_INTEGER, .least = 0, .most = (double)INT64_MAX, .help = "seed of the generator"},
    {"directed", OC_FLAG, .help = "make a directed graph"},
    {"undirected", OC_FLAG, .help = "the default"},
    {0}};

static const oc_parameter timing_options[] = {
    {"trials", OC_INTEGER, .least = 1, .most = 1e6,
     .help = "run this many times, print each one's time, and write the last"},
    {0}};

static const oc_parameter machine_options[] = {
    {"memory", OC_TEXT, .choices = "SIZE",
     .help = "cap on resident memory: 64M, 1.5G (default: half of what is available)"},
    {"threads", OC_INTEGER, .least = 1, .most = 4096, .help = "default: the cores available"},
    {"storage", OC_CHOICE, .fallback = "auto", .choices = "auto|uring|pread|mmap|pmem",
     .help = "how the stored graph is read"},
    {"nvram", OC_TEXT, .choices = "DIR",
     .help = "folder of placed blocks; repeat it for each NUMA node"},
    {"scratch", OC_TEXT, .choices = "DIR",
     .help = "folder for temporary files (default: $TMPDIR, else /var/tmp)"},
    {"quiet", OC_FLAG, .help = "no progress, notices or summary"},
    {"help", OC_FLAG, .help = "show this text"},
    {0}};

size_t oc_option_groups(const struct oc_call *call, struct oc_group groups[OC_MAX_GROUPS])
{
    const oc_algorithm *algorithm = call->algorithm;
    const unsigned takes = call->command->takes;
    const struct oc_group all[] = {
        {"Options", algorithm ? algorithm->parameters : NULL, true},
        {call->command == &oc_analyze_command ? "Output" : "Options", call->command->parameters,
         false},
        {"Running", algorithm ? oc_common_parameters() : NULL, true},
        {"On vcore",
         algorithm && (algorithm->vcore || algorithm->sliced) ? oc_vcore_parameters() : NULL, true},
        {"Timing", call->command == &oc_analyze_command ? timing_options : NULL, false},
        {"Measuring I/O", call->command == &oc_analyze_command ? oc_study_options : NULL, false},
        {"Reading a file", takes & OC_TAKES_IMPORT ? import_options : NULL, false},
        {"Generating a SPEC", takes & OC_TAKES_SPEC ? spec_options : NULL, false},
        {"Resources", machine_options, false},
    };
    size_t count = 0;
    for (size_t i = 0; i < sizeof all / sizeof *all; i++)
        if (all[i].parameters && all[i].parameters->name)
            groups[count++] = all[i];
    return count;
}

const oc_parameter *oc_find_option(const struct oc_call *call, const char *name,
                                   bool *for_algorithm)
{
    struct oc_group groups[OC_MAX_GROUPS];
    const size_t count = oc_option_groups(call, groups);
    for (size_t i = 0; i < count; i++)
        for (const oc_parameter *each = groups[i].parameters; each->name; each++)
            if (strcmp(each->name, name) == 0) {
                if (for_algorithm)
                    *for_algorithm = groups[i].for_algorithm;
                return each;
            }
    return NULL;
}

static const char *given(const struct oc_call *call, const char *name)
{
    const char *value = NULL;
    for (const oc_argument *option = call->options; option->name; option++)
        if (strcmp(option->name, name) == 0)
            value = option->value;
    return value;
}

const char *oc_option(const struct oc_call *call, const char *name)
{
    const oc_parameter *parameter = oc_find_option(call, name, NULL);
    const char *value = given(call, name);
    return value || !parameter ? value : parameter->fallback;
}

oc_status oc_size_option(struct oc_call *call, const char *name, uint64_t *bytes)
{
    return oc_parse_size(call, name, oc_option(call, name), bytes);
}

oc_status oc_parse_size(struct oc_call *call, const char *name, const char *text, uint64_t *bytes)
{
    static const char prefixes[] = "KMGT";
    char *unit;
    *bytes = 0;
    if (!text)
        return OC_OK;
    double size = strtod(text, &unit);
    unit += *unit == ' ';
    const char *prefix = *unit ? strchr(prefixes, toupper((unsigned char)*unit)) : NULL;
    if (prefix) {
        size *= (double)((uint64_t)1024 << 10 * (prefix - prefixes));
        unit += 1 + (unit[1] == 'i' || unit[1] == 'I');
    }
    if (!(size >= 1 && size < 0x1p62) || (*unit && strcasecmp(unit, "B") != 0))
        return oc_call_fail(call, OC_ERROR_ARGUMENT,
                            "--%s takes a size such as 64M, 1.5G or 2GiB, not '%s'", name, text);
    *bytes = (uint64_t)size;
    return OC_OK;
}

/* ---- Parsing ---- */

static oc_status reject_option(struct oc_call *call, const char *word, const char *name)
{
    struct oc_group groups[OC_MAX_GROUPS];
    struct oc_guess guess = {.typed = name};
    const size_t count = oc_option_groups(call, groups);
    for (size_t i = 0; i < count; i++)
        for (const oc_parameter *each = groups[i].parameters; each->name; each++)
            oc_consider(&guess, each->name);
    if (guess.best)
        return oc_call_fail(call, OC_ERROR_ARGUMENT, "there is no option %s; did you mean --%s?",
                            word, guess.best);
    return oc_call_fail(call, OC_ERROR_ARGUMENT, "there is no option %s", word);
}

static const oc_parameter *option_of(const struct oc_call *call, const char *word, char name[64],
                                     bool *for_algorithm)
{
    const char *whole = strcmp(word, "-o") == 0   ? "output"
                        : strcmp(word, "-q") == 0 ? "quiet"
                        : strcmp(word, "-h") == 0 ? "help"
                                                  : NULL;
    const char *start = whole ? whole : word + 1 + (word[1] == '-');
    snprintf(name, 64, "%.*s", (int)strcspn(start, "="), start);
    return whole || word[1] == '-' ? oc_find_option(call, name, for_algorithm) : NULL;
}

static void append(oc_argument *list, const char *name, const char *value)
{
    while (list->name)
        list++;
    *list = (oc_argument){name, value};
}

/* Takes the option at `words[*at]`, and the next word if that is its value. */
static oc_status take_option(struct oc_call *call, int count, char **words, int *at)
{
    const char *word = words[*at], *equals = strchr(word, '='), *value = "";
    char name[64];
    bool for_algorithm = false;
    const oc_parameter *parameter = option_of(call, word, name, &for_algorithm);
    if (!parameter)
        return reject_option(call, word, name);
    if (parameter->kind == OC_FLAG && equals)
        return oc_call_fail(call, OC_ERROR_ARGUMENT, "--%s takes no value", name);
    if (parameter->kind != OC_FLAG) {
        if (!equals && (*at + 1 == count || strncmp(words[*at + 1], "--", 2) == 0))
            return oc_call_fail(call, OC_ERROR_ARGUMENT, "%s needs a value", word);
        value = equals ? equals + 1 : words[++*at];
    }
    const bool takes_ids = parameter->kind == OC_SOME_VERTICES;
    if ((takes_ids || parameter->kind == OC_SOME_REALS) && given(call, name))
        return oc_call_fail(call, OC_ERROR_ARGUMENT, "give --%s once, with commas between the %s",
                            name, takes_ids ? "ids" : "numbers");
    append(call->options, parameter->name, value);
    if (for_algorithm)
        append(call->arguments, parameter->name, value);
    return OC_OK;
}

static oc_status take_operand(struct oc_call *call, const char *word)
{
    if (call->algorithm || !(call->command->takes & OC_TAKES_ALGORITHM)) {
        call->operands[call->operand_count++] = word;
        return OC_OK;
    }
    call->algorithm = oc_algorithm_named(word);
    if (call->algorithm)
        return OC_OK;
    struct oc_guess guess = {.typed = word};
    for (size_t i = 0; oc_algorithm_at(i); i++)
        oc_consider(&guess, oc_algorithm_at(i)->name);
    return oc_call_fail(call, OC_ERROR_ARGUMENT, "there is no algorithm '%s'%s%s%s", word,
                        guess.best ? "; did you mean " : "", guess.best ? guess.best : "",
                        guess.best ? "?" : "");
}

oc_status oc_parse_words(struct oc_call *call, int count, char **words)
{
    bool only_operands = false;
    for (int at = 0; at < count; at++) {
        if (only_operands || words[at][0] != '-' || !words[at][1])
            OC_TRY(take_operand(call, words[at]));
        else if (strcmp(words[at], "--") == 0)
            only_operands = true;
        else
            OC_TRY(take_option(call, count, words, &at));
    }
    return OC_OK;
}

/* ---- Checking ---- */

/* The library checks values against a parameter, if it is shown one as an algorithm's. */
static oc_status check_values(struct oc_call *call, oc_context *context)
{
    for (const oc_argument *option = call->options; option->name; option++) {
        bool for_algorithm = false;
        const oc_parameter *parameter = oc_find_option(call, option->name, &for_algorithm);
        if (!parameter || for_algorithm || parameter->kind == OC_FLAG)
            continue;
        const oc_algorithm lone = {sizeof lone, call->title,
                                   .parameters = (const oc_parameter[]){*parameter, {0}}};
        OC_TRY(oc_check_arguments(context, &lone, (const oc_argument[]){*option, {0}}));
    }
    if (!call->algorithm || (call->command->takes & OC_TAKES_PART_OF_ARGUMENTS))
        return OC_OK;
    return oc_check_arguments(context, call->algorithm, call->arguments);
}

static oc_status either(struct oc_call *call, const char *yes, const char *no, oc_choice *choice)
{
    if (given(call, yes) && given(call, no))
        return oc_call_fail(call, OC_ERROR_ARGUMENT, "give --%s or --%s, not both", yes, no);
    *choice = given(call, yes) ? OC_CHOICE_YES : given(call, no) ? OC_CHOICE_NO : OC_CHOICE_AUTO;
    return OC_OK;
}

/* The value of an option of an import, unless a command's or an algorithm's own hides it. */
static const char *import_value(const struct oc_call *call, const oc_parameter *group,
                                const char *name)
{
    const oc_parameter *meant = oc_find_option(call, name, NULL);
    for (; group->name; group++)
        if (group == meant)
            return given(call, name);
    return NULL;
}

static uint64_t number_or_zero(const char *text)
{
    return text ? strtoull(text, NULL, 10) : 0;
}

static oc_status fill_import(struct oc_call *call)
{
    static const char *const rules[] = {"min", "max", "sum", "error"};
    static const char *const fates[] = {"auto", "error", "skip", "keep"};
    oc_import_options *import = &call->import;
    const char *fate = import_value(call, import_options, "missing");
    const char *rule = import_value(call, import_options, "duplicates");
    const char *mixing = import_value(call, spec_options, "mixing");
    *import = (oc_import_options){
        .size = sizeof *import,
        .format = import_value(call, import_options, "format"),
        .columns = import_value(call, import_options, "columns"),
        .vertices = import_value(call, import_options, "vertices"),
        .order = import_value(call, import_options, "order"),
        .member = import_value(call, import_options, "member"),
        .bipartite = import_value(call, import_options, "bipartite") != NULL,
        .no_weights = given(call, "no-weights") != NULL,
        .degree = (uint32_t)number_or_zero(import_value(call, spec_options, "degree")),
        .max_weight = (uint32_t)number_or_zero(import_value(call, spec_options, "max-weight")),
        .seed = number_or_zero(given(call, "seed")),
        .has_mixing = mixing != NULL,
        .mixing = mixing ? strtod(mixing, NULL) : 0,
    };
    if (!import->format)
        import->format = given(call, "input-format");
    for (oc_duplicates each = OC_DUPLICATES_MIN; rule && each <= OC_DUPLICATES_ERROR; each++)
        if (strcmp(rule, rules[each]) == 0)
            import->duplicates = each;
    for (oc_missing each = OC_MISSING_ERROR; fate && each <= OC_MISSING_KEEP; each++)
        if (strcmp(fate, fates[each]) == 0)
            import->missing = each;
    OC_TRY(either(call, "comments", "no-comments", &import->comments));
    OC_TRY(either(call, "header", "no-header", &import->header));
    return either(call, "directed", "undirected", &import->directed);
}

static oc_status check_presence(struct oc_call *call)
{
    const struct oc_command *command = call->command;
    if (call->operand_count < command->least_operands ||
        ((command->takes & OC_TAKES_ALGORITHM) && !call->algorithm))
        return oc_call_fail(call, OC_ERROR_ARGUMENT, "too few arguments; usage: %s %s", call->title,
                            command->operands);
    if (call->operand_count > command->most_operands)
        return oc_call_fail(call, OC_ERROR_ARGUMENT, "unexpected argument '%s'; usage: %s %s",
                            call->operands[command->most_operands], call->title, command->operands);
    for (const oc_parameter *each = command->parameters; each && each->name; each++)
        if (each->required && !given(call, each->name))
            return oc_call_fail(call, OC_ERROR_ARGUMENT, "%s%s is missing: %s",
                                strcmp(each->name, "output") == 0 ? "-" : "--",
                                strcmp(each->name, "output") == 0 ? "o" : each->name, each->help);
    return OC_OK;
}

oc_status oc_check_call(struct oc_call *call)
{
    OC_TRY(check_presence(call));
    /* The call's own context cannot be made from options that are not checked yet. */
    const oc_settings least = {.size = sizeof least, .memory = OC_MIN_MEMORY, .threads = 1};
    oc_context *context;
    oc_status status = oc_context_create(&least, &context);
    if (status == OC_OK)
        status = check_values(call, context);
    if (status != OC_OK)
        oc_call_fail(call, status, "%s", oc_context_error(context));
    oc_context_destroy(context);
    return status == OC_OK ? fill_import(call) : status;
}
