/* Laying out the short lists of consecutive vertices as spans, and as chunks for a decoder. */
#ifndef OC_STORAGE_SPANS_H
#define OC_STORAGE_SPANS_H

#include "storage/codec.h"

/* Where the next list goes, and where it comes from. */
struct oc_laying {
    oc_span *span;
    struct oc_coded *chunk;
    oc_vertex *neighbors;
    const uint8_t *bytes;
    oc_vertex vertex;
};

/* Lays out up to `count` lists, but not the empty ones, and returns how many it passed. It stops at
 * one of over `longest` neighbours, at most a chunk, or one that would not fit in `room` with those
 * before it. There must be a span and a chunk for each of the `count`. */
typedef uint32_t oc_span_layer(struct oc_laying *next, const uint32_t *degrees,
                               const uint32_t *sizes, uint32_t count, uint32_t longest,
                               uint32_t room);

oc_span_layer *oc_span_layer_for(enum oc_isa isa);

/* Lays out a span for each of `count` vertices that has a head, and no chunks. The heads are
 * `width` bytes each, all ones for none, and the laying's are those from its vertex on. Four bytes
 * may be read at any. Returns one more than the largest head, or 0. */
typedef uint32_t oc_head_layer(struct oc_laying *next, uint32_t width, const oc_vertex *vertices,
                               uint32_t count);

oc_head_layer *oc_head_layer_for(enum oc_isa isa);

#endif
