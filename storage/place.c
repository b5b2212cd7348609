/* Making a placement: choosing the parts of a graph that are worth NVRAM, and copying them.
 *
 * The file is cut into slabs. A fetch of one vertex costs a request wherever its list lies, so a
 * slab is worth the number of vertices that it serves. That puts the index first, then the many
 * short lists, and last the hubs, whose long lists stream well from an SSD.
 */
#include <errno.h>
#include <limits.h>
#include <outcrop/nvram.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/statvfs.h>

#include "storage/graph.h"
#include "storage/stored.h"

/* Slabs are as long as a request costs, so that a scan loses little by reading around one. */
#define LEAST_SLAB (64 * OC_KIB)
#define MOST_SLABS (256 * OC_KIB)
#define COPY_BYTES OC_MIB

/* Unweighted algorithms never read weights, and few read heads. */
#define OFTEN 4
#define SOMETIMES 1

struct placing {
    struct oc_store *store;
    const struct oc_index *index; /* that is being appraised */
    uint64_t slab_bytes, slab_count;
    uint32_t *worth;
    struct oc_placed_run *runs;
    uint64_t run_count, placed_bytes;
    void *buffer;
    struct oc_file draft;
    struct oc_nvram nvram;
};

static void add_worth(struct placing *placing, uint64_t offset, uint64_t size, uint64_t worth)
{
    for (uint64_t slab = offset / placing->slab_bytes;
         size > 0 && slab * placing->slab_bytes < offset + size; slab++)
        placing->worth[slab] = (uint32_t)oc_min(placing->worth[slab] + worth, UINT32_MAX);
}

static oc_status appraise_list(void *state, oc_vertex vertex, const struct oc_list *list)
{
    struct placing *placing = state;
    const struct oc_index *index = placing->index;
    (void)vertex;
    add_worth(placing, list->offset, list->size, OFTEN);
    add_worth(placing, index->weights.offset + list->first_arc * index->weight_bytes,
              (uint64_t)list->degree * index->weight_bytes, SOMETIMES);
    return OC_OK;
}

/* For a section that serves each vertex once. */
static void appraise_table(struct placing *placing, struct oc_section table, uint64_t worth)
{
    add_worth(placing, table.offset, table.size,
              worth * placing->index->linked * placing->slab_bytes / oc_max(table.size, 1));
}

static oc_status appraise_direction(struct placing *placing, const struct oc_index *index)
{
    placing->index = index;
    appraise_table(placing, index->entries, OFTEN);
    appraise_table(placing, index->larges, OFTEN);
    appraise_table(placing, index->heads, SOMETIMES);
    return oc_index_visit(index, appraise_list, placing);
}

/* Slabs of like worth fall in one class, and are taken in file order, which keeps runs long. */
static unsigned class_of(const struct placing *placing, uint64_t slab)
{
    return oc_bit_width(placing->worth[slab]);
}

static void choose_runs(struct placing *placing, uint64_t slabs)
{
    uint64_t in_class[33] = {0};
    unsigned last_class = 32; /* of which only `slabs` are taken */
    for (uint64_t slab = 0; slab < placing->slab_count; slab++)
        in_class[class_of(placing, slab)]++;
    for (; last_class > 0 && in_class[last_class] < slabs; last_class--)
        slabs -= in_class[last_class];

    for (uint64_t slab = 0, end = 0; slab < placing->slab_count; slab++) {
        if (class_of(placing, slab) == last_class && slabs > 0)
            slabs--;
        else if (class_of(placing, slab) <= last_class)
            continue;
        const uint64_t offset = oc_max(slab * placing->slab_bytes, OC_BLOCK_BYTES);
        if (offset != end)
            placing->runs[placing->run_count++].offset = offset;
        end = oc_min((slab + 1) * placing->slab_bytes, placing->store->image.size);
        placing->runs[placing->run_count - 1].size += end - offset;
        placing->placed_bytes += end - offset;
    }
}

static uint64_t table_bytes(uint64_t runs)
{
    return oc_round_up(runs * sizeof(struct oc_placed_run), OC_BLOCK_BYTES);
}

static oc_status choose(struct placing *placing, struct oc_stored_edges *stored, uint64_t limit)
{
    oc_context *context = placing->store->context;
    const uint64_t size = placing->store->image.size;
    placing->slab_bytes = oc_round_up(oc_divide_up(size, MOST_SLABS), LEAST_SLAB);
    placing->slab_count = oc_divide_up(size, placing->slab_bytes);

    /* At worst, every other slab starts a run. */
    const uint64_t most_table = table_bytes(placing->slab_count / 2 + 1);
    const uint64_t room = oc_excess(limit, OC_BLOCK_BYTES + most_table);
    const uint64_t slabs = room >= size ? placing->slab_count : room / placing->slab_bytes;
    if (slabs == 0)
        return oc_fail(context, OC_ERROR_ARGUMENT, "a placement of this graph needs %juK or more",
                       (uintmax_t)((OC_BLOCK_BYTES + most_table + placing->slab_bytes) / OC_KIB));

    OC_TRY(OC_ALLOCATE(context, &placing->worth, placing->slab_count));
    OC_TRY(oc_allocate(context, &placing->runs, most_table, 1));
    OC_TRY(oc_allocate(context, &placing->buffer, COPY_BYTES, 1));
    OC_TRY(appraise_direction(placing, &stored->indexes[OC_OUT]));
    if (stored->edges.shape.directed)
        OC_TRY(appraise_direction(placing, &stored->indexes[OC_IN]));
    choose_runs(placing, slabs);
    return OC_OK;
}

static void write_header(struct placing *placing)
{
    const enum oc_isa isa = placing->store->context->isa;
    uint8_t block[OC_BLOCK_BYTES] = {0};
    struct oc_placement_header header = {
        .version = OC_PLACEMENT_VERSION,
        .table_sum = oc_crc32c(isa, 0, placing->runs, placing->run_count * sizeof *placing->runs),
        .run_count = placing->run_count};
    memcpy(header.magic, OC_PLACEMENT_MAGIC, sizeof header.magic);
    memcpy(header.nonce, placing->store->header.nonce, sizeof header.nonce);
    memcpy(block, &header, sizeof header);
    oc_set32(block + sizeof block - 4, oc_block_seal(isa, block, 0));
    oc_nvram_copy(&placing->nvram, OC_BLOCK_BYTES, placing->runs, table_bytes(placing->run_count));
    oc_nvram_copy(&placing->nvram, 0, block, sizeof block);
}

static oc_status write_placement(struct placing *placing, const char *path)
{
    oc_context *context = placing->store->context;
    uint64_t place = OC_BLOCK_BYTES + table_bytes(placing->run_count);
    OC_TRY(oc_file_draft(context, path, 0, &placing->draft));
    OC_TRY(oc_nvram_map_draft(&placing->draft, place + placing->placed_bytes, &placing->nvram));
    for (struct oc_placed_run *run = placing->runs; run < placing->runs + placing->run_count;
         run++) {
        run->place = place;
        for (uint64_t done = 0, step; done < run->size; done += step, place += step) {
            step = oc_min(COPY_BYTES, run->size - done);
            OC_TRY(oc_progress(context, "placing", place, placing->nvram.size));
            OC_TRY(oc_store_read(placing->store, run->offset + done, step, placing->buffer));
            oc_nvram_copy(&placing->nvram, place, placing->buffer, step);
        }
    }
    write_header(placing);
    return oc_file_publish(&placing->draft);
}

/* The name comes from the graph's path, so that placing a changed graph replaces its stale
 * placement. Readers go by the nonce inside, so that a moved graph keeps its own. */
static oc_status name_placement(struct oc_file *graph, const char *folder, char path[PATH_MAX])
{
    char real[PATH_MAX];
    if (!realpath(graph->name, real))
        return oc_fail_errno(graph->context, errno, "cannot find %s", graph->name);
    snprintf(path, PATH_MAX, "%.3800s/%.200s-%08x" OC_PLACEMENT_SUFFIX, folder,
             strrchr(real, '/') + 1, oc_crc32c(graph->context->isa, 0, real, strlen(real)));
    return OC_OK;
}

oc_status oc_graph_place(oc_graph *graph, const char *folder, uint64_t limit, oc_placed *report)
{
    oc_context *context = graph->context;
    struct statvfs room;
    char path[PATH_MAX];
    OC_TRY(oc_nvram_require(context));
    if (!graph->store || graph->store->device.file.scratch)
        return oc_fail(context, OC_ERROR_ARGUMENT,
                       "only a stored graph can be placed; `outcrop import` makes one");
    if ((mkdir(folder, 0777) != 0 && errno != EEXIST) || statvfs(folder, &room) != 0)
        return oc_fail_errno(context, errno, "cannot use the NVRAM folder %s", folder);
    OC_TRY(name_placement(&graph->store->device.file, folder, path));

    /* The file system needs some of the free space for its own records. */
    const uint64_t free_bytes = (uint64_t)room.f_bavail * room.f_frsize / 100 * 98;
    struct placing placing = {.store = graph->store};
    oc_status status =
        choose(&placing, oc_stored_edges_under(graph->edges), limit ? limit : free_bytes);
    if (status == OC_OK)
        status = write_placement(&placing, path);
    if (status == OC_OK && report) {
        const oc_placed placed = {report->size, placing.placed_bytes, graph->file_bytes,
                                  placing.nvram.persistent};
        memcpy(report, &placed, oc_min(report->size, sizeof placed));
    }
    oc_nvram_unmap(&placing.nvram);
    oc_file_close(&placing.draft);
    oc_free(context, placing.buffer);
    oc_free(context, placing.runs);
    oc_free(context, placing.worth);
    return status;
}
