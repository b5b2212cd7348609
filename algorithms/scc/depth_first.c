/* Kosaraju and Sharir's two searches (Sharir, 1981), which need only a bit a vertex and stacks.
 *
 * The first lists the vertices as a depth-first search finishes them. The second starts from each
 * in the reverse of that order and goes against the arcs, and what it finds is one component. The
 * I/O is O(n + m/B) whatever the graph, but in small reads that wait for each other.
 */
#include <string.h>

#include "open.h"

/* Items of a stack that move to or from scratch space at once. */
#define PAGE_ITEMS OC_SLICE_GRAIN

#define VERTICES_PER_REPORT 4096

/* ---- A stack of up to n vertices, of which the top two pages are in memory ---- */

struct item {
    oc_vertex vertex;
    /* On the path of the first search: */
    unsigned chunk : 30;       /* the chunk of its list that is being followed */
    unsigned is_last : 1;      /* no chunk comes after that */
    unsigned is_exhausted : 1; /* nor is any neighbour left in it */
};

struct stack {
    oc_array *below;
    struct item *items;
    uint32_t page, paged, held;
};

static uint32_t page_items(const oc_run *run)
{
    return oc_slice_width(run, PAGE_ITEMS, 1);
}

static oc_status create_stack(oc_run *run, struct stack *stack)
{
    *stack = (struct stack){.page = page_items(run)};
    OC_TRY(OC_NEW(run, &stack->items, 2 * (uint64_t)stack->page));
    return oc_array_create(run, sizeof(struct item), NULL, 0, &stack->below);
}

static void free_stack(oc_run *run, const struct stack *stack)
{
    oc_array_free(stack->below);
    oc_run_free(run, stack->items);
}

static bool is_empty(const struct stack *stack)
{
    return stack->held == 0;
}

static struct item *top(const struct stack *stack)
{
    return &stack->items[stack->held - 1];
}

static oc_status push(struct stack *stack, oc_vertex vertex)
{
    if (stack->held == 2 * stack->page) {
        const oc_vertices page = oc_vertex_range(stack->paged, stack->paged + stack->page);
        OC_TRY(oc_array_write(stack->below, page, stack->items));
        memcpy(stack->items, stack->items + stack->page, stack->page * sizeof *stack->items);
        stack->paged = page.end;
        stack->held = stack->page;
    }
    stack->items[stack->held++] = (struct item){.vertex = vertex};
    return OC_OK;
}

static oc_status pop(struct stack *stack, oc_vertex *vertex)
{
    *vertex = stack->items[--stack->held].vertex;
    if (stack->held > 0 || stack->paged == 0)
        return OC_OK;
    const oc_vertices page = oc_vertex_range(stack->paged - stack->page, stack->paged);
    stack->paged = page.first;
    stack->held = stack->page;
    return oc_array_read(stack->below, page, stack->items);
}

/* ---- The first search ---- */

#define END_OF_CHUNK OC_NO_VERTEX

struct searches {
    struct oc_open *open;
    uint64_t *unvisited;
    struct stack path, finished, members;
    /* For the deepest vertices on the path, END_OF_CHUNK and then the neighbours still to try. When
     * it is full its lower half is forgotten, and those chunks are read again. */
    oc_vertex *untried;
    uint32_t untried_count, untried_room;
    uint64_t visits, total_visits;
};

static uint32_t untried_room(const oc_run *run)
{
    return 4 * (page_items(run) + OC_CHUNK_EDGES);
}

static oc_status count_visit(struct searches *searches)
{
    if (++searches->visits % VERTICES_PER_REPORT != 0)
        return OC_OK;
    return oc_run_progress(searches->open->run, searches->visits, searches->total_visits);
}

static void make_room_for_chunk(struct searches *searches)
{
    const uint32_t half = searches->untried_room / 2;
    if (searches->untried_count + 1 + OC_CHUNK_EDGES <= searches->untried_room)
        return;
    searches->untried_count -= half;
    memcpy(searches->untried, searches->untried + half,
           searches->untried_count * sizeof *searches->untried);
}

static uint32_t only_its_chunk(void *state, oc_vertex vertex, uint32_t chunk)
{
    const struct item *item = top(&((struct searches *)state)->path);
    (void)vertex;
    return chunk <= item->chunk ? item->chunk : OC_NO_CHUNK;
}

static oc_status note_untried(void *state, const oc_batch *batch)
{
    struct searches *searches = state;
    struct item *item = top(&searches->path);
    OC_FOR_EACH_SPAN (batch, span) {
        if (span->chunk != item->chunk)
            continue;
        item->is_last = span->last;
        searches->untried_count +=
            oc_keep_in_bits(span->neighbors, span->count, searches->unvisited,
                            searches->untried + searches->untried_count);
    }
    return OC_OK;
}

/* Reads the chunk that the path's last vertex is at. */
static oc_status read_chunk(struct searches *searches)
{
    struct item *item = top(&searches->path);
    const oc_request request = {
        .next_chunk = only_its_chunk, .visit = note_untried, .state = searches};
    make_room_for_chunk(searches);
    searches->untried[searches->untried_count++] = END_OF_CHUNK;
    item->is_last = true;
    return oc_fetch_alone(searches->open->edges, 0, oc_vertex_range(item->vertex, item->vertex + 1),
                          &request);
}

static oc_status descend(struct searches *searches, oc_vertex vertex)
{
    oc_clear_bit(searches->unvisited, vertex);
    OC_TRY(count_visit(searches));
    OC_TRY(push(&searches->path, vertex));
    return read_chunk(searches);
}

static oc_status end_chunk(struct searches *searches)
{
    oc_vertex vertex;
    if (!top(&searches->path)->is_last) {
        top(&searches->path)->chunk++;
        return read_chunk(searches);
    }
    OC_TRY(pop(&searches->path, &vertex));
    return push(&searches->finished, vertex);
}

static oc_status take_step(struct searches *searches)
{
    struct item *item = top(&searches->path);
    if (searches->untried_count == 0)
        return item->is_exhausted ? end_chunk(searches) : read_chunk(searches);
    const oc_vertex next = searches->untried[--searches->untried_count];
    if (next == END_OF_CHUNK)
        return end_chunk(searches);
    item->is_exhausted = item->is_last && searches->untried_count > 0 &&
                         searches->untried[searches->untried_count - 1] == END_OF_CHUNK;
    return oc_has_bit(searches->unvisited, next) ? descend(searches, next) : OC_OK;
}

static oc_status list_by_finish(struct searches *searches)
{
    for (uint32_t word = 0; word < oc_bit_words(searches->open->linked); word++)
        while (searches->unvisited[word]) {
            uint64_t rest = searches->unvisited[word];
            OC_TRY(descend(searches, oc_take_bit(&rest, word)));
            while (!is_empty(&searches->path))
                OC_TRY(take_step(searches));
        }
    return OC_OK;
}

/* ---- The second, for which the path is a list of vertices to visit ---- */

static oc_status discover(struct searches *searches, oc_vertex vertex)
{
    if (!oc_has_bit(searches->unvisited, vertex))
        return OC_OK;
    oc_clear_bit(searches->unvisited, vertex);
    return push(&searches->path, vertex);
}

static oc_status discover_batch(void *searches, const oc_batch *batch)
{
    for (uint32_t i = 0; i < batch->edge_count; i++)
        OC_TRY(discover(searches, batch->neighbors[i]));
    return OC_OK;
}

static oc_status discover_tails(struct searches *searches, oc_vertex head)
{
    const oc_request request = {.direction = OC_IN, .visit = discover_batch, .state = searches};
    OC_TRY(oc_fetch_alone(searches->open->edges, 0, oc_vertex_range(head, head + 1), &request));
    return count_visit(searches);
}

static oc_status settle_component(struct searches *searches, oc_vertex root)
{
    oc_vertex vertex, leader = root;
    OC_TRY(discover(searches, root));
    while (!is_empty(&searches->path)) {
        OC_TRY(pop(&searches->path, &vertex));
        OC_TRY(push(&searches->members, vertex));
        OC_TRY(discover_tails(searches, vertex));
        leader = (oc_vertex)oc_min(leader, vertex);
    }
    while (!is_empty(&searches->members)) {
        OC_TRY(pop(&searches->members, &vertex));
        OC_TRY(oc_settle(searches->open, vertex, leader));
    }
    return OC_OK;
}

static oc_status search_twice(struct searches *searches)
{
    const struct oc_open *open = searches->open;
    const uint32_t active = open->count;
    memcpy(searches->unvisited, open->bits, oc_bits_bytes(open->run));
    OC_TRY(list_by_finish(searches));
    OC_TRY(oc_end_round(open->run, active, 0));
    memcpy(searches->unvisited, open->bits, oc_bits_bytes(open->run));
    for (oc_vertex root; !is_empty(&searches->finished);) {
        OC_TRY(pop(&searches->finished, &root));
        OC_TRY(settle_component(searches, root));
    }
    return oc_end_round(open->run, active, 0);
}

oc_status oc_settle_depth_first(struct oc_open *open)
{
    oc_run *run = open->run;
    struct searches searches = {open, .untried_room = untried_room(run),
                                .total_visits = 2 * (uint64_t)open->count};
    OC_TRY(oc_new_bits(run, &searches.unvisited, 0));
    OC_TRY(OC_NEW(run, &searches.untried, searches.untried_room));
    OC_TRY(create_stack(run, &searches.path));
    OC_TRY(create_stack(run, &searches.finished));
    OC_TRY(create_stack(run, &searches.members));
    OC_TRY(search_twice(&searches));
    free_stack(run, &searches.path);
    free_stack(run, &searches.finished);
    free_stack(run, &searches.members);
    oc_run_free(run, searches.untried);
    oc_run_free(run, searches.unvisited);
    return OC_OK;
}

uint64_t oc_settle_depth_first_need(const oc_run *run)
{
    const uint64_t stack =
        oc_array_bytes(run, sizeof(struct item)) + 2 * sizeof(struct item) * page_items(run);
    return oc_bits_bytes(run) + sizeof(oc_vertex) * untried_room(run) + 3 * stack;
}
