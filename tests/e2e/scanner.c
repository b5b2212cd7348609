/* A program that claims linear I/O, and scans the graph as often as --scans says. */
#include <outcrop.h>

static uint64_t scans_of(const oc_run *run)
{
    const uint64_t n = oc_vertex_count(run);
    uint64_t root = 1;
    while (root * root < n)
        root++;
    if (oc_chosen(run, "scans", "passes"))
        return (uint64_t)oc_integer(run, "passes");
    return oc_chosen(run, "scans", "root") ? root : n;
}

/* A breadth-first search that looks at every list in every round. */
struct search {
    uint32_t *found_in, round; /* rounds count from 1 */
    bool advanced;
};

static oc_status visit(void *state, const oc_batch *batch)
{
    struct search *search = state;
    OC_FOR_EACH_SPAN (batch, span)
        for (uint32_t i = 0; search->found_in[span->vertex] == search->round && i < span->count;
             i++)
            if (!search->found_in[span->neighbors[i]]) {
                search->found_in[span->neighbors[i]] = search->round + 1;
                search->advanced = true;
            }
    return OC_OK;
}

static oc_status in_memory(oc_run *run)
{
    struct search search = {0};
    OC_TRY(OC_NEW(run, &search.found_in, oc_vertex_count(run)));
    search.found_in[oc_one_vertex(run, "source")] = 1;
    const oc_request request = {.visit = visit, .state = &search};
    const uint64_t scans = scans_of(run);
    do {
        search.round++;
        search.advanced = false;
        OC_TRY(
            oc_fetch_edges(oc_run_edges(run), oc_vertex_range(0, oc_vertex_count(run)), &request));
    } while (oc_chosen(run, "scans", "rounds") ? search.advanced : search.round < scans);
    return OC_OK;
}

static void chatter(oc_self *self)
{
    if (self->superstep->number < *(const uint64_t *)self->state)
        oc_send_to_neighbors(self, &(uint32_t){1});
}

static oc_status as_program(oc_run *run)
{
    uint64_t scans = scans_of(run);
    const oc_program program = {.size = sizeof program,
                                .compute = chatter,
                                .state = &scans,
                                .message_bytes = sizeof(uint32_t),
                                .combiner = OC_MAX_UINT32};
    return oc_run_program(run, &program, NULL);
}

int main(int argc, char **argv)
{
    const oc_parameter parameters[] = {
        {"scans", OC_CHOICE, .fallback = "passes", .choices = "passes|root|n|rounds"},
        {"passes", OC_INTEGER, .fallback = "3"},
        {"source", OC_ONE_VERTEX, .fallback = "0"},
        {"omega", OC_TEXT, .help = "hides the option of an audit"},
        {0}};
    const oc_algorithm algorithm = {sizeof algorithm,         "scanner",
                                    .parameters = parameters, .psam = in_memory,
                                    .vcore = as_program,      .io_bound = "n + m/B"};
    return oc_main(argc, argv, &algorithm);
}
