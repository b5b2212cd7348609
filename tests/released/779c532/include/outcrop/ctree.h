/* C-trees: compressed, purely functional maps from 32-bit keys to doubles.
 *
 * No operation changes a tree. It makes a new one, which shares what it can with the old and which
 * the caller must release. NULL is the empty tree. Keys take a byte or two each where they are
 * dense, and values take nothing while they are 1, so a map serves as a set.
 *
 * Calls that make trees work in the pool's context: one caller at a time, on the context's threads.
 * They fail with OC_ERROR_MEMORY, leaving NULL in their results and their arguments as they were.
 * The other calls are safe from any thread at any time, and never wait.
 */
#ifndef OUTCROP_CTREE_H
#define OUTCROP_CTREE_H

#include "core.h"

OC_BEGIN_DECLS

typedef struct oc_ctree oc_ctree;
typedef struct oc_ctree_pool oc_ctree_pool;

/* Keys are below this. */
#define OC_CTREE_KEYS UINT32_MAX

/* Trees live in a pool, and only trees of one pool can be combined. Destroying the pool frees all
 * of them; NULL is ignored. */
OC_API oc_status oc_ctree_pool_create(oc_context *context, oc_ctree_pool **pool);
OC_API void oc_ctree_pool_destroy(oc_ctree_pool *pool);

/* The bytes that live trees take. What released trees took is kept for new ones. */
OC_API uint64_t oc_ctree_pool_bytes(const oc_ctree_pool *pool);

/* Takes one more reference, and gives one back. */
OC_API oc_ctree *oc_ctree_retain(oc_ctree *tree);
OC_API void oc_ctree_release(oc_ctree_pool *pool, oc_ctree *tree);

/* Sets keys, given in any order; of repeats, the last stands. `values` may be NULL for all 1.
 * Inserting into NULL builds a tree. A key out of range is OC_ERROR_ARGUMENT. */
OC_API oc_status oc_ctree_insert(oc_ctree_pool *pool, oc_ctree *tree, const uint32_t *keys,
                                 const double *values, size_t count, oc_ctree **result);

/* Removes keys; those that are not there are ignored. */
OC_API oc_status oc_ctree_delete(oc_ctree_pool *pool, oc_ctree *tree, const uint32_t *keys,
                                 size_t count, oc_ctree **result);

/* The keys of either, with the second's value where both have one; and the keys of the first that
 * the second lacks. With sizes k <= n, both take O(k log(1 + n / k)) work or, if the first tree of
 * a difference is the smaller, O(k log n). */
OC_API oc_status oc_ctree_union(oc_ctree_pool *pool, oc_ctree *first, oc_ctree *second,
                                oc_ctree **result);
OC_API oc_status oc_ctree_difference(oc_ctree_pool *pool, oc_ctree *first, oc_ctree *second,
                                     oc_ctree **result);

/* The keys below `key`, and the others. O(log n) work. */
OC_API oc_status oc_ctree_split(oc_ctree_pool *pool, oc_ctree *tree, uint32_t key, oc_ctree **below,
                                oc_ctree **rest);

OC_API uint32_t oc_ctree_size(const oc_ctree *tree);

/* Whether `key` is there, and its value unless `value` is NULL. O(log n) work. */
OC_API bool oc_ctree_find(const oc_ctree_pool *pool, const oc_ctree *tree, uint32_t key,
                          double *value);

/* Calls `visit` on the entries in ascending order, a run at a time, until it returns false. */
OC_API void oc_ctree_map(const oc_ctree_pool *pool, const oc_ctree *tree,
                         bool (*visit)(void *state, const uint32_t *keys, const double *values,
                                       uint32_t count),
                         void *state);

OC_END_DECLS

#endif
