#include "storage/stored.h"

#define NUMBERS_AT_ONCE 1024
#define NAMES_AT_ONCE 8192
#define TEXT_AT_ONCE (128 * OC_KIB)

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

/* Where each of `count` names starts, and where the last ends. */
static oc_status read_bounds(struct oc_store *store, uint32_t first, uint32_t count,
                             uint64_t *bounds)
{
    bounds[0] = 0;
    OC_TRY(first == 0 ? read_words(store, 0, count, bounds + 1)
                      : read_words(store, first - 1, count + 1, bounds));
    bool sound = bounds[count] <= store->header.sections[OC_SECTION_NAMES].size;
    for (uint32_t i = 0; i < count; i++)
        sound &= bounds[i] <= bounds[i + 1] && bounds[i + 1] - bounds[i] <= OC_MAX_NAME_BYTES;
    return sound ? OC_OK : oc_store_damaged(store, "a name is out of range");
}

static oc_status read_text(struct oc_store *store, uint64_t start, uint64_t end, char *text)
{
    return oc_store_read(store, store->header.sections[OC_SECTION_NAMES].offset + start,
                         end - start, text);
}

static oc_status name_of(struct oc_ids *ids, uint32_t rank, struct oc_name *name)
{
    uint64_t bounds[2];
    OC_TRY(read_bounds(store_of(ids), rank, 1, bounds));
    name->length = (uint32_t)(bounds[1] - bounds[0]);
    name->text[name->length] = '\0';
    return read_text(store_of(ids), bounds[0], bounds[1], name->text);
}

struct run_of_names {
    uint64_t bounds[NAMES_AT_ONCE + 1];
    char text[TEXT_AT_ONCE];
};

static oc_status visit_run(struct oc_store *store, struct run_of_names *run, uint32_t count,
                           oc_name_visitor *visit, void *state)
{
    const uint64_t *bounds = run->bounds;
    uint64_t start = 0, end = 0; /* of the text in hand */
    for (uint32_t i = 0; i < count; i++) {
        if (bounds[i + 1] > end) {
            start = bounds[i];
            end = oc_min(start + sizeof run->text, bounds[count]);
            OC_TRY(read_text(store, start, end, run->text));
        }
        OC_TRY(
            visit(state, run->text + (bounds[i] - start), (uint32_t)(bounds[i + 1] - bounds[i])));
    }
    return OC_OK;
}

static oc_status visit_names(struct oc_ids *ids, uint32_t first, uint32_t count,
                             oc_name_visitor *visit, void *state)
{
    struct run_of_names *run;
    oc_status status = OC_ALLOCATE(ids->context, &run, 1);
    for (uint32_t step; count > 0 && status == OC_OK; first += step, count -= step) {
        step = (uint32_t)oc_min(count, NAMES_AT_ONCE);
        status = read_bounds(store_of(ids), first, step, run->bounds);
        if (status == OC_OK)
            status = visit_run(store_of(ids), run, step, visit, state);
    }
    oc_free(ids->context, run);
    return status;
}

static void destroy(struct oc_ids *ids)
{
    oc_free(ids->context, ids);
}

oc_status oc_stored_ids_open(struct oc_store *store, struct oc_ids **ids)
{
    static const struct oc_ids_ops ops = {read_ranking, pin_ranking, numbers_of,
                                          name_of,      destroy,     visit_names};
    struct stored_ids *self;
    OC_TRY(OC_ALLOCATE(store->context, &self, 1));
    self->ids = (struct oc_ids){&ops, store->context, store->header.vertices,
                                store->header.id_kind == OC_IDS_NAMES};
    self->store = store;
    *ids = &self->ids;
    return OC_OK;
}
