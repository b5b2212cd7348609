/* A text file as numbered lines: a few at a time for its preamble, then in parallel blocks.
 *
 * Whatever the file uses, a parser sees every line end with '\n', the last one too; a '\r' is left
 * only before one, and counts as a blank. OC_TEXT_SLACK bytes may be read past any block.
 */
#ifndef OC_INGEST_TEXT_TEXT_H
#define OC_INGEST_TEXT_TEXT_H

#include "base/locks.h"
#include "ingest/text/cells.h"
#include "ingest/text/stream.h"

#ifdef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
#define OC_MAX_LINE_BYTES OC_KIB /* so that a fuzzer's small inputs cross blocks */
#else
#define OC_MAX_LINE_BYTES OC_MIB
#endif
#define OC_TEXT_SLACK 128

struct oc_text {
    oc_context *context;
    const char *name;
    const char *unit; /* what messages count: "line", or "row" in a table that has no lines */
    struct oc_stream *stream;
    uint64_t line; /* the number of the next unread line */

    char *window; /* holds, from `at` to `end`, what has been read but not used */
    size_t at, end;
    bool ended, mid_line;

    oc_mutex lock;     /* guards the complaint */
    uint64_t bad_line; /* the earliest one so far, or 0 */
    char complaint[512];
};

/* `stream` stays the caller's. A zeroed text may be closed. */
oc_status oc_text_open(struct oc_stream *stream, struct oc_text *text);
void oc_text_close(struct oc_text *text);

/* One that has nothing to read, and serves oc_bad_line. */
static inline struct oc_text oc_text_of_rows(oc_context *context, const char *name)
{
    return (struct oc_text){.context = context, .name = name, .unit = "row"};
}

/* Shows the next lines without taking them; they are empty at the end. A line that is longer than
 * OC_MAX_LINE_BYTES comes in pieces, cut after a separator, and only the last ends with '\n'. */
oc_status oc_text_look(struct oc_text *text, struct oc_chars *lines);

/* Takes what the last look showed before `until`. */
void oc_text_take(struct oc_text *text, const char *until);

/* Shows the next line, without its end, or sets `line->at` to NULL. A long one is an error. */
oc_status oc_text_look_at_line(struct oc_text *text, struct oc_chars *line);

/* Takes the line that oc_text_look_at_line showed. */
static inline void oc_text_take_line(struct oc_text *text, struct oc_chars line)
{
    oc_text_take(text, line.end + 1);
}

/* Takes blank lines, and those that start with one of `marks`; then shows the next line. */
oc_status oc_text_skip_comments(struct oc_text *text, const char *marks, struct oc_chars *line);

struct oc_block {
    struct oc_chars lines;
    uint64_t line;   /* the number of the first */
    uint64_t record; /* how many of the scan's lines came before it, comments aside */
    unsigned worker;
    bool continued; /* it starts within a line, whose earlier pieces the same worker had */
};

struct oc_scan {
    oc_status (*parse)(void *state, const struct oc_block *block);
    void *state;
    bool long_lines; /* are delivered in pieces rather than refused */
    char comment;    /* if not 0, lines that start with it are not counted in `record` */
    char separator;  /* if not 0, pieces end only between cells, as cells.h takes them */
    const struct oc_dialect *rows; /* if not NULL, a block ends only where such a row does */
};

/* Parses the rest of the text. If lines are bad, the message is about the earliest. */
oc_status oc_text_scan(struct oc_text *text, const struct oc_scan *scan);

/* What a text takes from the budget, with a scan by one worker. A scan has as many more as
 * the budget then allows. */
uint64_t oc_text_bytes(void);

/* Fails with "NAME, line N: ...". Safe from any thread. */
#define oc_bad_line(text, line, ...) (oc_complain(text, line, __VA_ARGS__), OC_ERROR_INPUT)
void oc_complain(struct oc_text *text, uint64_t line, const char *format, ...) OC_PRINTF(3);

/* The outcome of several threads' work: the earliest bad line, if there was one. */
static inline oc_status oc_earliest_complaint(struct oc_text *text, oc_status status)
{
    return text->bad_line ? oc_bad_line(text, text->bad_line, "%s", "") : status;
}

#endif
