/* A scan of the survivors finds each level's first vertices, and a vertex is scanned at most as
 * often as it has edges. A round then lowers degrees in whichever way suits its size:
 *
 * A small one subtracts atomically, and so sees which vertices fall to the level. In a large one,
 * threads would fight over the hubs' degrees, so each notes losses in bytes of its own, and the
 * next scan applies them. In one that takes most of the graph, each survivor counts what it has
 * left.
 */
#include <outcrop/intersect.h>
#include <outcrop/peeling.h>

#include "psam/subset.h"

#define PREFETCH_DISTANCE 32

/* What all the workers' losses together may take, for each vertex. */
#define LOSS_BYTES 4

/* Noting a loss costs about as much as testing this many bits. */
#define PULL_ADVANTAGE 6

/* A multiple of 64, so that no two tasks share a word of a subset's upper level. */
#define WORDS_PER_TASK 512

struct oc_peeling {
    oc_run *run;
    oc_edges *edges;
    bool read_once;
    uint32_t *degrees;
    uint64_t *bits;
    oc_survivors left;
    oc_vertex end; /* of the survivors, when they last counted one another */

    uint32_t level;
    oc_subset *peeled;
    oc_subset *fallen;     /* survivors that are at the level or below */
    bool knows_all_fallen; /* else a scan must find them */

    uint8_t **losses; /* each worker's, for the vertices below `noted` */
    uint32_t noted;
    bool has_losses;
    uint64_t **lost_arcs;
};

/* ---- Taking vertices away ---- */

static inline void apply_losses(const oc_peeling *peeling, unsigned workers, oc_vertex v)
{
    uint32_t lost = 0;
    for (unsigned worker = 0; worker < workers; worker++) {
        lost += peeling->losses[worker][v];
        peeling->losses[worker][v] = 0;
    }
    peeling->degrees[v] -= lost;
}

/* A bit for each of 64 degrees that is at the level or below. */
static inline uint64_t low_bits(const uint32_t *degrees, uint32_t level, uint32_t *least)
{
    uint8_t is_low[64];
    uint32_t lowest = *least;
#pragma omp simd reduction(min : lowest)
    for (size_t i = 0; i < 64; i++) {
        is_low[i] = degrees[i] <= level;
        lowest = degrees[i] < lowest ? degrees[i] : lowest;
    }
    *least = lowest;
    return oc_pack_bits(is_low);
}

/* Sets those of 64 degrees that have a bit to the level, and returns what they added up to. */
static inline uint64_t settle_degrees(uint32_t *degrees, uint64_t bits, uint32_t level)
{
    uint64_t sum = 0;
    if (bits == UINT64_MAX) {
#pragma omp simd reduction(+ : sum)
        for (size_t i = 0; i < 64; i++) {
            sum += degrees[i];
            degrees[i] = level;
        }
        return sum;
    }
    OC_FOR_EACH_BIT (&bits, 0, i) {
        sum += degrees[i];
        degrees[i] = level;
    }
    return sum;
}

/* Peels the survivors at the level or below, and returns the least degree that it met. */
static uint32_t scan_survivors(oc_peeling *peeling)
{
    const uint32_t words = oc_bit_words(peeling->edges->shape.linked), level = peeling->level;
    const uint32_t noted = peeling->has_losses ? peeling->noted : 0;
    const unsigned workers = oc_threads(peeling->run);
    uint32_t *degrees = peeling->degrees, least = UINT32_MAX, taken = 0;
    uint64_t *bits = peeling->bits, taken_arcs = 0;
    oc_subset *peeled = peeling->peeled;
    OC_PARALLEL_FOR(peeling->run, schedule(dynamic, WORDS_PER_TASK) reduction(min : least) reduction(+ : taken, taken_arcs) if (peeling->left.vertices > OC_FEW_VERTICES))
    for (uint32_t word = 0; word < words; word++) {
        uint64_t low = 0;
        if (bits[word] == UINT64_MAX && 64ULL * word >= noted)
            low = low_bits(degrees + 64ULL * word, level, &least);
        else
            OC_FOR_EACH_BIT (bits, word, v) {
                if (v < noted)
                    apply_losses(peeling, workers, v);
                least = degrees[v] < least ? degrees[v] : least;
                low |= (uint64_t)(degrees[v] <= level) << v % 64;
            }
        if (low == 0)
            continue;
        bits[word] ^= low;
        peeled->bits[word] = low;
        oc_set_bit(peeled->used, word);
        taken += oc_bit_count(low);
        taken_arcs += settle_degrees(degrees + 64ULL * word, low, level);
    }
    peeled->counted = false;
    peeling->has_losses = false;
    peeling->left.vertices -= taken;
    peeling->left.arcs -= taken_arcs;
    return least;
}

static void peel_fallen(oc_peeling *peeling)
{
    oc_subset_swap(peeling->peeled, peeling->fallen);
    oc_vertices members = oc_subset_members(peeling->peeled);
    oc_vertex group[1024];
    for (uint32_t count; (count = oc_vertices_take(&members, group, OC_LENGTH(group))) > 0;) {
        peeling->left.vertices -= count;
        for (uint32_t i = 0; i < count; i++) {
            oc_clear_bit(peeling->bits, group[i]);
            peeling->left.arcs -= peeling->degrees[group[i]];
            peeling->degrees[group[i]] = peeling->level;
        }
    }
}

bool oc_peel_next(oc_peeling *peeling, uint32_t *level)
{
    if (peeling->left.vertices == 0)
        return false;
    const bool is_known = peeling->knows_all_fallen && *level == peeling->level;
    oc_subset_clear(peeling->peeled);
    if (is_known && !oc_subset_is_empty(peeling->fallen)) {
        peel_fallen(peeling);
        return true;
    }
    oc_subset_clear(peeling->fallen);
    peeling->level = *level + is_known;
    const uint32_t least = scan_survivors(peeling);
    if (least > peeling->level) {
        peeling->level = least;
        scan_survivors(peeling);
    }
    *level = peeling->level;
    return true;
}

/* ---- Taking their edges away ---- */

static uint32_t surviving_neighbors(const oc_peeling *peeling, const oc_batch *batch,
                                    oc_vertex *hit)
{
    const uint32_t count = oc_keep_in_bits(batch->neighbors, batch->edge_count, peeling->bits, hit);
    *peeling->lost_arcs[batch->worker] += count;
    return count;
}

static oc_status subtract_losses(void *state, const oc_batch *batch)
{
    const oc_peeling *peeling = state;
    uint32_t *degrees = peeling->degrees, fallen = 0;
    oc_vertex hit[OC_BATCH_EDGES];
    const uint32_t count = surviving_neighbors(peeling, batch, hit), brink = peeling->level + 1;
    for (uint32_t i = 0; i < count; i++) {
        oc_prefetch_to_write(&degrees[hit[oc_min(i + PREFETCH_DISTANCE, count - 1)]]);
        const oc_vertex v = hit[i];
        OC_APPEND_IF(hit, fallen, v, oc_fetch_add(&degrees[v], -1) == brink);
    }
    oc_subset_add_all(peeling->fallen, hit, fallen);
    return OC_OK;
}

static oc_status note_losses(void *state, const oc_batch *batch)
{
    const oc_peeling *peeling = state;
    uint8_t *losses = peeling->losses[batch->worker];
    oc_vertex hit[OC_BATCH_EDGES];
    const uint32_t count = surviving_neighbors(peeling, batch, hit), noted = peeling->noted;
    for (uint32_t i = 0; i < count; i++) {
        __builtin_prefetch(&losses[hit[oc_min(i + PREFETCH_DISTANCE, count - 1)]]);
        if (hit[i] >= noted)
            oc_fetch_add(&peeling->degrees[hit[i]], -1);
        else if (++losses[hit[i]] == 0)
            oc_fetch_add(&peeling->degrees[hit[i]], -256);
    }
    return OC_OK;
}

/* Where hubs are stored first, the survivors end early, and so does the count in each list. */
static oc_status count_survivors(void *state, const oc_batch *batch)
{
    const oc_peeling *peeling = state;
    const oc_intersector *intersector = oc_run_intersector(peeling->run);
    const oc_span *spans = batch->spans;
    uint32_t kept[OC_BATCH_SPANS];
    uint64_t lost = 0;
    for (uint32_t i = 0; i < batch->span_count; i++) {
        oc_prefetch_to_write(&peeling->degrees[spans[i].vertex]);
        kept[i] = intersector->count_in_bits(spans[i].neighbors, spans[i].count, peeling->end,
                                             peeling->bits);
    }
    for (uint32_t i = 0; i < batch->span_count; i++) {
        uint32_t *degree = &peeling->degrees[spans[i].vertex];
        const uint32_t before = spans[i].first ? *degree : 0;
        *degree += kept[i] - before;
        lost += (uint64_t)before - kept[i];
    }
    *peeling->lost_arcs[batch->worker] += lost;
    return OC_OK;
}

static oc_status recount(oc_peeling *peeling, oc_vertices survivors)
{
    uint32_t words = oc_bit_words(survivors.end);
    while (peeling->bits[words - 1] == 0)
        words--;
    peeling->end = (oc_vertex)oc_min(64 * (uint64_t)words, survivors.end);
    return oc_fetch_edges(peeling->edges, survivors,
                          &(oc_request){.visit = count_survivors, .state = peeling});
}

static oc_status lower_degrees(oc_peeling *peeling)
{
    oc_edges *edges = peeling->edges;
    const oc_vertices peeled = oc_subset_members(peeling->peeled);
    const oc_vertices survivors = oc_vertex_bits(peeling->bits, edges->shape.linked);
    const uint64_t arcs = oc_estimate_arcs(edges, peeled, OC_OUT);
    oc_request request = {.split = true, .visit = subtract_losses, .state = peeling};
    peeling->knows_all_fallen = arcs <= peeling->left.vertices + edges->shape.linked / 64;
    if (peeling->knows_all_fallen)
        return oc_fetch_edges(edges, peeled, &request);
    if (!peeling->read_once && PULL_ADVANTAGE * arcs > peeling->left.arcs &&
        PULL_ADVANTAGE * arcs > oc_estimate_arcs(edges, survivors, OC_OUT))
        return recount(peeling, survivors);
    peeling->has_losses = true;
    request.visit = note_losses;
    return oc_fetch_edges(edges, peeled, &request);
}

oc_status oc_peel_edges(oc_peeling *peeling)
{
    if (peeling->left.vertices > 0)
        OC_TRY(lower_degrees(peeling));
    peeling->left.arcs -= oc_take_total(peeling->run, peeling->lost_arcs);
    return oc_end_round(peeling->run, oc_subset_size(peeling->peeled), 0);
}

/* ---- Starting ---- */

/* Hubs are stored first. */
static uint32_t noted_vertices(const oc_run *run)
{
    const uint64_t linked = oc_run_shape(run)->linked;
    return (uint32_t)oc_min(linked, LOSS_BYTES * linked / oc_threads(run));
}

uint64_t oc_peeling_bytes(const oc_run *run)
{
    const uint64_t losses = oc_min(oc_threads(run), LOSS_BYTES) * oc_run_shape(run)->linked;
    return sizeof(oc_peeling) + oc_bits_bytes(run) + 2 * oc_subset_bytes(run) + losses +
           2 * oc_per_worker_bytes(run, 64);
}

oc_status oc_peeling_create(oc_run *run, oc_edges *edges, bool read_once, uint32_t *degrees,
                            oc_peeling **made)
{
    const uint32_t linked = edges->shape.linked;
    if (edges->shape.directed)
        return oc_run_fail(run, OC_ERROR_ARGUMENT,
                           "peeling needs undirected edges: see oc_run_undirected");
    OC_TRY(OC_NEW(run, made, 1));
    oc_peeling *peeling = *made;
    *peeling = (oc_peeling){.run = run,
                            .edges = edges,
                            .read_once = read_once,
                            .degrees = degrees,
                            .knows_all_fallen = true,
                            .noted = noted_vertices(run)};
    OC_TRY(oc_new_bits(run, &peeling->bits, 0));
    OC_TRY(oc_subset_create(run, &peeling->peeled));
    OC_TRY(oc_subset_create(run, &peeling->fallen));
    OC_TRY(OC_NEW_PER_WORKER(run, &peeling->losses, peeling->noted));
    OC_TRY(OC_NEW_PER_WORKER(run, &peeling->lost_arcs, 1));
    OC_TRY(oc_fetch_degrees(edges, oc_vertex_range(0, linked), OC_OUT, degrees));

    uint64_t arcs = 0;
    uint32_t vertices = 0;
    OC_PARALLEL_FOR(run, reduction(+ : arcs, vertices))
    for (uint64_t first = 0; first < linked; first += 64) {
        const uint64_t count = oc_min(linked - first, 64);
        uint8_t has_edges[64] = {0};
#pragma omp simd reduction(+ : arcs)
        for (uint64_t i = 0; i < count; i++) {
            has_edges[i] = degrees[first + i] > 0;
            arcs += degrees[first + i];
        }
        const uint64_t word = oc_pack_bits(has_edges);
        peeling->bits[first / 64] = word;
        vertices += oc_bit_count(word);
    }
    peeling->left = (oc_survivors){peeling->bits, vertices, arcs};
    return OC_OK;
}

const oc_survivors *oc_peeling_survivors(const oc_peeling *peeling)
{
    return &peeling->left;
}
