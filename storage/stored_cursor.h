/* A cursor on the stored graph, from the inside. */
#ifndef OC_STORAGE_STORED_CURSOR_H
#define OC_STORAGE_STORED_CURSOR_H

#include "storage/codec.h"
#include "storage/first_neighbors.h"
#include "storage/loader.h"
#include "storage/spans.h"
#include "storage/stored.h"
#include "storage/weights.h"

/* Counts the blocks under byte ranges that ascend, each block once. */
struct oc_coverage {
    uint64_t blocks, next_block;
};

/* What is left of a long list in this piece. */
struct oc_long_list {
    struct oc_list list;
    oc_vertex vertex;
    uint32_t chunk, end_chunk;
    uint64_t at, end; /* in the file */
};

struct oc_stored_cursor {
    oc_cursor cursor;
    const struct oc_stored_edges *stored;
    const struct oc_index *index;
    oc_decoder *decoders[2]; /* by coding */
    oc_head_finder *head_finders[2];
    oc_widener *widen;
    oc_vertex_taker *take;
    oc_span_layer *lay_spans;
    oc_head_layer *lay_heads;

    bool in_place;
    struct oc_loader *loader;
    const struct oc_piece *pieces; /* what the loader gave and is not yet begun */
    uint32_t piece_count;
    struct oc_piece piece; /* its set is what is left after the group */

    /* Consecutive vertices have `lengths`, and only the next one's place is kept, in lists[0]. */
    oc_vertex group[OC_BATCH_SPANS];
    uint32_t group_size, group_next;
    bool consecutive;
    struct oc_list lists[OC_BATCH_SPANS];
    struct oc_lengths lengths;

    struct oc_long_list long_list;

    uint64_t fetches, edges, list_bytes;
    struct oc_coverage covered_lists, covered_weights;

    struct oc_coded chunks[OC_BATCH_SPANS];
    struct oc_batch_buffer buffer;
};

static inline oc_status oc_undecodable(const struct oc_stored_cursor *self)
{
    return oc_store_damaged(self->index->store, "a list of neighbours does not decode");
}

/* Such a request is decoded as it is gathered. */
static inline bool oc_wants_first_only(const oc_request *request)
{
    return request->limit == 1 && !request->weights;
}

static inline void oc_cover(struct oc_coverage *coverage, uint64_t offset, uint64_t size,
                            unsigned shift)
{
    const uint64_t end = ((offset + size - 1) >> shift) + 1;
    coverage->blocks += end - oc_max(offset >> shift, oc_min(coverage->next_block, end));
    coverage->next_block = end;
}

static inline void oc_count_read(struct oc_stored_cursor *self, struct oc_coverage *coverage,
                                 uint64_t offset, uint64_t size)
{
    oc_cover(coverage, offset, size, self->stored->model_shift);
    self->list_bytes += size;
}

/* Adds the group's next lists to the batch, up to one that is long or has no room. */
oc_status oc_gather_short_lists(struct oc_stored_cursor *self);

/* Names the first bytes of a list that will be decoded after the one in hand. */
void oc_expect_next_list(const struct oc_stored_cursor *self, const struct oc_list *list);

/* Widens the weights of `count` consecutive arcs into the batch, from edge number `edge` on. */
oc_status oc_add_weights(struct oc_stored_cursor *self, uint64_t first_arc, uint32_t count,
                         uint32_t edge);

#endif
