#include "storage/index.h"

#include "storage/codec.h"
#include "storage/source.h"

/* Format 1's milestones are the first half of today's, and it has only small lists. */
static void widen_milestones(struct oc_milestone *milestones, size_t count)
{
    while (count-- > 0) {
        struct oc_totals all;
        memcpy(&all, (const uint8_t *)milestones + count * sizeof all, sizeof all);
        milestones[count] = (struct oc_milestone){all, 0, all.arcs};
    }
}

oc_status oc_index_open(struct oc_index *index, struct oc_store *store, oc_direction direction)
{
    const struct oc_header *header = &store->header;
    const struct oc_section *sections = &header->sections[oc_section_for(0, direction)];
    *index =
        (struct oc_index){.store = store,
                          .layout = oc_index_layout_of(header, store->context->isa),
                          .entries = sections[OC_SECTION_INDEX],
                          .larges = header->sections[oc_section_for(OC_SECTION_LARGES, direction)],
                          .heads = sections[OC_SECTION_HEADS],
                          .lists = sections[OC_SECTION_LISTS],
                          .weights = sections[OC_SECTION_WEIGHTS],
                          .coding = header->coding[direction],
                          .linked = header->linked,
                          .max_degree = header->max_degree[direction],
                          .arcs = header->arcs,
                          .weight_bytes = oc_weight_bytes(header->weight_type),
                          .head_bytes = oc_head_bytes(header)};

    const struct oc_section *stored = &sections[OC_SECTION_MILESTONES];
    const size_t count = stored->size / index->layout->milestone_bytes;
    OC_TRY(OC_ALLOCATE(store->context, &index->milestones, count + 1));
    OC_TRY(oc_store_read(store, stored->offset, stored->size, index->milestones));
    if (index->layout == &oc_pairs_layout)
        widen_milestones(index->milestones, count);
    index->milestones[count] =
        (struct oc_milestone){{index->arcs, index->lists.size}, UINT32_MAX, index->arcs};
    for (const struct oc_milestone *at = index->milestones; at < index->milestones + count; at++)
        if (at[1].arcs < at->arcs || at[1].small.bytes < at->small.bytes ||
            at[1].larges < at->larges)
            return oc_index_damaged(index);
    return OC_OK;
}

void oc_index_close(struct oc_index *index)
{
    if (index->store)
        oc_free(index->store->context, index->milestones);
}

/* ---- Views ---- */

static const struct oc_totals no_larges;

struct oc_section oc_view_entries(const struct oc_index *index, oc_vertex first, oc_vertex last,
                                  struct oc_index_view *view)
{
    const struct oc_index_layout *layout = index->layout;
    *view =
        (struct oc_index_view){.larges = &no_larges, .first_entry = first / layout->entry_vertices};
    const uint64_t count =
        last / layout->entry_vertices - view->first_entry + 1ULL + layout->entries_after;
    return (struct oc_section){index->entries.offset +
                                   (uint64_t)view->first_entry * layout->entry_bytes,
                               count * layout->entry_bytes};
}

struct oc_section oc_view_larges(const struct oc_index *index, oc_vertex first, oc_vertex last,
                                 struct oc_index_view *view)
{
    if (index->larges.size == 0)
        return (struct oc_section){0};
    const uint64_t top = index->larges.size / sizeof *view->larges - 1;
    const uint64_t low = oc_min(index->layout->larges_before(index, view, first), top);
    const uint64_t high = oc_clamp(index->layout->larges_before(index, view, last) + 1, low,
                                   oc_min(top, low + (last - first) + 1));
    view->first_large = (uint32_t)low;
    view->last_large = (uint32_t)high;
    return (struct oc_section){index->larges.offset + low * sizeof *view->larges,
                               (high - low + 1) * sizeof *view->larges};
}

static struct oc_index_view whole_view(const struct oc_index *index)
{
    const uint8_t *image = index->store->image.bytes;
    const uint64_t larges = index->larges.size / sizeof no_larges;
    return (struct oc_index_view){image + index->entries.offset,
                                  larges > 0 ? (const void *)(image + index->larges.offset)
                                             : &no_larges,
                                  .last_large = (uint32_t)oc_excess(larges, 1)};
}

bool oc_view_in_image(const struct oc_index *index, oc_vertex first, oc_vertex last,
                      struct oc_index_view *view)
{
    const struct oc_image *image = &index->store->image;
    if (index->held || oc_image_is_whole(image)) {
        *view = whole_view(index);
        return true;
    }
    const struct oc_section entries = oc_view_entries(index, first, last, view);
    if (!oc_image_has(image, entries.offset, entries.size))
        return false;
    view->entries = image->bytes + entries.offset;
    const struct oc_section larges = oc_view_larges(index, first, last, view);
    if (larges.size > 0)
        view->larges = (const void *)(image->bytes + larges.offset);
    return oc_image_has(image, larges.offset, larges.size);
}

oc_status oc_view_copy(const struct oc_index *index, oc_vertex first, oc_vertex last,
                       struct oc_segment_copy *copy)
{
    const struct oc_section entries = oc_view_entries(index, first, last, &copy->view);
    OC_TRY(oc_store_read(index->store, entries.offset, entries.size, copy->entries));
    copy->view.entries = copy->entries;
    const struct oc_section larges = oc_view_larges(index, first, last, &copy->view);
    if (larges.size == 0)
        return OC_OK;
    copy->view.larges = copy->larges;
    return oc_store_read(index->store, larges.offset, larges.size, copy->larges);
}

/* ---- Lists ---- */

oc_status oc_index_visit(const struct oc_index *index,
                         oc_status (*visit)(void *state, oc_vertex vertex,
                                            const struct oc_list *list),
                         void *state)
{
    struct oc_segment_copy copy;
    for (oc_vertex vertex = 0; vertex < index->linked; vertex++) {
        struct oc_list list;
        if (vertex % OC_SEGMENT_VERTICES == 0)
            OC_TRY(oc_view_copy(index, vertex, oc_segment_end(index, vertex) - 1, &copy));
        OC_TRY(index->layout->locate(index, &copy.view, &vertex, 1, &list));
        OC_TRY(oc_index_admits(index, &list) ? visit(state, vertex, &list)
                                             : oc_index_damaged(index));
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

/* Brings the entries from a vertex's on into the cache, in one read for many segments. */
static oc_status read_ahead(const struct oc_index *index, oc_vertex vertex)
{
    uint8_t bytes[OC_SMALL_READ];
    struct oc_index_view view;
    const uint64_t passed = oc_round_down(
        oc_view_entries(index, vertex, vertex, &view).offset - index->entries.offset, sizeof bytes);
    return oc_store_read(index->store, index->entries.offset + passed,
                         oc_min(sizeof bytes, index->entries.size - passed), bytes);
}

static oc_status read_degrees(const struct oc_index *index, const oc_vertex *vertices,
                              uint32_t count, uint32_t *degrees)
{
    struct oc_segment_copy copy;
    if (count >= OC_SEGMENT_VERTICES)
        OC_TRY(read_ahead(index, vertices[count - 1]));
    for (uint32_t first = 0, end = 0; first < count; first = end) {
        const oc_vertex beyond = oc_segment_end(index, vertices[first]);
        while (end < count && vertices[end] < beyond)
            end++;
        OC_TRY(oc_view_copy(index, vertices[first], vertices[end - 1], &copy));
        index->layout->degrees(index, &copy.view, vertices + first, end - first, degrees + first);
    }
    return OC_OK;
}

oc_status oc_index_degrees(const struct oc_index *index, const oc_vertex *vertices, uint32_t count,
                           uint32_t *degrees)
{
    const uint32_t linked = oc_vertices_below(oc_vertex_list(vertices, count), index->linked).end;
    const struct oc_index_view view = whole_view(index);
    if (index->held)
        index->layout->degrees(index, &view, vertices, linked, degrees);
    else
        OC_TRY(read_degrees(index, vertices, linked, degrees));
    memset(degrees + linked, 0, (count - linked) * sizeof *degrees);

    uint32_t largest = 0;
#pragma omp simd reduction(max : largest)
    for (uint32_t i = 0; i < linked; i++)
        largest = degrees[i] > largest ? degrees[i] : largest;
    return largest <= index->max_degree ? OC_OK : oc_index_damaged(index);
}

void oc_index_drop_empty(const struct oc_index *index, uint64_t *bits)
{
    const struct oc_index_view view = whole_view(index);
    if (index->held && index->layout->drop_empty)
        index->layout->drop_empty(&view, index->linked, bits);
}

uint64_t oc_index_arcs_before(const struct oc_index *index, oc_vertex vertex)
{
    if (vertex >= index->linked)
        return index->arcs;
    const struct oc_index_view view = whole_view(index);
    struct oc_list list;
    if (index->held && index->layout->locate(index, &view, &vertex, 1, &list) == OC_OK)
        return oc_min(list.first_arc, index->arcs);

    const uint32_t spacing = index->layout->milestone_vertices, passed = vertex % spacing;
    const struct oc_milestone *base = &index->milestones[vertex / spacing];
    const uint64_t between = oc_min(spacing, index->linked - (vertex - passed));
    return base->arcs + (base[1].arcs - base->arcs) * passed / between;
}
