/* Raw little-endian pairs of ids. A plain file is read by position, and any other under a lock. */
#include "base/parallel.h"
#include "ingest/text/feed.h"

#define BLOCK_BYTES (256 * OC_KIB)

struct pairs {
    struct oc_input *input;
    size_t id_bytes;
    unsigned workers;
    bool by_position;
    uint64_t next, size; /* in the file */
    oc_mutex lock;       /* guards the stream */
    bool stopped;
};

static oc_status check_length(const struct pairs *pairs, uint64_t bytes)
{
    const struct oc_stream *stream = pairs->input->stream;
    if (bytes % (2 * pairs->id_bytes) == 0)
        return OC_OK;
    return oc_fail(stream->context, OC_ERROR_INPUT,
                   "%s ends within an edge: %ju bytes are not a multiple of %zu", stream->name,
                   (uintmax_t)bytes, 2 * pairs->id_bytes);
}

static oc_status read_at(struct pairs *pairs, uint8_t *buffer, size_t *got)
{
    struct oc_stream *stream = pairs->input->stream;
    const uint64_t offset = oc_min(oc_fetch_add(&pairs->next, BLOCK_BYTES), pairs->size);
    *got = oc_min(pairs->size - offset, BLOCK_BYTES);
    OC_TRY(oc_stream_read_at(stream, offset, buffer, *got));
    return oc_progress(stream->context, "reading", offset, pairs->size);
}

static oc_status read_on(struct pairs *pairs, uint8_t *buffer, size_t *got)
{
    struct oc_stream *stream = pairs->input->stream;
    OC_TRY(oc_stream_read(stream, buffer, BLOCK_BYTES, got));
    if (*got < BLOCK_BYTES)
        OC_TRY(check_length(pairs, stream->delivered));
    return oc_stream_progress(stream);
}

static oc_status read_some(struct pairs *pairs, uint8_t *buffer, size_t *got)
{
    oc_context *context = pairs->input->stream->context;
    const bool shared = !pairs->by_position && pairs->workers > 1;
    oc_status status = OC_OK;
    *got = 0;
    if (shared)
        oc_mutex_lock(context, &pairs->lock);
    if (!oc_load(&pairs->stopped))
        status = (pairs->by_position ? read_at : read_on)(pairs, buffer, got);
    if (status != OC_OK)
        oc_put(&pairs->stopped, true);
    if (shared)
        oc_mutex_unlock(context, &pairs->lock);
    return status;
}

static oc_status feed_pairs(struct pairs *pairs, struct oc_feed *feed, uint8_t *buffer)
{
    const size_t width = pairs->id_bytes;
    for (size_t got = 1; got > 0;) {
        OC_TRY(read_some(pairs, buffer, &got));
        for (const uint8_t *at = buffer; at < buffer + got; at += 2 * width)
            OC_TRY(width == 4 ? oc_feed_edge(feed, oc_get32(at), oc_get32(at + 4), 1)
                              : oc_feed_edge(feed, oc_get64(at), oc_get64(at + 8), 1));
    }
    return OC_OK;
}

static oc_status work(void *state, uint64_t task, unsigned worker)
{
    (void)worker;
    struct pairs *pairs = state;
    oc_context *context = pairs->input->stream->context;
    uint8_t *buffer;
    oc_status status = OC_ALLOCATE(context, &buffer, BLOCK_BYTES);
    if (status == OC_OK)
        status = feed_pairs(pairs, oc_feed_of(pairs->input, (unsigned)task), buffer);
    oc_put(&pairs->stopped, true);
    oc_free(context, buffer);
    return status;
}

static oc_status read_pairs(struct oc_input *input, size_t id_bytes)
{
    struct pairs pairs = {input, .id_bytes = id_bytes};
    OC_TRY(oc_declare_weights(input, false));
    pairs.workers = oc_stream_begin_body(input->stream, BLOCK_BYTES);
    pairs.by_position = pairs.workers > 1 &&
                        oc_stream_extent(input->stream, &pairs.next, &pairs.size) &&
                        pairs.size > BLOCK_BYTES;
    if (pairs.by_position)
        OC_TRY(check_length(&pairs, pairs.size));
    return oc_parallel(input->stream->context, pairs.workers, work, &pairs);
}

oc_status oc_read_binary32(struct oc_input *input)
{
    return read_pairs(input, sizeof(uint32_t));
}

oc_status oc_read_binary64(struct oc_input *input)
{
    return read_pairs(input, sizeof(uint64_t));
}
