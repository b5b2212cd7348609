#include "storage/device.h"

#include <errno.h>
#include <sys/mman.h>

static oc_status choose_ssd_access(struct oc_device *device)
{
    oc_context *context = device->file.context;
    const int refusal = oc_uring_refusal();
    if (context->settings.storage == OC_STORAGE_URING && refusal != 0)
        return oc_fail_errno(
            context, refusal,
            "io_uring cannot be had here (it needs Linux 5.6; --storage pread works "
            "without it)");
    if (context->settings.storage == OC_STORAGE_URING && !device->file.direct)
        return oc_fail(context, OC_ERROR_UNSUPPORTED,
                       "--storage uring needs direct I/O, which the file system of %s refuses; "
                       "use --storage pread",
                       device->file.name);
    if (refusal != 0 && oc_first_time(context, OC_ONCE_NO_URING))
        oc_notice(context, "io_uring cannot be had here; reading with pread");
    device->kind = refusal == 0 && device->file.direct ? OC_STORAGE_URING : OC_STORAGE_PREAD;
    return OC_OK;
}

static oc_status map_file(struct oc_device *device)
{
    void *mapping = mmap(NULL, device->size, PROT_READ, MAP_SHARED, device->file.fd, 0);
    if (mapping == MAP_FAILED)
        return oc_fail_errno(device->file.context, errno, "cannot map %s", device->file.name);
    device->mapping = mapping;
    return OC_OK;
}

static oc_status map_nvram(struct oc_device *device)
{
    oc_context *context = device->file.context;
    if (context->settings.nvram[0])
        return oc_fail(
            context, OC_ERROR_ARGUMENT,
            "--storage pmem reads a graph that lies on NVRAM whole, and --nvram one that "
            "has a part there; choose one");
    OC_TRY(oc_nvram_map(&device->file, &device->nvram));
    device->mapping = device->nvram.bytes;
    return OC_OK;
}

static oc_status open_kind(struct oc_device *device)
{
    switch (device->kind) {
    case OC_STORAGE_AUTO:
    case OC_STORAGE_URING:
        return choose_ssd_access(device);
    case OC_STORAGE_PREAD:
        return OC_OK;
    case OC_STORAGE_MMAP:
        return map_file(device);
    case OC_STORAGE_PMEM:
        return map_nvram(device);
    }
    return oc_fail(device->file.context, OC_ERROR_ARGUMENT, "there is no such kind of storage");
}

oc_status oc_device_open(struct oc_device *device, const struct oc_header *header)
{
    oc_context *context = device->file.context;
    device->kind = context->settings.storage;
    OC_TRY(open_kind(device));
    OC_TRY(oc_tier_open(&device->tier, &device->file, header));
    const char *nvram = oc_device_nvram(device);
    if (nvram && strcmp(nvram, "emulated") == 0 && oc_first_time(context, OC_ONCE_EMULATED_NVRAM))
        oc_notice(context, "NVRAM is emulated: the mapping is not of persistent memory");
    return OC_OK;
}

void oc_device_close(struct oc_device *device)
{
    oc_tier_close(&device->tier);
    if (device->nvram.bytes)
        oc_nvram_unmap(&device->nvram);
    else if (device->mapping)
        munmap(device->mapping, device->size);
    oc_file_close(&device->file);
}

const char *oc_device_name(const struct oc_device *device)
{
    static const char *const names[] = {"auto", "uring", "pread", "mmap", "pmem"};
    /* A file system can take back direct I/O, or the ring, at the first read. */
    const bool demoted =
        device->kind == OC_STORAGE_URING && (!device->file.direct || device->file.no_ring);
    return names[demoted ? OC_STORAGE_PREAD : device->kind];
}

const char *oc_device_nvram(const struct oc_device *device)
{
    const struct oc_nvram *nvram =
        device->tier.copy_count ? &device->tier.copies->nvram : &device->nvram;
    if (!nvram->bytes)
        return NULL;
    return nvram->persistent ? "persistent" : "emulated";
}

static oc_status read_file(struct oc_device *device, struct oc_queue *queue, uint64_t offset,
                           uint8_t *bytes, uint32_t size, struct oc_ticket *ticket)
{
    const bool nvram = device->kind == OC_STORAGE_PMEM;
    oc_count(device->file.context, nvram ? OC_NVRAM_READ_BYTES : OC_SSD_READ_BYTES, size);
    oc_count(device->file.context, OC_SSD_REQUESTS, !nvram);
    if (!device->mapping)
        return queue ? oc_queue_read(queue, &device->file, offset, bytes, size, ticket)
                     : oc_file_read(&device->file, offset, bytes, size);
    if (bytes != device->mapping + offset)
        memcpy(bytes, device->mapping + offset, size);
    return OC_OK;
}

oc_status oc_device_read(struct oc_device *device, struct oc_queue *queue, uint64_t offset,
                         uint8_t *bytes, uint32_t size, struct oc_ticket *ticket)
{
    const bool in_place = device->mapping && bytes == device->mapping + offset;
    const struct oc_placement *placement = in_place ? NULL : oc_tier_choose(&device->tier);
    for (uint64_t done = 0, step; done < size; done += step) {
        step = size - done;
        const uint8_t *placed =
            placement ? oc_placement_find(placement, offset + done, &step) : NULL;
        if (placed) {
            memcpy(bytes + done, placed, step);
            oc_count(device->file.context, OC_NVRAM_READ_BYTES, step);
        } else {
            OC_TRY(read_file(device, queue, offset + done, bytes + done, (uint32_t)step, ticket));
        }
    }
    return OC_OK;
}
