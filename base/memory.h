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

/* The reserve: resident memory that no allocation accounts for. The process has code, libraries
 * and the C heap's slack (an idle command measures about 4 MiB), and each thread has a stack and a
 * malloc arena. */
#define OC_PROCESS_BYTES ((uint64_t)6 << 20)
#define OC_THREAD_BYTES ((uint64_t)192 << 10)

/* A cache that gives memory back when an allocation would otherwise fail. */
struct oc_lender {
    void (*give_back)(struct oc_lender *lender, uint64_t bytes);
    struct oc_lender *next;
};

struct oc_budget {
    uint64_t limit; /* the user's cap, less what the process needs besides */
    uint64_t used, peak;
    uint64_t padding_left; /* of oc_padding_for, which lies outside the limit */
    uint64_t page;         /* the system's */
    uint64_t rounding;     /* of `used`, what pages larger than OC_PAGE_BYTES add */
    bool checked;          /* see oc_check_resident */
    uint64_t ever_charged, worst_excess;
    uint64_t libraries;   /* of `used`, what stays for those that were loaded */
    uint64_t on_nvram;    /* ever mapped: outside the cap, though the kernel may call it resident */
    pthread_mutex_t lock; /* guards the lenders */
    struct oc_lender *lenders;
};

/* Sets the limit from the context's settings and threads. */
void oc_budget_open(oc_context *context);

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

/* What that would be after oc_limit_threads(context, threads). */
uint64_t oc_available_with(const oc_context *context, unsigned threads);

/* The peak so far: the kernel's figure if the context has the whole process, else the count. */
uint64_t oc_peak_memory(const oc_context *context);

/* With OUTCROP_CHECK_MEMORY=1, a command compares its resident size with the count wherever memory
 * is freed or progress is reported. Once it has exceeded the count and the reserve, the check
 * fails, and with it the next report of progress or the next file to be published. */
void oc_compare_resident(oc_context *context);
oc_status oc_check_resident(oc_context *context);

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
