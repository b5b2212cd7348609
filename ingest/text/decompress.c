/* gzip, zstd, xz and bzip2 behind one loop.
 *
 * All four allow several members end to end, as `cat` and parallel compressors make them. The loop
 * starts a decoder for each, and accepts the end of the file only between two. The decoders'
 * memory is charged to the budget.
 */
#include <strings.h>

#include "config.h"
#include "ingest/text/stream.h"

#define ZLIB_CONST
#include <zlib.h>
#ifdef HAVE_ZSTD
#define ZSTD_STATIC_LINKING_ONLY /* for an allocator: the C heap would keep windows resident */
#include <zstd.h>
#include <zstd_errors.h>
#endif
#ifdef HAVE_LZMA
#include <lzma.h>
#endif
#ifdef HAVE_BZIP2
#include <bzlib.h>
#endif

enum step {
    STEP_GOING,
    STEP_MEMBER_ENDED,
    STEP_DAMAGED,
    STEP_NO_MEMORY /* the context has the message */
};

/* A step shortens both by what it used. */
struct flow {
    const uint8_t *in;
    uint8_t *out;
    size_t in_size, out_size;
};

struct decoder {
    struct oc_stream stream;
    const struct method *method;
    bool in_member, has_begun;
    bool awaits_end_marker; /* BGZF closes with an empty member */
    bool has_remarked;
    uint64_t history_bytes;
    union {
        z_stream gzip;
#ifdef HAVE_ZSTD
        ZSTD_DCtx *zstd;
#endif
#ifdef HAVE_LZMA
        struct {
            lzma_stream xz;
            lzma_allocator xz_allocator;
        };
#endif
#ifdef HAVE_BZIP2
        bz_stream bzip2;
#endif
    };
};

struct method {
    const char *name, *ending, *command;
    bool (*recognizes)(const uint8_t *bytes);
    /* NULL if this build lacks the library. A decoder may be started again, and stopped at any
     * time; starting fails only for memory. */
    bool (*start)(struct decoder *decoder);
    enum step (*step)(struct decoder *decoder, struct flow *flow);
    void (*stop)(struct decoder *decoder);
};

#define SIGNATURE_BYTES 10

/* The history is by far the largest allocation. */
static bool may_take(const struct decoder *decoder, uint64_t bytes)
{
    oc_context *context = decoder->stream.context;
    const uint64_t lacking = oc_excess(bytes, decoder->history_bytes);
    if (lacking > 0)
        oc_set_error(context, OC_ERROR_MEMORY,
                     "it needs --memory %juM or more; or pipe it in through `%s`",
                     (uintmax_t)oc_memory_for_reader(context, lacking), decoder->method->command);
    return lacking == 0;
}

static void *take(void *state, size_t count, size_t size)
{
    const struct decoder *decoder = state;
    void *memory = NULL;
    if (may_take(decoder, count * size))
        (void)oc_allocate(decoder->stream.context, &memory, count, size);
    return memory;
}

static void give(void *state, void *memory)
{
    oc_free(((struct decoder *)state)->stream.context, memory);
}

static bool is_gzip(const uint8_t *bytes)
{
    return memcmp(bytes, "\x1f\x8b\x08", 3) == 0;
}

static void *take_for_gzip(void *state, unsigned count, unsigned size)
{
    return take(state, count, size);
}

static bool start_gzip(struct decoder *decoder)
{
    const int gzip_wrapper = 16;
    if (decoder->gzip.state)
        return inflateReset(&decoder->gzip) == Z_OK;
    decoder->gzip = (z_stream){.zalloc = take_for_gzip, .zfree = give, .opaque = decoder};
    return inflateInit2(&decoder->gzip, MAX_WBITS + gzip_wrapper) == Z_OK;
}

static enum step step_gzip(struct decoder *decoder, struct flow *flow)
{
    z_stream *gzip = &decoder->gzip;
    gzip->next_in = flow->in;
    gzip->avail_in = (unsigned)flow->in_size;
    gzip->next_out = flow->out;
    gzip->avail_out = (unsigned)flow->out_size;
    const int result = inflate(gzip, Z_NO_FLUSH);
    flow->in_size = gzip->avail_in;
    flow->out_size = gzip->avail_out;
    if (result == Z_OK || result == Z_BUF_ERROR) /* the latter only asks for more input */
        return STEP_GOING;
    if (result == Z_STREAM_END)
        return STEP_MEMBER_ENDED;
    return result == Z_MEM_ERROR ? STEP_NO_MEMORY : STEP_DAMAGED;
}

static void stop_gzip(struct decoder *decoder)
{
    inflateEnd(&decoder->gzip);
}

static bool is_zstd(const uint8_t *bytes)
{
    const uint32_t magic = oc_get32(bytes);
    return magic == 0xFD2FB528 || (magic & ~0xFU) == 0x184D2A50; /* or a skippable frame */
}

#ifdef HAVE_ZSTD

static void *take_for_zstd(void *state, size_t size)
{
    return take(state, 1, size);
}

static bool start_zstd(struct decoder *decoder)
{
    if (!decoder->zstd)
        decoder->zstd = ZSTD_createDCtx_advanced((ZSTD_customMem){take_for_zstd, give, decoder});
    if (!decoder->zstd)
        return false;
    /* The budget, not the library's default, decides which windows are too large. */
    ZSTD_DCtx_setParameter(decoder->zstd, ZSTD_d_windowLogMax,
                           ZSTD_dParam_getBounds(ZSTD_d_windowLogMax).upperBound);
    return true;
}

static enum step step_zstd(struct decoder *decoder, struct flow *flow)
{
    ZSTD_inBuffer in = {flow->in, flow->in_size, 0};
    ZSTD_outBuffer out = {flow->out, flow->out_size, 0};
    const size_t result = ZSTD_decompressStream(decoder->zstd, &out, &in);
    flow->in_size -= in.pos;
    flow->out_size -= out.pos;
    if (ZSTD_getErrorCode(result) == ZSTD_error_memory_allocation)
        return STEP_NO_MEMORY;
    if (ZSTD_isError(result))
        return STEP_DAMAGED;
    return result == 0 ? STEP_MEMBER_ENDED : STEP_GOING;
}

static void stop_zstd(struct decoder *decoder)
{
    ZSTD_freeDCtx(decoder->zstd);
}

#define ZSTD_DECODER start_zstd, step_zstd, stop_zstd
#else
#define ZSTD_DECODER NULL, NULL, NULL
#endif

static bool is_xz(const uint8_t *bytes)
{
    static const uint8_t magic[] = {0xFD, '7', 'z', 'X', 'Z', 0};
    return memcmp(bytes, magic, sizeof magic) == 0;
}

#ifdef HAVE_LZMA

static bool start_xz(struct decoder *decoder)
{
    decoder->xz_allocator = (lzma_allocator){take, give, decoder};
    decoder->xz.allocator = &decoder->xz_allocator;
    return lzma_stream_decoder(&decoder->xz, UINT64_MAX, 0) == LZMA_OK;
}

static enum step step_xz(struct decoder *decoder, struct flow *flow)
{
    lzma_stream *xz = &decoder->xz;
    xz->next_in = flow->in;
    xz->avail_in = flow->in_size;
    xz->next_out = flow->out;
    xz->avail_out = flow->out_size;
    const lzma_ret result = lzma_code(xz, LZMA_RUN);
    flow->in_size = xz->avail_in;
    flow->out_size = xz->avail_out;
    if (result == LZMA_OK || result == LZMA_BUF_ERROR)
        return STEP_GOING;
    if (result == LZMA_STREAM_END)
        return STEP_MEMBER_ENDED;
    return result == LZMA_MEM_ERROR ? STEP_NO_MEMORY : STEP_DAMAGED;
}

static void stop_xz(struct decoder *decoder)
{
    lzma_end(&decoder->xz);
}

#define XZ_DECODER start_xz, step_xz, stop_xz
#else
#define XZ_DECODER NULL, NULL, NULL
#endif

/* "BZh9" could open a line of text, so the mark of the first block, or of the end, counts too. */
static bool is_bzip2(const uint8_t *bytes)
{
    return memcmp(bytes, "BZh", 3) == 0 &&
           (memcmp(bytes + 4, "1AY&SY", 6) == 0 || memcmp(bytes + 4, "\x17rE8P\x90", 6) == 0);
}

#ifdef HAVE_BZIP2

static void *take_for_bzip2(void *state, int count, int size)
{
    return take(state, (size_t)count, (size_t)size);
}

static void stop_bzip2(struct decoder *decoder)
{
    BZ2_bzDecompressEnd(&decoder->bzip2);
}

static bool start_bzip2(struct decoder *decoder)
{
    stop_bzip2(decoder);
    decoder->bzip2 = (bz_stream){.bzalloc = take_for_bzip2, .bzfree = give, .opaque = decoder};
    return BZ2_bzDecompressInit(&decoder->bzip2, 0, 0) == BZ_OK;
}

static enum step step_bzip2(struct decoder *decoder, struct flow *flow)
{
    bz_stream *bzip2 = &decoder->bzip2;
    bzip2->next_in = (char *)flow->in;
    bzip2->avail_in = (unsigned)flow->in_size;
    bzip2->next_out = (char *)flow->out;
    bzip2->avail_out = (unsigned)flow->out_size;
    const int result = BZ2_bzDecompress(bzip2);
    flow->in_size = bzip2->avail_in;
    flow->out_size = bzip2->avail_out;
    if (result == BZ_OK)
        return STEP_GOING;
    if (result == BZ_STREAM_END)
        return STEP_MEMBER_ENDED;
    return result == BZ_MEM_ERROR ? STEP_NO_MEMORY : STEP_DAMAGED;
}

#define BZIP2_DECODER start_bzip2, step_bzip2, stop_bzip2
#else
#define BZIP2_DECODER NULL, NULL, NULL
#endif

static const struct method methods[] = {
    {"gzip", ".gz", "gzip -dc", is_gzip, start_gzip, step_gzip, stop_gzip},
    {"zstd", ".zst", "zstd -dc --long=31", is_zstd, ZSTD_DECODER},
    {"xz", ".xz", "xz -dc", is_xz, XZ_DECODER},
    {"bzip2", ".bz2", "bzip2 -dc", is_bzip2, BZIP2_DECODER},
};

static oc_status fail_for_memory(const struct decoder *decoder)
{
    oc_context *context = decoder->stream.context;
    return oc_fail(context, OC_ERROR_MEMORY, "cannot decompress %s (%s): %s", decoder->stream.name,
                   decoder->method->name, context->message);
}

static oc_status fail_for_damage(const struct decoder *decoder, const char *damage)
{
    return oc_fail(decoder->stream.context, OC_ERROR_INPUT,
                   "%s: the %s data is %s; copy or download the file again", decoder->stream.name,
                   decoder->method->name, damage);
}

/* A member of BGZF has the extra field "BC", with its own size less one. */
static bool is_unfinished_bgzf(const uint8_t *bytes, size_t size)
{
    const unsigned has_extra = 4, empty_member = 28;
    return size >= 18 && is_gzip(bytes) && (bytes[3] & has_extra) &&
           memcmp(bytes + 12, "BC\x02", 4) == 0 && bytes[16] + 256U * bytes[17] + 1 != empty_member;
}

/* Starts on the next member, if there is one. Zeros between members are padding. */
static oc_status find_member(struct decoder *decoder)
{
    struct oc_stream *below = decoder->stream.below;
    const uint8_t *bytes;
    size_t size;
    for (;; oc_stream_skip(below, 1)) {
        OC_TRY(oc_stream_peek(below, 32, &bytes, &size));
        if (size == 0 || bytes[0] != 0)
            break;
    }
    /* As for gzip itself, what does not start as a member is no part of the data. */
    const bool trails = size > 0 && decoder->has_begun && decoder->method->recognizes == is_gzip &&
                        memcmp(bytes, "\x1f\x8b", oc_min(size, 2)) != 0;
    if ((size == 0 || trails) && decoder->awaits_end_marker)
        return fail_for_damage(decoder, "cut short: BGZF's end marker is missing");
    if (trails && !decoder->has_remarked)
        oc_notice(below->context, "%s: what follows the last gzip member is not read",
                  decoder->stream.name);
    decoder->has_remarked |= trails;
    if (size == 0 || trails)
        return OC_OK;
    decoder->awaits_end_marker = is_unfinished_bgzf(bytes, size);
    decoder->in_member = decoder->has_begun = true;
    return decoder->method->start(decoder) ? OC_OK : fail_for_memory(decoder);
}

static oc_status decode(struct oc_stream *stream, uint8_t *buffer, size_t size, size_t *got)
{
    struct decoder *decoder = (struct decoder *)stream;
    for (*got = 0; *got < size;) {
        if (!decoder->in_member)
            OC_TRY(find_member(decoder));
        if (!decoder->in_member)
            break;

        struct flow flow = {.out = buffer + *got, .out_size = size - *got};
        OC_TRY(oc_stream_peek(stream->below, 1, &flow.in, &flow.in_size));
        const size_t offered = flow.in_size, before = *got;
        const enum step step = decoder->method->step(decoder, &flow);
        oc_stream_skip(stream->below, offered - flow.in_size);
        *got = size - flow.out_size;

        if (step == STEP_NO_MEMORY)
            return fail_for_memory(decoder);
        if (step == STEP_DAMAGED)
            return fail_for_damage(decoder, "damaged");
        if (step == STEP_GOING && offered == 0 && *got == before)
            return fail_for_damage(decoder, "cut short");
        decoder->in_member = step == STEP_GOING;
    }
    return OC_OK;
}

static void stop(struct oc_stream *stream)
{
    struct decoder *decoder = (struct decoder *)stream;
    decoder->method->stop(decoder);
}

/* It has come to the end of a member. */
static void restart(struct oc_stream *stream)
{
    ((struct decoder *)stream)->in_member = false;
}

oc_status oc_stream_decompress(struct oc_stream **stream, uint64_t history_bytes,
                               const char **method)
{
    static const struct oc_stream_ops ops = {decode, stop, restart};
    uint8_t signature[SIGNATURE_BYTES] = {0};
    const uint8_t *bytes;
    size_t size;
    OC_TRY(oc_stream_peek(*stream, sizeof signature, &bytes, &size));
    memcpy(signature, bytes, oc_min(size, sizeof signature));

    for (const struct method *known = methods; known < methods + OC_LENGTH(methods); known++) {
        if (!known->recognizes(signature))
            continue;
        if (!known->start)
            return oc_fail((*stream)->context, OC_ERROR_UNSUPPORTED,
                           "%s is compressed with %s, which this build lacks; pipe it in through "
                           "`%s`",
                           (*stream)->name, known->name, known->command);
        OC_TRY(oc_stream_push(stream, &ops, sizeof(struct decoder)));
        struct decoder *decoder = (struct decoder *)*stream;
        decoder->method = known;
        decoder->history_bytes = history_bytes;
        *method = known->name;
    }
    return OC_OK;
}

void oc_stream_allow(struct oc_stream *stream, uint64_t history_bytes)
{
    for (; stream; stream = stream->below)
        if (stream->ops->read == decode)
            ((struct decoder *)stream)->history_bytes = history_bytes;
}

size_t oc_length_without_compression(const char *path)
{
    const char *ending = strrchr(path, '.');
    for (size_t i = 0; ending && i < OC_LENGTH(methods); i++)
        if (strcasecmp(ending, methods[i].ending) == 0)
            return (size_t)(ending - path);
    return strlen(path);
}
