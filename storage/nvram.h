/* Mappings of files on NVRAM, through PMDK. On an ordinary file system the same code runs over
 * the page cache, which we call emulation. Without libpmem in the build, mapping fails. */
#ifndef OC_STORAGE_NVRAM_H
#define OC_STORAGE_NVRAM_H

#include "base/file.h"

/* A zeroed one maps nothing. */
struct oc_nvram {
    uint8_t *bytes;
    uint64_t size;
    bool persistent;
    int node;      /* the NUMA node that holds it, or -1 if that is unknown */
    void *library; /* libpmem2 for a read-only mapping, libpmem for a draft */
    void *handle;  /* libpmem2's */
};

oc_status oc_nvram_require(oc_context *context);

/* Maps a whole file without write permission, so that a stray store faults. */
oc_status oc_nvram_map(struct oc_file *file, struct oc_nvram *nvram);

/* Gives a draft its size, and maps it for oc_nvram_copy. */
oc_status oc_nvram_map_draft(struct oc_file *draft, uint64_t size, struct oc_nvram *nvram);

/* Copies whole pages into a draft. They are durable on return, or at the draft's sync if it is
 * emulated. */
void oc_nvram_copy(struct oc_nvram *nvram, uint64_t offset, const void *bytes, size_t size);

void oc_nvram_unmap(struct oc_nvram *nvram);

#endif
