/* The greedy cover on a graph filter, as in Sage (Dhulipala and others, 2020).
 *
 * A set waits in the bucket of its last known size. When its bucket comes, the set is packed: its
 * covered elements are deleted for good, so a chunk that has none left is never fetched again. No
 * edges are copied, but the reads are scattered, so this suits NVRAM and graphs that the cache
 * holds.
 */
#include "set_cover.h"

struct cover {
    oc_run *run;
    oc_filter *filter;
    oc_cursor *cursor;
    const uint32_t *ranks;
    uint64_t *uncovered;
    oc_buckets *buckets;
    oc_subset *bucket;
    uint64_t *queue, *spare; /* ranks, each with its set in the low half */
    oc_vertex *elements;     /* of the set under way */
    uint64_t chosen;
};

static uint64_t bucket_of(void *state, oc_vertex set)
{
    const uint32_t size = oc_filter_degree(((const struct cover *)state)->filter, set);
    return size > 0 ? oc_size_class(size) : OC_NO_BUCKET;
}

static bool is_uncovered(void *state, oc_vertex set, oc_vertex element, double weight)
{
    (void)set, (void)weight;
    return oc_has_bit(((const struct cover *)state)->uncovered, element);
}

/* A set that earlier choices have shrunk goes back into its bucket, to be packed again. */
static oc_status choose_if_still_in(struct cover *cover, oc_vertex set, uint64_t class)
{
    uint32_t size = oc_filter_degree(cover->filter, set);
    OC_TRY(oc_fetch_neighbors(cover->cursor, set, OC_OUT, cover->elements, NULL, size + 1, &size));
    size = oc_keep_in_bits(cover->elements, size, cover->uncovered, cover->elements);
    if (oc_size_class(size) != class) {
        oc_buckets_update(cover->buckets, 0, &set, size > 0);
        return OC_OK;
    }
    for (uint32_t i = 0; i < size; i++)
        oc_clear_bit(cover->uncovered, cover->elements[i]);
    cover->chosen++;
    return oc_answer_row(cover->run, 0, &(oc_cell){.whole = set});
}

static oc_status choose_from_bucket(struct cover *cover, uint64_t class)
{
    OC_TRY(oc_filter_pack(cover->filter, cover->bucket,
                          &(oc_edge_test){.keep = is_uncovered, .state = cover}));
    oc_vertices members = oc_subset_members(cover->bucket);
    uint32_t count = 0;
    for (oc_vertex set; oc_vertices_take(&members, &set, 1);)
        if (bucket_of(cover, set) == class)
            cover->queue[count++] = (uint64_t)cover->ranks[set] << 32 | set;
        else
            oc_buckets_update(cover->buckets, 0, &set, 1);
    oc_sort_u64(cover->queue, cover->spare, count);
    for (uint32_t i = 0; i < count; i++)
        OC_TRY(choose_if_still_in(cover, (oc_vertex)cover->queue[i], class));
    return oc_end_round(cover->run, oc_subset_size(cover->bucket), 0);
}

oc_status oc_cover_by_filter(oc_run *run, uint64_t *chosen)
{
    const oc_shape *shape = oc_run_shape(run);
    struct cover cover = {.run = run};
    OC_TRY(oc_run_ranks(run, &cover.ranks));
    OC_TRY(oc_new_bits(run, &cover.uncovered, shape->linked));
    OC_TRY(OC_NEW(run, &cover.queue, shape->linked));
    OC_TRY(OC_NEW(run, &cover.spare, shape->linked));
    OC_TRY(OC_NEW(run, &cover.elements, shape->max_degree + 1ULL));
    OC_TRY(oc_subset_create(run, &cover.bucket));
    OC_TRY(oc_buckets_create(run, OC_DECREASING, bucket_of, &cover, &cover.buckets));
    OC_TRY(oc_filter_create(run, oc_run_edges(run), OC_FILTER_OUT_ONLY, &cover.filter));
    OC_TRY(oc_run_cursor(run, oc_filter_view(cover.filter), &cover.cursor));
    oc_buckets_update_all(cover.buckets, oc_vertex_range(0, shape->linked));
    for (uint64_t class; oc_buckets_next(cover.buckets, cover.bucket, &class);)
        OC_TRY(choose_from_bucket(&cover, class));
    *chosen = cover.chosen;
    return OC_OK;
}

uint64_t oc_cover_by_filter_need(const oc_run *run)
{
    const oc_shape *shape = oc_run_shape(run);
    return 4 * (shape->vertices + 4ULL * shape->linked + shape->max_degree + 1) +
           oc_bits_bytes(run) + oc_subset_bytes(run) + oc_buckets_bytes(run) +
           oc_filter_bytes(run, OC_FILTER_OUT_ONLY) + oc_filter_cursor_bytes(run);
}
