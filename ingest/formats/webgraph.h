/* What BASE.properties says about BASE.graph. */
#ifndef OC_INGEST_FORMATS_WEBGRAPH_H
#define OC_INGEST_FORMATS_WEBGRAPH_H

#include "ingest/formats/formats.h"

enum oc_webgraph_field {
    OC_FIELD_OUTDEGREES,
    OC_FIELD_REFERENCES,
    OC_FIELD_BLOCK_COUNTS,
    OC_FIELD_BLOCKS,
    OC_FIELD_INTERVALS,
    OC_FIELD_RESIDUALS,
    OC_WEBGRAPH_FIELDS
};

enum oc_webgraph_code {
    OC_CODE_GAMMA,
    OC_CODE_DELTA,
    OC_CODE_UNARY,
    OC_CODE_ZETA
};

struct oc_webgraph_properties {
    uint64_t nodes, arcs, window, shortest_interval, zeta;
    enum oc_webgraph_code codes[OC_WEBGRAPH_FIELDS];
    bool little_endian;
};

oc_status oc_read_webgraph_properties(oc_context *context, const char *graph,
                                      struct oc_webgraph_properties *properties);

#endif
