#include "dynamic/keys.h"

#define RANKS_AT_ONCE 8192

struct run_of_ranks {
    oc_vertex vertices[RANKS_AT_ONCE];
    uint32_t ranks[RANKS_AT_ONCE];
    uint64_t numbers[RANKS_AT_ONCE];
};

static oc_status read_run(struct oc_ids *ids, uint32_t first, uint32_t count,
                          struct run_of_ranks *run)
{
    for (uint32_t i = 0; i < count; i++)
        run->ranks[i] = first + i;
    OC_TRY(oc_progress(ids->context, "reading ids", first, ids->count));
    OC_TRY(ids->ops->read(ids, OC_VERTEX_OF_RANK, first, count, run->vertices));
    return ids->named ? OC_OK : ids->ops->numbers(ids, run->ranks, count, run->numbers);
}

oc_status oc_visit_keys(struct oc_ids *ids,
                        oc_status (*visit)(void *state, oc_vertex vertex, struct oc_token key),
                        void *state)
{
    struct oc_name key = {.length = OC_NUMBER_KEY_BYTES};
    struct run_of_ranks *run;
    OC_TRY(OC_ALLOCATE(ids->context, &run, 1));
    oc_status status = OC_OK;
    for (uint32_t rank = 0; rank < ids->count && status == OC_OK; rank++) {
        const uint32_t i = rank % RANKS_AT_ONCE;
        if (i == 0)
            status = read_run(ids, rank, (uint32_t)oc_min(ids->count - rank, RANKS_AT_ONCE), run);
        if (!ids->named)
            oc_set_number_key(key.text, run->numbers[i]);
        else if (status == OC_OK)
            status = ids->ops->name(ids, rank, &key);
        if (status == OC_OK)
            status = visit(state, run->vertices[i], (struct oc_token){key.text, key.length});
    }
    oc_free(ids->context, run);
    return status;
}
