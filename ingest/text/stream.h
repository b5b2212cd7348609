/* Byte streams, stacked: a file or a pipe, under a decompressor, under a change of encoding.
 *
 * Nothing has to seek, so a pipe is as good as a file. A stream serves one thread at a time, but a
 * plain file can also be read by position.
 */
#ifndef OC_INGEST_TEXT_STREAM_H
#define OC_INGEST_TEXT_STREAM_H

#include "base/context.h"

#define OC_PEEK_BYTES (64 * OC_KIB)

struct oc_stream;

struct oc_stream_ops {
    /* `*got` is under `size` only at the end. */
    oc_status (*read)(struct oc_stream *stream, uint8_t *buffer, size_t size, size_t *got);
    void (*release)(struct oc_stream *stream); /* what it holds besides itself; optional */
    void (*restart)(struct oc_stream *stream); /* forgets what it has read; optional */
};

/* For a file that is read by one thread, while others read other files. */
struct oc_lane {
    void (*begin_body)(struct oc_lane *lane);
    oc_status (*progress)(struct oc_lane *lane, uint64_t bytes_read);
};

/* The first member of each kind of stream. */
struct oc_stream {
    const struct oc_stream_ops *ops;
    oc_context *context;
    const char *name; /* of the file, for messages */
    struct oc_stream *below;
    bool borrows;         /* closing it leaves that open */
    struct oc_lane *lane; /* or NULL */
    uint64_t delivered;   /* bytes so far */
    uint64_t size;        /* bytes in all, or 0 if that is unknown */
    bool ended;
    size_t ahead_at, ahead_end;
    uint8_t ahead[OC_PEEK_BYTES];
};

/* "-" is standard input. `path` must outlive the stream. */
oc_status oc_stream_open(oc_context *context, const char *path, struct oc_stream **stream);

/* Puts a zeroed stream of `bytes` bytes on top of `*stream`. */
oc_status oc_stream_push(struct oc_stream **stream, const struct oc_stream_ops *ops, size_t bytes);

/* Closes the whole stack. NULL is ignored. */
void oc_stream_close(struct oc_stream *stream);

/* `*got` is under `size` only at the end. */
oc_status oc_stream_read(struct oc_stream *stream, void *buffer, size_t size, size_t *got);

/* Shows what comes next without taking it: `least` bytes or more, unless the stream ends sooner. */
oc_status oc_stream_peek(struct oc_stream *stream, size_t least, const uint8_t **bytes,
                         size_t *size);

/* Takes bytes that the last peek showed. */
static inline void oc_stream_skip(struct oc_stream *stream, size_t size)
{
    stream->ahead_at += size;
}

/* Says that the first lines have been studied, and returns how many workers may read the rest, with
 * a buffer of `bytes` each. */
unsigned oc_stream_begin_body(struct oc_stream *stream, uint64_t bytes);

/* Whether the stream is a plain file that can be read by position. If so, its next byte is at
 * `*offset`, and it has `*size` in all. */
bool oc_stream_extent(const struct oc_stream *stream, uint64_t *offset, uint64_t *size);

/* These two are for such a file. The first is safe from any thread. */
oc_status oc_stream_read_at(struct oc_stream *stream, uint64_t offset, void *buffer, size_t size);
void oc_stream_seek(struct oc_stream *stream, uint64_t offset);

/* Makes a stream that has only been peeked at such a file, by copying it to scratch space unless
 * it is one. */
oc_status oc_stream_make_seekable(struct oc_stream **stream, uint64_t *size);

/* Whether the stack lies on such a file; and if so, goes back to its start. */
bool oc_stream_can_restart(const struct oc_stream *stream);
void oc_stream_restart(struct oc_stream *stream);

/* Reports how much of the file at the bottom has been read, or that so many parts of it have. */
oc_status oc_stream_progress(const struct oc_stream *stream);
oc_status oc_stream_progress_by(const struct oc_stream *stream, uint64_t done, uint64_t all);

/* The value of --memory, in MiB, that gives readers `lacking` more. They get half of the budget. */
static inline uint64_t oc_memory_for_reader(const oc_context *context, uint64_t lacking)
{
    return oc_divide_up(context->settings.memory + 2 * lacking + lacking / 8, OC_MIB) + 8;
}

/* Adds a decompressor if the content is compressed, and then sets `*method` to its name. It may
 * keep `history_bytes` of what it has decoded. */
oc_status oc_stream_decompress(struct oc_stream **stream, uint64_t history_bytes,
                               const char **method);

/* Lets the stack's decompressors keep `history_bytes` from now on. */
void oc_stream_allow(struct oc_stream *stream, uint64_t history_bytes);

/* The length of `path` without an ending such as ".gz". */
size_t oc_length_without_compression(const char *path);

#endif
