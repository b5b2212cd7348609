#include "base/context.h"

#include <omp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "base/threads.h"
#include "config.h"

/* Resident memory that no allocation accounts for: code, libraries and the C heap's slack (an
 * idle command measures about 4 MiB). */
#define PROCESS_OVERHEAD (6 * OC_MIB)

/* Threads have buffers of their own, so a small budget supports only a few. */
#define BUDGET_PER_THREAD (4 * OC_MIB)

static oc_status copy_folders(oc_context *context, const oc_settings *given)
{
    const char *scratch = given->scratch ? given->scratch : getenv("TMPDIR");
    size_t count = 0;
    while (given->nvram && given->nvram[count])
        count++;

    char **nvram = calloc(count + 1, sizeof *nvram);
    context->settings.nvram = (const char *const *)nvram;
    context->settings.scratch = strdup(scratch && *scratch ? scratch : "/var/tmp");
    bool copied = nvram && context->settings.scratch;
    for (size_t i = 0; copied && i < count; i++) {
        nvram[i] = strdup(given->nvram[i]);
        copied = nvram[i] != NULL;
    }
    return copied ? OC_OK : oc_fail(context, OC_ERROR_MEMORY, "out of memory");
}

static oc_status divide_machine(oc_context *context)
{
    oc_settings *settings = &context->settings;
    if (settings->memory == 0)
        settings->memory = oc_max(oc_machine_memory() / 2, OC_MIN_MEMORY);
    if (settings->memory < OC_MIN_MEMORY)
        return oc_fail(context, OC_ERROR_ARGUMENT,
                       "the memory budget is too small; use --memory 32M or more");

    const unsigned wanted = settings->threads ? settings->threads : (unsigned)omp_get_max_threads();
    context->threads_wanted = wanted;
    context->threads = (unsigned)oc_min(wanted, settings->memory / BUDGET_PER_THREAD);
    if (context->threads < settings->threads)
        oc_notice(context, "using %u threads: each needs 4M of --memory", context->threads);
    settings->threads = context->threads;

    const uint64_t overhead =
        PROCESS_OVERHEAD + context->threads * OC_THREAD_BYTES + oc_padding_for(settings->memory);
    context->budget.padding_left = oc_padding_for(settings->memory);
    context->budget.limit = oc_excess(settings->memory - overhead, settings->memory_held);
    context->rings_left = (unsigned)oc_min(oc_machine_descriptors() / 4, UINT16_MAX);
    context->isa = oc_machine_isa();
    const char *measured = getenv("OUTCROP_CONTENTION");
    context->contention.measured = measured && strcmp(measured, "1") == 0;
    return OC_OK;
}

oc_status oc_context_create(const oc_settings *settings, oc_context **context)
{
    oc_context *made = *context = aligned_alloc(_Alignof(oc_context), sizeof *made);
    if (!made)
        return OC_ERROR_MEMORY;
    oc_settings given = OC_SETTINGS_INIT;
    oc_adopt_sized(&given, sizeof given, settings);
    memset(made, 0, sizeof *made);
    made->settings = given;
    pthread_mutex_init(&made->lock, NULL);
    pthread_mutex_init(&made->budget.lock, NULL);
    OC_TRY(copy_folders(made, &given));
    return divide_machine(made);
}

void oc_context_destroy(oc_context *context)
{
    if (!context)
        return;
    for (size_t i = 0; context->settings.nvram && context->settings.nvram[i]; i++)
        free((void *)context->settings.nvram[i]);
    free((void *)context->settings.nvram);
    free((void *)context->settings.scratch);
    pthread_mutex_destroy(&context->budget.lock);
    pthread_mutex_destroy(&context->lock);
    free(context);
}

const char *oc_context_error(const oc_context *context)
{
    return context ? context->message : "out of memory";
}

#define FORMAT_INTO(text, format)                         \
    do {                                                  \
        va_list arguments;                                \
        va_start(arguments, format);                      \
        vsnprintf(text, sizeof(text), format, arguments); \
        va_end(arguments);                                \
    } while (0)

void oc_set_error(oc_context *context, oc_status status, const char *format, ...)
{
    char text[sizeof context->message];
    pthread_mutex_lock(&context->lock);
    FORMAT_INTO(text, format);
    memcpy(context->message, text, strlen(text) + 1);
    context->status = status;
    pthread_mutex_unlock(&context->lock);
}

void oc_set_errno(oc_context *context, int error, const char *format, ...)
{
    char text[sizeof context->message], reason[128];
    FORMAT_INTO(text, format);
    oc_set_error(context, OC_ERROR_IO, "%s: %s", text, strerror_r(error, reason, sizeof reason));
}

void oc_notice(oc_context *context, const char *format, ...)
{
    if (!context->settings.notice)
        return;
    char text[sizeof context->message];
    FORMAT_INTO(text, format);
    pthread_mutex_lock(&context->lock);
    context->settings.notice(context->settings.user, text);
    pthread_mutex_unlock(&context->lock);
}

bool oc_first_time(oc_context *context, enum oc_once cause)
{
    return !(__atomic_fetch_or(&context->noticed, cause, __ATOMIC_RELAXED) & cause);
}

oc_status oc_progress(oc_context *context, const char *task, uint64_t done, uint64_t total)
{
    /* If another thread is reporting, this report is not needed. */
    if (!context->settings.progress || pthread_mutex_trylock(&context->lock) != 0)
        return OC_OK;
    const bool go_on = context->settings.progress(context->settings.user, task, done, total);
    pthread_mutex_unlock(&context->lock);
    return go_on ? OC_OK : oc_fail(context, OC_ERROR_CANCELLED, "cancelled");
}

void oc_adopt_sized(void *defaults, size_t size, const void *given)
{
    if (!given)
        return;
    memcpy(defaults, given, oc_min(size, *(const size_t *)given));
    *(size_t *)defaults = size;
}

double oc_now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

const char *oc_version(void)
{
    return PACKAGE_VERSION;
}

const char *oc_features(void)
{
    return "gzip"
#ifdef HAVE_ZSTD
           " zstd"
#endif
#ifdef HAVE_LZMA
           " xz"
#endif
#ifdef HAVE_BZIP2
           " bzip2"
#endif
#ifdef HAVE_LIBURING
           " io_uring"
#endif
#ifdef HAVE_PMEM
           " pmem"
#endif
        ;
}
