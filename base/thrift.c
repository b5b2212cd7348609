#include "base/thrift.h"

#define DEEPEST 32
#define LONG_LIST 15

uint64_t oc_take_varint(struct oc_bytes *bytes)
{
    uint64_t value = 0;
    for (unsigned shift = 0; shift < 64 && bytes->at < bytes->end; shift += 7) {
        value |= (uint64_t)(*bytes->at & 0x7F) << shift;
        if (*bytes->at++ < 0x80)
            return value;
    }
    return oc_bytes_fail(bytes);
}

int64_t oc_take_zigzag(struct oc_bytes *bytes)
{
    const uint64_t folded = oc_take_varint(bytes);
    return (int64_t)(folded >> 1 ^ -(folded & 1));
}

static unsigned take_byte(struct oc_bytes *bytes)
{
    const uint8_t *byte = oc_take_bytes(bytes, 1);
    return byte ? *byte : 0;
}

bool oc_next_field(struct oc_bytes *bytes, struct oc_thrift_field *field)
{
    const unsigned head = take_byte(bytes);
    if (head == 0)
        return false;
    field->id = head >> 4 ? field->id + (head >> 4) : (int16_t)oc_take_zigzag(bytes);
    field->type = head & 15;
    return !bytes->failed;
}

uint64_t oc_take_count(struct oc_bytes *bytes, struct oc_thrift_field field)
{
    const int64_t value = oc_take_zigzag(bytes);
    return field.type >= OC_THRIFT_I16 && field.type <= OC_THRIFT_I64 && value >= 0
               ? (uint64_t)value
               : oc_bytes_fail(bytes);
}

struct oc_bytes oc_take_binary(struct oc_bytes *bytes, struct oc_thrift_field field)
{
    if (field.type != OC_THRIFT_BINARY)
        oc_bytes_fail(bytes);
    const uint8_t *start = oc_take_bytes(bytes, oc_take_varint(bytes));
    return (struct oc_bytes){start ? start : bytes->at, bytes->at, false};
}

/* Every element takes a byte at least, which bounds their number. */
static uint64_t take_list(struct oc_bytes *bytes, unsigned *type)
{
    const unsigned head = take_byte(bytes);
    const uint64_t count = head >> 4 == LONG_LIST ? oc_take_varint(bytes) : head >> 4;
    *type = head & 15;
    return count <= (uint64_t)(bytes->end - bytes->at) ? count : oc_bytes_fail(bytes);
}

uint64_t oc_take_structs(struct oc_bytes *bytes, struct oc_thrift_field field)
{
    unsigned type;
    const uint64_t count = take_list(bytes, &type);
    return field.type == OC_THRIFT_LIST && (type == OC_THRIFT_STRUCT || count == 0)
               ? count
               : oc_bytes_fail(bytes);
}

static void skip(struct oc_bytes *bytes, unsigned type, unsigned depth);

/* In a list or a map, truth has a byte of its own. */
static void skip_elements(struct oc_bytes *bytes, uint64_t count, const unsigned types[2],
                          unsigned depth)
{
    for (uint64_t i = 0; i < count && !bytes->failed; i++)
        skip(bytes, (unsigned)oc_max(types[i % 2], OC_THRIFT_BYTE), depth + 1);
}

static void skip(struct oc_bytes *bytes, unsigned type, unsigned depth)
{
    unsigned inner;
    if (depth > DEEPEST || type == 0 || type > OC_THRIFT_STRUCT) {
        oc_bytes_fail(bytes);
    } else if (type == OC_THRIFT_BYTE || type == OC_THRIFT_DOUBLE) {
        oc_take_bytes(bytes, type == OC_THRIFT_BYTE ? 1 : sizeof(double));
    } else if (type == OC_THRIFT_BINARY) {
        oc_take_bytes(bytes, oc_take_varint(bytes));
    } else if (type == OC_THRIFT_LIST || type == OC_THRIFT_SET) {
        const uint64_t count = take_list(bytes, &inner);
        skip_elements(bytes, count, (const unsigned[]){inner, inner}, depth);
    } else if (type == OC_THRIFT_MAP) {
        const uint64_t count = oc_take_varint(bytes);
        inner = count > 0 ? take_byte(bytes) : 0;
        skip_elements(bytes, 2 * count, (const unsigned[]){inner >> 4, inner & 15}, depth);
    } else if (type == OC_THRIFT_STRUCT) {
        for (struct oc_thrift_field field = {0}; oc_next_field(bytes, &field);)
            skip(bytes, field.type, depth + 1);
    } else if (type >= OC_THRIFT_I16) {
        oc_take_varint(bytes);
    }
}

void oc_skip_value(struct oc_bytes *bytes, struct oc_thrift_field field)
{
    skip(bytes, field.type, 0);
}

uint8_t *oc_put_varint(uint8_t *out, uint64_t value)
{
    for (; value >= 0x80; value >>= 7)
        *out++ = (uint8_t)(value | 0x80);
    *out = (uint8_t)value;
    return out + 1;
}

uint8_t *oc_put_count(uint8_t *out, unsigned step, enum oc_thrift_type type, uint64_t value)
{
    return oc_put_varint(oc_put_field(out, step, type), 2 * value);
}

uint8_t *oc_put_string(uint8_t *out, unsigned step, const char *text)
{
    if (step > 0)
        out = oc_put_field(out, step, OC_THRIFT_BINARY);
    return mempcpy(oc_put_varint(out, strlen(text)), text, strlen(text));
}

uint8_t *oc_put_list(uint8_t *out, unsigned step, enum oc_thrift_type type, uint64_t count)
{
    out = oc_put_field(out, step, OC_THRIFT_LIST);
    out = oc_put_field(out, (unsigned)oc_min(count, LONG_LIST), type);
    return count < LONG_LIST ? out : oc_put_varint(out, count);
}
