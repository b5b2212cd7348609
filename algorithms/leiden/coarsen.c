/* From one level to the next.
 *
 * The members of a part may lie in any tiles. So each list is tallied by its neighbours' parts and
 * sent to the log of its own part's tile, and then each of those logs is merged into whole lists.
 * Arcs within a part are dropped: its mass speaks for them.
 */
#include <math.h>

#include "../common/degrees.h"
#include "../common/need.h"
#include "fragments.h"
#include "leiden.h"

/* What an arc takes in its fragment, mostly at most; and what a fraction's 40 bits add. */
#define USUAL_ARC_BYTES 6
#define USUAL_WEIGHT_BYTES 5

/* Makes `part` count from 0, in the order of the members that name the parts. */
static oc_status number_parts(struct oc_leiden *self, uint32_t *count)
{
    const uint32_t n = self->level.vertices, words = oc_bit_words(n);
    uint64_t *names;
    uint32_t *before;
    OC_TRY(OC_NEW(self->run, &names, words));
    OC_TRY(OC_NEW(self->run, &before, words));
    OC_PARALLEL_FOR(self->run)
    for (uint32_t word = 0; word < words; word++)
        for (uint64_t v = 64ULL * word; v < oc_min(64ULL * word + 64, n); v++)
            names[word] |= (uint64_t)(self->part[v] == v) << v % 64;
    *count = 0;
    for (uint32_t word = 0; word < words; word++) {
        before[word] = *count;
        *count += oc_bit_count(names[word]);
    }
    OC_PARALLEL_FOR(self->run)
    for (oc_vertex v = 0; v < n; v++) {
        const oc_vertex name = self->part[v];
        self->part[v] = before[name / 64] + oc_bit_count(names[name / 64] & (oc_bit_of(name) - 1));
    }
    oc_run_free(self->run, names);
    oc_run_free(self->run, before);
    return OC_OK;
}

/* A community takes the number of its first part. */
static oc_status carry_communities(struct oc_leiden *self, uint32_t parts)
{
    uint32_t *community, *complement_of_first;
    OC_TRY(OC_NEW(self->run, &community, parts));
    OC_TRY(OC_NEW(self->run, &complement_of_first, self->level.vertices));
    OC_PARALLEL_FOR(self->run)
    for (oc_vertex v = 0; v < self->level.vertices; v++)
        oc_put(&community[self->part[v]], self->community[v]);
    OC_PARALLEL_FOR(self->run)
    for (uint32_t part = 0; part < parts; part++)
        oc_write_max(&complement_of_first[community[part]], ~part);
    OC_PARALLEL_FOR(self->run)
    for (uint32_t part = 0; part < parts; part++)
        community[part] = ~complement_of_first[community[part]];
    oc_run_free(self->run, complement_of_first);
    oc_run_free(self->run, self->community);
    self->community = community;
    return OC_OK;
}

/* Sums the masses, and bounds each coarse list by the lengths of its members' lists. */
static oc_status sum_members(struct oc_leiden *self, struct oc_level *coarse)
{
    oc_run *run = self->run;
    uint64_t *sums;
    OC_TRY(OC_NEW(run, &sums, coarse->vertices));
    OC_PARALLEL_FOR(run)
    for (oc_vertex v = 0; v < self->level.vertices; v++)
        oc_fetch_add(&sums[self->part[v]], self->mass[v]);
    oc_run_free(run, self->mass);
    self->mass = sums;

    OC_TRY(OC_NEW(run, &sums, coarse->vertices));
    OC_TRY(OC_NEW(run, &coarse->lengths, coarse->vertices));
    OC_PARALLEL_FOR(run)
    for (oc_vertex v = 0; v < self->level.vertices; v++)
        oc_fetch_add(&sums[self->part[v]], oc_degree_bound(self->level.lengths[v]));
    OC_PARALLEL_FOR(run)
    for (uint32_t part = 0; part < coarse->vertices; part++)
        coarse->lengths[part] = oc_round_degree((uint32_t)oc_min(sums[part], INT32_MAX));
    oc_run_free(run, sums);
    return OC_OK;
}

/* ---- The lists ---- */

struct transfer {
    struct oc_leiden *self;
    const struct oc_level *from, *to;
    const uint32_t *labels; /* the vertex of `to` for each of `from` */
    bool merges;            /* each list is then a whole one of `to` */
    uint64_t cut;
};

struct turn {
    const struct transfer *transfer;
    unsigned worker;
    uint32_t tile; /* of the vertex */
    oc_vertex vertex;
    uint32_t length;
    uint64_t cut;
};

static inline oc_status write_tally(void *state, struct oc_tally *tally)
{
    struct turn *turn = state;
    oc_vertex neighbors[OC_BATCH_EDGES];
    uint64_t weights[OC_BATCH_EDGES];
    for (uint32_t i = 0; i < tally->count;) {
        struct oc_list list = {turn->vertex, 0, neighbors, .weights = weights};
        uint64_t cut = 0;
        for (; i < tally->count && list.count < OC_BATCH_EDGES; i++, list.count++)
            cut += weights[list.count] = oc_tally_take(tally, i, &neighbors[list.count]);
        turn->cut += cut;
        turn->length += list.count;
        OC_TRY(oc_write_list(turn->transfer->to, turn->worker, turn->tile, &list));
    }
    return OC_OK;
}

static oc_status transfer_list(void *state, const struct oc_list *list)
{
    struct turn *turn = state;
    const struct transfer *transfer = turn->transfer;
    const struct oc_level *to = transfer->to;
    turn->vertex = transfer->labels[list->vertex];
    turn->length = 0;
    if (turn->vertex < to->starts[turn->tile] || turn->vertex >= to->starts[turn->tile + 1])
        turn->tile = oc_tile_of(to, turn->vertex);
    OC_TRY(oc_tally_list(transfer->from, turn->worker,
                         &transfer->self->workers[turn->worker]->tally, list,
                         (struct oc_labeling){.settled = transfer->labels, .safe_lead = INFINITY},
                         write_tally, turn));
    if (transfer->merges)
        to->lengths[turn->vertex] = oc_round_degree(turn->length);
    return OC_OK;
}

static oc_status transfer_tile(void *state, uint64_t tile, uint64_t end, unsigned worker)
{
    struct transfer *transfer = state;
    struct turn turn = {transfer, .worker = worker};
    (void)end;
    OC_TRY(oc_read_tile(transfer->from, worker, (uint32_t)tile, NULL, transfer_list, &turn));
    oc_fetch_add(&transfer->cut, turn.cut);
    return oc_run_progress(transfer->self->run, tile, transfer->from->tiles);
}

static oc_logs_plan plan_for(uint32_t tiles)
{
    return (oc_logs_plan){sizeof(oc_logs_plan), tiles, .largest_record = OC_LARGEST_FRAGMENT};
}

uint64_t oc_leiden_logs_bytes(const oc_run *run)
{
    const oc_logs_plan plan = plan_for(oc_most_tiles(run));
    return oc_logs_bytes(run, &plan);
}

uint64_t oc_leiden_ample_bytes(const oc_run *run)
{
    return 4 * (USUAL_ARC_BYTES * oc_both_ways_arcs(run) + 2 * oc_leiden_logs_bytes(run));
}

/* Makes `to` the level, with the lists of the present one. */
static oc_status transfer_all(struct oc_leiden *self, struct oc_level to, const uint32_t *labels,
                              uint64_t expected_bytes, uint64_t most_memory)
{
    struct transfer transfer = {self, &self->level, &to, labels, .merges = labels != self->part};
    oc_logs_plan plan = plan_for(to.tiles);
    plan.expected_bytes = expected_bytes;
    plan.most_memory = most_memory;
    OC_TRY(oc_logs_create(self->run, &plan, &to.logs));
    OC_TRY(oc_for_ranges(self->run, self->level.tiles, 1, transfer_tile, &transfer));
    OC_TRY(oc_logs_flush(to.logs));
    oc_logs_free(self->level.logs);
    oc_run_free(self->run, self->level.lengths);
    self->level = to;
    self->cut = transfer.cut;
    return oc_end_round(self->run, to.vertices, 0);
}

static void carry_places(struct oc_leiden *self)
{
    uint32_t *place = self->place, *part = self->part;
    self->part = NULL;
    if (!place) {
        self->place = part;
        return;
    }
    OC_PARALLEL_FOR(self->run)
    for (oc_vertex v = 0; v < oc_run_shape(self->run)->linked; v++)
        place[v] = part[place[v]];
    oc_run_free(self->run, part);
}

/* What logs of `bytes` may have, with ample room for long pages. The steps of the next level need
 * their share, and the logs after these their least. */
static uint64_t room_for_logs(const struct oc_leiden *self, uint32_t vertices, uint64_t bytes)
{
    const uint64_t least = oc_leiden_logs_bytes(self->run);
    const uint64_t later = oc_leiden_step_bytes(vertices) + least;
    return oc_excess(oc_run_make_room(self->run, later + 2 * bytes + 32 * least), later);
}

static oc_status spread_lists(struct oc_leiden *self)
{
    oc_run *run = self->run;
    struct oc_level coarse = self->level;
    oc_vertex *fine_starts = self->level.starts;
    OC_TRY(number_parts(self, &coarse.vertices));
    OC_TRY(carry_communities(self, coarse.vertices));
    OC_TRY(sum_members(self, &coarse));
    OC_TRY(OC_NEW(run, &coarse.starts, oc_most_tiles(run) + 1));
    const uint64_t arcs = oc_cut_tiles(&coarse);
    const uint64_t expected =
        arcs * (USUAL_ARC_BYTES + (coarse.scale > 0 ? USUAL_WEIGHT_BYTES : 0));
    /* These are read once, and the merged lists many times. */
    OC_TRY(transfer_all(self, coarse, self->part, expected,
                        room_for_logs(self, coarse.vertices, 2 * expected) / 3));
    oc_run_free(run, fine_starts);
    carry_places(self);
    return OC_OK;
}

static oc_status merge_lists(struct oc_leiden *self)
{
    struct oc_level merged = self->level;
    uint64_t bytes = 0;
    uint32_t *same;
    for (uint32_t tile = 0; tile < merged.tiles; tile++)
        bytes += oc_logs_length(merged.logs, tile);
    const uint64_t room = room_for_logs(self, merged.vertices, bytes);
    OC_TRY(OC_NEW(self->run, &merged.lengths, merged.vertices));
    OC_TRY(OC_NEW(self->run, &same, merged.vertices));
    for (oc_vertex v = 0; v < merged.vertices; v++)
        same[v] = v;
    OC_TRY(transfer_all(self, merged, same, bytes, room));
    oc_run_free(self->run, same);
    return OC_OK;
}

oc_status oc_leiden_coarsen(struct oc_leiden *self)
{
    OC_TRY(spread_lists(self));
    return merge_lists(self);
}
