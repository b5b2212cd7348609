/* Maximal matching: the one that the greedy rule picks in a random order of the edges.
 *
 * Each vertex has a random label of its own, and an edge's strength is the exclusive or of its
 * ends' labels, so edges that meet never tie. A phase scans the unmatched vertices and keeps the
 * strongest edges between them that fit in memory. Those are matched in rounds: an edge wins when
 * it is the strongest at both ends (Blelloch, Fineman and Shun, 2012; in phases as in Sage).
 *
 * Memory is O(n) words. Each phase leaves a small share of the edges, so there are few.
 */
#include "algorithms/bounds.h"
#include "algorithms/covering/checks.h"
#include "algorithms/covering/priority.h"
#include "algorithms/table.h"
#include "base/parallel.h"
#include "base/prefetch.h"
#include "psam/marks.h"
#include "run/run.h"

#define PREFETCH_DISTANCE 32

struct edge {
    oc_vertex ends[2];
    uint32_t strength;
};

/* One worker's share of a phase's edges. */
struct pile {
    struct edge *edges;
    uint64_t count, matched;
    char apart[64];
};

struct matching {
    oc_run *run;
    uint32_t *labels;
    uint32_t *bids; /* at an unmatched vertex: the greatest strength of this round, else 0 */
    uint64_t *unmatched;
    struct pile *piles;
    uint64_t pile_capacity;
    uint32_t floor; /* weaker edges wait for a later phase */
};

/* ---- Collecting the strongest edges ---- */

/* Raises the floor until the pile has room for another batch. If all its edges are equally strong
 * they are twins or do not meet, and any of them can wait. */
static void make_room(struct matching *matching, struct pile *pile)
{
    while (pile->count + OC_BATCH_EDGES > matching->pile_capacity) {
        uint32_t least = UINT32_MAX, most = 0;
        for (uint64_t i = 0; i < pile->count; i++) {
            least = oc_min(least, pile->edges[i].strength);
            most = oc_max(most, pile->edges[i].strength);
        }
        oc_write_max(&matching->floor, most - (most - least) / 2);
        const uint32_t floor = oc_load(&matching->floor);
        uint64_t kept = 0;
        for (uint64_t i = 0; i < pile->count; i++) {
            pile->edges[kept] = pile->edges[i];
            kept += pile->edges[kept].strength >= floor;
        }
        pile->count = least == most ? kept / 2 : kept;
    }
}

/* Arcs come as they are stored. An undirected edge is taken at its higher end; two opposite arcs
 * are taken as twins. */
static uint32_t list_open_edges(const struct matching *matching, const oc_batch *batch,
                                struct edge *edges)
{
    const bool directed = oc_run_shape(matching->run)->directed;
    uint32_t count = 0;
    OC_FOR_EACH_SPAN (batch, span) {
        const oc_vertex v = span->vertex, limit = directed ? OC_NO_VERTEX : v;
        for (const oc_vertex *u = span->neighbors, *end = u + span->count; u < end && *u < limit;
             u++) {
            edges[count].ends[0] = v;
            edges[count].ends[1] = *u;
            count += oc_has_bit(matching->unmatched, *u) & (*u != v);
        }
    }
    return count;
}

/* NOLINTBEGIN(clang-analyzer-core.*): a count grows by 0 or 1, not more */
static oc_status collect_edges(void *state, const oc_batch *batch)
{
    struct matching *matching = state;
    struct pile *pile = &matching->piles[batch->worker];
    make_room(matching, pile);
    struct edge open[OC_BATCH_EDGES], *next = pile->edges + pile->count;
    const uint32_t floor = oc_load(&matching->floor), *labels = matching->labels;
    const uint32_t count = list_open_edges(matching, batch, open);
    for (uint32_t i = 0; i < count; i++) {
        __builtin_prefetch(&labels[open[oc_min(i + PREFETCH_DISTANCE, count - 1)].ends[1]]);
        const oc_vertex v = open[i].ends[0], u = open[i].ends[1];
        *next = (struct edge){{v, u}, labels[v] ^ labels[u]};
        next += next->strength >= floor;
    }
    pile->count = (uint64_t)(next - pile->edges);
    return OC_OK;
}
/* NOLINTEND(clang-analyzer-core.*) */

/* ---- Matching them ---- */

/* Edge number `index`. The bids of a later one start on their way to the cache. */
static inline struct edge edge_at(const struct matching *matching, const struct pile *pile,
                                  uint64_t index)
{
    const struct edge *later = &pile->edges[oc_min(index + PREFETCH_DISTANCE, pile->count - 1)];
    oc_prefetch_to_write(&matching->bids[later->ends[0]]);
    oc_prefetch_to_write(&matching->bids[later->ends[1]]);
    return pile->edges[index];
}

static oc_status bid(void *state, uint64_t number, unsigned worker)
{
    const struct matching *matching = state;
    struct pile *pile = &matching->piles[number];
    (void)worker;
    uint64_t kept = 0;
    for (uint64_t i = 0; i < pile->count; i++) {
        const struct edge edge = pile->edges[kept] = pile->edges[i];
        const int strong = edge.strength >= matching->floor;
        kept += strong & oc_has_bit(matching->unmatched, edge.ends[0]) &
                oc_has_bit(matching->unmatched, edge.ends[1]);
    }
    pile->count = kept;
    for (uint64_t i = 0; i < kept; i++) {
        const struct edge edge = edge_at(matching, pile, i);
        oc_write_max(&matching->bids[edge.ends[0]], edge.strength);
        oc_write_max(&matching->bids[edge.ends[1]], edge.strength);
    }
    return OC_OK;
}

/* An edge that is the strongest at one end only withdraws its bid there, for the next round.
 * Of twins that win, the first to take their higher end is written. */
static oc_status award(void *state, uint64_t number, unsigned worker)
{
    const struct matching *matching = state;
    struct pile *pile = &matching->piles[number];
    for (uint64_t i = 0; i < pile->count; i++) {
        const struct edge edge = edge_at(matching, pile, i);
        const oc_vertex v = oc_max(edge.ends[0], edge.ends[1]),
                        u = oc_min(edge.ends[0], edge.ends[1]);
        const bool at_v = oc_load(&matching->bids[v]) == edge.strength;
        const bool at_u = oc_load(&matching->bids[u]) == edge.strength;
        if (at_v != at_u) {
            oc_put(&matching->bids[at_v ? v : u], 0);
        } else if (at_v && oc_unmark_shared(matching->unmatched, v)) {
            oc_unmark_shared(matching->unmatched, u);
            pile->matched++;
            OC_TRY(oc_answer_row(matching->run, worker, (oc_cell[]){{.whole = v}, {.whole = u}}));
        }
    }
    return OC_OK;
}

/* A small graph fills only the first pile, and then wakes no other thread. */
static unsigned piles_in_use(const struct matching *matching)
{
    unsigned count = oc_threads(matching->run);
    while (count > 0 && matching->piles[count - 1].count == 0)
        count--;
    return count;
}

static oc_status match_piles(struct matching *matching)
{
    oc_run *run = matching->run;
    for (;;) {
        OC_TRY(oc_parallel(run->context, piles_in_use(matching), bid, matching));
        uint64_t bidders = 0;
        for (unsigned i = 0; i < oc_threads(run); i++)
            bidders += matching->piles[i].count;
        if (bidders == 0)
            return OC_OK;
        OC_TRY(oc_parallel(run->context, piles_in_use(matching), award, matching));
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

static oc_status start(oc_run *run, struct matching *matching)
{
    static const oc_column columns[] = {{"u", OC_VERTEX}, {"v", OC_VERTEX}};
    const uint32_t linked = oc_run_shape(run)->linked, *ranks;
    const uint64_t salt = oc_priority_salt(oc_seed(run));
    *matching = (struct matching){.run = run};
    OC_TRY(oc_answer_table(run, OC_EDGES, columns, 2));
    OC_TRY(oc_run_ranks(run, &ranks));
    OC_TRY(OC_NEW(run, &matching->labels, linked));
    OC_PARALLEL_FOR(run, if (linked > OC_FEW_VERTICES))
    for (oc_vertex v = 0; v < linked; v++)
        matching->labels[v] = oc_priority(salt, ranks[v]);
    OC_TRY(OC_NEW(run, &matching->bids, linked));
    OC_TRY(oc_marks_create(run, linked, &matching->unmatched));
    OC_TRY(OC_NEW(run, &matching->piles, oc_threads(run)));

    struct edge *edges;
    matching->pile_capacity =
        oc_buffer_bytes(run, piles_need(run)) / sizeof *edges / oc_threads(run);
    OC_TRY(OC_NEW(run, &edges, matching->pile_capacity * oc_threads(run)));
    for (unsigned i = 0; i < oc_threads(run); i++)
        matching->piles[i].edges = edges + i * matching->pile_capacity;
    return OC_OK;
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

    uint64_t size = 0;
    for (unsigned i = 0; i < oc_threads(run); i++)
        size += matching.piles[i].matched;
    oc_report_count(run, "size", size);
    return OC_OK;
}

static oc_need need(const oc_run *run)
{
    const uint64_t n = oc_vertex_count(run), linked = oc_run_shape(run)->linked;
    return oc_need_with(4 * n + 8 * linked + oc_marks_bytes(run) + oc_table_bytes(run) +
                            oc_threads(run) * sizeof(struct pile),
                        piles_need(run));
}

const oc_algorithm oc_matching = {.size = sizeof(oc_algorithm),
                                  .name = "matching",
                                  .summary = "a maximal matching",
                                  .example = "",
                                  .need = need,
                                  .psam = find_matching,
                                  .verify = oc_check_matching,
                                  .verify_need = oc_matching_check_need};
