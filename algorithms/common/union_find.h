/* Disjoint sets of vertices that any number of threads may join and query at once.
 *
 * `parent` has an entry for each vertex, and a root is its own parent. A parent is never larger
 * than its child, so no race can close a cycle, and a set's root is its smallest vertex. Paths
 * are halved on the way up (Jayanti and Tarjan, 2016). A plain store suffices for that: a vertex
 * that has stopped being a root is never linked again, and any ancestor is a valid parent.
 */
#ifndef OC_ALGORITHMS_COMMON_UNION_FIND_H
#define OC_ALGORITHMS_COMMON_UNION_FIND_H

#include <outcrop.h>

/* Puts every vertex in a set of its own. */
static inline void oc_sets_reset(oc_run *run, oc_vertex *parent)
{
    const uint32_t n = oc_vertex_count(run);
    OC_PARALLEL_FOR(run)
    for (oc_vertex v = 0; v < n; v++)
        parent[v] = v;
}

/* Two steps reach the root from most vertices, and take no branch. */
static inline oc_vertex oc_grandparent(const oc_vertex *parent, oc_vertex v)
{
    const oc_vertex above = oc_load(&parent[v]);
    return oc_load(&parent[above]);
}

static inline oc_vertex oc_find(oc_vertex *parent, oc_vertex v)
{
    for (;;) {
        const oc_vertex above = oc_load(&parent[v]), next = oc_load(&parent[above]);
        if (above == next)
            return above;
        oc_put(&parent[v], next);
        v = next;
    }
}

/* Joins two vertices' sets. Returns the root that this call put under another, which no other
 * call returns, or OC_NO_VERTEX if they were one set already. */
static inline oc_vertex oc_unite(oc_vertex *parent, oc_vertex u, oc_vertex v)
{
    for (;;) {
        u = oc_find(parent, u);
        v = oc_find(parent, v);
        if (u == v)
            return OC_NO_VERTEX;
        const oc_vertex larger = u > v ? u : v, smaller = u > v ? v : u;
        if (oc_replace(&parent[larger], larger, smaller))
            return larger;
    }
}

/* Makes the parent of every vertex with edges its root. No thread may be joining sets meanwhile. */
static inline void oc_sets_flatten(oc_run *run, oc_vertex *parent)
{
    const uint32_t linked = oc_run_shape(run)->linked;
    /* No halving here: a late store could undo another thread's finished entry. Small blocks in
     * ascending order keep the climb short instead, since smaller vertices are mostly done. */
    OC_PARALLEL_FOR(run, schedule(dynamic, 4096))
    for (oc_vertex v = 0; v < linked; v++) {
        oc_vertex root = oc_grandparent(parent, v);
        for (oc_vertex above; (above = oc_load(&parent[root])) != root;)
            root = above;
        oc_put(&parent[v], root);
    }
}

static inline uint32_t oc_count_roots(oc_run *run, const oc_vertex *parent)
{
    const uint32_t n = oc_vertex_count(run);
    uint32_t roots = 0;
    OC_PARALLEL_FOR(run, reduction(+ : roots))
    for (oc_vertex v = 0; v < n; v++)
        roots += parent[v] == v;
    return roots;
}

#endif
