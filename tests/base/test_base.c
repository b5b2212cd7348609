#include <dirent.h>
#include <unistd.h>

#include "base/crc32c.h"
#include "base/parallel.h"
#include "base/queue.h"
#include "base/sort.h"
#include "tests/support/unit.h"

TEST(a_budget_under_the_minimum_is_refused)
{
    const oc_settings settings = {.size = sizeof settings, .memory = OC_MIN_MEMORY - 1};
    oc_context *small;
    CHECK(oc_context_create(&settings, &small) == OC_ERROR_ARGUMENT);
    CHECK(strstr(oc_context_error(small), "32M"));
    oc_context_destroy(small);
}

TEST(an_allocation_beyond_the_budget_names_one_that_fits)
{
    uint8_t *bytes;
    CHECK_STATUS(OC_ALLOCATE(context, &bytes, 300 * OC_MIB), OC_ERROR_MEMORY);
    CHECK(bytes == NULL && strstr(oc_context_error(context), "--memory 312M"));
    CHECK_STATUS(oc_allocate(context, &bytes, UINT64_MAX / 2, 4), OC_ERROR_MEMORY);
}

TEST(resizing_keeps_the_contents_and_zeroes_the_rest)
{
    uint32_t *words = NULL;
    for (uint32_t count = 1; count < (1U << 21); count *= 8) {
        CHECK_OK(OC_RESIZE(context, &words, count));
        CHECK(words[count - 1] == 0 && words[0] == (count > 1));
        CHECK(count * sizeof *words % OC_PAGE_BYTES || (uintptr_t)words % OC_PAGE_BYTES == 0);
        words[0] = 1;
    }
    oc_free(context, words);
}

TEST(crc32c_gives_the_standard_check_value_on_every_path)
{
    static uint8_t blocks[5][64];
    uint32_t sums[5];
    CHECK(oc_crc32c(OC_ISA_SCALAR, 0, "123456789", 9) == 0xe3069283);
    CHECK(oc_crc32c(context->isa, oc_crc32c(context->isa, 0, "1", 1), "23456789", 8) == 0xe3069283);
    for (size_t i = 0; i < sizeof blocks; i++)
        blocks[i / 64][i % 64] = (uint8_t)oc_hash(i);
    oc_crc32c_blocks(context->isa, blocks, 64, 5, sums);
    for (size_t i = 0; i < 5; i++)
        CHECK(sums[i] == oc_crc32c(OC_ISA_SCALAR, 0, blocks[i], 64));
}

static void check_radix_sort(uint64_t mask)
{
    static struct oc_keyed items[3000], spare[3000];
    for (size_t count = 0; count <= 3000; count = count * 3 + 1) {
        uint64_t balance = 0;
        for (size_t i = 0; i < count; i++)
            items[i] = (struct oc_keyed){oc_random(1, i) & mask, i};
        oc_sort_keyed(items, spare, count);
        for (size_t i = 0; i < count; i++)
            balance += oc_hash(items[i].value) - oc_hash(i);
        for (size_t i = 1; i < count; i++)
            CHECK(items[i - 1].key < items[i].key ||
                  (items[i - 1].key == items[i].key && items[i - 1].value < items[i].value));
        CHECK(balance == 0);
    }
}

TEST(radix_sort_is_ordered_and_stable)
{
    check_radix_sort(0xf0000000000f0003);
    check_radix_sort(UINT64_MAX);
    check_radix_sort(0x8040201008ffffff); /* the highest digits leave long ties */
}

static int by_key(const void *one, const void *other)
{
    return (oc_get64(one) > oc_get64(other)) - (oc_get64(one) < oc_get64(other));
}

TEST(merge_sort_agrees_with_radix_sort)
{
    static struct oc_keyed merged[3000], counted[3000], spare[3000];
    for (size_t count = 0; count <= 3000; count += 1 + count / 3) {
        for (size_t i = 0; i < count; i++)
            merged[i] = counted[i] = (struct oc_keyed){oc_random(count, i) % 100, i};
        oc_sort_compared(merged, spare, count, sizeof *merged, by_key);
        oc_sort_keyed(counted, spare, count);
        CHECK(memcmp(merged, counted, count * sizeof *merged) == 0);
    }
}

static oc_status fail_at_seven(void *state, uint64_t task, unsigned worker)
{
    return task == 7 ? oc_fail(state, OC_ERROR_INPUT, "seven on %u", worker) : OC_OK;
}

TEST(a_failed_task_fails_the_parallel_call)
{
    CHECK_OK(oc_parallel(context, 7, fail_at_seven, context));
    CHECK_STATUS(oc_parallel(context, 100, fail_at_seven, context), OC_ERROR_INPUT);
}

static unsigned files_in_test_folder(void)
{
    unsigned entries = 0;
    DIR *folder = opendir(unit_path(""));
    CHECK(folder);
    while (readdir(folder))
        entries++;
    closedir(folder);
    return entries - 2;
}

static void write_draft(oc_context *context, const char *text, bool publish)
{
    struct oc_file file;
    CHECK_OK(oc_file_draft(context, unit_path("out"), 0, &file));
    CHECK_OK(oc_file_write_on(&file, text, strlen(text)));
    if (publish)
        CHECK_OK(oc_file_publish(&file));
    oc_file_close(&file);
}

TEST(a_draft_appears_whole_or_not_at_all)
{
    struct oc_file file;
    char text[4] = "";
    write_draft(context, "one", false);
    CHECK(files_in_test_folder() == 0);
    write_draft(context, "two", true);
    write_draft(context, "six", true);
    write_draft(context, "ten", false);
    CHECK(files_in_test_folder() == 1);
    CHECK_OK(oc_file_open(context, unit_path("out"), 0, &file));
    CHECK_OK(oc_file_read(&file, 0, text, 3));
    CHECK(strcmp(text, "six") == 0);
    CHECK_STATUS(oc_file_read(&file, 1, text, 3), OC_ERROR_DAMAGED);
    oc_file_close(&file);
}

TEST(a_queue_moves_more_transfers_than_its_ring_holds)
{
    const size_t pages = 300;
    struct oc_file file;
    struct oc_queue *queue;
    struct oc_ticket ticket = {0};
    uint8_t(*page)[OC_PAGE_BYTES];
    CHECK_OK(OC_ALLOCATE(context, &page, 2 * pages));
    CHECK_OK(oc_file_scratch(context, OC_FILE_DIRECT, &file));
    CHECK_OK(oc_queue_create(context, &queue));
    for (size_t i = 0; i < pages; i++) {
        oc_set64(page[i], oc_random(2, i));
        CHECK_OK(oc_queue_write(queue, &file, i * sizeof *page, page[i], sizeof *page, &ticket));
    }
    CHECK_OK(oc_queue_wait(queue, &ticket));
    for (size_t i = 0; i < pages; i++)
        CHECK_OK(
            oc_queue_read(queue, &file, i * sizeof *page, page[pages + i], sizeof *page, &ticket));
    CHECK_OK(oc_queue_wait(queue, &ticket));
    CHECK(memcmp(page, page + pages, pages * sizeof *page) == 0 && files_in_test_folder() == 0);

    oc_queue_read(queue, &file, pages * sizeof *page, page, sizeof *page, &ticket);
    CHECK_STATUS(oc_queue_wait(queue, &ticket), OC_ERROR_DAMAGED);
    oc_queue_destroy(queue);
    oc_file_close(&file);
    oc_free(context, page);
}
