#include "storage/merge.h"
#include "tests/support/unit.h"

#define RANGE 600

static uint32_t draw(uint64_t seed, bool *present, oc_vertex base, oc_vertex *list)
{
    const uint64_t share = oc_random(seed, RANGE) % 9,
                   length = 1 + oc_random(seed, RANGE + 1) % RANGE;
    uint32_t count = 0;
    for (uint32_t v = 0; v < length; v++)
        if (oc_random(seed, v) % (1U << share) == 0) {
            list[count++] = base + v;
            present[v] = true;
        }
    return count;
}

TEST(every_merger_gives_the_union_without_the_unwanted_vertex)
{
    for (uint64_t seed = 0; seed < 4000; seed++) {
        const oc_vertex base = seed % 2 ? 0 : OC_MAX_VERTICES - RANGE, unwanted = base + seed % 700;
        oc_vertex a[RANGE + 1] = {0}, b[RANGE + 1] = {0}, wanted[RANGE], merged[2 * RANGE + 16];
        bool present[RANGE] = {false};
        const uint32_t a_count = draw(2 * seed, present, base, a);
        const uint32_t b_count = draw(2 * seed + 1, present, base, b);
        uint32_t count = 0;
        for (uint32_t v = 0; v < RANGE; v++)
            if (present[v] && base + v != unwanted)
                wanted[count++] = base + v;
        for (unsigned i = 0; i < 2; i++) {
            oc_merger *merge = oc_merger_for(i ? context->isa : OC_ISA_SCALAR);
            CHECK(merge(a, a_count, b, b_count, unwanted, merged) == count);
            CHECK(memcmp(merged, wanted, count * sizeof *merged) == 0);
        }
    }
}
