#include "output/sink.h"

#include <errno.h>
#include <fcntl.h>
#include <outcrop/result.h>
#include <strings.h>
#include <unistd.h>
#include <zlib.h>

#include "base/file.h"
#include "base/locks.h"
#include "base/parallel.h"
#include "storage/format.h"
#include "storage/guard.h"
#include "storage/pen.h"

#define GZIP_LEVEL 2
#define GZIP_WINDOW_BITS (15 + 16) /* the 16 asks zlib for a gzip wrapper */
#define GZIP_STATE_BYTES (300 * OC_KIB)

/* Text that does not compress grows a little. */
#define PACKED_BYTES (OC_PIECE_BYTES + 4 * OC_KIB)

/* So many rows repay writing past the page cache, which took a third of their time. */
#define MANY_ROWS 65536
#define PEN_BYTES (256 * OC_KIB)

/* One worker's buffers, made when it first needs them. */
struct desk {
    struct oc_piece piece;
    struct oc_sink *sink;
    uint64_t number;
    char *text;
    uint8_t *packed;
    z_stream gzip;
    char apart[64]; /* from the next worker's cache line */
};

struct oc_sink {
    oc_context *context;
    struct oc_file file;
    struct oc_sheet sheet;
    struct oc_pens pens;  /* if the file is direct */
    oc_piece_taker *take; /* in its place */
    void *taker;
    bool compressed;
    uint64_t size; /* so far; it grows in turn */

    oc_status (*fill)(void *state, uint64_t number, struct oc_piece *piece);
    void *state;
    struct oc_turns turns;

    unsigned desk_count;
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

static bool is_compressed(const char *path)
{
    return path && ends_with(path, strlen(path), ".gz");
}

static oc_status open_standard_output(oc_context *context, struct oc_file *file)
{
    OC_TRY(oc_copy_text(context, "to standard output", &file->name));
    file->context = context;
    file->in_place = true;
    file->fd = fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 3);
    return file->fd < 0 ? oc_fail_errno(context, errno, "cannot write %s", file->name) : OC_OK;
}

oc_status oc_sink_divert(oc_context *context, oc_piece_taker *take, void *state,
                         struct oc_sink **sink)
{
    OC_TRY(oc_allocate(context, sink, 1, sizeof **sink + context->threads * sizeof(struct desk)));
    (*sink)->context = context;
    (*sink)->take = take;
    (*sink)->taker = state;
    (*sink)->desk_count = context->threads;
    return OC_OK;
}

static oc_status open_file(struct oc_sink *sink, const char *path, uint64_t rows)
{
    oc_context *context = sink->context;
    const bool direct = rows >= MANY_ROWS;
    OC_TRY(oc_file_draft(context, path, direct ? OC_FILE_DIRECT : 0, &sink->file));
    sink->sheet.file = &sink->file;
    return direct && !sink->file.in_place
               ? oc_pens_open(context, sink->desk_count, sink->desk_count * PEN_BYTES, &sink->pens)
               : OC_OK;
}

oc_status oc_sink_open(oc_context *context, const char *path, uint64_t rows, struct oc_sink **sink)
{
    *sink = NULL;
    OC_TRY(oc_guard_output(context, NULL, path));
    OC_TRY(oc_sink_divert(context, NULL, NULL, sink));
    struct oc_sink *made = *sink;
    made->compressed = is_compressed(path);
    const oc_status status = path && strcmp(path, "-") != 0
                                 ? open_file(made, path, rows)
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
    for (unsigned worker = 0; worker < sink->desk_count; worker++) {
        struct desk *desk = &sink->desks[worker];
        if (desk->gzip.state)
            deflateEnd(&desk->gzip);
        oc_free(sink->context, desk->text);
        oc_free(sink->context, desk->packed);
    }
    oc_pens_close(&sink->pens);
    oc_sheet_close(&sink->sheet);
    oc_file_close(&sink->file);
    oc_free(sink->context, sink);
}

uint64_t oc_sink_thread_bytes(const char *path)
{
    return OC_PIECE_BYTES + 16 * OC_KIB + (path ? PEN_BYTES + 48 * OC_KIB : 0) +
           (is_compressed(path) ? PACKED_BYTES + GZIP_STATE_BYTES : 0);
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

static oc_status write_at(struct oc_sink *sink, unsigned worker, uint64_t offset, const void *bytes,
                          size_t size)
{
    if (sink->take)
        return sink->take(sink->taker, bytes, size);
    if (sink->pens.count > 0) {
        OC_TRY(oc_pen_move(&sink->pens.pens[worker], &sink->sheet, offset));
        return oc_pen_write(&sink->pens.pens[worker], bytes, size);
    }
    return sink->file.in_place ? oc_file_write_on(&sink->file, bytes, size)
                               : oc_file_write(&sink->file, offset, bytes, size);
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
        OC_TRY(write_at(sink, 0, sink->size, part, length));
        sink->size += length;
    } while (done < size);
    return OC_OK;
}

oc_status oc_sink_publish(struct oc_sink *sink)
{
    if (sink->size == 0) /* an empty file is not valid gzip, but an empty member is */
        OC_TRY(oc_sink_write(sink, "", 0));
    if (sink->pens.count > 0) {
        OC_TRY(oc_pens_lift(&sink->pens));
        OC_TRY(oc_sheet_pad(&sink->sheet, sink->size));
        OC_TRY(oc_file_truncate(&sink->file, sink->size));
    }
    return oc_file_publish(&sink->file);
}

static oc_status write_desk(struct desk *desk, bool ends_piece)
{
    struct oc_sink *sink = desk->sink;
    const void *bytes = desk->text;
    size_t size = (size_t)(desk->piece.next - desk->text);
    desk->piece.next = desk->text;
    if (sink->compressed && size > 0)
        OC_TRY(pack(sink->context, desk, &bytes, &size));

    OC_TRY(oc_await_turn(sink->context, &sink->turns, desk->number));
    const uint64_t offset = sink->size;
    const bool in_turn = sink->take || sink->file.in_place;
    sink->size += size;
    if (ends_piece && !in_turn)
        oc_pass_turn(sink->context, &sink->turns);
    OC_TRY(write_at(sink, desk->piece.worker, offset, bytes, size));
    if (ends_piece && in_turn)
        oc_pass_turn(sink->context, &sink->turns);
    return OC_OK;
}

oc_status oc_piece_flush(struct oc_piece *piece)
{
    return write_desk((struct desk *)piece, false);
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
    return write_desk(desk, true);
}

static oc_status make_piece(void *state, uint64_t number, unsigned worker)
{
    struct oc_sink *sink = state;
    const oc_status status = fill_and_write(sink, number, worker);
    if (status != OC_OK)
        oc_abandon_turns(&sink->turns, status);
    return status;
}

oc_status oc_sink_pieces(struct oc_sink *sink, uint64_t count,
                         oc_status (*fill)(void *state, uint64_t number, struct oc_piece *piece),
                         void *state)
{
    sink->fill = fill;
    sink->state = state;
    sink->turns = (struct oc_turns){0};
    return oc_parallel(sink->context, count, make_piece, sink);
}

oc_status oc_write_file(oc_context *context, const char *path, const void *bytes, size_t size)
{
    struct oc_sink *sink;
    OC_TRY(oc_sink_open(context, path, 0, &sink));
    oc_status status = oc_sink_write(sink, bytes, size);
    if (status == OC_OK)
        status = oc_sink_publish(sink);
    oc_sink_close(sink);
    return status;
}
