#include "ingest/rank/ranking.h"

#include "ingest/rank/settle.h"
#include "ingest/scan.h"

#define BLOCK_POSITIONS ((uint64_t)1 << OC_BLOCK_BITS)
#define LONGEST_NUMBER 20

struct dealer {
    uint64_t position, end; /* of what is left of its block */
    uint64_t edges, mentions;
    bool weighted;
    uint8_t apart[88];
};

struct oc_ranking {
    struct oc_build *build;
    bool named;
    struct oc_pattern pattern;
    struct oc_ranges ranges; /* whose last log has the weights */
    uint64_t positions;      /* that have been handed out */
    struct dealer dealers[];
};

/* ---- From batches to mentions ---- */

/* Writes the digits so that they end at `end`. */
static struct oc_token spell(uint64_t number, char *end)
{
    char *start = end;
    do
        *--start = (char)('0' + number % 10);
    while (number /= 10);
    return (struct oc_token){start, (uint32_t)(end - start)};
}

/* Makes mentions of one end of a batch from `first` on, with any text that they need in `room`. */
static void mention(const struct oc_ranking *ranking, const struct oc_raw_batch *batch,
                    unsigned end, size_t first, char *room, struct oc_mentions *mentions)
{
    const uint64_t *numbers = batch->numbers[end];
    struct oc_token *ids = mentions->ids;
    size_t count = oc_min(batch->count - first, OC_MENTIONS);
    if (numbers && ranking->named) {
        for (size_t i = 0; i < count; i++)
            ids[i] = spell(numbers[first + i], room + (i + 1) * LONGEST_NUMBER);
    } else if (numbers) {
        for (size_t i = 0; i < count; i++, room += sizeof *numbers) {
            oc_set64(room, __builtin_bswap64(numbers[first + i]));
            ids[i] = (struct oc_token){room, sizeof *numbers};
        }
    } else if (batch->has_slack) {
        memcpy(ids, batch->names[end] + first, count * sizeof *ids);
    } else {
        const char *full = room + OC_MENTIONS_TEXT - OC_MAX_NAME_BYTES;
        size_t i = 0;
        for (; i < count && room <= full; room += ids[i++].length) {
            const struct oc_token name = batch->names[end][first + i];
            ids[i] = (struct oc_token){memcpy(room, name.text, name.length), name.length};
        }
        count = i;
    }
    mentions->count = count;
}

/* The batch's first edge is at `position`. */
static oc_status visit_batch(const struct oc_ranking *ranking, unsigned worker,
                             const struct oc_raw_batch *batch, uint64_t position,
                             oc_mentions_visitor *visit, void *state)
{
    const uint64_t step = position == OC_NOWHERE ? 0 : 1;
    char room[OC_MENTIONS_TEXT + OC_TOKEN_SLACK], packed[OC_MENTIONS_TEXT + OC_TOKEN_SLACK];
    struct oc_mentions mentions;
    for (unsigned end = 0; end < batch->ends; end++)
        for (size_t first = 0; first < batch->count; first += mentions.count) {
            mention(ranking, batch, end, first, room, &mentions);
            if (ranking->pattern.length > 0)
                mentions.count =
                    oc_pack_names(&ranking->pattern, mentions.ids, mentions.count, packed);
            for (size_t i = 0; i < mentions.count; i++)
                mentions.positions[i] = position + step * (2 * (first + i) + end);
            OC_TRY(visit(state, worker, &mentions));
        }
    return OC_OK;
}

static oc_status sample_batch(void *state, unsigned worker, const struct oc_raw_batch *batch)
{
    const struct oc_ranking *ranking = state;
    return visit_batch(ranking, worker, batch, OC_NOWHERE, oc_sample_mentions,
                       ranking->ranges.splitters);
}

/* A batch this long is trusted to tell of all the names. */
#define TELLING_NAMES 32

/* It cancels the replay once it has looked. */
static oc_status look_for_pattern(void *state, unsigned worker, const struct oc_raw_batch *batch)
{
    struct oc_ranking *ranking = state;
    char room[OC_MENTIONS_TEXT + OC_TOKEN_SLACK];
    struct oc_mentions mentions;
    (void)worker;
    if (batch->count < TELLING_NAMES || !batch->names[0])
        return OC_OK;
    struct oc_pattern patterns[2] = {0};
    for (unsigned end = 0; end < batch->ends; end++) {
        mention(ranking, batch, end, 0, room, &mentions);
        patterns[end] = oc_pattern_of(mentions.ids, mentions.count);
    }
    if (oc_same_pattern(&patterns[0], &patterns[batch->ends - 1]))
        ranking->pattern = patterns[0];
    return OC_ERROR_CANCELLED;
}

static oc_status find_pattern(struct oc_ranking *ranking)
{
    const oc_status status = oc_spool_replay(
        ranking->build->spool,
        &(struct oc_replay){.visit = look_for_pattern, .state = ranking, .workers = 1});
    return status == OC_ERROR_CANCELLED ? OC_OK : status;
}

/* ---- Dealing ---- */

static oc_status take_block(struct oc_ranking *ranking, struct dealer *dealer)
{
    dealer->position = oc_fetch_add(&ranking->positions, BLOCK_POSITIONS);
    dealer->end = dealer->position + BLOCK_POSITIONS;
    if (dealer->end < OC_NOWHERE)
        return OC_OK;
    return oc_fail(ranking->build->context, OC_ERROR_INPUT,
                   "a graph with names or sparse ids can have at most 2^39 edges");
}

/* Deals the first of `rest`, as many as the worker's block has room for, and takes them off. */
static oc_status deal_some(struct oc_ranking *ranking, unsigned worker, struct oc_raw_batch *rest)
{
    struct dealer *dealer = &ranking->dealers[worker];
    struct oc_ranges *ranges = &ranking->ranges;
    struct oc_raw_batch some = *rest;
    if (dealer->position == dealer->end)
        OC_TRY(take_block(ranking, dealer));
    some.count = oc_min(rest->count, (dealer->end - dealer->position) / 2);
    OC_TRY(visit_batch(ranking, worker, &some, dealer->position, oc_deal_mentions, ranges));
    if (some.weights) {
        struct oc_weight_range range;
        OC_TRY(oc_measure_weights(ranges->context, some.weights, some.count, &range));
        OC_TRY(oc_log_weights(oc_multilog_writer(ranges->logs, worker), ranges->count,
                              dealer->position, some.weights, some.count,
                              oc_narrowest_type(range)));
        dealer->weighted = true;
        rest->weights += some.count;
    }
    dealer->position += 2 * some.count;
    dealer->edges += some.count;
    rest->count -= some.count;
    for (unsigned end = 0; end < 2; end++)
        if (rest->numbers[end])
            rest->numbers[end] += some.count;
        else
            rest->names[end] += some.count;
    return OC_OK;
}

oc_status oc_ranking_add(struct oc_ranking *ranking, unsigned worker,
                         const struct oc_raw_batch *batch)
{
    ranking->dealers[worker].mentions += batch->ends * batch->count;
    if (batch->ends == 1)
        return visit_batch(ranking, worker, batch, OC_NOWHERE, oc_deal_mentions, &ranking->ranges);
    for (struct oc_raw_batch rest = *batch; rest.count > 0;)
        OC_TRY(deal_some(ranking, worker, &rest));
    return OC_OK;
}

static oc_status deal_batch(void *ranking, unsigned worker, const struct oc_raw_batch *batch)
{
    return oc_ranking_add(ranking, worker, batch);
}

/* ---- Starting ---- */

static oc_status copy_batch(void *spool, unsigned worker, const struct oc_raw_batch *batch)
{
    return oc_spool_add(spool, worker, batch);
}

/* Moves a few edges to a spool that is just large enough, so that the ranges can have the memory
 * of the old one. */
static oc_status shrink_spool(struct oc_build *build)
{
    struct oc_spool *old = build->spool;
    oc_status status = oc_spool_create(
        build->context, oc_spool_facts(old).bytes / 2 * 3 + OC_MIB / 2, 1, &build->spool);
    if (status == OC_OK)
        status = oc_spool_replay(
            old, &(struct oc_replay){.visit = copy_batch, .state = build->spool, .workers = 1});
    oc_spool_destroy(old);
    return status;
}

uint64_t oc_ranking_start_bytes(const struct oc_build *build)
{
    return 2 * oc_spool_facts(build->spool).bytes + OC_MIB + build->lone_memory / 50;
}

static oc_status start(struct oc_ranking *ranking, bool more)
{
    struct oc_build *build = ranking->build;
    oc_context *context = build->context;
    struct oc_ranges *ranges = &ranking->ranges;
    const struct oc_spool_facts facts = oc_spool_facts(build->spool);
    const uint64_t memory = oc_spool_memory(build) / 16 * 15;
    const unsigned workers =
        more ? context->threads
             : oc_appenders_for(context, oc_ranges_for(2, memory, facts.bytes), memory);
    const uint32_t count = oc_ranges_for(workers, memory, more ? UINT64_MAX : facts.bytes);
    struct oc_replay replay = {more ? NULL : "collecting ids", sample_batch, ranking,
                               more ? 1 : workers};
    ranking->named = facts.named;
    if (more)
        OC_TRY(shrink_spool(build));
    OC_TRY(facts.named && count > 1 ? find_pattern(ranking) : OC_OK);
    const uint64_t bytes = ranking->pattern.length > 0 ? facts.bytes / 2 : facts.bytes;
    OC_TRY(oc_splitters_create(context, count, bytes, &ranges->splitters));
    if (count > 1)
        OC_TRY(oc_spool_replay(build->spool, &replay));
    OC_TRY(oc_choose_splitters(ranges->splitters));
    OC_TRY(oc_ranges_open(ranges, workers, more ? memory : 2 * memory));
    replay.visit = deal_batch;
    OC_TRY(oc_spool_replay(build->spool, &replay));
    oc_spool_destroy(build->spool);
    build->spool = NULL;
    return OC_OK;
}

oc_status oc_ranking_create(struct oc_build *build, bool more, struct oc_ranking **ranking)
{
    oc_context *context = build->context;
    OC_TRY(oc_allocate(context, ranking, 1,
                       sizeof **ranking + context->threads * sizeof(struct dealer)));
    (*ranking)->build = build;
    (*ranking)->ranges.context = context;
    const oc_status status = start(*ranking, more);
    if (status != OC_OK) {
        oc_ranking_destroy(*ranking);
        *ranking = NULL;
    }
    return status;
}

void oc_ranking_destroy(struct oc_ranking *ranking)
{
    if (!ranking)
        return;
    oc_ranges_close(&ranking->ranges);
    oc_free(ranking->build->context, ranking);
}

/* ---- Finishing ---- */

static struct dealer add_up(const struct oc_ranking *ranking)
{
    struct dealer all = {0};
    for (unsigned i = 0; i < ranking->build->context->threads; i++) {
        all.edges += ranking->dealers[i].edges;
        all.mentions += ranking->dealers[i].mentions;
        all.weighted |= ranking->dealers[i].weighted;
    }
    return all;
}

uint64_t oc_ranking_edges(const struct oc_ranking *ranking)
{
    return add_up(ranking).edges;
}

static oc_status send_weights(const struct oc_ranges *ranges, struct oc_reunion *reunion)
{
    struct oc_scan scan = {ranges->context,       ranges->logs,    &ranges->plan,   OC_LOG_CONSUME,
                           reunion->plan.workers, oc_send_weights, .state = reunion};
    OC_TRY(oc_scan_log(&scan, ranges->count));
    return oc_multilog_flush(reunion->logs, reunion->windows, reunion->plan.logs);
}

/* What settling does not need keeps ranks off the disk. */
static oc_status rank(struct oc_ranking *ranking, struct oc_listing *listing,
                      struct oc_reunion *reunion)
{
    struct oc_build *build = ranking->build;
    struct oc_ranges *ranges = &ranking->ranges;
    OC_TRY(oc_multilog_flush(ranges->logs, 0, ranges->plan.logs));
    const uint64_t memory = oc_available(build->context);
    const uint64_t kept =
        oc_clamp(oc_settling_bytes(ranges) + memory / 8, memory / 3, memory / 6 * 5);
    OC_TRY(oc_reunion_open(reunion, memory - kept, memory / 4));
    if (reunion->weighted)
        OC_TRY(send_weights(ranges, reunion));

    const uint64_t workers =
        oc_clamp(oc_min(memory / (4 * OC_MIB), ranges->count), 1, reunion->plan.workers);
    OC_TRY(oc_listing_open(listing, (unsigned)workers, reunion->most_ids));
    OC_TRY(oc_settle_ranges(ranges, listing, reunion));
    oc_ranges_close(ranges);
    OC_TRY(oc_listing_finish(listing));
    oc_listing_close(listing);
    build->keys = build->declared = (struct oc_id_range){0, listing->claimed.ids};
    build->ranked = true;

    OC_TRY(oc_spool_create(build->context, oc_spool_memory(build), build->context->threads,
                           &build->spool));
    return oc_reunite(reunion, build->spool);
}

oc_status oc_ranking_finish(struct oc_ranking *ranking)
{
    const struct dealer all = add_up(ranking);
    struct oc_listing listing = {ranking->build, ranking->named, .pattern = ranking->pattern};
    struct oc_reunion reunion = {ranking->build->context, ranking->positions, all.mentions,
                                 .weighted = all.weighted};
    const oc_status status = rank(ranking, &listing, &reunion);
    oc_listing_close(&listing);
    oc_reunion_close(&reunion);
    return status;
}
