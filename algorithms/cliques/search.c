/* A depth-first search. Each depth has a row of candidates, the vertices that extend the clique so
 * far, and the last two vertices are counted without being listed. */
#include <string.h>

#include "cliques.h"

static uint32_t count_bits(const uint64_t *row, uint32_t words)
{
    uint32_t count = 0;
    for (uint32_t i = 0; i < words; i++)
        count += oc_bit_count(row[i]);
    return count;
}

struct depth {
    uint64_t rest; /* the candidates of `word` that are still to try */
    uint32_t word;
    uint32_t used; /* words of the row, up to its last candidate */
};

uint64_t oc_count_matrix_cliques(const oc_intersector *intersector, const uint64_t *matrix,
                                 uint32_t order, uint32_t size, uint64_t *rows)
{
    const size_t words = oc_row_words(order);
    memset(rows, 0xff, words * sizeof *rows);
    rows[words - 1] >>= -order % 64;
    if (size == 2)
        return intersector->count_in_matrix(matrix, words, rows, words);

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
        const uint64_t *row = matrix + oc_take_bit(&top->rest, top->word) * words;
        uint32_t used = 0;
        for (uint32_t i = 0; i < top->used; i++) {
            common[i] = candidates[i] & row[i];
            used = common[i] ? i + 1 : used;
        }
        if (used == 0)
            continue;
        if (size - depth == 2)
            total += intersector->count_in_matrix(matrix, words, common, used);
        else if (count_bits(common, used) >= size - depth)
            stack[depth++] = (struct depth){common[0], 0, used};
    }
    return total;
}
