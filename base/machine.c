#include "base/machine.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>
#ifdef __aarch64__
#include <sys/auxv.h>
#endif

#include "base/numbers.h"

static enum oc_isa best_isa(void)
{
#if defined(__x86_64__)
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi2"))
        return OC_ISA_SCALAR;
    if (__builtin_cpu_supports("avx512vbmi") && __builtin_cpu_supports("avx512vl") &&
        __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512dq"))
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

#define LINE_BYTES 512

/* Copies what follows `key` on the first line of a file that has it; "" if none has. */
static void read_after(const char *path, const char *key, char rest[LINE_BYTES])
{
    char line[LINE_BYTES];
    FILE *file = fopen(path, "re");
    rest[0] = '\0';
    if (!file)
        return;
    while (!rest[0] && fgets(line, sizeof line, file)) {
        const char *found = strstr(line, key);
        line[strcspn(line, "\n")] = '\0';
        if (found)
            snprintf(rest, LINE_BYTES, "%s", found + strlen(key));
    }
    fclose(file);
}

static uint64_t read_number(const char *path, const char *key, uint64_t fallback)
{
    char text[LINE_BYTES], *end;
    read_after(path, key, text);
    const uint64_t value = strtoull(text, &end, 10);
    return end == text ? fallback : value;
}

/* The tightest limit on this process's control group or on any above it. */
static uint64_t group_limit(const char *membership, const char *root, const char *name)
{
    char group[LINE_BYTES], path[2 * LINE_BYTES];
    uint64_t limit = UINT64_MAX;
    read_after("/proc/self/cgroup", membership, group);
    for (;;) {
        snprintf(path, sizeof path, "%s%s/%s", root, group, name);
        limit = oc_min(limit, read_number(path, "", UINT64_MAX));
        char *slash = strrchr(group, '/');
        if (!slash)
            return limit;
        *slash = '\0';
    }
}

uint64_t oc_machine_memory(void)
{
    const uint64_t installed = (uint64_t)sysconf(_SC_PHYS_PAGES) * (uint64_t)sysconf(_SC_PAGESIZE);
    uint64_t bytes = read_number("/proc/meminfo", "MemAvailable:", installed / OC_KIB) * OC_KIB;
    bytes = oc_min(bytes, group_limit("0::", "/sys/fs/cgroup", "memory.max"));
    return oc_min(bytes, group_limit(":memory:", "/sys/fs/cgroup/memory", "memory.limit_in_bytes"));
}

uint64_t oc_machine_descriptors(void)
{
    struct rlimit limit;
    return getrlimit(RLIMIT_NOFILE, &limit) == 0 ? limit.rlim_cur : 1024;
}
