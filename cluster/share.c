/* A rank's share of the changes: from lines with ids to lines with vertices.
 *
 * One pass over the graph's ids finds those that it has. The ranks then take turns to announce the
 * new ones that no earlier rank had, so all number them alike, and in the order of the lines.
 */
#include "cluster/updates.h"
#include "dynamic/updates/overlay.h"

/* In place of a vertex, for an id that a line inserts. */
#define INSERTED OC_MAX_VERTICES
_Static_assert(INSERTED != OC_NO_VERTEX, "an id that is only deleted stays without a vertex");

/* Of the memory that is free at the start. */
#define TAPE_SHARE 6

#define TEXT_AT_ONCE (4 * OC_MAX_NAME_BYTES)

struct reader {
    struct oc_share *share;
    struct oc_key_table table;
    uint64_t capacity; /* of the share's vertices */

    /* Keys that wait to be looked up together: those of lines at first, and later of vertices. */
    struct oc_share_line lines[OC_KEYS_AT_ONCE / 2];
    oc_vertex vertices[OC_KEYS_AT_ONCE];
    struct oc_token keys[OC_KEYS_AT_ONCE];
    char text[TEXT_AT_ONCE];
    size_t key_count, text_bytes;
};

static bool has_room(const struct reader *self, size_t bytes)
{
    return self->key_count < OC_KEYS_AT_ONCE && self->text_bytes + bytes <= sizeof self->text;
}

static void hold_key(struct reader *self, struct oc_token key)
{
    const char *copy = memcpy(self->text + self->text_bytes, key.text, key.length);
    self->keys[self->key_count++] = (struct oc_token){copy, key.length};
    self->text_bytes += key.length;
}

static oc_status look_up_lines(struct reader *self)
{
    struct oc_share *share = self->share;
    const uint32_t known = self->table.count;
    const size_t count = self->key_count;
    uint32_t entries[OC_KEYS_AT_ONCE];
    OC_TRY(oc_key_table_add(&self->table, self->keys, count, entries));
    if (self->capacity < self->table.capacity)
        OC_TRY(OC_RESIZE(self->table.context, &share->vertices, self->table.capacity));
    self->capacity = self->table.capacity;
    for (uint32_t entry = known; entry < self->table.count; entry++)
        share->vertices[entry] = OC_NO_VERTEX;
    for (size_t i = 0; i < count; i++) {
        self->lines[i / 2].entries[i % 2] = entries[i];
        if (self->lines[i / 2].change == OC_INSERT)
            share->vertices[entries[i]] = INSERTED;
    }
    self->key_count = self->text_bytes = 0;
    share->line_count += count / 2;
    return oc_tape_write(&share->lines, self->lines, count / 2 * sizeof *self->lines);
}

static oc_status add_line(void *state, const struct oc_change_line *line)
{
    struct reader *self = state;
    char rooms[2][OC_NUMBER_KEY_BYTES];
    struct oc_token keys[2];
    for (unsigned side = 0; side < 2; side++)
        OC_TRY(oc_key_of_end(self->table.context, line, side, self->table.named, rooms[side],
                             &keys[side]));
    if (!has_room(self, keys[0].length + keys[1].length))
        OC_TRY(look_up_lines(self));
    self->lines[self->key_count / 2].change = line->sign == '-' ? OC_DELETE : OC_INSERT;
    hold_key(self, keys[0]);
    hold_key(self, keys[1]);
    return OC_OK;
}

static void look_up_vertices(struct reader *self)
{
    uint32_t entries[OC_KEYS_AT_ONCE];
    oc_key_table_find(&self->table, self->keys, self->key_count, entries);
    for (size_t i = 0; i < self->key_count; i++)
        if (entries[i] != OC_NO_ENTRY)
            self->share->vertices[entries[i]] = self->vertices[i];
    self->key_count = self->text_bytes = 0;
}

static oc_status note_vertex(void *state, oc_vertex vertex, struct oc_token key)
{
    struct reader *self = state;
    if (!has_room(self, key.length))
        look_up_vertices(self);
    self->vertices[self->key_count] = vertex;
    hold_key(self, key);
    return OC_OK;
}

/* ---- New vertices ----
 * A graph's ids learn of them from an update log, so one batch of a log is made in memory. */

#define BATCH_START sizeof(struct oc_update_log_header)
#define FIRST_VERTEX (BATCH_START + sizeof(struct oc_logged_batch))

struct numbering {
    struct reader *reader;
    struct oc_comm *comm;
    struct oc_ids *old;
    uint32_t *below; /* by entry, for a new id: how many old ones are smaller */
    uint64_t added;
    struct oc_update_log log;
};

/* This is the slow step, so it comes before the turns. */
static oc_status place_new_ids(struct numbering *self)
{
    for (uint32_t entry = 0; entry < self->reader->table.count; entry++) {
        const struct oc_token key = oc_key_table_key(&self->reader->table, entry);
        uint32_t *below = &self->below[entry];
        bool found;
        if (self->reader->share->vertices[entry] == INSERTED)
            OC_TRY(self->old->named
                       ? oc_find_name(self->old, key.text, key.length, below, &found)
                       : oc_find_number(self->old, oc_number_of_key(key.text), below, &found));
    }
    return OC_OK;
}

/* Returns the length of this rank's records, and writes them unless `bytes` is NULL. */
static uint64_t write_new_ids(const struct numbering *self, uint8_t *bytes)
{
    uint64_t size = 0;
    for (uint32_t entry = 0; entry < self->reader->table.count; entry++) {
        if (self->reader->share->vertices[entry] != INSERTED)
            continue;
        const struct oc_token key = oc_key_table_key(&self->reader->table, entry);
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
        OC_TRY(note_vertex(self->reader, (oc_vertex)(self->old->count + self->added),
                           (struct oc_token){place + sizeof record, record.length}));
        log->size += oc_logged_vertex_bytes(record.length);
    }
    look_up_vertices(self->reader);
    return OC_OK;
}

static oc_status add_vertices(struct numbering *self, struct oc_graph *graph)
{
    OC_TRY(OC_ALLOCATE(graph->context, &self->below, self->reader->table.count));
    OC_TRY(place_new_ids(self));
    for (int rank = 0; rank < self->comm->size; rank++)
        OC_TRY(take_turn(self, rank));
    const struct oc_logged_batch batch = {.vertex_count = (uint32_t)self->added,
                                          .vertex_bytes =
                                              (uint32_t)(self->log.size - FIRST_VERTEX)};
    memcpy(self->log.bytes + BATCH_START, &batch, sizeof batch);
    return oc_add_logged_ids(&self->log, &graph->ids);
}

static oc_status find_vertices(struct reader *reader, struct oc_comm *comm, oc_run *run)
{
    struct numbering self = {reader, comm, run->graph->ids,
                             .log = {.context = run->context, .size = FIRST_VERTEX}};
    if (reader->table.count > 0)
        OC_TRY(oc_visit_keys(self.old, note_vertex, reader));
    look_up_vertices(reader);
    OC_TRY(oc_graph_prepare(run->graph, oc_run_spare(run) / 2, false));
    const oc_status status = add_vertices(&self, run->graph);
    oc_free(run->context, self.below);
    oc_free(run->context, self.log.bytes);
    oc_graph_rest(run->graph);
    return status;
}

oc_status oc_share_read(struct oc_job *job, oc_run *run, struct oc_share *share)
{
    oc_context *context = run->context;
    struct reader reader = {share, .table = {.context = context, .named = job->graph->ids->named}};
    *share = (struct oc_share){.lines = oc_blank_tape(context, oc_available(context) / TAPE_SHARE)};
    oc_status status = oc_job_read_parts(job, add_line, &reader);
    if (status == OC_OK && reader.key_count > 0)
        status = look_up_lines(&reader);
    if (status == OC_OK)
        status = find_vertices(&reader, job->comm, run);
    oc_key_table_free(&reader.table);
    OC_TRY(status);
    return oc_tape_rewind(&share->lines);
}

void oc_share_close(struct oc_job *job, struct oc_share *share)
{
    oc_free(job->call->context, share->vertices);
    oc_tape_close(&share->lines);
}
