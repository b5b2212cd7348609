#include "base/parallel.h"
#include "ingest/order/order.h"
#include "ingest/rank/ranking.h"

/* A key costs a few nanoseconds, and ranking an id some tens, so ids count as dense even with gaps
 * several times their number. */
#define KEYS_PER_MENTION 4
#define KEYS_FOR_FREE 4096

/* The first edges, of about this many bytes, show whether ids are names. If so they are the sample
 * for ranking, and the rest need no spool. */
#define OPENING_BYTES (2 * OC_MIB)
#define OPENING_SHARE 64

struct oc_builder {
    struct oc_build build;
    uint64_t left_to_feeder; /* what was available once it was created */
    oc_spinlock lock;        /* guards build.declared */
    oc_spinlock opening_lock;
    bool opened;                /* from then on edges are added without that lock */
    oc_status failure;          /* to start the ranking */
    struct oc_ranking *ranking; /* takes the edges, if there is one */
};

oc_status oc_too_many_vertices(oc_context *context)
{
    return oc_fail(context, OC_ERROR_INPUT, "a graph can have at most %u vertices",
                   OC_MAX_VERTICES);
}

static oc_status run_step(struct oc_build *build, const char *phase,
                          oc_status (*step)(struct oc_build *build))
{
    const struct oc_phase_mark mark = oc_phase_begin(build->context);
    OC_TRY(step(build));
    oc_phase_end(build->context, &mark, phase, build->edges_given, "edges");
    return OC_OK;
}

oc_status oc_builder_create(oc_context *context, struct oc_builder **builder)
{
    OC_TRY(OC_ALLOCATE(context, builder, 1));
    struct oc_build *build = &(*builder)->build;
    build->context = context;
    build->memory = oc_available(context);
    build->lone_memory = oc_available_with(context, 1);
    const oc_status status =
        oc_spool_create(context, oc_spool_memory(build), context->threads, &build->spool);
    (*builder)->left_to_feeder = oc_available(context);
    if (status != OC_OK) {
        oc_builder_destroy(*builder);
        *builder = NULL;
    }
    return status;
}

void oc_builder_destroy(struct oc_builder *builder)
{
    if (!builder)
        return;
    struct oc_build *build = &builder->build;
    oc_multilog_destroy(build->arcs.logs);
    oc_free(build->context, build->arcs.starts);
    oc_free(build->context, build->loads);
    oc_order_forget(build);
    oc_close_windows(build);
    oc_ranking_destroy(builder->ranking);
    oc_spool_destroy(build->spool);
    oc_writer_destroy(build->writer);
    oc_free(build->context, builder);
}

static oc_status end_opening_if_due(struct oc_builder *builder)
{
    struct oc_build *build = &builder->build;
    const struct oc_spool_facts facts = oc_spool_facts(build->spool);
    if (facts.bytes < oc_min(build->lone_memory / OPENING_SHARE, OPENING_BYTES))
        return OC_OK;
    if (facts.named && oc_ranking_start_bytes(build) < oc_available(build->context) / 2)
        builder->failure = oc_ranking_create(build, true, &builder->ranking);
    __atomic_store_n(&builder->opened, true, __ATOMIC_RELEASE);
    return builder->failure;
}

static oc_status keep(struct oc_builder *builder, unsigned worker, const struct oc_raw_batch *batch)
{
    OC_TRY(builder->failure);
    return builder->ranking ? oc_ranking_add(builder->ranking, worker, batch)
                            : oc_spool_add(builder->build.spool, worker, batch);
}

static oc_status add(struct oc_builder *builder, unsigned worker, const struct oc_raw_batch *batch)
{
    if (__atomic_load_n(&builder->opened, __ATOMIC_ACQUIRE))
        return keep(builder, worker, batch);
    oc_lock(builder->build.context, &builder->opening_lock);
    oc_status status = keep(builder, worker, batch);
    if (status == OC_OK && !oc_load(&builder->opened))
        status = end_opening_if_due(builder);
    oc_unlock(&builder->opening_lock);
    return status;
}

oc_status oc_builder_add_numbers(struct oc_builder *builder, unsigned worker,
                                 const uint64_t *sources, const uint64_t *targets,
                                 const double *weights, size_t count)
{
    return add(builder, worker,
               &(struct oc_raw_batch){count, targets ? 2 : 1, .numbers = {sources, targets},
                                      .weights = targets ? weights : NULL});
}

oc_status oc_builder_add_padded(struct oc_builder *builder, unsigned worker,
                                const struct oc_token *sources, const struct oc_token *targets,
                                const double *weights, size_t count)
{
    return add(builder, worker,
               &(struct oc_raw_batch){count, targets ? 2 : 1, .names = {sources, targets},
                                      .weights = targets ? weights : NULL, .has_slack = true});
}

oc_status oc_builder_add_names(struct oc_builder *builder, unsigned worker,
                               const struct oc_token *sources, const struct oc_token *targets,
                               const double *weights, size_t count)
{
    const struct oc_raw_batch batch = {count, targets ? 2 : 1, .names = {sources, targets},
                                       .weights = targets ? weights : NULL};
    for (unsigned end = 0; end < batch.ends; end++)
        for (size_t i = 0; i < count; i++)
            if (batch.names[end][i].length - 1 >= OC_MAX_NAME_BYTES)
                return oc_fail(builder->build.context, OC_ERROR_INPUT,
                               "a name must have from 1 to %d bytes", OC_MAX_NAME_BYTES);
    return add(builder, worker, &batch);
}

uint64_t oc_feeder_memory(const struct oc_builder *builder)
{
    return builder->build.lone_memory / 6 * 5 / 8 * 7;
}

uint64_t oc_builder_edges(const struct oc_builder *builder)
{
    return builder->ranking ? oc_ranking_edges(builder->ranking)
                            : oc_spool_facts(builder->build.spool).edges;
}

static oc_status spool_range(struct oc_builder *builder, unsigned worker, struct oc_id_range range)
{
    uint64_t ids[OC_SPOOL_BATCH];
    for (uint64_t done = 0; done < range.count;) {
        const size_t count = oc_min(range.count - done, OC_SPOOL_BATCH);
        for (size_t i = 0; i < count; i++)
            ids[i] = range.first + done++;
        OC_TRY(oc_builder_add_numbers(builder, worker, ids, NULL, NULL, count));
    }
    return OC_OK;
}

static uint64_t last_of(struct oc_id_range range)
{
    return range.first + (range.count - 1);
}

/* Widens `range` to take in `more`, unless there is a gap between them. */
static bool join(struct oc_id_range *range, struct oc_id_range more)
{
    if (range->count == 0)
        *range = more;
    const uint64_t first = oc_min(range->first, more.first);
    const uint64_t reach = oc_max(last_of(*range), last_of(more)) - first;
    if (reach >= range->count + more.count)
        return false;
    *range = (struct oc_id_range){first, reach + 1};
    return true;
}

oc_status oc_builder_add_range(struct oc_builder *builder, unsigned worker, uint64_t first,
                               uint64_t count)
{
    const struct oc_id_range range = {first, count};
    if (count == 0)
        return OC_OK;
    if (count > OC_MAX_VERTICES)
        return oc_too_many_vertices(builder->build.context);
    if (last_of(range) < first)
        return oc_fail(builder->build.context, OC_ERROR_INPUT, "a range of ids goes past 2^64 - 1");
    oc_lock(builder->build.context, &builder->lock);
    const bool joined = join(&builder->build.declared, range);
    oc_unlock(&builder->lock);
    return joined ? OC_OK : spool_range(builder, worker, range);
}

static oc_status rank_ids(struct oc_builder *builder)
{
    struct oc_build *build = &builder->build;
    const struct oc_phase_mark mark = oc_phase_begin(build->context);
    oc_put(&builder->opened, true);
    OC_TRY(spool_range(builder, 0, build->declared));
    if (!builder->ranking)
        OC_TRY(oc_ranking_create(build, false, &builder->ranking));
    OC_TRY(oc_ranking_finish(builder->ranking));
    oc_ranking_destroy(builder->ranking);
    builder->ranking = NULL;
    oc_phase_end(build->context, &mark, "rank", build->edges_given, "edges");
    return OC_OK;
}

/* Takes the ids as they are if they are dense enough, and otherwise ranks them. */
static oc_status settle_keys(struct oc_builder *builder)
{
    struct oc_build *build = &builder->build;
    const struct oc_id_range declared = build->declared;
    if (declared.count > OC_MAX_VERTICES)
        return oc_too_many_vertices(build->context);
    if (builder->ranking)
        return rank_ids(builder);
    struct oc_spool_facts facts = oc_spool_facts(build->spool);
    if (declared.count > 0) {
        facts.least_id = oc_min(facts.least_id, declared.first);
        facts.largest_id = oc_max(facts.largest_id, last_of(declared));
        facts.mentions += declared.count;
    }
    if (facts.mentions == 0)
        return OC_OK;

    const uint64_t reach = facts.largest_id - facts.least_id;
    if (!facts.named &&
        reach < oc_min(KEYS_PER_MENTION * facts.mentions + KEYS_FOR_FREE, OC_MAX_VERTICES)) {
        build->keys = (struct oc_id_range){facts.least_id, reach + 1};
        return OC_OK;
    }
    return rank_ids(builder);
}

static oc_status seal(struct oc_build *build)
{
    return oc_writer_finish(build->writer, &build->header, &build->file_bytes);
}

static void describe(const struct oc_header *header, uint64_t edges_given, oc_import_report *report)
{
    report->directed = header->flags & OC_FORMAT_DIRECTED;
    report->weighted = header->weight_type != OC_WEIGHTS_NONE;
    report->named = header->id_kind == OC_IDS_NAMES;
    report->order = oc_order_name(header->order);
    report->vertices = header->vertices;
    report->edges = report->directed ? header->arcs : (header->arcs + header->self_loops) / 2;
    report->self_loops = header->self_loops;
    report->duplicates = edges_given - report->edges;
}

/* The feeder may have freed memory that it had before the builder, or kept some that it took. */
static void take_stock(struct oc_builder *builder)
{
    struct oc_build *build = &builder->build;
    const uint64_t available = oc_available(build->context), expected = builder->left_to_feeder;
    const uint64_t gained = oc_round_down(oc_excess(available, expected), OC_MIB);
    const uint64_t lost = oc_round_down(oc_excess(expected, available), 256 * OC_KIB);
    build->memory += gained - lost;
    build->lone_memory += gained - lost;
}

oc_status oc_builder_finish(struct oc_builder *builder, const struct oc_build_rules *rules,
                            struct oc_file *file, oc_import_report *report)
{
    struct oc_build *build = &builder->build;
    OC_TRY(builder->failure);
    take_stock(builder);
    build->rules = *rules;
    build->edges_given = oc_builder_edges(builder);
    build->header.version = OC_FORMAT_VERSION;
    build->header.flags = rules->directed ? OC_FORMAT_DIRECTED : 0;

    OC_TRY(oc_writer_create(file, build->memory / 60, &build->writer));
    OC_TRY(settle_keys(builder));
    const struct oc_spool_facts facts = oc_spool_facts(build->spool);
    if (rules->weighted || facts.weights.any)
        build->given_weights = oc_narrowest_type(facts.weights);
    OC_TRY(run_step(build, "count", oc_count_degrees));
    OC_TRY(run_step(build, "order", oc_choose_order));
    OC_TRY(run_step(build, "number", oc_number_vertices));
    OC_TRY(run_step(build, "spread", oc_spread_arcs));
    OC_TRY(run_step(build, "write", oc_write_lists));
    OC_TRY(run_step(build, "seal", seal));
    if (report) {
        describe(&build->header, facts.edges, report);
        report->bytes = build->file_bytes;
    }
    return OC_OK;
}
