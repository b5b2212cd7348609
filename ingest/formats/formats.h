/* The formats of other graph tools. Those with tests of bytes are not text. */
#ifndef OC_INGEST_FORMATS_FORMATS_H
#define OC_INGEST_FORMATS_FORMATS_H

#include <limits.h>

#include "ingest/text/feed.h"

oc_status oc_read_graphml(struct oc_input *input);
oc_status oc_read_gml(struct oc_input *input);
oc_status oc_read_pajek(struct oc_input *input);
oc_status oc_read_gdf(struct oc_input *input);
oc_status oc_read_lgl(struct oc_input *input);
oc_status oc_read_sif(struct oc_input *input);
oc_status oc_read_triples(struct oc_input *input);
oc_status oc_read_matrix(struct oc_input *input);
oc_status oc_read_npy(struct oc_input *input);
oc_status oc_read_parquet(struct oc_input *input);
oc_status oc_read_parquet_vertices(struct oc_input *input);
oc_status oc_read_webgraph(struct oc_input *input);

bool oc_is_graphml(const struct oc_sample *sample);
bool oc_is_gml(const struct oc_sample *sample);
bool oc_is_pajek(const struct oc_sample *sample);
bool oc_is_gdf(const struct oc_sample *sample);
bool oc_is_lgl(const struct oc_sample *sample);
bool oc_is_sif(const struct oc_sample *sample);
bool oc_is_triples(const struct oc_sample *sample);
bool oc_is_adjacency_matrix(const struct oc_sample *sample);

bool oc_starts_npy(struct oc_chars bytes);
bool oc_starts_parquet(struct oc_chars bytes);
bool oc_starts_archive(struct oc_chars bytes);

/* Whether `path` is a WebGraph's base name or one of its two files. `graph` is then BASE.graph. */
bool oc_find_webgraph(const char *path, char graph[PATH_MAX]);

/* Reads the graph in a zip or tar archive, in `format` unless that is NULL. */
struct oc_input_format;
oc_status oc_read_archive(struct oc_input *input, const struct oc_input_format *format);

/* Reads a weight in a format where any edge may have one, and the others weigh 1. Declare the
 * weights at the end, as `input->weighted` is then. */
static inline oc_status oc_take_optional_weight(struct oc_input *input, uint64_t line,
                                                struct oc_chars token, double *weight)
{
    char point;
    if (input->reading->options->no_weights)
        return OC_OK;
    input->weighted = true;
    return oc_parse_weight(input, line, token, weight, &point);
}

/* GML and Pajek give each vertex a number, and a label besides. */
static inline void oc_remark_on_labels(struct oc_input *input)
{
    if (oc_first_remark(input->reading, OC_REMARK_LABELS))
        oc_notice(input->text.context, "%s: vertices are known by their ids, not by their labels",
                  input->text.name);
}

#endif
