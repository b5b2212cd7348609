/* Merging sorted runs with a tree of losers (Knuth, The Art of Computer Programming, 5.4.1).
 *
 * The tree holds the first word of each key, so that most matches never look at a record. Texts
 * tend to start alike, so for them it holds offset-value codes (Conner, 1977): where a text first
 * differs from the one that beat it, and how.
 */
#include "logs/sorter_runs.h"

#define LEAST_READ (32 * OC_KIB)
#define LARGEST_READ OC_MIB
#define COLUMN_BYTES 6
#define USED_UP UINT64_MAX

struct source {
    const uint64_t *at, *end; /* `at` is NULL once the run is used up */
    uint8_t *buffer;          /* with room before it for a record that the last read cut */
    uint64_t offset, unread;
};

struct player {
    uint64_t key;
    size_t source;
};

struct oc_merge {
    oc_context *context;
    struct oc_sorter_plan plan;
    struct oc_file *file;
    size_t count;
    struct source *sources;
    struct player *tree; /* the winner, then the loser of each match; leaf i is count + i */
    uint8_t *buffers;
    uint64_t read_bytes;
};

static uint64_t lead_bytes(const struct oc_sorter_plan *plan)
{
    return oc_round_up(oc_largest_record_bytes(plan), OC_PAGE_BYTES);
}

size_t oc_merge_room(size_t count)
{
    return count * (sizeof(struct source) + sizeof(struct player));
}

size_t oc_merge_width(const struct oc_sorter_plan *plan, uint64_t memory)
{
    return oc_max(memory / (lead_bytes(plan) + LEAST_READ + oc_merge_room(1)), 2);
}

static inline bool holds_record(const struct oc_sorter_plan *plan, const struct source *source)
{
    const size_t held = (size_t)(source->end - source->at);
    return held >= plan->words + plan->texts && held >= oc_record_words(plan, source->at);
}

static oc_status refill(struct oc_merge *merge, struct source *source)
{
    if (source->unread == 0) {
        source->at = NULL;
        return OC_OK;
    }
    const size_t kept = 8 * (size_t)(source->end - source->at);
    const uint64_t size = oc_min(source->unread, merge->read_bytes);
    const uint64_t padded = oc_round_up(size, OC_PAGE_BYTES);
    source->at = memmove(source->buffer - kept, source->at, kept);
    source->end = (const uint64_t *)(source->buffer + size);
    OC_TRY(oc_file_read(merge->file, source->offset, source->buffer, padded));
    oc_count(merge->context, OC_LOG_READ_BYTES, padded);
    source->offset += size;
    source->unread -= size;
    return OC_OK;
}

/* The code of a text that is not below `base`: the first column where they differ, and what it
 * holds there. Of two codes from one base, the smaller is that of the smaller text. */
static uint64_t code_of(const uint64_t *text, const uint64_t *base)
{
    const uint64_t length = text[0], words = oc_divide_up(length, 8);
    const uint64_t base_words = base ? oc_divide_up(base[0], 8) : 0;
    for (uint64_t i = 0; i < words; i++) {
        const uint64_t difference = text[1 + i] ^ (i < base_words ? base[1 + i] : 0);
        if (difference == 0)
            continue;
        const uint64_t column = (8 * i + (uint64_t)__builtin_ctzll(difference) / 8) / COLUMN_BYTES;
        const uint8_t *bytes = (const uint8_t *)(text + 1);
        uint64_t code = UINT16_MAX - 1 - column;
        for (uint64_t at = column * COLUMN_BYTES; at < (column + 1) * COLUMN_BYTES; at++)
            code = code << 8 | (at < length ? bytes[at] : 0);
        return code;
    }
    return 0;
}

/* `last` is the record that was last taken from the source, or NULL. */
static inline oc_status next_player(struct oc_merge *merge, size_t index, const uint64_t *last,
                                    struct player *player)
{
    const struct oc_sorter_plan *plan = &merge->plan;
    struct source *source = &merge->sources[index];
    if (OC_UNLIKELY(!holds_record(plan, source)))
        OC_TRY(refill(merge, source));
    player->source = index;
    if (!source->at)
        player->key = USED_UP;
    else if (plan->texts)
        player->key = code_of(source->at + plan->words, last ? last + plan->words : NULL);
    else
        player->key = source->at[0];
    return OC_OK;
}

static bool precedes(const struct oc_sorter_plan *plan, const uint64_t *a, const uint64_t *b)
{
    return a && b ? oc_compare_records(plan, a, b) < 0 : a != NULL;
}

/* A match between equal keys. A text that loses one gets a new code, based on the winner. */
static struct player break_tie(const struct oc_merge *merge, size_t node, struct player player)
{
    const struct oc_sorter_plan *plan = &merge->plan;
    const struct source *sources = merge->sources;
    struct player *loser = &merge->tree[node];
    if (precedes(plan, sources[loser->source].at, sources[player.source].at)) {
        const size_t winner = loser->source;
        loser->source = player.source;
        player.source = winner;
    }
    if (plan->texts && player.key != USED_UP)
        loser->key = code_of(sources[loser->source].at + plan->words,
                             sources[player.source].at + plan->words);
    return player;
}

/* Leaves the loser at `node`, and returns the winner. Masks keep the outcome, which is as good as
 * random, from becoming a branch. */
static inline struct player play(const struct oc_merge *merge, size_t node, struct player player)
{
    const struct player holder = merge->tree[node];
    if (OC_UNLIKELY(holder.key == player.key))
        return break_tie(merge, node, player);
    const uint64_t mask = -(uint64_t)(holder.key < player.key);
    const uint64_t key = (holder.key ^ player.key) & mask;
    const size_t source = (holder.source ^ player.source) & mask;
    merge->tree[node] = (struct player){holder.key ^ key, holder.source ^ source};
    return (struct player){player.key ^ key, player.source ^ source};
}

/* Each player climbs until it finds a node where nobody waits yet. */
static oc_status seed_tree(struct oc_merge *merge)
{
    for (size_t node = 0; node < merge->count; node++)
        merge->tree[node].source = SIZE_MAX;
    for (size_t i = 0; i < merge->count; i++) {
        struct player player;
        OC_TRY(next_player(merge, i, NULL, &player));
        size_t node = (merge->count + i) / 2;
        for (; node > 0 && merge->tree[node].source != SIZE_MAX; node /= 2)
            player = play(merge, node, player);
        merge->tree[node] = player;
    }
    return OC_OK;
}

static struct source source_in_memory(struct oc_sorted_run run)
{
    return (struct source){.at = run.memory, .end = run.memory + run.bytes / 8};
}

static oc_status start(struct oc_merge *merge, const struct oc_sorted_run *runs, uint64_t memory)
{
    const uint64_t lead = lead_bytes(&merge->plan);
    const uint64_t share = oc_round_down(oc_excess(memory / merge->count, lead), OC_PAGE_BYTES);
    merge->read_bytes = oc_clamp(share, LEAST_READ, LARGEST_READ);
    OC_TRY(OC_ALLOCATE(merge->context, &merge->sources, merge->count));
    OC_TRY(OC_ALLOCATE(merge->context, &merge->tree, merge->count));
    if (!runs[0].memory)
        OC_TRY(
            oc_allocate(merge->context, &merge->buffers, merge->count, lead + merge->read_bytes));

    for (size_t i = 0; i < merge->count; i++) {
        struct source *source = &merge->sources[i];
        if (runs[i].memory) {
            *source = source_in_memory(runs[i]);
        } else {
            source->buffer = merge->buffers + i * (lead + merge->read_bytes) + lead;
            source->at = source->end = (const uint64_t *)source->buffer;
            source->offset = runs[i].offset;
            source->unread = runs[i].bytes;
        }
    }
    return seed_tree(merge);
}

oc_status oc_merge_open(oc_context *context, const struct oc_sorter_plan *plan,
                        struct oc_file *file, const struct oc_sorted_run *runs, size_t count,
                        uint64_t memory, struct oc_merge **merge)
{
    OC_TRY(OC_ALLOCATE(context, merge, 1));
    **merge = (struct oc_merge){.context = context, .plan = *plan, .file = file, .count = count};
    const oc_status status = count ? start(*merge, runs, memory) : OC_OK;
    if (status != OC_OK) {
        oc_merge_close(*merge);
        *merge = NULL;
    }
    return status;
}

void oc_merge_close(struct oc_merge *merge)
{
    if (!merge)
        return;
    oc_free(merge->context, merge->buffers);
    oc_free(merge->context, merge->tree);
    oc_free(merge->context, merge->sources);
    oc_free(merge->context, merge);
}

oc_status oc_merge_next(struct oc_merge *merge, uint64_t *words, size_t room, size_t *filled)
{
    *filled = 0;
    if (merge->count == 0)
        return OC_OK;
    size_t used = 0;
    struct player winner = merge->tree[0];
    for (struct source *source; (source = &merge->sources[winner.source])->at;) {
        const size_t size = oc_record_words(&merge->plan, source->at);
        if (size > room - used)
            break;
        for (size_t i = 0; i < size; i++)
            words[used++] = source->at[i];
        source->at += size;
        OC_TRY(next_player(merge, winner.source, words + used - size, &winner));
        for (size_t node = (merge->count + winner.source) / 2; node > 0; node /= 2)
            winner = play(merge, node, winner);
    }
    merge->tree[0] = winner;
    *filled = used;
    return OC_OK;
}

oc_status oc_merge_at_once(const struct oc_sorter_plan *plan, const struct oc_sorted_run *runs,
                           size_t count, void *room, uint64_t *words, size_t word_count)
{
    struct oc_merge merge = {.plan = *plan, .count = count, .sources = room};
    merge.tree = (struct player *)(merge.sources + count);
    for (size_t i = 0; i < count; i++)
        merge.sources[i] = source_in_memory(runs[i]);
    OC_TRY(seed_tree(&merge));
    return oc_merge_next(&merge, words, word_count, &word_count);
}
