/* The vector instructions that the machine offers. */
#ifndef OC_BASE_MACHINE_H
#define OC_BASE_MACHINE_H

#include <stdint.h>

enum oc_isa {
    OC_ISA_SCALAR,
    OC_ISA_NEON,  /* with the CRC32 extension */
    OC_ISA_AVX2,  /* with BMI2, POPCNT and SSE4.2 */
    OC_ISA_AVX512 /* F, BW, DQ, VL, VBMI and VBMI2, and all of the above */
};

#define OC_TARGET_AVX2 __attribute__((target("avx2,bmi,bmi2,popcnt,sse4.2")))
#define OC_TARGET_AVX512 \
    __attribute__((      \
        target("avx512f,avx512bw,avx512dq,avx512vl,avx512vbmi,avx512vbmi2,avx2,bmi,bmi2,popcnt")))

/* The best that the processor has. OUTCROP_ISA=scalar or avx2 in the environment lowers it. */
enum oc_isa oc_machine_isa(void);

#endif
