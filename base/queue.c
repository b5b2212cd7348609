#include "base/queue.h"

#include <errno.h>
#include <sched.h>

#include "config.h"

#ifdef HAVE_LIBURING
#include <liburing.h>
#endif

#define DEPTH 128

/* A read from flash is over in about as long as a sleeping thread takes to wake. Watching the ring
 * for this long first took a tenth off searches and scans under a cap. */
#define WATCH_SECONDS 200e-6

struct transfer {
    struct oc_file *file;
    uint8_t *buffer;
    uint64_t offset;
    uint32_t size;
    bool writing;
    struct oc_ticket *ticket;
    struct transfer *next_free;
};

struct oc_queue {
    oc_context *context;
    oc_status failure;
#ifdef HAVE_LIBURING
    enum {
        RING_UNTRIED,
        RING_READY,
        RING_ABSENT
    } state;
    struct io_uring ring;
    unsigned in_flight;
    struct transfer *free;
    struct transfer transfers[DEPTH];
#endif
};

/* Does what is left of a transfer, after its first `done` bytes, with plain calls. */
static void finish(struct oc_queue *queue, const struct transfer *transfer, uint32_t done)
{
    if (queue->failure != OC_OK || done == transfer->size)
        return;
    done = (uint32_t)oc_round_down(done, OC_PAGE_BYTES); /* stay aligned for direct I/O */
    const uint64_t offset = transfer->offset + done;
    const size_t size = transfer->size - done;
    queue->failure = transfer->writing
                         ? oc_file_write(transfer->file, offset, transfer->buffer + done, size)
                         : oc_file_read(transfer->file, offset, transfer->buffer + done, size);
}

#ifdef HAVE_LIBURING

/* Reads and writes came with Linux 5.6, and so did the call that asks about them. */
static bool can_transfer(struct io_uring *ring)
{
    struct io_uring_probe *probe = io_uring_get_probe_ring(ring);
    const bool can = probe && io_uring_opcode_supported(probe, IORING_OP_READ) &&
                     io_uring_opcode_supported(probe, IORING_OP_WRITE);
    io_uring_free_probe(probe);
    return can;
}

/* The trial is at full size: before Linux 5.12, rings count against the locked-memory limit. */
static int open_ring(struct io_uring *ring)
{
    const int result = io_uring_queue_init(DEPTH, ring, 0);
    if (result != 0 || can_transfer(ring))
        return -result;
    io_uring_queue_exit(ring);
    return EOPNOTSUPP;
}

int oc_uring_refusal(void)
{
    struct io_uring ring;
    const int refusal = open_ring(&ring);
    if (refusal == 0)
        io_uring_queue_exit(&ring);
    return refusal;
}

static bool has_ring(struct oc_queue *queue)
{
    oc_context *context = queue->context;
    if (queue->state != RING_UNTRIED)
        return queue->state == RING_READY;
    queue->state = RING_ABSENT;
    if (context->settings.storage == OC_STORAGE_PREAD)
        return false;
    if ((int)oc_fetch_add(&context->rings_left, -1U) <= 0 || open_ring(&queue->ring) != 0) {
        oc_fetch_add(&context->rings_left, 1);
        return false;
    }
    for (unsigned i = 0; i < DEPTH; i++)
        queue->transfers[i].next_free = i + 1 < DEPTH ? &queue->transfers[i + 1] : NULL;
    queue->free = queue->transfers;
    queue->state = RING_READY;
    return true;
}

static void retire(struct oc_queue *queue, struct transfer *transfer, uint32_t done)
{
    finish(queue, transfer, done);
    transfer->ticket->pending--;
    transfer->ticket = NULL;
    transfer->next_free = queue->free;
    queue->free = transfer;
    queue->in_flight--;
}

static void close_ring(struct oc_queue *queue)
{
    io_uring_queue_exit(&queue->ring);
    oc_fetch_add(&queue->context->rings_left, 1);
    queue->state = RING_ABSENT;
}

static unsigned reap(struct oc_queue *queue)
{
    unsigned reaped = 0;
    for (struct io_uring_cqe *completion; io_uring_peek_cqe(&queue->ring, &completion) == 0;) {
        struct transfer *transfer = io_uring_cqe_get_data(completion);
        const int result = completion->res;
        io_uring_cqe_seen(&queue->ring, completion);
        if (result == -EINVAL || result == -EOPNOTSUPP)
            oc_put(&transfer->file->no_ring, true);
        /* The plain call that repeats a failed transfer either succeeds or words the error. */
        retire(queue, transfer, result > 0 ? (uint32_t)result : 0);
        reaped++;
    }
    return reaped;
}

/* The ring takes no more calls. What the kernel has accepted still completes, and may touch its
 * buffer until then; the rest is done here. */
static void abandon_ring(struct oc_queue *queue)
{
    while (queue->in_flight > io_uring_sq_ready(&queue->ring))
        if (reap(queue) == 0)
            sched_yield();
    close_ring(queue);
    for (unsigned i = 0; i < DEPTH; i++)
        if (queue->transfers[i].ticket)
            retire(queue, &queue->transfers[i], 0);
}

/* Submits what is queued and collects what is done, after waiting for `wanted` completions. */
static void turn(struct oc_queue *queue, unsigned wanted)
{
    if (queue->state != RING_READY)
        return;
    const int result = io_uring_submit_and_wait(&queue->ring, wanted);
    if (result < 0 && result != -EINTR && result != -EAGAIN && result != -EBUSY)
        abandon_ring(queue);
    else
        reap(queue);
}

/* Yields between looks, in case other threads want the core. True once something was collected. */
static bool watch(struct oc_queue *queue)
{
    oc_context *context = queue->context;
    const uint64_t start = oc_thread_clock(context);
    const double deadline = oc_now() + WATCH_SECONDS;
    bool has_reaped;
    while (!(has_reaped = reap(queue) > 0) && oc_now() < deadline)
        sched_yield();
    oc_account_since(context, &context->contention.waited, start);
    return has_reaped;
}

static void await_one(struct oc_queue *queue)
{
    const unsigned before = queue->in_flight;
    if (io_uring_sq_ready(&queue->ring) > 0)
        turn(queue, 0);
    if (queue->in_flight == before && !watch(queue))
        turn(queue, 1);
}

static bool put_on_ring(struct oc_queue *queue, const struct transfer *wanted)
{
    /* Through the page cache, the plain calls also drop the pages again. */
    if (!oc_load(&wanted->file->direct) || oc_load(&wanted->file->no_ring))
        return false;
    while (has_ring(queue) && !queue->free)
        await_one(queue);
    if (!has_ring(queue))
        return false;

    struct transfer *transfer = queue->free;
    queue->free = transfer->next_free;
    *transfer = *wanted;
    /* There are as many entries as transfers, so one is free. */
    struct io_uring_sqe *entry = io_uring_get_sqe(&queue->ring);
    if (wanted->writing)
        io_uring_prep_write(entry, wanted->file->fd, wanted->buffer, wanted->size, wanted->offset);
    else
        io_uring_prep_read(entry, wanted->file->fd, wanted->buffer, wanted->size, wanted->offset);
    io_uring_sqe_set_data(entry, transfer);
    transfer->ticket->pending++;
    queue->in_flight++;
    return true;
}

static void drain(struct oc_queue *queue)
{
    while (queue->in_flight > 0)
        await_one(queue);
    if (queue->state == RING_READY)
        close_ring(queue);
}

#else

int oc_uring_refusal(void)
{
    return ENOSYS;
}

#define turn(queue, wanted) ((void)0)
#define await_one(queue) ((void)0)
#define put_on_ring(queue, transfer) false
#define drain(queue) ((void)0)

#endif

oc_status oc_queue_create(oc_context *context, struct oc_queue **queue)
{
    OC_TRY(OC_ALLOCATE(context, queue, 1));
    (*queue)->context = context;
    return OC_OK;
}

void oc_queue_destroy(struct oc_queue *queue)
{
    if (!queue)
        return;
    drain(queue);
    oc_free(queue->context, queue);
}

static oc_status add(struct oc_queue *queue, struct transfer transfer)
{
    if (queue->failure == OC_OK && !put_on_ring(queue, &transfer))
        finish(queue, &transfer, 0);
    return queue->failure;
}

oc_status oc_queue_read(struct oc_queue *queue, struct oc_file *file, uint64_t offset, void *buffer,
                        uint32_t size, struct oc_ticket *ticket)
{
    return add(queue, (struct transfer){file, buffer, offset, size, false, ticket, NULL});
}

oc_status oc_queue_write(struct oc_queue *queue, struct oc_file *file, uint64_t offset,
                         const void *buffer, uint32_t size, struct oc_ticket *ticket)
{
    return add(queue, (struct transfer){file, (uint8_t *)buffer, offset, size, true, ticket, NULL});
}

oc_status oc_queue_submit(struct oc_queue *queue)
{
    turn(queue, 0);
    return queue->failure;
}

oc_status oc_queue_wait(struct oc_queue *queue, const struct oc_ticket *ticket)
{
    while (ticket->pending > 0)
        await_one(queue);
    return queue->failure;
}
