/* One side of the search. Nothing here costs time or memory in proportion to n until the side has
 * reached a fixed share of the vertices. */
#include <string.h>

#include "path.h"

#define FIRST_SLOTS 256

/* A hash table has at most a slot for this many vertices, and a sorted round a member. That keeps
 * each to a small part of what the arrays by vertex take. */
#define VERTICES_PER_SLOT 8
#define VERTICES_PER_LISTED 64

static oc_vertex vertex_in(const struct oc_side *side, uint32_t slot)
{
    return side->vertices ? side->vertices[slot] - 1 : slot;
}

/* ---- Slots ---- */

static oc_status make_slots(struct oc_side *side, uint32_t slots)
{
    const uint32_t n = oc_vertex_count(side->run);
    const bool hashed = slots <= n / VERTICES_PER_SLOT;
    side->slots = hashed ? slots : n;
    side->vertices = NULL;
    if (hashed)
        OC_TRY(OC_NEW(side->run, &side->vertices, side->slots));
    if (side->weighted) {
        OC_TRY(OC_NEW(side->run, &side->distances, side->slots));
        OC_TRY(OC_NEW(side->run, &side->places, side->slots));
    }
    OC_TRY(OC_NEW(side->run, &side->parents, side->slots));
    return OC_NEW(side->run, &side->queue, side->slots);
}

static oc_status grow(struct oc_side *side)
{
    const struct oc_side old = *side;
    OC_TRY(make_slots(side, 4 * old.slots));
    for (uint32_t from = 0; from < old.slots; from++) {
        if (old.parents[from] == 0)
            continue;
        const uint32_t to = oc_slot_of(side, vertex_in(&old, from));
        side->parents[to] = old.parents[from];
        if (side->vertices)
            side->vertices[to] = old.vertices[from];
        if (side->weighted) {
            side->distances[to] = old.distances[from];
            side->places[to] = old.places[from];
        }
    }
    for (uint32_t place = 0; place < old.waiting; place++)
        side->queue[place] = oc_slot_of(side, vertex_in(&old, old.queue[place]));
    void *const arrays[] = {old.vertices, old.parents, old.distances, old.places, old.queue};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++)
        oc_run_free(side->run, arrays[i]);
    return OC_OK;
}

/* ---- The queue ---- */

static void put(struct oc_side *side, uint32_t place, uint32_t slot)
{
    side->queue[place] = slot;
    side->places[slot] = place + 1;
}

static void raise_from(struct oc_side *side, uint32_t place, uint32_t slot)
{
    const double *distances = side->distances;
    for (; place > 0 && distances[slot] < distances[side->queue[(place - 1) / 2]];
         place = (place - 1) / 2)
        put(side, place, side->queue[(place - 1) / 2]);
    put(side, place, slot);
}

static oc_vertex take_next(struct oc_side *side)
{
    const uint32_t *queue = side->queue, nearest = queue[0], last = queue[--side->waiting];
    if (!side->weighted)
        return vertex_in(side, last);
    uint32_t place = 0;
    for (uint64_t child; (child = 2 * (uint64_t)place + 1) < side->waiting; place = child) {
        child += child + 1 < side->waiting &&
                 side->distances[queue[child + 1]] < side->distances[queue[child]];
        put(side, place, queue[child]);
    }
    raise_from(side, place, last);
    side->places[nearest] = 0;
    return vertex_in(side, nearest);
}

oc_status oc_side_reach(struct oc_side *side, uint32_t slot, oc_vertex v, oc_vertex parent,
                        double distance)
{
    side->reached += side->parents[slot] == 0;
    side->parents[slot] = parent + 1;
    if (side->vertices)
        side->vertices[slot] = v + 1;
    if (side->weighted) {
        side->distances[slot] = distance;
        raise_from(side, side->places[slot] ? side->places[slot] - 1 : side->waiting++, slot);
    } else {
        side->queue[side->waiting++] = slot;
    }
    return side->vertices && side->reached > side->slots / 2 ? grow(side) : OC_OK;
}

/* ---- Rounds, which FETCHEDGES wants in ascending order ---- */

static oc_status take_as_bits(struct oc_side *side, uint32_t count)
{
    if (!side->bits)
        OC_TRY(oc_new_bits(side->run, &side->bits, 0));
    memset(side->bits, 0, oc_bits_bytes(side->run));
    for (uint32_t i = 0; i < count; i++)
        oc_set_bit(side->bits, take_next(side));
    side->round = oc_vertex_bits(side->bits, oc_vertex_count(side->run));
    return OC_OK;
}

static uint32_t most_listed(const oc_run *run)
{
    return oc_vertex_count(run) / VERTICES_PER_LISTED;
}

oc_status oc_side_take(struct oc_side *side, uint32_t count)
{
    if (count > most_listed(side->run))
        return take_as_bits(side, count);
    if (count > side->list_capacity) {
        side->list_capacity = oc_min(2 * (uint64_t)count, most_listed(side->run));
        oc_run_free(side->run, side->list);
        oc_run_free(side->run, side->keys);
        OC_TRY(OC_NEW(side->run, &side->list, side->list_capacity));
        OC_TRY(OC_NEW(side->run, &side->keys, 2 * (uint64_t)side->list_capacity));
    }
    for (uint32_t i = 0; i < count; i++)
        side->keys[i] = take_next(side);
    oc_sort_u64(side->keys, side->keys + count, count);
    for (uint32_t i = 0; i < count; i++)
        side->list[i] = (oc_vertex)side->keys[i];
    side->round = oc_vertex_list(side->list, count);
    return OC_OK;
}

/* ---- The whole ---- */

oc_status oc_side_open(oc_run *run, oc_vertex end, oc_direction direction, bool weighted,
                       struct oc_side *side)
{
    *side = (struct oc_side){.run = run, .direction = direction, .weighted = weighted};
    OC_TRY(make_slots(side, FIRST_SLOTS));
    return oc_side_reach(side, oc_slot_of(side, end), end, end, 0);
}

uint64_t oc_side_bytes(const oc_run *run, bool weighted)
{
    const uint64_t n = oc_vertex_count(run);
    const uint64_t slot = 2 * sizeof(uint32_t) + weighted * (sizeof(double) + sizeof(uint32_t));
    const uint64_t listed = sizeof(oc_vertex) + 2 * sizeof(uint64_t);
    return n * slot + n / VERTICES_PER_SLOT * (slot + sizeof(oc_vertex)) +
           most_listed(run) * listed + oc_bits_bytes(run);
}
