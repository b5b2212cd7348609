#include "ingest/text/encoding.h"

#define LONGEST_CHARACTER 4
#define LAST_CHARACTER 0x10FFFF

static bool is_surrogate(uint32_t character)
{
    return (character & ~0x7FFU) == 0xD800;
}

static size_t put_utf8(uint32_t character, uint8_t *bytes)
{
    if (character < 0x80) {
        bytes[0] = (uint8_t)character;
        return 1;
    }
    const size_t length = 2U + (character >= 0x800) + (character >= 0x10000);
    for (size_t i = length - 1; i > 0; i--, character >>= 6)
        bytes[i] = 0x80 | (character & 0x3F);
    bytes[0] = (uint8_t)(0xFF00U >> length | character);
    return length;
}

/* The length of the character that starts with a byte above 127, or 0 if it is ill-formed. */
static size_t measure_utf8(const uint8_t *bytes, size_t size)
{
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    const size_t length = 8 - oc_bit_width((uint8_t)~bytes[0]);
    if (length < 2 || length > oc_min(size, LONGEST_CHARACTER))
        return 0;
    uint32_t character = bytes[0] & (0x7FU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xC0) != 0x80)
            return 0;
        character = character << 6 | (bytes[i] & 0x3F);
    }
    const bool valid =
        character >= least[length] && character <= LAST_CHARACTER && !is_surrogate(character);
    return valid ? length : 0;
}

static size_t ascii_prefix(const char *text, size_t size)
{
    const uint64_t high = 0x8080808080808080;
    size_t at = 0;
    while (at + 32 <= size && !((oc_get64(text + at) | oc_get64(text + at + 8) |
                                 oc_get64(text + at + 16) | oc_get64(text + at + 24)) &
                                high))
        at += 32;
    while (at < size && (uint8_t)text[at] < 0x80)
        at++;
    return at;
}

size_t oc_utf8_prefix(const char *text, size_t size)
{
    const uint8_t *bytes = (const uint8_t *)text;
    size_t at = 0;
    for (size_t length = 1; at < size && length > 0; at += length)
        length = bytes[at] < 0x80 ? ascii_prefix(text + at, size - at)
                                  : measure_utf8(bytes + at, size - at);
    return at;
}

bool oc_needs_no_recoding(const char *text, size_t size, bool code_page)
{
    return (code_page ? ascii_prefix : oc_utf8_prefix)(text, size) == size;
}

bool oc_is_code_page(const char *text, size_t size)
{
    const uint8_t *bytes = (const uint8_t *)text;
    size_t characters = 0, strays = 0;
    for (size_t at = 0, length; at < size; at += oc_max(length, 1)) {
        length = bytes[at] < 0x80 ? 1 : measure_utf8(bytes + at, size - at);
        characters += length > 1;
        strays += length == 0;
    }
    return strays > characters;
}

size_t oc_windows_1252_to_utf8(const char *text, size_t size, char *utf8)
{
    /* Only bytes 0x80 to 0x9F differ from their Unicode numbers. */
    static const uint16_t from_0x80[32] = {
        0x20AC, 0x0081, 0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021, 0x02C6, 0x2030, 0x0160,
        0x2039, 0x0152, 0x008D, 0x017D, 0x008F, 0x0090, 0x2018, 0x2019, 0x201C, 0x201D, 0x2022,
        0x2013, 0x2014, 0x02DC, 0x2122, 0x0161, 0x203A, 0x0153, 0x009D, 0x017E, 0x0178};
    size_t length = 0;
    for (size_t i = 0; i < size; i++) {
        const uint8_t byte = (uint8_t)text[i];
        length += put_utf8((byte & 0xE0) == 0x80 ? from_0x80[byte - 0x80] : byte,
                           (uint8_t *)utf8 + length);
    }
    return length;
}

struct wide_encoding {
    const char *name;
    unsigned unit_bytes;
    bool big_endian;
};

struct wide_stream {
    struct oc_stream stream;
    struct wide_encoding encoding;
    uint64_t lines;
    /* A character that did not fit into the last read. */
    uint8_t rest[LONGEST_CHARACTER];
    size_t rest_at, rest_end;
};

static uint32_t get_unit(struct wide_encoding encoding, const uint8_t *bytes)
{
    uint32_t unit = 0;
    for (unsigned i = 0; i < encoding.unit_bytes; i++)
        unit = unit << 8 | bytes[encoding.big_endian ? i : encoding.unit_bytes - 1 - i];
    return unit;
}

/* Returns the bytes used, or 0 if they are not a character. */
static size_t get_wide(struct wide_encoding encoding, const uint8_t *bytes, size_t size,
                       uint32_t *character)
{
    if (size < encoding.unit_bytes)
        return 0;
    const uint32_t first = *character = get_unit(encoding, bytes);
    if (!is_surrogate(first))
        return first <= LAST_CHARACTER ? encoding.unit_bytes : 0;
    if (encoding.unit_bytes != 2 || size < 4 || first >= 0xDC00)
        return 0;
    const uint32_t second = get_unit(encoding, bytes + 2);
    *character = 0x10000 + ((first & 0x3FF) << 10 | (second & 0x3FF));
    return (second & 0xFC00) == 0xDC00 ? 4 : 0;
}

static oc_status read_wide(struct oc_stream *stream, uint8_t *buffer, size_t size, size_t *got)
{
    struct wide_stream *wide = (struct wide_stream *)stream;
    for (*got = 0; *got < size; (*got)++) {
        if (wide->rest_at == wide->rest_end) {
            const uint8_t *bytes;
            size_t ready;
            uint32_t character;
            OC_TRY(oc_stream_peek(stream->below, LONGEST_CHARACTER, &bytes, &ready));
            if (ready == 0)
                break;
            const size_t used = get_wide(wide->encoding, bytes, ready, &character);
            if (used == 0)
                return oc_fail(stream->context, OC_ERROR_INPUT,
                               "%s, line %ju: this is not valid %s; save the file again as UTF-8",
                               stream->name, (uintmax_t)wide->lines + 1, wide->encoding.name);
            oc_stream_skip(stream->below, used);
            wide->lines += character == '\n';
            wide->rest_at = 0;
            wide->rest_end = put_utf8(character, wide->rest);
        }
        buffer[*got] = wide->rest[wide->rest_at++];
    }
    return OC_OK;
}

/* Whether the bytes open with a byte-order mark or, lacking one, read as lines of text that are
 * largely ASCII: digits, separators and line ends make them so in any script. */
static bool is_written_in(struct wide_encoding encoding, const uint8_t *bytes, size_t size)
{
    size_t characters = 0, ascii = 0;
    uint32_t character;
    for (size_t at = 0, used; characters < 256 && at < size; at += used, characters++) {
        used = get_wide(encoding, bytes + at, size - at, &character);
        if (used > 0 && at == 0 && character == 0xFEFF)
            return true;
        if (used == 0 || character < '\t')
            return false;
        ascii += character < 0x7F;
    }
    return encoding.unit_bytes == 2 && 4 * ascii > characters;
}

static oc_status skip_mark(struct oc_stream *stream, const char **encoding)
{
    const uint8_t *bytes;
    size_t size;
    OC_TRY(oc_stream_peek(stream, 3, &bytes, &size));
    if (size >= 3 && memcmp(bytes, "\xEF\xBB\xBF", 3) == 0) {
        oc_stream_skip(stream, 3);
        *encoding = *encoding ? *encoding : "UTF-8";
    }
    return OC_OK;
}

oc_status oc_stream_to_utf8(struct oc_stream **stream, const char **encoding)
{
    static const struct oc_stream_ops ops = {.read = read_wide};
    /* The mark of UTF-32LE starts like that of UTF-16LE, so it is tried first. */
    static const struct wide_encoding encodings[] = {
        {"UTF-32", 4, false}, {"UTF-32", 4, true}, {"UTF-16", 2, false}, {"UTF-16", 2, true}};
    const uint8_t *bytes;
    size_t size;
    OC_TRY(oc_stream_peek(*stream, OC_PEEK_BYTES, &bytes, &size));
    *encoding = NULL;
    for (size_t i = 0; i < OC_LENGTH(encodings) && !*encoding; i++) {
        if (!is_written_in(encodings[i], bytes, size))
            continue;
        OC_TRY(oc_stream_push(stream, &ops, sizeof(struct wide_stream)));
        ((struct wide_stream *)*stream)->encoding = encodings[i];
        *encoding = encodings[i].name;
    }
    return skip_mark(*stream, encoding);
}
