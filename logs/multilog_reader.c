/* Reading a multi-log back. A log's pages in the pool are handed out first, while its chunks load.
 *
 * Sharers meet only to claim pages and the addresses of chunks. Each loads its chunks through a
 * queue of its own, so requests to the disk are made side by side.
 */
#include "logs/multilog_parts.h"

#define READ_AHEAD 3 /* buffers, among all sharers; each has one at least */
#define CHUNKS_PER_BUFFER 16
#define SHARER_BYTES (10 * OC_KIB) /* with its queue */
#define BYTES_PER_CLAIM (16 * OC_KIB)

/* A buffer takes as many chunks as fit. They are asked for with one call, which on a virtual
 * machine costs more than a short read does. */
struct buffer {
    uint8_t *bytes;
    struct oc_ticket ticket;
    struct oc_log_address chunks[CHUNKS_PER_BUFFER];
    uint32_t log;
    unsigned count, taken;
    uint64_t next_place; /* of the first chunk that is not taken */
};

/* Its buffers are a ring. These counts only grow: those before `done` are idle again, those before
 * `requested` are loading, and those before `claimed` know their chunks. */
struct sharer {
    struct oc_queue *queue;
    uint64_t done, requested, claimed;
    struct oc_log_chain held, unseen; /* the pages that it has taken, and the last of them */
    uint32_t log;                     /* that they are of */
    struct buffer buffers[1 + READ_AHEAD];
};

struct oc_log_reader {
    struct oc_multilog *logs;
    unsigned sharer_count, ring_length;
    struct sharer *sharers;
    uint8_t *memory;

    oc_mutex lock; /* guards the rest, if there are several sharers */
    enum oc_log_use use;
    uint32_t first, log, end;
    struct oc_log_chain unread, spent;
    /* Chunks not yet claimed, as a ring. A list's first chunk brings the next list, whose own
     * first chunk waits behind the rest of this one; so two lists are the most that it holds. */
    struct oc_log_address wanted[2 * OC_LOG_LINKS];
    unsigned first_wanted, wanted_count;
    struct oc_log_address unfollowed; /* if `linked`: a claimed chunk whose list is still unknown */
};

static uint64_t buffer_bytes(struct oc_log_sizes sizes)
{
    const uint64_t extra = sizeof(struct oc_log_links) + OC_LOG_ALIGNMENT + OC_PAGE_BYTES;
    return oc_round_up(2 * (uint64_t)sizes.chunk + extra, OC_PAGE_BYTES);
}

static unsigned ring_length_for(unsigned sharers)
{
    return 1 + (unsigned)oc_divide_up(READ_AHEAD, sharers);
}

uint64_t oc_log_reader_bytes(const struct oc_multilog_plan *plan, unsigned sharers)
{
    const uint64_t ring = ring_length_for(sharers) * buffer_bytes(oc_log_sizes_for(plan));
    return sharers * (ring + SHARER_BYTES) + 3 * OC_KIB + oc_mapping_overhead();
}

static oc_status furnish(struct oc_log_reader *reader)
{
    oc_context *context = reader->logs->context;
    const uint64_t bytes = buffer_bytes(reader->logs->sizes), length = reader->ring_length;
    OC_TRY(OC_ALLOCATE(context, &reader->memory, reader->sharer_count * length * bytes));
    OC_TRY(OC_ALLOCATE(context, &reader->sharers, reader->sharer_count));
    for (uint64_t i = 0; i < reader->sharer_count; i++)
        for (uint64_t j = 0; j < length; j++)
            reader->sharers[i].buffers[j].bytes = reader->memory + (i * length + j) * bytes;
    for (unsigned i = 0; i < reader->sharer_count; i++)
        OC_TRY(oc_queue_create(context, &reader->sharers[i].queue));
    return OC_OK;
}

oc_status oc_log_reader_open(struct oc_multilog *logs, unsigned sharers,
                             struct oc_log_reader **reader)
{
    OC_TRY(OC_ALLOCATE(logs->context, reader, 1));
    (*reader)->logs = logs;
    (*reader)->sharer_count = sharers;
    (*reader)->ring_length = ring_length_for(sharers);
    const oc_status status = furnish(*reader);
    if (status != OC_OK) {
        oc_log_reader_close(*reader);
        *reader = NULL;
    }
    return status;
}

static uint64_t start_of(struct oc_log_address chunk)
{
    return (uint64_t)chunk.offset * OC_LOG_ALIGNMENT;
}

/* Where a chunk ends, from the start of its first page. */
static uint64_t reach_of(struct oc_log_address chunk)
{
    const uint64_t links = chunk.linked ? sizeof(struct oc_log_links) : 0;
    return start_of(chunk) % OC_PAGE_BYTES + links + chunk.size;
}

/* The length of the whole pages that hold a chunk. */
static uint64_t read_bytes(struct oc_log_address chunk)
{
    return oc_round_up(reach_of(chunk), OC_PAGE_BYTES);
}

static struct buffer *buffer_at(const struct oc_log_reader *reader, struct sharer *sharer,
                                uint64_t count)
{
    return &sharer->buffers[count % reader->ring_length];
}

/* ---- What the sharers have in common, under the lock ---- */

static void lock(struct oc_log_reader *reader)
{
    if (reader->sharer_count > 1)
        oc_mutex_lock(reader->logs->context, &reader->lock);
}

static void unlock(struct oc_log_reader *reader)
{
    if (reader->sharer_count > 1)
        oc_mutex_unlock(reader->logs->context, &reader->lock);
}

static void want(struct oc_log_reader *reader, const struct oc_log_links *links)
{
    for (uint64_t i = 0; i < oc_min(links->count, OC_LOG_LINKS); i++) {
        const unsigned slot = reader->first_wanted + reader->wanted_count++;
        reader->wanted[slot % OC_LENGTH(reader->wanted)] = links->chunks[i];
    }
    reader->unfollowed.linked = false;
}

static void fill(struct oc_log_reader *reader, struct buffer *buffer)
{
    uint64_t room = buffer_bytes(reader->logs->sizes);
    *buffer = (struct buffer){buffer->bytes, .log = reader->log};
    while (reader->wanted_count > 0 && buffer->count < CHUNKS_PER_BUFFER) {
        const struct oc_log_address chunk = reader->wanted[reader->first_wanted];
        if (reach_of(chunk) + OC_LOG_ALIGNMENT > room) /* the bytes after a piece may be read */
            break;
        room -= read_bytes(chunk);
        reader->first_wanted = (reader->first_wanted + 1) % OC_LENGTH(reader->wanted);
        reader->wanted_count--;
        buffer->chunks[buffer->count++] = chunk;
        if (chunk.linked)
            reader->unfollowed = chunk;
    }
}

static void claim_chunks(struct oc_log_reader *reader, struct sharer *sharer)
{
    while (reader->wanted_count > 0 && sharer->claimed - sharer->done < reader->ring_length)
        fill(reader, buffer_at(reader, sharer, sharer->claimed++));
}

/* For a sharer with nothing to do. The one that claimed the chunk may have paused, so this reads
 * the list a second time. The chunk's space is not reused until its list is known. */
static oc_status follow_links(struct oc_log_reader *reader, uint8_t *spare)
{
    const struct oc_log_address links = {reader->unfollowed.offset, 0, true};
    oc_count(reader->logs->context, OC_LOG_READ_BYTES, read_bytes(links));
    OC_TRY(oc_file_read(&reader->logs->file, oc_round_down(start_of(links), OC_PAGE_BYTES), spare,
                        read_bytes(links)));
    want(reader, (const struct oc_log_links *)(spare + start_of(links) % OC_PAGE_BYTES));
    return OC_OK;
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
    return oc_log_settle(logs, staged_by, staged_in);
}

static uint32_t pop_page(const struct oc_multilog *logs, struct oc_log_chain *chain)
{
    const uint32_t page = chain->first;
    *chain = (struct oc_log_chain){logs->pages[page].next, chain->count - 1};
    return page;
}

static void return_spent(struct oc_log_reader *reader)
{
    if (reader->spent.count > 0)
        oc_log_free_pages(reader->logs, reader->spent);
    reader->spent.count = 0;
}

static void let_pages_go(struct oc_log_reader *reader, struct sharer *sharer)
{
    struct oc_multilog *logs = reader->logs;
    while (reader->use == OC_LOG_CONSUME && sharer->held.count > 0) {
        oc_log_push(logs, &reader->spent, pop_page(logs, &sharer->held));
        if (reader->spent.count == logs->sizes.batch)
            return_spent(reader);
    }
    if (reader->unread.count == 0)
        return_spent(reader);
    sharer->held.count = 0;
}

/* Short pages are taken several at a time, for the lock's sake, while there are plenty for all. */
static void take_pages(struct oc_log_reader *reader, struct sharer *sharer)
{
    const struct oc_log_sizes *sizes = &reader->logs->sizes;
    const uint64_t plenty = reader->unread.count / (2 * reader->sharer_count);
    const uint32_t count =
        (uint32_t)oc_clamp(oc_min(BYTES_PER_CLAIM / sizes->page, plenty), 1, sizes->batch);
    sharer->held = sharer->unseen = (struct oc_log_chain){reader->unread.first, count};
    sharer->log = reader->log;
    for (uint32_t i = 0; i < count; i++)
        pop_page(reader->logs, &reader->unread);
}

static struct oc_log_piece next_page(const struct oc_log_reader *reader, struct sharer *sharer)
{
    const uint32_t page = pop_page(reader->logs, &sharer->unseen);
    return (struct oc_log_piece){oc_log_page_bytes(reader->logs, page),
                                 reader->logs->pages[page].size, sharer->log};
}

/* Leaves the sharer with a page in `piece`, or with chunks, unless nothing is left to claim. */
static oc_status claim(struct oc_log_reader *reader, struct sharer *sharer,
                       struct oc_log_piece *piece)
{
    let_pages_go(reader, sharer);
    *piece = (struct oc_log_piece){NULL, 0, reader->end};
    while (reader->log < reader->end) {
        claim_chunks(reader, sharer);
        if (reader->unread.count > 0) {
            take_pages(reader, sharer);
            *piece = next_page(reader, sharer);
        }
        if (piece->size > 0 || sharer->claimed > sharer->done)
            break;
        if (reader->unfollowed.linked)
            OC_TRY(follow_links(reader, sharer->buffers[0].bytes));
        else if (++reader->log < reader->end)
            OC_TRY(enter_log(reader));
    }
    return OC_OK;
}

/* ---- What each does alone ---- */

static oc_status request_chunks(const struct oc_log_reader *reader, struct sharer *sharer)
{
    if (sharer->requested == sharer->claimed)
        return OC_OK;
    while (sharer->requested < sharer->claimed) {
        struct buffer *buffer = buffer_at(reader, sharer, sharer->requested++);
        uint8_t *place = buffer->bytes;
        for (unsigned i = 0; i < buffer->count; i++) {
            const uint64_t size = read_bytes(buffer->chunks[i]);
            oc_count(reader->logs->context, OC_LOG_READ_BYTES, size);
            OC_TRY(oc_queue_read(sharer->queue, &reader->logs->file,
                                 oc_round_down(start_of(buffer->chunks[i]), OC_PAGE_BYTES), place,
                                 (uint32_t)size, &buffer->ticket));
            place += size;
        }
    }
    return oc_queue_submit(sharer->queue);
}

static oc_status take_chunk(struct oc_log_reader *reader, struct sharer *sharer,
                            struct oc_log_piece *piece)
{
    struct buffer *buffer = buffer_at(reader, sharer, sharer->done);
    OC_TRY(oc_queue_wait(sharer->queue, &buffer->ticket));
    const struct oc_log_address chunk = buffer->chunks[buffer->taken++];
    const uint8_t *bytes = buffer->bytes + buffer->next_place + start_of(chunk) % OC_PAGE_BYTES;
    buffer->next_place += read_bytes(chunk);
    if (chunk.linked) {
        lock(reader);
        if (reader->unfollowed.linked && reader->unfollowed.offset == chunk.offset)
            want(reader, (const struct oc_log_links *)bytes);
        claim_chunks(reader, sharer);
        unlock(reader);
        bytes += sizeof(struct oc_log_links);
    }
    if (reader->use == OC_LOG_CONSUME)
        oc_log_free_chunk(reader->logs, chunk);
    *piece = (struct oc_log_piece){bytes, chunk.size, buffer->log};
    return request_chunks(reader, sharer);
}

static oc_status next_piece(struct oc_log_reader *reader, struct sharer *sharer,
                            struct oc_log_piece *piece)
{
    if (sharer->unseen.count > 0) {
        *piece = next_page(reader, sharer);
        return OC_OK;
    }
    const struct buffer *oldest = buffer_at(reader, sharer, sharer->done);
    sharer->done += sharer->claimed > sharer->done && oldest->taken == oldest->count;
    lock(reader);
    const oc_status status = claim(reader, sharer, piece);
    unlock(reader);
    OC_TRY(status);
    OC_TRY(request_chunks(reader, sharer));
    return piece->size == 0 && sharer->claimed > sharer->done ? take_chunk(reader, sharer, piece)
                                                              : OC_OK;
}

oc_status oc_log_next(struct oc_log_reader *reader, unsigned sharer, struct oc_log_piece *piece)
{
    return next_piece(reader, &reader->sharers[sharer], piece);
}

/* ---- Between readings ---- */

/* The addresses of consumed chunks are on the disk, so freeing them takes reading on to the end. */
static oc_status consume_rest(struct oc_log_reader *reader, unsigned sharer)
{
    for (struct oc_log_piece piece = {.size = 1}; piece.size > 0;)
        OC_TRY(oc_log_next(reader, sharer, &piece));
    return OC_OK;
}

static oc_status drop_chunks(const struct oc_log_reader *reader, struct sharer *sharer)
{
    for (; sharer->done < sharer->requested; sharer->done++)
        OC_TRY(oc_queue_wait(sharer->queue, &buffer_at(reader, sharer, sharer->done)->ticket));
    sharer->claimed = sharer->done;
    sharer->held.count = sharer->unseen.count = 0;
    return OC_OK;
}

static oc_status finish(struct oc_log_reader *reader)
{
    for (unsigned i = 0; i < reader->sharer_count; i++)
        OC_TRY(reader->use == OC_LOG_CONSUME ? consume_rest(reader, i)
                                             : drop_chunks(reader, &reader->sharers[i]));
    if (reader->use == OC_LOG_KEEP) {
        reader->wanted_count = reader->unread.count = 0;
        pin(reader->logs, reader->first, reader->end, false);
    }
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
    if (first >= end)
        return OC_OK;
    OC_TRY(enter_log(reader));
    claim_chunks(reader, reader->sharers);
    return request_chunks(reader, reader->sharers);
}

void oc_log_reader_close(struct oc_log_reader *reader)
{
    if (!reader)
        return;
    oc_context *context = reader->logs->context;
    /* Closing early is an error path or the end of the multi-log, so nothing more is read. */
    for (unsigned i = 0; reader->sharers && i < reader->sharer_count; i++) {
        let_pages_go(reader, &reader->sharers[i]);
        oc_queue_destroy(reader->sharers[i].queue);
    }
    return_spent(reader);
    pin(reader->logs, reader->use == OC_LOG_KEEP ? reader->first : reader->log, reader->end, false);
    oc_free(context, reader->sharers);
    oc_free(context, reader->memory);
    oc_free(context, reader);
}
