#include "ingest/text/stream.h"

#include "base/file.h"

struct file_stream {
    struct oc_stream stream;
    struct oc_file file;
    bool seekable; /* standard input may start anywhere in its file */
    bool has_sought;
    struct oc_stream *original; /* of a copy */
};

static oc_status read_file(struct oc_stream *stream, uint8_t *buffer, size_t size, size_t *got)
{
    struct file_stream *plain = (struct file_stream *)stream;
    if (!plain->has_sought)
        return oc_file_read_on(&plain->file, buffer, size, got);
    *got = oc_min(size, stream->size - stream->delivered);
    return oc_file_read(&plain->file, stream->delivered, buffer, *got);
}

static void close_file(struct oc_stream *stream)
{
    oc_file_close(&((struct file_stream *)stream)->file);
    oc_stream_close(((struct file_stream *)stream)->original);
}

static const struct oc_stream_ops file_ops = {.read = read_file, .release = close_file};

oc_status oc_stream_open(oc_context *context, const char *path, struct oc_stream **stream)
{
    struct file_stream *made;
    *stream = NULL;
    OC_TRY(OC_ALLOCATE(context, &made, 1));
    const oc_status status = strcmp(path, "-") == 0 ? oc_file_standard_input(context, &made->file)
                                                    : oc_file_open(context, path, 0, &made->file);
    if (status != OC_OK) {
        oc_free(context, made);
        return status;
    }
    made->stream.ops = &file_ops;
    made->stream.context = context;
    made->stream.name = made->file.name;
    made->stream.size = oc_file_expect_scan(&made->file);
    made->seekable = strcmp(path, "-") != 0;
    *stream = &made->stream;
    return OC_OK;
}

oc_status oc_stream_push(struct oc_stream **stream, const struct oc_stream_ops *ops, size_t bytes)
{
    struct oc_stream *below = *stream, *made;
    OC_TRY(oc_allocate(below->context, &made, 1, bytes));
    made->ops = ops;
    made->context = below->context;
    made->name = below->name;
    made->below = below;
    made->lane = below->lane;
    *stream = made;
    return OC_OK;
}

void oc_stream_close(struct oc_stream *stream)
{
    while (stream) {
        struct oc_stream *below = stream->borrows ? NULL : stream->below;
        if (stream->ops->release)
            stream->ops->release(stream);
        oc_free(stream->context, stream);
        stream = below;
    }
}

/* A terminal would wait for more after its end, so the end is remembered. */
static oc_status pull(struct oc_stream *stream, uint8_t *buffer, size_t size, size_t *got)
{
    *got = 0;
    if (stream->ended || size == 0)
        return OC_OK;
    OC_TRY(stream->ops->read(stream, buffer, size, got));
    stream->ended = *got < size;
    stream->delivered += *got;
    return OC_OK;
}

oc_status oc_stream_read(struct oc_stream *stream, void *buffer, size_t size, size_t *got)
{
    const size_t ready = oc_min(size, stream->ahead_end - stream->ahead_at);
    memcpy(buffer, stream->ahead + stream->ahead_at, ready);
    stream->ahead_at += ready;
    OC_TRY(pull(stream, (uint8_t *)buffer + ready, size - ready, got));
    *got += ready;
    return OC_OK;
}

oc_status oc_stream_peek(struct oc_stream *stream, size_t least, const uint8_t **bytes,
                         size_t *size)
{
    const size_t ready = stream->ahead_end - stream->ahead_at;
    if (ready < least) {
        size_t got;
        memmove(stream->ahead, stream->ahead + stream->ahead_at, ready);
        stream->ahead_at = 0;
        stream->ahead_end = ready;
        OC_TRY(pull(stream, stream->ahead + ready, OC_PEEK_BYTES - ready, &got));
        stream->ahead_end += got;
    }
    *bytes = stream->ahead + stream->ahead_at;
    *size = stream->ahead_end - stream->ahead_at;
    return OC_OK;
}

unsigned oc_stream_begin_body(struct oc_stream *stream, uint64_t bytes)
{
    if (stream->lane) {
        stream->lane->begin_body(stream->lane);
        return 1;
    }
    return (unsigned)oc_clamp(oc_available(stream->context) / 2 / bytes, 1,
                              stream->context->threads);
}

bool oc_stream_extent(const struct oc_stream *stream, uint64_t *offset, uint64_t *size)
{
    *offset = stream->delivered - (stream->ahead_end - stream->ahead_at);
    *size = stream->size;
    return !stream->below && ((const struct file_stream *)stream)->seekable && !stream->ended &&
           stream->delivered < stream->size;
}

oc_status oc_stream_read_at(struct oc_stream *stream, uint64_t offset, void *buffer, size_t size)
{
    return oc_file_read(&((struct file_stream *)stream)->file, offset, buffer, size);
}

void oc_stream_seek(struct oc_stream *stream, uint64_t offset)
{
    ((struct file_stream *)stream)->has_sought = true;
    stream->delivered = offset;
    stream->ahead_at = stream->ahead_end = 0;
    stream->ended = false;
}

oc_status oc_stream_progress(const struct oc_stream *stream)
{
    while (stream->below)
        stream = stream->below;
    if (stream->lane)
        return stream->lane->progress(stream->lane, stream->delivered);
    return oc_progress(stream->context, "reading", stream->delivered,
                       stream->size >= stream->delivered ? stream->size : 0);
}

oc_status oc_stream_progress_by(const struct oc_stream *stream, uint64_t done, uint64_t all)
{
    if (stream->lane)
        return stream->lane->progress(
            stream->lane, (uint64_t)((double)stream->size * (double)done / (double)all));
    return oc_progress(stream->context, "reading", done, all);
}

bool oc_stream_can_restart(const struct oc_stream *stream)
{
    while (stream->below && stream->ops->restart)
        stream = stream->below;
    return !stream->below && ((const struct file_stream *)stream)->seekable && stream->size > 0;
}

void oc_stream_restart(struct oc_stream *stream)
{
    for (; stream->below; stream = stream->below) {
        stream->ops->restart(stream);
        stream->delivered = stream->ahead_at = stream->ahead_end = 0;
        stream->ended = false;
    }
    oc_stream_seek(stream, 0);
}

oc_status oc_stream_make_seekable(struct oc_stream **stream, uint64_t *size)
{
    struct oc_stream *original = *stream;
    struct file_stream *copy;
    *size = original->size;
    if (!original->below && oc_stream_can_restart(original))
        return OC_OK;
    OC_TRY(OC_ALLOCATE(original->context, &copy, 1));
    copy->stream.ops = &file_ops;
    copy->stream.context = original->context;
    copy->stream.name = original->name;
    copy->stream.lane = original->lane;
    copy->seekable = copy->has_sought = true;
    copy->original = original;
    *stream = &copy->stream;
    OC_TRY(oc_file_scratch(original->context, 0, &copy->file));
    for (size_t got = 1; got > 0; *size = copy->stream.size += got) {
        OC_TRY(oc_stream_read(original, copy->stream.ahead, OC_PEEK_BYTES, &got));
        OC_TRY(oc_file_write(&copy->file, copy->stream.size, copy->stream.ahead, got));
        OC_TRY(oc_stream_progress(original));
    }
    return OC_OK;
}
