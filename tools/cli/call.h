/* One call of a command: its description, its parsed arguments, and its context.
 *
 * This folder is the front end that `outcrop`, `outcrop-mpi` and oc_main share. It uses only the
 * public headers, and is the only place that prints.
 */
#ifndef OC_TOOLS_CLI_CALL_H
#define OC_TOOLS_CLI_CALL_H

#include <outcrop.h>
#include <stdio.h>

/* Groups of options. Every command takes --memory, --threads, --storage, --nvram, --scratch,
 * --quiet and --help. */
enum oc_takes {
    OC_TAKES_IMPORT = 1 << 0,    /* --format, --directed and so on; they fill `import` */
    OC_TAKES_SPEC = 1 << 1,      /* --degree, --seed and so on; likewise */
    OC_TAKES_ALGORITHM = 1 << 2, /* the first operand names one; its options fill `arguments` */
    OC_TAKES_PART_OF_ARGUMENTS = 1 << 3, /* the command completes those, and checks them itself */
    OC_TAKES_GRAPH = OC_TAKES_IMPORT | OC_TAKES_SPEC
};

#define OC_ANY_NUMBER SIZE_MAX

struct oc_call;

struct oc_command {
    const char *name;
    const char *operands; /* for the usage line: "GRAPH.ocg CHANGES" */
    const char *summary;  /* one line */
    const char *details;  /* further lines for --help, or NULL */
    const char *example;  /* what follows the command's name */
    size_t least_operands, most_operands;
    unsigned takes; /* enum oc_takes */
    /* Its own options, which hide others of the same name. They are checked before `run`. "output"
     * is also -o, and the files of "output", "stats" and "report" may not be an operand. */
    const oc_parameter *parameters;
    oc_status (*run)(struct oc_call *call);
    /* For a command that runs as several processes. A follower leaves help, notices and output to
     * another, and `conclude` takes the place of oc_conclude. */
    bool is_follower;
    bool is_relayed; /* a launcher makes standard output a terminal, wherever it leads */
    int (*conclude)(struct oc_call *call, oc_status status);
};

struct oc_call {
    const char *title; /* "outcrop bfs" */
    const struct oc_command *command;
    oc_context *context;
    const char **operands; /* without the algorithm's name */
    size_t operand_count;
    oc_argument *options; /* all that were given; ends with a NULL name */
    oc_import_options import;
    const oc_algorithm *algorithm;
    oc_argument *arguments; /* for oc_compute */
    bool quiet;
    char complaint[1024];
};

/* Parses the words after the command's name, makes a context, runs the command, and prints any
 * failure. `algorithm` is the one to run, unless an operand names it. Returns the exit status. */
int oc_dispatch(const char *title, const struct oc_command *command, const oc_algorithm *algorithm,
                int count, char **words);

/* Prints the failure, if there was one, and returns the exit status. */
int oc_conclude(struct oc_call *call, oc_status status);

/* An option's value: as last given, else its default, else NULL. A flag that is set reads as "". */
const char *oc_option(const struct oc_call *call, const char *name);

/* Reads an option such as "64M", "1.5G" or "2GiB". `*bytes` is 0 if it is absent. */
oc_status oc_size_option(struct oc_call *call, const char *name, uint64_t *bytes);
oc_status oc_parse_size(struct oc_call *call, const char *name, const char *text, uint64_t *bytes);

/* Fails with a message of the command's own. Otherwise the context's is printed. */
oc_status oc_call_fail(struct oc_call *call, oc_status status, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Before rows are written to `path`, which may be NULL: refuses an extension that promises another
 * format, such as a stored graph's. */
oc_status oc_check_extension(struct oc_call *call, const char *path);

/* A line of the summary: on standard error, unless --quiet. */
void oc_say(const struct oc_call *call, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* `PROGRAM GRAPH [options]`, for whichever algorithm oc_dispatch is given; and its last step, which
 * writes the rows, the statistics and the summary as the options ask. */
extern const struct oc_command oc_analyze_command;
oc_status oc_present(struct oc_call *call, oc_result *result);

#endif
