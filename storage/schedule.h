/* Cutting a fetch into slices of about equal work. */
#ifndef OC_STORAGE_SCHEDULE_H
#define OC_STORAGE_SCHEDULE_H

#include "storage/source.h"

#define OC_MOST_SLICES 512

/* Fills `slices`, heaviest vertices first if the graph is stored so, and returns how many. */
uint32_t oc_schedule(const oc_edges *edges, oc_vertices set, const oc_request *request,
                     struct oc_slice slices[OC_MOST_SLICES]);

#endif
