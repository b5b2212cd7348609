/* Writes a stored graph: sections as streams, then the checksums and the header.
 *
 * Several sections may be open at once if their sizes are known. One of unknown size must be the
 * last opened until it is closed. A writer is for one thread at a time.
 */
#ifndef OC_STORAGE_WRITER_H
#define OC_STORAGE_WRITER_H

#include "base/queue.h"
#include "storage/format.h"

#define OC_SIZE_UNKNOWN UINT64_MAX

struct oc_writer;

/* One half of the buffer fills while the other is on its way to the file. */
struct oc_section_writer {
    uint8_t *at, *end;
    struct oc_writer *writer;
    struct oc_section *section;
    uint8_t *buffer;
    uint32_t half_bytes;
    unsigned half;
    struct oc_ticket tickets[2];
    bool sized;
};

/* `file` is empty, and stays the caller's. The writer takes about `memory` bytes with four
 * sections open. */
oc_status oc_writer_create(struct oc_file *file, uint64_t memory, struct oc_writer **writer);
void oc_writer_destroy(struct oc_writer *writer); /* NULL is ignored */

/* The section writer lasts as long as the writer. */
oc_status oc_section_open(struct oc_writer *writer, enum oc_section_name name, uint64_t size,
                          struct oc_section_writer **section);
oc_status oc_section_close(struct oc_section_writer *section);

oc_status oc_section_write_long(struct oc_section_writer *section, const void *bytes, size_t size);

static inline oc_status oc_section_write(struct oc_section_writer *section, const void *bytes,
                                         size_t size)
{
    if (OC_UNLIKELY((size_t)(section->end - section->at) <= size))
        return oc_section_write_long(section, bytes, size);
    uint8_t *at = section->at;
    section->at = at + size;
    memcpy(at, bytes, size);
    return OC_OK;
}

/* Reads back a little of a closed section. */
oc_status oc_writer_read(struct oc_writer *writer, enum oc_section_name name, uint64_t offset,
                         void *bytes, size_t size);

/* With every section closed, completes `header`, whose counts and flags are set, and the file. */
oc_status oc_writer_finish(struct oc_writer *writer, struct oc_header *header,
                           uint64_t *file_bytes);

#endif
