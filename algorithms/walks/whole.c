/* Many walks, on decoded blocks of the graph. If the graph is one block, each walk runs to its end,
 * straight into the answer; for several, see rounds.c.
 *
 * Work O(1) a step, or O(log degree) with weights or a bias, and O(m) to decode.
 */
#include "../common/need.h"
#include "../common/place.h"
#include "forms.h"

/* Decoding this many arcs takes about as long as one step of the vertex program. */
#define ARCS_FOR_A_STEP 64

/* ---- Sizes ---- */

static uint64_t whole_bytes(const oc_run *run)
{
    const uint64_t starts = oc_given(run, "source") ? 0 : oc_count_starts(run);
    return oc_whole_room(run) + starts * sizeof(oc_vertex);
}

static bool can_be_whole(const oc_run *run)
{
    return oc_whole_room(run) <= OC_LARGEST_ROOM;
}

oc_need oc_walks_need(const oc_run *run)
{
    const struct oc_walk_rules rules = oc_walk_rules_of(run);
    const uint64_t starts = oc_count_starts(run), count = starts * rules.per_start;
    const uint64_t stride = rules.length + 1, arcs = oc_run_shape(run)->arcs;
    const uint64_t enough = oc_chosen(run, "engine", "psam") ? 0 : arcs / ARCS_FOR_A_STEP;
    if (stride > OC_LONGEST_WALK || count >> 47 || count * stride < enough)
        return (oc_need){.least = UINT64_MAX};

    /* A source has its vertex, its rank, and two keys to be sorted by. */
    const uint64_t fixed =
        (oc_given(run, "source") ? 24 * starts : 0) + oc_strips_bytes(run) + oc_table_bytes(run);
    /* A round of the blocks may take each walker just one step. */
    const uint64_t split = count >= enough / 4 ? oc_rounds_bytes(run, count, stride) : OC_TOO_MUCH;
    const uint64_t whole = can_be_whole(run) ? whole_bytes(run) : OC_TOO_MUCH;
    return oc_need_with(fixed, (oc_need){oc_min(split, whole), whole_bytes(run)});
}

/* ---- Starts ---- */

static oc_status note_starts(void *state, oc_vertex first, uint32_t count, const uint32_t *ranks)
{
    const struct oc_walking *walks = state;
    const uint64_t every = walks->rules.every;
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

static oc_status number_sources(struct oc_walking *walks)
{
    oc_run *run = walks->run;
    const oc_vertices sources = oc_some_vertices(run, "source");
    uint64_t *keys;
    OC_TRY(OC_NEW(run, &walks->starts, sources.end));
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

/* ---- One block ---- */

static oc_status walk_through(void *state, uint64_t first, uint32_t count, oc_vertex *steps,
                              unsigned worker)
{
    const struct oc_walking *walks = state;
    struct oc_walker walkers[OC_COHORT];
    const uint32_t most = (uint32_t)oc_divide_up(count, oc_divide_up(count, OC_COHORT));
    (void)worker;
    for (uint32_t done = 0; done < count; done += most) {
        const uint64_t size = oc_min(count - done, most);
        for (uint32_t i = 0; i < size; i++) {
            const uint64_t walk = first + done + i;
            walkers[i].trail = steps + (done + i) * walks->stride;
            oc_place_walker(walks, walk, 0, walks->starts[oc_start_of(walks, walk)], &walkers[i]);
            walkers[i].trail[0] = walkers[i].at;
        }
        oc_advance_walkers(&walks->blocks.loaded, walkers, size);
        for (const struct oc_walker *walker = walkers; walker < walkers + size; walker++)
            for (uint64_t step = walker->step + 1; step < walks->stride; step++)
                walker->trail[step] = OC_NO_VERTEX;
    }
    return oc_run_progress(walks->run, first, walks->count);
}

static oc_status walk_on_whole(struct oc_walking *walks)
{
    oc_run *run = walks->run;
    if (!walks->starts) {
        OC_TRY(OC_NEW(run, &walks->starts, oc_count_starts(run)));
        OC_TRY(oc_visit_ranks(run, note_starts, walks));
    }
    OC_TRY(oc_cut_blocks(run, oc_whole_room(run), &walks->blocks));
    if (walks->blocks.count > 0)
        OC_TRY(oc_load_block(&walks->blocks, 0));
    OC_TRY(oc_add_walks(run, walks->count, walk_through, walks));
    return oc_end_round(run, walks->count, 0);
}

oc_status oc_walk_in_blocks(oc_run *run)
{
    const struct oc_walk_rules rules = oc_walk_rules_of(run);
    struct oc_walking walks = {run, rules, .count = oc_count_starts(run) * rules.per_start,
                               .stride = rules.length + 1};
    OC_TRY(oc_check_walk_rules(run));
    OC_TRY(oc_answer_walks(run, oc_walk_columns, walks.count, (uint32_t)rules.per_start,
                           (uint32_t)walks.stride));
    oc_report_count(run, "walks", walks.count);
    if (oc_given(run, "source"))
        OC_TRY(number_sources(&walks));
    const uint64_t fixed = oc_strips_bytes(run) + oc_table_bytes(run);
    const uint64_t memory = oc_excess(oc_run_make_room(run, whole_bytes(run) + fixed), fixed);
    const uint64_t least = oc_rounds_bytes(run, walks.count, walks.stride);
    return can_be_whole(run) && whole_bytes(run) <= oc_max(memory, least)
               ? walk_on_whole(&walks)
               : oc_walk_in_rounds(&walks, memory);
}
