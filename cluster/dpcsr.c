/* Routing changes and queries, and finding the end of a phase. */
#include "cluster/dpcsr.h"

#include "base/sort.h"

/* The paper's choice. */
#define LETTER_KEYS 4096

/* A batch that touches each leaf several times shares the cache misses. */
#define MOST_BATCH_KEYS OC_MIB
#define BUDGET_PER_BATCH_KEY 256

/* The kinds of data letters, after those of enum oc_change. */
enum {
    QUERY = OC_CHANGE_KINDS, /* numbers: the rank that asks, the least key, the greatest */
    REPLY                    /* numbers: the key to go on from; words: the keys found */
};

/* ---- Making ---- */

static oc_status make_lanes(struct oc_dpcsr *self, struct oc_lane **lanes)
{
    OC_TRY(OC_ALLOCATE(self->context, lanes, (uint64_t)self->team->count));
    for (int rank = 0; rank < self->team->count; rank++) {
        struct oc_lane *lane = &(*lanes)[rank];
        lane->capacity = rank == self->team->self ? self->plan.batch_keys : self->plan.letter_keys;
        OC_TRY(OC_ALLOCATE(self->context, &lane->keys, lane->capacity));
    }
    return OC_OK;
}

oc_status oc_dpcsr_create(struct oc_team *team, oc_context *context,
                          const struct oc_dpcsr_plan *plan, struct oc_dpcsr **dpcsr)
{
    const uint64_t ranks = (uint64_t)team->count, control_words = oc_ranges_words(team) + ranks;
    OC_TRY(OC_ALLOCATE(context, dpcsr, 1));
    struct oc_dpcsr *self = *dpcsr;
    *self =
        (struct oc_dpcsr){.team = team, .context = context, .plan = *plan, .holder = OC_NO_RANK};
    if (!plan->letter_keys)
        self->plan.letter_keys = LETTER_KEYS;
    if (!plan->batch_keys)
        self->plan.batch_keys =
            (uint32_t)oc_min(context->budget.limit / BUDGET_PER_BATCH_KEY, MOST_BATCH_KEYS);
    /* Enough to keep sending while another rank applies a batch. */
    self->most_flying = self->plan.batch_keys / self->plan.letter_keys + 2;
    self->least_mean = oc_max(plan->expected / ranks, self->plan.letter_keys);

    OC_TRY(oc_post_open(&self->post, team, context, oc_max(self->plan.letter_keys, control_words)));
    OC_TRY(oc_pma_create(context, &self->arcs));
    OC_TRY(oc_allocate(context, &self->ranges, control_words, sizeof(uint64_t)));
    memcpy(self->ranges->bounds, plan->bounds, ranks * sizeof *plan->bounds);
    self->ranges->bounds[ranks] = OC_END_OF_KEYS;
    OC_TRY(make_lanes(self, &self->lanes[OC_INSERT]));
    OC_TRY(make_lanes(self, &self->lanes[OC_DELETE]));
    OC_TRY(
        OC_ALLOCATE(context, &self->spare, oc_max(self->plan.batch_keys, self->plan.letter_keys)));
    OC_TRY(OC_ALLOCATE(context, &self->reply, self->plan.letter_keys));
    OC_TRY(OC_ALLOCATE(context, &self->reports, ranks));
    return OC_ALLOCATE(context, &self->waiting, ranks);
}

void oc_dpcsr_destroy(struct oc_dpcsr *dpcsr)
{
    oc_context *context = dpcsr->context;
    oc_post_close(&dpcsr->post);
    oc_pma_destroy(dpcsr->arcs);
    for (enum oc_change change = 0; change < OC_CHANGE_KINDS; change++) {
        for (int rank = 0; rank < dpcsr->team->count; rank++)
            oc_free(context, dpcsr->lanes[change][rank].keys);
        oc_free(context, dpcsr->lanes[change]);
    }
    oc_free(context, dpcsr->ranges);
    oc_free(context, dpcsr->spare);
    oc_free(context, dpcsr->reply);
    oc_free(context, dpcsr->reports);
    oc_free(context, dpcsr->waiting);
    oc_free(context, dpcsr);
}

/* ---- Changes ---- */

static inline int owner_of(const struct oc_ranges *ranges, int ranks, uint64_t key)
{
    return (int)oc_count_below(ranges->bounds + 1, (uint64_t)ranks - 1, key + 1);
}

static void sort_lane(struct oc_lane *lane, uint64_t *spare)
{
    for (uint32_t i = 1; i < lane->count; i++)
        if (lane->keys[i - 1] > lane->keys[i]) {
            oc_sort_u64(lane->keys, spare, lane->count);
            return;
        }
}

oc_status oc_dpcsr_apply(struct oc_dpcsr *dpcsr)
{
    struct oc_lane *inserts = &dpcsr->lanes[OC_INSERT][dpcsr->team->self];
    struct oc_lane *deletes = &dpcsr->lanes[OC_DELETE][dpcsr->team->self];
    sort_lane(deletes, dpcsr->spare);
    oc_pma_delete_sorted(dpcsr->arcs, deletes->keys, deletes->count);
    sort_lane(inserts, dpcsr->spare);
    OC_TRY(oc_pma_insert_sorted(dpcsr->arcs, inserts->keys, inserts->count));
    inserts->count = deletes->count = 0;
    return OC_OK;
}

static oc_status empty_lane(struct oc_dpcsr *self, enum oc_change change, int rank)
{
    struct oc_lane *lane = &self->lanes[change][rank];
    const struct oc_letter head = {.kind = change, .count = lane->count};
    if (lane->count == 0)
        return OC_OK;
    if (rank == self->team->self) {
        OC_TRY(oc_dpcsr_apply(self));
        return oc_dpcsr_watch_load(self);
    }
    lane->count = 0;
    return oc_post_send(&self->post, OC_CHANNEL_DATA, rank, &head, lane->keys);
}

/* It never waits, so ranks that forward to each other cannot deadlock. */
static oc_status route(struct oc_dpcsr *self, enum oc_change change, const uint64_t *keys,
                       size_t count)
{
    const struct oc_ranges *ranges = self->ranges;
    struct oc_lane *lanes = self->lanes[change];
    const int ranks = self->team->count;
    for (size_t i = 0; i < count; i++) {
        const int rank = owner_of(ranges, ranks, keys[i]);
        struct oc_lane *lane = &lanes[rank];
        lane->keys[lane->count++] = keys[i];
        if (OC_UNLIKELY(lane->count == lane->capacity))
            OC_TRY(empty_lane(self, change, rank));
    }
    return OC_OK;
}

static oc_status take_changes(struct oc_dpcsr *self, const struct oc_letter *letter)
{
    const uint64_t *own = self->ranges->bounds + self->team->self;
    uint64_t strays = 0;
    for (uint64_t i = 0; i < letter->count; i++)
        strays += letter->words[i] - own[0] >= own[1] - own[0];
    self->forwarded += strays;
    return route(self, letter->kind, letter->words, letter->count);
}

/* ---- Serving ---- */

static oc_status answer(struct oc_dpcsr *self, const struct oc_letter *query)
{
    const uint64_t least = query->numbers[1], most = query->numbers[2];
    const int owner = owner_of(self->ranges, self->team->count, least);
    if (owner != self->team->self)
        return oc_post_send(&self->post, OC_CHANNEL_DATA, owner, query, NULL);
    const size_t room = self->plan.letter_keys;
    const size_t count = oc_pma_range(self->arcs, least, most, self->spare, room);
    const uint64_t next =
        count == room ? self->spare[count - 1] + 1 : self->ranges->bounds[owner + 1];
    const struct oc_letter reply = {.kind = REPLY, .count = count, .numbers = {next}};
    return oc_post_send(&self->post, OC_CHANNEL_DATA, (int)query->numbers[0], &reply, self->spare);
}

static oc_status take_data(struct oc_dpcsr *self, const struct oc_letter *letter)
{
    if (letter->kind < OC_CHANGE_KINDS)
        return take_changes(self, letter);
    if (letter->kind == QUERY)
        return answer(self, letter);
    memcpy(self->reply, letter->words, letter->count * sizeof *self->reply);
    self->reply_count = letter->count;
    self->reply_next = letter->numbers[0];
    self->replied = true;
    return OC_OK;
}

/* Control letters go first, since other ranks stand still for them. */
static oc_status read_letters(struct oc_dpcsr *self)
{
    for (const struct oc_letter *letter;;) {
        if ((letter = oc_post_receive(&self->post, OC_CHANNEL_CONTROL))) {
            OC_TRY(oc_dpcsr_obey(self, letter));
            oc_post_release(&self->post, OC_CHANNEL_CONTROL);
        } else if (self->has_lock && !self->leads) {
            OC_TRY(oc_dpcsr_lead(self));
        } else if (!self->frozen && !self->leads &&
                   (letter = oc_post_receive(&self->post, OC_CHANNEL_DATA))) {
            OC_TRY(take_data(self, letter));
            oc_post_release(&self->post, OC_CHANNEL_DATA);
        } else {
            oc_post_reap(&self->post);
            return OC_OK;
        }
    }
}

oc_status oc_dpcsr_serve(struct oc_dpcsr *dpcsr, double *since)
{
    const uint64_t before = dpcsr->post.received;
    OC_TRY(read_letters(dpcsr));
    if (dpcsr->post.received == before)
        oc_team_idle(dpcsr->team, since);
    else
        *since = 0;
    return OC_OK;
}

oc_status oc_dpcsr_change(struct oc_dpcsr *dpcsr, enum oc_change change, const uint64_t *keys,
                          size_t count)
{
    for (size_t done = 0; done < count; done += dpcsr->plan.letter_keys) {
        OC_TRY(read_letters(dpcsr));
        for (double since = 0; dpcsr->frozen || dpcsr->post.flying > dpcsr->most_flying;)
            OC_TRY(oc_dpcsr_serve(dpcsr, &since));
        OC_TRY(route(dpcsr, change, keys + done, oc_min(count - done, dpcsr->plan.letter_keys)));
    }
    return OC_OK;
}

/* ---- The end of a phase ----
 * Ranks add up their letters in waves. If two waves agree, and as many letters were received as
 * sent, then nothing was under way between the two (Mattern's four counters, 1987). */

enum {
    SENT,
    RECEIVED,
    KEYS,
    TALLIES
};

static oc_status count_wave(struct oc_dpcsr *self, uint64_t totals[TALLIES])
{
    MPI_Request request;
    int done;
    for (enum oc_change change = 0; change < OC_CHANGE_KINDS; change++)
        for (int rank = 0; rank < self->team->count; rank++)
            OC_TRY(empty_lane(self, change, rank));
    totals[SENT] = self->post.sent;
    totals[RECEIVED] = self->post.received;
    totals[KEYS] = self->arcs->count;
    MPI_Iallreduce(MPI_IN_PLACE, totals, TALLIES, MPI_UINT64_T, MPI_SUM, self->post.comm, &request);
    for (double since = 0; MPI_Test(&request, &done, MPI_STATUS_IGNORE), !done;)
        OC_TRY(oc_dpcsr_serve(self, &since));
    return OC_OK;
}

oc_status oc_dpcsr_settle(struct oc_dpcsr *dpcsr)
{
    uint64_t *totals = dpcsr->wave, before[TALLIES] = {UINT64_MAX};
    for (;; memcpy(before, totals, sizeof before)) {
        OC_TRY(count_wave(dpcsr, totals));
        if (totals[SENT] == totals[RECEIVED] && memcmp(before, totals, sizeof before) == 0)
            break;
        OC_TRY(read_letters(dpcsr));
        dpcsr->ranges->mean = totals[KEYS] / (uint64_t)dpcsr->team->count;
        dpcsr->least_mean = 0;
        if (totals[SENT] == totals[RECEIVED])
            OC_TRY(oc_dpcsr_watch_load(dpcsr));
    }
    dpcsr->least_mean = dpcsr->plan.letter_keys;
    for (double since = 0; oc_post_reap(&dpcsr->post), dpcsr->post.flying > 0;)
        oc_team_idle(dpcsr->team, &since);
    oc_team_barrier(dpcsr->team); /* the next phase must not reach a rank that is still in this */
    return OC_OK;
}

/* ---- Queries ---- */

/* Fetches the first keys from `least` to `most` that one rank has, into the reply. */
static oc_status ask(struct oc_dpcsr *self, uint64_t least, uint64_t most)
{
    const struct oc_letter query = {.kind = QUERY,
                                    .numbers = {(uint64_t)self->team->self, least, most}};
    self->replied = false;
    OC_TRY(oc_post_send(&self->post, OC_CHANNEL_DATA,
                        owner_of(self->ranges, self->team->count, least), &query, NULL));
    for (double since = 0; !self->replied;)
        OC_TRY(oc_dpcsr_serve(self, &since));
    return OC_OK;
}

oc_status oc_dpcsr_has_edge(struct oc_dpcsr *dpcsr, oc_vertex source, oc_vertex target, bool *found)
{
    OC_TRY(ask(dpcsr, oc_arc_key(source, target), oc_arc_key(source, target)));
    *found = dpcsr->reply_count > 0;
    return OC_OK;
}

oc_status oc_dpcsr_neighbors(struct oc_dpcsr *dpcsr, oc_vertex vertex, oc_vertex *neighbors,
                             uint32_t capacity, uint32_t *degree)
{
    const uint64_t most = oc_arc_key(vertex, OC_NO_VERTEX);
    *degree = 0;
    for (uint64_t least = oc_arc_key(vertex, 0); least <= most; least = dpcsr->reply_next) {
        OC_TRY(ask(dpcsr, least, most));
        for (uint64_t i = 0; i < dpcsr->reply_count; i++, ++*degree)
            if (*degree < capacity)
                neighbors[*degree] = oc_key_target(dpcsr->reply[i]);
    }
    return OC_OK;
}
