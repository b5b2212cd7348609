/* From the ids in a rank's lines to vertices.
 *
 * One pass over the graph's ids finds those that it has. The ranks then take turns to announce the
 * new ones that no earlier rank had, so all number them alike, and in the order of the lines.
 */
#include "cluster/updates.h"
#include "dynamic/updates/overlay.h"

/* In place of a vertex, for an id that a line inserts. */
#define INSERTED OC_MAX_VERTICES
_Static_assert(INSERTED != OC_NO_VERTEX, "an id that is only deleted stays without a vertex");

oc_status oc_change_ids_add(struct oc_change_ids *ids, const struct oc_change_line *line,
                            uint32_t entries[2])
{
    struct oc_key_table *keys = &ids->keys;
    for (unsigned side = 0; side < 2; side++) {
        const uint32_t next = keys->count;
        char room[OC_NUMBER_KEY_BYTES];
        struct oc_token key;
        OC_TRY(oc_key_of_end(keys->context, line, side, keys->named, room, &key));
        OC_TRY(oc_key_table_add(keys, key, &entries[side]));
        if (ids->capacity < keys->capacity)
            OC_TRY(OC_RESIZE(keys->context, &ids->vertices, keys->capacity));
        ids->capacity = keys->capacity;
        if (line->sign == '+')
            ids->vertices[entries[side]] = INSERTED;
        else if (entries[side] == next)
            ids->vertices[next] = OC_NO_VERTEX;
    }
    return OC_OK;
}

void oc_change_ids_free(struct oc_change_ids *ids)
{
    oc_key_table_free(&ids->keys);
    oc_free(ids->keys.context, ids->vertices);
    *ids = (struct oc_change_ids){.keys = ids->keys};
}

static oc_status note_vertex(void *state, oc_vertex vertex, struct oc_token key)
{
    const struct oc_change_ids *ids = state;
    const uint32_t entry = oc_key_table_find(&ids->keys, key);
    if (entry != OC_NO_ENTRY)
        ids->vertices[entry] = vertex;
    return OC_OK;
}

/* ---- New vertices ----
 * A graph's ids learn of them from an update log, so one batch of a log is made in memory. */

#define BATCH_START sizeof(struct oc_update_log_header)
#define FIRST_VERTEX (BATCH_START + sizeof(struct oc_logged_batch))

struct numbering {
    struct oc_change_ids *ids;
    struct oc_comm *comm;
    struct oc_ids *old;
    uint32_t *below; /* by entry, for a new id: how many old ones are smaller */
    uint64_t added;
    struct oc_update_log log;
};

/* This is the slow step, so it comes before the turns. */
static oc_status place_new_ids(struct numbering *self)
{
    for (uint32_t entry = 0; entry < self->ids->keys.count; entry++) {
        const struct oc_token key = oc_key_table_key(&self->ids->keys, entry);
        uint32_t *below = &self->below[entry];
        bool found;
        if (self->ids->vertices[entry] == INSERTED)
            OC_TRY(self->old->named
                       ? oc_find_name(self->old, key.text, key.length, below, &found)
                       : oc_find_number(self->old, oc_number_of_key(key.text), below, &found));
    }
    return OC_OK;
}

/* Returns the length of the records of this rank's new ids, and writes them unless `bytes` is NULL.
 */
static uint64_t write_new_ids(const struct numbering *self, uint8_t *bytes)
{
    uint64_t size = 0;
    for (uint32_t entry = 0; entry < self->ids->keys.count; entry++) {
        if (self->ids->vertices[entry] != INSERTED)
            continue;
        const struct oc_token key = oc_key_table_key(&self->ids->keys, entry);
        const struct oc_logged_vertex record = {self->below[entry], key.length};
        if (bytes) {
            memcpy(bytes + size, &record, sizeof record);
            memcpy(bytes + size + sizeof record, key.text, key.length);
        }
        size += oc_logged_vertex_bytes(key.length);
    }
    return size;
}

static oc_status take_turn(struct numbering *self, int rank)
{
    struct oc_update_log *log = &self->log;
    const bool announces = rank == self->comm->rank;
    uint64_t size = announces ? write_new_ids(self, NULL) : 0;
    oc_comm_broadcast(self->comm, rank, &size, sizeof size);
    if (log->size + size > UINT32_MAX)
        return oc_fail(log->context, OC_ERROR_INPUT,
                       "the updates add too many vertices; apply them with 'outcrop update'");
    OC_TRY(OC_RESIZE(log->context, &log->bytes, log->size + size));
    if (announces)
        write_new_ids(self, log->bytes + log->size);
    oc_comm_broadcast(self->comm, rank, log->bytes + log->size, size);

    for (const uint64_t end = log->size + size; log->size < end; self->added++) {
        struct oc_logged_vertex record;
        const char *place = (const char *)log->bytes + log->size;
        if (self->old->count + self->added == OC_MAX_VERTICES)
            return oc_fail(log->context, OC_ERROR_INPUT, "a graph can have at most %u vertices",
                           OC_MAX_VERTICES);
        memcpy(&record, place, sizeof record);
        OC_TRY(note_vertex(self->ids, (oc_vertex)(self->old->count + self->added),
                           (struct oc_token){place + sizeof record, record.length}));
        log->size += oc_logged_vertex_bytes(record.length);
    }
    return OC_OK;
}

static oc_status add_vertices(struct numbering *self, struct oc_graph *graph)
{
    OC_TRY(OC_ALLOCATE(graph->context, &self->below, self->ids->keys.count));
    OC_TRY(place_new_ids(self));
    for (int rank = 0; rank < self->comm->size; rank++)
        OC_TRY(take_turn(self, rank));
    const struct oc_logged_batch batch = {.vertex_count = (uint32_t)self->added,
                                          .vertex_bytes = (uint32_t)(self->log.size - FIRST_VERTEX)};
    memcpy(self->log.bytes + BATCH_START, &batch, sizeof batch);
    return oc_add_logged_ids(&self->log, &graph->ids);
}

oc_status oc_change_ids_resolve(struct oc_change_ids *ids, struct oc_comm *comm, oc_run *run)
{
    struct numbering self = {ids, comm, run->graph->ids,
                             .log = {.context = run->context, .size = FIRST_VERTEX}};
    if (ids->keys.count > 0)
        OC_TRY(oc_visit_keys(self.old, note_vertex, ids));
    OC_TRY(oc_graph_prepare(run->graph, oc_run_spare(run) / 2, false));
    const oc_status status = add_vertices(&self, run->graph);
    oc_free(run->context, self.below);
    oc_free(run->context, self.log.bytes);
    oc_graph_rest(run->graph);
    return status;
}
