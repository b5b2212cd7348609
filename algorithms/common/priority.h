/* The random orders of the greedy algorithms. Both engines use them, and so give one answer. */
#ifndef OC_ALGORITHMS_COMMON_PRIORITY_H
#define OC_ALGORITHMS_COMMON_PRIORITY_H

#include <outcrop.h>

/* The smaller goes first. Every step is invertible, so no two ranks share a priority. `salt` is
 * oc_priority_salt of the seed. The multipliers are those of MurmurHash3's finaliser. */
static inline uint32_t oc_priority(uint64_t salt, uint32_t rank)
{
    uint32_t bits = rank + (uint32_t)salt;
    bits = (bits ^ (bits >> 16)) * 0x85ebca6bU + (uint32_t)(salt >> 32);
    bits = (bits ^ (bits >> 13)) * 0xc2b2ae35U;
    return bits ^ (bits >> 16);
}

static inline uint32_t oc_rank_of_priority(uint64_t salt, uint32_t priority)
{
    uint32_t bits = (priority ^ (priority >> 16)) * 0x7ed1b41dU;
    bits = ((bits ^ (bits >> 13) ^ (bits >> 26)) - (uint32_t)(salt >> 32)) * 0xa5cb9243U;
    return (bits ^ (bits >> 16)) - (uint32_t)salt;
}

static inline uint64_t oc_priority_salt(uint64_t seed)
{
    return oc_random(seed, 0);
}

#define OC_TURN_BITS 31

/* A turn has five bits for the degree, and so leaves out these of the priority. */
#define OC_DROPPED_BITS (37 - OC_TURN_BITS)

/* When a vertex is coloured: the smaller turn first, and of equal turns the smaller rank. Turns
 * fall with the logarithm of the degree in the simple undirected graph, and are otherwise random.
 */
static inline uint32_t oc_coloring_turn(uint64_t salt, uint32_t rank, uint32_t degree)
{
    const uint32_t smallness = 32 - oc_bit_width(degree | 1);
    return smallness << (OC_TURN_BITS - 5) | oc_priority(salt, rank) >> OC_DROPPED_BITS;
}

/* Degrees of one bit width form a class. The class of the largest is 0. */
#define OC_TURN_CLASSES 32

static inline uint32_t oc_class_of_turn(uint32_t turn)
{
    return turn >> (OC_TURN_BITS - 5);
}

/* The degree behind a turn, within a factor of 1.5. */
static inline uint32_t oc_degree_of_turn(uint32_t turn)
{
    return 0xc0000000U >> oc_class_of_turn(turn);
}

#endif
