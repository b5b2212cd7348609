#include "storage/stored.h"

#define NUMBERS_AT_ONCE 1024

struct stored_ids {
    struct oc_ids ids;
    struct oc_store *store;
};

static struct oc_store *store_of(const struct oc_ids *ids)
{
    return ((const struct stored_ids *)ids)->store;
}

static enum oc_section_name section_of(enum oc_ranking ranking)
{
    return ranking == OC_RANK_OF_VERTEX ? OC_SECTION_RANKS : OC_SECTION_RANKED;
}

static oc_status test_ranking(const struct oc_ids *ids, const uint32_t *entries, uint32_t count)
{
    const uint32_t limit = ids->count;
    unsigned beyond = 0;
#pragma omp simd reduction(| : beyond)
    for (uint32_t i = 0; i < count; i++)
        beyond |= entries[i] >= limit;
    return beyond ? oc_store_damaged(store_of(ids), "a rank is out of range") : OC_OK;
}

static oc_status read_ranking(struct oc_ids *ids, enum oc_ranking ranking, uint32_t first,
                              uint32_t count, uint32_t *entries)
{
    struct oc_store *store = store_of(ids);
    const uint64_t offset = store->header.sections[section_of(ranking)].offset;
    OC_TRY(
        oc_store_read(store, offset + first * sizeof *entries, count * sizeof *entries, entries));
    return test_ranking(ids, entries, count);
}

static oc_status pin_ranking(struct oc_ids *ids, enum oc_ranking ranking, const uint32_t **entries)
{
    struct oc_store *store = store_of(ids);
    OC_TRY(oc_store_pin(store, section_of(ranking)));
    *entries =
        (const void *)(store->image.bytes + store->header.sections[section_of(ranking)].offset);
    return test_ranking(ids, *entries, ids->count);
}

static oc_status read_words(struct oc_store *store, uint32_t first, size_t count, uint64_t *words)
{
    return oc_store_read(store,
                         store->header.sections[OC_SECTION_IDS].offset + first * sizeof *words,
                         count * sizeof *words, words);
}

static oc_status numbers_of(struct oc_ids *ids, const uint32_t *ranks, uint32_t count,
                            uint64_t *numbers)
{
    struct oc_store *store = store_of(ids);
    if (store->header.id_kind == OC_IDS_CONSECUTIVE) {
        for (uint32_t i = 0; i < count; i++)
            numbers[i] = store->header.first_id + ranks[i];
        return OC_OK;
    }
    for (uint32_t i = 0; i < count;) {
        /* One read serves the following ranks too, while they lie just after this one. */
        uint64_t run[NUMBERS_AT_ONCE];
        const uint32_t first = ranks[i];
        uint32_t end = i, last = first;
        for (; end < count && ranks[end] - first < NUMBERS_AT_ONCE; end++)
            last = (uint32_t)oc_max(last, ranks[end]);
        OC_TRY(read_words(store, first, last - first + 1, run));
        for (; i < end; i++)
            numbers[i] = run[ranks[i] - first];
    }
    return OC_OK;
}

static oc_status name_of(struct oc_ids *ids, uint32_t rank, struct oc_name *name)
{
    struct oc_store *store = store_of(ids);
    const struct oc_section *names = &store->header.sections[OC_SECTION_NAMES];
    uint64_t bounds[2] = {0, 0};
    OC_TRY(rank == 0 ? read_words(store, 0, 1, bounds + 1)
                     : read_words(store, rank - 1, 2, bounds));
    if (bounds[0] > bounds[1] || bounds[1] > names->size ||
        bounds[1] - bounds[0] > OC_MAX_NAME_BYTES)
        return oc_store_damaged(store, "a name is out of range");
    name->length = (uint32_t)(bounds[1] - bounds[0]);
    name->text[name->length] = '\0';
    return oc_store_read(store, names->offset + bounds[0], name->length, name->text);
}

static void destroy(struct oc_ids *ids)
{
    oc_free(ids->context, ids);
}

oc_status oc_stored_ids_open(struct oc_store *store, struct oc_ids **ids)
{
    static const struct oc_ids_ops ops = {read_ranking, pin_ranking, numbers_of, name_of, destroy};
    struct stored_ids *self;
    OC_TRY(OC_ALLOCATE(store->context, &self, 1));
    self->ids = (struct oc_ids){&ops, store->context, store->header.vertices,
                                store->header.id_kind == OC_IDS_NAMES};
    self->store = store;
    *ids = &self->ids;
    return OC_OK;
}
