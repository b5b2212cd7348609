/* Coreness in about a byte a vertex.
 *
 * At one level, the order in which vertices are peeled does not matter, so each level is a cascade.
 * Each list is fetched once; a block is read again only when the peeling returns to its slice.
 */
#include "../common/cascade.h"
#include "../common/need.h"
#include "kcore.h"
#include "narrow.h"

#define WRITTEN_AT_ONCE (4 * OC_SLICE_GRAIN)

/* On a crawl, slices of a quarter or four times this took a third longer, and patches gained
 * nothing.
 */
static const struct oc_cascade_grain grain = {.slice_bytes = 1 << 20, .patch_bytes = 1 << 20};

struct progress {
    uint32_t level; /* that has been peeled */
    uint32_t hub_count;
};

struct peeling {
    oc_run *run;
    oc_edges *edges;
    struct oc_narrow_degrees degrees; /* the coreness, once a vertex is peeled */
    uint32_t level;
    struct oc_cascade *fallen; /* to the level, but their neighbours have not been told */
};

static oc_status tell_neighbors(void *state, const oc_batch *batch)
{
    const struct peeling peeling = *(const struct peeling *)state;
    const uint32_t narrow_level = oc_min(peeling.level, OC_WIDE_DEGREE - 1);
    oc_vertex above[OC_BATCH_EDGES + 1];
    uint32_t count = 0, fallen = 0;
    for (const oc_vertex *v = batch->neighbors, *end = v + batch->edge_count; v < end; v++)
        OC_APPEND_IF(above, count, *v, oc_narrow_degree(&peeling.degrees, *v) > narrow_level);
    for (uint32_t i = 0; i < count; i++) {
        const oc_vertex v = above[i];
        OC_APPEND_IF(above, fallen, v, oc_lower_degree(&peeling.degrees, v, peeling.level));
    }
    oc_cascade_add(peeling.fallen, batch->worker, above, fallen);
    return OC_OK;
}

/* ---- Levels ---- */

/* The least degree above the level, or UINT32_MAX. */
static uint32_t next_level(const struct peeling *peeling)
{
    const struct oc_narrow_degrees degrees = peeling->degrees;
    const uint32_t level = peeling->level, linked = oc_run_shape(peeling->run)->linked;
    uint32_t least = UINT32_MAX;
    for (oc_vertex v = 0; level < OC_WIDE_DEGREE && v < linked && least > level + 1; v++) {
        const uint32_t degree = oc_narrow_degree(&degrees, v);
        least = degree > level && degree < OC_WIDE_DEGREE ? oc_min(least, degree) : least;
    }
    for (const uint32_t *degree = degrees.hub_degrees;
         degree < degrees.hub_degrees + degrees.hub_count; degree++)
        least = *degree > level ? oc_min(least, *degree) : least;
    return least;
}

static void find_fallen(const struct peeling *peeling)
{
    const struct oc_narrow_degrees degrees = peeling->degrees;
    const uint32_t level = peeling->level;
    uint64_t *seeds = oc_cascade_seeds(peeling->fallen);
    const uint32_t words =
        level < OC_WIDE_DEGREE ? oc_bit_words(oc_run_shape(peeling->run)->linked) : 0;
    OC_PARALLEL_FOR(peeling->run)
    for (uint32_t word = 0; word < words; word++) {
        const uint8_t *bytes = degrees.bytes + (64 * (uint64_t)word >> degrees.halved);
        uint8_t fallen[64];
        for (size_t i = 0; degrees.halved && i < 32; i++) {
            fallen[2 * i] = bytes[i] % 16 == level;
            fallen[2 * i + 1] = bytes[i] / 16 == level;
        }
        for (size_t i = 0; !degrees.halved && i < 64; i++)
            fallen[i] = bytes[i] == (uint8_t)level;
        seeds[word] = oc_pack_bits(fallen);
    }
    for (uint32_t i = 0; i < degrees.hub_count; i++)
        if (degrees.hub_degrees[i] == level)
            oc_set_bit(seeds, degrees.hubs[i]);
}

static oc_status answer(const struct peeling *peeling)
{
    oc_run *run = peeling->run;
    const uint64_t linked = oc_run_shape(run)->linked;
    oc_array *coreness;
    uint32_t *values;
    OC_TRY(OC_NEW(run, &values, WRITTEN_AT_ONCE));
    OC_TRY(oc_array_create(run, sizeof(uint32_t), NULL, 0, &coreness));
    for (uint64_t first = 0; first < linked; first += WRITTEN_AT_ONCE) {
        const oc_vertices range = oc_vertex_range(first, oc_min(first + WRITTEN_AT_ONCE, linked));
        for (oc_vertex v = range.first; v < range.end; v++)
            values[v - first] = oc_degree_in(&peeling->degrees, v);
        OC_TRY(oc_array_write(coreness, range, values));
    }
    oc_report_count(run, "max_core", peeling->level);
    return oc_answer_array(run, "coreness", OC_UINT32, coreness);
}

static oc_status peel(struct peeling *peeling, struct progress progress, bool resumed)
{
    oc_run *run = peeling->run;
    const oc_request request = {.split = true, .visit = tell_neighbors, .state = peeling};
    oc_saved saved[1 + OC_NARROW_PARTS] = {{.bytes = &progress, .size = sizeof progress}};
    oc_narrow_parts(run, &peeling->degrees, saved + 1);
    if (resumed)
        OC_TRY(oc_resume(run, 1, saved + 1, OC_NARROW_PARTS, &resumed));
    OC_TRY(oc_cascade_create(run, peeling->edges, grain, &peeling->fallen));
    peeling->level = progress.level;
    for (uint32_t level = next_level(peeling); level != UINT32_MAX;) {
        peeling->level = progress.level = level;
        find_fallen(peeling);
        OC_TRY(oc_follow_cascade(peeling->fallen, &request, &(struct oc_cascade_work){0}));
        level = next_level(peeling);
        OC_TRY(oc_save(run, saved, 1 + OC_NARROW_PARTS, level == UINT32_MAX));
    }
    return answer(peeling);
}

/* The cache gives way to the table of hubs. If even that is too little, the program takes over. */
oc_status oc_kcore_by_slices(oc_run *run)
{
    const uint64_t cache = oc_excess(oc_run_room(run), oc_kcore_by_slices_need(run).least);
    struct peeling peeling = {.run = run};
    struct progress progress = {0};
    bool resumed, fits = true;
    OC_TRY(oc_run_undirected(run, &peeling.edges));
    OC_TRY(
        oc_resume(run, 0, &(oc_saved){.bytes = &progress, .size = sizeof progress}, 1, &resumed));
    peeling.degrees.hub_count = progress.hub_count;
    OC_TRY(resumed ? oc_new_narrow_degrees(run, &peeling.degrees)
                   : oc_fetch_narrow_degrees(run, peeling.edges, cache, &peeling.degrees, &fits));
    progress.hub_count = peeling.degrees.hub_count;
    oc_report_method(run, "narrow degrees");
    return fits ? peel(&peeling, progress, resumed) : oc_run_give_way(run);
}

oc_need oc_kcore_by_slices_need(const oc_run *run)
{
    if (oc_asks_for_program(run))
        return (oc_need){UINT64_MAX, 0};
    return oc_sliced_need(run,
                          oc_narrow_degrees_bytes(run) + oc_cascade_bytes(run, grain) +
                              oc_array_bytes(run, sizeof(uint32_t)),
                          0);
}
