/* Logs: numbered bags of records that stay in memory while it lasts, and then go to scratch space.
 *
 * They group records by a small key in one pass, where a sorter would compare them. Records are
 * plain bytes, and come back whole but in no set order. Each is aligned as far as the sizes of all
 * allow, up to 16 bytes. Calls fail for memory or scratch space.
 */
#ifndef OUTCROP_LOGS_H
#define OUTCROP_LOGS_H

#include "run.h"

OC_BEGIN_DECLS

typedef struct oc_logs oc_logs;

#define OC_LARGEST_RECORD 65536

typedef struct oc_logs_plan {
    size_t size; /* sizeof(oc_logs_plan) */
    uint32_t count;
    uint32_t largest_record; /* each worker keeps this much, or more, for each log */
    /* Whether the workers drain one log together. Otherwise each reads a log of its own choice. */
    bool shared;
    uint64_t expected_bytes; /* of all records: no more memory is taken than holds them */
    uint64_t most_memory;    /* it is raised to oc_logs_bytes; see oc_run_make_room */
} oc_logs_plan;

/* The least that they count for in `need`. */
OC_API uint64_t oc_logs_bytes(const oc_run *run, const oc_logs_plan *plan);

/* Makes empty logs, which go with the run unless they are freed before. NULL is ignored. */
OC_API oc_status oc_logs_create(oc_run *run, const oc_logs_plan *plan, oc_logs **logs);
OC_API void oc_logs_free(oc_logs *logs);

/* Safe from several threads, each with its own `worker`, unless that log is being read. */
OC_API oc_status oc_logs_append(oc_logs *logs, unsigned worker, uint32_t log, const void *record,
                                size_t size);

/* The same for `count` records of one size that lie end to end, each to the log beside it. */
OC_API oc_status oc_logs_deal(oc_logs *logs, unsigned worker, const uint32_t *numbers,
                              const void *records, size_t size, size_t count);

/* Makes all that was appended ready to read. Call it between parallel steps. */
OC_API oc_status oc_logs_flush(oc_logs *logs);

/* The bytes in a log, as of the last flush. */
OC_API uint64_t oc_logs_length(const oc_logs *logs, uint32_t log);

/* Turns a worker to a log that no other is reading, and begins to load it. The log stays as it is.
 * Refused if the logs are shared. */
OC_API oc_status oc_logs_read(oc_logs *logs, unsigned worker, uint32_t log);

/* The next records, end to end and valid until this worker's next call; 16 bytes after them may be
 * read. `*size` is 0 at the end. */
OC_API oc_status oc_logs_next(oc_logs *logs, unsigned worker, const void **records, size_t *size);

/* For shared logs: empties one, in a parallel step that gives its records to `visit` a few at a
 * time. The visitor may append to the others. */
typedef oc_status oc_record_visitor(void *state, const void *records, size_t size, unsigned worker);
OC_API oc_status oc_logs_drain(oc_logs *logs, uint32_t log, oc_record_visitor *visit, void *state);

/* Begins to load the shared log that must be drained next, so that other work can hide the wait.
 * Nothing may be appended to it until then. */
OC_API oc_status oc_logs_expect(oc_logs *logs, uint32_t log);

OC_END_DECLS

#endif
