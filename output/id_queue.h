/* Scattered ids that are too many to hold, fetched before they are needed.
 *
 * Each is asked for with its place, the number of its row. The requests are sorted by rank, served
 * in one pass over the ids, and sorted back by place.
 */
#ifndef OC_OUTPUT_ID_QUEUE_H
#define OC_OUTPUT_ID_QUEUE_H

#include "output/id_reader.h"
#include "output/lanes.h"

struct oc_id_request {
    uint64_t rank, place;
};

/* A zeroed one may be closed. */
struct oc_id_queue {
    const struct oc_id_reader *reader;
    struct oc_lanes *by_rank, *by_place;
    struct oc_stretch shown;
};

/* It takes `memory` for each of its two sorts. Close it whether or not this fails. */
oc_status oc_id_queue_open(const struct oc_id_reader *reader, uint64_t memory,
                           struct oc_id_queue *queue);
void oc_id_queue_close(struct oc_id_queue *queue);

static inline oc_status oc_ask_for_ids(struct oc_id_queue *queue, unsigned worker,
                                       const struct oc_id_request *requests, size_t count)
{
    return oc_lanes_add(queue->by_rank, worker, requests, count);
}

/* Ends the asking. */
oc_status oc_fetch_ids(struct oc_id_queue *queue);

/* Moves on to the place `first`, and cuts `*count` down to the places whose ids are then at hand:
 * at least one, and a multiple of `unit` if it has to cut and can. Not from within a task. */
oc_status oc_show_ids(struct oc_id_queue *queue, uint64_t first, size_t unit, size_t *count);

/* The id of a place that is at hand, from any thread. `*cursor` starts at 0, and speeds up a call
 * for the next place. A name is put into `room`. */
oc_status oc_queued_id(const struct oc_id_queue *queue, uint64_t place, size_t *cursor,
                       struct oc_name *room, struct oc_id *id);

#endif
