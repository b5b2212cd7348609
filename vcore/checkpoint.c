/* Checkpoints: all that a computation is between two supersteps, in one file.
 *
 * The file is replaced whole or not at all. It is a run of blocks, each sealed with a CRC-32C,
 * that carry a header, a record for each interval, the program's state, and parcels. It keeps its
 * own intervals, so it can be resumed with another budget or thread count.
 */
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include <outcrop/table.h>

#include "storage/vertex_table.h"
#include "vcore/parcels.h"

#define VERSION 1
#define BLOCK_BYTES (256 * OC_KIB)
#define PAYLOAD_BYTES (BLOCK_BYTES - sizeof(uint32_t))

/* A save is followed by this many times as long of work, which bounds what saving costs. */
#define WORK_PER_SAVE 4

struct header {
    char magic[8];
    uint32_t version, interval_count;
    uint64_t graph, computation; /* fingerprints */
    uint64_t number;
    double latest[OC_AGGREGATORS], total[OC_AGGREGATORS];
    uint32_t clock;
    uint8_t quiet, wake_all, finished, combiner, delivery, sending, unused[6];
};

struct saved_interval {
    uint64_t extent_size;
    uint32_t end, alarm;
    uint64_t wake_all;
};

struct oc_checkpoint {
    struct oc_vcore *vcore;
    struct oc_file file;
    uint8_t *block;
    uint64_t blocks; /* written or read */
    size_t used;
    struct header header;
};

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
static oc_status take_fingerprint(struct oc_vcore *vcore, uint64_t saved, bool *matches)
{
    const oc_program *program = &vcore->program;
    const struct oc_arguments *arguments = &vcore->run->arguments;
    const uint64_t shape[] = {
        vcore->seed,           program->value_bytes,      program->message_bytes,
        program->saved_bytes,  program->edge_value_bytes, program->edits,
        program->neighborhood, program->table_width};
    const char *name = vcore->run->algorithm->name;
    uint64_t hash = mix(mix(0, shape, sizeof shape), name, strlen(name));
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
            OC_TRY(mix_table(vcore->run, value->parameter->name, &hash));
    }
    vcore->fingerprint = hash;
    *matches |= hash == saved;
    return OC_OK;
}

static oc_status path_in_folder(const struct oc_vcore *vcore, char path[PATH_MAX])
{
    if (snprintf(path, PATH_MAX, "%s/checkpoint", vcore->checkpoint) >= PATH_MAX)
        return oc_fail(vcore->context, OC_ERROR_ARGUMENT, "the path for --checkpoint is too long");
    return OC_OK;
}

static oc_status begin(struct oc_vcore *vcore, struct oc_checkpoint **saved)
{
    OC_TRY(OC_ALLOCATE(vcore->context, saved, 1));
    (*saved)->vcore = vcore;
    return OC_ALLOCATE(vcore->context, &(*saved)->block, BLOCK_BYTES);
}

void oc_checkpoint_close(struct oc_checkpoint *saved)
{
    if (!saved)
        return;
    oc_file_close(&saved->file);
    oc_free(saved->vcore->context, saved->block);
    oc_free(saved->vcore->context, saved);
}

static uint32_t seal(const struct oc_checkpoint *saved)
{
    return oc_crc32c(saved->vcore->context->isa, (uint32_t)saved->blocks, saved->block,
                     PAYLOAD_BYTES);
}

/* ---- Saving ---- */

static oc_status write_block(struct oc_checkpoint *saved)
{
    memset(saved->block + saved->used, 0, PAYLOAD_BYTES - saved->used);
    oc_set32(saved->block + PAYLOAD_BYTES, seal(saved));
    saved->used = 0;
    return oc_file_write(&saved->file, saved->blocks++ * BLOCK_BYTES, saved->block, BLOCK_BYTES);
}

static oc_status put(struct oc_checkpoint *saved, const void *bytes, size_t size)
{
    for (size_t done = 0, step; done < size; done += step, saved->used += step) {
        if (saved->used == PAYLOAD_BYTES)
            OC_TRY(write_block(saved));
        step = oc_min(size - done, PAYLOAD_BYTES - saved->used);
        memcpy(saved->block + saved->used, (const uint8_t *)bytes + done, step);
    }
    return OC_OK;
}

static oc_status put_header(struct oc_checkpoint *saved)
{
    const struct oc_vcore *vcore = saved->vcore;
    const oc_superstep *next = &vcore->superstep;
    struct header header = {.version = VERSION,
                            .interval_count = vcore->intervals.count,
                            .graph = vcore->run->graph->fingerprint,
                            .computation = vcore->fingerprint,
                            .number = next->number,
                            .clock = next->clock,
                            .quiet = next->quiet,
                            .wake_all = next->wake_all,
                            .finished = vcore->finished,
                            .combiner = (uint8_t)next->combiner,
                            .delivery = (uint8_t)next->delivery,
                            .sending = (uint8_t)vcore->sending};
    memcpy(header.magic, OC_CHECKPOINT_MAGIC, sizeof header.magic);
    memcpy(header.latest, next->latest, sizeof header.latest);
    memcpy(header.total, next->total, sizeof header.total);
    return put(saved, &header, sizeof header);
}

static oc_status save(struct oc_checkpoint *saved)
{
    struct oc_vcore *vcore = saved->vcore;
    char path[PATH_MAX];
    OC_TRY(path_in_folder(vcore, path));
    OC_TRY(oc_file_draft(vcore->context, path, OC_FILE_DIRECT, &saved->file));
    OC_TRY(put_header(saved));
    for (uint32_t i = 0; i < vcore->intervals.count; i++) {
        const struct oc_interval *interval = &vcore->intervals.all[i];
        const struct saved_interval record = {interval->extent.size, interval->end, interval->alarm,
                                              interval->wake_all};
        OC_TRY(put(saved, &record, sizeof record));
    }
    OC_TRY(put(saved, vcore->program.state, vcore->program.saved_bytes));

    const unsigned cargoes = vcore->finished ? 1U << OC_CARGO_VALUES | 1U << OC_CARGO_ROWS : ~0U;
    struct oc_packer packer = oc_packer_for(vcore, cargoes, 0, vcore->intervals.count, OC_LOG_KEEP);
    for (struct oc_label label = {.size = 1}; label.size > 0;) {
        const uint8_t *bytes = NULL;
        OC_TRY(oc_pack(&packer, &label, &bytes));
        OC_TRY(put(saved, &label, sizeof label));
        OC_TRY(put(saved, bytes, label.size));
    }
    OC_TRY(write_block(saved));
    return oc_file_publish(&saved->file);
}

oc_status oc_checkpoint_save(struct oc_vcore *vcore)
{
    const double start = vcore->checkpoint ? oc_now() : 0;
    if (!vcore->checkpoint || (start < vcore->save_after && !vcore->finished))
        return OC_OK;
    struct oc_checkpoint *saved;
    oc_status status = begin(vcore, &saved);
    if (status == OC_OK)
        status = save(saved);
    oc_checkpoint_close(saved);
    vcore->save_after = start + (oc_now() - start) * (1 + WORK_PER_SAVE);
    return status;
}

/* ---- Resuming ---- */

static oc_status refuse(const struct oc_checkpoint *saved, oc_status status, const char *reason)
{
    return oc_fail(saved->vcore->context, status,
                   "%s %s; remove it, or give --checkpoint another folder", saved->file.name,
                   reason);
}

static oc_status damaged(const struct oc_checkpoint *saved)
{
    return refuse(saved, OC_ERROR_DAMAGED, "is damaged, or is not a checkpoint");
}

static oc_status get(struct oc_checkpoint *saved, void *bytes, size_t size)
{
    for (size_t done = 0, step; done < size; done += step, saved->used += step) {
        if (saved->used == PAYLOAD_BYTES) {
            const oc_status status =
                oc_file_read(&saved->file, saved->blocks * BLOCK_BYTES, saved->block, BLOCK_BYTES);
            if (status != OC_OK && status != OC_ERROR_DAMAGED)
                return status;
            if (status != OC_OK || oc_get32(saved->block + PAYLOAD_BYTES) != seal(saved))
                return damaged(saved);
            saved->blocks++;
            saved->used = 0;
        }
        step = oc_min(size - done, PAYLOAD_BYTES - saved->used);
        memcpy((uint8_t *)bytes + done, saved->block + saved->used, step);
    }
    return OC_OK;
}

static oc_status get_header(struct oc_checkpoint *saved)
{
    const struct header *header = &saved->header;
    OC_TRY(get(saved, &saved->header, sizeof *header));
    if (memcmp(header->magic, OC_CHECKPOINT_MAGIC, sizeof header->magic) != 0)
        return damaged(saved);
    if (header->version != VERSION)
        return refuse(saved, OC_ERROR_UNSUPPORTED, "is from another version of Outcrop");
    if (header->graph != saved->vcore->run->graph->fingerprint)
        return refuse(saved, OC_ERROR_ARGUMENT, "is a checkpoint of another graph");
    bool matches;
    OC_TRY(take_fingerprint(saved->vcore, header->computation, &matches));
    if (!matches)
        return refuse(saved, OC_ERROR_ARGUMENT,
                      "is a checkpoint of another algorithm or other parameters");
    return OC_OK;
}

static oc_status get_intervals(struct oc_checkpoint *saved)
{
    struct oc_vcore *vcore = saved->vcore;
    oc_edges *edges = vcore->run->graph->edges;
    oc_vertex first = 0;
    for (uint32_t i = 0; i < saved->header.interval_count; i++) {
        struct saved_interval record;
        OC_TRY(get(saved, &record, sizeof record));
        if (record.end <= first || record.end > edges->shape.vertices ||
            record.end - first > OC_TRACT_VERTICES - oc_tract_offset(first))
            return damaged(saved);
        OC_TRY(oc_intervals_add(&vcore->intervals, edges, record.end));
        struct oc_interval *interval = &vcore->intervals.all[i];
        interval->alarm = record.alarm;
        interval->wake_all = record.wake_all;
        OC_TRY(oc_edge_file_fit(&vcore->edge_file, &interval->extent, record.extent_size));
        first = record.end;
    }
    return first == edges->shape.vertices ? OC_OK : damaged(saved);
}

oc_status oc_checkpoint_open(struct oc_vcore *vcore, struct oc_checkpoint **saved)
{
    char path[PATH_MAX];
    *saved = NULL;
    if (!vcore->checkpoint)
        return OC_OK;
    if (vcore->peers)
        return oc_fail(vcore->context, OC_ERROR_ARGUMENT, "--checkpoint works on one process only");
    OC_TRY(path_in_folder(vcore, path));
    OC_TRY(take_fingerprint(vcore, 0, &(bool){0}));
    if (mkdir(vcore->checkpoint, 0777) != 0 && errno != EEXIST)
        return oc_fail_errno(vcore->context, errno, "cannot create the folder %s",
                             vcore->checkpoint);
    if (access(path, F_OK) != 0 && errno == ENOENT)
        return OC_OK;
    OC_TRY(begin(vcore, saved));
    (*saved)->used = PAYLOAD_BYTES;
    OC_TRY(oc_file_open(vcore->context, path, OC_FILE_DIRECT, &(*saved)->file));
    OC_TRY(get_header(*saved));
    return get_intervals(*saved);
}

oc_status oc_checkpoint_restore(struct oc_checkpoint *saved)
{
    struct oc_vcore *vcore = saved->vcore;
    const struct header *header = &saved->header;
    vcore->superstep = (oc_superstep){.number = header->number,
                                      .clock = header->clock,
                                      .quiet = header->quiet,
                                      .wake_all = header->wake_all,
                                      .combiner = header->combiner,
                                      .delivery = header->delivery};
    memcpy(vcore->superstep.latest, header->latest, sizeof header->latest);
    memcpy(vcore->superstep.total, header->total, sizeof header->total);
    vcore->finished = header->finished;
    vcore->sending = header->sending;
    OC_TRY(get(saved, vcore->program.state, vcore->program.saved_bytes));
    for (struct oc_label label;;) {
        OC_TRY(get(saved, &label, sizeof label));
        if (label.size == 0)
            break;
        if (label.size > OC_LOG_LARGEST_PIECE)
            return damaged(saved);
        OC_TRY(get(saved, oc_unpacking_place(vcore), label.size));
        OC_TRY(oc_unpack(vcore, label));
    }
    oc_notice(vcore->context, "resuming from %s after %ju supersteps", saved->file.name,
              (uintmax_t)header->number);
    return oc_end_unpacking(vcore);
}
