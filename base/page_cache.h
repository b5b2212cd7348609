/* Keeps plain reads and writes from piling up in the page cache, which would be memory outside the
 * budget. Every few megabytes, what has passed is written back and dropped. Pages that were cached
 * before belong to someone else, and stay. */
#ifndef OC_BASE_PAGE_CACHE_H
#define OC_BASE_PAGE_CACHE_H

#include "base/context.h"

#define OC_KEPT_RANGES 16

/* What one open file has left in the page cache. A zeroed one is not being watched. */
struct oc_residue {
    bool watched, scanned, written;
    uint64_t moved;
    unsigned kept_count;
    struct oc_byte_range {
        uint64_t first, end;
    } kept[OC_KEPT_RANGES + 1]; /* ascending; beyond that many, the nearest two are joined */
};

/* Starts to watch a regular file, and notes what is cached now. A scan reads in order, so the
 * kernel reads ahead for it and for nothing else. Other threads may be counting meanwhile. */
void oc_residue_watch(struct oc_residue *residue, int fd, bool scanned);

/* Counts a transfer that ended at `end`, or for UINT64_MAX at the file's position. Any thread. */
void oc_residue_add(struct oc_residue *residue, int fd, bool written, uint64_t end, uint64_t size);

/* Drops all that is left. */
void oc_residue_clear(const struct oc_residue *residue, int fd);

#endif
