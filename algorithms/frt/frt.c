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

#include "../common/need.h"
#include "le_lists.h"

#define LEVEL_OF_BETA 1100 /* so that only a distance of zero has level 0 */
#define APART 4000         /* above every level: where separate components would join */
#define UNDIVIDED UINT16_MAX

#define SPARE_ITEMS 65536 /* with as many to sort, they fit a core's cache */

struct frt {
    oc_run *run;
    uint32_t vertices;
    double beta;
    struct oc_le_lists lists;

    /* The low half of an item is its vertex. The high half is the level at which it joins the one
     * before, or a sort key while its group is being divided. */
    uint64_t *row;
    uint64_t *opens_group; /* a bit for each place in the row */
    uint64_t **spare;      /* each worker's, for sorting */
};

static double radius_of(const struct frt *frt, unsigned level)
{
    return level == 0 ? 0 : ldexp(frt->beta, (int)level - LEVEL_OF_BETA);
}

static uint16_t level_of(const struct frt *frt, double distance)
{
    if (distance == 0 || isinf(distance))
        return distance == 0 ? 0 : APART;
    int exponent;
    const double mantissa = 2 * frexp(distance, &exponent);
    return (uint16_t)(LEVEL_OF_BETA + exponent - 1 + (mantissa > frt->beta));
}

/* The entry of the earliest source that claims a vertex below a level, or NULL. */
static const struct oc_le_entry *next_claim(const struct frt *frt, oc_vertex v, unsigned level)
{
    const struct oc_le_entry *claim = NULL;
    for (const struct oc_le_entry *e = oc_le_first(&frt->lists, v); e;
         e = oc_le_next(&frt->lists, e))
        if ((!claim || e->source < claim->source) && level_of(frt, e->distance) < level)
            claim = e;
    return claim;
}

static uint32_t source_key(const struct oc_le_entry *claim)
{
    return claim ? claim->source : OC_NO_SOURCE;
}

static uint32_t key_at(const struct frt *frt, uint32_t place)
{
    return (uint32_t)(frt->row[place] >> 32);
}

static void set_key(const struct frt *frt, uint32_t place, uint32_t key)
{
    frt->row[place] = (uint64_t)key << 32 | (oc_vertex)frt->row[place];
}

/* Items too many for the spare are first parted in place, by the highest bit in which they differ.
 */
static void sort(uint64_t *items, uint64_t *spare, size_t count)
{
    if (count <= SPARE_ITEMS) {
        oc_sort_u64(items, spare, count);
        return;
    }
    uint64_t varying = 0;
    for (size_t i = 1; i < count; i++)
        varying |= items[i] ^ items[0];
    const uint64_t bit = (uint64_t)1 << (oc_bit_width(varying | 1) - 1);
    size_t low = 0;
    for (size_t i = 0; i < count; i++) {
        const uint64_t item = items[i];
        items[i] = items[low];
        OC_APPEND_IF(items, low, item, !(item & bit));
    }
    sort(items, spare, low);
    sort(items + low, spare, count - low);
}

static uint32_t end_of_run(const struct frt *frt, uint32_t first, uint32_t end)
{
    uint32_t place = first + 1;
    while (place < end && key_at(frt, place) == key_at(frt, first))
        place++;
    return place;
}

/* Places in the row whose vertices agree down to a level. The first joins the one before at
 * `joins`. */
struct group {
    uint32_t first, end;
    unsigned level, joins;
};

static void divide(const struct frt *frt, struct group group, uint64_t *spare);

/* Those with the same next source part where the farther of them leaves its reach. */
static void divide_into_rings(const struct frt *frt, struct group part, uint64_t *spare)
{
    for (uint32_t i = part.first; i < part.end; i++)
        set_key(frt, i,
                level_of(frt, next_claim(frt, (oc_vertex)frt->row[i], part.level)->distance));
    sort(frt->row + part.first, spare, part.end - part.first);
    for (uint32_t first = part.first, end; first < part.end; first = end) {
        const unsigned level = key_at(frt, first);
        end = end_of_run(frt, first, part.end);
        divide(frt, (struct group){first, end, level, first > part.first ? level : part.joins},
               spare);
    }
}

/* Those with different next sources part at the group's level. */
static void divide(const struct frt *frt, struct group group, uint64_t *spare)
{
    if (group.end - group.first == 1) {
        set_key(frt, group.first, group.joins);
        return;
    }
    for (uint32_t i = group.first; i < group.end; i++)
        set_key(frt, i, source_key(next_claim(frt, (oc_vertex)frt->row[i], group.level)));
    sort(frt->row + group.first, spare, group.end - group.first);
    for (struct group part = group; part.first < group.end; part.first = part.end) {
        part.end = end_of_run(frt, part.first, group.end);
        part.joins = part.first > group.first ? group.level : group.joins;
        if (key_at(frt, part.first) != OC_NO_SOURCE)
            divide_into_rings(frt, part, spare);
        else
            for (uint32_t i = part.first; i < part.end; i++)
                set_key(frt, i, i > part.first ? UNDIVIDED : part.joins);
    }
}

/* A group agrees down to the level of its nearest source from earlier batches. */
static void divide_group_at(const struct frt *frt, uint32_t first)
{
    uint32_t end = first + 1;
    while (end < frt->vertices && !oc_has_bit(frt->opens_group, end))
        end++;
    if (end - first == 1)
        return;
    const unsigned level = level_of(frt, frt->lists.nearest[(oc_vertex)frt->row[first]]);
    divide(frt, (struct group){first, end, level, key_at(frt, first)},
           frt->spare[oc_this_worker()]);
}

/* The groups are found first, since dividing one makes more. */
static void divide_groups(const struct frt *frt)
{
    for (uint32_t place = 0; place < frt->vertices; place++)
        frt->opens_group[place / 64] |= (uint64_t)(key_at(frt, place) != UNDIVIDED) << place % 64;
    OC_PARALLEL_FOR(frt->run, schedule(dynamic, 16))
    for (uint32_t word = 0; word < oc_bit_words(frt->vertices); word++)
        OC_FOR_EACH_BIT (frt->opens_group, word, first)
            divide_group_at(frt, first);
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
        const unsigned next = place + 1 < frt->vertices ? key_at(frt, place + 1) : APART;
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

/* Puts all vertices in one group. */
static oc_status start(struct frt *frt)
{
    oc_run *run = frt->run;
    OC_TRY(OC_NEW(run, &frt->row, frt->vertices));
    OC_TRY(oc_new_bits(run, &frt->opens_group, 0));
    OC_TRY(OC_NEW_PER_WORKER(run, &frt->spare, oc_min(frt->vertices, SPARE_ITEMS)));
    frt->beta = exp2(oc_unit_interval(oc_random(oc_seed(run), frt->vertices)));
    for (uint32_t i = 0; i < frt->vertices; i++)
        frt->row[i] = (uint64_t)(i == 0 ? APART : UNDIVIDED) << 32 | i;
    return oc_le_lists_open(run, &frt->lists);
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
    OC_TRY(start(&frt));
    while (frt.lists.done < frt.vertices) {
        OC_TRY(oc_le_lists_advance(&frt.lists));
        divide_groups(&frt);
    }
    OC_TRY(oc_answer_table(run, OC_ROWS, columns, 3));
    return write_tree(&frt);
}

static oc_need need(const oc_run *run)
{
    const uint64_t n = oc_vertex_count(run);
    const uint64_t spare = oc_per_worker_bytes(run, 8 * oc_min(n, SPARE_ITEMS));
    return oc_need_with(8 * n + oc_bits_bytes(run) + spare + oc_table_bytes(run),
                        oc_le_lists_need(run));
}

const oc_algorithm oc_frt = {.size = sizeof(oc_algorithm),
                             .name = "frt",
                             .summary = "a random tree that approximates all distances",
                             .example = "--seed 1",
                             .need = need,
                             .psam = embed,
                             .verify = oc_frt_check,
                             .verify_need = oc_frt_check_need};
