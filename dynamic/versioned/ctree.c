/* C-trees: purely functional search trees over compressed chunks (Dhulipala, Blelloch and Shun,
 * "Low-latency graph streaming using compressed purely-functional trees", 2019).
 *
 * A hash makes one key in 128 a head, and a chunk runs from one head to the next, so two versions
 * of a set share the chunks in which they agree. The paper's prefix is simply the first chunk. A
 * run that outgrows OC_CHUNK_EDGES goes on in another chunk, which bounds every buffer here
 * whatever the keys. The chunks hang in a treap whose priorities are hashes of their first keys.
 *
 * A batch of k changes to n keys takes O(k (b + log(1 + n / k))) expected work, for chunks of b.
 */
#include "dynamic/versioned/ctree.h"

#include <outcrop/gather.h>

#define HEAD_BITS 7
#define MOST_PIECES 64
#define LEAST_PIECE_CHANGES 2048

/* Any tree, seen as a branch. */
struct parts {
    oc_ctree *left, *chunk, *right;
};

static bool is_head(uint32_t key)
{
    return oc_hash(key) >> (64 - HEAD_BITS) == 0;
}

/* Never 0 but for the empty tree, and never the same for two keys. */
static uint64_t priority(const oc_ctree *tree)
{
    return tree ? oc_hash(~(uint64_t)(oc_is_chunk(tree) ? tree->least : oc_as_branch(tree)->key))
                : 0;
}

static oc_decoder *decoder_of(const struct oc_heap *heap)
{
    return oc_decoder_for(heap->pool->context->isa, OC_PACKED);
}

uint32_t oc_ctree_size(const oc_ctree *tree)
{
    return tree ? tree->size : 0;
}

oc_ctree *oc_ctree_retain(oc_ctree *tree)
{
    if (tree)
        oc_reference(&tree->references);
    return tree;
}

void oc_ctree_drop(struct oc_heap *heap, oc_ctree *tree)
{
    if (!tree || !oc_drop_was_last(&tree->references))
        return;
    if (oc_is_chunk(tree)) {
        oc_heap_give(heap, tree, oc_chunk_bytes(tree));
        return;
    }
    const struct oc_branch branch = *oc_as_branch(tree);
    oc_prefetch_to_write(branch.chunk);
    oc_prefetch_to_write(branch.right);
    oc_heap_give(heap, tree, sizeof branch);
    oc_ctree_drop(heap, branch.left);
    oc_ctree_drop(heap, branch.chunk);
    oc_ctree_drop(heap, branch.right);
}

/* ---- The treap. Everything in this part consumes its arguments. ---- */

static oc_ctree *assemble(struct oc_heap *heap, oc_ctree *left, oc_ctree *chunk, oc_ctree *right)
{
    if (!left && !right)
        return chunk;
    struct oc_branch *branch = oc_heap_take(heap, sizeof *branch);
    if (!branch) {
        oc_ctree_drop(heap, left);
        oc_ctree_drop(heap, right);
        return chunk;
    }
    const oc_ctree header = {.references = 1,
                             .size = oc_ctree_size(left) + chunk->size + oc_ctree_size(right),
                             .least = left ? left->least : chunk->least};
    *branch = (struct oc_branch){header, left, chunk, right, chunk->least};
    return &branch->tree;
}

static struct parts take_apart(struct oc_heap *heap, oc_ctree *tree)
{
    if (oc_is_chunk(tree))
        return (struct parts){NULL, tree, NULL};
    const struct oc_branch *branch = oc_as_branch(tree);
    const struct parts parts = {branch->left, branch->chunk, branch->right};
    if (oc_is_sole_holder(&tree->references)) {
        oc_heap_give(heap, tree, sizeof *branch);
        return parts;
    }
    oc_ctree_retain(parts.left);
    oc_ctree_retain(parts.chunk);
    oc_ctree_retain(parts.right);
    oc_ctree_drop(heap, tree);
    return parts;
}

/* Concatenates without looking inside chunks. */
static oc_ctree *zip(struct oc_heap *heap, oc_ctree *left, oc_ctree *right)
{
    if (!left || !right)
        return left ? left : right;
    if (priority(left) > priority(right)) {
        const struct parts top = take_apart(heap, left);
        return assemble(heap, top.left, top.chunk, zip(heap, top.right, right));
    }
    const struct parts top = take_apart(heap, right);
    return assemble(heap, zip(heap, left, top.left), top.chunk, top.right);
}

static oc_ctree *join(struct oc_heap *heap, oc_ctree *left, oc_ctree *chunk, oc_ctree *right)
{
    if (priority(chunk) > oc_max(priority(left), priority(right)))
        return assemble(heap, left, chunk, right);
    return zip(heap, zip(heap, left, chunk), right);
}

static oc_ctree *without_first_chunk(struct oc_heap *heap, oc_ctree *tree)
{
    const struct parts top = take_apart(heap, tree);
    if (top.left)
        return assemble(heap, without_first_chunk(heap, top.left), top.chunk, top.right);
    oc_ctree_drop(heap, top.chunk);
    return top.right;
}

static oc_ctree *without_last_chunk(struct oc_heap *heap, oc_ctree *tree)
{
    const struct parts top = take_apart(heap, tree);
    if (top.right)
        return assemble(heap, top.left, top.chunk, without_last_chunk(heap, top.right));
    oc_ctree_drop(heap, top.chunk);
    return top.left;
}

static __attribute__((noinline)) oc_ctree *fuse(struct oc_heap *heap, const oc_ctree *first,
                                                const oc_ctree *second)
{
    struct oc_entries both, tail;
    oc_chunk_unpack(decoder_of(heap), first, &both);
    oc_chunk_unpack(decoder_of(heap), second, &tail);
    oc_entries_append(&both, tail.keys, tail.valued ? tail.values : NULL, tail.count);
    return oc_chunk_pack(heap, &both, 0, both.count);
}

/* Keys that have lost their head go to the chunk before them. */
oc_ctree *oc_ctree_concatenate(struct oc_heap *heap, oc_ctree *left, oc_ctree *right)
{
    if (!left || !right || is_head(right->least))
        return zip(heap, left, right);
    const oc_ctree *before = oc_ctree_chunk_at(left, &(uint32_t){left->size - 1});
    const oc_ctree *after = oc_ctree_chunk_at(right, &(uint32_t){0});
    if (before->size + after->size > OC_CHUNK_EDGES)
        return zip(heap, left, right);
    oc_ctree *seam = fuse(heap, before, after);
    return join(heap, without_last_chunk(heap, left), seam, without_first_chunk(heap, right));
}

/* ---- Changing ---- */

/* Makes a tree of ascending entries. */
struct cutter {
    struct oc_heap *heap;
    oc_ctree *tree;
    struct oc_entries open;
};

static void end_chunk(struct cutter *cutter)
{
    oc_ctree *chunk = oc_chunk_pack(cutter->heap, &cutter->open, 0, cutter->open.count);
    cutter->tree = zip(cutter->heap, cutter->tree, chunk);
    cutter->open.count = 0;
    cutter->open.valued = false;
}

/* Only the first key of a run may be a head. */
static void add_run(struct cutter *cutter, const uint32_t *keys, const double *values,
                    uint32_t count)
{
    for (uint32_t done = 0, step; done < count; done += step) {
        if (cutter->open.count == OC_CHUNK_EDGES || is_head(keys[done]))
            end_chunk(cutter);
        step = (uint32_t)oc_min(count - done, OC_CHUNK_EDGES - cutter->open.count);
        oc_entries_append(&cutter->open, keys + done, values ? values + done : NULL, step);
    }
}

static void keep_entries(struct cutter *cutter, const struct oc_entries *old, uint32_t first,
                         uint32_t end)
{
    add_run(cutter, old->keys + first, old->valued ? old->values + first : NULL, end - first);
}

static __attribute__((noinline)) oc_ctree *edit_chunk(struct oc_heap *heap, const oc_ctree *chunk,
                                                      enum oc_edit edit,
                                                      const struct oc_keyed *changes, size_t count)
{
    struct oc_entries old;
    struct cutter cutter; /* an initialiser would clear its arrays too */
    cutter.heap = heap;
    cutter.tree = NULL;
    cutter.open.count = 0;
    cutter.open.valued = false;
    oc_chunk_unpack(decoder_of(heap), chunk, &old);

    uint32_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        if (i + 1 < count && changes[i + 1].key == changes[i].key)
            continue;
        const uint32_t key = (uint32_t)changes[i].key, place = oc_entries_seek(&old, kept, key);
        const bool present = place < old.count && old.keys[place] == key;
        if (edit == OC_EDIT_ADD_MISSING && present)
            continue;
        keep_entries(&cutter, &old, kept, place);
        kept = place + present;
        double value;
        oc_set64(&value, changes[i].value);
        if (edit != OC_EDIT_DELETE)
            add_run(&cutter, &key, value == 1 ? NULL : &value, 1);
    }
    keep_entries(&cutter, &old, kept, old.count);
    end_chunk(&cutter);
    return cutter.tree;
}

static size_t changes_below(const struct oc_keyed *changes, size_t count, uint32_t key)
{
    size_t below = 0;
    for (size_t left = count; left > 0; left /= 2)
        below += (uint32_t)changes[below + left / 2].key < key ? left - left / 2 : 0;
    return below;
}

oc_ctree *oc_ctree_edit(struct oc_heap *heap, oc_ctree *tree, enum oc_edit edit,
                        const struct oc_keyed *changes, size_t count)
{
    if (count == 0)
        return oc_ctree_retain(tree);
    if (!tree || oc_is_chunk(tree))
        return edit_chunk(heap, tree, edit, changes, count);

    const struct oc_branch *old = oc_as_branch(tree);
    oc_prefetch_to_write(old->left);
    oc_prefetch_to_write(old->chunk);
    const size_t first = old->left ? changes_below(changes, count, old->key) : 0;
    const size_t end = old->right ? changes_below(changes, count, old->right->least) : count;
    oc_ctree *left = oc_ctree_edit(heap, old->left, edit, changes, first);
    oc_ctree *middle = oc_ctree_edit(heap, old->chunk, edit, changes + first, end - first);
    oc_ctree *right = oc_ctree_edit(heap, old->right, edit, changes + end, count - end);

    const bool same_seams = middle && oc_is_chunk(middle) && middle->least == old->key &&
                            (!right || right->least == old->right->least);
    if (same_seams)
        return join(heap, left, middle, right);
    return oc_ctree_concatenate(heap, oc_ctree_concatenate(heap, left, middle), right);
}

static __attribute__((noinline)) void cut_chunk(struct oc_heap *heap, const oc_ctree *chunk,
                                                uint32_t key, oc_ctree **below, oc_ctree **rest)
{
    struct oc_entries entries;
    oc_chunk_unpack(decoder_of(heap), chunk, &entries);
    const uint32_t place = oc_entries_seek(&entries, 0, key);
    *below = oc_chunk_pack(heap, &entries, 0, place);
    *rest = oc_chunk_pack(heap, &entries, place, entries.count);
}

void oc_ctree_cut(struct oc_heap *heap, oc_ctree *tree, uint32_t key, oc_ctree **below,
                  oc_ctree **rest)
{
    if (!tree || key <= tree->least) {
        *below = NULL;
        *rest = oc_ctree_retain(tree);
        return;
    }
    if (oc_is_chunk(tree)) {
        cut_chunk(heap, tree, key, below, rest);
        return;
    }
    const struct oc_branch *old = oc_as_branch(tree);
    if (key <= old->key) {
        oc_ctree_cut(heap, old->left, key, below, rest);
        *rest = join(heap, *rest, oc_ctree_retain(old->chunk), oc_ctree_retain(old->right));
    } else if (old->right && key >= old->right->least) {
        oc_ctree_cut(heap, old->right, key, below, rest);
        *below = join(heap, oc_ctree_retain(old->left), oc_ctree_retain(old->chunk), *below);
    } else {
        cut_chunk(heap, old->chunk, key, below, rest);
        *below = zip(heap, oc_ctree_retain(old->left), *below);
        *rest = zip(heap, *rest, oc_ctree_retain(old->right));
    }
}

struct pieces {
    struct oc_pool *pool;
    enum oc_edit edit;
    const struct oc_keyed *changes;
    size_t starts[MOST_PIECES + 1];
    oc_ctree *trees[MOST_PIECES];
};

static oc_status edit_piece(void *state, uint64_t piece, unsigned worker)
{
    struct pieces *pieces = state;
    struct oc_heap *heap = &pieces->pool->heaps[worker];
    oc_ctree *old = pieces->trees[piece];
    const size_t first = pieces->starts[piece];
    pieces->trees[piece] = oc_ctree_edit(heap, old, pieces->edit, pieces->changes + first,
                                         pieces->starts[piece + 1] - first);
    oc_ctree_drop(heap, old);
    return OC_OK;
}

oc_ctree *oc_ctree_edit_in_parallel(struct oc_pool *pool, oc_ctree *tree, enum oc_edit edit,
                                    const struct oc_keyed *changes, size_t count)
{
    struct pieces pieces = {.pool = pool, .edit = edit, .changes = changes};
    struct oc_heap *heap = pool->heaps;
    const size_t piece_count = oc_clamp(count / LEAST_PIECE_CHANGES, 1, MOST_PIECES);
    pieces.starts[piece_count] = count;
    pieces.trees[0] = oc_ctree_retain(tree);
    for (size_t piece = 1; piece < piece_count; piece++) {
        const uint32_t pivot = (uint32_t)changes[count / piece_count * piece].key;
        oc_ctree *uncut = pieces.trees[piece - 1];
        pieces.starts[piece] = changes_below(changes, count, pivot);
        oc_ctree_cut(heap, uncut, pivot, &pieces.trees[piece - 1], &pieces.trees[piece]);
        oc_ctree_drop(heap, uncut);
    }
    oc_parallel(pool->context, piece_count, edit_piece, &pieces);

    oc_ctree *result = NULL;
    for (size_t piece = 0; piece < piece_count; piece++)
        result = oc_ctree_concatenate(heap, result, pieces.trees[piece]);
    return result;
}

/* ---- Reading ---- */

const oc_ctree *oc_ctree_chunk_at(const oc_ctree *tree, uint32_t *position)
{
    while (!oc_is_chunk(tree)) {
        const struct oc_branch *branch = oc_as_branch(tree);
        __builtin_prefetch(branch->chunk);
        __builtin_prefetch(branch->right);
        if (*position < oc_ctree_size(branch->left)) {
            tree = branch->left;
            continue;
        }
        *position -= oc_ctree_size(branch->left);
        if (*position < branch->chunk->size)
            return branch->chunk;
        *position -= branch->chunk->size;
        tree = branch->right;
    }
    return tree;
}

bool oc_ctree_lookup(oc_decoder *decode, const oc_ctree *tree, uint32_t key, double *value)
{
    while (tree && !oc_is_chunk(tree)) {
        const struct oc_branch *branch = oc_as_branch(tree);
        if (key < branch->key)
            tree = branch->left;
        else
            tree = branch->right && key >= branch->right->least ? branch->right : branch->chunk;
    }
    struct oc_entries entries;
    oc_chunk_unpack(decode, tree, &entries);
    const uint32_t place = oc_entries_seek(&entries, 0, key);
    if (place == entries.count || entries.keys[place] != key)
        return false;
    if (value)
        *value = entries.valued ? entries.values[place] : 1;
    return true;
}

void oc_ctree_flatten(oc_decoder *decode, const oc_ctree *tree, uint32_t high,
                      struct oc_keyed *changes)
{
    struct oc_entries entries;
    for (uint32_t done = 0; done < oc_ctree_size(tree); done += entries.count) {
        oc_chunk_unpack(decode, oc_ctree_chunk_at(tree, &(uint32_t){done}), &entries);
        for (uint32_t i = 0; i < entries.count; i++)
            changes[done + i] =
                oc_ctree_change(high, entries.keys[i], entries.valued ? entries.values[i] : 1);
    }
}
