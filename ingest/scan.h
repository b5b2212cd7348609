/* A pass over one log of a multi-log, shared among workers. */
#ifndef OC_INGEST_SCAN_H
#define OC_INGEST_SCAN_H

#include "logs/multilog.h"

struct oc_scan {
    oc_context *context;
    struct oc_multilog *logs;
    const struct oc_multilog_plan *plan; /* of those logs */
    enum oc_log_use use;
    unsigned workers; /* the most to use; 0 for all threads */
    oc_status (*visit)(void *state, unsigned worker, struct oc_log_piece piece);
    void *state;
    /* Progress, in bytes, unless `task` is NULL. It carries over from one log to the next. */
    const char *task;
    uint64_t done, total;
};

/* The log must have been flushed. */
oc_status oc_scan_log(struct oc_scan *scan, uint32_t log);

/* How many workers should append to `logs` open logs that have `memory` between them. */
unsigned oc_appenders_for(const oc_context *context, uint64_t logs, uint64_t memory);

#endif
