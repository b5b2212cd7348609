#include "base/scratch.h"

#include <linux/magic.h>
#include <stdlib.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "base/numbers.h"

bool oc_is_in_memory(const char *folder)
{
    struct statfs facts;
    return statfs(folder, &facts) == 0 &&
           (facts.f_type == TMPFS_MAGIC || facts.f_type == RAMFS_MAGIC);
}

const char *oc_default_scratch(void)
{
    const char *named = getenv("TMPDIR"), *first = named && *named ? named : "/var/tmp";
    const char *const others[] = {"/var/tmp", "/tmp", getenv("HOME"), "."};
    if (!oc_is_in_memory(first))
        return first;
    for (size_t i = 0; i < OC_LENGTH(others); i++)
        if (others[i] && access(others[i], W_OK | X_OK) == 0 && !oc_is_in_memory(others[i]))
            return others[i];
    return first;
}
