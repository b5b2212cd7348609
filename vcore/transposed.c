#include "vcore/transposed.h"

#include "run/answer.h"

/* As many as output asks for at a time, and a multiple of a page's bytes. */
#define STRIPE_VERTICES ((uint64_t)8192)

/* All columns are taken from one range before the next, so its pages are read once. */
static oc_status fill_stripe(struct oc_values *values, const oc_value_column *columns,
                             oc_vertex first, oc_vertex end, uint8_t *stripe)
{
    for (oc_vertex at = first, count; at < end; at += count) {
        count = oc_values_at_once(values, at, end - at);
        uint8_t *copies = stripe;
        for (const oc_value_column *column = columns; column->name; column++) {
            const size_t size = oc_type_bytes(column->type);
            OC_TRY(oc_values_extract(values, (struct oc_field){column->offset, size, size}, at,
                                     count, copies + (at - first) * size));
            copies += STRIPE_VERTICES * size;
        }
    }
    return OC_OK;
}

oc_status oc_transpose(struct oc_transposed *transposed, struct oc_values *values,
                       oc_vertex vertices, const oc_value_column *columns)
{
    oc_context *context = values->context;
    for (const oc_value_column *column = columns; column->name; column++)
        transposed->row_bytes += oc_type_bytes(column->type);
    const uint64_t stripe_bytes = STRIPE_VERTICES * transposed->row_bytes;
    OC_TRY(OC_ALLOCATE(context, &transposed->buffer, oc_max(stripe_bytes, OC_PAGER_BYTES)));
    OC_TRY(oc_file_scratch(context, OC_FILE_DIRECT, &transposed->file));
    for (uint64_t first = 0; first < vertices; first += STRIPE_VERTICES) {
        OC_TRY(oc_progress(context, "columns", first, vertices));
        OC_TRY(fill_stripe(values, columns, (oc_vertex)first,
                           (oc_vertex)oc_min(first + STRIPE_VERTICES, vertices),
                           transposed->buffer));
        oc_count(context, OC_LOG_WRITE_BYTES, stripe_bytes);
        OC_TRY(oc_file_write(&transposed->file, first * transposed->row_bytes, transposed->buffer,
                             stripe_bytes));
    }
    oc_free(context, transposed->buffer);
    transposed->buffer = NULL;
    return OC_ALLOCATE(context, &transposed->buffer, OC_PAGER_BYTES);
}

void oc_transposed_close(struct oc_transposed *transposed, oc_context *context)
{
    oc_file_close(&transposed->file);
    oc_free(context, transposed->buffer);
}

oc_status oc_transposed_read(struct oc_transposed *transposed, struct oc_field field,
                             oc_vertex first, uint32_t count, uint8_t *copies)
{
    for (uint32_t step; count > 0; first += step, count -= step, copies += step * field.size) {
        const uint64_t within = first % STRIPE_VERTICES;
        const uint64_t start = (first - within) * transposed->row_bytes +
                               STRIPE_VERTICES * field.offset + within * field.size;
        const uint64_t lead = start % OC_PAGE_BYTES;
        step = (uint32_t)oc_min(count, STRIPE_VERTICES - within);
        const uint64_t pages = oc_round_up(lead + step * field.size, OC_PAGE_BYTES);
        oc_count(transposed->file.context, OC_LOG_READ_BYTES, pages);
        OC_TRY(oc_file_read(&transposed->file, start - lead, transposed->buffer, pages));
        memcpy(copies, transposed->buffer + lead, step * field.size);
    }
    return OC_OK;
}
