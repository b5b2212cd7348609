/* Approximate set cover, where each vertex is the set of its out-neighbours.
 *
 * The greedy rule takes a set with the most uncovered elements, here compared in their five leading
 * bits, and of those the one with the smallest id. The cover is within 17/16 H(d) of the best, for
 * sets of up to d elements (Cormode, Karloff and Wirth, 2010).
 *
 * Each phase holds what is left of the largest sets, and works through them by buckets until they
 * are no longer ahead of those outside. A histogram of what was covered then updates every size.
 * filter.c makes the same choices in another way.
 *
 * Memory O(n) words.
 */
#include "set_cover.h"

#include <string.h>

#include "../common/need.h"
#include "../common/prefix.h"

#define GROUP 64

struct cover {
    oc_run *run;
    const uint32_t *ranks;
    uint32_t vertices, top_class;
    uint32_t *sizes;     /* uncovered elements of each set, when the phase began */
    uint64_t *open;      /* the sets whose size is not 0 */
    uint64_t *uncovered; /* elements */
    uint64_t *covered;   /* elements, by this phase alone */
    oc_histogram *histogram;
    struct oc_held held;
    oc_buckets *buckets; /* of places in the held lists, not of vertices */
    oc_subset *bucket;
    uint64_t *queue, *spare; /* a bucket's ranks, each with its place in the low half */
    uint64_t chosen;
};

static inline uint64_t key_of(const struct cover *cover, uint32_t size, uint32_t rank)
{
    return (uint64_t)(cover->top_class - oc_size_class(size)) * cover->vertices + rank;
}

static struct oc_claim claim_of(void *state, oc_vertex set)
{
    const struct cover *cover = state;
    return (struct oc_claim){key_of(cover, cover->sizes[set], cover->ranks[set]),
                             cover->sizes[set]};
}

/* The rank is a cache miss, and matters only in the class where the phase ends. */
static inline bool is_in_phase(const struct cover *cover, const struct oc_held_list *list)
{
    const uint64_t room = oc_excess(cover->held.prefix.bound, key_of(cover, list->count, 0));
    return room >= cover->vertices || (room > 0 && cover->ranks[list->vertex] < room);
}

static uint64_t bucket_of(void *state, oc_vertex place)
{
    const struct cover *cover = state;
    const struct oc_held_list *list = &cover->held.lists[place];
    return list->count > 0 && is_in_phase(cover, list) ? oc_size_class(list->count) : OC_NO_BUCKET;
}

/* Drops a held set's covered elements. If it is then too small for `class`, it must be filed again.
 */
static inline bool is_still_in(const struct cover *cover, oc_vertex place, uint64_t class)
{
    struct oc_held_list *list = &cover->held.lists[place];
    list->count = oc_keep_in_bits(list->neighbors, list->count, cover->uncovered, list->neighbors);
    return oc_size_class(list->count) == class;
}

/* A bucket hops all over the held lists. Looking up a group of them at once overlaps the misses. */
static void expect_group(const struct cover *cover, const oc_vertex *places, uint32_t count)
{
    oc_csr_list group[GROUP] = {0};
    for (uint32_t i = 0; i < count; i++) {
        const struct oc_held_list *list = &cover->held.lists[places[i]];
        group[i] = (oc_csr_list){list->neighbors, list->count};
    }
    oc_expect_lists(group, count);
}

static void screen_group(const struct cover *cover, const oc_vertex *places, uint32_t count,
                         uint64_t class, uint64_t *queue)
{
    oc_vertex shrunk[GROUP];
    uint32_t shrunk_count = 0;
    expect_group(cover, places, count);
    for (uint32_t i = 0; i < count; i++)
        queue[i] = (uint64_t)cover->ranks[cover->held.lists[places[i]].vertex] << 32 | places[i];
    for (uint32_t i = 0; i < count; i++) {
        const struct oc_held_list *list = &cover->held.lists[places[i]];
        const bool stays = is_still_in(cover, places[i], class);
        queue[i] = stays ? queue[i] : UINT64_MAX;
        OC_APPEND_IF(shrunk, shrunk_count, places[i], !stays & (list->count > 0));
    }
    oc_buckets_update(cover->buckets, oc_this_worker(), shrunk, shrunk_count);
}

/* Queues, by rank, the sets of the bucket that still belong in it. */
static uint32_t screen_bucket(struct cover *cover, uint64_t class)
{
    oc_vertices members = oc_subset_members(cover->bucket);
    oc_vertex *places = (oc_vertex *)cover->spare;
    const uint32_t count = oc_vertices_take(&members, places, cover->held.prefix.count);
    OC_PARALLEL_FOR(cover->run, schedule(dynamic, 8) if (count > OC_FEW_VERTICES / 4))
    for (uint64_t i = 0; i < count; i += GROUP)
        screen_group(cover, places + i, oc_min(GROUP, count - i), class, cover->queue + i);
    uint32_t kept = 0;
    bool sorted = true;
    for (uint32_t i = 0; i < count; i++)
        if (cover->queue[i] != UINT64_MAX) {
            sorted &= kept == 0 || cover->queue[kept - 1] < cover->queue[i];
            cover->queue[kept++] = cover->queue[i];
        }
    if (!sorted)
        oc_sort_u64(cover->queue, cover->spare, kept);
    return kept;
}

static oc_status choose_from_group(struct cover *cover, const uint64_t *queue, uint32_t count,
                                   uint64_t class)
{
    oc_vertex places[GROUP], shrunk[GROUP];
    uint32_t shrunk_count = 0;
    for (uint32_t i = 0; i < count; i++)
        places[i] = (uint32_t)queue[i];
    expect_group(cover, places, count);
    for (uint32_t i = 0; i < count; i++) {
        const oc_vertex place = places[i];
        const struct oc_held_list *list = &cover->held.lists[place];
        if (!is_still_in(cover, place, class)) {
            OC_APPEND_IF(shrunk, shrunk_count, place, list->count > 0);
            continue;
        }
        for (uint32_t j = 0; j < list->count; j++) {
            oc_clear_bit(cover->uncovered, list->neighbors[j]);
            oc_set_bit(cover->covered, list->neighbors[j]);
        }
        cover->chosen++;
        OC_TRY(oc_answer_row(cover->run, 0, &(oc_cell){.whole = list->vertex}));
    }
    oc_buckets_update(cover->buckets, 0, shrunk, shrunk_count);
    return OC_OK;
}

static oc_status choose_from_bucket(struct cover *cover, uint64_t class)
{
    const uint64_t count = screen_bucket(cover, class);
    for (uint64_t i = 0; i < count; i += GROUP)
        OC_TRY(choose_from_group(cover, cover->queue + i, oc_min(GROUP, count - i), class));
    return OC_OK;
}

static void shrink_sets(void *state, unsigned worker, const oc_vertex *sets, const uint32_t *losses,
                        uint32_t count)
{
    const struct cover *cover = state;
    (void)worker;
    for (uint32_t i = 0; i < count; i++)
        cover->sizes[sets[i]] -= losses[i];
}

static void close_empty_sets(struct cover *cover)
{
    const uint32_t linked = oc_run_shape(cover->run)->linked, words = oc_bit_words(linked);
    OC_PARALLEL_FOR(cover->run)
    for (uint32_t word = 0; word < words; word++)
        OC_FOR_EACH_BIT (cover->open, word, set)
            cover->open[word] ^= (uint64_t)(cover->sizes[set] == 0) << (set % 64);
}

/* A held set has an element beside its overhead, and a place in the queue and in its spare. */
#define LEAST_HELD_BYTES (4 * (OC_HELD_OVERHEAD + 1))
#define QUEUED_BYTES 16

/* Counted in the smallest sets that would fill the room. */
static oc_need sets_need(const oc_run *run)
{
    const oc_shape *shape = oc_run_shape(run);
    const uint64_t longest =
        oc_divide_up(4 * (shape->max_degree + OC_HELD_OVERHEAD), LEAST_HELD_BYTES);
    const uint64_t each = LEAST_HELD_BYTES + QUEUED_BYTES, linked = shape->linked;
    return (oc_need){each * (longest + linked / 8), each * (longest + linked * 2 / 3)};
}

static oc_status make_room_for_sets(oc_run *run, struct cover *cover)
{
    const uint64_t bytes =
        oc_buffer_bytes(run, oc_need_with(oc_held_bytes(run), sets_need(run))) - oc_held_bytes(run);
    const uint64_t sets = bytes / (LEAST_HELD_BYTES + QUEUED_BYTES), held = sets * LEAST_HELD_BYTES;
    OC_TRY(OC_NEW(run, &cover->queue, sets));
    OC_TRY(OC_NEW(run, &cover->spare, sets));
    return oc_held_create(run, (oc_need){held, held}, &cover->held);
}

static oc_status start(oc_run *run, struct cover *cover)
{
    const uint32_t linked = oc_run_shape(run)->linked;
    *cover = (struct cover){.run = run,
                            .vertices = oc_vertex_count(run),
                            .top_class = oc_size_class(oc_run_shape(run)->max_degree)};
    OC_TRY(oc_run_ranks(run, &cover->ranks));
    OC_TRY(OC_NEW(run, &cover->sizes, linked));
    OC_TRY(oc_fetch_degrees(oc_run_edges(run), oc_vertex_range(0, linked), OC_OUT, cover->sizes));
    OC_TRY(oc_new_bits(run, &cover->open, linked));
    OC_TRY(oc_new_bits(run, &cover->uncovered, linked));
    OC_TRY(oc_new_bits(run, &cover->covered, 0));
    OC_TRY(oc_histogram_create(run, OC_HISTOGRAM_AUTO, &cover->histogram));
    OC_TRY(oc_buckets_create(run, OC_DECREASING, bucket_of, cover, &cover->buckets));
    OC_TRY(oc_subset_create(run, &cover->bucket));
    return make_room_for_sets(run, cover);
}

static oc_status cover_in_phases(oc_run *run, uint64_t *chosen)
{
    oc_edges *edges = oc_run_edges(run);
    struct cover cover;
    OC_TRY(start(run, &cover));
    const struct oc_ordering order = {cover.open, claim_of, &cover,
                                      (uint64_t)cover.top_class * oc_vertex_count(run)};
    const oc_vertices covered = oc_vertex_bits(cover.covered, oc_run_shape(run)->linked);
    for (;;) {
        close_empty_sets(&cover);
        OC_TRY(oc_hold_prefix(&cover.held, edges, OC_OUT, &order, cover.uncovered));
        oc_buckets_update_all(cover.buckets, oc_vertex_range(0, cover.held.prefix.count));
        for (uint64_t class; oc_buckets_next(cover.buckets, cover.bucket, &class);)
            OC_TRY(choose_from_bucket(&cover, class));
        OC_TRY(oc_end_round(run, cover.held.prefix.count, 0));
        if (cover.held.prefix.bound == UINT64_MAX)
            break;
        OC_TRY(oc_neighbor_count(cover.histogram, edges, covered, OC_IN, cover.open, shrink_sets,
                                 &cover));
        memset(cover.covered, 0, oc_bits_bytes(run));
    }
    *chosen = cover.chosen;
    return OC_OK;
}

static oc_status find_cover(oc_run *run)
{
    static const oc_column column = {"id", OC_VERTEX};
    uint64_t chosen;
    OC_TRY(oc_answer_table(run, OC_ROWS, &column, 1));
    OC_TRY(oc_chosen(run, "method", "filter") ? oc_cover_by_filter(run, &chosen)
                                              : cover_in_phases(run, &chosen));
    oc_report_count(run, "size", chosen);
    return OC_OK;
}

static oc_need need(const oc_run *run)
{
    const uint64_t n = oc_vertex_count(run), linked = oc_run_shape(run)->linked;
    if (oc_chosen(run, "method", "filter"))
        return (oc_need){.least = oc_cover_by_filter_need(run) + oc_table_bytes(run)};
    return oc_need_with(4 * n + 4 * linked + 3 * oc_bits_bytes(run) + oc_histogram_bytes(run) +
                            oc_buckets_bytes(run) + oc_subset_bytes(run) + oc_held_bytes(run) +
                            oc_table_bytes(run),
                        sets_need(run));
}

static const oc_parameter parameters[] = {
    {"method", OC_CHOICE, .fallback = "phases", .choices = "phases|filter",
     .help = "hold the largest sets in memory, or keep a bit for each edge"},
    {0}};

const oc_algorithm oc_set_cover = {.size = sizeof(oc_algorithm),
                                   .name = "set-cover",
                                   .summary = "a small cover by the sets of out-neighbours",
                                   .example = "",
                                   .parameters = parameters,
                                   .need = need,
                                   .psam = find_cover,
                                   .verify = oc_set_cover_check,
                                   .verify_need = oc_set_cover_check_need};
