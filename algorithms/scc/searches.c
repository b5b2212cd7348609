/* Strong components by batches of random searches (Blelloch, Gu, Shun and Sun, 2016), with ROSE's
 * labels in place of deleted edges.
 *
 * Each source searches forward and backward, among the vertices that share its label. What it
 * reaches both ways is its component. Any other vertex adds the searches that reached it to its
 * label, since vertices that differ in those cannot be in one component. A label is only a hash: a
 * collision lets a later search go farther than it must, and does no other harm.
 *
 * The batches grow geometrically, and each reaches O(n) vertices in expectation. One that
 * overflows its room is dropped, and a smaller one is drawn. Work O(m log n) expected.
 */
#include "scc.h"

#define GROWTH 1.5

/* An entry in the list of the sources that have reached a vertex. */
struct visit {
    uint32_t source; /* plus one; 0 at the head of an empty list */
    uint32_t next;   /* an index into `overflow`; 0 ends the list */
};

struct searches {
    oc_run *run;
    oc_vertex *component;
    uint32_t *label;
    struct visit *first[2]; /* by direction, then by vertex */
    struct visit *overflow;
    uint64_t overflow_used, overflow_room;
    oc_direction direction;

    const uint32_t *rank;
    uint64_t seed;
    double chance; /* of being a source */
    oc_subset *frontier;
};

/* Acquiring the link makes the entry behind it visible. */
static struct visit *next_visit(const struct searches *searches, const struct visit *visit)
{
    const uint32_t next = oc_acquire(&visit->next);
    return next ? &searches->overflow[next] : NULL;
}

static struct visit *first_visit(const struct searches *searches, oc_direction direction,
                                 oc_vertex v)
{
    struct visit *visit = &searches->first[direction][v];
    return oc_load(&visit->source) ? visit : NULL;
}

/* True if the source is new to the vertex. Lists only grow at the end, so no lock is needed. */
static bool add_visit(struct searches *searches, oc_vertex v, uint32_t source)
{
    struct visit *visit = &searches->first[searches->direction][v];
    if (oc_load(&visit->source) == 0 && oc_replace(&visit->source, 0, source))
        return true;
    for (uint32_t fresh = 0; oc_load(&visit->source) != source;
         visit = next_visit(searches, visit)) {
        if (next_visit(searches, visit))
            continue;
        if (fresh == 0) {
            const uint64_t index = oc_fetch_add(&searches->overflow_used, 1);
            if (index >= searches->overflow_room)
                return false;
            fresh = (uint32_t)index;
            searches->overflow[fresh] = (struct visit){source, 0};
        }
        if (oc_publish(&visit->next, 0, fresh))
            return true;
    }
    return false;
}

static bool is_open(const struct searches *searches, oc_vertex v)
{
    return searches->component[v] == OC_NO_VERTEX;
}

static bool pass_visits(struct searches *searches, oc_vertex from, oc_vertex to, double weight)
{
    (void)weight;
    bool changed = false;
    if (searches->label[from] == searches->label[to])
        for (struct visit *visit = first_visit(searches, searches->direction, from); visit;
             visit = next_visit(searches, visit))
            changed |= add_visit(searches, to, oc_load(&visit->source));
    return changed;
}

OC_EDGE_OPERATOR(spread_visits, struct searches, is_open, pass_visits, OC_PUSH_ONLY);

static void start_if_drawn(void *state, oc_vertex v)
{
    struct searches *searches = state;
    searches->first[searches->direction][v] = (struct visit){0};
    if (oc_unit_interval(oc_random(searches->seed, searches->rank[v])) < searches->chance) {
        add_visit(searches, v, v + 1);
        oc_subset_add(searches->frontier, v);
    }
}

static bool has_overflowed(const struct searches *searches)
{
    return searches->overflow_used > searches->overflow_room;
}

static oc_status search(struct searches *searches, oc_subset *open, oc_direction direction)
{
    searches->direction = direction;
    oc_subset_clear(searches->frontier);
    oc_vertex_map(open, start_if_drawn, searches);
    while (!oc_subset_is_empty(searches->frontier) && !has_overflowed(searches))
        OC_TRY(oc_edge_map(oc_run_edges(searches->run), searches->frontier, &spread_visits,
                           searches, direction == OC_IN ? OC_BACKWARD : 0));
    return OC_OK;
}

/* All the sources in a component reach all of it, so its members agree on the least. */
static bool stays_open(void *state, oc_vertex v)
{
    const struct searches *searches = state;
    for (struct visit *out = first_visit(searches, OC_OUT, v); out; out = next_visit(searches, out))
        for (struct visit *in = first_visit(searches, OC_IN, v); in; in = next_visit(searches, in))
            if (out->source == in->source && out->source - 1 < searches->component[v])
                searches->component[v] = out->source - 1;
    for (oc_direction direction = OC_OUT; direction <= OC_IN; direction++)
        for (struct visit *visit = first_visit(searches, direction, v); visit;
             visit = next_visit(searches, visit))
            searches->label[v] += (uint32_t)oc_random(searches->seed + direction, visit->source);
    return is_open(searches, v);
}

oc_status oc_split_by_searches(oc_run *run, oc_subset *open, oc_vertex *component)
{
    const uint32_t linked = oc_run_shape(run)->linked;
    struct searches searches = {.run = run, .overflow_room = linked + 1ULL, .seed = oc_seed(run)};
    searches.component = component;
    OC_TRY(oc_run_ranks(run, &searches.rank));
    OC_TRY(OC_NEW(run, &searches.label, linked));
    OC_TRY(OC_NEW(run, &searches.first[OC_OUT], linked));
    OC_TRY(OC_NEW(run, &searches.first[OC_IN], linked));
    OC_TRY(OC_NEW(run, &searches.overflow, searches.overflow_room));
    OC_TRY(oc_subset_create(run, &searches.frontier));

    for (double batch = 1; !oc_subset_is_empty(open);) {
        searches.seed = oc_random(searches.seed, 0);
        searches.chance = batch / oc_subset_size(open);
        searches.overflow_used = 1;
        OC_TRY(search(&searches, open, OC_OUT));
        OC_TRY(search(&searches, open, OC_IN));
        if (has_overflowed(&searches)) {
            batch /= GROWTH * GROWTH;
        } else {
            oc_vertex_filter(open, stays_open, &searches);
            batch *= GROWTH;
        }
    }
    oc_run_free(run, searches.label);
    oc_run_free(run, searches.first[OC_OUT]);
    oc_run_free(run, searches.first[OC_IN]);
    oc_run_free(run, searches.overflow);
    oc_subset_free(searches.frontier);
    return OC_OK;
}

uint64_t oc_split_by_searches_need(const oc_run *run)
{
    const uint64_t linked = oc_run_shape(run)->linked;
    return (linked + 1) * (sizeof(uint32_t) + 3 * sizeof(struct visit)) + oc_subset_bytes(run);
}
