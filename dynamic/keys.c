#include "dynamic/keys.h"

#define RANKS_AT_ONCE 8192

struct run_of_ranks {
    oc_key_visitor *visit;
    void *state;
    uint32_t visited;
    oc_vertex vertices[RANKS_AT_ONCE];
    uint32_t ranks[RANKS_AT_ONCE];
    uint64_t numbers[RANKS_AT_ONCE];
};

static oc_status visit_next(void *state, const char *key, uint32_t length)
{
    struct run_of_ranks *run = state;
    return run->visit(run->state, run->vertices[run->visited++], (struct oc_token){key, length});
}

static oc_status visit_run(struct oc_ids *ids, uint32_t first, uint32_t count,
                           struct run_of_ranks *run)
{
    run->visited = 0;
    OC_TRY(oc_progress(ids->context, "reading ids", first, ids->count));
    OC_TRY(ids->ops->read(ids, OC_VERTEX_OF_RANK, first, count, run->vertices));
    if (ids->named)
        return ids->ops->names(ids, first, count, visit_next, run);

    for (uint32_t i = 0; i < count; i++)
        run->ranks[i] = first + i;
    OC_TRY(ids->ops->numbers(ids, run->ranks, count, run->numbers));
    for (uint32_t i = 0; i < count; i++) {
        char key[OC_NUMBER_KEY_BYTES];
        oc_set_number_key(key, run->numbers[i]);
        OC_TRY(visit_next(run, key, sizeof key));
    }
    return OC_OK;
}

oc_status oc_visit_keys(struct oc_ids *ids, oc_key_visitor *visit, void *state)
{
    struct run_of_ranks *run;
    OC_TRY(OC_ALLOCATE(ids->context, &run, 1));
    run->visit = visit;
    run->state = state;
    oc_status status = OC_OK;
    for (uint64_t first = 0; first < ids->count && status == OC_OK; first += RANKS_AT_ONCE)
        status = visit_run(ids, (uint32_t)first,
                           (uint32_t)oc_min(ids->count - first, RANKS_AT_ONCE), run);
    oc_free(ids->context, run);
    return status;
}
