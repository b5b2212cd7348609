#include "psam/zones.h"

#include "run/run.h"

/* A zone's lists take at most this share of the cache. */
#define CACHE_SHARE 4
#define FEWEST_VERTICES 4096
#define MOST_VERTICES 65536

/* The turns begin once this share of the vertices has been taken. Widest paths on roads then read
 * 1.6 lists a vertex, and 5.7 with a sixteenth. Taking the keys in bands was no faster. */
#define TAKEN_SHARE 4

void oc_plan_zones(const oc_run *run, uint32_t keys, struct oc_zones *zones)
{
    const uint32_t linked = oc_run_shape(run)->linked;
    const double share = (double)oc_run_spare(run) / CACHE_SHARE / (double)run->graph->file_bytes;
    const unsigned bits =
        oc_bit_width(oc_clamp((uint64_t)(share * linked), FEWEST_VERTICES, MOST_VERTICES)) - 1;
    *zones = (struct oc_zones){bits, oc_bit_width(keys),
                               .count = (uint64_t)1 << oc_bit_width(linked >> bits)};
}

void oc_note_round(oc_run *run, struct oc_zones *zones, uint64_t key, uint32_t size)
{
    zones->taken += size;
    if (zones->turn > 0) {
        zones->turn = key >> zones->key_bits;
    } else if (zones->count > 0 && zones->taken > oc_run_shape(run)->linked / TAKEN_SHARE) {
        zones->turn = 1;
        oc_read_around(run);
    }
}
