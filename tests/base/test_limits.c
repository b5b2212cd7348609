/* Containers, as files under a mock root. */
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "base/team.h"
#include "tests/support/unit.h"

#define GIB (1024 * OC_MIB)

static void put(const char *name, const char *text)
{
    char path[512];
    snprintf(path, sizeof path, "%s", unit_path(name));
    for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        mkdir(path, 0777);
        *slash = '/';
    }
    FILE *file = fopen(path, "w");
    CHECK(file);
    fputs(text, file);
    CHECK(fclose(file) == 0);
}

static void put_host(const char *groups)
{
    put("proc/meminfo", "MemTotal:       536870912 kB\nMemAvailable:   268435456 kB\n");
    put("proc/self/cgroup", groups);
}

static struct oc_limits limits(void)
{
    return oc_read_limits(unit_path(""));
}

TEST(a_host_without_limits_offers_what_is_available)
{
    put_host("0::/job\n");
    put("sys/fs/cgroup/job/memory.max", "max\n");
    put("sys/fs/cgroup/job/memory.current", "1073741824\n");
    put("sys/fs/cgroup/job/cpu.max", "max 100000\n");
    CHECK(limits().memory == 256 * GIB);
    CHECK(limits().cores == UINT64_MAX);
}

TEST(a_quota_of_processor_time_counts_as_cores_at_any_level)
{
    put_host("0::/pod/job\n");
    put("sys/fs/cgroup/pod/job/cpu.max", "800000 100000\n");
    CHECK(limits().cores == 8);
    put("sys/fs/cgroup/pod/cpu.max", "125000 50000\n");
    CHECK(limits().cores == 3);
    put("sys/fs/cgroup/cpu.max", "10000 100000\n");
    CHECK(limits().cores == 1);
}

TEST(the_default_threads_keep_to_the_quota)
{
    const struct oc_limits one_core = {.cores = 1};
    const char *named = getenv("OMP_NUM_THREADS");
    CHECK(oc_default_threads(&one_core) == (named ? strtoul(named, NULL, 10) : 1));
}

TEST(memory_is_the_tighter_limit_less_what_is_in_use_but_for_page_cache)
{
    put_host("0::/\n");
    put("sys/fs/cgroup/memory.max", "8589934592\n");
    CHECK(limits().memory == 8 * GIB);
    put("sys/fs/cgroup/memory.high", "6442450944\n");
    CHECK(limits().memory == 6 * GIB);
    put("sys/fs/cgroup/memory.current", "5368709120\n");
    CHECK(limits().memory == 1 * GIB);
    put("sys/fs/cgroup/memory.stat", "anon 5\ninactive_file 2147483648\nactive_file 1073741824\n");
    CHECK(limits().memory == 4 * GIB);
    put("sys/fs/cgroup/memory.current", "99999999999\n");
    CHECK(limits().memory == 0);
}

TEST(version_1_has_a_tree_for_each_controller)
{
    put_host("10:cpuset:/other\n5:memory:/docker/a\n3:cpu,cpuacct:/docker/a\n2:pids:/\n0::/\n");
    put("sys/fs/cgroup/memory/memory.limit_in_bytes", "9223372036854771712\n");
    put("sys/fs/cgroup/memory/docker/a/memory.limit_in_bytes", "4294967296\n");
    put("sys/fs/cgroup/memory/docker/a/memory.usage_in_bytes", "2147483648\n");
    put("sys/fs/cgroup/memory/docker/a/memory.stat", "total_inactive_file 1073741824\n");
    put("sys/fs/cgroup/cpu/cpu.cfs_quota_us", "-1\n");
    put("sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000\n");
    put("sys/fs/cgroup/cpu/docker/a/cpu.cfs_quota_us", "200000\n");
    put("sys/fs/cgroup/cpu/docker/a/cpu.cfs_period_us", "100000\n");
    put("sys/fs/cgroup/pids/pids.max", "20\n");
    put("sys/fs/cgroup/pids/pids.current", "20\n");
    CHECK(limits().memory == 3 * GIB);
    CHECK(limits().cores == 2);
    CHECK(limits().tasks == 0);
}
