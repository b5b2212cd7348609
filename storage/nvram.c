#include "storage/nvram.h"

#include "config.h"

#ifdef HAVE_PMEM
#include <errno.h>
#include <libpmem.h>
#include <libpmem2.h>
#include <stdio.h>
#include <sys/mman.h>

oc_status oc_nvram_require(oc_context *context)
{
    (void)context;
    return OC_OK;
}

/* libpmem opens every file for writing, so read-only mappings come from libpmem2. */
oc_status oc_nvram_map(struct oc_file *file, struct oc_nvram *nvram)
{
    struct pmem2_config *config = NULL;
    struct pmem2_source *source = NULL;
    struct pmem2_map *map = NULL;
    oc_status status = OC_OK;
    *nvram = (struct oc_nvram){.node = -1};
    if (pmem2_config_new(&config) || pmem2_config_set_protection(config, PMEM2_PROT_READ) ||
        pmem2_config_set_required_store_granularity(config, PMEM2_GRANULARITY_PAGE) ||
        pmem2_source_from_fd(&source, file->fd) || pmem2_map_new(&map, config, source)) {
        status = oc_fail(file->context, OC_ERROR_IO, "cannot map %s as NVRAM: %s", file->name,
                         pmem2_errormsg());
    } else {
        nvram->handle = map;
        nvram->bytes = pmem2_map_get_address(map);
        nvram->size = pmem2_map_get_size(map);
        /* Only a mapping that bypasses the page cache is durable in units smaller than a page. */
        nvram->persistent = pmem2_map_get_store_granularity(map) != PMEM2_GRANULARITY_PAGE;
        if (!nvram->persistent || pmem2_source_numa_node(source, &nvram->node) != 0)
            nvram->node = -1;
        if (!nvram->persistent) /* as a DAX file system would map it */
            madvise(nvram->bytes, nvram->size, MADV_HUGEPAGE);
    }
    if (source)
        pmem2_source_delete(&source);
    if (config)
        pmem2_config_delete(&config);
    return status;
}

oc_status oc_nvram_map_draft(struct oc_file *draft, uint64_t size, struct oc_nvram *nvram)
{
    char path[64];
    size_t mapped;
    int persistent;
    snprintf(path, sizeof path, "/proc/self/fd/%d", draft->fd);
    /* PMEM_FILE_CREATE allocates the blocks, so a full device is an error here and not a SIGBUS. */
    void *bytes = pmem_map_file(path, size, PMEM_FILE_CREATE, 0666, &mapped, &persistent);
    if (!bytes)
        return oc_fail_errno(draft->context, errno, "cannot make %s", draft->name);
    *nvram =
        (struct oc_nvram){.bytes = bytes, .size = mapped, .persistent = persistent, .node = -1};
    return OC_OK;
}

void oc_nvram_copy(struct oc_nvram *nvram, uint64_t offset, const void *bytes, size_t size)
{
    pmem_memcpy_persist(nvram->bytes + offset, bytes, size);
    if (!nvram->persistent) /* these pages are DRAM, and would pile up in this process */
        madvise(nvram->bytes, oc_min(nvram->size, offset + size + OC_HUGE_PAGE_BYTES),
                MADV_DONTNEED);
}

void oc_nvram_unmap(struct oc_nvram *nvram)
{
    struct pmem2_map *map = nvram->handle;
    if (map)
        pmem2_map_delete(&map);
    else if (nvram->bytes)
        pmem_unmap(nvram->bytes, nvram->size);
    *nvram = (struct oc_nvram){0};
}

#else

oc_status oc_nvram_require(oc_context *context)
{
    return oc_fail(context, OC_ERROR_UNSUPPORTED,
                   "this build has no NVRAM support; install libpmem-dev and libpmem2-dev, and "
                   "configure --with-pmem");
}

/* Nothing can be mapped, so there is nothing to copy to or to unmap. */

oc_status oc_nvram_map(struct oc_file *file, struct oc_nvram *nvram)
{
    *nvram = (struct oc_nvram){0};
    return oc_nvram_require(file->context);
}

oc_status oc_nvram_map_draft(struct oc_file *draft, uint64_t size, struct oc_nvram *nvram)
{
    (void)size;
    return oc_nvram_map(draft, nvram);
}

void oc_nvram_copy(struct oc_nvram *nvram, uint64_t offset, const void *bytes, size_t size)
{
    memcpy(nvram->bytes + offset, bytes, size);
}

void oc_nvram_unmap(struct oc_nvram *nvram)
{
    *nvram = (struct oc_nvram){0};
}

#endif
