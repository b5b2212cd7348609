/* From sorted arcs to the sections of one direction.
 *
 * Coders work on different intervals at once. Each merges duplicates and codes lists into buffers
 * of its own, and hands them over when its interval's turn has come: at its end, or earlier if a
 * buffer fills. So a list can be of any length.
 */
#ifndef OC_INGEST_LISTS_H
#define OC_INGEST_LISTS_H

#include "ingest/build.h"

struct oc_list_facts {
    oc_vertex vertex, head;
    uint32_t degree, bytes;
};

/* What a coder hands over. The bytes and weights may run ahead of the finished lists. */
struct oc_coded_lists {
    struct oc_list_facts *facts;
    uint8_t *bytes, *weights;
    size_t fact_count, byte_count, weight_byte_count;
    uint64_t loops;
    struct oc_weight_range range;
};

/* A zeroed one is closed. */
struct oc_lists {
    struct oc_build *build;
    oc_direction direction;
    struct oc_section_writer *index, *milestones, *heads, *lists;
    oc_vertex next_vertex;
    struct oc_milestone before; /* what comes before that vertex */
    uint32_t max_degree;
    uint64_t loops;

    /* Weights wait here until all are merged, and their narrowest type is known. */
    struct oc_tape weights;
    enum oc_weight_type waiting_type;
    struct oc_weight_range range;

    pthread_mutex_t lock; /* guards the turn and the failure */
    pthread_cond_t turned;
    uint32_t turn;
    oc_status failure;
};

oc_status oc_lists_open(struct oc_build *build, oc_direction direction, struct oc_lists *lists);
void oc_lists_close(struct oc_lists *lists);

/* Completes the sections, and the header's facts about them. */
oc_status oc_lists_finish(struct oc_lists *lists);

/* Waits until the intervals before this one have passed the turn on, or someone has failed. */
oc_status oc_lists_await_turn(struct oc_lists *lists, uint32_t interval);
void oc_lists_pass_turn(struct oc_lists *lists);
void oc_lists_abandon(struct oc_lists *lists, oc_status failure);

/* These two are for whoever has the turn. */
oc_status oc_lists_append(struct oc_lists *lists, const struct oc_coded_lists *coded);
oc_status oc_lists_reject_edge(struct oc_lists *lists, oc_vertex from, oc_vertex to,
                               const char *complaint);

/* ---- Coders ---- */

struct oc_coder;

/* What a coder takes for each arc of an interval that should not have to wait for its turn. */
uint64_t oc_coder_bytes_per_arc(const struct oc_build *build);

oc_status oc_coder_create(struct oc_lists *lists, uint64_t arcs, struct oc_coder **coder);
void oc_coder_destroy(struct oc_coder *coder); /* NULL is ignored */

void oc_coder_begin(struct oc_coder *coder, uint32_t interval);

/* Takes the next arcs in ascending order. An arc is a word, its code less that of the interval's
 * first vertex, and in a weighted graph a second, the oc_key_of_double of its weight. */
oc_status oc_coder_add(struct oc_coder *coder, const uint64_t *arcs, size_t count);

oc_status oc_coder_end(struct oc_coder *coder);

#endif
