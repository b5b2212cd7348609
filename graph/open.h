/* Opening a graph, from the inside. */
#ifndef OC_GRAPH_OPEN_H
#define OC_GRAPH_OPEN_H

#include <outcrop/core.h>

/* Whether oc_graph_open would take `name` as a stored graph, rather than import it. */
oc_status oc_detect_stored(oc_context *context, const char *name, bool *is_stored);

#endif
