/* Appending to a multi-log, and spilling it. */
#include "logs/multilog_parts.h"

#define LEAST_SEGMENT (64 * OC_KIB)
#define LARGEST_SEGMENT OC_MIB
#define LEAST_SPARE_PAGES 16

/* Longer top pages only spread the workers' writes over more of the processor's cache. */
#define AMPLE_PAGE (16 * OC_KIB)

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
    const uint64_t queue_and_rounding = 48 * OC_KIB;
    return plan->logs * sizeof(struct oc_log) +
           tops_stride(plan) * plan->workers * sizeof(struct oc_log_top) + queue_and_rounding;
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

struct oc_log_sizes oc_log_sizes_for(const struct oc_multilog_plan *plan)
{
    const uint64_t tops = top_pages_for(plan),
                   least_pages = tops + plan->workers + LEAST_SPARE_PAGES;
    const uint64_t memory = oc_excess(plan->memory, bookkeeping_for(plan));
    /* Top pages get a quarter of the pool: the rest is what makes chunks long. */
    const uint64_t page = oc_max(oc_round_down(oc_min(memory / 4 / least_pages, AMPLE_PAGE), 64),
                                 least_page_for(plan));
    const uint64_t spare = oc_excess(plan->memory, oc_multilog_least(plan));
    const uint64_t segment = oc_clamp(oc_round_down(spare / 24, LEAST_SEGMENT),
                                      least_segment_for(page), LARGEST_SEGMENT);
    const uint64_t pages =
        oc_excess(memory, OC_LOG_STAGES * segment) / (page + sizeof(struct oc_log_page));
    return (struct oc_log_sizes){
        .page = (uint32_t)page,
        .chunk = (uint32_t)oc_clamp(segment / 4, page, OC_LOG_LARGEST_PIECE),
        .segment = (uint32_t)segment,
        .top_pages = (uint32_t)tops,
        .pages = (uint32_t)oc_clamp(pages, least_pages, OC_NO_PAGE - 1),
    };
}

static oc_status furnish(struct oc_multilog *logs)
{
    oc_context *context = logs->context;
    const struct oc_log_sizes sizes = logs->sizes;
    OC_TRY(OC_ALLOCATE(context, &logs->logs, logs->plan.logs));
    OC_TRY(OC_ALLOCATE(context, &logs->tops, tops_stride(&logs->plan) * logs->plan.workers));
    OC_TRY(OC_ALLOCATE(context, &logs->pages, sizes.pages));
    OC_TRY(
        OC_ALLOCATE(context, &logs->pool, (uint64_t)sizes.pages * sizes.page + OC_LOG_ALIGNMENT));
    OC_TRY(OC_ALLOCATE(context, &logs->stage_memory, (uint64_t)OC_LOG_STAGES * sizes.segment));
    for (size_t i = 0; i < OC_LOG_STAGES; i++)
        logs->stages[i].bytes = logs->stage_memory + i * sizes.segment;
    return oc_queue_create(context, &logs->queue);
}

oc_status oc_multilog_create(oc_context *context, const struct oc_multilog_plan *plan,
                             struct oc_multilog **logs)
{
    OC_TRY(OC_ALLOCATE(context, logs, 1));
    **logs = (struct oc_multilog){.context = context,
                                  .plan = *plan,
                                  .sizes = oc_log_sizes_for(plan),
                                  .free_page = OC_NO_PAGE,
                                  .epoch = 1};
    pthread_mutex_init(&(*logs)->file_lock, NULL);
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
    oc_queue_destroy(logs->queue);
    oc_file_close(&logs->file);
    pthread_mutex_destroy(&logs->file_lock);
    oc_free(context, logs->live_chunks);
    oc_free(context, logs->stage_memory);
    oc_free(context, logs->pool);
    oc_free(context, logs->pages);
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

static void push_free(struct oc_multilog *logs, uint32_t page)
{
    logs->pages[page].next = logs->free_page;
    logs->free_page = page;
}

void oc_log_free_page(struct oc_multilog *logs, uint32_t page)
{
    oc_lock(logs->context, &logs->pool_lock);
    push_free(logs, page);
    oc_put(&logs->filed_pages, logs->filed_pages - 1);
    oc_unlock(&logs->pool_lock);
}

/* The last page freed comes first: it is still in the processor's cache. */
static uint32_t take_page(struct oc_multilog *logs)
{
    oc_lock(logs->context, &logs->pool_lock);
    uint32_t page = logs->free_page;
    if (page != OC_NO_PAGE)
        logs->free_page = logs->pages[page].next;
    else if (logs->untouched_page < logs->sizes.pages)
        page = logs->untouched_page++;
    oc_unlock(&logs->pool_lock);
    return page;
}

static void file_top(struct oc_multilog *logs, struct oc_log_top *top, struct oc_log *log)
{
    const uint8_t *start = top->end - logs->sizes.page;
    const uint32_t page = (uint32_t)((uint64_t)(start - logs->pool) / logs->sizes.page);
    const uint32_t size = (uint32_t)(top->at - start);
    *top = (struct oc_log_top){NULL, NULL};

    oc_lock(logs->context, &logs->pool_lock);
    if (size == 0) {
        push_free(logs, page);
    } else {
        logs->pages[page] = (struct oc_log_page){log->first_page, size};
        log->first_page = page;
        log->page_count++;
        oc_put(&log->bytes, log->bytes + size);
        oc_put(&logs->filed_pages, logs->filed_pages + 1);
    }
    oc_unlock(&logs->pool_lock);
}

/* ---- The file: all under its lock ---- */

static oc_status open_segment(struct oc_multilog *logs)
{
    if (!logs->file.context)
        OC_TRY(oc_file_scratch(logs->context, OC_FILE_DIRECT, &logs->file));
    uint32_t segment = logs->first_free_segment;
    while (segment < logs->segment_room && logs->live_chunks[segment])
        segment++;
    if (segment == logs->segment_room) {
        const uint32_t room = segment + segment / 2 + 256;
        OC_TRY(OC_RESIZE(logs->context, &logs->live_chunks, room));
        logs->segment_room = room;
    }
    logs->segment = segment;
    logs->first_free_segment = segment + 1;
    return oc_queue_wait(logs->queue, &logs->stages[logs->stage].ticket);
}

static oc_status write_stage(struct oc_multilog *logs)
{
    struct oc_log_stage *stage = &logs->stages[logs->stage];
    const uint32_t size = (uint32_t)oc_round_up(logs->staged_bytes, OC_PAGE_BYTES);
    if (size == 0)
        return OC_OK;
    logs->stage = (logs->stage + 1) % OC_LOG_STAGES;
    logs->staged_bytes = 0;
    oc_count(logs->context, OC_LOG_WRITE_BYTES, size);
    OC_TRY(oc_queue_write(logs->queue, &logs->file, (uint64_t)logs->segment * logs->sizes.segment,
                          stage->bytes, size, &stage->ticket));
    return oc_queue_submit(logs->queue);
}

oc_status oc_log_settle(struct oc_multilog *logs)
{
    OC_TRY(write_stage(logs));
    for (size_t i = 0; i < OC_LOG_STAGES; i++)
        OC_TRY(oc_queue_wait(logs->queue, &logs->stages[i].ticket));
    logs->epoch++;
    return OC_OK;
}

/* Going round, and passing over the logs that are shorter than the average, finds each at about
 * twice the average. NULL if every filed page is a reader's. */
static struct oc_log *choose_victim(struct oc_multilog *logs)
{
    const uint32_t count = logs->plan.logs;
    const uint64_t enough =
        oc_clamp(logs->filed_pages / (logs->sizes.top_pages / logs->plan.workers), 1,
                 logs->sizes.chunk / logs->sizes.page);
    struct oc_log *longest = NULL;
    for (uint32_t i = 0; i < count; i++) {
        struct oc_log *log = &logs->logs[logs->hand];
        logs->hand = logs->hand ? logs->hand - 1 : count - 1;
        if (log->pinned || log->page_count == 0)
            continue;
        if (log->page_count >= enough)
            return log;
        if (!longest || log->page_count > longest->page_count)
            longest = log;
    }
    return longest;
}

struct pages {
    struct oc_log *log;
    uint32_t first, count, bytes;
};

static struct pages detach_pages(struct oc_multilog *logs, uint64_t room)
{
    oc_lock(logs->context, &logs->pool_lock);
    struct oc_log *log = choose_victim(logs);
    struct pages taken = {log, log ? log->first_page : OC_NO_PAGE, 0, 0};
    while (log && log->page_count > 0 && taken.bytes + logs->pages[log->first_page].size <= room) {
        taken.bytes += logs->pages[log->first_page].size;
        taken.count++;
        log->first_page = logs->pages[log->first_page].next;
        log->page_count--;
    }
    oc_unlock(&logs->pool_lock);
    return taken;
}

static void stage_chunk(struct oc_multilog *logs, struct pages pages)
{
    struct oc_log_links *links = &pages.log->links;
    uint8_t *stage = logs->stages[logs->stage].bytes, *at = stage + logs->staged_bytes;
    const uint64_t offset = (uint64_t)logs->segment * logs->sizes.segment + logs->staged_bytes;
    const struct oc_log_address chunk = {offset / OC_LOG_ALIGNMENT, pages.bytes,
                                         links->count == OC_LOG_LINKS};
    if (chunk.linked) {
        memcpy(at, links, sizeof *links);
        at += sizeof *links;
        links->count = 0;
    }
    links->chunks[links->count++] = chunk;
    for (uint32_t i = 0, page = pages.first; i < pages.count; i++) {
        const struct oc_log_page filed = logs->pages[page];
        memcpy(at, oc_log_page_bytes(logs, page), filed.size);
        at += filed.size;
        oc_log_free_page(logs, page);
        page = filed.next;
    }
    pages.log->staged_in = logs->epoch;
    logs->live_chunks[logs->segment]++;
    logs->staged_bytes = (uint32_t)oc_round_up((uint64_t)(at - stage), OC_LOG_ALIGNMENT);
}

static uint64_t stage_room(const struct oc_multilog *logs)
{
    return oc_excess(logs->sizes.segment, logs->staged_bytes + sizeof(struct oc_log_links));
}

/* Spills until at most `limit` pages are filed, or the rest are in readers' hands. */
static oc_status spill(struct oc_multilog *logs, uint64_t limit)
{
    while (oc_load(&logs->filed_pages) > limit) {
        if (logs->staged_bytes == 0)
            OC_TRY(open_segment(logs));
        const struct pages pages = detach_pages(logs, oc_min(stage_room(logs), logs->sizes.chunk));
        if (!pages.log) {
            logs->first_free_segment = (uint32_t)oc_min(logs->first_free_segment, logs->segment);
            break;
        }
        stage_chunk(logs, pages);
        if (stage_room(logs) < logs->sizes.page || logs->live_chunks[logs->segment] == UINT16_MAX)
            OC_TRY(write_stage(logs));
    }
    return OC_OK;
}

void oc_log_free_chunk(struct oc_multilog *logs, struct oc_log_address chunk)
{
    const uint32_t segment =
        (uint32_t)((uint64_t)chunk.offset * OC_LOG_ALIGNMENT / logs->sizes.segment);
    pthread_mutex_lock(&logs->file_lock);
    if (--logs->live_chunks[segment] == 0)
        logs->first_free_segment = (uint32_t)oc_min(logs->first_free_segment, segment);
    pthread_mutex_unlock(&logs->file_lock);
}

/* ---- Turning and flushing ---- */

/* Leaves a page for every top. One worker starts a little early, so that the others need not wait
 * for it. */
static oc_status relieve(struct oc_multilog *logs)
{
    const uint64_t limit = logs->sizes.pages - logs->sizes.top_pages - logs->plan.workers;
    const uint64_t early = limit - oc_min(limit / 16, logs->sizes.segment / logs->sizes.page);
    const uint64_t filed = oc_load(&logs->filed_pages);
    if (filed > limit)
        pthread_mutex_lock(&logs->file_lock);
    else if (filed <= early || pthread_mutex_trylock(&logs->file_lock) != 0)
        return OC_OK;
    const oc_status status = spill(logs, early);
    pthread_mutex_unlock(&logs->file_lock);
    return status;
}

oc_status oc_log_turn_page(struct oc_log_writer writer, uint32_t log)
{
    struct oc_multilog *logs = writer.logs;
    struct oc_log_top *top = &writer.tops[log];
    if (top->end)
        file_top(logs, top, &logs->logs[log]);
    OC_TRY(relieve(logs));
    const uint32_t page = take_page(logs);
    if (page == OC_NO_PAGE)
        return oc_fail(logs->context, OC_ERROR_MEMORY, "more logs are open than were planned for");
    top->at = oc_log_page_bytes(logs, page);
    top->end = top->at + logs->sizes.page;
    return OC_OK;
}

oc_status oc_multilog_flush(struct oc_multilog *logs, uint32_t first, uint32_t end)
{
    for (unsigned worker = 0; worker < logs->plan.workers; worker++) {
        struct oc_log_top *tops = oc_multilog_writer(logs, worker).tops;
        for (uint32_t log = first; log < end; log++)
            if (tops[log].end)
                file_top(logs, &tops[log], &logs->logs[log]);
    }
    return relieve(logs);
}
