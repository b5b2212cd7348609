#include <math.h>

#include "ingest/lists.h"
#include "ingest/tape.h"
#include "logs/sorter.h"
#include "storage/codec.h"

#define CHUNK_ROOM (oc_chunk_bound(OC_CHUNK_EDGES) + OC_CODEC_SLACK)
#define NO_CODE UINT64_MAX

/* The sizes of a coder's buffers. */
struct room {
    uint64_t facts, bytes, weight_bytes;
};

struct oc_coder {
    struct oc_lists *lists;
    struct oc_pen *pen;
    struct room room;
    enum oc_coding coding;
    unsigned vertex_bits, weight_bytes;
    uint32_t interval;
    struct oc_coded_lists coded;

    uint64_t last_code;
    struct oc_list_facts list; /* so far, without the open chunk */
    struct oc_tape offsets;    /* of its chunks after the first */
    uint32_t chunk_length;
    oc_vertex chunk[OC_CHUNK_EDGES];
    double weights[OC_CHUNK_EDGES];
};

static struct room room_for(const struct oc_lists *lists, struct oc_coder_load load)
{
    /* At worst an arc takes four bytes and its share of the tags and of a chunk's offset. */
    return (struct room){load.lists + 1, 4 * load.arcs + load.arcs / 3 + load.lists + CHUNK_ROOM,
                         (load.arcs + OC_CHUNK_EDGES) * oc_weight_bytes(lists->waiting_type)};
}

uint64_t oc_coder_room(const struct oc_lists *lists, struct oc_coder_load load)
{
    const struct room room = room_for(lists, load);
    return room.facts * sizeof(struct oc_list_facts) + room.bytes + room.weight_bytes;
}

oc_status oc_coder_create(struct oc_lists *lists, struct oc_pen *pen, uint64_t memory,
                          struct oc_coder **coder)
{
    OC_TRY(OC_ALLOCATE(lists->build->context, coder, 1));
    (*coder)->lists = lists;
    (*coder)->pen = pen;
    (*coder)->coding = lists->build->header.coding[lists->direction];
    (*coder)->vertex_bits = lists->build->arcs.vertex_bits;
    (*coder)->weight_bytes = oc_weight_bytes(lists->waiting_type);
    (*coder)->offsets = oc_blank_tape(lists->build->context, memory);
    return OC_OK;
}

void oc_coder_destroy(struct oc_coder *coder)
{
    if (!coder)
        return;
    oc_tape_close(&coder->offsets);
    oc_free(coder->lists->build->context, coder);
}

static oc_status hand_over(struct oc_coder *coder, bool last)
{
    struct oc_coded_lists *coded = &coder->coded;
    OC_TRY(oc_lists_append(coder->lists, coder->pen, coder->interval, coded, last));
    *coded = (struct oc_coded_lists){
        .facts = coded->facts, .bytes = coded->bytes, .weights = coded->weights};
    return OC_OK;
}

/* Makes room for a chunk and its weights, and for the facts of a list. */
static inline oc_status make_room(struct oc_coder *coder)
{
    const struct oc_coded_lists *coded = &coder->coded;
    const size_t chunk_weights = (size_t)OC_CHUNK_EDGES * coder->weight_bytes;
    const bool full = coded->byte_count + CHUNK_ROOM > coder->room.bytes ||
                      coded->weight_byte_count + chunk_weights > coder->room.weight_bytes ||
                      coded->fact_count == coder->room.facts;
    return OC_UNLIKELY(full) ? hand_over(coder, false) : OC_OK;
}

static oc_status reject(struct oc_coder *coder, oc_vertex neighbor, const char *complaint)
{
    return oc_lists_reject_edge(coder->lists, coder->interval, coder->list.vertex, neighbor,
                                complaint);
}

static bool chunk_has_loop(const struct oc_coder *coder)
{
    const oc_vertex *next = coder->chunk, vertex = coder->list.vertex;
    for (uint32_t left = coder->chunk_length; left > 1; left -= left / 2)
        next += next[left / 2] <= vertex ? left / 2 : 0;
    return *next == vertex;
}

static oc_status close_chunk(struct oc_coder *coder)
{
    struct oc_coded_lists *coded = &coder->coded;
    struct oc_list_facts *list = &coder->list;
    const uint32_t length = coder->chunk_length;
    OC_TRY(make_room(coder));
    if (list->degree == 0)
        list->head = coder->chunk[0];
    else
        OC_TRY(oc_tape_write(&coder->offsets, &list->bytes, sizeof list->bytes));

    const size_t size =
        oc_encode_chunk(coder->coding, list->vertex, list->degree == 0, coder->chunk, length,
                        coder->lists->indexer.linked, coded->bytes + coded->byte_count);
    coded->byte_count += size;
    coded->loops += chunk_has_loop(coder);
    list->bytes += (uint32_t)size;
    list->degree += length;
    if (coder->weight_bytes) {
        oc_widen_weight_range(&coded->range, oc_weight_range_of(coder->weights, length));
        oc_pack_weights(coder->lists->waiting_type, coder->weights, length,
                        coded->weights + coded->weight_byte_count);
        coded->weight_byte_count += (size_t)length * coder->weight_bytes;
    }
    coder->chunk_length = 0;
    return OC_OK;
}

static oc_status append_offsets(struct oc_coder *coder)
{
    OC_TRY(oc_tape_rewind(&coder->offsets));
    for (uint64_t left = coder->offsets.length; left > 0;) {
        const size_t size = oc_min(left, CHUNK_ROOM);
        OC_TRY(make_room(coder));
        OC_TRY(oc_tape_read(&coder->offsets, coder->coded.bytes + coder->coded.byte_count, size));
        coder->coded.byte_count += size;
        coder->list.bytes += (uint32_t)size;
        left -= size;
    }
    oc_tape_erase(&coder->offsets);
    return OC_OK;
}

static oc_status close_list(struct oc_coder *coder)
{
    if (coder->chunk_length > 0)
        OC_TRY(close_chunk(coder));
    if (coder->list.degree > OC_CHUNK_EDGES)
        OC_TRY(append_offsets(coder));
    if (coder->list.degree == 0)
        return OC_OK;
    struct oc_coded_lists *coded = &coder->coded;
    coded->facts[coded->fact_count++] = coder->list;
    oc_add_list(&coded->finished, &coder->list);
    coded->max_degree = (uint32_t)oc_max(coded->max_degree, coder->list.degree);
    return OC_OK;
}

/* Readies the chunk for an arc: it may start a list, or find the chunk full. */
static oc_status make_way(struct oc_coder *coder, uint64_t code)
{
    if ((code ^ coder->last_code) >> coder->vertex_bits == 0)
        return coder->chunk_length == OC_CHUNK_EDGES ? close_chunk(coder) : OC_OK;
    OC_TRY(close_list(coder));
    const oc_vertex first = coder->lists->build->arcs.starts[coder->interval];
    coder->list = (struct oc_list_facts){.vertex = first + (oc_vertex)(code >> coder->vertex_bits)};
    return OC_OK;
}

/* The common case, without weights or objections: a duplicate is written, and then written over. */
static oc_status add_plain(struct oc_coder *coder, const uint64_t *codes, size_t count)
{
    const uint64_t mask = ((uint64_t)1 << coder->vertex_bits) - 1;
    for (size_t i = 0; i < count;) {
        OC_TRY(make_way(coder, codes[i]));
        const uint64_t list_end = codes[i] | mask;
        uint64_t last = coder->last_code;
        size_t length = coder->chunk_length;
        for (; i < count && codes[i] <= list_end && length < OC_CHUNK_EDGES; last = codes[i++]) {
            coder->chunk[length] = (oc_vertex)(codes[i] & mask);
            length += codes[i] != last;
        }
        coder->last_code = last;
        coder->chunk_length = (uint32_t)length;
    }
    return OC_OK;
}

static oc_status add_weight(struct oc_coder *coder, oc_vertex neighbor, double *sum, double weight)
{
    const bool finite_terms = isfinite(*sum) && isfinite(weight);
    *sum += weight;
    if (isnan(*sum))
        return reject(coder, neighbor, "weighs both inf and -inf, which have no sum");
    if (isinf(*sum) && finite_terms)
        return reject(coder, neighbor,
                      "has weights whose sum overflows a double; scale them down, or use "
                      "--duplicates min or max");
    return OC_OK;
}

static oc_status merge_duplicate(struct oc_coder *coder, double weight)
{
    const oc_vertex neighbor = coder->chunk[coder->chunk_length - 1];
    double *merged = &coder->weights[coder->chunk_length - 1];
    switch (coder->lists->build->rules.duplicates) {
    case OC_DUPLICATES_MIN:
        *merged = weight < *merged ? weight : *merged;
        break;
    case OC_DUPLICATES_MAX:
        *merged = weight > *merged ? weight : *merged;
        break;
    case OC_DUPLICATES_SUM:
        return add_weight(coder, neighbor, merged, weight);
    case OC_DUPLICATES_ERROR:
        return reject(coder, neighbor,
                      "is given more than once; --duplicates min, max or sum merges them");
    }
    return OC_OK;
}

oc_status oc_coder_add(struct oc_coder *coder, const uint64_t *arcs, size_t count)
{
    const bool weighted = coder->weight_bytes > 0;
    if (!weighted && coder->lists->build->rules.duplicates != OC_DUPLICATES_ERROR)
        return add_plain(coder, arcs, count);

    const uint64_t mask = ((uint64_t)1 << coder->vertex_bits) - 1;
    for (size_t i = 0; i < count; i++, arcs += 1 + weighted) {
        const double weight = weighted ? oc_double_of_key(arcs[1]) : 1;
        if (arcs[0] == coder->last_code) {
            OC_TRY(merge_duplicate(coder, weight));
            continue;
        }
        if ((arcs[0] ^ coder->last_code) > mask || coder->chunk_length == OC_CHUNK_EDGES)
            OC_TRY(make_way(coder, arcs[0]));
        coder->last_code = arcs[0];
        coder->weights[coder->chunk_length] = weight;
        coder->chunk[coder->chunk_length++] = (oc_vertex)(arcs[0] & mask);
    }
    return OC_OK;
}

void oc_coder_begin(struct oc_coder *coder, uint32_t interval, struct oc_coder_load load,
                    void *room)
{
    coder->room = room_for(coder->lists, load);
    coder->coded.facts = room;
    coder->coded.weights = (uint8_t *)(coder->coded.facts + coder->room.facts);
    coder->coded.bytes = coder->coded.weights + coder->room.weight_bytes;
    coder->interval = interval;
    coder->last_code = NO_CODE;
    coder->list = (struct oc_list_facts){0};
}

oc_status oc_coder_end(struct oc_coder *coder)
{
    OC_TRY(close_list(coder));
    return hand_over(coder, true);
}
