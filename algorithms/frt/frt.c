/* An FRT tree (Fakcharoenphol, Rao and Talwar, 2003): a random tree whose leaves are the vertices.
 * It never shortens a distance, and stretches each by O(log n) in expectation.
 *
 * Level i has radius beta * 2^i. At each level a vertex belongs to the earliest source within that
 * radius, which its least-element list tells, and a tree node is a set of vertices that agree on
 * every level from some one up. As in ROSE, each batch of list entries is merged into the tree and
 * dropped. Here the partial tree is a row of the vertices, with the level at which each joins the
 * one before it; a batch sorts and splits the groups that are still undivided.
 *
 * Work O(log n) shortest-path searches in expectation; memory O(n) words.
 */
#include "frt.h"

#include <math.h>

#include "le_lists.h"

#define LEVEL_OF_BETA 1100 /* so that only a distance of zero has level 0 */
#define APART 4000         /* above every level: where separate components would join */
#define UNDIVIDED UINT16_MAX

struct frt {
    oc_run *run;
    uint32_t vertices;
    double beta;
    struct oc_le_lists lists;
    uint16_t *level; /* of each vertex: the lowest at which its source is known */

    /* By place in the row. The low half of an item is its vertex, and the high half a sort key. */
    uint64_t *row, *spare;
    uint16_t *joins;
};

static double radius_of(const struct frt *frt, unsigned level)
{
    return level == 0 ? 0 : ldexp(frt->beta, (int)level - LEVEL_OF_BETA);
}

static uint16_t level_of(const struct frt *frt, double distance)
{
    if (distance == 0)
        return 0;
    int exponent;
    const double mantissa = 2 * frexp(distance, &exponent);
    return (uint16_t)(LEVEL_OF_BETA + exponent - 1 + (mantissa > frt->beta));
}

/* The entry of the earliest source that claims a vertex below its known levels, or NULL. */
static const struct oc_le_entry *next_claim(const struct frt *frt, oc_vertex v)
{
    const struct oc_le_entry *claim = NULL;
    for (const struct oc_le_entry *e = oc_le_first(&frt->lists, v); e;
         e = oc_le_next(&frt->lists, e))
        if ((!claim || e->source < claim->source) && level_of(frt, e->distance) < frt->level[v])
            claim = e;
    return claim;
}

static uint32_t key_at(const struct frt *frt, uint32_t place)
{
    return (uint32_t)(frt->row[place] >> 32);
}

static uint32_t source_key(const struct frt *frt, oc_vertex v)
{
    const struct oc_le_entry *claim = next_claim(frt, v);
    return claim ? claim->source : OC_NO_SOURCE;
}

static uint32_t take_claim(const struct frt *frt, oc_vertex v)
{
    return frt->level[v] = level_of(frt, next_claim(frt, v)->distance);
}

static void sort_by(const struct frt *frt, uint32_t first, uint32_t end,
                    uint32_t (*key)(const struct frt *frt, oc_vertex v))
{
    for (uint32_t i = first; i < end; i++)
        frt->row[i] = (uint64_t)key(frt, (oc_vertex)frt->row[i]) << 32 | (oc_vertex)frt->row[i];
    oc_sort_u64(frt->row + first, frt->spare + first, end - first);
}

static uint32_t end_of_run(const struct frt *frt, uint32_t first, uint32_t end)
{
    uint32_t place = first + 1;
    while (place < end && key_at(frt, place) == key_at(frt, first))
        place++;
    return place;
}

/* The members of a group agree down to one level. Those with different next sources part there.
 * Those with the same one part where the farther of them leaves its reach. */
static void divide(const struct frt *frt, uint32_t first, uint32_t end)
{
    if (end - first < 2)
        return;
    const uint16_t level = frt->level[(oc_vertex)frt->row[first]];
    sort_by(frt, first, end, source_key);
    for (uint32_t part = first, part_end; part < end; part = part_end) {
        part_end = end_of_run(frt, part, end);
        if (part > first)
            frt->joins[part] = level;
        if (key_at(frt, part) == OC_NO_SOURCE)
            return;
        sort_by(frt, part, part_end, take_claim);
        for (uint32_t ring = part, ring_end; ring < part_end; ring = ring_end) {
            ring_end = end_of_run(frt, ring, part_end);
            if (ring > part)
                frt->joins[ring] = (uint16_t)key_at(frt, ring);
            divide(frt, ring, ring_end);
        }
    }
}

/* The groups are found first, since dividing one makes more. */
static void divide_groups(const struct frt *frt, bool *opens_group)
{
    for (uint32_t place = 0; place < frt->vertices; place++)
        opens_group[place] = frt->joins[place] != UNDIVIDED;
    OC_PARALLEL_FOR(frt->run, schedule(dynamic, 1024))
    for (uint32_t first = 0; first < frt->vertices; first++) {
        uint32_t end = first + 1;
        while (opens_group[first] && end < frt->vertices && !opens_group[end])
            end++;
        divide(frt, first, end);
    }
}

struct node {
    uint64_t name;
    unsigned level;
};

/* A node stands as high as its radius, so the tree puts its leaves a diameter apart at most. */
static oc_status attach(const struct frt *frt, struct node child, struct node parent)
{
    const double length = radius_of(frt, parent.level) - radius_of(frt, child.level);
    return oc_answer_row(frt->run, 0, (oc_cell[]){{child.name}, {parent.name}, {.real = length}});
}

/* Walks the row with the path from the root to the latest leaf on a stack. A group that was never
 * divided has its members at distance zero. */
static oc_status write_tree(const struct frt *frt)
{
    struct node path[APART] = {0};
    uint64_t inner_nodes = 0;
    unsigned depth = 0;
    for (uint32_t place = 0; place < frt->vertices; place++) {
        const unsigned next = place + 1 < frt->vertices ? frt->joins[place + 1] : APART;
        const unsigned level = next == UNDIVIDED ? 0 : next;
        struct node node = {(oc_vertex)frt->row[place], 0};
        for (; depth > 0 && path[depth - 1].level < level; node = path[--depth])
            OC_TRY(attach(frt, node, path[depth - 1]));
        if (level == APART)
            continue;
        if (depth == 0 || path[depth - 1].level > level)
            path[depth++] = (struct node){OC_INNER_NODE + inner_nodes++, level};
        OC_TRY(attach(frt, node, path[depth - 1]));
    }
    oc_report_count(frt->run, "nodes", frt->vertices + inner_nodes);
    return OC_OK;
}

/* Shuffles the vertices into `sources`, and puts them all in one group. */
static oc_status start(struct frt *frt, oc_vertex *sources)
{
    const uint64_t seed = oc_seed(frt->run);
    const oc_vertex *ranked;
    OC_TRY(oc_run_ranked(frt->run, &ranked));
    frt->beta = exp2(oc_unit_interval(oc_random(seed, frt->vertices)));
    for (uint32_t i = 0; i < frt->vertices; i++) {
        const uint64_t other = oc_random(seed, i) % (i + 1ULL);
        sources[i] = sources[other];
        sources[other] = ranked[i];
        frt->row[i] = i;
        frt->level[i] = APART;
        frt->joins[i] = i == 0 ? APART : UNDIVIDED;
    }
    return oc_le_lists_open(frt->run, sources, &frt->lists);
}

static oc_status embed(oc_run *run)
{
    static const oc_column columns[] = {
        {"node", OC_NODE}, {"parent", OC_NODE}, {"length", OC_DOUBLE}};
    const oc_shape *shape = oc_run_shape(run);
    if (shape->min_weight < 0 || !isfinite(4 * shape->max_weight * shape->vertices))
        return oc_run_fail(run, OC_ERROR_INPUT,
                           "frt needs finite distances, from weights that are not negative; this "
                           "graph's run from %g to %g. Import it with --no-weights to count hops",
                           shape->min_weight, shape->max_weight);
    struct frt frt = {.run = run, .vertices = shape->vertices};
    oc_vertex *sources;
    bool *opens_group;
    OC_TRY(OC_NEW(run, &sources, frt.vertices));
    OC_TRY(OC_NEW(run, &opens_group, frt.vertices));
    OC_TRY(OC_NEW(run, &frt.level, frt.vertices));
    OC_TRY(OC_NEW(run, &frt.joins, frt.vertices));
    OC_TRY(OC_NEW(run, &frt.row, frt.vertices));
    OC_TRY(OC_NEW(run, &frt.spare, frt.vertices));
    OC_TRY(start(&frt, sources));
    while (frt.lists.done < frt.vertices) {
        OC_TRY(oc_le_lists_advance(&frt.lists));
        divide_groups(&frt, opens_group);
    }
    OC_TRY(oc_answer_table(run, OC_ROWS, columns, 3));
    return write_tree(&frt);
}

static oc_need need(const oc_run *run)
{
    return (oc_need){.least = 29 * (uint64_t)oc_vertex_count(run) + oc_le_lists_need(run) +
                              oc_table_bytes(run)};
}

const oc_algorithm oc_frt = {.size = sizeof(oc_algorithm),
                             .name = "frt",
                             .summary = "a random tree that approximates all distances",
                             .example = "--seed 1",
                             .need = need,
                             .psam = embed,
                             .verify = oc_frt_check,
                             .verify_need = oc_frt_check_need};
