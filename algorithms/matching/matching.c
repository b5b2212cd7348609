/* Maximal matching: the one that the greedy rule picks in a random order of the edges.
 *
 * Each vertex has a random label of its own, and an edge's strength is the exclusive or of its
 * ends' labels, so edges that meet never tie. A phase scans the unmatched vertices and keeps the
 * strongest edges between them that fit in memory. Those are matched in rounds: an edge wins when
 * it is the strongest at both ends (Blelloch, Fineman and Shun, 2012; in phases as in Sage).
 *
 * Memory is O(n) words. Each phase leaves a small share of the edges, so there are few.
 */
#include "matching.h"

#include <string.h>

#include "../common/need.h"
#include "../common/priority.h"

/* Edges are matched this many at a time, so that their cache misses overlap. */
#define GROUP 256

struct edge {
    oc_vertex ends[2];
    uint32_t strength;
};

/* One worker's share of a phase's edges. Their ends lie apart, so that they can be gathered. */
struct pile {
    uint64_t count;
    oc_vertex (*ends)[2];
    uint32_t *strengths;
};

static struct edge edge_at(struct pile pile, uint64_t index)
{
    return (struct edge){{pile.ends[index][0], pile.ends[index][1]}, pile.strengths[index]};
}

static void append_if(struct pile *pile, struct edge edge, bool wanted)
{
    memcpy(pile->ends[pile->count], edge.ends, sizeof edge.ends);
    OC_APPEND_IF(pile->strengths, pile->count, edge.strength, wanted);
}

static struct pile emptied(struct pile pile)
{
    return (struct pile){0, pile.ends, pile.strengths};
}

struct matching {
    oc_run *run;
    uint32_t *labels;
    uint32_t *bids; /* at an unmatched vertex: the greatest strength of this round, else 0 */
    uint64_t *unmatched;
    struct pile **piles;
    uint64_t pile_capacity;
    uint64_t **matched; /* by each worker */
    uint32_t floor;     /* weaker edges wait for a later phase */
};

/* ---- Collecting the strongest edges ---- */

/* Raises the floor until the pile has room for another batch. If all its edges are equally strong
 * they are twins or do not meet, and any of them can wait. */
static void make_room(struct matching *matching, struct pile *pile)
{
    while (pile->count + OC_BATCH_EDGES > matching->pile_capacity) {
        uint32_t least = UINT32_MAX, most = 0;
        for (uint64_t i = 0; i < pile->count; i++) {
            least = oc_min(least, pile->strengths[i]);
            most = oc_max(most, pile->strengths[i]);
        }
        oc_write_max(&matching->floor, most - (most - least) / 2);
        const uint32_t floor = oc_load(&matching->floor);
        struct pile kept = emptied(*pile);
        for (uint64_t i = 0; i < pile->count; i++)
            append_if(&kept, edge_at(kept, i), kept.strengths[i] >= floor);
        pile->count = least == most ? kept.count / 2 : kept.count;
    }
}

/* Arcs come as they are stored. An undirected edge is taken at its higher end; two opposite arcs
 * are taken as twins. */
static uint32_t list_open_edges(const struct matching *matching, const oc_batch *batch,
                                oc_vertex *tails, oc_vertex *heads)
{
    const bool directed = oc_run_shape(matching->run)->directed;
    const uint64_t *unmatched = matching->unmatched;
    uint32_t count = 0;
    OC_FOR_EACH_SPAN (batch, span) {
        const oc_vertex v = span->vertex, limit = directed ? OC_NO_VERTEX : v;
        for (const oc_vertex *u = span->neighbors, *end = u + span->count; u < end && *u < limit;
             u++) {
            const oc_vertex head = *u;
            tails[count] = v;
            OC_APPEND_IF(heads, count, head, oc_has_bit(unmatched, head) & (head != v));
        }
    }
    return count;
}

static oc_status collect_edges(void *state, const oc_batch *batch)
{
    struct matching *matching = state;
    struct pile *pile = matching->piles[batch->worker];
    make_room(matching, pile);
    oc_vertex tails[OC_BATCH_EDGES], heads[OC_BATCH_EDGES];
    uint32_t head_labels[OC_BATCH_EDGES];
    const uint32_t floor = oc_load(&matching->floor), *labels = matching->labels;
    const uint32_t open = list_open_edges(matching, batch, tails, heads);
    struct pile longer = *pile;
    OC_GATHER(labels, heads, open, head_labels);
    for (uint32_t i = 0; i < open; i++) {
        const struct edge edge = {{tails[i], heads[i]}, labels[tails[i]] ^ head_labels[i]};
        append_if(&longer, edge, edge.strength >= floor);
    }
    pile->count = longer.count;
    return OC_OK;
}

/* ---- Matching them ---- */

static void drop_closed_edges(const struct matching *matching, struct pile *pile)
{
    const uint64_t *unmatched = matching->unmatched;
    const uint32_t floor = matching->floor;
    struct pile kept = emptied(*pile);
    for (uint64_t i = 0, count = pile->count; i < count; i++) {
        const struct edge edge = edge_at(kept, i);
        const int open_ends =
            oc_has_bit(unmatched, edge.ends[0]) + oc_has_bit(unmatched, edge.ends[1]);
        append_if(&kept, edge, (edge.strength >= floor) & (open_ends == 2));
    }
    pile->count = kept.count;
}

static oc_status bid(void *state, uint64_t number, uint64_t next, unsigned worker)
{
    const struct matching *matching = state;
    struct pile *pile = matching->piles[number];
    (void)next, (void)worker;
    drop_closed_edges(matching, pile);
    const struct pile open = *pile;
    uint32_t *bids = matching->bids;
    for (uint64_t first = 0; first < open.count; first += GROUP) {
        const uint32_t count = (uint32_t)oc_min(GROUP, open.count - first);
        oc_expect_values(bids, sizeof *bids, open.ends[first], 2 * count, true);
        for (uint64_t i = first; i < first + count; i++) {
            const struct edge edge = edge_at(open, i);
            oc_write_max(&bids[edge.ends[0]], edge.strength);
            oc_write_max(&bids[edge.ends[1]], edge.strength);
        }
    }
    return OC_OK;
}

/* An edge that is the strongest at one end only withdraws its bid there, for the next round.
 * Of twins that win, the first to take their higher end is written. */
static oc_status award_edge(const struct matching *matching, unsigned worker, struct edge edge,
                            const uint32_t bids[2])
{
    const bool at_first = bids[0] == edge.strength, at_second = bids[1] == edge.strength;
    const oc_vertex v = oc_max(edge.ends[0], edge.ends[1]), u = oc_min(edge.ends[0], edge.ends[1]);
    if (at_first != at_second)
        oc_put(&matching->bids[edge.ends[at_second]], 0);
    if (!at_first || !at_second || !oc_claim_bit(matching->unmatched, v))
        return OC_OK;
    oc_claim_bit(matching->unmatched, u);
    ++*matching->matched[worker];
    return oc_answer_row(matching->run, worker, (oc_cell[]){{v}, {u}});
}

static oc_status award(void *state, uint64_t number, uint64_t next, unsigned worker)
{
    const struct matching *matching = state;
    const struct pile pile = *matching->piles[number];
    (void)next;
    for (uint64_t first = 0; first < pile.count; first += GROUP) {
        const uint32_t count = (uint32_t)oc_min(GROUP, pile.count - first);
        uint32_t bids[GROUP][2];
        OC_GATHER(matching->bids, pile.ends[first], 2 * count, bids);
        for (size_t i = 0; i < count; i++)
            OC_TRY(award_edge(matching, worker, edge_at(pile, first + i), bids[i]));
    }
    return OC_OK;
}

/* A small graph fills only the first pile, and then wakes no other thread. */
static unsigned piles_in_use(const struct matching *matching)
{
    unsigned count = oc_threads(matching->run);
    while (count > 0 && matching->piles[count - 1]->count == 0)
        count--;
    return count;
}

static oc_status match_piles(struct matching *matching)
{
    oc_run *run = matching->run;
    for (;;) {
        OC_TRY(oc_for_ranges(run, piles_in_use(matching), 1, bid, matching));
        uint64_t bidders = 0;
        for (unsigned i = 0; i < oc_threads(run); i++)
            bidders += matching->piles[i]->count;
        if (bidders == 0)
            return OC_OK;
        OC_TRY(oc_for_ranges(run, piles_in_use(matching), 1, award, matching));
        OC_TRY(oc_end_round(run, bidders, 0));
    }
}

/* ---- The phases ---- */

static oc_need piles_need(const oc_run *run)
{
    const uint64_t linked = oc_run_shape(run)->linked;
    const uint64_t batches = 2 * (uint64_t)OC_BATCH_EDGES * oc_threads(run);
    return (oc_need){sizeof(struct edge) * (batches + linked / 4),
                     sizeof(struct edge) * (batches + linked)};
}

static oc_status make_piles(struct matching *matching)
{
    oc_run *run = matching->run;
    const uint64_t bytes = oc_buffer_bytes(run, piles_need(run)) / oc_threads(run);
    matching->pile_capacity = bytes / sizeof(struct edge);
    OC_TRY(oc_run_per_worker(run, &matching->piles, 1, sizeof(struct pile) + bytes));
    for (unsigned i = 0; i < oc_threads(run); i++) {
        struct pile *pile = matching->piles[i];
        pile->ends = (oc_vertex(*)[2])(pile + 1);
        pile->strengths = pile->ends[matching->pile_capacity];
    }
    return OC_OK;
}

static oc_status draw_labels(void *state, oc_vertex first, uint32_t count, const uint32_t *ranks)
{
    const struct matching *matching = state;
    const uint64_t salt = oc_priority_salt(oc_seed(matching->run));
    const uint64_t linked = oc_min(count, oc_excess(oc_run_shape(matching->run)->linked, first));
    for (uint32_t i = 0; i < linked; i++)
        matching->labels[first + i] = oc_priority(salt, ranks[i]);
    return OC_OK;
}

static oc_status start(oc_run *run, struct matching *matching)
{
    static const oc_column columns[] = {{"u", OC_VERTEX}, {"v", OC_VERTEX}};
    const uint32_t linked = oc_run_shape(run)->linked;
    *matching = (struct matching){.run = run};
    OC_TRY(oc_answer_table(run, OC_EDGES, columns, 2));
    OC_TRY(OC_NEW(run, &matching->labels, linked));
    OC_TRY(oc_visit_ranks(run, draw_labels, matching));
    OC_TRY(OC_NEW(run, &matching->bids, linked));
    OC_TRY(oc_new_bits(run, &matching->unmatched, linked));
    OC_TRY(OC_NEW_PER_WORKER(run, &matching->matched, 1));
    return make_piles(matching);
}

static oc_status find_matching(oc_run *run)
{
    struct matching matching;
    OC_TRY(start(run, &matching));
    const oc_vertices unmatched = oc_vertex_bits(matching.unmatched, oc_run_shape(run)->linked);
    const oc_request request = {.split = true, .visit = collect_edges, .state = &matching};
    do {
        matching.floor = 0;
        OC_TRY(oc_fetch_edges(oc_run_edges(run), unmatched, &request));
        OC_TRY(match_piles(&matching));
    } while (matching.floor > 0);

    oc_report_count(run, "size", oc_take_total(run, matching.matched));
    return OC_OK;
}

static oc_need need(const oc_run *run)
{
    const uint64_t linked = oc_run_shape(run)->linked;
    return oc_need_with(8 * linked + oc_bits_bytes(run) + oc_table_bytes(run) +
                            2 * oc_per_worker_bytes(run, 64),
                        piles_need(run));
}

const oc_algorithm oc_matching = {.size = sizeof(oc_algorithm),
                                  .name = "matching",
                                  .summary = "a maximal matching",
                                  .example = "",
                                  .need = need,
                                  .psam = find_matching,
                                  .verify = oc_matching_check,
                                  .verify_need = oc_matching_check_need};
