/* A batch of changes on its way into a stored graph, of any size: all of it lives in sorters. */
#ifndef OC_DYNAMIC_PENDING_H
#define OC_DYNAMIC_PENDING_H

#include <outcrop/updates.h>

#include "dynamic/change_lines.h"
#include "dynamic/updates/log.h"
#include "logs/sorter.h"
#include "storage/graph.h"

struct oc_pending {
    oc_context *context;
    struct oc_graph *graph; /* as it is before the batch */
    uint64_t allowance;     /* for each sorter */
    uint64_t line_count;
    bool brings_weights;

    struct oc_sorter *ends;    /* of edges, by id, until they are resolved */
    struct oc_sorter *lines;   /* the same by line, with their vertices, until they are paired */
    struct oc_sorter *changes; /* by source and target; an undirected edge has the larger first */
    struct oc_sorter *keys;    /* of the new vertices, by vertex */
    uint64_t key_bytes;        /* their length in all, in the log's padding */
    oc_update_report report;
};

/* Close it after a failure too, and before the graph. */
oc_status oc_pending_open(struct oc_graph *graph, struct oc_pending *batch);
void oc_pending_close(struct oc_pending *batch);

oc_change_visitor oc_pending_add_line;

/* Ends the adding: finds each id's vertex, or gives it a new one. */
oc_status oc_pending_resolve(struct oc_pending *batch);

/* Streams a section into the cache, as far as it fits, if that is cheaper than so many look-ups. */
oc_status oc_pending_preload(struct oc_pending *batch, enum oc_section_name section,
                             uint64_t lookups);

static inline uint32_t oc_vertices_after(const struct oc_pending *batch)
{
    return batch->graph->ids->count + (uint32_t)batch->report.new_vertices;
}

/* Adds to `keys`, and reads them back in order of vertex after oc_sorter_rewind. `below` is as in
 * the log. `key->text` is NULL at the end. */
oc_status oc_pending_add_key(struct oc_pending *batch, oc_vertex vertex, struct oc_token key,
                             uint32_t below);
oc_status oc_pending_next_key(struct oc_pending *batch, struct oc_token *key, uint32_t *below);

/* The distinct sources of the changes that may have edges already, in a new array. */
oc_status oc_pending_sources(struct oc_pending *batch, oc_vertex **sources, uint32_t *count);

/* What a merge tells, in ascending order. Either call may be NULL. */
struct oc_merge_visitor {
    /* Each edge that is there afterwards; an undirected one once, with the larger end first. */
    oc_status (*edge)(void *state, oc_vertex source, oc_vertex target, double weight);
    /* Each change that alters something, with the edge's old weight if it had one. */
    void (*change)(void *state, const struct oc_logged_change *change, double old);
    void *state;
    oc_update_report *report; /* gets the counts of changes, unless it is NULL */
};

/* Merges the changes with the lists of `set`. Other lists are taken to be empty. */
oc_status oc_pending_merge(struct oc_pending *batch, oc_vertices set,
                           const struct oc_merge_visitor *visitor);

/* Makes the batch ready for a log that it fits. `*body` is NULL if the batch changes nothing, and
 * is the caller's to free, also on failure. */
bool oc_pending_fits(const struct oc_pending *batch, const struct oc_update_log *log);
oc_status oc_pending_encode(struct oc_pending *batch, const char *log_path,
                            struct oc_logged_batch *record, void **body);

/* Writes the changed graph into a draft, and closes the batch and its graph on the way. */
oc_status oc_pending_rebuild(struct oc_pending *batch, struct oc_file *draft);

#endif
