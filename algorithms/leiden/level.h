/* One graph of Leiden's hierarchy, read a tile at a time.
 *
 * The first level is the user's graph. Each further one has a vertex for each part of the level
 * before, and keeps its lists in logs, one for each tile. A tile is a run of vertices with a
 * bounded number of arcs. How a level is cut into tiles depends on the graph alone.
 *
 * Weights are whole numbers, so that sums do not depend on their order.
 */
#ifndef OC_ALGORITHMS_LEIDEN_LEVEL_H
#define OC_ALGORITHMS_LEIDEN_LEVEL_H

#include "../common/place.h"

/* A vertex's arcs, in no set order, and readable OC_BATCH_SLACK entries past the end. A loop may be
 * among them, and counts for nothing. A giant's are too many to hold: it has a tile to itself, and
 * oc_read_giant gives them a few at a time. */
struct oc_list {
    oc_vertex vertex;
    uint32_t count;
    const oc_vertex *neighbors;
    const uint64_t *weights; /* NULL if all are 1 */
    bool is_giant;
};

typedef oc_status oc_list_visitor(void *state, const struct oc_list *list);

/* One worker's buffers. */
struct oc_tile_reader {
    unsigned worker;
    oc_cursor *cursor;
    oc_vertex *neighbors;
    uint64_t *weights;
    uint8_t *fragments;
    uint32_t *last_fragment; /* by vertex of the tile */
};

struct oc_level {
    oc_run *run;
    oc_edges *edges;
    double scale;  /* turns the user's weights into ours; 0 if they are ignored */
    oc_logs *logs; /* NULL at the first level */
    uint32_t vertices, tiles;
    uint32_t capacity; /* the most arcs of a tile that is no giant's; the same at all levels */
    uint8_t *lengths;  /* of the lists, as oc_round_degree gives them */
    oc_vertex *starts; /* of the tiles, and the end of the last */
    struct oc_tile_reader *readers;
};

uint32_t oc_tile_capacity(const oc_run *run);
uint32_t oc_most_tiles(const oc_run *run);

/* Makes the readers and the room for tiles, which count for oc_level_bytes. */
oc_status oc_level_open(oc_run *run, struct oc_level *level);
uint64_t oc_level_bytes(const oc_run *run);

/* Makes the user's graph the level, which has no logs, and an array of each list's total weight. */
oc_status oc_level_from_graph(struct oc_level *level, uint64_t **degrees);

/* Sets the tiles by the lengths, and returns about how many arcs there are. */
uint64_t oc_cut_tiles(struct oc_level *level);

/* Visits, in ascending order, the lists of a tile that are not empty; with `wanted`, only those
 * whose bit is set. */
oc_status oc_read_tile(const struct oc_level *level, unsigned worker, uint32_t tile,
                       const uint64_t *wanted, oc_list_visitor *visit, void *state);

/* For a visitor that was given a giant. It may be called many times. */
oc_status oc_read_giant(const struct oc_level *level, unsigned worker, oc_vertex giant,
                        oc_list_visitor *visit, void *state);

static inline oc_status oc_read_list(const struct oc_level *level, unsigned worker,
                                     const struct oc_list *list, oc_list_visitor *visit,
                                     void *state)
{
    return list->is_giant ? oc_read_giant(level, worker, list->vertex, visit, state)
                          : visit(state, list);
}

static inline uint32_t oc_tile_of(const struct oc_level *level, oc_vertex vertex)
{
    return oc_place_in(level->starts, level->tiles, vertex);
}

#endif
