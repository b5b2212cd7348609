#include "blocks.h"

#include <string.h>

/* A block may lose this much to alignment and to its last offset. */
#define BLOCK_SLACK 16

/* More would even out the workers' loads, but each strip begins by waiting for the disk. */
#define STRIPS_PER_WORKER 3

/* A smaller one is decoded before another thread has woken. */
#define LEAST_STRIP_BYTES (256 << 10)

static uint64_t arc_bytes(const oc_run *run)
{
    return sizeof(oc_vertex) + (oc_walk_rules_of(run).unit > 0 ? sizeof(double) : 0);
}

uint64_t oc_whole_room(const oc_run *run)
{
    return sizeof(uint32_t) * (uint64_t)oc_vertex_count(run) +
           arc_bytes(run) * oc_run_shape(run)->arcs + BLOCK_SLACK;
}

uint64_t oc_least_room(const oc_run *run)
{
    const uint64_t longest = sizeof(uint32_t) + arc_bytes(run) * oc_run_shape(run)->max_degree;
    return oc_max(oc_whole_room(run) / OC_MOST_FULL_BLOCKS, longest) + 2ULL * BLOCK_SLACK;
}

static uint64_t strips_per_block(const oc_run *run)
{
    return STRIPS_PER_WORKER * (uint64_t)oc_threads(run);
}

uint64_t oc_strips_bytes(const oc_run *run)
{
    return (OC_MOST_BLOCKS * strips_per_block(run) + 1) * sizeof(struct oc_strip);
}

/* ---- Cutting ---- */

struct cutting {
    struct oc_blocks *blocks;
    uint64_t each_arc, strip_bytes;
    uint64_t bytes, limit; /* of the open block, and where its open strip is full */
    uint32_t arcs, strips;
};

/* Before a vertex that brings the open block to `bytes`, of which `more` are its own. */
static void open_strip(struct cutting *self, oc_vertex vertex, uint64_t more)
{
    struct oc_blocks *blocks = self->blocks;
    const uint64_t room = blocks->room_bytes - BLOCK_SLACK;
    if (self->strips > 0)
        blocks->strips[self->strips - 1].end_arc = self->arcs;
    if (self->strips == 0 || self->bytes > room) {
        blocks->first_strips[blocks->count] = self->strips;
        blocks->bounds[blocks->count++] = vertex;
        self->bytes = more;
        self->arcs = 0;
    }
    blocks->strips[self->strips++] = (struct oc_strip){vertex, .first_arc = self->arcs};
    self->limit = oc_min(oc_divide_up(self->bytes, self->strip_bytes) * self->strip_bytes, room);
}

static void cut_stretch(struct cutting *shared, oc_vertices range, const uint32_t *degrees)
{
    struct cutting self = *shared;
    for (oc_vertex v = range.first; v < range.end; v++, degrees++) {
        const uint64_t more = sizeof(uint32_t) + self.each_arc * *degrees;
        if ((self.bytes += more) > self.limit)
            open_strip(&self, v, more);
        self.arcs += *degrees;
    }
    *shared = self;
}

oc_status oc_cut_blocks(oc_run *run, uint64_t room_bytes, struct oc_blocks *blocks)
{
    const uint32_t n = oc_vertex_count(run);
    const uint64_t stretch = room_bytes / sizeof(uint32_t);
    const uint64_t share = oc_divide_up(room_bytes, strips_per_block(run));
    struct cutting cutting = {blocks, arc_bytes(run),
                              .strip_bytes = oc_max(share, LEAST_STRIP_BYTES)};
    *blocks = (struct oc_blocks){run,
                                 {oc_walk_rules_of(run), .directed = oc_run_shape(run)->directed},
                                 .room_bytes = room_bytes};
    OC_TRY(oc_run_allocate(run, &blocks->room, room_bytes, 1));
    OC_TRY(oc_run_allocate(run, &blocks->strips, oc_strips_bytes(run), 1));
    for (uint64_t first = 0; first < n; first += stretch) {
        const oc_vertices range =
            oc_vertex_range((oc_vertex)first, (oc_vertex)oc_min(first + stretch, n));
        OC_TRY(oc_fetch_degrees(oc_run_edges(run), range, OC_OUT, blocks->room));
        cut_stretch(&cutting, range, blocks->room);
    }
    if (cutting.strips > 0)
        blocks->strips[cutting.strips - 1].end_arc = cutting.arcs;
    blocks->first_strips[blocks->count] = cutting.strips;
    blocks->bounds[blocks->count] = blocks->strips[cutting.strips].first = n;
    return OC_OK;
}

/* ---- Loading ---- */

struct loading {
    const struct oc_blocks *blocks;
    const struct oc_strip *strips;
};

struct copying {
    const struct oc_block *block;
    oc_vertex next; /* the first that has no offset yet */
    uint32_t arc;
};

static void sum_weights(const struct oc_block *block, const oc_batch *batch, double *sums)
{
    OC_FOR_EACH_SPAN (batch, span) {
        const double *weights = oc_span_weights(batch, span);
        double sum = span->first ? 0 : sums[-1];
        for (uint32_t i = 0; i < span->count; i++)
            *sums++ = sum += weights[i] * block->rules.unit;
    }
}

/* The lists of a range lie end to end, in the block as in the batch. */
static oc_status copy_lists(void *state, const oc_batch *batch)
{
    struct copying *self = state;
    const struct oc_block *block = self->block;
    uint32_t *offset = block->lists.offsets + (self->next - block->first), arc = self->arc;
    oc_vertex next = self->next;
    OC_FOR_EACH_SPAN (batch, span) {
        for (; next <= span->vertex; next++)
            *offset++ = arc;
        arc += span->count;
    }
    memcpy(block->lists.entries + self->arc, batch->neighbors,
           batch->edge_count * sizeof(oc_vertex));
    if (block->sums)
        sum_weights(block, batch, block->sums + self->arc);
    *self = (struct copying){block, next, arc};
    return OC_OK;
}

static oc_status load_strip(void *state, uint64_t number, uint64_t end, unsigned worker)
{
    const struct loading *loading = state;
    const struct oc_block *block = &loading->blocks->loaded;
    const oc_vertices range =
        oc_vertex_range(loading->strips[number].first, loading->strips[end].first);
    struct copying copying = {block, range.first, .arc = loading->strips[number].first_arc};
    OC_TRY(oc_fetch_alone(
        oc_run_edges(loading->blocks->run), worker, range,
        &(oc_request){.weights = block->sums != NULL, .visit = copy_lists, .state = &copying}));
    for (oc_vertex v = copying.next; v < range.end; v++)
        block->lists.offsets[v - block->first] = copying.arc;
    return OC_OK;
}

oc_status oc_load_block(struct oc_blocks *blocks, uint32_t number)
{
    struct oc_block *block = &blocks->loaded;
    struct loading loading = {blocks, blocks->strips + blocks->first_strips[number]};
    const uint32_t strips = blocks->first_strips[number + 1] - blocks->first_strips[number];
    uint32_t *offsets = blocks->room;
    block->first = blocks->bounds[number];
    block->count = blocks->bounds[number + 1] - block->first;
    block->lists = (oc_csr){offsets, offsets + block->count + 1};
    offsets[block->count] = loading.strips[strips - 1].end_arc;
    const uint64_t words = block->count + 1ULL + offsets[block->count];
    block->sums = block->rules.unit > 0 ? (double *)blocks->room + oc_divide_up(words, 2) : NULL;
    return oc_for_ranges(blocks->run, strips, 1, load_strip, &loading);
}
