/* Checkpoints of an algorithm that works by slices.
 *
 * After the heading, each part is a run of pieces. A piece is a 32-bit length and that many bytes,
 * which are whole values, records or rows of cells. A length of 0 ends the part.
 */
#include "run/checkpoint.h"
#include "run/slices.h"
#include "run/table.h"

#define PIECE_BYTES OC_CHECKPOINT_BLOCK_BYTES

struct saving {
    oc_run *run;
    struct oc_checkpoint_file file;
    uint8_t *piece;
    size_t item_bytes; /* of the part under way */
    oc_mutex lock;
};

static struct oc_computation computation_of(oc_run *run)
{
    return (struct oc_computation){
        run, oc_text(run, "checkpoint"), OC_SLICES_CHECKPOINT, {oc_seed(run)}};
}

static size_t item_bytes_of(const oc_run *run, const oc_saved *part)
{
    return part->array  ? oc_array_value_bytes(part->array)
           : part->bins ? oc_bins_record_bytes(part->bins)
           : part->rows ? run->answer.width * sizeof(oc_cell)
                        : 1;
}

static oc_status check_parts(oc_run *run, const oc_saved *parts, unsigned count)
{
    for (unsigned i = 0; i < count; i++)
        if (parts[i].rows && !run->answer.table)
            return oc_fail(run->context, OC_ERROR_ARGUMENT,
                           "a checkpoint is to hold rows, but the answer is no table");
    return OC_OK;
}

static void finish(struct saving *saving)
{
    oc_checkpoint_file_close(&saving->file);
    oc_free(saving->run->context, saving->piece);
}

/* ---- Saving ---- */

static oc_status put_piece(struct saving *saving, const void *bytes, uint64_t size)
{
    oc_mutex_lock(saving->run->context, &saving->lock);
    oc_status status = oc_checkpoint_put(&saving->file, &(uint32_t){(uint32_t)size}, 4);
    if (status == OC_OK)
        status = oc_checkpoint_put(&saving->file, bytes, size);
    oc_mutex_unlock(saving->run->context, &saving->lock);
    return status;
}

static oc_status put_records(void *state, const void *records, uint32_t count, unsigned worker)
{
    struct saving *saving = state;
    (void)worker;
    return put_piece(saving, records, count * saving->item_bytes);
}

static oc_status put_rows(void *state, oc_cell *cells, size_t count, unsigned worker)
{
    return put_records(state, cells, (uint32_t)count, worker);
}

static oc_status put_array(struct saving *saving, oc_array *array)
{
    const uint64_t n = oc_vertex_count(saving->run), step = PIECE_BYTES / saving->item_bytes;
    for (uint64_t first = 0; first < n; first += step) {
        const oc_vertices range = oc_vertex_range((oc_vertex)first, oc_min(first + step, n));
        OC_TRY(oc_array_read(array, range, saving->piece));
        OC_TRY(put_records(saving, saving->piece, range.end - range.first, 0));
    }
    return OC_OK;
}

static oc_status put_part(struct saving *saving, const oc_saved *part)
{
    struct oc_table *table = saving->run->answer.table;
    saving->item_bytes = item_bytes_of(saving->run, part);
    for (uint64_t at = 0; part->bytes && at < part->size; at += PIECE_BYTES)
        OC_TRY(
            put_piece(saving, (uint8_t *)part->bytes + at, oc_min(part->size - at, PIECE_BYTES)));
    if (part->array)
        OC_TRY(put_array(saving, part->array));
    if (part->bins)
        OC_TRY(oc_bins_show(part->bins, put_records, saving));
    for (uint64_t page = 0; part->rows && page < oc_table_pages(table); page++)
        OC_TRY(oc_table_read(table, page, put_rows, saving, 0));
    return put_piece(saving, NULL, 0);
}

static oc_status save(struct saving *saving, const oc_saved *parts, unsigned count)
{
    const struct oc_computation computation = computation_of(saving->run);
    OC_TRY(oc_checkpoint_draft(&computation, count, &saving->file));
    for (unsigned i = 0; i < count; i++) {
        /* The others have bytes of their own, and a table's page takes as much room. */
        if (parts[i].array)
            OC_TRY(OC_ALLOCATE(saving->run->context, &saving->piece, PIECE_BYTES));
        OC_TRY(put_part(saving, &parts[i]));
        oc_free(saving->run->context, saving->piece);
        saving->piece = NULL;
    }
    return oc_checkpoint_publish(&saving->file);
}

oc_status oc_save(oc_run *run, const oc_saved *parts, unsigned count, bool last)
{
    OC_TRY(check_parts(run, parts, count));
    const double start = oc_now();
    if (!oc_given(run, "checkpoint") || (start < run->save_after && !last))
        return OC_OK;
    struct saving saving = {.run = run};
    const oc_status status = save(&saving, parts, count);
    finish(&saving);
    run->has_checkpoint |= status == OC_OK;
    run->save_after = oc_next_save_time(start);
    return status;
}

/* ---- Resuming ---- */

/* How many items a part must have, or UINT64_MAX if it may have any number. */
static uint64_t length_of(const oc_run *run, const oc_saved *part)
{
    return part->array ? oc_vertex_count(run) : part->bins || part->rows ? UINT64_MAX : part->size;
}

static oc_status take_piece(struct saving *saving, const oc_saved *part, uint64_t first,
                            uint32_t count)
{
    if (part->array)
        return oc_array_write(part->array, oc_vertex_range((oc_vertex)first, first + count),
                              saving->piece);
    if (part->bins)
        return oc_bins_add(part->bins, 0, saving->piece, count);
    for (size_t i = 0; part->rows && i < count; i++)
        OC_TRY(oc_answer_row(saving->run, 0, (oc_cell *)(saving->piece + i * saving->item_bytes)));
    if (part->bytes)
        memcpy((uint8_t *)part->bytes + first, saving->piece, count);
    return OC_OK;
}

/* Passes over the part if `part` is NULL. */
static oc_status get_part(struct saving *saving, const oc_saved *part)
{
    const uint64_t length = part ? length_of(saving->run, part) : UINT64_MAX;
    uint64_t done = 0;
    saving->item_bytes = part ? item_bytes_of(saving->run, part) : 1;
    for (uint32_t size = 1, count; size > 0; done += count) {
        OC_TRY(oc_checkpoint_get(&saving->file, &size, sizeof size));
        count = (uint32_t)(size / saving->item_bytes);
        if (size > PIECE_BYTES || size % saving->item_bytes != 0 || count > length - done)
            return oc_checkpoint_is_damaged(&saving->file);
        OC_TRY(oc_checkpoint_get(&saving->file, saving->piece, size));
        if (part)
            OC_TRY(take_piece(saving, part, done, count));
    }
    if (length != UINT64_MAX && done != length)
        return oc_checkpoint_is_damaged(&saving->file);
    return part && part->bins ? oc_bins_flush(part->bins) : OC_OK;
}

static oc_status resume(struct saving *saving, unsigned first, const oc_saved *parts,
                        unsigned count, bool *resumed)
{
    const struct oc_computation computation = computation_of(saving->run);
    uint32_t saved_count;
    OC_TRY(oc_checkpoint_find(&computation, &saving->file, &saved_count));
    if (!saving->file.file.context)
        return OC_OK;
    if (first + count > saved_count)
        return oc_checkpoint_is_damaged(&saving->file);
    OC_TRY(OC_ALLOCATE(saving->run->context, &saving->piece, PIECE_BYTES));
    for (unsigned i = 0; i < first + count; i++)
        OC_TRY(get_part(saving, i < first ? NULL : &parts[i - first]));
    if (first == 0)
        oc_notice(saving->run->context, "resuming from %s", saving->file.file.name);
    *resumed = true;
    return OC_OK;
}

oc_status oc_resume(oc_run *run, unsigned first, const oc_saved *parts, unsigned count,
                    bool *resumed)
{
    *resumed = false;
    OC_TRY(check_parts(run, parts, count));
    if (!oc_given(run, "checkpoint"))
        return OC_OK;
    struct saving saving = {.run = run};
    const oc_status status = resume(&saving, first, parts, count, resumed);
    finish(&saving);
    run->has_checkpoint |= status == OC_OK && *resumed;
    return status;
}
