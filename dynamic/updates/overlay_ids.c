/* The ids of a stored graph with those that its log adds. A new id falls between old ones, so each
 * old rank rises by the number of new ids below it. */
#include "base/sort.h"
#include "dynamic/updates/overlay.h"

#define NUMBERS_AT_ONCE 1024

struct new_id {
    struct oc_token key;
    uint32_t below;
    oc_vertex vertex;
};

struct logged_ids {
    struct oc_ids ids;
    struct oc_ids *old;
    uint32_t count;
    struct new_id *sorted; /* so the rank of number i is its `below` plus i */
    uint32_t *ranks;       /* by vertex, from the first new one */
    char *keys;
};

static const struct logged_ids *logged(const struct oc_ids *ids)
{
    return (const struct logged_ids *)ids;
}

static uint32_t rank_of(const struct logged_ids *self, uint32_t i)
{
    return i < self->count ? self->sorted[i].below + i : UINT32_MAX;
}

static uint32_t new_below_rank(const struct logged_ids *self, uint32_t rank)
{
    uint32_t below = 0;
    for (uint32_t left = self->count; left > 0; left /= 2)
        below += rank_of(self, below + left / 2) < rank ? left - left / 2 : 0;
    return below;
}

static uint32_t new_below_old_rank(const struct logged_ids *self, uint32_t rank)
{
    uint32_t below = 0;
    for (uint32_t left = self->count; left > 0; left /= 2)
        below += self->sorted[below + left / 2].below <= rank ? left - left / 2 : 0;
    return below;
}

static oc_status read_ranks(const struct logged_ids *self, oc_vertex first, uint32_t count,
                            uint32_t *ranks)
{
    const uint32_t old = (uint32_t)oc_min(oc_excess(self->old->count, first), count);
    if (old > 0)
        OC_TRY(self->old->ops->read(self->old, OC_RANK_OF_VERTEX, first, old, ranks));
    for (uint32_t i = 0; i < old; i++)
        ranks[i] += new_below_old_rank(self, ranks[i]);
    for (uint32_t i = old; i < count; i++)
        ranks[i] = self->ranks[first + i - self->old->count];
    return OC_OK;
}

/* The old vertices are read into the end of the array, and move forward as the new are put in. */
static oc_status read_vertices(const struct logged_ids *self, uint32_t first, uint32_t count,
                               oc_vertex *vertices)
{
    uint32_t next = new_below_rank(self, first);
    const uint32_t added = new_below_rank(self, first + count) - next;
    const oc_vertex *old = vertices + added;
    if (added < count)
        OC_TRY(self->old->ops->read(self->old, OC_VERTEX_OF_RANK, first - next, count - added,
                                    vertices + added));
    for (uint32_t i = 0; vertices + i < old; i++)
        vertices[i] = rank_of(self, next) == first + i ? self->sorted[next++].vertex : *old++;
    return OC_OK;
}

static oc_status read_ranking(struct oc_ids *ids, enum oc_ranking ranking, uint32_t first,
                              uint32_t count, uint32_t *entries)
{
    return (ranking == OC_RANK_OF_VERTEX ? read_ranks : read_vertices)(logged(ids), first, count,
                                                                       entries);
}

static oc_status numbers_of(struct oc_ids *ids, const uint32_t *ranks, uint32_t count,
                            uint64_t *numbers)
{
    const struct logged_ids *self = logged(ids);
    uint32_t old_ranks[NUMBERS_AT_ONCE], places[NUMBERS_AT_ONCE];
    uint64_t old_numbers[NUMBERS_AT_ONCE];
    for (uint32_t i = 0; i < count;) {
        uint32_t old = 0;
        for (; i < count && old < NUMBERS_AT_ONCE; i++) {
            const uint32_t below = new_below_rank(self, ranks[i]);
            if (rank_of(self, below) == ranks[i]) {
                numbers[i] = oc_number_of_key(self->sorted[below].key.text);
            } else {
                old_ranks[old] = ranks[i] - below;
                places[old++] = i;
            }
        }
        if (old > 0)
            OC_TRY(self->old->ops->numbers(self->old, old_ranks, old, old_numbers));
        for (uint32_t j = 0; j < old; j++)
            numbers[places[j]] = old_numbers[j];
    }
    return OC_OK;
}

static oc_status name_of(struct oc_ids *ids, uint32_t rank, struct oc_name *name)
{
    const struct logged_ids *self = logged(ids);
    const uint32_t below = new_below_rank(self, rank);
    if (rank_of(self, below) != rank)
        return self->old->ops->name(self->old, rank - below, name);
    name->length = self->sorted[below].key.length;
    memcpy(name->text, self->sorted[below].key.text, name->length);
    name->text[name->length] = '\0';
    return OC_OK;
}

/* A visit of old names, with the new ones put in between. */
struct interleaving {
    const struct logged_ids *ids;
    uint32_t rank, end;
    uint32_t next; /* the first new id that has not been visited */
    oc_name_visitor *visit;
    void *state;
};

static oc_status visit_new_names(struct interleaving *self)
{
    for (; self->rank < self->end && rank_of(self->ids, self->next) == self->rank; self->rank++) {
        const struct oc_token key = self->ids->sorted[self->next++].key;
        OC_TRY(self->visit(self->state, key.text, key.length));
    }
    return OC_OK;
}

static oc_status visit_old_name(void *state, const char *text, uint32_t length)
{
    struct interleaving *self = state;
    self->rank++;
    OC_TRY(self->visit(self->state, text, length));
    return visit_new_names(self);
}

static oc_status visit_names(struct oc_ids *ids, uint32_t first, uint32_t count,
                             oc_name_visitor *visit, void *state)
{
    const struct logged_ids *self = logged(ids);
    const uint32_t below = new_below_rank(self, first);
    const uint32_t added = new_below_rank(self, first + count) - below;
    struct interleaving both = {self, first, first + count, below, visit, state};
    OC_TRY(visit_new_names(&both));
    return self->old->ops->names(self->old, first - below, count - added, visit_old_name, &both);
}

static void destroy(struct oc_ids *ids)
{
    struct logged_ids *self = (struct logged_ids *)ids;
    if (self->old)
        self->old->ops->destroy(self->old);
    oc_free(ids->context, self->sorted);
    oc_free(ids->context, self->ranks);
    oc_free(ids->context, self->keys);
    oc_free(ids->context, self);
}

static const struct oc_ids_ops logged_ops = {read_ranking, NULL,    numbers_of,
                                             name_of,      destroy, visit_names};

uint32_t oc_stored_ids_below(const struct oc_ids *ids, uint32_t rank)
{
    return ids->ops == &logged_ops ? rank - new_below_rank(logged(ids), rank) : rank;
}

/* ---- Reading them from the log ---- */

static int compare_keys(const void *one, const void *other)
{
    const struct oc_token *a = one, *b = other;
    const int order = memcmp(a->text, b->text, oc_min(a->length, b->length));
    return order != 0 ? order : (a->length > b->length) - (a->length < b->length);
}

/* False if the records do not add up. */
static bool list_new_ids(struct logged_ids *self, const struct oc_ids *old, uint64_t bytes)
{
    uint64_t offset = 0;
    for (uint32_t i = 0; i < self->count; i++) {
        struct oc_logged_vertex record;
        if (offset + sizeof record > bytes)
            return false;
        memcpy(&record, self->keys + offset, sizeof record);
        self->sorted[i] = (struct new_id){
            {self->keys + offset + sizeof record, record.length}, record.below, old->count + i};
        offset += oc_logged_vertex_bytes(record.length);
        const bool fits = old->named ? record.length > 0 && record.length <= OC_MAX_NAME_BYTES
                                     : record.length == OC_NUMBER_KEY_BYTES;
        if (!fits || record.below > old->count)
            return false;
    }
    return offset == bytes;
}

static oc_status sort_new_ids(struct logged_ids *self)
{
    struct new_id *spare;
    OC_TRY(OC_ALLOCATE(self->ids.context, &spare, self->count));
    oc_sort_compared(self->sorted, spare, self->count, sizeof *spare, compare_keys);
    oc_free(self->ids.context, spare);
    return OC_OK;
}

static bool rank_new_ids(struct logged_ids *self, const struct oc_ids *old)
{
    for (uint32_t i = 0; i < self->count; i++) {
        const struct new_id *id = &self->sorted[i];
        if (i > 0 && (compare_keys(id - 1, id) == 0 || id[-1].below > id->below))
            return false;
        self->ranks[id->vertex - old->count] = rank_of(self, i);
    }
    return true;
}

static oc_status fill(struct logged_ids *self, const struct oc_update_log *log,
                      const struct oc_ids *old, uint64_t bytes)
{
    struct oc_logged_batch batch;
    const uint8_t *body;
    OC_TRY(OC_ALLOCATE(log->context, &self->keys, bytes));
    OC_TRY(OC_ALLOCATE(log->context, &self->sorted, self->count));
    OC_TRY(OC_ALLOCATE(log->context, &self->ranks, self->count));
    for (uint64_t offset = 0, done = 0; (body = oc_update_log_next(log, &offset, &batch));) {
        memcpy(self->keys + done, body + batch.change_count * sizeof(struct oc_logged_change),
               batch.vertex_bytes);
        done += batch.vertex_bytes;
    }
    const bool listed = list_new_ids(self, old, bytes);
    if (listed)
        OC_TRY(sort_new_ids(self));
    if (!listed || !rank_new_ids(self, old))
        return oc_update_log_damaged(log->context, log->path,
                                     "its new vertices do not fit its graph");
    return OC_OK;
}

oc_status oc_add_logged_ids(const struct oc_update_log *log, struct oc_ids **ids)
{
    struct oc_logged_batch batch;
    uint64_t count = 0, bytes = 0;
    for (uint64_t offset = 0; oc_update_log_next(log, &offset, &batch);) {
        count += batch.vertex_count;
        bytes += batch.vertex_bytes;
    }
    if (count > bytes / oc_logged_vertex_bytes(1) || count + (*ids)->count > OC_MAX_VERTICES)
        return oc_update_log_damaged(log->context, log->path,
                                     "it counts more vertices than it can have");
    if (count == 0)
        return OC_OK;

    struct logged_ids *self;
    OC_TRY(OC_ALLOCATE(log->context, &self, 1));
    self->count = (uint32_t)count;
    self->ids =
        (struct oc_ids){&logged_ops, log->context, (*ids)->count + self->count, (*ids)->named};
    const oc_status status = fill(self, log, *ids, bytes);
    if (status != OC_OK) {
        destroy(&self->ids);
        return status;
    }
    self->old = *ids;
    *ids = &self->ids;
    return OC_OK;
}
