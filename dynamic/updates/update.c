/* Writers of a stored graph: taking the lock, and choosing between the log and a new file.
 *
 * The lock is an advisory one on the stored file itself, so it needs no file of its own and ends
 * with the process. A new file is locked before it takes the old one's place, and whoever wins the
 * lock on a file that has been replaced starts again.
 */
#include <errno.h>
#include <math.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "dynamic/updates/open.h"
#include "dynamic/updates/pending.h"

#define WAIT_NANOSECONDS 10000000

/* Where a batch comes from: a file, an array or, for a compaction, neither. */
struct source {
    const char *path;
    const oc_edge_change *changes;
    size_t count;
    bool compacts;
};

struct writer {
    oc_context *context;
    const char *path;
    struct oc_file lock, draft;
    struct oc_update_log log;
    struct oc_pending batch;
    void *body; /* of the batch, as the log holds it */
};

/* ---- The lock ---- */

static oc_status try_lock(struct oc_file *file, bool *locked)
{
    *locked = flock(file->fd, LOCK_EX | LOCK_NB) == 0;
    if (*locked || errno == EWOULDBLOCK || errno == EINTR)
        return OC_OK;
    return oc_fail_errno(file->context, errno, "cannot lock %s against other writers", file->name);
}

static oc_status take_lock(struct writer *writer, unsigned flags)
{
    oc_context *context = writer->context;
    /* NFS locks only what is open for writing; nothing is written through it. */
    const unsigned mode = access(writer->path, W_OK) == 0 ? OC_FILE_WRITABLE : 0;
    for (bool told = false, locked;; told |= !locked) {
        OC_TRY(oc_file_open(context, writer->path, mode, &writer->lock));
        OC_TRY(try_lock(&writer->lock, &locked));
        if (locked && oc_still_names(writer->path, writer->lock.fd))
            return OC_OK;
        oc_file_close(&writer->lock);
        if (locked)
            continue;
        if (flags & OC_UPDATE_NO_WAIT)
            return oc_fail(context, OC_ERROR_BUSY,
                           "another process is changing %s; try again later", writer->path);
        if (!told)
            oc_notice(context, "waiting for another process that is changing %s", writer->path);
        OC_TRY(oc_progress(context, "waiting", 0, 0));
        nanosleep(&(struct timespec){.tv_nsec = WAIT_NANOSECONDS}, NULL);
    }
}

/* An import takes no lock, and may have put another graph in this one's place, whose writers do not
 * wait for this one. So nothing slow may come between this check and a change to either file. */
static oc_status check_not_replaced(const struct writer *writer)
{
    if (oc_still_names(writer->path, writer->lock.fd))
        return OC_OK;
    return oc_fail(writer->context, OC_ERROR_BUSY,
                   "%s was replaced while it was being changed; nothing was applied", writer->path);
}

/* ---- Committing ---- */

static oc_status rebuild(struct writer *writer)
{
    bool locked;
    OC_TRY(oc_file_draft(writer->context, writer->path, OC_FILE_DIRECT, &writer->draft));
    OC_TRY(try_lock(&writer->draft, &locked));
    oc_update_log_close(&writer->log);
    OC_TRY(oc_pending_rebuild(&writer->batch, &writer->draft));
    OC_TRY(oc_file_sync(&writer->draft));
    OC_TRY(check_not_replaced(writer));
    OC_TRY(oc_file_publish(&writer->draft));
    /* The new file has a new nonce, so a log that stays behind does no harm. One that went before
     * the renaming was durable would. */
    if (writer->draft.durable)
        unlink(writer->log.path);
    writer->batch.report.compacted = true;
    return OC_OK;
}

static oc_status append(struct writer *writer)
{
    struct oc_logged_batch record;
    struct stat facts;
    OC_TRY(oc_pending_encode(&writer->batch, writer->log.path, &record, &writer->body));
    if (fstat(writer->lock.fd, &facts) != 0)
        return oc_fail_errno(writer->context, errno, "cannot examine %s", writer->path);
    OC_TRY(check_not_replaced(writer));
    /* The log is as private as its graph. */
    const unsigned mode = (facts.st_mode & 0666) | S_IWUSR;
    if (writer->body)
        OC_TRY(oc_update_log_append(&writer->log, &record, writer->body, mode));
    writer->batch.report.log_bytes = writer->log.batch_count ? writer->log.size : 0;
    return OC_OK;
}

static oc_status add_changes(struct oc_pending *batch, const struct source *source)
{
    struct oc_change_line line = {.origin = "change"};
    for (const oc_edge_change *change = source->changes; line.number++ < source->count; change++) {
        line.sign = change->deletes ? '-' : '+';
        line.weight = change->deletes ? 1 : change->weight;
        if (!change->source || !change->target || !isfinite(line.weight))
            return oc_bad_change(batch->context, &line, "an id is NULL, or the weight not finite");
        OC_TRY(oc_set_change_end(batch->context, &line, 0, oc_chars_of(change->source)));
        OC_TRY(oc_set_change_end(batch->context, &line, 1, oc_chars_of(change->target)));
        OC_TRY(oc_pending_add_line(batch, &line));
    }
    return OC_OK;
}

static oc_status commit(struct writer *writer, const struct source *source)
{
    struct oc_pending *batch = &writer->batch;
    OC_TRY(source->path ? oc_read_changes(writer->context, source->path, oc_pending_add_line, batch)
                        : add_changes(batch, source));
    OC_TRY(oc_pending_resolve(batch));
    if (source->compacts && writer->log.batch_count == 0 &&
        batch->graph->header->version == OC_FORMAT_VERSION) {
        OC_TRY(check_not_replaced(writer));
        unlink(writer->log.path);
        return OC_OK;
    }
    return source->compacts || !oc_pending_fits(batch, &writer->log) ? rebuild(writer)
                                                                     : append(writer);
}

static oc_status write_under_lock(struct writer *writer, const struct source *source,
                                  unsigned flags)
{
    struct oc_graph *graph;
    oc_update_report *report = &writer->batch.report;
    OC_TRY(take_lock(writer, flags));
    OC_TRY(oc_open_with_log(writer->context, writer->path, &graph, &writer->log));
    const oc_shape before = graph->edges->shape;
    OC_TRY(oc_pending_open(graph, &writer->batch));
    OC_TRY(oc_update_log_sync(&writer->log));
    OC_TRY(commit(writer, source));

    if (writer->batch.brings_weights && !before.weighted)
        oc_notice(writer->context, "%s has weights now; its earlier edges weigh 1", writer->path);
    const uint64_t old_edges =
        before.directed ? before.arcs : (before.arcs + before.self_loops) / 2;
    report->vertices = before.vertices + report->new_vertices;
    report->edges = old_edges + report->inserted - report->deleted;
    return OC_OK;
}

static oc_status write_graph(oc_context *context, const char *path, const struct source *source,
                             unsigned flags, oc_update_report *report)
{
    struct writer writer = {.context = context, .path = path};
    const oc_status status = write_under_lock(&writer, source, flags);
    if (report && status == OC_OK) {
        writer.batch.report.size = report->size;
        memcpy(report, &writer.batch.report, oc_min(report->size, sizeof *report));
    }
    oc_free(context, writer.body);
    oc_pending_close(&writer.batch);
    oc_graph_destroy(writer.batch.graph);
    oc_update_log_close(&writer.log);
    oc_file_close(&writer.draft);
    oc_file_close(&writer.lock);
    return status;
}

oc_status oc_update(oc_context *context, const char *path, const char *changes, unsigned flags,
                    oc_update_report *report)
{
    return write_graph(context, path, &(struct source){.path = changes}, flags, report);
}

oc_status oc_update_edges(oc_context *context, const char *path, const oc_edge_change *changes,
                          size_t count, unsigned flags, oc_update_report *report)
{
    return write_graph(context, path, &(struct source){.changes = changes, .count = count}, flags,
                       report);
}

oc_status oc_compact(oc_context *context, const char *path, unsigned flags,
                     oc_update_report *report)
{
    return write_graph(context, path, &(struct source){.compacts = true}, flags, report);
}
