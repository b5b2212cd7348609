/* What the parsers share: the state of a whole import, and of the file in hand. */
#ifndef OC_INGEST_TEXT_INPUT_H
#define OC_INGEST_TEXT_INPUT_H

#include "ingest/builder.h"
#include "ingest/tape.h"
#include "ingest/text/cells.h"
#include "ingest/text/tallies.h"
#include "ingest/text/text.h"

#define OC_NO_COLUMN SIZE_MAX
#define OC_READER_TAPE_BYTES (256 * OC_KIB)

/* The rows or arcs that a file may claim, since a few bytes can stand for any number. */
#ifdef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
#define OC_MOST_DECLARED_ROWS ((uint64_t)1 << 14)
#else
#define OC_MOST_DECLARED_ROWS ((uint64_t)1 << 39)
#endif

#define OC_SPACE_BYTES 64
#define OC_MISSING_REMEDY "--missing skip drops such edges"

/* What goes before the ids at each end, if they are to be kept apart. */
struct oc_spaces {
    char prefixes[2][OC_SPACE_BYTES];
};

/* Where an edge list keeps what. Columns count from 0. */
struct oc_row_layout {
    char separator;
    size_t source, target, weight;
    size_t columns;     /* in a row of the first lines */
    bool named_columns; /* a header chose them, here or in an earlier part */
    size_t cells;       /* in that row, with the empty ones at its end */
    size_t direction;   /* the column that says "Undirected", as Gephi's does, counted from 1 */
    struct oc_spaces spaces;
    bool two_kinds;   /* of thing, by the headings of the ends */
    bool of_vertices; /* the headings are not those of edges */
};

/* Notices that are given once, however many files there are. */
enum oc_remark {
    OC_REMARK_HEADER = 1 << 0,
    OC_REMARK_CODE_PAGE = 1 << 1,
    OC_REMARK_NAMES = 1 << 2,
    OC_REMARK_IGNORED_COLUMN = 1 << 3,
    OC_REMARK_LABELS = 1 << 4,
    OC_REMARK_MEMBER = 1 << 5
};

/* What all parts share: the edges whose ids cannot be told until the end (see feed.h), what is
 * counted, and the memory for pages. */
struct oc_undecided {
    oc_mutex lock;
    struct oc_tape tape;
    uint64_t taken; /* of its bytes, once it is read back */
    struct oc_all_tallies totals;
    struct oc_quota pages;
};

/* A part that is read beside others has a copy of this. */
struct oc_reading {
    oc_context *context;
    const oc_import_options *options;
    struct oc_builder *builder;
    struct oc_build_rules *rules;
    oc_import_report *report;
    uint64_t memory;
    struct oc_feed *feeds; /* one for each worker */
    unsigned remarked;     /* enum oc_remark */

    /* What earlier parts have settled. */
    bool has_direction, has_weighting, has_layout;
    bool in_archive, has_archive;
    const char *unit; /* "line" or "row" */
    struct oc_row_layout layout;
    int mirror; /* if not 0, each edge also stands for its reverse, with its weight times this */
    bool bipartite;

    bool named;
    uint64_t last_left_id;
    struct oc_undecided *undecided;
};

struct oc_sample {
    struct oc_chars lines;
    bool whole;       /* there is no more */
    bool name_agrees; /* the file's ending is one of the format's */
};

/* What a file's names call for a notice about. */
struct oc_name_findings {
    bool converted;      /* some name was read as Windows-1252 */
    uint64_t first_line; /* that has a name, or UINT64_MAX */
    struct oc_excerpt first;
    bool may_be_header;
    bool expected; /* by the type of the columns, or by an option */
};

struct oc_input {
    struct oc_reading *reading;
    struct oc_feed *feeds; /* those of the reading that this file's workers use */
    unsigned feed_count;
    struct oc_stream *stream;
    const char *compression;
    const struct oc_input_format *format; /* if its first bytes have told it */
    const char *path;                     /* or the name of a member */
    struct oc_text text;                  /* without a window for a binary format */
    struct oc_sample sample;
    bool weighted;
    struct oc_spaces spaces;
    bool two_kinds;
    bool doubts;       /* NULL and its like do not yet make the ids names */
    bool verbatim;     /* ids are not cut from a text, and may hold any byte but NUL */
    bool all_names;    /* even those that are spelled as numbers */
    bool windows_1252; /* going by its start; else only ill-formed names are */
    oc_spinlock lock;  /* guards the first name */
    struct oc_name_findings names;
};

static inline bool oc_first_remark(struct oc_reading *reading, enum oc_remark remark)
{
    const bool first = !(reading->remarked & remark);
    reading->remarked |= remark;
    return first;
}

/* A parser says what its file declares. The options prevail, and parts must agree. */
oc_status oc_declare_direction(struct oc_input *input, bool directed);
oc_status oc_declare_weights(struct oc_input *input, bool weighted);
oc_status oc_declare_layout(struct oc_input *input, const struct oc_row_layout *layout);

static inline bool oc_has_spaces(const struct oc_input *input)
{
    return input->spaces.prefixes[0][0] != '\0';
}

/* Reads a weight, or words the error. `*point` is as for oc_parse_real. */
oc_status oc_parse_weight(struct oc_input *input, uint64_t line, struct oc_chars token,
                          double *weight, char *point);

oc_status oc_refuse_inexact_id(struct oc_input *input, uint64_t line, struct oc_chars id);

/* Reads the number of one of `count` vertices, which start at `first`. */
oc_status oc_parse_vertex(struct oc_input *input, uint64_t line, struct oc_chars token,
                          uint64_t first, uint64_t count, uint64_t *vertex);

/* Refuses a size line that claims more vertices than a graph can have. */
oc_status oc_check_vertex_count(struct oc_input *input, uint64_t line, uint64_t count);

/* Refuses a body that has another number of `things` than the size line on `line` promised. */
oc_status oc_check_promise(struct oc_input *input, uint64_t line, const char *things,
                           uint64_t promised, uint64_t found);

/* The parsers. A test for a format sees the first lines of a file, and whether they are all. */
oc_status oc_read_edge_list(struct oc_input *input);
oc_status oc_read_adjacency(struct oc_input *input);
oc_status oc_read_vertices(struct oc_input *input);
oc_status oc_read_matrix_market(struct oc_input *input);
oc_status oc_read_dimacs(struct oc_input *input);
oc_status oc_read_metis(struct oc_input *input);
oc_status oc_read_ligra(struct oc_input *input);
oc_status oc_read_binary32(struct oc_input *input);
oc_status oc_read_binary64(struct oc_input *input);

bool oc_is_matrix_market(const struct oc_sample *sample);
bool oc_is_dimacs(const struct oc_sample *sample);
bool oc_is_metis(const struct oc_sample *sample);
bool oc_is_ligra(const struct oc_sample *sample);

/* Whether any text that starts with these lines could be taken for METIS. */
bool oc_may_open_metis(struct oc_chars lines);

/* Refuses, by name, the kinds of file that are taken for text or for an edge list by mistake. */
oc_status oc_refuse_foreign_bytes(struct oc_stream *stream);
oc_status oc_refuse_foreign_text(struct oc_text *text, struct oc_chars lines);

#endif
