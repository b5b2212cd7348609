#include "storage/tier.h"

#include <dirent.h>
#include <errno.h>
#include <limits.h>
#include <sched.h>
#include <stdio.h>

static int current_node(void)
{
    unsigned cpu, node;
    return getcpu(&cpu, &node) == 0 ? (int)node : 0;
}

static bool belongs_to(const uint8_t *block, enum oc_isa isa, const struct oc_header *graph)
{
    struct oc_placement_header header;
    memcpy(&header, block, sizeof header);
    return memcmp(header.magic, OC_PLACEMENT_MAGIC, sizeof header.magic) == 0 &&
           header.version == OC_PLACEMENT_VERSION &&
           oc_block_seal(isa, block, 0) == oc_get32(block + OC_BLOCK_BYTES - 4) &&
           memcmp(header.nonce, graph->nonce, sizeof header.nonce) == 0;
}

static bool adopt_table(struct oc_placement *placement, enum oc_isa isa)
{
    const struct oc_nvram *nvram = &placement->nvram;
    const struct oc_placement_header *header = (const void *)nvram->bytes;
    const struct oc_placed_run *runs = (const void *)(nvram->bytes + OC_BLOCK_BYTES);
    if (header->run_count > (nvram->size - OC_BLOCK_BYTES) / sizeof *runs ||
        oc_crc32c(isa, 0, runs, header->run_count * sizeof *runs) != header->table_sum)
        return false;
    for (uint64_t i = 0, end = 0; i < header->run_count; i++) {
        if ((runs[i].offset | runs[i].size) % OC_BLOCK_BYTES != 0 || runs[i].offset < end ||
            runs[i].offset > UINT64_MAX / 2 || runs[i].place > nvram->size ||
            runs[i].size > nvram->size - runs[i].place)
            return false;
        end = runs[i].offset + runs[i].size;
    }
    placement->runs = runs;
    placement->run_count = header->run_count;
    return true;
}

/* Leaves `placement->runs` NULL unless the file is a sound placement of the graph. */
static oc_status try_file(oc_context *context, const char *path, const struct oc_header *graph,
                          struct oc_placement *placement)
{
    uint8_t block[OC_BLOCK_BYTES];
    struct oc_file file;
    oc_status status = oc_file_open(context, path, 0, &file);
    if (status == OC_ERROR_IO) /* it may be another user's */
        return OC_OK;
    if (status == OC_OK && oc_file_read(&file, 0, block, sizeof block) == OC_OK &&
        belongs_to(block, context->isa, graph)) {
        status = oc_nvram_map(&file, &placement->nvram);
        if (status == OC_OK && !adopt_table(placement, context->isa))
            oc_nvram_unmap(&placement->nvram);
    }
    oc_file_close(&file);
    return status;
}

static oc_status search_folder(oc_context *context, const char *folder,
                               const struct oc_header *graph, struct oc_placement *placement)
{
    DIR *listing = opendir(folder);
    if (!listing)
        return oc_fail_errno(context, errno, "cannot open the NVRAM folder %s", folder);
    oc_status status = OC_OK;
    for (const struct dirent *entry;
         status == OC_OK && !placement->runs && (entry = readdir(listing));) {
        char path[PATH_MAX];
        const char *suffix = strrchr(entry->d_name, '.');
        if (suffix && strcmp(suffix, OC_PLACEMENT_SUFFIX) == 0 &&
            snprintf(path, sizeof path, "%s/%s", folder, entry->d_name) < (int)sizeof path)
            status = try_file(context, path, graph, placement);
    }
    closedir(listing);
    return status;
}

oc_status oc_tier_open(struct oc_tier *tier, struct oc_file *graph, const struct oc_header *header)
{
    oc_context *context = graph->context;
    const char *const *folders = context->settings.nvram;
    unsigned count = 0;
    *tier = (struct oc_tier){.context = context, .node_of_thread = current_node};
    while (folders[count])
        count++;
    if (count == 0)
        return OC_OK;

    OC_TRY(oc_nvram_require(context));
    OC_TRY(OC_ALLOCATE(context, &tier->copies, count));
    for (unsigned i = 0; i < count; i++) {
        struct oc_placement *copy = &tier->copies[tier->copy_count];
        OC_TRY(search_folder(context, folders[i], header, copy));
        copy->node = copy->nvram.node >= 0 ? copy->nvram.node : (int)i;
        if (copy->runs)
            tier->copy_count++;
        else
            oc_notice(context,
                      "%s holds no placement of this graph as it now is; `outcrop place` makes one",
                      folders[i]);
    }
    return OC_OK;
}

void oc_tier_close(struct oc_tier *tier)
{
    for (unsigned i = 0; i < tier->copy_count; i++)
        oc_nvram_unmap(&tier->copies[i].nvram);
    oc_free(tier->context, tier->copies);
}

const struct oc_placement *oc_tier_choose(const struct oc_tier *tier)
{
    if (tier->copy_count == 0 || oc_load(&tier->distrusted))
        return NULL;
    const int node = tier->node_of_thread();
    for (unsigned i = 0; i < tier->copy_count; i++)
        if (tier->copies[i].node == node)
            return &tier->copies[i];
    return tier->copies;
}

const uint8_t *oc_placement_find(const struct oc_placement *placement, uint64_t offset,
                                 uint64_t *size)
{
    uint64_t low = 0; /* becomes the first run that ends after `offset` */
    for (uint64_t end = placement->run_count; low < end;) {
        const uint64_t middle = low + (end - low) / 2;
        if (placement->runs[middle].offset + placement->runs[middle].size <= offset)
            low = middle + 1;
        else
            end = middle;
    }
    if (low == placement->run_count)
        return NULL;
    const struct oc_placed_run *run = &placement->runs[low];
    const bool placed = run->offset <= offset;
    *size = oc_min(*size, run->offset + (placed ? run->size : 0) - offset);
    return placed ? placement->nvram.bytes + run->place + (offset - run->offset) : NULL;
}
