/* A name travels in parts of eight bytes, padded with NULs, so that every record is two words and
 * sorts as fast as a number. */
#include "output/id_queue.h"

#define PART_BITS 9
#define BATCH_PARTS 1024

_Static_assert(sizeof(uint64_t) << PART_BITS >= OC_MAX_NAME_BYTES, "every part has a number");

struct part {
    uint64_t key; /* the place, and below it the number of the part */
    uint64_t word;
};

oc_status oc_id_queue_open(const struct oc_id_reader *reader, uint64_t memory,
                           struct oc_id_queue *queue)
{
    *queue = (struct oc_id_queue){.reader = reader};
    OC_TRY(oc_lanes_create(reader->graph->context, 2, 1, memory, &queue->by_rank));
    return oc_lanes_create(reader->graph->context, 2, 1, memory, &queue->by_place);
}

void oc_id_queue_close(struct oc_id_queue *queue)
{
    oc_lanes_destroy(queue->by_rank);
    oc_lanes_destroy(queue->by_place);
}

static size_t cut_into_parts(struct oc_id id, uint64_t place, struct part *parts)
{
    const size_t size = sizeof parts->word, count = id.name ? oc_divide_up(id.number, size) : 1;
    for (size_t i = 0; i < count; i++) {
        parts[i] = (struct part){place << PART_BITS | i, id.name ? 0 : id.number};
        if (id.name && id.number - i * size >= size)
            parts[i].word = oc_get64(id.name + i * size);
        else if (id.name)
            memcpy(&parts[i].word, id.name + i * size, id.number % size);
    }
    return count;
}

static oc_status serve(void *state, const uint64_t *records, size_t count, unsigned worker)
{
    struct oc_id_queue *queue = state;
    const struct oc_id_request *requests = (const void *)records;
    struct part parts[BATCH_PARTS + (1 << PART_BITS)];
    size_t used = 0;
    for (size_t i = 0; i < count; i++) {
        struct oc_id id;
        OC_TRY(oc_ascending_id(queue->reader, worker, (uint32_t)requests[i].rank,
                               requests[count - 1].rank, &id));
        used += cut_into_parts(id, requests[i].place, parts + used);
        if (used >= BATCH_PARTS || i + 1 == count) {
            OC_TRY(oc_lanes_add(queue->by_place, worker, parts, used));
            used = 0;
        }
    }
    return OC_OK;
}

oc_status oc_fetch_ids(struct oc_id_queue *queue)
{
    OC_TRY(oc_lanes_each(queue->by_rank, "reading ids", serve, queue));
    oc_lanes_destroy(queue->by_rank);
    queue->by_rank = NULL;
    return oc_lanes_rewind(queue->by_place);
}

static uint64_t place_at(const struct oc_id_queue *queue, size_t index)
{
    return ((const struct part *)queue->shown.records)[index].key >> PART_BITS;
}

static size_t parts_before(const struct oc_id_queue *queue, uint64_t place)
{
    size_t low = 0;
    for (size_t end = queue->shown.count; low < end;) {
        const size_t middle = low + (end - low) / 2;
        if (place_at(queue, middle) < place)
            low = middle + 1;
        else
            end = middle;
    }
    return low;
}

oc_status oc_show_ids(struct oc_id_queue *queue, uint64_t first, size_t unit, size_t *count)
{
    oc_lanes_take(queue->by_place, parts_before(queue, first));
    OC_TRY(oc_lanes_look(queue->by_place, &queue->shown));
    if (queue->shown.last)
        return OC_OK;
    /* The last place may lack parts, but a stretch is longer than any one name. */
    const uint64_t ready = place_at(queue, queue->shown.count - 1) - first;
    if (ready < *count)
        *count = ready < unit ? ready : oc_round_down(ready, unit);
    return OC_OK;
}

oc_status oc_queued_id(const struct oc_id_queue *queue, uint64_t place, size_t *cursor,
                       struct oc_name *room, struct oc_id *id)
{
    const struct part *parts = (const void *)queue->shown.records;
    const size_t count = queue->shown.count;
    size_t at = *cursor, length = 0;
    if (at == count || place_at(queue, at) != place)
        at = parts_before(queue, place);
    if (at == count || place_at(queue, at) != place)
        return oc_fail(queue->reader->graph->context, OC_ERROR_ARGUMENT,
                       "the answer changed while it was written");
    *id = (struct oc_id){NULL, parts[at].word};
    for (; at < count && place_at(queue, at) == place; at++, length += sizeof parts->word)
        oc_set64(room->text + length, parts[at].word);
    *cursor = at;
    if (queue->reader->ids->named) {
        while (length > 0 && room->text[length - 1] == '\0')
            length--;
        *id = (struct oc_id){room->text, length};
    }
    return OC_OK;
}
