/* A step waits for memory twice, or more often with a search. So a few dozen walkers go abreast,
 * and each stage asks for what the next will read (after ThunderRW: Sun and others, 2021). */
#include "steps.h"

#include "../common/specialized.h"

#define ABREAST 64

#define EXPECT(array, place) oc_expect_values(array, sizeof *(array), &(uint32_t){place}, 1, false)

/* A binary search in one list. */
struct search {
    uint32_t low, count;
    union {
        double point;
        oc_vertex vertex;
    };
};

struct team {
    const struct oc_block *block;
    uint32_t count;
    struct oc_walker *walkers[ABREAST];
    uint32_t places[ABREAST]; /* of the lists that they want */
    uint64_t words[ABREAST];
    struct search searches[ABREAST];
};

/* At least the block's `count` for a vertex that is elsewhere. */
SPECIALIZED uint32_t place_of(const struct oc_block *block, oc_vertex vertex, bool is_scattered)
{
    return is_scattered ? oc_mapped_place(block, vertex) : vertex - block->first;
}

static inline struct search list_of(const struct oc_block *block, uint32_t place)
{
    const uint32_t *offset = &block->lists.offsets[place];
    return (struct search){offset[0], .count = offset[1] - offset[0]};
}

/* Narrows the searches of `open` to one entry each: the one that holds its point, or else the last
 * that is not above its vertex. */
SPECIALIZED void search_abreast(struct team *team, uint8_t *open, uint32_t count, bool by_weight)
{
    const oc_vertex *entries = team->block->lists.entries;
    const double *sums = team->block->sums;
    for (bool has_asked = false; count > 0; has_asked = true) {
        uint32_t left = 0;
        for (uint32_t i = 0; i < count; i++) {
            struct search *search = &team->searches[open[i]];
            if (has_asked) {
                const uint32_t half = search->count / 2, middle = search->low + half;
                const bool is_later = by_weight ? sums[middle - 1] <= search->point
                                                : entries[middle] <= search->vertex;
                search->low += half & -(uint32_t)is_later;
                search->count -= half;
            }
            const uint32_t next = search->low + search->count / 2;
            if (by_weight)
                EXPECT(sums, next);
            else
                EXPECT(entries, next);
            OC_APPEND_IF(open, left, open[i], search->count > 1);
        }
        count = left;
    }
}

/* Leaves the place of an edge in each search that has no candidate yet, or ends the walk. */
SPECIALIZED void draw_edges(struct team *team, bool is_biased, bool is_weighted)
{
    const struct oc_block *block = team->block;
    uint8_t open[ABREAST];
    uint32_t opened = 0;
    for (uint32_t i = 0; i < team->count; i++) {
        struct oc_walker *walker = team->walkers[i];
        const uint64_t word = oc_trial_word(walker->stream, walker->step, walker->trial);
        if (is_biased || is_weighted)
            team->words[i] = word;
        if (is_biased && walker->candidate != OC_NO_VERTEX)
            continue;
        struct search list = list_of(block, team->places[i]);
        if (list.count == 0) {
            walker->has_ended = true;
        } else if (is_weighted) {
            open[opened++] = (uint8_t)i;
            EXPECT(block->sums, list.low + list.count - 1);
        } else {
            list.low += (uint32_t)oc_trial_point(word, list.count);
            EXPECT(block->lists.entries, list.low);
        }
        team->searches[i] = list;
    }
    if (!is_weighted)
        return;
    for (uint32_t i = 0; i < opened; i++) {
        struct search *search = &team->searches[open[i]];
        const double total = block->sums[search->low + search->count - 1];
        search->point = oc_trial_point(team->words[open[i]], total);
        team->walkers[open[i]]->has_ended = total == 0;
    }
    search_abreast(team, open, opened, true);
    for (uint32_t i = 0; i < team->count; i++)
        EXPECT(block->lists.entries, team->searches[i].low);
}

static inline void take_step(const struct oc_block *block, struct oc_walker *walker, oc_vertex to)
{
    walker->trail[++walker->step] = walker->at = to;
    walker->has_ended = walker->step == block->rules.length;
}

/* Without a branch, which would be a toss-up. A dropped edge writes the present step again. */
static inline void end_trial(const struct oc_block *block, struct oc_walker *walker, bool is_kept)
{
    const uint32_t kept = -(uint32_t)is_kept;
    const oc_vertex to = walker->at ^ ((walker->at ^ walker->candidate) & kept);
    walker->before ^= (walker->before ^ walker->at) & kept;
    walker->trial = (walker->trial + 1) & ~kept;
    walker->candidate = OC_NO_VERTEX;
    walker->step -= !is_kept;
    take_step(block, walker, to);
}

static void judge_edges(struct team *team)
{
    const struct oc_block *block = team->block;
    uint8_t verdicts[ABREAST], plain[ABREAST], asking[ABREAST], open[ABREAST];
    uint32_t plains = 0, askers = 0, opened = 0;
    for (uint32_t i = 0; i < team->count; i++) {
        struct oc_walker *walker = team->walkers[i];
        if (walker->has_ended)
            continue;
        if (walker->candidate == OC_NO_VERTEX)
            walker->candidate = block->lists.entries[team->searches[i].low];
        verdicts[i] = (uint8_t)oc_trial_verdict(&block->rules, team->words[i], walker->before,
                                                walker->candidate);
        const bool asks = (verdicts[i] ^ verdicts[i] >> 1) & 1;
        OC_APPEND_IF(plain, plains, (uint8_t)i, !asks);
        OC_APPEND_IF(asking, askers, (uint8_t)i, asks);
    }
    for (uint32_t i = 0; i < plains; i++)
        end_trial(block, team->walkers[plain[i]], verdicts[plain[i]] == OC_KEEP);

    for (uint32_t i = 0; i < askers; i++) {
        const struct oc_walker *walker = team->walkers[asking[i]];
        const oc_vertex owner = oc_wanted_list(block, walker);
        const uint32_t place = place_of(block, owner, block->is_scattered);
        if (place >= block->count)
            continue;
        team->searches[asking[i]] = list_of(block, place);
        team->searches[asking[i]].vertex = walker->before ^ walker->candidate ^ owner;
        open[opened] = asking[opened] = asking[i];
        opened++;
    }
    search_abreast(team, open, opened, false);
    for (uint32_t i = 0; i < opened; i++) {
        const struct search *search = &team->searches[asking[i]];
        const bool is_near = block->lists.entries[search->low] == search->vertex;
        end_trial(block, team->walkers[asking[i]], verdicts[asking[i]] >> is_near & 1);
    }
}

/* Makes a walker member `number` of the team, and returns whether it can go on in this block. */
SPECIALIZED bool enrol(struct team *team, uint32_t number, struct oc_walker *walker, bool is_biased,
                       bool is_scattered)
{
    const struct oc_block *block = team->block;
    const uint32_t place =
        place_of(block, is_biased ? oc_wanted_list(block, walker) : walker->at, is_scattered);
    team->walkers[number] = walker;
    team->places[number] = place;
    EXPECT(block->lists.offsets, (uint32_t)oc_min(place, block->count));
    return (place < block->count) & !walker->has_ended;
}

SPECIALIZED void advance(const struct oc_block *shared, struct oc_walker *waiting,
                         const struct oc_walker *end, bool is_biased, bool is_weighted,
                         bool is_scattered)
{
    struct oc_block own = *shared;
    const struct oc_block *block = &own;
    struct team team = {.block = block};
    own.is_scattered = is_scattered;
    while (team.count > 0 || waiting < end) {
        draw_edges(&team, is_biased, is_weighted);
        if (is_biased)
            judge_edges(&team);
        uint32_t staying = 0;
        for (uint32_t i = 0; i < team.count; i++) {
            struct oc_walker *walker = team.walkers[i];
            if (!is_biased && !walker->has_ended)
                take_step(block, walker, block->lists.entries[team.searches[i].low]);
            staying += enrol(&team, staying, walker, is_biased, is_scattered);
        }
        for (; staying < ABREAST && waiting < end; waiting++)
            staying += enrol(&team, staying, waiting, is_biased, is_scattered);
        team.count = staying;
    }
}

SPECIALIZED void advance_by_rules(const struct oc_block *block, struct oc_walker *walkers,
                                  size_t count, bool is_scattered)
{
    if (block->rules.is_biased)
        advance(block, walkers, walkers + count, true, block->sums != NULL, is_scattered);
    else if (block->sums)
        advance(block, walkers, walkers + count, false, true, is_scattered);
    else
        advance(block, walkers, walkers + count, false, false, is_scattered);
}

void oc_advance_walkers(const struct oc_block *block, struct oc_walker *walkers, size_t count)
{
    if (block->is_scattered)
        advance_by_rules(block, walkers, count, true);
    else
        advance_by_rules(block, walkers, count, false);
}
