#include "fragments.h"

#include <string.h>

/* A field of more bits, at any offset in a byte, would not fit one load. It takes all 64. */
#define WIDEST_FIELD 56

/* Most arcs of a long coarse list stand for one edge. They go in fragments of their own, which
 * then have no bits for weights. */
#define LEAST_SPLIT_LIST 24

struct packer {
    uint8_t *at;
    uint64_t pending;
    unsigned filled;
};

static inline void put_field(struct packer *packer, uint64_t value, unsigned bits)
{
    packer->pending |= value << packer->filled;
    packer->filled += bits;
    memcpy(packer->at, &packer->pending, sizeof packer->pending);
    packer->at += packer->filled / 8;
    packer->pending = bits > WIDEST_FIELD ? 0 : packer->pending >> (packer->filled & ~7U);
    packer->filled %= 8;
}

static inline uint64_t field_at(const uint8_t *fields, uint32_t index, unsigned bits)
{
    uint64_t word;
    memcpy(&word, fields + index * bits / 8, sizeof word);
    return word >> index * bits % 8 & UINT64_MAX >> (64 - bits);
}

static oc_status write_arcs(const struct oc_level *level, unsigned worker, uint32_t tile,
                            struct oc_list arcs)
{
    uint8_t record[OC_LARGEST_FRAGMENT + sizeof(uint64_t)];
    struct oc_fragment *fragment = (struct oc_fragment *)record;
    uint64_t all = 0;
    for (uint32_t i = 0; arcs.weights && i < arcs.count; i++)
        all |= arcs.weights[i] - 1;
    const unsigned id_bits = oc_neighbor_bits(level);
    const unsigned weight_bits = oc_bit_width(all) > WIDEST_FIELD ? 64 : oc_bit_width(all);
    const unsigned room = 8 * (OC_LARGEST_FRAGMENT - sizeof *fragment - 2);
    const uint32_t most = arcs.count <= room / (32 + 64) /* which spares most lists a division */
                              ? arcs.count
                              : (uint32_t)oc_min(room / (id_bits + weight_bits), UINT8_MAX);

    for (uint32_t first = 0; first < arcs.count; first += most) {
        const uint32_t end = (uint32_t)oc_min(first + most, arcs.count);
        *fragment = (struct oc_fragment){arcs.vertex, (uint8_t)(end - first), (uint8_t)weight_bits};
        struct packer packer = {.at = fragment->bits};
        for (uint32_t i = first; i < end; i++)
            put_field(&packer, arcs.neighbors[i], id_bits);
        packer = (struct packer){.at = packer.at + (packer.filled > 0)};
        for (uint32_t i = first; weight_bits > 0 && i < end; i++)
            put_field(&packer, arcs.weights[i] - 1, weight_bits);
        OC_TRY(oc_logs_append(level->logs, worker, tile, record,
                              (size_t)(packer.at - record) + (packer.filled > 0)));
    }
    return OC_OK;
}

oc_status oc_write_list(const struct oc_level *level, unsigned worker, uint32_t tile,
                        const struct oc_list *list)
{
    if (list->count < LEAST_SPLIT_LIST)
        return write_arcs(level, worker, tile, *list);
    oc_vertex light[OC_BATCH_EDGES], heavy[OC_BATCH_EDGES];
    uint64_t weights[OC_BATCH_EDGES];
    for (uint32_t i = 0; i < list->count;) {
        uint32_t lights = 0, heavies = 0;
        for (const uint64_t end = oc_min(i + OC_BATCH_EDGES, list->count); i < end; i++) {
            weights[heavies] = list->weights[i];
            OC_APPEND_IF(heavy, heavies, list->neighbors[i], list->weights[i] != 1);
            OC_APPEND_IF(light, lights, list->neighbors[i], list->weights[i] == 1);
        }
        OC_TRY(write_arcs(level, worker, tile,
                          (struct oc_list){list->vertex, lights, .neighbors = light}));
        OC_TRY(write_arcs(level, worker, tile,
                          (struct oc_list){list->vertex, heavies, heavy, .weights = weights}));
    }
    return OC_OK;
}

void oc_unpack_fragment(const struct oc_level *level, const struct oc_fragment *fragment,
                        oc_vertex *neighbors, uint64_t *weights)
{
    const unsigned id_bits = oc_neighbor_bits(level), weight_bits = fragment->weight_bits;
    const uint32_t count = fragment->count;
    const uint8_t *weight_fields = fragment->bits + (count * id_bits + 7) / 8;
    for (uint32_t i = 0; i < count; i++) {
        neighbors[i] = (oc_vertex)field_at(fragment->bits, i, id_bits);
        weights[i] = 1;
    }
    for (uint32_t i = 0; weight_bits > 0 && i < count; i++)
        weights[i] += field_at(weight_fields, i, weight_bits);
}
