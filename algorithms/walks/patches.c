/* The room holds the map, two buffers, and then each patch's offsets and entries. */
#include "patches.h"

#include <string.h>

/* Decoded, in the mean. A shorter one takes as long to read. */
#define PATCH_BYTES 2048

#define VERTICES_AT_ONCE 16384

/* Walkers stray, so the patches that they want at one time may take only this share of the room. */
#define WANTED_SHARE 4

bool oc_open_patches(struct oc_blocks *blocks, struct oc_patches *self)
{
    const uint32_t n = oc_vertex_count(blocks->run);
    const unsigned bits = oc_bit_width((uint64_t)n * PATCH_BYTES / oc_whole_room(blocks->run) / 2);
    const uint32_t count = (uint32_t)oc_divide_up(n, 1ULL << bits);
    const uint64_t capacity = blocks->room_bytes / blocks->arc_bytes / 2 * 2; /* sums are aligned */
    const uint64_t used = count + 2ULL * VERTICES_AT_ONCE;
    if (used > capacity / 2)
        return false;
    uint32_t *words = blocks->room;
    struct oc_block *block = &blocks->loaded;
    *self = (struct oc_patches){blocks,         count,
                                (uint32_t)used, (uint32_t)capacity,
                                words + count,  words + count + VERTICES_AT_ONCE};
    memset(words, 0xff, count * sizeof *words);
    block->is_scattered = true;
    block->count = self->capacity;
    block->map = words;
    block->patch_bits = bits;
    block->lists = (oc_csr){words, words};
    block->sums = block->rules.unit > 0 ? (double *)blocks->room + capacity / 2 : NULL;
    return true;
}

static oc_status copy_lists(void *state, const oc_batch *batch)
{
    const struct oc_block *block = state;
    OC_FOR_EACH_SPAN (batch, span) {
        const uint32_t arc = block->lists.offsets[oc_mapped_place(block, span->vertex)] +
                             span->chunk * OC_CHUNK_EDGES;
        memcpy(block->lists.entries + arc, span->neighbors, span->count * sizeof(oc_vertex));
        if (block->sums)
            oc_sum_weights(block, batch, span, arc);
    }
    return OC_OK;
}

/* Returns whether there was space. */
static bool place_patch(struct oc_patches *self, oc_vertex first, const uint32_t *degrees,
                        uint32_t count)
{
    const struct oc_block *block = &self->blocks->loaded;
    uint32_t *offsets = block->lists.offsets + self->used;
    uint64_t end = self->used + count + 1ULL;
    if (end > self->capacity)
        return false;
    for (uint32_t i = 0; i < count; end += degrees[i++])
        offsets[i] = (uint32_t)end;
    offsets[count] = (uint32_t)end;
    block->map[first >> block->patch_bits] = self->used;
    self->used = (uint32_t)end;
    return end <= self->capacity;
}

static oc_status load_listed(struct oc_patches *self, uint32_t count, bool *have_fit)
{
    struct oc_block *block = &self->blocks->loaded;
    oc_edges *edges = oc_run_edges(self->blocks->run);
    const oc_vertices set = oc_vertex_list(self->vertices, count);
    const uint32_t size = 1U << block->patch_bits;
    OC_TRY(oc_fetch_degrees(edges, set, OC_OUT, self->degrees));
    for (uint32_t i = 0; i < count && *have_fit; i += size)
        *have_fit = place_patch(self, self->vertices[i], self->degrees + i,
                                (uint32_t)oc_min(size, count - i));
    const oc_request request = {
        .weights = block->sums != NULL, .visit = copy_lists, .state = block};
    return *have_fit ? oc_fetch_edges(edges, set, &request) : OC_OK;
}

static bool are_too_many(const struct oc_patches *self)
{
    const struct oc_blocks *blocks = self->blocks;
    uint64_t wanted = 0;
    for (uint32_t patch = 0; patch < self->count; patch++)
        wanted += blocks->loaded.map[patch] == OC_PATCH_WANTED;
    const double share = (double)blocks->room_bytes / (double)oc_whole_room(blocks->run);
    return (double)wanted > self->count * share / WANTED_SHARE;
}

oc_status oc_load_patches(struct oc_patches *self, bool *have_fit)
{
    const struct oc_block *block = &self->blocks->loaded;
    const uint64_t n = oc_vertex_count(self->blocks->run), size = 1ULL << block->patch_bits;
    uint32_t listed = 0;
    *have_fit = !are_too_many(self);
    for (uint32_t patch = 0; patch < self->count && *have_fit; patch++) {
        if (block->map[patch] != OC_PATCH_WANTED)
            continue;
        for (uint64_t v = patch * size; v < oc_min((patch + 1) * size, n); v++)
            self->vertices[listed++] = (oc_vertex)v;
        if (listed == VERTICES_AT_ONCE) {
            OC_TRY(load_listed(self, listed, have_fit));
            listed = 0;
        }
    }
    return listed > 0 ? load_listed(self, listed, have_fit) : OC_OK;
}
