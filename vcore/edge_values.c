/* A value for each entry of each list, in the edge file. Only the windows that a program touches
 * are read, and none of the graph's edges. */
#include "vcore/runtime.h"

/* Writes the table that tells where each vertex's values start, of `total` in all. */
static oc_status write_table(struct oc_worker *worker, const struct oc_interval *interval,
                             const uint32_t *lengths, uint64_t total)
{
    const uint32_t count = interval->end - interval->first;
    for (uint64_t i = count + 1; i-- > 0;) {
        OC_TRY(oc_edge_file_write(worker->windows, interval->extent.offset + i * sizeof total,
                                  &total, sizeof total));
        total -= i > 0 ? lengths[i - 1] : 0;
    }
    return oc_edge_windows_leave(worker->windows);
}

oc_status oc_make_edge_values(struct oc_worker *worker, uint32_t number)
{
    struct oc_vcore *vcore = worker->vcore;
    struct oc_interval *interval = &vcore->intervals.all[number];
    const uint32_t count = interval->end - interval->first;
    oc_vertex *vertices = worker->cohort.vertices;
    uint32_t *lengths = worker->cohort.ends;
    uint64_t total = 0;
    for (uint32_t i = 0; i < count; i++)
        vertices[i] = interval->first + i;
    for (uint32_t i = 0; i < count; i += OC_LOOKAHEAD)
        OC_TRY(oc_list_lengths(worker, worker->vcore->direction, vertices + i,
                               (uint32_t)oc_min(count - i, OC_LOOKAHEAD), lengths + i));
    for (uint32_t i = 0; i < count; i++)
        total += lengths[i];
    OC_TRY(oc_edge_file_fit(&vcore->edge_file, &interval->extent,
                            oc_table_bytes_of(interval) + total * vcore->program.edge_value_bytes));
    return write_table(worker, interval, lengths, total);
}

static oc_status locate(struct oc_worker *worker, uint64_t first, uint32_t count, uint64_t *offset)
{
    const struct oc_vcore *vcore = worker->vcore;
    const oc_vertex vertex = worker->self.vertex;
    const struct oc_interval *interval = oc_interval_with(&vcore->intervals, vertex);
    uint64_t bounds[2];
    OC_TRY(worker->status);
    if (vcore->program.edge_value_bytes == 0)
        return oc_fail(vcore->context, OC_ERROR_ARGUMENT,
                       "the program used edge values, but describes none");
    OC_TRY(oc_edge_file_read(worker->windows, oc_table_entry(interval, interval->extent, vertex),
                             bounds, sizeof bounds));
    if (first > bounds[1] - bounds[0] || count > bounds[1] - bounds[0] - first)
        return oc_fail(vcore->context, OC_ERROR_ARGUMENT,
                       "the program used edge values past the end of a list");
    *offset = oc_table_end(interval, interval->extent) +
              (bounds[0] + first) * vcore->program.edge_value_bytes;
    return OC_OK;
}

void oc_get_edge_values(oc_self *self, uint64_t first, uint32_t count, void *values)
{
    struct oc_worker *worker = oc_worker_of(self);
    const size_t size = count * worker->vcore->program.edge_value_bytes;
    uint64_t offset = 0;
    if (!oc_note(worker, locate(worker, first, count, &offset)) ||
        !oc_note(worker, oc_edge_file_read(&worker->windows[1], offset, values, size)))
        memset(values, 0, size);
}

void oc_set_edge_values(oc_self *self, uint64_t first, uint32_t count, const void *values)
{
    struct oc_worker *worker = oc_worker_of(self);
    const size_t size = count * worker->vcore->program.edge_value_bytes;
    uint64_t offset = 0;
    if (oc_note(worker, locate(worker, first, count, &offset)))
        oc_note(worker, oc_edge_file_write(&worker->windows[1], offset, values, size));
}
