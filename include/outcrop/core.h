/* Errors, settings and the context that every other call works in.
 *
 * The library never prints, exits or aborts, and has no global state. A call that can fail returns
 * an oc_status and leaves a message in its context. A process may fork between calls, and go on
 * using the library on both sides.
 */
#ifndef OUTCROP_CORE_H
#define OUTCROP_CORE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define OC_API __attribute__((visibility("default")))

#ifdef __cplusplus
#define OC_BEGIN_DECLS extern "C" {
#define OC_END_DECLS }
#else
#define OC_BEGIN_DECLS
#define OC_END_DECLS
#endif

OC_BEGIN_DECLS

typedef enum oc_status {
    OC_OK = 0,
    OC_ERROR_ARGUMENT,    /* a wrong call: an unknown name, a value out of range */
    OC_ERROR_INPUT,       /* the user's data is wrong: a bad line, an unknown vertex */
    OC_ERROR_MEMORY,      /* the budget, or the machine, has too little memory */
    OC_ERROR_IO,          /* the system refused a read, a write or an open */
    OC_ERROR_DAMAGED,     /* a stored file fails a checksum or a structural rule */
    OC_ERROR_UNSUPPORTED, /* a newer format, or a feature this build or machine lacks */
    OC_ERROR_CANCELLED,   /* the progress callback asked to stop */
    OC_ERROR_VERIFY,      /* a checker rejected an answer */
    OC_ERROR_BUSY         /* another writer holds the file */
} oc_status;

/* Returns from the calling function if `call` fails. */
#define OC_TRY(call)                       \
    do {                                   \
        const oc_status oc_tried = (call); \
        if (oc_tried != OC_OK)             \
            return oc_tried;               \
    } while (0)

/* A vertex as the library numbers it, from 0 to n - 1. The numbering is chosen for locality and
 * is unrelated to the user's ids, so no answer may depend on it. */
typedef uint32_t oc_vertex;
#define OC_NO_VERTEX UINT32_MAX
#define OC_MAX_VERTICES (UINT32_MAX - 1)

typedef enum oc_storage {
    OC_STORAGE_AUTO, /* io_uring, or pread where that is refused */
    OC_STORAGE_URING,
    OC_STORAGE_PREAD,
    OC_STORAGE_MMAP,
    OC_STORAGE_PMEM
} oc_storage;

#define OC_MIN_MEMORY ((uint64_t)32 << 20)

/* Zero or NULL means the default in every field. Start from OC_SETTINGS_INIT. */
typedef struct oc_settings {
    size_t size;          /* sizeof(oc_settings) */
    uint64_t memory;      /* cap on peak resident bytes; default: half of what is available */
    uint64_t memory_held; /* of that cap, what the caller itself keeps resident */
    unsigned threads;     /* the most to use; default: the cores available, or OMP_NUM_THREADS */
    oc_storage storage;   /* a device asked for by name is never replaced by another */
    const char *scratch;  /* for temporary files; default: $TMPDIR or /var/tmp, unless in RAM */
    const char *const *nvram; /* NULL-terminated folders that hold placed blocks */
    /* The callbacks may run on any of the library's threads, but never two at once. `total` is 0
     * when it is unknown. Returning false cancels the work. */
    bool (*progress)(void *user, const char *task, uint64_t done, uint64_t total);
    void (*notice)(void *user, const char *text);
    void *user;
    /* The process does nothing else, so the peak in the statistics is the kernel's figure for it.
     */
    bool whole_process;
} oc_settings;

#define OC_SETTINGS_INIT                                                                   \
    {                                                                                      \
        sizeof(oc_settings), 0, 0, 0, OC_STORAGE_AUTO, NULL, NULL, NULL, NULL, NULL, false \
    }

/* A memory budget, a thread count and a place for error messages. A context, and what was made in
 * it, serves one caller at a time; separate contexts are independent. */
typedef struct oc_context oc_context;

/* Makes a context from `settings` (NULL for the defaults), which it copies. Fails with
 * OC_ERROR_ARGUMENT for a budget under OC_MIN_MEMORY. On failure `*context` still holds the
 * message, unless it is NULL, and must be destroyed. */
OC_API oc_status oc_context_create(const oc_settings *settings, oc_context **context);

/* Close whatever was made in the context first. NULL is ignored. */
OC_API void oc_context_destroy(oc_context *context);

/* The settings in force, with each default filled in. Valid as long as the context. */
OC_API const oc_settings *oc_context_settings(const oc_context *context);

/* The message of the last failure, valid until the next call in this context. */
OC_API const char *oc_context_error(const oc_context *context);

/* The library's version, such as "0.1.0", and its optional features, separated by spaces. */
OC_API const char *oc_version(void);
OC_API const char *oc_features(void);

OC_END_DECLS

#endif
