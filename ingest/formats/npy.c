/* NumPy's .npy: an array with an edge in each row or in each column, or one of records. */
#include <stdio.h>

#include "base/parallel.h"
#include "ingest/columns/choice.h"
#include "ingest/columns/values.h"
#include "ingest/formats/formats.h"

#define MAGIC "\x93NUMPY"
#define LONGEST_HEADER (32 * OC_KIB)
#define MOST_FIELDS 64
#define WIDEST_RECORD (4 * OC_KIB)
#define BLOCK_BYTES (128 * OC_KIB)

/* Item `i` of a column is at `start + i * stride`. */
struct field {
    enum oc_value_type type;
    size_t width;
    bool readable, swapped;
    uint64_t start;
};

struct array {
    struct oc_input *input;
    struct field fields[MOST_FIELDS];
    struct oc_head_column columns[MOST_FIELDS];
    char numerals[MOST_FIELDS][4];
    size_t count, stride;
    uint64_t rows, next;
    bool records;
    struct field chosen[3];
    bool stopped;
};

bool oc_starts_npy(struct oc_chars bytes)
{
    return oc_length(bytes) >= strlen(MAGIC) && memcmp(bytes.at, MAGIC, strlen(MAGIC)) == 0;
}

static oc_status refuse(const struct array *array, const char *problem)
{
    return oc_fail(array->input->text.context, OC_ERROR_INPUT, "%s %s", array->input->text.name,
                   problem);
}

/* ---- The header, which is a Python dictionary ---- */

static struct oc_chars value_of(struct oc_chars header, const char *key)
{
    const char *found = memmem(header.at, oc_length(header), key, strlen(key));
    return oc_trim((struct oc_chars){found ? found + strlen(key) : header.end, header.end});
}

static bool take_mark(struct oc_chars *text, char mark)
{
    *text = oc_trim(*text);
    const bool found = text->at < text->end && *text->at == mark;
    text->at += found;
    return found;
}

static bool take_string(struct oc_chars *text, struct oc_chars *string)
{
    if (!take_mark(text, '\''))
        return false;
    *string = (struct oc_chars){text->at, memchr(text->at, '\'', oc_length(*text))};
    text->at = string->end ? string->end + 1 : text->end;
    return string->end != NULL;
}

/* Such as "<i8". */
static bool parse_type(struct oc_chars type, struct field *field)
{
    uint64_t width = 0;
    const char *unit = memchr(type.at, '[', oc_length(type)); /* of a date */
    if (oc_length(type) < 3 ||
        !oc_parse_count((struct oc_chars){type.at + 2, unit ? unit : type.end}, &width) ||
        width > WIDEST_RECORD)
        return false;
    const char kind = type.at[1];
    field->swapped = *type.at == '>';
    field->width = kind == 'U' ? 4 * width : width;
    field->readable = (kind == 'i' || kind == 'u' || (kind == 'f' && width > 1)) &&
                      (width == 1 || width == 2 || width == 4 || width == 8);
    field->type = kind == 'i'   ? OC_VALUES_SIGNED
                  : kind == 'u' ? OC_VALUES_UNSIGNED
                  : width == 8  ? OC_VALUES_DOUBLES
                  : width == 4  ? OC_VALUES_FLOATS
                                : OC_VALUES_HALVES;
    return true;
}

static bool parse_records(struct oc_chars list, struct array *array)
{
    for (struct oc_chars type; take_mark(&list, '('); take_mark(&list, ',')) {
        struct field *field = &array->fields[array->count];
        struct oc_head_column *column = &array->columns[array->count];
        if (array->count++ == MOST_FIELDS || !take_string(&list, &column->heading) ||
            !take_mark(&list, ',') || !take_string(&list, &type) || !parse_type(type, field) ||
            !take_mark(&list, ')'))
            return false;
        column->kind = field->readable ? OC_COLUMN_NUMBERS : OC_COLUMN_OTHER;
        field->start = array->stride;
        array->stride += field->width;
    }
    return take_mark(&list, ']') && array->stride - 1 < WIDEST_RECORD;
}

/* Returns the number of dimensions, or 0 for more than two. */
static size_t parse_shape(struct oc_chars text, uint64_t shape[2])
{
    size_t count = 0;
    if (!take_mark(&text, '('))
        return 0;
    for (; !take_mark(&text, ')'); take_mark(&text, ',')) {
        struct oc_chars digits = {text.at, text.at};
        while (digits.end < text.end && oc_is_digit(*digits.end))
            digits.end++;
        text.at = digits.end;
        if (count == 2 || !oc_parse_count(digits, &shape[count++]))
            return 0;
        take_mark(&text, 'L'); /* Python 2 */
    }
    return count;
}

static oc_status lay_out(struct array *array, const uint64_t shape[2], bool by_column)
{
    const struct field item = array->fields[0];
    const bool integers = item.type <= OC_VALUES_SIGNED;
    const bool wide =
        (shape[0] == 2 || shape[0] == 3) &&
        (shape[1] > 3 || shape[1] < 2 || (shape[0] == 2 && shape[1] == 3 && integers));
    const bool asked = array->input->reading->options->columns;
    if (shape[0] == 2 && shape[1] == 3)
        oc_notice(array->input->text.context, "%s is 2 by 3, and of %s, so each %s is an edge",
                  array->input->text.name, wide ? "integers" : "floats", wide ? "column" : "row");
    if (shape[!wide] < 2 || shape[!wide] > (asked ? MOST_FIELDS : 3))
        return refuse(array, "is not 2 or 3 by the number of edges, either way round; choose with "
                             "--columns or, for an adjacency matrix, save numpy.argwhere(matrix)");
    array->rows = shape[wide];
    array->count = shape[!wide];
    const bool adjacent = wide != by_column; /* the items of a column are */
    array->stride = adjacent ? item.width : item.width * array->count;
    for (size_t i = 0; i < array->count; i++) {
        array->fields[i] = item;
        array->fields[i].start = i * item.width * (adjacent ? array->rows : 1);
        snprintf(array->numerals[i], sizeof array->numerals[i], "%u", (uint8_t)(i + 1));
        array->columns[i] =
            (struct oc_head_column){oc_chars_of(array->numerals[i]), OC_COLUMN_NUMBERS};
    }
    return OC_OK;
}

static oc_status parse_header(struct array *array, struct oc_chars header, uint64_t data_bytes)
{
    struct oc_chars type = value_of(header, "'descr':"), text;
    struct oc_chars order = value_of(header, "'fortran_order':");
    uint64_t shape[2] = {0, 1}, bytes;
    const size_t dimensions = parse_shape(value_of(header, "'shape':"), shape);
    array->records = take_mark(&type, '[');
    if (array->records ? !parse_records(type, array)
                       : !take_string(&type, &text) || !parse_type(text, &array->fields[0]) ||
                             !array->fields[0].readable)
        return refuse(array, "is not an array of integers or floats; save names as Parquet or CSV");
    if (dimensions != (array->records ? 1 : 2))
        return refuse(array, "is not an array of two dimensions, nor a list of records");
    if (__builtin_mul_overflow(shape[0], shape[1], &bytes) ||
        __builtin_mul_overflow(bytes, array->records ? array->stride : array->fields[0].width,
                               &bytes) ||
        bytes > data_bytes)
        return refuse(array, "is cut short: its header calls for more");
    if (bytes < data_bytes)
        return refuse(array, "has more than its header calls for; save each array in its own file");
    array->rows = shape[0];
    return array->records ? OC_OK : lay_out(array, shape, take_mark(&order, 'T'));
}

/* ---- The body ---- */

struct buffers {
    uint8_t bytes[3][BLOCK_BYTES];
    struct oc_values values[3];
};

static oc_status read_column(const struct array *array, const struct field *field, uint64_t first,
                             size_t count, uint8_t *bytes)
{
    OC_TRY(oc_stream_read_at(array->input->stream, field->start + first * array->stride, bytes,
                             (count - 1) * array->stride + field->width));
    for (size_t i = 0; field->swapped && i < count; i++) {
        uint64_t word = 0;
        memcpy(&word, bytes + i * array->stride, field->width);
        word = __builtin_bswap64(word << (64 - 8 * field->width));
        memcpy(bytes + i * array->stride, &word, field->width);
    }
    return OC_OK;
}

static oc_status feed_blocks(struct array *array, struct oc_feed *feed, struct buffers *buffers)
{
    const size_t columns = array->input->weighted ? 3 : 2, block = BLOCK_BYTES / array->stride;
    for (uint64_t first;
         !oc_load(&array->stopped) && (first = oc_fetch_add(&array->next, block)) < array->rows;) {
        const size_t rows = oc_min(block, array->rows - first);
        for (size_t i = 0; i < columns; i++)
            OC_TRY(read_column(array, &array->chosen[i], first, rows, buffers->bytes[i]));
        for (size_t done = 0; done < rows; done += OC_FEED_EDGES) {
            const size_t count = oc_min(rows - done, OC_FEED_EDGES);
            for (size_t i = 0; i < columns; i++) {
                buffers->values[i].type = array->chosen[i].type;
                oc_widen(buffers->bytes[i] + done * array->stride, array->chosen[i].width,
                         array->stride, count, &buffers->values[i]);
            }
            OC_TRY(oc_feed_values(feed, 1 + first + done, buffers->values, count));
        }
        OC_TRY(oc_progress(array->input->text.context, "reading", first, array->rows));
    }
    return OC_OK;
}

static oc_status work(void *state, uint64_t task, unsigned worker)
{
    (void)worker;
    struct array *array = state;
    struct buffers *buffers;
    oc_status status = OC_ALLOCATE(array->input->text.context, &buffers, 1);
    if (status == OC_OK)
        status = feed_blocks(array, oc_feed_of(array->input, (unsigned)task), buffers);
    if (status != OC_OK)
        oc_put(&array->stopped, true);
    oc_free(array->input->text.context, buffers);
    return status;
}

static oc_status choose_fields(struct array *array, uint64_t data_start)
{
    struct oc_row_layout layout;
    OC_TRY(oc_settle_columns(array->input, (struct oc_head){array->columns, array->count},
                             array->records, &layout));
    const size_t places[] = {layout.source, layout.target, layout.weight};
    for (size_t i = 0; i < (array->input->weighted ? 3 : 2); i++) {
        array->chosen[i] = array->fields[places[i]];
        array->chosen[i].start += data_start;
        if (!array->chosen[i].readable)
            return refuse(array, "has a field that is not a number; save names as Parquet or CSV");
    }
    return OC_OK;
}

oc_status oc_read_npy(struct oc_input *input)
{
    struct array array = {.input = input};
    char header[LONGEST_HEADER] = "";
    uint64_t size;
    OC_TRY(oc_stream_make_seekable(&input->stream, &size));
    const size_t known = oc_min(size, sizeof header);
    OC_TRY(oc_stream_read_at(input->stream, 0, header, known));
    if (!oc_starts_npy((struct oc_chars){header, header + known}))
        return refuse(&array, "is not a NumPy array");
    const bool short_form = header[strlen(MAGIC)] == 1;
    const uint64_t text_start = short_form ? 10 : 12;
    const uint64_t start = text_start + (oc_get32(header + 8) & (short_form ? 0xFFFF : UINT32_MAX));
    if (start > known)
        return refuse(&array, "is cut short, or has a header longer than the limit of 32 KiB");
    OC_TRY(
        parse_header(&array, (struct oc_chars){header + text_start, header + start}, size - start));
    OC_TRY(choose_fields(&array, start));
    const unsigned workers = oc_stream_begin_body(input->stream, sizeof(struct buffers));
    return oc_earliest_complaint(
        &input->text,
        oc_parallel(input->text.context, oc_min(workers, 1 + size / BLOCK_BYTES), work, &array));
}
