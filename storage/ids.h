/* Users' ids. A vertex's rank is its place in ascending order of id: numbers by value, names by
 * their bytes. Every operation is safe from several threads, and works in any budget. */
#ifndef OC_STORAGE_IDS_H
#define OC_STORAGE_IDS_H

#include "base/context.h"
#include "storage/format.h"

struct oc_name {
    uint32_t length;
    char text[OC_MAX_NAME_BYTES + 1]; /* also ends with a NUL */
};

struct oc_ids;

enum oc_ranking {
    OC_RANK_OF_VERTEX,
    OC_VERTEX_OF_RANK
};

/* `text` does not end with a NUL, and lasts for the call. */
typedef oc_status oc_name_visitor(void *state, const char *text, uint32_t length);

struct oc_ids_ops {
    /* Entries `first` to `first + count - 1` of a ranking, all checked to be below the count.
     * Long runs are streamed; short ones go through the cache. */
    oc_status (*read)(struct oc_ids *ids, enum oc_ranking ranking, uint32_t first, uint32_t count,
                      uint32_t *entries);
    /* Optional: a whole ranking, charged to the budget until oc_graph_rest. */
    oc_status (*pin)(struct oc_ids *ids, enum oc_ranking ranking, const uint32_t **entries);
    /* Unless `named`: the ids of any ranks, fastest when they ascend. */
    oc_status (*numbers)(struct oc_ids *ids, const uint32_t *ranks, uint32_t count,
                         uint64_t *numbers);
    /* If `named`. */
    oc_status (*name)(struct oc_ids *ids, uint32_t rank, struct oc_name *name);
    void (*destroy)(struct oc_ids *ids);
    /* If `named`: visits the names of `count` ranks from `first` on, with no need of a cache. */
    oc_status (*names)(struct oc_ids *ids, uint32_t first, uint32_t count, oc_name_visitor *visit,
                       void *state);
};

struct oc_ids {
    const struct oc_ids_ops *ops;
    oc_context *context;
    uint32_t count;
    bool named;
};

/* The id of a rank as text, whichever its kind. */
oc_status oc_id_text(struct oc_ids *ids, uint32_t rank, struct oc_name *text);

/* Negative, zero or positive as `name` comes before, equals or comes after the other. */
int oc_name_order(const struct oc_name *name, const char *other, size_t length);

/* `*rank` is how many ids are smaller than the one given, and `*found` whether it is there. */
oc_status oc_find_number(struct oc_ids *ids, uint64_t number, uint32_t *rank, bool *found);
oc_status oc_find_name(struct oc_ids *ids, const char *name, size_t length, uint32_t *rank,
                       bool *found);

/* The vertex that a user means by `text`, or OC_NO_VERTEX. */
oc_status oc_find_vertex(struct oc_ids *ids, const char *text, oc_vertex *vertex);

#endif
