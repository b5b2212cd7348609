/* A batch is synced before another is appended, so only the last one can be torn. Damage anywhere
 * else is told from a tear by what follows it. No writer appends after a tear, or changes bytes
 * that a reader may be reading: it writes a new file and renames it. */
#include "dynamic/updates/log.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static uint32_t header_checksum(const struct oc_update_log *log,
                                const struct oc_update_log_header *header)
{
    return oc_crc32c(log->context->isa, 0, header, offsetof(struct oc_update_log_header, checksum));
}

static uint32_t checksum(const struct oc_update_log *log, const void *bytes, size_t size)
{
    const uint32_t seed = oc_get32(log->bytes + offsetof(struct oc_update_log_header, checksum));
    return oc_crc32c(log->context->isa, seed, bytes, size);
}

static uint32_t batch_checksum(const struct oc_update_log *log, const struct oc_logged_batch *batch)
{
    const size_t skipped = sizeof batch->checksum;
    return checksum(log, (const uint8_t *)batch + skipped, sizeof *batch - skipped);
}

static uint64_t body_bytes(const struct oc_logged_batch *batch)
{
    return (uint64_t)batch->change_count * sizeof(struct oc_logged_change) + batch->vertex_bytes;
}

/* ---- Reading ---- */

static bool batch_starts_at(const struct oc_update_log *log, uint64_t offset, uint64_t file_bytes,
                            struct oc_logged_batch *batch)
{
    if (offset + sizeof *batch > file_bytes)
        return false;
    memcpy(batch, log->bytes + offset, sizeof *batch);
    return batch->checksum == batch_checksum(log, batch) && batch->number > log->batch_count &&
           batch->number < OC_LOG_MOST_BYTES / sizeof *batch && batch->vertex_bytes % 4 == 0;
}

static oc_status accept_batches(struct oc_update_log *log, uint64_t file_bytes)
{
    struct oc_logged_batch batch;
    while (batch_starts_at(log, log->size, file_bytes, &batch)) {
        const uint64_t body = log->size + sizeof batch, end = body + body_bytes(&batch);
        if (batch.number != log->batch_count + 1)
            return oc_update_log_damaged(log->context, log->path, "a batch is missing");
        if (end > file_bytes || batch.body_checksum != checksum(log, log->bytes + body, end - body))
            break;
        log->size = end;
        log->batch_count++;
    }
    log->torn = log->size < file_bytes;
    for (uint64_t offset = log->size + 4; offset < file_bytes; offset += 4)
        if (batch_starts_at(log, offset, file_bytes, &batch))
            return oc_update_log_damaged(log->context, log->path, "a batch fails its checksum");
    return OC_OK;
}

static oc_status accept(struct oc_update_log *log, const struct oc_update_log_header *due,
                        uint64_t file_bytes)
{
    struct oc_update_log_header header;
    log->torn = file_bytes < sizeof header;
    if (log->torn && memcmp(log->bytes, due->magic, oc_min(file_bytes, sizeof due->magic)) == 0)
        return OC_OK;
    memcpy(&header, log->bytes, sizeof header);
    if (log->torn || memcmp(header.magic, due->magic, sizeof header.magic) != 0 ||
        header.checksum != header_checksum(log, &header))
        return oc_update_log_damaged(log->context, log->path,
                                     "it does not start as an update log does");
    log->foreign = memcmp(header.nonce, due->nonce, sizeof header.nonce) != 0;
    if (log->foreign)
        return OC_OK;
    if (header.version != OC_LOG_VERSION)
        return oc_fail(log->context, OC_ERROR_UNSUPPORTED,
                       "%s has format version %u, and this release reads %d; use a newer one",
                       log->path, header.version, OC_LOG_VERSION);
    if (file_bytes > OC_LOG_MOST_BYTES)
        return oc_update_log_damaged(log->context, log->path, "it is longer than a log can be");
    return accept_batches(log, file_bytes);
}

static oc_status load(struct oc_update_log *log, struct oc_file *file, size_t *file_bytes)
{
    uint64_t size;
    OC_TRY(oc_file_size(file, &size));
    size = oc_clamp(size, sizeof(struct oc_update_log_header), OC_LOG_MOST_BYTES + 1);
    OC_TRY(OC_RESIZE(log->context, &log->bytes, size));
    return oc_file_read_on(file, log->bytes, size, file_bytes);
}

static bool is_missing(const char *path)
{
    /* Nothing can have a name that is too long. */
    return access(path, F_OK) != 0 && (errno == ENOENT || errno == ENAMETOOLONG);
}

/* The log lies beside the file itself, whatever links lead there. */
static void name_log(const char *graph_path, char path[PATH_MAX])
{
    char target[PATH_MAX];
    struct stat link;
    const bool linked =
        lstat(graph_path, &link) == 0 && S_ISLNK(link.st_mode) && realpath(graph_path, target);
    snprintf(path, PATH_MAX, "%.*s%s", (int)(PATH_MAX - sizeof OC_LOG_SUFFIX),
             linked ? target : graph_path, OC_LOG_SUFFIX);
}

oc_status oc_update_log_read(oc_context *context, const char *graph_path,
                             const struct oc_header *graph, struct oc_update_log *log)
{
    struct oc_update_log_header header = {.version = OC_LOG_VERSION};
    *log = (struct oc_update_log){.context = context, .size = sizeof header};
    name_log(graph_path, log->path);
    memcpy(header.magic, OC_LOG_MAGIC, sizeof header.magic);
    memcpy(header.nonce, graph->nonce, sizeof header.nonce);
    header.checksum = header_checksum(log, &header);
    OC_TRY(OC_ALLOCATE(context, &log->bytes, sizeof header));

    struct oc_file file = {0};
    size_t file_bytes = 0;
    oc_status status = OC_OK;
    if (!is_missing(log->path))
        status = oc_file_open(context, log->path, 0, &file);
    if (status == OC_ERROR_IO && is_missing(log->path)) /* a compaction has just removed it */
        status = OC_OK;
    log->found = file.context != NULL;
    if (log->found)
        status = load(log, &file, &file_bytes);
    oc_file_close(&file);
    if (log->found && status == OC_OK)
        status = accept(log, &header, file_bytes);
    memcpy(log->bytes, &header, sizeof header);
    return status;
}

void oc_update_log_close(struct oc_update_log *log)
{
    oc_free(log->context, log->bytes);
    log->bytes = NULL;
}

const uint8_t *oc_update_log_next(const struct oc_update_log *log, uint64_t *offset,
                                  struct oc_logged_batch *batch)
{
    const uint64_t start = oc_max(*offset, sizeof(struct oc_update_log_header));
    if (start == log->size)
        return NULL;
    memcpy(batch, log->bytes + start, sizeof *batch);
    *offset = start + sizeof *batch + body_bytes(batch);
    return log->bytes + start + sizeof *batch;
}

/* ---- Writing ---- */

static oc_status write_anew(const struct oc_update_log *log, uint64_t size, unsigned mode)
{
    struct oc_file file;
    OC_TRY(oc_file_draft(log->context, log->path, 0, &file));
    fchmod(file.fd, mode);
    oc_status status = oc_file_write(&file, 0, log->bytes, size);
    if (status == OC_OK)
        status = oc_file_publish(&file);
    oc_file_close(&file);
    return status;
}

static oc_status extend(const struct oc_update_log *log, uint64_t size)
{
    struct oc_file file;
    OC_TRY(oc_file_open(log->context, log->path, OC_FILE_WRITABLE, &file));
    oc_status status = oc_file_write(&file, log->size, log->bytes + log->size, size - log->size);
    if (status == OC_OK)
        status = oc_file_sync(&file);
    /* A batch that was written whole but not synced would otherwise count. */
    if (status != OC_OK && ftruncate(file.fd, (off_t)log->size) == 0)
        fsync(file.fd);
    oc_file_close(&file);
    return status;
}

oc_status oc_update_log_append(struct oc_update_log *log, struct oc_logged_batch *batch,
                               const void *body, unsigned mode)
{
    const uint64_t size = log->size + sizeof *batch + body_bytes(batch);
    OC_TRY(OC_RESIZE(log->context, &log->bytes, size));
    batch->number = log->batch_count + 1;
    batch->body_checksum = checksum(log, body, body_bytes(batch));
    batch->checksum = batch_checksum(log, batch);
    memcpy(log->bytes + log->size, batch, sizeof *batch);
    memcpy(log->bytes + log->size + sizeof *batch, body, body_bytes(batch));

    const bool sound = log->found && !log->foreign && !log->torn;
    OC_TRY(sound ? extend(log, size) : write_anew(log, size, mode));
    log->size = size;
    log->batch_count++;
    return OC_OK;
}

oc_status oc_update_log_sync(const struct oc_update_log *log)
{
    struct oc_file file;
    if (!log->found)
        return OC_OK;
    OC_TRY(oc_sync_folder_of(log->context, log->path));
    if (log->batch_count == 0)
        return OC_OK;
    OC_TRY(oc_file_open(log->context, log->path, 0, &file));
    const oc_status status = oc_file_sync(&file);
    oc_file_close(&file);
    return status;
}
