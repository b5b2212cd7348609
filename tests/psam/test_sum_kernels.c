/* Each vector form of the sums agrees with the scalar one, on lists of every length. */
#include <math.h>

#include "psam/sum_kernels.h"
#include "tests/support/unit.h"

#define VALUES 1000
#define FAR_APART 500 /* so that the kernels read ahead */

struct drawn {
    oc_batch batch;
    oc_span spans[OC_BATCH_SPANS];
    oc_vertex neighbors[OC_BATCH_EDGES + OC_BATCH_SLACK];
    double weights[OC_BATCH_EDGES];
    float values[VALUES * FAR_APART];
};

/* Small integers add exactly in any order. The slack holds vertices that must not be followed. */
static void draw(uint64_t seed, bool whole, struct drawn *drawn)
{
    const uint32_t longest = seed % 3 ? 40 : OC_CHUNK_EDGES;
    const size_t stride = seed % 5 < 2 ? FAR_APART : 1;
    uint32_t spans = 0, edges = 0;
    for (oc_vertex v = 0; spans < OC_BATCH_SPANS && edges < OC_BATCH_EDGES - seed % 9; spans++) {
        const uint32_t count = (uint32_t)oc_min(1 + oc_random(seed, spans) % longest,
                                                OC_BATCH_EDGES - seed % 9 - edges);
        const bool first = spans == 0 || drawn->spans[spans - 1].last, last = count % 5 != 0;
        drawn->spans[spans] = (oc_span){.vertex = v,
                                        .neighbors = drawn->neighbors + edges,
                                        .count = count,
                                        .first = first,
                                        .last = last};
        edges += count;
        v += last;
    }
    memset(drawn->neighbors, 0xff, sizeof drawn->neighbors);
    for (uint32_t i = 0; i < edges; i++) {
        drawn->neighbors[i] = oc_random(~seed, i) % VALUES * stride;
        drawn->weights[i] = (double)(oc_random(~seed, i) >> 60);
    }
    for (uint32_t v = 0; v < VALUES; v++)
        drawn->values[v * stride] = (float)(whole ? (double)(oc_random(seed, v) >> 56)
                                                  : oc_unit_interval(oc_random(seed, v)));
    drawn->batch = (oc_batch){.spans = drawn->spans,
                              .span_count = spans,
                              .neighbors = drawn->neighbors,
                              .weights = seed % 4 < 2 ? drawn->weights : NULL,
                              .edge_count = edges};
}

static void sum(enum oc_isa isa, const struct drawn *drawn, float *sums)
{
    oc_sum_kernel_for(isa, OC_FLOAT)(
        &(struct oc_summing){drawn->values, sums, &(struct oc_carry){0}}, &drawn->batch);
}

TEST(every_instruction_set_gives_the_scalar_sums)
{
    static struct drawn drawn;
    for (uint64_t seed = 0; seed < 600; seed++) {
        const bool whole = seed % 2;
        float due[OC_BATCH_SPANS] = {0};
        draw(seed, whole, &drawn);
        sum(OC_ISA_SCALAR, &drawn, due);
        for (enum oc_isa isa = OC_ISA_NEON; isa <= oc_machine_isa(); isa++) {
            float got[OC_BATCH_SPANS] = {0};
            unsigned wrong = 0;
            sum(isa, &drawn, got);
            for (unsigned v = 0; v < OC_BATCH_SPANS; v++)
                wrong += !(fabsf(got[v] - due[v]) <= (whole ? 0 : 1e-5F * due[v]));
            CHECK(wrong == 0);
        }
    }
}
