/* Opening a stored graph with its updates. */
#ifndef OC_DYNAMIC_OPEN_H
#define OC_DYNAMIC_OPEN_H

#include "storage/graph.h"

struct oc_update_log;

/* Takes no lock, and gets every batch that was acknowledged before the call. `*graph` is NULL on
 * failure. */
oc_status oc_open_updated(oc_context *context, const char *path, struct oc_graph **graph);

/* The same, keeping the log, which the caller closes, also on failure. */
oc_status oc_open_with_log(oc_context *context, const char *path, struct oc_graph **graph,
                           struct oc_update_log *log);

/* Whether `path` still names the file that this descriptor is open on. */
bool oc_still_names(const char *path, int fd);

#endif
