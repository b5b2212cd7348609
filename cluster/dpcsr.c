/* Routing changes and queries, and finding the end of a phase. */
#include "cluster/dpcsr.h"

#include "base/sort.h"

/* The paper's choice. */
#define MESSAGE_KEYS 4096

/* A batch that touches each leaf several times shares the cache misses. */
#define MOST_BATCH_KEYS OC_MIB
#define BUDGET_PER_BATCH_KEY 256

/* The kinds of data messages, after those of enum oc_change. */
enum {
    QUERY = OC_CHANGE_KINDS, /* numbers: the rank that asks, the least key, the greatest */
    REPLY                    /* numbers: the key to go on from; words: the keys found */
};

/* ---- Making ---- */

static oc_status make_buffers(struct oc_dpcsr *self, struct oc_key_buffer **buffers)
{
    OC_TRY(OC_ALLOCATE(self->context, buffers, (uint64_t)self->comm->size));
    for (int rank = 0; rank < self->comm->size; rank++) {
        struct oc_key_buffer *buffer = &(*buffers)[rank];
        buffer->capacity =
            rank == self->comm->rank ? self->plan.batch_keys : self->plan.message_keys;
        OC_TRY(OC_ALLOCATE(self->context, &buffer->keys, buffer->capacity));
    }
    return OC_OK;
}

oc_status oc_dpcsr_create(struct oc_comm *comm, oc_context *context,
                          const struct oc_dpcsr_plan *plan, struct oc_dpcsr **dpcsr)
{
    const uint64_t ranks = (uint64_t)comm->size, control_words = oc_ranges_words(comm) + ranks;
    OC_TRY(OC_ALLOCATE(context, dpcsr, 1));
    struct oc_dpcsr *self = *dpcsr;
    *self =
        (struct oc_dpcsr){.comm = comm, .context = context, .plan = *plan, .holder = OC_NO_RANK};
    if (!plan->message_keys)
        self->plan.message_keys = MESSAGE_KEYS;
    if (!plan->batch_keys)
        self->plan.batch_keys =
            (uint32_t)oc_min(context->budget.limit / BUDGET_PER_BATCH_KEY, MOST_BATCH_KEYS);
    /* Enough to keep sending while another rank applies a batch. */
    self->most_in_flight = self->plan.batch_keys / self->plan.message_keys + 2;
    self->least_mean = oc_max(plan->expected / ranks, self->plan.message_keys);

    OC_TRY(oc_mailbox_open(&self->mailbox, comm, context,
                           oc_max(self->plan.message_keys, control_words)));
    OC_TRY(oc_pma_create(context, &self->arcs));
    OC_TRY(oc_allocate(context, &self->ranges, control_words, sizeof(uint64_t)));
    memcpy(self->ranges->bounds, plan->bounds, ranks * sizeof *plan->bounds);
    self->ranges->bounds[ranks] = OC_END_OF_KEYS;
    OC_TRY(make_buffers(self, &self->buffers[OC_INSERT]));
    OC_TRY(make_buffers(self, &self->buffers[OC_DELETE]));
    OC_TRY(
        OC_ALLOCATE(context, &self->spare, oc_max(self->plan.batch_keys, self->plan.message_keys)));
    OC_TRY(OC_ALLOCATE(context, &self->reply, self->plan.message_keys));
    OC_TRY(OC_ALLOCATE(context, &self->reports, ranks));
    return OC_ALLOCATE(context, &self->waiting, ranks);
}

void oc_dpcsr_destroy(struct oc_dpcsr *dpcsr)
{
    oc_context *context = dpcsr->context;
    oc_mailbox_close(&dpcsr->mailbox);
    oc_pma_destroy(dpcsr->arcs);
    for (enum oc_change change = 0; change < OC_CHANGE_KINDS; change++) {
        for (int rank = 0; rank < dpcsr->comm->size; rank++)
            oc_free(context, dpcsr->buffers[change][rank].keys);
        oc_free(context, dpcsr->buffers[change]);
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

static void sort_buffer(struct oc_key_buffer *buffer, uint64_t *spare)
{
    for (uint32_t i = 1; i < buffer->count; i++)
        if (buffer->keys[i - 1] > buffer->keys[i]) {
            oc_sort_u64(buffer->keys, spare, buffer->count);
            return;
        }
}

oc_status oc_dpcsr_apply(struct oc_dpcsr *dpcsr)
{
    struct oc_key_buffer *inserts = &dpcsr->buffers[OC_INSERT][dpcsr->comm->rank];
    struct oc_key_buffer *deletes = &dpcsr->buffers[OC_DELETE][dpcsr->comm->rank];
    sort_buffer(deletes, dpcsr->spare);
    oc_pma_delete_sorted(dpcsr->arcs, deletes->keys, deletes->count);
    sort_buffer(inserts, dpcsr->spare);
    OC_TRY(oc_pma_insert_sorted(dpcsr->arcs, inserts->keys, inserts->count));
    inserts->count = deletes->count = 0;
    return OC_OK;
}

static oc_status empty_buffer(struct oc_dpcsr *self, enum oc_change change, int rank)
{
    struct oc_key_buffer *buffer = &self->buffers[change][rank];
    const struct oc_message head = {.kind = change, .count = buffer->count};
    if (buffer->count == 0)
        return OC_OK;
    if (rank == self->comm->rank) {
        OC_TRY(oc_dpcsr_apply(self));
        return oc_dpcsr_watch_load(self);
    }
    buffer->count = 0;
    return oc_mailbox_send(&self->mailbox, OC_CHANNEL_DATA, rank, &head, buffer->keys);
}

/* It never waits, so ranks that forward to each other cannot deadlock. */
static oc_status route(struct oc_dpcsr *self, enum oc_change change, const uint64_t *keys,
                       size_t count)
{
    const struct oc_ranges *ranges = self->ranges;
    struct oc_key_buffer *buffers = self->buffers[change];
    const int ranks = self->comm->size;
    for (size_t i = 0; i < count; i++) {
        const int rank = owner_of(ranges, ranks, keys[i]);
        struct oc_key_buffer *buffer = &buffers[rank];
        buffer->keys[buffer->count++] = keys[i];
        if (OC_UNLIKELY(buffer->count == buffer->capacity))
            OC_TRY(empty_buffer(self, change, rank));
    }
    return OC_OK;
}

static oc_status take_changes(struct oc_dpcsr *self, const struct oc_message *message)
{
    const uint64_t *own = self->ranges->bounds + self->comm->rank;
    uint64_t strays = 0;
    for (uint64_t i = 0; i < message->count; i++)
        strays += message->words[i] - own[0] >= own[1] - own[0];
    self->forwarded += strays;
    return route(self, message->kind, message->words, message->count);
}

/* ---- Serving ---- */

static oc_status answer(struct oc_dpcsr *self, const struct oc_message *query)
{
    const uint64_t least = query->numbers[1], most = query->numbers[2];
    const int owner = owner_of(self->ranges, self->comm->size, least);
    if (owner != self->comm->rank)
        return oc_mailbox_send(&self->mailbox, OC_CHANNEL_DATA, owner, query, NULL);
    const size_t room = self->plan.message_keys;
    const size_t count = oc_pma_range(self->arcs, least, most, self->spare, room);
    const uint64_t next =
        count == room ? self->spare[count - 1] + 1 : self->ranges->bounds[owner + 1];
    const struct oc_message reply = {.kind = REPLY, .count = count, .numbers = {next}};
    return oc_mailbox_send(&self->mailbox, OC_CHANNEL_DATA, (int)query->numbers[0], &reply,
                           self->spare);
}

static oc_status take_data(struct oc_dpcsr *self, const struct oc_message *message)
{
    if (message->kind < OC_CHANGE_KINDS)
        return take_changes(self, message);
    if (message->kind == QUERY)
        return answer(self, message);
    memcpy(self->reply, message->words, message->count * sizeof *self->reply);
    self->reply_count = message->count;
    self->reply_next = message->numbers[0];
    self->replied = true;
    return OC_OK;
}

/* Control messages go first, since other ranks stand still for them. */
static oc_status read_messages(struct oc_dpcsr *self)
{
    for (const struct oc_message *message;;) {
        if ((message = oc_mailbox_receive(&self->mailbox, OC_CHANNEL_CONTROL))) {
            OC_TRY(oc_dpcsr_obey(self, message));
            oc_mailbox_release(&self->mailbox, OC_CHANNEL_CONTROL);
        } else if (self->has_lock && !self->leads) {
            OC_TRY(oc_dpcsr_lead(self));
        } else if (!self->frozen && !self->leads &&
                   (message = oc_mailbox_receive(&self->mailbox, OC_CHANNEL_DATA))) {
            OC_TRY(take_data(self, message));
            oc_mailbox_release(&self->mailbox, OC_CHANNEL_DATA);
        } else {
            oc_mailbox_test_sends(&self->mailbox);
            return OC_OK;
        }
    }
}

oc_status oc_dpcsr_serve(struct oc_dpcsr *dpcsr, double *since)
{
    const uint64_t before = dpcsr->mailbox.received;
    OC_TRY(read_messages(dpcsr));
    if (dpcsr->mailbox.received == before)
        oc_comm_idle(dpcsr->comm, since);
    else
        *since = 0;
    return OC_OK;
}

oc_status oc_dpcsr_change(struct oc_dpcsr *dpcsr, enum oc_change change, const uint64_t *keys,
                          size_t count)
{
    for (size_t done = 0; done < count; done += dpcsr->plan.message_keys) {
        OC_TRY(read_messages(dpcsr));
        for (double since = 0; dpcsr->frozen || dpcsr->mailbox.in_flight > dpcsr->most_in_flight;)
            OC_TRY(oc_dpcsr_serve(dpcsr, &since));
        OC_TRY(route(dpcsr, change, keys + done, oc_min(count - done, dpcsr->plan.message_keys)));
    }
    return OC_OK;
}

/* ---- The end of a phase ----
 * Ranks add up their messages in waves. If two waves agree, and as many messages were received as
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
        for (int rank = 0; rank < self->comm->size; rank++)
            OC_TRY(empty_buffer(self, change, rank));
    totals[SENT] = self->mailbox.sent;
    totals[RECEIVED] = self->mailbox.received;
    totals[KEYS] = self->arcs->count;
    MPI_Iallreduce(MPI_IN_PLACE, totals, TALLIES, MPI_UINT64_T, MPI_SUM, self->mailbox.handle,
                   &request);
    for (double since = 0; MPI_Test(&request, &done, MPI_STATUS_IGNORE), !done;)
        OC_TRY(oc_dpcsr_serve(self, &since));
    return OC_OK;
}

oc_status oc_dpcsr_quiesce(struct oc_dpcsr *dpcsr)
{
    uint64_t *totals = dpcsr->wave, before[TALLIES] = {UINT64_MAX};
    for (;; memcpy(before, totals, sizeof before)) {
        OC_TRY(count_wave(dpcsr, totals));
        if (totals[SENT] == totals[RECEIVED] && memcmp(before, totals, sizeof before) == 0)
            break;
        OC_TRY(read_messages(dpcsr));
        dpcsr->ranges->mean = totals[KEYS] / (uint64_t)dpcsr->comm->size;
        dpcsr->least_mean = 0;
        if (totals[SENT] == totals[RECEIVED])
            OC_TRY(oc_dpcsr_watch_load(dpcsr));
    }
    dpcsr->least_mean = dpcsr->plan.message_keys;
    for (double since = 0; oc_mailbox_test_sends(&dpcsr->mailbox), dpcsr->mailbox.in_flight > 0;)
        oc_comm_idle(dpcsr->comm, &since);
    oc_comm_barrier(dpcsr->comm); /* the next phase must not reach a rank that is still in this */
    return OC_OK;
}

/* ---- Queries ---- */

/* Fetches the first keys from `least` to `most` that one rank has, into the reply. */
static oc_status ask(struct oc_dpcsr *self, uint64_t least, uint64_t most)
{
    const struct oc_message query = {.kind = QUERY,
                                     .numbers = {(uint64_t)self->comm->rank, least, most}};
    self->replied = false;
    OC_TRY(oc_mailbox_send(&self->mailbox, OC_CHANNEL_DATA,
                           owner_of(self->ranges, self->comm->size, least), &query, NULL));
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
