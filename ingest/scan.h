/* A pass over one log of a multi-log, shared among the context's threads. */
#ifndef OC_INGEST_SCAN_H
#define OC_INGEST_SCAN_H

#include "logs/multilog.h"

struct oc_scan {
    oc_context *context;
    struct oc_multilog *logs;
    enum oc_log_use use;
    oc_status (*visit)(void *state, unsigned worker, struct oc_log_piece piece);
    void *state;
    /* Progress, in bytes. It carries over from one log to the next. */
    const char *task;
    uint64_t done, total;
};

/* The log must have been flushed. */
oc_status oc_scan_log(struct oc_scan *scan, uint32_t log);

#endif
