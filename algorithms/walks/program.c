/* Random walks as a vertex program, where every out-edge is as likely as another.
 *
 * A walker is a message. A vertex draws an edge for each walker that it holds, puts them in order
 * of those edges, and sends them on in one pass over its list. A draw depends on the seed, the walk
 * and the step alone.
 */
#include "walks.h"

#define WALKERS_AT_ONCE 256

struct walker {
    oc_vertex start;
    uint32_t start_rank, number;
    uint32_t edge; /* the place in the list of the edge that it takes next */
};

/* Puts the walkers in order of the chunks of their edges, in place: a radix sort from `bit` down.
 */
static void sort_by_chunk(struct walker *walkers, size_t count, uint32_t bit)
{
    size_t low = 0;
    if (count < 2 || bit < OC_CHUNK_EDGES)
        return;
    for (size_t i = 0; i < count; i++) {
        const struct walker walker = walkers[i];
        walkers[i] = walkers[low];
        walkers[low] = walker;
        low += !(walker.edge & bit);
    }
    sort_by_chunk(walkers, low, bit / 2);
    sort_by_chunk(walkers + low, count - low, bit / 2);
}

static void send_on(oc_self *self, const struct walker *walkers, size_t count)
{
    const struct walker *end = walkers + count;
    oc_rewind_edges(self);
    for (oc_edge_run edges; walkers < end && oc_next_edges(self, &edges);)
        for (; walkers < end && walkers->edge < edges.first + edges.count; walkers++)
            oc_send(self, edges.neighbors[walkers->edge - edges.first], walkers);
}

static void advance(oc_self *self, struct walker *walkers, size_t count)
{
    const struct oc_walk_rules *walks = self->state;
    const uint64_t step = self->superstep->number,
                   degree = step < walks->length ? oc_degree(self) : 0;
    for (struct walker *walker = walkers; walker < walkers + count; walker++) {
        oc_emit_row(self, (oc_cell[]){{walker->start}, {walker->number}, {step}, {self->vertex}});
        const uint64_t stream = oc_walk_stream(walks, walker->start_rank, walker->number);
        walker->edge =
            (uint32_t)oc_trial_point(oc_trial_word(stream, (uint32_t)step, 0), (double)degree);
    }
    if (degree == 0)
        return;
    sort_by_chunk(walkers, count, 1U << (oc_bit_width(degree) - 1));
    send_on(self, walkers, count);
}

static void set_out(oc_self *self)
{
    const struct oc_walk_rules *walks = self->state;
    const uint32_t rank = oc_rank(self);
    struct walker walkers[WALKERS_AT_ONCE];
    if (rank % walks->every != 0)
        return;
    for (uint32_t number = 0; number < walks->per_start;) {
        size_t count = 0;
        while (count < WALKERS_AT_ONCE && number < walks->per_start)
            walkers[count++] = (struct walker){self->vertex, rank, number++, 0};
        advance(self, walkers, count);
    }
}

static void compute(oc_self *self)
{
    struct walker *walkers;
    if (self->superstep->number == 0)
        set_out(self);
    for (size_t count; (count = oc_next_messages(self, &walkers)) > 0;)
        advance(self, walkers, count);
}

oc_status oc_walks_program(oc_run *run)
{
    const oc_vertices sources = oc_some_vertices(run, "source");
    struct oc_walk_rules walks = oc_walk_rules_of(run);
    OC_TRY(oc_check_walk_rules(run));
    const oc_program program = {.size = sizeof program,
                                .compute = compute,
                                .state = &walks,
                                .message_bytes = sizeof(struct walker),
                                .start = oc_given(run, "source") ? &sources : NULL,
                                .table = oc_walk_columns,
                                .table_width = 4,
                                .table_kind = OC_WALKS};
    OC_TRY(walks.is_biased || walks.unit > 0 ? oc_run_trials(run, program)
                                             : oc_run_program(run, &program, NULL));
    oc_report_count(run, "walks", oc_count_starts(run) * walks.per_start);
    return OC_OK;
}
