/* The vertices of a stream, by id. Ids arrive one by one, so numbers and names live side by side.
 *
 * A vertex without edges answers every query as a stranger would. So a sweep forgets the ids of
 * such vertices and leaves them to later ids, and memory follows the live graph.
 */
#ifndef OC_DYNAMIC_ID_MAP_H
#define OC_DYNAMIC_ID_MAP_H

#include "dynamic/connectivity/levels.h"
#include "storage/ids.h"

/* Its nodes, records and map cell, with room for a map that has just doubled. */
#define OC_BYTES_PER_STREAMED_VERTEX 200

struct oc_id_map {
    oc_context *context;
    bool all_names; /* as in the graph that the stream starts from */
    uint32_t count; /* of vertices, vacant ones too */
    struct oc_numbers vacant;
    uint64_t sweep_at;     /* the weight, in bytes, at which the next sweep is due */
    struct oc_map numbers; /* to vertices, plus one */
    struct oc_map names;   /* from hashes to places in `words` */
    uint32_t *words;       /* for each name: its vertex, its length and its text */
    uint64_t words_used, word_capacity;
};

/* Starts with the vertices of `ids`, unless that is NULL. Close it after a failure too. */
oc_status oc_id_map_open(oc_context *context, struct oc_ids *ids, struct oc_id_map *map);
void oc_id_map_close(struct oc_id_map *map);

/* The vertex of an id. One that is new gets a vertex if `enters`, and OC_NO_VERTEX otherwise. */
oc_status oc_id_map_find(struct oc_id_map *map, const struct oc_name *id, bool enters,
                         oc_vertex *vertex);

/* Whether so many ids have entered that they pay for a sweep. */
bool oc_id_map_is_due(const struct oc_id_map *map);

/* Forgets the vertices that have no edge in `graph`. */
oc_status oc_id_map_sweep(struct oc_id_map *map, const oc_connectivity *graph);

bool oc_id_map_same(const struct oc_id_map *map, const struct oc_name *one,
                    const struct oc_name *other);

#endif
