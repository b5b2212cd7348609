/* Chooses the order of the vertices, and with it the codings and whether to keep heads.
 *
 * An order's cost is the bits that an arc takes in the sampled lists. That is the size of the file,
 * and it also stands for how near together a kernel finds the values of a vertex's neighbours.
 */
#include "base/parallel.h"
#include "ingest/order/order.h"

/* Smaller graphs fit a cache in any order. */
#define FEWEST_CLUSTERED 4096

/* Below this mean degree a graph is mostly lone edges, and no search goes far in it. */
#define LEAST_DEGREE 1.5

/* A mesh is left as it is if this share of its arcs stay within 2^TIGHT_BITS ids. */
#define TIGHT_BITS 10
#define TIGHT_SHARE 0.95

/* An order has to cost this much less than a simpler one, since it brings two rankings with it. In
 * a skewed graph it is hubs first that counts as simple: it also keeps the hot values together. */
#define WORTHWHILE 0.95

/* Ids have no locality to speak of if they cost this share of a random order's bits, or more. */
#define LIKE_RANDOM 0.75

/* The heads pay where they are a sixth of the lists or less. */
#define HEADED_LIST_BYTES 24

#define KEYS_AT_ONCE (64 * OC_KIB)

struct candidate {
    enum oc_order order;
    double bits;
    enum oc_coding coding[2];
};

/* The cost of the order that the sample's vertices are in. */
static struct candidate appraise(const struct oc_build *build, enum oc_order order)
{
    const unsigned directions = 1 + build->rules.directed;
    struct candidate candidate = {.order = order};
    double bits[2][2];
    oc_sample_cost(build->sample, build->header.vertices, bits);
    for (unsigned direction = 0; direction < directions; direction++) {
        const double *each = bits[direction];
        candidate.coding[direction] = each[OC_TAGGED] < each[OC_PACKED] ? OC_TAGGED : OC_PACKED;
        candidate.bits += each[candidate.coding[direction]] / directions;
    }
    return candidate;
}

/* Where a key would come among `count` vertices that are spread evenly over the keys. */
static oc_vertex place_among(const struct oc_build *build, uint32_t key, uint64_t count)
{
    return (oc_vertex)(key * count / build->keys.count);
}

static struct candidate try_ids(const struct oc_build *build)
{
    const struct oc_sample *sample = build->sample;
    for (uint32_t i = 0; i < sample->size; i++)
        sample->vertices[i] = place_among(build, sample->keys[i], build->header.vertices);
    return appraise(build, OC_ORDER_BY_ID);
}

static double random_bits(const struct oc_build *build)
{
    const struct oc_sample *sample = build->sample;
    for (uint32_t i = 0; i < sample->size; i++)
        sample->vertices[i] = (oc_vertex)(oc_hash(sample->keys[i]) % build->header.vertices);
    return appraise(build, OC_ORDER_BY_ID).bits;
}

/* The classes' sizes become their first vertices, highest class first. */
static void place_classes(struct oc_census *census)
{
    uint32_t start = 0;
    for (uint32_t class = census->class_count; class -- > 0;) {
        const uint32_t size = census->classes[class];
        census->classes[class] = start;
        start += size;
    }
}

static struct candidate try_hubs_first(const struct oc_build *build)
{
    const struct oc_sample *sample = build->sample;
    const uint32_t *starts = build->plan->census.classes;
    for (uint32_t i = 0; i < sample->size; i++) {
        const uint32_t class = oc_granule_of(sample->degrees[i]);
        sample->vertices[i] =
            starts[class] + place_among(build, sample->keys[i], starts[class - 1] - starts[class]);
    }
    return appraise(build, OC_ORDER_HUBS_FIRST);
}

static oc_status show_clusters(const struct oc_build *build, uint32_t *buffer)
{
    for (uint64_t first = 0; first < build->keys.count; first += KEYS_AT_ONCE) {
        const uint64_t count = oc_min(build->keys.count - first, KEYS_AT_ONCE);
        const uint32_t *vertices;
        OC_TRY(oc_words_read(&build->plan->vertices, first, count, buffer, &vertices));
        oc_sample_look_up(build->sample, first, count, vertices, build->sample->vertices);
    }
    return OC_OK;
}

static oc_status try_clusters(struct oc_build *build, bool by_tiles, struct candidate *candidate)
{
    oc_context *context = build->context;
    const unsigned threads = oc_open_room(context, &build->plan->room);
    oc_status status = by_tiles ? oc_cluster_tiles(build) : oc_cluster_hierarchy(build);
    oc_restore_threads(context, threads);
    OC_TRY(status);

    uint32_t *buffer;
    OC_TRY(OC_ALLOCATE(context, &buffer, KEYS_AT_ONCE));
    status = show_clusters(build, buffer);
    oc_free(context, buffer);
    OC_TRY(status);
    *candidate = appraise(build, OC_ORDER_CLUSTERED);
    return OC_OK;
}

static oc_status clusters_may_pay(const struct oc_build *build, const struct candidate *by_id,
                                  bool *may_pay)
{
    const struct oc_census *census = &build->plan->census;
    *may_pay = false;
    if (census->linked < FEWEST_CLUSTERED || build->sample->size == 0 ||
        (double)census->degrees < LEAST_DEGREE * (double)census->linked)
        return OC_OK;
    if (oc_is_mesh(census))
        *may_pay = oc_sample_share_within(build->sample, TIGHT_BITS) < TIGHT_SHARE;
    else if (!build->rules.used_once && by_id->bits >= LIKE_RANDOM * random_bits(build))
        OC_TRY(oc_probe_triangles(build, may_pay));
    return OC_OK;
}

static oc_status consider_clusters(struct oc_build *build, struct candidate *best)
{
    const bool by_tiles = oc_is_mesh(&build->plan->census) && oc_tile_bits(build) > 0;
    struct candidate clustered;
    if (!by_tiles && !oc_hierarchy_fits(build)) {
        oc_notice(build->context, "this budget is too small to cluster so many vertices; a larger "
                                  "--memory may give a smaller and faster graph");
        return OC_OK;
    }
    OC_TRY(try_clusters(build, by_tiles, &clustered));
    if (build->rules.forces_order || clustered.bits < WORTHWHILE * best->bits)
        *best = clustered;
    else
        oc_words_close(&build->plan->vertices);
    return OC_OK;
}

static oc_status choose(struct oc_build *build, struct candidate *best)
{
    const struct oc_build_rules *rules = &build->rules;
    const struct candidate by_id = try_ids(build), hubs_first = try_hubs_first(build);
    bool wants_hubs = build->plan->census.skewed && by_id.bits >= WORTHWHILE * hubs_first.bits;
    bool wants_clusters = rules->order == OC_ORDER_CLUSTERED && build->plan->census.linked > 0;
    if (rules->forces_order)
        wants_hubs = rules->order == OC_ORDER_HUBS_FIRST;
    else
        OC_TRY(clusters_may_pay(build, &by_id, &wants_clusters));
    *best = wants_hubs ? hubs_first : by_id;
    return wants_clusters ? consider_clusters(build, best) : OC_OK;
}

static void adopt(struct oc_build *build, const struct candidate *chosen)
{
    const struct oc_census *census = &build->plan->census;
    struct oc_header *header = &build->header;
    header->order = chosen->order;
    header->coding[OC_OUT] = chosen->coding[OC_OUT];
    header->coding[OC_IN] = chosen->coding[OC_IN];

    /* Without a sample, every list is long. */
    const double list_bytes = chosen->bits / 8 * (double)(census->degrees >> build->rules.directed);
    build->has_heads = chosen->order == OC_ORDER_HUBS_FIRST || build->sample->size == 0 ||
                       list_bytes >= HEADED_LIST_BYTES * (double)census->linked;
}

oc_status oc_choose_order(struct oc_build *build)
{
    struct candidate chosen;
    OC_TRY(oc_sample_close(build->sample));
    OC_TRY(OC_ALLOCATE(build->context, &build->plan, 1));
    OC_TRY(oc_take_census(build, &build->plan->census));
    build->header.vertices = (uint32_t)build->plan->census.vertices;
    place_classes(&build->plan->census);
    OC_TRY(choose(build, &chosen));
    adopt(build, &chosen);
    oc_sample_destroy(build->sample);
    build->sample = NULL;
    return OC_OK;
}

void oc_order_forget(struct oc_build *build)
{
    oc_sample_destroy(build->sample);
    if (build->plan) {
        oc_words_close(&build->plan->vertices);
        oc_free(build->context, build->plan->census.classes);
    }
    oc_free(build->context, build->plan);
    build->sample = NULL;
    build->plan = NULL;
}
