#include "base/machine.h"

#include <stdlib.h>
#ifdef __aarch64__
#include <sys/auxv.h>
#endif

#include "base/numbers.h"

static enum oc_isa best_isa(void)
{
#if defined(__x86_64__)
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi2"))
        return OC_ISA_SCALAR;
    if (__builtin_cpu_supports("avx512vbmi") && __builtin_cpu_supports("avx512vbmi2") &&
        __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw") &&
        __builtin_cpu_supports("avx512dq"))
        return OC_ISA_AVX512;
    return OC_ISA_AVX2;
#elif defined(__aarch64__)
    return getauxval(AT_HWCAP) & HWCAP_CRC32 ? OC_ISA_NEON : OC_ISA_SCALAR;
#else
    return OC_ISA_SCALAR;
#endif
}

enum oc_isa oc_machine_isa(void)
{
    const char *wanted = getenv("OUTCROP_ISA");
    const enum oc_isa best = best_isa();
    if (wanted && strcmp(wanted, "scalar") == 0)
        return OC_ISA_SCALAR;
    if (wanted && strcmp(wanted, "avx2") == 0 && best == OC_ISA_AVX512)
        return OC_ISA_AVX2;
    return best;
}
