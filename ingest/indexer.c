#include "ingest/indexer.h"

/* No list with fewer arcs takes enough bytes to be large. */
#define FEWEST_LARGE_ARCS 50

static enum oc_section_name section_of(const struct oc_indexer *indexer, enum oc_section_name name)
{
    return oc_section_for(name, indexer->direction);
}

/* The size of one of the sections that come before the lists. */
static uint64_t size_of(const struct oc_indexer *indexer, enum oc_section_name name)
{
    const uint64_t linked = indexer->linked;
    if (name == OC_SECTION_MILESTONES)
        return (linked / OC_MILESTONE_VERTICES + 1) * sizeof(struct oc_milestone);
    if (name == OC_SECTION_INDEX)
        return (linked / OC_LINE_VERTICES + 1) * sizeof(struct oc_index_line);
    return linked * indexer->head_bytes;
}

oc_status oc_indexer_open(oc_context *context, uint64_t most_arcs, uint64_t memory,
                          struct oc_indexer *indexer)
{
    const uint64_t most_larges = oc_min(most_arcs / FEWEST_LARGE_ARCS, indexer->linked);
    for (enum oc_section_name name = OC_SECTION_INDEX; name < OC_SECTION_LISTS; name++)
        oc_section_open(indexer->writer, section_of(indexer, name), size_of(indexer, name));
    return oc_stash_open(context, (most_larges + 1) * sizeof(struct oc_totals), memory,
                         &indexer->larges);
}

void oc_indexer_close(struct oc_indexer *indexer)
{
    oc_stash_close(&indexer->larges);
}

static void enter(struct oc_index_line *line, const struct oc_list_facts *list)
{
    const bool is_large = oc_is_large(list->degree, list->bytes);
    line->degrees[list->vertex % OC_LINE_VERTICES] = is_large ? OC_LARGE : (uint8_t)list->degree;
    line->sizes[list->vertex % OC_LINE_VERTICES] = is_large ? 0 : (uint8_t)list->bytes;
}

static void add_totals(struct oc_totals *totals, struct oc_totals more)
{
    totals->arcs += more.arcs;
    totals->bytes += more.bytes;
}

/* Whoever claims a line's last vertex writes it, so a claim leaves its unfinished line behind. */
void oc_indexer_claim(struct oc_indexer *indexer, const struct oc_list_sums *sums,
                      struct oc_index_claim *claim)
{
    struct oc_index_place *next = &indexer->next;
    const oc_vertex last_line = (oc_vertex)oc_round_down(claim->end, OC_LINE_VERTICES);
    claim->place = *next;
    if (last_line > next->vertex)
        next->line = (struct oc_index_line){0};
    for (const struct oc_list_facts *list = claim->facts_end;
         list > claim->facts && list[-1].vertex >= last_line;)
        enter(&next->line, --list);
    next->vertex = claim->end;
    add_totals(&next->before.small, sums->small);
    add_totals(&next->before.large, sums->large);
    next->before.larges += sums->larges;
}

static oc_status seek(const struct oc_indexer *indexer, struct oc_pen *pen,
                      enum oc_section_name name, uint64_t offset)
{
    return oc_section_seek(indexer->writer, section_of(indexer, name), offset, pen);
}

/* Starts the counts of a line that holds some lists already, given the sums after those. */
static void count_back(struct oc_index_line *line, struct oc_list_sums sums)
{
    for (unsigned i = 0; i < OC_LINE_VERTICES; i++) {
        sums.larges -= line->degrees[i] == OC_LARGE;
        sums.small.arcs -= line->degrees[i] == OC_LARGE ? 0 : line->degrees[i];
        sums.small.bytes -= line->sizes[i];
    }
    line->counts = (uint32_t)(sums.larges << OC_LINE_ARC_BITS |
                              sums.small.arcs % ((uint64_t)1 << OC_LINE_ARC_BITS));
    line->bytes = (uint32_t)sums.small.bytes;
}

static oc_status write_lines(const struct oc_indexer *indexer, struct oc_pen *pen,
                             struct oc_index_claim claim)
{
    struct oc_index_line line = claim.place.line;
    uint64_t number = claim.place.vertex / OC_LINE_VERTICES;
    OC_TRY(seek(indexer, pen, OC_SECTION_INDEX, number * sizeof line));
    for (; number < claim.end / OC_LINE_VERTICES; number++) {
        const uint64_t end = (number + 1) * OC_LINE_VERTICES;
        count_back(&line, claim.place.before);
        for (; claim.facts < claim.facts_end && claim.facts->vertex < end; claim.facts++) {
            enter(&line, claim.facts);
            oc_add_list(&claim.place.before, claim.facts);
        }
        OC_TRY(oc_pen_write(pen, &line, sizeof line));
        line = (struct oc_index_line){0};
    }
    return OC_OK;
}

static oc_status write_milestones(const struct oc_indexer *indexer, struct oc_pen *pen,
                                  struct oc_index_claim claim)
{
    struct oc_list_sums before = claim.place.before;
    uint64_t vertex = oc_round_up(claim.place.vertex, OC_MILESTONE_VERTICES);
    OC_TRY(seek(indexer, pen, OC_SECTION_MILESTONES,
                vertex / OC_MILESTONE_VERTICES * sizeof(struct oc_milestone)));
    for (; vertex < claim.end; vertex += OC_MILESTONE_VERTICES) {
        for (; claim.facts < claim.facts_end && claim.facts->vertex < vertex; claim.facts++)
            oc_add_list(&before, claim.facts);
        const struct oc_milestone milestone = {before.small, before.larges,
                                               before.small.arcs + before.large.arcs};
        OC_TRY(oc_pen_write(pen, &milestone, sizeof milestone));
    }
    return OC_OK;
}

static oc_status write_heads(const struct oc_indexer *indexer, struct oc_pen *pen,
                             struct oc_index_claim claim)
{
    OC_TRY(
        seek(indexer, pen, OC_SECTION_HEADS, (uint64_t)claim.place.vertex * indexer->head_bytes));
    for (oc_vertex vertex = claim.place.vertex; vertex < claim.end; vertex++) {
        const bool listed = claim.facts < claim.facts_end && claim.facts->vertex == vertex;
        const oc_vertex head = listed ? claim.facts++->head : OC_NO_VERTEX;
        OC_TRY(indexer->head_bytes == 3 ? oc_pen_write(pen, &head, 3)
                                        : oc_pen_write(pen, &head, 4));
    }
    return OC_OK;
}

static oc_status stash_large(struct oc_indexer *indexer, struct oc_pen *pen,
                             const struct oc_list_sums *before)
{
    return oc_stash_put(&indexer->larges, pen, before->larges * sizeof before->large,
                        &before->large, sizeof before->large);
}

oc_status oc_indexer_write(struct oc_indexer *indexer, struct oc_pen *pen,
                           const struct oc_index_claim *claim)
{
    struct oc_list_sums before = claim->place.before;
    if (claim->end == claim->place.vertex)
        return OC_OK;
    for (const struct oc_list_facts *list = claim->facts; list < claim->facts_end; list++)
        if (oc_is_large(list->degree, list->bytes)) {
            OC_TRY(stash_large(indexer, pen, &before));
            oc_add_list(&before, list);
        }
    OC_TRY(write_lines(indexer, pen, *claim));
    OC_TRY(write_milestones(indexer, pen, *claim));
    return indexer->head_bytes ? write_heads(indexer, pen, *claim) : OC_OK;
}

/* Each table goes on to where a vertex after the last would start. */
oc_status oc_indexer_finish(struct oc_indexer *indexer, struct oc_pens *pens)
{
    const struct oc_index_place *next = &indexer->next;
    const struct oc_index_claim beyond = {*next, .end = next->vertex + 1};
    struct oc_index_line last = next->line;
    count_back(&last, next->before);
    OC_TRY(seek(indexer, pens->pens, OC_SECTION_INDEX,
                size_of(indexer, OC_SECTION_INDEX) - sizeof last));
    OC_TRY(oc_pen_write(pens->pens, &last, sizeof last));
    OC_TRY(write_milestones(indexer, pens->pens, beyond));
    if (next->before.larges > 0)
        OC_TRY(stash_large(indexer, pens->pens, &next->before));
    OC_TRY(oc_pens_lift(pens));
    for (enum oc_section_name name = OC_SECTION_INDEX; name < OC_SECTION_LISTS; name++)
        OC_TRY(
            oc_section_close(indexer->writer, section_of(indexer, name), size_of(indexer, name)));
    return OC_OK;
}

static oc_status copy_larges(void *indexer, struct oc_pen *pen, uint64_t offset,
                             const uint8_t *bytes, size_t size)
{
    OC_TRY(seek(indexer, pen, OC_SECTION_LARGES, offset));
    return oc_pen_write(pen, bytes, size);
}

oc_status oc_indexer_write_larges(struct oc_indexer *indexer, struct oc_pens *pens)
{
    const enum oc_section_name section = section_of(indexer, OC_SECTION_LARGES);
    const uint64_t size = (indexer->next.before.larges + 1) * sizeof(struct oc_totals);
    if (indexer->next.before.larges == 0)
        return OC_OK;
    oc_section_open(indexer->writer, section, size);
    OC_TRY(oc_stash_unload(&indexer->larges, size, pens, copy_larges, indexer));
    return oc_section_close(indexer->writer, section, size);
}
