#include "tests/support/answers.h"

#define WIDTH 4

/* Each trial damages the one walk 1 2 3 4, of which `rows[step]` is a row. */
static void damage(oc_result *result, int how, oc_cell rows[][WIDTH], size_t *count)
{
    if (how == 0)
        rows[2][3].whole = unit_vertex_of(result, "5"); /* no edge leads there from 2 */
    else if (how == 1)
        *count = 3; /* 3 is no sink */
    else if (how == 2)
        rows[3][2].whole = 4; /* a step is left out */
    else if (how == 3)
        *count = 0;
    else
        for (size_t step = 0; step < 4; step++)
            rows[step][1].whole = 1; /* only one walk was asked for */
}

TEST(the_checker_of_walks_rejects_each_kind_of_damage)
{
    for (int how = 0; how < 5; how++) {
        oc_result *result = unit_compute(context, "1 2\n2 3\n3 4\n5 4\n", UNIT_DIRECTED, "walks",
                                         "source=1 walks=1 length=6");
        oc_cell given[4][WIDTH], rows[4][WIDTH];
        size_t count = unit_rows(result, given[0], sizeof given / sizeof(oc_cell));
        CHECK(count == 4);
        for (size_t i = 0; i < count; i++)
            memcpy(rows[given[i][2].whole], given[i], sizeof *rows);
        damage(result, how, rows, &count);
        unit_replace_rows(result, rows[0], count);
        CHECK_STATUS(unit_verify(result), OC_ERROR_VERIFY);
        unit_finish(result);
    }
}
