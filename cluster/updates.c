/* --updates. Rank 0 resolves the file as `outcrop update` does, out of core, so the two agree on
 * what it means: the last line about an edge stands, and an inserted id becomes a vertex. Each edge
 * then changes at most once, which makes the order of arrival at its rank immaterial.
 */
#include "cluster/job.h"
#include "dynamic/updates/overlay.h"
#include "dynamic/updates/pending.h"

#define KEYS_AT_ONCE 1024

struct updating {
    struct oc_job *job;
    struct oc_pending batch;
    oc_status status;
    uint64_t keys[OC_CHANGE_KINDS][KEYS_AT_ONCE];
    size_t counts[OC_CHANGE_KINDS];
    uint32_t linked;
    /* A checker reads the graph on this rank alone, so it needs all the changes here. */
    struct oc_logged_change *kept;
    uint32_t kept_count;
};

static void send_keys(struct updating *self, enum oc_change change)
{
    if (self->status == OC_OK)
        self->status =
            oc_dpcsr_change(self->job->dpcsr, change, self->keys[change], self->counts[change]);
    self->counts[change] = 0;
}

static void add_arc(struct updating *self, enum oc_change change, oc_vertex from, oc_vertex to)
{
    self->keys[change][self->counts[change]++] = oc_arc_key(from, to);
    if (self->counts[change] == KEYS_AT_ONCE)
        send_keys(self, change);
}

static void take_change(void *state, const struct oc_logged_change *edge, double old_weight)
{
    struct updating *self = state;
    const enum oc_change change = edge->effect == OC_EFFECT_DELETED ? OC_DELETE : OC_INSERT;
    (void)old_weight;
    add_arc(self, change, edge->source, edge->target);
    if (!self->batch.graph->edges->shape.directed)
        add_arc(self, change, edge->target, edge->source);
    self->linked = (uint32_t)oc_max(self->linked, oc_max(edge->source, edge->target) + 1);
    if (self->kept)
        self->kept[self->kept_count++] = *edge;
}

static oc_status send_changes(struct updating *self, oc_run *run)
{
    struct oc_pending *batch = &self->batch;
    const struct oc_merge_visitor visitor = {NULL, take_change, self, &batch->report};
    oc_vertex *sources = NULL;
    uint32_t count;
    if (oc_given(run, "verify"))
        OC_TRY(OC_NEW(run, &self->kept, oc_sorter_count(batch->changes)));
    oc_status status = oc_pending_sources(batch, &sources, &count);
    if (status == OC_OK)
        status = oc_pending_merge(batch, oc_vertex_list(sources, count), &visitor);
    oc_free(batch->context, sources);
    OC_TRY(status);
    send_keys(self, OC_INSERT);
    send_keys(self, OC_DELETE);
    return self->status;
}

/* ---- Rank 0's view of the changed graph ---- */

static oc_status write_vertex(struct oc_pending *batch, uint8_t **place)
{
    struct oc_ids *ids = batch->graph->ids;
    struct oc_logged_vertex vertex;
    struct oc_token key;
    bool found;
    OC_TRY(oc_pending_next_key(batch, &key, &vertex.below));
    /* That counted the stored file's ids only, and these go over its own log's too. */
    OC_TRY(ids->named ? oc_find_name(ids, key.text, key.length, &vertex.below, &found)
                      : oc_find_number(ids, oc_number_of_key(key.text), &vertex.below, &found));
    vertex.length = key.length;
    memcpy(*place, &vertex, sizeof vertex);
    memcpy(*place + sizeof vertex, key.text, key.length);
    *place += oc_logged_vertex_bytes(key.length);
    return OC_OK;
}

/* The ids learn of new vertices from a log, so one is made in memory. */
static oc_status add_ids(struct oc_pending *batch, oc_run *run)
{
    const struct oc_logged_batch record = {.vertex_count = (uint32_t)batch->report.new_vertices,
                                           .vertex_bytes = (uint32_t)batch->key_bytes};
    const size_t start = sizeof(struct oc_update_log_header);
    struct oc_update_log log = {.context = batch->context,
                                .size = start + sizeof record + batch->key_bytes};
    if (batch->key_bytes > UINT32_MAX)
        return oc_fail(batch->context, OC_ERROR_INPUT,
                       "the updates add too many vertices; apply them with 'outcrop update'");
    OC_TRY(OC_NEW(run, &log.bytes, log.size));
    memcpy(log.bytes + start, &record, sizeof record);
    uint8_t *place = log.bytes + start + sizeof record;
    OC_TRY(oc_sorter_rewind(batch->keys));
    for (uint32_t i = 0; i < record.vertex_count; i++)
        OC_TRY(write_vertex(batch, &place));
    return oc_add_logged_ids(&log, &batch->graph->ids);
}

static oc_status add_edges(const struct updating *self, const char *path)
{
    struct oc_graph *graph = self->batch.graph;
    const struct oc_logged_batch after = {.flags = OC_LOG_WHOLE_WEIGHTS,
                                          .max_degree = graph->ids->count,
                                          .min_weight = 1,
                                          .max_weight = 1};
    OC_TRY(oc_overlay_create(graph->edges, self->kept, self->kept_count, graph->ids->count, &after,
                             path, &graph->edges));
    graph->edges->shape.linked = (uint32_t)oc_max(graph->edges->shape.linked, self->linked);
    return OC_OK;
}

static oc_status update(struct updating *self, oc_run *run, const char *path)
{
    struct oc_pending *batch = &self->batch;
    oc_statistics *statistics = &run->ledger.statistics;
    OC_TRY(oc_pending_open(run->graph, batch));
    OC_TRY(oc_read_changes(run->context, path, oc_pending_add_line, batch));
    OC_TRY(oc_pending_resolve(batch));
    OC_TRY(send_changes(self, run));
    OC_TRY(add_ids(batch, run));
    statistics->vertices = run->graph->ids->count;
    statistics->edges += batch->report.inserted - batch->report.deleted;
    return add_edges(self, path);
}

oc_status oc_job_send_updates(struct oc_job *job, oc_run *run, const char *path)
{
    struct updating self = {.job = job};
    const oc_status status = update(&self, run, path);
    oc_pending_close(&self.batch);
    oc_run_release(run);
    return status;
}
