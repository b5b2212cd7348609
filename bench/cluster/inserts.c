/* Usage: mpirun -n P inserts SCALE
 *
 * Streams the arcs of kronecker:SCALE into an empty distributed PCSR, in the order drawn, each rank
 * sending an equal part. Ranges start as equal runs of vertices, and redistribution is active.
 */
#include <stdio.h>
#include <stdlib.h>

#include "cluster/dpcsr.h"
#include "ingest/generator.h"

static struct oc_team team;

/* Drawn beforehand, so that the generator is not timed. */
static oc_status draw_part(oc_context *context, const struct oc_generator *generator,
                           uint64_t **keys, size_t *count)
{
    static struct oc_drawn_edges edges;
    const uint64_t step = (uint64_t)team.count * OC_DRAWN_EDGES;
    OC_TRY(OC_ALLOCATE(context, keys, oc_divide_up(generator->edges, step) * OC_DRAWN_EDGES));
    for (uint64_t at = (uint64_t)team.self * OC_DRAWN_EDGES; at < generator->edges; at += step) {
        oc_generator_draw(generator, at, &edges);
        for (size_t i = 0; i < edges.count; i++)
            (*keys)[(*count)++] =
                oc_arc_key((oc_vertex)edges.sources[i], (oc_vertex)edges.targets[i]);
    }
    return OC_OK;
}

static oc_status stream(struct oc_dpcsr *dpcsr, const uint64_t *keys, size_t count)
{
    oc_team_barrier(&team);
    const double start = oc_now();
    OC_TRY(oc_dpcsr_change(dpcsr, OC_INSERT, keys, count));
    OC_TRY(oc_dpcsr_settle(dpcsr));
    const double seconds = oc_now() - start;
    uint64_t sums[] = {count, dpcsr->arcs->count, oc_pma_bytes(dpcsr->arcs)};
    oc_team_reduce(&team, MPI_SUM, sums, OC_LENGTH(sums));
    if (team.self == 0)
        printf("seconds %.4f\ninserts %ju\narcs %ju\nbytes %ju\n", seconds, (uintmax_t)sums[0],
               (uintmax_t)sums[1], (uintmax_t)sums[2]);
    return OC_OK;
}

static oc_status measure(oc_context *context, const char *scale)
{
    static struct oc_generator generator;
    const oc_import_options options = {.size = sizeof options, .degree = 16};
    struct oc_dpcsr *dpcsr;
    uint64_t *keys, *bounds;
    size_t count = 0;
    char spec[64];
    snprintf(spec, sizeof spec, "kronecker:%s", scale);
    OC_TRY(oc_generator_parse(context, spec, &options, &generator));
    OC_TRY(draw_part(context, &generator, &keys, &count));
    OC_TRY(OC_ALLOCATE(context, &bounds, (uint64_t)team.count));
    for (uint64_t rank = 0; rank < (uint64_t)team.count; rank++)
        bounds[rank] = oc_arc_key((oc_vertex)(generator.vertices * rank / (uint64_t)team.count), 0);
    OC_TRY(oc_dpcsr_create(&team, context, &(struct oc_dpcsr_plan){.bounds = bounds}, &dpcsr));
    OC_TRY(stream(dpcsr, keys, count));
    oc_dpcsr_destroy(dpcsr);
    oc_free(context, bounds);
    oc_free(context, keys);
    return OC_OK;
}

static int explain(void *context)
{
    fprintf(stderr, "inserts: %s\n", oc_context_error(context));
    return EXIT_FAILURE;
}

int main(int argc, char **argv)
{
    oc_context *context;
    oc_team_join(&team, &argc, &argv);
    oc_status status = oc_context_create(NULL, &context);
    if (status == OC_OK)
        status = measure(context, argc > 1 ? argv[1] : "20");
    if (status != OC_OK)
        oc_team_fail(&team, status, explain, context);
    oc_context_destroy(context);
    oc_team_leave(&team);
    return EXIT_SUCCESS;
}
