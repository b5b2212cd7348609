/* Writing a section that is an array in frames, from several threads; see storage/format.h. */
#ifndef OC_INGEST_FRAMER_H
#define OC_INGEST_FRAMER_H

#include "ingest/stash.h"
#include "storage/writer.h"

/* Its size is unknown until it is closed. */
struct oc_framer {
    oc_context *context;
    struct oc_writer *writer;
    enum oc_section_name section;
    uint64_t count;
    struct oc_turns turns; /* by part; they guard what follows */
    uint64_t words;
};

#define OC_LONGEST_FRAMED_PART (256 * OC_KIB)

void oc_framer_open(oc_context *context, struct oc_writer *writer, enum oc_section_name section,
                    uint64_t count, struct oc_framer *framer);

/* Parts are numbered from 0, and begun in that order. Each starts a frame. */
oc_status oc_framer_add(struct oc_framer *framer, struct oc_pen *pen, uint64_t part, uint64_t first,
                        const uint32_t *entries, size_t count);

/* Adds all entries from a stash, whose pens have been lifted. */
oc_status oc_framer_add_stash(struct oc_framer *framer, struct oc_stash *stash,
                              struct oc_pens *pens);

/* Lifts the pens, and closes the section. */
oc_status oc_framer_close(struct oc_framer *framer, struct oc_pens *pens);

/* Reads an entry back from a closed section. */
oc_status oc_framed_read_back(struct oc_writer *writer, enum oc_section_name section,
                              uint64_t count, uint32_t place, uint32_t *entry);

#endif
