/* Durable updates to a stored graph.
 *
 * The stored file never changes. A batch goes into a log beside it, PATH.updates, and is synced
 * before the call returns; opening the graph lays the log over the file. A batch is all or nothing,
 * however the process or the machine stops. A graph that is already open keeps its version.
 *
 * Writers, in any process, take turns. Each call works within the context's budget, and fails with
 * OC_ERROR_INPUT for a bad change, OC_ERROR_BUSY (see OC_UPDATE_NO_WAIT; or an import has replaced
 * the graph), or as opening a graph, writing a file or an import does. After a failure the graph is
 * as it was.
 */
#ifndef OUTCROP_UPDATES_H
#define OUTCROP_UPDATES_H

#include "core.h"

OC_BEGIN_DECLS

enum {
    OC_UPDATE_NO_WAIT = 1 << 0 /* fail rather than wait for another writer */
};

/* An edge that a batch names several times counts once, by its last change. But every deletion that
 * names an id of no vertex counts as missing. */
typedef struct oc_update_report {
    size_t size; /* sizeof(oc_update_report), set by the caller */
    uint64_t inserted;
    uint64_t reweighted; /* insertions of edges that were there, whatever their weight */
    uint64_t deleted;
    uint64_t missing; /* deletions of edges that were not there */
    uint64_t new_vertices;
    uint64_t vertices, edges; /* afterwards */
    uint64_t log_bytes;       /* likewise */
    bool compacted;           /* the stored file was written anew */
} oc_update_report;

/* Applies the lines "+ u v [w]" and "- u v" of the file `changes`, which may be compressed, or "-"
 * for standard input. An id in any insertion becomes a vertex, and vertices stay when their edges
 * go. A batch that would take the log past 2 MiB compacts the graph instead. `report` may be NULL.
 */
OC_API oc_status oc_update(oc_context *context, const char *path, const char *changes,
                           unsigned flags, oc_update_report *report);

typedef struct oc_edge_change {
    const char *source, *target; /* ids, as a user would type them */
    double weight;               /* of an insertion: 1 in a graph without weights */
    bool deletes;
} oc_edge_change;

/* The same, for changes in memory. */
OC_API oc_status oc_update_edges(oc_context *context, const char *path,
                                 const oc_edge_change *changes, size_t count, unsigned flags,
                                 oc_update_report *report);

/* Folds the log, if there is one, into a new stored file, which replaces the old in one step.
 * A file in an older format is rewritten even without a log. */
OC_API oc_status oc_compact(oc_context *context, const char *path, unsigned flags,
                            oc_update_report *report);

OC_END_DECLS

#endif
