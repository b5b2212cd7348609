/* An open graph: edges, ids, and the stored file under them if there is one. */
#ifndef OC_STORAGE_GRAPH_H
#define OC_STORAGE_GRAPH_H

#include "base/file.h"
#include "storage/ids.h"
#include "storage/source.h"

struct oc_store;
struct oc_vertex_table;

struct oc_graph {
    oc_context *context;
    /* Whoever lays changes over a graph replaces these. Closing the graph destroys `edges` and
     * every source under it, and `ids`, which must destroy any that it wraps. */
    oc_edges *edges;
    struct oc_ids *ids;
    struct oc_store *store;         /* NULL for a graph that lives in memory */
    struct oc_ids *stored_ids;      /* the store's own, under any that wrap them */
    const struct oc_header *header; /* the store's, or NULL */
    uint64_t file_bytes;
    uint64_t fingerprint; /* of the contents, changes included */
    double import_seconds;
    /* Reads a user's table of values for these vertices. Runs lie beneath the readers of text, so
     * whoever opens the graph sets this. */
    oc_status (*read_table)(struct oc_graph *graph, const char *path, bool labels,
                            struct oc_vertex_table **table);
    /* Likewise sets the bit of each vertex that such a table has a row for. */
    oc_status (*read_listed)(struct oc_graph *graph, const char *path, uint64_t *bits);
};

/* Opens a stored graph, without any update log. It takes over `file`, also on failure. The file
 * should be direct; it may be a scratch file. */
oc_status oc_graph_from_file(struct oc_file *file, struct oc_graph **graph);

/* A graph made of parts in memory, which it takes over, also on failure. */
oc_status oc_graph_from_parts(oc_edges *edges, struct oc_ids *ids, struct oc_graph **graph);

void oc_graph_destroy(struct oc_graph *graph);

/* Whether these first bytes of a file are a stored graph's. */
bool oc_is_stored_graph(const void *bytes, size_t size);

/* The device in use: "uring", "pread", "mmap", "pmem", or "memory" without a store. */
const char *oc_graph_device(const struct oc_graph *graph);

/* "persistent" or "emulated" if blocks come from NVRAM, else NULL. */
const char *oc_graph_nvram(const struct oc_graph *graph);

/* What keeping the vertex index in memory takes; and that of the out-lists alone. */
uint64_t oc_graph_index_bytes(const struct oc_graph *graph);
uint64_t oc_graph_least_index_bytes(const struct oc_graph *graph);

/* What the cache holds now, and would give back. */
uint64_t oc_graph_cached_bytes(const struct oc_graph *graph);

/* The most that the cache could use beside the index, and the least that a pass over all edges
 * reads. */
uint64_t oc_graph_cache_bytes(const struct oc_graph *graph);
uint64_t oc_graph_pass_bytes(const struct oc_graph *graph);

/* The part of an open graph's memory that grows with the budget, as it would be in `context`. */
uint64_t oc_graph_scaled_bytes(const struct oc_graph *graph, const oc_context *context);

/* Readies the graph for a run. The cache may take all of the budget but `keep_free` bytes, which
 * must cover cursors too. With `hold_index`, the index is loaded and stays, in addition to
 * `keep_free`: that of the out-lists for certain, and that of the in-lists if it fits. Otherwise it
 * is paged. An unprepared graph works, with a minimal cache. */
oc_status oc_graph_prepare(struct oc_graph *graph, uint64_t keep_free, bool hold_index);

/* Says that the prepared run will fetch thin sets, each near the last. Unless the graph fits, the
 * cache then keeps recent blocks alone, and a read takes the blocks around it too. */
void oc_graph_expect_nearby(struct oc_graph *graph);
void oc_graph_forget_nearby(struct oc_graph *graph); /* the cache keeps what it has */

/* Lowers what the caches may hold, if that is needed to keep `bytes` free. */
void oc_graph_leave_free(struct oc_graph *graph, uint64_t bytes);

/* Fills the cache now, as far as it may grow. */
oc_status oc_graph_preload(struct oc_graph *graph);

/* Ends a run: frees idle cursors, and lets the index and rankings go when memory is wanted. */
void oc_graph_rest(struct oc_graph *graph);

/* Reads the whole stored file, and tests every checksum and structural rule. */
oc_status oc_graph_check_store(struct oc_graph *graph);

#endif
