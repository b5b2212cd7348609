#include "dynamic/versioned/chunk.h"

#include <float.h>
#include <math.h>

#define MOST_CODED_BYTES (4 * OC_CHUNK_EDGES + OC_CHUNK_EDGES / OC_GROUP_GAPS)

_Static_assert(sizeof(oc_ctree) + MOST_CODED_BYTES + OC_CHUNK_EDGES * sizeof(double) <=
                   OC_POOL_LARGEST,
               "the pool has a class for any chunk");

static uint16_t narrowest_form(const double *values, uint32_t count)
{
    bool ones = true;
    for (uint32_t i = 0; i < count; i++) {
        if (fabs(values[i]) > FLT_MAX || (float)values[i] != values[i])
            return sizeof(double);
        ones &= values[i] == 1;
    }
    return ones ? 0 : sizeof(float);
}

static void store_values(uint8_t *place, const double *values, uint32_t count, size_t form)
{
    if (form == sizeof(double))
        memcpy(place, values, count * form);
    for (size_t i = 0; form == sizeof(float) && i < count; i++)
        memcpy(place + i * form, &(float){(float)values[i]}, sizeof(float));
}

oc_ctree *oc_chunk_pack(struct oc_heap *heap, const struct oc_entries *entries, uint32_t first,
                        uint32_t end)
{
    if (first == end)
        return NULL;
    uint8_t coded[MOST_CODED_BYTES + OC_CODEC_SLACK];
    const uint32_t count = end - first;
    const oc_ctree header = {
        .references = 1,
        .size = count,
        .coded_bytes = (uint16_t)oc_encode_packed(entries->keys + first, count, coded),
        .value_bytes = entries->valued ? narrowest_form(entries->values + first, count) : 0};

    oc_ctree *chunk = oc_heap_take(heap, oc_chunk_bytes(&header));
    if (!chunk)
        return NULL;
    *chunk = header;
    uint8_t *body = (uint8_t *)chunk + offsetof(oc_ctree, least);
    memcpy(body, coded, header.coded_bytes);
    store_values(body + header.coded_bytes, entries->values + first, count, header.value_bytes);
    return chunk;
}

void oc_chunk_values(const oc_ctree *chunk, uint32_t first, uint32_t count, double *values)
{
    const size_t form = chunk->value_bytes;
    const uint8_t *place = oc_chunk_coded(chunk).bytes + chunk->coded_bytes + first * form;
    if (form == sizeof(double)) {
        memcpy(values, place, count * form);
        return;
    }
    for (size_t i = 0; i < count; i++) {
        float value = 1;
        if (form)
            memcpy(&value, place + i * sizeof value, sizeof value);
        values[i] = value;
    }
}

void oc_chunk_unpack(oc_decoder *decode, const oc_ctree *chunk, struct oc_entries *entries)
{
    entries->count = chunk ? chunk->size : 0;
    entries->valued = chunk && chunk->value_bytes;
    if (!chunk)
        return;
    const struct oc_coded coded = oc_chunk_coded(chunk);
    decode(&coded, 1, OC_CHUNK_EDGES, OC_CTREE_KEYS, entries->keys);
    if (entries->valued)
        oc_chunk_values(chunk, 0, chunk->size, entries->values);
}

uint32_t oc_entries_seek(const struct oc_entries *entries, uint32_t from, uint32_t key)
{
    for (uint32_t left = entries->count - from; left > 0; left /= 2)
        from += entries->keys[from + left / 2] < key ? left - left / 2 : 0;
    return from;
}

void oc_entries_append(struct oc_entries *entries, const uint32_t *keys, const double *values,
                       uint32_t count)
{
    const uint32_t old = entries->count;
    entries->count += count;
    memcpy(entries->keys + old, keys, count * sizeof *keys);
    if (!values && !entries->valued)
        return;
    for (uint32_t i = entries->valued ? old : 0; i < entries->count; i++)
        entries->values[i] = values && i >= old ? values[i - old] : 1;
    entries->valued = true;
}
