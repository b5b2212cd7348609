/* Strong components of one tile at a time, by Tarjan's search (1972).
 *
 * A tile is the next open vertices, as many as fit in memory with the arcs between them. An exit is
 * an arc to an open vertex outside it, and an entry is an arc from one. A cycle that leaves the
 * tile uses both. So a component of the tile is a component of the graph, unless it both reaches an
 * exit and is reached from an entry. Without locality, that is trimming; and once all the open
 * vertices fit in one tile, it settles them all.
 */
#include <string.h>

#include "open.h"

/* Half of a tile's memory is for its vertices, and the other half holds this many arcs for each. */
#define ARCS_PER_VERTEX 6
#define VERTEX_BYTES (4 * sizeof(uint32_t) + sizeof(struct frame) + 2 * sizeof(bool))
#define BYTES_PER_VERTEX (VERTEX_BYTES + ARCS_PER_VERTEX * sizeof(uint32_t))

/* Larger tiles settle little more of a crawl, and take from the cache. */
#define USEFUL_BYTES ((uint64_t)4 << 20)

/* A tile takes over what is left open in this last part of the one before. Otherwise one small
 * component across their border would keep a whole chain of others open. */
#define OVERLAP_SHARE 8

#define UNVISITED 0
#define FOUND ((uint32_t)1 << 31)

struct frame {
    uint32_t member, next_arc;
};

/* Its members are numbered from 0 in the order of their vertices. */
struct tile {
    struct oc_open *open;
    oc_cursor *cursor; /* in the room of the undirected view's, which is not used */
    uint32_t most_members, most_arcs, count;
    oc_vertices range;
    uint32_t *before; /* by word of bits: the number that its first open vertex has */
    oc_vertex *vertices;
    oc_csr arcs; /* a head of `count` or more is outside */
    uint64_t inner_arcs, exits;

    /* UNVISITED; then the lowest place on the stack that it is known to reach; then FOUND plus the
     * first member of its component. */
    uint32_t *low;
    /* The stack grows up from place 1. Found components grow down from the end, and so come to be
     * in topological order. */
    uint32_t *order, height, first_found;
    struct frame *path;
    bool *reaches_exit;
    bool *is_entered; /* by a component's first member */
};

static uint32_t first_of_component(const struct tile *tile, uint32_t member)
{
    return tile->low[member] - FOUND;
}

/* ---- Loading ---- */

static uint32_t open_before_in_word(const struct tile *tile, oc_vertex v)
{
    return oc_bit_count(tile->open->bits[v / 64] & (oc_bit_of(v) - 1));
}

static uint32_t member_of(const struct tile *tile, oc_vertex v)
{
    return tile->before[v / 64] + open_before_in_word(tile, v);
}

static bool is_in_range(const struct tile *tile, oc_vertex v)
{
    return v - tile->range.first < tile->range.end - tile->range.first;
}

static void keep_members(struct tile *tile, uint32_t count)
{
    tile->count = count;
    tile->range.end = tile->vertices[count - 1] + 1;
}

/* Numbers the open vertices from `first` on. False if there are none. */
static bool choose_members(struct tile *tile, oc_vertex first)
{
    oc_vertices rest = {.bits = tile->open->bits, .first = first, .end = tile->open->linked};
    const uint32_t count = oc_vertices_take(&rest, tile->vertices, tile->most_members);
    if (count == 0)
        return false;
    tile->range = (oc_vertices){.bits = rest.bits, .first = tile->vertices[0]};
    keep_members(tile, count);
    uint32_t before = -open_before_in_word(tile, tile->range.first);
    for (uint32_t word = tile->range.first / 64; word <= (tile->range.end - 1) / 64; word++) {
        tile->before[word] = before;
        before += oc_bit_count(rest.bits[word]);
    }
    return true;
}

/* Appends a span's inner arcs to the `count` that there are, and returns the new count. */
static uint32_t add_arcs(struct tile *tile, const oc_span *span, uint32_t member, uint32_t count)
{
    oc_vertex *heads = tile->arcs.entries;
    const uint32_t end =
        count + oc_keep_in_bits(span->neighbors, span->count, tile->open->bits, heads + count);
    for (uint32_t arc = count; arc < end; arc++)
        if (is_in_range(tile, heads[arc]))
            heads[count++] = member_of(tile, heads[arc]);
    tile->reaches_exit[member] |= count < end;
    tile->exits += end - count;
    return count;
}

/* Ends the tile early if the arcs overflow. Those of the first member never do. */
static oc_status load_arcs(struct tile *tile)
{
    oc_cursor *cursor = tile->cursor;
    uint32_t started = 0, arcs = 0;
    memset(tile->reaches_exit, 0, tile->count);
    OC_TRY(oc_cursor_seek(cursor, tile->range, &(oc_request){.direction = OC_OUT}));
    for (;;) {
        const oc_batch *batch;
        OC_TRY(oc_cursor_next(cursor, &batch));
        if (!batch)
            break;
        OC_FOR_EACH_SPAN (batch, span) {
            while (started == 0 || tile->vertices[started - 1] != span->vertex)
                tile->arcs.offsets[started++] = arcs;
            arcs = add_arcs(tile, span, started - 1, arcs);
            if (arcs > tile->most_arcs) {
                keep_members(tile, started - 1);
                return oc_cursor_seek(cursor, oc_vertex_range(0, 0), &(oc_request){0});
            }
        }
    }
    while (started <= tile->count)
        tile->arcs.offsets[started++] = arcs;
    return OC_OK;
}

/* ---- Components ---- */

static struct frame enter(struct tile *tile, uint32_t member)
{
    tile->low[member] = ++tile->height;
    tile->order[tile->height] = member;
    return (struct frame){member, tile->arcs.offsets[member]};
}

/* Moves the stack from `place` up to the found components. */
static void close_component(struct tile *tile, uint32_t place)
{
    const bool reaches_exit = tile->reaches_exit[tile->order[place]];
    uint32_t first = UINT32_MAX;
    for (uint32_t i = place; i <= tile->height; i++)
        first = (uint32_t)oc_min(first, tile->order[i]);
    while (tile->height >= place) {
        const uint32_t member = tile->order[tile->height--];
        tile->order[--tile->first_found] = member;
        tile->low[member] = FOUND + first;
        tile->reaches_exit[member] = reaches_exit;
    }
}

/* Passes over arcs to visited members, and learns what they reach. Returns the head of the arc that
 * it stops at, which is passed on the next call; or `count` at the end of the list. */
static uint32_t advance(const struct tile *tile, struct frame *frame)
{
    const uint32_t end = tile->arcs.offsets[frame->member + 1];
    uint32_t low = tile->low[frame->member], arc = frame->next_arc;
    bool reaches_exit = tile->reaches_exit[frame->member];
    for (; arc < end; arc++) {
        const uint32_t head = (uint32_t)oc_min(tile->arcs.entries[arc], tile->count);
        if (tile->low[head] == UNVISITED)
            break;
        low = (uint32_t)oc_min(low, tile->low[head]);
        reaches_exit |= tile->reaches_exit[head];
    }
    frame->next_arc = arc;
    tile->low[frame->member] = low;
    tile->reaches_exit[frame->member] = reaches_exit;
    return arc < end ? tile->arcs.entries[arc] : tile->count;
}

static void search_from(struct tile *tile, uint32_t root)
{
    tile->path[0] = enter(tile, root);
    for (uint32_t depth = 1; depth > 0;) {
        const uint32_t member = tile->path[depth - 1].member;
        const uint32_t head = advance(tile, &tile->path[depth - 1]);
        if (head < tile->count) {
            tile->path[depth++] = enter(tile, head);
            continue;
        }
        if (tile->order[tile->low[member]] == member)
            close_component(tile, tile->low[member]);
        depth--;
    }
}

static void find_components(struct tile *tile)
{
    memset(tile->low, UNVISITED, tile->count * sizeof *tile->low);
    tile->low[tile->count] = FOUND + tile->count; /* it stands for the outside */
    tile->reaches_exit[tile->count] = true;
    tile->first_found = tile->count + 1;
    for (uint32_t member = 0; member < tile->count; member++)
        if (tile->low[member] == UNVISITED)
            search_from(tile, member);
}

/* ---- Entries, which matter only to members that reach an exit ---- */

static oc_status note_entries(void *state, const oc_batch *batch)
{
    const struct tile *tile = state;
    OC_FOR_EACH_SPAN (batch, span) {
        const oc_vertex *tail = span->neighbors, *end = tail + span->count;
        while (tail < end && (is_in_range(tile, *tail) || !oc_has_bit(tile->open->bits, *tail)))
            tail++;
        if (tail < end)
            oc_put(&tile->is_entered[first_of_component(tile, member_of(tile, span->vertex))],
                   true);
    }
    return OC_OK;
}

static oc_status find_entries(struct tile *tile)
{
    oc_vertex *wanted = (oc_vertex *)tile->path;
    uint32_t count = 0;
    for (uint32_t member = 0; member < tile->count; member++)
        OC_APPEND_IF(wanted, count, tile->vertices[member], tile->reaches_exit[member]);
    memset(tile->is_entered, 0, tile->count + 1);
    const oc_request request = {
        .direction = OC_IN, .split = true, .visit = note_entries, .state = tile};
    return oc_fetch_edges(tile->open->edges, oc_vertex_list(wanted, count), &request);
}

static bool stays_open(const struct tile *tile, uint32_t member)
{
    return tile->reaches_exit[member] && tile->is_entered[first_of_component(tile, member)];
}

static void spread_entries(const struct tile *tile)
{
    for (uint32_t place = 1; place <= tile->count; place++) {
        if (!stays_open(tile, tile->order[place]))
            continue;
        const oc_csr_list list = oc_csr_list_of(tile->arcs, tile->order[place]);
        for (uint32_t i = 0; i < list.count; i++)
            tile->is_entered[first_of_component(tile, oc_min(list.entries[i], tile->count))] = true;
    }
}

/* ---- The step ---- */

static oc_status settle_tile(struct tile *tile)
{
    OC_TRY(load_arcs(tile));
    tile->inner_arcs += tile->arcs.offsets[tile->count];
    find_components(tile);
    OC_TRY(find_entries(tile));
    spread_entries(tile);
    for (uint32_t member = 0; member < tile->count; member++)
        if (!stays_open(tile, member))
            OC_TRY(oc_settle(tile->open, tile->vertices[member],
                             tile->vertices[first_of_component(tile, member)]));
    return oc_run_progress(tile->open->run, tile->range.end, tile->open->linked);
}

static oc_vertex start_of_next(const struct tile *tile)
{
    const uint32_t overlap = tile->count / OVERLAP_SHARE;
    return overlap > 0 ? tile->vertices[tile->count - overlap] : tile->range.end;
}

/* The index of the bits, a chunk's slack in the arcs, and arrays that end within a page. */
static uint64_t fixed_bytes(const oc_run *run)
{
    return oc_bits_bytes(run) / 2 + ((uint64_t)64 << 10);
}

static oc_status allocate(struct tile *tile, uint64_t bytes)
{
    oc_run *run = tile->open->run;
    bytes = oc_min(oc_excess(bytes, fixed_bytes(run)), FOUND);
    const uint64_t members = oc_slice_width(run, bytes, BYTES_PER_VERTEX);
    const uint64_t spare_arcs = oc_excess(bytes, members * VERTEX_BYTES) / sizeof(uint32_t);
    tile->most_members = (uint32_t)members;
    tile->most_arcs = (uint32_t)oc_min(members < OC_SLICE_GRAIN ? members * ARCS_PER_VERTEX
                                                                : oc_max(spare_arcs, members),
                                       oc_run_shape(run)->arcs);
    OC_TRY(OC_NEW(run, &tile->before, oc_bit_words(tile->open->linked)));
    OC_TRY(OC_NEW(run, &tile->vertices, members));
    OC_TRY(OC_NEW(run, &tile->arcs.offsets, members + 1));
    OC_TRY(OC_NEW(run, &tile->arcs.entries, tile->most_arcs + OC_CHUNK_EDGES));
    OC_TRY(OC_NEW(run, &tile->low, members + 1));
    OC_TRY(OC_NEW(run, &tile->order, members + 1));
    OC_TRY(OC_NEW(run, &tile->path, members));
    OC_TRY(OC_NEW(run, &tile->reaches_exit, members + 1));
    return OC_NEW(run, &tile->is_entered, members + 1);
}

static void release(const struct tile *tile)
{
    void *const arrays[] = {tile->before,       tile->vertices,     tile->arcs.offsets,
                            tile->arcs.entries, tile->low,          tile->order,
                            tile->path,         tile->reaches_exit, tile->is_entered};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++)
        oc_run_free(tile->open->run, arrays[i]);
}

oc_status oc_settle_tiles(struct oc_open *open, uint64_t bytes, bool *local)
{
    struct tile tile = {.open = open};
    const uint32_t active = open->count;
    OC_TRY(allocate(&tile, bytes));
    oc_status status = oc_cursor_open(open->edges, &tile.cursor);
    for (oc_vertex first = 0; status == OC_OK && choose_members(&tile, first);
         first = start_of_next(&tile))
        status = settle_tile(&tile);
    oc_cursor_close(tile.cursor);
    OC_TRY(status);
    *local = tile.inner_arcs > tile.exits;
    release(&tile);
    return oc_end_round(open->run, active, 0);
}

oc_need oc_settle_tiles_need(const oc_run *run)
{
    return (oc_need){fixed_bytes(run) + OC_SLICE_GRAIN * BYTES_PER_VERTEX,
                     fixed_bytes(run) + oc_max(USEFUL_BYTES, 3 * oc_bits_bytes(run))};
}
