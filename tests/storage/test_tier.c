#include <outcrop/nvram.h>
#include <stdio.h>

#include "config.h"
#include "storage/store.h"
#include "tests/support/graphs.h"
#include "tests/support/unit.h"

static struct oc_graph *open_stored(oc_context *context)
{
    struct oc_file file;
    struct oc_graph *graph;
    CHECK_OK(oc_file_open(context, unit_path("graph.ocg"), OC_FILE_DIRECT, &file));
    CHECK_OK(oc_graph_from_file(&file, &graph));
    return graph;
}

static struct oc_graph *make_stored(oc_context *context)
{
    CHECK_OK(oc_generate(context, "kronecker:12", unit_path("graph.ocg"), NULL, NULL));
    return open_stored(context);
}

#ifdef HAVE_PMEM

static int injected_node;

static int node_of_thread(void)
{
    return injected_node;
}

/* Whether the kernel's list of mappings gives `address` exactly these permissions. */
static bool is_mapped_as(const void *address, const char *permissions)
{
    char line[4096], wanted[32];
    bool found = false;
    FILE *maps = fopen("/proc/self/maps", "r");
    CHECK(maps);
    snprintf(wanted, sizeof wanted, "%jx-", (uintmax_t)(uintptr_t)address);
    while (fgets(line, sizeof line, maps))
        found |= strncmp(line, wanted, strlen(wanted)) == 0 && strstr(line, permissions);
    fclose(maps);
    return found;
}

TEST(a_thread_reads_the_copy_on_its_own_node_and_cannot_write_it)
{
    struct oc_graph *graph = make_stored(context);
    const char *folders[] = {unit_path("node0"), unit_path("node1"), NULL};
    const char *const *none = context->settings.nvram;
    CHECK_OK(oc_graph_place(graph, folders[0], 80 * OC_KIB, NULL));
    CHECK_OK(oc_graph_place(graph, folders[1], 0, NULL));
    oc_graph_destroy(graph);
    context->settings.nvram = folders;
    graph = open_stored(context);
    context->settings.nvram = none;

    /* Only the second copy holds everything, so the counters tell which one served. */
    struct oc_store *store = graph->store;
    static uint8_t bytes[100 * OC_KIB];
    store->device.tier.node_of_thread = node_of_thread;
    for (injected_node = 0; injected_node < 3; injected_node++) {
        const uint64_t before = oc_counted(context, OC_SSD_READ_BYTES);
        CHECK_OK(oc_store_read(store, OC_BLOCK_BYTES, sizeof bytes, bytes));
        CHECK((oc_counted(context, OC_SSD_READ_BYTES) == before) == (injected_node == 1));
    }
    CHECK(is_mapped_as(store->device.tier.copies[1].nvram.bytes, " r--s "));
    oc_graph_destroy(graph);
}

TEST(a_graph_on_nvram_is_mapped_read_only_and_decoded_in_place)
{
    context->settings.storage = OC_STORAGE_PMEM;
    struct oc_graph *graph = make_stored(context);
    CHECK(is_mapped_as(graph->store->image.bytes, " r--s "));
    CHECK_OK(oc_graph_check_store(graph));
    CHECK(oc_counted(context, OC_NVRAM_READ_BYTES) > 0 && graph->store->image.cached < OC_KIB);
    oc_graph_destroy(graph);
}

#else

TEST(a_build_without_libpmem_names_the_package)
{
    struct oc_graph *graph = make_stored(context);
    CHECK_STATUS(oc_graph_place(graph, unit_path("nvram"), 0, NULL), OC_ERROR_UNSUPPORTED);
    CHECK(strstr(oc_context_error(context), "libpmem-dev"));
    oc_graph_destroy(graph);
}

#endif
