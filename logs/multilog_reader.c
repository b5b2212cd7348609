/* Reading a multi-log back. A log's pages in the pool are handed out first, while its chunks load.
 */
#include "logs/multilog_parts.h"

#define READ_AHEAD 3
#define CHUNKS_PER_BUFFER 16

/* A buffer takes as many chunks as fit. They are asked for with one call, which on a virtual
 * machine costs more than a short read does. */
struct buffer {
    uint8_t *bytes;
    struct oc_ticket ticket;
    struct oc_log_address chunks[CHUNKS_PER_BUFFER];
    unsigned count, taken;
    uint64_t next_place; /* of the first chunk that is not taken */
    unsigned holders;    /* sharers, and one more while it is on the list of those loading */
    struct buffer *next;
};

/* What a sharer is looking at. */
struct held {
    struct buffer *buffer;
    uint32_t page;
};

struct oc_log_reader {
    struct oc_multilog *logs;
    struct oc_queue *queue;
    unsigned sharers;
    uint8_t *memory;
    struct buffer *buffers;
    struct held *held;

    oc_mutex lock; /* guards the rest, if there are several sharers */
    enum oc_log_use use;
    uint32_t first, log, end;
    struct oc_log_chain unread, spent;
    struct buffer *idle, *loading, *last_loading;
    /* Chunks not yet asked for, as a ring. A list's first chunk brings the next list, whose own
     * first chunk waits behind the rest of this one; so two lists are the most that it holds. */
    struct oc_log_address wanted[2 * OC_LOG_LINKS];
    unsigned first_wanted, wanted_count;
};

static uint64_t buffer_bytes(struct oc_log_sizes sizes)
{
    const uint64_t extra = sizeof(struct oc_log_links) + OC_LOG_ALIGNMENT + OC_PAGE_BYTES;
    return oc_round_up(2 * (uint64_t)sizes.chunk + extra, OC_PAGE_BYTES);
}

uint64_t oc_log_reader_bytes(const struct oc_multilog_plan *plan, unsigned sharers)
{
    return (sharers + READ_AHEAD) * (buffer_bytes(oc_log_sizes_for(plan)) + 256) + 12 * OC_KIB +
           oc_mapping_overhead();
}

static oc_status furnish(struct oc_log_reader *reader)
{
    oc_context *context = reader->logs->context;
    const uint64_t count = reader->sharers + READ_AHEAD, bytes = buffer_bytes(reader->logs->sizes);
    OC_TRY(OC_ALLOCATE(context, &reader->memory, count * bytes));
    OC_TRY(OC_ALLOCATE(context, &reader->buffers, count));
    OC_TRY(OC_ALLOCATE(context, &reader->held, reader->sharers));
    for (uint64_t i = 0; i < count; i++) {
        reader->buffers[i] = (struct buffer){reader->memory + i * bytes, .next = reader->idle};
        reader->idle = &reader->buffers[i];
    }
    for (unsigned i = 0; i < reader->sharers; i++)
        reader->held[i].page = OC_NO_PAGE;
    return oc_queue_create(context, &reader->queue);
}

oc_status oc_log_reader_open(struct oc_multilog *logs, unsigned sharers,
                             struct oc_log_reader **reader)
{
    OC_TRY(OC_ALLOCATE(logs->context, reader, 1));
    (*reader)->logs = logs;
    (*reader)->sharers = sharers;
    const oc_status status = furnish(*reader);
    if (status != OC_OK) {
        oc_log_reader_close(*reader);
        *reader = NULL;
    }
    return status;
}

static void want(struct oc_log_reader *reader, const struct oc_log_links *links)
{
    for (uint64_t i = 0; i < oc_min(links->count, OC_LOG_LINKS); i++) {
        const unsigned slot = reader->first_wanted + reader->wanted_count++;
        reader->wanted[slot % OC_LENGTH(reader->wanted)] = links->chunks[i];
    }
}

static uint64_t start_of(struct oc_log_address chunk)
{
    return (uint64_t)chunk.offset * OC_LOG_ALIGNMENT;
}

/* The length of the whole pages that hold a chunk. */
static uint64_t read_bytes(struct oc_log_address chunk)
{
    const uint64_t links = chunk.linked ? sizeof(struct oc_log_links) : 0;
    return oc_round_up(start_of(chunk) % OC_PAGE_BYTES + links + chunk.size, OC_PAGE_BYTES);
}

static oc_status fill(struct oc_log_reader *reader, struct buffer *buffer)
{
    const uint64_t capacity = buffer_bytes(reader->logs->sizes);
    for (uint64_t used = 0; reader->wanted_count > 0 && buffer->count < CHUNKS_PER_BUFFER;) {
        const struct oc_log_address chunk = reader->wanted[reader->first_wanted];
        const uint64_t size = read_bytes(chunk);
        if (used + size > capacity)
            break;
        reader->first_wanted = (reader->first_wanted + 1) % OC_LENGTH(reader->wanted);
        reader->wanted_count--;
        buffer->chunks[buffer->count++] = chunk;
        oc_count(reader->logs->context, OC_LOG_READ_BYTES, size);
        OC_TRY(oc_queue_read(reader->queue, &reader->logs->file,
                             oc_round_down(start_of(chunk), OC_PAGE_BYTES), buffer->bytes + used,
                             (uint32_t)size, &buffer->ticket));
        used += size;
    }
    return OC_OK;
}

static oc_status read_ahead(struct oc_log_reader *reader)
{
    if (!reader->idle || reader->wanted_count == 0)
        return OC_OK;
    while (reader->idle && reader->wanted_count > 0) {
        struct buffer *buffer = reader->idle;
        reader->idle = buffer->next;
        *buffer = (struct buffer){buffer->bytes, .holders = 1};
        *(reader->loading ? &reader->last_loading->next : &reader->loading) = buffer;
        reader->last_loading = buffer;
        OC_TRY(fill(reader, buffer));
    }
    return oc_queue_submit(reader->queue);
}

static void pin(struct oc_multilog *logs, uint32_t first, uint32_t end, bool pinned)
{
    for (uint32_t log = first; log < end; log++)
        __atomic_store_n(&logs->logs[log].pinned, pinned, __ATOMIC_RELEASE);
}

/* A spiller that takes the log's lock after this sees the pin. */
static oc_status enter_log(struct oc_log_reader *reader)
{
    struct oc_multilog *logs = reader->logs;
    struct oc_log *log = &logs->logs[reader->log];
    oc_lock(logs->context, &log->lock);
    const unsigned staged_by = log->staged_by;
    const uint64_t staged_in = log->staged_in;
    log->staged_by = 0;
    reader->unread = oc_log_chain_of(log);
    want(reader, &log->links);
    if (reader->use == OC_LOG_CONSUME) {
        while (!oc_log_replace_chain(log, &reader->unread, (struct oc_log_chain){0})) {
        }
        oc_put(&log->bytes, 0);
        oc_put(&log->pinned, false);
        log->links.count = 0;
    }
    oc_unlock(&log->lock);
    OC_TRY(oc_log_settle(logs, staged_by, staged_in));
    return read_ahead(reader);
}

static void release(struct oc_log_reader *reader, struct buffer *buffer)
{
    if (--buffer->holders > 0)
        return;
    buffer->next = reader->idle;
    reader->idle = buffer;
}

static void return_spent(struct oc_log_reader *reader)
{
    if (reader->spent.count > 0)
        oc_log_free_pages(reader->logs, reader->spent);
    reader->spent.count = 0;
}

static void let_go(struct oc_log_reader *reader, struct held *held)
{
    if (held->page != OC_NO_PAGE && reader->use == OC_LOG_CONSUME)
        oc_log_push(reader->logs, &reader->spent, held->page);
    if (reader->spent.count == reader->logs->sizes.batch || reader->unread.count == 0)
        return_spent(reader);
    if (held->buffer)
        release(reader, held->buffer);
    *held = (struct held){NULL, OC_NO_PAGE};
}

static void end_loading(struct oc_log_reader *reader)
{
    struct buffer *buffer = reader->loading;
    reader->loading = buffer->next;
    release(reader, buffer);
}

static void take_page(struct oc_log_reader *reader, struct held *held, struct oc_log_piece *piece)
{
    held->page = reader->unread.first;
    const struct oc_log_page page = reader->logs->pages[held->page];
    *piece =
        (struct oc_log_piece){oc_log_page_bytes(reader->logs, held->page), page.size, reader->log};
    reader->unread = (struct oc_log_chain){page.next, reader->unread.count - 1};
}

static oc_status take_chunk(struct oc_log_reader *reader, struct held *held,
                            struct oc_log_piece *piece)
{
    struct buffer *buffer = reader->loading;
    OC_TRY(oc_queue_wait(reader->queue, &buffer->ticket));
    const struct oc_log_address chunk = buffer->chunks[buffer->taken++];
    const uint8_t *bytes = buffer->bytes + buffer->next_place + start_of(chunk) % OC_PAGE_BYTES;
    buffer->next_place += read_bytes(chunk);
    buffer->holders++;
    held->buffer = buffer;
    if (buffer->taken == buffer->count)
        end_loading(reader);
    if (chunk.linked) {
        want(reader, (const struct oc_log_links *)bytes);
        bytes += sizeof(struct oc_log_links);
    }
    if (reader->use == OC_LOG_CONSUME)
        oc_log_free_chunk(reader->logs, chunk);
    *piece = (struct oc_log_piece){bytes, chunk.size, reader->log};
    return read_ahead(reader);
}

static oc_status next_piece(struct oc_log_reader *reader, struct held *held,
                            struct oc_log_piece *piece)
{
    let_go(reader, held);
    *piece = (struct oc_log_piece){NULL, 0, reader->end};
    while (reader->log < reader->end) {
        OC_TRY(read_ahead(reader));
        if (reader->unread.count > 0) {
            take_page(reader, held, piece);
            return OC_OK;
        }
        if (reader->loading)
            return take_chunk(reader, held, piece);
        if (++reader->log < reader->end)
            OC_TRY(enter_log(reader));
    }
    return OC_OK;
}

oc_status oc_log_next(struct oc_log_reader *reader, unsigned sharer, struct oc_log_piece *piece)
{
    if (reader->sharers == 1)
        return next_piece(reader, reader->held, piece);
    oc_mutex_lock(reader->logs->context, &reader->lock);
    const oc_status status = next_piece(reader, &reader->held[sharer], piece);
    oc_mutex_unlock(reader->logs->context, &reader->lock);
    return status;
}

/* Ends a reading. The addresses of consumed chunks are on the disk, so freeing them takes reading
 * on to the end. */
static oc_status finish(struct oc_log_reader *reader)
{
    if (reader->use == OC_LOG_KEEP) {
        reader->wanted_count = reader->unread.count = 0;
        for (; reader->loading; end_loading(reader))
            OC_TRY(oc_queue_wait(reader->queue, &reader->loading->ticket));
        pin(reader->logs, reader->first, reader->end, false);
        reader->first = reader->log = reader->end;
    }
    for (struct oc_log_piece piece; reader->log < reader->end;)
        OC_TRY(next_piece(reader, &reader->held[0], &piece));
    for (unsigned i = 0; i < reader->sharers; i++)
        let_go(reader, &reader->held[i]);
    return OC_OK;
}

oc_status oc_log_read(struct oc_log_reader *reader, uint32_t first, uint32_t end,
                      enum oc_log_use use)
{
    OC_TRY(finish(reader));
    reader->use = use;
    reader->first = reader->log = first;
    reader->end = end;
    pin(reader->logs, first, end, true);
    return first < end ? enter_log(reader) : OC_OK;
}

void oc_log_reader_close(struct oc_log_reader *reader)
{
    if (!reader)
        return;
    oc_context *context = reader->logs->context;
    /* Closing early is an error path or the end of the multi-log, so nothing more is read. */
    for (unsigned i = 0; reader->queue && i < reader->sharers; i++)
        let_go(reader, &reader->held[i]);
    return_spent(reader);
    oc_queue_destroy(reader->queue);
    pin(reader->logs, reader->use == OC_LOG_KEEP ? reader->first : reader->log, reader->end, false);
    oc_free(context, reader->held);
    oc_free(context, reader->buffers);
    oc_free(context, reader->memory);
    oc_free(context, reader);
}
