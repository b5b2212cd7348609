#include "ingest/lists.h"

#include <stdio.h>

#define SHOWN_ID_BYTES 200

static enum oc_section_name section_of(const struct oc_lists *lists, enum oc_section_name name)
{
    return oc_section_for(name, lists->direction);
}

/* The size of one of the sections that come before the lists. */
static uint64_t size_of(const struct oc_lists *lists, enum oc_section_name name)
{
    const uint64_t linked = lists->build->header.linked;
    if (name == OC_SECTION_MILESTONES)
        return (linked / OC_MILESTONE_VERTICES + 1) * sizeof(struct oc_milestone);
    return name == OC_SECTION_INDEX ? (linked + 1) * sizeof(struct oc_index_entry)
                                    : linked * sizeof(oc_vertex);
}

oc_status oc_lists_open(struct oc_build *build, oc_direction direction, uint64_t most_arcs,
                        struct oc_lists *lists)
{
    oc_context *context = build->context;
    const bool sums = build->given_weights && build->rules.duplicates == OC_DUPLICATES_SUM;
    *lists = (struct oc_lists){.build = build,
                               .direction = direction,
                               .waiting_type = sums ? OC_WEIGHTS_F64 : build->given_weights};
    for (enum oc_section_name name = OC_SECTION_INDEX; name < OC_SECTION_LISTS; name++)
        oc_section_open(build->writer, section_of(lists, name), size_of(lists, name));
    oc_section_open(build->writer, section_of(lists, OC_SECTION_LISTS), OC_SIZE_UNKNOWN);
    OC_TRY(oc_pens_open(context, context->threads, oc_pen_memory(build), &lists->pens));
    return oc_stash_open(context, most_arcs * oc_weight_bytes(lists->waiting_type),
                         build->lone_memory / 40, &lists->weights);
}

void oc_lists_close(struct oc_lists *lists)
{
    oc_pens_close(&lists->pens);
    oc_stash_close(&lists->weights);
}

/* ---- Appending ---- */

/* Coded lists, and the vertices from `place.vertex` to `end - 1` that they stand for. */
struct claim {
    const struct oc_lists *lists;
    struct oc_pen *pen;
    const struct oc_list_facts *facts, *facts_end;
    struct oc_list_place place;
    oc_vertex end;
};

static oc_status seek(const struct claim *claim, enum oc_section_name name, uint64_t offset)
{
    return oc_section_seek(claim->lists->build->writer, section_of(claim->lists, name), offset,
                           claim->pen);
}

static oc_status write_index(struct claim claim)
{
    struct oc_index_entry entry = {(uint32_t)claim.place.before.arcs,
                                   (uint32_t)claim.place.before.bytes};
    OC_TRY(seek(&claim, OC_SECTION_INDEX, claim.place.vertex * sizeof entry));
    for (oc_vertex vertex = claim.place.vertex; vertex < claim.end; vertex++) {
        const struct oc_index_entry written = entry;
        OC_TRY(oc_pen_write(claim.pen, &written, sizeof written));
        if (claim.facts < claim.facts_end && claim.facts->vertex == vertex) {
            entry.arcs += claim.facts->degree;
            entry.bytes += claim.facts++->bytes;
        }
    }
    return OC_OK;
}

static oc_status write_milestones(struct claim claim)
{
    struct oc_milestone before = claim.place.before;
    uint64_t vertex = oc_round_up(claim.place.vertex, OC_MILESTONE_VERTICES);
    OC_TRY(seek(&claim, OC_SECTION_MILESTONES, vertex / OC_MILESTONE_VERTICES * sizeof before));
    for (; vertex < claim.end; vertex += OC_MILESTONE_VERTICES) {
        for (; claim.facts < claim.facts_end && claim.facts->vertex < vertex; claim.facts++) {
            before.arcs += claim.facts->degree;
            before.bytes += claim.facts->bytes;
        }
        OC_TRY(oc_pen_write(claim.pen, &before, sizeof before));
    }
    return OC_OK;
}

static oc_status write_heads(struct claim claim)
{
    OC_TRY(seek(&claim, OC_SECTION_HEADS, claim.place.vertex * sizeof(oc_vertex)));
    for (oc_vertex vertex = claim.place.vertex; vertex < claim.end; vertex++) {
        const bool listed = claim.facts < claim.facts_end && claim.facts->vertex == vertex;
        const oc_vertex head = listed ? claim.facts++->head : OC_NO_VERTEX;
        OC_TRY(oc_pen_write(claim.pen, &head, sizeof head));
    }
    return OC_OK;
}

static void advance(struct oc_lists *lists, const struct oc_coded_lists *coded)
{
    struct oc_list_place *next = &lists->next;
    if (coded->fact_count > 0)
        next->vertex = coded->facts[coded->fact_count - 1].vertex + 1;
    next->before.arcs += coded->finished.arcs;
    next->before.bytes += coded->finished.bytes;
    next->bytes += coded->byte_count;
    next->weight_bytes += coded->weight_byte_count;
    lists->max_degree = (uint32_t)oc_max(lists->max_degree, coded->max_degree);
    lists->loops += coded->loops;
    oc_widen_weight_range(&lists->range, coded->range);
}

oc_status oc_lists_append(struct oc_lists *lists, struct oc_pen *pen, uint32_t interval,
                          const struct oc_coded_lists *coded, bool last)
{
    oc_context *context = lists->build->context;
    OC_TRY(oc_await_turn(context, &lists->turns, interval));
    struct claim claim = {lists, pen, coded->facts, coded->facts + coded->fact_count,
                          .place = lists->next};
    advance(lists, coded);
    if (last)
        lists->next.vertex = lists->build->arcs.starts[interval + 1];
    claim.end = lists->next.vertex;
    if (last)
        oc_pass_turn(context, &lists->turns);

    if (claim.end > claim.place.vertex) {
        OC_TRY(write_index(claim));
        OC_TRY(write_milestones(claim));
        OC_TRY(write_heads(claim));
    }
    if (coded->weight_byte_count > 0)
        OC_TRY(oc_stash_put(&lists->weights, pen, claim.place.weight_bytes, coded->weights,
                            coded->weight_byte_count));
    OC_TRY(seek(&claim, OC_SECTION_LISTS, claim.place.bytes));
    return oc_pen_write(pen, coded->bytes, coded->byte_count);
}

/* ---- Finishing ---- */

static oc_status narrow_weights(void *state, struct oc_pen *pen, uint64_t offset,
                                const uint8_t *bytes, size_t size)
{
    const struct oc_lists *lists = state;
    const enum oc_weight_type type = lists->build->header.weight_type;
    const size_t from_bytes = oc_weight_bytes(lists->waiting_type),
                 to_bytes = oc_weight_bytes(type);
    OC_TRY(oc_section_seek(lists->build->writer, section_of(lists, OC_SECTION_WEIGHTS),
                           offset / from_bytes * to_bytes, pen));
    if (type == lists->waiting_type)
        return oc_pen_write(pen, bytes, size);
    for (size_t done = 0; done < size;) {
        double weights[1024];
        uint8_t packed[sizeof weights];
        const size_t count = oc_min((size - done) / from_bytes, OC_LENGTH(weights));
        oc_unpack_weights(lists->waiting_type, bytes + done, from_bytes, count, weights);
        oc_pack_weights(type, weights, count, packed);
        OC_TRY(oc_pen_write(pen, packed, count * to_bytes));
        done += count * from_bytes;
    }
    return OC_OK;
}

static oc_status write_weights(struct oc_lists *lists)
{
    struct oc_build *build = lists->build;
    const enum oc_section_name section = section_of(lists, OC_SECTION_WEIGHTS);
    const uint64_t size = lists->next.before.arcs * oc_weight_bytes(build->header.weight_type);
    oc_section_open(build->writer, section, size);
    OC_TRY(oc_stash_unload(&lists->weights, lists->next.weight_bytes, &lists->pens, narrow_weights,
                           lists));
    return oc_section_close(build->writer, section, size);
}

/* The index and the milestones go on to where a vertex after the last would start. */
static oc_status close_sections(struct oc_lists *lists)
{
    struct oc_writer *writer = lists->build->writer;
    const struct claim beyond = {lists, lists->pens.pens, .place = lists->next,
                                 .end = lists->next.vertex + 1};
    OC_TRY(write_index(beyond));
    OC_TRY(write_milestones(beyond));
    OC_TRY(oc_pens_lift(&lists->pens));
    for (enum oc_section_name name = OC_SECTION_INDEX; name < OC_SECTION_LISTS; name++)
        OC_TRY(oc_section_close(writer, section_of(lists, name), size_of(lists, name)));
    return oc_section_close(writer, section_of(lists, OC_SECTION_LISTS), lists->next.bytes);
}

oc_status oc_lists_finish(struct oc_lists *lists)
{
    struct oc_header *header = &lists->build->header;
    OC_TRY(close_sections(lists));

    /* In-lists hold the same arcs, so they come to the same totals. */
    header->arcs = lists->next.before.arcs;
    header->self_loops = lists->loops;
    header->max_degree[OC_IN] = header->max_degree[lists->direction] = lists->max_degree;
    header->min_weight = lists->range.any ? lists->range.min : 1;
    header->max_weight = lists->range.any ? lists->range.max : 1;
    header->flags |= lists->range.fractions ? 0 : OC_FORMAT_WHOLE_WEIGHTS;
    if (lists->waiting_type == OC_WEIGHTS_NONE)
        return OC_OK;
    header->weight_type = oc_narrowest_type(lists->range);
    return write_weights(lists);
}

/* ---- Naming an edge ---- */

/* Reads the user's id of a vertex back from the file. A long name is cut short. */
static oc_status spell_id(const struct oc_build *build, oc_vertex vertex,
                          char text[SHOWN_ID_BYTES + 1])
{
    uint32_t rank;
    OC_TRY(oc_writer_read(build->writer, OC_SECTION_RANKS, 4 * (uint64_t)vertex, &rank, 4));
    uint64_t id = build->header.first_id + rank, start = 0;
    if (build->header.id_kind != OC_IDS_CONSECUTIVE)
        OC_TRY(oc_writer_read(build->writer, OC_SECTION_IDS, 8 * (uint64_t)rank, &id, 8));
    if (build->header.id_kind != OC_IDS_NAMES) {
        snprintf(text, SHOWN_ID_BYTES + 1, "%ju", (uintmax_t)id);
        return OC_OK;
    }
    if (rank > 0)
        OC_TRY(oc_writer_read(build->writer, OC_SECTION_IDS, 8 * (uint64_t)(rank - 1), &start, 8));
    const size_t length = oc_min(id - start, SHOWN_ID_BYTES);
    text[length] = '\0';
    return oc_writer_read(build->writer, OC_SECTION_NAMES, start, text, length);
}

oc_status oc_lists_reject_edge(struct oc_lists *lists, uint32_t interval, oc_vertex from,
                               oc_vertex to, const char *complaint)
{
    const struct oc_build *build = lists->build;
    char source[SHOWN_ID_BYTES + 1], target[SHOWN_ID_BYTES + 1];
    OC_TRY(oc_await_turn(build->context, &lists->turns, interval));
    OC_TRY(spell_id(build, from, source));
    OC_TRY(spell_id(build, to, target));
    return oc_fail(build->context, OC_ERROR_INPUT, "the edge %s %s %s %s %s",
                   build->rules.directed ? "from" : "between", source,
                   build->rules.directed ? "to" : "and", target, complaint);
}
