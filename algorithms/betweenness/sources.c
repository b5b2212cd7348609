/* The sources of betweenness: those named, all, or a sample that is drawn by rank. */
#include "betweenness.h"

struct sample {
    uint64_t *ranks, *vertices; /* bits */
};

static oc_status find_drawn(void *state, oc_vertex first, uint32_t count, const uint32_t *ranks)
{
    const struct sample *sample = state;
    for (uint32_t i = 0; i < count; i++)
        if (oc_has_bit(sample->ranks, ranks[i]))
            oc_set_bit(sample->vertices, first + i);
    return OC_OK;
}

/* Knuth's selection sampling. */
static oc_status draw(oc_run *run, uint64_t wanted, oc_vertices *set)
{
    const uint32_t n = oc_vertex_count(run);
    struct sample sample;
    OC_TRY(oc_new_bits(run, &sample.ranks, 0));
    OC_TRY(oc_new_bits(run, &sample.vertices, 0));
    for (uint32_t rank = 0; wanted > 0; rank++)
        if (oc_random(oc_seed(run), rank) % (n - rank) < wanted) {
            oc_set_bit(sample.ranks, rank);
            wanted--;
        }
    OC_TRY(oc_visit_ranks(run, find_drawn, &sample));
    oc_run_free(run, sample.ranks);
    *set = oc_vertex_bits(sample.vertices, n);
    return OC_OK;
}

oc_status oc_choose_sources(oc_run *run, struct oc_sources *sources)
{
    if (oc_given(run, "source")) {
        *sources = (struct oc_sources){oc_some_vertices(run, "source"), 1};
        return OC_OK;
    }
    /* In an undirected graph, each pair is met from both ends. */
    const uint32_t n = oc_vertex_count(run);
    *sources = (struct oc_sources){oc_vertex_range(0, n), oc_run_shape(run)->directed ? 1 : 0.5};
    const uint64_t wanted = oc_given(run, "all") ? n : (uint64_t)oc_integer(run, "samples");
    if (wanted >= n)
        return OC_OK;
    sources->factor *= (double)n / (double)wanted;
    return draw(run, wanted, &sources->set);
}

uint64_t oc_sources_bytes(const oc_run *run)
{
    return oc_given(run, "samples") ? 2 * oc_bits_bytes(run) : 0;
}
