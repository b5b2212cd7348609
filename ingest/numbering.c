/* Gives each key that occurs its vertex, and writes the sections that relate vertices to ids.
 *
 * The order is a counting sort of the keys by class, highest first: one pass takes a census, and a
 * second deals out the vertices. In a skewed graph a class is a granule of degrees; otherwise there
 * are only the vertices with edges, which may be clustered, and those without.
 */
#include "ingest/build.h"
#include "logs/sorter.h"

/* A graph is skewed if the variance of its degrees is above this times their mean squared. That
 * ratio is 0.03 for uniform:22, 0.1 for a road network, and in the hundreds for kronecker:22. */
#define SKEWED_ABOVE 1.0

struct numbering {
    struct oc_build *build;
    uint32_t *classes; /* how many keys are in each; later, the next vertex of each */
    bool hubs_first;
    oc_vertex *clustered; /* by key; takes the place of the class of vertices with edges */
    struct oc_section_writer *ranked, *ids;
    uint32_t next_rank;
    uint32_t in_place; /* the first vertices are their own ranks; the rest are in one of these: */
    uint32_t *ranks;   /* by vertex, if there is room */
    struct oc_sorter *by_vertex; /* otherwise: vertex << 32 | rank */
    struct oc_tape shelf;
};

static oc_status take_census(struct numbering *numbering)
{
    struct oc_build *build = numbering->build;
    double sum = 0, squares = 0;
    uint32_t vertices = 0, linked = 0;
    for (uint32_t window = 0; window < build->windows; window++) {
        OC_TRY(oc_load_window(build, window));
        for (uint32_t i = 0, length = oc_window_length(build, window); i < length; i++) {
            const uint32_t degree = build->window[i] % OC_TALLY_DECLARED;
            numbering->classes[oc_granule_of(degree)]++;
            vertices += build->window[i] != 0;
            linked += degree != 0;
            sum += degree;
            squares += (double)degree * degree;
        }
    }
    build->header.vertices = vertices;
    build->header.linked = linked;
    numbering->hubs_first = squares * linked > (1 + SKEWED_ABOVE) * sum * sum;
    return OC_OK;
}

static void place_classes(struct numbering *numbering)
{
    struct oc_header *header = &numbering->build->header;
    header->order = numbering->hubs_first  ? OC_ORDER_HUBS_FIRST
                    : numbering->clustered ? OC_ORDER_CLUSTERED
                                           : OC_ORDER_BY_ID;
    for (uint32_t class = OC_GRANULES, start = 0; class -- > 0;) {
        const uint32_t size = numbering->classes[class];
        numbering->classes[class] = start;
        start += size;
    }
    if (!numbering->hubs_first)
        numbering->classes[1] = 0;
}

static oc_status open_outputs(struct numbering *numbering)
{
    struct oc_build *build = numbering->build;
    const uint64_t vertices = build->header.vertices;
    OC_TRY(oc_section_open(build->writer, OC_SECTION_RANKED, 4 * vertices, &numbering->ranked));
    if (!build->ranked && vertices == build->keys.count) {
        build->header.first_id = build->keys.first;
    } else if (!build->ranked) {
        build->header.id_kind = OC_IDS_NUMBERS;
        OC_TRY(oc_section_open(build->writer, OC_SECTION_IDS, 8 * vertices, &numbering->ids));
    }

    OC_TRY(OC_ALLOCATE(build->context, &build->loads, OC_GRANULES));
    numbering->shelf = oc_blank_tape(build->context, build->memory / 40);
    const struct oc_sorter_plan plan = {
        .words = 1, .key_words = 1, .memory = oc_available(build->context) / 6 * 5};
    if (4 * vertices <= plan.memory)
        return OC_ALLOCATE(build->context, &numbering->ranks, vertices);
    return oc_sorter_create(build->context, &plan, &numbering->by_vertex);
}

/* Records that the next rank, whose id is `id`, is `vertex`. */
static inline oc_status record(struct numbering *numbering, oc_vertex vertex, uint64_t id)
{
    const uint32_t rank = numbering->next_rank++;
    OC_TRY(oc_section_write(numbering->ranked, &vertex, sizeof vertex));
    if (numbering->ids)
        OC_TRY(oc_section_write(numbering->ids, &id, sizeof id));
    if (vertex == rank && rank == numbering->in_place) {
        numbering->in_place++;
        return OC_OK;
    }
    if (numbering->ranks) {
        numbering->ranks[vertex] = rank;
        return OC_OK;
    }
    const uint64_t pair = (uint64_t)vertex << 32 | rank;
    return oc_sorter_add(numbering->by_vertex, 0, &pair, 1);
}

/* Turns the window's tallies into vertices. */
static oc_status deal_window(struct numbering *numbering, uint32_t window)
{
    struct oc_build *build = numbering->build;
    const uint64_t first_key = oc_window_first(build, window);
    const uint32_t length = oc_window_length(build, window);
    for (uint32_t i = 0; i < length; i++) {
        if (i % (1 << 20) == 0)
            OC_TRY(oc_progress(build->context, "numbering vertices", first_key + i,
                               build->keys.count));
        if (build->window[i] == 0)
            continue;
        const uint32_t degree = build->window[i] % OC_TALLY_DECLARED;
        const uint32_t class = numbering->hubs_first ? oc_granule_of(degree) : degree > 0;
        const oc_vertex vertex = build->window[i] = numbering->clustered && degree > 0
                                                        ? numbering->clustered[i]
                                                        : numbering->classes[class]++;
        if (degree > 0)
            build->loads[oc_granule_of(vertex)] += degree;
        OC_TRY(record(numbering, vertex, build->keys.first + first_key + i));
    }
    if (build->windows == 1)
        return OC_OK;
    return oc_tape_write(&numbering->shelf, build->window, length * sizeof *build->window);
}

static oc_status write_sorted_ranks(struct oc_sorter *by_vertex, struct oc_section_writer *section)
{
    OC_TRY(oc_sorter_rewind(by_vertex));
    for (size_t count = 1; count > 0;) {
        const uint64_t *pairs;
        OC_TRY(oc_sorter_next(by_vertex, &pairs, &count));
        for (size_t i = 0; i < count; i++)
            OC_TRY(oc_section_write(section, &(uint32_t){(uint32_t)pairs[i]}, sizeof(uint32_t)));
    }
    return OC_OK;
}

static oc_status close_outputs(struct numbering *numbering)
{
    const uint64_t size = 4 * (uint64_t)numbering->build->header.vertices;
    const uint32_t in_place = numbering->in_place;
    struct oc_section_writer *ranks;
    OC_TRY(oc_section_close(numbering->ranked));
    if (numbering->ids)
        OC_TRY(oc_section_close(numbering->ids));
    OC_TRY(oc_section_open(numbering->build->writer, OC_SECTION_RANKS, size, &ranks));
    for (uint32_t rank = 0; rank < in_place; rank++)
        OC_TRY(oc_section_write(ranks, &rank, sizeof rank));
    OC_TRY(numbering->ranks
               ? oc_section_write(ranks, numbering->ranks + in_place, size - 4 * (uint64_t)in_place)
               : write_sorted_ranks(numbering->by_vertex, ranks));
    return oc_section_close(ranks);
}

static oc_status number(struct numbering *numbering)
{
    struct oc_build *build = numbering->build;
    OC_TRY(OC_ALLOCATE(build->context, &numbering->classes, OC_GRANULES));
    OC_TRY(take_census(numbering));
    if (!numbering->hubs_first)
        OC_TRY(oc_cluster_vertices(build, &numbering->clustered));
    place_classes(numbering);
    OC_TRY(open_outputs(numbering));
    for (uint32_t window = 0; window < build->windows; window++) {
        OC_TRY(oc_load_window(build, window));
        OC_TRY(deal_window(numbering, window));
    }
    return close_outputs(numbering);
}

oc_status oc_number_vertices(struct oc_build *build)
{
    struct numbering numbering = {.build = build};
    const oc_status status = number(&numbering);
    oc_tape_close(&build->shelf);
    build->shelf = numbering.shelf;
    if (numbering.in_place == build->keys.count) {
        oc_tape_close(&build->shelf);
        oc_free(build->context, build->window);
        build->window = NULL;
        build->windows = 0;
    }
    oc_sorter_destroy(numbering.by_vertex);
    oc_free(build->context, numbering.clustered);
    oc_free(build->context, numbering.ranks);
    oc_free(build->context, numbering.classes);
    return status;
}
