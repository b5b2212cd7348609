#include "vcore/parcels.h"

#include "base/sort.h"

struct oc_packer oc_packer_for(struct oc_vcore *vcore, unsigned cargoes, uint32_t first,
                               uint32_t end, enum oc_log_use use)
{
    if (!vcore->program.edits)
        cargoes &= ~(1U << OC_CARGO_PENDING_EDITS | 1U << OC_CARGO_NEW_EDITS);
    return (struct oc_packer){vcore, cargoes, first, end, use, {.interval = first}, false};
}

static uint32_t log_for(const struct oc_vcore *vcore, struct oc_label label)
{
    switch (label.cargo) {
    case OC_CARGO_MAIL:
        return vcore->outboxes[label.interval];
    case OC_CARGO_AWAKE:
        return oc_log_of(vcore, OC_LOG_AWAKE, label.interval);
    case OC_CARGO_PENDING_EDITS:
        return oc_log_of(vcore, OC_LOG_LISTS, label.interval);
    case OC_CARGO_NEW_EDITS:
        return oc_log_of(vcore, OC_LOG_NEW_EDITS, label.interval);
    default:
        return oc_row_log(vcore);
    }
}

static oc_status pack_log(struct oc_packer *packer, struct oc_label *label, const uint8_t **bytes)
{
    struct oc_log_reader *reader = packer->vcore->workers[0]->reader;
    const uint32_t log = log_for(packer->vcore, *label);
    struct oc_log_piece piece;
    if (!packer->reading && oc_log_bytes(packer->vcore->logs, log) == 0)
        return OC_OK;
    if (!packer->reading)
        OC_TRY(oc_log_read(reader, log, log + 1, packer->use));
    OC_TRY(oc_log_next(reader, 0, &piece));
    packer->reading = piece.size > 0;
    label->size = piece.size;
    *bytes = piece.bytes;
    return packer->reading ? OC_OK : oc_log_read(reader, 0, 0, packer->use);
}

static oc_status pack_array(struct oc_vcore *vcore, struct oc_label *label, const uint8_t **bytes)
{
    const struct oc_interval *interval = &vcore->intervals.all[label->interval];
    const bool values = label->cargo == OC_CARGO_VALUES;
    const uint64_t size =
        values ? oc_interval_value_bytes(interval, vcore->values.size) : interval->extent.size;
    uint8_t *buffer = vcore->values.buffer;
    *bytes = buffer;
    label->size = oc_min(size - label->offset, OC_PAGER_BYTES);
    if (label->size == 0)
        return OC_OK;
    return values ? oc_values_read(&vcore->values, interval, label->offset, buffer, label->size)
                  : oc_edge_file_read(vcore->workers[0]->windows,
                                      interval->extent.offset + label->offset, buffer, label->size);
}

oc_status oc_pack(struct oc_packer *packer, struct oc_label *label, const uint8_t **bytes)
{
    for (struct oc_label *next = &packer->next; next->cargo < OC_CARGOES;) {
        const uint32_t end = next->cargo == OC_CARGO_ROWS ? packer->first + 1 : packer->end;
        if (!(packer->cargoes >> next->cargo & 1) || next->interval == end) {
            *next = (struct oc_label){.cargo = next->cargo + 1, .interval = packer->first};
            continue;
        }
        *label = *next;
        OC_TRY(next->cargo < OC_CARGO_MAIL ? pack_array(packer->vcore, label, bytes)
                                           : pack_log(packer, label, bytes));
        next->offset += label->size;
        if (label->size > 0)
            return OC_OK;
        next->interval++;
        next->offset = 0;
    }
    *label = (struct oc_label){0};
    return oc_edge_windows_leave(packer->vcore->workers[0]->windows);
}

uint8_t *oc_unpacking_place(const struct oc_vcore *vcore)
{
    return vcore->workers[0]->cohort.messages;
}

static oc_status unpack_records(struct oc_vcore *vcore, struct oc_label label, size_t size)
{
    const uint32_t log = log_for(vcore, label);
    for (uint64_t at = 0; size > 0 && at < label.size; at += size)
        OC_TRY(oc_log_append(vcore->workers[0]->writer, log, oc_unpacking_place(vcore) + at, size));
    return oc_multilog_flush(vcore->logs, log, log + 1);
}

oc_status oc_unpack(struct oc_vcore *vcore, struct oc_label label)
{
    struct oc_worker *worker = vcore->workers[0];
    const uint8_t *bytes = oc_unpacking_place(vcore);
    if (label.cargo == OC_CARGO_ROWS)
        return unpack_records(vcore, label, vcore->program.table_width * sizeof(oc_cell));
    if (label.cargo >= OC_CARGOES || label.interval >= vcore->intervals.count)
        return oc_fail(vcore->context, OC_ERROR_DAMAGED, "saved state names an unknown interval");

    const struct oc_interval *interval = &vcore->intervals.all[label.interval];
    switch (label.cargo) {
    case OC_CARGO_VALUES:
        return oc_values_write(&vcore->values, interval, label.offset, bytes, label.size);
    case OC_CARGO_EXTENT:
        return oc_edge_file_write(worker->windows, interval->extent.offset + label.offset, bytes,
                                  label.size);
    case OC_CARGO_MAIL:
        return oc_copy_messages(worker, (struct oc_log_piece){bytes, (uint32_t)label.size, 0},
                                log_for(vcore, label));
    case OC_CARGO_AWAKE:
        return unpack_records(vcore, label, sizeof(uint16_t));
    case OC_CARGO_PENDING_EDITS:
        return unpack_records(vcore, label, sizeof(struct oc_keyed));
    default:
        return unpack_records(vcore, label, sizeof(struct oc_edit));
    }
}

oc_status oc_end_unpacking(struct oc_vcore *vcore)
{
    OC_TRY(oc_edge_windows_leave(vcore->workers[0]->windows));
    return oc_multilog_flush(vcore->logs, 0, oc_log_of(vcore, OC_LOG_AWAKE, 0));
}
