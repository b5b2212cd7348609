/* The splitters are searched eight bytes at a time, in a trie. A node passes over the bytes that
 * all its splitters share, and then searches their next words without a branch, as in super scalar
 * sample sort (Sanders and Winkel, 2004). Splitters that tie there have a node below. */
#include "ingest/rank/splitters.h"

#include "base/sort.h"

#define SAMPLES_PER_RANGE 24
#define BYTES_PER_SAMPLE 24 /* if ids are longer, there are fewer samples */
#define LEAST_TEXT (16 * (uint64_t)OC_LONGEST_MENTION)

/* So many searches go on side by side, each hiding the others' latency. */
#define ABREAST 8

/* A table on the leading bits of a word takes the place of the root's first steps. */
#define CELL_BITS 12

struct node {
    uint32_t first, count; /* of its splitters */
    uint32_t from, depth;  /* they agree on the bytes between these, and its keys come next */
    uint64_t *keys;
    const struct node **below; /* at the last of the keys that tie */
};

struct countdown {
    uint64_t bytes;
    uint64_t long_ids; /* that are to be passed over */
    uint8_t apart[48];
};

struct oc_splitters {
    oc_context *context;
    uint32_t most_ranges, count;
    struct oc_token *ids; /* the sample, and then the splitters */
    char *text;
    uint64_t id_room, text_room, sampled, text_used;
    uint64_t stride; /* the mean distance between samples, in bytes */
    uint32_t longest;

    struct node *nodes;
    uint32_t node_count;
    uint16_t cells[1 << CELL_BITS]; /* the first of the root's keys to search among */
    uint32_t cell_keys;             /* how many to search among */
    uint16_t prefix_lengths[OC_MOST_RANGES];
    struct countdown countdowns[];
};

/* ---- Sampling ---- */

static oc_status furnish(struct oc_splitters *splitters)
{
    OC_TRY(OC_ALLOCATE(splitters->context, &splitters->ids, splitters->id_room));
    return OC_ALLOCATE(splitters->context, &splitters->text, splitters->text_room + OC_TOKEN_SLACK);
}

oc_status oc_splitters_create(oc_context *context, uint32_t ranges, uint64_t bytes,
                              struct oc_splitters **splitters)
{
    const uint64_t samples = (uint64_t)ranges * SAMPLES_PER_RANGE;
    OC_TRY(oc_allocate(context, splitters, 1,
                       sizeof **splitters + context->threads * sizeof(struct countdown)));
    struct oc_splitters *made = *splitters;
    made->context = context;
    made->most_ranges = ranges;
    made->id_room = 2 * samples;
    made->text_room = oc_max(2 * samples * BYTES_PER_SAMPLE, LEAST_TEXT);
    made->stride = bytes / samples + 1;
    const oc_status status = furnish(made);
    if (status != OC_OK) {
        oc_splitters_destroy(made);
        *splitters = NULL;
    }
    return status;
}

void oc_splitters_destroy(struct oc_splitters *splitters)
{
    if (!splitters)
        return;
    for (uint32_t i = 0; i < splitters->node_count; i++)
        oc_free(splitters->context, splitters->nodes[i].keys);
    oc_free(splitters->context, splitters->nodes);
    oc_free(splitters->context, splitters->ids);
    oc_free(splitters->context, splitters->text);
    oc_free(splitters->context, splitters);
}

/* A byte of 1 follows each, which makes it the id that comes right after. */
static void keep_sample(struct oc_splitters *splitters, struct oc_token id)
{
    const uint64_t at = oc_fetch_add(&splitters->text_used, id.length + 1);
    if (at + id.length + 1 > splitters->text_room)
        return;
    const uint64_t number = oc_fetch_add(&splitters->sampled, 1);
    if (number >= splitters->id_room)
        return;
    *(char *)mempcpy(splitters->text + at, id.text, id.length) = 1;
    splitters->ids[number] = (struct oc_token){splitters->text + at, id.length};
}

/* An id that takes the room of several samples stands for as many long ones. Short ids are kept all
 * the same, or a few long ones among them would leave most of the input unsampled. */
static void offer_sample(struct oc_splitters *splitters, struct countdown *countdown,
                         struct oc_token id)
{
    const uint64_t others = id.length / (2 * splitters->text_room / splitters->id_room);
    if (others > 0 && countdown->long_ids > 0) {
        countdown->long_ids--;
        return;
    }
    countdown->long_ids += others;
    keep_sample(splitters, id);
}

/* The distances are random, so that no pattern in the input falls in with them. */
oc_status oc_sample_mentions(void *state, unsigned worker, const struct oc_mentions *mentions)
{
    struct oc_splitters *splitters = state;
    struct countdown *countdown = &splitters->countdowns[worker];
    uint64_t left = countdown->bytes;
    for (size_t i = 0; i < mentions->count; i++) {
        const struct oc_token id = mentions->ids[i];
        const uint64_t bytes = id.length + 1;
        if (OC_UNLIKELY(left < bytes)) {
            offer_sample(splitters, countdown, id);
            left = bytes + oc_hash(oc_load(&splitters->text_used) + countdown->long_ids) %
                               (2 * splitters->stride);
        }
        left -= bytes;
    }
    countdown->bytes = left;
    return OC_OK;
}

/* ---- Choosing ---- */

static uint32_t shared_bytes(struct oc_token a, struct oc_token b)
{
    uint32_t shared = 0;
    while (shared < a.length && shared < b.length && a.text[shared] == b.text[shared])
        shared++;
    return shared;
}

static int compare_ids(const void *one, const void *other)
{
    const struct oc_token *a = one, *b = other;
    const int order = memcmp(a->text, b->text, oc_min(a->length, b->length));
    return order ? order : (a->length > b->length) - (a->length < b->length);
}

/* Takes evenly spaced ids of the sorted sample. One that is taken twice is followed by the id right
 * after it; any other is cut to what tells it from the sample before. */
static void pick(struct oc_splitters *splitters, const struct oc_token *sorted, uint64_t samples)
{
    struct oc_token *picked = splitters->ids;
    const uint32_t picks = splitters->most_ranges - 1;
    for (uint32_t i = 1, next; samples > 0 && i <= picks; i = next) {
        const uint64_t place = i * samples / (picks + 1);
        struct oc_token id = sorted[place];
        for (next = i + 1;
             next <= picks && !compare_ids(&id, &sorted[next * samples / (picks + 1)]);)
            next++;
        if (next == i + 1 && place > 0)
            id.length = (uint32_t)oc_min(shared_bytes(id, sorted[place - 1]) + 1, id.length);
        if (splitters->count == 0 || compare_ids(&picked[splitters->count - 1], &id) < 0)
            picked[splitters->count++] = id;
        if (next > i + 1)
            picked[splitters->count++] = (struct oc_token){id.text, id.length + 1};
    }
}

/* Makes the node of `count` splitters that agree up to `from`. */
static oc_status plant(struct oc_splitters *splitters, uint32_t first, uint32_t count,
                       uint32_t from, const struct node **made)
{
    const struct oc_token *ids = splitters->ids + first;
    struct node *node = &splitters->nodes[splitters->node_count++];
    *node = (struct node){first, count, from, .depth = shared_bytes(ids[0], ids[count - 1])};
    *made = node;
    OC_TRY(oc_allocate(splitters->context, &node->keys, count, sizeof(uint64_t) + sizeof(void *)));
    node->below = (const struct node **)(node->keys + count);
    for (uint32_t i = 0; i < count; i++)
        node->keys[i] = oc_sorting_word(ids[i], node->depth);

    const uint32_t deeper = node->depth + 8;
    for (uint32_t i = 0, end; i < count; i = end) {
        for (end = i + 1; end < count && node->keys[end] == node->keys[i];)
            end++;
        i += ids[i].length <= deeper; /* which is before any id that has this key */
        if (i < end)
            OC_TRY(plant(splitters, first + i, end - i, deeper, &node->below[end - 1]));
    }
    return OC_OK;
}

static void fill_cells(struct oc_splitters *splitters)
{
    const struct node *root = splitters->nodes;
    for (uint32_t cell = 0, end = 0; cell < 1 << CELL_BITS; cell++) {
        splitters->cells[cell] = (uint16_t)oc_excess(end, 1);
        while (end < root->count && root->keys[end] >> (64 - CELL_BITS) == cell)
            end++;
        splitters->cell_keys = (uint32_t)oc_max(splitters->cell_keys, end - splitters->cells[cell]);
    }
    for (uint32_t cell = 0; cell < 1 << CELL_BITS; cell++)
        splitters->cells[cell] =
            (uint16_t)oc_min(splitters->cells[cell], root->count - splitters->cell_keys);
}

oc_status oc_choose_splitters(struct oc_splitters *splitters)
{
    const uint64_t samples = oc_min(splitters->sampled, splitters->id_room);
    const struct node *root;
    struct oc_token *sorted;
    OC_TRY(OC_ALLOCATE(splitters->context, &sorted, samples + 1));
    memcpy(sorted, splitters->ids, samples * sizeof *sorted);
    oc_sort_compared(sorted, splitters->ids, samples, sizeof *sorted, compare_ids);
    for (uint64_t i = 0; i < samples; i++)
        splitters->longest = (uint32_t)oc_max(splitters->longest, sorted[i].length);
    pick(splitters, sorted, samples);
    oc_free(splitters->context, sorted);
    if (splitters->count == 0)
        return OC_OK;

    for (uint32_t range = 1; range < splitters->count; range++)
        splitters->prefix_lengths[range] =
            (uint16_t)shared_bytes(splitters->ids[range - 1], splitters->ids[range]);
    OC_TRY(OC_ALLOCATE(splitters->context, &splitters->nodes, 2 * splitters->count));
    OC_TRY(plant(splitters, 0, splitters->count, 0, &root));
    fill_cells(splitters);
    return OC_OK;
}

uint32_t oc_range_count(const struct oc_splitters *splitters)
{
    return splitters->count + 1;
}

uint32_t oc_longest_sampled(const struct oc_splitters *splitters)
{
    return splitters->longest;
}

const uint16_t *oc_prefix_lengths(const struct oc_splitters *splitters)
{
    return splitters->prefix_lengths;
}

struct oc_token oc_prefix_of(const struct oc_splitters *splitters, uint32_t range)
{
    return (struct oc_token){range ? splitters->ids[range - 1].text : "",
                             splitters->prefix_lengths[range]};
}

bool oc_is_single(const struct oc_splitters *splitters, uint32_t range)
{
    if (range == 0 || range == splitters->count)
        return false;
    const struct oc_token *bounds = &splitters->ids[range - 1];
    return bounds[0].length == splitters->prefix_lengths[range] &&
           bounds[1].length == bounds[0].length + 1 && bounds[1].text[bounds[0].length] == 1;
}

/* ---- Searching ---- */

/* How an id compares with the bytes that a node's splitters share. */
static inline int compare_shared(const struct oc_splitters *splitters, const struct node *node,
                                 struct oc_token id)
{
    const struct oc_token shared = {splitters->ids[node->first].text, node->depth};
    id.length = (uint32_t)oc_min(id.length, node->depth);
    for (uint32_t at = node->from; at < node->depth; at += 8) {
        const uint64_t own = oc_sorting_word(id, at), theirs = oc_sorting_word(shared, at);
        if (own != theirs)
            return own < theirs ? -1 : 1;
    }
    return 0;
}

/* Moves each of `keys` on to the node's last key that is not above its word, if there is one among
 * the next `left`. */
static inline __attribute__((always_inline)) void narrow(const struct node *node,
                                                         const uint64_t *words, uint32_t *keys,
                                                         uint32_t left, const size_t count)
{
    for (; left > 1; left -= left / 2)
#pragma GCC unroll 8
        for (size_t i = 0; i < count; i++)
            keys[i] += (left / 2) & -(uint32_t)(node->keys[keys[i] + left / 2] <= words[i]);
}

/* Finishes a search that `narrow` has led to `key`. */
static inline uint32_t descend(const struct oc_splitters *splitters, const struct node *node,
                               struct oc_token id, uint64_t word, uint32_t key)
{
    for (;;) {
        const int order = compare_shared(splitters, node, id);
        if (order != 0)
            return node->first + (order > 0 ? node->count : 0);
        if (!node->below[key] || node->keys[key] != word)
            return node->first + key + (node->keys[key] <= word);
        node = node->below[key];
        word = oc_sorting_word(id, node->depth);
        key = 0;
        narrow(node, &word, &key, node->count, 1);
    }
}

void oc_find_ranges(const struct oc_splitters *splitters, const struct oc_mentions *mentions,
                    uint16_t *ranges)
{
    const struct node *root = splitters->nodes;
    if (!root) {
        memset(ranges, 0, mentions->count * sizeof *ranges);
        return;
    }
    for (size_t first = 0; first < mentions->count; first += ABREAST) {
        const struct oc_token *ids = mentions->ids + first;
        const size_t count = oc_min(mentions->count - first, ABREAST);
        uint64_t words[ABREAST] = {0};
        uint32_t keys[ABREAST] = {0};
        for (size_t i = 0; i < count; i++) {
            words[i] = oc_sorting_word(ids[i], root->depth);
            keys[i] = splitters->cells[words[i] >> (64 - CELL_BITS)];
        }
        narrow(root, words, keys, splitters->cell_keys, ABREAST);
        for (size_t i = 0; i < count; i++) {
            const uint64_t key = root->keys[keys[i]];
            ranges[first + i] =
                (uint16_t)(root->depth == 0 && key != words[i]
                               ? keys[i] + (key < words[i])
                               : descend(splitters, root, ids[i], words[i], keys[i]));
        }
    }
}
