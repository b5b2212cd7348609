/* spread.c: a threshold model (Granovetter, 1978), with its thresholds and seeds from a table.
 *
 * The seeds adopt in round 0. Any other vertex adopts in the round after its threshold, a share of
 * its ties, have. A second phase then counts each adopter's followers: those who adopted later, and
 * had it as a tie.
 */
#include <math.h>
#include <outcrop.h>

#define NEVER UINT32_MAX
#define ROWS_AT_ONCE 512

struct person {
    double threshold;
    uint32_t round, ties, heard, followers;
};

struct model {
    oc_direction forward, backward; /* the way that influence goes, and back */
    const oc_vertex_table *table;
    unsigned threshold_column, seed_column;
};

/* A vertex without a row, or a cell that is empty, reads as NaN. */
static oc_status read_table(void *state, oc_vertex first, uint32_t count, void *values)
{
    const struct model *model = state;
    struct person *person = values;
    double thresholds[ROWS_AT_ONCE], seeds[ROWS_AT_ONCE];
    for (uint32_t rows; (rows = oc_min(count, ROWS_AT_ONCE)) > 0; first += rows, count -= rows) {
        OC_TRY(oc_table_values(model->table, model->threshold_column, first, rows, thresholds));
        OC_TRY(oc_table_values(model->table, model->seed_column, first, rows, seeds));
        for (uint32_t i = 0; i < rows; i++, person++) {
            person->threshold = isnan(thresholds[i]) ? person->threshold : thresholds[i];
            person->round = seeds[i] > 0 ? 0 : NEVER;
        }
    }
    return OC_OK;
}

static void persuade(oc_self *self)
{
    const struct model *model = self->state;
    const uint32_t round = (uint32_t)self->superstep->number;
    struct person *person = self->value;
    if (round == 0)
        person->ties = (uint32_t)oc_degree_along(self, model->backward);
    OC_FOR_EACH_MESSAGE (self, uint32_t, adopters)
        person->heard += *adopters;
    if (round > 0 && person->round == NEVER &&
        (double)person->heard / person->ties >= person->threshold)
        person->round = round;
    if (person->round == round) {
        oc_aggregate(self, 0, 1);
        oc_send_along(self, model->forward, &(uint32_t){1});
    }
}

static void credit(oc_self *self)
{
    const struct model *model = self->state;
    struct person *person = self->value;
    if (self->superstep->number == 0 && person->round != NEVER)
        oc_send_along(self, model->backward, &person->round);
    OC_FOR_EACH_MESSAGE (self, uint32_t, round)
        person->followers += *round > person->round;
}

static oc_status read_model(oc_run *run, struct model *model)
{
    const bool out = oc_chosen(run, "along", "out"), in = oc_chosen(run, "along", "in");
    *model = (struct model){.forward = out  ? OC_OUT
                                       : in ? OC_IN
                                            : OC_BOTH,
                            .backward = out  ? OC_IN
                                        : in ? OC_OUT
                                             : OC_BOTH,
                            .seed_column = 1};
    OC_TRY(oc_run_table(run, "table", &model->table));
    const bool has_threshold = oc_table_column(model->table, "threshold", &model->threshold_column);
    const bool has_seed = oc_table_column(model->table, "seed", &model->seed_column);
    if (oc_table_width(model->table) < 2 || has_threshold != has_seed)
        return oc_run_fail(run, OC_ERROR_INPUT, "the table needs an id, a threshold and a seed");
    return OC_OK;
}

static oc_status spread(oc_run *run)
{
    static const oc_value_column columns[] = {
        {"round", OC_UINT32, offsetof(struct person, round)},
        {"threshold", OC_DOUBLE, offsetof(struct person, threshold)},
        {"ties", OC_UINT32, offsetof(struct person, ties)},
        {"heard", OC_UINT32, offsetof(struct person, heard)},
        {"followers", OC_UINT32, offsetof(struct person, followers)},
        {0}};
    struct model model;
    OC_TRY(read_model(run, &model));

    const oc_program first = {.size = sizeof first,
                              .compute = persuade,
                              .state = &model,
                              .value_bytes = sizeof(struct person),
                              .message_bytes = sizeof(uint32_t),
                              .initial = &(struct person){.threshold = oc_real(run, "threshold")},
                              .load = read_table,
                              .combiner = OC_SUM_UINT32};
    double totals[OC_AGGREGATORS];
    oc_kept_values *people;
    OC_TRY(oc_run_phase(run, &first, totals, &people));
    oc_report_count(run, "adopters", (uint64_t)totals[0]);

    const oc_program second = {.size = sizeof second,
                               .compute = credit,
                               .state = &model,
                               .value_bytes = sizeof(struct person),
                               .message_bytes = sizeof(uint32_t),
                               .carried = people,
                               .columns = columns};
    return oc_run_program(run, &second, NULL);
}

int main(int argc, char **argv)
{
    const oc_parameter parameters[] = {
        {"table", OC_VERTEX_TABLE, .required = true,
         .help = "rows of an id, its threshold, and 1 if it is a seed"},
        {"threshold", OC_REAL, .fallback = "0.5", .most = 1, .help = "where the table gives none"},
        {"along", OC_CHOICE, .fallback = "out", .choices = "out|in|both",
         .help = "the edges that influence follows"},
        {0}};
    const oc_algorithm algorithm = {.size = sizeof algorithm,
                                    .name = "spread",
                                    .summary = "who adopts a habit, when, and who follows",
                                    .example = "--table people.csv",
                                    .parameters = parameters,
                                    .vcore = spread,
                                    .io_bound = "n + m/B"};
    return oc_main(argc, argv, &algorithm);
}
