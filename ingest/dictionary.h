/* A dictionary gives each id that it meets a number, its entry, until its memory is full.
 *
 * Workers share it without a lock, so it holds an id once however many they are. All else is done
 * while none of them is looking anything up.
 */
#ifndef OC_INGEST_DICTIONARY_H
#define OC_INGEST_DICTIONARY_H

#include "ingest/spool.h"
#include "logs/sorter.h"

struct oc_dictionary;

/* If the ids are named, numbers are spelled out. It may use fewer workers than there are threads.
 */
oc_status oc_dictionary_create(oc_context *context, const struct oc_spool_facts *ids,
                               uint64_t memory, struct oc_dictionary **dictionary);
void oc_dictionary_destroy(struct oc_dictionary *dictionary); /* NULL is ignored */

unsigned oc_dictionary_workers(const struct oc_dictionary *dictionary);

/* A worker asks before each batch, and must not look it up in a crowded dictionary. */
bool oc_dictionary_is_crowded(const struct oc_dictionary *dictionary);

/* Looks up one end of a batch's edges, adding the ids that are new. */
void oc_dictionary_look_up(struct oc_dictionary *dictionary, unsigned worker,
                           const struct oc_raw_batch *batch, unsigned end, uint64_t *entries);

/* Relieves a crowded dictionary, if its memory allows. */
oc_status oc_dictionary_grow(struct oc_dictionary *dictionary);

/* Empties it evenly into the first `piles` workers of a sorter by id, of texts if it is named. A
 * record ends with `tag` + the entry. Later entries go on from these. */
oc_status oc_dictionary_empty(struct oc_dictionary *dictionary, struct oc_sorter *sorter,
                              unsigned piles, uint64_t tag);

/* All entries so far are below this. Few numbers below it are unused. */
uint64_t oc_dictionary_entries(const struct oc_dictionary *dictionary);

/* The most by which that grows from one emptying to the next. */
uint64_t oc_dictionary_capacity(const struct oc_dictionary *dictionary);

/* Starts an empty dictionary's entries from 0 again. */
void oc_dictionary_restart(struct oc_dictionary *dictionary);

#endif
