/* Numbers the vertices by a hierarchy of clusters, for graphs whose ids say nothing.
 *
 * Each vertex has a row with a few of its neighbours, drawn at random. It takes the label of the
 * best connected one, and then, for a few rounds, the label that most of them have (label
 * propagation, by Raghavan, Albert and Kumara). Each label is then a vertex of a coarser graph, and
 * so on until nothing is left to join. The order is that of a walk down the hierarchy, with the
 * hubs first in each of the smallest clusters. Where the clusters are loose, searches go through
 * the hubs, and so those come before all others, in tiers by degree that each follow the same walk.
 *
 * Every step is a scan, a sort or a look-up, so nothing has to fit in memory. All vertices vote at
 * once, and chance comes from hashes, so the order depends on the graph alone.
 */
#include <math.h>

#include "ingest/order/moves.h"
#include "ingest/order/order.h"
#include "ingest/order/votes.h"
#include "logs/sorter.h"

#define MOST_LEVELS 24

/* Voting ends when no more than this share of the labels change. */
#define MOST_ROUNDS 8
#define SETTLED_SHARE 32

/* Hubs go first if this share of the arcs leave their clusters, as in a social graph and unlike in
 * a crawl. A hub has so many times the mean degree, and each tier so many times that of the next.
 * On communities:21 that adds 2% to the file, and takes two fifths off bfs and 30% off triangles.
 */
#define SMALL_WORLD_CROSSING 0.25
#define HUB_FACTOR 2
#define TIER_STEP 3.5
#define TIER_BITS 4

#define RECORDS_AT_ONCE 512

struct hierarchy {
    struct oc_build *build;
    struct oc_room *room;
    struct oc_words tallies;              /* by key */
    struct oc_words parents[MOST_LEVELS]; /* each vertex's cluster, unless it has no neighbours */
    unsigned level;

    uint64_t count; /* of the level's vertices */
    unsigned width;
    struct oc_words rows, labels, next;
    unsigned round;
    uint64_t changes, clusters;
    uint64_t within, crossing; /* of the first rows' arcs, by the smallest clusters */

    struct oc_word_bins puts;
    struct oc_sorter *sorter;
};

static unsigned first_width(const struct oc_census *census)
{
    return oc_is_mesh(census) ? OC_ROW_WIDTH / 2 : OC_ROW_WIDTH;
}

bool oc_hierarchy_fits(const struct oc_build *build)
{
    return oc_moves_fit(build->keys.count * first_width(&build->plan->census),
                        oc_available_with(build->context, 1) / 2);
}

static void take_over(struct oc_words *words, struct oc_words *other)
{
    oc_words_close(words);
    *words = *other;
    *other = (struct oc_words){0};
}

/* ---- Rows ---- */

/* An arc draws a place in its vertex's row, and a priority there, from `seed`. */
static inline oc_status offer(struct oc_log_writer writer, unsigned bits, unsigned width,
                              uint32_t vertex, uint32_t neighbor, uint64_t seed)
{
    return oc_put_word(writer, bits, (uint64_t)vertex * width + (seed >> 8 & (width - 1)),
                       (uint8_t)seed, neighbor);
}

static oc_status offer_edges(void *state, unsigned worker, const struct oc_raw_batch *batch)
{
    const struct hierarchy *self = state;
    const struct oc_log_writer writer = oc_multilog_writer(self->puts.logs, worker);
    const uint64_t first_id = self->build->keys.first;
    const unsigned bits = self->puts.bits, width = self->width;
    for (size_t i = 0; batch->ends == 2 && i < batch->count; i++) {
        const uint32_t source = (uint32_t)(batch->numbers[0][i] - first_id);
        const uint32_t target = (uint32_t)(batch->numbers[1][i] - first_id);
        const uint64_t seed = oc_hash((uint64_t)(source ^ target) << 32 | (source + target));
        OC_TRY(offer(writer, bits, width, source, target, seed >> (source < target) * 32));
        OC_TRY(offer(writer, bits, width, target, source, seed >> (target < source) * 32));
    }
    return OC_OK;
}

static oc_status draw_first_rows(struct hierarchy *self)
{
    struct oc_build *build = self->build;
    self->count = build->keys.count;
    self->width = first_width(&build->plan->census);
    OC_TRY(oc_words_open(self->room, self->count, &self->tallies));
    for (uint32_t window = 0; window < build->windows; window++) {
        OC_TRY(oc_load_window(build, window));
        OC_TRY(oc_words_write(&self->tallies, oc_window_first(build, window),
                              oc_window_length(build, window), build->window));
    }
    const struct oc_replay replay = {"finding neighbours", offer_edges, .state = self};
    OC_TRY(
        oc_puts_open(self->room, self->count * self->width, 2 * build->edges_given, &self->puts));
    OC_TRY(oc_spool_replay(build->spool, &replay));
    return oc_puts_settle(self->room, &self->puts, &self->rows);
}

static oc_status open_coarse_rows(void *state)
{
    struct hierarchy *self = state;
    return oc_puts_open(self->room, self->clusters * self->width, self->rows.count, &self->puts);
}

/* Arcs between two clusters draw apart, so the more there are, the more places they fill. */
static oc_status offer_crossing_arcs(void *state, const struct oc_found *found)
{
    struct hierarchy *self = state;
    const struct oc_log_writer writer = oc_multilog_writer(self->puts.logs, found->worker);
    uint64_t within = 0, crossing = 0;
    for (uint32_t row = 0, i = 0; row < found->rows; row++)
        for (const uint32_t own = found->own[row], end = i + self->width; i < end; i++) {
            within += found->words[i] == own && own != OC_NO_WORD;
            if (found->words[i] == own || found->words[i] == OC_NO_WORD)
                continue;
            crossing++;
            OC_TRY(offer(writer, self->puts.bits, self->width, own, found->words[i],
                         oc_hash(found->first_row * self->width + i)));
        }
    if (self->level == 0) {
        oc_fetch_add(&self->within, within);
        oc_fetch_add(&self->crossing, crossing);
    }
    return OC_OK;
}

static oc_status coarsen_rows(struct hierarchy *self)
{
    const struct oc_lookup lookup = {
        &self->rows,      self->width,         &self->parents[self->level],
        open_coarse_rows, offer_crossing_arcs, self};
    OC_TRY(oc_look_up(self->room, &lookup));
    oc_words_close(&self->rows);
    self->count = self->clusters;
    return oc_puts_settle(self->room, &self->puts, &self->rows);
}

/* ---- Labels ---- */

/* Leaves each row's label at the front of the words, and returns how many have changed. */
static inline uint64_t count_votes(const struct hierarchy *self, const struct oc_found *found)
{
    uint64_t changes = 0;
    for (uint32_t row = 0; row < found->rows; row++) {
        const uint32_t vertex = (uint32_t)found->first_row + row,
                       own = found->own ? found->own[row] : vertex;
        const uint32_t *neighbors = found->indexes + (size_t)row * self->width;
        const uint32_t *words = found->words + (size_t)row * self->width;
        const uint32_t label = self->round > 0
                                   ? oc_commonest_label(words, own, vertex + self->round)
                               : found->own ? oc_best_connected(neighbors, words, vertex, own)
                                            : oc_closest_neighbor(neighbors, self->width, vertex);
        changes += label != own;
        found->words[row] = label;
    }
    return changes;
}

#ifdef __x86_64__
__attribute__((flatten)) OC_TARGET_AVX2 static uint64_t
count_votes_avx2(const struct hierarchy *self, const struct oc_found *found)
{
    return count_votes(self, found);
}
#endif

static uint64_t count_votes_widely(const struct hierarchy *self, const struct oc_found *found)
{
#ifdef __x86_64__
    if (self->room->context->isa >= OC_ISA_AVX2)
        return count_votes_avx2(self, found);
#endif
    return count_votes(self, found);
}

static oc_status vote(void *state, const struct oc_found *found)
{
    struct hierarchy *self = state;
    oc_fetch_add(&self->changes, count_votes_widely(self, found));
    return oc_words_write(&self->next, found->first_row, found->rows, found->words);
}

/* Rows are samples, so a vertex may be in another's and have an empty one itself. */
static oc_status follow(void *state, const struct oc_found *found)
{
    struct hierarchy *self = state;
    for (uint32_t row = 0; row < found->rows; row++)
        if (found->words[row] == OC_NO_WORD)
            found->words[row] = found->indexes[row];
    return oc_words_write(&self->next, found->first_row, found->rows, found->words);
}

static oc_status relabel(struct hierarchy *self, struct oc_lookup lookup)
{
    self->changes = 0;
    lookup.state = self;
    OC_TRY(oc_words_open(self->room, self->count, &self->next));
    OC_TRY(oc_look_up(self->room, &lookup));
    take_over(&self->labels, &self->next);
    return OC_OK;
}

/* A mesh has no majorities. There a vertex takes its label's label, or clusters would be pairs. */
static oc_status find_labels(struct hierarchy *self)
{
    const bool is_mesh = self->width < OC_ROW_WIDTH;
    struct oc_lookup votes = {&self->rows, self->width,
                              self->level > 0 || is_mesh ? NULL : &self->tallies, .visit = vote};
    self->round = 0;
    OC_TRY(relabel(self, votes));
    if (is_mesh)
        return relabel(self, (struct oc_lookup){&self->labels, 1, &self->labels, .visit = follow});
    votes.table = &self->labels;
    do {
        self->round++;
        OC_TRY(relabel(self, votes));
    } while (self->round < MOST_ROUNDS && self->changes > self->count / SETTLED_SHARE);
    return OC_OK;
}

/* ---- Sorting vertices ---- */

static oc_status open_sorter(void *state)
{
    struct hierarchy *self = state;
    const uint32_t words = self->level == 0 && self->labels.count == 0 ? 2 : 1;
    const struct oc_sorter_plan plan = {words, words, .workers = self->room->context->threads,
                                        .memory = self->room->working / 3};
    return oc_sorter_create(self->room->context, &plan, &self->sorter);
}

/* A record ends with its vertex. Gives each vertex its place in the sorted order or, with
 * `by_groups`, that of its record's upper half among the different ones. */
static oc_status number_sorted(struct hierarchy *self, unsigned words, bool by_groups,
                               struct oc_words *numbers)
{
    uint64_t number = 0, group = UINT64_MAX;
    OC_TRY(oc_puts_open(self->room, self->count, self->count, &self->puts));
    OC_TRY(oc_sorter_rewind(self->sorter));
    const struct oc_log_writer writer = oc_multilog_writer(self->puts.logs, 0);
    for (size_t count = 1; count > 0;) {
        const uint64_t *records;
        OC_TRY(oc_sorter_next(self->sorter, &records, &count));
        for (size_t i = 0; i < count; i++) {
            const uint64_t record = records[(i + 1) * words - 1];
            number += !by_groups || record >> 32 != group;
            group = record >> 32;
            OC_TRY(oc_put_word(writer, self->puts.bits, (uint32_t)record, 0, (uint32_t)number - 1));
        }
    }
    self->clusters = number;
    oc_sorter_destroy(self->sorter);
    self->sorter = NULL;
    return oc_puts_settle(self->room, &self->puts, numbers);
}

static oc_status sort_by_label(void *state, const struct oc_found *found)
{
    const struct hierarchy *self = state;
    uint64_t records[RECORDS_AT_ONCE];
    for (uint32_t row = 0; row < found->rows;) {
        size_t count = 0;
        for (; row < found->rows && count < RECORDS_AT_ONCE; row++) {
            records[count] = (uint64_t)found->indexes[row] << 32 | (found->first_row + row);
            count += found->indexes[row] != OC_NO_WORD;
        }
        OC_TRY(oc_sorter_add(self->sorter, found->worker, records, count));
    }
    return OC_OK;
}

static oc_status name_clusters(struct hierarchy *self)
{
    OC_TRY(oc_look_up(
        self->room, &(struct oc_lookup){&self->labels, 1, NULL, open_sorter, sort_by_label, self}));
    oc_words_close(&self->labels);
    return number_sorted(self, 1, true, &self->parents[self->level]);
}

/* ---- The walk down ---- */

static double least_hub_degree(const struct hierarchy *self)
{
    const struct oc_census *census = &self->build->plan->census;
    const bool is_small_world =
        (double)self->crossing > SMALL_WORLD_CROSSING * (double)(self->within + self->crossing);
    return census->skewed && is_small_world
               ? HUB_FACTOR * (double)census->degrees / (double)census->linked
               : INFINITY;
}

/* What a vertex is sorted by: its tier, its cluster's place, and its degree, the highest first. */
static uint64_t place_of(double hub_degree, uint64_t parent, uint32_t tally)
{
    const uint32_t degree = tally % OC_TALLY_DECLARED, most = UINT32_MAX >> TIER_BITS;
    uint64_t tier = (1 << TIER_BITS) - 1;
    for (double least = hub_degree; least <= degree && tier > 0; tier--)
        least *= TIER_STEP;
    return tier << (64 - TIER_BITS) | parent >> TIER_BITS | oc_excess(most, degree);
}

static oc_status sort_by_parent(void *state, const struct oc_found *found)
{
    struct hierarchy *self = state;
    _Alignas(OC_PAGE_BYTES) uint32_t buffer[8 * OC_WORDS_UNIT];
    const uint32_t *tallies = NULL;
    const double hub_degree = least_hub_degree(self);
    for (uint32_t row = 0; row < found->rows; row++) {
        const uint64_t vertex = found->first_row + row, parent = (uint64_t)found->words[row] << 32;
        if (self->level == 0 && row % OC_LENGTH(buffer) == 0)
            OC_TRY(oc_words_read(&self->tallies, vertex,
                                 oc_min(found->rows - row, OC_LENGTH(buffer)), buffer, &tallies));
        const uint32_t tally = tallies ? tallies[row % OC_LENGTH(buffer)] : 1;
        const uint64_t record[] = {tallies ? place_of(hub_degree, parent, tally) : parent | vertex,
                                   vertex};
        if (tally != 0)
            OC_TRY(oc_sorter_add(self->sorter, found->worker, record, 1));
    }
    return OC_OK;
}

/* Turns the places of the clusters, in `next`, into those of the level's vertices. */
static oc_status descend(struct hierarchy *self)
{
    struct oc_words *parents = &self->parents[self->level];
    struct oc_words *places = self->next.count > 0 ? &self->next : NULL;
    self->count = parents->count;
    OC_TRY(oc_look_up(self->room,
                      &(struct oc_lookup){parents, 1, places, open_sorter, sort_by_parent, self}));
    oc_words_close(parents);
    oc_words_close(&self->next);
    return number_sorted(self, self->level == 0 ? 2 : 1, false, &self->next);
}

static oc_status cluster(struct hierarchy *self)
{
    OC_TRY(draw_first_rows(self));
    for (;; self->level++) {
        OC_TRY(find_labels(self));
        OC_TRY(name_clusters(self));
        if (self->clusters <= 1 || self->clusters == self->count || self->level + 1 == MOST_LEVELS)
            break;
        OC_TRY(coarsen_rows(self));
    }
    oc_words_close(&self->rows);
    do
        OC_TRY(descend(self));
    while (self->level-- > 0);
    take_over(&self->build->plan->vertices, &self->next);
    return OC_OK;
}

oc_status oc_cluster_hierarchy(struct oc_build *build)
{
    struct hierarchy self = {.build = build, .room = &build->plan->room};
    const oc_status status = cluster(&self);
    oc_sorter_destroy(self.sorter);
    oc_word_bins_close(&self.puts);
    for (unsigned level = 0; level < MOST_LEVELS; level++)
        oc_words_close(&self.parents[level]);
    oc_words_close(&self.next);
    oc_words_close(&self.labels);
    oc_words_close(&self.rows);
    oc_words_close(&self.tallies);
    return status;
}
