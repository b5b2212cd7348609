/* Communities show as triangles. This counts the edges among the neighbours of sampled vertices,
 * and compares that with a random graph of the same degrees. */
#include <math.h>

#include "base/sort.h"
#include "ingest/order/order.h"

#define MOST_MEMBERS 4096
#define MEMBERS_PER_LIST 16

/* An edge passes the filter at both ends once in a thousand times. */
#define FILTER_BITS 17

/* Two neighbours whose degrees make a link likelier than 1 in 64 tell nothing. */
#define HUB_SHARE 8

/* Closed pairs over what chance gives: about 250 for communities:21, and 1 for kronecker:22. The
 * margin is for graphs where both are near zero. */
#define MANY_TIMES 8
#define MARGIN 16

struct probe {
    uint64_t first_id;
    uint64_t filter[(1 << FILTER_BITS) / 64];
    uint64_t members[MOST_MEMBERS], spare[MOST_MEMBERS]; /* key << 32 | list, ascending */
    uint32_t member_count;
    double expected;
    uint64_t closed;
};

static inline uint32_t place_in_filter(uint32_t key)
{
    return key % (1 << FILTER_BITS);
}

static inline uint64_t passes(const struct probe *probe, uint32_t key)
{
    return probe->filter[place_in_filter(key) / 64] >> key % 64;
}

/* A key is a member for one list at most, so one that shares a place in the filter is left out. */
static void choose_members(const struct oc_sample *sample, double ends, struct probe *probe)
{
    const double hub = sqrt(ends) / HUB_SHARE;
    for (uint32_t list = 0; list < sample->list_count; list++) {
        const uint32_t owner = sample->lists[list].start;
        const uint32_t most =
            (uint32_t)oc_min(probe->member_count + MEMBERS_PER_LIST, MOST_MEMBERS);
        double earlier_degrees = 0;
        for (uint32_t i = owner + 1;
             i <= owner + sample->lists[list].degree && probe->member_count < most; i++) {
            const uint32_t key = sample->keys[i];
            if (key == sample->keys[owner] || sample->degrees[i] > hub || passes(probe, key) & 1)
                continue;
            probe->filter[place_in_filter(key) / 64] |= (uint64_t)1 << key % 64;
            probe->members[probe->member_count++] = (uint64_t)key << 32 | list;
            probe->expected += earlier_degrees * sample->degrees[i] / ends;
            earlier_degrees += sample->degrees[i];
        }
    }
    oc_sort_u64(probe->members, probe->spare, probe->member_count);
}

/* The list that a key is a member for, or UINT32_MAX. */
static uint32_t list_of(const struct probe *probe, uint32_t key)
{
    const uint64_t *member = probe->members;
    for (uint32_t left = probe->member_count; left > 1; left -= left / 2)
        member += member[left / 2] >> 32 <= key ? left / 2 : 0;
    return *member >> 32 == key ? (uint32_t)*member : UINT32_MAX;
}

static oc_status count_closed(void *state, unsigned worker, const struct oc_raw_batch *batch)
{
    struct probe *probe = state;
    const uint32_t first_id = (uint32_t)probe->first_id;
    (void)worker;
    for (size_t i = 0, count = batch->ends == 2 ? batch->count : 0; i < count; i++) {
        const uint32_t source = (uint32_t)batch->numbers[0][i] - first_id;
        if (!OC_UNLIKELY(passes(probe, source) & 1))
            continue;
        const uint32_t target = (uint32_t)batch->numbers[1][i] - first_id;
        if (!(passes(probe, target) & 1) || source == target)
            continue;
        const uint32_t list = list_of(probe, source);
        if (list != UINT32_MAX && list == list_of(probe, target))
            oc_fetch_add(&probe->closed, 1);
    }
    return OC_OK;
}

oc_status oc_probe_triangles(const struct oc_build *build, bool *are_many)
{
    struct probe *probe;
    OC_TRY(OC_ALLOCATE(build->context, &probe, 1));
    probe->first_id = build->keys.first;
    choose_members(build->sample, (double)build->plan->census.degrees, probe);
    const struct oc_replay replay = {"looking for communities", count_closed, .state = probe};
    const oc_status status = oc_spool_replay(build->spool, &replay);
    *are_many = (double)probe->closed > MANY_TIMES * probe->expected + MARGIN;
    oc_free(build->context, probe);
    return status;
}
