/* Atomic updates to plain arrays, and random numbers that do not depend on scheduling.
 *
 * Orderings are relaxed unless stated: an algorithm's rounds are separated by the barrier that ends
 * each parallel call, and within a round a value publishes nothing but itself. The macros take
 * pointers to integers, floats or doubles.
 */
#ifndef OUTCROP_ATOMIC_H
#define OUTCROP_ATOMIC_H

#include "core.h"

#define OC_VALUE_OF(place) __typeof__((__typeof__(*(place)))0)

#define oc_load(place)                                        \
    __extension__({                                           \
        OC_VALUE_OF(place) oc_loaded;                         \
        __atomic_load((place), &oc_loaded, __ATOMIC_RELAXED); \
        oc_loaded;                                            \
    })

#define oc_put(place, value)                                  \
    __extension__({                                           \
        OC_VALUE_OF(place) oc_value = (value);                \
        __atomic_store((place), &oc_value, __ATOMIC_RELAXED); \
    })

/* Replaces `from` by `to`; false if `*place` held something else. */
#define oc_replace(place, from, to)                                                   \
    __extension__({                                                                   \
        OC_VALUE_OF(place) oc_from = (from), oc_to = (to);                            \
        __atomic_compare_exchange((place), &oc_from, &oc_to, false, __ATOMIC_RELAXED, \
                                  __ATOMIC_RELAXED);                                  \
    })

/* Integers only. These return the value before. */
#define oc_fetch_add(place, amount) __atomic_fetch_add((place), (amount), __ATOMIC_RELAXED)
#define oc_fetch_or(place, flags) __atomic_fetch_or((place), (flags), __ATOMIC_RELAXED)

/* For an integer that leads to other memory, such as a link. oc_publish is oc_replace, and whoever
 * then reads `to` with oc_acquire also sees what was written before it. */
#define oc_acquire(place) __atomic_load_n((place), __ATOMIC_ACQUIRE)
#define oc_publish(place, from, to)                                                   \
    __extension__({                                                                   \
        OC_VALUE_OF(place) oc_from = (from);                                          \
        __atomic_compare_exchange_n((place), &oc_from, (to), false, __ATOMIC_RELEASE, \
                                    __ATOMIC_RELAXED);                                \
    })

/* The same for flags: whoever takes one also sees what was written before it was raised. Taking
 * clears them all, and returns them. */
#define oc_raise_flags(place, flags) __atomic_fetch_or((place), (flags), __ATOMIC_RELEASE)
#define oc_take_flags(place) __atomic_exchange_n((place), 0, __ATOMIC_ACQUIRE)

#define OC_WRITE_IF(place, value, BETTER)                                                     \
    __extension__({                                                                           \
        OC_VALUE_OF(place) *oc_place = (place), oc_new = (value), oc_old = oc_load(oc_place); \
        while (oc_new BETTER oc_old &&                                                        \
               !__atomic_compare_exchange(oc_place, &oc_old, &oc_new, true, __ATOMIC_RELAXED, \
                                          __ATOMIC_RELAXED)) {                                \
        }                                                                                     \
        oc_new BETTER oc_old;                                                                 \
    })

/* Lowers, or raises, `*place` to `value`; true if this call changed it. */
#define oc_write_min(place, value) OC_WRITE_IF(place, value, <)
#define oc_write_max(place, value) OC_WRITE_IF(place, value, >)

static inline void oc_add_double(double *place, double amount)
{
    double old = oc_load(place);
    while (!oc_replace(place, old, old + amount))
        old = oc_load(place);
}

/* A bijection that scatters 64-bit keys (the finaliser of Steele, Lea and Flood's SplitMix64). */
static inline uint64_t oc_hash(uint64_t key)
{
    key = (key ^ (key >> 30)) * 0xbf58476d1ce4e5b9ULL;
    key = (key ^ (key >> 27)) * 0x94d049bb133111ebULL;
    return key ^ (key >> 31);
}

/* The `index`th random word of the stream that `seed` names. */
static inline uint64_t oc_random(uint64_t seed, uint64_t index)
{
    return oc_hash(oc_hash(seed) + (index + 1) * 0x9e3779b97f4a7c15ULL);
}

/* A random word as a number in [0, 1). */
static inline double oc_unit_interval(uint64_t word)
{
    return (double)(word >> 11) / 9007199254740992.0;
}

#endif
