/* The context from the inside: messages, progress and the clock. */
#ifndef OC_BASE_CONTEXT_H
#define OC_BASE_CONTEXT_H

#include <outcrop/atomic.h>
#include <outcrop/core.h>
#include <pthread.h>

#include "base/contention.h"
#include "base/counters.h"
#include "base/machine.h"
#include "base/memory.h"
#include "base/numbers.h"

/* Notices that are given once in a context, however often their cause recurs. */
enum oc_once {
    OC_ONCE_NO_URING = 1 << 0,
    OC_ONCE_NO_DIRECT = 1 << 1,
    OC_ONCE_EMULATED_NVRAM = 1 << 2,
    OC_ONCE_FEWER_THREADS = 1 << 3,
    /* The charges for libraries; see base/library.h. */
    OC_ONCE_EXPAT = 1 << 4,
    OC_ONCE_LIBARCHIVE = 1 << 5,
    OC_ONCE_LZ4 = 1 << 6,
    OC_ONCE_BROTLI = 1 << 7
};

struct oc_context {
    oc_settings settings; /* with every default filled in, and strings of its own */
    unsigned threads;     /* for the current step: see base/threads.h */
    bool confined;        /* the system might refuse that many */
    unsigned narrowings;  /* how often the windows of reads are halved, for the current step */
    enum oc_isa isa;
    struct oc_budget budget;
    uint64_t descriptors; /* that the process may have open */
    unsigned rings_left;  /* an io_uring takes one, and files must find some free */
    unsigned noticed;     /* enum oc_once */

    pthread_mutex_t lock; /* guards the message and the callbacks */
    oc_status status;
    char message[1024];

    struct oc_contention contention;
    struct oc_counter_shard counters[OC_COUNTER_SHARDS];
};

#define OC_PRINTF(position) __attribute__((format(printf, position, (position) + 1)))

/* Records a message and yields `status`. Safe from any thread; the last message stands. The
 * arguments may include context->message. A macro, so that analysers see what it yields. */
#define oc_fail(context, status, ...) (oc_set_error(context, status, __VA_ARGS__), (status))
void oc_set_error(oc_context *context, oc_status status, const char *format, ...) OC_PRINTF(3);

/* Fails with OC_ERROR_IO, adding ": " and the text of `error`, an errno value. */
#define oc_fail_errno(context, error, ...) (oc_set_errno(context, error, __VA_ARGS__), OC_ERROR_IO)
void oc_set_errno(oc_context *context, int error, const char *format, ...) OC_PRINTF(3);

void oc_notice(oc_context *context, const char *format, ...) OC_PRINTF(2);
bool oc_first_time(oc_context *context, enum oc_once cause);

/* Reports progress from any thread, and fails if the callback asks to stop. */
oc_status oc_progress(oc_context *context, const char *task, uint64_t done, uint64_t total);

/* Copies a public struct that starts with its size over `defaults`, so that callers built against
 * a shorter one keep working. `given` may be NULL. */
void oc_adopt_sized(void *defaults, size_t size, const void *given);

/* Seconds on a clock that never goes back. */
double oc_now(void);

#endif
