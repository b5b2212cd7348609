/* The steps from a spool of edges to a stored graph, and what they hand on.
 *
 *   1. rank/, only for names and sparse numbers, replaces each id by its rank. From there on
 *      ids are dense, and an id less the smallest is called a key.
 *   2. oc_count_degrees tallies each key, and samples some lists.
 *   3. oc_choose_order decides how to number the vertices and code their lists; see order/.
 *   4. oc_number_vertices gives the keys that occur their vertices, and writes the id sections.
 *   5. oc_spread_arcs cuts the vertices into intervals, and sends each arc to its interval's log.
 *   6. oc_write_lists sorts each log, merges duplicates and codes the lists.
 *
 * Keys have one word each, a tally and later a vertex. If the words do not all fit, they are taken
 * a window at a time, and the edges are first sorted out by window.
 */
#ifndef OC_INGEST_BUILD_H
#define OC_INGEST_BUILD_H

#include "ingest/spool.h"
#include "logs/multilog.h"
#include "storage/writer.h"

/* A tally is how many ends of edges name a key, duplicates included, up to a limit. */
#define OC_TALLY_LIMIT (1U << 30)
#define OC_TALLY_DECLARED (1U << 31) /* the key was also given as a vertex */

struct oc_id_range {
    uint64_t first, count;
};

/* Granules divide the 32-bit numbers as floating point does: the first 2048 hold one each, and
 * later ones about a 2048th of those before them. Intervals are made of granules of vertices, which
 * are thus finest where the hubs are. */
#define OC_GRANULE_BITS 11
#define OC_GRANULES ((33 - OC_GRANULE_BITS) << OC_GRANULE_BITS)

static inline uint32_t oc_granule_of(uint32_t number)
{
    const uint32_t exponent_bias = 1023, fraction_bits = 52;
    const double shifted = (double)((int64_t)number + (1 << OC_GRANULE_BITS));
    return (uint32_t)(oc_get64(&shifted) >> (fraction_bits - OC_GRANULE_BITS)) -
           ((exponent_bias + OC_GRANULE_BITS) << OC_GRANULE_BITS);
}

static inline uint64_t oc_granule_start(uint32_t granule)
{
    const uint64_t octave = 1 << OC_GRANULE_BITS;
    return ((octave + granule % octave) << granule / octave) - octave;
}

/* An arc is logged as its code, from << vertex_bits | to, and then its weight. Only the low bytes
 * of the code are kept: its interval tells the rest. */
struct oc_arc_logs {
    struct oc_multilog *logs; /* out-arcs by interval, then in-arcs if the graph is directed */
    struct oc_multilog_plan plan;
    uint32_t intervals;
    uint64_t interval_weight; /* that none exceeds, unless it is a single granule */
    oc_vertex *starts;        /* of the intervals, and the end of the last */
    unsigned vertex_bits, code_bytes, record_bytes;
};

struct oc_build {
    oc_context *context;
    uint64_t memory; /* all that the steps have between them */
    /* What they would have with one thread. Choices that show in the file, and those between memory
     * and disk, go by this. */
    uint64_t lone_memory;
    struct oc_build_rules rules;
    enum oc_weight_type given_weights; /* holds every weight before duplicates are merged */
    struct oc_writer *writer;
    struct oc_header header;
    uint64_t edges_given, file_bytes;

    struct oc_spool *spool;
    struct oc_id_range declared; /* vertices, besides those in the spool */
    struct oc_id_range keys;     /* the ids from the smallest to the largest */
    bool ranked;                 /* the keys are ranks, and the users' ids have been written */

    uint32_t *window;
    uint32_t windows;     /* falls to 0 if every key turns out to be its own vertex */
    unsigned window_bits; /* a key's window is the bits above these */
    struct oc_file shelf; /* every window in turn, if there are several */

    struct oc_sample *sample;
    struct oc_order_plan *plan;
    bool has_heads;

    uint64_t *loads; /* the sum of the tallies in each granule */

    struct oc_arc_logs arcs;
};

static inline uint64_t oc_window_first(const struct oc_build *build, uint32_t window)
{
    return (uint64_t)window << build->window_bits;
}

static inline uint32_t oc_window_length(const struct oc_build *build, uint32_t window)
{
    return (uint32_t)oc_min(build->keys.count - oc_window_first(build, window),
                            (uint64_t)1 << build->window_bits);
}

/* The window starts zeroed. Loading and storing do nothing if it is the only one. */
oc_status oc_open_windows(struct oc_build *build);
void oc_close_windows(struct oc_build *build);
oc_status oc_load_window(struct oc_build *build, uint32_t window);
oc_status oc_store_window(struct oc_build *build, uint32_t window);

/* What keeps the edges as they were given. */
static inline uint64_t oc_spool_memory(const struct oc_build *build)
{
    return build->lone_memory / 6;
}

/* What a step gives to the pens that write its sections. */
static inline uint64_t oc_pen_memory(const struct oc_build *build)
{
    return build->memory / 30;
}

oc_status oc_count_degrees(struct oc_build *build);
oc_status oc_choose_order(struct oc_build *build);
oc_status oc_number_vertices(struct oc_build *build);
oc_status oc_spread_arcs(struct oc_build *build);
oc_status oc_write_lists(struct oc_build *build);

/* The most arcs that oc_write_lists can sort in one piece on each thread. */
uint64_t oc_sortable_arcs(const struct oc_build *build, uint64_t memory, unsigned threads);

oc_status oc_too_many_vertices(oc_context *context);

#endif
