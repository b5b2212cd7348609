/* The reader of stored graphs, on files whose checksums pass.
 *
 * A stored file is mostly padding, where mutations would be wasted. So an input is instead a choice
 * among the sound graphs in the folder OUTCROP_FUZZ_GRAPHS, and a list of bytes to change in it.
 */
#include <stdio.h>

#include "storage/graph.h"
#include "tests/fuzz/fuzz.h"

#define LARGEST_FILE (OC_SUMS_PER_BLOCK * OC_BLOCK_BYTES / 8)
#define CHANGE_BYTES 4 /* a section, two bytes of an offset in it, and a value */

static size_t load_graph(unsigned number, uint8_t *file)
{
    FILE *stream = fopen(fuzz_graph(number), "rb");
    REQUIRE(stream);
    const size_t size = fread(file, 1, LARGEST_FILE, stream);
    fclose(stream);
    REQUIRE(size > OC_BLOCK_BYTES && size < LARGEST_FILE);
    return size;
}

static void change(uint8_t *file, const struct oc_header *header, const uint8_t *bytes)
{
    const unsigned name = bytes[0] % OC_SECTIONS;
    const struct oc_section section = name == OC_SECTION_CHECKSUMS || !header->sections[name].size
                                          ? (struct oc_section){0, sizeof *header}
                                          : header->sections[name];
    file[section.offset + (bytes[1] | (unsigned)bytes[2] << 8) % section.size] = bytes[3];
}

static void reseal(enum oc_isa isa, uint8_t *file, uint64_t sums)
{
    for (uint64_t block = 1; block < sums / OC_BLOCK_BYTES; block++)
        oc_set32(file + sums + 4 * block,
                 oc_crc32c(isa, 0, file + block * OC_BLOCK_BYTES, OC_BLOCK_BYTES));
    oc_set32(file + sums + OC_BLOCK_BYTES - 4,
             oc_block_seal(isa, file + sums, sums / OC_BLOCK_BYTES));
    oc_set32(file + OC_BLOCK_BYTES - 4, oc_block_seal(isa, file, 0));
}

/* Algorithms index their arrays with what they are given. */
static oc_status visit(void *state, const oc_batch *batch)
{
    const oc_shape *shape = state;
    REQUIRE(batch->span_count <= OC_BATCH_SPANS && batch->edge_count <= OC_BATCH_EDGES);
    OC_FOR_EACH_SPAN (batch, span) {
        REQUIRE(span->vertex < shape->vertices && span->count - 1 < OC_CHUNK_EDGES);
        for (uint32_t i = 0; i < span->count; i++)
            REQUIRE(span->neighbors[i] < shape->vertices);
    }
    return OC_OK;
}

static uint32_t every_other_chunk(void *state, oc_vertex vertex, uint32_t chunk)
{
    (void)state;
    (void)vertex;
    return chunk | 1;
}

static void read_edges(oc_edges *edges)
{
    const oc_request requests[] = {{.direction = OC_BOTH, .weights = true},
                                   {.limit = 1},
                                   {.direction = OC_IN, .limit = 3, .weights = true},
                                   {.next_chunk = every_other_chunk}};
    const oc_vertex count = edges->shape.vertices;
    const uint64_t some[] = {0x5555555555555557, 1, 0, 0, 0, 0, 0, 0xf0f0, UINT64_MAX};
    uint32_t degrees[64];
    for (size_t i = 0; i < OC_LENGTH(requests); i++) {
        oc_request request = requests[i];
        request.visit = visit;
        request.state = &edges->shape;
        (void)oc_fetch_edges(edges, oc_vertex_range(0, count), &request);
        (void)oc_fetch_edges(
            edges, oc_vertex_bits(some, (oc_vertex)oc_min(count, 64 * OC_LENGTH(some))), &request);
    }
    (void)oc_fetch_degrees(edges, oc_vertex_range(0, (oc_vertex)oc_min(count, OC_LENGTH(degrees))),
                           OC_BOTH, degrees);
}

static void read_ids(struct oc_ids *ids)
{
    struct oc_name name;
    oc_vertex vertex;
    for (uint32_t rank = 0; rank < oc_min(ids->count, 8); rank++)
        if (oc_id_text(ids, rank, &name) == OC_OK &&
            oc_find_vertex(ids, name.text, &vertex) == OC_OK)
            REQUIRE(vertex < ids->count || vertex == OC_NO_VERTEX);
}

static oc_status read_graph(struct oc_graph *graph, bool cached)
{
    oc_edges *view;
    if (cached) {
        OC_TRY(oc_graph_prepare(graph, 16 * OC_MIB, true));
        OC_TRY(oc_graph_preload(graph));
    }
    read_edges(graph->edges);
    read_ids(graph->ids);
    if (oc_undirected_view(graph->edges, &view) == OC_OK && view != graph->edges) {
        read_edges(view);
        oc_edges_destroy(view);
    }
    oc_graph_rest(graph);
    return oc_graph_check_store(graph);
}

oc_status fuzz_stored(oc_context *context, const uint8_t *bytes, size_t size)
{
    static uint8_t image[LARGEST_FILE];
    const unsigned choice = size > 0 ? bytes[0] : 0;
    const size_t file_size = load_graph(choice % FUZZ_GRAPHS, image);
    struct oc_header header;
    memcpy(&header, image, sizeof header);
    for (size_t at = 1; at + CHANGE_BYTES <= size; at += CHANGE_BYTES)
        change(image, &header, bytes + at);
    reseal(context->isa, image, header.sections[OC_SECTION_CHECKSUMS].offset);

    struct oc_file file;
    struct oc_graph *graph = NULL;
    context->settings.storage = choice & 8 ? OC_STORAGE_MMAP : OC_STORAGE_PREAD;
    if (choice & 16)
        context->isa = OC_ISA_SCALAR;
    else if (choice & 32 && context->isa == OC_ISA_AVX512)
        context->isa = OC_ISA_AVX2;
    OC_TRY(oc_file_open(context, fuzz_file(image, file_size), 0, &file));
    oc_status status = oc_graph_from_file(&file, &graph);
    if (status == OC_OK) {
        status = read_graph(graph, choice & 64);
        oc_graph_destroy(graph);
    }
    REQUIRE(status == OC_OK || size > CHANGE_BYTES);
    return status;
}
