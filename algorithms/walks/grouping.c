/* Which strips share a block. A walker that leaves its block goes through a log and waits, so a
 * sample of the arcs is used to make that rare.
 *
 * Where few arcs leave blocks of consecutive strips, those only end at better places. On a crawl
 * that keeps large sites whole, and halves the rounds. Otherwise a block grows by the strip that
 * most of its arcs lead to. That reunites a community whose hubs are stored apart from it: on
 * communities:21, 40% of the steps then leave their block instead of 64%.
 */
#include <string.h>

#include "../common/place.h"
#include "blocks.h"

#define LISTS_A_STRIP 16
#define ARCS_A_LIST 8

/* In sampled arcs. The plain choice, of the next strip or the longest block, is read in fewer
 * pieces; another must be better by more than chance would make it. */
#define CLEAR_LEAD 4

/* One arc in so many. Far fewer leave on roads and crawls. */
#define FEW_LEAVING 4

#define NO_BLOCK UINT32_MAX

/* ---- The sample ---- */

/* All in the room. */
struct sample {
    const struct oc_blocks *blocks;
    uint32_t count;
    oc_vertex *vertices;
    uint32_t *degrees;
    uint32_t *firsts; /* by strip: its first list */
    uint32_t *ends;   /* by arc: the strip that it leads to; an empty list's lead to its own */
    uint32_t *drawn;  /* by strip: a count of arcs */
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
                self->ends[list * (uint64_t)ARCS_A_LIST + i] =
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
    self->ends = self->drawn + strips + 1;
    for (uint32_t s = 0; s < strips; s++) {
        const uint64_t size = blocks->strips[s + 1].first - blocks->strips[s].first;
        const uint64_t count = oc_min(size, LISTS_A_STRIP);
        self->firsts[s] = self->count;
        for (uint64_t i = 0; i < count * ARCS_A_LIST; i++)
            self->ends[self->count * (uint64_t)ARCS_A_LIST + i] = s;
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
    const uint64_t words = (2 + ARCS_A_LIST) * LISTS_A_STRIP + 4;
    return blocks->count > 1 &&
           blocks->room_bytes > blocks->loaded.strip_count * words * sizeof(uint32_t);
}

static uint32_t first_arc(const struct sample *self, uint32_t strip)
{
    return self->firsts[strip] * ARCS_A_LIST;
}

static bool do_many_arcs_leave(const struct sample *self)
{
    const struct oc_strip *strips = self->blocks->strips;
    uint32_t leaving = 0;
    for (uint32_t s = 0; s < self->blocks->loaded.strip_count; s++)
        for (uint32_t arc = first_arc(self, s); arc < first_arc(self, s + 1); arc++)
            leaving += strips[self->ends[arc]].block != strips[s].block;
    return leaving > self->count * ARCS_A_LIST / FEW_LEAVING;
}

/* ---- Blocks that grow along arcs ---- */

/* Of the strips that have no block and fit in `space`; the number of strips if there is none. */
static uint32_t choose_strip(const struct sample *self, uint32_t from, uint64_t space)
{
    const struct oc_blocks *blocks = self->blocks;
    const uint32_t count = blocks->loaded.strip_count;
    uint32_t best = count, to_beat = 0;
    for (uint32_t i = 0; i < count; i++) {
        const uint32_t s = from + i < count ? from + i : from + i - count, drawn = self->drawn[s];
        if (blocks->strips[s].block != NO_BLOCK || (best < count && drawn <= to_beat) ||
            oc_strip_bytes(blocks, s) > space)
            continue;
        to_beat = best == count ? 2 * drawn + CLEAR_LEAD : drawn;
        best = s;
    }
    return best;
}

/* `drawn` is the arcs that lead to each strip from the open block. */
static void grow_blocks(struct oc_blocks *blocks, const struct sample *sample)
{
    const uint32_t count = blocks->loaded.strip_count;
    for (uint32_t s = 0; s < count; s++)
        blocks->strips[s].block = NO_BLOCK;
    blocks->count = 0;
    for (uint32_t taken = 0; taken < count; blocks->count++) {
        uint64_t space = blocks->room_bytes - OC_BLOCK_SLACK;
        memset(sample->drawn, 0, count * sizeof *sample->drawn);
        for (uint32_t s = 0; (s = choose_strip(sample, s, space)) < count; taken++) {
            blocks->strips[s].block = blocks->count;
            space -= oc_strip_bytes(blocks, s);
            for (uint32_t arc = first_arc(sample, s); arc < first_arc(sample, s + 1); arc++)
                sample->drawn[sample->ends[arc]]++;
        }
    }
}

/* ---- Blocks of consecutive strips ---- */

/* Sets `drawn` to the arcs that pass over the start of each strip. */
static void count_passing_arcs(const struct sample *self)
{
    const uint32_t count = self->blocks->loaded.strip_count;
    memset(self->drawn, 0, (count + 1) * sizeof *self->drawn);
    for (uint32_t s = 0; s < count; s++)
        for (uint32_t arc = first_arc(self, s); arc < first_arc(self, s + 1); arc++) {
            self->drawn[oc_min(s, self->ends[arc]) + 1]++;
            self->drawn[oc_max(s, self->ends[arc]) + 1]--;
        }
    for (uint32_t s = 0; s < count; s++)
        self->drawn[s + 1] += self->drawn[s];
}

/* Each block is as long as fits; or, if `passing` is known, ends in its second half where few arcs
 * pass. */
static void cut_in_order(struct oc_blocks *blocks, const uint32_t *passing)
{
    const uint64_t space = blocks->room_bytes - OC_BLOCK_SLACK;
    const uint32_t count = blocks->loaded.strip_count;
    blocks->count = 0;
    for (uint32_t end = 0; end < count; blocks->count++) {
        uint64_t bytes = 0;
        for (; end < count && bytes + oc_strip_bytes(blocks, end) <= space; end++) {
            bytes += oc_strip_bytes(blocks, end);
            blocks->strips[end].block = blocks->count;
        }
        for (uint32_t s = end - 1; passing && (bytes -= oc_strip_bytes(blocks, s)) > space / 2; s--)
            end = passing[s] + CLEAR_LEAD < passing[end] ? s : end;
    }
}

oc_status oc_group_strips(struct oc_blocks *blocks)
{
    struct sample sample = {.blocks = blocks};
    cut_in_order(blocks, NULL);
    if (!is_worth_a_sample(blocks))
        return OC_OK;
    OC_TRY(draw_sample(&sample));
    if (do_many_arcs_leave(&sample)) {
        grow_blocks(blocks, &sample);
    } else {
        count_passing_arcs(&sample);
        cut_in_order(blocks, sample.drawn);
    }
    return OC_OK;
}
