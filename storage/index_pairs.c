/* The index of format 1: for each vertex, and one more, the arcs and the bytes before it. */
#include "storage/index.h"

#define MILESTONE_VERTICES 4096

/* Modulo 2^32. No one list reaches that, so the difference of two neighbours is exact. */
struct pair {
    uint32_t arcs, bytes;
};

_Static_assert((OC_SEGMENT_VERTICES + 1) * sizeof(struct pair) <= OC_SEGMENT_ENTRY_BYTES,
               "a segment's copy holds its pairs");

static const struct pair *pair_of(const struct oc_index_view *view, oc_vertex vertex)
{
    return (const struct pair *)(const void *)view->entries + (vertex - view->first_entry);
}

/* Between milestones that lie 2^32 or more apart, a pair alone is ambiguous. The lists there
 * average a million edges, so adding up the earlier ones costs little beside reading one. */
static oc_status add_up_to(const struct oc_index *index, oc_vertex vertex, struct oc_totals *before)
{
    struct pair pairs[2];
    for (uint64_t v = oc_round_down(vertex, MILESTONE_VERTICES); v < vertex; v++) {
        OC_TRY(oc_store_read(index->store, index->entries.offset + v * sizeof *pairs, sizeof pairs,
                             pairs));
        before->arcs += pairs[1].arcs - pairs->arcs;
        before->bytes += pairs[1].bytes - pairs->bytes;
    }
    return OC_OK;
}

static oc_status locate(const struct oc_index *index, const struct oc_index_view *view,
                        const oc_vertex *vertices, uint32_t count, struct oc_list *lists)
{
    for (uint32_t i = 0; i < count; i++) {
        const struct oc_milestone *base = &index->milestones[vertices[i] / MILESTONE_VERTICES];
        const struct pair *pair = pair_of(view, vertices[i]);
        struct oc_totals before = base->small;
        if (OC_UNLIKELY((base[1].arcs - before.arcs) > UINT32_MAX ||
                        base[1].small.bytes - before.bytes > UINT32_MAX))
            OC_TRY(add_up_to(index, vertices[i], &before));
        lists[i] = (struct oc_list){index->lists.offset + before.bytes +
                                        (pair->bytes - (uint32_t)before.bytes),
                                    before.arcs + (pair->arcs - (uint32_t)before.arcs),
                                    pair[1].arcs - pair->arcs, pair[1].bytes - pair->bytes};
    }
    return OC_OK;
}

static void measure(const struct oc_index *index, const struct oc_index_view *view, oc_vertex first,
                    uint32_t count, struct oc_lengths *lengths)
{
    const struct pair *pairs = pair_of(view, first);
    (void)index;
    for (uint32_t i = 0; i < count; i++) {
        lengths->degrees[i] = pairs[i + 1].arcs - pairs[i].arcs;
        lengths->sizes[i] = pairs[i + 1].bytes - pairs[i].bytes;
    }
}

static void find_degrees(const struct oc_index *index, const struct oc_index_view *view,
                         const oc_vertex *vertices, uint32_t count, uint32_t *degrees)
{
    (void)index;
    for (uint32_t i = 0; i < count; i++)
        degrees[i] = pair_of(view, vertices[i])[1].arcs - pair_of(view, vertices[i])->arcs;
}

const struct oc_index_layout oc_pairs_layout = {.entry_vertices = 1,
                                                .entry_bytes = sizeof(struct pair),
                                                .entries_after = 1,
                                                .milestone_vertices = MILESTONE_VERTICES,
                                                .milestone_bytes = sizeof(struct oc_totals),
                                                .locate = locate,
                                                .locate_bytes = locate,
                                                .measure = measure,
                                                .degrees = find_degrees};
