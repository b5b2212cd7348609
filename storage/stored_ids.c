#include "storage/frames.h"
#include "storage/stored.h"

#define NUMBERS_AT_ONCE 1024
#define NAMES_AT_ONCE 8192
#define TEXT_AT_ONCE (128 * OC_KIB)

struct stored_ids {
    struct oc_ids ids;
    struct oc_store *store;
    uint32_t *whole[2]; /* by ranking, while it is pinned */
};

static struct oc_store *store_of(const struct oc_ids *ids)
{
    return ((const struct stored_ids *)ids)->store;
}

/* ---- Rankings ---- */

static oc_status read_entries(struct oc_store *store, enum oc_section_name name, uint32_t first,
                              uint32_t count, uint32_t *entries)
{
    const struct oc_section *section = &store->header.sections[name];
    if (store->header.version == 1)
        return oc_store_read(store, section->offset + first * sizeof *entries,
                             count * sizeof *entries, entries);
    if (section->size > 0)
        return oc_read_frames(store, name, first, count, entries);
#pragma omp simd
    for (uint32_t i = 0; i < count; i++)
        entries[i] = first + i;
    return OC_OK;
}

static oc_status read_ranking(struct oc_ids *ids, enum oc_ranking ranking, uint32_t first,
                              uint32_t count, uint32_t *entries)
{
    struct oc_store *store = store_of(ids);
    const uint32_t *whole = ((const struct stored_ids *)ids)->whole[ranking], limit = ids->count;
    if (whole) {
        memcpy(entries, whole + first, count * sizeof *entries);
        return OC_OK;
    }
    OC_TRY(read_entries(store, ranking == OC_RANK_OF_VERTEX ? OC_SECTION_RANKS : OC_SECTION_RANKED,
                        first, count, entries));
    unsigned beyond = 0;
#pragma omp simd reduction(| : beyond)
    for (uint32_t i = 0; i < count; i++)
        beyond |= entries[i] >= limit;
    return beyond ? oc_store_damaged(store, "a rank is out of range") : OC_OK;
}

struct pinning {
    struct oc_ids *ids;
    enum oc_ranking ranking;
    uint32_t *entries;
    uint64_t next;
};

static oc_status pin_parts(void *state, uint64_t task, unsigned worker)
{
    struct pinning *pinning = state;
    const uint64_t count = pinning->ids->count;
    (void)task;
    (void)worker;
    for (uint64_t first; (first = oc_fetch_add(&pinning->next, OC_FRAMED_AT_ONCE)) < count;)
        OC_TRY(read_ranking(pinning->ids, pinning->ranking, (uint32_t)first,
                            (uint32_t)oc_min(count - first, OC_FRAMED_AT_ONCE),
                            pinning->entries + first));
    return OC_OK;
}

static oc_status pin_ranking(struct oc_ids *ids, enum oc_ranking ranking, const uint32_t **entries)
{
    uint32_t **whole = &((struct stored_ids *)ids)->whole[ranking];
    struct pinning pinning = {ids, ranking, *whole, 0};
    if (!*whole) {
        OC_TRY(OC_ALLOCATE(ids->context, &pinning.entries, ids->count));
        /* Each task takes a buffer to read through. */
        const uint64_t tasks =
            oc_clamp(oc_available(ids->context) / (OC_FRAMED_AT_ONCE * sizeof **whole), 1,
                     oc_min(ids->context->threads, ids->count / OC_FRAMED_AT_ONCE + 1));
        const oc_status status = oc_parallel(ids->context, tasks, pin_parts, &pinning);
        if (status != OC_OK) {
            oc_free(ids->context, pinning.entries);
            return status;
        }
    }
    *entries = *whole = pinning.entries;
    return OC_OK;
}

void oc_stored_ids_rest(struct oc_ids *ids)
{
    struct stored_ids *self = (struct stored_ids *)ids;
    for (size_t ranking = 0; ranking < OC_LENGTH(self->whole); ranking++) {
        oc_free(ids->context, self->whole[ranking]);
        self->whole[ranking] = NULL;
    }
}

/* ---- Numbers and names ---- */

static oc_status read_words(struct oc_store *store, uint32_t first, size_t count, uint64_t *words)
{
    return oc_store_read(store,
                         store->header.sections[OC_SECTION_IDS].offset + first * sizeof *words,
                         count * sizeof *words, words);
}

static oc_status read_numbers(struct oc_store *store, uint32_t first, uint32_t count,
                              uint64_t *numbers)
{
    const struct oc_header *header = &store->header;
    uint32_t skipped[NUMBERS_AT_ONCE];
    if (header->id_kind != OC_IDS_SKIPPING)
        return read_words(store, first, count, numbers);
    OC_TRY(oc_read_frames(store, OC_SECTION_IDS, first, count, skipped));
    for (uint32_t i = 0; i < count; i++)
        numbers[i] = header->first_id + first + i + skipped[i];
    return OC_OK;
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
        OC_TRY(read_numbers(store, first, last - first + 1, run));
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
    oc_stored_ids_rest(ids);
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
