/* A worker's way to the builder: ids are checked, classed as numbers or names, and batched.
 *
 * "1.0" is the vertex 1 if all ids are integers, but a name of its own if any is not, and the first
 * name may be on the last line of a pipe. Edges with such ids wait, as they were spelled, until
 * everything has been read. So do those of a bipartite list, whose right side is numbered after the
 * left, and the reverses of undirected rows, which count only if some other row is directed.
 */
#ifndef OC_INGEST_TEXT_FEED_H
#define OC_INGEST_TEXT_FEED_H

#include "ingest/text/input.h"
#include "storage/format.h"

#define OC_FEED_EDGES 512

enum oc_entry {
    OC_ENTRY_EDGE,
    OC_ENTRY_REVERSE,
    OC_ENTRY_VERTEX
};

/* Entries with ids as text. */
struct oc_spelled {
    uint32_t count, used;
    bool weighted, bipartite;
    uint8_t entries[OC_FEED_EDGES]; /* enum oc_entry */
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
    struct oc_tallies tallies;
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

/* The same for a row that has a direction of its own. Unless the options choose, the graph is
 * undirected if all such rows are. */
oc_status oc_feed_directed(struct oc_feed *feed, uint64_t line, const struct oc_text_cell ends[2],
                           double weight, bool directed);

/* A row that lacks an end, or both: those are NULL. `shown` is the row, for a message. */
oc_status oc_feed_incomplete(struct oc_feed *feed, uint64_t line, struct oc_chars shown,
                             const struct oc_text_cell *const ends[2]);

/* Whether, from this line on, names need no more than oc_feed_names does with them. */
static inline bool oc_takes_bare_names(const struct oc_input *input, uint64_t line)
{
    return oc_load(&input->names.first_line) < line && !oc_has_spaces(input) &&
           !input->reading->mirror && !input->reading->bipartite;
}

/* Edges between valid names, which stay where they are and have OC_TOKEN_SLACK after them. */
static inline oc_status oc_feed_names(struct oc_feed *feed, const struct oc_token *sources,
                                      const struct oc_token *targets, const double *weights,
                                      size_t count)
{
    return count == 0
               ? OC_OK
               : oc_builder_add_padded(feed->input->reading->builder, feed->builder_worker, sources,
                                       targets, feed->input->weighted ? weights : NULL, count);
}

/* Before and after each file, and after the last. */
void oc_feeds_begin(struct oc_input *input);
oc_status oc_feeds_end(struct oc_input *input);
oc_status oc_feed_undecided(struct oc_reading *reading);

/* Gives the notices that no earlier file has called for. */
void oc_remark_on_names(struct oc_reading *reading, const char *file,
                        const struct oc_name_findings *names);

#endif
