/* Thrift's compact protocol, as far as Parquet uses it. */
#ifndef OC_BASE_THRIFT_H
#define OC_BASE_THRIFT_H

#include <stdbool.h>

#include "base/numbers.h"

enum oc_thrift_type {
    OC_THRIFT_TRUE = 1,
    OC_THRIFT_FALSE,
    OC_THRIFT_BYTE,
    OC_THRIFT_I16,
    OC_THRIFT_I32,
    OC_THRIFT_I64,
    OC_THRIFT_DOUBLE,
    OC_THRIFT_BINARY,
    OC_THRIFT_LIST,
    OC_THRIFT_SET,
    OC_THRIFT_MAP,
    OC_THRIFT_STRUCT
};

/* Bytes that are being read. Once `failed`, they are empty, and all that is read is 0. */
struct oc_bytes {
    const uint8_t *at, *end;
    bool failed;
};

static inline bool oc_bytes_fail(struct oc_bytes *bytes)
{
    *bytes = (struct oc_bytes){bytes->end, bytes->end, true};
    return false;
}

/* Takes `size` bytes, and returns the first, or NULL. */
static inline const uint8_t *oc_take_bytes(struct oc_bytes *bytes, uint64_t size)
{
    if (size > (uint64_t)(bytes->end - bytes->at) || bytes->failed) {
        oc_bytes_fail(bytes);
        return NULL;
    }
    bytes->at += size;
    return bytes->at - size;
}

uint64_t oc_take_varint(struct oc_bytes *bytes);
int64_t oc_take_zigzag(struct oc_bytes *bytes);

/* Starts zeroed for each struct. */
struct oc_thrift_field {
    int64_t id;
    unsigned type;
};

/* Takes the head of a struct's next field, and returns false after the last. */
bool oc_next_field(struct oc_bytes *bytes, struct oc_thrift_field *field);

/* These take the value of a field, and fail if it is of another type. A count is not negative. */
uint64_t oc_take_count(struct oc_bytes *bytes, struct oc_thrift_field field);
struct oc_bytes oc_take_binary(struct oc_bytes *bytes, struct oc_thrift_field field);
uint64_t oc_take_structs(struct oc_bytes *bytes, struct oc_thrift_field field); /* how many */
void oc_skip_value(struct oc_bytes *bytes, struct oc_thrift_field field);

/* Writing. `step` is a field's id less that of the field before, from 1 to 15. */
uint8_t *oc_put_varint(uint8_t *out, uint64_t value);
uint8_t *oc_put_count(uint8_t *out, unsigned step, enum oc_thrift_type type, uint64_t value);
uint8_t *oc_put_string(uint8_t *out, unsigned step, const char *text); /* in a list, `step` is 0 */
uint8_t *oc_put_list(uint8_t *out, unsigned step, enum oc_thrift_type type, uint64_t count);

static inline uint8_t *oc_put_field(uint8_t *out, unsigned step, enum oc_thrift_type type)
{
    *out = (uint8_t)(step << 4 | type);
    return out + 1;
}

static inline uint8_t *oc_end_struct(uint8_t *out)
{
    *out = 0;
    return out + 1;
}

#endif
