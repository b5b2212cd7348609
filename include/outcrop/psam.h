/* Vertex subsets and the edge map: frontier algorithms in O(n) memory, with read-only edges.
 *
 * The vocabulary is Ligra's (Shun and Blelloch, 2013), under the memory bound of Sage (Dhulipala
 * and others, 2020). Everything here lives in run memory, and fails only for memory, a read or
 * cancellation.
 */
#ifndef OUTCROP_PSAM_H
#define OUTCROP_PSAM_H

#include "gather.h"

OC_BEGIN_DECLS

/* Run memory with a word for each vertex, every one set to `value`. */
OC_API oc_status oc_new_filled(oc_run *run, uint32_t **words, uint32_t value);

/* ---- Subsets ---- */

/* A set of vertices. Adding is safe from any thread; the other calls belong between parallel
 * steps. Small sets cost time in proportion to their size. */
typedef struct oc_subset oc_subset;

/* Makes an empty subset, which counts for oc_subset_bytes in `need`. */
OC_API oc_status oc_subset_create(oc_run *run, oc_subset **subset);
OC_API uint64_t oc_subset_bytes(const oc_run *run);
OC_API void oc_subset_free(oc_subset *subset);

/* True if the vertex is new. */
OC_API bool oc_subset_add(oc_subset *subset, oc_vertex vertex);
/* Adds many, in any order, repeats allowed; faster than one at a time. */
OC_API void oc_subset_add_all(oc_subset *subset, const oc_vertex *vertices, uint32_t count);
/* The same without atomic updates, for a caller that has the subset to itself. */
OC_API void oc_subset_add_alone(oc_subset *subset, const oc_vertex *vertices, uint32_t count);
/* Exchanges the members of two subsets of one run, in constant time. */
OC_API void oc_subset_swap(oc_subset *a, oc_subset *b);
OC_API void oc_subset_clear(oc_subset *subset);
OC_API void oc_subset_fill(oc_subset *subset);
OC_API uint32_t oc_subset_size(oc_subset *subset);

/* The members, for FETCHEDGES; valid until the subset changes. */
OC_API oc_vertices oc_subset_members(oc_subset *subset);

/* A bit for each vertex, for oc_has_bit; valid until the subset is given to oc_edge_map. */
OC_API const uint64_t *oc_subset_bits(const oc_subset *subset);

static inline bool oc_subset_is_empty(oc_subset *subset)
{
    return oc_subset_size(subset) == 0;
}

/* Calls `visit` on every member, in parallel unless there are few. */
OC_API void oc_vertex_map(oc_subset *subset, void (*visit)(void *state, oc_vertex vertex),
                          void *state);

/* Keeps the members for which `keep` is true, asking each once, in parallel unless there are few.
 */
OC_API void oc_vertex_filter(oc_subset *subset, bool (*keep)(void *state, oc_vertex vertex),
                             void *state);

/* ---- Sums over neighbours ---- */

/* For each vertex with edges in `direction` (OC_OUT or OC_IN), sets sums[v] to the sum of `values`
 * over its neighbours, each times the edge's weight if `weighted`. Other sums are left alone. Both
 * arrays are of `type`, OC_FLOAT or OC_DOUBLE. The order of additions does not depend on threads.
 */
OC_API oc_status oc_sum_neighbors(oc_edges *edges, oc_direction direction, bool weighted,
                                  oc_type type, const void *values, void *sums);

/* ---- The edge map ---- */

enum {
    OC_BACKWARD = 1 << 0,   /* follow edges from head to tail */
    OC_EITHER_WAY = 1 << 1, /* follow edges both ways; two opposite arcs are applied twice */
    OC_WEIGHTED = 1 << 2,   /* pass real weights, not 1 */
    OC_FIRST_WINS =
        1 << 3,           /* one update settles a vertex, so a pull tries first neighbours first */
    OC_PUSH_ONLY = 1 << 4 /* fetch only the frontier's lists, each once */
};

/* Made by OC_EDGE_OPERATOR. */
typedef struct oc_edge_operator {
    unsigned flags;
    bool (*is_open)(void *state, oc_vertex vertex);
    uint64_t (*open_bits)(void *state, oc_vertex first, unsigned count);
    uint32_t (*push)(void *state, const oc_batch *batch, oc_vertex *reached);
    uint32_t (*pull)(void *state, const oc_batch *batch, const uint64_t *frontier,
                     oc_vertex *reached);
} oc_edge_operator;

/* Applies an operator to the edges that leave `frontier`, and replaces the frontier by the
 * vertices for which an update returned true. It pushes from a small frontier and pulls into the
 * open vertices from a large one, then ends a round. `flags` add to the operator's own. */
OC_API oc_status oc_edge_map(oc_edges *edges, oc_subset *frontier, const oc_edge_operator *step,
                             void *state, unsigned flags);

/* Defines the operator NAME from two functions of your state, which are inlined into its loops:
 *
 *     bool IS_OPEN(State *state, oc_vertex to)       may an edge still change `to`?
 *     bool UPDATE(State *state, oc_vertex from, oc_vertex to, double weight)
 *
 * UPDATE runs only after IS_OPEN said yes, but other updates to `to` may have come between, and may
 * be under way on other threads. It must be atomic. */
#define OC_EDGE_OPERATOR(NAME, State, IS_OPEN, UPDATE, FLAGS)                                      \
    static bool NAME##_is_open(void *state, oc_vertex vertex)                                      \
    {                                                                                              \
        return IS_OPEN((State *)state, vertex);                                                    \
    }                                                                                              \
    static uint64_t NAME##_open_bits(void *state, oc_vertex first, unsigned count)                 \
    {                                                                                              \
        uint8_t open[64] = {0};                                                                    \
        for (unsigned i = 0; i < count; i++)                                                       \
            open[i] = IS_OPEN((State *)state, first + i);                                          \
        return oc_pack_bits(open);                                                                 \
    }                                                                                              \
    static uint32_t NAME##_push(void *state, const oc_batch *batch, oc_vertex *reached)            \
    {                                                                                              \
        /* The open edges are picked out first, without a branch to mispredict. */                 \
        const oc_vertex *to = batch->neighbors;                                                    \
        uint32_t open = 0, count = 0;                                                              \
        for (uint32_t edge = 0, edges = batch->edge_count; edge < edges; edge++)                   \
            OC_APPEND_IF(reached, open, edge, IS_OPEN((State *)state, to[edge]));                  \
        oc_vertex from[OC_BATCH_EDGES + OC_BATCH_SLACK];                                           \
        oc_spread_vertices(batch, from);                                                           \
        for (uint32_t i = 0; i < open; i++) {                                                      \
            const uint32_t edge = reached[i];                                                      \
            reached[count] = to[edge];                                                             \
            count += UPDATE((State *)state, from[edge], to[edge], oc_weight_at(batch, to + edge)); \
        }                                                                                          \
        return count;                                                                              \
    }                                                                                              \
    static uint32_t NAME##_pull(void *state, const oc_batch *batch, const uint64_t *frontier,      \
                                oc_vertex *reached)                                                \
    {                                                                                              \
        uint32_t count = 0, hits = 0;                                                              \
        if (batch->edge_count == batch->span_count) { /* a first neighbour is a toss-up */         \
            const oc_vertex *from = batch->neighbors;                                              \
            for (uint32_t edge = 0, edges = batch->edge_count; edge < edges; edge++)               \
                OC_APPEND_IF(reached, hits, edge, oc_has_bit(frontier, from[edge]));               \
            for (uint32_t i = 0; i < hits; i++) {                                                  \
                const uint32_t edge = reached[i];                                                  \
                const oc_vertex to = reached[count] = batch->spans[edge].vertex;                   \
                count += IS_OPEN((State *)state, to) &&                                            \
                         UPDATE((State *)state, from[edge], to, oc_weight_at(batch, from + edge)); \
            }                                                                                      \
            return count;                                                                          \
        }                                                                                          \
        OC_FOR_EACH_SPAN (batch, span) {                                                           \
            const oc_vertex to = span->vertex;                                                     \
            bool changed = false;                                                                  \
            for (const oc_vertex *from = span->neighbors, *end = from + span->count; from < end;   \
                 from++) {                                                                         \
                if (!oc_has_bit(frontier, *from))                                                  \
                    continue;                                                                      \
                if (!IS_OPEN((State *)state, to))                                                  \
                    break;                                                                         \
                changed |= UPDATE((State *)state, *from, to, oc_weight_at(batch, from));           \
                if (changed && ((FLAGS)&OC_FIRST_WINS))                                            \
                    break;                                                                         \
            }                                                                                      \
            reached[count] = to;                                                                   \
            count += changed;                                                                      \
        }                                                                                          \
        return count;                                                                              \
    }                                                                                              \
    static const oc_edge_operator NAME = {FLAGS, NAME##_is_open, NAME##_open_bits, NAME##_push,    \
                                          NAME##_pull}

static inline double oc_weight_at(const oc_batch *batch, const oc_vertex *neighbor)
{
    return batch->weights ? batch->weights[neighbor - batch->neighbors] : 1;
}

/* Writes each span's vertex beside each of its edges, and up to 7 entries past the last. */
OC_API void oc_spread_vertices(const oc_batch *batch, oc_vertex *vertices);

/* Turns 64 bytes, each 0 or 1, into 64 bits. The product gathers eight bytes' bits in its top. */
static inline uint64_t oc_pack_bits(const uint8_t *bytes)
{
    uint64_t bits = 0;
    for (size_t i = 0; i < 64; i += 8) {
        uint64_t eight;
        __builtin_memcpy(&eight, bytes + i, 8);
        bits |= (eight * 0x0102040810204080ULL >> 56) << i;
    }
    return bits;
}

OC_END_DECLS

#endif
