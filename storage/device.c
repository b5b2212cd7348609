#include "storage/device.h"

#include <errno.h>
#include <sys/mman.h>

static oc_status choose_ssd_access(struct oc_device *device)
{
    oc_context *context = device->file.context;
    const int refusal = oc_uring_refusal();
    if (context->settings.storage == OC_STORAGE_URING && refusal != 0)
        return oc_fail_errno(context, refusal,
                             "io_uring cannot be had here (--storage pread works without it)");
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

oc_status oc_device_open(struct oc_device *device)
{
    oc_context *context = device->file.context;
    device->kind = context->settings.storage;
    switch (device->kind) {
    case OC_STORAGE_AUTO:
    case OC_STORAGE_URING:
        return choose_ssd_access(device);
    case OC_STORAGE_PREAD:
        return OC_OK;
    case OC_STORAGE_MMAP:
        return map_file(device);
    default:
        return oc_fail(context, OC_ERROR_UNSUPPORTED, "this build does not have that device");
    }
}

void oc_device_close(struct oc_device *device)
{
    if (device->mapping)
        munmap(device->mapping, device->size);
    oc_file_close(&device->file);
}

const char *oc_device_name(const struct oc_device *device)
{
    static const char *const names[] = {"auto", "uring", "pread", "mmap", "pmem"};
    /* A file system can take back direct I/O at the first read, and the ring goes with it. */
    const bool demoted = device->kind == OC_STORAGE_URING && !device->file.direct;
    return names[demoted ? OC_STORAGE_PREAD : device->kind];
}

oc_status oc_device_read(struct oc_device *device, struct oc_queue *queue, uint64_t offset,
                         uint8_t *bytes, uint32_t size, struct oc_ticket *ticket)
{
    oc_count(device->file.context, OC_SSD_READ_BYTES, size);
    oc_count(device->file.context, OC_SSD_REQUESTS, 1);
    if (!device->mapping)
        return queue ? oc_queue_read(queue, &device->file, offset, bytes, size, ticket)
                     : oc_file_read(&device->file, offset, bytes, size);
    if (bytes != device->mapping + offset)
        memcpy(bytes, device->mapping + offset, size);
    return OC_OK;
}
