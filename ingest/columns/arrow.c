/* Arrow's record batches. A large one is shared among the threads. */
#include "base/arrow.h"

#include <stdlib.h>

#include "base/parallel.h"
#include "ingest/columns/values.h"
#include "ingest/import.h"
#include "ingest/text/read.h"

#define ROWS_PER_TASK (32 * (uint64_t)OC_FEED_EDGES)
#define ROOM_BYTES (32 * OC_KIB)
#define INLINE_VIEW_BYTES 12

enum layout {
    FIXED,
    OFFSETS, /* of `width` bytes each, into one buffer */
    VIEWS
};

struct field {
    enum oc_value_type type;
    enum layout layout;
    size_t width;
    unsigned places;
    size_t index_width; /* if the values are in a dictionary */
    size_t child;
};

/* Arrow promises no slack after its strings, so they are copied. */
struct desk {
    struct oc_values values[3];
    char rooms[3][ROOM_BYTES + OC_TEXT_SLACK];
};

struct table {
    struct oc_input input;
    struct ArrowArrayStream *stream;
    struct field fields[3];
    size_t field_count;
    struct desk **desks;
    struct ArrowArray batch;
    uint64_t rows; /* before it */
};

/* ---- The schema ---- */

static bool parse_number(const char *format, struct field *field)
{
    static const char letters[] = "cCsSiIlL", reals[] = "efg";
    static const enum oc_value_type real_types[] = {OC_VALUES_HALVES, OC_VALUES_FLOATS,
                                                    OC_VALUES_DOUBLES};
    const char *integer = strchr(letters, *format), *real = strchr(reals, *format);
    if (!*format || format[1] || (!integer && !real))
        return false;
    field->width = (size_t)1 << (integer ? (integer - letters) / 2 : 1 + (real - reals));
    field->type = !integer                  ? real_types[real - reals]
                  : (integer - letters) % 2 ? OC_VALUES_UNSIGNED
                                            : OC_VALUES_SIGNED;
    return true;
}

/* "d:PRECISION,SCALE", and then the bits if they are not 128. */
static bool parse_decimal(const char *format, struct field *field)
{
    const char *comma = strchr(format, ',');
    char *rest;
    if (strncmp(format, "d:", 2) != 0 || !comma)
        return false;
    const unsigned long places = strtoul(comma + 1, &rest, 10);
    field->type = OC_VALUES_LITTLE_DECIMALS;
    field->places = (unsigned)places;
    field->width = (*rest == ',' ? strtoul(rest + 1, NULL, 10) : 128) / 8;
    return places <= OC_MOST_DECIMAL_PLACES && field->width - 1 < 32;
}

static bool parse_bytes(const struct ArrowSchema *schema, struct field *field)
{
    const char *format = schema->format, *letter = format + (*format == 'v');
    if (strncmp(format, "w:", 2) == 0) {
        field->width = strtoul(format + 2, NULL, 10);
        field->type = field->width == 16 && schema->metadata ? OC_VALUES_UUIDS : OC_VALUES_BYTES;
        return field->width - 1 < OC_MAX_NAME_BYTES;
    }
    field->layout = letter > format ? VIEWS : OFFSETS;
    field->width = *letter == 'U' || *letter == 'Z' ? sizeof(int64_t) : sizeof(int32_t);
    field->type = *letter == 'u' || *letter == 'U' ? OC_VALUES_TEXT : OC_VALUES_BYTES;
    return *letter && strchr("uUzZ", *letter) && !letter[1];
}

/* Returns why the column cannot be read, or NULL. */
static const char *parse_field(const struct ArrowSchema *schema, struct field *field)
{
    *field = (struct field){0};
    if (schema->dictionary && parse_number(schema->format, field)) {
        field->index_width = field->width;
        schema = schema->dictionary;
    }
    if (!schema->dictionary && (parse_number(schema->format, field) ||
                                parse_decimal(schema->format, field) || parse_bytes(schema, field)))
        return NULL;
    return *schema->format == '+'   ? "is nested, as a list, a map or a struct is"
           : *schema->format == 't' ? "holds dates or times"
           : *schema->format == 'b' ? "holds booleans"
           : *schema->format == 'n' ? "holds only nulls"
                                    : "is of a type that is unknown or too wide";
}

static oc_status choose_fields(struct table *table, const struct ArrowSchema *schema,
                               struct oc_head_column *heads)
{
    struct oc_row_layout layout = {0};
    for (int64_t i = 0; i < schema->n_children; i++) {
        const struct ArrowSchema *child = schema->children[i];
        struct field field;
        heads[i].heading = oc_chars_of(child->name ? child->name : "");
        heads[i].kind = !parse_field(child, &field) ? oc_kind_of_values(field.type)
                        : *child->format == 't'     ? OC_COLUMN_TIMES
                                                    : OC_COLUMN_OTHER;
    }
    OC_TRY(oc_settle_columns(&table->input, (struct oc_head){heads, (size_t)schema->n_children},
                             true, &layout));
    const size_t places[] = {layout.source, layout.target, layout.weight};
    table->field_count = table->input.weighted ? 3 : 2;
    for (size_t i = 0; i < oc_min(table->field_count, OC_LENGTH(places)); i++) {
        const char *problem = parse_field(schema->children[places[i]], &table->fields[i]);
        if (problem)
            return oc_refuse_column(&table->input, heads[places[i]].heading, problem, i == 2);
        table->fields[i].child = places[i];
    }
    return OC_OK;
}

static oc_status report_failure(const struct table *table, int error)
{
    const char *cause = table->stream->get_last_error(table->stream);
    return oc_fail(table->input.text.context, OC_ERROR_INPUT, "%s failed after %ju rows: %s",
                   table->input.text.name, (uintmax_t)table->rows, cause ? cause : strerror(error));
}

static oc_status read_schema(struct table *table)
{
    oc_context *context = table->input.text.context;
    struct ArrowSchema schema = {0};
    struct oc_head_column *heads = NULL;
    const int error = table->stream->get_schema(table->stream, &schema);
    if (error)
        return report_failure(table, error);
    oc_status status = strcmp(schema.format, "+s") == 0
                           ? OC_ALLOCATE(context, &heads, (uint64_t)schema.n_children + 1)
                           : oc_fail(context, OC_ERROR_INPUT, "%s is one column, and not a table",
                                     table->input.text.name);
    if (status == OC_OK)
        status = choose_fields(table, &schema, heads);
    oc_free(context, heads);
    schema.release(&schema);
    return status;
}

/* ---- Values ---- */

static bool is_valid(const struct ArrowArray *array, uint64_t at)
{
    const uint8_t *bits = array->null_count != 0 ? array->buffers[0] : NULL;
    return !bits || (bits[at / 8] >> at % 8 & 1);
}

static uint64_t integer_at(const struct ArrowArray *array, size_t width, uint64_t at)
{
    const uint8_t *bytes = (const uint8_t *)array->buffers[1] + at * width;
    return width == 8   ? oc_get64(bytes)
           : width == 4 ? oc_get32(bytes)
                        : bytes[0] + (width == 2 ? 256U * bytes[1] : 0);
}

static struct oc_chars bytes_at(const struct field *field, const struct ArrowArray *array,
                                uint64_t at)
{
    const char *start =
        (const char *)array->buffers[1] + at * (field->layout == VIEWS ? 16 : field->width);
    if (field->layout == FIXED)
        return (struct oc_chars){start, start + field->width};
    if (field->layout == OFFSETS) {
        const char *text = array->buffers[2] ? array->buffers[2] : "";
        return (struct oc_chars){text + integer_at(array, field->width, at),
                                 text + integer_at(array, field->width, at + 1)};
    }
    const uint32_t length = oc_get32(start);
    start = length <= INLINE_VIEW_BYTES
                ? start + 4
                : (const char *)array->buffers[2 + oc_get32(start + 8)] + oc_get32(start + 12);
    return (struct oc_chars){start, start + length};
}

/* Returns how many of `count` values there was room for. A name that is too long stays so. */
static size_t take_values(const struct field *field, const struct ArrowArray *array, uint64_t first,
                          size_t count, struct oc_values *values, char *room)
{
    const struct ArrowArray *store = field->index_width ? array->dictionary : array;
    const bool tokens = oc_are_tokens(field->type);
    size_t used = 0, i = 0;
    first += (uint64_t)array->offset;
    values->type = field->type;
    values->places = field->places;
    values->has_nulls = false;
    if (!tokens && !field->index_width && array->null_count == 0) {
        oc_widen((const uint8_t *)bytes_at(field, array, first).at, field->width, field->width,
                 count, values);
        return count;
    }
    for (; i < count && used + OC_MAX_NAME_BYTES < ROOM_BYTES; i++) {
        uint64_t at = first + i;
        bool valid = is_valid(array, at);
        if (valid && field->index_width) {
            at = integer_at(array, field->index_width, at) + (uint64_t)store->offset;
            valid = at - (uint64_t)store->offset < (uint64_t)store->length && is_valid(store, at);
        }
        const struct oc_chars bytes = valid ? bytes_at(field, store, at) : oc_chars_of("");
        const size_t length = oc_min(oc_length(bytes), OC_MAX_NAME_BYTES + 1);
        values->present[i] = valid;
        values->has_nulls |= !valid;
        values->tokens[i] =
            (struct oc_token){memcpy(room + used, bytes.at, length), (uint32_t)length};
        used += tokens ? length : field->width;
    }
    if (!tokens)
        oc_widen((const uint8_t *)room, field->width, field->width, i, values);
    return i;
}

static oc_status feed_rows(void *state, uint64_t task, unsigned worker)
{
    struct table *table = state;
    const struct ArrowArray *batch = &table->batch;
    const uint64_t end = oc_min((task + 1) * ROWS_PER_TASK, (uint64_t)batch->length);
    if (!table->desks[worker])
        OC_TRY(OC_ALLOCATE(table->input.text.context, &table->desks[worker], 1));
    struct desk *desk = table->desks[worker];
    for (uint64_t row = task * ROWS_PER_TASK, count; row < end; row += count) {
        count = oc_min(end - row, OC_FEED_EDGES);
        for (size_t i = 0; i < table->field_count; i++)
            count =
                take_values(&table->fields[i], batch->children[table->fields[i].child],
                            (uint64_t)batch->offset + row, count, &desk->values[i], desk->rooms[i]);
        OC_TRY(oc_feed_values(oc_feed_of(&table->input, worker), 1 + table->rows + row,
                              desk->values, count));
    }
    return oc_progress(table->input.text.context, "reading", table->rows + end, 0);
}

static oc_status read_batches(struct table *table)
{
    struct ArrowArray *batch = &table->batch;
    oc_feeds_begin(&table->input);
    OC_TRY(read_schema(table));
    for (;;) {
        const int error = table->stream->get_next(table->stream, batch);
        if (error)
            return report_failure(table, error);
        if (!batch->release)
            return oc_feeds_end(&table->input);
        const oc_status status =
            oc_parallel(table->input.text.context,
                        oc_divide_up((uint64_t)batch->length, ROWS_PER_TASK), feed_rows, table);
        table->rows += (uint64_t)batch->length;
        batch->release(batch);
        OC_TRY(oc_earliest_complaint(&table->input.text, status));
    }
}

oc_status oc_read_arrow(struct oc_reading *reading, struct ArrowArrayStream *stream)
{
    oc_context *context = reading->context;
    struct oc_undecided undecided;
    if (!stream || !stream->release)
        return oc_fail(context, OC_ERROR_ARGUMENT, "the Arrow stream has been released");
    OC_TRY(oc_begin_reading(reading, &undecided));
    struct table table = {.input = {reading, reading->feeds, context->threads, .verbatim = true,
                                    .text = oc_text_of_rows(context, "the table")},
                          .stream = stream};
    oc_status status = oc_allocate(context, &table.desks, context->threads, sizeof(struct desk *));
    if (status == OC_OK)
        status = read_batches(&table);
    for (unsigned worker = 0; table.desks && worker < context->threads; worker++)
        oc_free(context, table.desks[worker]);
    oc_free(context, (void *)table.desks);
    return oc_end_reading(reading, status);
}
