/* A plain bit for each vertex, for algorithms whose sets are dense and shrink in place. The layout
 * is that of oc_has_bit and oc_vertex_bits. */
#ifndef OC_PSAM_MARKS_H
#define OC_PSAM_MARKS_H

#include <outcrop/psam.h>

#include "base/numbers.h"

/* A loop over fewer vertices than this is over before a second thread has woken. */
#define OC_FEW_VERTICES 8192

static inline uint32_t oc_mark_words(uint32_t vertices)
{
    return vertices / 64 + 1;
}

static inline uint64_t oc_marks_bytes(const oc_run *run)
{
    return sizeof(uint64_t) * oc_mark_words(oc_vertex_count(run));
}

/* Marks in run memory, set for the vertices under `end`. */
static inline oc_status oc_marks_create(oc_run *run, oc_vertex end, uint64_t **marks)
{
    OC_TRY(OC_NEW(run, marks, oc_mark_words(oc_vertex_count(run))));
    memset(*marks, 0xff, end / 64 * sizeof **marks);
    (*marks)[end / 64] = ((uint64_t)1 << (end % 64)) - 1;
    return OC_OK;
}

static inline uint64_t oc_mark_of(oc_vertex vertex)
{
    return (uint64_t)1 << (vertex % 64);
}

static inline void oc_mark(uint64_t *marks, oc_vertex vertex)
{
    marks[vertex / 64] |= oc_mark_of(vertex);
}

static inline void oc_unmark(uint64_t *marks, oc_vertex vertex)
{
    marks[vertex / 64] &= ~oc_mark_of(vertex);
}

/* For marks that threads share. True if this call removed the mark. */
static inline bool oc_unmark_shared(uint64_t *marks, oc_vertex vertex)
{
    uint64_t *word = &marks[vertex / 64];
    const uint64_t mark = oc_mark_of(vertex);
    return __atomic_fetch_and(word, ~mark, __ATOMIC_RELAXED) & mark;
}

/* The same for a list. Only a mark that is still there costs an atomic step. */
static inline void oc_unmark_all_shared(uint64_t *marks, const oc_vertex *list, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++)
        if (oc_load(&marks[list[i] / 64]) & oc_mark_of(list[i]))
            oc_unmark_shared(marks, list[i]);
}

/* Removes the lowest mark from `rest`, a copy of word number `word`, and returns its vertex. */
static inline oc_vertex oc_take_mark(uint64_t *rest, uint32_t word)
{
    const oc_vertex vertex = word * 64 + (oc_vertex)__builtin_ctzll(*rest);
    *rest &= *rest - 1;
    return vertex;
}

/* Copies the marked vertices of a list to `kept`, which may be the list itself, and returns how
 * many. It may write one entry more, but never more than `count`. */
static inline uint32_t oc_keep_marked(const oc_vertex *list, uint32_t count, const uint64_t *marks,
                                      oc_vertex *kept)
{
    uint32_t size = 0;
    for (uint32_t i = 0; i < count; i++) {
        const oc_vertex vertex = list[i];
        kept[size] = vertex;
        size += oc_has_bit(marks, vertex);
    }
    return size;
}

#endif
