/* Spilling a multi-log: from the longest chains, through a spiller's stages, to the file. */
#include "logs/multilog_parts.h"

/* The file is reserved an eighth of its length ahead, and at least this many segments. */
#define SEGMENTS_AHEAD 8

/* ---- Segments ---- */

static oc_status find_segment(struct oc_multilog *logs, uint32_t *found)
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
    if (segment == logs->reserved_segments) {
        const uint64_t bytes = logs->sizes.segment, ahead = oc_max(segment / 8, SEGMENTS_AHEAD);
        oc_file_reserve(&logs->file, segment * bytes, ahead * bytes);
        logs->reserved_segments += (uint32_t)ahead;
    }
    logs->live_chunks[segment] = 1; /* holds it until the true count is known */
    logs->first_free_segment = segment + 1;
    *found = segment;
    return OC_OK;
}

void oc_log_free_chunk(struct oc_multilog *logs, struct oc_log_address chunk)
{
    const uint32_t segment =
        (uint32_t)((uint64_t)chunk.offset * OC_LOG_ALIGNMENT / logs->sizes.segment);
    oc_mutex_lock(logs->context, &logs->file_lock);
    if (--logs->live_chunks[segment] == 0)
        logs->first_free_segment = (uint32_t)oc_min(logs->first_free_segment, segment);
    oc_mutex_unlock(logs->context, &logs->file_lock);
}

/* ---- A spiller ---- */

static void enter(struct oc_multilog *logs, struct oc_log_spiller *spiller)
{
    oc_mutex_lock(logs->context, &spiller->lock);
    oc_put(&spiller->busy, true);
}

/* Spillers work side by side, so only one's share of the time that they are held is serial. */
static void leave(struct oc_multilog *logs, struct oc_log_spiller *spiller)
{
    const uint64_t held = oc_thread_clock(logs->context) - spiller->lock.since;
    spiller->lock.since += held - held / logs->sizes.spillers;
    oc_put(&spiller->busy, false);
    oc_mutex_unlock(logs->context, &spiller->lock);
}

static oc_status open_stage(struct oc_multilog *logs, struct oc_log_spiller *spiller)
{
    OC_TRY(oc_queue_wait(spiller->queue, &spiller->stages[spiller->stage].ticket));
    oc_mutex_lock(logs->context, &logs->file_lock);
    const oc_status status = find_segment(logs, &spiller->segment);
    oc_mutex_unlock(logs->context, &logs->file_lock);
    spiller->open = status == OC_OK;
    return status;
}

static oc_status write_stage(struct oc_multilog *logs, struct oc_log_spiller *spiller)
{
    struct oc_log_stage *stage = &spiller->stages[spiller->stage];
    const uint32_t size = (uint32_t)oc_round_up(spiller->staged_bytes, OC_PAGE_BYTES);
    if (size == 0)
        return OC_OK;
    oc_mutex_lock(logs->context, &logs->file_lock);
    logs->live_chunks[spiller->segment] = (uint16_t)spiller->staged_chunks;
    oc_mutex_unlock(logs->context, &logs->file_lock);
    spiller->stage = (spiller->stage + 1) % OC_LOG_STAGES;
    spiller->staged_bytes = spiller->staged_chunks = 0;
    spiller->open = false;
    oc_count(logs->context, OC_LOG_WRITE_BYTES, size);
    OC_TRY(oc_queue_write(spiller->queue, &logs->file,
                          (uint64_t)spiller->segment * logs->sizes.segment, stage->bytes, size,
                          &stage->ticket));
    return oc_queue_submit(spiller->queue);
}

static oc_status settle(struct oc_multilog *logs, struct oc_log_spiller *spiller)
{
    OC_TRY(write_stage(logs, spiller));
    for (size_t i = 0; i < OC_LOG_STAGES; i++)
        OC_TRY(oc_queue_wait(spiller->queue, &spiller->stages[i].ticket));
    __atomic_store_n(&spiller->epoch, oc_fetch_add(&logs->epoch, 1) + 1, __ATOMIC_RELEASE);
    return OC_OK;
}

static bool has_settled(const struct oc_log_spiller *spiller, uint64_t epoch)
{
    return __atomic_load_n(&spiller->epoch, __ATOMIC_ACQUIRE) > epoch;
}

oc_status oc_log_settle(struct oc_multilog *logs, unsigned spillers, uint64_t epoch)
{
    for (; spillers; spillers &= spillers - 1) {
        struct oc_log_spiller *spiller = &logs->spillers[__builtin_ctz(spillers)];
        if (has_settled(spiller, epoch))
            continue;
        enter(logs, spiller);
        const oc_status status = has_settled(spiller, epoch) ? OC_OK : settle(logs, spiller);
        leave(logs, spiller);
        OC_TRY(status);
    }
    return OC_OK;
}

void oc_log_await_spills(struct oc_multilog *logs)
{
    for (unsigned i = 0; i < logs->sizes.spillers; i++) {
        enter(logs, &logs->spillers[i]);
        leave(logs, &logs->spillers[i]);
    }
}

/* ---- From chains to chunks ---- */

/* A reader is done with a log's pages before it takes the pin out. */
static uint32_t spillable_pages(const struct oc_log *log)
{
    return __atomic_load_n(&log->pinned, __ATOMIC_ACQUIRE) ? 0 : oc_log_chain_of(log).count;
}

/* Going round, and passing over the logs that are shorter than the average, finds each at about
 * twice the average. NULL if every filed page is a reader's. */
static struct oc_log *choose_victim(struct oc_multilog *logs, uint64_t filed)
{
    const uint32_t count = logs->plan.logs;
    const uint64_t enough = oc_clamp(filed / (logs->sizes.top_pages / logs->plan.workers), 1,
                                     logs->sizes.chunk / logs->sizes.page);
    struct oc_log *longest = NULL;
    uint32_t hand = oc_load(&logs->hand);
    for (uint32_t i = 0, most = 0; i < count && most < enough; i++) {
        const uint32_t pages = spillable_pages(&logs->logs[hand]);
        if (pages > most) {
            longest = &logs->logs[hand];
            most = pages;
        }
        hand = hand ? hand - 1 : count - 1;
    }
    oc_put(&logs->hand, hand);
    return longest;
}

/* Takes the first pages off a chain, as many as have `room` bytes at most. */
static struct oc_log_chain detach(struct oc_multilog *logs, struct oc_log *log, uint64_t room,
                                  uint32_t *bytes)
{
    struct oc_log_chain seen = oc_log_chain_of(log), rest;
    do {
        *bytes = 0;
        for (rest = seen; rest.count > 0 && *bytes + logs->pages[rest.first].size <= room;) {
            *bytes += logs->pages[rest.first].size;
            rest = (struct oc_log_chain){logs->pages[rest.first].next, rest.count - 1};
        }
    } while (!oc_log_replace_chain(log, &seen, rest));
    return (struct oc_log_chain){seen.first, seen.count - rest.count};
}

static uint64_t stage_room(const struct oc_multilog *logs, const struct oc_log_spiller *spiller)
{
    return oc_excess(logs->sizes.segment, spiller->staged_bytes + sizeof(struct oc_log_links));
}

/* Lists a chunk that is to come next in the stage. A full list goes there ahead of it. */
static void link_chunk(struct oc_multilog *logs, struct oc_log_spiller *spiller, struct oc_log *log,
                       uint32_t bytes)
{
    struct oc_log_links *links = &log->links;
    const uint64_t offset =
        (uint64_t)spiller->segment * logs->sizes.segment + spiller->staged_bytes;
    const struct oc_log_address chunk = {offset / OC_LOG_ALIGNMENT, bytes,
                                         links->count == OC_LOG_LINKS};
    if (chunk.linked) {
        memcpy(spiller->stages[spiller->stage].bytes + spiller->staged_bytes, links, sizeof *links);
        spiller->staged_bytes += sizeof *links;
        links->count = 0;
    }
    links->chunks[links->count++] = chunk;
    log->staged_by |= (uint16_t)(1U << (spiller - logs->spillers));
    log->staged_in = oc_load(&logs->epoch);
}

static void end_chunk(struct oc_log_spiller *spiller)
{
    spiller->staged_bytes = (uint32_t)oc_round_up(spiller->staged_bytes, OC_LOG_ALIGNMENT);
    spiller->staged_chunks++;
}

static oc_status write_if_full(struct oc_multilog *logs, struct oc_log_spiller *spiller)
{
    return stage_room(logs, spiller) < logs->sizes.page || spiller->staged_chunks == UINT16_MAX
               ? write_stage(logs, spiller)
               : OC_OK;
}

/* The copying needs no lock on the log: a reader that finds the chunk listed waits for the spiller.
 */
static void stage_chunk(struct oc_multilog *logs, struct oc_log_spiller *spiller,
                        struct oc_log *log)
{
    struct oc_log_chain pages = {0};
    oc_lock(logs->context, &log->lock);
    if (spillable_pages(log) > 0) {
        uint32_t bytes;
        pages = detach(logs, log, oc_min(stage_room(logs, spiller), logs->sizes.chunk), &bytes);
        link_chunk(logs, spiller, log, bytes);
    }
    oc_unlock(&log->lock);
    if (pages.count == 0)
        return;

    uint8_t *stage = spiller->stages[spiller->stage].bytes;
    for (uint32_t i = 0, page = pages.first; i < pages.count; i++, page = logs->pages[page].next) {
        memcpy(stage + spiller->staged_bytes, oc_log_page_bytes(logs, page),
               logs->pages[page].size);
        spiller->staged_bytes += logs->pages[page].size;
    }
    end_chunk(spiller);
    oc_log_free_pages(logs, pages);
}

/* Spills until the pool is calm, or its pages are in others' hands. */
static oc_status spill(struct oc_multilog *logs, struct oc_log_spiller *spiller)
{
    for (int64_t filed; (filed = oc_load(&logs->filed_pages)) > logs->sizes.calm_filed;) {
        if (!spiller->open)
            OC_TRY(open_stage(logs, spiller));
        struct oc_log *victim = choose_victim(logs, (uint64_t)filed);
        if (!victim)
            break;
        stage_chunk(logs, spiller, victim);
        OC_TRY(write_if_full(logs, spiller));
    }
    return OC_OK;
}

/* Workers that find their spiller idle start a little early, so that none need wait for one. */
oc_status oc_log_relieve(struct oc_multilog *logs, unsigned worker)
{
    const struct oc_log_sizes *sizes = &logs->sizes;
    const int64_t filed = oc_load(&logs->filed_pages);
    struct oc_log_spiller *spiller = &logs->spillers[worker % sizes->spillers];
    if (filed <= sizes->calm_filed || (filed <= sizes->most_filed && oc_load(&spiller->busy)))
        return OC_OK;
    enter(logs, spiller);
    const oc_status status = spill(logs, spiller);
    leave(logs, spiller);
    return status;
}

static oc_status stage_record(struct oc_multilog *logs, struct oc_log_spiller *spiller,
                              struct oc_log *log, const void *record, uint32_t size)
{
    if (spiller->open && stage_room(logs, spiller) < size)
        OC_TRY(write_stage(logs, spiller));
    if (!spiller->open)
        OC_TRY(open_stage(logs, spiller));
    oc_lock(logs->context, &log->lock);
    link_chunk(logs, spiller, log, size);
    oc_unlock(&log->lock);
    oc_fetch_add(&log->bytes, size);
    memcpy(spiller->stages[spiller->stage].bytes + spiller->staged_bytes, record, size);
    spiller->staged_bytes += size;
    end_chunk(spiller);
    return write_if_full(logs, spiller);
}

oc_status oc_log_append_oversized(struct oc_log_writer writer, uint32_t log, const void *record,
                                  size_t size)
{
    struct oc_multilog *logs = writer.logs;
    struct oc_log_spiller *spiller = &logs->spillers[log % logs->sizes.spillers];
    enter(logs, spiller);
    const oc_status status = stage_record(logs, spiller, &logs->logs[log], record, (uint32_t)size);
    leave(logs, spiller);
    return status;
}
