/* Changes in memory, laid over a graph: an edge source and ids that wrap the graph's own. */
#ifndef OC_DYNAMIC_OVERLAY_H
#define OC_DYNAMIC_OVERLAY_H

#include "dynamic/updates/log.h"
#include "storage/source.h"

/* What has become of one arc, all batches taken together. */
struct oc_patch {
    oc_vertex target;
    bool was_there, is_there;
    double weight;
};

/* A vertex with patches. The counts are of those before it, so the next one's end its own. */
struct oc_patched {
    oc_vertex vertex;
    uint32_t patches, insertions, deletions;
};

/* What the patches add to its degree, modulo 2^32. */
static inline uint32_t oc_patched_growth(const struct oc_patched *patched)
{
    return (patched[1].insertions - patched->insertions) -
           (patched[1].deletions - patched->deletions);
}

struct oc_overlay_side {
    struct oc_patch *patches;
    struct oc_patched *vertices; /* ascending, and then one for OC_NO_VERTEX */
    uint32_t vertex_count;
};

struct oc_overlay {
    oc_edges edges;
    struct oc_overlay_side sides[2]; /* by direction */
    char *log_path;                  /* for messages */
};

/* `changes` are in the order in which they were made. `after` is the last batch, for the part of
 * the shape that cannot be counted. The overlay does not own `under`. */
oc_status oc_overlay_create(oc_edges *under, const struct oc_logged_change *changes, uint32_t count,
                            uint32_t vertices, const struct oc_logged_batch *after,
                            const char *log_path, oc_edges **overlay);

/* The first patched vertex at or after `vertex`. */
const struct oc_patched *oc_patched_from(const struct oc_overlay_side *side, oc_vertex vertex);

oc_status oc_overlay_mismatch(const struct oc_overlay *overlay);

oc_status oc_overlay_cursor_open(oc_edges *edges, oc_cursor **cursor);
void oc_overlay_cursor_close(oc_cursor *cursor);
oc_status oc_overlay_cursor_seek(oc_cursor *cursor, const struct oc_slice *slice);
oc_status oc_overlay_cursor_next(oc_cursor *cursor);

/* Wraps `*ids`, and takes them over, if the log has new vertices. On failure they stand. */
oc_status oc_add_logged_ids(const struct oc_update_log *log, struct oc_ids **ids);

/* How many of the stored file's ids have a rank below `rank`. */
uint32_t oc_stored_ids_below(const struct oc_ids *ids, uint32_t rank);

#endif
