/* The numbers of fields are those of parquet.thrift. */
#include "ingest/parquet/footer.h"

#include "ingest/formats/formats.h"

#define ENCRYPTED_MAGIC "PARE"
#define TRAILER_BYTES 8
#define MOST_COLUMNS 65536
#define NONE UINT64_MAX

bool oc_starts_parquet(struct oc_chars bytes)
{
    /* A name may start with the same letters, but the file goes on with the head of a field. */
    return oc_length(bytes) > OC_PARQUET_MAGIC_BYTES &&
           (memcmp(bytes.at, OC_PARQUET_MAGIC, OC_PARQUET_MAGIC_BYTES) == 0 ||
            memcmp(bytes.at, ENCRYPTED_MAGIC, OC_PARQUET_MAGIC_BYTES) == 0) &&
           (bytes.at[OC_PARQUET_MAGIC_BYTES] == 0x15 ||
            memchr(bytes.at, '\0', oc_min(oc_length(bytes), 64)));
}

oc_status oc_refuse_parquet(const struct oc_input *input, const char *what)
{
    return oc_fail(input->text.context, OC_ERROR_INPUT, "%s: the Parquet file is damaged: %s",
                   input->text.name, what);
}

static oc_status refuse_encrypted(const struct oc_input *input)
{
    return oc_fail(input->text.context, OC_ERROR_INPUT,
                   "%s is an encrypted Parquet file; save the edges without encryption",
                   input->text.name);
}

static struct oc_chars take_chars(struct oc_bytes *bytes, struct oc_thrift_field field)
{
    const struct oc_bytes text = oc_take_binary(bytes, field);
    return (struct oc_chars){(const char *)text.at, (const char *)text.end};
}

/* ---- The schema ---- */

enum logical_type {
    LOGICAL_STRING = 1,
    LOGICAL_ENUM = 4,
    LOGICAL_DECIMAL,
    LOGICAL_DATE,
    LOGICAL_TIME,
    LOGICAL_TIMESTAMP,
    LOGICAL_INTEGER = 10,
    LOGICAL_JSON = 12,
    LOGICAL_UUID = 14,
    LOGICAL_FLOAT16
};

struct element {
    struct oc_chars name;
    uint64_t physical, length, repetition, children, converted, places;
    int64_t logical;
    bool is_unsigned;
};

static void take_logical_type(struct oc_bytes *bytes, struct element *element)
{
    for (struct oc_thrift_field choice = {0}; oc_next_field(bytes, &choice);) {
        element->logical = choice.id;
        for (struct oc_thrift_field field = {0}; oc_next_field(bytes, &field);) {
            element->is_unsigned |= choice.id == LOGICAL_INTEGER && field.type == OC_THRIFT_FALSE;
            if (choice.id == LOGICAL_DECIMAL && field.id == 1)
                element->places = oc_take_count(bytes, field);
            else
                oc_skip_value(bytes, field);
        }
    }
}

static struct element take_element(struct oc_bytes *bytes)
{
    struct element element = {oc_chars_of(""), .physical = NONE, .converted = NONE};
    uint64_t *const counts[] = {
        [1] = &element.physical, [2] = &element.length,    [3] = &element.repetition,
        [5] = &element.children, [6] = &element.converted, [7] = &element.places};
    for (struct oc_thrift_field field = {0}; oc_next_field(bytes, &field);) {
        if ((uint64_t)field.id < OC_LENGTH(counts) && counts[field.id])
            *counts[field.id] = oc_take_count(bytes, field);
        else if (field.id == 4)
            element.name = take_chars(bytes, field);
        else if (field.id == 10)
            take_logical_type(bytes, &element);
        else
            oc_skip_value(bytes, field);
    }
    return element;
}

static bool is_of_times(const struct element *element)
{
    return element->physical == OC_PARQUET_INT96 || element->converted == OC_PARQUET_INTERVAL ||
           (element->converted >= OC_PARQUET_DATE &&
            element->converted <= OC_PARQUET_TIMESTAMP_MICROS) ||
           (element->logical >= LOGICAL_DATE && element->logical <= LOGICAL_TIMESTAMP);
}

static const char *why_unreadable(const struct element *element)
{
    if (element->physical == NONE || element->children > 0 ||
        element->repetition == OC_PARQUET_REPEATED)
        return "is nested, as a list, a map or a struct is";
    if (is_of_times(element))
        return "holds dates or times";
    if (element->physical == OC_PARQUET_BOOLEAN)
        return "holds booleans";
    if (element->physical > OC_PARQUET_FIXED_BYTES || element->places > OC_MOST_DECIMAL_PLACES ||
        (element->physical == OC_PARQUET_FIXED_BYTES && element->length - 1 >= OC_MAX_NAME_BYTES))
        return "is of a type that is unknown or too wide";
    return NULL;
}

static enum oc_value_type type_of(const struct element *element)
{
    const bool decimal =
        element->converted == OC_PARQUET_DECIMAL || element->logical == LOGICAL_DECIMAL;
    if (element->physical == OC_PARQUET_FLOAT || element->physical == OC_PARQUET_DOUBLE)
        return element->physical == OC_PARQUET_FLOAT ? OC_VALUES_FLOATS : OC_VALUES_DOUBLES;
    if (element->physical <= OC_PARQUET_INT64) {
        if (decimal && element->places > 0)
            return OC_VALUES_SCALED;
        return element->is_unsigned || (element->converted >= OC_PARQUET_UINT8 &&
                                        element->converted <= OC_PARQUET_UINT64)
                   ? OC_VALUES_UNSIGNED
                   : OC_VALUES_SIGNED;
    }
    const uint64_t width = element->physical == OC_PARQUET_FIXED_BYTES ? element->length : 0;
    if (decimal)
        return OC_VALUES_BIG_DECIMALS;
    if (element->logical == LOGICAL_FLOAT16 && width == 2)
        return OC_VALUES_HALVES;
    if (element->logical == LOGICAL_UUID && width == 16)
        return OC_VALUES_UUIDS;
    return element->converted == OC_PARQUET_UTF8 || element->converted == OC_PARQUET_ENUM ||
                   element->converted == OC_PARQUET_JSON || element->logical == LOGICAL_STRING ||
                   element->logical == LOGICAL_ENUM || element->logical == LOGICAL_JSON
               ? OC_VALUES_TEXT
               : OC_VALUES_BYTES;
}

static void add_column(struct oc_footer *footer, const struct element *element, uint64_t leaf)
{
    static const size_t widths[OC_PARQUET_FIXED_BYTES] = {[OC_PARQUET_INT32] = 4,
                                                          [OC_PARQUET_INT64] = 8,
                                                          [OC_PARQUET_FLOAT] = 4,
                                                          [OC_PARQUET_DOUBLE] = 8};
    struct oc_parquet_column *column = &footer->columns[footer->column_count];
    struct oc_head_column *head = &footer->heads[footer->column_count++];
    *head = (struct oc_head_column){element->name,
                                    is_of_times(element) ? OC_COLUMN_TIMES : OC_COLUMN_OTHER};
    if ((column->unreadable = why_unreadable(element)))
        return;
    *column = (struct oc_parquet_column){
        (enum oc_physical_type)element->physical,
        type_of(element),
        element->physical == OC_PARQUET_FIXED_BYTES ? element->length : widths[element->physical],
        (unsigned)element->places,
        element->repetition == OC_PARQUET_OPTIONAL,
        .leaf = leaf};
    head->kind = oc_kind_of_values(column->type);
}

/* The elements are a tree in preorder. The columns are the children of its root. */
static oc_status take_schema(struct oc_footer *footer, struct oc_bytes *bytes, uint64_t elements)
{
    oc_context *context = footer->input->text.context;
    const uint64_t columns = take_element(bytes).children;
    if (footer->columns || columns >= elements)
        return oc_refuse_parquet(footer->input, "its schema makes no sense");
    if (columns > MOST_COLUMNS)
        return oc_fail(context, OC_ERROR_INPUT, "%s has %ju columns; the limit is %d",
                       footer->input->text.name, (uintmax_t)columns, MOST_COLUMNS);
    OC_TRY(OC_ALLOCATE(context, &footer->columns, columns + OC_MOST_PARTITIONS));
    OC_TRY(OC_ALLOCATE(context, &footer->heads, columns + OC_MOST_PARTITIONS));
    for (uint64_t leaves = 0, descendants = 0; --elements > 0 && !bytes->failed;) {
        const struct element element = take_element(bytes);
        if (descendants > 0)
            descendants--;
        else if (footer->column_count < columns)
            add_column(footer, &element, leaves);
        descendants += oc_min(element.children, elements);
        leaves += element.children == 0 && element.physical != NONE;
    }
    return OC_OK;
}

/* ---- The rest ---- */

static oc_status take_groups(struct oc_footer *footer, struct oc_bytes *bytes, uint64_t count)
{
    if (footer->groups)
        return oc_refuse_parquet(footer->input, "it lists its row groups twice");
    OC_TRY(OC_ALLOCATE(footer->input->text.context, &footer->groups, count + 1));
    for (; footer->group_count < count && !bytes->failed; footer->group_count++) {
        struct oc_row_group *group = &footer->groups[footer->group_count];
        *group = (struct oc_row_group){bytes->at, footer->rows, 0};
        for (struct oc_thrift_field field = {0}; oc_next_field(bytes, &field);) {
            if (field.id == 3)
                group->rows = oc_take_count(bytes, field);
            else
                oc_skip_value(bytes, field);
        }
        if ((footer->rows += group->rows) > OC_MOST_DECLARED_ROWS)
            return oc_fail(footer->input->text.context, OC_ERROR_INPUT,
                           "%s claims more rows than the limit of %ju", footer->input->text.name,
                           (uintmax_t)OC_MOST_DECLARED_ROWS);
    }
    return OC_OK;
}

static void take_notes(struct oc_footer *footer, struct oc_bytes *bytes, uint64_t count)
{
    for (; count > 0 && !bytes->failed; count--) {
        struct oc_chars pair[2] = {oc_chars_of(""), oc_chars_of("")};
        for (struct oc_thrift_field field = {0}; oc_next_field(bytes, &field);)
            pair[field.id == 2] = take_chars(bytes, field);
        footer->undirected |=
            oc_is_one_of(pair[0], OC_PARQUET_DIRECTED) && oc_is_one_of(pair[1], "false");
        footer->named |= oc_is_one_of(pair[0], OC_PARQUET_NAMED) && oc_is_one_of(pair[1], "true");
    }
}

static oc_status parse_footer(struct oc_footer *footer)
{
    struct oc_bytes bytes = {footer->bytes, footer->bytes + footer->size, false};
    for (struct oc_thrift_field field = {0}; oc_next_field(&bytes, &field);) {
        if (field.id == 2)
            OC_TRY(take_schema(footer, &bytes, oc_take_structs(&bytes, field)));
        else if (field.id == 4)
            OC_TRY(take_groups(footer, &bytes, oc_take_structs(&bytes, field)));
        else if (field.id == 5)
            take_notes(footer, &bytes, oc_take_structs(&bytes, field));
        else
            oc_skip_value(&bytes, field);
    }
    return bytes.failed || !footer->columns
               ? oc_refuse_parquet(footer->input, "its footer cannot be read")
               : OC_OK;
}

oc_status oc_read_footer(struct oc_input *input, struct oc_footer *footer)
{
    oc_context *context = input->text.context;
    char trailer[TRAILER_BYTES] = "";
    uint64_t size;
    *footer = (struct oc_footer){.input = input};
    OC_TRY(oc_stream_make_seekable(&input->stream, &size));
    if (size >= OC_PARQUET_MAGIC_BYTES + sizeof trailer)
        OC_TRY(oc_stream_read_at(input->stream, size - sizeof trailer, trailer, sizeof trailer));
    if (memcmp(trailer + 4, ENCRYPTED_MAGIC, OC_PARQUET_MAGIC_BYTES) == 0)
        return refuse_encrypted(input);
    if (memcmp(trailer + 4, OC_PARQUET_MAGIC, OC_PARQUET_MAGIC_BYTES) != 0)
        return oc_fail(context, OC_ERROR_INPUT,
                       "%s does not end as a Parquet file does; is it cut short?",
                       input->text.name);
    footer->size = oc_get32(trailer);
    if (footer->size > size - OC_PARQUET_MAGIC_BYTES - sizeof trailer)
        return oc_refuse_parquet(input, "its footer is longer than the file");
    const uint64_t lacking = oc_excess(OC_FOOTER_SHARE * footer->size, input->reading->memory);
    if (lacking > 0)
        return oc_fail(context, OC_ERROR_MEMORY,
                       "%s has a footer of %ju KiB, which needs --memory %juM or more",
                       input->text.name, (uintmax_t)(footer->size / OC_KIB),
                       (uintmax_t)oc_memory_for_reader(context, lacking));
    footer->data_end = size - sizeof trailer - footer->size;
    OC_TRY(OC_ALLOCATE(context, &footer->bytes, footer->size + OC_TEXT_SLACK));
    OC_TRY(oc_stream_read_at(input->stream, footer->data_end, footer->bytes, footer->size));
    return parse_footer(footer);
}

void oc_close_footer(struct oc_footer *footer)
{
    oc_context *context = footer->input->text.context;
    oc_free(context, footer->bytes);
    oc_free(context, footer->heads);
    oc_free(context, footer->columns);
    oc_free(context, footer->groups);
}

/* ---- Chunks ---- */

/* Some writers give 0 as the place of a dictionary that is absent, or that comes first anyway. */
static void take_metadata(struct oc_bytes *bytes, uint64_t *physical, struct oc_chunk *chunk)
{
    for (struct oc_thrift_field field = {0}; oc_next_field(bytes, &field);) {
        if (field.id == 1) {
            *physical = oc_take_count(bytes, field);
        } else if (field.id == 4) {
            chunk->codec = oc_take_count(bytes, field);
        } else if (field.id == 9 || field.id == 11) {
            const uint64_t start = oc_take_count(bytes, field);
            chunk->start = oc_min(chunk->start, start > 0 ? start : NONE);
        } else {
            oc_skip_value(bytes, field);
        }
    }
}

oc_status oc_find_chunk(const struct oc_footer *footer, const struct oc_row_group *group,
                        const struct oc_parquet_column *column, struct oc_chunk *chunk)
{
    struct oc_bytes bytes = {group->description, footer->bytes + footer->size, false};
    struct oc_thrift_field field = {0};
    uint64_t physical = NONE;
    *chunk = (struct oc_chunk){NONE, NONE};
    while (oc_next_field(&bytes, &field) && field.id != 1)
        oc_skip_value(&bytes, field);
    if (oc_take_structs(&bytes, field) <= column->leaf)
        oc_bytes_fail(&bytes);
    for (uint64_t leaf = 0; leaf < column->leaf && !bytes.failed; leaf++)
        oc_skip_value(&bytes, (struct oc_thrift_field){0, OC_THRIFT_STRUCT});
    for (field.id = 0; oc_next_field(&bytes, &field);) {
        if (field.id == 8)
            return refuse_encrypted(footer->input);
        if (field.id == 3)
            take_metadata(&bytes, &physical, chunk);
        else if (field.id != 1)
            oc_skip_value(&bytes, field);
        else if (oc_length(take_chars(&bytes, field)) > 0)
            return oc_fail(footer->input->text.context, OC_ERROR_INPUT,
                           "%s only describes other Parquet files; name their folder",
                           footer->input->text.name);
    }
    if (bytes.failed || physical != column->physical || chunk->start >= footer->data_end)
        return oc_refuse_parquet(footer->input, "a row group does not fit its schema");
    return OC_OK;
}
