/* First values that are loaded, and values that one phase carries into the next. */
#include <stdio.h>

#include "tests/vcore/processes.h"

/* Both are too large for the budget, and straddle pages. */
struct wide {
    uint32_t sum, name, padding[298], initial;
};

struct wider {
    struct wide carried;
    uint32_t initial, loaded, padding[20];
};

struct plot {
    oc_kept_values *kept;
    bool fails;          /* in the second superstep of the last program */
    uint64_t first_runs; /* calls of the first phase */
};

static oc_status load_names(void *state, oc_vertex first, uint32_t count, void *values)
{
    struct wide *wide = values;
    (void)state;
    for (uint32_t i = 0; i < count; i++)
        wide[i].name = first + i + wide[i].initial;
    return OC_OK;
}

static void sum_names(oc_self *self)
{
    struct wide *wide = self->value;
    oc_fetch_add(&((struct plot *)self->state)->first_runs, 1);
    if (self->superstep->number == 0) {
        expect(self, wide->name == self->vertex + 7);
        oc_send_to_neighbors(self, &wide->name);
    }
    OC_FOR_EACH_MESSAGE (self, uint32_t, name)
        wide->sum += *name;
}

static oc_status load_doubles(void *state, oc_vertex first, uint32_t count, void *values)
{
    struct wider *wider = values;
    (void)state, (void)first;
    for (uint32_t i = 0; i < count; i++)
        wider[i].loaded = 2 * wider[i].carried.name;
    return OC_OK;
}

/* Works the first phase's sum out again from the list. */
static void check_sums(oc_self *self)
{
    const struct plot *plot = self->state;
    const struct wider *wider = self->value;
    const oc_vertex far = self->vertex / 2;
    struct wide other;
    uint32_t sum = 0;
    if (self->superstep->number == 0) {
        oc_stay_active(self);
        return;
    }
    for (oc_edge_run edges; oc_next_edges(self, &edges);)
        for (uint32_t i = 0; i < edges.count; i++)
            sum += edges.neighbors[i] + 7;
    expect(self, wider->carried.sum == sum && wider->carried.initial == 7 && wider->initial == 9 &&
                     wider->loaded == 2 * (self->vertex + 7));
    if (self->vertex % 1000 == 0)
        oc_aggregate(self, WRONG,
                     oc_read_values(plot->kept, far, 1, &other) != OC_OK || other.name != far + 7);
    if (plot->fails)
        oc_abandon(self, OC_ERROR_CANCELLED);
}

static oc_status run_first_phase(oc_run *run, struct trial *trial)
{
    static _Thread_local struct plot own;
    struct plot *plot = trial->program.state ? trial->program.state : &own;
    const oc_program program = {.size = sizeof program,
                                .compute = sum_names,
                                .state = plot,
                                .value_bytes = sizeof(struct wide),
                                .message_bytes = 4,
                                .initial = &(struct wide){.initial = 7},
                                .load = load_names};
    double totals[OC_AGGREGATORS];
    OC_TRY(oc_run_phase(run, &program, totals, &plot->kept));
    if (totals[SEEN] != oc_vertex_count(run) || totals[WRONG] > 0)
        return oc_run_fail(run, OC_ERROR_VERIFY, "the first phase went wrong");
    trial->program.state = plot;
    trial->program.carried = plot->kept;
    return OC_OK;
}

static struct trial two_phases(const char *spec, struct plot *plot)
{
    static const oc_value_column columns[] = {{"sum", OC_UINT32, 0}, {0}};
    static const struct wider initial = {.carried.initial = 1, .initial = 9};
    return (struct trial){spec, .arguments = "interval=1000", .before = run_first_phase,
                          .program = {.compute = check_sums,
                                      .state = plot,
                                      .value_bytes = sizeof initial,
                                      .message_bytes = 1,
                                      .initial = &initial,
                                      .load = load_doubles,
                                      .columns = columns}};
}

TEST(values_beyond_the_budget_are_loaded_and_carried_into_the_next_phase)
{
    struct trial trial = two_phases("path:30000", &(struct plot){0});
    run_program(&trial);
    CHECK(trial.totals[SEEN] == 30000 && trial.rows == 30000 && trial.log_bytes > 32 * OC_MIB);
}

static void check_leading_bytes(oc_self *self)
{
    expect(self, ((const uint32_t *)self->value)[1] == self->vertex + 7);
}

TEST(a_narrower_value_gets_the_leading_bytes)
{
    struct trial trial = {
        "path:3000", .before = run_first_phase,
        .program = {.compute = check_leading_bytes, .value_bytes = 8, .message_bytes = 1}};
    run_program(&trial);
    CHECK(trial.totals[SEEN] == 3000);
}

TEST(every_process_has_all_the_values_of_an_earlier_phase)
{
    struct trial alone = two_phases("kronecker:13", &(struct plot){0});
    struct process processes[PROCESSES];
    run_program(&alone);
    run_processes(two_phases("kronecker:13", NULL), processes);
    for (size_t k = 0; k < PROCESSES; k++)
        CHECK(processes[k].status == OC_OK && processes[k].trial.totals[WRONG] == 0 &&
              processes[k].trial.totals[SEEN] == 8192);
    CHECK(processes[0].trial.digest == alone.digest);
}

TEST(a_run_resumes_in_its_second_phase_without_repeating_the_first)
{
    struct plot plot = {0};
    struct trial whole = two_phases("kronecker:10", &plot), broken = whole;
    char arguments[512];
    snprintf(arguments, sizeof arguments, "checkpoint=%s", unit_path("saved"));
    broken.arguments = arguments;
    run_program(&whole);
    plot = (struct plot){.fails = true};
    CHECK(try_program(&broken) == OC_ERROR_CANCELLED && plot.first_runs > 0);
    plot = (struct plot){0};
    run_program(&broken);
    CHECK(plot.first_runs == 0 && broken.digest == whole.digest && broken.totals[SEEN] == 1024);
}

static oc_status read_past_the_end(oc_run *run, struct trial *trial)
{
    struct wide two[2];
    OC_TRY(run_first_phase(run, trial));
    return oc_read_values(trial->program.carried, oc_vertex_count(run) - 1, 2, two);
}

static oc_status run_with_a_table(oc_run *run, struct trial *trial)
{
    oc_program program = trial->program;
    program.table = &(oc_column){"x", OC_UINT32};
    return oc_run_phase(run, &program, NULL, NULL);
}

TEST(a_phase_that_makes_no_sense_is_refused)
{
    struct trial trial = {"path:10", .before = read_past_the_end,
                          .program = {.compute = check_leading_bytes, .message_bytes = 1}};
    CHECK(try_program(&trial) == OC_ERROR_ARGUMENT && strstr(trial.message, "10 vertices"));
    trial.before = run_with_a_table;
    CHECK(try_program(&trial) == OC_ERROR_ARGUMENT && strstr(trial.message, "has a table"));
    trial.before = run_first_phase;
    CHECK(try_program(&trial) == OC_ERROR_ARGUMENT && strstr(trial.message, "but has none"));
}

struct record {
    double half;
    uint64_t square;
    uint32_t next;
    uint8_t low;
};

static void fill_record(oc_self *self)
{
    const oc_vertex vertex = self->vertex;
    *(struct record *)self->value =
        (struct record){vertex / 2.0, (uint64_t)vertex * vertex, vertex + 1, (uint8_t)vertex};
}

TEST(output_reads_only_the_columns_of_wide_paged_values)
{
    static const oc_value_column columns[] = {
        {"low", OC_UINT8, offsetof(struct record, low)},
        {"square", OC_UINT64, offsetof(struct record, square)},
        {"next", OC_UINT32, offsetof(struct record, next)},
        {"half", OC_DOUBLE, offsetof(struct record, half)},
        {0}};
    struct trial narrow = {"path:30000", .arguments = "interval=1000",
                           .program = {.compute = fill_record,
                                       .value_bytes = sizeof(struct record),
                                       .message_bytes = 1,
                                       .columns = columns}};
    struct trial wide = narrow;
    wide.program.value_bytes = 1200;
    run_program(&narrow);
    run_program(&wide);
    CHECK(wide.digest == narrow.digest && wide.rows == 30000 && narrow.output_read_bytes == 0);
    CHECK(wide.output_read_bytes > 0 && wide.output_read_bytes < OC_MIB);
}

static oc_status fail_to_load(void *state, oc_vertex first, uint32_t count, void *values)
{
    (void)state, (void)values;
    return first + count > 5 ? OC_ERROR_DAMAGED : OC_OK;
}

TEST(a_failure_to_load_ends_the_program)
{
    struct trial trial = {"path:10", .program = {.compute = check_leading_bytes,
                                                 .value_bytes = 8,
                                                 .message_bytes = 1,
                                                 .load = fail_to_load}};
    CHECK(try_program(&trial) == OC_ERROR_DAMAGED && trial.totals[SEEN] == 0);
}
