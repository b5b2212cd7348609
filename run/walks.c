/* Each page holds whole walks. The first pages stay in memory, up to the table's allowance, and the
 * others go to a file as trails. */
#include "run/walks.h"

#include <outcrop/walks.h>

#include "base/file.h"
#include "run/run.h"
#include "run/trails.h"

/* A page is made at the end of its buffer, and coded towards the start. */
#define BUFFER_VERTICES (OC_TABLE_PAGE_BYTES / sizeof(oc_vertex))
#define PAGE_VERTICES (BUFFER_VERTICES / 16 * 15)

#define RESERVED_AT_ONCE (8 * OC_MIB)

struct page {
    uint64_t end;                    /* the number of the walk after its last */
    uint64_t block : 56, blocks : 8; /* its place in the file, in units of OC_PAGE_BYTES */
};

struct oc_walk_pages {
    oc_context *context;
    uint64_t planned, steps;
    uint32_t per_start, stride;
    uint64_t count, kept_count;
    struct page *pages;
    oc_vertex *kept;
    struct oc_file file;
    uint64_t written, reserved; /* bytes of the file */
};

static uint64_t first_walk_of(const struct oc_walk_pages *walks, uint64_t page)
{
    return page > 0 ? walks->pages[page - 1].end : 0;
}

oc_status oc_answer_walks(oc_run *run, const oc_column *columns, uint64_t count, uint32_t per_start,
                          uint32_t stride)
{
    struct oc_walk_pages *walks;
    if (per_start == 0 || stride == 0 || stride > OC_LONGEST_WALK)
        return oc_fail(run->context, OC_ERROR_ARGUMENT,
                       "a start has a walk or more, each of 1 to %d vertices", OC_LONGEST_WALK);
    OC_TRY(oc_answer_table(run, OC_WALKS, columns, 4));
    OC_TRY(OC_ALLOCATE(run->context, &walks, 1));
    *walks = (struct oc_walk_pages){run->context, count, .per_start = per_start, .stride = stride};
    oc_table_hold_walks(run->answer.table, walks);
    walks->kept_count = oc_min(oc_divide_up(count, PAGE_VERTICES / stride),
                               run->answer.table_allowance / OC_TABLE_PAGE_BYTES);
    return OC_ALLOCATE(run->context, &walks->kept, walks->kept_count * PAGE_VERTICES);
}

void oc_walk_pages_destroy(struct oc_walk_pages *walks)
{
    if (!walks)
        return;
    oc_file_close(&walks->file);
    oc_free(walks->context, walks->kept);
    oc_free(walks->context, walks->pages);
    oc_free(walks->context, walks);
}

struct adding {
    struct oc_walk_pages *walks;
    oc_walk_maker *make;
    void *state;
    oc_vertex *buffers; /* a page for each worker */
};

/* A file that grew by pages, beside others, would lie in pieces and take seconds to delete. */
static void reserve_up_to(struct oc_walk_pages *walks, uint64_t end)
{
    const uint64_t reserved = oc_load(&walks->reserved);
    const uint64_t further = oc_round_up(end + end / 8 + RESERVED_AT_ONCE, OC_PAGE_BYTES);
    if (end > reserved && oc_replace(&walks->reserved, reserved, further))
        oc_file_reserve(&walks->file, reserved, further - reserved);
}

static oc_status write_page(struct oc_walk_pages *walks, struct page *page, const oc_vertex *steps,
                            uint32_t size, uint8_t *bytes)
{
    const uint8_t *end = oc_trail_coder_for(walks->context->isa).encode(0, steps, size, bytes);
    const uint64_t length = oc_round_up((uint64_t)(end - bytes), OC_PAGE_BYTES);
    const uint64_t offset = oc_fetch_add(&walks->written, length);
    page->block = offset / OC_PAGE_BYTES;
    page->blocks = length / OC_PAGE_BYTES;
    reserve_up_to(walks, offset + length);
    oc_count(walks->context, OC_LOG_WRITE_BYTES, length);
    return oc_file_write(&walks->file, offset, bytes, length);
}

static oc_status add_page(void *state, uint64_t task, unsigned worker)
{
    const struct adding *adding = state;
    struct oc_walk_pages *walks = adding->walks;
    const uint64_t page = walks->count + task, first = first_walk_of(walks, page);
    const uint32_t count = (uint32_t)(walks->pages[page].end - first), size = count * walks->stride;
    oc_vertex *buffer =
        page < walks->kept_count ? NULL : adding->buffers + worker * BUFFER_VERTICES;
    oc_vertex *steps =
        buffer ? buffer + BUFFER_VERTICES - PAGE_VERTICES : walks->kept + page * PAGE_VERTICES;
    uint32_t taken = 0;
    OC_TRY(adding->make(adding->state, first, count, steps, worker));
#pragma omp simd reduction(+ : taken)
    for (uint32_t i = 0; i < size; i++)
        taken += steps[i] != OC_NO_VERTEX;
    oc_fetch_add(&walks->steps, taken);
    return buffer ? write_page(walks, &walks->pages[page], steps, size, (uint8_t *)buffer) : OC_OK;
}

static struct oc_walk_pages *walks_of(const oc_run *run)
{
    return run->answer.table ? oc_table_walks(run->answer.table) : NULL;
}

static oc_status refuse_unplanned(const oc_run *run)
{
    return oc_fail(run->context, OC_ERROR_ARGUMENT, "oc_answer_walks planned no such walks");
}

oc_status oc_planned_walks(oc_run *run, uint64_t *count, uint32_t *stride)
{
    const struct oc_walk_pages *walks = walks_of(run);
    if (!walks)
        return refuse_unplanned(run);
    *count = walks->planned;
    *stride = walks->stride;
    return OC_OK;
}

oc_status oc_add_walks(oc_run *run, uint64_t count, oc_walk_maker *make, void *state)
{
    struct oc_walk_pages *walks = walks_of(run);
    if (!walks || count > walks->planned - first_walk_of(walks, walks->count))
        return refuse_unplanned(run);
    const uint64_t first = first_walk_of(walks, walks->count), each = PAGE_VERTICES / walks->stride;
    const uint64_t pages = oc_divide_up(count, each);
    struct adding adding = {walks, make, .state = state};
    OC_TRY(OC_RESIZE(run->context, &walks->pages, walks->count + pages));
    for (uint64_t i = 0; i < pages; i++)
        walks->pages[walks->count + i].end = first + oc_min((i + 1) * each, count);
    if (walks->count + pages > walks->kept_count) {
        OC_TRY(OC_NEW(run, &adding.buffers, oc_threads(run) * BUFFER_VERTICES));
        if (!walks->file.context)
            OC_TRY(oc_file_scratch(run->context, OC_FILE_DIRECT, &walks->file));
    }
    OC_TRY(oc_parallel(run->context, pages, add_page, &adding));
    oc_run_free(run, adding.buffers);
    walks->count += pages;
    return OC_OK;
}

uint64_t oc_walk_pages_steps(const struct oc_walk_pages *walks)
{
    return walks->steps;
}

uint64_t oc_walk_pages_count(const struct oc_walk_pages *walks)
{
    return walks->count;
}

/* ---- Reading ---- */

struct reading {
    const struct oc_walk_pages *walks;
    oc_row_taker *take;
    void *state;
    unsigned worker;
    uint64_t start, number, step; /* of the next row */
};

/* Passes on the rows of at most OC_ROW_BATCH places. */
static oc_status unpack(struct reading *shared, const oc_vertex *steps, uint32_t count)
{
    struct reading at = *shared;
    const uint64_t stride = at.walks->stride, per_start = at.walks->per_start;
    oc_cell cells[4 * OC_ROW_BATCH];
    size_t rows = 0;
    for (const oc_vertex *step = steps; step < steps + count; step++) {
        at.start = at.step == 0 ? *step : at.start;
        memcpy(cells + 4 * rows, (oc_cell[]){{at.start}, {at.number}, {at.step}, {*step}},
               4 * sizeof *cells);
        rows += *step != OC_NO_VERTEX;
        if (++at.step == stride) {
            at.step = 0;
            at.number = at.number + 1 < per_start ? at.number + 1 : 0;
        }
    }
    *shared = at;
    return rows > 0 ? at.take(at.state, cells, rows, at.worker) : OC_OK;
}

static oc_status read_written(struct oc_walk_pages *walks, struct page page, uint64_t size,
                              uint8_t *buffer, struct reading *reading)
{
    oc_trail_decoder *decode = oc_trail_coder_for(walks->context->isa).decode;
    const uint64_t length = page.blocks * OC_PAGE_BYTES;
    const uint8_t *bytes = buffer;
    oc_vertex steps[OC_ROW_BATCH];
    oc_count(walks->context, OC_LOG_READ_BYTES, length);
    OC_TRY(oc_file_read(&walks->file, (uint64_t)page.block * OC_PAGE_BYTES, buffer, length));
    for (uint64_t done = 0; done < size; done += OC_ROW_BATCH) {
        const uint32_t count = (uint32_t)oc_min(size - done, OC_ROW_BATCH);
        bytes = decode(done > 0 ? steps[OC_ROW_BATCH - 1] : 0, bytes, count, steps);
        OC_TRY(unpack(reading, steps, count));
    }
    return OC_OK;
}

oc_status oc_walk_pages_read(struct oc_walk_pages *walks, uint64_t page, oc_row_taker *take,
                             void *state, unsigned worker)
{
    const uint64_t first = first_walk_of(walks, page);
    const uint64_t size = (walks->pages[page].end - first) * walks->stride;
    struct reading reading = {walks, take, state, worker, .number = first % walks->per_start};
    if (page < walks->kept_count) {
        for (uint64_t done = 0; done < size; done += OC_ROW_BATCH)
            OC_TRY(unpack(&reading, walks->kept + page * PAGE_VERTICES + done,
                          (uint32_t)oc_min(size - done, OC_ROW_BATCH)));
        return OC_OK;
    }
    uint8_t *buffer;
    OC_TRY(OC_ALLOCATE(walks->context, &buffer, OC_TABLE_PAGE_BYTES));
    const oc_status status = read_written(walks, walks->pages[page], size, buffer, &reading);
    oc_free(walks->context, buffer);
    return status;
}
