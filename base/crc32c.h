/* CRC-32C (Castagnoli), in hardware where the processor has it. */
#ifndef OC_BASE_CRC32C_H
#define OC_BASE_CRC32C_H

#include <stddef.h>

#include "base/machine.h"

/* Continues `crc`, which is 0 for a fresh sum, over more bytes. */
uint32_t oc_crc32c(enum oc_isa isa, uint32_t crc, const void *bytes, size_t size);

/* The sums of `count` consecutive blocks, whose size is a multiple of 8. Several at once hide the
 * instruction's latency, so this is faster than a call for each. */
void oc_crc32c_blocks(enum oc_isa isa, const void *bytes, size_t block_bytes, size_t count,
                      uint32_t *sums);

#endif
