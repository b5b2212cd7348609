/* The file in the folder of --checkpoint, whichever form of an algorithm it is of.
 *
 * It is replaced whole or not at all. It is a run of blocks, each sealed with a CRC-32C, that carry
 * a stream of bytes. The stream opens with a heading, whose version tells what follows.
 */
#ifndef OC_RUN_CHECKPOINT_H
#define OC_RUN_CHECKPOINT_H

#include "base/file.h"
#include "run/run.h"

#define OC_CHECKPOINT_BLOCK_BYTES (256 * OC_KIB)

enum oc_checkpoint_version {
    OC_NO_CHECKPOINT,
    OC_PROGRAM_CHECKPOINT, /* see vcore/checkpoint.c */
    OC_SLICES_CHECKPOINT   /* see saved.c */
};

struct oc_checkpoint_heading {
    char magic[8];
    uint32_t version;
    uint32_t count;              /* of intervals, or of parts */
    uint64_t graph, computation; /* fingerprints */
};

/* What a checkpoint is of, beside the algorithm's name and its parameters. */
struct oc_computation {
    oc_run *run;
    const char *folder;
    enum oc_checkpoint_version version;
    uint64_t shape[8];
};

/* Close one whether or not opening it failed. */
struct oc_checkpoint_file {
    oc_context *context;
    struct oc_file file;
    uint8_t *block;
    uint64_t blocks; /* written or read */
    size_t used;
};

/* That of the checkpoint in a folder, unchecked; OC_NO_CHECKPOINT if none can be read. */
enum oc_checkpoint_version oc_checkpoint_version_in(oc_context *context, const char *folder);

oc_status oc_checkpoint_discard(oc_context *context, const char *folder);

/* Makes the folder if need be. If there is a checkpoint, `saved->file` is left open after the
 * heading, and `*count` is the heading's. One of another computation is refused. */
oc_status oc_checkpoint_find(const struct oc_computation *computation,
                             struct oc_checkpoint_file *saved, uint32_t *count);
oc_status oc_checkpoint_get(struct oc_checkpoint_file *saved, void *bytes, size_t size);
oc_status oc_checkpoint_is_damaged(const struct oc_checkpoint_file *saved);

/* Starts a draft with its heading. */
oc_status oc_checkpoint_draft(const struct oc_computation *computation, uint32_t count,
                              struct oc_checkpoint_file *saved);
oc_status oc_checkpoint_put(struct oc_checkpoint_file *saved, const void *bytes, size_t size);
oc_status oc_checkpoint_publish(struct oc_checkpoint_file *saved);

void oc_checkpoint_file_close(struct oc_checkpoint_file *saved);

/* When to save next, after a save that began at `start` and has just ended. */
double oc_next_save_time(double start);

#endif
