/* The ids of ranks, for many threads at once and without a lock for each.
 *
 * Ranks that ascend are read a window at a time. Scattered ones need all ids held in memory;
 * failing that, each costs a read of its own, and output/id_queue.h is the better way.
 */
#ifndef OC_OUTPUT_ID_READER_H
#define OC_OUTPUT_ID_READER_H

#include "storage/graph.h"
#include "storage/store.h"

struct oc_id {
    const char *name; /* without a NUL; NULL if ids are numbers */
    uint64_t number;  /* or the name's length */
};

/* The ids of some ranks in a row. For names, a word tells where each ends in the text. */
struct oc_id_span {
    uint32_t first, count;
    const uint64_t *words;
    const char *text;
    uint64_t size; /* of the text */
};

#define OC_WINDOW_IDS 4096
#define OC_WINDOW_TEXT (128 * OC_KIB)

struct oc_id_window {
    struct oc_id_span span;
    uint64_t *words; /* which lie after the text */
    uint32_t most_ids, most_text;
    _Alignas(OC_BLOCK_BYTES) char text[]; /* with two blocks to spare */
};

/* What a thread needs to read ids: its window, and the storage layer's buffers to fill it. */
#define OC_ID_THREAD_BYTES \
    (sizeof(struct oc_id_window) + 8 * OC_WINDOW_IDS + 3 * OC_WINDOW_TEXT + 96 * OC_KIB)

/* So few reads of single ids take under a second. */
#define OC_FEW_IDS 8192

struct oc_id_reader {
    struct oc_graph *graph;
    struct oc_ids *ids;
    bool stored;      /* the ids are just those in the stored file */
    bool consecutive; /* they are `first_id` and the numbers after it */
    uint64_t first_id;
    struct oc_id_span held; /* all of them, or none */
    uint64_t *copy;
    unsigned window_count;
    struct oc_id_window **windows; /* one for each worker, made on first use */
    struct oc_id_window *shared;   /* a wide one that spares them most of their reads, or NULL */
};

/* Close it whether or not this fails. A zeroed reader may be closed. */
oc_status oc_id_reader_open(struct oc_graph *graph, struct oc_id_reader *reader);
void oc_id_reader_close(struct oc_id_reader *reader);

/* Holds all ids in memory, at a cost of oc_held_id_bytes, until the graph next rests. */
uint64_t oc_held_id_bytes(const struct oc_id_reader *reader);
oc_status oc_hold_ids(struct oc_id_reader *reader);

/* Rounded down; a guess for a graph that is not stored. */
uint64_t oc_mean_name_bytes(const struct oc_id_reader *reader);

/* How many rows of a few ids each go well into a piece of output: a power of two, up to 4096. */
size_t oc_rows_per_piece(const struct oc_id_reader *reader);

/* Moves a worker's window to start at `rank`, and to reach `last` if it can. */
oc_status oc_move_id_window(const struct oc_id_reader *reader, unsigned worker, uint32_t rank,
                            uint64_t last);

/* For stored names that will all be wanted in turn. It takes what it needs out of `*memory`, if
 * that is a small part. */
oc_status oc_open_shared_window(struct oc_id_reader *reader, uint64_t *memory);

/* Between parallel steps: moves it, if there is one, to the `count` ranks from `first` on. */
oc_status oc_move_shared_window(const struct oc_id_reader *reader, uint32_t first, uint32_t count);

static inline bool oc_window_has(const struct oc_id_window *window, uint32_t rank)
{
    return window && rank - window->span.first < window->span.count;
}

static inline oc_status oc_id_in_span(const struct oc_id_reader *reader,
                                      const struct oc_id_span *span, uint32_t rank,
                                      struct oc_id *id)
{
    const uint64_t *word = span->words + (rank - span->first);
    if (!span->text) {
        *id = (struct oc_id){NULL, *word};
        return OC_OK;
    }
    const uint64_t start = rank > span->first ? word[-1] : 0;
    if (OC_UNLIKELY(start >= *word || *word > span->size || *word - start > OC_MAX_NAME_BYTES))
        return oc_store_damaged(reader->graph->store, "a name is out of range");
    *id = (struct oc_id){span->text + start, *word - start};
    return OC_OK;
}

/* For a worker whose next ranks lie between `rank` and `last`. A name lasts until its next call. */
static inline oc_status oc_ascending_id(const struct oc_id_reader *reader, unsigned worker,
                                        uint32_t rank, uint64_t last, struct oc_id *id)
{
    if (reader->consecutive) {
        *id = (struct oc_id){NULL, reader->first_id + rank};
        return OC_OK;
    }
    if (reader->held.count > 0)
        return oc_id_in_span(reader, &reader->held, rank, id);
    if (oc_window_has(reader->shared, rank))
        return oc_id_in_span(reader, &reader->shared->span, rank, id);
    if (OC_UNLIKELY(!oc_window_has(reader->windows[worker], rank)))
        OC_TRY(oc_move_id_window(reader, worker, rank, last));
    return oc_id_in_span(reader, &reader->windows[worker]->span, rank, id);
}

/* For any rank. A name may be put into `room`. */
static inline oc_status oc_scattered_id(const struct oc_id_reader *reader, uint32_t rank,
                                        struct oc_name *room, struct oc_id *id)
{
    struct oc_ids *ids = reader->ids;
    *id = (struct oc_id){NULL, reader->first_id + rank};
    if (reader->consecutive)
        return OC_OK;
    if (reader->held.count > 0)
        return oc_id_in_span(reader, &reader->held, rank, id);
    if (!ids->named)
        return ids->ops->numbers(ids, &rank, 1, &id->number);
    OC_TRY(ids->ops->name(ids, rank, room));
    *id = (struct oc_id){room->text, room->length};
    return OC_OK;
}

/* How many rows ahead to prefetch. */
#define OC_IDS_AHEAD ((size_t)8)

/* A held name takes two misses, so its end is fetched when it is `far` and its text when `near`.
 * Either may be no rank. Unless this is inlined early, GCC finds it without effect and drops it. */
static inline __attribute__((always_inline)) void oc_prefetch_ids(const struct oc_id_reader *reader,
                                                                  uint64_t near, uint64_t far)
{
    const struct oc_id_span *held = &reader->held;
    if (far < held->count)
        __builtin_prefetch(held->words + far);
    if (held->text && near < held->count)
        __builtin_prefetch(held->text + oc_min(held->words[near] - 1, held->size));
}

/* The ranks of vertices that ascend. Starts with a `count` of 0. */
struct oc_rank_window {
    uint32_t first, count;
    uint32_t ranks[2 * OC_WINDOW_IDS];
};

static inline oc_status oc_ascending_rank(struct oc_ids *ids, struct oc_rank_window *window,
                                          oc_vertex vertex, uint64_t last, uint64_t *rank)
{
    if (OC_UNLIKELY(vertex - window->first >= window->count)) {
        window->first = vertex;
        window->count =
            (uint32_t)oc_min(oc_min(last, ids->count - 1) - vertex + 1, OC_LENGTH(window->ranks));
        OC_TRY(ids->ops->read(ids, OC_RANK_OF_VERTEX, vertex, window->count, window->ranks));
    }
    *rank = window->ranks[vertex - window->first];
    return OC_OK;
}

#endif
