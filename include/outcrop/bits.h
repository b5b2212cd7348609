/* A plain bit for each vertex, for sets that are dense and change in place.
 *
 * Vertex v is bit v % 64 of word v / 64. oc_vertex_bits hands such a set to FETCHEDGES. For a set
 * that may be tiny, an oc_subset is cheaper.
 */
#ifndef OUTCROP_BITS_H
#define OUTCROP_BITS_H

#include "numbers.h"
#include "run.h"

OC_BEGIN_DECLS

/* The words that hold a bit for each vertex below `end`. */
static inline uint32_t oc_bit_words(oc_vertex end)
{
    return end / 64 + 1;
}

/* Run memory with a bit for every vertex, set for those below `end`. */
OC_API oc_status oc_new_bits(oc_run *run, uint64_t **bits, oc_vertex end);

/* What that counts for in `need`. */
static inline uint64_t oc_bits_bytes(const oc_run *run)
{
    return sizeof(uint64_t) * oc_bit_words(oc_vertex_count(run));
}

static inline uint64_t oc_bit_of(oc_vertex vertex)
{
    return (uint64_t)1 << (vertex % 64);
}

static inline bool oc_has_bit(const uint64_t *bits, oc_vertex vertex)
{
    return (bits[vertex / 64] >> (vertex % 64)) & 1;
}

/* These three are for words that no other thread is using. */
static inline void oc_set_bit(uint64_t *bits, oc_vertex vertex)
{
    bits[vertex / 64] |= oc_bit_of(vertex);
}

static inline void oc_clear_bit(uint64_t *bits, oc_vertex vertex)
{
    bits[vertex / 64] &= ~oc_bit_of(vertex);
}

static inline void oc_flip_bit(uint64_t *bits, oc_vertex vertex)
{
    bits[vertex / 64] ^= oc_bit_of(vertex);
}

/* Clears a bit that threads share. True for the one call that found it set. */
static inline bool oc_claim_bit(uint64_t *bits, oc_vertex vertex)
{
    uint64_t *word = &bits[vertex / 64];
    const uint64_t bit = oc_bit_of(vertex);
    return (oc_load(word) & bit) && (__atomic_fetch_and(word, ~bit, __ATOMIC_RELAXED) & bit);
}

/* Clears the lowest bit of `*rest`, a copy of word number `word`, and returns its vertex. */
static inline oc_vertex oc_take_bit(uint64_t *rest, uint32_t word)
{
    const oc_vertex vertex = word * 64 + (oc_vertex)__builtin_ctzll(*rest);
    *rest &= *rest - 1;
    return vertex;
}

/* Loops over the vertices that word number `word` of `bits` has when the loop starts. */
#define OC_FOR_EACH_BIT(bits, word, vertex)             \
    for (uint64_t vertex##_rest = (bits)[word], vertex; \
         vertex##_rest && (vertex = oc_take_bit(&vertex##_rest, word), true);)

OC_END_DECLS

#endif
