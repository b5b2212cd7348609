/* Parcels: the state of intervals between supersteps, cut into pieces that can be saved in a
 * checkpoint or sent to another process. They use the first worker's reader and buffers. */
#ifndef OC_VCORE_PARCELS_H
#define OC_VCORE_PARCELS_H

#include "vcore/runtime.h"

enum oc_cargo {
    OC_CARGO_VALUES,
    OC_CARGO_EXTENT,
    OC_CARGO_MAIL,
    OC_CARGO_AWAKE,
    OC_CARGO_PENDING_EDITS,
    OC_CARGO_NEW_EDITS,
    OC_CARGO_ROWS, /* of no interval */
    OC_CARGOES
};

/* At most OC_LOG_LARGEST_PIECE bytes follow a label. One without any marks the end. */
struct oc_label {
    uint32_t cargo, interval;
    uint64_t offset, size;
};

struct oc_packer {
    struct oc_vcore *vcore;
    unsigned cargoes; /* a bit for each that is wanted */
    uint32_t first, end;
    enum oc_log_use use;
    struct oc_label next;
    bool reading;
};

struct oc_packer oc_packer_for(struct oc_vcore *vcore, unsigned cargoes, uint32_t first,
                               uint32_t end, enum oc_log_use use);

/* The next parcel, valid until the next call. */
oc_status oc_pack(struct oc_packer *packer, struct oc_label *label, const uint8_t **bytes);

/* Where a parcel's bytes are to be put for oc_unpack. */
uint8_t *oc_unpacking_place(const struct oc_vcore *vcore);

/* Adds a parcel to the state. Call oc_end_unpacking after the last. */
oc_status oc_unpack(struct oc_vcore *vcore, struct oc_label label);
oc_status oc_end_unpacking(struct oc_vcore *vcore);

#endif
