#include <outcrop/psam.h>
#include <stdlib.h>

#include "psam/intersect.h"
#include "tests/support/unit.h"

struct set {
    oc_vertex *list;
    uint64_t *bits;
    uint32_t count;
};

/* The arrays are no longer than they must be, so that a sanitizer sees any overrun. */
static struct set draw(uint64_t seed, uint32_t universe, uint32_t one_in)
{
    struct set set = {.bits = calloc(oc_divide_up(universe, 64), sizeof *set.bits)};
    for (oc_vertex v = 0; v < universe; v++)
        if (oc_random(seed, v) % one_in == 0) {
            oc_set_bit(set.bits, v);
            set.count++;
        }
    set.list = calloc(oc_max(set.count, 1), sizeof *set.list);
    for (oc_vertex v = 0, i = 0; v < universe; v++)
        if (oc_has_bit(set.bits, v))
            set.list[i++] = v;
    return set;
}

static bool agrees(const oc_intersector *intersector, struct set a, struct set b, oc_vertex end)
{
    oc_vertex *common = calloc(oc_max(oc_min(a.count, b.count), 1), sizeof *common);
    const uint32_t listed = intersector->list(a.list, a.count, b.list, b.count, common);
    uint32_t wanted = 0, below = 0;
    bool same = true;
    for (uint32_t i = 0; i < a.count; i++)
        if (oc_has_bit(b.bits, a.list[i])) {
            same &= wanted < listed && common[wanted] == a.list[i];
            wanted++;
            below += a.list[i] < end;
        }
    free(common);
    return same && listed == wanted &&
           intersector->count(a.list, a.count, b.list, b.count) == wanted &&
           intersector->count_in_bits(a.list, a.count, end, b.bits) == below;
}

TEST(every_instruction_set_finds_the_common_vertices)
{
    static const uint32_t sparseness[] = {1, 2, 5, 60, 300};
    for (uint64_t seed = 0; seed < 1000; seed++) {
        const uint32_t universe = 1 + oc_hash(seed) % (seed % 2 ? 100 : 8000);
        const struct set a = draw(2 * seed, universe, sparseness[seed % 5]);
        const struct set b = draw(2 * seed + 1, universe, sparseness[seed / 5 % 5]);
        for (enum oc_isa isa = OC_ISA_SCALAR; isa <= oc_machine_isa(); isa++)
            CHECK(agrees(oc_intersector_for(isa), a, b, seed % 3 ? universe / 2 : OC_NO_VERTEX));
        free(a.list), free(a.bits), free(b.list), free(b.bits);
    }
}

TEST(every_instruction_set_stops_in_a_bitmap_where_the_scalar_form_does)
{
    for (uint64_t seed = 0; seed < 50; seed++) {
        const struct set a = draw(2 * seed, 100, 1 + seed % 4), b = draw(2 * seed + 1, 100, 2);
        unsigned wrong = 0;
        for (uint32_t count = 0; count <= a.count; count++)
            for (oc_vertex end = 0; end <= 100; end++)
                for (enum oc_isa isa = OC_ISA_NEON; isa <= oc_machine_isa(); isa++)
                    wrong += oc_intersector_for(isa)->count_in_bits(a.list, count, end, b.bits) !=
                             oc_intersector_for(OC_ISA_SCALAR)
                                 ->count_in_bits(a.list, count, end, b.bits);
        free(a.list), free(a.bits), free(b.list), free(b.bits);
        CHECK(wrong == 0);
    }
}
