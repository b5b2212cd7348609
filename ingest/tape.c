#include "ingest/tape.h"

#define FIRST_CAPACITY (16 * OC_KIB)

struct oc_tape oc_blank_tape(oc_context *context, uint64_t memory)
{
    /* While the buffer doubles, the old one is there too. */
    size_t largest = FIRST_CAPACITY;
    while (3 * largest <= memory)
        largest *= 2;
    return (struct oc_tape){.context = context, .largest_capacity = largest};
}

void oc_tape_close(struct oc_tape *tape)
{
    oc_file_close(&tape->file);
    oc_free(tape->context, tape->buffer);
    *tape = (struct oc_tape){0};
}

static oc_status write_buffer(struct oc_tape *tape)
{
    const size_t padded = oc_round_up(tape->at, OC_PAGE_BYTES);
    if (!tape->file.context)
        OC_TRY(oc_file_scratch(tape->context, OC_FILE_DIRECT, &tape->file));
    OC_TRY(oc_file_write(&tape->file, tape->offset, tape->buffer, padded));
    oc_count(tape->context, OC_LOG_WRITE_BYTES, padded);
    tape->spilled = true;
    tape->offset += tape->at;
    tape->at = 0;
    return OC_OK;
}

static oc_status make_room(struct oc_tape *tape)
{
    if (tape->capacity == tape->largest_capacity)
        return write_buffer(tape);
    const size_t grown = oc_max(2 * tape->capacity, FIRST_CAPACITY);
    OC_TRY(OC_RESIZE(tape->context, &tape->buffer, grown));
    tape->capacity = grown;
    return OC_OK;
}

oc_status oc_tape_write(struct oc_tape *tape, const void *bytes, size_t size)
{
    tape->length += size;
    for (size_t done = 0; done < size;) {
        if (tape->at == tape->capacity)
            OC_TRY(make_room(tape));
        const size_t taken = oc_min(size - done, tape->capacity - tape->at);
        memcpy(tape->buffer + tape->at, (const uint8_t *)bytes + done, taken);
        tape->at += taken;
        done += taken;
    }
    return OC_OK;
}

static oc_status read_buffer(struct oc_tape *tape, uint64_t offset)
{
    const size_t padded = oc_round_up(oc_min(tape->capacity, tape->length - offset), OC_PAGE_BYTES);
    tape->offset = offset;
    tape->at = 0;
    oc_count(tape->context, OC_LOG_READ_BYTES, padded);
    return oc_file_read(&tape->file, offset, tape->buffer, padded);
}

oc_status oc_tape_rewind(struct oc_tape *tape)
{
    if (tape->spilled && !tape->reading)
        OC_TRY(write_buffer(tape));
    tape->reading = true;
    tape->at = 0;
    return tape->spilled ? read_buffer(tape, 0) : OC_OK;
}

oc_status oc_tape_read(struct oc_tape *tape, void *bytes, size_t size)
{
    for (size_t done = 0; done < size;) {
        if (tape->at == tape->capacity)
            OC_TRY(read_buffer(tape, tape->offset + tape->capacity));
        const size_t taken = oc_min(size - done, tape->capacity - tape->at);
        memcpy((uint8_t *)bytes + done, tape->buffer + tape->at, taken);
        tape->at += taken;
        done += taken;
    }
    return OC_OK;
}

void oc_tape_erase(struct oc_tape *tape)
{
    tape->length = tape->offset = tape->at = 0;
    tape->spilled = tape->reading = false;
}
