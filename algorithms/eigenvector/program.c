/* A power iteration as a vertex program.
 *
 * A turn takes two supersteps, since the blend depends on totals over all vertices. In the first, a
 * vertex collects its messages. In the second it blends, and sends its new score for the next turn.
 */
#include "eigenvector.h"

struct value {
    double collected;
    double scores[OC_MOST_VECTORS]; /* as many as the method has */
};

static void send_score(oc_self *self, const struct oc_power *power, unsigned vector)
{
    const double score = ((const struct value *)self->value)->scores[vector];
    if (power->weighted)
        oc_send_times_weights(self, score);
    else
        oc_send_along(self, vector + 1 == power->method->vectors ? OC_OUT : OC_IN, &score);
}

static void collect(oc_self *self, const struct oc_power *power)
{
    struct value *value = self->value;
    const double x = value->scores[power->progress.vector];
    double y = 0;
    OC_FOR_EACH_MESSAGE (self, double, score)
        y += *score;
    value->collected = y;
    oc_aggregate(self, OC_XX, x * x);
    oc_aggregate(self, OC_XY, x * y);
    oc_aggregate(self, OC_YY, y * y);
    oc_aggregate(self, OC_STEEPEST, x > 0 ? y / x : 0);
}

static void blend(oc_self *self, const struct oc_power *power)
{
    struct value *value = self->value;
    const unsigned vector = power->progress.vector;
    const double x = value->scores[vector];
    const double z = value->scores[vector] = oc_blended(power->progress.blend, value->collected, x);
    oc_aggregate(self, OC_ZZ, z * z);
    oc_aggregate(self, OC_Z, z);
    oc_aggregate(self, OC_CHANGE, (z - x) * (z - x));
    send_score(self, power, vector);
}

static void compute(oc_self *self)
{
    const struct oc_power *power = self->state;
    struct value *value = self->value;
    if (power->progress.converged)
        for (unsigned i = 0; i < power->method->vectors; i++)
            value->scores[i] *= power->progress.scales[i];
    else if (self->superstep->number == 0)
        send_score(self, power, power->method->vectors - 1);
    else if (self->superstep->number % 2 == 1)
        collect(self, power);
    else
        blend(self, power);
}

static void between(oc_superstep *next, void *state)
{
    struct oc_power *power = state;
    const bool is_scaled = power->progress.converged;
    if (!is_scaled && next->number % 2 == 0)
        power->progress.blend = power->method->blend(power, next->latest);
    else if (!is_scaled && next->number > 1)
        oc_power_end_turn(power, next->latest);
    next->wake_all = true;
    next->stop = is_scaled || (!oc_power_goes_on(power) && !power->progress.converged);
}

oc_status oc_power_program(oc_run *run, const struct oc_power_method *method)
{
    struct oc_power power;
    OC_TRY(oc_power_start(run, method, &power));
    const oc_value_column columns[] = {
        {method->names[0], OC_DOUBLE, offsetof(struct value, scores[0])},
        {method->names[1], OC_DOUBLE, offsetof(struct value, scores[1])},
        {0}};
    const oc_program program = {.size = sizeof program,
                                .compute = compute,
                                .between = between,
                                .state = &power,
                                .saved_bytes = sizeof power.progress,
                                .value_bytes = (1 + method->vectors) * sizeof(double),
                                .message_bytes = sizeof(double),
                                .initial =
                                    &(struct value){0, {power.first_score, power.first_score}},
                                .aggregations = {[OC_STEEPEST] = OC_MAX},
                                .combiner = OC_SUM_DOUBLE,
                                .weights = power.weighted,
                                .columns = columns};
    OC_TRY(oc_run_program(run, &program, NULL));
    return oc_power_conclude(run, &power);
}
