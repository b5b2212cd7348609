/* The pool of a multi-log, and appending. */
#include <unistd.h>

#include "logs/multilog_parts.h"

#define LEAST_SEGMENT (64 * OC_KIB)
#define FAIR_SEGMENT (256 * OC_KIB)
#define LARGEST_SEGMENT OC_MIB
#define LEAST_SPARE_PAGES 16

/* Longer top pages only spread the workers' writes over more of the processor's cache. */
#define AMPLE_PAGE (16 * OC_KIB)

/* A page of this length takes hundreds of records to fill, so turning it costs little. */
#define FAIR_PAGE (2 * OC_KIB)

/* Reading the whole blocks of a chunk of this length wastes a sixteenth. */
#define FAIR_CHUNK (64 * OC_KIB)

#define LARGEST_BATCH 16
#define QUEUE_BYTES (8 * OC_KIB)

uint64_t oc_mapping_overhead(void)
{
    return 2 * (uint64_t)sysconf(_SC_PAGESIZE);
}

static uint64_t top_pages_for(const struct oc_multilog_plan *plan)
{
    return (uint64_t)(plan->open_logs ? plan->open_logs : plan->logs) * plan->workers;
}

/* Workers' rows of tops start on cache lines of their own. */
static uint64_t tops_stride(const struct oc_multilog_plan *plan)
{
    return oc_round_up(plan->logs, 4) + 4;
}

static uint64_t bookkeeping_for(const struct oc_multilog_plan *plan)
{
    const uint64_t each_worker =
        tops_stride(plan) * sizeof(struct oc_log_top) + sizeof(struct oc_log_stock);
    return plan->logs * sizeof(struct oc_log) + plan->workers * each_worker + QUEUE_BYTES +
           5 * oc_mapping_overhead();
}

static uint64_t least_page_for(const struct oc_multilog_plan *plan)
{
    return oc_round_up(oc_max(plan->largest_record, OC_LOG_LEAST_PAGE), 64);
}

static uint64_t least_segment_for(uint64_t page)
{
    return oc_max(LEAST_SEGMENT, oc_round_up(2 * page + sizeof(struct oc_log_links), 4 * OC_KIB));
}

uint64_t oc_multilog_least(const struct oc_multilog_plan *plan)
{
    const uint64_t page = least_page_for(plan);
    return bookkeeping_for(plan) + OC_LOG_STAGES * least_segment_for(page) +
           (top_pages_for(plan) + plan->workers + LEAST_SPARE_PAGES) *
               (page + sizeof(struct oc_log_page));
}

/* Top pages get a quarter of the pool, and less if that makes fair ones: the rest is what holds
 * records, and makes chunks long. */
static uint64_t page_for(const struct oc_multilog_plan *plan, uint64_t memory_for_each)
{
    const uint64_t share = oc_clamp(2 * (uint64_t)plan->workers, 4, 16);
    const uint64_t page = oc_max(memory_for_each / share, oc_min(memory_for_each / 4, FAIR_PAGE));
    return oc_max(oc_round_down(oc_min(page, AMPLE_PAGE), 64), least_page_for(plan));
}

struct oc_log_sizes oc_log_sizes_for(const struct oc_multilog_plan *plan)
{
    const uint64_t workers = plan->workers, tops = top_pages_for(plan);
    const uint64_t least_pages = tops + workers + LEAST_SPARE_PAGES;
    const uint64_t memory = oc_excess(plan->memory, bookkeeping_for(plan));
    const uint64_t page = page_for(plan, memory / least_pages);

    /* Stages get an eighth of what is spare. Each worker has a spiller if that allows, but two do
     * better with one's long segments. */
    const uint64_t staged = oc_excess(plan->memory, oc_multilog_least(plan)) / 8 / OC_LOG_STAGES;
    const uint64_t spillers = oc_clamp(staged / (2 * least_segment_for(page)), 1,
                                       workers > 2 ? oc_min(workers, OC_LOG_MOST_SPILLERS) : 1);
    const uint64_t largest_segment = oc_max(LARGEST_SEGMENT / spillers, FAIR_SEGMENT);
    const uint64_t segment =
        oc_max(oc_round_down(oc_min(staged / spillers, largest_segment), LEAST_SEGMENT),
               least_segment_for(page));
    const uint64_t spilling = spillers * OC_LOG_STAGES * segment + (spillers - 1) * QUEUE_BYTES;

    /* Each worker may have a reader, whose buffers hold whole chunks. */
    const uint64_t largest_chunk =
        oc_clamp(2 * OC_LOG_LARGEST_PIECE / workers, FAIR_CHUNK, OC_LOG_LARGEST_PIECE);
    const uint64_t pages =
        oc_clamp(oc_excess(memory, spilling) / (page + sizeof(struct oc_log_page)), least_pages,
                 OC_NO_PAGE - 1);
    const uint64_t batch = oc_min(1 + (pages - least_pages) / workers / 64, LARGEST_BATCH);
    const uint64_t most_filed = pages - tops - workers * (2 * batch - 1);
    return (struct oc_log_sizes){
        .page = (uint32_t)page,
        .chunk = (uint32_t)oc_clamp(segment / (spillers > 1 ? 2 : 4), page, largest_chunk),
        .segment = (uint32_t)segment,
        .top_pages = (uint32_t)tops,
        .pages = (uint32_t)pages,
        .batch = (uint32_t)batch,
        .most_filed = (uint32_t)most_filed,
        .calm_filed = (uint32_t)(most_filed - oc_min(most_filed / 16, spillers * segment / page)),
        .spillers = (unsigned)spillers,
    };
}

uint64_t oc_multilog_memory_for(const struct oc_multilog_plan *plan, uint64_t bytes)
{
    return oc_multilog_least(plan) + bytes + top_pages_for(plan) * 3 * FAIR_PAGE;
}

/* A flush files the top pages, which are half empty. */
uint64_t oc_multilog_capacity(const struct oc_multilog_plan *plan)
{
    const struct oc_log_sizes sizes = oc_log_sizes_for(plan);
    return oc_excess(sizes.calm_filed, sizes.top_pages / 2) * sizes.page;
}

/* A log is spilled at about twice the mean length, and a chunk is read with a block too many. */
uint64_t oc_multilog_traffic(const struct oc_multilog_plan *plan, uint64_t bytes)
{
    const struct oc_log_sizes sizes = oc_log_sizes_for(plan);
    const uint64_t spilled = oc_excess(bytes, oc_multilog_capacity(plan));
    const uint64_t mean =
        (uint64_t)sizes.most_filed * sizes.page / (sizes.top_pages / plan->workers);
    return 2 * spilled + spilled / oc_clamp(2 * mean, sizes.page, sizes.chunk) * OC_PAGE_BYTES;
}

static oc_status furnish(struct oc_multilog *logs)
{
    oc_context *context = logs->context;
    const struct oc_log_sizes sizes = logs->sizes;
    const uint64_t stages = (uint64_t)sizes.spillers * OC_LOG_STAGES;
    OC_TRY(OC_ALLOCATE(context, &logs->logs, logs->plan.logs));
    OC_TRY(OC_ALLOCATE(context, &logs->tops, tops_stride(&logs->plan) * logs->plan.workers));
    OC_TRY(OC_ALLOCATE(context, &logs->stocks, logs->plan.workers));
    OC_TRY(OC_ALLOCATE(context, &logs->pages, sizes.pages));
    OC_TRY(
        OC_ALLOCATE(context, &logs->pool, (uint64_t)sizes.pages * sizes.page + OC_LOG_ALIGNMENT));
    OC_TRY(OC_ALLOCATE(context, &logs->stage_memory, stages * sizes.segment));
    OC_TRY(OC_ALLOCATE(context, &logs->spillers, sizes.spillers));
    for (uint64_t i = 0; i < stages; i++)
        logs->spillers[i / OC_LOG_STAGES].stages[i % OC_LOG_STAGES].bytes =
            logs->stage_memory + i * sizes.segment;
    for (unsigned i = 0; i < sizes.spillers; i++)
        OC_TRY(oc_queue_create(context, &logs->spillers[i].queue));
    return OC_OK;
}

oc_status oc_multilog_create(oc_context *context, const struct oc_multilog_plan *plan,
                             struct oc_multilog **logs)
{
    OC_TRY(OC_ALLOCATE(context, logs, 1));
    **logs = (struct oc_multilog){.context = context,
                                  .plan = *plan,
                                  .sizes = oc_log_sizes_for(plan),
                                  .free_page = OC_NO_PAGE};
    const oc_status status = furnish(*logs);
    if (status != OC_OK) {
        oc_multilog_destroy(*logs);
        *logs = NULL;
    }
    return status;
}

void oc_multilog_destroy(struct oc_multilog *logs)
{
    if (!logs)
        return;
    oc_context *context = logs->context;
    for (unsigned i = 0; logs->spillers && i < logs->sizes.spillers; i++)
        oc_queue_destroy(logs->spillers[i].queue);
    oc_file_close(&logs->file);
    oc_free(context, logs->spillers);
    oc_free(context, logs->live_chunks);
    oc_free(context, logs->stage_memory);
    oc_free(context, logs->pool);
    oc_free(context, logs->pages);
    oc_free(context, logs->stocks);
    oc_free(context, logs->tops);
    oc_free(context, logs->logs);
    oc_free(context, logs);
}

struct oc_log_writer oc_multilog_writer(struct oc_multilog *logs, unsigned worker)
{
    return (struct oc_log_writer){logs, logs->tops + worker * tops_stride(&logs->plan)};
}

uint32_t oc_multilog_page_bytes(const struct oc_multilog *logs)
{
    return logs->sizes.page;
}

uint64_t oc_log_bytes(const struct oc_multilog *logs, uint32_t log)
{
    return oc_load(&logs->logs[log].bytes);
}

/* ---- The pool ---- */

void oc_log_free_pages(struct oc_multilog *logs, struct oc_log_chain pages)
{
    uint32_t last = pages.first;
    for (uint32_t i = 1; i < pages.count; i++)
        last = logs->pages[last].next;
    oc_lock(logs->context, &logs->pool_lock);
    logs->pages[last].next = logs->free_page;
    logs->free_page = pages.first;
    oc_fetch_add(&logs->filed_pages, -(int64_t)pages.count);
    oc_unlock(&logs->pool_lock);
}

/* The last pages freed come first: they are still in the processor's cache. */
static struct oc_log_chain take_batch(struct oc_multilog *logs)
{
    oc_lock(logs->context, &logs->pool_lock);
    struct oc_log_chain taken = {logs->free_page, 0};
    for (; taken.count < logs->sizes.batch && logs->free_page != OC_NO_PAGE; taken.count++)
        logs->free_page = logs->pages[logs->free_page].next;
    while (taken.count < logs->sizes.batch && logs->untouched_page < logs->sizes.pages)
        oc_log_push(logs, &taken, logs->untouched_page++);
    oc_unlock(&logs->pool_lock);
    return taken;
}

/* The pool is empty only while other workers hold pages that they are spilling. */
static oc_status restock(struct oc_multilog *logs, unsigned worker)
{
    struct oc_log_stock *stock = &logs->stocks[worker];
    oc_fetch_add(&logs->filed_pages, stock->unreported);
    stock->unreported = 0;
    for (unsigned tries = 0; tries <= logs->plan.workers; tries++) {
        OC_TRY(oc_log_relieve(logs, worker));
        stock->free = take_batch(logs);
        if (stock->free.count > 0)
            return OC_OK;
        oc_log_await_spills(logs);
    }
    return oc_fail(logs->context, OC_ERROR_MEMORY, "more logs are open than were planned for");
}

/* ---- Turning and flushing ---- */

static unsigned worker_of(struct oc_log_writer writer)
{
    return (unsigned)((uint64_t)(writer.tops - writer.logs->tops) /
                      tops_stride(&writer.logs->plan));
}

/* The caller reports the page as filed. */
static void file_top(struct oc_multilog *logs, struct oc_log_top *top, struct oc_log *log)
{
    const uint8_t *start = top->end - logs->sizes.page;
    const uint32_t page = (uint32_t)((uint64_t)(start - logs->pool) / logs->sizes.page);
    const uint32_t size = (uint32_t)(top->at - start);
    *top = (struct oc_log_top){NULL, NULL};
    if (size == 0) {
        oc_log_free_pages(logs, (struct oc_log_chain){page, 1});
        return;
    }
    oc_fetch_add(&log->bytes, size);
    struct oc_log_chain chain = oc_log_chain_of(log);
    do
        logs->pages[page] = (struct oc_log_page){chain.first, size};
    while (!oc_log_replace_chain(log, &chain, (struct oc_log_chain){page, chain.count + 1}));
}

oc_status oc_log_turn_page(struct oc_log_writer writer, uint32_t log)
{
    struct oc_multilog *logs = writer.logs;
    const unsigned worker = worker_of(writer);
    struct oc_log_stock *stock = &logs->stocks[worker];
    struct oc_log_top *top = &writer.tops[log];
    if (top->end) {
        file_top(logs, top, &logs->logs[log]);
        stock->unreported++;
    }
    if (stock->free.count == 0)
        OC_TRY(restock(logs, worker));
    const uint32_t page = stock->free.first;
    stock->free = (struct oc_log_chain){logs->pages[page].next, stock->free.count - 1};
    top->at = oc_log_page_bytes(logs, page);
    top->end = top->at + logs->sizes.page;
    return OC_OK;
}

oc_status oc_log_flush_writer(struct oc_log_writer writer, uint32_t first, uint32_t end)
{
    struct oc_multilog *logs = writer.logs;
    uint32_t filed = 0;
    for (uint32_t log = first; log < end; log++)
        if (writer.tops[log].end) {
            file_top(logs, &writer.tops[log], &logs->logs[log]);
            filed++;
        }
    if (filed == 0)
        return OC_OK;
    oc_fetch_add(&logs->filed_pages, filed);
    return oc_log_relieve(logs, worker_of(writer));
}

oc_status oc_multilog_flush(struct oc_multilog *logs, uint32_t first, uint32_t end)
{
    for (unsigned worker = 0; worker < logs->plan.workers; worker++)
        OC_TRY(oc_log_flush_writer(oc_multilog_writer(logs, worker), first, end));
    return OC_OK;
}
