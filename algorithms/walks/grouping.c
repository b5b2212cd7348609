/* Which strips share a block. A walker that leaves its block goes through a log and waits, so a
 * block grows by the strip that most of its sampled arcs lead to. That reunites a community whose
 * hubs are stored apart from it: on communities:21 40% of the steps then leave their block, and 64%
 * leave a block of consecutive vertices.
 */
#include <string.h>

#include "../common/place.h"
#include "blocks.h"

#define LISTS_A_STRIP 16
#define ARCS_A_LIST 8

/* A block that goes on with the next strip is read in fewer pieces. Another must draw twice as many
 * arcs, and so many more, which chance alone seldom gives it. */
#define CLEAR_LEAD 4

/* If no more than one arc in so many leaves them, as on roads and crawls, blocks stay in one piece.
 */
#define FEW_LEAVING 4

#define NO_BLOCK UINT32_MAX

/* All in the room. */
struct sample {
    const struct oc_blocks *blocks;
    uint32_t count;
    oc_vertex *vertices;
    uint32_t *degrees;
    uint32_t *firsts;              /* by strip: its first list */
    uint32_t (*ends)[ARCS_A_LIST]; /* by list: the strips that its arcs lead to */
    uint32_t *drawn;               /* by strip: the arcs that lead there from the open block */
};

/* Arcs at even distances in each list. */
static oc_status note_ends(void *state, const oc_batch *batch)
{
    const struct sample *self = state;
    OC_FOR_EACH_SPAN (batch, span) {
        const uint32_t list = oc_place_in(self->vertices, self->count, span->vertex);
        for (uint64_t i = 0; i < ARCS_A_LIST; i++) {
            const uint64_t arc = (2 * i + 1) * self->degrees[list] / (2ULL * ARCS_A_LIST);
            if (arc / OC_CHUNK_EDGES == span->chunk && arc % OC_CHUNK_EDGES < span->count)
                self->ends[list][i] =
                    oc_strip_of(&self->blocks->loaded, span->neighbors[arc % OC_CHUNK_EDGES]);
        }
    }
    return OC_OK;
}

static oc_status draw_sample(struct sample *self)
{
    const struct oc_blocks *blocks = self->blocks;
    const uint64_t strips = blocks->loaded.strip_count, lists = strips * LISTS_A_STRIP;
    self->vertices = blocks->room;
    self->degrees = self->vertices + lists;
    self->firsts = self->degrees + lists;
    self->drawn = self->firsts + strips + 1;
    self->ends = (void *)(self->drawn + strips);
    memset(self->ends, 0, lists * sizeof *self->ends);
    for (uint32_t s = 0; s < strips; s++) {
        const uint64_t size = blocks->strips[s + 1].first - blocks->strips[s].first;
        const uint64_t count = oc_min(size, LISTS_A_STRIP);
        self->firsts[s] = self->count;
        for (uint64_t i = 0; i < count; i++)
            self->vertices[self->count++] =
                blocks->strips[s].first + (oc_vertex)((2 * i + 1) * size / (2 * count));
    }
    self->firsts[strips] = self->count;
    oc_edges *edges = oc_run_edges(blocks->run);
    const oc_vertices set = oc_vertex_list(self->vertices, self->count);
    OC_TRY(oc_fetch_degrees(edges, set, OC_OUT, self->degrees));
    return oc_fetch_edges(edges, set, &(oc_request){.visit = note_ends, .state = self});
}

static bool is_worth_a_sample(const struct oc_blocks *blocks)
{
    const uint64_t words = (2 + ARCS_A_LIST) * LISTS_A_STRIP + 3;
    return blocks->count > 1 &&
           blocks->room_bytes > blocks->loaded.strip_count * words * sizeof(uint32_t);
}

static void follow_arcs(const struct sample *self, uint32_t strip)
{
    for (uint32_t list = self->firsts[strip]; list < self->firsts[strip + 1]; list++)
        for (uint32_t i = 0; i < ARCS_A_LIST && self->degrees[list] > 0; i++)
            self->drawn[self->ends[list][i]]++;
}

/* Of the strips that have no block and fit in `space`; the number of strips if there is none. */
static uint32_t choose_strip(const struct sample *self, uint32_t from, uint64_t space)
{
    const struct oc_blocks *blocks = self->blocks;
    const uint32_t count = blocks->loaded.strip_count;
    uint32_t best = count, to_beat = 0;
    for (uint32_t i = 0; i < count && (self->drawn || best == count); i++) {
        const uint32_t s = from + i < count ? from + i : from + i - count;
        const uint32_t drawn = self->drawn ? self->drawn[s] : 0;
        if (blocks->strips[s].block != NO_BLOCK || (best < count && drawn <= to_beat) ||
            oc_strip_bytes(blocks, &blocks->strips[s]) > space)
            continue;
        to_beat = best == count ? 2 * drawn + CLEAR_LEAD : drawn;
        best = s;
    }
    return best;
}

/* Returns how many strips it took. */
static uint32_t fill_block(struct oc_blocks *blocks, const struct sample *sample)
{
    uint64_t space = blocks->room_bytes - OC_BLOCK_SLACK;
    uint32_t taken = 0;
    if (sample->drawn)
        memset(sample->drawn, 0, blocks->loaded.strip_count * sizeof *sample->drawn);
    for (uint32_t s = 0; (s = choose_strip(sample, s, space)) < blocks->loaded.strip_count;
         taken++) {
        blocks->strips[s].block = blocks->count;
        space -= oc_strip_bytes(blocks, &blocks->strips[s]);
        if (sample->drawn)
            follow_arcs(sample, s);
    }
    return taken;
}

static void fill_blocks(struct oc_blocks *blocks, const struct sample *sample)
{
    for (uint32_t s = 0; s < blocks->loaded.strip_count; s++)
        blocks->strips[s].block = NO_BLOCK;
    blocks->count = 0;
    for (uint32_t grouped = 0; grouped < blocks->loaded.strip_count; blocks->count++)
        grouped += fill_block(blocks, sample);
}

static bool do_many_arcs_leave(const struct sample *self)
{
    const struct oc_strip *strips = self->blocks->strips;
    uint64_t arcs = 0, leaving = 0;
    for (uint32_t s = 0; s < self->blocks->loaded.strip_count; s++)
        for (uint32_t list = self->firsts[s]; list < self->firsts[s + 1]; list++)
            for (uint32_t i = 0; i < ARCS_A_LIST && self->degrees[list] > 0; i++, arcs++)
                leaving += strips[self->ends[list][i]].block != strips[s].block;
    return leaving > arcs / FEW_LEAVING;
}

oc_status oc_group_strips(struct oc_blocks *blocks)
{
    struct sample sample = {.blocks = blocks};
    fill_blocks(blocks, &sample);
    if (!is_worth_a_sample(blocks))
        return OC_OK;
    OC_TRY(draw_sample(&sample));
    if (do_many_arcs_leave(&sample))
        fill_blocks(blocks, &sample);
    return OC_OK;
}
