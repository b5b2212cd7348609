#include "dynamic/versioned/vertex_tree.h"

#include <outcrop/gather.h>

#define DIGIT_BITS 3
#define FAN_OUT (1U << DIGIT_BITS)
#define ALL_DIGITS ((1U << FAN_OUT) - 1)
#define TOP_HEIGHT (31 / DIGIT_BITS) /* leaves have height 0 */
#define FINDS_AT_ONCE 32

/* A subtree with this many listings or fewer is one task's work. */
#define LISTINGS_PER_TASK 256
#define MOST_TASKS 256

#define MOST_ORPHANS 2048
#define ORPHANS_PER_TASK 32

struct oc_vertex_tree {
    uint32_t references;
    uint32_t present; /* in a leaf: a bit for each slot */
    union {
        struct oc_vertex_tree *children[FAN_OUT];
        oc_ctree *lists[FAN_OUT];
    };
};

static const struct oc_vertex_tree empty;

static unsigned digit_of(oc_vertex slot, unsigned height)
{
    return slot >> (height * DIGIT_BITS) & (FAN_OUT - 1);
}

static void find_some(const struct oc_vertex_tree *tree, struct oc_listing *listings, size_t count)
{
    const struct oc_vertex_tree *nodes[FINDS_AT_ONCE];
    for (size_t i = 0; i < count; i++)
        nodes[i] = tree ? tree : &empty;
    for (unsigned height = TOP_HEIGHT; height > 0; height--)
        for (size_t i = 0; i < count; i++) {
            const struct oc_vertex_tree *child =
                nodes[i]->children[digit_of(listings[i].slot, height)];
            nodes[i] = child ? child : &empty;
        }
    for (size_t i = 0; i < count; i++) {
        const unsigned digit = digit_of(listings[i].slot, 0);
        listings[i].present = nodes[i]->present >> digit & 1;
        listings[i].list = nodes[i]->lists[digit];
        __builtin_prefetch(listings[i].list);
    }
}

void oc_vertex_tree_find(const struct oc_vertex_tree *tree, struct oc_listing *listings,
                         size_t count)
{
    for (size_t done = 0; done < count; done += FINDS_AT_ONCE)
        find_some(tree, listings + done, oc_min(count - done, FINDS_AT_ONCE));
}

struct oc_vertex_tree *oc_vertex_tree_retain(struct oc_vertex_tree *tree)
{
    if (tree)
        oc_reference(&tree->references);
    return tree;
}

/* A locked instruction waits for its cache line, so without this the misses would not overlap. */
static inline __attribute__((always_inline)) void
prefetch_children(const struct oc_vertex_tree *node)
{
#pragma GCC unroll 8
    for (unsigned digit = 0; digit < FAN_OUT; digit++)
        if (node->children[digit])
            oc_prefetch_to_write(node->children[digit]);
}

/* ---- Dropping ---- */

/* Subtrees of one height that have lost their last holder, left for the workers. */
struct orphans {
    struct oc_pool *pool;
    unsigned height;
    size_t count;
    struct oc_vertex_tree *list[MOST_ORPHANS];
};

static void dismantle(struct oc_heap *heap, struct oc_vertex_tree *node, unsigned height,
                      struct orphans *later)
{
    if (later && height == later->height && later->count < MOST_ORPHANS) {
        later->list[later->count++] = node;
        return;
    }
    prefetch_children(node);
    for (unsigned digit = 0; digit < FAN_OUT; digit++)
        if (height == 0)
            oc_ctree_drop(heap, node->lists[digit]);
        else if (node->children[digit] && oc_drop_was_last(&node->children[digit]->references))
            dismantle(heap, node->children[digit], height - 1, later);
    oc_heap_give(heap, node, sizeof *node);
}

void oc_vertex_tree_drop(struct oc_heap *heap, struct oc_vertex_tree *tree)
{
    if (tree && oc_drop_was_last(&tree->references))
        dismantle(heap, tree, TOP_HEIGHT, NULL);
}

static oc_status dismantle_orphans(void *state, uint64_t task, unsigned worker)
{
    const struct orphans *orphans = state;
    const size_t first = task * ORPHANS_PER_TASK;
    for (size_t i = first; i < oc_min(first + ORPHANS_PER_TASK, orphans->count); i++)
        dismantle(&orphans->pool->heaps[worker], orphans->list[i], orphans->height, NULL);
    return OC_OK;
}

void oc_vertex_tree_drop_in_parallel(struct oc_pool *pool, struct oc_vertex_tree *tree,
                                     uint32_t slots)
{
    struct orphans orphans; /* too large to clear for every small batch */
    orphans.pool = pool;
    orphans.height = oc_bit_width(slots / MOST_ORPHANS / 2) / DIGIT_BITS;
    orphans.count = 0;
    if (tree && oc_drop_was_last(&tree->references))
        dismantle(pool->heaps, tree, TOP_HEIGHT, &orphans);
    oc_parallel(pool->context, oc_divide_up(orphans.count, ORPHANS_PER_TASK), dismantle_orphans,
                &orphans);
}

/* ---- Replacing ---- */

/* A subtree to be replaced, and where the new one goes. */
struct job {
    struct oc_vertex_tree *old, **fresh;
    unsigned height;
    const struct oc_listing *listings;
    size_t count;
};

/* The subtrees that are left for the workers while one thread copies the top of the tree. */
struct jobs {
    struct oc_pool *pool;
    size_t largest, count;
    struct job list[MOST_TASKS];
};

static void fill_leaf(struct oc_vertex_tree *leaf, const struct oc_vertex_tree *old,
                      const struct job *job)
{
    unsigned replaced = 0;
    for (const struct oc_listing *at = job->listings; at < job->listings + job->count; at++) {
        const unsigned digit = digit_of(at->slot, 0);
        replaced |= 1U << digit;
        leaf->present |= (unsigned)at->present << digit;
        leaf->lists[digit] = at->list;
    }
    leaf->present |= old->present & ~replaced;
    for (unsigned digit = 0; digit < FAN_OUT; digit++)
        if (!(replaced >> digit & 1))
            leaf->lists[digit] = oc_ctree_retain(old->lists[digit]);
}

static size_t listings_up_to(const struct job *job, size_t first, unsigned digit)
{
    for (size_t left = job->count - first; left > 0; left /= 2)
        if (digit_of(job->listings[first + left / 2].slot, job->height) <= digit)
            first += left - left / 2;
    return first;
}

static void replace(struct oc_heap *heap, const struct job *job, struct jobs *later)
{
    if (later && job->count <= later->largest && later->count < MOST_TASKS) {
        later->list[later->count++] = *job;
        return;
    }
    const struct oc_vertex_tree *old = job->old ? job->old : &empty;
    prefetch_children(old);
    struct oc_vertex_tree *node = *job->fresh = oc_heap_take(heap, sizeof *node);
    if (!node) {
        for (size_t i = 0; i < job->count; i++)
            oc_ctree_drop(heap, job->listings[i].list);
        return;
    }
    *node = (struct oc_vertex_tree){.references = 1};
    if (job->height == 0) {
        fill_leaf(node, old, job);
        return;
    }

    unsigned replaced = 0;
    for (size_t first = 0, end; first < job->count; first = end) {
        const unsigned digit = digit_of(job->listings[first].slot, job->height);
        end = listings_up_to(job, first, digit);
        replaced |= 1U << digit;
        const struct job part = {old->children[digit], &node->children[digit], job->height - 1,
                                 job->listings + first, end - first};
        replace(heap, &part, later);
    }
    for (unsigned kept = ALL_DIGITS & ~replaced; kept; kept &= kept - 1) {
        const int digit = __builtin_ctz(kept);
        node->children[digit] = oc_vertex_tree_retain(old->children[digit]);
    }
}

static oc_status do_job(void *state, uint64_t task, unsigned worker)
{
    const struct jobs *jobs = state;
    replace(&jobs->pool->heaps[worker], &jobs->list[task], NULL);
    return OC_OK;
}

static bool is_empty(const struct oc_vertex_tree *node)
{
    for (unsigned digit = 0; digit < FAN_OUT; digit++)
        if (node->children[digit])
            return false;
    return node->present == 0;
}

/* Frees the empty nodes on the way to a slot. They have just been made, so no one shares them. */
static void prune(struct oc_heap *heap, struct oc_vertex_tree **place, unsigned height,
                  oc_vertex slot)
{
    struct oc_vertex_tree *node = *place;
    if (node && height > 0)
        prune(heap, &node->children[digit_of(slot, height)], height - 1, slot);
    if (node && is_empty(node)) {
        oc_heap_give(heap, node, sizeof *node);
        *place = NULL;
    }
}

struct oc_vertex_tree *oc_vertex_tree_replace(struct oc_pool *pool, struct oc_vertex_tree *tree,
                                              const struct oc_listing *listings, size_t count)
{
    if (count == 0)
        return oc_vertex_tree_retain(tree);
    struct oc_vertex_tree *fresh = NULL;
    struct jobs jobs; /* too large to clear for every small batch */
    jobs.pool = pool;
    jobs.largest = oc_max(LISTINGS_PER_TASK, count * 2 * FAN_OUT / MOST_TASKS);
    jobs.count = 0;
    replace(pool->heaps, &(struct job){tree, &fresh, TOP_HEIGHT, listings, count}, &jobs);
    oc_parallel(pool->context, jobs.count, do_job, &jobs);
    for (size_t i = 0; i < count; i++)
        if (!listings[i].present && !listings[i].list)
            prune(pool->heaps, &fresh, TOP_HEIGHT, listings[i].slot);
    return fresh;
}
