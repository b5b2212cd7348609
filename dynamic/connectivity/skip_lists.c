#include "dynamic/connectivity/skip_lists.h"

#include "base/parallel.h"

/* One node in this many has a node above it. Against 2, a walk is a quarter longer, and the lists
 * take a quarter less memory. */
#define THINNING 3

/* Enough for the nodes of a sparse graph that fills a default budget, which is half of it all. */
#define ADDRESS_PERCENT 40

#define ITEMS_PER_TASK 512
#define LANES 16 /* walks under way at once: about as many cache misses as a core can await */

/* Stale tallies at this level and below are mended in parallel, even within one list. */
#define SHARED_LEVEL 5

oc_status oc_skip_open(oc_context *context, struct oc_skip_lists *lists)
{
    *lists = (struct oc_skip_lists){.context = context, .used = 1};
    OC_TRY(oc_region_open(context, sizeof *lists->nodes << 32, ADDRESS_PERCENT, &lists->region));
    lists->nodes = lists->region.memory;
    return oc_region_grow(&lists->region, sizeof *lists->nodes);
}

void oc_skip_close(struct oc_skip_lists *lists)
{
    oc_region_close(&lists->region);
}

oc_status oc_skip_create(struct oc_skip_lists *lists, uint32_t label, uint64_t value, bool ring,
                         uint32_t *element)
{
    unsigned top = 0;
    for (uint64_t word = oc_hash(++lists->draws);
         word % THINNING == 0 && top + 1 < OC_TALLEST_TOWER; word /= THINNING)
        top++;
    uint32_t first = lists->freed[top];
    if (first) {
        lists->freed[top] = lists->nodes[first].label;
    } else {
        OC_TRY(oc_region_grow(&lists->region, (lists->used + top + 1) * sizeof *lists->nodes));
        first = (uint32_t)lists->used;
        lists->used += top + 1;
    }
    for (uint32_t level = 0; level <= top; level++) {
        const uint32_t next = ring ? first + level : 0;
        lists->nodes[first + level] = (struct oc_skip_node){.next = {next, next},
                                                            .label = label,
                                                            .level = (uint8_t)level,
                                                            .covered = level < top,
                                                            .tally.value = value};
    }
    *element = first;
    return OC_OK;
}

void oc_skip_free(struct oc_skip_lists *lists, uint32_t element)
{
    unsigned top = 0;
    while (lists->nodes[element + top].covered)
        top++;
    lists->nodes[element].label = lists->freed[top];
    lists->freed[top] = element;
}

/* ---- Batches ---- */

struct batch {
    struct oc_skip_node *nodes;
    void (*work)(const struct batch *batch, size_t first, size_t end);
    const void *input;
    void *output;
    size_t count;
};

static oc_status run_task(void *state, uint64_t task, unsigned worker)
{
    const struct batch *batch = state;
    (void)worker;
    batch->work(batch, task * ITEMS_PER_TASK, oc_min((task + 1) * ITEMS_PER_TASK, batch->count));
    return OC_OK;
}

static void run(const struct oc_skip_lists *lists,
                void (*work)(const struct batch *batch, size_t first, size_t end),
                const void *input, void *output, size_t count)
{
    struct batch batch = {lists->nodes, work, input, output, count};
    oc_parallel(lists->context, oc_divide_up(count, ITEMS_PER_TASK), run_task, &batch);
}

/* ---- Splitting and joining ----
 * Links are sequentially consistent: of two joins that complete one stretch between taller nodes,
 * at least one must see the other's link, for that one goes on to join the level above. */

static uint32_t neighbor(const struct oc_skip_node *nodes, uint32_t node, enum oc_side side)
{
    return __atomic_load_n(&nodes[node].next[side], __ATOMIC_SEQ_CST);
}

static bool swap_right(struct oc_skip_node *node, uint32_t from, uint32_t to)
{
    return __atomic_compare_exchange_n(&node->next[OC_RIGHT], &from, to, false, __ATOMIC_SEQ_CST,
                                       __ATOMIC_SEQ_CST);
}

/* The nearest node one level up, above `start` or to one side of it; or 0. */
static uint32_t parent(const struct oc_skip_node *nodes, uint32_t start, enum oc_side side)
{
    uint32_t node = start;
    while (!nodes[node].covered) {
        node = neighbor(nodes, node, side);
        if (node == 0 || node == start)
            return 0;
    }
    return node + 1;
}

static void split_some(const struct batch *batch, size_t first, size_t end)
{
    struct oc_skip_node *nodes = batch->nodes;
    const uint32_t *elements = batch->input;
    for (size_t i = first; i < end; i++)
        for (uint32_t node = elements[i]; node; node = parent(nodes, node, OC_LEFT)) {
            const uint32_t right = neighbor(nodes, node, OC_RIGHT);
            if (!right || !swap_right(&nodes[node], right, 0))
                break;
            __atomic_store_n(&nodes[right].next[OC_LEFT], 0, __ATOMIC_RELEASE);
        }
}

static void join_some(const struct batch *batch, size_t first, size_t end)
{
    struct oc_skip_node *nodes = batch->nodes;
    const oc_pair *joins = batch->input;
    for (size_t i = first; i < end; i++) {
        uint32_t left = joins[i].first, right = joins[i].second;
        while (right && swap_right(&nodes[left], 0, right)) {
            __atomic_store_n(&nodes[right].next[OC_LEFT], left, __ATOMIC_SEQ_CST);
            left = parent(nodes, left, OC_LEFT);
            right = left ? parent(nodes, right, OC_RIGHT) : 0;
        }
    }
}

void oc_skip_split(struct oc_skip_lists *lists, const uint32_t *elements, size_t count)
{
    run(lists, split_some, elements, NULL, count);
}

void oc_skip_join(struct oc_skip_lists *lists, const oc_pair *joins, size_t count)
{
    run(lists, join_some, joins, NULL, count);
}

/* ---- Tallies ---- */

static void add_tally(struct oc_tally *sum, const struct oc_tally *more)
{
    sum->value += more->value;
    for (unsigned mark = 0; mark < OC_MARKS; mark++)
        sum->marks[mark] += more->marks[mark];
}

/* The node after `child` under the same parent, or 0. */
static uint32_t next_child(const struct oc_skip_node *nodes, uint32_t child)
{
    const uint32_t right = nodes[child].next[OC_RIGHT];
    return nodes[right].covered ? 0 : right;
}

static void add_up(struct oc_skip_node *nodes, uint32_t node)
{
    nodes[node].stale = false;
    if (nodes[node].level == 0)
        return;
    struct oc_tally sum = {0};
    for (uint32_t child = node - 1; child; child = next_child(nodes, child)) {
        if (nodes[child].stale)
            add_up(nodes, child);
        add_tally(&sum, &nodes[child].tally);
    }
    nodes[node].tally = sum;
}

/* Marks the way up as stale, until it meets another's. What it claims at SHARED_LEVEL and at the
 * top of its list, it leaves in its pair. */
static void claim_some(const struct batch *batch, size_t first, size_t end)
{
    struct oc_skip_node *nodes = batch->nodes;
    oc_pair *pairs = batch->output;
    for (size_t i = first; i < end; i++) {
        oc_pair claimed = {0, 0};
        for (uint32_t node = pairs[i].first, above; node; node = above) {
            if (oc_load(&nodes[node].stale) || !oc_replace(&nodes[node].stale, false, true))
                break;
            above = parent(nodes, node, OC_LEFT);
            if (!above)
                claimed.second = node;
            else if (nodes[node].level == SHARED_LEVEL)
                claimed.first = node;
        }
        pairs[i] = claimed;
    }
}

static void add_up_lower(const struct batch *batch, size_t first, size_t end)
{
    const oc_pair *claimed = batch->input;
    for (size_t i = first; i < end; i++)
        if (claimed[i].first)
            add_up(batch->nodes, claimed[i].first);
}

static void add_up_upper(const struct batch *batch, size_t first, size_t end)
{
    const oc_pair *claimed = batch->input;
    for (size_t i = first; i < end; i++)
        if (claimed[i].second)
            add_up(batch->nodes, claimed[i].second);
}

void oc_skip_refresh(struct oc_skip_lists *lists, oc_pair *changed, size_t count)
{
    run(lists, claim_some, NULL, changed, count);
    run(lists, add_up_lower, changed, NULL, count);
    run(lists, add_up_upper, changed, NULL, count);
}

bool oc_skip_sum(const struct oc_skip_lists *lists, uint32_t first, uint32_t last, uint64_t *sum)
{
    const struct oc_skip_node *nodes = lists->nodes;
    *sum = nodes[last].tally.value;
    while (first != last && first && last) {
        if (!nodes[first].covered) {
            *sum += nodes[first].tally.value;
            first = nodes[first].next[OC_RIGHT];
        } else if (!nodes[last].covered) {
            last = nodes[last].next[OC_LEFT];
            *sum += nodes[last].tally.value;
        } else {
            first++;
            last++;
        }
    }
    return first == last;
}

struct oc_tally oc_ring_tally(const struct oc_skip_lists *lists, uint32_t ring)
{
    struct oc_tally sum = {0};
    uint32_t node = ring;
    do {
        add_tally(&sum, &lists->nodes[node].tally);
        node = lists->nodes[node].next[OC_RIGHT];
    } while (node != ring);
    return sum;
}

static bool visit_under(const struct oc_skip_node *nodes, uint32_t node, unsigned mark,
                        bool (*visit)(void *state, uint32_t label), void *state)
{
    if (nodes[node].tally.marks[mark] == 0)
        return true;
    if (nodes[node].level == 0)
        return visit(state, nodes[node].label);
    for (uint32_t child = node - 1; child; child = next_child(nodes, child))
        if (!visit_under(nodes, child, mark, visit, state))
            return false;
    return true;
}

void oc_ring_visit(const struct oc_skip_lists *lists, uint32_t ring, unsigned mark,
                   bool (*visit)(void *state, uint32_t label), void *state)
{
    uint32_t node = ring;
    while (visit_under(lists->nodes, node, mark, visit, state) &&
           (node = lists->nodes[node].next[OC_RIGHT]) != ring) {
    }
}

/* ---- Walking to the top ---- */

struct walk {
    uint32_t node, start, least; /* `start` is where it entered this level */
    enum oc_side side;
    size_t item;
};

static struct walk begin_walk(const struct oc_skip_node *nodes, const uint32_t *elements,
                              size_t item, enum oc_side side)
{
    __builtin_prefetch(&nodes[elements[item]]);
    return (struct walk){elements[item], elements[item], elements[item], side, item};
}

/* Goes up if it can, else sideways, without branching on which. A ring is known by the least node
 * of its top level. An open list turns the walk round once, and is known by where that ends.
 * Returns false at the end, with the answer in `least`. */
static inline bool step(const struct oc_skip_node *nodes, struct walk *walk)
{
    const uint32_t node = walk->node, up = -(uint32_t)nodes[node].covered;
    const uint32_t next = ((node + 1) & up) | (nodes[node].next[walk->side] & ~up);
    if (OC_UNLIKELY(next == 0)) {
        const bool turns = walk->side == OC_LEFT;
        *walk = (struct walk){node, 0, node, OC_RIGHT, walk->item};
        return turns;
    }
    if (OC_UNLIKELY(next == walk->start))
        return false;
    __builtin_prefetch(&nodes[next]);
    walk->node = next;
    walk->start = (next & up) | (walk->start & ~up);
    walk->least = (uint32_t)oc_min(walk->least | up, next);
    return true;
}

static void walk_all(const struct batch *batch, size_t first, size_t end, enum oc_side side)
{
    uint32_t *tops = batch->output;
    struct walk walks[LANES];
    size_t lanes = 0;
    while (lanes < LANES && first < end)
        walks[lanes++] = begin_walk(batch->nodes, batch->input, first++, side);
    while (lanes > 0)
        for (size_t lane = 0; lane < lanes; lane++) {
            struct walk *walk = &walks[lane];
            if (step(batch->nodes, walk))
                continue;
            if (tops)
                tops[walk->item] = walk->least;
            *walk = first < end ? begin_walk(batch->nodes, batch->input, first++, side)
                                : walks[--lanes];
        }
}

static void find_some(const struct batch *batch, size_t first, size_t end)
{
    walk_all(batch, first, end, OC_LEFT);
}

void oc_skip_find(const struct oc_skip_lists *lists, uint32_t *elements, size_t count)
{
    run(lists, find_some, elements, elements, count);
}

void oc_skip_warm(const struct oc_skip_lists *lists, const uint32_t *elements, size_t count)
{
    /* What a larger batch touches would not stay in the cache. */
    const struct batch batch = {.nodes = lists->nodes, .input = elements};
    for (unsigned side = OC_LEFT; side <= OC_RIGHT && count <= 2 * (size_t)ITEMS_PER_TASK; side++)
        walk_all(&batch, 0, count, side);
}
