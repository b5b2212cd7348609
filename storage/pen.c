#include "storage/pen.h"

#include "base/parallel.h"
#include "storage/format.h"

#define LEAST_HALF (16 * OC_KIB)
#define LARGEST_HALF OC_MIB

/* A shorter file is written in a few requests, and gains nothing from a reservation. */
#define LEAST_RESERVED OC_MIB
#define LARGEST_GUESS (256 * OC_MIB)

struct oc_seam {
    struct oc_seam *next;
    uint64_t offset;
    size_t filled;
    uint8_t bytes[OC_BLOCK_BYTES];
};

/* ---- Sheets ---- */

void oc_sheet_reserve(struct oc_sheet *sheet, uint64_t end)
{
    const uint64_t reserved = oc_load(&sheet->reserved);
    if (end >= LEAST_RESERVED && end > reserved && oc_replace(&sheet->reserved, reserved, end))
        oc_file_reserve(sheet->file, reserved, end - reserved);
}

static void prepare_blocks(struct oc_sheet *sheet, uint64_t offset, const uint8_t *bytes,
                           size_t size)
{
    const uint64_t first = offset / OC_BLOCK_BYTES, end = offset + size;
    const uint64_t guess = oc_round_up(oc_min(end / 4, LARGEST_GUESS), OC_BLOCK_BYTES);
    if (end > oc_load(&sheet->reserved))
        oc_sheet_reserve(sheet, end + guess);
    if (first < sheet->sum_count)
        oc_crc32c_blocks(sheet->file->context->isa, bytes, OC_BLOCK_BYTES,
                         oc_min(size / OC_BLOCK_BYTES, sheet->sum_count - first),
                         sheet->sums + first);
}

/* Bytes `from` to `to` of the block at `offset`. */
struct patch {
    uint64_t offset;
    uint8_t *block;
    size_t from, to;
};

static oc_status add_to_seam(struct oc_sheet *sheet, struct patch patch, struct oc_seam **complete)
{
    struct oc_seam **link = &sheet->seams;
    while (*link && (*link)->offset != patch.offset)
        link = &(*link)->next;
    if (!*link)
        OC_TRY(OC_ALLOCATE(sheet->file->context, link, 1));
    struct oc_seam *seam = *link;
    seam->offset = patch.offset;
    seam->filled += patch.to - patch.from;
    if (seam->filled < OC_BLOCK_BYTES) {
        memcpy(seam->bytes + patch.from, patch.block + patch.from, patch.to - patch.from);
        return OC_OK;
    }
    *link = seam->next;
    *complete = seam;
    return OC_OK;
}

/* Leaves the patch in its seam or, if nothing else is missing, fills in the block around it. */
static oc_status sew(struct oc_sheet *sheet, struct patch patch, bool *whole)
{
    oc_context *context = sheet->file->context;
    struct oc_seam *complete = NULL;
    oc_mutex_lock(context, &sheet->lock);
    const oc_status status = add_to_seam(sheet, patch, &complete);
    oc_mutex_unlock(context, &sheet->lock);
    *whole = complete != NULL;
    if (complete) {
        memcpy(patch.block, complete->bytes, patch.from);
        memcpy(patch.block + patch.to, complete->bytes + patch.to, OC_BLOCK_BYTES - patch.to);
        oc_free(context, complete);
    }
    return status;
}

oc_status oc_sheet_pad(struct oc_sheet *sheet, uint64_t offset)
{
    _Alignas(OC_BLOCK_BYTES) uint8_t block[OC_BLOCK_BYTES] = {0};
    const struct patch zeros = {oc_round_down(offset, OC_BLOCK_BYTES), block,
                                offset % OC_BLOCK_BYTES, OC_BLOCK_BYTES};
    bool whole = false;
    if (zeros.from > 0)
        OC_TRY(sew(sheet, zeros, &whole));
    if (!whole)
        return OC_OK;
    prepare_blocks(sheet, zeros.offset, block, sizeof block);
    return oc_file_write(sheet->file, zeros.offset, block, sizeof block);
}

void oc_sheet_close(struct oc_sheet *sheet)
{
    while (sheet->seams) {
        struct oc_seam *seam = sheet->seams;
        sheet->seams = seam->next;
        oc_free(sheet->file->context, seam);
    }
}

/* ---- Pens ---- */

static void enter_half(struct oc_pen *pen, unsigned half)
{
    pen->half = half;
    pen->at = pen->block = pen->buffer + half * pen->half_bytes;
    pen->end = pen->at + pen->half_bytes;
}

oc_status oc_pens_open(oc_context *context, unsigned count, uint64_t memory, struct oc_pens *pens)
{
    const size_t half_bytes =
        oc_clamp(oc_round_down(memory / count / 2, OC_BLOCK_BYTES), LEAST_HALF, LARGEST_HALF);
    *pens = (struct oc_pens){.context = context};
    OC_TRY(OC_ALLOCATE(context, &pens->pens, count));
    OC_TRY(oc_allocate(context, &pens->buffers, count, 2 * half_bytes));
    for (; pens->count < count; pens->count++) {
        struct oc_pen *pen = &pens->pens[pens->count];
        pen->buffer = pens->buffers + 2 * half_bytes * pens->count;
        pen->half_bytes = half_bytes;
        enter_half(pen, 0);
        OC_TRY(oc_queue_create(context, &pen->queue));
    }
    return OC_OK;
}

void oc_pens_close(struct oc_pens *pens)
{
    for (unsigned i = 0; i < pens->count; i++)
        oc_queue_destroy(pens->pens[i].queue);
    oc_free(pens->context, pens->buffers);
    oc_free(pens->context, pens->pens);
    *pens = (struct oc_pens){0};
}

/* Sews both ends of the unsent bytes, and narrows `*first` to `*end` to the blocks that are whole.
 */
static oc_status sew_ends(const struct oc_pen *pen, size_t *first, size_t *end)
{
    const size_t size = (size_t)(pen->at - pen->block), last = *end - OC_BLOCK_BYTES;
    bool whole = true;
    if (pen->skipped > 0 && last > 0)
        OC_TRY(sew(pen->sheet,
                   (struct patch){pen->offset, pen->block, pen->skipped, OC_BLOCK_BYTES}, &whole));
    *first += whole ? 0 : OC_BLOCK_BYTES;

    const struct patch tail = {pen->offset + last, pen->block + last, last ? 0 : pen->skipped,
                               size - last};
    whole = tail.to - tail.from == OC_BLOCK_BYTES;
    if (!whole)
        OC_TRY(sew(pen->sheet, tail, &whole));
    *end -= whole ? 0 : OC_BLOCK_BYTES;
    return OC_OK;
}

/* Leaves the pen at the start of the next block, in its buffer and in the file. */
static oc_status send(struct oc_pen *pen)
{
    if (pen->at == pen->block + pen->skipped)
        return OC_OK;
    const size_t padded = oc_round_up((size_t)(pen->at - pen->block), OC_BLOCK_BYTES);
    size_t first = 0, end = padded;
    OC_TRY(sew_ends(pen, &first, &end));
    if (first < end) {
        prepare_blocks(pen->sheet, pen->offset + first, pen->block + first, end - first);
        OC_TRY(oc_queue_write(pen->queue, pen->sheet->file, pen->offset + first, pen->block + first,
                              (uint32_t)(end - first), &pen->tickets[pen->half]));
        OC_TRY(oc_queue_submit(pen->queue));
    }
    pen->at = pen->block += padded;
    pen->offset += padded;
    pen->skipped = 0;
    if (pen->at < pen->end)
        return OC_OK;
    enter_half(pen, !pen->half);
    return oc_queue_wait(pen->queue, &pen->tickets[pen->half]);
}

oc_status oc_pen_move(struct oc_pen *pen, struct oc_sheet *sheet, uint64_t offset)
{
    if (sheet == pen->sheet && offset == pen->offset + (size_t)(pen->at - pen->block))
        return OC_OK;
    OC_TRY(send(pen));
    pen->sheet = sheet;
    pen->skipped = offset % OC_BLOCK_BYTES;
    pen->offset = offset - pen->skipped;
    pen->at = pen->block + pen->skipped;
    return OC_OK;
}

oc_status oc_pen_write_long(struct oc_pen *pen, const void *bytes, size_t size)
{
    for (const uint8_t *next = bytes; size > 0;) {
        const size_t taken = oc_min(size, (size_t)(pen->end - pen->at));
        memcpy(pen->at, next, taken);
        pen->at += taken;
        next += taken;
        size -= taken;
        if (pen->at == pen->end)
            OC_TRY(send(pen));
    }
    return OC_OK;
}

static oc_status lift(void *state, uint64_t task, unsigned worker)
{
    (void)worker;
    struct oc_pen *pen = &((struct oc_pens *)state)->pens[task];
    OC_TRY(send(pen));
    OC_TRY(oc_queue_wait(pen->queue, &pen->tickets[0]));
    return oc_queue_wait(pen->queue, &pen->tickets[1]);
}

oc_status oc_pens_lift(struct oc_pens *pens)
{
    unsigned used = pens->count;
    while (used > 0 && !pens->pens[used - 1].sheet)
        used--;
    return oc_parallel(pens->context, used, lift, pens);
}
