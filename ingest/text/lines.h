/* What text.c, which keeps the window, shares with blocks.c, which scans the rest. */
#ifndef OC_INGEST_TEXT_LINES_H
#define OC_INGEST_TEXT_LINES_H

#include "ingest/text/text.h"

/* Small enough to stay in a core's cache between the read and the parse. */
#define OC_TEXT_BLOCK_BYTES (OC_MAX_LINE_BYTES / 4)
#define OC_TEXT_WINDOW_BYTES (OC_MAX_LINE_BYTES + 2) /* the longest line, and "\r\n" */

#define OC_LINE_END_LOOK_AHEAD 2

/* Turns the line ends of old Macs into '\n'. It looks at the bytes that follow `end` in the file,
 * which must be there; zeros stand for those that the file lacks. */
void oc_mend_line_ends(char *at, const char *end);

uint64_t oc_count_lines(const char *at, const char *end);

static inline struct oc_chars oc_whole_lines(const char *at, size_t size)
{
    const char *last = memrchr(at, '\n', size);
    return (struct oc_chars){at, last ? last + 1 : at};
}

/* Reads up to `size` bytes, with their line ends mended, into a buffer that has slack after them.
 */
oc_status oc_text_fill(struct oc_text *text, char *buffer, size_t size, size_t *got);

oc_status oc_refuse_long_line(struct oc_text *text);

#endif
