#include "tests/vcore/programs.h"

/* Every vertex sends its number, many times over, to a few that have no edges to expect it by. */
struct flood {
    uint32_t vertices, copies, targets;
    bool sorts;
};

static void flood_targets(oc_self *self)
{
    const struct flood *flood = self->state;
    if (self->superstep->number == 0) {
        for (uint32_t copy = 0; copy < flood->copies; copy++)
            oc_send(self, 777 + copy % flood->targets * 3, &self->vertex);
        return;
    }
    uint64_t count = 0, sum = 0, descents = 0;
    uint32_t last = 0;
    if (flood->sorts) {
        oc_next_message(self, sizeof last);
        oc_sort_messages(self);
    }
    OC_FOR_EACH_MESSAGE (self, uint32_t, sender) {
        descents += *sender < last;
        sum += last = *sender;
        count++;
    }
    const uint64_t each = flood->copies / flood->targets, n = flood->vertices;
    expect(self, count == each * n && count == self->message_count &&
                     sum == each * n * (n - 1) / 2 && !(flood->sorts && descents));
}

TEST(every_message_arrives_however_many_go_to_one_vertex)
{
    static const struct flood floods[] = {{2000, 3000, 1, false},
                                          {2000, 1200, 2, true},
                                          {2000, 2000, 400, false},
                                          {2000, 60, 3, true},
                                          {2000, 3, 3, true}};
    for (size_t i = 0; i < OC_LENGTH(floods); i++) {
        struct flood flood = floods[i];
        struct trial trial = {
            "path:2000", .arguments = i == 2 ? "presort=on" : "",
            .program = {.compute = flood_targets, .state = &flood, .message_bytes = 4}};
        run_program(&trial);
        CHECK(trial.totals[SEEN] == flood.targets);
        CHECK(i > 0 || trial.log_bytes > 16 * OC_MIB);
    }
}

/* Long messages that are shared in the log take many cohorts once each vertex has its copy. */
struct letter {
    uint64_t words[OC_MAX_MESSAGE_BYTES / 8];
};

static void write_twice(oc_self *self)
{
    struct letter letter = {{0}};
    uint64_t good = 0;
    for (uint64_t copy = 1; copy <= 2 && self->superstep->number == 0; copy++) {
        letter.words[0] = letter.words[31] = copy;
        oc_send_to_neighbors(self, &letter);
    }
    OC_FOR_EACH_MESSAGE (self, struct letter, got)
        good += got->words[0] == got->words[31] ? got->words[0] : 0;
    if (self->superstep->number == 1)
        expect(self, good == 3 * oc_degree(self));
}

TEST(a_vertex_may_broadcast_long_messages_twice)
{
    struct trial trial = {
        "clique:300", .program = {.compute = write_twice, .message_bytes = sizeof(struct letter)}};
    run_program(&trial);
    CHECK(trial.totals[SEEN] == 300);
}

struct range {
    uint32_t least, most, count;
};

static void widen(void *into, const void *message)
{
    struct range *range = into;
    const struct range *other = message;
    *range =
        (struct range){(uint32_t)oc_min(range->least, other->least),
                       (uint32_t)oc_max(range->most, other->most), range->count + other->count};
}

static const struct range empty_range = {UINT32_MAX, 0, 0};

static void compare_ranges(oc_self *self)
{
    struct range heard = empty_range, listed = empty_range;
    if (self->superstep->number == 0) {
        oc_send_to_neighbors(self, &(struct range){self->vertex, self->vertex, 1});
        return;
    }
    OC_FOR_EACH_MESSAGE (self, struct range, range)
        widen(&heard, range);
    for (oc_edge_run edges; oc_next_edges(self, &edges);)
        widen(&listed,
              &(struct range){edges.neighbors[0], edges.neighbors[edges.count - 1], edges.count});
    expect(self, memcmp(&heard, &listed, sizeof heard) == 0 && heard.count == oc_degree(self));
    oc_aggregate(self, 2, (double)self->message_count);
}

TEST(a_custom_combiner_leaves_one_message_with_the_same_meaning)
{
    struct trial trial = {"kronecker:11", UNIT_DIRECTED,
                          .program = {.compute = compare_ranges,
                                      .message_bytes = sizeof(struct range),
                                      .neighborhood = OC_OUT_AND_IN,
                                      .combiner = OC_COMBINE_CUSTOM,
                                      .combine = widen,
                                      .identity = &empty_range}};
    run_program(&trial);
    CHECK(trial.totals[SEEN] > 1000 && trial.totals[2] == trial.totals[SEEN]);
    trial.arguments = "combiner=off interval=100";
    run_program(&trial);
    CHECK(trial.totals[2] == 2.0 * (double)trial.arcs);
}

/* Values of an odd size, too many for the budget, which scattered vertices change. */
struct diary {
    uint32_t visits, padding[298], check;
};

static bool is_visited(oc_vertex vertex, uint64_t superstep)
{
    return oc_random(vertex, superstep) % (superstep % 2 ? 50 : 2) == 0;
}

static void keep_diary(oc_self *self)
{
    struct diary *diary = self->value;
    uint32_t visits = 7;
    for (uint64_t superstep = 0; superstep < self->superstep->number; superstep++)
        visits += is_visited(self->vertex, superstep);
    expect(self, diary->visits == visits && diary->check == ~visits);
    if (is_visited(self->vertex, self->superstep->number))
        diary->check = ~++diary->visits;
    if (self->superstep->number < 4 &&
        (self->superstep->number % 2 || self->vertex % 3 == 0 || diary->visits > visits))
        oc_stay_active(self);
}

TEST(paged_values_start_as_described_and_keep_every_change)
{
    struct trial trial = {"path:30000", .arguments = "interval=1000",
                          .program = {.compute = keep_diary,
                                      .value_bytes = sizeof(struct diary),
                                      .message_bytes = 1,
                                      .initial = &(struct diary){.visits = 7, .check = ~7U}}};
    run_program(&trial);
    CHECK(trial.totals[SEEN] > 60000 && trial.log_bytes > 8 * OC_MIB);
}

static void draw_and_sleep(oc_self *self)
{
    uint64_t *word = self->value;
    const uint32_t time = 10 + oc_rank(self) % 5 * 100;
    if (self->superstep->number == 0)
        *word = oc_draw(self, 1) | 1;
    if (*word & 1 && self->superstep->clock < time) {
        oc_set_alarm(self, time);
    } else if (*word & 1) {
        expect(self, self->superstep->clock == time);
        --*word;
    }
}

TEST(alarms_ring_on_time_and_draws_depend_on_the_seed_alone)
{
    static const oc_value_column columns[] = {{"word", OC_UINT64, 0}, {0}};
    struct trial trial = {"kronecker:10", .program = {.compute = draw_and_sleep,
                                                      .value_bytes = 8,
                                                      .message_bytes = 1,
                                                      .columns = columns}};
    run_program(&trial);
    const uint64_t digest = trial.digest;
    CHECK(trial.totals[SEEN] == 1024);
    trial.arguments = "interval=3 fuse=off";
    run_program(&trial);
    CHECK(trial.totals[SEEN] == 1024 && trial.digest == digest);
    trial.arguments = "seed=99";
    run_program(&trial);
    CHECK(trial.digest != digest);
}

static void misbehave(oc_self *self)
{
    uint64_t word = 0;
    switch (*(const int *)self->state) {
    case 0:
        oc_send(self, 10, &word);
        break;
    case 1:
        oc_aggregate(self, OC_AGGREGATORS, 1);
        break;
    case 2:
        oc_emit_row(self, &(oc_cell){0});
        break;
    case 3:
        oc_remove_edge(self, 0, 1);
        break;
    case 4:
        oc_get_edge_values(self, 0, 1, &word);
        break;
    case 5:
        oc_send_plus_weights(self, 1);
        break;
    default:
        oc_sort_messages(self);
    }
}

TEST(a_wrong_call_or_description_is_refused_with_a_reason)
{
    for (int call = 0; call < 7; call++) {
        struct trial trial = {
            "path:10", .program = {.compute = misbehave, .state = &call, .message_bytes = 2}};
        CHECK(try_program(&trial) == OC_ERROR_ARGUMENT && strstr(trial.message, "the program"));
    }
    const oc_program wrong[] = {
        {.message_bytes = 4},
        {.compute = misbehave},
        {.compute = misbehave, .message_bytes = 4, .combiner = OC_SUM_DOUBLE},
        {.compute = misbehave, .message_bytes = 4, .combiner = OC_COMBINE_CUSTOM},
        {.compute = misbehave, .message_bytes = 4, .edits = true, .edge_value_bytes = 1},
        {.compute = misbehave,
         .message_bytes = 4,
         .columns = (oc_value_column[]){{"x", OC_UINT8, 0}, {0}}},
        {.compute = misbehave,
         .message_bytes = 4,
         .start = &(oc_vertices){.first = 10, .end = 11}}};
    for (size_t i = 0; i < OC_LENGTH(wrong); i++) {
        struct trial trial = {"path:10", .program = wrong[i]};
        CHECK(try_program(&trial) == OC_ERROR_ARGUMENT && strstr(trial.message, "the program"));
    }
}
