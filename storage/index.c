#include "storage/index.h"

#include "storage/codec.h"

#define ENTRIES_AT_ONCE 1024

static bool is_wide(const struct oc_milestone *start)
{
    return start[1].arcs - start->arcs > UINT32_MAX || start[1].bytes - start->bytes > UINT32_MAX;
}

oc_status oc_index_open(struct oc_index *index, struct oc_store *store, oc_direction direction)
{
    const struct oc_header *header = &store->header;
    const struct oc_section *sections = &header->sections[oc_section_for(0, direction)];
    *index = (struct oc_index){.store = store,
                               .entries = sections[OC_SECTION_INDEX],
                               .heads = sections[OC_SECTION_HEADS],
                               .lists = sections[OC_SECTION_LISTS],
                               .weights = sections[OC_SECTION_WEIGHTS],
                               .linked = header->linked,
                               .max_degree = header->max_degree[direction],
                               .arcs = header->arcs,
                               .weight_bytes = oc_weight_bytes(header->weight_type)};

    const struct oc_section *stored = &sections[OC_SECTION_MILESTONES];
    const size_t count = stored->size / sizeof(struct oc_milestone);
    OC_TRY(OC_ALLOCATE(store->context, &index->milestones, count + 1));
    OC_TRY(oc_store_read(store, stored->offset, stored->size, index->milestones));
    index->milestones[count] = (struct oc_milestone){index->arcs, index->lists.size};
    for (const struct oc_milestone *at = index->milestones; at < index->milestones + count; at++) {
        if (at[1].arcs < at->arcs || at[1].bytes < at->bytes)
            return oc_index_damaged(index);
        index->wide |= is_wide(at);
    }
    return OC_OK;
}

void oc_index_close(struct oc_index *index)
{
    if (index->store)
        oc_free(index->store->context, index->milestones);
}

static oc_status read_entries(const struct oc_index *index, oc_vertex first, size_t count,
                              struct oc_index_entry *entries)
{
    return oc_store_read(index->store, oc_entry_offset(index, first), count * sizeof *entries,
                         entries);
}

bool oc_index_is_narrow(const struct oc_index *index, oc_vertex first, oc_vertex last)
{
    for (uint32_t i = first / OC_MILESTONE_VERTICES; i <= last / OC_MILESTONE_VERTICES; i++)
        if (is_wide(&index->milestones[i]))
            return false;
    return true;
}

/* Between two milestones that far apart, the lists average a million edges, so adding up the
 * ones before costs little beside reading one. */
oc_status oc_index_wide_list(const struct oc_index *index, struct oc_list *list)
{
    const struct oc_milestone *base = &index->milestones[list->vertex / OC_MILESTONE_VERTICES];
    if (!is_wide(base))
        return OC_OK;

    struct oc_index_entry entries[ENTRIES_AT_ONCE + 1];
    list->offset = index->lists.offset + base->bytes;
    list->first_arc = base->arcs;
    for (uint64_t first = oc_round_down(list->vertex, OC_MILESTONE_VERTICES); first < list->vertex;
         first += ENTRIES_AT_ONCE) {
        const size_t count = oc_min(list->vertex - first, ENTRIES_AT_ONCE);
        OC_TRY(read_entries(index, (oc_vertex)first, count + 1, entries));
        for (size_t i = 0; i < count; i++) {
            list->offset += entries[i + 1].bytes - entries[i].bytes;
            list->first_arc += entries[i + 1].arcs - entries[i].arcs;
        }
    }
    return OC_OK;
}

oc_status oc_index_chunk_start(const struct oc_index *index, const struct oc_list *list,
                               uint32_t chunk, uint32_t *start)
{
    const uint32_t chunks = oc_chunk_count(list->degree);
    const uint64_t directory_bytes = (uint64_t)(chunks - 1) * sizeof *start;
    if (directory_bytes > list->size)
        return oc_index_damaged(index);
    const uint32_t directory = list->size - (uint32_t)directory_bytes;
    *start = chunk == 0 ? 0 : directory;
    if (chunk > 0 && chunk < chunks)
        OC_TRY(oc_store_read(index->store, list->offset + directory + (chunk - 1) * sizeof *start,
                             sizeof *start, start));
    return *start <= directory ? OC_OK : oc_index_damaged(index);
}

oc_status oc_index_degrees(const struct oc_index *index, const oc_vertex *vertices, uint32_t count,
                           uint32_t *degrees)
{
    struct oc_index_entry copy[ENTRIES_AT_ONCE + 1];
    const struct oc_index_entry *entries = index->held ? oc_index_image(index) : copy;
    oc_vertex first = 0, end = index->held ? index->linked : 0; /* whose entries are at hand */
    uint32_t i = 0, largest = 0;
    for (; i < count && vertices[i] < index->linked; i++) {
        if (OC_UNLIKELY(vertices[i] >= end)) {
            first = vertices[i];
            end = (oc_vertex)oc_min(oc_min((uint64_t)first + ENTRIES_AT_ONCE, index->linked),
                                    (uint64_t)vertices[count - 1] + 1);
            OC_TRY(read_entries(index, first, end - first + 1, copy));
        }
        degrees[i] = entries[vertices[i] - first + 1].arcs - entries[vertices[i] - first].arcs;
        largest = (uint32_t)oc_max(largest, degrees[i]);
    }
    memset(degrees + i, 0, (count - i) * sizeof *degrees);
    return largest <= index->max_degree ? OC_OK : oc_index_damaged(index);
}

uint64_t oc_index_arcs_before(const struct oc_index *index, oc_vertex vertex)
{
    if (vertex >= index->linked)
        return index->arcs;
    const struct oc_milestone *base = &index->milestones[vertex / OC_MILESTONE_VERTICES];
    if (index->held && !is_wide(base))
        return base->arcs + (oc_index_image(index)[vertex].arcs - (uint32_t)base->arcs);
    const uint32_t passed = vertex % OC_MILESTONE_VERTICES;
    const uint64_t between = oc_min(OC_MILESTONE_VERTICES, index->linked - (vertex - passed));
    return base->arcs + (base[1].arcs - base->arcs) * passed / between;
}
