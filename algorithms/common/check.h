/* Plain tools for checkers, which look at one arc at a time.
 *
 * No algorithm uses them, so a fault in an algorithm's machinery cannot hide itself here.
 */
#ifndef OC_ALGORITHMS_COMMON_CHECK_H
#define OC_ALGORITHMS_COMMON_CHECK_H

#include <outcrop.h>

/* Fails the check, with a message, unless the condition holds. */
#define OC_EXPECT(run, condition, ...)                             \
    do {                                                           \
        if (!(condition))                                          \
            return oc_run_fail(run, OC_ERROR_VERIFY, __VA_ARGS__); \
    } while (0)

oc_status oc_expect_figure(oc_run *run, const char *name, uint64_t counted);

/* `from` is the vertex whose list is being read, in either direction. */
typedef oc_status oc_arc_visitor(void *state, oc_vertex from, oc_vertex to, double weight);

/* Visits every out-arc, from several threads, with a weight of 1. One thread has all of a list. */
oc_status oc_check_arcs(oc_edges *edges, oc_arc_visitor *visit, void *state);

/* ---- A traversal: arcs in a set order, on one thread ---- */

struct oc_traversal {
    oc_run *run;
    oc_cursor *cursor;
    oc_direction direction;
    bool weights;
    oc_subset *waiting; /* the vertices whose arcs the next step takes; visitors add to it */
    oc_subset *taken;
    uint32_t steps;
};

/* A traversal over out-lists, with nothing waiting. */
oc_status oc_traversal_open(oc_run *run, oc_edges *edges, bool weights,
                            struct oc_traversal *traversal);
uint64_t oc_traversal_bytes(const oc_run *run);

/* One in which nothing can wait, and which takes only oc_cursor_bytes. */
oc_status oc_scan_open(oc_run *run, oc_edges *edges, bool weights, struct oc_traversal *traversal);

oc_status oc_traverse_set(struct oc_traversal *traversal, oc_vertices set, oc_arc_visitor *visit,
                          void *state);
oc_status oc_traverse_all(struct oc_traversal *traversal, oc_arc_visitor *visit, void *state);

/* Visits the arcs of the waiting vertices: once, or until none is waiting. */
oc_status oc_traverse_step(struct oc_traversal *traversal, oc_arc_visitor *visit, void *state);
oc_status oc_traverse_out(struct oc_traversal *traversal, oc_arc_visitor *visit, void *state);

/* ---- A forest, grown an edge at a time and then rooted ---- */

struct oc_plain_forest {
    uint32_t vertices;
    oc_vertex *set;    /* for oc_plain_root */
    oc_vertex *parent; /* once rooted; OC_NO_VERTEX at a root */
    uint32_t *height;  /* once rooted; a number that is larger at a parent than at its child */
};

#define OC_PLAIN_FOREST_BYTES 12 /* for each vertex */

oc_status oc_plain_forest_open(oc_run *run, struct oc_plain_forest *forest);
/* False if the edge would close a cycle. */
bool oc_plain_forest_add(struct oc_plain_forest *forest, oc_vertex u, oc_vertex v);
void oc_plain_forest_root(struct oc_plain_forest *forest);

/* Follows `set` to a vertex that points to itself, shortening the way. */
oc_vertex oc_plain_root(oc_vertex *set, oc_vertex v);

#endif
