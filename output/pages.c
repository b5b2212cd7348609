#include "output/pages.h"

#include "output/spell.h"

void oc_end_page(struct oc_pager *pager)
{
    struct oc_page_head *head = &pager->head;
    if (!pager->start)
        return;
    head->bytes = (uint32_t)((size_t)(pager->piece->next - pager->start) - sizeof *head);
    memcpy(pager->start, head, sizeof *head);
    pager->piece->next = mempcpy(pager->piece->next, pager->bits, oc_null_bits_bytes(head));
    pager->start = NULL;
}

oc_status oc_turn_page(struct oc_pager *pager, size_t bytes)
{
    oc_end_page(pager);
    OC_TRY(oc_piece_room(pager->piece, sizeof pager->head + bytes));
    pager->head = (struct oc_page_head){.column = pager->head.column};
    pager->start = pager->piece->next;
    pager->piece->next += sizeof pager->head;
    memset(pager->bits, 0xFF, sizeof pager->bits);
    return OC_OK;
}

oc_status oc_type_of_ids(struct oc_ids *ids, enum oc_typed *type)
{
    uint64_t largest = 0;
    if (!ids->named && ids->count > 0)
        OC_TRY(ids->ops->numbers(ids, (const uint32_t[]){ids->count - 1}, 1, &largest));
    *type = ids->named ? OC_TYPED_STRING : largest > INT64_MAX ? OC_TYPED_UINT64 : OC_TYPED_INT64;
    return OC_OK;
}

oc_status oc_schema_of_answer(const oc_result *result, struct oc_schema *schema)
{
    const oc_layout *layout = &result->layout;
    enum oc_typed id_type;
    OC_TRY(oc_type_of_ids(result->run.graph->ids, &id_type));
    schema->count = layout->column_count;
    for (unsigned i = 0; i < schema->count; i++) {
        const oc_type type = layout->all_columns[i].type;
        schema->columns[i].name = layout->all_columns[i].name;
        schema->columns[i].nullable = !oc_type_is_real(type) && type != OC_UINT64 &&
                                      (i > 0 || layout->kind != OC_LAYOUT_VERTICES);
        schema->columns[i].type = type == OC_NODE       ? OC_TYPED_STRING
                                  : oc_type_is_id(type) ? id_type
                                  : type == OC_FLOAT    ? OC_TYPED_FLOAT
                                  : type == OC_DOUBLE   ? OC_TYPED_DOUBLE
                                  : type == OC_UINT64   ? OC_TYPED_UINT64
                                                        : OC_TYPED_INT64;
    }
    return OC_OK;
}

static inline oc_status page_cell(struct oc_pager *pager, struct oc_naming *naming, size_t row,
                                  oc_type type, bool nullable)
{
    const oc_cell cell = naming->rows[row * naming->width + pager->head.column];
    char digits[OC_NUMBER_ROOM];
    struct oc_id id;
    if (nullable && cell.whole == UINT32_MAX)
        return oc_page_value(pager, NULL, 0, false);
    if (type == OC_FLOAT)
        return oc_page_value(pager, &(float){(float)cell.real}, sizeof(float), false);
    if (!oc_type_is_id(type))
        return oc_page_value(pager, &cell, sizeof cell, false);
    if (type != OC_NODE && !oc_is_id(cell))
        return oc_page_value(pager, NULL, 0, false);
    OC_TRY(oc_name_cell(naming, row, pager->head.column, &id));
    if (type == OC_NODE && !id.name)
        id = (struct oc_id){digits, (uint64_t)(oc_spell_whole(digits, id.number) - digits)};
    return oc_page_id(pager, id);
}

static oc_status page_rows(void *state, struct oc_naming *naming, struct oc_piece *piece)
{
    const struct oc_schema *schema = state;
    const oc_layout *layout = &naming->namers->output.result->layout;
    for (unsigned column = 0; column < schema->count; column++) {
        struct oc_pager pager = {piece, .head.column = column};
        for (size_t row = 0; row < naming->count; row++)
            OC_TRY(page_cell(&pager, naming, row, layout->all_columns[column].type,
                             schema->columns[column].nullable));
        oc_end_page(&pager);
    }
    return OC_OK;
}

oc_status oc_page_answer(struct oc_namers *namers, const struct oc_schema *schema,
                         struct oc_sink *sink)
{
    return oc_spell_rows(namers, sink, page_rows, (void *)schema);
}
