/* Batches of edges and vertices. A batch is sorted into arcs by source; each source's list is
 * edited, in parallel; and the new lists go into a copy of the vertex tree's paths. */
#include <math.h>

#include "dynamic/versioned/versioned.h"

#define ARCS_PER_TASK 256
#define LISTS_AT_ONCE 32

/* A workspace is small up to this size, or this share of the graph. */
#define KEPT_BYTES OC_MIB
#define KEPT_SHARE 16

static oc_vertex source_of(struct oc_keyed arc)
{
    return (oc_vertex)(arc.key >> 32);
}

static struct oc_keyed reversed(struct oc_keyed arc)
{
    return (struct oc_keyed){arc.key << 32 | arc.key >> 32, arc.value};
}

/* ---- Editing lists ---- */

struct editing {
    const oc_snapshot *snapshot;
    oc_direction direction;
    enum oc_edit edit;
    const struct oc_keyed *arcs;
    size_t list_count;
    struct oc_listing *listings; /* one for each source */
    size_t *starts;              /* where each one's arcs start */
    size_t *task_starts;         /* each task's first listing */
    int64_t new_vertices, new_arcs, new_loops;
};

static bool has_arc_to(const struct oc_keyed *arcs, size_t count, oc_vertex target)
{
    for (size_t i = 0; i < count; i++)
        if ((oc_vertex)arcs[i].key == target)
            return true;
    return false;
}

static oc_status edit_lists(void *state, uint64_t task, unsigned worker)
{
    struct editing *all = state;
    oc_versioned *graph = all->snapshot->graph;
    const bool inserting = all->edit == OC_EDIT_INSERT;
    const size_t first = all->task_starts[task], end = all->task_starts[task + 1];
    int64_t vertices = 0, arcs = 0, loops = 0;
    for (size_t i = first; i < end; i++) {
        struct oc_listing *listing = &all->listings[i];
        if ((i - first) % LISTS_AT_ONCE == 0)
            oc_vertex_tree_find(all->snapshot->trees[all->direction], listing,
                                oc_min(end - i, LISTS_AT_ONCE));
        const struct oc_keyed *changes = all->arcs + all->starts[i];
        const size_t count = all->starts[i + 1] - all->starts[i];
        oc_ctree *old = listing->list;
        listing->list = oc_ctree_edit(&graph->pool.heaps[worker], old, all->edit, changes, count);
        arcs += (int64_t)oc_ctree_size(listing->list) - oc_ctree_size(old);
        if (has_arc_to(changes, count, listing->slot))
            loops += inserting - oc_ctree_lookup(graph->decode, old, listing->slot, NULL);
        vertices += inserting && !listing->present;
        listing->present |= inserting && all->direction == OC_OUT;
    }
    oc_fetch_add(&all->new_vertices, vertices);
    oc_fetch_add(&all->new_arcs, arcs);
    oc_fetch_add(&all->new_loops, loops);
    return OC_OK;
}

/* Returns the number of tasks. */
static size_t group_by_source(struct editing *all, size_t count)
{
    size_t tasks = 0;
    for (size_t i = 0; i < count; i++) {
        if (i > 0 && source_of(all->arcs[i]) == source_of(all->arcs[i - 1]))
            continue;
        if (tasks == 0 || i - all->starts[all->task_starts[tasks - 1]] >= ARCS_PER_TASK)
            all->task_starts[tasks++] = all->list_count;
        all->listings[all->list_count].slot = source_of(all->arcs[i]);
        all->starts[all->list_count++] = i;
    }
    all->starts[all->list_count] = count;
    all->task_starts[tasks] = all->list_count;
    return tasks;
}

/* Room for a batch: its arcs, and as many again, which serve for sorting and then as listings. */
struct workspace {
    struct oc_keyed *arcs;
    size_t capacity, count;
    size_t *starts;
    uint64_t bytes;
};

_Static_assert(sizeof(struct oc_listing) == sizeof(struct oc_keyed), "listings reuse spare arcs");

static oc_status open_workspace(oc_versioned *graph, size_t capacity, struct workspace *work)
{
    const uint64_t starts = capacity + capacity / ARCS_PER_TASK + 3;
    *work = (struct workspace){.capacity = capacity};
    work->bytes = 2 * capacity * sizeof *work->arcs + starts * sizeof *work->starts;
    if (graph->workspace && graph->workspace_bytes >= work->bytes) {
        work->arcs = graph->workspace;
        work->bytes = graph->workspace_bytes;
        graph->workspace = NULL;
    } else {
        OC_TRY(oc_allocate(graph->context, &work->arcs, work->bytes, 1));
    }
    work->starts = (void *)(work->arcs + 2 * capacity);
    return OC_OK;
}

/* Fresh pages would cost a small batch as much as its work, so one workspace is kept. */
static void close_workspace(oc_versioned *graph, const struct workspace *work)
{
    if (!work->arcs || work->bytes > oc_max(oc_versioned_bytes(graph) / KEPT_SHARE, KEPT_BYTES)) {
        oc_free(graph->context, work->arcs);
        return;
    }
    oc_free(graph->context, graph->workspace);
    graph->workspace = work->arcs;
    graph->workspace_bytes = work->bytes;
}

static struct oc_listing *listings_in(const struct workspace *work)
{
    return (void *)(work->arcs + work->capacity);
}

/* Returns the number of lists that it changed, which are left in the workspace. */
static size_t edit_one_way(oc_snapshot *next, oc_direction direction, enum oc_edit edit,
                           const struct workspace *work)
{
    struct editing all = {.snapshot = next,
                          .direction = direction,
                          .edit = edit,
                          .arcs = work->arcs,
                          .listings = listings_in(work),
                          .starts = work->starts,
                          .task_starts = work->starts + work->capacity + 1};
    oc_sort_keyed(work->arcs, work->arcs + work->capacity, work->count);
    oc_parallel(next->graph->context, group_by_source(&all, work->count), edit_lists, &all);
    oc_snapshot_relist(next, direction, all.listings, all.list_count);
    if (direction == OC_OUT) {
        next->vertices += (uint32_t)all.new_vertices;
        next->arcs += (uint64_t)all.new_arcs;
        next->self_loops += (uint64_t)all.new_loops;
    }
    return all.list_count;
}

/* Adds, or removes, vertices without edges. The listings name strictly ascending slots. */
static void set_presence(oc_snapshot *next, struct oc_listing *listings, size_t count, bool present)
{
    size_t changed = 0;
    oc_vertex_tree_find(next->trees[OC_OUT], listings, count);
    for (size_t i = 0; i < count; i++)
        if (listings[i].present != present)
            listings[changed++] = (struct oc_listing){listings[i].slot, present, NULL};
    oc_snapshot_relist(next, OC_OUT, listings, changed);
    next->vertices += (uint32_t)(present ? changed : -changed);
}

static size_t arcs_per_edge(const oc_snapshot *snapshot)
{
    return snapshot->graph->directed ? 1 : 2;
}

static void add_edge(const oc_snapshot *snapshot, struct workspace *work, struct oc_keyed arc)
{
    work->arcs[work->count++] = arc;
    if (!snapshot->graph->directed)
        work->arcs[work->count++] = reversed(arc);
}

static void edit_edges(oc_snapshot *next, enum oc_edit edit, const struct workspace *work)
{
    edit_one_way(next, OC_OUT, edit, work);
    if (!next->graph->directed)
        return;
    for (size_t i = 0; i < work->count; i++)
        work->arcs[i] = reversed(work->arcs[i]);
    const size_t targets = edit_one_way(next, OC_IN, edit, work);
    if (edit == OC_EDIT_INSERT)
        set_presence(next, listings_in(work), targets, true);
}

/* ---- Edges ---- */

struct edges {
    const uint64_t *ends[2];
    const double *weights;
    size_t count;
};

static oc_status find_slots(oc_versioned *graph, bool inserting, const uint64_t *ids, size_t count,
                            oc_vertex *slots)
{
    if (inserting)
        return oc_directory_enter_all(&graph->directory, ids, count, slots);
    oc_directory_find_all(graph->directory, ids, count, slots);
    return OC_OK;
}

static oc_status change_edges(oc_snapshot *next, enum oc_edit edit, const struct edges *edges,
                              struct workspace *work)
{
    oc_context *context = next->graph->context;
    for (size_t i = 0; edges->weights && i < edges->count; i++)
        if (!isfinite(edges->weights[i]))
            return oc_fail(context, OC_ERROR_ARGUMENT, "the weight of edge %zu is not finite", i);
    OC_TRY(open_workspace(next->graph, arcs_per_edge(next) * edges->count, work));

    oc_vertex *sources = (void *)work->starts, *targets = sources + edges->count;
    OC_TRY(find_slots(next->graph, edit == OC_EDIT_INSERT, edges->ends[0], edges->count, sources));
    OC_TRY(find_slots(next->graph, edit == OC_EDIT_INSERT, edges->ends[1], edges->count, targets));
    for (size_t i = 0; i < edges->count; i++)
        if (sources[i] != OC_NO_VERTEX && targets[i] != OC_NO_VERTEX)
            add_edge(
                next, work,
                oc_ctree_change(sources[i], targets[i], edges->weights ? edges->weights[i] : 1));
    next->weighted |= edges->weights != NULL;
    edit_edges(next, edit, work);
    return OC_OK;
}

static oc_status edge_batch(const oc_snapshot *base, enum oc_edit edit, const struct edges *edges,
                            oc_snapshot **next)
{
    struct workspace work = {0};
    OC_TRY(oc_snapshot_begin(base, next));
    const oc_status status = change_edges(*next, edit, edges, &work);
    close_workspace(base->graph, &work);
    return oc_snapshot_finish(next, status);
}

oc_status oc_snapshot_insert_edges(const oc_snapshot *base, const uint64_t *sources,
                                   const uint64_t *targets, const double *weights, size_t count,
                                   oc_snapshot **next)
{
    return edge_batch(base, OC_EDIT_INSERT, &(struct edges){{sources, targets}, weights, count},
                      next);
}

oc_status oc_snapshot_delete_edges(const oc_snapshot *base, const uint64_t *sources,
                                   const uint64_t *targets, size_t count, oc_snapshot **next)
{
    return edge_batch(base, OC_EDIT_DELETE, &(struct edges){{sources, targets}, NULL, count}, next);
}

/* ---- Vertices ---- */

static void add_edges_at(const oc_snapshot *snapshot, oc_vertex slot, oc_direction direction,
                         struct workspace *work)
{
    const oc_ctree *list = oc_snapshot_listing(snapshot, direction, slot).list;
    struct oc_keyed *spare = work->arcs + work->capacity;
    oc_ctree_flatten(snapshot->graph->decode, list, slot, spare);
    for (uint32_t i = 0; i < oc_ctree_size(list); i++)
        add_edge(snapshot, work, direction == OC_IN ? reversed(spare[i]) : spare[i]);
}

static oc_status isolate(oc_snapshot *next, const struct oc_listing *vertices, size_t count)
{
    const unsigned ways = next->graph->directed ? 2 : 1;
    size_t edges = 0;
    for (size_t i = 0; i < count; i++)
        for (unsigned way = 0; way < ways; way++)
            edges += oc_ctree_size(oc_snapshot_listing(next, way, vertices[i].slot).list);

    struct workspace work;
    const oc_status status = open_workspace(next->graph, arcs_per_edge(next) * edges, &work);
    if (status == OC_OK) {
        for (size_t i = 0; i < count; i++)
            for (unsigned way = 0; way < ways; way++)
                add_edges_at(next, vertices[i].slot, way, &work);
        edit_edges(next, OC_EDIT_DELETE, &work);
    }
    close_workspace(next->graph, &work);
    return status;
}

static oc_status change_vertices(oc_snapshot *next, bool inserting, const uint64_t *ids,
                                 size_t count, struct workspace *work)
{
    OC_TRY(open_workspace(next->graph, count, work));
    oc_vertex *slots = (void *)work->starts;
    OC_TRY(find_slots(next->graph, inserting, ids, count, slots));
    oc_sort_u32(slots, slots + count, count);

    struct oc_listing *listings = listings_in(work);
    size_t distinct = 0;
    for (size_t i = 0; i < count && slots[i] != OC_NO_VERTEX; i++)
        if (i == 0 || slots[i] != slots[i - 1])
            listings[distinct++].slot = slots[i];
    if (!inserting)
        OC_TRY(isolate(next, listings, distinct));
    set_presence(next, listings, distinct, inserting);
    return OC_OK;
}

static oc_status vertex_batch(const oc_snapshot *base, bool inserting, const uint64_t *ids,
                              size_t count, oc_snapshot **next)
{
    struct workspace work = {0};
    OC_TRY(oc_snapshot_begin(base, next));
    const oc_status status = change_vertices(*next, inserting, ids, count, &work);
    close_workspace(base->graph, &work);
    return oc_snapshot_finish(next, status);
}

oc_status oc_snapshot_insert_vertices(const oc_snapshot *base, const uint64_t *ids, size_t count,
                                      oc_snapshot **next)
{
    return vertex_batch(base, true, ids, count, next);
}

oc_status oc_snapshot_delete_vertices(const oc_snapshot *base, const uint64_t *ids, size_t count,
                                      oc_snapshot **next)
{
    return vertex_batch(base, false, ids, count, next);
}
