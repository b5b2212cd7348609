/* Replaces names and sparse numbers by their ranks, however many there are.
 *
 * Edges are rewritten with the entries of a dictionary, which is emptied into a sorter whenever it
 * is full. Sorted by id, the entries yield the ranks, and those are scattered into a table by
 * entry. So only distinct ids are sorted, once for each filling, and the edges just go out to a
 * spool and come back. Before the table would outgrow memory, an epoch ends and entries start from
 * 0 again; each epoch has a window of the table and a reel of the spool.
 */
#include "ingest/ranking.h"

#include "ingest/dictionary.h"

#define LONGEST_EPOCH (1U << 31)

struct ranking {
    struct oc_build *build;
    struct oc_dictionary *dictionary;
    struct oc_id_entries entries;
    struct oc_spool *entered;
    uint32_t epoch;
    uint64_t epoch_length; /* that no epoch exceeds */
    uint64_t most_entries; /* in one so far */
    struct oc_scatter ranks;
};

/* Adds the edges of `batch` to a spool, with other ends. */
static oc_status respool(struct oc_spool *spool, unsigned worker, const struct oc_raw_batch *batch,
                         const uint64_t *ends)
{
    const struct oc_raw_batch edges = {batch->count, 2, .numbers = {ends, ends + batch->count},
                                       .weights = batch->weights};
    return oc_spool_add(spool, worker, &edges);
}

/* ---- From ids to entries ---- */

static oc_status enter_batch(void *state, unsigned worker, const struct oc_raw_batch *batch)
{
    const struct ranking *ranking = state;
    uint64_t entries[2 * OC_SPOOL_BATCH];
    for (unsigned end = 0; end < batch->ends; end++)
        oc_dictionary_look_up(ranking->dictionary, worker, batch, end,
                              entries + end * batch->count);
    return batch->ends == 2 ? respool(ranking->entered, worker, batch, entries) : OC_OK;
}

static oc_status empty_dictionary(struct ranking *ranking)
{
    ranking->most_entries =
        oc_max(ranking->most_entries, oc_dictionary_entries(ranking->dictionary));
    return oc_dictionary_empty(ranking->dictionary, ranking->entries.sorter,
                               ranking->entries.plan.workers, (uint64_t)ranking->epoch << 32);
}

static bool is_crowded(void *state)
{
    return oc_dictionary_is_crowded(((const struct ranking *)state)->dictionary);
}

static oc_status make_room(void *state)
{
    struct ranking *ranking = state;
    struct oc_dictionary *dictionary = ranking->dictionary;
    OC_TRY(oc_dictionary_grow(dictionary));
    if (!oc_dictionary_is_crowded(dictionary))
        return OC_OK;
    OC_TRY(empty_dictionary(ranking));
    if (oc_dictionary_entries(dictionary) + oc_dictionary_capacity(dictionary) <=
        ranking->epoch_length)
        return OC_OK;
    oc_dictionary_restart(dictionary);
    ranking->epoch++;
    return oc_spool_change_reel(ranking->entered);
}

static oc_status furnish(struct ranking *ranking)
{
    const struct oc_build *build = ranking->build;
    oc_context *context = build->context;
    const struct oc_spool_facts ids = oc_spool_facts(build->spool);
    const uint64_t spool_memory = build->lone_memory / 8;
    const uint64_t memory = oc_excess(oc_available(context), spool_memory / 8 * 9);
    /* Many piles get more, since each has buffers and they do not fill quite evenly. */
    const uint64_t sorter_memory =
        oc_min(build->lone_memory / 64 * (context->threads > 2 ? 20 : 17), memory / 20 * 11);
    OC_TRY(oc_dictionary_create(context, &ids, (memory - sorter_memory) / 6 * 5,
                                &ranking->dictionary));

    const uint64_t piles = oc_min(oc_sorter_workers_for(context, sorter_memory),
                                  oc_dictionary_workers(ranking->dictionary));
    ranking->entries.plan = (struct oc_sorter_plan){ids.named ? 1 : 2, 1, ids.named,
                                                    (unsigned)piles, .memory = sorter_memory};
    OC_TRY(oc_sorter_create(context, &ranking->entries.plan, &ranking->entries.sorter));

    /* An epoch that ends has thus used more than half of its entries. */
    ranking->epoch_length =
        oc_clamp(build->memory / 3 / sizeof(uint32_t),
                 3 * oc_dictionary_capacity(ranking->dictionary), LONGEST_EPOCH);
    const uint64_t most_epochs = ids.mentions / (ranking->epoch_length / 2) + 1;
    return oc_spool_create(context, spool_memory, (uint32_t)most_epochs, &ranking->entered);
}

static oc_status enter_ids(struct ranking *ranking)
{
    struct oc_build *build = ranking->build;
    OC_TRY(furnish(ranking));
    const struct oc_replay replay = {"collecting ids",
                                     enter_batch,
                                     ranking,
                                     .workers = oc_dictionary_workers(ranking->dictionary),
                                     .must_pause = is_crowded,
                                     .resume = make_room};
    OC_TRY(oc_spool_replay(build->spool, &replay));
    oc_spool_destroy(build->spool);
    build->spool = NULL;
    OC_TRY(empty_dictionary(ranking));
    oc_dictionary_destroy(ranking->dictionary);
    ranking->dictionary = NULL;
    return OC_OK;
}

/* ---- Edges between ranks ---- */

static oc_status rank_batch(void *state, unsigned worker, const struct oc_raw_batch *batch)
{
    const struct ranking *ranking = state;
    uint64_t ranks[2 * OC_SPOOL_BATCH];
    for (unsigned end = 0; end < 2; end++)
        for (size_t i = 0; i < batch->count; i++)
            ranks[end * batch->count + i] = ranking->ranks.window[batch->numbers[end][i]];
    return respool(ranking->build->spool, worker, batch, ranks);
}

static oc_status rank(struct ranking *ranking)
{
    struct oc_build *build = ranking->build;
    uint64_t vertices;
    OC_TRY(enter_ids(ranking));
    OC_TRY(oc_scatter_open(build->context, ranking->epoch + 1, ranking->most_entries,
                           ranking->entries.plan.workers, build->memory / 10, &ranking->ranks));
    OC_TRY(oc_write_ids(build, &ranking->entries, &ranking->ranks, &vertices));
    oc_sorter_destroy(ranking->entries.sorter);
    ranking->entries.sorter = NULL;

    OC_TRY(oc_spool_create(build->context, build->lone_memory / 6, 1, &build->spool));
    struct oc_replay replay = {"replacing ids", rank_batch, .state = ranking};
    for (; replay.reel <= ranking->epoch; replay.reel++) {
        OC_TRY(oc_scatter_load(&ranking->ranks, replay.reel, replay.task));
        OC_TRY(oc_spool_replay(ranking->entered, &replay));
    }
    build->keys = build->declared = (struct oc_id_range){0, vertices};
    build->ranked = true;
    return OC_OK;
}

oc_status oc_rank_ids(struct oc_build *build)
{
    struct ranking ranking = {.build = build};
    const oc_status status = rank(&ranking);
    oc_scatter_close(&ranking.ranks);
    oc_spool_destroy(ranking.entered);
    oc_sorter_destroy(ranking.entries.sorter);
    oc_dictionary_destroy(ranking.dictionary);
    return status;
}
