#include "storage/weights.h"

/* Eight at a time, so that compilers turn each step into a few vector instructions. */
#define WIDEN(Type)                                             \
    for (size_t i = 0; i < count; i += 8) {                     \
        Type eight[8];                                          \
        memcpy(eight, stored + i * sizeof(Type), sizeof eight); \
        for (size_t j = 0; j < 8; j++)                          \
            out[i + j] = eight[j];                              \
    }

static inline __attribute__((always_inline)) void
widen(enum oc_weight_type type, const uint8_t *stored, size_t count, double *out)
{
    switch (type) {
    case OC_WEIGHTS_NONE:
        for (size_t i = 0; i < count; i++)
            out[i] = 1;
        break;
    case OC_WEIGHTS_U8:
        WIDEN(uint8_t)
        break;
    case OC_WEIGHTS_U16:
        WIDEN(uint16_t)
        break;
    case OC_WEIGHTS_I32:
        WIDEN(int32_t)
        break;
    case OC_WEIGHTS_F32:
        WIDEN(float)
        break;
    case OC_WEIGHTS_F64:
        memcpy(out, stored, count * sizeof *out);
        break;
    }
}

static void widen_portably(enum oc_weight_type type, const uint8_t *stored, size_t count,
                           double *out)
{
    widen(type, stored, count, out);
}

#ifdef __x86_64__
#include <immintrin.h>

/* Small integers are the common case, and the one that compilers handle worst. */
OC_TARGET_AVX2 static void widen_avx2(enum oc_weight_type type, const uint8_t *stored, size_t count,
                                      double *out)
{
    if (type != OC_WEIGHTS_U8) {
        widen(type, stored, count, out);
        return;
    }
    for (size_t i = 0; i < count; i += 8) {
        const __m256i eight =
            _mm256_cvtepu8_epi32(_mm_loadl_epi64((const __m128i_u *)(stored + i)));
        _mm256_storeu_pd(out + i, _mm256_cvtepi32_pd(_mm256_castsi256_si128(eight)));
        _mm256_storeu_pd(out + i + 4, _mm256_cvtepi32_pd(_mm256_extracti128_si256(eight, 1)));
    }
}

OC_TARGET_AVX512 static void widen_avx512(enum oc_weight_type type, const uint8_t *stored,
                                          size_t count, double *out)
{
    if (type != OC_WEIGHTS_U8) {
        widen(type, stored, count, out);
        return;
    }
    for (size_t i = 0; i < count; i += 8)
        _mm512_storeu_pd(out + i, _mm512_cvtepi64_pd(_mm512_cvtepu8_epi64(
                                      _mm_loadl_epi64((const __m128i_u *)(stored + i)))));
}
#endif

oc_widener *oc_widener_for(enum oc_isa isa)
{
#ifdef __x86_64__
    if (isa >= OC_ISA_AVX2)
        return isa == OC_ISA_AVX512 ? widen_avx512 : widen_avx2;
#endif
    (void)isa;
    return widen_portably;
}
