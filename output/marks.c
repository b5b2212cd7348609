#include "output/marks.h"

#include "output/spell.h"
#include "output/top.h"

#define MOST_SIGNS (OC_MAX_NAME_BYTES - OC_NUMBER_ROOM)

static char *put_signs(char *out, size_t count)
{
    return (char *)memset(out, '@', count) + count;
}

struct oc_id oc_mark_of(const struct oc_marks *marks, oc_cell cell, struct oc_name *room)
{
    const char *end = cell.whole < OC_INNER_NODE
                          ? stpcpy(put_signs(room->text, marks->signs_for_none), marks->none)
                          : oc_spell_whole(put_signs(room->text, marks->signs_for_inner),
                                           cell.whole - OC_INNER_NODE);
    return (struct oc_id){room->text, (uint64_t)(end - room->text)};
}

static oc_status add_sign(oc_context *context, size_t *signs)
{
    if (++*signs <= MOST_SIGNS)
        return OC_OK;
    return oc_fail(context, OC_ERROR_INPUT,
                   "the graph's names leave no spelling for what is not a vertex; rename those "
                   "that start with @");
}

static oc_status choose_none(struct oc_ids *ids, struct oc_marks *marks)
{
    for (struct oc_name room;;) {
        oc_vertex vertex;
        OC_TRY(
            oc_find_vertex(ids, oc_mark_of(marks, (oc_cell){OC_NO_VERTEX}, &room).name, &vertex));
        if (vertex == OC_NO_VERTEX)
            return OC_OK;
        OC_TRY(add_sign(ids->context, &marks->signs_for_none));
    }
}

struct search {
    const oc_layout *layout;
    uint64_t largest; /* of the nodes */
};

static oc_status note_nodes(void *state, oc_cell *cells, size_t count, unsigned worker)
{
    struct search *search = state;
    const size_t width = search->layout->column_count;
    (void)worker;
    for (size_t i = 0; i < width; i++)
        for (size_t row = 0; search->layout->all_columns[i].type == OC_NODE && row < count; row++)
            search->largest = oc_max(search->largest, cells[row * width + i].whole);
    return OC_OK;
}

static oc_status find_largest_node(oc_result *result, struct search *search)
{
    const struct oc_answer *answer = &result->run.answer;
    for (uint64_t page = 0; answer->table && page < oc_table_pages(answer->table); page++)
        OC_TRY(oc_table_read(answer->table, page, note_nodes, search, 0));
    for (unsigned i = 0; !answer->table && i < answer->width; i++) {
        uint64_t key = 0;
        if (answer->columns[i].type == OC_NODE)
            OC_TRY(oc_largest_key(result, i, &key));
        search->largest = oc_max(search->largest, key);
    }
    return OC_OK;
}

/* The least N for which `signs` signs and N are a name, or UINT64_MAX. */
static oc_status least_number_taken(const struct oc_id_reader *reader, size_t signs,
                                    uint64_t *least)
{
    char text[OC_MAX_NAME_BYTES];
    uint32_t bounds[2];
    bool found;
    for (size_t i = 0; i < OC_LENGTH(bounds); i++) {
        *put_signs(text, signs) = i == 0 ? '0' : '9' + 1;
        OC_TRY(oc_find_name(reader->ids, text, signs + 1, &bounds[i], &found));
    }
    *least = UINT64_MAX;
    for (uint32_t rank = bounds[0]; *least > 0 && rank < bounds[1]; rank++) {
        struct oc_id id;
        OC_TRY(oc_ascending_id(reader, 0, rank, bounds[1] - 1, &id));
        if (!id.name)
            break;
        uint64_t number = 0;
        for (size_t i = signs; i < id.number; i++)
            number = 10 * number + (uint8_t)(id.name[i] - '0');
        /* Only digits without a leading zero spell their number again. */
        const size_t length = (size_t)(oc_spell_whole(text + signs, number) - text);
        if (length == id.number && memcmp(text, id.name, length) == 0)
            *least = oc_min(*least, number);
    }
    return OC_OK;
}

static oc_status choose_inner(oc_result *result, const struct oc_id_reader *reader,
                              struct oc_marks *marks)
{
    for (struct search search = {oc_gathered_layout(result), 0};;) {
        uint64_t taken;
        OC_TRY(least_number_taken(reader, marks->signs_for_inner, &taken));
        if (taken < UINT64_MAX && search.largest == 0)
            OC_TRY(find_largest_node(result, &search));
        if (search.largest < OC_INNER_NODE || search.largest - OC_INNER_NODE < taken)
            return OC_OK;
        OC_TRY(add_sign(result->run.context, &marks->signs_for_inner));
    }
}

oc_status oc_choose_marks(oc_result *result, const struct oc_id_reader *reader, const char *none,
                          struct oc_marks *marks)
{
    const struct oc_answer *answer = &result->run.answer;
    bool has_ids = false, has_nodes = false;
    for (unsigned i = 0; i < answer->width; i++) {
        has_ids |= oc_type_is_id(answer->columns[i].type);
        has_nodes |= answer->columns[i].type == OC_NODE;
    }
    *marks = (struct oc_marks){none, 0, 1};
    if (has_ids)
        OC_TRY(choose_none(reader->ids, marks));
    return has_nodes && reader->ids->named ? choose_inner(result, reader, marks) : OC_OK;
}
