#include "ingest/lists.h"

#include <stdio.h>

#include "ingest/framer.h"

#define SHOWN_ID_BYTES 200

static enum oc_section_name section_of(const struct oc_lists *lists, enum oc_section_name name)
{
    return oc_section_for(name, lists->direction);
}

oc_status oc_lists_open(struct oc_build *build, oc_direction direction, uint64_t most_arcs,
                        struct oc_lists *lists)
{
    oc_context *context = build->context;
    const bool sums = build->given_weights && build->rules.duplicates == OC_DUPLICATES_SUM;
    *lists = (struct oc_lists){
        .build = build,
        .direction = direction,
        .waiting_type = sums ? OC_WEIGHTS_F64 : build->given_weights,
        .indexer = {.writer = build->writer,
                    .direction = direction,
                    .linked = build->header.linked,
                    .head_bytes = build->has_heads ? oc_head_bytes(&build->header) : 0}};
    OC_TRY(oc_indexer_open(context, most_arcs, build->lone_memory / 80, &lists->indexer));
    oc_section_open(build->writer, section_of(lists, OC_SECTION_LISTS), OC_SIZE_UNKNOWN);
    OC_TRY(oc_pens_open(context, context->threads, oc_pen_memory(build), &lists->pens));
    return oc_stash_open(context, most_arcs * oc_weight_bytes(lists->waiting_type),
                         build->lone_memory / 40, &lists->weights);
}

void oc_lists_close(struct oc_lists *lists)
{
    oc_pens_close(&lists->pens);
    oc_indexer_close(&lists->indexer);
    oc_stash_close(&lists->weights);
}

/* ---- Appending ---- */

static void advance(struct oc_lists *lists, const struct oc_coded_lists *coded)
{
    lists->bytes += coded->byte_count;
    lists->weight_bytes += coded->weight_byte_count;
    lists->max_degree = (uint32_t)oc_max(lists->max_degree, coded->max_degree);
    lists->loops += coded->loops;
    oc_widen_weight_range(&lists->range, coded->range);
}

oc_status oc_lists_append(struct oc_lists *lists, struct oc_pen *pen, uint32_t interval,
                          const struct oc_coded_lists *coded, bool last)
{
    const struct oc_build *build = lists->build;
    struct oc_index_claim claim = {.facts = coded->facts,
                                   .facts_end = coded->facts + coded->fact_count};
    OC_TRY(oc_await_turn(build->context, &lists->turns, interval));
    const uint64_t offset = lists->bytes, weight_offset = lists->weight_bytes;
    claim.end = last                    ? build->arcs.starts[interval + 1]
                : coded->fact_count > 0 ? claim.facts_end[-1].vertex + 1
                                        : lists->indexer.next.vertex;
    oc_indexer_claim(&lists->indexer, &coded->finished, &claim);
    advance(lists, coded);
    if (last)
        oc_pass_turn(build->context, &lists->turns);

    OC_TRY(oc_indexer_write(&lists->indexer, pen, &claim));
    if (coded->weight_byte_count > 0)
        OC_TRY(oc_stash_put(&lists->weights, pen, weight_offset, coded->weights,
                            coded->weight_byte_count));
    OC_TRY(oc_section_seek(build->writer, section_of(lists, OC_SECTION_LISTS), offset, pen));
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
    const uint64_t size = build->header.arcs * oc_weight_bytes(build->header.weight_type);
    oc_section_open(build->writer, section, size);
    OC_TRY(
        oc_stash_unload(&lists->weights, lists->weight_bytes, &lists->pens, narrow_weights, lists));
    return oc_section_close(build->writer, section, size);
}

oc_status oc_lists_finish(struct oc_lists *lists)
{
    struct oc_header *header = &lists->build->header;
    const struct oc_list_sums *all = &lists->indexer.next.before;
    OC_TRY(oc_indexer_finish(&lists->indexer, &lists->pens));
    OC_TRY(
        oc_section_close(lists->build->writer, section_of(lists, OC_SECTION_LISTS), lists->bytes));
    OC_TRY(oc_indexer_write_larges(&lists->indexer, &lists->pens));

    /* In-lists hold the same arcs, so they come to the same totals. */
    header->arcs = all->small.arcs + all->large.arcs;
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
    const struct oc_header *header = &build->header;
    uint32_t rank = vertex, skipped = 0;
    if (header->order != OC_ORDER_BY_ID)
        OC_TRY(
            oc_framed_read_back(build->writer, OC_SECTION_RANKS, header->vertices, vertex, &rank));
    if (header->id_kind == OC_IDS_SKIPPING)
        OC_TRY(
            oc_framed_read_back(build->writer, OC_SECTION_IDS, header->vertices, rank, &skipped));
    uint64_t id = header->first_id + rank + skipped, start = 0;
    if (header->id_kind == OC_IDS_NUMBERS || header->id_kind == OC_IDS_NAMES)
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
