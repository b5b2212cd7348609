/* Reading a stored graph's header. */
#ifndef OC_STORAGE_HEADER_H
#define OC_STORAGE_HEADER_H

#include "base/file.h"
#include "storage/format.h"

/* Succeeds only if every section lies inside the file and has the size that the counts imply. */
oc_status oc_read_header(struct oc_file *file, struct oc_header *header, uint64_t *file_bytes);

/* Fails with OC_ERROR_DAMAGED; `what` completes "FILE is damaged: ". */
#define oc_damaged(file, what)                                    \
    oc_fail((file)->context, OC_ERROR_DAMAGED,                    \
            "%s%s is damaged: %s; restore it or import it again", \
            (file)->scratch ? "a scratch file in " : "", (file)->name, what)

#endif
