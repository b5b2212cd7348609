/* C-trees as users see them. Every batch and set operation becomes one sorted run of changes. */
#include "dynamic/versioned/ctree.h"

struct oc_ctree_pool {
    struct oc_pool nodes;
    oc_decoder *decode;
};

oc_status oc_ctree_pool_create(oc_context *context, oc_ctree_pool **pool)
{
    OC_TRY(OC_ALLOCATE(context, pool, 1));
    (*pool)->decode = oc_decoder_for(context->isa, OC_PACKED);
    const oc_status status = oc_pool_open(context, &(*pool)->nodes);
    if (status != OC_OK) {
        oc_ctree_pool_destroy(*pool);
        *pool = NULL;
    }
    return status;
}

void oc_ctree_pool_destroy(oc_ctree_pool *pool)
{
    if (!pool)
        return;
    oc_pool_close(&pool->nodes);
    oc_free(pool->nodes.context, pool);
}

uint64_t oc_ctree_pool_bytes(const oc_ctree_pool *pool)
{
    return (uint64_t)oc_load(&pool->nodes.bytes);
}

void oc_ctree_release(oc_ctree_pool *pool, oc_ctree *tree)
{
    struct oc_heap heap = {.pool = &pool->nodes};
    oc_ctree_drop(&heap, tree);
    oc_heap_flush(&heap);
}

/* Frees `changes`. */
static oc_status apply(oc_ctree_pool *pool, oc_ctree *tree, enum oc_edit edit,
                       struct oc_keyed *changes, size_t count, oc_ctree **result)
{
    oc_ctree *edited = oc_ctree_edit_in_parallel(&pool->nodes, tree, edit, changes, count);
    oc_free(pool->nodes.context, changes);
    const oc_status status = oc_pool_settle(&pool->nodes);
    if (status == OC_OK)
        *result = edited;
    else
        oc_ctree_release(pool, edited);
    return status;
}

static oc_status apply_batch(oc_ctree_pool *pool, oc_ctree *tree, enum oc_edit edit,
                             const uint32_t *keys, const double *values, size_t count,
                             oc_ctree **result)
{
    struct oc_keyed *changes;
    *result = NULL;
    for (size_t i = 0; i < count; i++)
        if (keys[i] >= OC_CTREE_KEYS)
            return oc_fail(pool->nodes.context, OC_ERROR_ARGUMENT,
                           "a C-tree's keys must be below %u", OC_CTREE_KEYS);
    OC_TRY(oc_allocate(pool->nodes.context, &changes, count, 2 * sizeof *changes));
    for (size_t i = 0; i < count; i++)
        changes[i] = oc_ctree_change(0, keys[i], values ? values[i] : 1);
    oc_sort_keyed(changes, changes + count, count);
    return apply(pool, tree, edit, changes, count, result);
}

oc_status oc_ctree_insert(oc_ctree_pool *pool, oc_ctree *tree, const uint32_t *keys,
                          const double *values, size_t count, oc_ctree **result)
{
    return apply_batch(pool, tree, OC_EDIT_INSERT, keys, values, count, result);
}

oc_status oc_ctree_delete(oc_ctree_pool *pool, oc_ctree *tree, const uint32_t *keys, size_t count,
                          oc_ctree **result)
{
    return apply_batch(pool, tree, OC_EDIT_DELETE, keys, NULL, count, result);
}

static oc_status changes_of(oc_ctree_pool *pool, const oc_ctree *tree, struct oc_keyed **changes)
{
    OC_TRY(OC_ALLOCATE(pool->nodes.context, changes, oc_ctree_size(tree)));
    oc_ctree_flatten(pool->decode, tree, 0, *changes);
    return OC_OK;
}

oc_status oc_ctree_union(oc_ctree_pool *pool, oc_ctree *first, oc_ctree *second, oc_ctree **result)
{
    const bool into_first = oc_ctree_size(first) >= oc_ctree_size(second);
    const oc_ctree *smaller = into_first ? second : first;
    struct oc_keyed *changes;
    *result = NULL;
    OC_TRY(changes_of(pool, smaller, &changes));
    return apply(pool, into_first ? first : second,
                 into_first ? OC_EDIT_INSERT : OC_EDIT_ADD_MISSING, changes, oc_ctree_size(smaller),
                 result);
}

oc_status oc_ctree_difference(oc_ctree_pool *pool, oc_ctree *first, oc_ctree *second,
                              oc_ctree **result)
{
    struct oc_keyed *changes;
    *result = NULL;
    if (oc_ctree_size(second) <= oc_ctree_size(first)) {
        OC_TRY(changes_of(pool, second, &changes));
        return apply(pool, first, OC_EDIT_DELETE, changes, oc_ctree_size(second), result);
    }
    OC_TRY(changes_of(pool, first, &changes));
    size_t shared = 0;
    for (size_t i = 0; i < oc_ctree_size(first); i++)
        if (oc_ctree_find(pool, second, (uint32_t)changes[i].key, NULL))
            changes[shared++] = changes[i];
    return apply(pool, first, OC_EDIT_DELETE, changes, shared, result);
}

oc_status oc_ctree_split(oc_ctree_pool *pool, oc_ctree *tree, uint32_t key, oc_ctree **below,
                         oc_ctree **rest)
{
    oc_ctree_cut(pool->nodes.heaps, tree, key, below, rest);
    const oc_status status = oc_pool_settle(&pool->nodes);
    if (status != OC_OK) {
        oc_ctree_release(pool, *below);
        oc_ctree_release(pool, *rest);
        *below = *rest = NULL;
    }
    return status;
}

bool oc_ctree_find(const oc_ctree_pool *pool, const oc_ctree *tree, uint32_t key, double *value)
{
    return oc_ctree_lookup(pool->decode, tree, key, value);
}

void oc_ctree_map(const oc_ctree_pool *pool, const oc_ctree *tree,
                  bool (*visit)(void *state, const uint32_t *keys, const double *values,
                                uint32_t count),
                  void *state)
{
    struct oc_entries entries;
    for (uint32_t done = 0; done < oc_ctree_size(tree); done += entries.count) {
        const oc_ctree *chunk = oc_ctree_chunk_at(tree, &(uint32_t){done});
        oc_chunk_unpack(pool->decode, chunk, &entries);
        if (!entries.valued)
            oc_chunk_values(chunk, 0, entries.count, entries.values);
        if (!visit(state, entries.keys, entries.values, entries.count))
            return;
    }
}
