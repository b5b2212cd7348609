/* Betweenness by hops: the sum, over sources, of Brandes's dependencies (2001).
 *
 * A search outward counts each vertex's shortest paths. On the way back, a vertex's dependency is
 * its count times the sum of its successors' shares, where share = (1 + dependency) / count.
 *
 * Both ways, a step carries sums across the edges between two levels. It can read those edges from
 * either side, and picks the side that has fewer. One bit a vertex, for being beyond the cut
 * between the levels, tells which edges cross it.
 *
 * A vertex has one amount, which is its count, then its share, and last its dependency.
 *
 * Work O(m) a source; memory O(n) words.
 */
#include "betweenness.h"

#include "counts.h"

#define PUSH_COST 2 /* of an edge, against a pull, which needs no atomic step */
#define LONG_PULL 2 /* edges a list, from which a sum for each list pays */

struct brandes {
    oc_run *run;
    bool out_lists_only;
    bool vast; /* the format of the amounts */
    oc_amount *amounts;
    struct oc_counts counts;
    double *scores; /* NULL for one source, whose dependencies are the answer */

    oc_vertex *order;       /* the reached vertices, level by level */
    uint64_t *level_starts; /* a bit for each place in `order` */
    uint64_t *beyond;
    oc_subset *found;
};

/* A sum across the cut: of counts outward, or of shares inward. */
struct crossing {
    const struct brandes *brandes;
    bool outward;
    bool pushing; /* the lists are the senders' */
};

/* Returns what the place held before. */
static inline oc_amount add_to(oc_amount *place, oc_amount amount, bool vast, bool shared)
{
    oc_amount old = oc_load(place);
    if (!shared)
        *place = oc_amount_sum(vast, old, amount);
    while (shared && !oc_replace(place, old, oc_amount_sum(vast, old, amount)))
        old = oc_load(place);
    return old;
}

/* The edges of a batch that lead to the other side. */
struct crossed {
    uint32_t count;
    uint32_t places[OC_BATCH_EDGES];
    oc_vertex ends[OC_BATCH_EDGES];
};

/* Both list the vertices that had no amount before in `found`, and return how many. The first has
 * no branch at the end of a list, so it also pulls where lists are short. */
static uint32_t add_by_edge(const oc_batch *batch, const struct crossed *edges,
                            const struct crossing *crossing, oc_vertex *found)
{
    const bool pushing = crossing->pushing, vast = crossing->brandes->vast;
    const bool shared = pushing && oc_in_parallel();
    oc_amount *amounts = crossing->brandes->amounts;
    oc_vertex own[OC_BATCH_EDGES + OC_BATCH_SLACK];
    uint32_t count = 0;
    oc_expect_values(amounts, sizeof *amounts, edges->ends, edges->count, shared);
    oc_spread_vertices(batch, own);
    for (uint32_t i = 0, end = edges->count; i < end; i++) {
        const oc_vertex near = own[edges->places[i]], far = edges->ends[i];
        const oc_vertex from = pushing ? near : far, to = pushing ? far : near;
        OC_APPEND_IF(found, count, to, !add_to(&amounts[to], amounts[from], vast, shared));
    }
    return count;
}

static uint32_t pull_by_list(const oc_batch *batch, const struct crossed *edges,
                             const struct crossing *crossing, oc_vertex *found)
{
    const bool vast = crossing->brandes->vast;
    oc_amount *amounts = crossing->brandes->amounts;
    const uint32_t all = edges->count;
    oc_amount theirs[OC_BATCH_EDGES];
    uint32_t count = 0, i = 0;
    OC_GATHER(amounts, edges->ends, all, theirs);
    OC_FOR_EACH_SPAN (batch, span) {
        const ptrdiff_t end = span->neighbors + span->count - batch->neighbors;
        oc_amount *own = &amounts[span->vertex];
        if (i == all || edges->places[i] >= end)
            continue;
        OC_APPEND_IF(found, count, span->vertex, *own == 0);
        if (vast) {
            for (; i < all && edges->places[i] < end; i++)
                *own = oc_amount_sum(true, *own, theirs[i]);
        } else {
            double sum = oc_double_of_word(*own);
            for (; i < all && edges->places[i] < end; i++)
                sum += oc_double_of_word(theirs[i]);
            *own = oc_word_of_double(sum);
        }
    }
    return count;
}

static oc_status cross(void *state, const oc_batch *batch)
{
    const struct crossing crossing = *(const struct crossing *)state;
    const uint64_t *beyond = crossing.brandes->beyond;
    const bool side = crossing.outward == crossing.pushing;
    const oc_vertex *neighbors = batch->neighbors;
    struct crossed edges;
    uint32_t count = 0;
    for (uint32_t place = 0, end = batch->edge_count; place < end; place++)
        OC_APPEND_IF(edges.places, count, place, oc_has_bit(beyond, neighbors[place]) == side);
    for (uint32_t i = 0; i < count; i++)
        edges.ends[i] = neighbors[edges.places[i]];
    edges.count = count;

    oc_vertex found[OC_BATCH_EDGES];
    const bool by_list = !crossing.pushing && count >= LONG_PULL * batch->span_count;
    count = (by_list ? pull_by_list : add_by_edge)(batch, &edges, &crossing, found);
    if (crossing.outward)
        (oc_in_parallel() ? oc_subset_add_all : oc_subset_add_alone)(crossing.brandes->found, found,
                                                                     count);
    return OC_OK;
}

static oc_status carry(const struct brandes *brandes, bool outward, bool pushing, oc_vertices lists)
{
    struct crossing crossing = {brandes, outward, pushing};
    return oc_fetch_round(oc_run_edges(brandes->run), lists,
                          &(oc_request){.direction = outward == pushing ? OC_OUT : OC_IN,
                                        .split = pushing,
                                        .visit = cross,
                                        .state = &crossing});
}

static uint64_t arcs_of(const struct brandes *brandes, oc_vertices set, oc_direction direction)
{
    return oc_estimate_arcs(oc_run_edges(brandes->run), set, direction);
}

static oc_vertices level_at(const struct brandes *brandes, uint32_t first, uint32_t end)
{
    return oc_vertex_list(brandes->order + first, end - first);
}

static void set_counts_aside(const void *state, uint32_t first, uint32_t count, oc_amount *counts)
{
    const struct brandes *brandes = state;
    for (uint32_t i = 0; i < count; i++) {
        oc_amount *amount = &brandes->amounts[brandes->order[first + i]];
        counts[i] = *amount;
        *amount = 0;
    }
}

static void make_vast(const void *state, uint32_t first, uint32_t count, oc_amount *counts)
{
    (void)state, (void)first;
    for (uint32_t i = 0; i < count; i++)
        counts[i] = oc_vast(oc_double_of_word(counts[i]), 0);
}

/* The counts before the level that starts at `first` have been set aside. */
static oc_status make_room_for(struct brandes *brandes, oc_amount largest, uint32_t first,
                               uint32_t reached)
{
    if (!oc_amount_is_near_limit(brandes->vast, largest))
        return OC_OK;
    if (brandes->vast)
        return oc_run_fail(brandes->run, OC_ERROR_UNSUPPORTED,
                           "a vertex has over 2^8000000 shortest paths, too many to count");
    for (uint32_t i = first; i < reached; i++)
        make_vast(NULL, i, 1, &brandes->amounts[brandes->order[i]]);
    brandes->vast = true;
    return oc_visit_counts(&brandes->counts, 0, first, make_vast, NULL);
}

static oc_status count_paths(struct brandes *brandes, oc_vertex source, uint32_t *reached)
{
    const oc_shape *shape = oc_run_shape(brandes->run);
    const oc_vertices unreached = oc_vertex_bits(brandes->beyond, shape->linked);
    brandes->vast = false;
    brandes->amounts[source] = oc_word_of_double(1);
    oc_subset_add(brandes->found, source);
    for (*reached = 0; !oc_subset_is_empty(brandes->found);) {
        const uint32_t first = *reached;
        oc_vertices members = oc_subset_members(brandes->found);
        *reached += oc_vertices_take(&members, brandes->order + first, shape->vertices - first);
        oc_subset_clear(brandes->found);
        oc_flip_bit(brandes->level_starts, first);
        oc_amount largest = 0;
        for (uint32_t i = first; i < *reached; i++) {
            oc_flip_bit(brandes->beyond, brandes->order[i]);
            largest = oc_max(largest, brandes->amounts[brandes->order[i]]);
        }
        OC_TRY(make_room_for(brandes, largest, first, *reached));

        const oc_vertices level = level_at(brandes, first, *reached);
        const uint64_t push_cost = PUSH_COST * arcs_of(brandes, level, OC_OUT);
        const bool pushing = brandes->out_lists_only || push_cost < shape->linked / 8 ||
                             push_cost < arcs_of(brandes, unreached, OC_IN);
        OC_TRY(carry(brandes, true, pushing, pushing ? level : unreached));
        OC_TRY(oc_visit_counts(&brandes->counts, first, *reached, set_counts_aside, brandes));
        OC_TRY(oc_end_round(brandes->run, *reached - first, 0));
    }
    return OC_OK;
}

/* Turns the sum of a vertex's successors' shares into its own, and its count into its dependency.
 */
static void settle(const void *state, uint32_t first, uint32_t count, oc_amount *counts)
{
    const struct brandes *brandes = state;
    for (uint32_t i = 0; i < count; i++) {
        oc_amount *share = &brandes->amounts[brandes->order[first + i]];
        const double dependency = oc_amount_product(brandes->vast, counts[i], *share);
        *share = oc_amount_quotient(brandes->vast, 1 + dependency, counts[i]);
        counts[i] = oc_word_of_double(dependency);
    }
}

static void credit(const void *state, uint32_t first, uint32_t count, oc_amount *dependencies)
{
    const struct brandes *brandes = state;
    for (uint32_t i = 0; i < count; i++) {
        const oc_vertex v = brandes->order[first + i];
        brandes->amounts[v] = brandes->scores ? 0 : dependencies[i];
        if (brandes->scores)
            brandes->scores[v] += oc_double_of_word(dependencies[i]);
    }
}

/* Takes the level that ends at `end` off the list of levels, and returns where it starts. */
static uint32_t pop_level(const struct brandes *brandes, uint32_t end)
{
    uint32_t word = (end - 1) / 64;
    while (brandes->level_starts[word] == 0)
        word--;
    const uint32_t first = word * 64 + oc_bit_width(brandes->level_starts[word]) - 1;
    oc_flip_bit(brandes->level_starts, first);
    return first;
}

static oc_status carry_inward(const struct brandes *brandes, oc_vertices outer, oc_vertices inner)
{
    const bool pushing = !brandes->out_lists_only && PUSH_COST * arcs_of(brandes, outer, OC_IN) <
                                                         arcs_of(brandes, inner, OC_OUT);
    OC_TRY(carry(brandes, false, pushing, pushing ? outer : inner));
    return oc_end_round(brandes->run, inner.end, 0);
}

static oc_status gather_shares(struct brandes *brandes, uint32_t end)
{
    for (uint32_t first = pop_level(brandes, end), inner; first > 0; end = first, first = inner) {
        OC_TRY(oc_visit_counts(&brandes->counts, first, end, settle, brandes));
        for (uint32_t i = first; i < end; i++)
            oc_flip_bit(brandes->beyond, brandes->order[i]);
        inner = pop_level(brandes, first);
        if (inner > 0) /* the source has no dependency on itself */
            OC_TRY(carry_inward(brandes, level_at(brandes, first, end),
                                level_at(brandes, inner, first)));
        OC_TRY(oc_visit_counts(&brandes->counts, first, end, credit, brandes));
    }
    return OC_OK;
}

static oc_status add_source(struct brandes *brandes, oc_vertex source)
{
    uint32_t reached;
    OC_TRY(count_paths(brandes, source, &reached));
    OC_TRY(gather_shares(brandes, reached));
    oc_flip_bit(brandes->beyond, source);
    return OC_OK;
}

/* Before the arguments are complete, the need is that of one source. */
static bool has_one_source(const oc_run *run)
{
    const oc_vertices listed = oc_some_vertices(run, "source");
    return !oc_given(run, "all") && !oc_given(run, "samples") && listed.end - listed.first <= 1;
}

static oc_status betweenness(oc_run *run)
{
    if (oc_given(run, "source") + oc_given(run, "samples") + oc_given(run, "all") != 1)
        return oc_run_fail(run, OC_ERROR_ARGUMENT,
                           "betweenness needs exactly one of --source, --samples and --all");
    const uint32_t n = oc_vertex_count(run);
    struct brandes brandes = {.run = run, .out_lists_only = oc_given(run, "paper")};
    struct oc_sources sources;
    OC_TRY(oc_choose_sources(run, &sources));
    OC_TRY(OC_NEW(run, &brandes.amounts, n));
    OC_TRY(OC_NEW(run, &brandes.order, n));
    OC_TRY(oc_new_bits(run, &brandes.level_starts, 0));
    OC_TRY(oc_new_bits(run, &brandes.beyond, n));
    OC_TRY(oc_subset_create(run, &brandes.found));
    if (!has_one_source(run))
        OC_TRY(OC_NEW(run, &brandes.scores, n));
    OC_TRY(oc_counts_create(run, &brandes.counts));

    for (oc_vertex source; oc_vertices_take(&sources.set, &source, 1);)
        OC_TRY(add_source(&brandes, source));
    if (!brandes.scores)
        return oc_answer_column(run, "score", OC_DOUBLE, brandes.amounts);
    for (oc_vertex v = 0; v < n; v++)
        brandes.scores[v] *= sources.factor;
    return oc_answer_column(run, "score", OC_DOUBLE, brandes.scores);
}

static oc_need need(const oc_run *run)
{
    const uint64_t n = oc_vertex_count(run);
    return (oc_need){.least = (has_one_source(run) ? 12 : 20) * n + 2 * oc_bits_bytes(run) +
                              oc_subset_bytes(run) + oc_sources_bytes(run) + oc_counts_bytes(run)};
}

static const oc_parameter parameters[] = {
    {"source", OC_SOME_VERTICES, .help = "sum the dependencies of these sources"},
    {"samples", OC_INTEGER, .least = 1, .most = UINT32_MAX,
     .help = "estimate the exact scores from this many random sources"},
    {"all", OC_FLAG, .help = "the exact scores, from every source"},
    {"paper", OC_FLAG, .help = "fetch only out-lists, each twice for a source"},
    {0}};

const oc_algorithm oc_betweenness = {.size = sizeof(oc_algorithm),
                                     .name = "betweenness",
                                     .summary = "how many shortest paths pass through each vertex",
                                     .example = "--samples 16",
                                     .parameters = parameters,
                                     .need = need,
                                     .psam = betweenness,
                                     .verify = oc_betweenness_check,
                                     .verify_need = oc_betweenness_check_need,
                                     .later_need = oc_counts_room};
