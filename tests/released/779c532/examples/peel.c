/* peel.c: coreness by deleting edges, as in the PartitionedVC paper.
 *
 * The clock is k. A vertex with at most k edges left has coreness k: it deletes them from its
 * neighbors' lists, and wakes those neighbors to look at their degrees again. The stored graph does
 * not change. `outcrop kcore` only counts what is left, which is faster.
 */
#include <outcrop.h>

#define UNPEELED UINT32_MAX

static void compute(oc_self *self)
{
    const uint32_t k = self->superstep->clock;
    uint32_t *coreness = self->value;
    if (*coreness != UNPEELED)
        return;
    if (oc_degree(self) > k) {
        oc_set_alarm(self, (uint32_t)oc_degree(self));
        return;
    }
    *coreness = k;
    for (oc_edge_run edges; oc_next_edges(self, &edges);)
        for (uint32_t i = 0; i < edges.count; i++) {
            oc_remove_edge(self, edges.neighbors[i], self->vertex);
            oc_send(self, edges.neighbors[i], &(uint32_t){1});
        }
}

static oc_status peel(oc_run *run)
{
    const oc_value_column columns[] = {{"coreness", OC_UINT32, 0}, {0}};
    const oc_program program = {.size = sizeof program,
                                .compute = compute,
                                .value_bytes = sizeof(uint32_t),
                                .message_bytes = sizeof(uint32_t),
                                .initial = &(uint32_t){UNPEELED},
                                .neighborhood = OC_SIMPLE_UNDIRECTED,
                                .combiner = OC_MAX_UINT32,
                                .edits = true,
                                .columns = columns};
    return oc_run_program(run, &program, NULL);
}

int main(int argc, char **argv)
{
    const oc_algorithm algorithm = {sizeof algorithm, "peel", "coreness, by deleting edges",
                                    "--top 10", .vcore = peel};
    return oc_main(argc, argv, &algorithm);
}
