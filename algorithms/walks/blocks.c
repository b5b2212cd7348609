/* Many walks, on decoded blocks of the graph. If the graph is one block, each walk runs to its end,
 * straight into the answer; for several, see rounds.c.
 *
 * Work O(1) a step, or O(log degree) with weights or a bias, and O(m) to decode.
 */
#include "blocks.h"

#include <string.h>

#include "../common/need.h"
#include "../common/place.h"

/* Decoding this many arcs takes about as long as one step of the vertex program. */
#define ARCS_FOR_A_STEP 64

/* ---- Sizes ---- */

static uint64_t cohort_size(uint64_t stride)
{
    return oc_clamp(OC_LONGEST_WALK / stride, 1, OC_COHORT);
}

static uint64_t cohort_bytes(uint64_t stride)
{
    return sizeof(struct oc_cohort) + cohort_size(stride) * stride * sizeof(oc_vertex);
}

oc_need oc_walks_need(const oc_run *run)
{
    const struct oc_walk_rules rules = oc_walk_rules_of(run);
    const uint64_t starts = oc_count_starts(run), count = starts * rules.per_start;
    const uint64_t stride = rules.length + 1, arcs = oc_run_shape(run)->arcs;
    const uint64_t enough = oc_chosen(run, "engine", "psam") ? 0 : arcs / ARCS_FOR_A_STEP;
    if (stride > OC_LONGEST_WALK || count >> 47 || count * stride < enough)
        return (oc_need){.least = UINT64_MAX};

    /* A source also has its rank, and two keys to be sorted by. */
    const uint64_t fixed = starts * (oc_given(run, "source") ? 24 : sizeof(oc_vertex)) +
                           oc_per_worker_bytes(run, cohort_bytes(stride)) + oc_table_bytes(run);
    /* A round of the blocks may take each walker just one step. */
    const uint64_t split = count >= enough / 4 ? oc_rounds_bytes(run, count, stride) : OC_TOO_MUCH;
    const uint64_t whole =
        oc_whole_block_bytes(run) <= OC_LARGEST_ROOM ? oc_whole_block_bytes(run) : OC_TOO_MUCH;
    return oc_need_with(fixed, (oc_need){oc_min(split, whole), oc_whole_block_bytes(run)});
}

/* ---- Starts ---- */

static oc_status note_starts(void *state, oc_vertex first, uint32_t count, const uint32_t *ranks)
{
    const struct oc_walking *walks = state;
    const uint64_t every = walks->block.rules.every;
    for (uint32_t i = 0; i < count; i++)
        if (every == 1 || ranks[i] % every == 0)
            walks->starts[every == 1 ? ranks[i] : ranks[i] / every] = first + i;
    return OC_OK;
}

static oc_status rank_sources(void *state, oc_vertex first, uint32_t count, const uint32_t *ranks)
{
    const struct oc_walking *walks = state;
    const oc_vertices sources = oc_some_vertices(walks->run, "source");
    for (uint32_t i = oc_place_in(sources.sorted, sources.end, first);
         i < sources.end && sources.sorted[i] < first + count; i++)
        if (sources.sorted[i] >= first)
            walks->start_ranks[i] = ranks[sources.sorted[i] - first];
    return OC_OK;
}

static oc_status find_starts(struct oc_walking *walks)
{
    oc_run *run = walks->run;
    const oc_vertices sources = oc_some_vertices(run, "source");
    uint64_t *keys;
    OC_TRY(OC_NEW(run, &walks->starts, oc_count_starts(run)));
    if (!oc_given(run, "source"))
        return oc_visit_ranks(run, note_starts, walks);
    OC_TRY(OC_NEW(run, &walks->start_ranks, sources.end));
    OC_TRY(OC_NEW(run, &keys, 2ULL * sources.end));
    OC_TRY(oc_visit_ranks(run, rank_sources, walks));
    for (uint32_t i = 0; i < sources.end; i++)
        keys[i] = (uint64_t)walks->start_ranks[i] << 32 | sources.sorted[i];
    oc_sort_u64(keys, keys + sources.end, sources.end);
    for (uint32_t i = 0; i < sources.end; i++) {
        walks->start_ranks[i] = (uint32_t)(keys[i] >> 32);
        walks->starts[i] = (oc_vertex)keys[i];
    }
    oc_run_free(run, keys);
    return OC_OK;
}

/* ---- Loading a block ---- */

static oc_status copy_lists(void *state, const oc_batch *batch)
{
    const struct oc_block *block = state;
    OC_FOR_EACH_SPAN (batch, span) {
        const uint32_t start =
            block->lists.offsets[span->vertex - block->first] + span->chunk * OC_CHUNK_EDGES;
        if (span == batch->spans) /* the lists of a range lie end to end, there as here */
            memcpy(block->lists.entries + start, batch->neighbors,
                   batch->edge_count * sizeof(oc_vertex));
        if (!block->sums)
            break;
        const double *weights = oc_span_weights(batch, span);
        double sum = span->first ? 0 : block->sums[start - 1];
        for (uint32_t i = 0; i < span->count; i++)
            block->sums[start + i] = sum += weights[i] * block->rules.unit;
    }
    return OC_OK;
}

oc_status oc_load_block(struct oc_walking *walks, oc_vertex first, oc_vertex end)
{
    struct oc_block *block = &walks->block;
    oc_edges *edges = oc_run_edges(walks->run);
    uint32_t *offsets = walks->room;
    block->first = first;
    block->count = end - first;
    OC_TRY(oc_fetch_degrees(edges, oc_vertex_range(first, end), OC_OUT, offsets + 1));
    offsets[0] = 0;
    for (uint32_t i = 0; i < block->count; i++)
        offsets[i + 1] += offsets[i];
    block->lists = (oc_csr){offsets, offsets + block->count + 1};
    const uint64_t words = block->count + 1ULL + offsets[block->count];
    block->sums = block->rules.unit > 0 ? (double *)walks->room + oc_divide_up(words, 2) : NULL;
    return oc_fetch_edges(
        edges, oc_vertex_range(first, end),
        &(oc_request){.weights = block->sums != NULL, .visit = copy_lists, .state = block});
}

/* ---- One block ---- */

static oc_status walk_through(void *state, uint64_t first, uint32_t count, oc_vertex *steps,
                              unsigned worker)
{
    const struct oc_walking *walks = state;
    struct oc_walker *walkers = walks->cohorts[worker]->walkers;
    const uint32_t most = (uint32_t)oc_divide_up(count, oc_divide_up(count, OC_COHORT));
    for (uint32_t done = 0; done < count; done += most) {
        const uint64_t size = oc_min(count - done, most);
        for (uint32_t i = 0; i < size; i++)
            walkers[i] = oc_new_walker(walks, first + done + i, OC_NO_VERTEX,
                                       steps + (done + i) * walks->stride);
        oc_advance_walkers(&walks->block, walkers, size);
        for (const struct oc_walker *walker = walkers; walker < walkers + size; walker++)
            for (uint64_t step = walker->step + 1; step < walks->stride; step++)
                walker->trail[step] = OC_NO_VERTEX;
    }
    return oc_run_progress(walks->run, first, walks->count);
}

static oc_status walk_on_whole(struct oc_walking *walks)
{
    OC_TRY(oc_run_allocate(walks->run, &walks->room, oc_whole_block_bytes(walks->run), 1));
    OC_TRY(oc_load_block(walks, 0, oc_vertex_count(walks->run)));
    OC_TRY(oc_add_walks(walks->run, walks->count, walk_through, walks));
    return oc_end_round(walks->run, walks->count, 0);
}

oc_status oc_walk_in_blocks(oc_run *run)
{
    const struct oc_walk_rules rules = oc_walk_rules_of(run);
    struct oc_walking walks = {run,
                               {rules, .directed = oc_run_shape(run)->directed},
                               .count = oc_count_starts(run) * rules.per_start,
                               .stride = rules.length + 1};
    OC_TRY(oc_check_walk_rules(run));
    OC_TRY(oc_answer_walks(run, oc_walk_columns, walks.count, (uint32_t)rules.per_start,
                           (uint32_t)walks.stride));
    oc_report_count(run, "walks", walks.count);
    OC_TRY(find_starts(&walks));
    OC_TRY(oc_run_per_worker(run, &walks.cohorts, 1, cohort_bytes(walks.stride)));
    const uint64_t memory =
        oc_excess(oc_run_make_room(run, oc_whole_block_bytes(run) + oc_table_bytes(run)),
                  oc_table_bytes(run));
    const uint64_t least = oc_rounds_bytes(run, walks.count, walks.stride);
    return oc_whole_block_bytes(run) <= oc_min(oc_max(memory, least), OC_LARGEST_ROOM)
               ? walk_on_whole(&walks)
               : oc_walk_in_rounds(&walks, memory);
}
