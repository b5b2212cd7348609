#include "base/limits.h"

#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/sysinfo.h>
#include <unistd.h>

#include "base/numbers.h"

#define LINE_BYTES 1024
#define UNLIMITED UINT64_MAX

/* ---- The kernel's text files ---- */

static FILE *open_in(const char *folder, const char *name)
{
    char path[PATH_MAX + 64];
    snprintf(path, sizeof path, "%s/%s", folder, name);
    return fopen(path, "re");
}

/* The number at `position`, from 0, after `key` on the first line that starts with it. A word such
 * as "max", or -1, gives the fallback. */
static uint64_t read_field(const char *folder, const char *name, const char *key, unsigned position,
                           uint64_t fallback)
{
    char line[LINE_BYTES];
    FILE *file = open_in(folder, name);
    bool found = false;
    while (file && !found && fgets(line, sizeof line, file))
        found = strncmp(line, key, strlen(key)) == 0;
    if (file)
        fclose(file);
    if (!found)
        return fallback;
    const char *word = line + strlen(key);
    for (word += strspn(word, " \t"); position > 0; position--) {
        word += strcspn(word, " ");
        word += strspn(word, " ");
    }
    return *word >= '0' && *word <= '9' ? strtoull(word, NULL, 10) : fallback;
}

static uint64_t read_limit(const char *group, const char *name)
{
    return read_field(group, name, "", 0, UNLIMITED);
}

static uint64_t read_count(const char *folder, const char *name, const char *key)
{
    return read_field(folder, name, key, 0, 0);
}

/* ---- Control groups ---- */

/* A limit of version 1 that was never set reads as nearly 2^63. */
static bool is_set(uint64_t limit)
{
    return limit < UINT64_MAX / 4;
}

/* The group's page cache counts as in use, but gives way to an allocation. */
static void limit_memory(struct oc_limits *limits, const char *group, uint64_t limit,
                         const char *usage, const char *active, const char *inactive)
{
    if (!is_set(limit))
        return;
    const uint64_t cache =
        read_count(group, "memory.stat", active) + read_count(group, "memory.stat", inactive);
    const uint64_t used = oc_excess(read_count(group, usage, ""), cache);
    limits->memory = oc_min(limits->memory, oc_excess(limit, used));
}

static void limit_cores(struct oc_limits *limits, uint64_t quota, uint64_t period)
{
    if (is_set(quota) && period > 0)
        limits->cores = oc_min(limits->cores, oc_max(oc_divide_up(quota, period), 1));
}

static void read_tasks(struct oc_limits *limits, const char *group)
{
    const uint64_t most = read_limit(group, "pids.max");
    if (is_set(most))
        limits->tasks =
            oc_min(limits->tasks, oc_excess(most, read_count(group, "pids.current", "")));
}

static void read_unified(struct oc_limits *limits, const char *group)
{
    const uint64_t most = oc_min(read_limit(group, "memory.max"), read_limit(group, "memory.high"));
    const uint64_t quota = read_limit(group, "cpu.max");
    limit_memory(limits, group, most, "memory.current", "active_file ", "inactive_file ");
    if (is_set(quota))
        limit_cores(limits, quota, read_field(group, "cpu.max", "", 1, 0));
    read_tasks(limits, group);
}

static void read_memory(struct oc_limits *limits, const char *group)
{
    limit_memory(limits, group, read_limit(group, "memory.limit_in_bytes"), "memory.usage_in_bytes",
                 "total_active_file ", "total_inactive_file ");
}

static void read_cpu(struct oc_limits *limits, const char *group)
{
    limit_cores(limits, read_limit(group, "cpu.cfs_quota_us"),
                read_count(group, "cpu.cfs_period_us", ""));
}

/* Version 2 has one tree, of no name; version 1 has a tree for each controller. */
static const struct controller {
    const char *name;
    void (*read)(struct oc_limits *limits, const char *group);
} controllers[] = {
    {"", read_unified}, {"memory", read_memory}, {"cpu", read_cpu}, {"pids", read_tasks}};

static bool is_listed(const char *name, const char *list)
{
    char wanted[32], listed[LINE_BYTES + 2];
    snprintf(wanted, sizeof wanted, ",%s,", name);
    snprintf(listed, sizeof listed, ",%s,", list);
    return strstr(listed, wanted);
}

/* A limit on any group above this process's binds it too. */
static void read_ancestry(struct oc_limits *limits, const char *root,
                          const struct controller *controller, const char *membership)
{
    char group[PATH_MAX];
    const int top = snprintf(group, sizeof group / 2, "%.2000s/sys/fs/cgroup%s%s", root,
                             *controller->name ? "/" : "", controller->name);
    snprintf(group + top, sizeof group / 2, "%s", strcmp(membership, "/") == 0 ? "" : membership);
    for (char *end = group + strlen(group); end; end = strrchr(group + top, '/')) {
        *end = '\0';
        controller->read(limits, group);
    }
}

static void read_groups(struct oc_limits *limits, const char *root)
{
    char line[LINE_BYTES];
    FILE *file = open_in(root, "proc/self/cgroup");
    if (!file)
        return;
    while (fgets(line, sizeof line, file)) { /* number:controllers:group */
        char *list = strchr(line, ':'), *membership = list ? strchr(++list, ':') : NULL;
        if (!membership)
            continue;
        *membership++ = '\0';
        membership[strcspn(membership, "\n")] = '\0';
        for (size_t i = 0; i < OC_LENGTH(controllers); i++)
            if (is_listed(controllers[i].name, list))
                read_ancestry(limits, root, &controllers[i], membership);
    }
    fclose(file);
}

/* ---- Resource limits ---- */

static uint64_t resource_limit(int resource)
{
    struct rlimit limit;
    const bool set = getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
    return set ? limit.rlim_cur : UNLIMITED;
}

static uint64_t own_bytes(const char *key)
{
    return read_count("/proc/self", "status", key) * OC_KIB;
}

static uint64_t left_under(int resource, const char *key)
{
    const uint64_t limit = resource_limit(resource);
    return limit == UNLIMITED ? limit : oc_excess(limit, own_bytes(key));
}

struct oc_limits oc_read_limits(const char *root)
{
    struct sysinfo system = {0};
    sysinfo(&system);
    const uint64_t installed = (uint64_t)system.totalram * system.mem_unit;
    struct oc_limits limits = {
        .memory = read_field(root, "proc/meminfo", "MemAvailable:", 0, installed / OC_KIB) * OC_KIB,
        .cores = UNLIMITED,
        /* That limit is on the user's threads, who has at most all that there are. */
        .tasks = oc_excess(resource_limit(RLIMIT_NPROC), system.procs),
        .address_space =
            oc_min(left_under(RLIMIT_AS, "VmSize:"), left_under(RLIMIT_DATA, "VmData:")),
        .descriptors = resource_limit(RLIMIT_NOFILE)};
    read_groups(&limits, root);
    return limits;
}

uint64_t oc_resident_bytes(void)
{
    return own_bytes("VmRSS:");
}

uint64_t oc_peak_resident_bytes(void)
{
    return own_bytes("VmHWM:");
}
