#include "ingest/order/words.h"

#include "base/parallel.h"

/* Arrays get half of what there is beyond this. */
#define LEAST_WORKING (32 * OC_MIB)
#define WORKING_PER_THREAD (4 * OC_MIB)

/* An array this small is not worth a file. */
#define ALWAYS_HELD (64 * OC_KIB)

unsigned oc_open_room(oc_context *context, struct oc_room *room)
{
    const unsigned threads =
        oc_limit_threads(context, oc_available_with(context, 1) / WORKING_PER_THREAD);
    const uint64_t available = oc_available(context) / 8 * 7;
    const uint64_t pool = oc_excess(available, LEAST_WORKING) / 2;
    *room = (struct oc_room){context, available - pool, pool};
    return threads;
}

static uint64_t padded_bytes(uint64_t count)
{
    return oc_round_up(count, OC_WORDS_UNIT) * sizeof(uint32_t);
}

oc_status oc_words_open(struct oc_room *room, uint64_t count, struct oc_words *words)
{
    const uint64_t bytes = padded_bytes(count);
    *words = (struct oc_words){room, count, .pooled = bytes <= room->pool ? bytes : 0};
    room->pool -= words->pooled;
    if (words->pooled > 0 || bytes <= ALWAYS_HELD)
        return oc_allocate(room->context, &words->held, bytes, 1);
    OC_TRY(oc_file_scratch(room->context, OC_FILE_DIRECT, &words->file));
    oc_file_reserve(&words->file, 0, bytes);
    return OC_OK;
}

void oc_words_close(struct oc_words *words)
{
    if (!words->room)
        return;
    words->room->pool += words->pooled;
    oc_free(words->room->context, words->held);
    oc_file_close(&words->file);
    *words = (struct oc_words){0};
}

oc_status oc_words_read(struct oc_words *words, uint64_t first, uint64_t count, uint32_t *buffer,
                        const uint32_t **found)
{
    *found = words->held ? words->held + first : buffer;
    if (words->held)
        return OC_OK;
    oc_count(words->room->context, OC_LOG_READ_BYTES, padded_bytes(count));
    return oc_file_read(&words->file, first * sizeof *buffer, buffer, padded_bytes(count));
}

oc_status oc_words_write(struct oc_words *words, uint64_t first, uint64_t count,
                         const uint32_t *buffer)
{
    if (words->held) {
        memcpy(words->held + first, buffer, count * sizeof *buffer);
        return OC_OK;
    }
    oc_count(words->room->context, OC_LOG_WRITE_BYTES, padded_bytes(count));
    return oc_file_write(&words->file, first * sizeof *buffer, buffer, padded_bytes(count));
}
