/* Each page holds whole walks. The first pages stay in memory, up to the table's allowance. */
#include "run/walks.h"

#include <outcrop/walks.h>

#include "base/file.h"
#include "run/run.h"

#define PAGE_VERTICES (OC_TABLE_PAGE_BYTES / sizeof(oc_vertex))

struct oc_walk_pages {
    oc_context *context;
    uint64_t planned, steps;
    uint32_t per_start, stride;
    uint64_t count, kept_count;
    uint64_t *ends; /* of each page: the number of the walk after its last */
    oc_vertex *kept;
    struct oc_file file;
};

static uint64_t first_walk_of(const struct oc_walk_pages *walks, uint64_t page)
{
    return page > 0 ? walks->ends[page - 1] : 0;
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
    oc_free(walks->context, walks->ends);
    oc_free(walks->context, walks);
}

struct adding {
    struct oc_walk_pages *walks;
    oc_walk_maker *make;
    void *state;
    oc_vertex *buffers; /* a page for each worker */
};

static oc_status add_page(void *state, uint64_t task, unsigned worker)
{
    const struct adding *adding = state;
    struct oc_walk_pages *walks = adding->walks;
    const uint64_t page = walks->count + task, first = first_walk_of(walks, page);
    const uint32_t count = (uint32_t)(walks->ends[page] - first), size = count * walks->stride;
    const bool is_kept = page < walks->kept_count;
    oc_vertex *steps =
        is_kept ? walks->kept + page * PAGE_VERTICES : adding->buffers + worker * PAGE_VERTICES;
    uint32_t taken = 0;
    OC_TRY(adding->make(adding->state, first, count, steps, worker));
#pragma omp simd reduction(+ : taken)
    for (uint32_t i = 0; i < size; i++)
        taken += steps[i] != OC_NO_VERTEX;
    oc_fetch_add(&walks->steps, taken);
    if (is_kept)
        return OC_OK;
    oc_count(walks->context, OC_LOG_WRITE_BYTES, OC_TABLE_PAGE_BYTES);
    return oc_file_write(&walks->file, (page - walks->kept_count) * OC_TABLE_PAGE_BYTES, steps,
                         OC_TABLE_PAGE_BYTES);
}

/* A file that grew by pages, beside others, would lie in pieces and take seconds to delete. */
static oc_status open_file(struct oc_walk_pages *walks)
{
    const uint64_t pages = oc_divide_up(walks->planned, PAGE_VERTICES / walks->stride);
    OC_TRY(oc_file_scratch(walks->context, OC_FILE_DIRECT, &walks->file));
    oc_file_reserve(&walks->file, 0, oc_excess(pages, walks->kept_count) * OC_TABLE_PAGE_BYTES);
    return OC_OK;
}

oc_status oc_add_walks(oc_run *run, uint64_t count, oc_walk_maker *make, void *state)
{
    struct oc_walk_pages *walks = run->answer.table ? oc_table_walks(run->answer.table) : NULL;
    if (!walks || count > walks->planned - first_walk_of(walks, walks->count))
        return oc_fail(run->context, OC_ERROR_ARGUMENT, "oc_answer_walks planned no such walks");
    const uint64_t first = first_walk_of(walks, walks->count), each = PAGE_VERTICES / walks->stride;
    const uint64_t pages = oc_divide_up(count, each);
    struct adding adding = {walks, make, .state = state};
    OC_TRY(OC_RESIZE(run->context, &walks->ends, walks->count + pages));
    for (uint64_t i = 0; i < pages; i++)
        walks->ends[walks->count + i] = first + oc_min((i + 1) * each, count);
    if (walks->count + pages > walks->kept_count) {
        OC_TRY(OC_NEW(run, &adding.buffers, oc_threads(run) * PAGE_VERTICES));
        if (!walks->file.context)
            OC_TRY(open_file(walks));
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

static oc_status unpack(const struct oc_walk_pages *walks, uint64_t page, const oc_vertex *steps,
                        oc_row_taker *take, void *state, unsigned worker)
{
    oc_cell cells[4 * OC_ROW_BATCH];
    size_t rows = 0;
    for (uint64_t walk = first_walk_of(walks, page); walk < walks->ends[page]; walk++) {
        const uint64_t number = walk % walks->per_start;
        for (uint32_t step = 0; step < walks->stride && steps[step] != OC_NO_VERTEX; step++) {
            memcpy(cells + 4 * rows, (oc_cell[]){{steps[0]}, {number}, {step}, {steps[step]}},
                   4 * sizeof *cells);
            if (++rows == OC_ROW_BATCH) {
                OC_TRY(take(state, cells, rows, worker));
                rows = 0;
            }
        }
        steps += walks->stride;
    }
    return rows > 0 ? take(state, cells, rows, worker) : OC_OK;
}

oc_status oc_walk_pages_read(struct oc_walk_pages *walks, uint64_t page, oc_row_taker *take,
                             void *state, unsigned worker)
{
    if (page < walks->kept_count)
        return unpack(walks, page, walks->kept + page * PAGE_VERTICES, take, state, worker);
    oc_vertex *steps;
    OC_TRY(OC_ALLOCATE(walks->context, &steps, PAGE_VERTICES));
    oc_count(walks->context, OC_LOG_READ_BYTES, OC_TABLE_PAGE_BYTES);
    oc_status status = oc_file_read(&walks->file, (page - walks->kept_count) * OC_TABLE_PAGE_BYTES,
                                    steps, OC_TABLE_PAGE_BYTES);
    if (status == OC_OK)
        status = unpack(walks, page, steps, take, state, worker);
    oc_free(walks->context, steps);
    return status;
}
