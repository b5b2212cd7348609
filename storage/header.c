#include "storage/header.h"

#include "storage/graph.h"

#define ANY_SIZE UINT64_MAX

bool oc_is_stored_graph(const void *bytes, size_t size)
{
    return size >= sizeof OC_MAGIC - 1 && memcmp(bytes, OC_MAGIC, sizeof OC_MAGIC - 1) == 0;
}

static bool counts_agree(const struct oc_header *header, uint64_t file_bytes)
{
    /* A list spends at least a byte on every group of 16. */
    return header->block_bytes == OC_BLOCK_BYTES && header->chunk_edges == OC_CHUNK_EDGES &&
           header->flags <= (OC_FORMAT_DIRECTED | OC_FORMAT_WHOLE_WEIGHTS) &&
           header->vertices <= OC_MAX_VERTICES && header->linked <= header->vertices &&
           header->max_degree[OC_OUT] <= header->linked &&
           header->max_degree[OC_IN] <= header->linked && header->arcs / 16 <= file_bytes &&
           header->self_loops <= header->arcs && header->id_kind <= OC_IDS_NAMES &&
           header->weight_type <= OC_WEIGHTS_F64 && header->min_weight <= header->max_weight;
}

static uint64_t expected_size(const struct oc_header *header, unsigned name)
{
    const uint64_t linked = header->linked, vertices = header->vertices;
    if (name >= OC_SECTIONS_PER_DIRECTION && name < OC_SECTION_RANKS) {
        if (!(header->flags & OC_FORMAT_DIRECTED))
            return 0;
        name -= OC_SECTIONS_PER_DIRECTION;
    }
    switch (name) {
    case OC_SECTION_INDEX:
        return (linked + 1) * sizeof(struct oc_index_entry);
    case OC_SECTION_MILESTONES:
        return (linked / OC_MILESTONE_VERTICES + 1) * sizeof(struct oc_milestone);
    case OC_SECTION_HEADS:
        return linked * sizeof(oc_vertex);
    case OC_SECTION_WEIGHTS:
        return header->arcs * oc_weight_bytes(header->weight_type);
    case OC_SECTION_RANKS:
    case OC_SECTION_RANKED:
        return vertices * sizeof(uint32_t);
    case OC_SECTION_IDS:
        return header->id_kind == OC_IDS_CONSECUTIVE ? 0 : vertices * sizeof(uint64_t);
    case OC_SECTION_NAMES:
        return header->id_kind == OC_IDS_NAMES ? ANY_SIZE : 0;
    default:
        return ANY_SIZE;
    }
}

static bool sections_fit(const struct oc_header *header)
{
    const struct oc_section *sums = &header->sections[OC_SECTION_CHECKSUMS];
    for (unsigned name = 0; name < OC_SECTION_CHECKSUMS; name++) {
        const struct oc_section *section = &header->sections[name];
        const uint64_t expected = expected_size(header, name);
        if ((expected != ANY_SIZE && section->size != expected) ||
            (section->size > 0 && section->offset == 0) || section->offset % OC_BLOCK_BYTES != 0 ||
            section->offset > sums->offset || section->size > sums->offset - section->offset)
            return false;
    }
    return sums->offset > 0 && sums->offset % OC_BLOCK_BYTES == 0 &&
           sums->size % OC_BLOCK_BYTES == 0 &&
           sums->size / OC_BLOCK_BYTES >=
               oc_divide_up(sums->offset / OC_BLOCK_BYTES, OC_SUMS_PER_BLOCK);
}

oc_status oc_read_header(struct oc_file *file, struct oc_header *header, uint64_t *file_bytes)
{
    _Alignas(OC_PAGE_BYTES) uint8_t block[OC_BLOCK_BYTES];
    oc_context *context = file->context;
    OC_TRY(oc_file_size(file, file_bytes));
    size_t got = sizeof block;
    OC_TRY(*file_bytes < sizeof block ? oc_file_read_on(file, block, sizeof block, &got)
                                      : oc_file_read(file, 0, block, sizeof block));
    if (memcmp(block, OC_MAGIC, oc_min(got, sizeof header->magic)) != 0)
        return oc_fail(context, OC_ERROR_DAMAGED,
                       "%s is not a stored graph; `outcrop import` makes one", file->name);
    if (got < sizeof block)
        return oc_damaged(file, "it is cut short");
    memcpy(header, block, sizeof *header);

    /* The version comes before the seal, which a later format may compute another way. */
    if (header->version > OC_FORMAT_VERSION)
        return oc_fail(context, OC_ERROR_UNSUPPORTED,
                       "%s has format version %u, which is newer than this release reads (%d); "
                       "upgrade Outcrop",
                       file->name, header->version, OC_FORMAT_VERSION);
    if (oc_block_seal(context->isa, block, 0) != oc_get32(block + sizeof block - 4))
        return oc_damaged(file, "its header fails its checksum");

    const struct oc_section *last = &header->sections[OC_SECTION_CHECKSUMS];
    if (last->offset > *file_bytes || last->size > *file_bytes - last->offset)
        return oc_damaged(file, "it is cut short");
    if (header->version == 0 || !counts_agree(header, *file_bytes) || !sections_fit(header))
        return oc_damaged(file, "its header contradicts itself");
    return OC_OK;
}
