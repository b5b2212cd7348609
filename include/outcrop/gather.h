/* Loops over many scattered vertices, written so that their cache misses overlap.
 *
 * A loop that reads a neighbour's state and then branches on it waits for one miss at a time. The
 * cure is to work on a whole batch in flat passes: gather the state, keep what matters without a
 * branch, and scatter the changes. Nothing here can fail, and all is safe from any worker.
 */
#ifndef OUTCROP_GATHER_H
#define OUTCROP_GATHER_H

#include "bits.h"
#include "parallel.h"

OC_BEGIN_DECLS

/* ---- Gathering ---- */

/* Sets gathered[i] to values[vertices[i]], for items of 1, 2, 4 or 8 bytes. Each is read as oc_load
 * does, so other workers may be changing them. */
OC_API void oc_gather(const void *values, size_t size, const oc_vertex *vertices, uint32_t count,
                      void *gathered);
#define OC_GATHER(values, vertices, count, gathered) \
    oc_gather(values, sizeof *(values), vertices, count, gathered)

/* The same for all the neighbours in a batch; and the part of the outcome that is one span's. */
#define OC_GATHER_NEIGHBORS(values, batch, gathered) \
    OC_GATHER(values, (batch)->neighbors, (batch)->edge_count, gathered)
#define OC_SPAN_PART(batch, span, gathered) ((gathered) + ((span)->neighbors - (batch)->neighbors))

/* values[*neighbor], as oc_load reads it, for a loop over the neighbours in a batch that has enough
 * else to do while it waits. It reads ahead, and needs no pass or array of its own. */
#define OC_VALUE_IN_TURN(values, neighbor) \
    (__builtin_prefetch(&(values)[(neighbor)[48]]), oc_load(&(values)[*(neighbor)]))

/* ---- Compacting ---- */

/* Appends `item` to an array of `count` if it is `wanted`, without a branch to mispredict. The
 * array needs room for it either way. `wanted` is evaluated last. */
#ifdef __clang_analyzer__ /* which cannot tell that a count grows by 0 or 1 */
#define OC_APPEND_IF(array, count, item, wanted) \
    ((array)[count] = (item), (wanted) ? (count)++ : (count))
#else
#define OC_APPEND_IF(array, count, item, wanted) \
    ((array)[count] = (item), (count) += (bool)(wanted))
#endif

/* Copies the vertices of a list that are in `bits` to `kept`, which may be the list itself, and
 * returns how many. It may write one entry more, but never more than `count`. */
static inline uint32_t oc_keep_in_bits(const oc_vertex *list, uint32_t count, const uint64_t *bits,
                                       oc_vertex *kept)
{
    uint32_t size = 0;
    for (uint32_t i = 0; i < count; i++) {
        const oc_vertex vertex = list[i];
        OC_APPEND_IF(kept, size, vertex, oc_has_bit(bits, vertex));
    }
    return size;
}

/* ---- Scattering ---- */

/* An atomic update to a line that another core has read waits, alone, until that core lets go of
 * it. Claims made ahead overlap. The compiler's own write prefetch is a read prefetch on x86-64
 * unless the build names a processor, though every one accepts the instruction. */
static inline __attribute__((always_inline)) void oc_prefetch_to_write(const void *place)
{
#ifdef __x86_64__
    __asm__ volatile("prefetchw (%0)" : : "r"(place));
#else
    __builtin_prefetch(place, 1);
#endif
}

/* Names the values that a loop is about to use, without waiting for them as a gather does. With
 * `atomically`, it will update them while other workers do too. */
static inline __attribute__((always_inline)) void oc_expect_values(const void *values, size_t size,
                                                                   const oc_vertex *vertices,
                                                                   uint32_t count, bool atomically)
{
    for (size_t i = 0; atomically && i < count; i++)
        oc_prefetch_to_write((const char *)values + vertices[i] * size);
    for (size_t i = 0; !atomically && i < count; i++)
        __builtin_prefetch((const char *)values + vertices[i] * size);
}

#define OC_SCATTER_IF(values, vertices, offers, count, BETTER)                             \
    __extension__({                                                                        \
        OC_VALUE_OF(values) *const oc_values = (values);                                   \
        const uint32_t oc_offered = (count);                                               \
        const bool oc_shared = oc_in_parallel();                                           \
        uint32_t oc_changed = 0;                                                           \
        for (uint32_t oc_i = 0; oc_shared && oc_i < oc_offered; oc_i++)                    \
            oc_prefetch_to_write(&oc_values[(vertices)[oc_i]]);                            \
        for (uint32_t oc_i = 0; oc_i < oc_offered; oc_i++) {                               \
            const oc_vertex oc_target = (vertices)[oc_i];                                  \
            OC_VALUE_OF(values) *oc_at = &oc_values[oc_target], oc_offer = (offers)[oc_i]; \
            bool oc_better;                                                                \
            if (oc_shared) {                                                               \
                oc_better = OC_WRITE_IF(oc_at, oc_offer, BETTER);                          \
            } else {                                                                       \
                oc_better = oc_offer BETTER * oc_at;                                       \
                *oc_at = oc_offer BETTER * oc_at ? oc_offer : *oc_at;                      \
            }                                                                              \
            OC_APPEND_IF(vertices, oc_changed, oc_target, oc_better);                      \
        }                                                                                  \
        oc_changed;                                                                        \
    })

/* Lowers, or raises, values[vertices[i]] to offers[i], for up to about a batch of offers;
 * atomically, if other workers are running. Moves the vertices that it changed to the front of
 * `vertices`, and returns how many. */
#define oc_scatter_min(values, vertices, offers, count) \
    OC_SCATTER_IF(values, vertices, offers, count, <)
#define oc_scatter_max(values, vertices, offers, count) \
    OC_SCATTER_IF(values, vertices, offers, count, >)

/* ---- Lists that are held in memory ---- */

/* Compressed sparse rows: the list of v is entries[offsets[v]] to entries[offsets[v + 1] - 1]. */
typedef struct oc_csr {
    uint32_t *offsets;
    oc_vertex *entries;
} oc_csr;

typedef struct oc_csr_list {
    const oc_vertex *entries;
    uint32_t count;
} oc_csr_list;

static inline oc_csr_list oc_csr_list_of(oc_csr lists, oc_vertex vertex)
{
    const oc_csr_list list = {lists.entries + lists.offsets[vertex],
                              lists.offsets[vertex + 1] - lists.offsets[vertex]};
    return list;
}

/* The list of vertices[index], for a loop over all `count` of them. It reads ahead. */
static inline oc_csr_list oc_csr_list_in_turn(oc_csr lists, const oc_vertex *vertices,
                                              uint32_t count, uint32_t index)
{
    if (index + 4 < count) {
        const oc_csr_list later = oc_csr_list_of(lists, vertices[index + 4]);
        for (size_t quarter = 0; quarter < 4; quarter++)
            __builtin_prefetch(later.entries + quarter * (later.count < 64 ? later.count / 4 : 16));
    }
    return oc_csr_list_of(lists, vertices[index]);
}

/* For many such loops, each too short to read ahead in: names all of their vertices beforehand. */
OC_API void oc_csr_expect(oc_csr lists, const oc_vertex *vertices, uint32_t count);

/* The same for lists that lie anywhere: names a few dozen that are about to be read. */
OC_API void oc_expect_lists(const oc_csr_list *lists, uint32_t count);

OC_END_DECLS

#endif
