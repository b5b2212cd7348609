#include "dynamic/versioned/flat.h"
#include "storage/ids.h"

struct flat_ids {
    struct oc_ids ids;
    uint64_t *numbers;     /* by rank; the rankings follow in the same allocation */
    uint32_t *rankings[2]; /* by enum oc_ranking */
};

static oc_status pin(struct oc_ids *ids, enum oc_ranking ranking, const uint32_t **entries)
{
    *entries = ((const struct flat_ids *)ids)->rankings[ranking];
    return OC_OK;
}

static oc_status read_ranking(struct oc_ids *ids, enum oc_ranking ranking, uint32_t first,
                              uint32_t count, uint32_t *entries)
{
    const struct flat_ids *self = (const struct flat_ids *)ids;
    memcpy(entries, self->rankings[ranking] + first, count * sizeof *entries);
    return OC_OK;
}

static oc_status numbers_of(struct oc_ids *ids, const uint32_t *ranks, uint32_t count,
                            uint64_t *numbers)
{
    for (uint32_t i = 0; i < count; i++)
        numbers[i] = ((const struct flat_ids *)ids)->numbers[ranks[i]];
    return OC_OK;
}

static void destroy(struct oc_ids *ids)
{
    oc_free(ids->context, ((struct flat_ids *)ids)->numbers);
    oc_free(ids->context, ids);
}

/* The spare half of the sort has just the size of what is kept, and becomes it. */
static void rank(const struct oc_flat *flat, struct oc_keyed *by_id, struct flat_ids *self)
{
    const uint32_t count = self->ids.count;
    for (oc_vertex slot = 0, vertex = 0; slot < flat->snapshot->slots; slot++)
        if (!flat->vertex_of_slot || flat->vertex_of_slot[slot] != OC_NO_VERTEX) {
            by_id[vertex] = (struct oc_keyed){flat->snapshot->directory->ids[slot], vertex};
            vertex++;
        }
    oc_sort_keyed(by_id, (void *)self->numbers, count);

    uint32_t *ranks = self->rankings[OC_RANK_OF_VERTEX] = (void *)(self->numbers + count);
    uint32_t *ranked = self->rankings[OC_VERTEX_OF_RANK] = ranks + count;
    for (uint32_t i = 0; i < count; i++) {
        self->numbers[i] = by_id[i].key;
        ranked[i] = (oc_vertex)by_id[i].value;
        ranks[by_id[i].value] = i;
    }
}

oc_status oc_flat_ids(const struct oc_flat *flat, struct oc_ids **ids)
{
    static const struct oc_ids_ops ops = {
        .read = read_ranking, .pin = pin, .numbers = numbers_of, .destroy = destroy};
    oc_context *context = flat->edges.context;
    const uint32_t count = flat->snapshot->vertices;
    struct flat_ids *self;
    struct oc_keyed *by_id;
    OC_TRY(OC_ALLOCATE(context, &self, 1));
    self->ids = (struct oc_ids){&ops, context, count, false};
    *ids = &self->ids;
    OC_TRY(oc_allocate(context, &self->numbers, count, sizeof *by_id));
    OC_TRY(OC_ALLOCATE(context, &by_id, count));
    rank(flat, by_id, self);
    oc_free(context, by_id);
    return OC_OK;
}
