/* The index's lines in plain C, which the vector form is tested against, and the choice of form. */
#include "storage/index.h"

static inline uint32_t bits_where(const struct oc_index_line *line, uint8_t degree)
{
    uint32_t bits = 0;
    if (memchr(line->degrees, degree, sizeof line->degrees))
        for (unsigned i = 0; i < OC_LINE_VERTICES; i++)
            bits |= (uint32_t)(line->degrees[i] == degree) << i;
    return bits;
}

/* The loop is over half of the line, so that a compiler can use whole registers for it. */
static inline uint64_t sums_before(const struct oc_index_line *line, uint32_t place)
{
    const uint8_t *bytes = (const uint8_t *)line;
    const uint8_t half = sizeof *line / 2, first = offsetof(struct oc_index_line, degrees);
    uint16_t degrees = 0, sizes = 0;
#pragma omp simd reduction(+ : degrees, sizes)
    for (uint8_t i = 0; i < half; i++) {
        const uint8_t wanted = -((uint8_t)(i - first) < (uint8_t)place);
        degrees += bytes[i] & wanted;
        sizes += bytes[half + i] & wanted;
    }
    return (uint64_t)sizes << 32 | degrees;
}

#define TARGET
#define LAYOUT oc_plain_lines
#include "storage/index_lines.h"

const struct oc_index_layout *oc_lines_layout(enum oc_isa isa)
{
#ifdef __x86_64__
    if (isa >= OC_ISA_AVX2)
        return &oc_avx2_lines;
#endif
    (void)isa;
    return &oc_plain_lines;
}
