#include "base/contention.h"

#include <omp.h>
#include <time.h>

#include "base/context.h"

uint64_t oc_thread_clock(const oc_context *context)
{
    struct timespec time;
    if (!context->contention.measured || clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time) != 0)
        return 0;
    return (uint64_t)time.tv_sec * 1000000000 + (uint64_t)time.tv_nsec;
}

void oc_account_since(oc_context *context, uint64_t *account, uint64_t start)
{
    if (context->contention.measured && omp_in_parallel())
        oc_fetch_add(account, oc_thread_clock(context) - start);
}

struct oc_phase_mark oc_phase_begin(const oc_context *context)
{
    if (!context->contention.measured)
        return (struct oc_phase_mark){0};
    return (struct oc_phase_mark){oc_thread_clock(context), oc_counted(context, OC_LOCKS),
                                  oc_counted(context, OC_LOCK_WAITS), context->contention};
}

void oc_phase_end(oc_context *context, const struct oc_phase_mark *mark, const char *name,
                  uint64_t items, const char *unit)
{
    if (!context->contention.measured)
        return;
    const struct oc_phase_mark end = oc_phase_begin(context);
    const struct oc_contention *was = &mark->before, *now = &end.before;
    const uint64_t alone = oc_excess(end.clock - mark->clock, now->led - was->led);
    const uint64_t work = alone + oc_excess(now->worked - was->worked, now->waited - was->waited);
    const uint64_t serial = oc_min(alone + now->unshared - was->unshared, work);
    oc_notice(context,
              "contention: phase=%s threads=%u %s=%ju locks=%ju waits=%ju cpu=%.4f "
              "serial=%.4f",
              name, context->threads, unit, (uintmax_t)items, (uintmax_t)(end.locks - mark->locks),
              (uintmax_t)(end.waits - mark->waits), (double)work / 1e9,
              (double)serial / (double)oc_max(work, 1));
}
