/* Gives each key that occurs its vertex, and writes the sections that relate vertices to ids.
 *
 * The order is a counting sort of the keys by class, highest first: one pass takes a census, and a
 * second deals out the vertices. In a skewed graph a class is a granule of degrees; otherwise there
 * are only the vertices with edges, which may be clustered, and those without. Each slice of a
 * window is counted before it is dealt, so that it knows where its share of every class starts.
 */
#include "ingest/build.h"
#include "ingest/scan.h"
#include "ingest/scatter.h"
#include "ingest/slices.h"

/* A graph is skewed if the variance of its degrees is above this times their mean squared. That
 * ratio is 0.03 for uniform:22, 0.1 for a road network, and in the hundreds for kronecker:22. */
#define SKEWED_ABOVE 1.0

/* Sums of whole numbers, which come out the same in any order. */
struct census {
    uint64_t vertices, linked, degrees;
    __extension__ unsigned __int128 squares;
    uint32_t top_class;
};

struct share {
    struct census census;
    uint32_t first_rank;
    uint32_t *classes; /* how many of its keys are in each; later, its next vertex in each */
    uint64_t *loads;
};

struct numbering {
    struct oc_build *build;
    bool hubs_first;
    oc_vertex *clustered; /* by key; takes the place of the class of vertices with edges */
    uint32_t class_count, granule_count;
    uint32_t *classes; /* how many keys are in each; later, the next vertex of each */

    uint32_t window;
    unsigned share_count;
    struct share *shares; /* one for each slice of the window */
    uint64_t *share_memory;

    struct oc_pens pens;
    bool lists_ids;
    uint32_t next_rank;
    bool moved;              /* some vertex is not its own rank */
    struct oc_scatter ranks; /* by vertex: its rank ^ itself, so that only moves are put */
    unsigned rank_bits;      /* a vertex's window there is the bits above these */
};

/* ---- Counting ---- */

static inline uint32_t class_of(bool hubs_first, uint32_t degree)
{
    return hubs_first ? oc_granule_of(degree) : degree > 0;
}

static oc_status open_shares(struct numbering *numbering)
{
    const struct oc_build *build = numbering->build;
    const uint64_t words =
        oc_round_up(numbering->granule_count + oc_divide_up(numbering->class_count, 2) + 8, 8);
    numbering->share_count =
        (unsigned)oc_clamp(build->memory / 10 / (8 * words), 1,
                           oc_slices_for(build->context, oc_window_length(build, 0)));
    OC_TRY(OC_ALLOCATE(build->context, &numbering->shares, numbering->share_count));
    OC_TRY(OC_ALLOCATE(build->context, &numbering->share_memory, numbering->share_count * words));
    for (unsigned i = 0; i < numbering->share_count; i++) {
        struct share *share = &numbering->shares[i];
        share->loads = numbering->share_memory + i * words;
        share->classes = (uint32_t *)(share->loads + numbering->granule_count);
    }
    return OC_OK;
}

static void close_shares(struct numbering *numbering)
{
    oc_free(numbering->build->context, numbering->share_memory);
    oc_free(numbering->build->context, numbering->shares);
    numbering->share_memory = NULL;
    numbering->shares = NULL;
}

static oc_status in_shares(struct numbering *numbering, oc_slice_task *task)
{
    const struct oc_build *build = numbering->build;
    return oc_in_slices(build->context, oc_window_length(build, numbering->window),
                        numbering->share_count, task, numbering);
}

static oc_status survey_slice(void *state, struct oc_slice slice)
{
    const struct numbering *numbering = state;
    const uint32_t *tallies = numbering->build->window;
    struct share *share = &numbering->shares[slice.number];
    struct census census = share->census;
    uint32_t top_degree = 0;
    for (uint64_t i = slice.first; i < slice.end; i++) {
        const uint64_t degree = tallies[i] % OC_TALLY_DECLARED;
        share->classes[oc_granule_of((uint32_t)degree)]++;
        census.vertices += tallies[i] != 0;
        census.linked += degree != 0;
        census.degrees += degree;
        census.squares += degree * degree;
        top_degree = (uint32_t)oc_max(top_degree, degree);
    }
    census.top_class = (uint32_t)oc_max(census.top_class, oc_granule_of(top_degree));
    share->census = census;
    for (uint32_t class = 1; class <= census.top_class; class ++)
        if (share->classes[class] > 0) {
            oc_fetch_add(&numbering->classes[class], share->classes[class]);
            share->classes[class] = 0;
        }
    return OC_OK;
}

static oc_status take_census(struct numbering *numbering)
{
    struct oc_build *build = numbering->build;
    const uint64_t top_degree = oc_min(2 * build->edges_given + 1, OC_TALLY_DECLARED - 1);
    numbering->class_count = oc_granule_of((uint32_t)top_degree) + 1;
    OC_TRY(OC_ALLOCATE(build->context, &numbering->classes, numbering->class_count));
    OC_TRY(open_shares(numbering));
    for (numbering->window = 0; numbering->window < build->windows; numbering->window++) {
        OC_TRY(oc_load_window(build, numbering->window));
        OC_TRY(in_shares(numbering, survey_slice));
    }

    struct census all = {0};
    for (unsigned i = 0; i < numbering->share_count; i++) {
        const struct census *census = &numbering->shares[i].census;
        all.vertices += census->vertices;
        all.linked += census->linked;
        all.degrees += census->degrees;
        all.squares += census->squares;
        all.top_class = (uint32_t)oc_max(all.top_class, census->top_class);
    }
    close_shares(numbering);
    build->header.vertices = (uint32_t)all.vertices;
    build->header.linked = (uint32_t)all.linked;
    numbering->hubs_first = (double)all.squares * (double)all.linked >
                            (1 + SKEWED_ABOVE) * (double)all.degrees * (double)all.degrees;
    numbering->class_count = numbering->hubs_first ? all.top_class + 1 : 2;
    numbering->granule_count = oc_granule_of(build->header.linked) + 1;
    return OC_OK;
}

static void place_classes(const struct numbering *numbering)
{
    struct oc_header *header = &numbering->build->header;
    header->order = numbering->hubs_first  ? OC_ORDER_HUBS_FIRST
                    : numbering->clustered ? OC_ORDER_CLUSTERED
                                           : OC_ORDER_BY_ID;
    for (uint32_t class = numbering->class_count - 1, start = 0; class > 0; class --) {
        const uint32_t size = numbering->classes[class];
        numbering->classes[class] = start;
        start += size;
    }
    numbering->classes[0] = header->linked;
}

/* ---- Dealing ---- */

static oc_status count_slice(void *state, struct oc_slice slice)
{
    const struct numbering *numbering = state;
    const uint32_t *tallies = numbering->build->window;
    struct share *share = &numbering->shares[slice.number];
    uint32_t vertices = 0, linked = 0;
    for (uint64_t i = slice.first; i < slice.end; i++) {
        vertices += tallies[i] != 0;
        linked += tallies[i] % OC_TALLY_DECLARED != 0;
    }
    memset(share->classes, 0, numbering->class_count * sizeof *share->classes);
    for (uint64_t i = slice.first; numbering->hubs_first && i < slice.end; i++)
        share->classes[oc_granule_of(tallies[i] % OC_TALLY_DECLARED)]++;
    if (!numbering->hubs_first)
        share->classes[1] = linked;
    share->classes[0] = vertices - linked;
    share->census.vertices = vertices;
    return OC_OK;
}

/* This slice is one of classes, not of keys. */
static oc_status divide_classes(void *state, struct oc_slice slice)
{
    const struct numbering *numbering = state;
    for (unsigned i = 0; i < numbering->share_count; i++)
        for (uint64_t class = slice.first; class < slice.end; class ++) {
            uint32_t *own = &numbering->shares[i].classes[class];
            const uint32_t size = *own;
            *own = numbering->classes[class];
            numbering->classes[class] += size;
        }
    return OC_OK;
}

static oc_status write_ids(const struct numbering *numbering, struct oc_slice slice)
{
    const struct oc_build *build = numbering->build;
    const uint64_t first_id = build->keys.first + oc_window_first(build, numbering->window);
    const uint64_t rank = numbering->shares[slice.number].first_rank;
    struct oc_pen *pen = &numbering->pens.pens[slice.number];
    OC_TRY(oc_section_seek(build->writer, OC_SECTION_IDS, rank * sizeof(uint64_t), pen));
    for (uint64_t i = slice.first; i < slice.end; i++)
        if (build->window[i] != 0)
            OC_TRY(oc_pen_write(pen, &(uint64_t){first_id + i}, sizeof(uint64_t)));
    return OC_OK;
}

static oc_status put_rank(const struct numbering *numbering, unsigned worker, oc_vertex vertex,
                          uint32_t rank)
{
    const uint64_t window = (uint64_t)vertex >> numbering->rank_bits;
    return oc_scatter_put(&numbering->ranks, worker, (uint32_t)window,
                          (uint32_t)(vertex - (window << numbering->rank_bits)), rank ^ vertex);
}

/* Turns tallies into vertices. */
static oc_status deal_slice(void *state, struct oc_slice slice)
{
    struct numbering *numbering = state;
    const struct share share = numbering->shares[slice.number];
    const oc_vertex *clustered = numbering->clustered;
    const bool hubs_first = numbering->hubs_first;
    struct oc_pen *pen = &numbering->pens.pens[slice.number];
    uint32_t *words = numbering->build->window, rank = share.first_rank;
    bool moved = false;
    if (numbering->lists_ids)
        OC_TRY(write_ids(numbering, slice));
    OC_TRY(oc_section_seek(numbering->build->writer, OC_SECTION_RANKED, rank * sizeof(oc_vertex),
                           pen));
    for (uint64_t i = slice.first; i < slice.end; i++) {
        if (words[i] == 0)
            continue;
        const uint32_t degree = words[i] % OC_TALLY_DECLARED;
        const oc_vertex vertex = words[i] =
            clustered && degree > 0 ? clustered[i] : share.classes[class_of(hubs_first, degree)]++;
        if (degree > 0)
            share.loads[oc_granule_of(vertex)] += degree;
        OC_TRY(oc_pen_write(pen, &vertex, sizeof vertex));
        if (vertex != rank) {
            OC_TRY(put_rank(numbering, slice.number, vertex, rank));
            moved = true;
        }
        rank++;
    }
    if (moved)
        oc_put(&numbering->moved, true);
    return OC_OK;
}

static oc_status deal_window(struct numbering *numbering)
{
    struct oc_build *build = numbering->build;
    const uint64_t cells = (uint64_t)numbering->class_count * numbering->share_count;
    OC_TRY(oc_progress(build->context, "numbering vertices",
                       oc_window_first(build, numbering->window), build->keys.count));
    OC_TRY(oc_load_window(build, numbering->window));
    OC_TRY(in_shares(numbering, count_slice));
    OC_TRY(oc_in_slices(build->context, numbering->class_count,
                        oc_slices_for(build->context, cells), divide_classes, numbering));
    for (unsigned i = 0; i < numbering->share_count; i++) {
        numbering->shares[i].first_rank = numbering->next_rank;
        numbering->next_rank += (uint32_t)numbering->shares[i].census.vertices;
    }
    OC_TRY(in_shares(numbering, deal_slice));
    return oc_store_window(build, numbering->window);
}

/* This slice is one of granules. */
static oc_status add_loads(void *state, struct oc_slice slice)
{
    const struct numbering *numbering = state;
    for (unsigned i = 0; i < numbering->share_count; i++)
        for (uint64_t granule = slice.first; granule < slice.end; granule++)
            numbering->build->loads[granule] += numbering->shares[i].loads[granule];
    return OC_OK;
}

/* ---- The sections ---- */

static oc_status open_outputs(struct numbering *numbering)
{
    struct oc_build *build = numbering->build;
    oc_context *context = build->context;
    const uint64_t vertices = build->header.vertices;
    oc_section_open(build->writer, OC_SECTION_RANKED, 4 * vertices);
    if (!build->ranked && vertices == build->keys.count) {
        build->header.first_id = build->keys.first;
    } else if (!build->ranked) {
        numbering->lists_ids = true;
        build->header.id_kind = OC_IDS_NUMBERS;
        oc_section_open(build->writer, OC_SECTION_IDS, 8 * vertices);
    }
    oc_section_open(build->writer, OC_SECTION_RANKS, 4 * vertices);
    OC_TRY(OC_ALLOCATE(context, &build->loads, OC_GRANULES));
    OC_TRY(open_shares(numbering));
    OC_TRY(oc_pens_open(context, numbering->share_count, oc_pen_memory(build), &numbering->pens));

    const uint64_t memory = oc_available(context) / 6 * 5;
    const bool fits = 4 * vertices <= memory;
    numbering->rank_bits = fits ? 32 : oc_bit_width(oc_max(memory / 2 / 4, OC_SLICE_UNIT)) - 1;
    const uint64_t length = oc_min(vertices, (uint64_t)1 << numbering->rank_bits);
    const uint64_t windows = (oc_excess(vertices, 1) >> numbering->rank_bits) + 1;
    if (!fits)
        numbering->share_count = (unsigned)oc_min(numbering->share_count,
                                                  oc_appenders_for(context, windows, memory / 2));
    return oc_scatter_open(context, (uint32_t)windows, length, numbering->share_count, memory / 2,
                           &numbering->ranks);
}

/* This slice is one of a window of the ranks. */
static oc_status write_ranks(void *state, struct oc_slice slice)
{
    const struct numbering *numbering = state;
    const uint64_t first = (uint64_t)numbering->window << numbering->rank_bits;
    struct oc_pen *pen = &numbering->pens.pens[slice.number];
    OC_TRY(oc_section_seek(numbering->build->writer, OC_SECTION_RANKS,
                           (first + slice.first) * sizeof(uint32_t), pen));
    for (uint64_t start = slice.first; start < slice.end; start += OC_SLICE_UNIT) {
        uint32_t ranks[OC_SLICE_UNIT];
        const size_t count = oc_min(slice.end - start, OC_SLICE_UNIT);
        for (size_t i = 0; i < count; i++)
            ranks[i] = numbering->ranks.window[start + i] ^ (uint32_t)(first + start + i);
        OC_TRY(oc_pen_write(pen, ranks, count * sizeof *ranks));
    }
    return OC_OK;
}

static oc_status close_outputs(struct numbering *numbering)
{
    struct oc_build *build = numbering->build;
    const uint64_t vertices = build->header.vertices, length = numbering->ranks.length;
    numbering->window = 0;
    for (uint64_t first = 0; first < vertices; first += length, numbering->window++) {
        OC_TRY(oc_scatter_load(&numbering->ranks, numbering->window, "writing ranks"));
        OC_TRY(oc_in_slices(build->context, oc_min(length, vertices - first), numbering->pens.count,
                            write_ranks, numbering));
    }
    OC_TRY(oc_pens_lift(&numbering->pens));
    OC_TRY(oc_section_close(build->writer, OC_SECTION_RANKED, 4 * vertices));
    if (numbering->lists_ids)
        OC_TRY(oc_section_close(build->writer, OC_SECTION_IDS, 8 * vertices));
    return oc_section_close(build->writer, OC_SECTION_RANKS, 4 * vertices);
}

static oc_status number(struct numbering *numbering)
{
    struct oc_build *build = numbering->build;
    OC_TRY(take_census(numbering));
    if (!numbering->hubs_first)
        OC_TRY(oc_cluster_vertices(build, &numbering->clustered));
    place_classes(numbering);
    OC_TRY(open_outputs(numbering));
    for (numbering->window = 0; numbering->window < build->windows; numbering->window++)
        OC_TRY(deal_window(numbering));
    OC_TRY(oc_in_slices(build->context, numbering->granule_count, numbering->share_count, add_loads,
                        numbering));
    return close_outputs(numbering);
}

oc_status oc_number_vertices(struct oc_build *build)
{
    struct numbering numbering = {.build = build};
    const oc_status status = number(&numbering);
    if (!numbering.moved && build->header.vertices == build->keys.count)
        oc_close_windows(build);
    oc_scatter_close(&numbering.ranks);
    oc_pens_close(&numbering.pens);
    close_shares(&numbering);
    oc_free(build->context, numbering.clustered);
    oc_free(build->context, numbering.classes);
    return status;
}
