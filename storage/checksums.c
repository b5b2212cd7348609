#include "storage/checksums.h"

#include <stdio.h>

#include "base/locks.h"

/* A block of the table covers 4 MiB, so this share of the budget covers a file 16 times the
 * budget. Beyond that, a scan pays one small read for every 4 MiB. */
#define BUDGET_SHARE 64

/* A table up to this size is read at once when the file is opened. */
#define READ_AT_ONCE (256 * OC_KIB)

struct oc_sum_slot {
    oc_mutex lock;  /* held across a read, so it must be one that sleeps */
    uint64_t holds; /* the table's block, plus one; 0 for none */
};

static oc_status load(struct oc_checksums *sums, uint64_t first, uint32_t count)
{
    oc_context *context = sums->file->context;
    const uint64_t offset = sums->table.offset + first * OC_BLOCK_BYTES;
    const uint32_t slot = (uint32_t)(first % sums->slot_count);
    oc_put(&sums->states[slot].holds, 0);
    OC_TRY(oc_file_read(sums->file, offset, sums->slots[slot], count * sizeof *sums->slots));
    oc_count(context, OC_SSD_READ_BYTES, count * sizeof *sums->slots);
    oc_count(context, OC_SSD_REQUESTS, 1);
    for (uint32_t i = 0; i < count; i++) {
        const uint32_t *block = sums->slots[slot + i];
        if (oc_block_seal(context->isa, block, offset / OC_BLOCK_BYTES + i) !=
            block[OC_SUMS_PER_BLOCK])
            return oc_damaged(sums->file, "its table of checksums fails its own");
        __atomic_store_n(&sums->states[slot + i].holds, first + i + 1, __ATOMIC_RELEASE);
    }
    return OC_OK;
}

static uint32_t slots_for(const oc_context *context, uint64_t table_bytes)
{
    const uint64_t held = oc_min(table_bytes, context->settings.memory / BUDGET_SHARE);
    return (uint32_t)(held / OC_BLOCK_BYTES);
}

uint64_t oc_checksums_bytes(const struct oc_checksums *sums, const oc_context *context)
{
    return slots_for(context, sums->table.size) * (sizeof *sums->slots + sizeof *sums->states);
}

oc_status oc_checksums_open(struct oc_checksums *sums, struct oc_file *file,
                            const struct oc_header *header)
{
    oc_context *context = file->context;
    const struct oc_section table = header->sections[OC_SECTION_CHECKSUMS];
    const uint32_t slots = slots_for(context, table.size);
    *sums = (struct oc_checksums){.file = file, .table = table};
    OC_TRY(OC_ALLOCATE(context, &sums->slots, slots));
    OC_TRY(OC_ALLOCATE(context, &sums->states, slots));
    sums->slot_count = slots;
    return table.size <= READ_AT_ONCE ? load(sums, 0, slots) : OC_OK;
}

void oc_checksums_close(struct oc_checksums *sums)
{
    if (!sums->file)
        return;
    oc_free(sums->file->context, sums->slots);
    oc_free(sums->file->context, sums->states);
}

/* Copies the sums of `count` blocks that share a block of the table. */
static oc_status look_up(struct oc_checksums *sums, uint64_t first, size_t count, uint32_t *wanted)
{
    const uint64_t page = first / OC_SUMS_PER_BLOCK, slot = page % sums->slot_count;
    struct oc_sum_slot *state = &sums->states[slot];
    const uint32_t *held = &sums->slots[slot][first % OC_SUMS_PER_BLOCK];
    /* A slot that no other block of the table shares never changes once it is loaded. */
    const bool shared = slot + sums->slot_count < sums->table.size / OC_BLOCK_BYTES;
    if (!shared && __atomic_load_n(&state->holds, __ATOMIC_ACQUIRE) == page + 1) {
        memcpy(wanted, held, count * sizeof *wanted);
        return OC_OK;
    }
    oc_mutex_lock(sums->file->context, &state->lock);
    const oc_status status = oc_load(&state->holds) == page + 1 ? OC_OK : load(sums, page, 1);
    memcpy(wanted, held, count * sizeof *wanted);
    oc_mutex_unlock(sums->file->context, &state->lock);
    return status;
}

oc_status oc_checksums_test(struct oc_checksums *sums, uint64_t offset, const uint8_t *bytes,
                            uint64_t size)
{
    uint32_t wanted[OC_SUMS_PER_BLOCK], found[OC_SUMS_PER_BLOCK];
    const uint64_t end = (offset + size) / OC_BLOCK_BYTES;
    for (uint64_t block = offset / OC_BLOCK_BYTES; block < end;) {
        const size_t count = oc_min(end - block, OC_SUMS_PER_BLOCK - block % OC_SUMS_PER_BLOCK);
        OC_TRY(look_up(sums, block, count, wanted));
        oc_crc32c_blocks(sums->file->context->isa, bytes, OC_BLOCK_BYTES, count, found);
        for (size_t i = 0; i < count; i++, block++, bytes += OC_BLOCK_BYTES) {
            if (found[i] == wanted[i])
                continue;
            char what[64];
            snprintf(what, sizeof what, "block %ju fails its checksum", (uintmax_t)block);
            return oc_damaged(sums->file, what);
        }
    }
    return OC_OK;
}
