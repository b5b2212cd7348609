#include "run/table.h"
#include "tests/support/unit.h"

#define PAGE_ROWS (OC_TABLE_PAGE_BYTES / sizeof(uint64_t))

static oc_status add_up(void *state, oc_cell *cells, size_t count, unsigned worker)
{
    (void)worker;
    for (size_t i = 0; i < count; i++)
        *(uint64_t *)state += oc_hash(cells[i].whole);
    return OC_OK;
}

/* Returns the memory in use while the table is there. */
static uint64_t fill_and_pack(oc_context *context, unsigned workers, uint64_t rows)
{
    struct oc_table *table;
    uint64_t added = 0, found = 0;
    CHECK_OK(oc_table_create(context, &(oc_column){"row", OC_UINT64}, 1, 0, &table));
    for (uint64_t row = 0; row < rows; row++) {
        CHECK_OK(oc_table_add(table, (unsigned)(row % workers), &(oc_cell){row}));
        added += oc_hash(row);
    }
    CHECK_OK(oc_table_pack(table));
    const uint64_t used = context->budget.used;
    for (uint64_t page = 0; page < oc_table_pages(table); page++)
        CHECK_OK(oc_table_read(table, page, add_up, &found, 0));
    CHECK(oc_table_rows(table) == rows && found == added);
    oc_table_destroy(table);
    return used;
}

/* Output chooses its method by the memory that is left, and one method moves thrice the bytes. */
TEST(a_packed_table_takes_the_same_memory_whoever_filled_it)
{
    CHECK(context->threads > 1);
    const uint64_t rows = context->threads * PAGE_ROWS * 5 / 2;
    CHECK(fill_and_pack(context, context->threads, rows) == fill_and_pack(context, 1, rows));
}

TEST(packing_is_never_the_first_to_spill)
{
    fill_and_pack(context, context->threads, context->threads * (PAGE_ROWS - 1));
    CHECK(oc_counted(context, OC_LOG_WRITE_BYTES) == 0);
}
