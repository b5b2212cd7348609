/* Reads and writes that go on while the caller works, for one thread at a time.
 *
 * A queue uses io_uring where it can. Otherwise, and for any transfer that the ring leaves
 * unfinished, it does the work with plain calls, so callers see one behaviour.
 */
#ifndef OC_BASE_QUEUE_H
#define OC_BASE_QUEUE_H

#include "base/file.h"

struct oc_queue;

/* Counts the unfinished transfers of a group, so that it can be awaited alone. Starts zeroed. */
struct oc_ticket {
    unsigned pending;
};

oc_status oc_queue_create(oc_context *context, struct oc_queue **queue);

/* Waits for what is in flight, so destroy a queue before its buffers, tickets and files. */
void oc_queue_destroy(struct oc_queue *queue);

/* A failure may be reported by any later call on the queue, and stays. */
oc_status oc_queue_read(struct oc_queue *queue, struct oc_file *file, uint64_t offset, void *buffer,
                        uint32_t size, struct oc_ticket *ticket);
oc_status oc_queue_write(struct oc_queue *queue, struct oc_file *file, uint64_t offset,
                         const void *buffer, uint32_t size, struct oc_ticket *ticket);

/* Starts what was queued. */
oc_status oc_queue_submit(struct oc_queue *queue);

/* Returns, even on failure, only when the ticket's buffers are no longer in use. */
oc_status oc_queue_wait(struct oc_queue *queue, const struct oc_ticket *ticket);

/* 0 if this process can have an io_uring, else the errno value that says why not. */
int oc_uring_refusal(void);

#endif
