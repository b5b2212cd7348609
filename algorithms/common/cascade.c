#include "cascade.h"

#include <string.h>

/* Beside a byte for each arc. */
#define BYTES_PER_LIST 3

/* Starting a fetch, in lists read in passing. Most start from the cache, and some wait. */
#define SEEK_COST 32

#define TAKEN_AT_ONCE 32768

/* A worker leaves its slice once so many times more vertices were added outside it than inside. */
#define MOST_ESCAPING 4

/* A slice with this many times the mean of the arcs holds hubs, and all workers share it. */
#define HEAVY_SLICE 16

/* Words of bits, from `first` to `end - 1`. */
struct words {
    uint32_t first, end;
};

/* A worker's part. */
struct front {
    struct words slice;
    struct words news; /* what it has yet to follow lies within these */
    uint64_t inside, outside, lists, fetches;
    oc_vertex taken[];
};

struct oc_cascade {
    oc_run *run;
    oc_edges *edges;
    const oc_request *request;
    uint64_t *pending;
    uint32_t slice_words, patch_words, slices, heavy_slices;
    bool *has_pending; /* by slice */
    bool descending;
    uint8_t **fronts; /* by worker */
};

static uint32_t words_for(const oc_run *run, uint64_t bytes)
{
    const uint64_t degree = oc_run_shape(run)->arcs / oc_max(oc_run_shape(run)->linked, 1);
    const uint64_t vertices = bytes / (BYTES_PER_LIST + degree);
    return (uint32_t)oc_divide_up(oc_clamp(vertices, 1, oc_slice_width(run, vertices, 1)), 64);
}

static uint32_t slice_count(const oc_run *run, uint32_t slice_words)
{
    return (uint32_t)oc_divide_up(oc_bit_words(oc_run_shape(run)->linked), slice_words);
}

static uint64_t front_bytes(uint32_t slice_words)
{
    return sizeof(struct front) + sizeof(oc_vertex) * oc_min(64ULL * slice_words, TAKEN_AT_ONCE);
}

static struct front *front_of(const struct oc_cascade *cascade, unsigned worker)
{
    return (void *)cascade->fronts[worker];
}

static struct words words_of(const struct oc_cascade *cascade, uint32_t slice)
{
    const uint32_t first = slice * cascade->slice_words;
    const uint32_t all = oc_bit_words(oc_run_shape(cascade->run)->linked);
    return (struct words){first, oc_min(first + cascade->slice_words, all)};
}

/* Moves their start up to the first that has a pending vertex. False if none has. */
static bool skip_idle(const struct oc_cascade *cascade, struct words *words)
{
    while (words->first < words->end && oc_load(&cascade->pending[words->first]) == 0)
        words->first++;
    return words->first < words->end;
}

/* ---- One slice ---- */

void oc_cascade_add(struct oc_cascade *cascade, unsigned worker, const oc_vertex *vertices,
                    uint32_t count)
{
    struct front *front = front_of(cascade, worker);
    for (const oc_vertex *v = vertices; v < vertices + count; v++) {
        const uint32_t word = *v / 64;
        oc_raise_flags(&cascade->pending[word], oc_bit_of(*v));
        if (word >= front->slice.first && word < front->slice.end) {
            front->inside++;
            front->news =
                (struct words){oc_min(front->news.first, word), oc_max(front->news.end, word + 1)};
            continue;
        }
        front->outside++;
        if (!oc_load(&cascade->has_pending[word / cascade->slice_words]))
            oc_put(&cascade->has_pending[word / cascade->slice_words], true);
    }
}

/* Takes pending vertices from the first `length` of some words, and passes over those that it has
 * emptied. */
static oc_vertices take_pending(const struct oc_cascade *cascade, struct front *front,
                                struct words *words, uint32_t length)
{
    const uint32_t end = oc_min(words->first + length, words->end);
    uint32_t count = 0;
    for (; words->first < end && count + 64 <= TAKEN_AT_ONCE; words->first++) {
        uint64_t *word = &cascade->pending[words->first];
        for (uint64_t bits = oc_load(word) ? oc_take_flags(word) : 0; bits;)
            front->taken[count++] = oc_take_bit(&bits, words->first);
    }
    front->lists += count;
    front->fetches += count > 0;
    return oc_vertex_list(front->taken, count);
}

static oc_status exhaust_slice(const struct oc_cascade *cascade, uint32_t slice, unsigned worker)
{
    struct front *front = front_of(cascade, worker);
    const struct words all = words_of(cascade, slice), none = {all.end, all.first};
    front->slice = all;
    front->news = none;
    front->inside = front->outside = 0;
    for (struct words rest = all; skip_idle(cascade, &rest);)
        OC_TRY(oc_fetch_alone(cascade->edges, worker,
                              take_pending(cascade, front, &rest, cascade->slice_words),
                              cascade->request));
    while (front->outside <= MOST_ESCAPING * front->inside && skip_idle(cascade, &front->news)) {
        const oc_vertices patch = take_pending(cascade, front, &front->news, cascade->patch_words);
        front->news = front->news.first < front->news.end ? front->news : none;
        OC_TRY(oc_fetch_alone(cascade->edges, worker, patch, cascade->request));
    }
    front->slice = (struct words){0};
    return oc_run_progress(cascade->run, slice, cascade->slices);
}

static oc_status share_slice(const struct oc_cascade *cascade, uint32_t slice)
{
    struct front *front = front_of(cascade, 0);
    for (struct words rest = words_of(cascade, slice); rest.first < rest.end;)
        OC_TRY(oc_fetch_edges(cascade->edges,
                              take_pending(cascade, front, &rest, cascade->slice_words),
                              cascade->request));
    return OC_OK;
}

/* ---- Rounds ---- */

static oc_status visit_slices(void *state, uint64_t first, uint64_t end, unsigned worker)
{
    const struct oc_cascade *cascade = state;
    for (uint64_t turn = first; turn < end; turn++) {
        const uint32_t slice = (uint32_t)(cascade->descending ? cascade->slices - 1 - turn
                                                              : cascade->heavy_slices + turn);
        if (oc_load(&cascade->has_pending[slice]))
            OC_TRY(exhaust_slice(cascade, slice, worker));
    }
    return OC_OK;
}

/* Flags are lowered only here, between rounds, so that no worker's news is lost. */
static uint32_t count_pending_slices(const struct oc_cascade *cascade)
{
    uint32_t count = 0;
    for (uint32_t slice = 0; slice < cascade->slices; slice++)
        if (cascade->has_pending[slice]) {
            struct words rest = words_of(cascade, slice);
            cascade->has_pending[slice] = skip_idle(cascade, &rest);
            count += cascade->has_pending[slice];
        }
    return count;
}

static oc_status take_round(struct oc_cascade *cascade, uint32_t active,
                            struct oc_cascade_work *work)
{
    const uint32_t light_slices = cascade->slices - cascade->heavy_slices;
    for (uint32_t slice = 0; slice < cascade->heavy_slices; slice++)
        OC_TRY(cascade->has_pending[slice] ? share_slice(cascade, slice) : OC_OK);
    OC_TRY(active <= 1 ? visit_slices(cascade, 0, light_slices, 0)
                       : oc_for_ranges(cascade->run, light_slices, 1, visit_slices, cascade));
    cascade->descending = !cascade->descending;

    const uint64_t before = work->lists;
    for (unsigned worker = 0; worker < oc_threads(cascade->run); worker++) {
        struct front *front = front_of(cascade, worker);
        work->lists += front->lists;
        work->cost += front->lists + SEEK_COST * front->fetches;
        front->lists = front->fetches = 0;
    }
    return oc_end_round(cascade->run, work->lists - before, 0);
}

oc_status oc_step_cascade(struct oc_cascade *cascade, const oc_request *request,
                          struct oc_cascade_work *work)
{
    cascade->request = request;
    memset(cascade->has_pending, true, cascade->slices);
    return take_round(cascade, count_pending_slices(cascade), work);
}

oc_status oc_follow_cascade(struct oc_cascade *cascade, const oc_request *request,
                            struct oc_cascade_work *work)
{
    cascade->request = request;
    memset(cascade->has_pending, true, cascade->slices);
    for (uint32_t active; (active = count_pending_slices(cascade)) > 0;)
        OC_TRY(take_round(cascade, active, work));
    return OC_OK;
}

/* ---- Memory ---- */

/* Hubs are stored first. */
static uint32_t count_heavy_slices(const struct oc_cascade *cascade)
{
    const oc_shape *shape = oc_edges_shape(cascade->edges);
    uint32_t count = 0;
    for (; count < cascade->slices; count++) {
        const struct words words = words_of(cascade, count);
        const oc_vertices range =
            oc_vertex_range(64 * words.first, oc_min(64ULL * words.end, shape->linked));
        if (oc_estimate_arcs(cascade->edges, range, OC_OUT) <=
            HEAVY_SLICE * shape->arcs / cascade->slices)
            break;
    }
    return count;
}

oc_status oc_cascade_create(oc_run *run, oc_edges *edges, struct oc_cascade_grain grain,
                            struct oc_cascade **made)
{
    OC_TRY(OC_NEW(run, made, 1));
    struct oc_cascade *cascade = *made;
    *cascade = (struct oc_cascade){run, edges, .slice_words = words_for(run, grain.slice_bytes),
                                   .patch_words = words_for(run, grain.patch_bytes)};
    cascade->slices = slice_count(run, cascade->slice_words);
    cascade->heavy_slices = count_heavy_slices(cascade);
    OC_TRY(oc_new_bits(run, &cascade->pending, 0));
    OC_TRY(OC_NEW(run, &cascade->has_pending, cascade->slices));
    return OC_NEW_PER_WORKER(run, &cascade->fronts, front_bytes(cascade->slice_words));
}

uint64_t oc_cascade_bytes(const oc_run *run, struct oc_cascade_grain grain)
{
    const uint32_t words = words_for(run, grain.slice_bytes);
    return sizeof(struct oc_cascade) + oc_bits_bytes(run) + slice_count(run, words) +
           oc_per_worker_bytes(run, front_bytes(words));
}

void oc_cascade_free(struct oc_cascade *cascade)
{
    oc_run_free(cascade->run, cascade->pending);
    oc_run_free(cascade->run, cascade->has_pending);
    oc_run_free(cascade->run, (void *)cascade->fronts);
    oc_run_free(cascade->run, cascade);
}

uint64_t *oc_cascade_seeds(struct oc_cascade *cascade)
{
    return cascade->pending;
}
