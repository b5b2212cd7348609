/* The vertices of a stream, by id. Ids arrive one by one, so numbers and names live side by side.
 */
#ifndef OC_DYNAMIC_ROSTER_H
#define OC_DYNAMIC_ROSTER_H

#include "dynamic/connectivity/map.h"
#include "storage/ids.h"

struct oc_roster {
    oc_context *context;
    bool all_names; /* as in the graph that the stream starts from */
    uint32_t count;
    struct oc_map numbers; /* to vertices, plus one */
    struct oc_map names;   /* from hashes to places in `words` */
    uint32_t *words;       /* for each name: its vertex, its length and its text */
    uint64_t words_used, word_capacity;
};

/* Starts with the vertices of `ids`, unless that is NULL. Close it after a failure too. */
oc_status oc_roster_open(oc_context *context, struct oc_ids *ids, struct oc_roster *roster);
void oc_roster_close(struct oc_roster *roster);

/* The vertex of an id. One that is new gets the next if `enters`, and OC_NO_VERTEX otherwise. */
oc_status oc_roster_find(struct oc_roster *roster, const struct oc_name *id, bool enters,
                         oc_vertex *vertex);

bool oc_roster_same(const struct oc_roster *roster, const struct oc_name *one,
                    const struct oc_name *other);

#endif
