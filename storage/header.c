#include "storage/header.h"

#include "storage/graph.h"
#include "storage/index.h"

bool oc_is_stored_graph(const void *bytes, size_t size)
{
    return size >= sizeof OC_MAGIC - 1 && memcmp(bytes, OC_MAGIC, sizeof OC_MAGIC - 1) == 0;
}

/* Version 1 lacks the later fields, and zeros there mean what it did. */
static bool adopt_version_1(struct oc_header *header)
{
    const size_t known = offsetof(struct oc_header, sections[OC_SECTION_LARGES]);
    memset((uint8_t *)header + known, 0, sizeof *header - known);
    return header->id_kind != OC_IDS_SKIPPING && !(header->flags & OC_FORMAT_LONE_WITHIN);
}

static bool counts_agree(const struct oc_header *header, uint64_t file_bytes)
{
    /* A list spends at least a byte on every group of 16. */
    return header->block_bytes == OC_BLOCK_BYTES && header->chunk_edges == OC_CHUNK_EDGES &&
           header->flags < 2 * OC_FORMAT_LONE_WITHIN && header->vertices <= OC_MAX_VERTICES &&
           header->linked <= header->vertices && header->max_degree[OC_OUT] <= header->linked &&
           header->max_degree[OC_IN] <= header->linked && header->arcs / 16 <= file_bytes &&
           header->self_loops <= header->arcs && header->id_kind <= OC_IDS_SKIPPING &&
           header->weight_type <= OC_WEIGHTS_F64 && header->min_weight <= header->max_weight &&
           header->coding[OC_OUT] <= OC_TAGGED && header->coding[OC_IN] <= OC_TAGGED;
}

static bool has_right_size(const struct oc_header *header, unsigned name)
{
    const uint64_t size = header->sections[name].size;
    const struct oc_index_layout *layout = oc_index_layout_of(header, OC_ISA_SCALAR);
    const bool is_for_in = name == oc_section_for(OC_SECTION_LARGES, OC_IN) ||
                           (name >= OC_SECTIONS_PER_DIRECTION && name < OC_SECTION_RANKS);
    if (is_for_in && !(header->flags & OC_FORMAT_DIRECTED))
        return size == 0;
    switch (name < OC_SECTION_RANKS ? name % OC_SECTIONS_PER_DIRECTION : name - is_for_in) {
    case OC_SECTION_INDEX:
        return size == (header->linked / layout->entry_vertices + 1ULL) * layout->entry_bytes;
    case OC_SECTION_MILESTONES:
        return size == (header->linked / layout->milestone_vertices + 1) * layout->milestone_bytes;
    case OC_SECTION_HEADS:
        return size == 0 || size == (uint64_t)header->linked * oc_head_bytes(header);
    case OC_SECTION_WEIGHTS:
        return size == header->arcs * oc_weight_bytes(header->weight_type);
    case OC_SECTION_RANKS:
    case OC_SECTION_RANKED:
        if (header->version == 1)
            return size == header->vertices * sizeof(uint32_t);
        return size == 0 || size >= oc_frame_table_bytes(header->vertices);
    case OC_SECTION_IDS:
        if (header->id_kind == OC_IDS_SKIPPING)
            return size >= oc_frame_table_bytes(header->vertices);
        return size ==
               (header->id_kind == OC_IDS_CONSECUTIVE ? 0 : header->vertices * sizeof(uint64_t));
    case OC_SECTION_NAMES:
        return size == 0 || header->id_kind == OC_IDS_NAMES;
    case OC_SECTION_LARGES:
        return size % sizeof(struct oc_totals) == 0 &&
               size / sizeof(struct oc_totals) <= header->linked + 1ULL;
    default:
        return true;
    }
}

static bool sections_fit(const struct oc_header *header)
{
    const struct oc_section *sums = &header->sections[OC_SECTION_CHECKSUMS];
    for (unsigned name = 0; name < OC_SECTIONS; name++) {
        const struct oc_section *section = &header->sections[name];
        if (section == sums)
            continue;
        if (!has_right_size(header, name) || (section->size > 0 && section->offset == 0) ||
            section->offset % OC_BLOCK_BYTES != 0 || section->offset > sums->offset ||
            section->size > sums->offset - section->offset)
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
    if (header->version == 0 || (header->version == 1 && !adopt_version_1(header)) ||
        !counts_agree(header, *file_bytes) || !sections_fit(header))
        return oc_damaged(file, "its header contradicts itself");
    return OC_OK;
}
