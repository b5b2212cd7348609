/* Random walks with weights or a bias, as a vertex program.
 *
 * A walker is a message, which goes wherever the list is that it needs next: to its own vertex to
 * draw an edge, and to the vertex before to learn whether that edge leads near. A vertex sorts its
 * walkers by what they look for, and serves each kind in one pass over its list.
 */
#include <stdlib.h>

#include "walks.h"

#define WALKERS_AT_ONCE 256

struct walker {
    oc_vertex start;
    uint32_t start_rank, number, step, trial;
    oc_vertex at, before;
    oc_vertex candidate; /* OC_NO_VERTEX until an edge is drawn */
    double point;
};

static uint64_t word_of(const oc_self *self, const struct walker *walker)
{
    return oc_trial_word(oc_walk_stream(self->state, walker->start_rank, walker->number),
                         walker->step, walker->trial);
}

static unsigned verdict_of(const oc_self *self, const struct walker *walker)
{
    return oc_trial_verdict(self->state, word_of(self, walker), walker->before, walker->candidate);
}

static void end_trial(oc_self *self, struct walker walker, bool is_kept)
{
    walker.trial++;
    if (is_kept) {
        walker.before = walker.at;
        walker.at = walker.candidate;
        walker.step++;
        walker.trial = 0;
    }
    walker.candidate = OC_NO_VERTEX;
    oc_send(self, walker.at, &walker);
}

/* Those with a candidate come first. */
static int compare_walkers(const void *left, const void *right)
{
    const struct walker *a = left, *b = right;
    if (a->candidate != b->candidate)
        return a->candidate < b->candidate ? -1 : 1;
    return (a->point > b->point) - (a->point < b->point);
}

static void look_up_candidates(oc_self *self, const struct walker *walker, const struct walker *end)
{
    oc_rewind_edges(self);
    for (oc_edge_run edges; walker < end && oc_next_edges(self, &edges);)
        for (uint32_t i = 0; i < edges.count; i++)
            for (; walker < end && walker->candidate <= edges.neighbors[i]; walker++) {
                const bool is_near = walker->candidate == edges.neighbors[i];
                end_trial(self, *walker,
                          verdict_of(self, walker) & (is_near ? OC_KEEP_NEAR : OC_KEEP_FAR));
            }
    for (; walker < end; walker++)
        end_trial(self, *walker, verdict_of(self, walker) & OC_KEEP_FAR);
}

static void try_edge(oc_self *self, struct walker *walker, oc_vertex candidate)
{
    walker->candidate = candidate;
    const unsigned verdict = verdict_of(self, walker);
    if (verdict == OC_KEEP || verdict == OC_DROP)
        end_trial(self, *walker, verdict == OC_KEEP);
    else
        oc_send(self, walker->before, walker);
}

static void draw_edges(oc_self *self, struct walker *walker, const struct walker *end)
{
    const struct oc_walk_rules *rules = self->state;
    oc_vertex last = OC_NO_VERTEX;
    double passed = 0;
    oc_rewind_edges(self);
    for (oc_edge_run edges; walker < end && oc_next_edges(self, &edges);)
        for (uint32_t i = 0; i < edges.count; i++) {
            passed += edges.weights ? edges.weights[i] * rules->unit : 1;
            last = edges.neighbors[i];
            for (; walker < end && walker->point < passed; walker++)
                try_edge(self, walker, last);
        }
    for (; walker < end; walker++) /* a point may round up to a total that is subnormal */
        try_edge(self, walker, last);
}

static double total_weight(oc_self *self)
{
    const struct oc_walk_rules *rules = self->state;
    double total = 0;
    if (rules->unit == 0)
        return (double)oc_degree(self);
    oc_rewind_edges(self);
    for (oc_edge_run edges; oc_next_edges(self, &edges);)
        for (uint32_t i = 0; i < edges.count; i++)
            total += edges.weights[i] * rules->unit;
    return total;
}

static void serve(oc_self *self, struct walker *walkers, size_t count)
{
    const struct oc_walk_rules *rules = self->state;
    const double total = total_weight(self);
    size_t kept = 0, asking = 0;
    for (size_t i = 0; i < count; i++) {
        struct walker walker = walkers[i];
        const bool asks = walker.candidate != OC_NO_VERTEX;
        if (!asks && walker.trial == 0)
            oc_emit_row(self,
                        (oc_cell[]){{walker.start}, {walker.number}, {walker.step}, {walker.at}});
        walker.point = asks ? 0 : oc_trial_point(word_of(self, &walker), total);
        asking += asks;
        OC_APPEND_IF(walkers, kept, walker, asks || (walker.step < rules->length && total > 0));
    }
    qsort(walkers, kept, sizeof *walkers, compare_walkers);
    look_up_candidates(self, walkers, walkers + asking);
    draw_edges(self, walkers + asking, walkers + kept);
}

static void compute(oc_self *self)
{
    const struct oc_walk_rules *rules = self->state;
    struct walker born[WALKERS_AT_ONCE], *walkers;
    const bool starts = self->superstep->number == 0 && oc_rank(self) % rules->every == 0;
    for (uint32_t number = 0; starts && number < rules->per_start;) {
        size_t count = 0;
        while (count < WALKERS_AT_ONCE && number < rules->per_start)
            born[count++] = (struct walker){
                self->vertex,       oc_rank(self),          number++,
                .at = self->vertex, .before = OC_NO_VERTEX, .candidate = OC_NO_VERTEX};
        serve(self, born, count);
    }
    for (size_t count; (count = oc_next_messages(self, &walkers)) > 0;)
        serve(self, walkers, count);
}

oc_status oc_run_trials(oc_run *run, oc_program program)
{
    program.compute = compute;
    program.message_bytes = sizeof(struct walker);
    program.weights = oc_walk_rules_of(run).unit > 0;
    return oc_run_program(run, &program, NULL);
}
