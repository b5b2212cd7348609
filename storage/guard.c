#include "storage/guard.h"

#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "storage/graph.h"
#include "storage/store.h"

#define MAGIC_BYTES 8

/* A file that cannot be read is taken for an ordinary one. */
static oc_status starts_with(oc_context *context, const char *path, char magic[MAGIC_BYTES])
{
    struct stat facts;
    struct oc_file file;
    size_t got;
    memset(magic, 0, MAGIC_BYTES);
    if (stat(path, &facts) != 0 || !S_ISREG(facts.st_mode))
        return OC_OK;
    const oc_status status = oc_file_open(context, path, 0, &file);
    if (status == OC_OK) {
        posix_fadvise(file.fd, 0, 0, POSIX_FADV_RANDOM); /* read-ahead would be uncounted I/O */
        oc_file_read_on(&file, magic, MAGIC_BYTES, &got);
        oc_file_close(&file);
    }
    return status == OC_ERROR_IO ? OC_OK : status;
}

static oc_status refuse(oc_context *context, const char *path, const char *role)
{
    return oc_fail(context, OC_ERROR_ARGUMENT,
                   "%s is %s, and would be overwritten; choose another name", path, role);
}

static oc_status guard_by_content(oc_context *context, const char *path)
{
    static const struct {
        const char *magic, *role;
    } kinds[] = {{OC_LOG_MAGIC, "a graph's log of updates"},
                 {OC_PLACEMENT_MAGIC, "a placement on NVRAM"},
                 {OC_CHECKPOINT_MAGIC, "a checkpoint"}};
    char magic[MAGIC_BYTES];
    OC_TRY(starts_with(context, path, magic));
    for (size_t i = 0; i < OC_LENGTH(kinds); i++)
        if (memcmp(magic, kinds[i].magic, MAGIC_BYTES) == 0)
            return refuse(context, path, kinds[i].role);
    return OC_OK;
}

/* Even where there is no log yet, a file of its name would keep the graph from opening. */
static oc_status guard_by_name(oc_context *context, const char *path)
{
    char graph[PATH_MAX], magic[MAGIC_BYTES];
    const size_t stem = oc_excess(strlen(path), strlen(OC_LOG_SUFFIX));
    if (strcmp(path + stem, OC_LOG_SUFFIX) != 0)
        return OC_OK;
    snprintf(graph, sizeof graph, "%.*s", (int)stem, path);
    OC_TRY(starts_with(context, graph, magic));
    if (memcmp(magic, OC_MAGIC, MAGIC_BYTES) != 0)
        return OC_OK;
    return oc_fail(context, OC_ERROR_ARGUMENT,
                   "%s is where %s keeps its updates; choose another name", path, graph);
}

static bool is_file_of(const struct oc_graph *graph, const char *path)
{
    struct stat named, open;
    return graph && graph->store && stat(path, &named) == 0 &&
           fstat(graph->store->device.file.fd, &open) == 0 && named.st_dev == open.st_dev &&
           named.st_ino == open.st_ino;
}

oc_status oc_guard_output(oc_context *context, const struct oc_graph *graph, const char *path)
{
    if (!path || strcmp(path, "-") == 0)
        return OC_OK;
    if (is_file_of(graph, path))
        return refuse(context, path, "this graph's file");
    OC_TRY(guard_by_content(context, path));
    return guard_by_name(context, path);
}
