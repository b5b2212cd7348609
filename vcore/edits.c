/* Structural updates: a program's additions and removals of edges.
 *
 * An interval's lists are its base, which is the stored graph or an extent in the edge file, with
 * its pending edits laid over it as it is read. When a superstep's edits would make the pending
 * ones too many to hold in memory, all are merged into a new base instead.
 */
#include <math.h>

#include "base/sort.h"
#include "vcore/runtime.h"

#define MOST_PENDING 8192
#define NO_ARC UINT64_MAX

/* An arc, or a pending edit, is a struct oc_keyed: from << 32 | to, and a key of its weight. */
#define REMOVED 0

enum order {
    PENDING,
    REMOVAL,
    ADDITION
};

#define SHELVED_ARC_BYTES (sizeof(oc_vertex) + sizeof(uint64_t))

/* The arcs of some vertices of one interval, in ascending order. */
struct base {
    const struct oc_interval *interval;
    oc_vertices set;
    const oc_batch *batch; /* from the stored graph */
    uint32_t span, edge;
    oc_vertex vertex; /* from the edge file */
    uint64_t at, end;
    struct oc_keyed next;
};

struct oc_editor {
    struct oc_worker *worker;
    struct oc_log_reader *reader;
    struct oc_edge_window writing[2];
    oc_vertices left; /* those of later intervals */
    struct base base;
    oc_vertices wanted; /* from the vertex of the next pending edit on */
    uint32_t loaded;    /* the interval whose pending edits are here, plus 1 */
    uint64_t loaded_in; /* and the superstep */
    uint32_t pending_count, next_pending;
    struct oc_keyed pending[MOST_PENDING + 1], spare[MOST_PENDING];
    oc_batch batch;
    struct oc_batch_buffer buffer;
};

static uint64_t key_of_weight(double weight)
{
    return ~oc_key_of_double(weight);
}

static void edit(oc_self *self, oc_vertex from, oc_vertex to, enum order order, uint64_t weight)
{
    struct oc_worker *worker = oc_worker_of(self);
    const struct oc_vcore *vcore = worker->vcore;
    if (!vcore->program.edits)
        oc_refuse(worker, "the program changed an edge, but does not say that it edits");
    else if (from >= vcore->edges->shape.vertices || to >= vcore->edges->shape.vertices)
        oc_refuse(worker, "the program changed an edge of a vertex that does not exist");
    if (worker->status != OC_OK)
        return;
    const struct oc_edit record = {(uint64_t)from << 32 | to, order, weight};
    const uint32_t log =
        oc_log_of(vcore, OC_LOG_NEW_EDITS, oc_interval_of(vcore->intervals.map, from));
    worker->status = oc_log_append(worker->writer, log, &record, sizeof record);
}

void oc_add_edge(oc_self *self, oc_vertex from, oc_vertex to, double weight)
{
    if (isnan(weight))
        oc_refuse(oc_worker_of(self), "the program added an edge whose weight is not a number");
    edit(self, from, to, ADDITION, key_of_weight(weight));
}

void oc_remove_edge(oc_self *self, oc_vertex from, oc_vertex to)
{
    edit(self, from, to, REMOVAL, REMOVED);
}

uint64_t oc_editor_bytes(void)
{
    return sizeof(struct oc_editor) + 2 * OC_EDGE_WINDOW;
}

oc_status oc_editor_create(struct oc_worker *worker, struct oc_editor **editor)
{
    struct oc_vcore *vcore = worker->vcore;
    OC_TRY(OC_ALLOCATE(vcore->context, editor, 1));
    (*editor)->worker = worker;
    OC_TRY(oc_edge_windows_open(&vcore->edge_file, (*editor)->writing));
    return oc_log_reader_open(vcore->logs, 1, &(*editor)->reader);
}

void oc_editor_destroy(struct oc_editor *editor)
{
    if (!editor)
        return;
    oc_log_reader_close(editor->reader);
    oc_edge_windows_close(editor->writing);
    oc_free(editor->worker->vcore->context, editor);
}

/* ---- Reading a base ---- */

static oc_status advance_stored(struct oc_worker *worker, struct base *base)
{
    if (base->batch && base->edge == base->batch->edge_count) {
        base->span = base->edge = 0;
        OC_TRY(oc_cursor_next(worker->lists[0].cursor, &base->batch));
    }
    const oc_batch *batch = base->batch;
    if (!batch)
        return OC_OK;
    const oc_span *span = &batch->spans[base->span];
    base->next = (struct oc_keyed){(uint64_t)span->vertex << 32 | batch->neighbors[base->edge],
                                   key_of_weight(batch->weights[base->edge])};
    base->span += batch->neighbors + ++base->edge == span->neighbors + span->count;
    return OC_OK;
}

static oc_status advance_shelved(struct oc_worker *worker, struct base *base)
{
    const struct oc_interval *interval = base->interval;
    while (base->at == base->end) {
        uint64_t bounds[2];
        if (oc_vertices_take(&base->set, &base->vertex, 1) == 0)
            return OC_OK;
        OC_TRY(oc_edge_file_read(worker->windows,
                                 oc_table_entry(interval, interval->extent, base->vertex), bounds,
                                 sizeof bounds));
        base->at = bounds[0];
        base->end = bounds[1];
    }
    uint8_t arc[SHELVED_ARC_BYTES];
    OC_TRY(oc_edge_file_read(&worker->windows[1],
                             oc_table_end(interval, interval->extent) + base->at++ * sizeof arc,
                             arc, sizeof arc));
    base->next = (struct oc_keyed){(uint64_t)base->vertex << 32 | oc_get32(arc),
                                   oc_get64(arc + sizeof(oc_vertex))};
    return OC_OK;
}

static oc_status advance(struct oc_worker *worker, struct base *base)
{
    base->next.key = NO_ARC;
    return base->interval->extent.size ? advance_shelved(worker, base)
                                       : advance_stored(worker, base);
}

static oc_status start_base(struct oc_worker *worker, struct base *base,
                            const struct oc_interval *interval, oc_vertices set)
{
    *base = (struct base){.interval = interval, .set = set};
    if (interval->extent.size == 0) {
        const oc_request request = {.direction = worker->vcore->direction, .weights = true};
        OC_TRY(oc_cursor_seek(worker->lists[0].cursor, set, &request));
        OC_TRY(oc_cursor_next(worker->lists[0].cursor, &base->batch));
    }
    return advance(worker, base);
}

/* Sets `*arc` to the smaller of the base's next arc and an edit, which wins a tie. */
static oc_status take_smaller(struct oc_worker *worker, struct base *base, struct oc_keyed edit,
                              struct oc_keyed *arc)
{
    *arc = edit.key <= base->next.key ? edit : base->next;
    return base->next.key == arc->key && arc->key != NO_ARC ? advance(worker, base) : OC_OK;
}

/* ---- Reading with the pending edits ---- */

static oc_status load_pending(struct oc_editor *editor, uint32_t interval)
{
    const struct oc_vcore *vcore = editor->worker->vcore;
    const uint32_t log = oc_log_of(vcore, OC_LOG_LISTS, interval);
    editor->next_pending = 0;
    if (editor->loaded == interval + 1 && editor->loaded_in == vcore->superstep.number)
        return OC_OK;
    editor->pending_count = 0;
    OC_TRY(oc_log_read(editor->reader, log, log + 1, OC_LOG_KEEP));
    for (struct oc_log_piece piece;;
         editor->pending_count += piece.size / sizeof *editor->pending) {
        OC_TRY(oc_log_next(editor->reader, 0, &piece));
        if (piece.size == 0)
            break;
        memcpy(editor->pending + editor->pending_count, piece.bytes, piece.size);
    }
    oc_sort_keyed(editor->pending, editor->spare, editor->pending_count);
    editor->pending[editor->pending_count].key = NO_ARC;
    editor->loaded = interval + 1;
    editor->loaded_in = vcore->superstep.number;
    return oc_log_read(editor->reader, 0, 0, OC_LOG_KEEP);
}

static oc_status enter_interval(struct oc_editor *editor)
{
    const struct oc_intervals *intervals = &editor->worker->vcore->intervals;
    oc_vertices *left = &editor->left;
    const uint32_t number = oc_interval_of(intervals->map, left->sorted[left->first]);
    editor->wanted = *left;
    while (left->first < left->end && left->sorted[left->first] < intervals->all[number].end)
        left->first++;
    editor->wanted.end = left->first;
    OC_TRY(load_pending(editor, number));
    return start_base(editor->worker, &editor->base, &intervals->all[number], editor->wanted);
}

oc_status oc_editor_seek(struct oc_editor *editor, oc_vertices set)
{
    editor->left = set;
    editor->wanted.first = editor->wanted.end;
    editor->base.next.key = NO_ARC;
    return OC_OK;
}

/* The next pending edit of a vertex that is wanted. */
static struct oc_keyed peek_pending(struct oc_editor *editor)
{
    for (oc_vertices *wanted = &editor->wanted; wanted->first < wanted->end;) {
        const struct oc_keyed edit = editor->pending[editor->next_pending];
        const oc_vertex vertex = wanted->sorted[wanted->first];
        if (edit.key >> 32 == vertex)
            return edit;
        if (edit.key >> 32 < vertex)
            editor->next_pending++;
        else
            wanted->first++;
    }
    return (struct oc_keyed){NO_ARC, REMOVED};
}

static void add_to_batch(oc_batch *batch, struct oc_batch_buffer *buffer, struct oc_keyed arc)
{
    const oc_vertex vertex = (oc_vertex)(arc.key >> 32);
    if (batch->span_count == 0 || buffer->spans[batch->span_count - 1].vertex != vertex ||
        buffer->spans[batch->span_count - 1].count == OC_CHUNK_EDGES)
        buffer->spans[batch->span_count++] =
            (oc_span){.neighbors = buffer->neighbors + batch->edge_count, .vertex = vertex};
    buffer->spans[batch->span_count - 1].count++;
    buffer->neighbors[batch->edge_count] = (oc_vertex)arc.key;
    buffer->weights[batch->edge_count++] = oc_double_of_key(~arc.value);
}

oc_status oc_editor_next(struct oc_editor *editor, const oc_batch **result)
{
    struct oc_batch_buffer *buffer = &editor->buffer;
    oc_batch *batch = &editor->batch;
    *batch = (oc_batch){buffer->spans, buffer->neighbors, buffer->weights, 0, 0, 0, OC_OUT};
    while (batch->span_count < OC_BATCH_SPANS && batch->edge_count < OC_BATCH_EDGES) {
        const struct oc_keyed edit = peek_pending(editor);
        struct oc_keyed arc;
        OC_TRY(take_smaller(editor->worker, &editor->base, edit, &arc));
        if (arc.key == NO_ARC && editor->left.first == editor->left.end)
            break;
        if (arc.key == NO_ARC) {
            OC_TRY(enter_interval(editor));
            continue;
        }
        editor->next_pending += arc.key == edit.key;
        if (arc.value != REMOVED)
            add_to_batch(batch, buffer, arc);
    }
    *result = batch->span_count ? batch : NULL;
    return OC_OK;
}

/* ---- Committing ---- */

/* The edits of an interval in order, of which only the last of each arc is seen. */
struct sorted_edits {
    struct oc_sorter *sorter;
    const uint64_t *records;
    size_t count;
    struct oc_keyed next;
};

static oc_status advance_sorted(struct sorted_edits *edits)
{
    edits->next.key = NO_ARC;
    for (;; edits->records += 3, edits->count--) {
        if (edits->count == 0)
            OC_TRY(oc_sorter_next(edits->sorter, &edits->records, &edits->count));
        if (edits->count == 0 ||
            (edits->next.key != NO_ARC && edits->records[0] != edits->next.key))
            return OC_OK;
        edits->next = (struct oc_keyed){edits->records[0], edits->records[2]};
    }
}

static oc_status sort_log(struct oc_editor *editor, enum oc_log_kind kind, uint32_t interval,
                          struct oc_sorter *sorter)
{
    const uint32_t log = oc_log_of(editor->worker->vcore, kind, interval);
    OC_TRY(oc_log_read(editor->reader, log, log + 1, OC_LOG_CONSUME));
    for (struct oc_log_piece piece;;) {
        OC_TRY(oc_log_next(editor->reader, 0, &piece));
        if (piece.size == 0)
            return OC_OK;
        if (kind == OC_LOG_NEW_EDITS) {
            OC_TRY(oc_sorter_add(sorter, 0, piece.bytes, piece.size / sizeof(struct oc_edit)));
            continue;
        }
        const struct oc_keyed *old = (const struct oc_keyed *)piece.bytes;
        for (size_t i = 0; i < piece.size / sizeof *old; i++)
            OC_TRY(
                oc_sorter_add(sorter, 0, &(struct oc_edit){old[i].key, PENDING, old[i].value}, 1));
    }
}

/* At least as many arcs as the base has. */
static oc_status bound_base(struct oc_worker *worker, const struct oc_interval *interval,
                            uint64_t *arcs)
{
    *arcs = interval->extent.size / SHELVED_ARC_BYTES;
    if (interval->extent.size)
        return OC_OK;
    const oc_request request = {.direction = worker->vcore->direction};
    oc_cursor *cursor = worker->lists[0].cursor;
    OC_TRY(oc_cursor_seek(cursor, oc_vertex_range(interval->first, interval->end), &request));
    for (const oc_batch *batch;; *arcs += batch->edge_count) {
        OC_TRY(oc_cursor_next(cursor, &batch));
        if (!batch)
            return OC_OK;
    }
}

/* Writes the base with all edits to the interval's other extent, which then takes its place. */
static oc_status merge(struct oc_editor *editor, struct oc_interval *interval,
                       struct sorted_edits *edits)
{
    struct oc_worker *worker = editor->worker;
    struct oc_edge_extent fresh = interval->old_extent;
    uint64_t bound, written = 0;
    OC_TRY(bound_base(worker, interval, &bound));
    OC_TRY(oc_edge_file_fit(&worker->vcore->edge_file, &fresh,
                            oc_table_bytes_of(interval) +
                                (bound + oc_sorter_count(edits->sorter)) * SHELVED_ARC_BYTES));
    OC_TRY(start_base(worker, &editor->base, interval,
                      oc_vertex_range(interval->first, interval->end)));
    for (uint64_t vertex = interval->first;;) {
        struct oc_keyed arc;
        OC_TRY(take_smaller(worker, &editor->base, edits->next, &arc));
        for (; vertex <= oc_min(arc.key >> 32, interval->end); vertex++)
            OC_TRY(oc_edge_file_write(editor->writing,
                                      oc_table_entry(interval, fresh, (oc_vertex)vertex), &written,
                                      sizeof written));
        if (arc.key == NO_ARC)
            break;
        if (arc.key == edits->next.key)
            OC_TRY(advance_sorted(edits));
        if (arc.value == REMOVED)
            continue;
        uint8_t bytes[SHELVED_ARC_BYTES];
        oc_set32(bytes, (uint32_t)arc.key);
        oc_set64(bytes + sizeof(oc_vertex), arc.value);
        OC_TRY(oc_edge_file_write(&editor->writing[1],
                                  oc_table_end(interval, fresh) + written++ * sizeof bytes, bytes,
                                  sizeof bytes));
    }
    fresh.size = oc_table_bytes_of(interval) + written * SHELVED_ARC_BYTES;
    interval->old_extent = interval->extent;
    interval->extent = fresh;
    OC_TRY(oc_edge_windows_leave(editor->writing));
    return oc_edge_windows_leave(worker->windows);
}

static oc_status commit(struct oc_editor *editor, uint32_t interval, struct sorted_edits *edits)
{
    struct oc_worker *worker = editor->worker;
    OC_TRY(sort_log(editor, OC_LOG_LISTS, interval, edits->sorter));
    OC_TRY(sort_log(editor, OC_LOG_NEW_EDITS, interval, edits->sorter));
    OC_TRY(oc_sorter_rewind(edits->sorter));
    OC_TRY(advance_sorted(edits));
    if (oc_sorter_count(edits->sorter) > MOST_PENDING)
        return merge(editor, &worker->vcore->intervals.all[interval], edits);
    while (edits->next.key != NO_ARC) {
        OC_TRY(oc_append_own(worker, OC_LOG_LISTS, interval, &edits->next, sizeof edits->next));
        OC_TRY(advance_sorted(edits));
    }
    return oc_flush_own(worker, OC_LOG_LISTS);
}

oc_status oc_commit_edits(struct oc_worker *worker, uint32_t interval)
{
    const struct oc_vcore *vcore = worker->vcore;
    const struct oc_sorter_plan plan = {.words = 3, .key_words = 3, .memory = vcore->plan.sort};
    struct sorted_edits edits = {0};
    if (oc_log_bytes(vcore->logs, oc_log_of(vcore, OC_LOG_NEW_EDITS, interval)) == 0)
        return OC_OK;
    OC_TRY(oc_sorter_create(vcore->context, &plan, &edits.sorter));
    const oc_status status = commit(worker->lists[0].editor, interval, &edits);
    oc_sorter_destroy(edits.sorter);
    return status;
}
