/* Raw little-endian pairs of ids. */
#include "base/parallel.h"
#include "ingest/text/feed.h"

struct pairs {
    struct oc_input *input;
    size_t id_bytes;
    pthread_mutex_t turn;
    bool stopped;
};

static oc_status read_some(struct pairs *pairs, uint8_t *buffer, size_t *got)
{
    struct oc_stream *stream = pairs->input->stream;
    OC_TRY(oc_stream_read(stream, buffer, OC_PEEK_BYTES, got));
    if (*got % (2 * pairs->id_bytes) != 0)
        return oc_fail(stream->context, OC_ERROR_INPUT,
                       "%s ends within an edge: %ju bytes are not a multiple of %zu", stream->name,
                       (uintmax_t)stream->delivered, 2 * pairs->id_bytes);
    return oc_stream_progress(stream);
}

static oc_status feed_pairs(struct pairs *pairs, struct oc_feed *feed, uint8_t *buffer)
{
    const size_t width = pairs->id_bytes;
    for (size_t got = 1; got > 0;) {
        got = 0;
        pthread_mutex_lock(&pairs->turn);
        const oc_status status = oc_load(&pairs->stopped) ? OC_OK : read_some(pairs, buffer, &got);
        if (status != OC_OK)
            oc_put(&pairs->stopped, true);
        pthread_mutex_unlock(&pairs->turn);
        OC_TRY(status);
        for (const uint8_t *at = buffer; at < buffer + got; at += 2 * width)
            OC_TRY(width == 4 ? oc_feed_edge(feed, oc_get32(at), oc_get32(at + 4), 1)
                              : oc_feed_edge(feed, oc_get64(at), oc_get64(at + 8), 1));
    }
    return OC_OK;
}

static oc_status work(void *state, uint64_t task, unsigned worker)
{
    struct pairs *pairs = state;
    oc_context *context = pairs->input->stream->context;
    uint8_t *buffer;
    (void)task;
    oc_status status = OC_ALLOCATE(context, &buffer, OC_PEEK_BYTES);
    if (status == OC_OK)
        status = feed_pairs(pairs, oc_feed_of(pairs->input, worker), buffer);
    oc_put(&pairs->stopped, true);
    oc_free(context, buffer);
    return status;
}

static oc_status read_pairs(struct oc_input *input, size_t id_bytes)
{
    oc_context *context = input->stream->context;
    struct pairs pairs = {input, id_bytes, PTHREAD_MUTEX_INITIALIZER, false};
    OC_TRY(oc_declare_weights(input, false));
    const oc_status status = oc_parallel(context, context->threads, work, &pairs);
    pthread_mutex_destroy(&pairs.turn);
    return status;
}

oc_status oc_read_binary32(struct oc_input *input)
{
    return read_pairs(input, sizeof(uint32_t));
}

oc_status oc_read_binary64(struct oc_input *input)
{
    return read_pairs(input, sizeof(uint64_t));
}
