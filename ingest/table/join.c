/* Rows in the order of their ids are merged with the graph's ids, which gives each value its place.
 * A second sort brings the values into the order of those places. Labels are sorted in between,
 * which finds the least rank that has each.
 *
 * The merge goes on after a faulty row, to name the one that comes first in the file.
 */
#include <math.h>
#include <stdio.h>

#include "ingest/table/steps.h"

#define RANKS_AT_ONCE 8192
#define NO_ORIGIN UINT64_MAX

struct id {
    uint64_t number;
    const char *name; /* or NULL */
    uint32_t length;
};

struct fault {
    uint64_t origin;
    uint64_t earlier; /* of the row that it contradicts; NO_ORIGIN for an unknown id */
    struct oc_excerpt id;
};

struct label {
    uint64_t hash[2], rank; /* the key */
    uint64_t place;
};

#define LABEL_WORDS (sizeof(struct label) / sizeof(uint64_t))

struct join {
    struct oc_table_reading *reading;
    struct oc_sorter *values; /* records of a place and a value */
    struct oc_sorter *labels;

    const uint64_t *row; /* the next one's origin and values, or NULL */
    struct id id;
    const uint64_t *records; /* those after it that the sorter has shown, unless ids are names */
    size_t record_count;

    struct fault fault;
    uint64_t unknown_rows;

    uint32_t visited; /* of the ranks in hand */
    bool matched;     /* any of them */
    uint32_t ranks[RANKS_AT_ONCE];
    oc_vertex vertices[RANKS_AT_ONCE];
    uint64_t numbers[RANKS_AT_ONCE];
};

/* ---- Rows ---- */

static oc_status next_row(struct join *join)
{
    const struct oc_table_reading *reading = join->reading;
    if (reading->ids->named)
        return oc_sorter_next_text(reading->rows, &join->row, &join->id.name, &join->id.length);
    join->row = NULL;
    if (join->record_count == 0)
        OC_TRY(oc_sorter_next(reading->rows, &join->records, &join->record_count));
    if (join->record_count == 0)
        return OC_OK;
    join->id.number = join->records[0];
    join->row = join->records + 1;
    join->records += 2 + oc_value_words(reading);
    join->record_count--;
    return OC_OK;
}

static int compare(struct id a, struct id b)
{
    if (!a.name || !b.name)
        return (a.number > b.number) - (a.number < b.number);
    const int order = memcmp(a.name, b.name, oc_min(a.length, b.length));
    return order != 0 ? order : (a.length > b.length) - (a.length < b.length);
}

/* ---- Faults ---- */

static void note_fault(struct join *join, struct id id, uint64_t origin, uint64_t earlier)
{
    if (origin >= join->fault.origin)
        return;
    join->fault = (struct fault){.origin = origin, .earlier = earlier};
    if (id.name)
        join->fault.id = oc_excerpt_of((struct oc_chars){id.name, id.name + id.length});
    else
        snprintf(join->fault.id.text, sizeof join->fault.id.text, "%ju", (uintmax_t)id.number);
}

static oc_status pass_unknown_row(struct join *join)
{
    if (!oc_is_tentative(join->row[0])) {
        join->unknown_rows++;
        note_fault(join, join->id, join->row[0], NO_ORIGIN);
    }
    return next_row(join);
}

static const char *file_of(const struct join *join, uint64_t origin)
{
    const char *path = join->reading->parts.items[oc_part_of(origin)];
    return strcmp(path, "-") == 0 ? "standard input" : path;
}

static oc_status refuse(const struct join *join)
{
    const struct fault *fault = &join->fault;
    const char *file = file_of(join, fault->origin);
    const uintmax_t line = oc_line_of(fault->origin);
    char others[64] = "";
    if (fault->earlier != NO_ORIGIN) {
        const bool apart = oc_part_of(fault->earlier) != oc_part_of(fault->origin);
        return oc_fail(join->reading->context, OC_ERROR_INPUT,
                       "%s, line %ju: \"%s\" has other values on line %ju%s%s", file, line,
                       fault->id.text, (uintmax_t)oc_line_of(fault->earlier), apart ? " of " : "",
                       apart ? file_of(join, fault->earlier) : "");
    }
    if (join->unknown_rows > 1)
        snprintf(others, sizeof others, "; %ju rows have unknown ids",
                 (uintmax_t)join->unknown_rows);
    return oc_fail(join->reading->context, OC_ERROR_INPUT,
                   "%s, line %ju: the graph has no vertex \"%s\"%s", file, line, fault->id.text,
                   others);
}

/* ---- The merge ---- */

static oc_status place_values(struct join *join, const uint64_t *words)
{
    const struct oc_table_reading *reading = join->reading;
    const oc_vertex vertex = join->vertices[join->visited];
    if (reading->width == 0)
        return oc_sorter_add(join->values, 0, (uint64_t[]){vertex, oc_word_of_double(1)}, 1);
    for (unsigned column = 0; column < reading->width; column++) {
        const uint64_t place = oc_place_in_table(reading->ids->count, column, vertex);
        if (reading->labels) {
            const uint64_t *hash = words + 2 * (size_t)column;
            const struct label label = {{hash[0], hash[1]}, join->ranks[join->visited], place};
            OC_TRY(oc_sorter_add(join->labels, 0, &label, hash[1] != 0));
        } else if (!isnan(oc_double_of_word(words[column]))) {
            OC_TRY(oc_sorter_add(join->values, 0, (uint64_t[]){place, words[column]}, 1));
        }
    }
    return OC_OK;
}

/* The rows of one id come in any order. Of those that differ from the earliest, the first is the
 * fault. */
static oc_status take_rows_of(struct join *join, struct id id)
{
    const size_t value_bytes = oc_value_words(join->reading) * sizeof(uint64_t);
    uint64_t earliest[1 + OC_MAX_VALUE_WORDS], differing = NO_ORIGIN;
    memcpy(earliest, join->row, sizeof *earliest + value_bytes);
    OC_TRY(next_row(join));
    while (join->row && compare(join->id, id) == 0) {
        if (memcmp(join->row + 1, earliest + 1, value_bytes) != 0)
            differing = oc_min(differing, oc_max(join->row[0], earliest[0]));
        if (join->row[0] < earliest[0])
            memcpy(earliest, join->row, sizeof *earliest + value_bytes);
        OC_TRY(next_row(join));
    }
    note_fault(join, id, differing, earliest[0]);
    join->matched = true;
    return place_values(join, earliest + 1);
}

static oc_status visit_id(struct join *join, struct id id)
{
    int order = 1;
    while (join->row && (order = compare(join->id, id)) < 0)
        OC_TRY(pass_unknown_row(join));
    if (order == 0)
        OC_TRY(take_rows_of(join, id));
    join->visited++;
    return OC_OK;
}

static oc_status visit_name(void *state, const char *text, uint32_t length)
{
    return visit_id(state, (struct id){.name = text, .length = length});
}

static oc_status visit_ranks(struct join *join, uint32_t first, uint32_t count)
{
    struct oc_ids *ids = join->reading->ids;
    join->visited = 0;
    join->matched = false;
    OC_TRY(ids->ops->read(ids, OC_VERTEX_OF_RANK, first, count, join->vertices));
    for (uint32_t i = 0; i < count; i++)
        join->ranks[i] = first + i;
    if (ids->named)
        return ids->ops->names(ids, first, count, visit_name, join);
    OC_TRY(ids->ops->numbers(ids, join->ranks, count, join->numbers));
    for (uint32_t i = 0; i < count; i++)
        OC_TRY(visit_id(join, (struct id){.number = join->numbers[i]}));
    return OC_OK;
}

/* After a stretch of ids without a row it searches for the next, so a short table costs no pass. */
static oc_status merge(struct join *join)
{
    struct oc_ids *ids = join->reading->ids;
    OC_TRY(oc_sorter_rewind(join->reading->rows));
    OC_TRY(next_row(join));
    for (uint32_t rank = 0, count; join->row && rank < ids->count; rank += count) {
        bool found;
        if (!join->matched)
            OC_TRY(ids->named ? oc_find_name(ids, join->id.name, join->id.length, &rank, &found)
                              : oc_find_number(ids, join->id.number, &rank, &found));
        count = (uint32_t)oc_min(ids->count - rank, RANKS_AT_ONCE);
        if (count > 0)
            OC_TRY(visit_ranks(join, rank, count));
        OC_TRY(oc_progress(ids->context, "matching ids", rank, ids->count));
    }
    while (join->row)
        OC_TRY(pass_unknown_row(join));
    return join->fault.origin == NO_ORIGIN ? OC_OK : refuse(join);
}

static oc_status number_labels(struct join *join)
{
    struct label first = {0}, label;
    OC_TRY(oc_sorter_rewind(join->labels));
    for (size_t count = 1; count > 0;) {
        const uint64_t *records;
        OC_TRY(oc_sorter_next(join->labels, &records, &count));
        for (size_t i = 0; i < count; i++) {
            memcpy(&label, records + i * LABEL_WORDS, sizeof label);
            if (memcmp(label.hash, first.hash, sizeof label.hash) != 0)
                first = label;
            const uint64_t value[] = {label.place, oc_word_of_double((double)first.rank)};
            OC_TRY(oc_sorter_add(join->values, 0, value, 1));
        }
    }
    return OC_OK;
}

static oc_status fill(struct oc_sorter *values, oc_vertex_table *table)
{
    OC_TRY(oc_sorter_rewind(values));
    for (size_t count = 1; count > 0;) {
        const uint64_t *records;
        OC_TRY(oc_sorter_next(values, &records, &count));
        for (size_t i = 0; i < count; i++)
            OC_TRY(
                oc_vertex_table_put(table, records[2 * i], oc_double_of_word(records[2 * i + 1])));
    }
    return oc_vertex_table_finish(table);
}

/* A sorter takes memory only as records arrive, so no more than two hold any at once. */
static oc_status join_into(struct join *join, oc_vertex_table *table)
{
    struct oc_table_reading *reading = join->reading;
    const struct oc_sorter_plan values = {2, 1, .memory = reading->sorter_bytes};
    const struct oc_sorter_plan labels = {LABEL_WORDS, LABEL_WORDS - 1,
                                          .memory = reading->sorter_bytes};
    OC_TRY(oc_sorter_create(reading->context, &values, &join->values));
    if (reading->labels)
        OC_TRY(oc_sorter_create(reading->context, &labels, &join->labels));
    OC_TRY(merge(join));
    oc_sorter_destroy(reading->rows);
    reading->rows = NULL;
    if (reading->labels)
        OC_TRY(number_labels(join));
    return fill(join->values, table);
}

oc_status oc_join_table(struct oc_table_reading *reading, oc_vertex_table *table)
{
    struct join *join;
    OC_TRY(OC_ALLOCATE(reading->context, &join, 1));
    join->reading = reading;
    join->fault.origin = NO_ORIGIN;
    const oc_status status = join_into(join, table);
    oc_sorter_destroy(join->labels);
    oc_sorter_destroy(join->values);
    oc_free(reading->context, join);
    return status;
}
