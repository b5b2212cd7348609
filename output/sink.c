#include "output/sink.h"

#include <errno.h>
#include <fcntl.h>
#include <outcrop/result.h>
#include <strings.h>
#include <unistd.h>
#include <zlib.h>

#include "base/file.h"
#include "base/parallel.h"
#include "storage/guard.h"

#define GZIP_LEVEL 2
#define GZIP_WINDOW_BITS (15 + 16) /* the 16 asks zlib for a gzip wrapper */
#define GZIP_STATE_BYTES (300 * OC_KIB)
#define PACKED_BYTES                                                            \
    (OC_PIECE_BYTES + 4 * OC_KIB) /* text that does not compress grows a little \
                                   */

/* The piece before is usually nearly done, and waking a thread costs as much as half a piece. */
#define TRIES_BEFORE_SLEEP 200

/* One worker's buffers, made when it first needs them. */
struct desk {
    struct oc_piece piece;
    struct oc_sink *sink;
    uint64_t number;
    char *text;
    uint8_t *packed;
    z_stream gzip;
};

struct oc_sink {
    oc_context *context;
    struct oc_file file;
    bool compressed, written;

    oc_status (*fill)(void *state, uint64_t number, struct oc_piece *piece);
    void *state;
    pthread_mutex_t lock; /* guards the next two */
    uint64_t turn;        /* the piece that may write */
    oc_status status;
    pthread_cond_t turned;

    struct desk desks[];
};

static bool ends_with(const char *path, size_t length, const char *ending)
{
    const size_t size = strlen(ending);
    return length >= size && strncasecmp(path + length - size, ending, size) == 0;
}

bool oc_has_extension(const char *path, const char *extension)
{
    if (!path)
        return false;
    const size_t length = strlen(path);
    return ends_with(path, length - (ends_with(path, length, ".gz") ? 3 : 0), extension);
}

static oc_status open_standard_output(oc_context *context, struct oc_file *file)
{
    OC_TRY(oc_copy_text(context, "to standard output", &file->name));
    file->context = context;
    file->in_place = true;
    file->fd = fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 3);
    return file->fd < 0 ? oc_fail_errno(context, errno, "cannot write %s", file->name) : OC_OK;
}

oc_status oc_sink_open(oc_context *context, const char *path, struct oc_sink **sink)
{
    *sink = NULL;
    OC_TRY(oc_guard_output(context, NULL, path));
    OC_TRY(oc_allocate(context, sink, 1, sizeof **sink + context->threads * sizeof(struct desk)));
    struct oc_sink *made = *sink;
    made->context = context;
    made->compressed = path && ends_with(path, strlen(path), ".gz");
    pthread_mutex_init(&made->lock, NULL);
    pthread_cond_init(&made->turned, NULL);
    const oc_status status = path && strcmp(path, "-") != 0
                                 ? oc_file_draft(context, path, 0, &made->file)
                                 : open_standard_output(context, &made->file);
    if (status != OC_OK) {
        oc_sink_close(made);
        *sink = NULL;
    }
    return status;
}

void oc_sink_close(struct oc_sink *sink)
{
    if (!sink)
        return;
    for (unsigned worker = 0; worker < sink->context->threads; worker++) {
        struct desk *desk = &sink->desks[worker];
        if (desk->gzip.state)
            deflateEnd(&desk->gzip);
        oc_free(sink->context, desk->text);
        oc_free(sink->context, desk->packed);
    }
    oc_file_close(&sink->file);
    pthread_cond_destroy(&sink->turned);
    pthread_mutex_destroy(&sink->lock);
    oc_free(sink->context, sink);
}

uint64_t oc_sink_bytes(const oc_context *context)
{
    return context->threads * (OC_PIECE_BYTES + PACKED_BYTES + GZIP_STATE_BYTES + 16 * OC_KIB);
}

static void *allocate_for_zlib(void *context, unsigned count, unsigned size)
{
    void *memory;
    return oc_allocate(context, &memory, count, size) == OC_OK ? memory : NULL;
}

static void free_for_zlib(void *context, void *memory)
{
    oc_free(context, memory);
}

/* Makes one gzip member of `*size` bytes, at most a piece, and points `*bytes` at it. */
static oc_status pack(oc_context *context, struct desk *desk, const void **bytes, size_t *size)
{
    z_stream *gzip = &desk->gzip;
    if (!desk->packed)
        OC_TRY(OC_ALLOCATE(context, &desk->packed, PACKED_BYTES));
    if (!gzip->state) {
        *gzip = (z_stream){.zalloc = allocate_for_zlib, .zfree = free_for_zlib, .opaque = context};
        if (deflateInit2(gzip, GZIP_LEVEL, Z_DEFLATED, GZIP_WINDOW_BITS, 8, Z_DEFAULT_STRATEGY) !=
            Z_OK)
            return OC_ERROR_MEMORY;
    }
    deflateReset(gzip);
    gzip->next_in = (Bytef *)*bytes;
    gzip->avail_in = (uInt)*size;
    gzip->next_out = desk->packed;
    gzip->avail_out = PACKED_BYTES;
    if (deflate(gzip, Z_FINISH) != Z_STREAM_END)
        return oc_fail(context, OC_ERROR_IO, "cannot compress the output");
    *bytes = desk->packed;
    *size = PACKED_BYTES - gzip->avail_out;
    return OC_OK;
}

oc_status oc_sink_write(struct oc_sink *sink, const void *bytes, size_t size)
{
    size_t done = 0;
    do {
        const void *part = (const uint8_t *)bytes + done;
        size_t length = oc_min(size - done, OC_PIECE_BYTES);
        done += length;
        if (sink->compressed)
            OC_TRY(pack(sink->context, &sink->desks[0], &part, &length));
        OC_TRY(oc_file_write_on(&sink->file, part, length));
    } while (done < size);
    sink->written = true;
    return OC_OK;
}

oc_status oc_sink_publish(struct oc_sink *sink)
{
    if (!sink->written) /* an empty file is not valid gzip, but an empty member is */
        OC_TRY(oc_sink_write(sink, "", 0));
    return oc_file_publish(&sink->file);
}

/* Pieces start in order, so the one whose turn it is has always started. */
static oc_status await_turn(struct oc_sink *sink, uint64_t number)
{
    for (unsigned tries = 0; tries < TRIES_BEFORE_SLEEP && oc_load(&sink->turn) != number; tries++)
        sched_yield();
    pthread_mutex_lock(&sink->lock);
    while (sink->turn != number && sink->status == OC_OK)
        pthread_cond_wait(&sink->turned, &sink->lock);
    const oc_status status = sink->status;
    pthread_mutex_unlock(&sink->lock);
    return status;
}

oc_status oc_piece_flush(struct oc_piece *piece)
{
    struct desk *desk = (struct desk *)piece;
    struct oc_sink *sink = desk->sink;
    const void *bytes = desk->text;
    size_t size = (size_t)(piece->next - desk->text);
    piece->next = desk->text;
    if (sink->compressed && size > 0)
        OC_TRY(pack(sink->context, desk, &bytes, &size));
    OC_TRY(await_turn(sink, desk->number));
    sink->written |= size > 0;
    return oc_file_write_on(&sink->file, bytes, size);
}

static oc_status fill_and_write(struct oc_sink *sink, uint64_t number, unsigned worker)
{
    struct desk *desk = &sink->desks[worker];
    if (!desk->text)
        OC_TRY(OC_ALLOCATE(sink->context, &desk->text, OC_PIECE_BYTES));
    desk->piece = (struct oc_piece){desk->text, desk->text + OC_PIECE_BYTES, worker};
    desk->sink = sink;
    desk->number = number;
    OC_TRY(sink->fill(sink->state, number, &desk->piece));
    return oc_piece_flush(&desk->piece);
}

static oc_status make_piece(void *state, uint64_t number, unsigned worker)
{
    struct oc_sink *sink = state;
    const oc_status status = fill_and_write(sink, number, worker);
    pthread_mutex_lock(&sink->lock);
    if (status == OC_OK)
        oc_put(&sink->turn, number + 1);
    else
        sink->status = status;
    pthread_cond_broadcast(&sink->turned);
    pthread_mutex_unlock(&sink->lock);
    return status;
}

oc_status oc_sink_pieces(struct oc_sink *sink, uint64_t count,
                         oc_status (*fill)(void *state, uint64_t number, struct oc_piece *piece),
                         void *state)
{
    sink->fill = fill;
    sink->state = state;
    sink->turn = 0;
    return oc_parallel(sink->context, count, make_piece, sink);
}

oc_status oc_write_file(oc_context *context, const char *path, const void *bytes, size_t size)
{
    struct oc_sink *sink;
    OC_TRY(oc_sink_open(context, path, &sink));
    oc_status status = oc_sink_write(sink, bytes, size);
    if (status == OC_OK)
        status = oc_sink_publish(sink);
    oc_sink_close(sink);
    return status;
}
