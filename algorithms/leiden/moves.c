/* Local moving and refinement, in parallel and yet with one outcome.
 *
 * A pass takes the tiles in waves. The tiles of a wave run side by side, each on one thread. A tile
 * sees its own proposals, and everything else as it was before the wave; when all have finished,
 * the proposals are settled. Which tiles share a wave depends on the seed alone.
 */
#include <math.h>
#include <string.h>

#include "../common/union_find.h"
#include "leiden.h"

/* A vertex misses the moves of one in this many others. */
#define WAVES 16

/* Moves that were made in ignorance of each other can be undone and made again, without end. */
#define MOST_PASSES 64

/* Communities that form in an early wave would swallow those that have not had their turn. So the
 * first pass of all has this many times the penalty. Of the 233 that are planted in communities:18,
 * 1 finds about 219, and 16 or more find 230, which is the best for modularity. */
#define FIRST_CAUTION 256

/* On a coarse graph, a pass that adds under this share to the level's gain is the last. The next
 * level finds the rest: on roads this takes a fifth off the time, and 0.00003 off the modularity.
 */
#define LEAST_COARSE_SHARE 0.25

/* So few are all weighed, since to pass one over would be a branch that goes either way. */
#define FEW_OFFERS 4

struct pass {
    struct oc_leiden *self;
    bool refines;
    uint32_t *label, *proposal; /* the communities, or the parts */
    uint64_t *total;            /* the mass of each label */
    uint64_t *active;
    uint64_t *stirred; /* active in the next pass; or in a refinement, joined from its own tile */
    double *gains;     /* by tile */
    double penalty;
    uint64_t salt;
    uint32_t wave;
};

/* One tile's turn, and the best that its vertex has been offered. */
struct turn {
    const struct pass *pass;
    struct oc_leiden_worker *own;
    unsigned worker;
    struct oc_labeling labels;
    uint64_t visit; /* its number among the worker's turns, in the upper half */
    double gain;

    uint32_t current, best;
    double price; /* of each unit of mass in a label */
    int64_t held; /* the weight to its current label */
    double best_score;
};

static inline void set_shared_bit(uint64_t *bits, oc_vertex vertex)
{
    if (!(oc_load(&bits[vertex / 64]) & oc_bit_of(vertex)))
        oc_fetch_or(&bits[vertex / 64], oc_bit_of(vertex));
}

static inline struct oc_drift *drift_of(const struct turn *turn, uint32_t label)
{
    return &turn->own->drifts[label * OC_GOLDEN_WORD >> (32 - OC_DRIFT_BITS)];
}

static inline int64_t drift_in(const struct turn *turn, uint32_t label)
{
    const struct oc_drift *drift = drift_of(turn, label);
    return drift->mass & -(int64_t)(drift->owner == (turn->visit | label));
}

static inline double total_of(const struct turn *turn, uint32_t label)
{
    return (double)((int64_t)turn->pass->total[label] + drift_in(turn, label));
}

static inline void add_drift(const struct turn *turn, uint32_t label, int64_t mass)
{
    *drift_of(turn, label) = (struct oc_drift){turn->visit | label, drift_in(turn, label) + mass};
}

SPECIALIZED oc_status weigh_offers(void *state, struct oc_tally *shared)
{
    struct turn *turn = state;
    const struct oc_tally tally = *shared;
    const uint64_t salt = turn->pass->salt | 1; /* so that no two labels have one product */
    uint32_t best = turn->best;
    const double price = turn->price;
    double best_score = turn->best_score;
    for (uint32_t i = 0, label; i < tally.count; i++) {
        const int64_t weight = (int64_t)oc_tally_take(&tally, i, &label);
        /* Most of many offers are too light to be worth a cache miss. */
        if (tally.count > FEW_OFFERS && (double)weight < best_score)
            continue;
        const double score = (double)weight - price * total_of(turn, label);
        const bool wins_tie = (score > 0) & (label * salt > best * salt);
        const bool wins = (score > best_score) | ((score == best_score) & wins_tie);
        best ^= (best ^ label) & -(uint32_t)wins;
        best_score = score > best_score ? score : best_score;
    }
    turn->best = best;
    turn->best_score = best_score;
    turn->held += (int64_t)tally.held;
    return OC_OK;
}

static oc_status stir_neighbors(void *state, const struct oc_list *list)
{
    const struct turn *turn = state;
    const struct oc_labeling labels = turn->labels;
    uint64_t *stirred = turn->pass->stirred;
    for (uint32_t first = 0; first < list->count; first += OC_CHUNK_EDGES) {
        oc_vertex fresh[OC_CHUNK_EDGES];
        uint32_t count = 0;
        for (uint32_t i = first; i < oc_min(first + OC_CHUNK_EDGES, list->count); i++) {
            const oc_vertex u = list->neighbors[i];
            OC_APPEND_IF(fresh, count, u, !(oc_load(&stirred[u / 64]) & oc_bit_of(u)));
        }
        for (uint32_t i = 0; i < count; i++)
            if (oc_label_of(&labels, fresh[i]) != turn->best)
                oc_fetch_or(&stirred[fresh[i] / 64], oc_bit_of(fresh[i]));
    }
    return OC_OK;
}

/* Proposes the best label for a vertex, if that is a better one than it has. */
SPECIALIZED oc_status propose(struct turn *turn, const struct oc_list *list, const uint32_t *bounds)
{
    const struct pass *pass = turn->pass;
    const struct oc_leiden *self = pass->self;
    const oc_vertex v = list->vertex;
    const int64_t mass = (int64_t)self->mass[v];
    struct oc_labeling labels = turn->labels;
    labels.bounds = bounds;
    turn->best = turn->current = pass->label[v];
    turn->price = pass->penalty * (double)mass;
    labels.safe_lead = turn->price * (total_of(turn, turn->current) - (double)mass);
    turn->held = 0;
    turn->best_score = 0;
    OC_TRY(oc_tally_list(&self->level, turn->worker, &turn->own->tally, list, labels, weigh_offers,
                         turn));
    const double gain = turn->best_score - ((double)turn->held - labels.safe_lead);
    const bool is_offered = turn->best != turn->current;
    if (!(gain > 0))
        return OC_OK;
    /* To be alone scores 0. Only the vertex itself looks for that under its own number. */
    if (!is_offered && (bounds || v == turn->current || total_of(turn, v) != 0))
        return OC_OK;
    const uint32_t best = is_offered ? turn->best : v;
    pass->proposal[v] = turn->best = best;
    turn->gain += 2 * gain;
    add_drift(turn, turn->current, -mass);
    add_drift(turn, best, mass);
    if (bounds && best - labels.first < labels.count)
        set_shared_bit(pass->stirred, best);
    if (bounds || !pass->stirred)
        return OC_OK;
    return oc_read_list(&self->level, turn->worker, list, stir_neighbors, turn);
}

static oc_status move_vertex(void *state, const struct oc_list *list)
{
    return propose(state, list, NULL);
}

/* Only a vertex that is alone may leave its part, so no part ever comes apart. */
static oc_status merge_vertex(void *state, const struct oc_list *list)
{
    const struct pass *pass = ((const struct turn *)state)->pass;
    if (oc_load(&pass->stirred[list->vertex / 64]) & oc_bit_of(list->vertex))
        return OC_OK;
    return propose(state, list, pass->self->community);
}

/* ---- Waves ---- */

/* A wave has one of every few tiles in a row. */
static bool find_tile(const struct pass *pass, uint64_t group, uint32_t *tile)
{
    *tile = (uint32_t)(group * WAVES + (oc_random(pass->salt, group) + pass->wave) % WAVES);
    return *tile < pass->self->level.tiles;
}

static oc_status propose_in_tile(void *state, uint64_t group, uint64_t end, unsigned worker)
{
    const struct pass *pass = state;
    const struct oc_level *level = &pass->self->level;
    uint32_t tile;
    (void)end;
    if (!find_tile(pass, group, &tile))
        return OC_OK;
    const oc_vertex first = level->starts[tile];
    struct turn turn = {
        pass, pass->self->workers[worker], worker,
        .labels = {pass->label, pass->proposal, first, .count = level->starts[tile + 1] - first}};
    turn.visit = ++turn.own->visits << 32;
    OC_TRY(oc_read_tile(level, worker, tile, pass->active,
                        pass->refines ? merge_vertex : move_vertex, &turn));
    pass->gains[tile] = turn.gain;
    return OC_OK;
}

static oc_status settle_tile(void *state, uint64_t group, uint64_t end, unsigned worker)
{
    const struct pass *pass = state;
    const oc_vertex *starts = pass->self->level.starts;
    uint32_t tile;
    (void)end;
    (void)worker;
    if (!find_tile(pass, group, &tile) || pass->gains[tile] == 0)
        return OC_OK;
    for (oc_vertex v = starts[tile]; v < starts[tile + 1]; v++) {
        const uint32_t to = pass->proposal[v], from = pass->label[v];
        /* A part is gone if its only member has left it in the same wave. */
        if (to == from || (pass->refines && pass->proposal[to] != to))
            continue;
        pass->label[v] = to;
        oc_fetch_add(&pass->total[to], pass->self->mass[v]);
        if (pass->refines)
            oc_claim_bit(pass->active, to);
        else
            oc_fetch_add(&pass->total[from], -pass->self->mass[v]);
    }
    return OC_OK;
}

static oc_status withdraw_proposals(void *state, uint64_t group, uint64_t end, unsigned worker)
{
    const struct pass *pass = state;
    const oc_vertex *starts = pass->self->level.starts;
    uint32_t tile;
    (void)end;
    (void)worker;
    if (find_tile(pass, group, &tile))
        memcpy(pass->proposal + starts[tile], pass->label + starts[tile],
               (starts[tile + 1] - starts[tile]) * sizeof *pass->label);
    return OC_OK;
}

static oc_status run_pass(struct pass *pass, double *gain)
{
    struct oc_leiden *self = pass->self;
    const uint64_t groups = oc_divide_up(self->level.tiles, WAVES);
    pass->salt = oc_random(oc_seed(self->run), self->draws++);
    for (pass->wave = 0; pass->wave < WAVES; pass->wave++) {
        OC_TRY(oc_for_ranges(self->run, groups, 1, propose_in_tile, pass));
        OC_TRY(oc_for_ranges(self->run, groups, 1, settle_tile, pass));
        if (pass->refines)
            OC_TRY(oc_for_ranges(self->run, groups, 1, withdraw_proposals, pass));
        OC_TRY(oc_run_progress(self->run, pass->wave, WAVES));
    }
    uint64_t active = 0;
    for (uint32_t word = 0; word < oc_bit_words(self->level.vertices); word++)
        active += oc_bit_count(pass->active[word]);
    *gain = 0;
    for (uint32_t tile = 0; tile < self->level.tiles; tile++)
        *gain += pass->gains[tile];
    return oc_end_round(self->run, active, 0);
}

/* Makes every vertex active, and leaves the totals at zero. */
static oc_status open_pass(struct pass *pass)
{
    oc_run *run = pass->self->run;
    const uint32_t n = pass->self->level.vertices;
    OC_TRY(OC_NEW(run, &pass->proposal, n));
    OC_TRY(OC_NEW(run, &pass->total, n));
    OC_TRY(OC_NEW(run, &pass->active, oc_bit_words(n)));
    OC_TRY(OC_NEW(run, &pass->stirred, oc_bit_words(n)));
    memset(pass->active, 0xff, n / 64 * sizeof *pass->active);
    pass->active[n / 64] = oc_bit_of(n) - 1;
    return OC_NEW(run, &pass->gains, pass->self->level.tiles);
}

static void close_pass(const struct pass *pass)
{
    void *const arrays[] = {pass->proposal, pass->total, pass->active, pass->stirred, pass->gains};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++)
        oc_run_free(pass->self->run, arrays[i]);
}

oc_status oc_leiden_move(struct oc_leiden *self, double enough, double *gain)
{
    const uint32_t n = self->level.vertices;
    struct pass pass = {self, .label = self->community, .penalty = self->penalty};
    OC_TRY(open_pass(&pass));
    OC_PARALLEL_FOR(self->run)
    for (oc_vertex v = 0; v < n; v++) {
        pass.proposal[v] = pass.label[v];
        if (self->is_fresh)
            pass.total[v] = self->mass[v];
        else
            oc_fetch_add(&pass.total[pass.label[v]], self->mass[v]);
    }
    *gain = 0;
    const double least_share = self->level.logs ? LEAST_COARSE_SHARE : 0;
    double latest = INFINITY;
    if (self->is_fresh) {
        struct pass cautious = pass;
        cautious.penalty *= FIRST_CAUTION;
        cautious.stirred = NULL; /* all stay active */
        OC_TRY(run_pass(&cautious, gain));
        self->is_fresh = false;
    }
    for (unsigned passes = 0; passes < MOST_PASSES && latest > fmax(enough, least_share * *gain);
         passes++) {
        OC_TRY(run_pass(&pass, &latest));
        *gain += latest;
        uint64_t *spent = pass.active;
        pass.active = pass.stirred;
        pass.stirred = memset(spent, 0, oc_bit_words(n) * sizeof *spent);
    }
    close_pass(&pass);
    return OC_OK;
}

oc_status oc_leiden_refine(struct oc_leiden *self)
{
    const uint32_t n = self->level.vertices;
    OC_TRY(OC_NEW(self->run, &self->part, n));
    struct pass pass = {self, .refines = true, .label = self->part, .penalty = self->penalty};
    OC_TRY(open_pass(&pass));
    OC_PARALLEL_FOR(self->run)
    for (oc_vertex v = 0; v < n; v++) {
        pass.proposal[v] = pass.label[v] = v;
        pass.total[v] = self->mass[v];
    }
    OC_TRY(run_pass(&pass, &(double){0}));
    close_pass(&pass);
    return OC_OK;
}

/* ---- The connected pieces of communities ---- */

static oc_status join_neighbors(void *state, const struct oc_list *list)
{
    const struct oc_leiden *self = state;
    const oc_vertex v = list->vertex;
    for (const oc_vertex *u = list->neighbors; u < list->neighbors + list->count; u++)
        if (*u < v && self->community[*u] == self->community[v])
            oc_unite(self->part, *u, v);
    return OC_OK;
}

struct joining {
    struct oc_leiden *self;
    unsigned worker;
};

static oc_status join_list(void *state, const struct oc_list *list)
{
    const struct joining *joining = state;
    return oc_read_list(&joining->self->level, joining->worker, list, join_neighbors,
                        joining->self);
}

static oc_status join_in_tile(void *state, uint64_t tile, uint64_t end, unsigned worker)
{
    struct joining joining = {state, worker};
    (void)end;
    return oc_read_tile(&joining.self->level, worker, (uint32_t)tile, NULL, join_list, &joining);
}

oc_status oc_leiden_connect(struct oc_leiden *self)
{
    const uint32_t n = self->level.vertices;
    oc_run_free(self->run, self->part);
    OC_TRY(OC_NEW(self->run, &self->part, n));
    for (oc_vertex v = 0; v < n; v++)
        self->part[v] = v;
    OC_TRY(oc_for_ranges(self->run, self->level.tiles, 1, join_in_tile, self));
    /* A parent is smaller than its child, and so is final before it. */
    for (oc_vertex v = 0; v < n; v++)
        self->part[v] = self->part[self->part[v]];
    return oc_end_round(self->run, n, 0);
}
