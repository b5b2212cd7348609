/* Merging sorted runs with a tree of losers (Knuth, The Art of Computer Programming, 5.4.1).
 *
 * The tree holds the first word of each key, so that most matches never look at a record.
 */
#include "logs/sorter_runs.h"

#define LEAST_READ (32 * OC_KIB)
#define LARGEST_READ OC_MIB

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

size_t oc_merge_width(const struct oc_sorter_plan *plan, uint64_t memory)
{
    const uint64_t bookkeeping = sizeof(struct source) + sizeof(struct player);
    return oc_max(memory / (lead_bytes(plan) + LEAST_READ + bookkeeping), 2);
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

static inline oc_status next_player(struct oc_merge *merge, size_t index, struct player *player)
{
    struct source *source = &merge->sources[index];
    if (OC_UNLIKELY(!holds_record(&merge->plan, source)))
        OC_TRY(refill(merge, source));
    player->key = source->at ? oc_key_word(&merge->plan, source->at, 0) : UINT64_MAX;
    player->source = index;
    return OC_OK;
}

static bool wins_tie(const struct oc_merge *merge, size_t one, size_t other)
{
    const struct oc_sorter_plan *plan = &merge->plan;
    const uint64_t *a = merge->sources[one].at, *b = merge->sources[other].at;
    if (!a || !b)
        return a != NULL;
    if (plan->texts) {
        a += plan->words;
        b += plan->words;
        const int order = memcmp(a + 1, b + 1, oc_min(*a, *b));
        return order ? order < 0 : *a < *b;
    }
    for (uint32_t i = 1; i < plan->key_words; i++)
        if (a[i] != b[i])
            return a[i] < b[i];
    return false;
}

/* Leaves the loser at `node`, and returns the winner. Masks keep the outcome, which is as good as
 * random, from becoming a branch. */
static inline struct player play(const struct oc_merge *merge, size_t node, struct player player)
{
    const struct player holder = merge->tree[node];
    bool holder_wins = holder.key < player.key;
    if (OC_UNLIKELY(holder.key == player.key))
        holder_wins = wins_tie(merge, holder.source, player.source);
    const uint64_t mask = -(uint64_t)holder_wins;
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
        OC_TRY(next_player(merge, i, &player));
        size_t node = (merge->count + i) / 2;
        for (; node > 0 && merge->tree[node].source != SIZE_MAX; node /= 2)
            player = play(merge, node, player);
        merge->tree[node] = player;
    }
    return OC_OK;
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
            source->at = runs[i].memory;
            source->end = source->at + runs[i].bytes / 8;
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
        OC_TRY(next_player(merge, winner.source, &winner));
        for (size_t node = (merge->count + winner.source) / 2; node > 0; node /= 2)
            winner = play(merge, node, winner);
    }
    merge->tree[0] = winner;
    *filled = used;
    return OC_OK;
}
