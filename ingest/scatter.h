/* A table of 32-bit values that workers fill in any order, and that is read a window at a time.
 *
 * A single window is filled in place. Otherwise the values wait in a log for each window, so
 * nothing is sorted.
 */
#ifndef OC_INGEST_SCATTER_H
#define OC_INGEST_SCATTER_H

#include "logs/multilog.h"

/* A zeroed one is closed. */
struct oc_scatter {
    oc_context *context;
    uint32_t *window;
    uint64_t length; /* of a window */
    struct oc_multilog *logs;
    struct oc_multilog_plan plan;
};

/* It takes a window and, if there are several, `log_memory`. */
oc_status oc_scatter_open(oc_context *context, uint32_t windows, uint64_t length, unsigned workers,
                          uint64_t log_memory, struct oc_scatter *scatter);
void oc_scatter_close(struct oc_scatter *scatter);

static inline oc_status oc_scatter_put(const struct oc_scatter *scatter, unsigned worker,
                                       uint32_t window, uint32_t index, uint32_t value)
{
    if (!scatter->logs) {
        scatter->window[index] = value;
        return OC_OK;
    }
    const uint32_t record[] = {index, value};
    return oc_log_append(oc_multilog_writer(scatter->logs, worker), window, record, sizeof record);
}

/* After the last put, loads each window once. What was never put is 0. */
oc_status oc_scatter_load(struct oc_scatter *scatter, uint32_t window, const char *task);

#endif
