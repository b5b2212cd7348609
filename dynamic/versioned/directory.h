/* The slots of users' ids in a versioned graph. An id gets the next slot when it is first seen and
 * keeps it for good, so all versions can share one directory, which only grows.
 *
 * The writer adds while readers look up. When it runs out of room it moves to a larger copy, and
 * the old one lives as long as the versions that refer to it.
 */
#ifndef OC_DYNAMIC_DIRECTORY_H
#define OC_DYNAMIC_DIRECTORY_H

#include "base/context.h"

struct oc_directory {
    oc_context *context;
    uint32_t references;
    uint32_t count; /* the writer's; a version notes how many slots it knows */
    uint64_t capacity;
    uint64_t *ids;   /* by slot */
    uint32_t *cells; /* an open-addressed table, twice the capacity, of slots plus one */
};

oc_status oc_directory_create(oc_context *context, uint64_t capacity,
                              struct oc_directory **directory);
void oc_directory_drop(struct oc_directory *directory);

/* OC_NO_VERTEX for an id without a slot. */
oc_vertex oc_directory_find(const struct oc_directory *directory, uint64_t id);
void oc_directory_find_all(const struct oc_directory *directory, const uint64_t *ids, size_t count,
                           oc_vertex *slots);

/* The same, giving new ids a slot. It may replace `*directory`. */
oc_status oc_directory_enter_all(struct oc_directory **directory, const uint64_t *ids, size_t count,
                                 oc_vertex *slots);

#endif
