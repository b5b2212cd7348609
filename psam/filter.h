/* The graph filter from the inside: filter.c keeps the bits, and filter_view.c reads through them.
 */
#ifndef OC_PSAM_FILTER_H
#define OC_PSAM_FILTER_H

#include <outcrop/filter.h>

#include "storage/source.h"

#define OC_CHUNK_WORDS (OC_CHUNK_EDGES / 64)

/* The bits of one direction's lists. Each list starts on a word, so threads share none. */
struct oc_filter_side {
    uint64_t *bits;
    uint64_t *starts;  /* the first word of each vertex, and of one past the last */
    uint32_t *degrees; /* NULL if the side is absent */
    uint64_t arcs;
};

struct oc_filter {
    oc_edges view;
    oc_filter_kind kind;
    struct oc_filter_side sides[2]; /* by direction */
    oc_subset *dirty;               /* the far ends of edges that a pack has deleted */
};

/* The words of one chunk; none if the list has no such chunk. */
struct oc_filter_block {
    uint64_t *words;
    uint32_t count;
};

static inline struct oc_filter_block oc_filter_block(const struct oc_filter_side *side,
                                                     oc_vertex vertex, uint32_t chunk)
{
    const uint64_t end = side->starts[vertex + 1];
    const uint64_t first = oc_min(side->starts[vertex] + (uint64_t)chunk * OC_CHUNK_WORDS, end);
    return (struct oc_filter_block){side->bits + first, oc_min(end - first, OC_CHUNK_WORDS)};
}

extern const struct oc_edges_ops oc_filter_view_ops;

#endif
