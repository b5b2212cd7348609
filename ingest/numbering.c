/* Gives each key that occurs its vertex, and writes the sections that relate vertices to ids.
 *
 * Each slice of a window is counted before it is dealt, so that it knows its first rank. Hubs first
 * is a counting sort of the keys by class, highest first, for which a slice also learns where its
 * share of every class starts.
 */
#include "base/parallel.h"
#include "ingest/framer.h"
#include "ingest/order/order.h"
#include "ingest/scan.h"
#include "ingest/scatter.h"
#include "ingest/slices.h"

#define KEYS_AT_ONCE (8 * (uint64_t)OC_WORDS_UNIT)
#define RANKS_AT_ONCE (64 * OC_KIB)

struct share {
    uint32_t vertices, first_rank;
    uint32_t *classes; /* how many of its keys are in each; later, its next vertex in each */
    uint64_t *loads;
    oc_vertex linked;
};

struct numbering {
    struct oc_build *build;
    enum oc_order order;
    uint32_t class_count, granule_count;
    uint32_t *classes; /* the next vertex of each */

    uint32_t window;
    unsigned share_count;
    struct share *shares; /* one for each slice of the window */
    uint64_t *share_memory;

    struct oc_pens pens;
    struct oc_stash skips, ranked; /* by rank */
    struct oc_framer framer;
    uint64_t next_part;
    uint32_t next_rank;
    struct oc_scatter moves; /* by vertex: its rank ^ itself, so that only moves are put */
    unsigned move_bits;      /* a vertex's window there is the bits above these */
};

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

static oc_status in_shares(struct numbering *numbering, uint64_t items, oc_slice_task *task)
{
    return oc_in_slices(numbering->build->context, items, numbering->share_count, task, numbering);
}

/* ---- Dealing ---- */

static oc_status count_slice(void *state, struct oc_slice slice)
{
    const struct numbering *numbering = state;
    const uint32_t *tallies = numbering->build->window;
    struct share *share = &numbering->shares[slice.number];
    uint32_t vertices = 0;
    for (uint64_t i = slice.first; i < slice.end; i++)
        vertices += tallies[i] != 0;
    share->vertices = vertices;
    if (numbering->order != OC_ORDER_HUBS_FIRST)
        return OC_OK;
    memset(share->classes, 0, numbering->class_count * sizeof *share->classes);
    for (uint64_t i = slice.first; i < slice.end; i++)
        share->classes[oc_granule_of(tallies[i] % OC_TALLY_DECLARED)]++;
    share->classes[0] -= (uint32_t)(slice.end - slice.first) - vertices;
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

/* For each vertex, how many keys before it do not occur. */
static oc_status write_skips(struct numbering *numbering, struct oc_slice slice)
{
    const struct oc_build *build = numbering->build;
    uint64_t rank = numbering->shares[slice.number].first_rank;
    uint32_t skipped = (uint32_t)(oc_window_first(build, numbering->window) + slice.first - rank);
    for (uint64_t i = slice.first, count; i < slice.end; rank += count) {
        uint32_t skips[OC_SLICE_UNIT];
        for (count = 0; i < slice.end && count < OC_LENGTH(skips); i++) {
            skips[count] = skipped;
            count += build->window[i] != 0;
            skipped += build->window[i] == 0;
        }
        OC_TRY(oc_stash_put(&numbering->skips, &numbering->pens.pens[slice.number],
                            rank * sizeof *skips, skips, count * sizeof *skips));
    }
    return OC_OK;
}

static oc_status put_rank(const struct numbering *numbering, unsigned worker, oc_vertex vertex,
                          uint32_t rank)
{
    const uint64_t window = (uint64_t)vertex >> numbering->move_bits;
    return oc_scatter_put(&numbering->moves, worker, (uint32_t)window,
                          (uint32_t)(vertex - (window << numbering->move_bits)), rank ^ vertex);
}

/* Turns some tallies into vertices, from the rank `*next_rank` on. */
static oc_status deal_keys(struct numbering *numbering, struct oc_slice keys, uint32_t *next_rank)
{
    struct oc_build *build = numbering->build;
    struct share *share = &numbering->shares[keys.number];
    const enum oc_order order = numbering->order;
    _Alignas(OC_PAGE_BYTES) uint32_t entries[KEYS_AT_ONCE];
    const oc_vertex *clustered = NULL;
    if (order == OC_ORDER_CLUSTERED)
        OC_TRY(oc_words_read(&build->plan->vertices,
                             oc_window_first(build, numbering->window) + keys.first,
                             keys.end - keys.first, entries, &clustered));

    uint32_t *words = build->window + keys.first, rank = *next_rank;
    oc_vertex linked = share->linked;
    for (uint32_t i = 0; i < keys.end - keys.first; i++) {
        if (words[i] == 0)
            continue;
        const uint32_t degree = words[i] % OC_TALLY_DECLARED;
        const oc_vertex vertex = words[i] = clustered ? clustered[i]
                                            : order == OC_ORDER_BY_ID
                                                ? rank
                                                : share->classes[oc_granule_of(degree)]++;
        if (degree > 0) {
            share->loads[oc_granule_of(vertex)] += degree;
            linked = vertex >= linked ? vertex + 1 : linked;
        }
        if (vertex != rank)
            OC_TRY(put_rank(numbering, keys.number, vertex, rank));
        entries[rank++ - *next_rank] = vertex;
    }
    share->linked = linked;
    const uint64_t offset = *next_rank * sizeof *entries, end = rank * sizeof *entries;
    *next_rank = rank;
    return order == OC_ORDER_BY_ID
               ? OC_OK
               : oc_stash_put(&numbering->ranked, &numbering->pens.pens[keys.number], offset,
                              entries, end - offset);
}

static oc_status deal_slice(void *state, struct oc_slice slice)
{
    struct numbering *numbering = state;
    uint32_t rank = numbering->shares[slice.number].first_rank;
    if (numbering->build->header.id_kind == OC_IDS_SKIPPING)
        OC_TRY(write_skips(numbering, slice));
    for (uint64_t first = slice.first; first < slice.end; first += KEYS_AT_ONCE)
        OC_TRY(deal_keys(
            numbering,
            (struct oc_slice){slice.number, first, oc_min(first + KEYS_AT_ONCE, slice.end)},
            &rank));
    return OC_OK;
}

static oc_status deal_window(struct numbering *numbering)
{
    struct oc_build *build = numbering->build;
    const uint64_t cells = (uint64_t)numbering->class_count * numbering->share_count;
    const uint32_t length = oc_window_length(build, numbering->window);
    OC_TRY(oc_progress(build->context, "numbering vertices",
                       oc_window_first(build, numbering->window), build->keys.count));
    OC_TRY(oc_load_window(build, numbering->window));
    OC_TRY(in_shares(numbering, length, count_slice));
    OC_TRY(oc_in_slices(build->context, numbering->class_count,
                        oc_slices_for(build->context, cells), divide_classes, numbering));
    for (unsigned i = 0; i < numbering->share_count; i++) {
        numbering->shares[i].first_rank = numbering->next_rank;
        numbering->next_rank += numbering->shares[i].vertices;
    }
    OC_TRY(in_shares(numbering, length, deal_slice));
    for (unsigned i = 0; i < numbering->share_count; i++)
        build->header.linked = (uint32_t)oc_max(build->header.linked, numbering->shares[i].linked);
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

static oc_status open_moves(struct numbering *numbering)
{
    oc_context *context = numbering->build->context;
    const uint64_t vertices = numbering->build->header.vertices;
    const uint64_t memory = oc_available(context) / 6 * 5;
    const bool fits = 4 * vertices <= memory;
    numbering->move_bits = fits ? 32 : oc_bit_width(oc_max(memory / 2 / 4, OC_SLICE_UNIT)) - 1;
    const uint64_t length = oc_min(vertices, (uint64_t)1 << numbering->move_bits);
    const uint64_t windows = (oc_excess(vertices, 1) >> numbering->move_bits) + 1;
    if (!fits)
        numbering->share_count = (unsigned)oc_min(numbering->share_count,
                                                  oc_appenders_for(context, windows, memory / 2));
    return oc_scatter_open(context, (uint32_t)windows, length, numbering->share_count, memory / 2,
                           &numbering->moves);
}

static oc_status open_outputs(struct numbering *numbering)
{
    struct oc_build *build = numbering->build;
    struct oc_header *header = &build->header;
    const uint64_t bytes = header->vertices * sizeof(uint32_t), memory = build->lone_memory / 20;
    if (!build->ranked) {
        header->first_id = build->keys.first;
        header->id_kind =
            header->vertices < build->keys.count ? OC_IDS_SKIPPING : OC_IDS_CONSECUTIVE;
    }
    if (header->id_kind == OC_IDS_SKIPPING)
        OC_TRY(oc_stash_open(build->context, bytes, memory, &numbering->skips));
    OC_TRY(OC_ALLOCATE(build->context, &build->loads, OC_GRANULES));
    OC_TRY(open_shares(numbering));
    OC_TRY(oc_pens_open(build->context, numbering->share_count, oc_pen_memory(build),
                        &numbering->pens));
    if (numbering->order == OC_ORDER_BY_ID)
        return OC_OK;
    OC_TRY(oc_stash_open(build->context, bytes, memory, &numbering->ranked));
    return open_moves(numbering);
}

static void open_framer(struct numbering *numbering, enum oc_section_name section)
{
    struct oc_build *build = numbering->build;
    oc_framer_open(build->context, build->writer, section, build->header.vertices,
                   &numbering->framer);
}

static oc_status write_stash(struct numbering *numbering, enum oc_section_name section,
                             struct oc_stash *stash)
{
    OC_TRY(oc_pens_lift(&numbering->pens));
    open_framer(numbering, section);
    OC_TRY(oc_framer_add_stash(&numbering->framer, stash, &numbering->pens));
    return oc_framer_close(&numbering->framer, &numbering->pens);
}

/* Takes parts of the window of moves that is loaded. */
static oc_status write_some_ranks(void *state, uint64_t pen, unsigned worker)
{
    (void)worker;
    struct numbering *numbering = state;
    const uint64_t step = oc_clamp(numbering->moves.length, 1, RANKS_AT_ONCE);
    const uint64_t start = (uint64_t)numbering->window << numbering->move_bits;
    const uint64_t end = oc_min(start + numbering->moves.length, numbering->framer.count);
    oc_status status = OC_OK;
    for (uint64_t first; status == OC_OK &&
                         (first = start + step * oc_fetch_add(&numbering->next_part, 1)) < end;) {
        uint32_t *ranks = numbering->moves.window + (first - start);
        const size_t count = oc_min(end - first, step);
        for (size_t i = 0; i < count; i++)
            ranks[i] ^= (uint32_t)(first + i);
        status = oc_framer_add(&numbering->framer, &numbering->pens.pens[pen], first / step, first,
                               ranks, count);
    }
    if (status != OC_OK)
        oc_abandon_turns(&numbering->framer.turns, status);
    return status;
}

static oc_status write_ranks(struct numbering *numbering)
{
    open_framer(numbering, OC_SECTION_RANKS);
    numbering->window = 0;
    for (uint64_t first = 0; first < numbering->framer.count;
         first += numbering->moves.length, numbering->window++) {
        numbering->next_part = 0;
        OC_TRY(oc_scatter_load(&numbering->moves, numbering->window, "writing ranks"));
        OC_TRY(oc_parallel(numbering->build->context, numbering->pens.count, write_some_ranks,
                           numbering));
    }
    oc_scatter_close(&numbering->moves);
    return oc_framer_close(&numbering->framer, &numbering->pens);
}

static oc_status close_outputs(struct numbering *numbering)
{
    if (numbering->order != OC_ORDER_BY_ID) {
        OC_TRY(write_ranks(numbering));
        OC_TRY(write_stash(numbering, OC_SECTION_RANKED, &numbering->ranked));
    }
    return numbering->build->header.id_kind == OC_IDS_SKIPPING
               ? write_stash(numbering, OC_SECTION_IDS, &numbering->skips)
               : OC_OK;
}

static oc_status number(struct numbering *numbering)
{
    struct oc_build *build = numbering->build;
    OC_TRY(open_outputs(numbering));
    for (numbering->window = 0; numbering->window < build->windows; numbering->window++)
        OC_TRY(deal_window(numbering));
    if (build->header.linked > build->plan->census.linked)
        build->header.flags |= OC_FORMAT_LONE_WITHIN;
    OC_TRY(in_shares(numbering, numbering->granule_count, add_loads));
    return close_outputs(numbering);
}

oc_status oc_number_vertices(struct oc_build *build)
{
    const struct oc_census *census = &build->plan->census;
    const enum oc_order order = build->header.order;
    struct numbering numbering = {
        build, order, .class_count = order == OC_ORDER_HUBS_FIRST ? census->class_count : 0,
        .granule_count = oc_granule_of(build->header.vertices) + 1, .classes = census->classes};
    const oc_status status = number(&numbering);
    if (order == OC_ORDER_BY_ID && build->header.vertices == build->keys.count)
        oc_close_windows(build);
    oc_scatter_close(&numbering.moves);
    oc_pens_close(&numbering.pens);
    oc_stash_close(&numbering.ranked);
    oc_stash_close(&numbering.skips);
    oc_free(build->context, numbering.share_memory);
    oc_free(build->context, numbering.shares);
    oc_order_forget(build);
    return status;
}
