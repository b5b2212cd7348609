/* A depth-first search. Each depth has a row of candidates, the vertices that extend the clique so
 * far, and the last two vertices are counted without being listed. It is compiled twice, since its
 * time goes in counting bits. */
#include "algorithms/substructure/clique_search.h"

#include "psam/marks.h"

#define INLINE static inline __attribute__((always_inline))

INLINE uint64_t count_edges(const uint64_t *matrix, size_t words, const uint64_t *among,
                            size_t used)
{
    uint64_t total = 0;
    for (uint32_t word = 0; word < used; word++)
        for (uint64_t rest = among[word]; rest;) {
            const uint64_t *row = matrix + oc_take_mark(&rest, word) * words;
            for (size_t i = 0; i < used; i++)
                total += (uint64_t)__builtin_popcountll(among[i] & row[i]);
        }
    return total;
}

struct depth {
    uint64_t rest; /* the candidates of `word` that are still to try */
    uint32_t word;
    uint32_t used; /* words of the row, up to its last candidate */
};

INLINE uint64_t search(const uint64_t *matrix, uint32_t order, uint32_t size, uint64_t *rows)
{
    const size_t words = oc_row_words(order);
    memset(rows, 0xff, words * sizeof *rows);
    rows[words - 1] >>= -order % 64;
    if (size == 2)
        return count_edges(matrix, words, rows, words);

    struct depth stack[OC_LARGEST_CLIQUE];
    uint64_t total = 0;
    stack[0] = (struct depth){rows[0], 0, (uint32_t)words};
    for (size_t depth = 1; depth > 0;) {
        struct depth *top = &stack[depth - 1];
        uint64_t *common = rows + depth * words;
        const uint64_t *candidates = common - words;
        while (!top->rest && ++top->word < top->used)
            top->rest = candidates[top->word];
        if (!top->rest) {
            depth--;
            continue;
        }
        const uint64_t *row = matrix + oc_take_mark(&top->rest, top->word) * words;
        uint32_t count = 0, used = 0;
        for (uint32_t i = 0; i < top->used; i++) {
            common[i] = candidates[i] & row[i];
            count += (uint32_t)__builtin_popcountll(common[i]);
            used = common[i] ? i + 1 : used;
        }
        if (size - depth == 2)
            total += count_edges(matrix, words, common, used);
        else if (count >= size - depth)
            stack[depth++] = (struct depth){common[0], 0, used};
    }
    return total;
}

static uint64_t search_scalar(const uint64_t *matrix, uint32_t order, uint32_t size, uint64_t *rows)
{
    return search(matrix, order, size, rows);
}

#ifdef __x86_64__
OC_TARGET_AVX2 static uint64_t search_avx2(const uint64_t *matrix, uint32_t order, uint32_t size,
                                           uint64_t *rows)
{
    return search(matrix, order, size, rows);
}
#endif

oc_clique_counter *oc_clique_counter_for(__attribute__((unused)) enum oc_isa isa)
{
#ifdef __x86_64__
    if (isa >= OC_ISA_AVX2)
        return search_avx2;
#endif
    return search_scalar;
}
