/* Testing blocks against the file's checksum table, which is paged in as it is needed. */
#ifndef OC_STORAGE_CHECKSUMS_H
#define OC_STORAGE_CHECKSUMS_H

#include "storage/header.h"

struct oc_checksums {
    struct oc_file *file;
    struct oc_section table;
    /* Block p of the table lives in slot p % slot_count. */
    uint32_t (*slots)[OC_SUMS_PER_BLOCK + 1];
    struct oc_sum_slot *states;
    uint32_t slot_count;
};

oc_status oc_checksums_open(struct oc_checksums *sums, struct oc_file *file,
                            const struct oc_header *header);
void oc_checksums_close(struct oc_checksums *sums);

/* The memory that the table would take under the budget of `context`. */
uint64_t oc_checksums_bytes(const struct oc_checksums *sums, const oc_context *context);

/* Tests whole blocks that were read from `offset`. Safe from several threads. */
oc_status oc_checksums_test(struct oc_checksums *sums, uint64_t offset, const uint8_t *bytes,
                            uint64_t size);

#endif
