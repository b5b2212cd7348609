#include "output/id_sample.h"

#include "base/parallel.h"

#define WORDS_PER_TASK (OC_WINDOW_IDS / 64)

static uint64_t word_count(const struct oc_id_reader *reader)
{
    return oc_round_up(reader->ids->count / 64 + 1, WORDS_PER_TASK);
}

uint64_t oc_id_marks_bytes(const struct oc_id_reader *reader)
{
    return word_count(reader) * (sizeof(uint64_t) + sizeof(uint32_t));
}

oc_status oc_id_sample_open(const struct oc_id_reader *reader, struct oc_id_sample *sample)
{
    *sample = (struct oc_id_sample){.reader = reader};
    OC_TRY(OC_ALLOCATE(reader->graph->context, &sample->marks, word_count(reader)));
    return OC_ALLOCATE(reader->graph->context, &sample->before, word_count(reader));
}

void oc_id_sample_close(struct oc_id_sample *sample)
{
    if (!sample->reader)
        return;
    oc_context *context = sample->reader->graph->context;
    oc_free(context, sample->marks);
    oc_free(context, sample->before);
    oc_free(context, sample->ids);
    oc_free(context, sample->text);
    *sample = (struct oc_id_sample){0};
}

static uint64_t keep(struct oc_id_sample *sample, struct oc_id id)
{
    if (!id.name)
        return id.number;
    const uint64_t start = oc_fetch_add(&sample->text_used, id.number);
    if (start + id.number <= sample->text_bytes)
        memcpy(sample->text + start, id.name, id.number);
    return start << OC_SAMPLE_LENGTH_BITS | id.number;
}

static oc_status read_window(void *state, uint64_t task, unsigned worker)
{
    struct oc_id_sample *sample = state;
    const uint64_t first = task * WORDS_PER_TASK;
    uint64_t end = first + WORDS_PER_TASK, *next = sample->ids + sample->before[first];
    while (end > first && !sample->marks[end - 1])
        end--;
    for (uint64_t word = first; word < end; word++) {
        for (uint64_t bits = sample->marks[word]; bits; bits &= bits - 1) {
            const uint64_t rank = 64 * word + (unsigned)__builtin_ctzll(bits);
            struct oc_id id;
            OC_TRY(oc_ascending_id(sample->reader, worker, (uint32_t)rank, 64 * end - 1, &id));
            *next++ = keep(sample, id);
        }
    }
    return oc_progress(sample->reader->graph->context, "reading ids", first,
                       word_count(sample->reader));
}

/* Names get room for twice the mean length, and may yet outgrow it. */
oc_status oc_fill_id_sample(struct oc_id_sample *sample, uint64_t memory, uint64_t *bytes)
{
    const struct oc_id_reader *reader = sample->reader;
    oc_context *context = reader->graph->context;
    uint64_t count = 0;
    for (uint64_t word = 0; word < word_count(reader); word++) {
        sample->before[word] = (uint32_t)count;
        count += oc_bit_count(sample->marks[word]);
    }
    if (reader->ids->named)
        sample->text_bytes =
            2 * count * oc_mean_name_bytes(reader) + 16 * (uint64_t)OC_MAX_NAME_BYTES;
    *bytes = oc_id_marks_bytes(reader) + (count + 1) * sizeof *sample->ids + sample->text_bytes;
    if (*bytes <= memory) {
        OC_TRY(OC_ALLOCATE(context, &sample->ids, count + 1));
        if (reader->ids->named)
            OC_TRY(OC_ALLOCATE(context, &sample->text, sample->text_bytes));
        OC_TRY(oc_parallel(context, word_count(reader) / WORDS_PER_TASK, read_window, sample));
    }
    if (*bytes > memory || sample->text_used > sample->text_bytes) {
        oc_id_sample_close(sample);
        *bytes = 0;
    }
    return OC_OK;
}
