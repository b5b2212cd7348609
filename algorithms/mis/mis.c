/* Maximal independent set: the one that the greedy rule picks in a random order of the vertices.
 *
 * Each phase holds the lists of the earliest undecided vertices. In sweeps over those, a vertex
 * with no earlier undecided neighbour joins, and its neighbours are out (Blelloch, Fineman and
 * Shun, 2012). A few phases put most vertices out before their lists are ever wanted.
 *
 * Lists are read as they are stored, out and in, since repeats and loops do no harm.
 *
 * Work O(m log n) at worst, memory O(n) words, and each list is read at most once.
 */
#include "mis.h"

#include <string.h>

#include "../common/degrees.h"
#include "../common/need.h"
#include "../common/prefix.h"
#include "../common/priority.h"

/* Up to this many workers mark what they decide apart, which is an eighth faster than atomic
 * updates. More would take memory of threads times vertices. */
#define MOST_WORKERS_APART 8

struct mis {
    oc_run *run;
    uint64_t salt;
    const uint32_t *ranks;
    uint8_t *degrees;
    uint64_t *undecided;
    uint64_t **decided; /* bits for each worker; NULL if there are too many workers */
    uint32_t words;     /* of one set of bits */
    uint8_t *members;
    struct oc_held held;
};

static inline uint32_t priority_of(const struct mis *mis, oc_vertex v)
{
    return oc_priority(mis->salt, mis->ranks[v]);
}

static struct oc_claim claim_of(void *state, oc_vertex v)
{
    const struct mis *mis = state;
    return (struct oc_claim){priority_of(mis, v), oc_degree_bound(mis->degrees[v])};
}

static bool must_wait(const struct mis *mis, const struct oc_held_list *list)
{
    const uint32_t own = priority_of(mis, list->vertex);
    for (const oc_vertex *u = list->neighbors; u < list->neighbors + list->count; u++)
        if (oc_has_bit(mis->held.prefix.members, *u) && priority_of(mis, *u) < own)
            return true;
    return false;
}

static void decide(const struct mis *mis, const struct oc_held_list *list)
{
    if (!mis->decided) {
        oc_claim_bit(mis->undecided, list->vertex);
        for (uint32_t i = 0; i < list->count; i++)
            oc_claim_bit(mis->undecided, list->neighbors[i]);
        return;
    }
    uint64_t *decided = mis->decided[oc_this_worker()];
    oc_set_bit(decided, list->vertex);
    for (uint32_t i = 0; i < list->count; i++)
        oc_set_bit(decided, list->neighbors[i]);
}

/* Lets in each held vertex that has nothing to wait for. */
static void admit(const struct mis *mis)
{
    const uint32_t count = mis->held.prefix.count;
    OC_PARALLEL_FOR(mis->run, schedule(dynamic, 1024) if (count > OC_FEW_VERTICES))
    for (uint32_t i = 0; i < count; i++) {
        const struct oc_held_list *list = &mis->held.lists[i];
        if (!oc_has_bit(mis->held.prefix.members, list->vertex) || must_wait(mis, list))
            continue;
        mis->members[list->vertex] = 1;
        decide(mis, list);
    }
}

/* Takes what has been decided out of the prefix. True if any of it is left. */
static bool retire_decided(const struct mis *mis)
{
    const unsigned apart = mis->decided ? oc_threads(mis->run) : 0;
    uint64_t left = 0;
    OC_PARALLEL_FOR(mis->run, reduction(| : left) if (mis->words > OC_FEW_VERTICES))
    for (size_t word = 0; word < mis->words; word++) {
        for (size_t worker = 0; worker < apart; worker++)
            mis->undecided[word] &= ~mis->decided[worker][word];
        left |= mis->held.prefix.members[word] &= mis->undecided[word];
    }
    return left != 0;
}

static oc_need held_need(const oc_run *run)
{
    const uint64_t linked = oc_run_shape(run)->linked;
    const uint64_t longest = 4 * (oc_both_ways_degree(run) * 9 / 8 + OC_HELD_OVERHEAD);
    return (oc_need){longest + 2 * linked, longest + 12 * linked};
}

static oc_status start(oc_run *run, struct mis *mis)
{
    const uint32_t n = oc_vertex_count(run), linked = oc_run_shape(run)->linked;
    *mis = (struct mis){
        .run = run, .salt = oc_priority_salt(oc_seed(run)), .words = oc_bit_words(linked)};
    OC_TRY(oc_run_ranks(run, &mis->ranks));
    OC_TRY(OC_NEW(run, &mis->members, n));
    memset(mis->members + linked, 1, n - linked);
    OC_TRY(oc_new_bits(run, &mis->undecided, linked));
    if (oc_threads(run) <= MOST_WORKERS_APART)
        OC_TRY(OC_NEW_PER_WORKER(run, &mis->decided, mis->words));
    OC_TRY(oc_round_degrees(run, &mis->degrees));
    return oc_held_create(run, held_need(run), &mis->held);
}

static oc_status find_independent_set(oc_run *run)
{
    struct mis mis;
    OC_TRY(start(run, &mis));
    const struct oc_ordering order = {mis.undecided, claim_of, &mis, UINT32_MAX};
    do {
        OC_TRY(oc_hold_prefix(&mis.held, oc_run_edges(run), OC_BOTH, &order, mis.undecided));
        do
            admit(&mis);
        while (retire_decided(&mis));
        OC_TRY(oc_end_round(run, mis.held.prefix.count, 0));
    } while (mis.held.prefix.bound != UINT64_MAX);

    const uint32_t n = oc_vertex_count(run);
    uint32_t size = 0;
#pragma omp simd reduction(+ : size)
    for (size_t v = 0; v < n; v++)
        size += mis.members[v];
    oc_report_count(run, "size", size);
    return oc_answer_column(run, "member", OC_UINT8, mis.members);
}

static oc_need need(const oc_run *run)
{
    const uint64_t n = oc_vertex_count(run), linked = oc_run_shape(run)->linked;
    const uint64_t sets = 1 + oc_min(oc_threads(run), MOST_WORKERS_APART);
    return oc_need_with(5 * n + linked + sets * oc_bits_bytes(run) + oc_per_worker_bytes(run, 64) +
                            oc_held_bytes(run),
                        held_need(run));
}

const oc_algorithm oc_mis = {.size = sizeof(oc_algorithm),
                             .name = "mis",
                             .summary = "a maximal independent set",
                             .example = "",
                             .need = need,
                             .psam = find_independent_set,
                             .vcore = oc_mis_program,
                             .verify = oc_mis_check,
                             .verify_need = oc_mis_check_need};
