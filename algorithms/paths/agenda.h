/* The vertices whose labels have improved and must be passed on, least key first.
 *
 * Taking one bucket at a time does the least work. But once the agenda is spread over a graph that
 * is not in memory, every bucket costs about a scan of the file. From then on each round takes a
 * large share of the agenda instead (Dong, Gu, Sun and Zhang's rho-stepping, 2021), and some
 * vertices are taken several times.
 */
#ifndef OC_ALGORITHMS_PATHS_AGENDA_H
#define OC_ALGORITHMS_PATHS_AGENDA_H

#include <omp.h>
#include <outcrop/buckets.h>

#include "base/prefetch.h"

struct oc_agenda {
    oc_run *run;
    oc_bucket_key *key;
    void *state;
    oc_subset *frontier;
    uint64_t front; /* no key on the agenda is smaller */

    oc_buckets *buckets; /* NULL once the rounds take shares */
    oc_subset *waiting;  /* NULL if they never will */
    uint64_t added;      /* in this round */
    uint32_t share;
    uint64_t last_key; /* of the share */
};

/* With `strict`, the rounds take one bucket each whatever that costs. Without a `key`, each takes
 * the whole agenda. */
oc_status oc_agenda_open(oc_run *run, oc_bucket_key *key, void *state, bool strict,
                         struct oc_agenda *agenda);
void oc_agenda_close(struct oc_agenda *agenda);
uint64_t oc_agenda_bytes(const oc_run *run);

/* Safe from several threads, each with its own `worker`. */
void oc_agenda_add(struct oc_agenda *agenda, unsigned worker, const oc_vertex *vertices,
                   uint32_t count);

/* Gives `visit` the state and the weighted out-lists of one round after another, until the agenda
 * is empty or `*stop` is true. `stop` may be NULL. */
oc_status oc_agenda_work(struct oc_agenda *agenda, oc_edges *edges,
                         oc_status (*visit)(void *state, const oc_batch *batch), const bool *stop);

#define OC_RELAX_PREFETCH 32

/* Defines a visitor that lowers each neighbor's label to OFFER(state, own label, weight), and puts
 * it on the agenda. The state has the members LABELS and `agenda`. Offers are sifted without a
 * branch first, so that many cache misses overlap and only the few good ones take an atomic step.
 */
#define OC_DEFINE_RELAX(NAME, State, LABELS, OFFER)                                                \
    static oc_status NAME(void *opaque, const oc_batch *batch)                                     \
    {                                                                                              \
        __typeof__(State) *state = opaque;                                                         \
        __typeof__(*state->LABELS) *labels = state->LABELS, offers[OC_BATCH_EDGES];                \
        const oc_vertex *to = batch->neighbors;                                                    \
        const double *weights = batch->weights;                                                    \
        oc_vertex from[OC_BATCH_EDGES + OC_BATCH_SLACK], heads[OC_BATCH_EDGES];                    \
        uint32_t count = 0, improved = 0;                                                          \
        oc_spread_vertices(batch, from);                                                           \
        for (size_t i = 0, edges = batch->edge_count; i < edges; i++) {                            \
            __builtin_prefetch(&labels[to[i + OC_RELAX_PREFETCH]]);                                \
            const oc_vertex head = to[i];                                                          \
            const __typeof__(*labels) offer = OFFER(state, oc_load(&labels[from[i]]), weights[i]); \
            heads[count] = head;                                                                   \
            offers[count] = offer;                                                                 \
            count += offer < oc_load(&labels[head]);                                               \
        }                                                                                          \
        const bool shared = omp_in_parallel();                                                     \
        for (uint32_t i = 0; shared && i < count; i++)                                             \
            oc_prefetch_to_write(&labels[heads[i]]);                                               \
        for (uint32_t i = 0; i < count; i++) {                                                     \
            __typeof__(*labels) *label = &labels[heads[i]];                                        \
            heads[improved] = heads[i];                                                            \
            if (shared) {                                                                          \
                improved += oc_write_min(label, offers[i]);                                        \
            } else {                                                                               \
                improved += offers[i] < *label;                                                    \
                *label = offers[i] < *label ? offers[i] : *label;                                  \
            }                                                                                      \
        }                                                                                          \
        oc_agenda_add(&state->agenda, batch->worker, heads, improved);                             \
        return OC_OK;                                                                              \
    }

#endif
