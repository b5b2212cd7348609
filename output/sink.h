/* Where text goes: standard output, or a file that appears whole or not at all.
 *
 * Text is made in numbered pieces, by several threads, which take turns only to learn where in the
 * file a piece goes; a pipe has to be written in turn. A path that ends in .gz is compressed by the
 * same threads, as a series of gzip members.
 */
#ifndef OC_OUTPUT_SINK_H
#define OC_OUTPUT_SINK_H

#include "base/context.h"

struct oc_sink;

/* NULL or "-" is standard output. `rows` is about how many it will get. */
oc_status oc_sink_open(oc_context *context, const char *path, uint64_t rows, struct oc_sink **sink);
oc_status oc_sink_publish(struct oc_sink *sink);

/* A sink without a file, which passes its pieces to `take`, in order and one at a time. */
typedef oc_status oc_piece_taker(void *state, const void *bytes, size_t size);
oc_status oc_sink_divert(oc_context *context, oc_piece_taker *take, void *state,
                         struct oc_sink **sink);

/* Without oc_sink_publish before it, leaves no file. NULL is ignored. */
void oc_sink_close(struct oc_sink *sink);

/* The most memory that a sink for `path` takes for each thread. */
uint64_t oc_sink_thread_bytes(const char *path);

/* Writes at once, so prefer pieces for many small things. */
oc_status oc_sink_write(struct oc_sink *sink, const void *bytes, size_t size);

/* A piece may be of any length, but once it outgrows this it waits for the pieces before it. */
#define OC_PIECE_BYTES (256 * OC_KIB)

/* Write at `next` and move it on, after making room. */
struct oc_piece {
    char *next, *end;
    unsigned worker;
};

oc_status oc_piece_flush(struct oc_piece *piece);

/* `bytes` is at most OC_PIECE_BYTES. */
static inline oc_status oc_piece_room(struct oc_piece *piece, size_t bytes)
{
    return OC_UNLIKELY((size_t)(piece->end - piece->next) < bytes) ? oc_piece_flush(piece) : OC_OK;
}

/* Makes pieces 0 to count - 1 in parallel, and writes them in that order. */
oc_status oc_sink_pieces(struct oc_sink *sink, uint64_t count,
                         oc_status (*fill)(void *state, uint64_t number, struct oc_piece *piece),
                         void *state);

/* Whether `path`, less any .gz, ends in `extension` (".csv"), in either case. False for NULL. */
bool oc_has_extension(const char *path, const char *extension);

#endif
