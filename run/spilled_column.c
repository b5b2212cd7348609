/* A column of the answer that waits in a scratch file, while the algorithm makes the next. */
#include "base/file.h"
#include "run/run.h"

/* Transfers are of whole pages, so they go through a buffer of at most this size. */
#define STRETCH_BYTES (256 * OC_KIB)

struct spilled {
    oc_context *context;
    struct oc_file file;
    unsigned value_bytes;
};

static oc_status read_spilled(void *state, oc_vertex first, uint32_t count, void *values)
{
    struct spilled *column = state;
    const uint64_t start = (uint64_t)first * column->value_bytes;
    const uint64_t end = start + (uint64_t)count * column->value_bytes;
    uint64_t at = oc_round_down(start, OC_PAGE_BYTES);
    const uint64_t stretch = oc_min(oc_round_up(end, OC_PAGE_BYTES) - at, STRETCH_BYTES);
    uint8_t *buffer;
    oc_status status = OC_ALLOCATE(column->context, &buffer, stretch);
    for (; status == OC_OK && at < end; at += stretch) {
        const uint64_t from = oc_max(at, start), to = oc_min(at + stretch, end);
        const uint64_t pages = oc_round_up(to - at, OC_PAGE_BYTES);
        oc_count(column->context, OC_LOG_READ_BYTES, pages);
        status = oc_file_read(&column->file, at, buffer, pages);
        memcpy((uint8_t *)values + (from - start), buffer + (from - at), to - from);
    }
    oc_free(column->context, buffer);
    return status;
}

static oc_status write_spilled(struct spilled *column, const uint8_t *values, uint64_t bytes)
{
    uint8_t *buffer;
    OC_TRY(oc_file_scratch(column->context, OC_FILE_DIRECT, &column->file));
    oc_status status = OC_ALLOCATE(column->context, &buffer, STRETCH_BYTES);
    for (uint64_t at = 0; status == OC_OK && at < bytes; at += STRETCH_BYTES) {
        const uint64_t size = oc_min(bytes - at, STRETCH_BYTES);
        memcpy(buffer, values + at, size);
        oc_count(column->context, OC_LOG_WRITE_BYTES, oc_round_up(size, OC_PAGE_BYTES));
        status = oc_file_write(&column->file, at, buffer, oc_round_up(size, OC_PAGE_BYTES));
    }
    oc_free(column->context, buffer);
    return status;
}

static void release_spilled(void *state)
{
    struct spilled *column = state;
    oc_file_close(&column->file);
    oc_free(column->context, column);
}

oc_status oc_answer_spilled_column(oc_run *run, const char *name, oc_type type, const void *values)
{
    struct spilled *column;
    OC_TRY(OC_ALLOCATE(run->context, &column, 1));
    *column = (struct spilled){.context = run->context, .value_bytes = oc_type_bytes(type)};
    const oc_status status =
        write_spilled(column, values, (uint64_t)oc_vertex_count(run) * column->value_bytes);
    if (status == OC_OK)
        return oc_answer_paged_column(run, name, type, read_spilled, release_spilled, column);
    release_spilled(column);
    return status;
}
