/* The steps between fields' numbers are those of parquet.thrift. */
#include "output/parquet.h"

#include "base/parquet.h"

#define HEADER_BYTES 64
#define LONGEST_HEADING 200
#define COLUMN_BYTES (LONGEST_HEADING + 100)

struct frame {
    uint32_t column, bytes;
};

static enum oc_physical_type physical_type(enum oc_typed type)
{
    return type == OC_TYPED_STRING   ? OC_PARQUET_BYTE_ARRAY
           : type == OC_TYPED_FLOAT  ? OC_PARQUET_FLOAT
           : type == OC_TYPED_DOUBLE ? OC_PARQUET_DOUBLE
                                     : OC_PARQUET_INT64;
}

static oc_status write_out(struct oc_parquet *parquet, const void *bytes, size_t size)
{
    parquet->written += size;
    return oc_sink_write(parquet->file, bytes, size);
}

/* ---- Pages and row groups ---- */

/* A pack of bits, or one run of ones, after its length. */
static uint8_t *put_levels(uint8_t *out, const struct oc_page_head *head, const uint8_t *bits)
{
    uint8_t *end =
        oc_put_varint(out + sizeof(uint32_t), head->nulls > 0 ? 2 * oc_null_bits_bytes(head) + 1
                                                              : 2 * (uint64_t)head->rows);
    end = head->nulls > 0 ? mempcpy(end, bits, oc_null_bits_bytes(head)) : mempcpy(end, "\x01", 1);
    oc_set32(out, (uint32_t)((size_t)(end - out) - sizeof(uint32_t)));
    return end;
}

static uint8_t *put_page_header(uint8_t *out, uint64_t rows, uint64_t bytes)
{
    out = oc_put_count(out, 1, OC_THRIFT_I32, OC_PARQUET_DATA_PAGE);
    out = oc_put_count(oc_put_count(out, 1, OC_THRIFT_I32, bytes), 1, OC_THRIFT_I32, bytes);
    out = oc_put_count(oc_put_field(out, 2, OC_THRIFT_STRUCT), 1, OC_THRIFT_I32, rows);
    out = oc_put_count(out, 1, OC_THRIFT_I32, OC_PARQUET_PLAIN);
    out = oc_put_count(out, 1, OC_THRIFT_I32, OC_PARQUET_RLE);
    return oc_end_struct(oc_end_struct(oc_put_count(out, 1, OC_THRIFT_I32, OC_PARQUET_RLE)));
}

static oc_status hold_page(struct oc_parquet *parquet, const struct oc_page_head *head,
                           const uint8_t *values)
{
    uint8_t levels[HEADER_BYTES + OC_PAGE_ROWS / 8];
    const bool nullable = parquet->schema->columns[head->column].nullable;
    const size_t level_bytes =
        nullable ? (size_t)(put_levels(levels, head, values + head->bytes) - levels) : 0;
    const size_t needed = parquet->held_bytes + HEADER_BYTES + level_bytes + head->bytes;
    if (needed > parquet->capacity) { /* for very long names */
        parquet->capacity = needed + OC_PIECE_BYTES;
        OC_TRY(OC_RESIZE(parquet->context, &parquet->held, parquet->capacity));
    }
    uint8_t *start = parquet->held + parquet->held_bytes + sizeof(struct frame);
    uint8_t *end = put_page_header(start, head->rows, level_bytes + head->bytes);
    end = mempcpy(mempcpy(end, levels, level_bytes), values, head->bytes);
    memcpy(parquet->held + parquet->held_bytes,
           &(struct frame){head->column, (uint32_t)(end - start)}, sizeof(struct frame));
    parquet->held_bytes = (size_t)(end - parquet->held);
    parquet->rows[0] += head->column == 0 ? head->rows : 0;
    parquet->rows[1] += head->column + 1 == parquet->schema->count ? head->rows : 0;
    return OC_OK;
}

static oc_status write_group(struct oc_parquet *parquet)
{
    const size_t width = parquet->schema->count + 1;
    if ((parquet->groups & (parquet->groups - 1)) == 0)
        OC_TRY(
            OC_RESIZE(parquet->context, &parquet->marks, oc_max(2 * parquet->groups, 1) * width));
    uint64_t *marks = parquet->marks + parquet->groups++ * width;
    marks[0] = parquet->rows[0];
    for (uint32_t column = 0; column + 1 < width; column++) {
        struct frame frame;
        for (size_t at = 0; at < parquet->held_bytes; at += sizeof frame + frame.bytes) {
            memcpy(&frame, parquet->held + at, sizeof frame);
            if (frame.column == column)
                OC_TRY(write_out(parquet, parquet->held + at + sizeof frame, frame.bytes));
        }
        marks[1 + column] = parquet->written;
    }
    parquet->held_bytes = parquet->rows[0] = parquet->rows[1] = 0;
    return OC_OK;
}

static oc_status take_pages(void *state, const void *bytes, size_t size)
{
    struct oc_parquet *parquet = state;
    struct oc_page_head head;
    for (const uint8_t *at = bytes, *end = at + size; at < end;
         at += sizeof head + head.bytes + oc_null_bits_bytes(&head)) {
        memcpy(&head, at, sizeof head);
        OC_TRY(hold_page(parquet, &head, at + sizeof head));
    }
    const bool is_full = parquet->held_bytes + OC_PIECE_BYTES > parquet->group_bytes;
    return is_full && parquet->rows[0] == parquet->rows[1] ? write_group(parquet) : OC_OK;
}

/* ---- The footer ---- */

static uint8_t *put_heading(uint8_t *out, unsigned step, const char *name)
{
    char heading[LONGEST_HEADING + 1] = "";
    memcpy(heading, name, strnlen(name, LONGEST_HEADING));
    return oc_put_string(out, step, heading);
}

static uint8_t *put_schema(uint8_t *out, const struct oc_schema *schema)
{
    out = oc_put_list(out, 1, OC_THRIFT_STRUCT, schema->count + 1);
    out = oc_end_struct(
        oc_put_count(oc_put_string(out, 4, "schema"), 1, OC_THRIFT_I32, schema->count));
    for (unsigned i = 0; i < schema->count; i++) {
        const enum oc_typed type = schema->columns[i].type;
        out = oc_put_count(out, 1, OC_THRIFT_I32, physical_type(type));
        out = oc_put_count(out, 2, OC_THRIFT_I32,
                           schema->columns[i].nullable ? OC_PARQUET_OPTIONAL : OC_PARQUET_REQUIRED);
        out = put_heading(out, 1, schema->columns[i].name);
        if (type == OC_TYPED_STRING || type == OC_TYPED_UINT64)
            out = oc_put_count(out, 2, OC_THRIFT_I32,
                               type == OC_TYPED_STRING ? OC_PARQUET_UTF8 : OC_PARQUET_UINT64);
        out = oc_end_struct(out);
    }
    return out;
}

static uint8_t *put_group(uint8_t *out, const struct oc_schema *schema, const uint64_t *marks,
                          uint64_t first)
{
    out = oc_put_list(out, 1, OC_THRIFT_STRUCT, schema->count);
    for (unsigned i = 0; i < schema->count; i++) {
        const uint64_t start = i > 0 ? marks[i] : first, bytes = marks[1 + i] - start;
        out = oc_put_field(oc_put_count(out, 2, OC_THRIFT_I64, start), 1, OC_THRIFT_STRUCT);
        out = oc_put_count(out, 1, OC_THRIFT_I32, physical_type(schema->columns[i].type));
        out = oc_put_varint(oc_put_list(out, 1, OC_THRIFT_I32, 2), 2 * (uint64_t)OC_PARQUET_PLAIN);
        out = oc_put_varint(out, 2 * (uint64_t)OC_PARQUET_RLE);
        out = put_heading(oc_put_list(out, 1, OC_THRIFT_BINARY, 1), 0, schema->columns[i].name);
        out = oc_put_count(out, 1, OC_THRIFT_I32, OC_PARQUET_UNCOMPRESSED);
        out = oc_put_count(out, 1, OC_THRIFT_I64, marks[0]);
        out = oc_put_count(oc_put_count(out, 1, OC_THRIFT_I64, bytes), 1, OC_THRIFT_I64, bytes);
        out = oc_end_struct(oc_end_struct(oc_put_count(out, 2, OC_THRIFT_I64, start)));
    }
    out = oc_put_count(out, 1, OC_THRIFT_I64, marks[schema->count] - first);
    return oc_end_struct(oc_put_count(out, 1, OC_THRIFT_I64, marks[0]));
}

oc_status oc_parquet_finish(struct oc_parquet *parquet, const char *const *notes, size_t count)
{
    _Static_assert((size_t)OC_WIDEST_ROW * COLUMN_BYTES < OC_PIECE_BYTES / 2,
                   "a group's part fits");
    const size_t width = parquet->schema->count + 1;
    if (parquet->rows[0] > 0)
        OC_TRY(write_group(parquet));
    const uint64_t start = parquet->written;
    uint64_t rows = 0;
    for (uint64_t group = 0; group < parquet->groups; group++)
        rows += parquet->marks[group * width];
    uint8_t *out = put_schema(oc_put_count(parquet->held, 1, OC_THRIFT_I32, 1), parquet->schema);
    out = oc_put_list(oc_put_count(out, 1, OC_THRIFT_I64, rows), 1, OC_THRIFT_STRUCT,
                      parquet->groups);
    for (uint64_t group = 0; group < parquet->groups; group++) {
        const uint64_t *marks = parquet->marks + group * width;
        out =
            put_group(out, parquet->schema, marks, group > 0 ? marks[-1] : OC_PARQUET_MAGIC_BYTES);
        if ((size_t)(out - parquet->held) < OC_PIECE_BYTES)
            continue;
        OC_TRY(write_out(parquet, parquet->held, (size_t)(out - parquet->held)));
        out = parquet->held;
    }
    if (count > 0)
        out = oc_put_list(out, 1, OC_THRIFT_STRUCT, count / 2);
    for (size_t i = 0; i < count; i += 2)
        out = oc_end_struct(oc_put_string(oc_put_string(out, 1, notes[i]), 1, notes[i + 1]));
    out = oc_end_struct(oc_put_string(out, count > 0 ? 1 : 2, "outcrop"));
    oc_set32(out, (uint32_t)(parquet->written - start + (uint64_t)(out - parquet->held)));
    out = mempcpy(out + sizeof(uint32_t), OC_PARQUET_MAGIC, OC_PARQUET_MAGIC_BYTES);
    return write_out(parquet, parquet->held, (size_t)(out - parquet->held));
}

oc_status oc_parquet_open(oc_context *context, const struct oc_schema *schema, uint64_t group_bytes,
                          struct oc_sink *file, struct oc_parquet *parquet)
{
    *parquet = (struct oc_parquet){context, schema, file, .capacity = group_bytes,
                                   .group_bytes = group_bytes};
    if (schema->count == 0)
        return oc_fail(context, OC_ERROR_ARGUMENT,
                       "this answer has no columns to write as Parquet");
    OC_TRY(OC_ALLOCATE(context, &parquet->held, group_bytes));
    OC_TRY(oc_sink_divert(context, take_pages, parquet, &parquet->pages));
    return write_out(parquet, OC_PARQUET_MAGIC, OC_PARQUET_MAGIC_BYTES);
}

void oc_parquet_close(struct oc_parquet *parquet)
{
    if (!parquet->context)
        return;
    oc_sink_close(parquet->pages);
    oc_free(parquet->context, parquet->held);
    oc_free(parquet->context, parquet->marks);
}
