/* Allocation. What it is charged to is in budget.c. */
#include "base/memory.h"

#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/context.h"

#if defined(__SANITIZE_ADDRESS__)
#define WATCHED_HEAP
#elif defined(__has_feature)
#if __has_feature(address_sanitizer)
#define WATCHED_HEAP
#endif
#endif

/* The C heap keeps freed memory resident, so only small objects come from it. A sanitizer guards
 * nothing but the heap, so there all do but the vast pools, which take it seconds to mark. */
#ifdef WATCHED_HEAP
#define LARGEST_ON_HEAP (8 * OC_MIB)
#else
#define LARGEST_ON_HEAP (16 * OC_KIB)
#endif

/* A huge page took as long to fault in as 3 to 50 small ones, in a virtual machine. An allocation
 * that would end with this much in small pages is rounded up, while the padding lasts. */
#define LEAST_PADDED_TAIL (256 * OC_KIB)

/* Stands just before the memory that a caller gets. */
struct header {
    uint64_t bytes;
    void *start; /* of the heap block, or of the mapping, whose first word is its padding */
};

static struct header *header_of(void *memory)
{
    return (struct header *)memory - 1;
}

/* The room that is kept in front of an allocation, for its header and its alignment. */
static uint64_t lead_for(uint64_t bytes)
{
    const bool aligned = bytes > LARGEST_ON_HEAP || (bytes > 0 && bytes % OC_PAGE_BYTES == 0);
    return aligned ? OC_PAGE_BYTES : sizeof(struct header);
}

static uint64_t cost_of(uint64_t bytes, uint64_t page)
{
    const uint64_t malloc_overhead = 16, whole = lead_for(bytes) + bytes;
    return bytes > LARGEST_ON_HEAP ? oc_round_up(whole, page) : whole + malloc_overhead;
}

static uint64_t rounding_of(const struct oc_budget *budget, uint64_t bytes)
{
    return cost_of(bytes, budget->page) - cost_of(bytes, OC_PAGE_BYTES);
}

/* Where pages are larger, huge ones are of 32 or 512 MiB, and no budget could allow for them. */
static bool has_huge_pages(const struct oc_budget *budget)
{
    return budget->page == OC_PAGE_BYTES;
}

/* Maps `lead + bytes`, which is whole pages, and returns the address `lead` bytes in. That address
 * starts a huge page if there is room for one. */
static uint8_t *map_aligned(const struct oc_budget *budget, uint64_t lead, uint64_t bytes)
{
    const bool huge = has_huge_pages(budget) && bytes >= OC_HUGE_PAGE_BYTES;
    const uint64_t slack = huge ? OC_HUGE_PAGE_BYTES : 0;
    const int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE;
    /* cppcheck-suppress invalidFunctionArg ; an anonymous mapping has descriptor -1 */
    uint8_t *start = mmap(NULL, lead + bytes + slack, PROT_READ | PROT_WRITE, flags, -1, 0);
    if (start == MAP_FAILED)
        return NULL;
    if (!has_huge_pages(budget))
        madvise(start, lead + bytes, MADV_NOHUGEPAGE);
    if (!huge)
        return start + lead;
    const uint64_t skipped = -((uintptr_t)start + lead) % OC_HUGE_PAGE_BYTES;
    uint8_t *memory = start + skipped + lead;
    if (skipped)
        munmap(start, skipped);
    munmap(memory + bytes, slack - skipped);
    madvise(memory, bytes, MADV_HUGEPAGE);
    return memory;
}

static uint64_t take_padding(struct oc_budget *budget, uint64_t bytes)
{
    const uint64_t padding = -bytes % OC_HUGE_PAGE_BYTES, left = oc_load(&budget->padding_left);
    const bool taken = has_huge_pages(budget) && bytes % OC_HUGE_PAGE_BYTES >= LEAST_PADDED_TAIL &&
                       padding <= left && oc_replace(&budget->padding_left, left, left - padding);
    return taken ? padding : 0;
}

static uint8_t *take(struct oc_budget *budget, uint64_t bytes)
{
    const uint64_t lead = lead_for(bytes);
    uint8_t *start, *memory;
    if (bytes > LARGEST_ON_HEAP) {
        const uint64_t mapped = cost_of(bytes, budget->page) - lead;
        const uint64_t padding = take_padding(budget, mapped);
        memory = map_aligned(budget, lead, mapped + padding);
        start = memory ? memory - lead : NULL;
        if (start)
            oc_set64(start, padding);
    } else {
        start = calloc(1, lead + bytes);
        memory = start ? start + lead - (uintptr_t)start % lead : NULL;
    }
    if (memory)
        *header_of(memory) = (struct header){bytes, start};
    /* cppcheck-suppress memleak ; the header keeps `start` */
    return memory;
}

oc_status oc_allocate(oc_context *context, void *pointer, uint64_t count, size_t size)
{
    uint8_t *memory = NULL;
    uint64_t bytes;
    memcpy(pointer, &memory, sizeof memory);
    if (__builtin_mul_overflow(count, size, &bytes) || bytes > UINT64_MAX / 4)
        return oc_fail(context, OC_ERROR_MEMORY, "out of memory: an array is too long to address");

    struct oc_budget *budget = &context->budget;
    OC_TRY(oc_charge(context, cost_of(bytes, budget->page)));
    memory = take(budget, bytes);
    if (!memory) {
        oc_refund(context, cost_of(bytes, budget->page));
        return oc_fail(context, OC_ERROR_MEMORY,
                       "the system is out of memory; use a --memory that this machine can give");
    }
    if (rounding_of(budget, bytes) > 0)
        oc_fetch_add(&budget->rounding, rounding_of(budget, bytes));
    memcpy(pointer, &memory, sizeof memory);
    return OC_OK;
}

void oc_free(oc_context *context, void *memory)
{
    if (!memory)
        return;
    struct oc_budget *budget = &context->budget;
    const struct header header = *header_of(memory);
    const uint64_t cost = cost_of(header.bytes, budget->page);
    if (header.bytes > LARGEST_ON_HEAP) {
        const uint64_t padding = oc_get64(header.start);
        oc_compare_resident(context);
        munmap(header.start, cost + padding);
        oc_fetch_add(&budget->padding_left, padding);
        oc_fetch_add(&budget->rounding, -rounding_of(budget, header.bytes));
    } else {
        free(header.start);
    }
    oc_refund(context, cost);
}

uint64_t oc_allocated_bytes(void *memory)
{
    return header_of(memory)->bytes;
}

oc_status oc_resize(oc_context *context, void *pointer, uint64_t count, size_t size)
{
    void *old, *fresh;
    memcpy(&old, pointer, sizeof old);
    OC_TRY(oc_allocate(context, &fresh, count, size));
    if (old)
        memcpy(fresh, old, oc_min(header_of(old)->bytes, count * size));
    oc_free(context, old);
    memcpy(pointer, &fresh, sizeof fresh);
    return OC_OK;
}

oc_status oc_copy_text(oc_context *context, const char *text, char **copy)
{
    const size_t bytes = strlen(text) + 1;
    OC_TRY(OC_ALLOCATE(context, copy, bytes));
    memcpy(*copy, text, bytes);
    return OC_OK;
}

oc_status oc_reserve(oc_context *context, uint64_t bytes, void **memory)
{
    *memory = map_aligned(&context->budget, 0, oc_round_up(bytes, context->budget.page));
    return *memory ? OC_OK : oc_fail(context, OC_ERROR_MEMORY, "out of address space");
}

void oc_unreserve(void *memory, uint64_t bytes)
{
    if (memory)
        munmap(memory, oc_round_up(bytes, (uint64_t)sysconf(_SC_PAGESIZE)));
}
