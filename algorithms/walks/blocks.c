#include "blocks.h"

#include <string.h>

/* More would even out the workers' loads, but each band begins by waiting for the disk. */
#define BANDS_PER_WORKER 3

/* In a full block. With 64, a seventh fewer steps leave their block on a social graph, but the
 * reads are so much shorter that nothing is gained. */
#define FEWEST_STRIPS 16
#define MOST_STRIPS 256

/* A smaller one is decoded before another thread has woken. */
#define LEAST_STRIP_BYTES (256 << 10)

/* The map stays in a core's cache. */
#define MAP_PATCHES 8192

static uint64_t arc_bytes(const oc_run *run)
{
    return sizeof(oc_vertex) + (oc_walk_rules_of(run).unit > 0 ? sizeof(double) : 0);
}

uint64_t oc_whole_room(const oc_run *run)
{
    return sizeof(uint32_t) * (uint64_t)oc_vertex_count(run) +
           arc_bytes(run) * oc_run_shape(run)->arcs + OC_BLOCK_SLACK;
}

uint64_t oc_least_room(const oc_run *run)
{
    const uint64_t longest = sizeof(uint32_t) + arc_bytes(run) * oc_run_shape(run)->max_degree;
    return oc_max(oc_whole_room(run) / OC_MOST_FULL_BLOCKS, longest) + 2ULL * OC_BLOCK_SLACK;
}

static uint64_t bands_per_block(const oc_run *run)
{
    return BANDS_PER_WORKER * (uint64_t)oc_threads(run);
}

static uint64_t strips_per_block(const oc_run *run)
{
    return oc_clamp(bands_per_block(run), FEWEST_STRIPS, MOST_STRIPS);
}

/* Any two in a row hold more than one could. */
static uint64_t most_strips(const oc_run *run)
{
    return OC_MOST_BLOCKS * strips_per_block(run);
}

uint64_t oc_strips_bytes(const oc_run *run)
{
    return (most_strips(run) + 1) * (sizeof(struct oc_strip) + sizeof(struct oc_band)) +
           MAP_PATCHES * sizeof(uint32_t);
}

/* ---- Cutting ---- */

struct cutting {
    struct oc_blocks *blocks;
    uint64_t limit, bytes; /* of a strip; of the last one */
};

/* These vertices stay together, if they fit in a strip or are just one. */
static bool add_to_strips(struct cutting *self, oc_vertex first, uint32_t count,
                          const uint32_t *degrees)
{
    struct oc_blocks *blocks = self->blocks;
    uint64_t arcs = 0;
#pragma omp simd reduction(+ : arcs)
    for (uint32_t i = 0; i < count; i++)
        arcs += degrees[i];
    const uint64_t bytes = sizeof(uint32_t) * count + blocks->arc_bytes * arcs;
    if (bytes > self->limit && count > 1)
        return false;
    if ((self->bytes += bytes) > self->limit) {
        blocks->strips[blocks->loaded.strip_count++] = (struct oc_strip){.first = first};
        self->bytes = bytes;
    }
    blocks->strips[blocks->loaded.strip_count - 1].arcs += (uint32_t)arcs;
    return true;
}

/* Between patches where it can, since a vertex of a divided patch takes a search to find. */
static void cut_stretch(struct cutting *self, oc_vertices range, const uint32_t *degrees)
{
    const uint64_t patch = 1ULL << self->blocks->patch_bits;
    for (uint32_t v = range.first, count; v < range.end; v += count, degrees += count) {
        count = (uint32_t)oc_min(patch - v % patch, range.end - v);
        if (!add_to_strips(self, v, count, degrees))
            for (uint32_t i = 0; i < count; i++)
                add_to_strips(self, v + i, 1, degrees + i);
    }
}

static oc_status cut_strips(struct oc_blocks *blocks)
{
    const uint32_t n = oc_vertex_count(blocks->run);
    const uint64_t stretch = blocks->room_bytes / sizeof(uint32_t);
    const uint64_t space = blocks->room_bytes - OC_BLOCK_SLACK;
    const uint64_t limit =
        oc_divide_up(space, oc_clamp(space / LEAST_STRIP_BYTES, 1, strips_per_block(blocks->run)));
    struct cutting cutting = {blocks, limit, .bytes = limit};
    for (uint64_t first = 0; first < n; first += stretch) {
        const oc_vertices range =
            oc_vertex_range((oc_vertex)first, (oc_vertex)oc_min(first + stretch, n));
        OC_TRY(oc_fetch_degrees(oc_run_edges(blocks->run), range, OC_OUT, blocks->room));
        cut_stretch(&cutting, range, blocks->room);
    }
    blocks->strips[blocks->loaded.strip_count].first = n;
    return OC_OK;
}

oc_status oc_cut_blocks(oc_run *run, uint64_t room_bytes, struct oc_blocks *blocks)
{
    *blocks = (struct oc_blocks){run,
                                 {oc_walk_rules_of(run), .directed = oc_run_shape(run)->directed},
                                 .room_bytes = room_bytes,
                                 .arc_bytes = arc_bytes(run)};
    OC_TRY(oc_run_allocate(run, &blocks->room, room_bytes, 1));
    OC_TRY(OC_NEW(run, &blocks->strips, most_strips(run) + 1));
    OC_TRY(OC_NEW(run, &blocks->bands, most_strips(run) + 1));
    blocks->loaded.strips = blocks->strips;
    blocks->patch_bits = oc_bit_width(oc_excess(oc_vertex_count(run), 1) / MAP_PATCHES);
    OC_TRY(cut_strips(blocks));
    OC_TRY(oc_group_strips(blocks));
    return blocks->count > 1 ? OC_NEW(run, &blocks->map, MAP_PATCHES) : OC_OK;
}

/* ---- Loading ---- */

struct copying {
    const struct oc_block *block;
    oc_vertex next;   /* the first that has no offset yet */
    uint32_t *offset; /* where that goes */
    uint32_t arc;
};

void oc_sum_weights(const struct oc_block *block, const oc_batch *batch, const oc_span *span,
                    uint32_t arc)
{
    const double *weights = oc_span_weights(batch, span);
    double *sums = block->sums + arc, sum = span->first ? 0 : sums[-1];
    for (uint32_t i = 0; i < span->count; i++)
        sums[i] = sum += weights[i] * block->rules.unit;
}

/* The lists of a range lie end to end, in the block as in the batch. */
static oc_status copy_lists(void *state, const oc_batch *batch)
{
    struct copying *self = state;
    const struct oc_block *block = self->block;
    uint32_t *offset = self->offset, arc = self->arc;
    oc_vertex next = self->next;
    OC_FOR_EACH_SPAN (batch, span) {
        for (; next <= span->vertex; next++)
            *offset++ = arc;
        if (block->sums)
            oc_sum_weights(block, batch, span, arc);
        arc += span->count;
    }
    memcpy(block->lists.entries + self->arc, batch->neighbors,
           batch->edge_count * sizeof(oc_vertex));
    *self = (struct copying){block, next, offset, arc};
    return OC_OK;
}

static oc_status load_band(void *state, uint64_t number, uint64_t end, unsigned worker)
{
    const struct oc_blocks *blocks = state;
    const struct oc_block *block = &blocks->loaded;
    const struct oc_band band = blocks->bands[number];
    struct copying copying = {block, band.first, block->lists.offsets + band.place, band.first_arc};
    (void)end;
    OC_TRY(oc_fetch_alone(
        oc_run_edges(blocks->run), worker, oc_vertex_range(band.first, band.end),
        &(oc_request){.weights = block->sums != NULL, .visit = copy_lists, .state = &copying}));
    for (oc_vertex v = copying.next; v < band.end; v++)
        *copying.offset++ = copying.arc;
    return OC_OK;
}

static void draw_map(struct oc_blocks *blocks)
{
    const uint64_t n = oc_vertex_count(blocks->run), size = 1ULL << blocks->patch_bits;
    const struct oc_strip *strip = blocks->strips;
    uint32_t *place = blocks->loaded.map = blocks->map;
    blocks->loaded.patch_bits = blocks->patch_bits;
    for (uint64_t first = 0; blocks->map && first < n; first += size) {
        while (first >= strip[1].first)
            strip++;
        *place++ = oc_min(first + size, n) > strip[1].first
                       ? OC_DIVIDED
                       : oc_place_after(strip->place, (uint32_t)(first - strip->first));
    }
}

/* Lays the block's strips end to end, and returns where one more would begin. */
static struct oc_band lay_out(struct oc_blocks *blocks, uint32_t number)
{
    const uint64_t share = blocks->room_bytes / bands_per_block(blocks->run);
    struct oc_band next = {0};
    uint64_t bytes = 0;
    blocks->band_count = 0;
    for (struct oc_strip *strip = blocks->strips;
         strip < blocks->strips + blocks->loaded.strip_count; strip++) {
        strip->place = strip->block == number ? next.place : ~strip->block;
        if (strip->block != number)
            continue;
        if (blocks->band_count == 0 || strip[-1].block != number || bytes >= share) {
            next.first = strip->first;
            blocks->bands[blocks->band_count++] = next;
            bytes = 0;
        }
        blocks->bands[blocks->band_count - 1].end = strip[1].first;
        next.place += strip[1].first - strip->first;
        next.first_arc += strip->arcs;
        bytes += oc_strip_bytes(blocks, (uint32_t)(strip - blocks->strips));
    }
    struct oc_block *block = &blocks->loaded;
    block->first = blocks->bands->first;
    block->count = next.place;
    block->is_scattered = blocks->band_count == 0 ||
                          blocks->bands[blocks->band_count - 1].end - block->first > block->count;
    draw_map(blocks);
    return next;
}

void oc_unload_blocks(struct oc_blocks *blocks)
{
    lay_out(blocks, blocks->count);
}

oc_status oc_load_block(struct oc_blocks *blocks, uint32_t number)
{
    struct oc_block *block = &blocks->loaded;
    const struct oc_band end = lay_out(blocks, number);
    const uint64_t words = end.place + 1ULL + end.first_arc;
    uint32_t *offsets = blocks->room;
    offsets[end.place] = end.first_arc;
    block->lists = (oc_csr){offsets, offsets + end.place + 1};
    block->sums = block->rules.unit > 0 ? (double *)blocks->room + oc_divide_up(words, 2) : NULL;
    return oc_for_ranges(blocks->run, blocks->band_count, 1, load_band, blocks);
}
