/* Faults inside an io_uring. A transfer that is to fail is really withheld from the kernel, by
 * giving it a bad descriptor, and the error that comes back is then replaced. */
#include "config.h"
#include "tests/faults/inject.h"

#ifdef HAVE_LIBURING

#include <errno.h>
#include <liburing.h>

#include <outcrop/atomic.h>

WRAP(int, io_uring_queue_init, unsigned entries, struct io_uring *ring, unsigned flags)
{
    if (!machine.ring_refusal)
        return real_io_uring_queue_init(entries, ring, flags);
    oc_fetch_add(&machine.injected, 1);
    return -machine.ring_refusal;
}

WRAP(struct io_uring_probe *, io_uring_get_probe_ring, struct io_uring *ring)
{
    return machine.has_no_probe ? NULL : real_io_uring_get_probe_ring(ring);
}

WRAP(int, io_uring_submit_and_wait, struct io_uring *ring, unsigned wanted)
{
    const int refusal = meet_call(CALL_SUBMIT);
    if (refusal)
        return -refusal;

    int errors[2] = {0, 0};
    unsigned failed = 0;
    for (unsigned i = ring->sq.sqe_head; i != ring->sq.sqe_tail; i++) {
        struct io_uring_sqe *entry = &ring->sq.sqes[i & *ring->sq.kring_mask];
        const void *buffer;
        size_t size = entry->len;
        __builtin_memcpy(&buffer, &entry->addr, sizeof buffer);
        const enum call call = entry->opcode == IORING_OP_READ ? CALL_READ : CALL_WRITE;
        const int error = machine.ring_cannot_transfer
                              ? EINVAL
                              : meet_transfer(call, entry->fd, buffer, entry->off, &size);
        entry->len = (uint32_t)size;
        if (error) {
            entry->fd = -1;
            errors[failed++ % 2] = error;
        }
    }
    const int result = real_io_uring_submit_and_wait(ring, wanted);

    unsigned head;
    struct io_uring_cqe *completion;
    io_uring_for_each_cqe(ring, head, completion)
    {
        if (completion->res == -EBADF && failed > 0)
            completion->res = -errors[--failed % 2];
    }
    return result;
}

#endif
