#include "storage/nvram.h"

#include "config.h"

#ifdef HAVE_PMEM
#include <dlfcn.h>
#include <errno.h>
#include <libpmem.h>
#include <libpmem2.h>
#include <stdio.h>
#include <sys/mman.h>

/* PMDK is loaded on first use. It brings in udev, kmod and OpenSSL, and linking it would add 8 ms
 * and over a megabyte to every run, with NVRAM or without. */
#define PMDK(nvram, function) ((__typeof__(&(function)))dlsym((nvram)->library, #function))

static oc_status load(oc_context *context, const char *library, struct oc_nvram *nvram)
{
    *nvram = (struct oc_nvram){.node = -1, .library = dlopen(library, RTLD_NOW | RTLD_NODELETE)};
    if (nvram->library)
        return OC_OK;
    return oc_fail(context, OC_ERROR_UNSUPPORTED,
                   "NVRAM needs the packages libpmem1 and libpmem2-1: %s", dlerror());
}

oc_status oc_nvram_require(oc_context *context)
{
    (void)context;
    return OC_OK;
}

static void adopt_map(struct oc_nvram *nvram, struct pmem2_map *map, struct pmem2_source *source)
{
    nvram->handle = map;
    nvram->bytes = PMDK(nvram, pmem2_map_get_address)(map);
    nvram->size = PMDK(nvram, pmem2_map_get_size)(map);
    /* Only a mapping that bypasses the page cache is durable in units smaller than a page. */
    nvram->persistent = PMDK(nvram, pmem2_map_get_store_granularity)(map) != PMEM2_GRANULARITY_PAGE;
    if (!nvram->persistent || PMDK(nvram, pmem2_source_numa_node)(source, &nvram->node) != 0)
        nvram->node = -1;
    if (!nvram->persistent) /* as a DAX file system would map it */
        madvise(nvram->bytes, nvram->size, MADV_HUGEPAGE);
}

/* libpmem opens every file for writing, so read-only mappings come from libpmem2. */
oc_status oc_nvram_map(struct oc_file *file, struct oc_nvram *nvram)
{
    struct pmem2_config *config = NULL;
    struct pmem2_source *source = NULL;
    struct pmem2_map *map = NULL;
    oc_status status = OC_OK;
    OC_TRY(load(file->context, "libpmem2.so.1", nvram));
    if (PMDK(nvram, pmem2_config_new)(&config) ||
        PMDK(nvram, pmem2_config_set_protection)(config, PMEM2_PROT_READ) ||
        PMDK(nvram, pmem2_config_set_required_store_granularity)(config, PMEM2_GRANULARITY_PAGE) ||
        PMDK(nvram, pmem2_source_from_fd)(&source, file->fd) ||
        PMDK(nvram, pmem2_map_new)(&map, config, source))
        status = oc_fail(file->context, OC_ERROR_IO, "cannot map %s as NVRAM: %s", file->name,
                         PMDK(nvram, pmem2_errormsg)());
    else
        adopt_map(nvram, map, source);
    oc_fetch_add(&file->context->budget.on_nvram, nvram->size);
    if (source)
        PMDK(nvram, pmem2_source_delete)(&source);
    if (config)
        PMDK(nvram, pmem2_config_delete)(&config);
    if (status != OC_OK)
        oc_nvram_unmap(nvram);
    return status;
}

oc_status oc_nvram_map_draft(struct oc_file *draft, uint64_t size, struct oc_nvram *nvram)
{
    char path[64];
    size_t mapped;
    int persistent;
    OC_TRY(load(draft->context, "libpmem.so.1", nvram));
    snprintf(path, sizeof path, "/proc/self/fd/%d", draft->fd);
    /* PMEM_FILE_CREATE allocates the blocks, so a full device is an error here and not a SIGBUS. */
    nvram->bytes = PMDK(nvram, pmem_map_file)(draft->temporary ? draft->temporary : path, size,
                                              PMEM_FILE_CREATE, 0666, &mapped, &persistent);
    if (!nvram->bytes) {
        const int error = errno;
        oc_nvram_unmap(nvram);
        return oc_fail_errno(draft->context, error, "cannot make %s", draft->name);
    }
    nvram->size = mapped;
    nvram->persistent = persistent;
    return OC_OK;
}

void oc_nvram_copy(struct oc_nvram *nvram, uint64_t offset, const void *bytes, size_t size)
{
    PMDK(nvram, pmem_memcpy_persist)(nvram->bytes + offset, bytes, size);
    if (!nvram->persistent) /* these pages are DRAM, and would pile up in this process */
        madvise(nvram->bytes, oc_min(nvram->size, offset + size + OC_HUGE_PAGE_BYTES),
                MADV_DONTNEED);
}

void oc_nvram_unmap(struct oc_nvram *nvram)
{
    struct pmem2_map *map = nvram->handle;
    if (map)
        PMDK(nvram, pmem2_map_delete)(&map);
    else if (nvram->bytes)
        PMDK(nvram, pmem_unmap)(nvram->bytes, nvram->size);
    if (nvram->library)
        dlclose(nvram->library);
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
