#include "storage/codec.h"
#include "storage/weights.h"
#include "tests/support/unit.h"

#define ROOM (5 * OC_CHUNK_EDGES + OC_CODEC_SLACK)

static bool can_run(const oc_context *context, enum oc_isa isa)
{
    return isa == OC_ISA_SCALAR || isa == context->isa ||
           (isa == OC_ISA_AVX2 && context->isa == OC_ISA_AVX512);
}

/* Small gaps, and one that needs exactly `width` bits. */
static void draw_list(oc_vertex *ids, uint32_t count, unsigned width, uint64_t seed)
{
    const uint64_t wide_at = count > 1 ? 1 + oc_random(seed, 0) % (count - 1) : 0;
    const uint64_t common = (uint64_t)1 << oc_min(width, 22);
    ids[0] = (oc_vertex)(oc_random(seed, 1) % 1000);
    for (uint32_t i = 1; i < count; i++)
        ids[i] = ids[i - 1] + 1 + (oc_vertex)(oc_random(seed, i + 1) % common) +
                 (i == wide_at && width > 22 ? 1U << (width - 1) : 0);
}

static void check_chunk(oc_context *context, enum oc_coding coding, oc_vertex vertex,
                        const oc_vertex *ids, uint16_t count)
{
    oc_vertex decoded[OC_CHUNK_EDGES + OC_GROUP_GAPS];
    uint8_t bytes[ROOM];
    const uint32_t vertices = ids[count - 1] + 1, longest = oc_longest_gap(vertices);
    memset(bytes, 0xff, sizeof bytes);
    const size_t size = oc_encode_chunk(coding, vertex, true, ids, count, vertices, bytes);
    const struct oc_coded chunk = {bytes, vertex, (uint16_t)size, count};
    const struct oc_coded cut = {bytes, vertex, (uint16_t)(size - 1), count};
    CHECK(size <= oc_chunk_bound(count));
    CHECK(oc_first_neighbor(coding, bytes, vertex, count, longest) == ids[0]);
    for (enum oc_isa isa = OC_ISA_SCALAR; isa <= OC_ISA_AVX512; isa++) {
        if (!can_run(context, isa))
            continue;
        oc_decoder *decode = oc_decoder_for(isa, coding);
        CHECK(decode(&chunk, 1, OC_CHUNK_EDGES, vertices, decoded) == bytes + size);
        CHECK(memcmp(ids, decoded, count * sizeof *ids) == 0);
        CHECK(oc_longest_gap(vertices - 1) != longest ||
              decode(&chunk, 1, OC_CHUNK_EDGES, vertices - 1, decoded) == NULL);
        CHECK(decode(&cut, 1, OC_CHUNK_EDGES, vertices, decoded) == NULL);
    }
}

TEST(every_decoder_returns_what_was_encoded_at_every_width_and_length)
{
    oc_vertex ids[OC_CHUNK_EDGES];
    for (unsigned width = 0; width <= 32; width++)
        for (uint16_t count = 1; count <= OC_CHUNK_EDGES; count += count < 40 ? 1 : 27) {
            draw_list(ids, count, width, width * 1000 + count);
            check_chunk(context, OC_PACKED, 0, ids, count);
            check_chunk(context, OC_TAGGED, ids[count / 2], ids, count);
        }
}

TEST(a_first_neighbor_is_told_from_its_vertex_at_every_distance)
{
    const uint32_t vertices[] = {0, 40000, (1U << 24) - 2, 1U << 31, OC_MAX_VERTICES - 1};
    const uint32_t distances[] = {0,   1,     2,     126,   127,   128,
                                  129, 32766, 32767, 32768, 32769, 1U << 24};
    for (size_t i = 0; i < OC_LENGTH(vertices); i++)
        for (size_t j = 0; j < OC_LENGTH(distances); j++) {
            const oc_vertex below = vertices[i] - distances[j], above = vertices[i] + distances[j];
            if (below < OC_MAX_VERTICES)
                check_chunk(context, OC_TAGGED, vertices[i], &below, 1);
            if (above < OC_MAX_VERTICES)
                check_chunk(context, OC_TAGGED, vertices[i], &above, 1);
        }
}

struct block {
    struct oc_coded chunks[OC_BATCH_SPANS];
    uint32_t count, edges;
    oc_vertex ids[OC_BATCH_EDGES];
    uint8_t bytes[6 * OC_BATCH_EDGES + OC_CODEC_SLACK];
};

/* Lists of very unlike lengths, with runs, near neighbours and far ones; or for some seeds, nearly
 * all as short as a road's. */
static void draw_block(struct block *block, enum oc_coding coding, uint32_t vertices,
                       uint32_t limit, uint64_t seed)
{
    const bool tiny = seed / 4 % 2;
    uint8_t *at = block->bytes;
    block->count = block->edges = 0;
    for (uint32_t all = 0; block->count < OC_BATCH_SPANS; block->count++) {
        oc_vertex ids[OC_CHUNK_EDGES];
        seed = oc_random(seed, 0);
        const unsigned width = tiny && (seed >> 48) % 32 ? 2 : (seed >> 32) % 9;
        const uint16_t count = 1 + (uint16_t)(seed % (1U << width));
        const oc_vertex vertex = (oc_vertex)(oc_random(seed, 1) % (vertices / 4)) + (1U << 20);
        if ((all += count) > OC_BATCH_EDGES)
            break;
        oc_vertex id = vertex;
        for (uint32_t i = 0; i < count; i++) {
            const uint64_t random = oc_random(seed, i + 2);
            const uint32_t gap =
                (uint32_t)(random % (1U << (random >> 32) % 4 * 6)) % (vertices >> 9);
            ids[i] = id = i == 0 ? id - gap : id + 1 + gap;
        }
        const size_t size = oc_encode_chunk(coding, vertex, true, ids, count, vertices, at);
        block->chunks[block->count] = (struct oc_coded){
            at, vertex, (uint16_t)oc_min(size, oc_prefix_bound(coding, limit)), count};
        memcpy(block->ids + block->edges, ids, oc_min(count, limit) * sizeof *ids);
        block->edges += (uint32_t)oc_min(count, limit);
        at += size;
    }
}

TEST(a_block_of_lists_decodes_alike_on_every_path_even_when_it_is_damaged)
{
    static struct block block;
    static oc_vertex plain[OC_BATCH_EDGES + OC_GROUP_GAPS], fast[OC_BATCH_EDGES + OC_GROUP_GAPS];
    for (uint64_t seed = 0; seed < 3000; seed++) {
        const enum oc_coding coding = seed % 4 ? OC_TAGGED : OC_PACKED;
        const uint32_t vertices = seed % 3 ? 1U << 24 : OC_MAX_VERTICES;
        const uint32_t limit = seed % 5 ? OC_CHUNK_EDGES : 1 + seed % 37;
        const bool damaged = coding == OC_TAGGED && seed % 7 < 3;
        draw_block(&block, coding, vertices, limit, seed);
        block.bytes[oc_random(seed, 9) % 200] ^= damaged ? 1 << seed % 8 : 0;
        const uint8_t *end = oc_decoder_for(OC_ISA_SCALAR, coding)(block.chunks, block.count, limit,
                                                                   vertices, plain);
        CHECK(damaged || (end && memcmp(plain, block.ids, block.edges * sizeof *plain) == 0));
        for (enum oc_isa isa = OC_ISA_NEON; isa <= OC_ISA_AVX512; isa++) {
            if (!can_run(context, isa))
                continue;
            CHECK(oc_decoder_for(isa, coding)(block.chunks, block.count, limit, vertices, fast) ==
                  end);
            CHECK(!end || memcmp(plain, fast, block.edges * sizeof *plain) == 0);
        }
    }
}

TEST(four_far_neighbors_decode_among_short_lists_though_they_fill_a_register)
{
    const oc_vertex far[] = {1U << 25, 1U << 26, 1U << 27, 1U << 28};
    uint8_t bytes[ROOM] = {0};
    const size_t size = oc_encode_tagged(0, far, 4, OC_MAX_VERTICES, bytes);
    struct oc_coded chunks[9];
    oc_vertex ids[9 * 4 + OC_GROUP_GAPS];
    for (size_t i = 0; i < 9; i++)
        chunks[i] = (struct oc_coded){bytes, 0, (uint16_t)size, 4};
    oc_decoder *decode = oc_decoder_for(context->isa, OC_TAGGED);
    CHECK(size == 17 && decode(chunks, 9, OC_CHUNK_EDGES, OC_MAX_VERTICES, ids) == bytes + size);
    for (size_t i = 0; i < 9; i++)
        CHECK(memcmp(ids + 4 * i, far, sizeof far) == 0);
    chunks[0].size = chunks[1].size = chunks[2].size = chunks[3].size = 16;
    CHECK(decode(chunks, 9, OC_CHUNK_EDGES, OC_MAX_VERTICES, ids) == NULL);
}

TEST(chunks_are_laid_out_as_documented)
{
    const uint8_t packed[] = {7, 0, 0, 0, 3, 0x58, 0x01};
    const uint8_t tagged[] = {0x81, 0x01, 0x7c, 0x2b, 0x01, 0x03};
    uint8_t bytes[ROOM];
    CHECK(oc_encode_packed((const oc_vertex[]){7, 8, 12, 18}, 4, bytes) == sizeof packed);
    CHECK(memcmp(bytes, packed, sizeof packed) == 0);
    CHECK(oc_encode_tagged(10, (const oc_vertex[]){7, 8, 9, 309, 313}, 5, 1000, bytes) ==
          sizeof tagged);
    CHECK(memcmp(bytes, tagged, sizeof tagged) == 0);
}

TEST(a_long_run_takes_under_a_bit_for_each_neighbor)
{
    oc_vertex ids[OC_CHUNK_EDGES];
    uint8_t bytes[ROOM];
    for (uint32_t i = 0; i < OC_CHUNK_EDGES; i++)
        ids[i] = 5000 + i;
    CHECK(oc_encode_chunk(OC_TAGGED, 0, false, ids, OC_CHUNK_EDGES, 9000, bytes) <
          OC_CHUNK_EDGES / 8);
}

TEST(weights_widen_alike_on_every_path)
{
    uint8_t stored[8 * 32];
    double plain[32], fast[32];
    for (size_t i = 0; i < sizeof stored; i++)
        stored[i] = (uint8_t)(i * 7 % 120);
    for (enum oc_weight_type type = OC_WEIGHTS_NONE; type <= OC_WEIGHTS_F64; type++) {
        oc_widener_for(OC_ISA_SCALAR)(type, stored, 19, plain);
        oc_widener_for(context->isa)(type, stored, 19, fast);
        for (size_t i = 0; i < 19; i++)
            CHECK(plain[i] == fast[i]);
        CHECK(type != OC_WEIGHTS_NONE || fast[18] == 1);
        CHECK(type != OC_WEIGHTS_U8 || fast[17] == 119);
        CHECK(type != OC_WEIGHTS_U16 || fast[1] == 14 + 21 * 256);
    }
}
