#include "storage/recent.h"

#include "base/parallel.h"
#include "storage/format.h"

#define WAYS 8
#define FRAME_BYTES ((uint64_t)WAYS * OC_BLOCK_BYTES)

/* A block may live in any way of one set; the clock algorithm chooses which to replace. */
struct oc_recent_set {
    uint64_t blocks[WAYS]; /* 0, the header's, for an empty way */
    bool used[WAYS];
    uint8_t hand;
    oc_spinlock lock;
};

void oc_recent_resize(struct oc_recent *recent, uint64_t bytes)
{
    oc_unreserve(recent->frames, recent->bytes);
    oc_refund(recent->context, recent->bytes);
    *recent = (struct oc_recent){.context = recent->context};

    const uint64_t sets = bytes / (FRAME_BYTES + sizeof(struct oc_recent_set));
    if (sets == 0 || !oc_try_charge(recent->context, bytes))
        return;
    if (oc_reserve(recent->context, bytes, (void **)&recent->frames) != OC_OK) {
        oc_refund(recent->context, bytes);
        return;
    }
    recent->sets = (void *)(recent->frames + sets * FRAME_BYTES);
    recent->set_count = sets;
    recent->bytes = bytes;
}

static struct oc_recent_set *lock_set(struct oc_recent *recent, uint64_t block)
{
    struct oc_recent_set *set = &recent->sets[oc_hash(block) % recent->set_count];
    oc_lock(recent->context, &set->lock);
    return set;
}

static unsigned find_way(const struct oc_recent_set *set, uint64_t block)
{
    unsigned way = 0;
    while (way < WAYS && set->blocks[way] != block)
        way++;
    return way;
}

static uint8_t *frame(const struct oc_recent *recent, const struct oc_recent_set *set, size_t way)
{
    return recent->frames + (size_t)(set - recent->sets) * FRAME_BYTES + way * OC_BLOCK_BYTES;
}

bool oc_recent_get(struct oc_recent *recent, uint64_t offset, uint64_t size, uint8_t *out)
{
    bool found = recent->set_count > 0;
    for (uint64_t step; found && size > 0; offset += step, out += step, size -= step) {
        const uint64_t block = offset / OC_BLOCK_BYTES, skip = offset % OC_BLOCK_BYTES;
        struct oc_recent_set *set = lock_set(recent, block);
        const unsigned way = find_way(set, block);
        step = oc_min(size, OC_BLOCK_BYTES - skip);
        found = way < WAYS;
        if (found) {
            memcpy(out, frame(recent, set, way) + skip, step);
            set->used[way] = true;
        }
        oc_unlock(&set->lock);
    }
    return found;
}

void oc_recent_put(struct oc_recent *recent, uint64_t offset, const uint8_t *blocks, uint64_t size)
{
    for (uint64_t at = 0; at < size && recent->set_count > 0; at += OC_BLOCK_BYTES) {
        const uint64_t block = (offset + at) / OC_BLOCK_BYTES;
        struct oc_recent_set *set = lock_set(recent, block);
        if (find_way(set, block) == WAYS) {
            for (; set->used[set->hand]; set->hand = (set->hand + 1) % WAYS)
                set->used[set->hand] = false;
            set->blocks[set->hand] = block;
            memcpy(frame(recent, set, set->hand), blocks + at, OC_BLOCK_BYTES);
            set->hand = (set->hand + 1) % WAYS;
        }
        oc_unlock(&set->lock);
    }
    oc_fetch_add(&recent->inserted, size);
}
