/* Reading one file, and several side by side. A `format` of NULL lets each file speak for itself.
 */
#ifndef OC_INGEST_TEXT_READ_H
#define OC_INGEST_TEXT_READ_H

#include "ingest/text/input.h"

struct oc_input_format;

/* What an input takes with one worker, besides a decompressor's history. */
uint64_t oc_input_bytes(void);

/* Unwraps the input's stream, and looks at its first lines. It does not touch `input->reading`. */
oc_status oc_open_input(struct oc_input *input, const char *path,
                        const struct oc_input_format *format, uint64_t history_bytes);

/* Recognizes an open input, and feeds the builder with it. */
oc_status oc_parse_input(struct oc_input *input, const char *path,
                         const struct oc_input_format *format);

void oc_close_input(struct oc_input *input);

/* All three, with every thread. */
oc_status oc_read_file(struct oc_reading *reading, const char *path,
                       const struct oc_input_format *format);

/* As oc_read_file for each in turn, with the same graph, notices and error, but side by side where
 * that is faster. */
oc_status oc_read_parts(struct oc_reading *reading, const char *const *paths, size_t count,
                        const struct oc_input_format *format);

#endif
