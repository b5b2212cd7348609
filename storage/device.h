/* The devices that deliver a stored graph's blocks. */
#ifndef OC_STORAGE_DEVICE_H
#define OC_STORAGE_DEVICE_H

#include "base/queue.h"
#include "storage/tier.h"

struct oc_device {
    struct oc_file file;
    oc_storage kind; /* never OC_STORAGE_AUTO */
    uint8_t *mapping;
    uint64_t size;
    struct oc_nvram nvram; /* behind the mapping, for OC_STORAGE_PMEM */
    struct oc_tier tier;
};

/* Sets up the device that the settings ask for, on `device->file`, of `device->size` bytes. */
oc_status oc_device_open(struct oc_device *device, const struct oc_header *header);
void oc_device_close(struct oc_device *device);
const char *oc_device_name(const struct oc_device *device);

/* "persistent" or "emulated" if blocks come from NVRAM, else NULL. */
const char *oc_device_nvram(const struct oc_device *device);

/* Reads whole blocks, and counts the traffic. With a queue, they have arrived when the ticket is
 * done; without one, on return. For a mapped device, `bytes` may be their place in the mapping. */
oc_status oc_device_read(struct oc_device *device, struct oc_queue *queue, uint64_t offset,
                         uint8_t *bytes, uint32_t size, struct oc_ticket *ticket);

#endif
