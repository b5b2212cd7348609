/* The builder takes edges in any order, from several workers, and makes a stored graph.
 *
 * Until it is finished it only sets them aside, so nothing has to be known in advance: numbers and
 * names may be mixed, and direction and duplicates are settled last.
 */
#ifndef OC_INGEST_BUILDER_H
#define OC_INGEST_BUILDER_H

#include <outcrop/import.h>

#include "base/file.h"

struct oc_builder;

/* A name of 1 to OC_MAX_NAME_BYTES bytes, which need not end with a NUL. */
struct oc_token {
    const char *text;
    uint32_t length;
};

/* How far past a name some callers promise that memory can be read. */
#define OC_TOKEN_SLACK 16

/* What is settled last. */
struct oc_build_rules {
    bool directed; /* if not, give an edge once: its reverse is a duplicate */
    bool weighted; /* even if no weight was given, as in a weighted graph without edges */
    oc_duplicates duplicates;
    bool forces_order; /* otherwise it is chosen */
    uint32_t order;    /* an oc_order */
    bool used_once;    /* the file will not repay a search for communities */
};

/* While it is fed, a builder holds at most half of the memory that was available at its creation.
 * The other half is the feeder's, who should free it before oc_builder_finish takes all there is.
 */
oc_status oc_builder_create(oc_context *context, struct oc_builder **builder);
void oc_builder_destroy(struct oc_builder *builder); /* NULL is ignored */

/* Adds `count` edges or, if `targets` is NULL, the vertices in `sources`. Batches of hundreds or
 * more are fastest. `weights` may be NULL; if any batch has them, the others weigh 1. `worker` is
 * below context->threads, and no two threads may use one at once. */
oc_status oc_builder_add_numbers(struct oc_builder *builder, unsigned worker,
                                 const uint64_t *sources, const uint64_t *targets,
                                 const double *weights, size_t count);

/* Once any id is a name, all numbers, earlier and later, stand for their decimal spelling. */
oc_status oc_builder_add_names(struct oc_builder *builder, unsigned worker,
                               const struct oc_token *sources, const struct oc_token *targets,
                               const double *weights, size_t count);

/* The same, and faster, for names that are known to have a valid length and slack after them. */
oc_status oc_builder_add_padded(struct oc_builder *builder, unsigned worker,
                                const struct oc_token *sources, const struct oc_token *targets,
                                const double *weights, size_t count);

/* Adds the vertices numbered `first` to `first + count - 1`, from any thread. Ranges that touch or
 * overlap cost nothing until the builder is finished. Refuses more than OC_MAX_VERTICES. */
oc_status oc_builder_add_range(struct oc_builder *builder, unsigned worker, uint64_t first,
                               uint64_t count);

/* More exactly, what a feeder with one thread may take. It is the same for any number of threads,
 * and leaves enough over for small buffers of theirs. */
uint64_t oc_feeder_memory(const struct oc_builder *builder);

/* How many edges have been added. Not while they are being added, or once it is finished. */
uint64_t oc_builder_edges(const struct oc_builder *builder);

/* Writes the graph into `file`, an empty draft or scratch file, which the caller then publishes or
 * opens. Fills in `report` from `directed` to `bytes`, unless it is NULL. Call it once. */
oc_status oc_builder_finish(struct oc_builder *builder, const struct oc_build_rules *rules,
                            struct oc_file *file, oc_import_report *report);

#endif
