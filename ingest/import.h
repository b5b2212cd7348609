/* Import from the inside. */
#ifndef OC_INGEST_IMPORT_H
#define OC_INGEST_IMPORT_H

#include "ingest/builder.h"

/* As oc_import, but into a new scratch file, ready for oc_graph_from_file. On failure `file` is
 * closed. */
oc_status oc_import_to_scratch(oc_context *context, const char *const *inputs, size_t count,
                               const oc_import_options *options, struct oc_file *file,
                               oc_import_report *report);

/* The two halves of oc_importer_finish. The second builds into a draft, which it publishes, or into
 * a scratch file. The caller closes the file, also after a failure. */
oc_status oc_open_graph_draft(oc_context *context, const char *output, struct oc_file *file);
oc_status oc_importer_finish_into(oc_importer *importer, struct oc_file *file,
                                  oc_import_report *report);

/* Between the library's structs and a caller's, which may be shorter, or NULL. */
oc_status oc_adopt_import_options(oc_context *context, const oc_import_options *given,
                                  oc_import_options *options);
void oc_deliver_report(const oc_import_report *made, oc_import_report *report);

/* Feeds `builder` from users' files; defined in ingest/text/. `paths` are files and "-": folders
 * have been replaced by their parts. Every option is filled in, and `options->vertices` is read
 * here too. It takes at most `memory` bytes with one thread, uses more threads as far as the budget
 * allows, and frees all before it returns.
 *
 * `rules` arrives as the options ask, directed by default, and leaves as the format decides. Of
 * `report`, it sets `format`, `compression` and `header`. */
oc_status oc_read_inputs(oc_context *context, const char *const *paths, size_t count,
                         const oc_import_options *options, uint64_t memory,
                         struct oc_builder *builder, struct oc_build_rules *rules,
                         oc_import_report *report);

/* The same from an Arrow stream, for a reading that has its first members. */
struct ArrowArrayStream;
struct oc_reading;
oc_status oc_read_arrow(struct oc_reading *reading, struct ArrowArrayStream *stream);

#endif
