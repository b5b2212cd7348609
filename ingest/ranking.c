/* Replaces names and sparse numbers by their ranks, however many there are.
 *
 * Each worker rewrites edges with the entries of a dictionary of its own. A full dictionary is
 * emptied into a sorter, which ends an epoch. Sorted by id, the entries of all epochs yield the
 * ranks; sorted back by epoch, they are tables that turn entries into ranks. So only distinct ids
 * are sorted, once an epoch, and the edges just go out to a tape and come back.
 */
#include "ingest/build.h"
#include "ingest/dictionary.h"

/* What the tape holds: these, each followed by its edges' entries and weights. */
struct passage {
    uint32_t worker;
    uint16_t count;
    bool weighted;
    bool opens_epoch; /* epochs are numbered in the order that they open */
};

struct ranker {
    struct oc_dictionary dictionary;
    uint64_t epoch;
    uint32_t most_entries;
    uint32_t *ranks; /* by entry */
    uint8_t apart[64];
};

struct ranking {
    struct oc_build *build;
    bool named;
    struct ranker *rankers;
    struct oc_sorter *by_id;    /* (id, epoch << 32 | entry) */
    struct oc_sorter *by_epoch; /* (epoch << 32 | entry, rank) */
    const uint64_t *records;    /* what is left of the last block from a sorter */
    size_t record_count;
    uint64_t vertices;

    pthread_mutex_t lock; /* guards the tape and the count of epochs */
    struct oc_tape tape;
    uint64_t epochs;
    struct oc_tape name_ends;
};

/* ---- From ids to entries ---- */

static oc_status end_epoch(struct ranking *ranking, unsigned worker)
{
    struct ranker *ranker = &ranking->rankers[worker];
    ranker->most_entries = (uint32_t)oc_max(ranker->most_entries, ranker->dictionary.count);
    return oc_dictionary_empty(&ranker->dictionary, ranking->by_id, worker, ranker->epoch << 32);
}

static oc_status write_passage(struct ranking *ranking, struct passage passage,
                               const uint32_t *entries, const double *weights)
{
    if (passage.opens_epoch)
        ranking->rankers[passage.worker].epoch = ranking->epochs++;
    OC_TRY(oc_tape_write(&ranking->tape, &passage, sizeof passage));
    OC_TRY(oc_tape_write(&ranking->tape, entries, 2 * sizeof *entries * passage.count));
    return weights ? oc_tape_write(&ranking->tape, weights, passage.count * sizeof *weights)
                   : OC_OK;
}

static oc_status enter_batch(void *state, unsigned worker, const struct oc_raw_batch *batch)
{
    struct ranking *ranking = state;
    struct oc_dictionary *dictionary = &ranking->rankers[worker].dictionary;
    bool full;
    OC_TRY(oc_dictionary_prepare(dictionary, &full));
    if (full) {
        OC_TRY(end_epoch(ranking, worker));
        OC_TRY(oc_dictionary_prepare(dictionary, &full));
    }

    const struct passage passage = {worker, batch->ends == 2 ? (uint16_t)batch->count : 0,
                                    batch->weights != NULL, dictionary->count == 0};
    uint32_t entries[2 * OC_SPOOL_BATCH];
    for (unsigned end = 0; end < batch->ends; end++)
        oc_dictionary_look_up(dictionary, batch, end, entries + end * batch->count);
    pthread_mutex_lock(&ranking->lock);
    const oc_status status = write_passage(ranking, passage, entries, batch->weights);
    pthread_mutex_unlock(&ranking->lock);
    return status;
}

static oc_status enter_ids(struct ranking *ranking)
{
    struct oc_build *build = ranking->build;
    oc_context *context = build->context;
    const uint64_t memory = oc_available(context);
    const struct oc_sorter_plan plan = {ranking->named ? 1 : 2, 1, ranking->named, context->threads,
                                        memory / 20 * 7};
    OC_TRY(oc_sorter_create(context, &plan, &ranking->by_id));
    OC_TRY(OC_ALLOCATE(context, &ranking->rankers, context->threads));
    ranking->tape = oc_blank_tape(context, memory / 20);
    for (unsigned i = 0; i < context->threads; i++)
        ranking->rankers[i].dictionary =
            oc_empty_dictionary(context, ranking->named, memory / 20 * 9 / context->threads);

    OC_TRY(oc_spool_replay(build->spool, "collecting ids", enter_batch, ranking));
    oc_spool_destroy(build->spool);
    build->spool = NULL;
    for (unsigned i = 0; i < context->threads; i++) {
        OC_TRY(end_epoch(ranking, i));
        oc_dictionary_free(&ranking->rankers[i].dictionary);
    }
    return oc_sorter_rewind(ranking->by_id);
}

/* ---- From entries to ranks ---- */

/* Shows the next record of two words without taking it, or NULL at the end. */
static oc_status peek(struct ranking *ranking, struct oc_sorter *sorter, const uint64_t **record)
{
    if (ranking->record_count == 0)
        OC_TRY(oc_sorter_next(sorter, &ranking->records, &ranking->record_count));
    *record = ranking->record_count ? ranking->records : NULL;
    return OC_OK;
}

static void take(struct ranking *ranking)
{
    ranking->records += 2;
    ranking->record_count--;
}

/* Gives an entry the rank of the last id written. `done` entries came before it. */
static oc_status rank_entry(struct ranking *ranking, uint64_t entry, uint64_t done)
{
    oc_context *context = ranking->build->context;
    if (ranking->vertices > OC_MAX_VERTICES)
        return oc_too_many_vertices(context);
    if (done % 65536 == 0)
        OC_TRY(oc_progress(context, "ranking ids", done, oc_sorter_count(ranking->by_id)));
    const uint64_t record[] = {entry, ranking->vertices - 1};
    return oc_sorter_add(ranking->by_epoch, 0, record, 1);
}

static oc_status rank_numbers(struct ranking *ranking)
{
    struct oc_section_writer *ids;
    OC_TRY(oc_section_open(ranking->build->writer, OC_SECTION_IDS, OC_SIZE_UNKNOWN, &ids));
    for (uint64_t done = 0, last = 0;; done++, take(ranking)) {
        const uint64_t *record;
        OC_TRY(peek(ranking, ranking->by_id, &record));
        if (!record)
            return oc_section_close(ids);
        if (done == 0 || record[0] != last) {
            last = record[0];
            ranking->vertices++;
            OC_TRY(oc_section_write(ids, &last, sizeof last));
        }
        OC_TRY(rank_entry(ranking, record[1], done));
    }
}

static oc_status write_name_ends(struct ranking *ranking)
{
    struct oc_section_writer *ids;
    OC_TRY(
        oc_section_open(ranking->build->writer, OC_SECTION_IDS, ranking->name_ends.length, &ids));
    OC_TRY(oc_tape_rewind(&ranking->name_ends));
    for (uint64_t left = ranking->name_ends.length; left > 0;) {
        uint8_t bytes[OC_BLOCK_BYTES];
        const size_t size = oc_min(left, sizeof bytes);
        OC_TRY(oc_tape_read(&ranking->name_ends, bytes, size));
        OC_TRY(oc_section_write(ids, bytes, size));
        left -= size;
    }
    return oc_section_close(ids);
}

static oc_status rank_names(struct ranking *ranking)
{
    struct oc_section_writer *names;
    char last[OC_MAX_NAME_BYTES];
    uint32_t last_length = 0;
    OC_TRY(oc_section_open(ranking->build->writer, OC_SECTION_NAMES, OC_SIZE_UNKNOWN, &names));
    for (uint64_t done = 0, end = 0;; done++) {
        const uint64_t *record;
        const char *text;
        uint32_t length;
        OC_TRY(oc_sorter_next_text(ranking->by_id, &record, &text, &length));
        if (!record)
            break;
        if (done == 0 || length != last_length || memcmp(text, last, length) != 0) {
            memcpy(last, text, last_length = length);
            end += length;
            ranking->vertices++;
            OC_TRY(oc_section_write(names, text, length));
            OC_TRY(oc_tape_write(&ranking->name_ends, &end, sizeof end));
        }
        OC_TRY(rank_entry(ranking, *record, done));
    }
    OC_TRY(oc_section_close(names));
    return write_name_ends(ranking);
}

static oc_status rank_entries(struct ranking *ranking)
{
    oc_context *context = ranking->build->context;
    const uint64_t memory = ranking->build->memory;
    const struct oc_sorter_plan plan = {.words = 2, .key_words = 1, .memory = memory / 20 * 9};
    OC_TRY(oc_sorter_create(context, &plan, &ranking->by_epoch));
    ranking->name_ends = oc_blank_tape(context, memory / 20);
    OC_TRY(ranking->named ? rank_names(ranking) : rank_numbers(ranking));
    oc_tape_close(&ranking->name_ends);
    oc_sorter_destroy(ranking->by_id);
    ranking->by_id = NULL;
    return oc_sorter_rewind(ranking->by_epoch);
}

/* ---- Edges between ranks ---- */

static oc_status load_epoch(struct ranking *ranking, struct ranker *ranker, uint64_t epoch)
{
    if (!ranker->ranks)
        OC_TRY(OC_ALLOCATE(ranking->build->context, &ranker->ranks, ranker->most_entries));
    for (;; take(ranking)) {
        const uint64_t *record;
        OC_TRY(peek(ranking, ranking->by_epoch, &record));
        if (!record || record[0] >> 32 != epoch)
            return OC_OK;
        ranker->ranks[(uint32_t)record[0]] = (uint32_t)record[1];
    }
}

static oc_status respool_passage(struct ranking *ranking, struct passage passage, uint64_t *done)
{
    uint32_t entries[2 * OC_SPOOL_BATCH];
    uint64_t ranks[2 * OC_SPOOL_BATCH];
    double weights[OC_SPOOL_BATCH];
    const size_t ends = 2 * (size_t)passage.count;
    const size_t weight_bytes = passage.weighted ? passage.count * sizeof *weights : 0;
    OC_TRY(oc_tape_read(&ranking->tape, entries, ends * sizeof *entries));
    OC_TRY(oc_tape_read(&ranking->tape, weights, weight_bytes));
    *done += sizeof passage + ends * sizeof *entries + weight_bytes;

    for (size_t i = 0; i < ends; i++)
        ranks[i] = ranking->rankers[passage.worker].ranks[entries[i]];
    const struct oc_raw_batch batch = {passage.count, 2, .numbers = {ranks, ranks + passage.count},
                                       .weights = passage.weighted ? weights : NULL};
    return oc_spool_add(ranking->build->spool, 0, &batch);
}

static oc_status respool(struct ranking *ranking)
{
    struct oc_build *build = ranking->build;
    OC_TRY(oc_spool_create(build->context, build->memory / 6, &build->spool));
    OC_TRY(oc_tape_rewind(&ranking->tape));
    for (uint64_t done = 0, epoch = 0; done < ranking->tape.length;) {
        struct passage passage;
        OC_TRY(oc_tape_read(&ranking->tape, &passage, sizeof passage));
        if (passage.opens_epoch)
            OC_TRY(load_epoch(ranking, &ranking->rankers[passage.worker], epoch++));
        OC_TRY(respool_passage(ranking, passage, &done));
        OC_TRY(oc_progress(build->context, "replacing ids", done, ranking->tape.length));
    }
    build->keys = build->declared = (struct oc_id_range){0, ranking->vertices};
    build->header.id_kind = ranking->named ? OC_IDS_NAMES : OC_IDS_NUMBERS;
    build->ranked = true;
    return OC_OK;
}

oc_status oc_rank_ids(struct oc_build *build)
{
    struct ranking ranking = {.build = build,
                              .named = oc_spool_facts(build->spool).named,
                              .lock = PTHREAD_MUTEX_INITIALIZER};
    oc_status status = enter_ids(&ranking);
    if (status == OC_OK)
        status = rank_entries(&ranking);
    if (status == OC_OK)
        status = respool(&ranking);

    for (unsigned i = 0; ranking.rankers && i < build->context->threads; i++) {
        oc_dictionary_free(&ranking.rankers[i].dictionary);
        oc_free(build->context, ranking.rankers[i].ranks);
    }
    oc_free(build->context, ranking.rankers);
    oc_sorter_destroy(ranking.by_id);
    oc_sorter_destroy(ranking.by_epoch);
    oc_tape_close(&ranking.tape);
    oc_tape_close(&ranking.name_ends);
    return status;
}
