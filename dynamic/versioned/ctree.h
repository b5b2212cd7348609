/* C-trees from the inside: the operations of one thread.
 *
 * Each returns a reference that the caller owns, and only borrows its arguments unless it is said
 * to consume them. See pool.h for what happens when memory runs out.
 */
#ifndef OC_DYNAMIC_CTREE_H
#define OC_DYNAMIC_CTREE_H

#include "base/sort.h"
#include "dynamic/versioned/chunk.h"

struct oc_branch {
    oc_ctree tree;
    oc_ctree *left, *chunk, *right;
    uint32_t key; /* the chunk's first, so that a search need not touch the chunk */
};

static inline const struct oc_branch *oc_as_branch(const oc_ctree *tree)
{
    return (const struct oc_branch *)tree;
}

/* A change is an oc_keyed: the low half of its key is the tree's key, and its value is the bits of
 * a double. The high half is the caller's, and the same throughout a call. */
static inline struct oc_keyed oc_ctree_change(uint32_t high, uint32_t key, double value)
{
    return (struct oc_keyed){(uint64_t)high << 32 | key, oc_get64(&value)};
}

enum oc_edit {
    OC_EDIT_INSERT,      /* a key that is there takes the new value */
    OC_EDIT_ADD_MISSING, /* a key that is there keeps its value */
    OC_EDIT_DELETE
};

void oc_ctree_drop(struct oc_heap *heap, oc_ctree *tree);

/* Applies changes in ascending order of key; of those with one key, the last counts. */
oc_ctree *oc_ctree_edit(struct oc_heap *heap, oc_ctree *tree, enum oc_edit edit,
                        const struct oc_keyed *changes, size_t count);

/* The same on all the context's threads, each taking a piece of the tree. */
oc_ctree *oc_ctree_edit_in_parallel(struct oc_pool *pool, oc_ctree *tree, enum oc_edit edit,
                                    const struct oc_keyed *changes, size_t count);

/* The keys below `key`, and the others. */
void oc_ctree_cut(struct oc_heap *heap, oc_ctree *tree, uint32_t key, oc_ctree **below,
                  oc_ctree **rest);

/* Consumes both. Every key of `left` is below every key of `right`. */
oc_ctree *oc_ctree_concatenate(struct oc_heap *heap, oc_ctree *left, oc_ctree *right);

/* The chunk that holds entry number `*position`, which becomes its place in that chunk. */
const oc_ctree *oc_ctree_chunk_at(const oc_ctree *tree, uint32_t *position);

/* Whether `key` is there, and its value unless `value` is NULL. */
bool oc_ctree_lookup(oc_decoder *decode, const oc_ctree *tree, uint32_t key, double *value);

/* Writes every entry as a change, in order. */
void oc_ctree_flatten(oc_decoder *decode, const oc_ctree *tree, uint32_t high,
                      struct oc_keyed *changes);

#endif
