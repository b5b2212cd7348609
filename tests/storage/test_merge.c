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
            oc_merger *merge = oc_merger_for(i ? context->isa : OC_ISA_SCALAR, false);
            CHECK(merge(a, a_count, b, b_count, unwanted, merged) == count);
            CHECK(memcmp(merged, wanted, count * sizeof *merged) == 0);
        }
    }
}

TEST(a_merger_may_keep_both_of_a_repeat)
{
    for (uint64_t seed = 0; seed < 4000; seed++) {
        oc_vertex a[RANGE + 1] = {0}, b[RANGE + 1] = {0}, wanted[2 * RANGE], merged[2 * RANGE + 16];
        bool in_a[RANGE] = {false}, in_b[RANGE] = {false};
        const uint32_t a_count = draw(2 * seed, in_a, 0, a),
                       b_count = draw(2 * seed + 1, in_b, 0, b);
        for (uint32_t v = 0, count = 0; v < RANGE; v++)
            for (int times = in_a[v] + in_b[v]; times > 0; times--)
                wanted[count++] = v;
        oc_merger *merge = oc_merger_for(seed % 2 ? context->isa : OC_ISA_SCALAR, true);
        CHECK(merge(a, a_count, b, b_count, OC_NO_VERTEX, merged) == a_count + b_count);
        CHECK(memcmp(merged, wanted, (a_count + b_count) * sizeof *merged) == 0);
    }
}
