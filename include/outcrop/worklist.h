/* A worklist: the vertices whose labels have improved and must be passed on, least key first.
 *
 * Taking one bucket at a time does the least work. But once the worklist is spread over a graph
 * that is not in memory, every bucket costs about a scan of the file. From then on each round takes
 * a large share of it instead (Dong, Gu, Sun and Zhang's rho-stepping, 2021), and some vertices are
 * taken several times. A search on it reads:
 *
 *     for (uint64_t front; oc_worklist_next(worklist, &front);)
 *         OC_TRY(oc_worklist_fetch(worklist, &request));
 */
#ifndef OUTCROP_WORKLIST_H
#define OUTCROP_WORKLIST_H

#include "buckets.h"

OC_BEGIN_DECLS

typedef struct oc_worklist oc_worklist;

/* Makes an empty one in run memory, where it counts for oc_worklist_bytes in `need`. With `strict`,
 * the rounds take one bucket each whatever that costs. Without a `key`, each takes all. */
OC_API oc_status oc_worklist_create(oc_run *run, oc_edges *edges, oc_bucket_key *key, void *state,
                                    bool strict, oc_worklist **worklist);
OC_API uint64_t oc_worklist_bytes(const oc_run *run);
OC_API void oc_worklist_free(oc_worklist *worklist);

/* Safe from several threads, each with its own `worker`. Repeats are allowed. */
OC_API void oc_worklist_add(oc_worklist *worklist, unsigned worker, const oc_vertex *vertices,
                            uint32_t count);

/* For a visitor that is about to read the labels of a batch's vertices. Those that were added since
 * the round began need then not be taken again, and may be withdrawn. Safe from several threads. */
OC_API void oc_worklist_withdraw(oc_worklist *worklist, const oc_batch *batch);

/* Takes out the vertices of the next round, or returns false if there are none. No key among them,
 * or among those that are left, is below `*front`. */
OC_API bool oc_worklist_next(oc_worklist *worklist, uint64_t *front);

/* For keys that matter only while the front is thin. If that round has over about `arcs`, it takes
 * all the vertices, and so does each after it; `*dropped` tells. Fails only for memory, which
 * oc_worklist_bytes has counted. */
OC_API oc_status oc_worklist_drop_keys(oc_worklist *worklist, uint64_t arcs, bool *dropped);

/* For a graph with locality, and a search whose keys stay below `keys` while its front spreads all
 * over the graph. From disk, the rounds then finish one zone of the vertices after another, and
 * come back for corrections. Call it before adding any vertex. Fails only for memory. */
OC_API oc_status oc_worklist_allow_zones(oc_worklist *worklist, uint32_t keys);

/* Fetches their lists, and ends a round. Fails as oc_fetch_edges and oc_end_round do. */
OC_API oc_status oc_worklist_fetch(oc_worklist *worklist, const oc_request *request);

/* Defines the visitor NAME for a request with weights, from a function that is inlined into it:
 *
 *     Label OFFER(const State *state, Label own, double weight)
 *
 * It lowers each neighbour's entry in `state->LABELS` to the offer, and adds those that fell to
 * `state->worklist`. Offers are sifted first, so that only the few good ones take an atomic step.
 */
#define OC_RELAXATION(NAME, State, LABELS, OFFER)                                                  \
    static oc_status NAME(void *opaque, const oc_batch *batch)                                     \
    {                                                                                              \
        const State *state = (const State *)opaque;                                                \
        __typeof__(*state->LABELS) *labels = state->LABELS, offers[OC_BATCH_EDGES];                \
        const oc_vertex *to = batch->neighbors;                                                    \
        const double *weights = batch->weights;                                                    \
        oc_vertex from[OC_BATCH_EDGES + OC_BATCH_SLACK], heads[OC_BATCH_EDGES];                    \
        const size_t edges = batch->edge_count;                                                    \
        uint32_t count = 0;                                                                        \
        oc_worklist_withdraw(state->worklist, batch);                                              \
        oc_spread_vertices(batch, from);                                                           \
        OC_PRAGMA(GCC unroll 4)                                                                    \
        for (size_t i = 0; i < edges; i++) {                                                       \
            __builtin_prefetch(&labels[to[i + OC_BATCH_SLACK / 2]]);                               \
            const oc_vertex head = to[i];                                                          \
            const __typeof__(*labels) offer = OFFER(state, oc_load(&labels[from[i]]), weights[i]); \
            offers[count] = offer;                                                                 \
            OC_APPEND_IF(heads, count, head, offer < oc_load(&labels[head]));                      \
        }                                                                                          \
        count = oc_scatter_min(labels, heads, offers, count);                                      \
        oc_worklist_add(state->worklist, batch->worker, heads, count);                             \
        return OC_OK;                                                                              \
    }

OC_END_DECLS

#endif
