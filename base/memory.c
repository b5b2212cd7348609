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
#define PADDING_SHARE 64
#define LEAST_PADDED_MEMORY (256 * OC_MIB)
#define MOST_PADDING (64 * OC_MIB)

/* Stands just before the memory that a caller gets. */
struct header {
    uint64_t bytes;
    void *start; /* of the heap block, or of the mapping, whose first word is its padding */
};

static struct header *header_of(void *memory)
{
    return (struct header *)memory - 1;
}

static uint64_t system_page(void)
{
    return (uint64_t)sysconf(_SC_PAGESIZE);
}

/* The room that is kept in front of an allocation, for its header and its alignment. */
static uint64_t lead_for(uint64_t bytes)
{
    if (bytes > LARGEST_ON_HEAP)
        return system_page();
    return bytes > 0 && bytes % OC_PAGE_BYTES == 0 ? OC_PAGE_BYTES : sizeof(struct header);
}

static uint64_t cost_of(uint64_t bytes)
{
    const uint64_t lead = lead_for(bytes), malloc_overhead = 16;
    return lead + (bytes > LARGEST_ON_HEAP ? oc_round_up(bytes, lead) : bytes + malloc_overhead);
}

/* Maps `lead + bytes`, both whole pages, and returns the address `lead` bytes in. That address
 * starts a huge page if there is room for one. */
static uint8_t *map_aligned(uint64_t lead, uint64_t bytes)
{
    const uint64_t slack = bytes >= OC_HUGE_PAGE_BYTES ? OC_HUGE_PAGE_BYTES : 0;
    const int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE;
    /* cppcheck-suppress invalidFunctionArg ; an anonymous mapping has descriptor -1 */
    uint8_t *start = mmap(NULL, lead + bytes + slack, PROT_READ | PROT_WRITE, flags, -1, 0);
    if (start == MAP_FAILED)
        return NULL;
    if (slack == 0)
        return start + lead;
    const uint64_t skipped = -((uintptr_t)start + lead) % OC_HUGE_PAGE_BYTES;
    uint8_t *memory = start + skipped + lead;
    if (skipped)
        munmap(start, skipped);
    munmap(memory + bytes, slack - skipped);
    madvise(memory, bytes, MADV_HUGEPAGE);
    return memory;
}

uint64_t oc_padding_for(uint64_t memory)
{
    return memory < LEAST_PADDED_MEMORY ? 0 : oc_min(memory / PADDING_SHARE, MOST_PADDING);
}

static uint64_t take_padding(struct oc_budget *budget, uint64_t bytes)
{
    const uint64_t padding = -bytes % OC_HUGE_PAGE_BYTES, left = oc_load(&budget->padding_left);
    const bool taken = bytes % OC_HUGE_PAGE_BYTES >= LEAST_PADDED_TAIL && padding <= left &&
                       oc_replace(&budget->padding_left, left, left - padding);
    return taken ? padding : 0;
}

static uint8_t *take(struct oc_budget *budget, uint64_t bytes)
{
    const uint64_t lead = lead_for(bytes);
    uint8_t *start, *memory;
    if (bytes > LARGEST_ON_HEAP) {
        const uint64_t padding = take_padding(budget, oc_round_up(bytes, lead));
        memory = map_aligned(lead, oc_round_up(bytes, lead) + padding);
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

    OC_TRY(oc_charge(context, cost_of(bytes)));
    memory = take(&context->budget, bytes);
    if (!memory) {
        oc_refund(context, cost_of(bytes));
        return oc_fail(context, OC_ERROR_MEMORY,
                       "the system is out of memory; use a --memory that this machine can give");
    }
    memcpy(pointer, &memory, sizeof memory);
    return OC_OK;
}

void oc_free(oc_context *context, void *memory)
{
    if (!memory)
        return;
    const struct header header = *header_of(memory);
    if (header.bytes > LARGEST_ON_HEAP) {
        const uint64_t padding = oc_get64(header.start);
        munmap(header.start, cost_of(header.bytes) + padding);
        oc_fetch_add(&context->budget.padding_left, padding);
    } else {
        free(header.start);
    }
    oc_refund(context, cost_of(header.bytes));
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

bool oc_try_charge(oc_context *context, uint64_t bytes)
{
    struct oc_budget *budget = &context->budget;
    uint64_t used;
    do {
        used = oc_load(&budget->used);
        if (bytes > oc_excess(budget->limit, used))
            return false;
    } while (!oc_replace(&budget->used, used, used + bytes));
    oc_write_max(&budget->peak, used + bytes);
    return true;
}

void oc_recall_loans(oc_context *context, uint64_t bytes)
{
    struct oc_budget *budget = &context->budget;
    pthread_mutex_lock(&budget->lock);
    for (struct oc_lender *lender = budget->lenders; lender; lender = lender->next)
        lender->give_back(lender, oc_excess(oc_load(&budget->used) + bytes, budget->limit));
    pthread_mutex_unlock(&budget->lock);
}

oc_status oc_charge(oc_context *context, uint64_t bytes)
{
    struct oc_budget *budget = &context->budget;
    if (oc_try_charge(context, bytes))
        return OC_OK;

    oc_recall_loans(context, bytes);
    if (oc_try_charge(context, bytes))
        return OC_OK;
    return oc_fail(context, OC_ERROR_MEMORY,
                   "the memory budget is used up; this step needs --memory %juM or more",
                   (uintmax_t)oc_memory_for(context, oc_load(&budget->used) + bytes));
}

void oc_refund(oc_context *context, uint64_t bytes)
{
    oc_fetch_add(&context->budget.used, -bytes);
}

uint64_t oc_available(const oc_context *context)
{
    return oc_excess(context->budget.limit, oc_load(&context->budget.used));
}

uint64_t oc_memory_for(const oc_context *context, uint64_t bytes)
{
    const uint64_t memory = context->settings.memory;
    const uint64_t bare = memory - oc_padding_for(memory) - context->budget.limit + bytes;
    /* The padding of the answer, which is a little more than that of `bare`. */
    return oc_divide_up(bare + oc_padding_for(bare + bare / (PADDING_SHARE - 1) + OC_MIB), OC_MIB);
}

void oc_add_lender(oc_context *context, struct oc_lender *lender)
{
    pthread_mutex_lock(&context->budget.lock);
    lender->next = context->budget.lenders;
    context->budget.lenders = lender;
    pthread_mutex_unlock(&context->budget.lock);
}

void oc_remove_lender(oc_context *context, struct oc_lender *lender)
{
    pthread_mutex_lock(&context->budget.lock);
    struct oc_lender **link = &context->budget.lenders;
    while (*link && *link != lender)
        link = &(*link)->next;
    if (*link)
        *link = lender->next;
    pthread_mutex_unlock(&context->budget.lock);
}

oc_status oc_reserve(oc_context *context, uint64_t bytes, void **memory)
{
    *memory = map_aligned(0, oc_round_up(bytes, system_page()));
    return *memory ? OC_OK : oc_fail(context, OC_ERROR_MEMORY, "out of address space");
}

void oc_unreserve(void *memory, uint64_t bytes)
{
    if (memory)
        munmap(memory, oc_round_up(bytes, system_page()));
}
