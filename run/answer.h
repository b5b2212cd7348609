/* The answer that an algorithm leaves: columns, a table or a total. */
#ifndef OC_RUN_ANSWER_H
#define OC_RUN_ANSWER_H

#include <outcrop/result.h>

#include "base/context.h"

static inline unsigned oc_type_bytes(oc_type type)
{
    if (type == OC_UINT8)
        return 1;
    return type == OC_UINT64 || type == OC_DOUBLE || type == OC_NODE ? 8 : 4;
}

static inline bool oc_type_is_real(oc_type type)
{
    return type == OC_FLOAT || type == OC_DOUBLE;
}

/* Entry `index` of an array of `type`, which need not be aligned. */
static inline oc_cell oc_cell_load(oc_type type, const void *array, uint64_t index)
{
    const uint8_t *bytes = array;
    float single;
    switch (type) {
    case OC_UINT8:
        return (oc_cell){.whole = bytes[index]};
    case OC_FLOAT:
        memcpy(&single, bytes + 4 * index, sizeof single);
        return (oc_cell){.real = single};
    case OC_UINT32:
    case OC_VERTEX:
    case OC_RANK:
        return (oc_cell){.whole = oc_get32(bytes + 4 * index)};
    default:
        return (oc_cell){.whole = oc_get64(bytes + 8 * index)};
    }
}

static inline void oc_cell_store(oc_type type, void *array, uint64_t index, oc_cell cell)
{
    uint8_t *bytes = array;
    switch (type) {
    case OC_UINT8:
        bytes[index] = (uint8_t)cell.whole;
        break;
    case OC_FLOAT:
        memcpy(bytes + 4 * index, &(float){(float)cell.real}, sizeof(float));
        break;
    case OC_UINT32:
    case OC_VERTEX:
    case OC_RANK:
        oc_set32(bytes + 4 * index, (uint32_t)cell.whole);
        break;
    default:
        oc_set64(bytes + 8 * index, cell.whole);
    }
}

/* A value for each vertex: in `values`, or else behind `read`. */
struct oc_vertex_column {
    void *values;
    oc_status (*read)(void *state, oc_vertex first, uint32_t count, void *values);
    void (*release)(void *state);
    void *state;
    char *name;
};

struct oc_table;

struct oc_answer {
    oc_layout_kind kind;
    unsigned width;
    oc_column columns[OC_MAX_VALUES];
    struct oc_vertex_column by_vertex[OC_MAX_VALUES];
    void *loaded[OC_MAX_VALUES]; /* a checker's copies of paged columns, in run memory */
    struct oc_table *table;
    oc_table_kind table_kind;
    uint64_t table_allowance; /* the bytes of rows that may stay in memory */
    uint64_t total;
    oc_column described[OC_WIDEST_ROW]; /* what a layout points to */
    oc_layout with_places;              /* of a sequence, whose first column is not written */
};

static inline bool oc_is_sequence(const struct oc_answer *answer)
{
    return answer->table && answer->table_kind == OC_SEQUENCE;
}

/* Copies a stretch of a column, whether it is in memory or paged. */
oc_status oc_answer_read(const struct oc_answer *answer, unsigned column, oc_vertex first,
                         uint32_t count, void *values);

void oc_answer_describe(struct oc_answer *answer, uint32_t vertices, oc_layout *layout);
void oc_answer_free(oc_context *context, struct oc_answer *answer);

#endif
