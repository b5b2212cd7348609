/* The scalar decoders, which the vector ones are tested against, and the choice among them. */
#include "storage/decode_tables.h"

struct running {
    oc_vertex last, largest;
};

static inline void start(struct running *running, oc_vertex previous)
{
    running->last = previous;
}

static inline oc_vertex add_up(struct running *running, uint32_t gap)
{
    running->last += gap + 1;
    running->largest = (oc_vertex)oc_max(running->largest, running->last);
    return running->last;
}

static inline void unpack(struct running *running, const uint8_t *bytes, size_t width,
                          uint32_t count, oc_vertex *out)
{
    for (size_t i = 0, bit = 0; i < count; i++, bit += width)
        out[i] = add_up(running, oc_get32(bytes + bit / 8) >> bit % 8 & oc_width_mask(width));
}

static inline size_t untag(uint32_t tags, const uint8_t *bytes, unsigned longest, uint32_t count,
                           uint32_t *gaps)
{
    size_t used = 0;
    for (uint32_t i = 0; i < count; i++, tags >>= 2) {
        const size_t length = tags % 4 == 3 ? longest : tags % 4;
        gaps[i] = oc_get32(bytes + used) & oc_width_mask(8 * length);
        used += length;
    }
    return used;
}

static inline oc_vertex add_up_block(const struct oc_gap_block *block, size_t count, oc_vertex *out)
{
    struct running running = {0};
    for (size_t i = 0; i < count; i++) {
        start(&running, block->depths[i] == 0 ? block->bases[i] : running.last);
        out[i] = add_up(&running, out[i]);
    }
    return running.largest;
}

static inline oc_vertex largest(const struct running *running)
{
    return running->largest;
}

#define DECODER(coding) static const uint8_t *decode_##coding
#include "storage/decode_loop.h"

oc_decoder *oc_decoder_for(enum oc_isa isa, enum oc_coding coding)
{
    const bool tagged = coding == OC_TAGGED;
    switch (isa) {
#if defined(__x86_64__)
    case OC_ISA_AVX512:
        return tagged ? oc_decode_quads_avx512 : oc_decode_packed_avx512;
    case OC_ISA_AVX2:
        return tagged ? oc_decode_tagged_avx2 : oc_decode_packed_avx2;
#elif defined(__aarch64__)
    case OC_ISA_NEON:
        return tagged ? oc_decode_tagged_neon : oc_decode_packed_neon;
#endif
    default:
        return tagged ? decode_tagged : decode_packed;
    }
}
