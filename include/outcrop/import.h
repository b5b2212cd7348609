/* Making stored graphs: from users' files, from generators and from arrays.
 *
 * Every import is parallel and external, and stays within the context's budget whatever the input.
 * Its output appears whole or not at all. The calls fail with OC_ERROR_ARGUMENT for a bad option or
 * SPEC, OC_ERROR_INPUT for bad data, OC_ERROR_IO, OC_ERROR_MEMORY and OC_ERROR_CANCELLED. They keep
 * none of their arguments, and like all calls in one context they are for one thread at a time.
 */
#ifndef OUTCROP_IMPORT_H
#define OUTCROP_IMPORT_H

#include "core.h"

OC_BEGIN_DECLS

typedef enum oc_choice {
    OC_CHOICE_AUTO,
    OC_CHOICE_YES,
    OC_CHOICE_NO
} oc_choice;

/* What becomes of the weights of an edge that is given more than once. */
typedef enum oc_duplicates {
    OC_DUPLICATES_MIN,
    OC_DUPLICATES_MAX,
    OC_DUPLICATES_SUM,  /* without weights, an edge weighs as much as it is repeated */
    OC_DUPLICATES_ERROR /* the import fails, and names the edge */
} oc_duplicates;

/* What becomes of a row that lacks an end. */
typedef enum oc_missing {
    OC_MISSING_AUTO, /* an error; but among names, NULL, NA, NaN and None are kept, with a notice */
    OC_MISSING_ERROR, /* an error for those too */
    OC_MISSING_SKIP,  /* the edge is dropped and counted, and its other end stays a vertex */
    OC_MISSING_KEEP   /* its spelling is a name; an end that has none is still an error */
} oc_missing;

/* Zero or NULL means the default in every field. Start from OC_IMPORT_OPTIONS_INIT. */
typedef struct oc_import_options {
    size_t size;          /* sizeof(oc_import_options) */
    const char *format;   /* default: told from the content, then the name */
    const char *columns;  /* "SRC,DST[,WEIGHT]": numbers from 1, or names in the header */
    const char *vertices; /* a file of further vertices, one a line */
    oc_choice directed;   /* default: as the format says; a SPEC is undirected, arrays directed */
    oc_choice header;     /* whether the first row of an edge list names its columns */
    oc_duplicates duplicates;
    bool no_weights; /* ignores weights, and does not count repeats either */
    /* For a SPEC. */
    uint32_t degree;     /* edges drawn per vertex by a SPEC with a SCALE; default 16 */
    uint32_t max_weight; /* weights are whole numbers from 1 to this; default: no weights */
    uint64_t seed;
    bool has_mixing; /* without it, `mixing` is taken as 0.3 */
    double mixing;   /* for communities: the share of each vertex's edges that leaves its own */
    /* How to number the vertices: "id", "hubs" or "clustered". Default, or "auto": whichever is
     * estimated to cost least. No answer depends on it. */
    const char *order;
    const char *member; /* the file or folder to read in a zip or tar archive */
    oc_missing missing;
    oc_choice comments; /* whether a row that starts with #, % or // is a comment */
    bool bipartite;     /* the two columns have ids of their own, which become "HEADING:ID" */
} oc_import_options;

#define OC_IMPORT_OPTIONS_INIT                                                        \
    {                                                                                 \
        sizeof(oc_import_options), NULL, NULL, NULL, OC_CHOICE_AUTO, OC_CHOICE_AUTO,  \
            OC_DUPLICATES_MIN, false, 0, 0, 0, false, 0, NULL, NULL, OC_MISSING_AUTO, \
            OC_CHOICE_AUTO, false                                                     \
    }

/* What an import decided and met. Set `size` before the call. */
typedef struct oc_import_report {
    size_t size;             /* sizeof(oc_import_report) */
    const char *format;      /* a constant string, such as "edges", "generated" or "arrays" */
    const char *compression; /* a constant string, such as "gzip"; NULL for none */
    bool header;             /* a first row was taken as the names of columns */
    bool directed;
    bool weighted;
    bool named; /* ids are names, not numbers */
    uint64_t vertices;
    uint64_t edges; /* after merging; an undirected edge once; loops included */
    uint64_t self_loops;
    uint64_t duplicates; /* edges that were merged into others */
    uint64_t bytes;      /* of the output */
    double seconds;
    const char *order; /* of the vertices: "id", "hubs" or "clustered"; NULL for an edge list */
    uint64_t missing;  /* rows that were skipped for a missing end */
} oc_import_report;

/* Whether `text` starts as a SPEC does: "kronecker:SCALE", "uniform:SCALE", "communities:SCALE",
 * "grid:WxH", "path:N", "star:N" or "clique:N". Write "./path:5" for a file of such a name. */
OC_API bool oc_is_spec(const char *text);

/* Makes one stored graph at `output` from `count` inputs: files, folders of parts and "-" for
 * standard input, or else a single SPEC. An output that is one of the inputs is refused. `options`
 * and `report` may be NULL. */
OC_API oc_status oc_import(oc_context *context, const char *const *inputs, size_t count,
                           const char *output, const oc_import_options *options,
                           oc_import_report *report);

/* Writes the graph of a SPEC: stored if `output` ends in ".ocg", and otherwise as lines
 * "u<TAB>v[<TAB>w]" in the order drawn, repeats included ("-" or NULL is standard output). The
 * graph depends on the SPEC and the options alone. */
OC_API oc_status oc_generate(oc_context *context, const char *spec, const char *output,
                             const oc_import_options *options, oc_import_report *report);

/* Writes the communities that "communities:SCALE" plants with these options, as lines
 * "id<TAB>community", to a path as above. They are numbered from 0. */
OC_API oc_status oc_generate_truth(oc_context *context, const char *spec, const char *output,
                                   const oc_import_options *options);

/* An import from arrays, a batch at a time. Of the options, `directed`, `duplicates`, `order` and
 * `no_weights` apply. After a failure an importer can only be destroyed. */
typedef struct oc_importer oc_importer;

OC_API oc_status oc_importer_create(oc_context *context, const oc_import_options *options,
                                    oc_importer **importer);
OC_API void oc_importer_destroy(oc_importer *importer); /* NULL is ignored */

/* Adds `count` edges or, if `targets` is NULL, the vertices in `sources`. `weights` may be NULL;
 * in a graph where other edges have them, such edges weigh 1. NaN is refused. */
OC_API oc_status oc_importer_add_numbers(oc_importer *importer, const uint64_t *sources,
                                         const uint64_t *targets, const double *weights,
                                         size_t count);

/* The same with names, of 1 to 4096 bytes of UTF-8 and a NUL. Once any id is a name, numbers stand
 * for their decimal spelling. */
OC_API oc_status oc_importer_add_names(oc_importer *importer, const char *const *sources,
                                       const char *const *targets, const double *weights,
                                       size_t count);

/* Adds the vertices numbered `first` to `first + count - 1`. */
OC_API oc_status oc_importer_add_range(oc_importer *importer, uint64_t first, uint64_t count);

/* Writes the stored graph. Afterwards the importer can only be destroyed. */
OC_API oc_status oc_importer_finish(oc_importer *importer, const char *output,
                                    oc_import_report *report);

OC_END_DECLS

#endif
