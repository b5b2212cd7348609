/* Counting triangles where every list is short and most neighbours are near, as on roads and
 * meshes.
 *
 * There a pass costs more than the counting, so there is only one. A triangle is found at its last
 * vertex, as two earlier neighbours of which the later, the middle one, has the other in its list.
 * Each worker remembers the lists that it met last. Where it lacks the middle's, it notes the
 * question, and fetches the lists for many at once.
 */
#include "../common/need.h"
#include "../common/samples.h"
#include "triangles.h"

#define LONGEST_LIST 16

#define REMEMBERED 16384
#define ROW_LENGTH 7
#define STRIP (8 * REMEMBERED)

/* With more arcs than this leading beyond what is remembered, batches are faster. */
#define MOST_CROSSING 0.25

#define QUESTIONS_PER_BATCH (OC_BATCH_EDGES * LONGEST_LIST / 2)
#define QUESTIONS (2 * QUESTIONS_PER_BATCH)

/* The start of a list, filled up with OC_NO_VERTEX. Its last word is the list's vertex, if the rest
 * has all the earlier neighbours. */
struct row {
    oc_vertex words[ROW_LENGTH + 1];
};

struct counter {
    struct row rows[REMEMBERED];
    uint64_t questions[QUESTIONS], spare[QUESTIONS]; /* a middle vertex, and a neighbour to seek */
    oc_vertex middles[QUESTIONS];
    uint32_t asked, answered;
    oc_vertex first_put_off; /* for lack of room for its questions */
    uint64_t triangles;
};

struct counting {
    oc_run *run;
    oc_edges *edges;
    struct counter **counters;
};

oc_status oc_lists_are_short(oc_run *run, bool *are_short)
{
    const uint64_t bytes = oc_per_worker_bytes(run, sizeof(struct counter));
    double crossing = 1;
    if (oc_both_ways_degree(run) <= LONGEST_LIST &&
        oc_buffer_bytes(run, (oc_need){0, bytes}) == bytes)
        OC_TRY(oc_sample_crossing(run, REMEMBERED, &crossing));
    *are_short = crossing <= MOST_CROSSING;
    return OC_OK;
}

static inline void remember(struct counter *counter, const oc_span *span)
{
    const oc_vertex *restrict neighbors = span->neighbors, v = span->vertex;
    oc_vertex *restrict words = counter->rows[v % REMEMBERED].words;
    const int32_t count = (int32_t)span->count;
    for (int32_t i = 0; i <= ROW_LENGTH; i++)
        words[i] = neighbors[i] | -(oc_vertex)(i >= count);
    words[ROW_LENGTH] = count > ROW_LENGTH && neighbors[ROW_LENGTH] < v ? OC_NO_VERTEX : v;
}

/* Counts the triangle, or asks about it. */
static inline void try_pair(struct counter *counter, oc_vertex first, oc_vertex middle,
                            uint32_t found[ROW_LENGTH + 1])
{
    const oc_vertex *words = counter->rows[middle % REMEMBERED].words;
    if (words[ROW_LENGTH] != middle) {
        counter->questions[counter->asked++] = (uint64_t)middle << 32 | first;
        return;
    }
    for (size_t i = 0; i <= ROW_LENGTH; i++)
        found[i] += words[i] == first;
}

static oc_status count_batch(void *state, const oc_batch *batch)
{
    struct counter *counter = state;
    if (counter->asked > QUESTIONS - QUESTIONS_PER_BATCH) {
        counter->first_put_off = oc_min(counter->first_put_off, batch->spans[0].vertex);
        return OC_OK;
    }
    const oc_span *corners[OC_BATCH_SPANS]; /* those with two earlier neighbours or more */
    uint32_t count = 0, found[ROW_LENGTH + 1] = {0};
    OC_FOR_EACH_SPAN (batch, span) {
        remember(counter, span);
        OC_APPEND_IF(corners, count, span, (span->count > 1) & (span->neighbors[1] < span->vertex));
    }
    uint32_t wider = 0;
    for (uint32_t i = 0; i < count; i++) {
        const oc_span *span = corners[i];
        try_pair(counter, span->neighbors[0], span->neighbors[1], found);
        OC_APPEND_IF(corners, wider, span, (span->count > 2) & (span->neighbors[2] < span->vertex));
    }
    for (uint32_t i = 0; i < wider; i++) {
        const oc_span span = *corners[i];
        for (uint32_t j = 2; j < span.count && span.neighbors[j] < span.vertex; j++)
            for (uint32_t k = 0; k < j; k++)
                try_pair(counter, span.neighbors[k], span.neighbors[j], found);
    }
    for (size_t i = 0; i <= ROW_LENGTH; i++)
        counter->triangles += found[i];
    return OC_OK;
}

/* Every middle vertex has a list, so the spans come as the questions do. */
static oc_status answer_batch(void *state, const oc_batch *batch)
{
    struct counter *counter = state;
    const uint64_t *question = counter->questions + counter->answered;
    const uint64_t *end = counter->questions + counter->asked;
    OC_FOR_EACH_SPAN (batch, span)
        for (; question < end && *question >> 32 == span->vertex; question++)
            for (uint32_t i = 0; i < span->count; i++)
                counter->triangles += span->neighbors[i] == (oc_vertex)*question;
    counter->answered = (uint32_t)(question - counter->questions);
    return OC_OK;
}

static oc_status answer_questions(const struct counting *counting, unsigned worker)
{
    struct counter *counter = counting->counters[worker];
    uint32_t count = 0;
    oc_sort_u64(counter->questions, counter->spare, counter->asked);
    for (uint32_t i = 0; i < counter->asked; i++)
        OC_APPEND_IF(counter->middles, count, (oc_vertex)(counter->questions[i] >> 32),
                     i == 0 || counter->questions[i] >> 32 != counter->questions[i - 1] >> 32);
    OC_TRY(oc_fetch_alone(counting->edges, worker, oc_vertex_list(counter->middles, count),
                          &(oc_request){.visit = answer_batch, .state = counter}));
    counter->asked = counter->answered = 0;
    return OC_OK;
}

static oc_status count_strip(void *state, uint64_t first, uint64_t end, unsigned worker)
{
    const struct counting *counting = state;
    struct counter *counter = counting->counters[worker];
    for (; first < end; first = counter->first_put_off) {
        counter->first_put_off = (oc_vertex)end;
        OC_TRY(oc_fetch_alone(counting->edges, worker, oc_vertex_range(first, end),
                              &(oc_request){.visit = count_batch, .state = counter}));
        OC_TRY(answer_questions(counting, worker));
    }
    return oc_run_progress(counting->run, end, oc_run_shape(counting->run)->linked);
}

oc_status oc_count_in_short_lists(oc_run *run, uint64_t *triangles)
{
    const uint32_t linked = oc_run_shape(run)->linked;
    struct counting counting = {.run = run};
    OC_TRY(oc_run_undirected(run, &counting.edges));
    OC_TRY(OC_NEW_PER_WORKER(run, &counting.counters, 1));
    const uint64_t strip = oc_clamp(linked / 4 / oc_threads(run), REMEMBERED, STRIP);
    OC_TRY(oc_for_ranges(run, linked, strip, count_strip, &counting));
    for (unsigned i = 0; i < oc_threads(run); i++)
        *triangles += counting.counters[i]->triangles;
    return oc_end_round(run, linked, 0);
}
