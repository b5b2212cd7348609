/* The commonest label among a vertex's messages.
 *
 * The library's mode finder needs the labels in one array, and a table for as many. A hub's may not
 * even fit in memory. They go through a table of fixed size, or are sorted if too many differ.
 */
#ifndef OC_ALGORITHMS_CDLP_PROGRAM_VOTES_H
#define OC_ALGORITHMS_CDLP_PROGRAM_VOTES_H

#include <outcrop.h>
#include <string.h>

#define HUB_BITS 15
#define HUB_SLOTS (1U << HUB_BITS)
#define MOST_IN_HAND (HUB_SLOTS / 2 - 1)

/* A tally is a count above the complement of a label, so the largest one wins. */
#define ONE_MORE ((uint64_t)1 << 32)

static inline size_t oc_election_bytes(void)
{
    return oc_max(oc_mode_bytes(MOST_IN_HAND), HUB_SLOTS * sizeof(uint64_t));
}

static inline uint32_t votes_for(uint32_t label, const uint32_t *labels, size_t count)
{
    uint32_t votes = 0;
#pragma omp simd reduction(+ : votes)
    for (size_t i = 0; i < count; i++)
        votes += labels[i] == label;
    return votes;
}

/* Starts with the labels in hand, and goes on with the rest. 0 if the table grows too full. */
static inline uint64_t tally_by_table(oc_self *self, const uint32_t *labels, size_t count)
{
    uint64_t *slots = memset(self->scratch, 0, HUB_SLOTS * sizeof *slots), best = 0;
    for (uint32_t room = HUB_SLOTS / 3 * 2; count > 0; count = oc_next_messages(self, &labels))
        for (size_t i = 0; i < count; i++) {
            const uint32_t key = ~labels[i];
            uint32_t slot = key * 0x9e3779b1U >> (32 - HUB_BITS);
            while (((uint32_t)slots[slot] != key) & (slots[slot] != 0))
                slot = (slot + 1) % HUB_SLOTS;
            if ((room -= slots[slot] == 0) == 0)
                return 0;
            const uint64_t tally = slots[slot] = (slots[slot] | key) + ONE_MORE;
            best = tally > best ? tally : best;
        }
    return best;
}

static inline uint64_t tally_by_sorting(oc_self *self)
{
    uint64_t best = 0, tally = 0;
    oc_sort_messages(self);
    OC_FOR_EACH_MESSAGE (self, uint32_t, label) {
        tally = ((uint32_t)tally == ~*label ? tally : ~*label) + ONE_MORE;
        best = tally > best ? tally : best;
    }
    return best;
}

/* Where communities have formed, any one label is likely to have a majority. */
static inline uint64_t tally_of_hub(oc_self *self, const uint32_t *labels, size_t count)
{
    const uint32_t votes = count == self->message_count ? votes_for(labels[0], labels, count) : 0;
    if (votes > count / 2)
        return votes * ONE_MORE | ~labels[0];
    const uint64_t tally = tally_by_table(self, labels, count);
    return tally ? tally : tally_by_sorting(self);
}

/* Overwrites the labels. */
static inline uint64_t lead_of(uint32_t winner, uint32_t *labels, uint32_t count,
                               oc_mode_finder *mode, void *scratch)
{
    uint32_t others = 0;
    for (uint32_t i = 0; i < count; i++)
        OC_APPEND_IF(labels, others, labels[i], labels[i] != winner);
    if (others == 0)
        return count - 1;
    const uint32_t rival = mode(labels, others, scratch);
    return count - others - votes_for(rival, labels, others) - (rival < winner);
}

/* Most crossings of a road network have so few, and a call would cost a tenth of the run. */
static inline uint32_t winner_of_three(const uint32_t *labels, size_t count)
{
    const uint32_t first = labels[0], middle = labels[count / 2], last = labels[count - 1];
    if (count == 3 && middle == last)
        return last;
    return first == middle || first == last ? first : oc_min(first, oc_min(middle, last));
}

static inline bool is_hub(const oc_self *self, size_t in_hand)
{
    return in_hand < self->message_count || in_hand > MOST_IN_HAND;
}

/* Takes the messages, of which there must be one, and returns the winner. */
static inline uint32_t oc_elect(oc_self *self, oc_mode_finder *mode)
{
    const uint32_t *labels;
    const size_t count = oc_next_messages(self, &labels);
    if (is_hub(self, count))
        return ~(uint32_t)tally_of_hub(self, labels, count);
    return count <= 3 ? winner_of_three(labels, count)
                      : mode(labels, (uint32_t)count, self->scratch);
}

/* Also gives a number of votes that any other label could gain on the winner and still lose. */
static inline uint32_t oc_elect_with_lead(oc_self *self, oc_mode_finder *mode, uint64_t *lead)
{
    uint32_t *labels;
    const size_t count = oc_next_messages(self, &labels);
    if (is_hub(self, count)) {
        const uint64_t tally = tally_of_hub(self, labels, count);
        *lead = oc_excess(2 * (tally / ONE_MORE), self->message_count + 1);
        return ~(uint32_t)tally;
    }
    const uint32_t winner = mode(labels, (uint32_t)count, self->scratch);
    *lead = lead_of(winner, labels, (uint32_t)count, mode, self->scratch);
    return winner;
}

#endif
