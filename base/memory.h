/* The memory budget. Every allocation in the library is charged here, from any thread.
 *
 * Large allocations are mappings of their own, on huge pages, so that freeing one lowers the
 * resident size at once and the budget stays a bound on it.
 */
#ifndef OC_BASE_MEMORY_H
#define OC_BASE_MEMORY_H

#include <outcrop/core.h>
#include <pthread.h>

#define OC_PAGE_BYTES 4096
#define OC_HUGE_PAGE_BYTES ((uint64_t)2 << 20)

/* A cache that gives memory back when an allocation would otherwise fail. */
struct oc_lender {
    void (*give_back)(struct oc_lender *lender, uint64_t bytes);
    struct oc_lender *next;
};

struct oc_budget {
    uint64_t limit; /* the user's cap, less what the process needs besides */
    uint64_t used, peak;
    uint64_t padding_left; /* of oc_padding_for, which lies outside the limit */
    pthread_mutex_t lock;  /* guards the lenders */
    struct oc_lender *lenders;
};

/* `count` zeroed items; `pointer` is the address of a pointer, set to NULL on failure. The memory
 * is aligned to 16 bytes, and to a page (as direct I/O needs) if its size is a multiple of one. */
oc_status oc_allocate(oc_context *context, void *pointer, uint64_t count, size_t size);
#define OC_ALLOCATE(context, pointer, count) \
    oc_allocate(context, pointer, count, sizeof **(pointer))

/* Keeps the contents and zeroes what is added. On failure the old memory stands. */
oc_status oc_resize(oc_context *context, void *pointer, uint64_t count, size_t size);
#define OC_RESIZE(context, pointer, count) oc_resize(context, pointer, count, sizeof **(pointer))

void oc_free(oc_context *context, void *memory);
uint64_t oc_allocated_bytes(void *memory);
oc_status oc_copy_text(oc_context *context, const char *text, char **copy);

/* Accounts for memory that comes from elsewhere, such as a decompressor's window. */
oc_status oc_charge(oc_context *context, uint64_t bytes);
bool oc_try_charge(oc_context *context, uint64_t bytes); /* asks no lender, leaves no message */
void oc_refund(oc_context *context, uint64_t bytes);

/* What is free now, not counting what lenders would give back. */
uint64_t oc_available(const oc_context *context);

/* The part of a cap that is set aside for rounding allocations up to huge pages. */
uint64_t oc_padding_for(uint64_t memory);

/* The value of --memory, in MiB, that would leave `bytes` to allocate in all. */
uint64_t oc_memory_for(const oc_context *context, uint64_t bytes);

/* Asks the lenders for as much as would leave `bytes` available. */
void oc_recall_loans(oc_context *context, uint64_t bytes);
void oc_add_lender(oc_context *context, struct oc_lender *lender);
void oc_remove_lender(oc_context *context, struct oc_lender *lender);

/* Address space aligned to a huge page. It is not charged: charge the parts that you touch. */
oc_status oc_reserve(oc_context *context, uint64_t bytes, void **memory);
void oc_unreserve(void *memory, uint64_t bytes);

#endif
