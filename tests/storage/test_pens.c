#include "base/parallel.h"
#include "storage/format.h"
#include "storage/pen.h"
#include "tests/support/unit.h"

#define STROKES 400

struct drawing {
    struct oc_sheet sheet;
    struct oc_pens pens;
    uint8_t *bytes;
    uint64_t starts[STROKES + 1];
};

static oc_status draw_stroke(void *state, uint64_t task, unsigned worker)
{
    struct drawing *drawing = state;
    const uint64_t stroke = task * 7 % STROKES, start = drawing->starts[stroke];
    struct oc_pen *pen = &drawing->pens.pens[worker];
    OC_TRY(oc_pen_move(pen, &drawing->sheet, start));
    return oc_pen_write(pen, drawing->bytes + start, drawing->starts[stroke + 1] - start);
}

/* Empty, within a block, up to a block's end, and longer than a pen's buffer. */
static uint64_t stroke_length(uint64_t stroke, uint64_t start)
{
    const uint64_t word = oc_random(3, stroke);
    const uint64_t lengths[] = {0, word % 50, word % 9000, -start % OC_BLOCK_BYTES, word % 70000};
    return lengths[(word >> 32) % OC_LENGTH(lengths)];
}

TEST(strokes_in_any_order_make_one_file_and_its_checksums)
{
    struct oc_file file;
    struct drawing drawing = {.sheet.file = &file};
    for (size_t i = 0; i < STROKES; i++)
        drawing.starts[i + 1] = drawing.starts[i] + stroke_length(i, drawing.starts[i]);
    const uint64_t size = drawing.starts[STROKES], blocks = oc_divide_up(size, OC_BLOCK_BYTES);
    CHECK_OK(oc_allocate(context, &drawing.bytes, blocks, OC_BLOCK_BYTES));
    for (uint64_t i = 0; i < size; i++)
        drawing.bytes[i] = (uint8_t)oc_hash(i);
    CHECK_OK(OC_ALLOCATE(context, &drawing.sheet.sums, drawing.sheet.sum_count = blocks));
    CHECK_OK(oc_file_scratch(context, OC_FILE_DIRECT, &file));
    CHECK_OK(oc_pens_open(context, context->threads, 0, &drawing.pens));

    const uint64_t locks = oc_counted(context, OC_LOCKS);
    CHECK_OK(oc_parallel(context, STROKES, draw_stroke, &drawing));
    CHECK_OK(oc_pens_lift(&drawing.pens));
    CHECK(oc_counted(context, OC_LOCKS) - locks <= 2 * (uint64_t)STROKES);
    CHECK_OK(oc_sheet_pad(&drawing.sheet, size));
    CHECK(drawing.sheet.seams == NULL && drawing.sheet.reserved >= size);

    uint8_t *read;
    CHECK_OK(oc_allocate(context, &read, blocks, OC_BLOCK_BYTES));
    CHECK_OK(oc_file_read(&file, 0, read, blocks * OC_BLOCK_BYTES));
    CHECK(memcmp(read, drawing.bytes, blocks * OC_BLOCK_BYTES) == 0);
    for (uint64_t i = 0; i < blocks; i++)
        CHECK(drawing.sheet.sums[i] ==
              oc_crc32c(context->isa, 0, read + i * OC_BLOCK_BYTES, OC_BLOCK_BYTES));
    oc_pens_close(&drawing.pens);
    oc_file_close(&file);
    oc_free(context, read);
    oc_free(context, drawing.sheet.sums);
    oc_free(context, drawing.bytes);
}
