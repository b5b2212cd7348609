/* Choosing a prefix by radix selection, and holding its lists. */
#include "prefix.h"

#include "need.h"

#define BIN_BITS 10
#define BINS (1 << BIN_BITS)

/* Words of bits in a unit of parallel work. */
#define BLOCK_WORDS 64

static uint32_t linked_words(const oc_run *run)
{
    return oc_bit_words(oc_run_shape(run)->linked);
}

/* Adds up the room wanted by keys from `low` on, in bins that are 2^shift keys wide. */
static void weigh_bins(oc_run *run, const struct oc_ordering *order, uint32_t overhead,
                       uint64_t low, unsigned shift, uint64_t bins[BINS])
{
    const uint32_t words = linked_words(run);
    OC_PARALLEL_FOR(run, schedule(dynamic, BLOCK_WORDS) reduction(+ : bins[:BINS]))
    for (uint32_t word = 0; word < words; word++)
        OC_FOR_EACH_BIT (order->candidates, word, vertex) {
            const struct oc_claim claim = order->claim(order->state, vertex);
            if (claim.key >= low && (claim.key - low) >> shift < BINS)
                bins[(claim.key - low) >> shift] += (uint64_t)claim.size + overhead;
        }
}

static uint64_t find_bound(oc_run *run, const struct oc_ordering *order, uint64_t room,
                           uint32_t overhead)
{
    uint64_t bound = 0, used = 0;
    for (unsigned width = oc_bit_width(order->last_key);;) {
        const unsigned shift = oc_excess(width, BIN_BITS);
        uint64_t bins[BINS] = {0};
        weigh_bins(run, order, overhead, bound, shift, bins);
        unsigned bin = 0;
        while (bin < BINS && used + bins[bin] <= room)
            used += bins[bin++];
        if (bin == BINS)
            return UINT64_MAX;
        bound += (uint64_t)bin << shift;
        if (used > room / 2 || shift == 0)
            return bound + (used == 0);
        width = shift;
    }
}

void oc_choose_prefix(oc_run *run, const struct oc_ordering *order, uint64_t room,
                      uint32_t overhead, struct oc_prefix *prefix)
{
    const uint64_t bound = find_bound(run, order, room, overhead);
    const uint32_t words = linked_words(run);
    uint32_t count = 0;
    OC_PARALLEL_FOR(run, schedule(dynamic, BLOCK_WORDS) reduction(+ : count))
    for (uint32_t word = 0; word < words; word++) {
        uint64_t chosen = order->candidates[word];
        for (uint64_t rest = bound == UINT64_MAX ? 0 : chosen; rest;) {
            const oc_vertex vertex = oc_take_bit(&rest, word);
            chosen ^= (uint64_t)(order->claim(order->state, vertex).key >= bound) << (vertex % 64);
        }
        prefix->members[word] = chosen;
        count += oc_bit_count(chosen);
    }
    prefix->bound = bound;
    prefix->count = count;
}

/* ---- Held lists ---- */

static uint32_t block_count(const oc_run *run)
{
    return oc_divide_up(linked_words(run), BLOCK_WORDS);
}

uint64_t oc_held_bytes(const oc_run *run)
{
    return oc_bits_bytes(run) + 8 * ((uint64_t)block_count(run) + 1);
}

oc_status oc_held_create(oc_run *run, oc_need bytes, struct oc_held *held)
{
    *held = (struct oc_held){.run = run};
    OC_TRY(OC_NEW(run, &held->starts, block_count(run) + 1));
    OC_TRY(oc_new_bits(run, &held->prefix.members, 0));
    held->words = oc_buffer_bytes(run, bytes) / sizeof(oc_vertex);
    return oc_run_allocate(run, &held->lists, held->words, sizeof(oc_vertex));
}

/* Gives each member an empty list, with room for what it claims. */
static void lay_out(struct oc_held *held, const struct oc_ordering *order)
{
    oc_run *run = held->run;
    const uint32_t words = linked_words(run), blocks = block_count(run);
    uint64_t *first_list = held->starts, used = 0;
    for (uint32_t block = 0, word = 0; block < blocks; block++) {
        first_list[block + 1] = first_list[block];
        for (; word < oc_min(words, (block + 1) * BLOCK_WORDS); word++)
            first_list[block + 1] += oc_bit_count(held->prefix.members[word]);
    }

    OC_PARALLEL_FOR(run, schedule(dynamic, 4))
    for (uint32_t block = 0; block < blocks; block++) {
        struct oc_held_list *first = held->lists + first_list[block], *end = first;
        uint64_t size = 0;
        for (uint32_t word = block * BLOCK_WORDS; end < held->lists + first_list[block + 1]; word++)
            for (uint64_t rest = held->prefix.members[word]; rest; end++) {
                end->vertex = oc_take_bit(&rest, word);
                end->count = order->claim(order->state, end->vertex).size;
                size += end->count + 1;
            }
        oc_vertex *place =
            (oc_vertex *)(held->lists + held->prefix.count) + oc_fetch_add(&used, size);
        for (struct oc_held_list *list = first; list < end; list++) {
            list->neighbors = place;
            place += list->count + 1;
            list->count = 0;
        }
    }
}

struct holding {
    const struct oc_held *held;
    const uint64_t *among;
};

static struct oc_held_list *find_list(const struct oc_held *held, oc_vertex vertex)
{
    const uint64_t *first_list = held->starts + vertex / (64 * BLOCK_WORDS);
    struct oc_held_list *list = held->lists + first_list[0];
    for (uint64_t count = first_list[1] - first_list[0]; count > 1; count -= count / 2)
        list += list[count / 2].vertex <= vertex ? count / 2 : 0;
    return list;
}

static oc_status hold_lists(void *state, const oc_batch *batch)
{
    const struct holding *holding = state;
    struct oc_held_list *list = find_list(holding->held, batch->spans[0].vertex);
    OC_FOR_EACH_SPAN (batch, span) {
        while (list->vertex != span->vertex)
            list++;
        list->count += oc_keep_in_bits(span->neighbors, span->count, holding->among,
                                       list->neighbors + list->count);
    }
    return OC_OK;
}

oc_status oc_hold_prefix(struct oc_held *held, oc_edges *edges, oc_direction direction,
                         const struct oc_ordering *order, const uint64_t *among)
{
    oc_choose_prefix(held->run, order, held->words, OC_HELD_OVERHEAD, &held->prefix);
    lay_out(held, order);
    struct holding holding = {held, among};
    const oc_request request = {.direction = direction, .visit = hold_lists, .state = &holding};
    const oc_vertex linked = oc_run_shape(held->run)->linked;
    return oc_fetch_edges(edges, oc_vertex_bits(held->prefix.members, linked), &request);
}
