/* Communities by the Leiden method (Traag, Waltman and van Eck, 2019).
 *
 * At each level, vertices move to the neighbouring community that gains most. Each community is
 * then refined into connected parts, and the parts are the vertices of the next level, where they
 * start in that community. The vertices of the last level are the answer, so each is connected.
 * A further iteration starts again on the user's graph, from that answer.
 *
 * Work O(m) a pass. Memory O(n) words: the coarse graphs spill.
 */
#include "leiden.h"

#include <math.h>
#include <string.h>

#include "../common/labels.h"
#include "../common/need.h"

/* Gains are shares of the total weight, as modularity is. A level's passes end when one gains less
 * than its tolerance, which is a third of the level's before. */
#define FIRST_TOLERANCE 1e-3
#define LEAST_TOLERANCE 1e-5

/* An iteration that adds less than this is followed by a fresh start. */
#define LEAST_ITERATION_GAIN 2e-4

/* One start on a small graph can end 0.015 below the next. Without --iterations, a graph gets the
 * square of how often it goes into this size, in arcs and four for each vertex. */
#define SIZE_FOR_ONE_ITERATION 3e6
#define MOST_ITERATIONS 48

static int64_t iterations_for(const oc_run *run)
{
    const oc_shape *shape = oc_run_shape(run);
    const double size = (double)oc_both_ways_arcs(run) + 4.0 * shape->linked + 1;
    return oc_given(run, "iterations")
               ? oc_integer(run, "iterations")
               : (int64_t)fmin(fmax(pow(SIZE_FOR_ONE_ITERATION / size, 2), 1), MOST_ITERATIONS);
}

static bool is_potts(const oc_run *run)
{
    return oc_chosen(run, "objective", "cpm");
}

static uint32_t count_labels(const struct oc_leiden *self, const uint32_t *labels, uint64_t *seen)
{
    const uint32_t n = self->level.vertices;
    uint32_t count = 0;
    for (oc_vertex v = 0; v < n; v++)
        oc_set_bit(seen, labels[v]);
    for (uint32_t word = 0; word < oc_bit_words(n); word++) {
        count += oc_bit_count(seen[word]);
        seen[word] = 0;
    }
    return count;
}

/* One iteration, from `community`. It leaves `place`, unless no two vertices belong together. */
static oc_status climb(struct oc_leiden *self, double weight, uint64_t *levels)
{
    uint64_t *seen;
    double tolerance = FIRST_TOLERANCE;
    OC_TRY(oc_new_bits(self->run, &seen, 0));
    for (*levels = 1;; ++*levels) {
        const uint32_t n = self->level.vertices;
        double gain;
        OC_TRY(oc_leiden_move(self, tolerance * weight, &gain));
        const uint32_t communities = count_labels(self, self->community, seen);
        if (communities == n)
            break;
        /* Where nothing has moved, finer parts would not move either. */
        const bool is_settled = *levels > 1 && gain < LEAST_TOLERANCE * weight;
        if (!is_settled)
            OC_TRY(oc_leiden_refine(self));
        /* Where refinement merges little, levels would be many and each as large as the last. */
        if (is_settled || n - count_labels(self, self->part, seen) <= (n - communities) / 8)
            OC_TRY(oc_leiden_connect(self));
        if (count_labels(self, self->part, seen) == n)
            break;
        OC_TRY(oc_leiden_coarsen(self));
        tolerance = fmax(tolerance / 3, LEAST_TOLERANCE);
    }
    oc_run_free(self->run, seen);
    oc_run_free(self->run, self->part);
    oc_run_free(self->run, self->community);
    self->community = self->place;
    self->place = self->part = NULL;
    return OC_OK;
}

static oc_status leave_alone(struct oc_leiden *self)
{
    const uint32_t linked = oc_run_shape(self->run)->linked;
    OC_TRY(OC_NEW(self->run, &self->community, linked));
    OC_PARALLEL_FOR(self->run)
    for (oc_vertex v = 0; v < linked; v++)
        self->community[v] = v;
    return OC_OK;
}

/* A label of the table becomes the first linked vertex that has it. The others stay alone. */
static oc_status read_initial(struct oc_leiden *self)
{
    oc_run *run = self->run;
    const uint32_t linked = oc_run_shape(run)->linked;
    const oc_vertex_table *table;
    oc_vertex *first;
    OC_TRY(oc_run_table(run, "initial", &table));
    if (!table)
        return OC_OK;
    if (oc_table_width(table) == 0)
        return oc_run_fail(run, OC_ERROR_INPUT, "--initial needs a label beside each id");
    OC_TRY(oc_new_filled(run, &first, OC_NO_VERTEX));
    for (uint64_t start = 0; start < linked; start += OC_BATCH_EDGES) {
        const uint32_t count = (uint32_t)oc_min(linked - start, OC_BATCH_EDGES);
        double labels[OC_BATCH_EDGES];
        OC_TRY(oc_table_values(table, 0, (oc_vertex)start, count, labels));
        for (uint32_t i = 0; i < count; i++)
            if (!isnan(labels[i])) {
                oc_vertex *member = &first[(uint32_t)labels[i]];
                self->community[start + i] = *member = (oc_vertex)oc_min(*member, start + i);
            }
    }
    oc_run_free(run, first);
    return OC_OK;
}

/* Goes back to the user's graph, with degrees for masses. */
static oc_status descend(struct oc_leiden *self)
{
    const uint32_t linked = oc_run_shape(self->run)->linked;
    uint64_t cut = 0;
    oc_run_free(self->run, self->mass);
    OC_TRY(oc_level_from_graph(&self->level, &self->mass));
    OC_PARALLEL_FOR(self->run, reduction(+ : cut))
    for (oc_vertex v = 0; v < linked; v++)
        cut += self->mass[v];
    self->cut = cut;
    return OC_OK;
}

static double squared_masses(const uint64_t *mass, uint32_t count)
{
    double sum = 0;
    for (uint32_t i = 0; i < count; i++)
        sum += (double)mass[i] * (double)mass[i];
    return sum;
}

/* What an iteration has found. */
struct outcome {
    uint32_t *community; /* by the user's vertex */
    uint32_t communities;
    uint64_t levels;
    double weight, inner; /* of all arcs, and of those within communities */
    double squares;       /* of the communities' masses */
    double quality;       /* as a share of the weight */
};

/* Takes `community` over, and gives the outcome a new one. */
static oc_status iterate(struct oc_leiden *self, struct outcome *outcome)
{
    const double resolution = oc_real(self->run, "resolution");
    OC_TRY(descend(self));
    const uint64_t all = self->cut;
    outcome->weight = (double)oc_max(all, 1);
    self->penalty = resolution / outcome->weight;
    if (is_potts(self->run)) {
        self->penalty = resolution * (self->level.scale > 0 ? self->level.scale : 1);
        for (oc_vertex v = 0; v < self->level.vertices; v++)
            self->mass[v] = 1;
    }
    OC_TRY(climb(self, outcome->weight, &outcome->levels));
    if (!self->community)
        OC_TRY(leave_alone(self));
    outcome->community = self->community;
    outcome->communities = self->level.vertices;
    outcome->inner = (double)(all - self->cut);
    outcome->squares = squared_masses(self->mass, self->level.vertices);
    outcome->quality = (outcome->inner - self->penalty * outcome->squares) / outcome->weight;
    oc_logs_free(self->level.logs);
    self->level.logs = NULL;
    return OC_OK;
}

static oc_status start_afresh(struct oc_leiden *self)
{
    oc_run_free(self->run, self->community);
    OC_TRY(leave_alone(self));
    self->is_fresh = !oc_given(self->run, "initial");
    return read_initial(self);
}

static oc_status find_best(struct oc_leiden *self, struct outcome *best)
{
    const uint32_t linked = oc_run_shape(self->run)->linked;
    const int64_t iterations = iterations_for(self->run);
    OC_TRY(start_afresh(self));
    if (iterations == 1)
        return iterate(self, best);
    uint32_t *kept;
    OC_TRY(OC_NEW(self->run, &kept, linked));
    best->community = kept;
    double before = -INFINITY;
    for (int64_t i = 0; i < iterations; i++) {
        struct outcome latest;
        OC_TRY(iterate(self, &latest));
        if (i == 0 || latest.quality > best->quality) {
            *best = latest;
            best->community = memcpy(kept, latest.community, linked * sizeof *kept);
        }
        const bool has_stalled = latest.quality - before < LEAST_ITERATION_GAIN;
        before = has_stalled ? -INFINITY : latest.quality;
        if (has_stalled)
            OC_TRY(start_afresh(self));
    }
    oc_run_free(self->run, self->community);
    return OC_OK;
}

/* The constant Potts model has no use for degrees, so they are summed for the report alone. */
static oc_status square_degrees(struct oc_leiden *self, struct outcome *outcome)
{
    uint64_t *degrees;
    OC_TRY(descend(self));
    OC_TRY(OC_NEW(self->run, &degrees, outcome->communities));
    for (oc_vertex v = 0; v < self->level.vertices; v++)
        degrees[outcome->community[v]] += self->mass[v];
    outcome->squares = squared_masses(degrees, outcome->communities);
    oc_run_free(self->run, degrees);
    return OC_OK;
}

static oc_status answer(oc_run *run, const struct outcome *best)
{
    const uint32_t n = oc_vertex_count(run), linked = oc_run_shape(run)->linked;
    const double resolution = is_potts(run) ? 1 : oc_real(run, "resolution");
    oc_vertex *root, *member;
    uint32_t communities, largest;
    OC_TRY(OC_NEW(run, &root, n));
    OC_TRY(OC_NEW(run, &member, best->communities));
    OC_PARALLEL_FOR(run)
    for (oc_vertex v = 0; v < linked; v++)
        if (oc_load(&member[best->community[v]]) == 0) /* any will do */
            oc_put(&member[best->community[v]], v);
    OC_PARALLEL_FOR(run)
    for (oc_vertex v = 0; v < n; v++)
        root[v] = v < linked ? member[best->community[v]] : v;
    OC_TRY(oc_label_components(run, root, &communities, &largest));
    oc_report_count(run, "communities", communities);
    oc_report_real(run, "modularity",
                   (best->inner - resolution * best->squares / best->weight) / best->weight);
    oc_report_count(run, "levels", best->levels);
    return oc_answer_column(run, "community", OC_RANK, root);
}

static oc_status find_communities(oc_run *run)
{
    const oc_shape *shape = oc_run_shape(run);
    struct oc_leiden self = {.run = run};
    if (oc_given(run, "weighted") && shape->weighted &&
        !(shape->min_weight >= 0 && isfinite(shape->max_weight)))
        return oc_run_fail(run, OC_ERROR_INPUT,
                           "leiden takes finite weights of 0 or more, and these run from %g to %g; "
                           "leave out --weighted",
                           shape->min_weight, shape->max_weight);
    OC_TRY(oc_level_open(run, &self.level));
    OC_TRY(OC_NEW_PER_WORKER(run, &self.workers, 1));
    for (unsigned worker = 0; worker < oc_threads(run); worker++)
        OC_TRY(oc_tally_open(run, &self.workers[worker]->tally));
    struct outcome best = {0};
    OC_TRY(find_best(&self, &best));
    if (is_potts(run))
        OC_TRY(square_degrees(&self, &best));
    oc_run_free(run, self.mass);
    return answer(run, &best);
}

/* The second level may be nearly as large as the first, and then `place` comes on top. */
static oc_need need(const oc_run *run)
{
    const uint64_t n = oc_vertex_count(run), linked = oc_run_shape(run)->linked;
    const uint64_t labelings = iterations_for(run) > 1 ? 3 : 2;
    const uint64_t by_vertex = labelings * sizeof(uint32_t) + sizeof(uint64_t) + 2;
    const uint64_t state =
        by_vertex * linked + oc_max(oc_leiden_step_bytes(linked), sizeof(uint32_t) * n);
    const uint64_t workers =
        oc_per_worker_bytes(run, sizeof(struct oc_leiden_worker) + oc_tally_bytes(run));
    return (oc_need){.least = state + 2 * oc_bits_bytes(run) + workers + oc_level_bytes(run) +
                              2 * oc_leiden_logs_bytes(run) + 16ULL * oc_most_tiles(run)};
}

static const oc_parameter parameters[] = {
    {"resolution", OC_REAL, .fallback = "1", .least = 0, .most = 1e12,
     .help = "higher gives smaller communities"},
    {"objective", OC_CHOICE, .fallback = "modularity", .choices = "modularity|cpm",
     .help = "what to raise: modularity, or the constant Potts model"},
    {"weighted", OC_FLAG, .help = "count each edge by its weight"},
    {"initial", OC_VERTEX_TABLE, .choices = OC_TABLE_OF_LABELS,
     .help = "a table of ids and the communities to start from"},
    {"iterations", OC_INTEGER, .least = 1, .most = 1e6,
     .help = "times to run through all levels, keeping the best (default: by size)"},
    {0}};

const oc_algorithm oc_leiden = {.size = sizeof(oc_algorithm),
                                .name = "leiden",
                                .summary = "connected communities of high modularity",
                                .example = "--resolution 1.5",
                                .parameters = parameters,
                                .need = need,
                                .psam = find_communities,
                                .verify = oc_leiden_check,
                                .verify_need = oc_leiden_check_need,
                                .later_need = oc_leiden_ample_bytes};
