/* Checks a spanner, whose rows may be too many to hold.
 *
 * The rows are matched against the graph's edges a table-full at a time. Stretch is checked by
 * searches over the rows from 64 vertices at once, a bit for each. They cover every edge of a
 * small graph. In a large one they cover the edges of a sample of the vertices, and the other
 * edges are only checked to have connected ends.
 */
#include <string.h>

#include "../common/check.h"
#include "spanner.h"

#define SEARCHES 64
#define SMALL_GRAPH 4096 /* vertices */

struct check {
    oc_run *run;
    struct oc_traversal traversal;
    uint32_t vertices;
    oc_vertex *set;

    uint64_t *table; /* open addressing; 0 is empty */
    uint64_t slots;
    uint64_t part, parts; /* the table holds the edges whose hashes fall in this part */
    uint64_t rows, matched;

    oc_vertex sources[SEARCHES];
    uint64_t *near, *nearer; /* the searches that have reached a vertex, and a hop earlier */
};

static uint64_t table_slots(const oc_run *run)
{
    return 2 * (uint64_t)oc_vertex_count(run) + 1024;
}

static oc_status join_row(void *state, const oc_cell *row)
{
    struct check *check = state;
    OC_EXPECT(check->run, oc_max(row[0].whole, row[1].whole) < check->vertices,
              "a row names no vertex");
    const oc_vertex root = oc_plain_root(check->set, (oc_vertex)row[0].whole);
    check->set[oc_plain_root(check->set, (oc_vertex)row[1].whole)] = root;
    check->rows++;
    return OC_OK;
}

/* Where an edge is, or would go; NULL if it belongs to another part. */
static uint64_t *slot_for(const struct check *check, uint64_t u, uint64_t v, uint64_t *key)
{
    *key = oc_hash(oc_min(u, v) << 32 | oc_max(u, v));
    if (*key % check->parts != check->part)
        return NULL;
    uint64_t slot = *key / check->parts % check->slots;
    while (check->table[slot] != 0 && check->table[slot] != *key)
        slot = slot + 1 < check->slots ? slot + 1 : 0;
    return &check->table[slot];
}

static oc_status hold_row(void *state, const oc_cell *row)
{
    uint64_t key, *slot = slot_for(state, row[0].whole, row[1].whole, &key);
    if (slot)
        *slot = key;
    return OC_OK;
}

static oc_status match_edge(void *state, oc_vertex u, oc_vertex v, double weight)
{
    (void)weight;
    struct check *check = state;
    if (u > v)
        return OC_OK;
    OC_EXPECT(check->run,
              check->part > 0 || oc_plain_root(check->set, u) == oc_plain_root(check->set, v),
              "the spanner does not connect %s and %s", oc_vertex_name(check->run, u),
              oc_vertex_name(check->run, v));
    uint64_t key;
    const uint64_t *slot = slot_for(check, u, v, &key);
    check->matched += slot && *slot == key;
    return OC_OK;
}

static oc_status check_subgraph(struct check *check)
{
    oc_run *run = check->run;
    for (oc_vertex v = 0; v < check->vertices; v++)
        check->set[v] = v;
    OC_TRY(oc_answered_rows(run, join_row, check));
    check->parts = check->rows / (check->slots / 8 * 5) + 1;
    for (check->part = 0; check->part < check->parts; check->part++) {
        memset(check->table, 0, check->slots * sizeof *check->table);
        OC_TRY(oc_answered_rows(run, hold_row, check));
        OC_TRY(oc_traverse_all(&check->traversal, match_edge, check));
    }
    OC_EXPECT(run, check->matched == check->rows, "%ju rows are repeated, or are not edges",
              (uintmax_t)(check->rows - check->matched));
    return oc_expect_figure(run, "edges", check->rows);
}

static oc_status hop(void *state, const oc_cell *row)
{
    struct check *check = state;
    check->near[row[0].whole] |= check->nearer[row[1].whole];
    check->near[row[1].whole] |= check->nearer[row[0].whole];
    return OC_OK;
}

static oc_status expect_near(void *state, oc_vertex source, oc_vertex neighbor, double weight)
{
    (void)weight;
    const struct check *check = state;
    unsigned search = 0;
    while (check->sources[search] != source)
        search++;
    OC_EXPECT(check->run, check->near[neighbor] >> search & 1, "%s - %s is stretched too far",
              oc_vertex_name(check->run, source), oc_vertex_name(check->run, neighbor));
    return OC_OK;
}

static oc_status check_stretch(struct check *check, oc_vertex first, uint32_t stride)
{
    const size_t bytes = check->vertices * sizeof *check->near;
    uint32_t count = 0;
    memset(check->near, 0, bytes);
    for (uint64_t v = first; count < SEARCHES && v < check->vertices; v += stride, count++) {
        check->sources[count] = (oc_vertex)v;
        check->near[v] = (uint64_t)1 << count;
    }
    for (int64_t hops = 0; hops < 4 * oc_integer(check->run, "k") + 1; hops++) {
        memcpy(check->nearer, check->near, bytes);
        OC_TRY(oc_answered_rows(check->run, hop, check));
        if (memcmp(check->nearer, check->near, bytes) == 0)
            break;
    }
    return oc_traverse_set(&check->traversal, oc_vertex_list(check->sources, count), expect_near,
                           check);
}

oc_status oc_spanner_check(oc_run *run)
{
    const uint32_t n = oc_vertex_count(run), linked = oc_run_shape(run)->linked;
    struct check check = {.run = run, .vertices = n, .slots = table_slots(run)};
    oc_edges *edges;
    OC_TRY(OC_NEW(run, &check.set, n));
    OC_TRY(OC_NEW(run, &check.table, check.slots));
    OC_TRY(oc_run_undirected(run, &edges));
    OC_TRY(oc_traversal_open(run, edges, false, &check.traversal));
    OC_TRY(check_subgraph(&check));

    check.near = check.table;
    check.nearer = check.table + n;
    if (linked > SMALL_GRAPH)
        return check_stretch(&check, linked / SEARCHES / 2, linked / SEARCHES);
    for (oc_vertex first = 0; first < linked; first += SEARCHES)
        OC_TRY(check_stretch(&check, first, 1));
    return OC_OK;
}

uint64_t oc_spanner_check_need(const oc_run *run)
{
    return 4 * (uint64_t)oc_vertex_count(run) + 8 * table_slots(run) + oc_traversal_bytes(run);
}
