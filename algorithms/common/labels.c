#include "labels.h"

#include <string.h>

#include "linking.h"

/* The least rank is kept inverted, so that zeroed memory is the right start and only the pages
 * with a root in them are ever touched. */
struct tally {
    uint32_t size, inverted_least;
};

/* Adds up each run of vertices in one component before it touches the shared tally. The largest
 * component is counted apart, or all threads would contend for its root. */
static void tally_components(oc_run *run, const oc_vertex *root, const uint32_t *rank,
                             oc_vertex giant, struct tally *tallies)
{
    const uint64_t linked = oc_run_shape(run)->linked, step = 4096;
    uint32_t giant_size = 0, giant_least = 0;
    OC_PARALLEL_FOR(run, schedule(dynamic, 4) reduction(+ : giant_size) reduction(max : giant_least))
    for (uint64_t first = 0; first < linked; first += step)
        for (uint64_t v = first, end = oc_min(first + step, linked); v < end;) {
            const oc_vertex component = root[v];
            struct tally part = {0, 0};
            for (; v < end && root[v] == component; v++, part.size++)
                part.inverted_least = (uint32_t)oc_max(part.inverted_least, ~rank[v]);
            if (component == giant) {
                giant_size += part.size;
                giant_least = (uint32_t)oc_max(giant_least, part.inverted_least);
            } else {
                oc_fetch_add(&tallies[component].size, part.size);
                oc_write_max(&tallies[component].inverted_least, part.inverted_least);
            }
        }
    if (linked > 0)
        tallies[giant] = (struct tally){giant_size, giant_least};
}

oc_status oc_answer_components(oc_run *run, oc_vertex *root)
{
    const uint32_t n = oc_vertex_count(run), linked = oc_run_shape(run)->linked, *rank;
    struct tally *tallies;
    OC_TRY(oc_run_ranks(run, &rank));
    OC_TRY(OC_NEW(run, &tallies, linked));
    tally_components(run, root, rank, oc_commonest_set(run, root, NULL), tallies);

    uint32_t components = n - linked, largest = n > 0;
    OC_PARALLEL_FOR(run, reduction(+ : components) reduction(max : largest))
    for (oc_vertex v = 0; v < linked; v++) {
        const struct tally tally = tallies[root[v]];
        components += root[v] == v;
        largest = (uint32_t)oc_max(largest, tally.size);
        root[v] = ~tally.inverted_least;
    }
    memcpy(root + linked, rank + linked, (size_t)(n - linked) * sizeof *root);

    oc_report_count(run, "components", components);
    oc_report_count(run, "largest", largest);
    return oc_answer_column(run, "label", OC_RANK, root);
}

uint64_t oc_answer_components_need(const oc_run *run)
{
    return 4 * (uint64_t)oc_vertex_count(run) + sizeof(struct tally) * oc_run_shape(run)->linked;
}
