/* Whole distances, several to a word. Any thread may read and lower them. */
#ifndef OC_ALGORITHMS_SSSP_PACKED_H
#define OC_ALGORITHMS_SSSP_PACKED_H

#include <outcrop.h>

struct oc_packed {
    uint64_t *words;
    uint32_t per_word, bits;
    uint32_t unreached; /* all bits set */
    uint64_t reciprocal;
};

/* With at least so many `bits`, of 8 to 32. */
static inline struct oc_packed oc_packing_of(unsigned bits)
{
    const uint32_t per_word = 64 / bits;
    return (struct oc_packed){NULL, per_word, 64 / per_word, UINT32_MAX >> (32 - 64 / per_word),
                              UINT64_MAX / per_word + 1};
}

static inline uint64_t oc_packed_words(const struct oc_packed *packed, uint32_t count)
{
    return count / packed->per_word + 1;
}

/* The division is a product (Lemire, Kaser and Kurz, 2019). */
static inline uint32_t oc_packed_word_of(const struct oc_packed *packed, oc_vertex v)
{
    return (uint32_t)(__extension__(unsigned __int128) packed->reciprocal * v >> 64);
}

static inline unsigned oc_packed_shift(const struct oc_packed *packed, oc_vertex v)
{
    return (v - oc_packed_word_of(packed, v) * packed->per_word) * packed->bits;
}

static inline uint32_t oc_packed_in(const struct oc_packed *packed, uint64_t word, oc_vertex v)
{
    return (uint32_t)(word >> oc_packed_shift(packed, v)) & packed->unreached;
}

static inline uint32_t oc_packed_at(const struct oc_packed *packed, oc_vertex v)
{
    return oc_packed_in(packed, oc_load(&packed->words[oc_packed_word_of(packed, v)]), v);
}

/* True if this call lowered it. */
static inline bool oc_lower_packed(const struct oc_packed *packed, oc_vertex v, uint32_t distance)
{
    for (uint64_t *word = &packed->words[oc_packed_word_of(packed, v)];;) {
        const uint64_t all = oc_load(word), old = oc_packed_in(packed, all, v);
        if (old <= distance)
            return false;
        if (oc_replace(word, all, all - ((old - distance) << oc_packed_shift(packed, v))))
            return true;
    }
}

#endif
