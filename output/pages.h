/* Rows as columns with types, on their way to Parquet or to Arrow.
 *
 * A piece of output holds some rows as pages, column after column. A page is a head, the values
 * that are not null, each name after its length, and then a bit for each row if some are null.
 */
#ifndef OC_OUTPUT_PAGES_H
#define OC_OUTPUT_PAGES_H

#include "output/namers.h"

enum oc_typed {
    OC_TYPED_INT64,
    OC_TYPED_UINT64,
    OC_TYPED_FLOAT,
    OC_TYPED_DOUBLE,
    OC_TYPED_STRING
};

struct oc_schema {
    struct {
        const char *name;
        enum oc_typed type;
        bool nullable;
    } columns[OC_WIDEST_ROW];
    unsigned count;
};

struct oc_page_head {
    uint32_t column, rows, nulls;
    uint32_t bytes; /* of the values */
};

static inline size_t oc_null_bits_bytes(const struct oc_page_head *head)
{
    return head->nulls > 0 ? oc_divide_up(head->rows, 8) : 0;
}

#define OC_PAGE_ROWS 4096

/* Starts zeroed but for its piece and `head.column`. */
struct oc_pager {
    struct oc_piece *piece;
    struct oc_page_head head;
    char *start; /* NULL between pages */
    uint8_t bits[OC_PAGE_ROWS / 8];
};

void oc_end_page(struct oc_pager *pager);
oc_status oc_turn_page(struct oc_pager *pager, size_t bytes);

/* Adds a value of `size` bytes, or a null for NULL. A string is `measured`. */
static inline oc_status oc_page_value(struct oc_pager *pager, const void *value, size_t size,
                                      bool measured)
{
    struct oc_piece *piece = pager->piece;
    const size_t room = sizeof(uint32_t) + size + sizeof pager->bits;
    if (OC_UNLIKELY(!pager->start || pager->head.rows == OC_PAGE_ROWS ||
                    (size_t)(piece->end - piece->next) < room))
        OC_TRY(oc_turn_page(pager, room));
    const uint32_t row = pager->head.rows++;
    if (!value) {
        pager->head.nulls++;
        pager->bits[row / 8] &= (uint8_t) ~(1U << row % 8);
        return OC_OK;
    }
    oc_set32(piece->next, (uint32_t)size);
    piece->next = mempcpy(piece->next + measured * sizeof(uint32_t), value, size);
    return OC_OK;
}

static inline oc_status oc_page_id(struct oc_pager *pager, struct oc_id id)
{
    return id.name ? oc_page_value(pager, id.name, id.number, true)
                   : oc_page_value(pager, &id.number, sizeof id.number, false);
}

/* Signed, as most tools prefer, unless some id is too large. */
oc_status oc_type_of_ids(struct oc_ids *ids, enum oc_typed *type);

/* The columns of an answer. What is infinite in text, but is no float, is null. */
oc_status oc_schema_of_answer(const oc_result *result, struct oc_schema *schema);
oc_status oc_page_answer(struct oc_namers *namers, const struct oc_schema *schema,
                         struct oc_sink *sink);

#endif
