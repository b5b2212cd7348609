/* A worker's way to the builder: ids are checked, classed as numbers or names, and batched.
 *
 * "1.0" is the vertex 1 if all ids are integers, but a name of its own if any is not, and the first
 * name may be on the last line of a pipe. Edges with such ids wait, as they were spelled, until
 * everything has been read. So do those of a bipartite list, whose right side is numbered after the
 * left.
 */
#ifndef OC_INGEST_TEXT_FEED_H
#define OC_INGEST_TEXT_FEED_H

#include "ingest/text/input.h"
#include "storage/format.h"

#define OC_FEED_EDGES 512

/* Edges or lone vertices, with ids as text. */
struct oc_spelled {
    uint32_t count, used;
    bool lone, weighted, bipartite;
    double weights[OC_FEED_EDGES];
    uint16_t lengths[OC_FEED_EDGES][2];
    char text[6 * OC_MAX_NAME_BYTES];
};

struct oc_feed {
    struct oc_input *input;
    unsigned worker;         /* among those of the input */
    unsigned builder_worker; /* among all */
    size_t count, lone_count;
    uint64_t sources[OC_FEED_EDGES], targets[OC_FEED_EDGES], lone[OC_FEED_EDGES];
    double weights[OC_FEED_EDGES];
    struct oc_spelled names, undecided;
};

static inline struct oc_feed *oc_feed_of(const struct oc_input *input, unsigned worker)
{
    return &input->feeds[worker];
}

oc_status oc_flush_numbers(struct oc_feed *feed);

/* The weight counts only if the input is weighted. */
static inline oc_status oc_feed_edge(struct oc_feed *feed, uint64_t source, uint64_t target,
                                     double weight)
{
    const size_t at = feed->count++;
    feed->sources[at] = source;
    feed->targets[at] = target;
    feed->weights[at] = weight;
    return at + 1 < OC_FEED_EDGES ? OC_OK : oc_flush_numbers(feed);
}

/* An edge between ids of any kind or, if `target` is NULL, a vertex. */
oc_status oc_feed_cells(struct oc_feed *feed, uint64_t line, const struct oc_text_cell *source,
                        const struct oc_text_cell *target, double weight);

/* Before and after each file, and after the last. */
void oc_feeds_begin(struct oc_input *input);
oc_status oc_feeds_end(struct oc_input *input);
oc_status oc_feed_undecided(struct oc_reading *reading);

/* Gives the notices that no earlier file has called for. */
void oc_remark_on_names(struct oc_reading *reading, const char *file,
                        const struct oc_name_findings *names);

#endif
