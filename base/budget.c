/* The ledger of the memory budget, and how it compares with the kernel's. */
#include <sys/resource.h>
#include <unistd.h>

#include "base/context.h"
#include "base/limits.h"

#define PADDING_SHARE 64
#define LEAST_PADDED_MEMORY (256 * OC_MIB)
#define MOST_PADDING (64 * OC_MIB)

/* Estimates reckon in pages of OC_PAGE_BYTES. Where pages are larger, each mapping wastes most of
 * one, so room for this many is hidden from the estimates. */
#define MAPPINGS_PER_PROCESS 32
#define MAPPINGS_PER_THREAD 16

/* The kernel keeps a part of its count of resident pages on each core, and adds them up late. */
#define KERNEL_COUNT_SLACK (256 * OC_KIB)

uint64_t oc_padding_for(uint64_t memory)
{
    return memory < LEAST_PADDED_MEMORY ? 0 : oc_min(memory / PADDING_SHARE, MOST_PADDING);
}

void oc_budget_open(oc_context *context)
{
    const oc_settings *settings = &context->settings;
    struct oc_budget *budget = &context->budget;
    budget->page = oc_max((uint64_t)sysconf(_SC_PAGESIZE), OC_PAGE_BYTES);
    budget->padding_left = oc_padding_for(settings->memory);
    const uint64_t reserve = OC_PROCESS_BYTES + context->threads * OC_THREAD_BYTES;
    budget->limit =
        oc_excess(settings->memory - reserve - budget->padding_left, settings->memory_held);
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
    if (budget->checked)
        oc_fetch_add(&budget->ever_charged, bytes);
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

static uint64_t rounding_ahead(const struct oc_budget *budget, unsigned threads)
{
    const uint64_t mappings = MAPPINGS_PER_PROCESS + (uint64_t)threads * MAPPINGS_PER_THREAD;
    return oc_excess(mappings * (budget->page - OC_PAGE_BYTES), oc_load(&budget->rounding));
}

uint64_t oc_available_with(const oc_context *context, unsigned threads)
{
    const struct oc_budget *budget = &context->budget;
    const uint64_t stacks = oc_excess(context->threads, threads) * OC_THREAD_BYTES;
    return oc_excess(budget->limit + stacks,
                     oc_load(&budget->used) + rounding_ahead(budget, threads));
}

uint64_t oc_available(const oc_context *context)
{
    return oc_available_with(context, context->threads);
}

uint64_t oc_memory_for(const oc_context *context, uint64_t bytes)
{
    const struct oc_budget *budget = &context->budget;
    const uint64_t memory = context->settings.memory;
    const uint64_t bare = memory - oc_padding_for(memory) - budget->limit + bytes +
                          rounding_ahead(budget, context->threads);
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

/* ---- The kernel's count ---- */

static uint64_t beside_limit(const oc_context *context)
{
    return context->settings.memory - context->budget.limit;
}

uint64_t oc_peak_memory(const oc_context *context)
{
    const struct oc_budget *budget = &context->budget;
    const uint64_t resident = context->settings.whole_process ? oc_peak_resident_bytes() : 0;
    if (resident > 0)
        return resident;
    /* Both are upper bounds: the budget counts pages that were never touched, and the kernel
     * counts the rest of the process. */
    const uint64_t counted =
        oc_min(beside_limit(context) + oc_load(&budget->peak) - oc_load(&budget->padding_left),
               context->settings.memory);
    struct rusage usage;
    return getrusage(RUSAGE_SELF, &usage) == 0 ? oc_min(counted, (uint64_t)usage.ru_maxrss * OC_KIB)
                                               : counted;
}

void oc_compare_resident(oc_context *context)
{
    struct oc_budget *budget = &context->budget;
    if (!budget->checked)
        return;
    /* What other threads are charged meanwhile may be resident, though they have freed it since. */
    const uint64_t charged = __atomic_load_n(&budget->ever_charged, __ATOMIC_SEQ_CST);
    const uint64_t used = __atomic_load_n(&budget->used, __ATOMIC_SEQ_CST);
    const uint64_t resident = oc_resident_bytes();
    const uint64_t since = __atomic_load_n(&budget->ever_charged, __ATOMIC_SEQ_CST) - charged;
    const uint64_t allowed =
        used + since + beside_limit(context) + oc_load(&budget->on_nvram) + KERNEL_COUNT_SLACK;
    oc_write_max(&budget->worst_excess, oc_excess(resident, allowed));
}

oc_status oc_check_resident(oc_context *context)
{
    oc_compare_resident(context);
    const uint64_t excess = oc_load(&context->budget.worst_excess);
    if (excess == 0)
        return OC_OK;
    return oc_fail(context, OC_ERROR_MEMORY,
                   "resident memory outgrew the budget's count and its reserve by %ju KiB",
                   (uintmax_t)oc_divide_up(excess, OC_KIB));
}
