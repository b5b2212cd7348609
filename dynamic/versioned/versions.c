/* The life of versions: acquire, set and release, each one atomic addition or exchange.
 *
 * A reader cannot load the current version and then raise its count, for the version might be gone
 * in between. So the count of acquisitions shares a word with the address, and one addition does
 * both. Releases are counted down in the snapshot. When the writer replaces the word, it adds the
 * acquisitions to the snapshot's count and marks it as not current. Whoever then brings the count
 * to zero was the last holder. Both counts sit at the top of their words, where they wrap
 * harmlessly.
 */
#include "dynamic/versioned/versioned.h"

/* Mappings lie below 2^48 unless they ask otherwise, and the pool aligns to 16 bytes. */
#define ADDRESS_SHIFT 4
#define ONE_HOLDER ((uint64_t)1 << (48 - ADDRESS_SHIFT))
#define NOT_CURRENT 1

static oc_snapshot *snapshot_in(uint64_t word)
{
    // NOLINTNEXTLINE(performance-no-int-to-ptr): the packing is the point
    return (oc_snapshot *)(uintptr_t)(word % ONE_HOLDER << ADDRESS_SHIFT);
}

static void reclaim(oc_snapshot *snapshot)
{
    struct oc_heap heap = {.pool = &snapshot->graph->pool};
    oc_vertex_tree_drop(&heap, snapshot->trees[OC_OUT]);
    oc_vertex_tree_drop(&heap, snapshot->trees[OC_IN]);
    oc_directory_drop(snapshot->directory);
    oc_heap_give(&heap, snapshot, sizeof *snapshot);
    oc_heap_flush(&heap);
}

static void reclaim_as_writer(oc_snapshot *snapshot)
{
    struct oc_pool *pool = &snapshot->graph->pool;
    for (unsigned direction = OC_OUT; direction <= OC_IN; direction++) {
        oc_vertex_tree_drop_in_parallel(pool, snapshot->trees[direction], snapshot->slots);
        snapshot->trees[direction] = NULL;
    }
    oc_pool_settle(pool);
    reclaim(snapshot);
}

/* True if that leaves the snapshot without holders. */
static bool add_to_holders(oc_snapshot *snapshot, uint64_t amount)
{
    return snapshot &&
           __atomic_add_fetch(&snapshot->holders, amount, __ATOMIC_ACQ_REL) == NOT_CURRENT;
}

oc_snapshot *oc_versioned_acquire(oc_versioned *versioned)
{
    return snapshot_in(__atomic_fetch_add(&versioned->current, ONE_HOLDER, __ATOMIC_ACQUIRE));
}

void oc_snapshot_hold(oc_snapshot *snapshot)
{
    oc_fetch_add(&snapshot->holders, ONE_HOLDER);
}

void oc_snapshot_release(oc_snapshot *snapshot)
{
    if (add_to_holders(snapshot, -ONE_HOLDER))
        reclaim(snapshot);
}

void oc_versioned_set(oc_versioned *versioned, oc_snapshot *snapshot)
{
    if (snapshot == snapshot_in(oc_load(&versioned->current)))
        return;
    oc_fetch_add(&snapshot->holders, -(uint64_t)NOT_CURRENT);
    const uint64_t old = __atomic_exchange_n(
        &versioned->current, (uintptr_t)snapshot >> ADDRESS_SHIFT, __ATOMIC_ACQ_REL);
    if (add_to_holders(snapshot_in(old), oc_round_down(old, ONE_HOLDER) + NOT_CURRENT))
        reclaim_as_writer(snapshot_in(old));
}

oc_status oc_snapshot_begin(const oc_snapshot *base, oc_snapshot **next)
{
    struct oc_pool *pool = &base->graph->pool;
    oc_snapshot *snapshot = *next = oc_heap_take(pool->heaps, sizeof *snapshot);
    if (!snapshot) {
        oc_pool_settle(pool);
        return OC_ERROR_MEMORY;
    }
    /* Readers are changing the base's count of holders, so it is not copied whole. */
    *snapshot = (oc_snapshot){.holders = ONE_HOLDER + NOT_CURRENT,
                              .graph = base->graph,
                              .trees = {oc_vertex_tree_retain(base->trees[OC_OUT]),
                                        oc_vertex_tree_retain(base->trees[OC_IN])},
                              .vertices = base->vertices,
                              .arcs = base->arcs,
                              .self_loops = base->self_loops,
                              .weighted = base->weighted};
    return OC_OK;
}

void oc_snapshot_relist(oc_snapshot *snapshot, oc_direction direction,
                        const struct oc_listing *listings, size_t count)
{
    struct oc_pool *pool = &snapshot->graph->pool;
    struct oc_vertex_tree *old = snapshot->trees[direction];
    snapshot->trees[direction] = oc_vertex_tree_replace(pool, old, listings, count);
    oc_vertex_tree_drop(pool->heaps, old);
}

oc_status oc_snapshot_finish(oc_snapshot **next, oc_status status)
{
    oc_snapshot *snapshot = *next;
    const oc_status pool_status = oc_pool_settle(&snapshot->graph->pool);
    snapshot->directory = snapshot->graph->directory;
    snapshot->slots = snapshot->directory->count;
    oc_reference(&snapshot->directory->references);
    if (status == OC_OK && pool_status == OC_OK)
        return OC_OK;
    oc_snapshot_release(snapshot);
    *next = NULL;
    return status != OC_OK ? status : pool_status;
}

static oc_status start(oc_versioned *graph)
{
    oc_snapshot *first;
    OC_TRY(oc_pool_open(graph->context, &graph->pool));
    OC_TRY(oc_directory_create(graph->context, 0, &graph->directory));
    OC_TRY(oc_snapshot_begin(&(oc_snapshot){.graph = graph}, &first));
    OC_TRY(oc_snapshot_finish(&first, OC_OK));
    oc_versioned_set(graph, first);
    oc_snapshot_release(first);
    return OC_OK;
}

oc_status oc_versioned_create(oc_context *context, bool directed, oc_versioned **versioned)
{
    OC_TRY(OC_ALLOCATE(context, versioned, 1));
    (*versioned)->context = context;
    (*versioned)->decode = oc_decoder_for(context->isa, OC_PACKED);
    (*versioned)->directed = directed;
    const oc_status status = start(*versioned);
    if (status != OC_OK) {
        oc_versioned_destroy(*versioned);
        *versioned = NULL;
    }
    return status;
}

void oc_versioned_destroy(oc_versioned *versioned)
{
    if (!versioned)
        return;
    const oc_snapshot *last = snapshot_in(versioned->current);
    oc_directory_drop(last ? last->directory : NULL);
    oc_directory_drop(versioned->directory);
    oc_free(versioned->context, versioned->workspace);
    oc_pool_close(&versioned->pool);
    oc_free(versioned->context, versioned);
}

uint64_t oc_versioned_bytes(const oc_versioned *versioned)
{
    return (uint64_t)oc_load(&versioned->pool.bytes);
}
