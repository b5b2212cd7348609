/* Lines that change a graph, or ask about it: "+ u v [w]", "- u v" and "? u v".
 *
 * Blanks separate the words, and a name with blanks in it is quoted; in a line that has a tab after
 * its sign and another later, tabs alone do. Comments and blank lines are as in an edge list.
 */
#ifndef OC_DYNAMIC_CHANGE_LINES_H
#define OC_DYNAMIC_CHANGE_LINES_H

#include "dynamic/keys.h"
#include "ingest/text/tokens.h"

struct oc_change_line {
    const char *origin; /* "changes.txt, line", for messages */
    uint64_t number;
    char sign; /* 0 for a line that says nothing */
    struct oc_name ends[2];
    double weight; /* 1 unless it is given */
};

/* Parses `text`, which has no '\n', into `line`, whose origin and number are set. `signs` are those
 * that may open it. */
oc_status oc_parse_change(oc_context *context, struct oc_chars text, const char *signs,
                          struct oc_change_line *line);

/* Takes `id` as end number `side`, if it can be an id. */
oc_status oc_set_change_end(oc_context *context, struct oc_change_line *line, unsigned side,
                            struct oc_chars id);

/* Whether an id is a number, by the rules of import. */
bool oc_id_is_number(const struct oc_name *id, uint64_t *number);

/* The key of an end, in a graph whose ids are `named` or not. It lies in `line` or in `room`. */
oc_status oc_key_of_end(oc_context *context, const struct oc_change_line *line, unsigned side,
                        bool named, char room[OC_NUMBER_KEY_BYTES], struct oc_token *key);

/* Fails with OC_ERROR_INPUT and "ORIGIN NUMBER: ...". */
#define oc_bad_change(context, line, format, ...)                                                  \
    oc_fail(context, OC_ERROR_INPUT, "%s %ju: " format, (line)->origin, (uintmax_t)(line)->number, \
            ##__VA_ARGS__)

typedef oc_status oc_change_visitor(void *state, const struct oc_change_line *line);

/* Calls `visit` on each "+" and "-" line of a file, in order. "-" is standard input, and the file
 * may be compressed or in UTF-16. */
oc_status oc_read_changes(oc_context *context, const char *path, oc_change_visitor *visit,
                          void *state);

/* The same for the lines that start at bytes `start` to `end - 1`, so that readers with adjoining
 * ranges see each line once. A file that cannot be read by position goes whole to the range that
 * holds its middle byte. Only a message has the line's number in the whole file. */
oc_status oc_read_changes_between(oc_context *context, const char *path, uint64_t start,
                                  uint64_t end, oc_change_visitor *visit, void *state);

#endif
