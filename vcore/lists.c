/* A program's own reading of its lists.
 *
 * Nothing is fetched until a vertex asks. Then the cursor starts on the lists of all that follow
 * in the cohort, since they will probably ask too. A broadcast or a count of degrees may borrow
 * the cursor in between, so the program gets a copy, and its place is kept as a number of edges.
 */
#include "vcore/runtime.h"

static bool is_logged(const struct oc_worker *worker, oc_direction direction)
{
    return worker->vcore->logs_edges && worker->cohort.count > 0 &&
           direction == worker->vcore->direction;
}

oc_status oc_lists_seek(struct oc_worker *worker, unsigned side, oc_vertices set,
                        const oc_request *request)
{
    struct oc_lists *lists = &worker->lists[side];
    lists->following = false;
    lists->through = is_logged(worker, request->direction) ? worker->edge_log : NULL;
    if (lists->through)
        return oc_edge_log_seek(lists->through, set, request);
    return lists->editor ? oc_editor_seek(lists->editor, set)
                         : oc_cursor_seek(lists->cursor, set, request);
}

oc_status oc_lists_next(struct oc_lists *lists, const oc_batch **batch)
{
    if (lists->through)
        return oc_edge_log_next(lists->through, batch);
    return lists->editor ? oc_editor_next(lists->editor, batch)
                         : oc_cursor_next(lists->cursor, batch);
}

static oc_status count_lengths(struct oc_worker *worker, oc_direction direction,
                               const oc_vertex *vertices, uint32_t count, uint32_t *lengths)
{
    const oc_request request = {.direction = direction};
    memset(lengths, 0, count * sizeof *lengths);
    OC_TRY(oc_lists_seek(worker, 0, oc_vertex_list(vertices, count), &request));
    uint32_t indexes[2] = {0, 0}; /* by direction */
    for (const oc_batch *batch;;) {
        OC_TRY(oc_lists_next(worker->lists, &batch));
        if (!batch)
            return OC_OK;
        uint32_t *index = &indexes[batch->direction == OC_IN];
        OC_FOR_EACH_SPAN (batch, span) {
            while (vertices[*index] < span->vertex)
                ++*index;
            lengths[*index] += span->count;
        }
    }
}

oc_status oc_list_lengths(struct oc_worker *worker, oc_direction direction,
                          const oc_vertex *vertices, uint32_t count, uint32_t *lengths)
{
    const struct oc_vcore *vcore = worker->vcore;
    oc_edges *edges = vcore->edges;
    if (vcore->program.edits || !edges->ops->degrees)
        return count_lengths(worker, direction, vertices, count, lengths);
    if (is_logged(worker, direction))
        return oc_edge_log_degrees(worker->edge_log, vertices, count, lengths);
    return oc_fetch_degrees(edges, oc_vertex_list(vertices, count), direction, lengths);
}

bool oc_resolve_direction(struct oc_worker *worker, oc_direction *direction)
{
    const struct oc_vcore *vcore = worker->vcore;
    if (*direction != OC_OUT && *direction != OC_IN && *direction != OC_BOTH)
        oc_refuse(worker, "the program chose direction %d, which does not exist", (int)*direction);
    else if (vcore->program.edits)
        oc_refuse(worker, "the program chose a direction, but edits edges, so has only one list");
    else if (vcore->edges->shape.directed)
        return true;
    else if (*direction != OC_BOTH && vcore->run->graph->edges->shape.directed)
        oc_refuse(worker, "the program chose one direction, but sees the graph as undirected");
    *direction = OC_OUT;
    return worker->status == OC_OK;
}

static uint64_t list_length(struct oc_worker *worker, oc_direction direction)
{
    struct oc_lookahead *degrees = &worker->degrees[direction];
    const struct oc_cohort *cohort = &worker->cohort;
    if (cohort->at - degrees->first >= degrees->count) {
        degrees->first = cohort->at;
        degrees->count = (uint32_t)oc_min(cohort->count - cohort->at, OC_LOOKAHEAD);
        oc_note(worker, oc_list_lengths(worker, direction, cohort->vertices + cohort->at,
                                        degrees->count, degrees->entries));
    }
    return worker->status == OC_OK ? degrees->entries[cohort->at - degrees->first] : 0;
}

static uint64_t degree_of(struct oc_worker *worker, oc_direction direction)
{
    if (worker->self.vertex >= worker->vcore->linked)
        return 0;
    return direction == OC_BOTH ? list_length(worker, OC_OUT) + list_length(worker, OC_IN)
                                : list_length(worker, direction);
}

uint64_t oc_degree(oc_self *self)
{
    struct oc_worker *worker = oc_worker_of(self);
    return degree_of(worker, worker->vcore->direction);
}

uint64_t oc_degree_along(oc_self *self, oc_direction direction)
{
    struct oc_worker *worker = oc_worker_of(self);
    return oc_resolve_direction(worker, &direction) ? degree_of(worker, direction) : 0;
}

/* What is left of a hub's list is skipped once its turn is over. */
static uint32_t next_chunk(void *state, oc_vertex vertex, uint32_t chunk)
{
    const oc_self *self = state;
    return vertex < self->vertex ? OC_NO_CHUNK : chunk;
}

static oc_status follow_cohort(struct oc_worker *worker, unsigned side)
{
    const struct oc_vcore *vcore = worker->vcore;
    const struct oc_cohort *cohort = &worker->cohort;
    struct oc_lists *lists = &worker->lists[side];
    const oc_request request = {.direction = vcore->direction != OC_BOTH ? vcore->direction
                                             : side                      ? OC_IN
                                                                         : OC_OUT,
                                .weights = vcore->program.weights,
                                .next_chunk = next_chunk,
                                .state = &worker->self};
    OC_TRY(oc_lists_seek(
        worker, side, (oc_vertices){cohort->vertices, NULL, cohort->at, cohort->count}, &request));
    lists->following = true;
    lists->span = 0;
    lists->vertex = OC_NO_VERTEX;
    return oc_lists_next(lists, &lists->batch);
}

/* Moves to the span that holds edge number `wanted` of the current vertex, or sets NULL. */
static oc_status find_span(struct oc_worker *worker, unsigned side, uint64_t wanted,
                           const oc_span **found)
{
    struct oc_lists *lists = &worker->lists[side];
    const oc_vertex vertex = worker->self.vertex;
    *found = NULL;
    if (!lists->following || (lists->vertex == vertex && lists->passed > wanted))
        OC_TRY(follow_cohort(worker, side));
    if (lists->vertex != vertex) {
        lists->vertex = vertex;
        lists->passed = 0;
    }
    while (lists->batch) {
        if (lists->span == lists->batch->span_count) {
            lists->span = 0;
            OC_TRY(oc_lists_next(lists, &lists->batch));
            continue;
        }
        const oc_span *span = &lists->batch->spans[lists->span];
        if (span->vertex > vertex)
            break;
        if (span->vertex == vertex && wanted < lists->passed + span->count) {
            *found = span;
            break;
        }
        lists->passed += span->vertex == vertex ? span->count : 0;
        lists->span++;
    }
    return OC_OK;
}

bool oc_next_edges(oc_self *self, oc_edge_run *edges)
{
    struct oc_worker *worker = oc_worker_of(self);
    const struct oc_vcore *vcore = worker->vcore;
    const unsigned sides = self->vertex >= vcore->linked ? 0 : vcore->direction == OC_BOTH ? 2 : 1;
    for (unsigned side = 0; side < sides && worker->status == OC_OK; side++) {
        const struct oc_lists *lists = &worker->lists[side];
        const oc_span *span;
        if (side == 0 && worker->edges_given[1] > 0)
            continue;
        if (!oc_note(worker, find_span(worker, side, worker->edges_given[side], &span)) || !span)
            continue;
        const uint32_t skipped = (uint32_t)(worker->edges_given[side] - lists->passed);
        *edges = (oc_edge_run){worker->neighbors, NULL, span->count - skipped,
                               worker->edges_given[0] + worker->edges_given[1]};
        memcpy(worker->neighbors, span->neighbors + skipped, edges->count * sizeof(oc_vertex));
        if (vcore->program.weights)
            edges->weights = memcpy(worker->weights, oc_span_weights(lists->batch, span) + skipped,
                                    edges->count * sizeof(double));
        worker->edges_given[side] += edges->count;
        return true;
    }
    return false;
}

void oc_rewind_edges(oc_self *self)
{
    struct oc_worker *worker = oc_worker_of(self);
    for (unsigned side = 0; side < OC_LENGTH(worker->lists); side++) {
        struct oc_lists *lists = &worker->lists[side];
        worker->edges_given[side] = 0;
        /* Going back within the batch saves a new seek. */
        if (lists->following && lists->batch && lists->vertex == self->vertex)
            while (lists->span > 0 && lists->batch->spans[lists->span - 1].vertex == self->vertex)
                lists->passed -= lists->batch->spans[--lists->span].count;
    }
}
