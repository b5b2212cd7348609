/* The vertex index of one direction: where each vertex's list lies, and how long it is.
 *
 * It is read a block of vertices at a time, through a view of the part that is in memory. What its
 * bytes mean is up to a layout: that of index_lines.c or, for format 1, of index_pairs.c.
 */
#ifndef OC_STORAGE_INDEX_H
#define OC_STORAGE_INDEX_H

#include "storage/store.h"

struct oc_index {
    struct oc_store *store;
    const struct oc_index_layout *layout;
    struct oc_section entries, larges, heads, lists, weights;
    struct oc_milestone *milestones; /* always in memory, with one more for the arcs of all */
    enum oc_coding coding;
    uint32_t linked, max_degree;
    uint64_t arcs;
    unsigned weight_bytes, head_bytes;
    bool held; /* the entries and the larges are pinned in the image */
};

struct oc_list {
    uint64_t offset;    /* in the file */
    uint64_t first_arc; /* its place among all arcs, and so among the weights */
    uint32_t degree;
    uint32_t size;
};

/* A stretch of the index in memory. OC_VIEW_SLACK bytes after its entries may be read. */
struct oc_index_view {
    const uint8_t *entries;
    const struct oc_totals *larges;
    uint32_t first_entry, first_large, last_large;
};

#define OC_VIEW_SLACK 64

/* A segment is the vertices from a multiple of this to the next. Its view is small in any graph. */
#define OC_SEGMENT_VERTICES (16 * OC_LINE_VERTICES)
#define OC_SEGMENT_ENTRY_BYTES 4096
#define OC_SEGMENT_LARGES (OC_SEGMENT_VERTICES + OC_LINE_VERTICES + 1)

/* Degrees and sizes of consecutive lists. */
struct oc_lengths {
    uint32_t degrees[OC_BATCH_SPANS + 32], sizes[OC_BATCH_SPANS + 32];
};

/* Vertices here are below `linked`, ascend, and lie in the view. From a damaged index the answers
 * may be anything, so test a list with oc_index_admits, or against what is in memory. */
struct oc_index_layout {
    uint32_t entry_vertices, entry_bytes;
    uint32_t entries_after; /* that a vertex needs beyond its own */
    uint32_t milestone_vertices;
    uint64_t milestone_bytes;
    oc_status (*locate)(const struct oc_index *index, const struct oc_index_view *view,
                        const oc_vertex *vertices, uint32_t count, struct oc_list *lists);
    /* The same where no weights are wanted, so that `first_arc` may be left 0. */
    oc_status (*locate_bytes)(const struct oc_index *index, const struct oc_index_view *view,
                              const oc_vertex *vertices, uint32_t count, struct oc_list *lists);
    /* For up to OC_BATCH_SPANS vertices from `first` on. */
    void (*measure)(const struct oc_index *index, const struct oc_index_view *view, oc_vertex first,
                    uint32_t count, struct oc_lengths *lengths);
    void (*degrees)(const struct oc_index *index, const struct oc_index_view *view,
                    const oc_vertex *vertices, uint32_t count, uint32_t *degrees);
    /* The large lists before a vertex, from the view's entries alone; NULL if there never are. */
    uint64_t (*larges_before)(const struct oc_index *index, const struct oc_index_view *view,
                              oc_vertex vertex);
    /* Clears the bits of the vertices below `end` whose lists are empty; NULL if that is not cheap.
     * The view starts at the first vertex. */
    void (*drop_empty)(const struct oc_index_view *view, oc_vertex end, uint64_t *bits);
};

const struct oc_index_layout *oc_lines_layout(enum oc_isa isa);
extern const struct oc_index_layout oc_plain_lines, oc_avx2_lines, oc_pairs_layout;

static inline const struct oc_index_layout *oc_index_layout_of(const struct oc_header *header,
                                                               enum oc_isa isa)
{
    return header->version == 1 ? &oc_pairs_layout : oc_lines_layout(isa);
}

oc_status oc_index_open(struct oc_index *index, struct oc_store *store, oc_direction direction);
void oc_index_close(struct oc_index *index);

/* ---- Views of the vertices from `first` to `last` ---- */

/* A view is made in two steps, since the entries tell which larges are needed. Each step returns
 * the range of the file that it wants, for the caller to bring in and point the view at. The second
 * may want none. */
struct oc_section oc_view_entries(const struct oc_index *index, oc_vertex first, oc_vertex last,
                                  struct oc_index_view *view);
struct oc_section oc_view_larges(const struct oc_index *index, oc_vertex first, oc_vertex last,
                                 struct oc_index_view *view);

/* False if the image lacks some of it. */
bool oc_view_in_image(const struct oc_index *index, oc_vertex first, oc_vertex last,
                      struct oc_index_view *view);

struct oc_segment_copy {
    struct oc_index_view view;
    struct oc_totals larges[OC_SEGMENT_LARGES];
    _Alignas(8) uint8_t entries[OC_SEGMENT_ENTRY_BYTES + OC_VIEW_SLACK];
};

/* Reads it there and then. Both vertices are of one segment. */
oc_status oc_view_copy(const struct oc_index *index, oc_vertex first, oc_vertex last,
                       struct oc_segment_copy *copy);

static inline oc_vertex oc_segment_end(const struct oc_index *index, oc_vertex vertex)
{
    return (oc_vertex)oc_min(oc_round_up(vertex + 1ULL, OC_SEGMENT_VERTICES), index->linked);
}

/* ---- Lists ---- */

/* As oc_drop_empty_lists. */
void oc_index_drop_empty(const struct oc_index *index, uint64_t *bits);

/* Whether a list lies inside its sections, as it must before anything reads it. */
static inline bool oc_index_admits(const struct oc_index *index, const struct oc_list *list)
{
    return list->offset - index->lists.offset <= index->lists.size &&
           list->offset + list->size <= index->lists.offset + index->lists.size &&
           list->first_arc <= index->arcs && list->first_arc + list->degree <= index->arcs &&
           list->degree <= index->max_degree;
}

#define oc_index_damaged(index) oc_store_damaged((index)->store, "its index contradicts itself")

/* Calls `visit` with every vertex's list in turn, each admitted. */
oc_status oc_index_visit(const struct oc_index *index,
                         oc_status (*visit)(void *state, oc_vertex vertex,
                                            const struct oc_list *list),
                         void *state);

/* Where a chunk starts within its list, from the list's directory. */
oc_status oc_index_chunk_start(const struct oc_index *index, const struct oc_list *list,
                               uint32_t chunk, uint32_t *start);

oc_status oc_index_degrees(const struct oc_index *index, const oc_vertex *vertices, uint32_t count,
                           uint32_t *degrees);

/* Exact if the index is held, and otherwise interpolated between milestones. */
uint64_t oc_index_arcs_before(const struct oc_index *index, oc_vertex vertex);

#endif
