/* Columns with types, a batch at a time. A table of them gives the graph that its CSV would. */
#ifndef OC_INGEST_COLUMNS_VALUES_H
#define OC_INGEST_COLUMNS_VALUES_H

#include "ingest/columns/choice.h"
#include "ingest/text/feed.h"

enum oc_value_type {
    /* In `integers`. */
    OC_VALUES_UNSIGNED,
    OC_VALUES_SIGNED,
    OC_VALUES_SCALED, /* decimals */
    /* In `reals`, widened. */
    OC_VALUES_DOUBLES,
    OC_VALUES_FLOATS,
    OC_VALUES_HALVES,
    /* In `tokens`, which have OC_TOKEN_SLACK after them. */
    OC_VALUES_TEXT,
    OC_VALUES_BYTES, /* text if it is printable, and else spelled as 0x1f8b */
    OC_VALUES_UUIDS,
    OC_VALUES_BIG_DECIMALS, /* in two's complement, with the highest byte first */
    OC_VALUES_LITTLE_DECIMALS
};

#define OC_MOST_DECIMAL_PLACES 76

struct oc_values {
    enum oc_value_type type;
    unsigned places; /* of a decimal */
    bool has_nulls;  /* `present` counts only then */
    uint8_t present[OC_FEED_EDGES];
    union {
        uint64_t integers[OC_FEED_EDGES];
        double reals[OC_FEED_EDGES];
        struct oc_token tokens[OC_FEED_EDGES];
    };
};

static inline bool oc_are_tokens(enum oc_value_type type)
{
    return type >= OC_VALUES_TEXT;
}

static inline enum oc_column_kind oc_kind_of_values(enum oc_value_type type)
{
    return oc_are_tokens(type) && type < OC_VALUES_BIG_DECIMALS ? OC_COLUMN_TEXT
                                                                : OC_COLUMN_NUMBERS;
}

/* Reads little-endian numbers of `width` bytes, `stride` apart, as the values' type says. */
void oc_widen(const uint8_t *bytes, size_t width, size_t stride, size_t count,
              struct oc_values *values);

/* The columns are the source, the target and, if the input is weighted, the weight. `row` is the
 * number of the first. */
oc_status oc_feed_values(struct oc_feed *feed, uint64_t row, const struct oc_values columns[3],
                         size_t count);

/* Feeds one column as vertices. */
oc_status oc_feed_vertex_values(struct oc_feed *feed, uint64_t row, const struct oc_values *ids,
                                size_t count);

#endif
