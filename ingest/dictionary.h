/* A dictionary numbers ids in the order that it meets them, until its memory is full. */
#ifndef OC_INGEST_DICTIONARY_H
#define OC_INGEST_DICTIONARY_H

#include "ingest/spool.h"
#include "logs/sorter.h"

struct oc_dictionary {
    oc_context *context;
    bool named; /* numbers are then spelled out */
    uint32_t count;
    struct oc_dictionary_slot *slots;
    uint64_t slot_count, most_slots;
    uint8_t *text; /* each name after its 16-bit length */
    uint64_t text_bytes, text_room, most_text;
};

struct oc_dictionary oc_empty_dictionary(oc_context *context, bool named, uint64_t memory);
void oc_dictionary_free(struct oc_dictionary *dictionary);

/* Grows, if it may, to take any batch. `*full` if it has to be emptied first. */
oc_status oc_dictionary_prepare(struct oc_dictionary *dictionary, bool *full);

/* Looks up one end of a batch's edges, adding the ids that are new. */
void oc_dictionary_look_up(struct oc_dictionary *dictionary, const struct oc_raw_batch *batch,
                           unsigned end, uint32_t *entries);

/* Empties it into a sorter by id, of texts if it is named. A record ends with `tag` + the entry. */
oc_status oc_dictionary_empty(struct oc_dictionary *dictionary, struct oc_sorter *sorter,
                              unsigned worker, uint64_t tag);

#endif
