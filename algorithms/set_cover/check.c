/* Checks that every element is in a chosen set. It does not test how small the cover is. */
#include "../common/check.h"
#include "set_cover.h"

enum {
    CHOSEN = 1 << 0,
    ELEMENT = 1 << 1,
    COVERED = 1 << 2
};

struct check {
    oc_run *run;
    uint8_t *flags;
    uint64_t rows;
};

static oc_status note_set(void *state, const oc_cell *row)
{
    struct check *check = state;
    OC_EXPECT(check->run, row[0].whole < oc_vertex_count(check->run), "a row names no vertex");
    const oc_vertex set = (oc_vertex)row[0].whole;
    OC_EXPECT(check->run, !check->flags[set], "%s is chosen twice",
              oc_vertex_name(check->run, set));
    check->flags[set] = CHOSEN;
    check->rows++;
    return OC_OK;
}

static oc_status note_element(void *state, oc_vertex set, oc_vertex element, double weight)
{
    (void)weight;
    const struct check *check = state;
    const uint8_t news = oc_load(&check->flags[set]) & CHOSEN ? ELEMENT | COVERED : ELEMENT;
    if (news & ~oc_load(&check->flags[element]))
        oc_fetch_or(&check->flags[element], news);
    return OC_OK;
}

oc_status oc_set_cover_check(oc_run *run)
{
    struct check check = {.run = run};
    OC_TRY(OC_NEW(run, &check.flags, oc_vertex_count(run)));
    OC_TRY(oc_answered_rows(run, note_set, &check));
    OC_TRY(oc_check_arcs(oc_run_edges(run), note_element, &check));
    for (oc_vertex v = 0; v < oc_vertex_count(run); v++)
        OC_EXPECT(run, (check.flags[v] & (ELEMENT | COVERED)) != ELEMENT, "%s is in no chosen set",
                  oc_vertex_name(run, v));
    return oc_expect_figure(run, "size", check.rows);
}

uint64_t oc_set_cover_check_need(const oc_run *run)
{
    return oc_vertex_count(run);
}
