#include "run/checkpoint.h"

#include <errno.h>
#include <limits.h>
#include <outcrop/table.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/crc32c.h"
#include "storage/vertex_table.h"

#define BLOCK_BYTES OC_CHECKPOINT_BLOCK_BYTES
#define PAYLOAD_BYTES (BLOCK_BYTES - sizeof(uint32_t))

/* A save is followed by this many times as long of work, which bounds what saving costs. */
#define WORK_PER_SAVE 4

static uint64_t mix(uint64_t hash, const void *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++)
        /* NOLINTNEXTLINE(clang-analyzer-core.CallAndMessage): it loses track of words as bytes */
        hash = oc_random(hash, ((const uint8_t *)bytes)[i]);
    return oc_random(hash, size);
}

static oc_status mix_table(oc_run *run, const char *parameter, uint64_t *hash)
{
    const oc_vertex_table *table;
    OC_TRY(oc_run_table(run, parameter, &table));
    if (table)
        *hash = oc_random(*hash, oc_vertex_table_digest(table));
    return OC_OK;
}

/* Covers what the answer depends on: the algorithm, its own parameters and the seed. A file counts
 * by its contents too, since it may have been edited.
 *
 * An algorithm gains parameters at the end of its list. So a `saved` fingerprint also matches if it
 * covers only the first ones, and none of the others is given. */
static oc_status take_fingerprint(const struct oc_computation *computation, uint64_t saved,
                                  uint64_t *fingerprint, bool *matches)
{
    oc_run *run = computation->run;
    const struct oc_arguments *arguments = &run->arguments;
    const char *name = run->algorithm->name;
    uint64_t hash = mix(mix(0, computation->shape, sizeof computation->shape), name, strlen(name));
    *matches = false;
    for (size_t i = 0; i < arguments->count; i++) {
        const struct oc_value *value = &arguments->values[i];
        if (value->owner != OC_OWNER_ALGORITHM)
            continue;
        *matches = (*matches || hash == saved) && !value->given;
        if (value->parameter->kind == OC_FLAG)
            hash = mix(hash, &value->given, sizeof value->given);
        else
            hash = mix(hash, value->text, value->text ? strlen(value->text) : 0);
        if (value->from_file)
            hash = mix(hash, value->vertices, value->vertex_count * sizeof *value->vertices);
        if (value->parameter->kind == OC_VERTEX_TABLE)
            OC_TRY(mix_table(run, value->parameter->name, &hash));
    }
    *fingerprint = hash;
    *matches |= hash == saved;
    return OC_OK;
}

static oc_status path_in(oc_context *context, const char *folder, char path[PATH_MAX])
{
    if (snprintf(path, PATH_MAX, "%s/checkpoint", folder) >= PATH_MAX)
        return oc_fail(context, OC_ERROR_ARGUMENT, "the path for --checkpoint is too long");
    return OC_OK;
}

static oc_status begin(const struct oc_computation *computation, struct oc_checkpoint_file *saved,
                       char path[PATH_MAX])
{
    oc_context *context = computation->run->context;
    *saved = (struct oc_checkpoint_file){.context = context};
    OC_TRY(path_in(context, computation->folder, path));
    if (mkdir(computation->folder, 0777) != 0 && errno != EEXIST)
        return oc_fail_errno(context, errno, "cannot create the folder %s", computation->folder);
    return OC_ALLOCATE(context, &saved->block, BLOCK_BYTES);
}

void oc_checkpoint_file_close(struct oc_checkpoint_file *saved)
{
    oc_file_close(&saved->file);
    if (saved->block)
        oc_free(saved->context, saved->block);
    saved->block = NULL;
}

static uint32_t seal(const struct oc_checkpoint_file *saved)
{
    return oc_crc32c(saved->context->isa, (uint32_t)saved->blocks, saved->block, PAYLOAD_BYTES);
}

/* ---- Saving ---- */

static oc_status write_block(struct oc_checkpoint_file *saved)
{
    memset(saved->block + saved->used, 0, PAYLOAD_BYTES - saved->used);
    oc_set32(saved->block + PAYLOAD_BYTES, seal(saved));
    saved->used = 0;
    return oc_file_write(&saved->file, saved->blocks++ * BLOCK_BYTES, saved->block, BLOCK_BYTES);
}

oc_status oc_checkpoint_put(struct oc_checkpoint_file *saved, const void *bytes, size_t size)
{
    for (size_t done = 0, step; done < size; done += step, saved->used += step) {
        if (saved->used == PAYLOAD_BYTES)
            OC_TRY(write_block(saved));
        step = oc_min(size - done, PAYLOAD_BYTES - saved->used);
        memcpy(saved->block + saved->used, (const uint8_t *)bytes + done, step);
    }
    return OC_OK;
}

oc_status oc_checkpoint_draft(const struct oc_computation *computation, uint32_t count,
                              struct oc_checkpoint_file *saved)
{
    char path[PATH_MAX];
    struct oc_checkpoint_heading heading = {.version = computation->version,
                                            .count = count,
                                            .graph = computation->run->graph->fingerprint};
    memcpy(heading.magic, OC_CHECKPOINT_MAGIC, sizeof heading.magic);
    OC_TRY(begin(computation, saved, path));
    OC_TRY(take_fingerprint(computation, 0, &heading.computation, &(bool){0}));
    OC_TRY(oc_file_draft(saved->context, path, OC_FILE_DIRECT, &saved->file));
    return oc_checkpoint_put(saved, &heading, sizeof heading);
}

oc_status oc_checkpoint_publish(struct oc_checkpoint_file *saved)
{
    OC_TRY(write_block(saved));
    return oc_file_publish(&saved->file);
}

double oc_next_save_time(double start)
{
    return start + (oc_now() - start) * (1 + WORK_PER_SAVE);
}

/* ---- Resuming ---- */

static oc_status refuse(const struct oc_checkpoint_file *saved, oc_status status,
                        const char *reason)
{
    return oc_fail(saved->context, status, "%s %s; remove it, or give --checkpoint another folder",
                   saved->file.name, reason);
}

oc_status oc_checkpoint_is_damaged(const struct oc_checkpoint_file *saved)
{
    return refuse(saved, OC_ERROR_DAMAGED, "is damaged, or is not a checkpoint");
}

oc_status oc_checkpoint_get(struct oc_checkpoint_file *saved, void *bytes, size_t size)
{
    for (size_t done = 0, step; done < size; done += step, saved->used += step) {
        if (saved->used == PAYLOAD_BYTES) {
            const oc_status status =
                oc_file_read(&saved->file, saved->blocks * BLOCK_BYTES, saved->block, BLOCK_BYTES);
            if (status != OC_OK && status != OC_ERROR_DAMAGED)
                return status;
            if (status != OC_OK || oc_get32(saved->block + PAYLOAD_BYTES) != seal(saved))
                return oc_checkpoint_is_damaged(saved);
            saved->blocks++;
            saved->used = 0;
        }
        step = oc_min(size - done, PAYLOAD_BYTES - saved->used);
        memcpy((uint8_t *)bytes + done, saved->block + saved->used, step);
    }
    return OC_OK;
}

static oc_status check_heading(const struct oc_computation *computation,
                               const struct oc_checkpoint_file *saved,
                               const struct oc_checkpoint_heading *heading)
{
    if (memcmp(heading->magic, OC_CHECKPOINT_MAGIC, sizeof heading->magic) != 0)
        return oc_checkpoint_is_damaged(saved);
    if (heading->version != OC_PROGRAM_CHECKPOINT && heading->version != OC_SLICES_CHECKPOINT)
        return refuse(saved, OC_ERROR_UNSUPPORTED, "is from another version of Outcrop");
    if (heading->graph != computation->run->graph->fingerprint)
        return refuse(saved, OC_ERROR_ARGUMENT, "is a checkpoint of another graph");
    bool matches;
    OC_TRY(take_fingerprint(computation, heading->computation, &(uint64_t){0}, &matches));
    if (!matches || heading->version != computation->version)
        return refuse(saved, OC_ERROR_ARGUMENT,
                      "is a checkpoint of another algorithm or other parameters");
    return OC_OK;
}

oc_status oc_checkpoint_find(const struct oc_computation *computation,
                             struct oc_checkpoint_file *saved, uint32_t *count)
{
    char path[PATH_MAX];
    struct oc_checkpoint_heading heading;
    *count = 0;
    OC_TRY(begin(computation, saved, path));
    if (access(path, F_OK) != 0 && errno == ENOENT)
        return OC_OK;
    saved->used = PAYLOAD_BYTES;
    OC_TRY(oc_file_open(saved->context, path, OC_FILE_DIRECT, &saved->file));
    OC_TRY(oc_checkpoint_get(saved, &heading, sizeof heading));
    *count = heading.count;
    return check_heading(computation, saved, &heading);
}

oc_status oc_checkpoint_discard(oc_context *context, const char *folder)
{
    char path[PATH_MAX];
    OC_TRY(path_in(context, folder, path));
    if (unlink(path) != 0 && errno != ENOENT)
        return oc_fail(context, OC_ERROR_IO, "cannot remove %s: %s", path, strerror(errno));
    return OC_OK;
}

enum oc_checkpoint_version oc_checkpoint_version_in(oc_context *context, const char *folder)
{
    char path[PATH_MAX];
    struct oc_checkpoint_heading heading = {0};
    struct oc_file file = {0};
    if (path_in(context, folder, path) == OC_OK && access(path, F_OK) == 0 &&
        oc_file_open(context, path, 0, &file) == OC_OK &&
        oc_file_read(&file, 0, &heading, sizeof heading) != OC_OK)
        heading.version = OC_NO_CHECKPOINT;
    oc_file_close(&file);
    return heading.version <= OC_SLICES_CHECKPOINT ? heading.version : OC_NO_CHECKPOINT;
}
