/* Communities by label propagation, as LDBC Graphalytics defines it.
 *
 * Labels start as ids. In each step, every vertex at once takes the commonest label among its
 * in-neighbours and out-neighbours, and the smallest of those that tie (Raghavan, Albert and
 * Kumara, 2007). A worker finds that in memory of its own; the few hubs that are too large for it
 * take turns with one array of counts, for as many labels at a time as there is room for.
 *
 * Work O(m) a step, memory O(n) words.
 */
#include "cdlp.h"

#include <string.h>

#include "../common/need.h"

/* The votes of a list that comes in several spans, or counts some neighbors twice. */
struct ballot {
    uint64_t count;
    uint32_t votes[];
};

struct cdlp {
    oc_run *run;
    oc_edges *edges; /* out-lists and in-lists as one, weighted by the number of arcs */
    oc_mode_finder *mode;
    uint32_t *labels, *next;
    uint32_t most_votes; /* that a worker has room for */
    struct ballot **ballots;
    uint64_t **scratch, **changes;
    oc_subset *hubs;
    uint32_t *hub_counts; /* by label, from `first_label` on; all zero between passes */
    uint32_t first_label, counted_labels;
    uint64_t hub_leader; /* a count above the complement of a label, so that the largest wins */
};

/* In a tight budget, the room for votes and for counts is this many times less. */
#define THRIFT 8

static uint32_t most_votes(const oc_run *run, unsigned threads, unsigned thrift)
{
    const uint64_t share = oc_vertex_count(run) / 8 / thrift / threads;
    return oc_min(oc_both_ways_degree(run), oc_max(share, 2 * (uint64_t)OC_CHUNK_EDGES));
}

static uint32_t counted_labels(const oc_run *run, unsigned thrift)
{
    const bool has_hubs = most_votes(run, oc_threads(run), thrift) < oc_both_ways_degree(run);
    return has_hubs ? oc_vertex_count(run) / thrift + 1 : 0;
}

static void adopt(const struct cdlp *cdlp, unsigned worker, oc_vertex v, uint32_t label)
{
    *cdlp->changes[worker] += label != cdlp->labels[v];
    cdlp->next[v] = label;
}

/* Adds a vote for each arc of a span, and writes one more at most. */
static void cast_votes(struct ballot *ballot, const uint32_t *labels, const double *arcs,
                       uint32_t size)
{
    uint32_t *votes = ballot->votes + ballot->count, count = arcs ? 0 : size;
    if (!arcs)
        memcpy(votes, labels, size * sizeof *labels);
    for (uint32_t i = 0; arcs && i < size; i++) {
        votes[count++] = labels[i];
        OC_APPEND_IF(votes, count, labels[i], arcs[i] == 2);
    }
    ballot->count += count;
}

static oc_status hold_votes(void *state, const oc_batch *batch)
{
    const struct cdlp *cdlp = state;
    const unsigned worker = batch->worker;
    struct ballot *ballot = cdlp->ballots[worker];
    uint32_t heard[OC_BATCH_EDGES];
    OC_GATHER_NEIGHBORS(cdlp->labels, batch, heard);
    OC_FOR_EACH_SPAN (batch, span) {
        const uint32_t *votes = OC_SPAN_PART(batch, span, heard);
        uint64_t count = span->count;
        if (batch->weights || !span->first || !span->last) {
            ballot->count = span->first ? 0 : ballot->count;
            if (ballot->count <= cdlp->most_votes)
                cast_votes(ballot, votes, batch->weights ? oc_span_weights(batch, span) : NULL,
                           span->count);
            votes = ballot->votes;
            count = ballot->count;
        }
        if (span->last && count > cdlp->most_votes)
            oc_subset_add(cdlp->hubs, span->vertex);
        else if (span->last)
            adopt(cdlp, worker, span->vertex, cdlp->mode(votes, count, cdlp->scratch[worker]));
    }
    return OC_OK;
}

/* ---- Hubs ---- */

static oc_status count_hub_votes(void *state, const oc_batch *batch)
{
    struct cdlp *cdlp = state;
    for (const oc_vertex *u = batch->neighbors; u < batch->neighbors + batch->edge_count; u++) {
        const uint32_t label = cdlp->labels[*u], place = label - cdlp->first_label;
        if (place >= cdlp->counted_labels)
            continue;
        const uint32_t count = cdlp->hub_counts[place] += (uint32_t)oc_weight_at(batch, u);
        cdlp->hub_leader = oc_max(cdlp->hub_leader, (uint64_t)count << 32 | ~label);
    }
    return OC_OK;
}

static oc_status relabel_hubs(struct cdlp *cdlp, bool weights)
{
    const oc_request request = {.weights = weights, .visit = count_hub_votes, .state = cdlp};
    oc_vertices hubs = oc_subset_members(cdlp->hubs);
    for (oc_vertex hub; oc_vertices_take(&hubs, &hub, 1);) {
        cdlp->hub_leader = 0;
        for (uint64_t first = 0; first < oc_vertex_count(cdlp->run);
             first += cdlp->counted_labels) {
            cdlp->first_label = (uint32_t)first;
            OC_TRY(oc_fetch_edges(cdlp->edges, oc_vertex_range(hub, hub + 1), &request));
            memset(cdlp->hub_counts, 0, cdlp->counted_labels * sizeof *cdlp->hub_counts);
        }
        adopt(cdlp, 0, hub, ~(uint32_t)cdlp->hub_leader);
    }
    return OC_OK;
}

/* ---- Steps ---- */

static oc_status step(struct cdlp *cdlp, uint64_t *changes)
{
    const oc_shape *shape = oc_run_shape(cdlp->run);
    const oc_request request = {.weights = shape->directed, .visit = hold_votes, .state = cdlp};
    OC_TRY(oc_fetch_edges(cdlp->edges, oc_vertex_range(0, shape->linked), &request));
    OC_TRY(relabel_hubs(cdlp, shape->directed));
    uint32_t *old = cdlp->labels;
    cdlp->labels = cdlp->next;
    cdlp->next = old;
    *changes = oc_take_total(cdlp->run, cdlp->changes);
    return oc_end_round(cdlp->run, *changes, 0);
}

static uint64_t ballot_bytes(uint32_t votes)
{
    return sizeof(struct ballot) + sizeof(uint32_t) * (votes + 2ULL * OC_CHUNK_EDGES + 1);
}

/* Tables come in powers of two, so fewer threads may take more. A need must not fall as they rise.
 */
static uint64_t voting_bytes(const oc_run *run, unsigned thrift)
{
    uint64_t most = 0;
    for (unsigned threads = 1; threads <= oc_threads(run); threads++) {
        const uint32_t votes = most_votes(run, threads, thrift);
        most = oc_max(most, threads * (ballot_bytes(votes) + oc_mode_bytes(votes)));
    }
    return most + sizeof(uint32_t) * (uint64_t)counted_labels(run, thrift) +
           3 * oc_per_worker_bytes(run, 64) + oc_subset_bytes(run) + oc_bits_bytes(run);
}

static oc_status label_by_rank(void *state, oc_vertex first, uint32_t count, const uint32_t *ranks)
{
    const struct cdlp *cdlp = state;
    memcpy(cdlp->labels + first, ranks, count * sizeof *ranks);
    memcpy(cdlp->next + first, ranks, count * sizeof *ranks);
    return OC_OK;
}

static oc_status start(oc_run *run, struct cdlp *cdlp)
{
    *cdlp = (struct cdlp){.run = run, .edges = oc_run_edges(run), .mode = oc_run_mode_finder(run)};
    OC_TRY(OC_NEW(run, &cdlp->labels, oc_vertex_count(run)));
    OC_TRY(OC_NEW(run, &cdlp->next, oc_vertex_count(run)));
    OC_TRY(oc_visit_ranks(run, label_by_rank, cdlp));

    const unsigned thrift = oc_run_room(run) >= voting_bytes(run, 1) ? 1 : THRIFT;
    cdlp->most_votes = most_votes(run, oc_threads(run), thrift);
    cdlp->counted_labels = counted_labels(run, thrift);
    OC_TRY(oc_subset_create(run, &cdlp->hubs));
    OC_TRY(OC_NEW(run, &cdlp->hub_counts, cdlp->counted_labels));
    OC_TRY(oc_run_per_worker(run, &cdlp->ballots, 1, ballot_bytes(cdlp->most_votes)));
    OC_TRY(oc_run_per_worker(run, &cdlp->scratch, 1, oc_mode_bytes(cdlp->most_votes)));
    OC_TRY(OC_NEW_PER_WORKER(run, &cdlp->changes, 1));
    /* Its cursors take the room that every run has for those of the undirected view. */
    return oc_run_shape(run)->directed ? oc_run_arc_counts(run, &cdlp->edges) : OC_OK;
}

static oc_status propagate(oc_run *run)
{
    const uint32_t n = oc_vertex_count(run);
    struct cdlp cdlp;
    uint64_t changes = 1, *used, communities = 0;
    OC_TRY(start(run, &cdlp));
    for (int64_t i = 0; i < oc_integer(run, "iterations") && changes > 0; i++)
        OC_TRY(step(&cdlp, &changes));

    OC_TRY(oc_new_bits(run, &used, 0));
    for (oc_vertex v = 0; v < n; v++)
        oc_set_bit(used, cdlp.labels[v]);
    for (uint32_t word = 0; word < oc_bit_words(n); word++)
        communities += oc_bit_count(used[word]);
    oc_report_count(run, "communities", communities);
    return oc_answer_column(run, "label", OC_RANK, cdlp.labels);
}

static oc_need need(const oc_run *run)
{
    return oc_need_with(8 * (uint64_t)oc_vertex_count(run),
                        (oc_need){voting_bytes(run, THRIFT), voting_bytes(run, 1)});
}

static const oc_parameter parameters[] = {{"iterations", OC_INTEGER, .fallback = "10", .least = 0,
                                           .most = UINT32_MAX, .help = "how many steps to take"},
                                          {0}};

const oc_algorithm oc_cdlp = {.size = sizeof(oc_algorithm),
                              .name = "cdlp",
                              .summary = "communities by label propagation",
                              .example = "--iterations 5",
                              .parameters = parameters,
                              .need = need,
                              .psam = propagate,
                              .vcore = oc_cdlp_program,
                              .verify = oc_cdlp_check,
                              .verify_need = oc_cdlp_check_need};
