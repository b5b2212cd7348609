/* Each worker takes a range into a dictionary of its own, and needs a turn only to learn the
 * range's first rank. How much memory a range needs is known only by trying. If one overflows, all
 * stop, and go on with fewer and larger dictionaries; one that is too large even so is cut into
 * ranges again. */
#include "ingest/rank/settle.h"

#include "base/parallel.h"
#include "ingest/scan.h"

/* The first guess at a dictionary's bytes for each byte of log. An id of 16 bytes with six mentions
 * takes 1.1, and one that is mentioned once takes 4.5. */
#define FIRST_SWELLING 1.5

/* One thread would be at such a range long after the others. */
#define LOPSIDED_SHARE 8
#define LOPSIDED_BYTES (4 * OC_MIB)

#define LOOK_AHEAD 16

/* What ends the turns when a range overflows. Nothing that a settler calls fails so. */
#define OVERFLOWED OC_ERROR_VERIFY

struct settling {
    oc_context *context;
    struct oc_listing *listing;
    const struct oc_reunion *reunion;
    double swelling;
    uint64_t done, total; /* bytes of log, for progress */
};

/* The ranges that one was cut into. Their logs leave out its prefix too. */
struct level {
    struct settling *settling;
    const struct oc_ranges *ranges;
    struct oc_token prefix;
    uint64_t mean_bytes;
};

/* Ranges that are settled side by side. */
struct stretch {
    const struct level *level;
    uint32_t first, next, end;
    uint64_t dictionary_bytes;
    struct oc_turns turns;
    uint32_t overflowed; /* the range that did, or `end` */
};

struct settler {
    struct stretch *stretch;
    unsigned worker;
    struct oc_log_reader *reader;
    struct oc_dictionary dictionary;
    uint64_t rank; /* of a range with a single id */
    char prefix[OC_LONGEST_MENTION];
};

static uint64_t bytes_in(const struct level *level, uint32_t range)
{
    return oc_log_bytes(level->ranges->logs, range);
}

static struct oc_token whole_prefix(const struct level *level, uint32_t range, char *room)
{
    const struct oc_token own = oc_prefix_of(level->ranges->splitters, range);
    memcpy(mempcpy(room, level->prefix.text, level->prefix.length), own.text, own.length);
    return (struct oc_token){room, level->prefix.length + own.length};
}

/* ---- One range ---- */

static oc_status turn_to_next(struct settler *settler, uint32_t *range)
{
    struct stretch *stretch = settler->stretch;
    *range = oc_fetch_add(&stretch->next, 1);
    return *range < stretch->end ? oc_log_read(settler->reader, *range, *range + 1, OC_LOG_KEEP)
                                 : OC_OK;
}

static oc_status visit_range(struct settler *settler, oc_mentions_visitor *visit, void *state)
{
    for (struct oc_log_piece piece; !settler->dictionary.full;) {
        OC_TRY(oc_log_next(settler->reader, 0, &piece));
        if (piece.size == 0)
            break;
        OC_TRY(oc_visit_mentions(piece, visit, state, settler->worker));
    }
    return OC_OK;
}

static oc_status send_single_rank(void *state, unsigned worker, const struct oc_mentions *mentions)
{
    const struct settler *settler = state;
    const struct oc_reunion *reunion = settler->stretch->level->settling->reunion;
    const struct oc_log_writer writer = oc_multilog_writer(reunion->logs, worker);
    for (size_t i = 0; i < mentions->count; i++)
        if (mentions->positions[i] != OC_NOWHERE)
            OC_TRY(oc_send_rank(reunion, writer, mentions->positions[i], settler->rank));
    return OC_OK;
}

static oc_status send_ranks(const struct settler *settler, uint64_t first_rank)
{
    const struct oc_dictionary dictionary = settler->dictionary;
    const struct oc_reunion reunion = *settler->stretch->level->settling->reunion;
    const struct oc_log_writer writer = oc_multilog_writer(reunion.logs, settler->worker);
    for (const uint64_t *mention = dictionary.back; mention < dictionary.end; mention++) {
        if (dictionary.end - mention > LOOK_AHEAD)
            __builtin_prefetch(oc_entry_at(&dictionary, mention[LOOK_AHEAD]));
        OC_TRY(oc_send_rank(&reunion, writer, *mention >> OC_ENTRY_BITS,
                            first_rank + oc_entry_at(&dictionary, *mention)->rank));
    }
    return OC_OK;
}

/* A hub's mentions may be any number, so they are not kept: they are read once its rank is known.
 */
static oc_status enter_range(struct settler *settler, uint32_t range, bool single)
{
    static const char nothing[OC_TOKEN_SLACK];
    oc_dictionary_clear(&settler->dictionary);
    if (!single)
        return visit_range(settler, oc_enter_mentions, &settler->dictionary);
    const struct oc_mentions hub = {.count = bytes_in(settler->stretch->level, range) > 0,
                                    .ids = {{nothing, 0}},
                                    .positions = {OC_NOWHERE}};
    return oc_enter_mentions(&settler->dictionary, settler->worker, &hub);
}

/* Moves `*range` on to the settler's next, which starts to load while this one is sorted. */
static oc_status settle_range(struct settler *settler, uint32_t *range)
{
    struct stretch *stretch = settler->stretch;
    const struct level *level = stretch->level;
    struct settling *settling = level->settling;
    const uint32_t own = *range;
    const bool single = oc_is_single(level->ranges->splitters, own);
    const struct oc_token prefix = whole_prefix(level, own, settler->prefix);
    struct oc_id_extent extent = {0}, before;
    OC_TRY(enter_range(settler, own, single));
    if (!settler->dictionary.full) {
        OC_TRY(single ? OC_OK : turn_to_next(settler, range));
        oc_dictionary_sort(&settler->dictionary);
        extent = oc_extent_of(settling->listing, &settler->dictionary, prefix);
    }
    OC_TRY(oc_await_turn(settling->context, &stretch->turns, own - stretch->first));
    if (settler->dictionary.full) {
        oc_put(&stretch->overflowed, own);
        return OVERFLOWED;
    }
    OC_TRY(oc_claim_ids(settling->listing, extent, &before));
    const uint64_t done = settling->done += bytes_in(level, own);
    oc_pass_turn(settling->context, &stretch->turns);

    if (single) {
        settler->rank = before.ids;
        OC_TRY(visit_range(settler, send_single_rank, settler));
        OC_TRY(turn_to_next(settler, range));
    }
    OC_TRY(oc_list_ids(settling->listing, settler->worker, &settler->dictionary, prefix, before));
    OC_TRY(send_ranks(settler, before.ids));
    return oc_progress(settling->context, "ranking ids", oc_min(done, settling->total),
                       settling->total);
}

/* ---- Ranges side by side ---- */

static oc_status settle_in_turn(struct settler *settler)
{
    struct stretch *stretch = settler->stretch;
    const uint64_t words = stretch->dictionary_bytes / sizeof(uint64_t);
    uint32_t range;
    OC_TRY(OC_ALLOCATE(stretch->level->settling->context, &settler->dictionary.memory, words));
    settler->dictionary.end = settler->dictionary.memory + words;
    OC_TRY(oc_log_reader_open(stretch->level->ranges->logs, 1, &settler->reader));
    OC_TRY(turn_to_next(settler, &range));
    while (range < stretch->end)
        OC_TRY(settle_range(settler, &range));
    return OC_OK;
}

static oc_status run_settler(void *state, uint64_t task, unsigned worker)
{
    (void)worker;
    struct settler settler = {.stretch = state, .worker = (unsigned)task};
    const oc_status status = settle_in_turn(&settler);
    if (status != OC_OK)
        oc_abandon_turns(&settler.stretch->turns, status);
    oc_log_reader_close(settler.reader);
    oc_free(settler.stretch->level->settling->context, settler.dictionary.memory);
    return status == OVERFLOWED ? OC_OK : status;
}

static uint64_t guess_for(const struct level *level, uint32_t range)
{
    const uint64_t bytes =
        oc_is_single(level->ranges->splitters, range) ? 0 : bytes_in(level, range);
    return OC_LEAST_DICTIONARY + (uint64_t)(level->settling->swelling * (double)bytes);
}

/* What a settler takes besides its dictionary. */
static uint64_t overhead_of(const struct oc_ranges *ranges)
{
    return oc_log_reader_bytes(&ranges->plan, 1) + oc_mapping_overhead();
}

/* A dictionary's entries are numbered within this, so it has no use for much more. */
#define LARGEST_DICTIONARY (sizeof(uint64_t) << OC_ENTRY_BITS)

static bool must_be_cut(const struct level *level, uint32_t range, uint64_t memory)
{
    const uint64_t bytes = bytes_in(level, range);
    if (oc_is_single(level->ranges->splitters, range) || bytes == 0)
        return false;
    return guess_for(level, range) >
               oc_min(oc_excess(memory, overhead_of(level->ranges)), LARGEST_DICTIONARY) ||
           bytes > oc_max(LOPSIDED_SHARE * level->mean_bytes, LOPSIDED_BYTES);
}

/* Settles the ranges from `*first` on, as far as it can without cutting one. */
static oc_status settle_stretch(const struct level *level, uint32_t *first, uint64_t memory)
{
    struct settling *settling = level->settling;
    uint64_t guess = 0, largest = 0;
    uint32_t end = *first;
    for (; end < level->ranges->count && !must_be_cut(level, end, memory); end++) {
        guess = oc_max(guess, guess_for(level, end));
        largest = oc_max(largest, bytes_in(level, end));
    }
    const uint64_t overhead = overhead_of(level->ranges);
    const uint64_t workers = oc_clamp(memory / (guess + overhead), 1,
                                      oc_min(settling->listing->pens.count, end - *first));
    const uint64_t share =
        oc_min(oc_excess(memory / oc_max(workers, 1), overhead), LARGEST_DICTIONARY);
    struct stretch stretch = {level,
                              *first,
                              *first,
                              end,
                              oc_clamp(share, OC_LEAST_DICTIONARY, oc_dictionary_bytes(largest)),
                              .overflowed = end};
    OC_TRY(oc_parallel(settling->context, workers, run_settler, &stretch));
    *first = stretch.overflowed;
    if (*first < end) {
        const double tried = (double)stretch.dictionary_bytes / (double)bytes_in(level, *first);
        settling->swelling = 1.5 * (tried > settling->swelling ? tried : settling->swelling);
    }
    return OC_OK;
}

/* ---- Cutting a range again ---- */

static oc_status settle_level(struct level *level);

struct passing {
    oc_mentions_visitor *visit;
    void *state;
};

static oc_status pass_piece(void *state, unsigned worker, struct oc_log_piece piece)
{
    const struct passing *passing = state;
    return oc_visit_mentions(piece, passing->visit, passing->state, worker);
}

static oc_status pass_over(const struct level *level, uint32_t range, enum oc_log_use use,
                           unsigned workers, struct passing passing)
{
    struct oc_scan scan = {level->settling->context,
                           level->ranges->logs,
                           &level->ranges->plan,
                           use,
                           workers,
                           pass_piece,
                           .state = &passing};
    return oc_scan_log(&scan, range);
}

static oc_status cut_and_settle(const struct level *level, uint32_t range, struct oc_ranges *parts)
{
    oc_context *context = level->settling->context;
    const uint64_t bytes = bytes_in(level, range), memory = oc_available(context) / 3;
    const uint32_t count = oc_ranges_for(2, memory, oc_max(bytes, LOPSIDED_BYTES));
    const unsigned workers = oc_appenders_for(context, count, memory);
    char prefix[OC_LONGEST_MENTION];
    OC_TRY(oc_splitters_create(context, count, bytes, &parts->splitters));
    OC_TRY(pass_over(level, range, OC_LOG_KEEP, workers,
                     (struct passing){oc_sample_mentions, parts->splitters}));
    OC_TRY(oc_choose_splitters(parts->splitters));
    OC_TRY(oc_ranges_open(parts, workers, memory));
    OC_TRY(pass_over(level, range, OC_LOG_CONSUME, workers,
                     (struct passing){oc_deal_mentions, parts}));
    OC_TRY(oc_multilog_flush(parts->logs, 0, parts->count));
    return settle_level(
        &(struct level){level->settling, parts, .prefix = whole_prefix(level, range, prefix)});
}

static uint64_t total_bytes(const struct oc_ranges *ranges)
{
    uint64_t total = 0;
    for (uint32_t range = 0; range < ranges->count; range++)
        total += oc_log_bytes(ranges->logs, range);
    return total;
}

static oc_status settle_level(struct level *level)
{
    oc_context *context = level->settling->context;
    level->mean_bytes = total_bytes(level->ranges) / level->ranges->count;
    for (uint32_t range = 0; range < level->ranges->count;) {
        const uint64_t memory = oc_available(context) / 8 * 7;
        if (!must_be_cut(level, range, memory)) {
            OC_TRY(settle_stretch(level, &range, memory));
            continue;
        }
        struct oc_ranges parts = {.context = context};
        const oc_status status = cut_and_settle(level, range++, &parts);
        oc_ranges_close(&parts);
        OC_TRY(status);
    }
    return OC_OK;
}

uint64_t oc_settling_bytes(const struct oc_ranges *ranges)
{
    return 2 *
           (overhead_of(ranges) + OC_LEAST_DICTIONARY + 6 * total_bytes(ranges) / ranges->count);
}

oc_status oc_settle_ranges(const struct oc_ranges *ranges, struct oc_listing *listing,
                           const struct oc_reunion *reunion)
{
    struct settling settling = {ranges->context, listing, reunion, FIRST_SWELLING,
                                .total = total_bytes(ranges)};
    return settle_level(&(struct level){&settling, ranges, .prefix = {"", 0}});
}
