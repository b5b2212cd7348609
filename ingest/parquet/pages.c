#include "ingest/parquet/pages.h"

#include <zlib.h>

/* A header is longer than the first only if it quotes long values as its page's extremes. */
#define USUAL_HEADER_BYTES 256
#define LONGEST_HEADER (32 * OC_KIB)

struct header {
    uint64_t type, size, packed_size, values, encoding, level_encoding;
    uint64_t level_bytes, repetition_bytes; /* before the packed part, in version 2 */
    bool has_checksum, is_bare;
    uint32_t checksum;
};

static void take_details(struct oc_bytes *bytes, bool version_2, struct header *header)
{
    uint64_t *const fields[2][7] = {
        {[1] = &header->values, [2] = &header->encoding, [3] = &header->level_encoding},
        {[1] = &header->values,
         [4] = &header->encoding,
         [5] = &header->level_bytes,
         [6] = &header->repetition_bytes}};
    for (struct oc_thrift_field field = {0}; oc_next_field(bytes, &field);) {
        header->is_bare |= version_2 && field.id == 7 && field.type == OC_THRIFT_FALSE;
        if ((uint64_t)field.id < OC_LENGTH(*fields) && fields[version_2][field.id] &&
            field.type > OC_THRIFT_FALSE)
            *fields[version_2][field.id] = oc_take_count(bytes, field);
        else
            oc_skip_value(bytes, field);
    }
}

static void take_header(struct oc_bytes *bytes, struct header *header)
{
    uint64_t *const counts[] = {&header->type, &header->size, &header->packed_size};
    *header = (struct header){.level_encoding = OC_PARQUET_RLE};
    for (struct oc_thrift_field field = {0}; oc_next_field(bytes, &field);) {
        if (field.id >= 1 && field.id <= 3) {
            *counts[field.id - 1] = oc_take_count(bytes, field);
        } else if (field.id == 4) {
            header->has_checksum = true;
            header->checksum = (uint32_t)oc_take_zigzag(bytes);
        } else if (field.id == 5 || field.id == 7 || field.id == 8) {
            take_details(bytes, field.id == 8, header);
        } else {
            oc_skip_value(bytes, field);
        }
    }
}

/* Moves `*offset` on to the page's body. */
static oc_status read_header(const struct oc_footer *footer, uint64_t *offset,
                             struct header *header)
{
    uint8_t text[LONGEST_HEADER];
    struct oc_bytes bytes = {.failed = true};
    *header = (struct header){0};
    for (size_t attempt = 0; bytes.failed && attempt < 2; attempt++) {
        const size_t size =
            oc_min(attempt ? sizeof text : USUAL_HEADER_BYTES, footer->data_end - *offset);
        OC_TRY(oc_stream_read_at(footer->input->stream, *offset, text, size));
        bytes = (struct oc_bytes){text, text + size, false};
        take_header(&bytes, header);
    }
    *offset += (uint64_t)(bytes.at - text);
    if (bytes.failed || header->size > INT32_MAX || header->values > INT32_MAX ||
        header->packed_size > oc_min(footer->data_end - *offset, INT32_MAX) ||
        header->repetition_bytes > 0 ||
        header->level_bytes > oc_min(header->size, header->packed_size))
        return oc_refuse_parquet(footer->input,
                                 "the header of a page makes no sense, or is over 32 KiB");
    return OC_OK;
}

static bool holds_rows(const struct header *header)
{
    return header->type == OC_PARQUET_DATA_PAGE || header->type == OC_PARQUET_DATA_PAGE_V2;
}

static bool is_packed(const struct oc_pages *pages, const struct header *header)
{
    return pages->chunk.codec != OC_PARQUET_UNCOMPRESSED && !header->is_bare;
}

/* The sizes are checked again when a page is loaded, since the file may have changed. */
static struct oc_chunk_needs needs_with(const struct oc_pages *pages, const struct header *header)
{
    struct oc_chunk_needs needs = pages->needs;
    const uint64_t size = is_packed(pages, header) ? header->size : header->packed_size;
    const bool dictionary = header->type == OC_PARQUET_DICTIONARY_PAGE;
    if (is_packed(pages, header))
        needs.packed = oc_max(needs.packed, header->packed_size);
    if (dictionary && pages->decoder.column->width == 0)
        needs.index = oc_max(needs.index, oc_min(header->values * sizeof(uint32_t), size + 4));
    if (dictionary)
        needs.dictionary = oc_max(needs.dictionary, size);
    else
        needs.page = oc_max(needs.page, size);
    return needs;
}

oc_status oc_survey_pages(const struct oc_footer *footer, const struct oc_row_group *group,
                          const struct oc_parquet_column *column, struct oc_pages *pages)
{
    *pages = (struct oc_pages){.footer = footer, .decoder.column = column};
    OC_TRY(oc_find_chunk(footer, group, column, &pages->chunk));
    uint64_t rows = 0;
    for (uint64_t offset = pages->chunk.start; rows < group->rows;) {
        struct header header;
        OC_TRY(read_header(footer, &offset, &header));
        offset += header.packed_size;
        rows += holds_rows(&header) ? header.values : 0;
        pages->needs = needs_with(pages, &header);
    }
    return rows == group->rows
               ? OC_OK
               : oc_refuse_parquet(footer->input, "a column has more rows than its row group");
}

static uint64_t padded(uint64_t bytes)
{
    return oc_round_up(bytes + OC_TEXT_SLACK, 64);
}

uint64_t oc_pages_bytes(const struct oc_pages *pages)
{
    return padded(OC_DECODING_BYTES) + padded(pages->needs.page) + padded(pages->needs.dictionary) +
           padded(pages->needs.index);
}

void oc_place_pages(struct oc_pages *pages, uint8_t *own, uint8_t *packed, struct oc_codecs *codecs)
{
    pages->codecs = codecs;
    pages->packed = packed;
    pages->decoder.room = own;
    pages->page = own + padded(OC_DECODING_BYTES);
    pages->dictionary = pages->page + padded(pages->needs.page);
    pages->decoder.dictionary.starts =
        (void *)(pages->dictionary + padded(pages->needs.dictionary));
}

static oc_status load_body(struct oc_pages *pages, const struct header *header, uint8_t *room,
                           struct oc_bytes *body)
{
    struct oc_input *input = pages->footer->input;
    const struct oc_chunk_needs needs = needs_with(pages, header);
    const bool packed = is_packed(pages, header);
    const size_t levels = header->level_bytes;
    uint8_t *stored = packed ? pages->packed : room;
    if (memcmp(&needs, &pages->needs, sizeof needs) != 0)
        return oc_refuse_parquet(input, "it changed while it was read");
    OC_TRY(oc_stream_read_at(input->stream, pages->chunk.start, stored, header->packed_size));
    pages->chunk.start += header->packed_size;
    if (header->has_checksum && crc32(0, stored, (unsigned)header->packed_size) != header->checksum)
        return oc_refuse_parquet(input, "a page fails its checksum");
    *body = (struct oc_bytes){room, room + (packed ? header->size : header->packed_size), false};
    if (packed)
        memcpy(room, stored, levels);
    if (!packed || header->size == levels)
        return OC_OK;
    return oc_expand_page(pages->codecs, pages->chunk.codec,
                          (struct oc_bytes){stored + levels, stored + header->packed_size, false},
                          room + levels, header->size - levels);
}

/* A flat column has levels only to tell its nulls. */
static oc_status begin_rows(struct oc_pages *pages, const struct header *header,
                            struct oc_bytes body)
{
    const struct oc_text *text = &pages->footer->input->text;
    const struct oc_parquet_column *column = pages->decoder.column;
    const bool has_length = column->optional && header->type == OC_PARQUET_DATA_PAGE;
    if (!oc_can_decode(column, header->encoding) ||
        (has_length && header->level_encoding != OC_PARQUET_RLE))
        return oc_fail(text->context, OC_ERROR_INPUT,
                       "%s has a Parquet encoding that is unknown or out of use; save it again",
                       text->name);
    const uint8_t *length = has_length ? oc_take_bytes(&body, sizeof(uint32_t)) : NULL;
    const uint8_t *levels = oc_take_bytes(&body, length ? oc_get32(length) : header->level_bytes);
    pages->levels = (struct oc_runs){{levels ? levels : body.at, body.at, !levels}, .width = 1};
    pages->left = header->values;
    oc_begin_values(&pages->decoder, header->encoding, body);
    return OC_OK;
}

static oc_status load_page(struct oc_pages *pages)
{
    struct oc_dictionary *dictionary = &pages->decoder.dictionary;
    struct header header;
    struct oc_bytes body;
    OC_TRY(read_header(pages->footer, &pages->chunk.start, &header));
    const bool is_dictionary = header.type == OC_PARQUET_DICTIONARY_PAGE;
    OC_TRY(load_body(pages, &header, is_dictionary ? pages->dictionary : pages->page, &body));
    if (!is_dictionary)
        return holds_rows(&header) ? begin_rows(pages, &header, body) : OC_OK;
    dictionary->count = header.values;
    return oc_index_dictionary(dictionary, body, pages->decoder.column->width)
               ? OC_OK
               : oc_refuse_parquet(pages->footer->input, "a dictionary is cut short");
}

oc_status oc_ready_rows(struct oc_pages *pages, size_t *count)
{
    while (pages->left == 0)
        OC_TRY(load_page(pages));
    *count = oc_min(oc_min(*count, pages->left), oc_largest_batch(&pages->decoder));
    return OC_OK;
}

static void make_room_for_nulls(struct oc_values *values, const uint32_t *levels, size_t count,
                                size_t present)
{
    for (size_t i = count; i-- > 0;) {
        values->present[i] = (uint8_t)levels[i];
        present -= levels[i];
        if (levels[i] && oc_are_tokens(values->type))
            values->tokens[i] = values->tokens[present];
        else if (levels[i])
            values->integers[i] = values->integers[present];
    }
}

oc_status oc_take_rows(struct oc_pages *pages, size_t count, struct oc_values *values)
{
    const struct oc_parquet_column *column = pages->decoder.column;
    uint32_t levels[OC_FEED_EDGES];
    size_t present = count;
    pages->left -= count;
    values->type = column->type;
    values->places = column->places;
    if (column->optional) {
        if (!oc_take_runs(&pages->levels, levels, count))
            return oc_refuse_parquet(pages->footer->input, "a page's nulls cannot be decoded");
        for (size_t i = 0; i < count; i++)
            present -= !levels[i];
    }
    if (present > 0 && !oc_take_values(&pages->decoder, present, values))
        return oc_refuse_parquet(pages->footer->input, "a page's values cannot be decoded");
    values->has_nulls = present < count;
    if (column->optional && values->has_nulls)
        make_room_for_nulls(values, levels, count, present);
    return OC_OK;
}
