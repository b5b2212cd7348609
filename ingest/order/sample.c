#include "ingest/order/sample.h"

#include "base/sort.h"
#include "storage/codec.h"

#define MOST_KEYS 32768
#define GOLDEN 0x9E3779B1U

oc_status oc_sample_create(const struct oc_build *build, struct oc_sample **sample)
{
    const uint64_t owners = OC_SAMPLED_LISTS >> build->rules.directed;
    OC_TRY(OC_ALLOCATE(build->context, sample, 1));
    (*sample)->context = build->context;
    (*sample)->first_id = build->keys.first;
    (*sample)->directed = build->rules.directed;
    (*sample)->shift = oc_bit_width(oc_excess(build->keys.count, 1) / owners);
    return OC_ALLOCATE(build->context, &(*sample)->slots,
                       oc_min(OC_SAMPLED_LISTS, build->keys.count << build->rules.directed));
}

void oc_sample_destroy(struct oc_sample *sample)
{
    if (!sample)
        return;
    oc_free(sample->context, sample->keys);
    oc_free(sample->context, sample->slots);
    oc_free(sample->context, sample);
}

/* The sampled key of a stretch lies at another place in each, or a grid would show one column. */
static inline uint32_t sampled_key(uint32_t stretch, unsigned shift)
{
    return stretch << shift | (stretch * GOLDEN & ((1U << shift) - 1));
}

static void collect(struct oc_sample *sample, uint32_t slot, uint32_t neighbor)
{
    if (oc_load(&sample->counts[slot]) > OC_CHUNK_EDGES)
        return;
    const uint32_t place = oc_fetch_add(&sample->counts[slot], 1);
    if (place < OC_CHUNK_EDGES)
        sample->slots[slot][place] = neighbor;
}

/* Few runs of this many ids have a sampled one. A vector loop over the low 16 bits of their places
 * rules most of the others out. */
#define RUN 32

static inline bool may_have_sampled(const uint64_t *ids, uint32_t first_id, unsigned shift)
{
    const uint16_t mask = (uint16_t)((1U << shift) - 1);
    uint16_t found = 0;
    for (size_t i = 0; i < RUN; i++) {
        const uint32_t key = (uint32_t)ids[i] - first_id;
        const uint16_t place = (uint16_t)((uint16_t)(key >> shift) * (GOLDEN & UINT16_MAX));
        found |= (uint16_t)((place ^ (uint16_t)key) & mask) == 0;
    }
    return found != 0;
}

void oc_sample_batch(struct oc_sample *sample, const struct oc_raw_batch *batch)
{
    const uint32_t first_id = (uint32_t)sample->first_id, ways = 1 + sample->directed;
    const unsigned shift = sample->shift;
    for (unsigned end = 0; batch->ends == 2 && end < 2; end++)
        for (size_t run = 0, count = batch->count; run < count; run += RUN) {
            if (run + RUN <= count && !may_have_sampled(batch->numbers[end] + run, first_id, shift))
                continue;
            for (size_t i = run; i < oc_min(run + RUN, count); i++) {
                const uint32_t key = (uint32_t)batch->numbers[end][i] - first_id;
                if (key == sampled_key(key >> shift, shift))
                    collect(sample, (key >> shift) * ways + end % ways,
                            (uint32_t)batch->numbers[!end][i] - first_id);
            }
        }
}

static uint32_t sort_distinct(uint32_t *items, uint32_t count)
{
    uint32_t spare[OC_CHUNK_EDGES], distinct = 0;
    oc_sort_u32(items, spare, count);
    for (uint32_t i = 0; i < count; i++)
        if (i == 0 || items[i] != items[distinct - 1])
            items[distinct++] = items[i];
    return distinct;
}

/* The slots are taken in a scrambled order, so that the lists that have room lie all over. */
oc_status oc_sample_close(struct oc_sample *sample)
{
    const uint32_t ways = 1 + sample->directed;
    OC_TRY(OC_ALLOCATE(sample->context, &sample->keys, (size_t)3 * MOST_KEYS));
    sample->degrees = sample->keys + MOST_KEYS;
    sample->vertices = sample->degrees + MOST_KEYS;
    for (uint32_t i = 0; i < OC_SAMPLED_LISTS; i++) {
        const uint32_t slot = i * GOLDEN % OC_SAMPLED_LISTS, count = sample->counts[slot];
        if (count == 0 || count > OC_CHUNK_EDGES)
            continue;
        const uint32_t degree = sort_distinct(sample->slots[slot], count);
        if (sample->size + 1 + degree > MOST_KEYS)
            break;
        sample->lists[sample->list_count++] =
            (struct oc_sampled_list){sample->size, degree, slot % ways ? OC_IN : OC_OUT};
        sample->keys[sample->size] = sampled_key(slot / ways, sample->shift);
        memcpy(sample->keys + sample->size + 1, sample->slots[slot], degree * sizeof *sample->keys);
        sample->size += 1 + degree;
    }
    oc_free(sample->context, sample->slots);
    sample->slots = NULL;
    return OC_OK;
}

void oc_sample_look_up(const struct oc_sample *sample, uint64_t first, uint64_t count,
                       const uint32_t *words, uint32_t *beside)
{
    for (uint32_t i = 0; i < sample->size; i++)
        if (sample->keys[i] - first < count)
            beside[i] = words[sample->keys[i] - first];
}

void oc_sample_cost(const struct oc_sample *sample, uint32_t vertices, double bits[2][2])
{
    uint64_t arcs[2] = {0}, sizes[2][2] = {{0}};
    for (uint32_t i = 0; i < sample->list_count; i++) {
        const struct oc_sampled_list *list = &sample->lists[i];
        oc_vertex neighbors[OC_CHUNK_EDGES];
        uint8_t bytes[5 * OC_CHUNK_EDGES + OC_CODEC_SLACK];
        memcpy(neighbors, sample->vertices + list->start + 1, list->degree * sizeof *neighbors);
        const uint32_t degree = sort_distinct(neighbors, list->degree);
        arcs[list->direction] += degree;
        for (enum oc_coding coding = OC_PACKED; coding <= OC_TAGGED; coding++)
            sizes[list->direction][coding] += oc_encode_chunk(
                coding, sample->vertices[list->start], true, neighbors, degree, vertices, bytes);
    }
    for (unsigned direction = 0; direction < 2; direction++)
        for (enum oc_coding coding = OC_PACKED; coding <= OC_TAGGED; coding++)
            bits[direction][coding] =
                8 * (double)sizes[direction][coding] / (double)oc_max(arcs[direction], 1);
}

double oc_sample_share_within(const struct oc_sample *sample, unsigned bits)
{
    const uint32_t arcs = sample->size - sample->list_count;
    uint32_t within = 0;
    for (uint32_t i = 0; i < sample->list_count; i++) {
        const uint32_t *keys = sample->keys + sample->lists[i].start;
        for (uint32_t j = 1; j <= sample->lists[i].degree; j++)
            within += (keys[0] ^ keys[j]) >> bits == 0;
    }
    return arcs > 0 ? (double)within / arcs : 1;
}
