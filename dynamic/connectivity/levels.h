/* The level structure of Holm, de Lichtenberg and Thorup (2001).
 *
 * Every edge has a level, which starts at 0 and only rises. Forest i holds the tree edges of level
 * i or more, as Euler tours, so forest 0 spans the graph. Two rules hold: the ends of a non-tree
 * edge of level i are joined in forest i, and a tree of forest i + 1 is never given more than half
 * the vertices of the tree of forest i that it came from.
 */
#ifndef OC_DYNAMIC_LEVELS_H
#define OC_DYNAMIC_LEVELS_H

#include <outcrop/connectivity.h>

#include "dynamic/connectivity/map.h"
#include "dynamic/connectivity/tours.h"

/* In forest i. A vertex's element has the value 1 and the vertex as its label; an arc's label is
 * its edge. */
enum oc_mark {
    OC_MARK_NONTREE, /* a vertex with non-tree edges of level i */
    OC_MARK_TREE     /* the first arc of an edge of level i exactly */
};

/* What a vertex or a tree edge has at one level. Few have more than one. */
struct oc_rung {
    union {
        struct {
            uint32_t element;
            uint32_t nontree; /* the first half in its list */
        };
        oc_pair arcs;
    };
    uint32_t above; /* in `rungs`, or 0 */
};

/* Edges are numbered from 1. Half 2e + s is edge e as its end s sees it. */
struct oc_level_edge {
    oc_vertex ends[2];
    uint8_t level;
    bool in_tree;
    union {
        struct oc_rung rung;
        struct {
            uint32_t next[2], previous[2];
        };
    };
};

/* A list of numbers that grows. */
struct oc_numbers {
    uint32_t *items;
    size_t count, capacity;
};

struct oc_connectivity {
    oc_context *context;
    struct oc_skip_lists lists; /* the tours of all levels */
    struct oc_map numbers;      /* of edges, by oc_edge_key */
    struct oc_region vertex_region, edge_region, rung_region;
    struct oc_rung *vertices, *rungs;
    struct oc_level_edge *edges;
    uint64_t vertex_count, edges_used, rungs_used;
    uint32_t freed_edges, freed_rungs; /* chains */
    struct oc_numbers remarked;        /* elements whose tallies wait for oc_levels_refresh */
    bool broken;
};

oc_status oc_numbers_add(oc_context *context, struct oc_numbers *numbers, uint32_t number);

oc_status oc_levels_new_edge(oc_connectivity *self, oc_pair ends, uint32_t *edge);
void oc_levels_free_edge(oc_connectivity *self, uint32_t edge);

/* A vertex's rung, with its element, made if need be; and one that is known to be there. */
oc_status oc_levels_make_vertex(oc_connectivity *self, oc_vertex vertex, unsigned level,
                                struct oc_rung **rung);

static inline struct oc_rung *oc_rung_at(const oc_connectivity *self, struct oc_rung *rung,
                                         unsigned level)
{
    for (; level > 0; level--)
        rung = &self->rungs[rung->above];
    return rung;
}

/* Whether a vertex has no edge: its tour in forest 0 is then itself alone. */
static inline bool oc_levels_is_isolated(const oc_connectivity *self, oc_vertex vertex)
{
    const uint32_t element = vertex < self->vertex_count ? self->vertices[vertex].element : 0;
    return element == 0 || self->lists.nodes[element].next[OC_RIGHT] == element;
}

/* Enters a non-tree edge in the lists of its ends at its level, or takes it out. */
oc_status oc_levels_list(oc_connectivity *self, uint32_t edge);
oc_status oc_levels_unlist(oc_connectivity *self, uint32_t edge);

/* Makes an edge that is in no list a tree edge, which is in no forest yet. */
void oc_levels_promote(oc_connectivity *self, uint32_t edge);

/* Raises a tree edge by one level. It is not yet in the forest there. */
oc_status oc_levels_raise(oc_connectivity *self, uint32_t edge);

oc_status oc_levels_link(oc_connectivity *self, unsigned level, const struct oc_numbers *edges);
oc_status oc_levels_cut(oc_connectivity *self, unsigned level, const struct oc_numbers *edges);

/* Brings the tallies of marks up to date. */
oc_status oc_levels_refresh(oc_connectivity *self);

/* Searches the non-tree edges of one level for what can replace the `lost` edges, which have been
 * cut from its forest. It links those there, and adds them to `found`. */
oc_status oc_levels_search(oc_connectivity *self, unsigned level, const struct oc_numbers *lost,
                           struct oc_numbers *found);

#endif
