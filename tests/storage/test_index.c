/* The index where its counts outgrow their fields, which no small graph shows. */
#include "storage/stored.h"
#include "tests/support/unit.h"

#define FAR ((uint64_t)5 << 32)

TEST(a_line_finds_its_lists_beyond_what_its_counts_hold)
{
    const struct oc_milestone milestones[] = {{{FAR - 3, FAR - 2}, 4095, 0}};
    const struct oc_totals larges[] = {{FAR, 2 * FAR}, {FAR + 900, 2 * FAR + 1000}};
    /* Since the milestone: 10 arcs, 12 bytes and 2 large lists. */
    const struct oc_index_line lines[2] = {
        {1U << OC_LINE_ARC_BITS | 7, {3, OC_LARGE, 0, 5}, 10, {4, 0, 0, 6}}};
    const struct oc_index index = {.milestones = (struct oc_milestone *)milestones,
                                   .larges.size = sizeof larges};
    const struct oc_index_view view = {(const uint8_t *)lines, larges, 0, 4097, 4098};
    const struct oc_list wanted[] = {{3 * FAR + 10, 2 * FAR + 7, 3, 4},
                                     {3 * FAR + 14, 2 * FAR + 10, 900, 1000},
                                     {3 * FAR + 1014, 2 * FAR + 910, 0, 0},
                                     {3 * FAR + 1014, 2 * FAR + 910, 5, 6}};
    for (unsigned i = 0; i < 2; i++) {
        const struct oc_index_layout *layout = oc_lines_layout(i ? context->isa : OC_ISA_SCALAR);
        struct oc_list lists[4];
        struct oc_lengths lengths;
        CHECK_OK(layout->locate(&index, &view, (const oc_vertex[]){0, 1, 2, 3}, 4, lists));
        CHECK(memcmp(lists, wanted, sizeof wanted) == 0);
        layout->measure(&index, &view, 1, 3, &lengths);
        CHECK(lengths.degrees[0] == 900 && lengths.sizes[0] == 1000 && lengths.sizes[2] == 6);
    }
}

/* Format 1's pairs, as a store that has all of them in its image. */
TEST(pairs_are_added_up_where_they_wrap_between_milestones)
{
    const uint32_t half = 1U << 31;
    const uint32_t pairs[][2] = {{0, 0}, {half, half}, {0, 0}, {half, half}, {half + 7, half + 9}};
    struct oc_store store = {.context = context, .image.bytes = (uint8_t *)pairs};
    struct oc_milestone milestones[] = {{{0, 0}, 0, 0}, {{FAR, FAR}, 0, FAR}};
    const struct oc_index index = {.store = &store, .milestones = milestones};
    const struct oc_index_view view = {.entries = (const uint8_t *)pairs};
    struct oc_list list = {0};
    CHECK_OK(oc_pairs_layout.locate(&index, &view, &(oc_vertex){3}, 1, &list));
    CHECK(list.offset == 3ULL * half && list.first_arc == 3ULL * half);
    CHECK(list.degree == 7 && list.size == 9);
}
