/* The layout of a stored graph. docs/format.md describes it byte by byte. */
#ifndef OC_STORAGE_FORMAT_H
#define OC_STORAGE_FORMAT_H

#include <outcrop/edges.h>

#include "base/crc32c.h"
#include "base/numbers.h"

#define OC_MAGIC "\x89OCG\r\n\x1a\n"
#define OC_LOG_MAGIC "\x89OCU\r\n\x1a\n"
#define OC_PLACEMENT_MAGIC "\x89OCP\r\n\x1a\n"
#define OC_CHECKPOINT_MAGIC "OCSAVED\n"
#define OC_LOG_SUFFIX ".updates"

#define OC_FORMAT_VERSION 2
#define OC_BLOCK_BYTES 4096
#define OC_MAX_NAME_BYTES 4096

enum oc_format_flags {
    OC_FORMAT_DIRECTED = 1 << 0,
    OC_FORMAT_WHOLE_WEIGHTS = 1 << 1, /* every weight is an integer, or there are none */
    OC_FORMAT_LONE_WITHIN = 1 << 2    /* some vertex before `linked` has no edge */
};

enum oc_id_kind {
    OC_IDS_CONSECUTIVE, /* rank r is the number first_id + r */
    OC_IDS_NUMBERS,     /* the IDS section holds each rank's number */
    OC_IDS_NAMES,       /* the IDS section holds where each rank's name ends in NAMES */
    OC_IDS_SKIPPING     /* rank r is the number first_id + r + its entry of IDS, in frames */
};

enum oc_weight_type {
    OC_WEIGHTS_NONE,
    OC_WEIGHTS_U8,
    OC_WEIGHTS_U16,
    OC_WEIGHTS_I32,
    OC_WEIGHTS_F32,
    OC_WEIGHTS_F64
};

static inline unsigned oc_weight_bytes(enum oc_weight_type type)
{
    static const uint8_t bytes[] = {0, 1, 2, 4, 4, 8};
    return bytes[type];
}

/* How the vertices were numbered. Readers need not know; it explains what they measure. */
enum oc_order {
    OC_ORDER_BY_ID,
    OC_ORDER_HUBS_FIRST,
    OC_ORDER_CLUSTERED,
    OC_ORDERS
};

static inline const char *oc_order_name(uint32_t order)
{
    static const char *const names[] = {"id", "hubs", "clustered", "unknown"};
    return names[order < OC_ORDERS ? order : OC_ORDERS];
}

/* How the lists of one direction are coded; see storage/codec.h. */
enum oc_coding {
    OC_PACKED,
    OC_TAGGED
};

/* Sections start on a block boundary, in any order, and are padded with zeros. An absent one has
 * offset and size 0. The first five and the last are repeated for in-edges in a directed graph. */
enum oc_section_name {
    OC_SECTION_INDEX,      /* oc_index_line[linked / OC_LINE_VERTICES + 1] */
    OC_SECTION_MILESTONES, /* oc_milestone[linked / OC_MILESTONE_VERTICES + 1] */
    OC_SECTION_HEADS,      /* optional: each list's first neighbour again, or all ones */
    OC_SECTION_LISTS,      /* the lists end to end, in vertex order */
    OC_SECTION_WEIGHTS,    /* one for each arc, in the same order */
    OC_SECTIONS_PER_DIRECTION,
    OC_SECTION_RANKS = 2 * OC_SECTIONS_PER_DIRECTION, /* each vertex's rank, in frames; or none */
    OC_SECTION_RANKED,                                /* each rank's vertex, likewise */
    OC_SECTION_IDS,                                   /* by rank; see oc_id_kind */
    OC_SECTION_NAMES,                                 /* UTF-8 names end to end, by rank */
    OC_SECTION_CHECKSUMS,                             /* last in the file */
    OC_SECTION_LARGES, /* oc_totals of the large lists before each of them, and of all; or none */
    OC_SECTIONS = OC_SECTION_LARGES + 2
};

struct oc_section {
    uint64_t offset, size;
};

struct oc_totals {
    uint64_t arcs, bytes;
};

/* The index gives a small list's degree and size a byte each. A large one, for which that is too
 * little, has the degree OC_LARGE and the size 0, and its place in LARGES tells the rest. */
#define OC_LARGE 255

static inline bool oc_is_large(uint32_t degree, uint32_t size)
{
    return degree >= OC_LARGE || size > UINT8_MAX;
}

/* One cache line tells where any of its vertices' lists lies. Its counts are of what comes before
 * the line, cut to their low bits; they grow by less than that from one milestone to the next. */
#define OC_LINE_VERTICES 28
#define OC_LINE_ARC_BITS 20
struct oc_index_line {
    uint32_t counts; /* the arcs of small lists and, above OC_LINE_ARC_BITS, the large lists */
    uint8_t degrees[OC_LINE_VERTICES];
    uint32_t bytes; /* of small lists */
    uint8_t sizes[OC_LINE_VERTICES];
};

/* The same counts in full, and the arcs of all lists. */
#define OC_MILESTONE_LINES 128
#define OC_MILESTONE_VERTICES (OC_MILESTONE_LINES * OC_LINE_VERTICES)
struct oc_milestone {
    struct oc_totals small;
    uint64_t larges, arcs;
};

/* Block 0: this, zeros, and in the last four bytes the CRC-32C of all before them. */
struct oc_header {
    char magic[8];
    uint32_t version;
    uint32_t flags;
    uint32_t block_bytes;
    uint32_t chunk_edges;
    uint32_t vertices;
    uint32_t linked; /* vertices from this one on have no edge in either direction */
    uint64_t arcs;   /* in the out-lists: an undirected edge twice, a loop once */
    uint64_t self_loops;
    uint32_t max_degree[2]; /* out and in */
    uint32_t id_kind;
    uint32_t weight_type;
    uint64_t first_id;
    double min_weight, max_weight; /* 1 without weights */
    uint32_t order;
    uint32_t reserved;
    uint64_t fingerprint; /* a hash of the contents: equal files have equal fingerprints */
    uint8_t nonce[16];    /* random: no two writings share one */
    struct oc_section sections[OC_SECTIONS];
    uint32_t coding[2]; /* out and in */
};

_Static_assert(sizeof(struct oc_header) == 128 + 16 * OC_SECTIONS, "the header has no padding");

static inline enum oc_section_name oc_section_for(enum oc_section_name name, oc_direction direction)
{
    const unsigned step = name == OC_SECTION_LARGES ? 1 : OC_SECTIONS_PER_DIRECTION;
    return direction == OC_IN ? name + step : name;
}

static inline unsigned oc_head_bytes(const struct oc_header *header)
{
    return header->version > 1 && header->linked < 1U << 24 ? 3 : 4;
}

/* An array of 32-bit numbers in frames: a table with a frame for every 64 numbers and one more, and
 * then 64-bit words. A frame's numbers, less its base, are packed from the lowest bit of its first
 * word up, in as many bits each as it has words. */
#define OC_FRAME_ENTRIES 64
struct oc_frame {
    uint32_t base, first_word;
};

static inline uint64_t oc_frame_table_bytes(uint64_t count)
{
    return (oc_divide_up(count, OC_FRAME_ENTRIES) + 1) * sizeof(struct oc_frame);
}

/* Block p of CHECKSUMS holds the CRC-32C of blocks 1023 p to 1023 p + 1022 of the file, with 0
 * for block 0 and for those from this section on, and then its own seal. */
#define OC_SUMS_PER_BLOCK (OC_BLOCK_BYTES / 4 - 1)

/* The last four bytes of the header (number 0) and of each block of CHECKSUMS, given the block's
 * number in the file, so that a block in the wrong place does not pass. */
static inline uint32_t oc_block_seal(enum oc_isa isa, const void *block, uint64_t number)
{
    return oc_crc32c(isa, (uint32_t)number, block, OC_BLOCK_BYTES - 4);
}

#endif
