#include "dynamic/updates/open.h"

#include <sys/stat.h>

#include "dynamic/updates/overlay.h"
#include "storage/store.h"

bool oc_still_names(const char *path, int fd)
{
    struct stat named, held;
    /* What cannot be examined cannot be opened again either. */
    if (stat(path, &named) != 0 || fstat(fd, &held) != 0)
        return true;
    return named.st_dev == held.st_dev && named.st_ino == held.st_ino;
}

static oc_status lay_changes(const struct oc_update_log *log, struct oc_graph *graph)
{
    struct oc_logged_batch batch = {0};
    struct oc_logged_change *changes;
    const uint8_t *body;
    uint32_t count = 0;
    OC_TRY(OC_ALLOCATE(log->context, &changes, log->size / sizeof *changes));
    for (uint64_t offset = 0; (body = oc_update_log_next(log, &offset, &batch));) {
        memcpy(changes + count, body, batch.change_count * sizeof *changes);
        count += batch.change_count;
    }
    const oc_status status = oc_overlay_create(graph->edges, changes, count, graph->ids->count,
                                               &batch, log->path, &graph->edges);
    oc_free(log->context, changes);
    return status;
}

static oc_status lay_log(const struct oc_update_log *log, struct oc_graph *graph)
{
    if (log->foreign)
        oc_notice(log->context, "ignoring %s, which belongs to an earlier graph of that name",
                  log->path);
    if (log->torn)
        oc_notice(log->context, "ignoring an incomplete batch at the end of %s", log->path);
    if (log->batch_count == 0)
        return OC_OK;
    for (uint64_t offset = sizeof(struct oc_update_log_header); offset < log->size; offset += 4)
        graph->fingerprint = oc_random(graph->fingerprint, oc_get32(log->bytes + offset));
    OC_TRY(oc_add_logged_ids(log, &graph->ids));
    return lay_changes(log, graph);
}

static oc_status open_both(oc_context *context, const char *path, struct oc_graph **graph,
                           struct oc_update_log *log)
{
    for (;;) {
        struct oc_file file;
        OC_TRY(oc_file_open(context, path, OC_FILE_DIRECT, &file));
        OC_TRY(oc_graph_from_file(&file, graph));
        OC_TRY(oc_update_log_read(context, path, (*graph)->header, log));
        /* A compaction between the two would leave the old file without its log. */
        if (oc_still_names(path, (*graph)->store->device.file.fd))
            return lay_log(log, *graph);
        oc_update_log_close(log);
        oc_graph_destroy(*graph);
        *graph = NULL;
    }
}

oc_status oc_open_with_log(oc_context *context, const char *path, struct oc_graph **graph,
                           struct oc_update_log *log)
{
    *graph = NULL;
    const oc_status status = open_both(context, path, graph, log);
    if (status != OC_OK) {
        oc_graph_destroy(*graph);
        *graph = NULL;
    }
    return status;
}

oc_status oc_open_updated(oc_context *context, const char *path, struct oc_graph **graph)
{
    struct oc_update_log log = {0};
    const oc_status status = oc_open_with_log(context, path, graph, &log);
    oc_update_log_close(&log);
    return status;
}
