/* Writes a stored graph: places its sections, which pens fill, then adds the checksums and the
 * header.
 *
 * Several sections may be open at once if their sizes are known. One of unknown size must be the
 * last opened until it is closed. Only oc_section_seek is for several threads at a time.
 */
#ifndef OC_STORAGE_WRITER_H
#define OC_STORAGE_WRITER_H

#include "storage/format.h"
#include "storage/pen.h"

#define OC_SIZE_UNKNOWN UINT64_MAX

struct oc_writer;

/* `file` is empty, and stays the caller's. The writer keeps `memory` bytes of checksums at most. */
oc_status oc_writer_create(struct oc_file *file, uint64_t memory, struct oc_writer **writer);
void oc_writer_destroy(struct oc_writer *writer); /* NULL is ignored */

void oc_section_open(struct oc_writer *writer, enum oc_section_name name, uint64_t size);

/* Moves a pen to `offset` within an open section. */
oc_status oc_section_seek(struct oc_writer *writer, enum oc_section_name name, uint64_t offset,
                          struct oc_pen *pen);

/* For when pens have written each of its `size` bytes, and have been lifted. */
oc_status oc_section_close(struct oc_writer *writer, enum oc_section_name name, uint64_t size);

/* Reads back a little of a closed section. */
oc_status oc_writer_read(struct oc_writer *writer, enum oc_section_name name, uint64_t offset,
                         void *bytes, size_t size);

/* With every section closed, completes `header`, whose counts and flags are set, and the file. */
oc_status oc_writer_finish(struct oc_writer *writer, struct oc_header *header,
                           uint64_t *file_bytes);

#endif
