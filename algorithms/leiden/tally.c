#include "tally.h"

static uint64_t slots_for(const oc_run *run)
{
    return 2ULL << oc_bit_width(oc_tile_capacity(run));
}

uint64_t oc_tally_bytes(const oc_run *run)
{
    return slots_for(run) * (sizeof(uint32_t) + sizeof(uint64_t)) +
           sizeof(uint32_t) * (oc_tile_capacity(run) + 1ULL) + 32768;
}

oc_status oc_tally_open(oc_run *run, struct oc_tally *tally)
{
    OC_TRY(OC_NEW(run, &tally->keys, slots_for(run)));
    OC_TRY(OC_NEW(run, &tally->sums, slots_for(run)));
    return OC_NEW(run, &tally->filled, oc_tile_capacity(run) + 1);
}

/* One reading of a giant's list, for a range of labels. */
struct round {
    struct oc_tally *tally;
    struct oc_labeling labels;
    uint32_t capacity;
    uint64_t first, width;
};

static oc_status tally_range(void *state, const struct oc_list *list)
{
    const struct round *round = state;
    const uint32_t *bounds = round->labels.bounds;
    for (uint32_t i = 0; i < list->count && round->tally->count < round->capacity; i++) {
        const oc_vertex neighbor = list->neighbors[i];
        const uint32_t label = oc_label_of(&round->labels, neighbor);
        const uint64_t weight = list->weights ? list->weights[i] : 1;
        if (label - round->first >= round->width || neighbor == list->vertex ||
            (bounds && bounds[neighbor] != bounds[list->vertex]))
            continue;
        if (label == round->labels.settled[list->vertex])
            round->tally->held += weight;
        else
            oc_tally_add(round->tally, label, weight);
    }
    return OC_OK;
}

/* A range that fills the table is dropped and halved; one that leaves it mostly empty is doubled.
 */
oc_status oc_tally_giant(const struct oc_level *level, unsigned worker, struct oc_tally *tally,
                         oc_vertex giant, struct oc_labeling labels, oc_tally_taker *take,
                         void *state)
{
    struct round round = {tally, labels, level->capacity, .width = level->vertices};
    while (round.first < level->vertices) {
        oc_tally_begin(tally, level->capacity);
        OC_TRY(oc_read_giant(level, worker, giant, tally_range, &round));
        if (tally->count == level->capacity) {
            for (uint32_t i = 0, label; i < tally->count; i++)
                oc_tally_take(tally, i, &label);
            round.width /= 2;
            continue;
        }
        round.first += round.width;
        round.width <<= tally->count < level->capacity / 4;
        OC_TRY(take(state, tally));
    }
    return OC_OK;
}
