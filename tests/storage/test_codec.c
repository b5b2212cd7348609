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

TEST(every_decoder_returns_what_was_encoded_at_every_width_and_length)
{
    oc_vertex ids[OC_CHUNK_EDGES], decoded[OC_CHUNK_EDGES + OC_GROUP_GAPS];
    uint8_t bytes[ROOM];
    for (unsigned width = 0; width <= 32; width++)
        for (uint32_t count = 1; count <= OC_CHUNK_EDGES; count += count < 40 ? 1 : 27) {
            memset(bytes, 0xff, sizeof bytes);
            draw_list(ids, count, width, width * 1000 + count);
            const struct oc_coded chunk = {bytes, (uint32_t)oc_encode_chunk(ids, count, bytes),
                                           count};
            CHECK(chunk.size <= oc_chunk_bound(count));
            for (enum oc_isa isa = OC_ISA_SCALAR; isa <= OC_ISA_AVX512; isa++) {
                if (!can_run(context, isa))
                    continue;
                oc_decoder *decode = oc_decoder_for(isa);
                const struct oc_coded cut = {bytes, chunk.size - 1, count};
                CHECK(decode(&chunk, 1, ids[count - 1] + 1, decoded) == bytes + chunk.size);
                CHECK(memcmp(ids, decoded, count * sizeof *ids) == 0);
                CHECK(decode(&chunk, 1, ids[count - 1], decoded) == NULL);
                CHECK(decode(&cut, 1, UINT32_MAX, decoded) == NULL);
            }
        }
}

TEST(a_chunk_is_laid_out_as_documented)
{
    const oc_vertex ids[] = {7, 8, 14, 17};
    const uint8_t expected[] = {7, 0, 0, 0, 3, 0xa8, 0x00};
    uint8_t bytes[ROOM];
    CHECK(oc_encode_chunk(ids, 4, bytes) == sizeof expected);
    CHECK(memcmp(bytes, expected, sizeof expected) == 0);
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
