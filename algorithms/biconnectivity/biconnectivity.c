/* Biconnected components ("blocks"), after Tarjan and Vishkin (1985).
 *
 * Each vertex stands for the edge to its parent in a breadth-first forest, and a union-find over
 * the vertices gathers those edges into blocks. An edge outside the forest joins its two ends. A
 * vertex joins its parent if its subtree has a way out of the parent's subtree.
 *
 * The first rule is applied first. The sets that it makes then stand in for the edges inside them,
 * so the second reads no edges. It goes up the forest a level at a time. By then the lower members
 * of a set have joined their ancestors on that level, so the set leads out of a parent's subtree
 * just if it reaches higher, or has members there with different parents.
 *
 * Work O(m) and the union-find's; memory O(n) words.
 */
#include "biconnectivity.h"

#include <string.h>

#include "../common/linking.h"
#include "../common/union_find.h"

#define PARALLEL_LEVEL 2048 /* vertices; a smaller level is not worth waking the threads */

struct forest {
    oc_run *run;
    uint32_t linked;
    bool read_once;
    oc_vertex *parent;      /* a root is its own */
    oc_vertex *order;       /* level by level */
    uint64_t *level_starts; /* a bit for each place in `order` */
    oc_vertex *block;
    uint32_t *top; /* at the root of a set: its first place in `order` */
};

static bool is_unvisited(struct forest *forest, oc_vertex v)
{
    return oc_load(&forest->parent[v]) == OC_NO_VERTEX;
}

static bool adopt(struct forest *forest, oc_vertex from, oc_vertex to, double weight)
{
    (void)weight;
    return oc_replace(&forest->parent[to], OC_NO_VERTEX, from);
}

OC_EDGE_OPERATOR(adopt_unvisited, struct forest, is_unvisited, adopt,
                 OC_FIRST_WINS | OC_EITHER_WAY);

/* Searches from one vertex of every connected component at once. */
static oc_status grow_forest(struct forest *forest)
{
    oc_run *run = forest->run;
    oc_subset *frontier;
    struct oc_linking components = {.sets = forest->block, .read_once = forest->read_once};
    oc_sets_reset(run, components.sets);
    OC_TRY(oc_link_edges(run, &components));
    OC_TRY(oc_subset_create(run, &frontier));
    OC_PARALLEL_FOR(run)
    for (oc_vertex v = 0; v < oc_vertex_count(run); v++) {
        forest->parent[v] = components.sets[v] == v ? v : OC_NO_VERTEX;
        if (v < forest->linked && components.sets[v] == v)
            oc_subset_add(frontier, v);
    }
    for (uint32_t placed = 0; !oc_subset_is_empty(frontier);) {
        oc_vertices level = oc_subset_members(frontier);
        oc_set_bit(forest->level_starts, placed);
        placed += oc_vertices_take(&level, forest->order + placed, forest->linked - placed);
        OC_TRY(oc_edge_map(oc_run_edges(run), frontier, &adopt_unvisited, forest,
                           forest->read_once ? OC_PUSH_ONLY : 0));
    }
    oc_subset_free(frontier);
    return OC_OK;
}

static oc_status find_tops(struct forest *forest)
{
    OC_TRY(OC_NEW(forest->run, &forest->top, forest->linked));
    memset(forest->top, 0xff, forest->linked * sizeof *forest->top);
    oc_sets_flatten(forest->run, forest->block);
    OC_PARALLEL_FOR(forest->run)
    for (uint32_t place = 0; place < forest->linked; place++)
        oc_write_min(&forest->top[forest->block[forest->order[place]]], place);
    return OC_OK;
}

/* As oc_unite, but the root with the higher top stays, so no top ever changes. */
static void join(const struct forest *forest, oc_vertex u, oc_vertex v)
{
    while ((u = oc_find(forest->block, u)) != (v = oc_find(forest->block, v))) {
        const bool u_is_higher = forest->top[u] < forest->top[v];
        const oc_vertex higher = u_is_higher ? u : v, lower = u_is_higher ? v : u;
        if (oc_replace(&forest->block[lower], lower, higher))
            return;
    }
}

/* True if that takes the vertex's set above its level, which starts at `first`. */
static inline bool join_if_escaping(const struct forest *forest, uint32_t first, oc_vertex v)
{
    const uint32_t top = forest->top[oc_find(forest->block, v)];
    if (top >= first && forest->parent[forest->order[top]] == forest->parent[v])
        return false;
    join(forest, v, forest->parent[v]);
    return top >= first;
}

/* True if some set has risen, whose other members on the level may have to follow. */
static bool sweep_level(const struct forest *forest, uint32_t first, uint32_t end)
{
    bool risen = false;
    if (end - first < PARALLEL_LEVEL) {
        for (uint32_t i = first; i < end; i++)
            risen |= join_if_escaping(forest, first, forest->order[i]);
        return risen;
    }
    OC_PARALLEL_FOR(forest->run, reduction(| : risen))
    for (uint32_t i = first; i < end; i++)
        risen |= join_if_escaping(forest, first, forest->order[i]);
    return risen;
}

/* Which member is the root depends on the forest, and so on timing. The smallest does not. The
 * labels take the place of `order`. */
static void label_blocks(struct forest *forest)
{
    oc_run *run = forest->run;
    oc_vertex *sets = forest->block, *smallest = forest->top;
    memset(smallest, 0xff, forest->linked * sizeof *smallest);
    OC_PARALLEL_FOR(run)
    for (oc_vertex v = 0; v < forest->linked; v++)
        oc_write_min(&smallest[oc_find(sets, v)], v);
    forest->block = forest->order;
    OC_PARALLEL_FOR(run)
    for (oc_vertex v = 0; v < forest->linked; v++)
        forest->block[v] = smallest[oc_find(sets, v)];
    oc_run_free(run, sets);
    oc_run_free(run, smallest);
}

static oc_status find_blocks(struct forest *forest)
{
    struct oc_linking cross_edges = {
        .sets = forest->block, .avoid = forest->parent, .read_once = forest->read_once};
    oc_sets_reset(forest->run, forest->block);
    OC_TRY(oc_link_edges(forest->run, &cross_edges));
    OC_TRY(find_tops(forest));
    for (uint32_t end = forest->linked, first = end; first-- > 1;) /* the roots join nothing */
        if (oc_has_bit(forest->level_starts, first)) {
            if (sweep_level(forest, first, end))
                sweep_level(forest, first, end);
            end = first;
        }
    label_blocks(forest);
    return OC_OK;
}

/* A block hangs from one vertex, which it cuts off unless that is a root with no other block. A
 * block of one vertex is a bridge. */
static oc_status report(const struct forest *forest)
{
    oc_run *run = forest->run;
    const oc_vertex *parent = forest->parent, *block = forest->block;
    struct role {
        bool has_company, cuts;
    } * roles;
    oc_vertex *first_child; /* of a root, plus one */
    OC_TRY(OC_NEW(run, &roles, forest->linked));
    OC_TRY(OC_NEW(run, &first_child, forest->linked));
    OC_PARALLEL_FOR(run)
    for (oc_vertex v = 0; v < forest->linked; v++) {
        const oc_vertex above = parent[v];
        if (block[v] != v && !oc_load(&roles[block[v]].has_company))
            oc_put(&roles[block[v]].has_company, true);
        if (block[above] == block[v])
            continue;
        if (parent[above] != above || (!oc_replace(&first_child[above], 0, v + 1) &&
                                       block[oc_load(&first_child[above]) - 1] != block[v]))
            oc_put(&roles[above].cuts, true);
    }
    uint64_t blocks = 0, bridges = 0, cuts = 0;
    OC_PARALLEL_FOR(run, reduction(+ : blocks, bridges, cuts))
    for (oc_vertex v = 0; v < forest->linked; v++) {
        const bool leads = block[v] == v && parent[v] != v;
        blocks += leads;
        bridges += leads && !roles[v].has_company;
        cuts += roles[v].cuts;
    }
    oc_report_count(run, "components", blocks);
    oc_report_count(run, "articulation_points", cuts);
    oc_report_count(run, "bridges", bridges);
    oc_run_free(run, roles);
    oc_run_free(run, first_child);
    return OC_OK;
}

/* An edge is in the block of either end, unless that end is the other's parent. */
static oc_status write_rows(void *state, const oc_batch *batch)
{
    const struct forest *forest = state;
    oc_vertex higher[OC_BATCH_EDGES], lower[OC_BATCH_EDGES], parents[OC_BATCH_EDGES];
    uint32_t count = 0;
    OC_FOR_EACH_SPAN (batch, span)
        for (const oc_vertex *v = span->neighbors, *end = v + span->count, u = span->vertex;
             v < end && *v < u; v++) {
            higher[count] = u;
            lower[count++] = *v;
        }
    if (count == 0)
        return OC_OK;
    OC_GATHER(forest->parent, lower, count, parents);
    for (uint32_t i = 0; i < count; i++) {
        const oc_vertex u = higher[i], v = lower[i];
        const oc_cell row[] = {{u}, {v}, {forest->block[parents[i] == u ? v : u]}};
        OC_TRY(oc_answer_row(forest->run, batch->worker, row));
    }
    return OC_OK;
}

static oc_status biconnectivity(oc_run *run)
{
    static const oc_column columns[] = {{"u", OC_VERTEX}, {"v", OC_VERTEX}, {"label", OC_UINT32}};
    struct forest forest = {
        .run = run, .linked = oc_run_shape(run)->linked, .read_once = oc_given(run, "paper")};
    OC_TRY(OC_NEW(run, &forest.parent, oc_vertex_count(run)));
    OC_TRY(OC_NEW(run, &forest.block, oc_vertex_count(run)));
    OC_TRY(OC_NEW(run, &forest.order, forest.linked));
    OC_TRY(oc_new_bits(run, &forest.level_starts, 0));
    OC_TRY(grow_forest(&forest));
    OC_TRY(find_blocks(&forest));
    OC_TRY(report(&forest));

    oc_edges *edges;
    const oc_request request = {.split = true, .visit = write_rows, .state = &forest};
    OC_TRY(oc_run_undirected(run, &edges));
    OC_TRY(oc_answer_table(run, OC_EDGES, columns, 3));
    return oc_fetch_edges(edges, oc_vertex_range(0, forest.linked), &request);
}

static oc_need need(const oc_run *run)
{
    const uint64_t n = oc_vertex_count(run), linked = oc_run_shape(run)->linked;
    /* The frontier has gone before the tops come. */
    return (oc_need){.least = 8 * n + 4 * linked + oc_max(4 * linked, oc_subset_bytes(run)) +
                              oc_bits_bytes(run) + oc_table_bytes(run)};
}

static const oc_parameter parameters[] = {
    {"paper", OC_FLAG, .help = "fetch every list exactly four times"}, {0}};

const oc_algorithm oc_biconnectivity = {.size = sizeof(oc_algorithm),
                                        .name = "biconnectivity",
                                        .summary = "the biconnected component of each edge",
                                        .parameters = parameters,
                                        .need = need,
                                        .psam = biconnectivity,
                                        .verify = oc_biconnectivity_check,
                                        .verify_need = oc_biconnectivity_check_need};
