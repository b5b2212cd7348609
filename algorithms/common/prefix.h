/* Phases of a greedy algorithm: the next vertices in some order, as many as memory holds.
 *
 * A greedy order hops all over the graph, and following it on disk would cost a pass for every
 * link of its longest chain of decisions. Fetching a whole prefix of the order at once, and
 * deciding it in memory, costs a pass for each phase.
 */
#ifndef OC_ALGORITHMS_COMMON_PREFIX_H
#define OC_ALGORITHMS_COMMON_PREFIX_H

#include <outcrop.h>

/* A vertex's place in the order, and the room that it wants. Vertices that share a key are chosen
 * together, even if they overflow the room; so those whose lists are to be held must not. */
struct oc_claim {
    uint64_t key;
    uint32_t size;
};

struct oc_ordering {
    const uint64_t *candidates; /* bits; all are linked vertices */
    struct oc_claim (*claim)(void *state, oc_vertex vertex);
    void *state;
    uint64_t last_key; /* no key is above it, and it is below UINT64_MAX */
};

struct oc_prefix {
    uint64_t *members; /* bits */
    uint32_t count;
    uint64_t bound; /* the members are the candidates with smaller keys; UINT64_MAX if all */
};

/* Chooses the first candidates whose sizes, each with `overhead`, add up to at most `room`. The
 * prefix may be cut short once it fills half of that, but is not empty unless there are none. */
void oc_choose_prefix(oc_run *run, const struct oc_ordering *order, uint64_t room,
                      uint32_t overhead, struct oc_prefix *prefix);

/* ---- A prefix with its lists in memory ---- */

struct oc_held_list {
    oc_vertex *neighbors;
    oc_vertex vertex;
    uint32_t count;
};

struct oc_held {
    oc_run *run;
    struct oc_prefix prefix;
    struct oc_held_list *lists; /* one for each member, by ascending vertex; then the neighbours */
    uint64_t *starts;           /* where in `lists` each block of vertices starts */
    uint64_t words;
};

/* What a held list takes beside its neighbours, in 32-bit words: its entry above, and one for
 * oc_keep_in_bits to write past its end. */
#define OC_HELD_OVERHEAD (sizeof(struct oc_held_list) / sizeof(oc_vertex) + 1)

/* Takes as many bytes for the lists as the run has room for, within the bounds of `bytes`, and
 * oc_held_bytes besides. The least must hold the largest size with its overhead. */
oc_status oc_held_create(oc_run *run, oc_need bytes, struct oc_held *held);
uint64_t oc_held_bytes(const oc_run *run);

/* Replaces what is held by the next prefix, and fetches its lists. Only neighbours in `among`
 * are kept, and a claim's size is a bound on their number. */
oc_status oc_hold_prefix(struct oc_held *held, oc_edges *edges, oc_direction direction,
                         const struct oc_ordering *order, const uint64_t *among);

#endif
