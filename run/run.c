/* What a run offers its algorithm: arguments, the graph, and memory that is released with it. */
#include "run/run.h"

#include <stdarg.h>
#include <stdio.h>

#include "base/team.h"
#include "storage/loader.h"

/* A loop of fewer steps ends in the tens of microseconds that it takes to wake a thread. */
#define LEAST_SHARED_STEPS 16384
#define ARCS_PER_VERTEX_STEP 8

#define LEAST_CACHE_BYTES OC_MIB

/* ---- Arguments ---- */

bool oc_given(const oc_run *run, const char *name)
{
    return oc_argument_named(&run->arguments, name)->given;
}

int64_t oc_integer(const oc_run *run, const char *name)
{
    return oc_argument_named(&run->arguments, name)->whole;
}

double oc_real(const oc_run *run, const char *name)
{
    return oc_argument_named(&run->arguments, name)->real;
}

const char *oc_text(const oc_run *run, const char *name)
{
    const char *text = oc_argument_named(&run->arguments, name)->text;
    return text ? text : "";
}

bool oc_chosen(const oc_run *run, const char *name, const char *choice)
{
    return strcmp(oc_text(run, name), choice) == 0;
}

oc_vertex oc_one_vertex(const oc_run *run, const char *name)
{
    const struct oc_value *value = oc_argument_named(&run->arguments, name);
    return value->vertex_count ? value->vertices[0] : OC_NO_VERTEX;
}

oc_vertices oc_some_vertices(const oc_run *run, const char *name)
{
    static const oc_vertex none[1];
    const struct oc_value *value = oc_argument_named(&run->arguments, name);
    return oc_vertex_list(value->vertices ? value->vertices : none, value->vertex_count);
}

unsigned oc_some_reals(const oc_run *run, const char *name, const double **reals)
{
    const struct oc_value *value = oc_argument_named(&run->arguments, name);
    *reals = value->reals;
    return value->real_count;
}

oc_status oc_run_table(oc_run *run, const char *parameter, const oc_vertex_table **table)
{
    const struct oc_value *value = oc_argument_named(&run->arguments, parameter);
    *table = value->table;
    if (!value->parameter || value->parameter->kind != OC_VERTEX_TABLE)
        return oc_fail(run->context, OC_ERROR_ARGUMENT, "%s has no table called %s",
                       run->algorithm->name, parameter);
    return OC_OK;
}

uint64_t oc_seed(const oc_run *run)
{
    return (uint64_t)oc_integer(run, "seed");
}

unsigned oc_threads(const oc_run *run)
{
    return run->context->threads;
}

unsigned oc_loop_threads(const oc_run *run)
{
    const oc_shape *shape = oc_run_shape(run);
    const bool is_small = shape->vertices + shape->arcs / ARCS_PER_VERTEX_STEP < LEAST_SHARED_STEPS;
    return is_small ? 1 : oc_team_size(run->context);
}

/* ---- Holdings ---- */

static oc_status hold(oc_run *run, struct oc_holding holding)
{
    oc_status status = OC_OK;
    pthread_mutex_lock(&run->lock);
    if (run->holding_count == run->holding_capacity) {
        const size_t capacity = 2 * run->holding_capacity + 32;
        status = OC_RESIZE(run->context, &run->holdings, capacity);
        if (status == OC_OK)
            run->holding_capacity = capacity;
    }
    if (status == OC_OK)
        run->holdings[run->holding_count++] = holding;
    pthread_mutex_unlock(&run->lock);
    return status;
}

void oc_run_count_memory(oc_run *run, uint64_t bytes)
{
    oc_write_max(&run->peak_bytes, oc_fetch_add(&run->bytes, bytes) + bytes);
}

static bool has_fetched(const oc_run *run)
{
    return run->graph->edges->cursors || (run->undirected && run->undirected->cursors);
}

oc_status oc_run_allocate(oc_run *run, void *pointer, uint64_t count, size_t size)
{
    void *memory = NULL;
    memcpy(pointer, &memory, sizeof memory);
    OC_TRY(oc_allocate(run->context, &memory, count, size));
    oc_run_count_memory(run, count * size);
    /* This may be memory that the cache was allowed and has not filled. It would then fill that of
     * the cursors, which take their buffers during a fetch, when it cannot give way. */
    if (!oc_in_parallel() && !has_fetched(run))
        oc_graph_leave_free(run->graph, oc_run_fetch_bytes(run));
    const oc_status status = hold(run, (struct oc_holding){NULL, memory});
    if (status == OC_OK)
        memcpy(pointer, &memory, sizeof memory);
    else
        oc_free(run->context, memory);
    return status;
}

bool oc_run_unhold(oc_run *run, void (*release)(void *object), void *object)
{
    pthread_mutex_lock(&run->lock);
    struct oc_holding *holdings = run->holdings;
    size_t after = run->holding_count;
    while (after > 0 &&
           (holdings[after - 1].object != object || holdings[after - 1].release != release))
        after--;
    if (after > 0) {
        memmove(&holdings[after - 1], &holdings[after],
                (run->holding_count - after) * sizeof *holdings);
        run->holding_count--;
    }
    pthread_mutex_unlock(&run->lock);
    return after > 0;
}

bool oc_run_detach(oc_run *run, void *memory)
{
    return oc_run_unhold(run, NULL, memory);
}

void oc_run_free(oc_run *run, void *memory)
{
    if (!memory || !oc_run_detach(run, memory))
        return;
    oc_fetch_add(&run->bytes, -oc_allocated_bytes(memory));
    oc_free(run->context, memory);
}

oc_status oc_run_defer(oc_run *run, void (*release)(void *object), void *object)
{
    const oc_status status = hold(run, (struct oc_holding){release, object});
    if (status != OC_OK)
        release(object);
    return status;
}

void oc_run_release(oc_run *run)
{
    /* A release may free run memory, which moves later holdings down, so each leaves first. */
    for (size_t i = run->holding_count; i > 0; i = oc_min(i - 1, run->holding_count)) {
        const struct oc_holding holding = run->holdings[i - 1];
        if (holding.release) {
            run->holdings[i - 1] = (struct oc_holding){0};
            holding.release(holding.object);
        }
    }
    for (size_t i = 0; i < run->holding_count; i++)
        oc_free(run->context, run->holdings[i].object);
    oc_free(run->context, run->holdings);
    run->holdings = NULL;
    run->holding_count = run->holding_capacity = 0;

    if (run->undirected && run->undirected != run->graph->edges)
        oc_edges_destroy(run->undirected);
    run->undirected = NULL;
    memset(run->rankings, 0, sizeof run->rankings);
    memset(run->answer.loaded, 0, sizeof run->answer.loaded);
    oc_graph_rest(run->graph);
    run->context->narrowings = 0;
}

/* ---- The graph ---- */

uint32_t oc_vertex_count(const oc_run *run)
{
    return run->graph->edges->shape.vertices;
}

const oc_shape *oc_run_shape(const oc_run *run)
{
    return &run->graph->edges->shape;
}

oc_edges *oc_run_edges(oc_run *run)
{
    return run->graph->edges;
}

oc_status oc_run_undirected(oc_run *run, oc_edges **edges)
{
    if (!run->undirected)
        OC_TRY(oc_undirected_view(run->graph->edges, &run->undirected));
    *edges = run->undirected;
    return OC_OK;
}

static void destroy_view(void *view)
{
    oc_edges_destroy(view);
}

oc_status oc_run_arc_counts(oc_run *run, oc_edges **edges)
{
    if (!oc_run_shape(run)->directed)
        return oc_fail(run->context, OC_ERROR_ARGUMENT, "only a directed graph has arcs to count");
    OC_TRY(oc_arc_count_view(run->graph->edges, edges));
    return oc_run_defer(run, destroy_view, *edges);
}

static void close_cursor(void *cursor)
{
    oc_cursor_close(cursor);
}

oc_status oc_run_cursor(oc_run *run, oc_edges *edges, oc_cursor **cursor)
{
    OC_TRY(oc_cursor_open(edges, cursor));
    return oc_run_defer(run, close_cursor, *cursor);
}

static bool is_simple(const oc_shape *shape)
{
    return !shape->directed && shape->self_loops == 0;
}

/* A cursor has buffers for weights only if the graph has some. */
static uint64_t stored_cursor_bytes(const oc_run *run)
{
    const uint64_t unused = oc_loader_bytes(run->context, true) -
                            oc_loader_bytes(run->context, oc_run_shape(run)->weighted);
    return oc_stored_cursor_bytes(run->context) - unused;
}

uint64_t oc_cursor_bytes(const oc_run *run)
{
    /* Each view keeps a batch of its own, and the undirected one reads each direction apart. */
    const uint64_t view = 2 * sizeof(struct oc_batch_buffer);
    uint64_t bytes = stored_cursor_bytes(run);
    for (const oc_edges *edges = run->graph->edges; edges->under; edges = edges->under)
        bytes += view;
    return is_simple(oc_run_shape(run)) ? bytes : (bytes << oc_run_shape(run)->directed) + view;
}

uint64_t oc_run_fetch_bytes(const oc_run *run)
{
    const uint64_t plain = is_simple(oc_run_shape(run)) ? 0 : stored_cursor_bytes(run);
    return oc_threads(run) * (oc_cursor_bytes(run) + plain);
}

uint64_t oc_run_room(const oc_run *run)
{
    return oc_excess(oc_available(run->context), has_fetched(run) ? 0 : oc_run_fetch_bytes(run));
}

uint64_t oc_run_make_room(oc_run *run, uint64_t wanted)
{
    /* Cursors take their buffers during a fetch, when the cache cannot give way. */
    const uint64_t reserved = oc_run_fetch_bytes(run) + LEAST_CACHE_BYTES;
    const uint64_t granted = oc_min(wanted, oc_excess(oc_run_spare(run), reserved));
    oc_graph_leave_free(run->graph, granted + reserved - LEAST_CACHE_BYTES);
    return granted;
}

/* ---- Messages ---- */

oc_status oc_run_fail(oc_run *run, oc_status status, const char *format, ...)
{
    char text[sizeof run->context->message];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    return oc_fail(run->context, status, "%s", text);
}

const char *oc_vertex_name(oc_run *run, oc_vertex vertex)
{
    struct oc_ids *ids = run->graph->ids;
    struct oc_name id;
    uint32_t rank;
    if (vertex >= ids->count)
        return "(none)";
    if (ids->ops->read(ids, OC_RANK_OF_VERTEX, vertex, 1, &rank) != OC_OK ||
        oc_id_text(ids, rank, &id) != OC_OK)
        return "(unreadable)";
    char *name = run->names[oc_fetch_add(&run->next_name, 1) % OC_RECENT_NAMES];
    snprintf(name, sizeof run->names[0], "%.127s", id.text);
    return name;
}
