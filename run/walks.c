/* Each page holds whole walks. The first pages stay in memory, up to the table's allowance, and the
 * others go to a file as trails. */
#include "run/walks.h"

#include <outcrop/walks.h>

#include "base/queue.h"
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

/* A worker's buffers take turns, so that it makes a page while the last are being written. */
#define MOST_BUFFERS 3

struct writer {
    struct oc_queue *queue;
    struct oc_ticket tickets[MOST_BUFFERS];
    unsigned turn;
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
    struct writer *writers;     /* by worker, until the last page is written */
    oc_vertex *buffers;         /* `buffer_count` for each writer */
    unsigned writer_count, buffer_count;
};

static uint64_t first_walk_of(const struct oc_walk_pages *walks, uint64_t page)
{
    return page > 0 ? walks->pages[page - 1].end : 0;
}

static uint32_t places_in(const struct oc_walk_pages *walks, uint64_t page)
{
    return (uint32_t)(walks->pages[page].end - first_walk_of(walks, page)) * walks->stride;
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

static oc_status open_writers(oc_run *run, struct oc_walk_pages *walks)
{
    const unsigned threads = oc_threads(run);
    const uint64_t further = oc_run_spare(run) / 2 / (threads * OC_TABLE_PAGE_BYTES);
    walks->buffer_count = (unsigned)oc_clamp(further, 1, MOST_BUFFERS);
    if (!walks->file.context)
        OC_TRY(oc_file_scratch(run->context, OC_FILE_DIRECT, &walks->file));
    OC_TRY(OC_ALLOCATE(run->context, &walks->buffers,
                       threads * BUFFER_VERTICES * walks->buffer_count));
    OC_TRY(OC_ALLOCATE(run->context, &walks->writers, threads));
    walks->writer_count = threads;
    for (unsigned i = 0; i < threads; i++)
        OC_TRY(oc_queue_create(run->context, &walks->writers[i].queue));
    return OC_OK;
}

static void close_writers(struct oc_walk_pages *walks)
{
    for (unsigned i = 0; i < walks->writer_count; i++)
        oc_queue_destroy(walks->writers[i].queue);
    oc_free(walks->context, walks->buffers);
    oc_free(walks->context, walks->writers);
    walks->buffers = NULL;
    walks->writers = NULL;
    walks->writer_count = 0;
}

void oc_walk_pages_destroy(struct oc_walk_pages *walks)
{
    if (!walks)
        return;
    close_writers(walks);
    oc_file_close(&walks->file);
    oc_free(walks->context, walks->kept);
    oc_free(walks->context, walks->pages);
    oc_free(walks->context, walks);
}

struct adding {
    struct oc_walk_pages *walks;
    oc_walk_maker *make;
    void *state;
};

/* A file that grew by pages, beside others, would lie in pieces and take seconds to delete. */
static void reserve_up_to(struct oc_walk_pages *walks, uint64_t end)
{
    const uint64_t reserved = oc_load(&walks->reserved);
    const uint64_t further = oc_round_up(end + end / 8 + RESERVED_AT_ONCE, OC_PAGE_BYTES);
    if (end > reserved && oc_replace(&walks->reserved, reserved, further))
        oc_file_reserve(&walks->file, reserved, further - reserved);
}

static oc_status make_page(const struct adding *adding, uint64_t page, oc_vertex *steps,
                           unsigned worker)
{
    struct oc_walk_pages *walks = adding->walks;
    const uint64_t first = first_walk_of(walks, page), size = places_in(walks, page);
    uint32_t taken = 0;
    OC_TRY(adding->make(adding->state, first, (uint32_t)(walks->pages[page].end - first), steps,
                        worker));
#pragma omp simd reduction(+ : taken)
    for (uint64_t i = 0; i < size; i++)
        taken += steps[i] != OC_NO_VERTEX;
    oc_fetch_add(&walks->steps, taken);
    return OC_OK;
}

static oc_status write_page(const struct adding *adding, uint64_t page, unsigned worker)
{
    struct oc_walk_pages *walks = adding->walks;
    struct writer *writer = &walks->writers[worker];
    const unsigned turn = writer->turn = (writer->turn + 1) % walks->buffer_count;
    oc_vertex *buffer = walks->buffers + (worker * walks->buffer_count + turn) * BUFFER_VERTICES;
    oc_vertex *steps = buffer + BUFFER_VERTICES - PAGE_VERTICES;
    OC_TRY(oc_queue_wait(writer->queue, &writer->tickets[turn]));
    OC_TRY(make_page(adding, page, steps, worker));

    uint8_t *bytes = (uint8_t *)buffer;
    const uint8_t *end =
        oc_trail_coder_for(walks->context->isa).encode(0, steps, places_in(walks, page), bytes);
    const uint64_t length = oc_round_up((uint64_t)(end - bytes), OC_PAGE_BYTES);
    const uint64_t offset = oc_fetch_add(&walks->written, length);
    walks->pages[page].block = offset / OC_PAGE_BYTES;
    walks->pages[page].blocks = length / OC_PAGE_BYTES;
    reserve_up_to(walks, offset + length);
    oc_count(walks->context, OC_LOG_WRITE_BYTES, length);
    OC_TRY(oc_queue_write(writer->queue, &walks->file, offset, bytes, (uint32_t)length,
                          &writer->tickets[turn]));
    return oc_queue_submit(writer->queue);
}

static oc_status add_page(void *state, uint64_t task, unsigned worker)
{
    const struct adding *adding = state;
    const struct oc_walk_pages *walks = adding->walks;
    const uint64_t page = walks->count + task;
    return page < walks->kept_count
               ? make_page(adding, page, walks->kept + page * PAGE_VERTICES, worker)
               : write_page(adding, page, worker);
}

static oc_status await_writes(const struct oc_walk_pages *walks)
{
    for (unsigned i = 0; i < walks->writer_count; i++)
        for (unsigned turn = 0; turn < walks->buffer_count; turn++)
            OC_TRY(oc_queue_wait(walks->writers[i].queue, &walks->writers[i].tickets[turn]));
    return OC_OK;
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
    if (walks->count + pages > walks->kept_count && walks->writer_count < oc_threads(run)) {
        close_writers(walks);
        OC_TRY(open_writers(run, walks));
    }
    OC_TRY(oc_parallel(run->context, pages, add_page, &adding));
    OC_TRY(await_writes(walks));
    walks->count += pages;
    if (first + count == walks->planned)
        close_writers(walks);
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
    const uint64_t size = places_in(walks, page);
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
