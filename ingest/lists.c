#include "ingest/lists.h"

#include <stdio.h>

#define SHOWN_ID_BYTES 200

oc_status oc_lists_open(struct oc_build *build, oc_direction direction, struct oc_lists *lists)
{
    const bool sums = build->given_weights && build->rules.duplicates == OC_DUPLICATES_SUM;
    *lists = (struct oc_lists){
        .build = build,
        .direction = direction,
        .weights = oc_blank_tape(build->context, oc_min(build->memory / 40, 8 * OC_MIB)),
        .waiting_type = sums ? OC_WEIGHTS_F64 : build->given_weights,
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .turned = PTHREAD_COND_INITIALIZER,
    };
    const uint64_t linked = build->header.linked;
    const struct {
        enum oc_section_name name;
        uint64_t size;
        struct oc_section_writer **section;
    } sections[] = {
        {OC_SECTION_INDEX, (linked + 1) * sizeof(struct oc_index_entry), &lists->index},
        {OC_SECTION_MILESTONES, (linked / OC_MILESTONE_VERTICES + 1) * sizeof(struct oc_milestone),
         &lists->milestones},
        {OC_SECTION_HEADS, linked * sizeof(oc_vertex), &lists->heads},
        {OC_SECTION_LISTS, OC_SIZE_UNKNOWN, &lists->lists},
    };
    for (size_t i = 0; i < OC_LENGTH(sections); i++)
        OC_TRY(oc_section_open(build->writer, oc_section_for(sections[i].name, direction),
                               sections[i].size, sections[i].section));
    return OC_OK;
}

void oc_lists_close(struct oc_lists *lists)
{
    oc_tape_close(&lists->weights);
}

/* ---- Turns ---- */

oc_status oc_lists_await_turn(struct oc_lists *lists, uint32_t interval)
{
    pthread_mutex_lock(&lists->lock);
    while (lists->turn != interval && lists->failure == OC_OK)
        pthread_cond_wait(&lists->turned, &lists->lock);
    const oc_status failure = lists->failure;
    pthread_mutex_unlock(&lists->lock);
    return failure;
}

void oc_lists_pass_turn(struct oc_lists *lists)
{
    pthread_mutex_lock(&lists->lock);
    lists->turn++;
    pthread_cond_broadcast(&lists->turned);
    pthread_mutex_unlock(&lists->lock);
}

void oc_lists_abandon(struct oc_lists *lists, oc_status failure)
{
    pthread_mutex_lock(&lists->lock);
    lists->failure = failure;
    pthread_cond_broadcast(&lists->turned);
    pthread_mutex_unlock(&lists->lock);
}

/* ---- Appending ---- */

static inline oc_status write_position(struct oc_lists *lists)
{
    const struct oc_index_entry entry = {(uint32_t)lists->before.arcs,
                                         (uint32_t)lists->before.bytes};
    if (lists->next_vertex++ % OC_MILESTONE_VERTICES == 0)
        OC_TRY(oc_section_write(lists->milestones, &lists->before, sizeof lists->before));
    return oc_section_write(lists->index, &entry, sizeof entry);
}

static inline oc_status write_vertex(struct oc_lists *lists, oc_vertex head)
{
    OC_TRY(write_position(lists));
    return oc_section_write(lists->heads, &head, sizeof head);
}

static inline oc_status skip_to(struct oc_lists *lists, oc_vertex vertex)
{
    while (lists->next_vertex < vertex)
        OC_TRY(write_vertex(lists, OC_NO_VERTEX));
    return OC_OK;
}

oc_status oc_lists_append(struct oc_lists *lists, const struct oc_coded_lists *coded)
{
    for (size_t i = 0; i < coded->fact_count; i++) {
        const struct oc_list_facts facts = coded->facts[i];
        OC_TRY(skip_to(lists, facts.vertex));
        OC_TRY(write_vertex(lists, facts.head));
        lists->before.arcs += facts.degree;
        lists->before.bytes += facts.bytes;
        lists->max_degree = (uint32_t)oc_max(lists->max_degree, facts.degree);
    }
    lists->loops += coded->loops;
    oc_widen_weight_range(&lists->range, coded->range);
    OC_TRY(oc_tape_write(&lists->weights, coded->weights, coded->weight_byte_count));
    return oc_section_write(lists->lists, coded->bytes, coded->byte_count);
}

/* ---- Finishing ---- */

static oc_status write_weights(struct oc_lists *lists, enum oc_weight_type type)
{
    const size_t waiting_bytes = oc_weight_bytes(lists->waiting_type);
    struct oc_section_writer *section;
    OC_TRY(oc_section_open(lists->build->writer,
                           oc_section_for(OC_SECTION_WEIGHTS, lists->direction),
                           lists->before.arcs * oc_weight_bytes(type), &section));
    OC_TRY(oc_tape_rewind(&lists->weights));
    for (uint64_t left = lists->before.arcs; left > 0;) {
        double weights[1024];
        uint8_t bytes[sizeof weights];
        const size_t count = oc_min(left, OC_LENGTH(weights));
        OC_TRY(oc_tape_read(&lists->weights, bytes, count * waiting_bytes));
        if (type != lists->waiting_type) {
            oc_unpack_weights(lists->waiting_type, bytes, waiting_bytes, count, weights);
            oc_pack_weights(type, weights, count, bytes);
        }
        OC_TRY(oc_section_write(section, bytes, count * oc_weight_bytes(type)));
        left -= count;
    }
    return oc_section_close(section);
}

oc_status oc_lists_finish(struct oc_lists *lists)
{
    struct oc_header *header = &lists->build->header;
    OC_TRY(skip_to(lists, header->linked));
    OC_TRY(write_position(lists));
    OC_TRY(oc_section_close(lists->index));
    OC_TRY(oc_section_close(lists->milestones));
    OC_TRY(oc_section_close(lists->heads));
    OC_TRY(oc_section_close(lists->lists));

    /* In-lists hold the same arcs, so they come to the same totals. */
    header->arcs = lists->before.arcs;
    header->self_loops = lists->loops;
    header->max_degree[OC_IN] = header->max_degree[lists->direction] = lists->max_degree;
    header->min_weight = lists->range.any ? lists->range.min : 1;
    header->max_weight = lists->range.any ? lists->range.max : 1;
    header->flags |= lists->range.fractions ? 0 : OC_FORMAT_WHOLE_WEIGHTS;
    if (lists->waiting_type == OC_WEIGHTS_NONE)
        return OC_OK;
    header->weight_type = oc_narrowest_type(lists->range);
    return write_weights(lists, header->weight_type);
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

oc_status oc_lists_reject_edge(struct oc_lists *lists, oc_vertex from, oc_vertex to,
                               const char *complaint)
{
    const struct oc_build *build = lists->build;
    char source[SHOWN_ID_BYTES + 1], target[SHOWN_ID_BYTES + 1];
    OC_TRY(spell_id(build, from, source));
    OC_TRY(spell_id(build, to, target));
    return oc_fail(build->context, OC_ERROR_INPUT, "the edge %s %s %s %s %s",
                   build->rules.directed ? "from" : "between", source,
                   build->rules.directed ? "to" : "and", target, complaint);
}
