/* Active redistribution: the packed memory array's rule, with ranks for leaves.
 *
 * A rank with too many keys takes the one lock, which rank 0 keeps. It counts everyone's keys, and
 * finds the smallest aligned group around itself that is within the bound for its size. The group
 * freezes, evens out its keys, and thaws when the new table reaches it. The other ranks carry on.
 *
 * Every control message carries its sender's table, and the newer stamp wins. A table is made only
 * by the holder of the lock, after the keys have moved, so each one is a disjoint cover.
 */
#include "cluster/dpcsr.h"

enum order {
    LOCK,    /* to rank 0 */
    GRANT,   /* from rank 0 */
    COUNT,   /* report your keys */
    FREEZE,  /* stop changing them, then report them */
    MOVE,    /* numbers: the group; after the table: its counts. Report your first key. */
    REPORT,  /* numbers: what was asked for */
    PUBLISH, /* the turn is over */
};

struct group {
    int first, end;
};

static oc_status send_order(struct oc_dpcsr *self, int to, enum order order, uint64_t one,
                            uint64_t other)
{
    const uint64_t counts = order == MOVE ? (uint64_t)self->comm->size : 0;
    const struct oc_message head = {
        .kind = order, .count = oc_ranges_words(self->comm) + counts, .numbers = {one, other}};
    return oc_mailbox_send(&self->mailbox, OC_CHANNEL_CONTROL, to, &head, (uint64_t *)self->ranges);
}

/* ---- Bounds on the load ---- */

/* From one and a half times the mean for one rank, down to the mean for all. */
static bool is_too_full(const struct oc_dpcsr *self, uint64_t keys, int ranks, unsigned level)
{
    const unsigned height = oc_bit_width((uint64_t)self->comm->size - 1);
    const uint64_t fair = oc_max(self->ranges->mean, self->least_mean) * (uint64_t)ranks;
    return level < height && keys > (uint64_t)self->comm->size &&
           keys > fair + fair * (height - level) / (2 * (uint64_t)height);
}

oc_status oc_dpcsr_watch_load(struct oc_dpcsr *dpcsr)
{
    if (dpcsr->plan.fixed || dpcsr->wants_lock || !is_too_full(dpcsr, dpcsr->arcs->count, 1, 0))
        return OC_OK;
    dpcsr->wants_lock = true;
    return send_order(dpcsr, 0, LOCK, 0, 0);
}

static uint64_t sum_of(const uint64_t *counts, int first, int end)
{
    uint64_t sum = 0;
    for (int rank = first; rank < end; rank++)
        sum += counts[rank];
    return sum;
}

static struct group find_group(const struct oc_dpcsr *self, const uint64_t *counts)
{
    for (unsigned level = 0;; level++) {
        const int first = self->comm->rank >> level << level;
        const int end = (int)oc_min((uint64_t)first + (1U << level), (uint64_t)self->comm->size);
        if (!is_too_full(self, sum_of(counts, first, end), end - first, level))
            return (struct group){first, end};
    }
}

/* ---- Moving keys ----
 * The group's keys are numbered in order, and each member has a stretch of them before and after.
 */

struct stretch {
    uint64_t first, end;
};

struct move {
    struct group group;
    const uint64_t *counts;
    uint64_t total;
    uint64_t *leaving, *coming; /* the stretch before, and the stretch after, less what stays */
};

static struct stretch before(const struct move *move, int rank)
{
    const uint64_t first = sum_of(move->counts, move->group.first, rank);
    return (struct stretch){first, first + move->counts[rank]};
}

static struct stretch after(const struct move *move, int rank)
{
    const uint64_t size = (uint64_t)(move->group.end - move->group.first);
    const uint64_t place = (uint64_t)(rank - move->group.first);
    return (struct stretch){move->total * place / size, move->total * (place + 1) / size};
}

/* The part of `whole` that lies in `other`. */
static struct stretch overlap(struct stretch whole, struct stretch other)
{
    return (struct stretch){oc_clamp(other.first, whole.first, whole.end),
                            oc_clamp(other.end, whole.first, whole.end)};
}

static uint64_t length(struct stretch stretch)
{
    return stretch.end - stretch.first;
}

/* Where a part of `whole` starts, once the keys that stay are cut out. */
static uint64_t offset_of(struct stretch part, struct stretch whole, struct stretch staying)
{
    return part.first - whole.first - (part.first >= staying.end ? length(staying) : 0);
}

static void swap_keys(struct oc_comm *comm, const struct move *move)
{
    const int first = move->group.first, size = move->group.end - first;
    const struct stretch old = before(move, comm->rank), new = after(move, comm->rank);
    const struct stretch staying = overlap(old, new);
    for (int distance = 1; distance < size; distance++) {
        const int to = first + (comm->rank - first + distance) % size;
        const int from = first + (comm->rank - first + size - distance) % size;
        const struct stretch out = overlap(old, after(move, to));
        const struct stretch in = overlap(new, before(move, from));
        oc_comm_sendrecv_exact(
            comm, to, move->leaving + offset_of(out, old, staying), length(out) * sizeof(uint64_t),
            from, move->coming + offset_of(in, new, staying), length(in) * sizeof(uint64_t));
    }
}

static oc_status move_keys(struct oc_dpcsr *self, struct group group, const uint64_t *counts)
{
    struct move move = {group, counts, sum_of(counts, group.first, group.end), NULL, NULL};
    const struct stretch old = before(&move, self->comm->rank),
                         new = after(&move, self->comm->rank);
    const struct stretch staying = overlap(old, new);
    const uint64_t lower = staying.first - old.first, coming = length(new) - length(staying);
    struct oc_pma_place place = {0};
    OC_TRY(OC_ALLOCATE(self->context, &move.leaving, length(old) - length(staying)));
    oc_pma_read(self->arcs, &place, lower, move.leaving);
    oc_pma_read(self->arcs, &place, length(staying), NULL);
    oc_pma_read(self->arcs, &place, old.end - staying.end, move.leaving + lower);
    oc_pma_delete_sorted(self->arcs, move.leaving, length(old) - length(staying));

    oc_status status = OC_ALLOCATE(self->context, &move.coming, coming);
    if (status == OC_OK)
        swap_keys(self->comm, &move);
    oc_free(self->context, move.leaving);
    if (status == OC_OK)
        status = oc_pma_insert_sorted(self->arcs, move.coming, coming);
    oc_free(self->context, move.coming);
    return status;
}

/* ---- Obeying ---- */

/* Turns go round, so that no rank waits for ever. */
static oc_status pass_lock(struct oc_dpcsr *self, int last)
{
    for (int step = 1; self->holder == OC_NO_RANK && step <= self->comm->size; step++) {
        const int rank = (last + step) % self->comm->size;
        if (self->waiting[rank]) {
            self->waiting[rank] = false;
            self->holder = rank;
            return send_order(self, rank, GRANT, 0, 0);
        }
    }
    return OC_OK;
}

oc_status oc_dpcsr_obey(struct oc_dpcsr *dpcsr, const struct oc_message *message)
{
    const size_t table_words = oc_ranges_words(dpcsr->comm);
    const int sender = (int)message->sender;
    if (((const struct oc_ranges *)message->words)->stamp > dpcsr->ranges->stamp) {
        memcpy(dpcsr->ranges, message->words, table_words * sizeof *message->words);
        dpcsr->frozen = false;
    }
    switch ((enum order)message->kind) {
    case LOCK:
        dpcsr->waiting[sender] = true;
        return pass_lock(dpcsr, sender);
    case GRANT:
        dpcsr->has_lock = true;
        return OC_OK;
    case FREEZE:
    case COUNT:
        dpcsr->frozen = message->kind == FREEZE;
        OC_TRY(oc_dpcsr_apply(dpcsr));
        return send_order(dpcsr, sender, REPORT, dpcsr->arcs->count, 0);
    case MOVE:
        OC_TRY(move_keys(dpcsr, (struct group){(int)message->numbers[0], (int)message->numbers[1]},
                         message->words + table_words));
        return send_order(dpcsr, sender, REPORT, *oc_leaf_keys(dpcsr->arcs, 0), 0);
    case REPORT:
        dpcsr->reports[sender] = message->numbers[0];
        dpcsr->reports_due--;
        return OC_OK;
    case PUBLISH:
        dpcsr->holder = OC_NO_RANK;
        return pass_lock(dpcsr, sender);
    }
    return OC_OK;
}

/* ---- Leading ---- */

static oc_status command(struct oc_dpcsr *self, struct group group, enum order order)
{
    self->reports_due = group.end - group.first;
    for (int rank = group.first; rank < group.end; rank++)
        OC_TRY(send_order(self, rank, order, (uint64_t)group.first, (uint64_t)group.end));
    for (double since = 0; self->reports_due > 0;)
        OC_TRY(oc_dpcsr_serve(self, &since));
    return OC_OK;
}

static oc_status even_out(struct oc_dpcsr *self, struct group group)
{
    OC_TRY(command(self, group, FREEZE));
    /* A range starts at its first key, and deletions may have left too few to go round. */
    if (sum_of(self->reports, group.first, group.end) < (uint64_t)(group.end - group.first))
        return OC_OK;
    memcpy((uint64_t *)self->ranges + oc_ranges_words(self->comm), self->reports,
           (size_t)self->comm->size * sizeof *self->reports);
    OC_TRY(command(self, group, MOVE));
    for (int rank = group.first + 1; rank < group.end; rank++)
        self->ranges->bounds[rank] = self->reports[rank];
    self->redistributions++;
    return OC_OK;
}

oc_status oc_dpcsr_lead(struct oc_dpcsr *dpcsr)
{
    const int ranks = dpcsr->comm->size;
    dpcsr->leads = true;
    OC_TRY(command(dpcsr, (struct group){0, ranks}, COUNT));
    dpcsr->ranges->mean = sum_of(dpcsr->reports, 0, ranks) / (uint64_t)ranks;
    const struct group group = find_group(dpcsr, dpcsr->reports);
    if (group.end - group.first > 1)
        OC_TRY(even_out(dpcsr, group));
    dpcsr->ranges->stamp++;
    dpcsr->frozen = dpcsr->leads = dpcsr->has_lock = dpcsr->wants_lock = false;
    for (int rank = 0; rank < ranks; rank++)
        OC_TRY(send_order(dpcsr, rank, PUBLISH, 0, 0));
    return OC_OK;
}
