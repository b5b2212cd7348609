/* Connectivity over a stream of lines. A run of updates and the run of queries after it make one
 * batch, which ends when another update follows, when it is full, or when the input goes quiet. */
#include <errno.h>
#include <outcrop/connectivity.h>
#include <poll.h>
#include <unistd.h>

#include "base/sort.h"
#include "dynamic/change_lines.h"
#include "dynamic/connectivity/id_map.h"
#include "storage/graph.h"

#define MOST_IN_BATCH 16384
#define INPUT_BYTES (256 * OC_KIB)
#define IDLE_MILLISECONDS 100 /* between chances to cancel */

/* Its nodes, record and map cell, with room for a map that has just doubled. */
#define BYTES_PER_EDGE 85
#define BYTES_BESIDES (16 * OC_MIB)

struct stream {
    oc_context *context;
    oc_connectivity *graph;
    struct oc_id_map ids;
    struct oc_file output;
    oc_stream_report report;
    struct oc_change_line line;

    size_t update_count, query_count, reply_bytes;
    struct oc_keyed updates[2 * MOST_IN_BATCH]; /* an edge and whether it is inserted; then spare */
    oc_pair edges[MOST_IN_BATCH], queries[MOST_IN_BATCH];
    bool answers[MOST_IN_BATCH];
    char replies[4 * MOST_IN_BATCH];
    char input[INPUT_BYTES];
};

/* ---- Batches ---- */

/* Gathers the edges whose last update is of this kind. */
static size_t gather(struct stream *self, bool inserted)
{
    size_t count = 0;
    for (size_t i = 0; i < self->update_count; i++) {
        const struct oc_keyed *update = &self->updates[i];
        if (update->value == inserted &&
            (i + 1 == self->update_count || update[1].key != update->key))
            self->edges[count++] =
                (oc_pair){(oc_vertex)(update->key >> 32), (oc_vertex)update->key};
    }
    return count;
}

static oc_status reply(struct stream *self)
{
    const size_t bytes = self->reply_bytes;
    self->reply_bytes = 0;
    return oc_file_write_on(&self->output, self->replies, bytes);
}

static oc_status end_batch(struct stream *self)
{
    oc_sort_keyed(self->updates, self->updates + MOST_IN_BATCH, self->update_count);
    OC_TRY(oc_connectivity_insert(self->graph, self->edges, gather(self, true)));
    OC_TRY(oc_connectivity_delete(self->graph, self->edges, gather(self, false)));
    OC_TRY(oc_connectivity_query(self->graph, self->queries, self->query_count, self->answers));
    for (size_t i = 0; i < self->query_count; i++) {
        self->replies[self->reply_bytes++] = self->answers[i] ? '1' : '0';
        self->replies[self->reply_bytes++] = '\n';
    }
    self->update_count = self->query_count = 0;
    return self->reply_bytes < sizeof self->replies / 2 ? OC_OK : reply(self);
}

static oc_status take_line(struct stream *self, struct oc_chars text)
{
    struct oc_change_line *line = &self->line;
    oc_vertex u, v;
    line->number++;
    OC_TRY(oc_parse_change(self->context, text, "+-?", line));
    if (!line->sign)
        return OC_OK;
    if (oc_id_map_is_due(&self->ids)) {
        OC_TRY(end_batch(self));
        OC_TRY(oc_id_map_sweep(&self->ids, self->graph));
    }
    if (self->update_count == MOST_IN_BATCH ||
        self->query_count >= (line->sign == '?' ? MOST_IN_BATCH : 1))
        OC_TRY(end_batch(self));

    OC_TRY(oc_id_map_find(&self->ids, &line->ends[0], line->sign == '+', &u));
    OC_TRY(oc_id_map_find(&self->ids, &line->ends[1], line->sign == '+', &v));
    const bool met = u != OC_NO_VERTEX && v != OC_NO_VERTEX;
    if (line->sign == '?') {
        /* A stranger is alone, so the highest vertex, which has no edges either, stands in. */
        const bool same = !met && oc_id_map_same(&self->ids, &line->ends[0], &line->ends[1]);
        self->queries[self->query_count++] =
            met ? (oc_pair){u, v} : (oc_pair){0, same ? 0 : OC_MAX_VERTICES - 1};
        self->report.queries++;
        return OC_OK;
    }
    if (met)
        self->updates[self->update_count++] =
            (struct oc_keyed){oc_edge_key(u, v), line->sign == '+'};
    self->report.updates++;
    return OC_OK;
}

/* ---- Input ---- */

/* Whether a read would return at once, if only to fail. */
static bool is_ready(int input, int milliseconds)
{
    const int ready = poll(&(struct pollfd){.fd = input, .events = POLLIN}, 1, milliseconds);
    return input < 0 || ready > 0 || (ready < 0 && errno != EINTR);
}

static oc_status report_progress(const struct stream *self)
{
    return oc_progress(self->context, "reading lines", self->line.number, 0);
}

/* Reads what has arrived. It first hands over the answers that it has and, if it must wait, those
 * to all that has been asked. */
static oc_status read_some(struct stream *self, int input, size_t held, size_t *got)
{
    for (;;) {
        const bool ready = is_ready(input, 0);
        if (!ready)
            OC_TRY(end_batch(self));
        OC_TRY(reply(self));
        while (!ready && !is_ready(input, IDLE_MILLISECONDS))
            OC_TRY(report_progress(self));
        const ssize_t step = read(input, self->input + held, INPUT_BYTES - held);
        *got = step > 0 ? (size_t)step : 0;
        if (step >= 0)
            return report_progress(self);
        if (errno != EINTR && errno != EAGAIN)
            return oc_fail_errno(self->context, errno, "cannot read the stream");
    }
}

static oc_status take_lines(struct stream *self, int input)
{
    for (size_t held = 0, got;;) {
        OC_TRY(read_some(self, input, held, &got));
        struct oc_chars rest = {self->input, self->input + held + got};
        while (rest.at < rest.end && (got == 0 || memchr(rest.at, '\n', oc_length(rest))))
            OC_TRY(take_line(self, oc_next_line(&rest)));
        if (got == 0)
            return OC_OK;
        held = oc_length(rest);
        memmove(self->input, rest.at, held);
        if (held == INPUT_BYTES) {
            self->line.number++;
            return oc_bad_change(self->context, &self->line, "the line is longer than 256 KiB");
        }
    }
}

/* ---- The graph to start from ---- */

static oc_status load_edges(struct stream *self, oc_cursor *cursor, const oc_shape *shape)
{
    size_t count = 0;
    const oc_batch *batch;
    OC_TRY(oc_cursor_seek(cursor, oc_vertex_range(0, shape->vertices), &(oc_request){0}));
    for (uint64_t arcs = 0;; arcs += batch->edge_count) {
        OC_TRY(oc_cursor_next(cursor, &batch));
        if (!batch || count + batch->edge_count > MOST_IN_BATCH) {
            OC_TRY(oc_connectivity_insert(self->graph, self->edges, count));
            OC_TRY(oc_progress(self->context, "loading", arcs, shape->arcs));
            count = 0;
        }
        if (!batch)
            return OC_OK;
        OC_FOR_EACH_SPAN (batch, span)
            for (uint32_t i = 0; i < span->count; i++)
                if (shape->directed || span->vertex < span->neighbors[i])
                    self->edges[count++] = (oc_pair){span->vertex, span->neighbors[i]};
    }
}

static oc_status load(struct stream *self, oc_graph *graph)
{
    oc_cursor *cursor;
    OC_TRY(oc_graph_prepare(graph, UINT64_MAX, false));
    OC_TRY(oc_id_map_open(self->context, graph->ids, &self->ids));
    OC_TRY(oc_cursor_open(graph->edges, &cursor));
    const oc_status status = load_edges(self, cursor, &graph->edges->shape);
    oc_cursor_close(cursor);
    oc_graph_rest(graph);
    return status;
}

static oc_status explain_shortage(const struct stream *self, const oc_graph *graph)
{
    const oc_shape *shape = graph ? &graph->edges->shape : &(oc_shape){0};
    const uint64_t held = self->graph ? oc_connectivity_edge_count(self->graph) : 0;
    const uint64_t edges = oc_max(held, shape->directed ? shape->arcs : shape->arcs / 2);
    const uint64_t vertices = oc_max(self->ids.count, shape->vertices);
    const uint64_t needed =
        oc_max(vertices * OC_BYTES_PER_STREAMED_VERTEX + edges * BYTES_PER_EDGE +
                   4 * self->ids.word_capacity + BYTES_BESIDES,
               self->context->budget.limit * 3 / 2);
    return oc_fail(self->context, OC_ERROR_MEMORY,
                   "a stream holds its edges in memory, and the budget is too small for %ju "
                   "vertices and %ju edges; use --memory %juM or more",
                   (uintmax_t)vertices, (uintmax_t)edges,
                   (uintmax_t)oc_memory_for(self->context, needed));
}

static oc_status run(struct stream *self, oc_graph *graph, int input)
{
    OC_TRY(oc_connectivity_create(self->context, &self->graph));
    OC_TRY(graph ? load(self, graph) : oc_id_map_open(self->context, NULL, &self->ids));
    const oc_status status = take_lines(self, input);
    if (status == OC_OK || status == OC_ERROR_INPUT)
        OC_TRY(end_batch(self));
    OC_TRY(reply(self));
    self->report.edges = oc_connectivity_edge_count(self->graph);
    return status;
}

oc_status oc_connectivity_stream(oc_context *context, oc_graph *graph, int input, int output,
                                 oc_stream_report *report)
{
    char name[] = "the answers";
    struct stream *self;
    OC_TRY(OC_ALLOCATE(context, &self, 1));
    self->context = context;
    self->output = (struct oc_file){.context = context, .fd = output, .name = name};
    self->line.origin = input == STDIN_FILENO ? "standard input, line" : "line";
    oc_status status = run(self, graph, input);
    /* A larger budget would not cure any other shortage. */
    if (status == OC_ERROR_MEMORY && strstr(oc_context_error(context), "budget is"))
        status = explain_shortage(self, graph);
    if (report) {
        self->report.size = report->size;
        memcpy(report, &self->report, oc_min(report->size, sizeof *report));
    }
    oc_connectivity_destroy(self->graph);
    oc_id_map_close(&self->ids);
    oc_free(context, self);
    return status;
}
