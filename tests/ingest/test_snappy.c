#include "ingest/parquet/codecs.h"
#include "ingest/text/text.h"
#include "tests/support/unit.h"

#define MOST_BYTES 4096

struct stream {
    uint8_t packed[6 * MOST_BYTES + OC_TEXT_SLACK], plain[MOST_BYTES];
    size_t packed_size, size;
};

static void put_bytes(struct stream *stream, uint64_t value, size_t count)
{
    oc_set64(stream->packed + stream->packed_size, value);
    stream->packed_size += count;
}

static void put_literal(struct stream *stream, size_t length, uint64_t seed)
{
    if (length > 60)
        put_bytes(stream, 60 << 2 | (length - 1) << 8, 2);
    else
        put_bytes(stream, (length - 1) << 2, 1);
    for (size_t i = 0; i < length; i++)
        put_bytes(stream, stream->plain[stream->size++] = (uint8_t)oc_random(seed, i), 1);
}

static void put_copy(struct stream *stream, size_t length, size_t back, bool wide)
{
    if (wide)
        put_bytes(stream, 3 | (length - 1) << 2 | back << 8, 5);
    else if (length >= 4 && length < 12 && back < 2048)
        put_bytes(stream, 1 | (length - 4) << 2 | back / 256 << 5 | back % 256 << 8, 2);
    else
        put_bytes(stream, 2 | (length - 1) << 2 | back << 8, 3);
    for (size_t i = 0; i < length; i++, stream->size++)
        stream->plain[stream->size] = stream->plain[stream->size - back];
}

/* Elements of every kind and length, and copies that overlap what they write. */
static void draw_stream(struct stream *stream, size_t size, uint64_t seed)
{
    stream->size = 0;
    stream->packed_size = (size_t)(oc_put_varint(stream->packed, size) - stream->packed);
    while (stream->size < size) {
        const uint64_t draw = oc_random(seed, stream->size);
        const size_t length = oc_min(1 + (draw >> 8) % (draw & 8 ? 64 : 12), size - stream->size);
        if (stream->size == 0 || draw % 4 == 0)
            put_literal(stream, length, draw);
        else
            put_copy(stream, length,
                     1 + (draw >> 32) % oc_min(stream->size, draw & 4 ? 40 : MOST_BYTES),
                     draw % 32 == 1);
    }
}

static bool expand(const struct stream *stream, uint8_t *page)
{
    return oc_expand_snappy(
        (struct oc_bytes){stream->packed, stream->packed + stream->packed_size, false}, page,
        stream->size);
}

TEST(snappy_expands_every_kind_of_element)
{
    static struct stream stream;
    static uint8_t page[MOST_BYTES + OC_TEXT_SLACK];
    for (size_t size = 1; size <= MOST_BYTES; size += 1 + size / 128) {
        draw_stream(&stream, size, size);
        CHECK(expand(&stream, page) && memcmp(page, stream.plain, size) == 0);
        stream.packed_size--;
        CHECK(!expand(&stream, page));
    }
}

TEST(snappy_takes_a_last_literal_of_any_length)
{
    static struct stream stream;
    static uint8_t page[MOST_BYTES + OC_TEXT_SLACK];
    for (size_t length = 1; length <= 100; length++) {
        stream.size = 0;
        stream.packed_size = (size_t)(oc_put_varint(stream.packed, 8 + length) - stream.packed);
        put_literal(&stream, 8, 1);
        put_literal(&stream, length, 2);
        CHECK(expand(&stream, page) && memcmp(page, stream.plain, stream.size) == 0);
    }
}

TEST(snappy_refuses_a_copy_from_outside_the_page)
{
    static struct stream stream;
    static uint8_t page[MOST_BYTES + OC_TEXT_SLACK];
    for (uint8_t back = 0; back < 20; back++) {
        stream.size = 0;
        stream.packed_size = (size_t)(oc_put_varint(stream.packed, 114) - stream.packed);
        put_literal(&stream, 10, 1);
        put_copy(&stream, 4, 10, false);
        stream.packed[stream.packed_size - 1] = back;
        put_literal(&stream, 100, 2);
        CHECK(expand(&stream, page) == (back >= 1 && back <= 10));
    }
}
