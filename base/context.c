#include "base/context.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "base/scratch.h"
#include "base/team.h"
#include "config.h"

/* Threads have buffers of their own, so a small budget supports only a few. */
#define BUDGET_PER_THREAD (4 * OC_MIB)

/* A limit on threads that is this many times what we need is no danger. */
#define AMPLE_TASKS 8

static oc_status copy_folders(oc_context *context, const oc_settings *given)
{
    const char *scratch = given->scratch && *given->scratch ? given->scratch : oc_default_scratch();
    size_t count = 0;
    while (given->nvram && given->nvram[count])
        count++;

    char **nvram = calloc(count + 1, sizeof *nvram);
    context->settings.nvram = (const char *const *)nvram;
    context->settings.scratch = strdup(scratch);
    bool copied = nvram && context->settings.scratch;
    for (size_t i = 0; copied && i < count; i++) {
        nvram[i] = strdup(given->nvram[i]);
        copied = nvram[i] != NULL;
    }
    return copied ? OC_OK : oc_fail(context, OC_ERROR_MEMORY, "out of memory");
}

static void choose_threads(oc_context *context, const struct oc_limits *limits)
{
    oc_settings *settings = &context->settings;
    const uint64_t wanted = settings->threads ? settings->threads : oc_default_threads(limits);
    const uint64_t afforded = settings->memory / BUDGET_PER_THREAD;
    const uint64_t mappable = oc_threads_within(limits, settings->memory);
    context->threads = (unsigned)oc_min(wanted, oc_min(afforded, mappable));
    if (context->threads < settings->threads)
        oc_notice(context, "using %u thread%s: %s", context->threads,
                  context->threads == 1 ? "" : "s",
                  afforded <= mappable ? "each needs 4M of --memory"
                                       : "the limit on address space leaves no room for more");
    settings->threads = context->threads;
    context->confined =
        limits->address_space != UINT64_MAX || limits->tasks / AMPLE_TASKS < context->threads;
}

static bool is_switched_on(const char *variable)
{
    const char *value = getenv(variable);
    return value && strcmp(value, "1") == 0;
}

static oc_status divide_machine(oc_context *context)
{
    oc_settings *settings = &context->settings;
    const struct oc_limits limits = oc_read_limits("");
    if (settings->memory == 0)
        settings->memory = oc_max(oc_min(limits.memory, limits.address_space) / 2, OC_MIN_MEMORY);
    if (settings->memory < OC_MIN_MEMORY)
        return oc_fail(context, OC_ERROR_ARGUMENT,
                       "the memory budget is too small; use --memory 32M or more");

    choose_threads(context, &limits);
    oc_budget_open(context);
    context->budget.checked = settings->whole_process && is_switched_on("OUTCROP_CHECK_MEMORY");
    context->contention.measured = is_switched_on("OUTCROP_CONTENTION");
    context->descriptors = limits.descriptors;
    context->rings_left = (unsigned)oc_min(limits.descriptors / 4, UINT16_MAX);
    context->isa = oc_machine_isa();
    if (oc_is_in_memory(settings->scratch))
        oc_notice(context,
                  "the scratch folder %s is in RAM, so what spills there is memory beyond "
                  "--memory; name one on a disk with --scratch",
                  settings->scratch);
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
    oc_prepare_for_forks();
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

const oc_settings *oc_context_settings(const oc_context *context)
{
    return &context->settings;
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
    OC_TRY(oc_check_resident(context));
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
#ifdef HAVE_LZ4
           " lz4"
#endif
#ifdef HAVE_BROTLI
           " brotli"
#endif
#ifdef HAVE_LIBARCHIVE
           " archive"
#endif
#ifdef HAVE_EXPAT
           " graphml"
#endif
#ifdef HAVE_LIBURING
           " io_uring"
#endif
#ifdef HAVE_PMEM
           " pmem"
#endif
        ;
}
