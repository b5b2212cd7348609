#include "run/table.h"

#include "base/file.h"
#include "base/locks.h"
#include "run/walks.h"

/* Padded so that no two workers write to one cache line. */
struct open_page {
    uint8_t *bytes;
    size_t rows;
    char padding[112];
};

struct oc_table {
    oc_context *context;
    oc_type types[OC_MAX_VALUES];
    unsigned width, row_bytes;
    bool is_narrow; /* every cell is a whole number of 32 bits, as in most tables of edges */
    size_t rows_per_page;
    struct oc_walk_pages *walks;

    oc_mutex lock; /* guards the full pages */
    uint8_t **kept;
    uint64_t kept_count, kept_capacity, most_kept;
    struct oc_file file;
    uint64_t spilled_count;

    struct open_page open[];
};

oc_status oc_table_create(oc_context *context, const oc_column *columns, unsigned width,
                          uint64_t allowance, struct oc_table **table)
{
    OC_TRY(oc_allocate(context, table, 1,
                       sizeof **table + context->settings.threads * sizeof(struct open_page)));
    struct oc_table *made = *table;
    made->context = context;
    made->width = width;
    made->is_narrow = true;
    for (unsigned i = 0; i < width; i++) {
        made->is_narrow &=
            oc_type_bytes(columns[i].type) == sizeof(uint32_t) && columns[i].type != OC_FLOAT;
        made->types[i] = columns[i].type;
        made->row_bytes += oc_type_bytes(columns[i].type);
    }
    made->rows_per_page = OC_TABLE_PAGE_BYTES / oc_max(made->row_bytes, 1);
    made->most_kept = allowance / (OC_TABLE_PAGE_BYTES + 2 * (uint64_t)OC_PAGE_BYTES);
    return OC_OK;
}

void oc_table_destroy(struct oc_table *table)
{
    if (!table)
        return;
    oc_context *context = table->context;
    for (unsigned worker = 0; worker < context->settings.threads; worker++)
        oc_free(context, table->open[worker].bytes);
    for (uint64_t i = 0; i < table->kept_count; i++)
        oc_free(context, table->kept[i]);
    oc_free(context, table->kept);
    oc_file_close(&table->file);
    oc_walk_pages_destroy(table->walks);
    oc_free(context, table);
}

void oc_table_hold_walks(struct oc_table *table, struct oc_walk_pages *walks)
{
    table->walks = walks;
}

struct oc_walk_pages *oc_table_walks(const struct oc_table *table)
{
    return table->walks;
}

/* Takes the page over if it may stay in memory, and otherwise finds it a place in the file. */
static oc_status place_page(struct oc_table *table, struct open_page *page, uint64_t *offset)
{
    if (table->kept_count == table->most_kept) {
        if (!table->file.context)
            OC_TRY(oc_file_scratch(table->context, OC_FILE_DIRECT, &table->file));
        *offset = table->spilled_count++ * OC_TABLE_PAGE_BYTES;
        return OC_OK;
    }
    if (table->kept_count == table->kept_capacity) {
        OC_TRY(OC_RESIZE(table->context, &table->kept, 2 * table->kept_capacity + 16));
        table->kept_capacity = 2 * table->kept_capacity + 16;
    }
    table->kept[table->kept_count++] = page->bytes;
    page->bytes = NULL;
    return OC_OK;
}

static oc_status turn_page(struct oc_table *table, struct open_page *page)
{
    if (page->bytes) {
        uint64_t offset = 0;
        oc_mutex_lock(table->context, &table->lock);
        const oc_status status = place_page(table, page, &offset);
        oc_mutex_unlock(table->context, &table->lock);
        OC_TRY(status);
        page->rows = 0;
        if (page->bytes) {
            oc_count(table->context, OC_LOG_WRITE_BYTES, OC_TABLE_PAGE_BYTES);
            return oc_file_write(&table->file, offset, page->bytes, OC_TABLE_PAGE_BYTES);
        }
    }
    return OC_ALLOCATE(table->context, &page->bytes, OC_TABLE_PAGE_BYTES);
}

oc_status oc_table_add(struct oc_table *table, unsigned worker, const oc_cell *cells)
{
    struct open_page *page = &table->open[worker];
    if (OC_UNLIKELY(!page->bytes || page->rows == table->rows_per_page))
        OC_TRY(turn_page(table, page));
    uint8_t *out = page->bytes + page->rows++ * table->row_bytes;
    if (table->is_narrow) {
        for (size_t i = 0, width = table->width; i < width; i++)
            oc_set32(out + i * sizeof(uint32_t), (uint32_t)cells[i].whole);
        return OC_OK;
    }
    for (unsigned i = 0, width = table->width; i < width; i++) {
        const oc_type type = table->types[i];
        oc_cell_store(type, out, 0, cells[i]);
        out += oc_type_bytes(type);
    }
    return OC_OK;
}

oc_status oc_table_pack(struct oc_table *table)
{
    struct open_page *into = table->open;
    const size_t size = table->row_bytes;
    /* Rows that are all in memory stay there: they fill no more pages than they leave. */
    if (table->spilled_count == 0)
        table->most_kept += table->context->settings.threads;
    for (struct open_page *from = into + 1; from < into + table->context->settings.threads;
         from++) {
        for (size_t moved = 0, step; moved < from->rows; moved += step, into->rows += step) {
            if (!into->bytes || into->rows == table->rows_per_page)
                OC_TRY(turn_page(table, into));
            step = oc_min(from->rows - moved, table->rows_per_page - into->rows);
            memcpy(into->bytes + into->rows * size, from->bytes + moved * size, step * size);
        }
        oc_free(table->context, from->bytes);
        *from = (struct open_page){0};
    }
    return OC_OK;
}

uint64_t oc_table_rows(const struct oc_table *table)
{
    if (table->walks)
        return oc_walk_pages_steps(table->walks);
    uint64_t rows = (table->kept_count + table->spilled_count) * table->rows_per_page;
    for (unsigned worker = 0; worker < table->context->settings.threads; worker++)
        rows += table->open[worker].rows;
    return rows;
}

uint64_t oc_table_pages(const struct oc_table *table)
{
    if (table->walks)
        return oc_walk_pages_count(table->walks);
    return table->spilled_count + table->kept_count + table->context->settings.threads;
}

static oc_status unpack(const struct oc_table *table, const uint8_t *bytes, size_t rows,
                        oc_row_taker *take, void *state, unsigned worker)
{
    oc_cell cells[OC_BATCH_CELLS];
    const size_t width = table->width, row_bytes = table->row_bytes;
    for (size_t first = 0; first < rows; first += oc_batch_rows(width)) {
        const size_t count = oc_min(rows - first, oc_batch_rows(width));
        const uint8_t *column = bytes + first * row_bytes;
        for (size_t i = 0; i < width; i++) {
            const oc_type type = table->types[i];
            for (size_t row = 0; row < count; row++)
                cells[row * width + i] = oc_cell_load(type, column + row * row_bytes, 0);
            column += oc_type_bytes(type);
        }
        OC_TRY(take(state, cells, count, worker));
    }
    return OC_OK;
}

oc_status oc_table_read(struct oc_table *table, uint64_t page, oc_row_taker *take, void *state,
                        unsigned worker)
{
    if (table->walks)
        return oc_walk_pages_read(table->walks, page, take, state, worker);
    if (page >= table->spilled_count + table->kept_count) {
        const struct open_page *open =
            &table->open[page - table->spilled_count - table->kept_count];
        return unpack(table, open->bytes, open->rows, take, state, worker);
    }
    if (page >= table->spilled_count)
        return unpack(table, table->kept[page - table->spilled_count], table->rows_per_page, take,
                      state, worker);

    uint8_t *bytes;
    OC_TRY(OC_ALLOCATE(table->context, &bytes, OC_TABLE_PAGE_BYTES));
    oc_count(table->context, OC_LOG_READ_BYTES, OC_TABLE_PAGE_BYTES);
    oc_status status =
        oc_file_read(&table->file, page * OC_TABLE_PAGE_BYTES, bytes, OC_TABLE_PAGE_BYTES);
    if (status == OC_OK)
        status = unpack(table, bytes, table->rows_per_page, take, state, worker);
    oc_free(table->context, bytes);
    return status;
}
