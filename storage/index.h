/* The vertex index of one direction: where each vertex's list lies, and how long it is. */
#ifndef OC_STORAGE_INDEX_H
#define OC_STORAGE_INDEX_H

#include "storage/store.h"

struct oc_index {
    struct oc_store *store;
    struct oc_section entries, heads, lists, weights;
    struct oc_milestone *milestones; /* always in memory, with one more for the end */
    uint32_t linked, max_degree;
    uint64_t arcs;
    unsigned weight_bytes;
    bool wide; /* some milestones lie 2^32 or more apart, so entries alone are ambiguous */
    bool held; /* the entries are pinned in the image */
};

struct oc_list {
    uint64_t offset;    /* in the file */
    uint64_t first_arc; /* its place among all arcs, and so among the weights */
    oc_vertex vertex;
    uint32_t degree;
    uint32_t size;
};

oc_status oc_index_open(struct oc_index *index, struct oc_store *store, oc_direction direction);
void oc_index_close(struct oc_index *index);

static inline uint64_t oc_entry_offset(const struct oc_index *index, oc_vertex vertex)
{
    return index->entries.offset + (uint64_t)vertex * sizeof(struct oc_index_entry);
}

/* All the entries as the image has them; only those that are present may be read. */
static inline const struct oc_index_entry *oc_index_image(const struct oc_index *index)
{
    return (const void *)(index->store->image.bytes + index->entries.offset);
}

/* The list of a vertex below `linked`, from its entry and the next. Unless the index is wide. */
static inline struct oc_list oc_index_narrow_list(const struct oc_index *index, oc_vertex vertex,
                                                  const struct oc_index_entry entry[2])
{
    const struct oc_milestone *base = &index->milestones[vertex / OC_MILESTONE_VERTICES];
    return (struct oc_list){.offset = index->lists.offset + base->bytes +
                                      (entry->bytes - (uint32_t)base->bytes),
                            .first_arc = base->arcs + (entry->arcs - (uint32_t)base->arcs),
                            .vertex = vertex,
                            .degree = entry[1].arcs - entry->arcs,
                            .size = entry[1].bytes - entry->bytes};
}

/* Whether a list lies inside its sections, as it must before anything reads it. */
static inline bool oc_index_admits(const struct oc_index *index, const struct oc_list *list)
{
    return list->offset + list->size <= index->lists.offset + index->lists.size &&
           list->first_arc + list->degree <= index->arcs && list->degree <= index->max_degree &&
           (list->size >= sizeof(oc_vertex) || list->degree == 0);
}

#define oc_index_damaged(index) oc_store_damaged((index)->store, "its index contradicts itself")

/* Whether the entries alone place every list from `first` to `last`, in an index that is wide. */
bool oc_index_is_narrow(const struct oc_index *index, oc_vertex first, oc_vertex last);

oc_status oc_index_wide_list(const struct oc_index *index, struct oc_list *list);

/* The list of a vertex in any index, found to lie inside its sections. */
static inline oc_status oc_index_list(const struct oc_index *index, oc_vertex vertex,
                                      const struct oc_index_entry entry[2], struct oc_list *list)
{
    *list = oc_index_narrow_list(index, vertex, entry);
    if (OC_UNLIKELY(index->wide))
        OC_TRY(oc_index_wide_list(index, list));
    return oc_index_admits(index, list) ? OC_OK : oc_index_damaged(index);
}

/* Where a chunk starts within its list, from the list's directory. */
oc_status oc_index_chunk_start(const struct oc_index *index, const struct oc_list *list,
                               uint32_t chunk, uint32_t *start);

oc_status oc_index_degrees(const struct oc_index *index, const oc_vertex *vertices, uint32_t count,
                           uint32_t *degrees);

/* Exact if the index is held, and otherwise interpolated between milestones. */
uint64_t oc_index_arcs_before(const struct oc_index *index, oc_vertex vertex);

#endif
