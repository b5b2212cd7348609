#include "ingest/parquet/encodings.h"

static inline uint64_t unpack(const uint8_t *pack, uint64_t bit, unsigned width)
{
    uint64_t word = oc_get64(pack + bit / 8) >> bit % 8;
    if (OC_UNLIKELY(width + bit % 8 > 64))
        word |= (uint64_t)pack[bit / 8 + 8] << (64 - bit % 8);
    return width == 64 ? word : word & (((uint64_t)1 << width) - 1);
}

static size_t bytes_left(const struct oc_bytes *bytes)
{
    return (size_t)(bytes->end - bytes->at);
}

/* ---- Runs and packs ---- */

/* A last pack may lack its padding. */
static bool begin_run(struct oc_runs *runs)
{
    const uint64_t head = oc_take_varint(&runs->bytes), size = oc_min(head / 2, UINT32_MAX);
    if (runs->width > 32)
        return false;
    if (head % 2 == 0) {
        const uint8_t *value = oc_take_bytes(&runs->bytes, oc_divide_up(runs->width, 8));
        runs->pack = NULL;
        runs->left = size;
        runs->value = value ? (uint32_t)unpack(value, 0, runs->width) : 0;
    } else {
        const size_t bytes = oc_min(size * runs->width, bytes_left(&runs->bytes));
        runs->pack = oc_take_bytes(&runs->bytes, bytes);
        runs->left = runs->width ? 8 * bytes / runs->width : 8 * size;
        runs->bit = 0;
    }
    return !runs->bytes.failed;
}

bool oc_take_runs(struct oc_runs *runs, uint32_t *numbers, size_t count)
{
    for (size_t step; count > 0; count -= step, numbers += step, runs->left -= step) {
        if (runs->left == 0 && !begin_run(runs))
            return false;
        step = oc_min(count, runs->left);
        for (size_t i = 0; !runs->pack && i < step; i++)
            numbers[i] = runs->value;
        for (size_t i = 0; runs->pack && i < step; i++, runs->bit += runs->width)
            numbers[i] = (uint32_t)unpack(runs->pack, runs->bit, runs->width);
    }
    return true;
}

/* ---- Differences ---- */

static struct oc_deltas begin_deltas(struct oc_bytes bytes)
{
    struct oc_deltas deltas = {0};
    const uint64_t block = oc_take_varint(&bytes);
    deltas.next_miniblock = deltas.miniblocks = oc_take_varint(&bytes);
    deltas.taken = deltas.miniblock_size = block / oc_max(deltas.miniblocks, 1);
    deltas.left = oc_take_varint(&bytes);
    deltas.last = (uint64_t)oc_take_zigzag(&bytes);
    if (deltas.miniblocks == 0 || deltas.miniblock_size == 0 || deltas.miniblock_size % 8 != 0 ||
        block > UINT32_MAX)
        oc_bytes_fail(&bytes);
    deltas.bytes = bytes;
    return deltas;
}

static bool begin_miniblock(struct oc_deltas *deltas)
{
    if (deltas->next_miniblock == deltas->miniblocks) {
        deltas->least = (uint64_t)oc_take_zigzag(&deltas->bytes);
        deltas->widths = oc_take_bytes(&deltas->bytes, deltas->miniblocks);
        deltas->next_miniblock = 0;
    }
    if (deltas->bytes.failed || (deltas->width = deltas->widths[deltas->next_miniblock++]) > 64)
        return oc_bytes_fail(&deltas->bytes);
    const uint64_t needed =
        oc_divide_up(oc_min(deltas->left, deltas->miniblock_size) * deltas->width, 8);
    const uint64_t padded = deltas->miniblock_size * deltas->width / 8;
    deltas->pack =
        oc_take_bytes(&deltas->bytes, oc_max(needed, oc_min(padded, bytes_left(&deltas->bytes))));
    deltas->taken = 0;
    return deltas->pack != NULL;
}

static bool take_deltas(struct oc_deltas *deltas, uint64_t *numbers, size_t count)
{
    if (count > deltas->left || deltas->bytes.failed)
        return false;
    for (size_t i = 0; i < count; i++, deltas->left--) {
        if (deltas->has_begun && deltas->taken == deltas->miniblock_size &&
            !begin_miniblock(deltas))
            return false;
        if (deltas->has_begun)
            deltas->last += deltas->least +
                            unpack(deltas->pack, deltas->taken++ * deltas->width, deltas->width);
        deltas->has_begun = true;
        numbers[i] = deltas->last;
    }
    return true;
}

static struct oc_bytes bytes_after(struct oc_deltas deltas)
{
    deltas.left = oc_excess(deltas.left, 1);
    while (deltas.left > 0 && !deltas.bytes.failed && begin_miniblock(&deltas))
        deltas.left = oc_excess(deltas.left, deltas.miniblock_size);
    return deltas.bytes;
}

/* ---- Values ---- */

static bool take_token(struct oc_bytes *bytes, uint32_t length, struct oc_token *token)
{
    *token = (struct oc_token){(const char *)oc_take_bytes(bytes, length), length};
    return token->text != NULL;
}

static bool take_array(struct oc_bytes *bytes, struct oc_token *token)
{
    const uint8_t *length = oc_take_bytes(bytes, sizeof token->length);
    return length && take_token(bytes, oc_get32(length), token);
}

bool oc_index_dictionary(struct oc_dictionary *dictionary, struct oc_bytes page, size_t width)
{
    struct oc_token token;
    dictionary->bytes = page.at;
    for (uint64_t i = 0; width == 0 && i < dictionary->count; i++) {
        dictionary->starts[i] = (uint32_t)(page.at - dictionary->bytes);
        if (!take_array(&page, &token))
            return false;
    }
    return dictionary->count * width <= bytes_left(&page);
}

static void spread(const uint8_t *bytes, size_t width, size_t stride, size_t count,
                   struct oc_values *values)
{
    if (!oc_are_tokens(values->type))
        oc_widen(bytes, width, stride, count, values);
    for (size_t i = 0; oc_are_tokens(values->type) && i < count; i++)
        values->tokens[i] = (struct oc_token){(const char *)bytes + i * stride, (uint32_t)width};
}

static bool take_plain(struct oc_decoder *decoder, size_t count, struct oc_values *values)
{
    const size_t width = decoder->column->width;
    struct oc_bytes bytes = decoder->bytes;
    const uint8_t *start = oc_take_bytes(&bytes, count * width);
    if (start && width > 0)
        spread(start, width, width, count, values);
    for (size_t i = 0; width == 0 && i < count && take_array(&bytes, &values->tokens[i]);)
        i++;
    decoder->bytes = bytes;
    return !bytes.failed;
}

static bool take_indexed(struct oc_decoder *decoder, size_t count, struct oc_values *values)
{
    const struct oc_dictionary *dictionary = &decoder->dictionary;
    const size_t width = decoder->column->width;
    const bool tokens = oc_are_tokens(values->type);
    uint32_t indices[OC_FEED_EDGES];
    if (!oc_take_runs(&decoder->indices, indices, count))
        return false;
    for (size_t i = 0; i < count; i++) {
        if (indices[i] >= dictionary->count)
            return false;
        const uint8_t *value =
            dictionary->bytes + (width ? indices[i] * width : dictionary->starts[indices[i]]);
        if (!tokens)
            oc_set64(decoder->room + 8 * i, oc_get64(value));
        else if (width)
            values->tokens[i] = (struct oc_token){(const char *)value, (uint32_t)width};
        else
            values->tokens[i] = (struct oc_token){(const char *)value + 4, oc_get32(value)};
    }
    if (!tokens)
        oc_widen(decoder->room, width, 8, count, values);
    return true;
}

/* The first bytes of all the values come first, then the second, and so on. */
static bool take_split(struct oc_decoder *decoder, size_t count, struct oc_values *values)
{
    const size_t width = decoder->column->width, all = bytes_left(&decoder->bytes) / width;
    if (count > all - decoder->taken)
        return false;
    for (size_t byte = 0; byte < width; byte++)
        for (size_t i = 0; i < count; i++)
            decoder->room[i * width + byte] = decoder->bytes.at[byte * all + decoder->taken + i];
    decoder->taken += count;
    spread(decoder->room, width, width, count, values);
    return true;
}

static bool take_measured(struct oc_decoder *decoder, size_t count, struct oc_values *values)
{
    uint64_t lengths[OC_FEED_EDGES];
    bool sound = take_deltas(&decoder->deltas, lengths, count);
    for (size_t i = 0; sound && i < count; i++)
        sound = take_token(&decoder->bytes, (uint32_t)lengths[i], &values->tokens[i]);
    return sound;
}

/* A value that is too long for a name is cut, but still too long. */
#define LONGEST_JOINED (OC_MAX_NAME_BYTES + 1)

static bool take_joined(struct oc_decoder *decoder, size_t count, struct oc_values *values)
{
    const size_t width = decoder->column->width;
    uint64_t prefixes[OC_FEED_EDGES];
    char *out = (char *)decoder->room;
    if (!take_deltas(&decoder->prefixes, prefixes, count) || !take_measured(decoder, count, values))
        return false;
    for (size_t i = 0; i < count; i++) {
        const struct oc_token suffix = values->tokens[i];
        const uint32_t prefix = (uint32_t)oc_min((uint32_t)prefixes[i], LONGEST_JOINED);
        const uint32_t length = (uint32_t)oc_min((uint64_t)prefix + suffix.length, LONGEST_JOINED);
        if (prefix > decoder->last.length || (width > 0 && length != width))
            return false;
        memmove(out, decoder->last.text, prefix);
        memcpy(out + prefix, suffix.text, length - prefix);
        decoder->last = values->tokens[i] = (struct oc_token){out, length};
        out += length;
    }
    if (width > 0)
        spread(decoder->room, width, width, count, values);
    return true;
}

bool oc_can_decode(const struct oc_parquet_column *column, uint64_t encoding)
{
    switch (encoding) {
    case OC_PARQUET_DELTA:
        return column->physical <= OC_PARQUET_INT64;
    case OC_PARQUET_DELTA_LENGTHS:
        return column->physical == OC_PARQUET_BYTE_ARRAY;
    case OC_PARQUET_DELTA_BYTES:
        return column->physical >= OC_PARQUET_BYTE_ARRAY;
    case OC_PARQUET_SPLIT_BYTES:
        return column->width > 0;
    default:
        return encoding == OC_PARQUET_PLAIN || encoding == OC_PARQUET_PLAIN_DICTIONARY ||
               encoding == OC_PARQUET_RLE_DICTIONARY;
    }
}

void oc_begin_values(struct oc_decoder *decoder, uint64_t encoding, struct oc_bytes bytes)
{
    decoder->encoding =
        encoding == OC_PARQUET_PLAIN_DICTIONARY ? OC_PARQUET_RLE_DICTIONARY : encoding;
    decoder->taken = 0;
    decoder->last = (struct oc_token){"", 0};
    if (decoder->encoding == OC_PARQUET_RLE_DICTIONARY) {
        const uint8_t *width = oc_take_bytes(&bytes, 1);
        decoder->indices = (struct oc_runs){bytes, .width = width ? *width : 0};
    }
    if (encoding == OC_PARQUET_DELTA_BYTES)
        bytes = bytes_after(decoder->prefixes = begin_deltas(bytes));
    if (encoding >= OC_PARQUET_DELTA && encoding <= OC_PARQUET_DELTA_BYTES)
        decoder->deltas = begin_deltas(bytes);
    decoder->bytes = encoding == OC_PARQUET_DELTA_LENGTHS || encoding == OC_PARQUET_DELTA_BYTES
                         ? bytes_after(decoder->deltas)
                         : bytes;
}

size_t oc_largest_batch(const struct oc_decoder *decoder)
{
    const size_t width = decoder->encoding == OC_PARQUET_DELTA_BYTES   ? LONGEST_JOINED
                         : decoder->encoding == OC_PARQUET_SPLIT_BYTES ? decoder->column->width
                                                                       : 1;
    return oc_min(OC_DECODING_BYTES / width, OC_FEED_EDGES);
}

bool oc_take_values(struct oc_decoder *decoder, size_t count, struct oc_values *values)
{
    switch (decoder->encoding) {
    case OC_PARQUET_RLE_DICTIONARY:
        return take_indexed(decoder, count, values);
    case OC_PARQUET_DELTA:
        if (!take_deltas(&decoder->deltas, (void *)decoder->room, count))
            return false;
        oc_widen(decoder->room, decoder->column->width, sizeof(uint64_t), count, values);
        return true;
    case OC_PARQUET_DELTA_LENGTHS:
        return take_measured(decoder, count, values);
    case OC_PARQUET_DELTA_BYTES:
        return take_joined(decoder, count, values);
    case OC_PARQUET_SPLIT_BYTES:
        return take_split(decoder, count, values);
    default:
        return take_plain(decoder, count, values);
    }
}
