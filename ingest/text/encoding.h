/* Character encodings. Parsers see UTF-8, or Windows-1252 that is converted a name at a time. */
#ifndef OC_INGEST_TEXT_ENCODING_H
#define OC_INGEST_TEXT_ENCODING_H

#include "ingest/text/stream.h"

/* Takes off a UTF-8 byte-order mark, or adds a conversion from UTF-16 or UTF-32. `*encoding` is
 * the name of what was found, or NULL for bytes that say nothing about themselves. */
oc_status oc_stream_to_utf8(struct oc_stream **stream, const char **encoding);

/* How many of the first bytes are whole, well-formed UTF-8 characters. */
size_t oc_utf8_prefix(const char *text, size_t size);

/* Whether a text is UTF-8, or for a `code_page` ASCII. */
bool oc_needs_no_recoding(const char *text, size_t size, bool code_page);

/* Whether bytes above 127 are more often stray than the start of a UTF-8 character. */
bool oc_is_code_page(const char *text, size_t size);

/* Writes at most three bytes for each one read, and returns how many. */
size_t oc_windows_1252_to_utf8(const char *text, size_t size, char *utf8);

#endif
