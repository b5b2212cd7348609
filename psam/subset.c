#include "psam/subset.h"

/* A list of members beats the bitmap while there is under one for each word. */
#define VERTICES_PER_LISTED 64

#define AT_ONCE 4 /* members that are listed without a branch */
#define HANDFUL 16
#define GROUP 1024
#define MEMBERS_PER_TASK 2048

static uint32_t words_for(uint32_t bits)
{
    return (uint32_t)oc_divide_up(bits, 64);
}

static uint32_t list_capacity(uint32_t vertices)
{
    return vertices / VERTICES_PER_LISTED + 64;
}

uint64_t oc_subset_bytes(const oc_run *run)
{
    const uint32_t n = oc_vertex_count(run);
    const uint64_t bits = 8 * (uint64_t)words_for(n), page_rounding = 6 * (uint64_t)OC_PAGE_BYTES;
    const uint64_t alone = bits + bits / 64 + 4 * (uint64_t)list_capacity(n) + page_rounding;
    return 2 * alone + bits; /* with the edge map's working space */
}

oc_status oc_subset_create(oc_run *run, oc_subset **subset)
{
    const uint32_t n = oc_vertex_count(run);
    oc_subset *made;
    OC_TRY(OC_NEW(run, &made, 1));
    *made = (oc_subset){
        .run = run, .vertices = n, .words = words_for(n), .sorted_capacity = list_capacity(n)};
    OC_TRY(OC_NEW(run, &made->bits, made->words));
    OC_TRY(OC_NEW(run, &made->used, words_for(made->words)));
    OC_TRY(OC_NEW(run, &made->sorted, made->sorted_capacity));
    *subset = made;
    return OC_OK;
}

void oc_subset_free(oc_subset *subset)
{
    while (subset) {
        oc_subset *next = subset->next;
        oc_run_free(subset->run, subset->open);
        oc_run_free(subset->run, subset->sorted);
        oc_run_free(subset->run, subset->used);
        oc_run_free(subset->run, subset->bits);
        oc_run_free(subset->run, subset);
        subset = next;
    }
}

void oc_subset_swap(oc_subset *a, oc_subset *b)
{
    const oc_subset old_a = *a, old_b = *b;
    *a = old_b;
    a->next = old_a.next;
    a->open = old_a.open;
    *b = old_a;
    b->next = old_b.next;
    b->open = old_b.open;
}

/* Reading first keeps shared cache lines shared. */
static inline void set_bits(uint64_t *word, uint64_t bits)
{
    if ((oc_load(word) & bits) != bits)
        __atomic_fetch_or(word, bits, __ATOMIC_RELAXED);
}

static inline void note_word(oc_subset *subset, uint32_t word)
{
    set_bits(&subset->used[word / 64], (uint64_t)1 << word % 64);
    if (oc_load(&subset->counted))
        oc_put(&subset->counted, false);
}

bool oc_subset_add(oc_subset *subset, oc_vertex vertex)
{
    uint64_t *word = &subset->bits[vertex / 64];
    const uint64_t bit = (uint64_t)1 << vertex % 64;
    if (oc_load(word) & bit || __atomic_fetch_or(word, bit, __ATOMIC_RELAXED) & bit)
        return false;
    note_word(subset, vertex / 64);
    return true;
}

/* The bits of the next few vertices that share a word, which `*vertices` moves past. */
static inline uint64_t take_word(const oc_vertex **vertices, const oc_vertex *end)
{
    uint64_t bits = 0;
    for (const uint32_t word = **vertices / 64; *vertices < end && **vertices / 64 == word;
         ++*vertices)
        bits |= oc_bit_of(**vertices);
    return bits;
}

void oc_subset_add_all(oc_subset *subset, const oc_vertex *vertices, uint32_t count)
{
    /* An atomic update waits for its cache miss alone. These overlap. */
    for (uint32_t i = 0; i < count; i++)
        __builtin_prefetch(&subset->bits[vertices[i] / 64], 1);
    for (const oc_vertex *end = vertices + count; vertices < end;) {
        const uint32_t word = *vertices / 64;
        set_bits(&subset->bits[word], take_word(&vertices, end));
        note_word(subset, word);
    }
}

void oc_subset_remove_all(oc_subset *subset, const oc_vertex *vertices, uint32_t count)
{
    for (const oc_vertex *end = vertices + count; vertices < end;) {
        const uint32_t word = *vertices / 64;
        const uint64_t bits = take_word(&vertices, end);
        if (oc_load(&subset->bits[word]) & bits) {
            __atomic_fetch_and(&subset->bits[word], ~bits, __ATOMIC_RELAXED);
            note_word(subset, word);
        }
    }
}

/* A handful are kept in order as they come, which saves a search of the bitmap. They may come from
 * the list itself if the subset is empty, since it grows no faster than they are read. */
static void list_member(oc_subset *subset, oc_vertex vertex)
{
    oc_vertex *sorted = subset->sorted;
    for (uint32_t i = 0, size = subset->size; i < size; i++) {
        const oc_vertex other = sorted[i];
        sorted[i] = other < vertex ? other : vertex;
        vertex = other < vertex ? vertex : other;
    }
    sorted[subset->size++] = vertex;
}

void oc_subset_add_alone(oc_subset *subset, const oc_vertex *vertices, uint32_t count)
{
    uint64_t *bits = subset->bits, *used = subset->used;
    const bool lists = subset->counted && (uint64_t)subset->size + count <= HANDFUL;
    subset->counted = lists;
    for (uint32_t i = 0; i < count; i++) {
        const oc_vertex vertex = vertices[i], word = vertex / 64;
        if (lists && !oc_has_bit(bits, vertex))
            list_member(subset, vertex);
        oc_set_bit(bits, vertex);
        oc_set_bit(used, word);
    }
}

#define FOR_EACH_USED_WORD(subset, word)                                                         \
    for (uint32_t group = 0, word, groups = words_for((subset)->words); group < groups; group++) \
        for (uint64_t used = (subset)->used[group];                                              \
             used && (word = group * 64 + (uint32_t)__builtin_ctzll(used), true);                \
             used &= used - 1)

void oc_subset_clear(oc_subset *subset)
{
    if (subset->counted && subset->size <= subset->sorted_capacity) {
        for (uint32_t i = 0; i < subset->size; i++)
            subset->bits[subset->sorted[i] / 64] = subset->used[subset->sorted[i] / 64 / 64] = 0;
    } else {
        FOR_EACH_USED_WORD (subset, word)
            subset->bits[word] = 0;
        memset(subset->used, 0, words_for(subset->words) * sizeof *subset->used);
    }
    subset->size = 0;
    subset->counted = true;
}

static void fill_bits(uint64_t *bits, uint32_t count)
{
    memset(bits, 0xff, count / 64 * sizeof *bits);
    if (count % 64)
        bits[count / 64] = ((uint64_t)1 << count % 64) - 1;
}

void oc_subset_fill(oc_subset *subset)
{
    fill_bits(subset->bits, subset->vertices);
    fill_bits(subset->used, subset->words);
    subset->counted = false;
}

uint32_t oc_subset_size(oc_subset *subset)
{
    if (subset->counted)
        return subset->size;
    oc_vertex *sorted = subset->sorted;
    const uint32_t capacity = subset->sorted_capacity;
    uint32_t size = 0;
    FOR_EACH_USED_WORD (subset, word) {
        uint64_t bits = subset->bits[word];
        if (bits == 0) /* emptied by a filter */
            subset->used[word / 64] &= ~((uint64_t)1 << word % 64);
        /* A thin front has a few members in a word, but how many is a toss-up. */
        while (bits != 0 && size + AT_ONCE <= capacity)
#pragma GCC unroll 4
            for (unsigned i = 0; i < AT_ONCE; i++, bits &= bits - 1) {
                sorted[size] = word * 64 + (oc_vertex)__builtin_ctzll(bits | 1ULL << 63);
                size += bits != 0;
            }
        for (; bits != 0 && size < capacity; bits &= bits - 1)
            sorted[size++] = word * 64 + (oc_vertex)__builtin_ctzll(bits);
        if (bits != 0)
            size += oc_bit_count(bits);
    }
    subset->counted = true;
    return subset->size = size;
}

oc_vertices oc_subset_members(oc_subset *subset)
{
    const uint32_t size = oc_subset_size(subset);
    if (size == subset->vertices)
        return oc_vertex_range(0, size);
    return size <= subset->sorted_capacity ? oc_vertex_list(subset->sorted, size)
                                           : oc_vertex_bits(subset->bits, subset->vertices);
}

const uint64_t *oc_subset_bits(const oc_subset *subset)
{
    return subset->bits;
}

/* ---- Map and filter ---- */

struct sweep {
    oc_subset *subset;
    oc_vertices members;
    uint64_t step; /* a multiple of 64, so that tasks over a bitmap share no word */
    void (*visit)(void *state, oc_vertex vertex);
    bool (*keep)(void *state, oc_vertex vertex);
    void *state;
};

static oc_status sweep_part(void *state, uint64_t part, unsigned worker)
{
    const struct sweep *sweep = state;
    oc_vertices members = sweep->members;
    oc_vertex group[GROUP];
    (void)worker;
    members.first = (uint32_t)(part * sweep->step);
    members.end = (uint32_t)oc_min(members.first + sweep->step, members.end);
    for (uint32_t count; (count = oc_vertices_take(&members, group, GROUP)) > 0;)
        for (uint32_t i = 0; i < count; i++) {
            if (sweep->visit)
                sweep->visit(sweep->state, group[i]);
            else if (!sweep->keep(sweep->state, group[i]))
                __atomic_fetch_and(&sweep->subset->bits[group[i] / 64],
                                   ~((uint64_t)1 << group[i] % 64), __ATOMIC_RELAXED);
        }
    return OC_OK;
}

static void run_sweep(struct sweep sweep)
{
    sweep.members = oc_subset_members(sweep.subset);
    const uint64_t parts = oc_divide_up(sweep.subset->size, MEMBERS_PER_TASK);
    if (parts == 0)
        return;
    sweep.step = oc_round_up(oc_divide_up(sweep.members.end, parts), 64);
    oc_parallel(sweep.subset->run->context, oc_divide_up(sweep.members.end, sweep.step), sweep_part,
                &sweep);
}

void oc_vertex_map(oc_subset *subset, void (*visit)(void *state, oc_vertex vertex), void *state)
{
    run_sweep((struct sweep){.subset = subset, .visit = visit, .state = state});
}

void oc_vertex_filter(oc_subset *subset, bool (*keep)(void *state, oc_vertex vertex), void *state)
{
    run_sweep((struct sweep){.subset = subset, .keep = keep, .state = state});
    subset->counted = false;
}
