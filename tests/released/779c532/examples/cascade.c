/* cascade.c: how far a habit spreads along strong ties.
 *
 * The seeds have it in round 0. Any other vertex takes it up in the round after --share of its
 * in-neighbours have. Arcs lighter than --min-weight do not count.
 */
#include <outcrop.h>

#define NEVER UINT32_MAX

struct cascade {
    uint32_t *rounds;  /* when each vertex took it up */
    uint32_t *degrees; /* strong ties into each vertex */
    uint32_t *heard;   /* how many of those have it */
    double share, min_weight;
    uint32_t round;
};

static bool is_strong(void *state, oc_vertex from, oc_vertex to, double weight)
{
    (void)from, (void)to;
    return weight >= ((const struct cascade *)state)->min_weight;
}

static inline bool is_holding_out(const struct cascade *cascade, oc_vertex v)
{
    return oc_load(&cascade->rounds[v]) == NEVER;
}

static inline bool persuade(struct cascade *cascade, oc_vertex from, oc_vertex to, double weight)
{
    (void)from, (void)weight;
    const uint32_t heard = oc_fetch_add(&cascade->heard[to], 1) + 1;
    return heard >= cascade->share * cascade->degrees[to] &&
           oc_replace(&cascade->rounds[to], NEVER, cascade->round);
}

OC_EDGE_OPERATOR(spread, struct cascade, is_holding_out, persuade, 0);

static oc_status run_cascade(oc_run *run)
{
    const uint32_t n = oc_vertex_count(run);
    struct cascade cascade = {.share = oc_real(run, "share"),
                              .min_weight = oc_real(run, "min-weight")};
    OC_TRY(oc_new_filled(run, &cascade.rounds, NEVER));
    OC_TRY(OC_NEW(run, &cascade.degrees, n));
    OC_TRY(OC_NEW(run, &cascade.heard, n));

    oc_filter *filter;
    OC_TRY(oc_filter_create(run, oc_run_edges(run), OC_FILTER_ASYMMETRIC, &filter));
    OC_TRY(oc_filter_edges(filter, &(oc_edge_test){is_strong, &cascade, .weights = true}));
    oc_edges *ties = oc_filter_view(filter);
    OC_TRY(oc_fetch_degrees(ties, oc_vertex_range(0, n), OC_IN, cascade.degrees));

    oc_subset *frontier;
    const oc_vertices seeds = oc_some_vertices(run, "seeds");
    OC_TRY(oc_subset_create(run, &frontier));
    for (uint32_t i = seeds.first; i < seeds.end; i++) {
        oc_subset_add(frontier, seeds.sorted[i]);
        cascade.rounds[seeds.sorted[i]] = 0;
    }

    uint64_t reached = 0;
    while (!oc_subset_is_empty(frontier)) {
        reached += oc_subset_size(frontier);
        cascade.round++;
        OC_TRY(oc_edge_map(ties, frontier, &spread, &cascade, 0));
    }
    oc_report_count(run, "reached", reached);
    return oc_answer_column(run, "round", OC_UINT32, cascade.rounds);
}

static oc_need need(const oc_run *run)
{
    const uint64_t arrays = 3 * sizeof(uint32_t) * oc_vertex_count(run);
    return (oc_need){arrays + oc_filter_bytes(run, OC_FILTER_ASYMMETRIC) + oc_subset_bytes(run), 0};
}

int main(int argc, char **argv)
{
    const oc_parameter parameters[] = {
        {"seeds", OC_SOME_VERTICES, .required = true, .help = "who has the habit at first"},
        {"share", OC_REAL, .fallback = "0.5", .most = 1, .help = "the share that persuades"},
        {"min-weight", OC_REAL, .fallback = "1", .help = "the weight of a strong tie"},
        {0}};
    const oc_algorithm algorithm = {.size = sizeof algorithm,
                                    .name = "cascade",
                                    .summary = "the round in which a habit reaches each vertex",
                                    .example = "--seeds 1,2",
                                    .parameters = parameters,
                                    .need = need,
                                    .psam = run_cascade};
    return oc_main(argc, argv, &algorithm);
}
