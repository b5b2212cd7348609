/* Walks from their segments. In a log, a segment is the place of its first step within the range in
 * four bytes, its number of steps in one, and those: as they are if they are few, or as a trail. */
#include <outcrop/gather.h>
#include <outcrop/walks.h>

#include "run/logs.h"
#include "run/run.h"
#include "run/trails.h"
#include "run/walks.h"

#define HEAD_BYTES 5
#define LONGEST_SEGMENT 48 /* so that it fits the shortest page of a log */

/* Coding so few would save a byte or two, and take five times as long as copying them. */
#define LONGEST_PLAIN 4

#define BATCH 512

#define MOST_RANGES 1024

/* A small range is joined in the processor's cache, but many would make the logs' reads short. */
#define FAIR_RANGE_BYTES (4 * OC_MIB)
#define FAIR_RANGES 16

struct oc_segments {
    oc_run *run;
    oc_logs *logs;
    struct oc_trail_coder coder;
    uint64_t count, stride, walks_per_range;

    /* The range that is being joined. Between ranges it is all OC_NO_VERTEX, which is what a walk
     * that ends early needs. */
    oc_vertex *steps;
    uint64_t first_walk;
};

static inline uint32_t record_room(uint32_t count)
{
    return HEAD_BYTES + OC_TRAIL_BOUND(count) + (LONGEST_PLAIN - 1) * sizeof(oc_vertex);
}

static oc_logs_plan plan_for(uint32_t ranges)
{
    return (oc_logs_plan){sizeof(oc_logs_plan), ranges, record_room(LONGEST_SEGMENT),
                          .shared = true};
}

uint64_t oc_segments_bytes(const oc_run *run)
{
    const oc_logs_plan plan = plan_for(MOST_RANGES);
    return oc_logs_bytes(run, &plan);
}

uint64_t oc_joining_bytes(uint64_t count, uint32_t stride)
{
    return oc_divide_up(oc_max(count, 1), MOST_RANGES) * stride * sizeof(oc_vertex);
}

oc_status oc_segments_create(oc_run *run, uint64_t memory, uint64_t joining_memory,
                             oc_segments **segments)
{
    uint64_t count;
    uint32_t stride;
    OC_TRY(oc_planned_walks(run, &count, &stride));
    const uint64_t walk_bytes = stride * sizeof(oc_vertex), all = count * walk_bytes;
    const uint64_t fair = oc_max(all / FAIR_RANGES + walk_bytes, FAIR_RANGE_BYTES);
    const uint64_t most = sizeof(oc_vertex) * (uint64_t)UINT32_MAX;
    const uint64_t range_bytes =
        oc_max(oc_min(oc_min(joining_memory, fair), most), oc_joining_bytes(count, stride));
    if (range_bytes > most)
        return oc_fail(run->context, OC_ERROR_ARGUMENT, "%ju walks are too many to join",
                       (uintmax_t)count);
    OC_TRY(OC_NEW(run, segments, 1));
    **segments = (oc_segments){run, .coder = oc_trail_coder_for(run->context->isa), count, stride,
                               .walks_per_range = range_bytes / walk_bytes};
    oc_logs_plan plan = plan_for((uint32_t)oc_divide_up(count, (*segments)->walks_per_range));
    plan.expected_bytes = 2 * all;
    plan.most_memory = oc_max(memory, oc_segments_bytes(run));
    return oc_logs_create(run, &plan, &(*segments)->logs);
}

/* Without a branch on `count`, and so over all the places of the longest. */
static inline uint8_t *put_plain(const oc_vertex *vertices, uint32_t count, uint8_t *bytes)
{
#pragma GCC unroll 4
    for (uint32_t i = 0; i < LONGEST_PLAIN; i++)
        oc_set32(bytes + i * sizeof *vertices, vertices[oc_min(i, count - 1)]);
    return bytes + count * sizeof *vertices;
}

static inline const uint8_t *get_plain(const uint8_t *bytes, uint32_t count, oc_vertex *vertices)
{
#pragma GCC unroll 4
    for (uint32_t i = 0; i < LONGEST_PLAIN; i++) {
        const size_t at = oc_min(i, count - 1);
        vertices[at] = oc_get32(bytes + at * sizeof *vertices);
    }
    return bytes + count * sizeof *vertices;
}

/* Writes the head of a record of `size` steps, and sets `*top` to where they go. */
static inline oc_status open_record(const oc_segments *self, struct oc_log_writer writer,
                                    uint64_t walk, uint32_t step, uint32_t size,
                                    struct oc_log_top **top)
{
    const uint32_t range = (uint32_t)(walk / self->walks_per_range);
    OC_TRY(oc_log_make_room(writer, range, record_room(size)));
    *top = &writer.tops[range];
    uint8_t *head = (*top)->at;
    oc_set32(head, (uint32_t)(walk % self->walks_per_range * self->stride) + step);
    head[HEAD_BYTES - 1] = (uint8_t)size;
    (*top)->at = head + HEAD_BYTES;
    return OC_OK;
}

static inline oc_status add_plain(const oc_segments *self, struct oc_log_writer writer,
                                  oc_segment segment)
{
    struct oc_log_top *top;
    OC_TRY(open_record(self, writer, segment.walk, segment.step, segment.count, &top));
    top->at = put_plain(segment.vertices, segment.count, top->at);
    return OC_OK;
}

static inline oc_status add_coded(const oc_segments *self, struct oc_log_writer writer,
                                  oc_segment segment)
{
    for (uint32_t done = 0; done < segment.count; done += LONGEST_SEGMENT) {
        const uint32_t size = (uint32_t)oc_min(segment.count - done, LONGEST_SEGMENT);
        const oc_vertex *vertices = segment.vertices + done;
        struct oc_log_top *top;
        OC_TRY(open_record(self, writer, segment.walk, segment.step + done, size, &top));
        top->at = size <= LONGEST_PLAIN ? put_plain(vertices, size, top->at)
                                        : self->coder.encode(0, vertices, size, top->at);
    }
    return OC_OK;
}

static oc_status refuse(const oc_segments *self)
{
    return oc_fail(self->run->context, OC_ERROR_ARGUMENT,
                   "oc_answer_walks planned no such steps, or there is no such worker");
}

/* By kind, so that neither the writer nor the reader of a log has to guess the next one's. */
static oc_status add_batch(const oc_segments *shared, struct oc_log_writer writer,
                           const oc_segment *added, uint32_t count)
{
    const oc_segments self = *shared;
    uint16_t plain[BATCH], coded[BATCH];
    uint32_t plains = 0, codeds = 0;
    for (uint32_t i = 0; i < count; i++) {
        const uint32_t size = added[i].count;
        if (OC_UNLIKELY(added[i].walk >= self.count ||
                        (uint64_t)added[i].step + size > self.stride))
            return refuse(shared);
        OC_APPEND_IF(plain, plains, (uint16_t)i, size - 1 < LONGEST_PLAIN);
        OC_APPEND_IF(coded, codeds, (uint16_t)i, size > LONGEST_PLAIN);
    }
    for (uint32_t i = 0; i < plains; i++)
        OC_TRY(add_plain(&self, writer, added[plain[i]]));
    for (uint32_t i = 0; i < codeds; i++)
        OC_TRY(add_coded(&self, writer, added[coded[i]]));
    return OC_OK;
}

oc_status oc_segments_add(oc_segments *segments, unsigned worker, const oc_segment *added,
                          size_t size, size_t count)
{
    if (size != sizeof *added)
        return oc_fail(segments->run->context, OC_ERROR_ARGUMENT,
                       "a segment has %zu bytes, not %zu", sizeof *added, size);
    if (worker >= segments->logs->workers)
        return refuse(segments);
    const struct oc_log_writer writer = oc_multilog_writer(segments->logs->multilog, worker);
    for (size_t done = 0; done < count; done += BATCH)
        OC_TRY(add_batch(segments, writer, added + done, (uint32_t)oc_min(count - done, BATCH)));
    return OC_OK;
}

static oc_status place_segments(void *state, const void *records, size_t size, unsigned worker)
{
    const oc_segments *self = state;
    (void)worker;
    for (const uint8_t *head = records, *end = head + size; head < end;) {
        oc_vertex *steps = self->steps + oc_get32(head);
        const uint32_t count = head[HEAD_BYTES - 1];
        __builtin_prefetch(steps, 1);
        head = count <= LONGEST_PLAIN ? get_plain(head + HEAD_BYTES, count, steps)
                                      : self->coder.decode(0, head + HEAD_BYTES, count, steps);
    }
    return OC_OK;
}

static oc_status take_walks(void *state, uint64_t first, uint32_t count, oc_vertex *steps,
                            unsigned worker)
{
    const oc_segments *self = state;
    const uint64_t bytes = count * self->stride * sizeof *steps;
    oc_vertex *joined = self->steps + (first - self->first_walk) * self->stride;
    (void)worker;
    memcpy(steps, joined, bytes);
    memset(joined, 0xff, bytes);
    return oc_run_progress(self->run, first, self->count);
}

oc_status oc_segments_join(oc_segments *self)
{
    const uint64_t places = oc_min(self->walks_per_range, self->count) * self->stride;
    OC_TRY(oc_logs_flush(self->logs));
    OC_TRY(OC_NEW(self->run, &self->steps, places));
    memset(self->steps, 0xff, places * sizeof *self->steps);
    for (uint32_t range = 0; self->first_walk < self->count; range++) {
        const uint64_t count = oc_min(self->count - self->first_walk, self->walks_per_range);
        OC_TRY(oc_logs_drain(self->logs, range, place_segments, self));
        if (range + 1 < self->logs->plan.count)
            OC_TRY(oc_logs_expect(self->logs, range + 1));
        OC_TRY(oc_add_walks(self->run, count, take_walks, self));
        self->first_walk += count;
    }
    oc_run_free(self->run, self->steps);
    return OC_OK;
}
