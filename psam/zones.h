/* The order of a worklist that goes by zones: stretches of vertices whose lists fit the cache.
 *
 * Rounds take one key at a time until a good part of the graph has been reached. From then on the
 * zones take turns, sweep after sweep, and only within a turn do the keys go in order.
 */
#ifndef OC_PSAM_ZONES_H
#define OC_PSAM_ZONES_H

#include <outcrop/buckets.h>

/* A zeroed one leaves the keys as they are. */
struct oc_zones {
    unsigned vertex_bits, key_bits; /* of a place within a zone, and of a key */
    uint64_t count;                 /* a power of two */
    uint64_t taken;
    uint64_t turn; /* 0 until they begin; it runs on from one sweep to the next */
};

void oc_plan_zones(const oc_run *run, uint32_t keys, struct oc_zones *zones);

/* Follows the rounds, each of which has `size` vertices under a `key` of this order. */
void oc_note_round(oc_run *run, struct oc_zones *zones, uint64_t key, uint32_t size);

/* A vertex waits for the next turn of its zone. */
static inline uint64_t oc_key_in_zones(const struct oc_zones *zones, oc_vertex v, uint64_t key)
{
    if (zones->turn == 0 || key == OC_NO_BUCKET)
        return key;
    const uint64_t wait = ((v >> zones->vertex_bits) - zones->turn) & (zones->count - 1);
    return (zones->turn + wait) << zones->key_bits | key;
}

#endif
