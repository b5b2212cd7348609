/* The loader brings in the lists of a set of vertices ahead of their decoding.
 *
 * It works in stages, each a window of merged reads and the pieces that lie in it. While the caller
 * decodes one stage, the reads of the others are in flight. A piece is a block of lists that lie
 * close together, so short lists cost the loader little each.
 */
#ifndef OC_STORAGE_LOADER_H
#define OC_STORAGE_LOADER_H

#include "storage/index.h"
#include "storage/source.h"

/* A range of the file, in memory. */
struct oc_loaded {
    const uint8_t *bytes;
    uint64_t offset, size;
};

static inline bool oc_loaded_has(const struct oc_loaded *loaded, uint64_t offset, uint64_t size)
{
    return offset - loaded->offset <= loaded->size &&
           offset - loaded->offset + size <= loaded->size;
}

static inline const uint8_t *oc_loaded_at(const struct oc_loaded *loaded, uint64_t offset)
{
    return loaded->bytes + (offset - loaded->offset);
}

/* Some vertices, with all that decoding their lists takes. For a request that is answered from the
 * heads, `lists` is of those, and there is no view. */
struct oc_piece {
    oc_vertices set;
    struct oc_index_view view;
    struct oc_loaded lists, weights; /* the weights if they are wanted and stored */
    /* A list that outgrows a window comes alone, some chunks at a time. */
    uint32_t chunk, end_chunk;
};

struct oc_loader;

/* The most memory that a loader takes. */
uint64_t oc_loader_bytes(const oc_context *context, bool weighted);

oc_status oc_loader_create(struct oc_store *store, struct oc_loader **loader);
void oc_loader_destroy(struct oc_loader *loader);

/* The slice's vertices are all below `linked`. `request` must last until the next seek. */
oc_status oc_loader_seek(struct oc_loader *loader, const struct oc_index *index,
                         const struct oc_slice *slice, const oc_request *request);

/* The next pieces, valid until the next call; none at the end. */
oc_status oc_loader_next(struct oc_loader *loader, const struct oc_piece **pieces, uint32_t *count);

static inline bool oc_wants_heads(const struct oc_index *index, const oc_request *request)
{
    return request->limit == 1 && !request->weights && index->heads.size > 0;
}

#endif
