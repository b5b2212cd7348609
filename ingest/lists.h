/* From sorted arcs to the sections of one direction.
 *
 * Coders work on different intervals at once. Each merges duplicates and codes lists into buffers
 * of its own. It hands them over at its interval's end, or earlier if a buffer fills, so a list can
 * be of any length. Only claiming their place takes a turn: each coder then writes its own.
 */
#ifndef OC_INGEST_LISTS_H
#define OC_INGEST_LISTS_H

#include "ingest/build.h"
#include "ingest/indexer.h"

/* What a coder hands over. The bytes and weights may run ahead of the finished lists. */
struct oc_coded_lists {
    struct oc_list_facts *facts;
    uint8_t *bytes, *weights;
    size_t fact_count, byte_count, weight_byte_count;
    struct oc_list_sums finished; /* of the facts */
    uint32_t max_degree;
    uint64_t loops;
    struct oc_weight_range range;
};

/* A zeroed one is closed. */
struct oc_lists {
    struct oc_build *build;
    oc_direction direction;
    struct oc_pens pens; /* one for each thread */

    /* Weights wait here until all are merged, and their narrowest type is known. */
    struct oc_stash weights;
    enum oc_weight_type waiting_type;

    struct oc_turns turns; /* by interval; they guard what follows */
    struct oc_indexer indexer;
    uint64_t bytes, weight_bytes; /* that have been claimed */
    uint32_t max_degree;
    uint64_t loops;
    struct oc_weight_range range;
};

/* `most_arcs` counts duplicates too. */
oc_status oc_lists_open(struct oc_build *build, oc_direction direction, uint64_t most_arcs,
                        struct oc_lists *lists);
void oc_lists_close(struct oc_lists *lists);

/* Completes the sections, and the header's facts about them. */
oc_status oc_lists_finish(struct oc_lists *lists);

/* Waits for the interval's turn, and keeps it unless these lists are its `last`. */
oc_status oc_lists_append(struct oc_lists *lists, struct oc_pen *pen, uint32_t interval,
                          const struct oc_coded_lists *coded, bool last);

/* Fails in the interval's turn, so the edge that is named is the same whatever the threads do. */
oc_status oc_lists_reject_edge(struct oc_lists *lists, uint32_t interval, oc_vertex from,
                               oc_vertex to, const char *complaint);

/* ---- Coders ---- */

struct oc_coder;

/* What a coder can take without handing over. */
struct oc_coder_load {
    uint64_t arcs, lists;
};

/* The memory that this needs. */
uint64_t oc_coder_room(const struct oc_lists *lists, struct oc_coder_load load);

/* It takes `memory` for the offsets of a long list's chunks, before they go to a file. */
oc_status oc_coder_create(struct oc_lists *lists, struct oc_pen *pen, uint64_t memory,
                          struct oc_coder **coder);
void oc_coder_destroy(struct oc_coder *coder); /* NULL is ignored */

/* The coder has the oc_coder_room at `room` until the interval's end. */
void oc_coder_begin(struct oc_coder *coder, uint32_t interval, struct oc_coder_load load,
                    void *room);

/* Takes the next arcs in ascending order. An arc is a word, its code less that of the interval's
 * first vertex, and in a weighted graph a second, the oc_key_of_double of its weight. */
oc_status oc_coder_add(struct oc_coder *coder, const uint64_t *arcs, size_t count);

oc_status oc_coder_end(struct oc_coder *coder);

#endif
