/* What the formats of export share. Arcs are sorted by rank, and then spelled in parallel a stretch
 * at a time. A format is a heading and one or more passes over the arcs. */
#ifndef OC_GRAPH_EXPORT_WRITER_H
#define OC_GRAPH_EXPORT_WRITER_H

#include "graph/export_order.h"
#include "output/id_queue.h"
#include "output/sink.h"
#include "output/spell.h"

/* Whole weights below this are written with all their digits, as readers of integers need. */
#define OC_LARGEST_WHOLE_WEIGHT 1e18

/* The room for a line, names aside. */
#define OC_ARC_ROOM ((size_t)4 * OC_NUMBER_ROOM)

struct oc_exporter {
    oc_context *context;
    struct oc_graph *graph;
    oc_edges *edges;                    /* the graph's, or a view of them */
    const struct oc_arc_filter *filter; /* or NULL */
    const char *path;
    char separator;
    uint64_t memory; /* for sorts, ranks and ids */
    struct oc_sink *sink;
    struct oc_lanes *arcs;
    struct oc_id_reader ids;
    struct oc_id_queue targets; /* if their ids are too many to hold */
    bool exact;                 /* see ingest/text/exact.h */
    uint64_t lines;             /* of arcs or vertices, for the measure of contention */
};

/* Runs `work` with an exporter that has its memory and its ids, and clears up after it. */
oc_status oc_with_exporter(struct oc_graph *graph, const char *path,
                           oc_status (*work)(struct oc_exporter *exporter, void *state),
                           void *state);

/* Sorts the arcs, as oc_order_arcs does, so that they end up taking at most `kept` bytes. */
oc_status oc_sort_arcs(struct oc_exporter *exporter, bool once, uint64_t kept);

/* Some arcs in order, as records of oc_order_arcs. */
struct oc_arcs {
    const uint64_t *records;
    size_t count, words;
    uint64_t place;  /* of the first, among all */
    uint64_t unseen; /* the rank after the source of the arc before; 0 at the start */
};

static inline uint32_t oc_arc_source(const struct oc_arcs *arcs, size_t i)
{
    return (uint32_t)(arcs->records[i * arcs->words] >> 32);
}

static inline uint32_t oc_arc_target(const struct oc_arcs *arcs, size_t i)
{
    return (uint32_t)arcs->records[i * arcs->words];
}

static inline double oc_arc_weight(const struct oc_arcs *arcs, size_t i)
{
    double weight = 1;
    if (arcs->words == 2)
        memcpy(&weight, arcs->records + 2 * i + 1, sizeof weight);
    return weight;
}

char *oc_spell_weight(char *out, double weight);

/* The separator and the weight, if there are weights. */
static inline char *oc_spell_any_weight(const struct oc_exporter *exporter, char *out,
                                        const struct oc_arcs *arcs, size_t i)
{
    if (arcs->words == 1)
        return out;
    *out = exporter->separator;
    return oc_spell_weight(out + 1, oc_arc_weight(arcs, i));
}

static inline void oc_end_line(struct oc_piece *piece, char *end)
{
    *end = '\n';
    piece->next = end + 1;
}

/* Passes all arcs to `spell`, in parallel, each time with a piece to fill. With `closed`, a last
 * arc comes from one past the last vertex, for formats that give every vertex a line. */
typedef oc_status oc_arc_speller(struct oc_exporter *exporter, const struct oc_arcs *arcs,
                                 struct oc_piece *piece);
oc_status oc_write_arcs(struct oc_exporter *exporter, oc_arc_speller *spell, bool closed);

/* The same for a pass that writes nothing, with at most this many arcs at a time. */
#define OC_VISITED_ARCS 1024
oc_status oc_visit_arcs(struct oc_exporter *exporter,
                        oc_status (*visit)(struct oc_exporter *exporter, const struct oc_arcs *arcs,
                                           unsigned worker));

/* Sorts the edges for a list that has their ids. The sources ascend. The targets' ids are held if
 * they fit, and otherwise the second call must queue them. */
oc_status oc_order_edges(struct oc_exporter *exporter, bool *queues);
oc_status oc_queue_targets(struct oc_exporter *exporter);

/* `cursor` starts at 0 for each piece. */
static inline oc_status oc_name_target(const struct oc_exporter *exporter,
                                       const struct oc_arcs *arcs, size_t i, size_t *cursor,
                                       struct oc_name *room, struct oc_id *id)
{
    const struct oc_id_reader *ids = &exporter->ids;
    if (ids->held.count > 0 && i + 2 * OC_IDS_AHEAD < arcs->count)
        oc_prefetch_ids(ids, oc_arc_target(arcs, i + OC_IDS_AHEAD),
                        oc_arc_target(arcs, i + 2 * OC_IDS_AHEAD));
    return exporter->targets.reader
               ? oc_queued_id(&exporter->targets, arcs->place + i, cursor, room, id)
               : oc_scattered_id(ids, oc_arc_target(arcs, i), room, id);
}

oc_status oc_write_heading(const struct oc_exporter *exporter, const char *format, ...)
    OC_PRINTF(2);

/* The formats. */
oc_status oc_export_edges(struct oc_exporter *exporter);
oc_status oc_export_parquet(struct oc_exporter *exporter);
oc_status oc_export_vertices(struct oc_exporter *exporter);
oc_status oc_export_matrix_market(struct oc_exporter *exporter);
oc_status oc_export_metis(struct oc_exporter *exporter);
oc_status oc_export_dimacs(struct oc_exporter *exporter);
oc_status oc_export_ligra(struct oc_exporter *exporter);

#endif
