/* Handing a vertex its messages, also when they are more than fit: then they are streamed from
 * their log, through the cohort's buffer. */
#include "base/sort.h"
#include "vcore/messages.h"

oc_status oc_run_streamed(struct oc_worker *worker, oc_vertex vertex, uint32_t log)
{
    struct oc_cohort *cohort = &worker->cohort;
    const size_t item_bytes = OC_ITEM_BYTES + worker->vcore->program.message_bytes;
    OC_TRY(oc_run_cohort(worker));
    OC_TRY(oc_log_read(worker->reader, log, log + 1, OC_LOG_KEEP));
    cohort->vertices[0] = vertex;
    cohort->ends[0] = 0;
    cohort->count = 1;
    worker->stream = (struct oc_stream){.log = log};
    worker->self.message_count = oc_log_bytes(worker->vcore->logs, log) / item_bytes;
    worker->self.streaming = worker->reading = true;
    const oc_status status = oc_run_cohort(worker);
    worker->self.streaming = worker->reading = false;
    oc_sorter_destroy(worker->stream.sorter);
    OC_TRY(status);
    OC_TRY(oc_log_read(worker->reader, log, log + 1, OC_LOG_CONSUME));
    return oc_log_read(worker->reader, 0, 0, OC_LOG_CONSUME);
}

static oc_status refill_from_log(struct oc_worker *worker, size_t *count)
{
    const size_t size = worker->vcore->program.message_bytes;
    for (*count = 0; *count * size + OC_LOG_LARGEST_PIECE <= worker->vcore->plan.group;) {
        struct oc_log_piece piece;
        OC_TRY(oc_log_next(worker->reader, 0, &piece));
        if (piece.size == 0)
            break;
        for (size_t at = OC_ITEM_BYTES; at < piece.size; at += OC_ITEM_BYTES + size)
            memcpy(worker->cohort.messages + (*count)++ * size, piece.bytes + at, size);
    }
    return OC_OK;
}

/* Moves up to `capacity` sorted messages to `messages`. */
static oc_status take_sorted(struct oc_stream *stream, size_t size, uint8_t *messages,
                             size_t capacity, size_t *count)
{
    for (*count = 0; *count < capacity; stream->sorted_count--) {
        if (stream->sorted_count == 0)
            OC_TRY(oc_sorter_next(stream->sorter, &stream->sorted, &stream->sorted_count));
        if (stream->sorted_count == 0)
            break;
        if (size == sizeof(uint32_t))
            oc_set32(messages + (*count)++ * size, (uint32_t)*stream->sorted++);
        else
            oc_set64(messages + (*count)++ * size, *stream->sorted++);
    }
    return OC_OK;
}

size_t oc_next_messages(oc_self *self, void *messages)
{
    struct oc_worker *worker = oc_worker_of(self);
    const size_t size = worker->vcore->program.message_bytes;
    const uint8_t *first = self->unread;
    const size_t bytes = (size_t)(self->unread_end - first);
    /* The usual call takes all, and need not divide. */
    size_t count = bytes == self->message_count * size ? self->message_count
                   : bytes                             ? bytes / size
                                                       : 0;
    self->unread = self->unread_end;
    if (count == 0 && self->streaming && worker->status == OC_OK) {
        first = worker->cohort.messages;
        if (!oc_note(worker, worker->stream.sorter
                                 ? take_sorted(&worker->stream, size, worker->cohort.messages,
                                               worker->vcore->plan.group / size, &count)
                                 : refill_from_log(worker, &count)))
            count = 0;
    }
    memcpy(messages, &first, sizeof first);
    return count;
}

static oc_status add_to_sorter(struct oc_worker *worker, struct oc_sorter *sorter,
                               const uint8_t *messages, size_t count)
{
    if (worker->vcore->program.message_bytes == sizeof(uint64_t))
        return oc_sorter_add(sorter, 0, messages, count);
    for (size_t done = 0, step; done < count; done += step) {
        step = oc_min(count - done, OC_LENGTH(worker->spare));
        for (size_t i = 0; i < step; i++)
            worker->spare[i] = oc_get32(messages + (done + i) * sizeof(uint32_t));
        OC_TRY(oc_sorter_add(sorter, 0, worker->spare, step));
    }
    return OC_OK;
}

static oc_status open_sorter(struct oc_worker *worker, struct oc_sorter **sorter)
{
    const struct oc_sorter_plan plan = {
        .words = 1, .key_words = 1, .memory = worker->vcore->plan.sort};
    return oc_sorter_create(worker->vcore->context, &plan, sorter);
}

static oc_status sort_streamed(struct oc_worker *worker)
{
    struct oc_stream *stream = &worker->stream;
    worker->self.unread = worker->self.unread_end;
    stream->sorted_count = 0;
    if (!stream->sorter) {
        OC_TRY(open_sorter(worker, &stream->sorter));
        OC_TRY(oc_log_read(worker->reader, stream->log, stream->log + 1, OC_LOG_KEEP));
        for (size_t count = 1; count > 0;) {
            OC_TRY(refill_from_log(worker, &count));
            OC_TRY(add_to_sorter(worker, stream->sorter, worker->cohort.messages, count));
        }
    }
    return oc_sorter_rewind(stream->sorter);
}

static oc_status sort_through(struct oc_worker *worker, struct oc_stream *stream, uint8_t *messages,
                              size_t count)
{
    OC_TRY(open_sorter(worker, &stream->sorter));
    OC_TRY(add_to_sorter(worker, stream->sorter, messages, count));
    OC_TRY(oc_sorter_rewind(stream->sorter));
    return take_sorted(stream, worker->vcore->program.message_bytes, messages, count, &count);
}

static oc_status sort_in_place(struct oc_worker *worker)
{
    const size_t size = worker->vcore->program.message_bytes, count = worker->self.message_count;
    uint8_t *messages =
        worker->cohort.messages + (worker->cohort.ends[worker->cohort.at] - count) * size;
    worker->self.unread = messages;
    if (count * size > sizeof worker->spare) {
        struct oc_stream stream = {0};
        const oc_status status = sort_through(worker, &stream, messages, count);
        oc_sorter_destroy(stream.sorter);
        return status;
    }
    if (size == sizeof(uint32_t))
        oc_sort_u32((uint32_t *)messages, (uint32_t *)worker->spare, count);
    else
        oc_sort_u64((uint64_t *)messages, worker->spare, count);
    return OC_OK;
}

void oc_sort_messages(oc_self *self)
{
    struct oc_worker *worker = oc_worker_of(self);
    const size_t size = worker->vcore->program.message_bytes;
    if (size != sizeof(uint32_t) && size != sizeof(uint64_t))
        oc_refuse(worker, "the program sorted messages of %zu bytes; 4 or 8 can be", size);
    if (worker->status == OC_OK)
        worker->status = self->streaming ? sort_streamed(worker) : sort_in_place(worker);
}
