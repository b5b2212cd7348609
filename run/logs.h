/* A run's logs from the inside, for the bins that are built on them. */
#ifndef OC_RUN_LOGS_H
#define OC_RUN_LOGS_H

#include <outcrop/logs.h>

#include "logs/multilog.h"

struct oc_logs {
    oc_run *run;
    oc_context *context;
    struct oc_multilog *multilog;
    oc_logs_plan plan;
    unsigned workers, reader_count;
    bool is_expecting;
    uint32_t expected; /* the log that the shared reader has turned to */
    struct oc_log_reader *readers[];
};

/* Gives a log's records to `visit`: on every worker if the logs are shared, and else on `worker`.
 */
oc_status oc_logs_visit(oc_logs *logs, unsigned worker, uint32_t log, enum oc_log_use use,
                        oc_record_visitor *visit, void *state);

#endif
