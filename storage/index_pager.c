#include "storage/index_pager.h"

#include "storage/source.h"

void oc_index_pager_seek(struct oc_index_pager *pager, const struct oc_index *index,
                         oc_vertices set, bool scattered)
{
    pager->index = index;
    pager->set = set;
    pager->scattered = scattered;
    pager->next = pager->complete = pager->count = 0;
}

static oc_status read_window(struct oc_window *window, struct oc_queue *queue)
{
    OC_TRY(oc_window_submit(window, queue));
    return oc_window_await(window, queue);
}

static oc_status read_entries(struct oc_index_pager *pager, struct oc_queue *queue)
{
    const struct oc_index *index = pager->index;
    oc_window_begin(&pager->entries, 0, pager->scattered);
    pager->next = pager->complete = pager->count = 0;
    while (pager->count < OC_PAGED_SEGMENTS && oc_vertices_trim(&pager->set)) {
        struct oc_indexed *segment = &pager->segments[pager->count];
        const oc_vertex first = oc_least_of(pager->set);
        segment->set = oc_vertices_below(pager->set, oc_segment_end(index, first));
        const struct oc_section range =
            oc_view_entries(index, first, oc_greatest_of(segment->set), &segment->view);
        segment->view.entries = oc_window_add(&pager->entries, range.offset, (uint32_t)range.size);
        if (!segment->view.entries)
            break;
        pager->set.first = segment->set.end;
        pager->count++;
    }
    return read_window(&pager->entries, queue);
}

static oc_status read_larges(struct oc_index_pager *pager, struct oc_queue *queue)
{
    oc_window_begin(&pager->larges, 0, pager->scattered);
    for (; pager->complete < pager->count; pager->complete++) {
        struct oc_indexed *segment = &pager->segments[pager->complete];
        const struct oc_section range = oc_view_larges(
            pager->index, oc_least_of(segment->set), oc_greatest_of(segment->set), &segment->view);
        segment->view.larges =
            (const void *)oc_window_add(&pager->larges, range.offset, (uint32_t)range.size);
        if (!segment->view.larges)
            break;
    }
    return read_window(&pager->larges, queue);
}

oc_status oc_index_pager_next(struct oc_index_pager *pager, struct oc_queue *queue,
                              struct oc_indexed *segment)
{
    *segment = (struct oc_indexed){0};
    if (pager->next == pager->count)
        OC_TRY(read_entries(pager, queue));
    if (pager->count == 0)
        return OC_OK;
    if (pager->next == pager->complete && pager->index->larges.size > 0)
        OC_TRY(read_larges(pager, queue));
    *segment = pager->segments[pager->next++];
    return OC_OK;
}
