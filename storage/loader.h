/* The loader brings in the lists of a set of vertices ahead of their decoding.
 *
 * It works in stages, each a window of merged reads and the pieces of lists that lie in it. While
 * the caller decodes one stage, the reads of the others are in flight.
 */
#ifndef OC_STORAGE_LOADER_H
#define OC_STORAGE_LOADER_H

#include "storage/index.h"
#include "storage/source.h"

/* Some chunks of a list, in memory: all of them, unless the list outgrows a window. */
struct oc_piece {
    struct oc_list list;
    uint32_t chunk, end_chunk;
    uint32_t start, end;    /* the bytes of the list that are here */
    const uint8_t *bytes;   /* byte `start` */
    const uint8_t *weights; /* of the first edge of `chunk`, if they are wanted and stored */
};

struct oc_loader;

/* The most memory that a loader takes. */
uint64_t oc_loader_bytes(const oc_context *context, bool weighted);

oc_status oc_loader_create(struct oc_store *store, struct oc_loader **loader);
void oc_loader_destroy(struct oc_loader *loader);

/* The slice's vertices are all below `linked`. `request` must last until the next seek. A request
 * for heads alone gets each as a list of one, which may be OC_NO_VERTEX. */
oc_status oc_loader_seek(struct oc_loader *loader, const struct oc_index *index,
                         const struct oc_slice *slice, const oc_request *request);

/* The next pieces, valid until the next call; none at the end. */
oc_status oc_loader_next(struct oc_loader *loader, const struct oc_piece **pieces, uint32_t *count);

static inline bool oc_wants_heads(const oc_request *request)
{
    return request->limit == 1 && !request->weights;
}

#endif
