/* Shortest paths in a few bits more than a weight has, for a graph without locality.
 *
 * Such a graph is shallow, so no distance is many times the heaviest weight, and all fit in memory
 * where words do not. Any large round reads most of the file. So each takes a growing share of the
 * vertices that wait, the nearest first, and whatever falls within that horizon meanwhile.
 *
 * If the graph has locality, or proves deep, the vertex program takes over.
 */
#include <math.h>
#include <string.h>

#include "../common/cascade.h"
#include "../common/need.h"
#include "../common/samples.h"
#include "packed.h"
#include "sssp.h"

/* There is room for distances of at least this many times the heaviest weight. */
#define DEEPEST 12
#define LEAST_BITS 8

/* What runs ahead early is corrected late. On uniform:23 these read 1.05 lists a vertex in 9
 * passes; growing fourfold from 64 read 1.8 in 12, and shares of an eighth took 10 passes. */
#define FIRST_SHARE 4
#define SHARE_GROWTH 2
#define LARGEST_SHARE_PARTS 4

/* A graph is deep if its lists are read this often. */
#define MOST_TURNS 4

#define SAMPLED_DISTANCES 1024
#define WRITTEN_AT_ONCE OC_SLICE_GRAIN

static const struct oc_cascade_grain grain = {.slice_bytes = 2 << 20, .patch_bytes = 2 << 20};

struct progress {
    struct oc_cascade_work work;
    uint64_t share;
};

struct search {
    oc_run *run;
    struct oc_packed distances; /* one below `unreached` stands for all that are too large */
    struct oc_cascade *waiting;
    uint64_t *deferred; /* those of them beyond the horizon */
    uint32_t horizon;
    struct progress progress;
};

static unsigned bits_for(const oc_shape *shape)
{
    return (unsigned)oc_max(oc_bit_width((uint64_t)fmin(DEEPEST * shape->max_weight, 0x1p40)),
                            LEAST_BITS);
}

static oc_status relax(void *state, const oc_batch *batch)
{
    const struct search search = *(const struct search *)state;
    const struct oc_packed *distances = &search.distances;
    const oc_vertex *to = batch->neighbors;
    uint32_t places[OC_BATCH_EDGES], offers[OC_BATCH_EDGES], count = 0, near = 0;
    uint64_t words[OC_BATCH_EDGES];
    for (uint32_t i = 0; i < batch->edge_count; i++)
        places[i] = oc_packed_word_of(distances, to[i]);
    OC_GATHER(distances->words, places, batch->edge_count, words);

    oc_vertex *heads = places;
    OC_FOR_EACH_SPAN (batch, span) {
        const uint64_t own = oc_packed_at(distances, span->vertex);
        for (size_t i = (size_t)(span->neighbors - to), end = i + span->count; i < end; i++) {
            const uint32_t offer = offers[count] =
                (uint32_t)oc_min(own + (uint32_t)batch->weights[i], distances->unreached - 1);
            OC_APPEND_IF(heads, count, to[i], offer < oc_packed_in(distances, words[i], to[i]));
        }
    }
    for (uint32_t i = 0; i < count; i++) {
        if (!oc_lower_packed(distances, heads[i], offers[i]))
            continue;
        if (offers[i] > search.horizon) {
            oc_fetch_or(&search.deferred[heads[i] / 64], oc_bit_of(heads[i]));
        } else {
            oc_claim_bit(search.deferred, heads[i]);
            heads[near++] = heads[i];
        }
    }
    oc_cascade_add(search.waiting, batch->worker, heads, near);
    return OC_OK;
}

/* ---- Rounds ---- */

/* Defers all that wait, and returns how many. */
static uint64_t defer_all(const struct search *search)
{
    uint64_t *pending = oc_cascade_seeds(search->waiting), count = 0;
    for (uint32_t word = 0; word < oc_bit_words(oc_vertex_count(search->run)); word++) {
        search->deferred[word] |= pending[word];
        pending[word] = 0;
        count += oc_bit_count(search->deferred[word]);
    }
    return count;
}

/* About the distance that the share of the deferred vertices are within. */
static uint32_t estimate_horizon(const struct search *search, uint64_t deferred)
{
    const uint64_t stride = deferred / SAMPLED_DISTANCES + 1;
    uint64_t sample[SAMPLED_DISTANCES], spare[SAMPLED_DISTANCES], count = 0, passed = 0;
    for (uint32_t word = 0; word < oc_bit_words(oc_vertex_count(search->run)); word++)
        OC_FOR_EACH_BIT (search->deferred, word, v)
            if (passed++ == count * stride)
                sample[count++] = oc_packed_at(&search->distances, (oc_vertex)v);
    oc_sort_u64(sample, spare, count);
    return (uint32_t)sample[oc_min(count * search->progress.share / deferred, count - 1)];
}

static void admit_within_horizon(const struct search *search)
{
    uint64_t *pending = oc_cascade_seeds(search->waiting);
    OC_PARALLEL_FOR(search->run)
    for (uint32_t word = 0; word < oc_bit_words(oc_run_shape(search->run)->linked); word++) {
        OC_FOR_EACH_BIT (search->deferred, word, v)
            pending[word] |=
                (uint64_t)(oc_packed_at(&search->distances, (oc_vertex)v) <= search->horizon)
                << v % 64;
        search->deferred[word] ^= pending[word];
    }
}

#define SAVED_PARTS 3

static void list_saved(struct search *search, oc_saved parts[SAVED_PARTS])
{
    const uint64_t words = oc_packed_words(&search->distances, oc_vertex_count(search->run));
    parts[0] = (oc_saved){.bytes = &search->progress, .size = sizeof search->progress};
    parts[1] = (oc_saved){.bytes = search->deferred, .size = oc_bits_bytes(search->run)};
    parts[2] = (oc_saved){.bytes = search->distances.words, .size = sizeof(uint64_t) * words};
}

static oc_status take_rounds(struct search *search)
{
    oc_run *run = search->run;
    const uint64_t linked = oc_run_shape(run)->linked;
    const oc_request request = {.weights = true, .split = true, .visit = relax, .state = search};
    struct progress *progress = &search->progress;
    oc_saved parts[SAVED_PARTS];
    list_saved(search, parts);
    for (uint64_t deferred = defer_all(search); deferred > 0;) {
        search->horizon =
            (uint32_t)oc_min(estimate_horizon(search, deferred), search->distances.unreached - 2);
        const uint64_t before = progress->work.lists;
        admit_within_horizon(search);
        OC_TRY(oc_step_cascade(search->waiting, &request, &progress->work));
        if (progress->work.lists == before || progress->work.lists > MOST_TURNS * linked)
            return oc_run_give_way(run);
        progress->share = oc_min(SHARE_GROWTH * progress->share, linked / LARGEST_SHARE_PARTS + 1);
        deferred = defer_all(search);
        OC_TRY(oc_save(run, parts, SAVED_PARTS, deferred == 0));
    }
    return OC_OK;
}

/* ---- Before and after ---- */

static oc_status start(struct search *search)
{
    oc_run *run = search->run;
    const oc_vertex source = oc_one_vertex(run, "source");
    const uint64_t words = oc_packed_words(&search->distances, oc_vertex_count(run));
    oc_saved parts[SAVED_PARTS];
    bool resumed;
    OC_TRY(OC_NEW(run, &search->distances.words, words));
    OC_TRY(oc_new_bits(run, &search->deferred, 0));
    memset(search->distances.words, 0xff, sizeof(uint64_t) * words);
    oc_lower_packed(&search->distances, source, 0);
    if (source < oc_run_shape(run)->linked)
        oc_set_bit(search->deferred, source);
    list_saved(search, parts);
    OC_TRY(oc_resume(run, 0, parts, SAVED_PARTS, &resumed));
    return oc_cascade_create(run, oc_run_edges(run), grain, &search->waiting);
}

static oc_status answer(const struct search *search)
{
    oc_run *run = search->run;
    uint64_t reached = 0;
    oc_array *column;
    double *values;
    OC_TRY(OC_NEW(run, &values, WRITTEN_AT_ONCE));
    OC_TRY(oc_array_create(run, sizeof(double), NULL, 0, &column));
    for (uint32_t slice = 0; slice < oc_slice_count(run, WRITTEN_AT_ONCE); slice++) {
        const oc_vertices range = oc_slice_at(run, WRITTEN_AT_ONCE, slice);
        for (oc_vertex v = range.first; v < range.end; v++) {
            const uint32_t distance = oc_packed_at(&search->distances, v);
            const bool is_reached = distance != search->distances.unreached;
            values[v - range.first] = is_reached ? (double)distance : INFINITY;
            reached += is_reached;
        }
        OC_TRY(oc_array_write(column, range, values));
    }
    oc_report_count(run, "reached", reached);
    return oc_answer_array(run, "distance", OC_DOUBLE, column);
}

oc_status oc_sssp_by_packing(oc_run *run)
{
    struct search search = {run, oc_packing_of(bits_for(oc_run_shape(run))),
                            .progress.share = FIRST_SHARE};
    bool local = false;
    if (!oc_chosen(run, "form", "slices"))
        OC_TRY(oc_sample_locality(run, &local));
    if (local)
        return oc_run_give_way(run);
    oc_report_method(run, "packed distances");
    OC_TRY(start(&search));
    OC_TRY(take_rounds(&search));
    oc_cascade_free(search.waiting);
    oc_run_free(run, search.deferred);
    return answer(&search);
}

oc_need oc_sssp_by_packing_need(const oc_run *run)
{
    const oc_shape *shape = oc_run_shape(run);
    if (oc_asks_for_program(run) || oc_given(run, "paper") || !shape->whole_weights ||
        shape->min_weight < 0 || bits_for(shape) > 32)
        return (oc_need){UINT64_MAX, 0};
    const struct oc_packed distances = oc_packing_of(bits_for(shape));
    const uint64_t searching = oc_bits_bytes(run) + oc_cascade_bytes(run, grain);
    const uint64_t answering =
        sizeof(double) * WRITTEN_AT_ONCE + oc_array_bytes(run, sizeof(double));
    return (oc_need){sizeof(uint64_t) * oc_packed_words(&distances, oc_vertex_count(run)) +
                         oc_max(searching, answering),
                     0};
}
