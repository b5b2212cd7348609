/* nearest.c: for each vertex, the hops to the nearest depot that reaches it, and which that is. */
#include <outcrop.h>

struct route {
    uint32_t hops, depot; /* the depot by rank, so that a tie goes to the smallest id */
};

static void compute(oc_self *self)
{
    struct route *known = self->value, best = *known;
    if (self->superstep->number == 0)
        best = (struct route){0, oc_rank(self)};
    OC_FOR_EACH_MESSAGE (self, struct route, offer)
        if (offer->hops < best.hops || (offer->hops == best.hops && offer->depot < best.depot))
            best = *offer;
    if (best.hops < known->hops) {
        *known = best;
        oc_send_to_neighbors(self, &(struct route){best.hops + 1, best.depot});
    }
}

static oc_status nearest(oc_run *run)
{
    const oc_vertices depots = oc_some_vertices(run, "depots");
    const oc_value_column columns[] = {{"hops", OC_UINT32, offsetof(struct route, hops)},
                                       {"depot", OC_RANK, offsetof(struct route, depot)},
                                       {0}};
    const oc_program program = {.size = sizeof program,
                                .compute = compute,
                                .value_bytes = sizeof(struct route),
                                .message_bytes = sizeof(struct route),
                                .initial = &(struct route){UINT32_MAX, UINT32_MAX},
                                .start = &depots,
                                .columns = columns};
    return oc_run_program(run, &program, NULL);
}

int main(int argc, char **argv)
{
    const oc_parameter parameters[] = {
        {"depots", OC_SOME_VERTICES, .required = true, .help = "where the routes start"}, {0}};
    const oc_algorithm algorithm = {sizeof algorithm,     "nearest",  "the nearest depot",
                                    "--depots 1,5",       parameters, .vcore = nearest,
                                    .io_bound = "n + m/B"};
    return oc_main(argc, argv, &algorithm);
}
