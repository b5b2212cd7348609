/* The ids of a few scattered ranks, held in memory when all ids are too many. The labels of
 * components are such: millions of rows, and mostly the same few. */
#ifndef OC_OUTPUT_ID_SAMPLE_H
#define OC_OUTPUT_ID_SAMPLE_H

#include "output/id_reader.h"

/* A zeroed one may be closed. */
struct oc_id_sample {
    const struct oc_id_reader *reader;
    uint64_t *marks;  /* a bit for each rank */
    uint32_t *before; /* for each word of those, the marks in the words before it */
    uint64_t *ids;    /* numbers; or where a name starts, above its length */
    char *text;
    uint64_t text_used, text_bytes;
};

#define OC_SAMPLE_LENGTH_BITS 16

/* What the marks take. */
uint64_t oc_id_marks_bytes(const struct oc_id_reader *reader);

oc_status oc_id_sample_open(const struct oc_id_reader *reader, struct oc_id_sample *sample);
void oc_id_sample_close(struct oc_id_sample *sample);

/* From any thread. */
static inline void oc_mark_rank(struct oc_id_sample *sample, uint64_t rank)
{
    const uint64_t bit = (uint64_t)1 << rank % 64;
    if (!(oc_load(&sample->marks[rank / 64]) & bit))
        __atomic_fetch_or(&sample->marks[rank / 64], bit, __ATOMIC_RELAXED);
}

/* Reads the marked ids. If they do not fit in `memory`, it closes the sample and gives 0 bytes. */
oc_status oc_fill_id_sample(struct oc_id_sample *sample, uint64_t memory, uint64_t *bytes);

static inline struct oc_id oc_sampled_id(const struct oc_id_sample *sample, uint64_t rank)
{
    const uint64_t lower = sample->marks[rank / 64] & (((uint64_t)1 << rank % 64) - 1);
    const uint64_t id = sample->ids[sample->before[rank / 64] + oc_bit_count(lower)];
    return sample->text ? (struct oc_id){sample->text + (id >> OC_SAMPLE_LENGTH_BITS), (uint16_t)id}
                        : (struct oc_id){NULL, id};
}

#endif
