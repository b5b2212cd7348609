/* Where a walk restarts, and how a vertex program shares a score. */
#ifndef OC_ALGORITHMS_PAGERANK_SHARES_H
#define OC_ALGORITHMS_PAGERANK_SHARES_H

#include <math.h>
#include <outcrop.h>

#include "../common/place.h"

#include "pagerank.h"

struct oc_surfer {
    double damping;
    bool weighted;
    oc_vertices sources; /* none for all */
    double restarts;     /* how many vertices take part in a restart */
};

static inline struct oc_surfer oc_surfer_of(const oc_run *run)
{
    const oc_vertices sources = oc_some_vertices(run, "source");
    return (struct oc_surfer){oc_real(run, "damping"),
                              oc_given(run, "weighted") && oc_run_shape(run)->weighted, sources,
                              sources.end ? sources.end : oc_vertex_count(run)};
}

static inline uint32_t oc_sources_before(const struct oc_surfer *surfer, oc_vertex vertex)
{
    const oc_vertices sources = surfer->sources;
    const uint32_t place = oc_place_in(sources.sorted, sources.end, vertex);
    return place + (sources.end > 0 && sources.sorted[place] < vertex);
}

static inline bool oc_restarts_at(const struct oc_surfer *surfer, oc_vertex vertex)
{
    const uint32_t place = oc_sources_before(surfer, vertex), count = surfer->sources.end;
    return count == 0 || (place < count && surfer->sources.sorted[place] == vertex);
}

/* What each vertex that takes part in a restart gets. */
static inline double oc_restart_share(const struct oc_surfer *surfer, double dangling)
{
    return (1 - surfer->damping + surfer->damping * dangling) / surfer->restarts;
}

static inline double oc_sum_of_messages(oc_self *self)
{
    double sum = 0;
    OC_FOR_EACH_MESSAGE (self, double, share)
        sum += *share;
    return sum;
}

static inline double oc_sum_of_weights(oc_self *self, double scale)
{
    double sum = 0;
    oc_rewind_edges(self);
    for (oc_edge_run edges; oc_next_edges(self, &edges);)
        for (uint32_t i = 0; i < edges.count; i++)
            sum += edges.weights[i] * scale;
    return sum;
}

static inline double oc_out_weight(oc_self *self, const struct oc_surfer *surfer)
{
    return surfer->weighted ? oc_sum_of_weights(self, 1) : (double)oc_degree(self);
}

/* Finds each edge's part first, which is at most 1 whatever the weights. */
static inline void oc_share_by_parts(oc_self *self, double amount, double out_weight)
{
    const double scale = isinf(out_weight) ? OC_WEIGHT_SHRINK : 1;
    const double whole = isinf(out_weight) ? oc_sum_of_weights(self, scale) : out_weight;
    oc_rewind_edges(self);
    for (oc_edge_run edges; oc_next_edges(self, &edges);)
        for (uint32_t i = 0; i < edges.count; i++)
            oc_send(self, edges.neighbors[i], &(double){edges.weights[i] * scale / whole * amount});
}

/* Divides `amount` among the out-neighbors; false if there are none to take it. */
static inline bool oc_share(oc_self *self, const struct oc_surfer *surfer, double amount,
                            double out_weight)
{
    if (surfer->weighted && oc_is_extreme_weight(out_weight))
        oc_share_by_parts(self, amount, out_weight);
    else if (surfer->weighted && out_weight > 0)
        oc_send_times_weights(self, amount / out_weight);
    else if (out_weight > 0)
        oc_send_to_neighbors(self, &(double){amount / out_weight});
    return out_weight > 0;
}

#endif
