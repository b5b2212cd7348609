/* Reading one file, and several side by side. A `format` of NULL lets each file speak for itself.
 */
#ifndef OC_INGEST_TEXT_READ_H
#define OC_INGEST_TEXT_READ_H

#include "ingest/text/input.h"

struct oc_input_format;
extern const struct oc_input_format oc_list_of_vertices;

/* Whether the lines would be taken for some format that has no size line, other than edges. */
bool oc_is_other_format(const struct oc_sample *sample);

/* Before the first input of a reading that has its first members, and after the last. The end
 * passes on a failure. */
oc_status oc_begin_reading(struct oc_reading *reading, struct oc_undecided *undecided);
oc_status oc_end_reading(struct oc_reading *reading, oc_status status);

/* What an input takes with one worker, besides a decompressor's history. */
uint64_t oc_input_bytes(void);

/* Unwraps the input's stream, and looks at its first lines. It does not touch `input->reading`. */
oc_status oc_open_input(struct oc_input *input, const char *path,
                        const struct oc_input_format *format, uint64_t history_bytes);

/* Recognizes an open input, and feeds the builder with it. */
oc_status oc_parse_input(struct oc_input *input, const struct oc_input_format *format);
bool oc_is_archive(const struct oc_input *input);

void oc_close_input(struct oc_input *input);

/* All three, with every thread. */
oc_status oc_read_file(struct oc_reading *reading, const char *path,
                       const struct oc_input_format *format);

/* The same for an open stream, which it closes. */
oc_status oc_read_stream(struct oc_reading *reading, struct oc_stream *stream, const char *path,
                         const struct oc_input_format *format);

/* As oc_read_file for each in turn, with the same graph, notices and error, but side by side where
 * that is faster. */
oc_status oc_read_parts(struct oc_reading *reading, const char *const *paths, size_t count,
                        const struct oc_input_format *format);

#endif
