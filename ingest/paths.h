/* The files behind an import's inputs. */
#ifndef OC_INGEST_PATHS_H
#define OC_INGEST_PATHS_H

#include "base/context.h"

/* Start from one that is zeroed but for its context. */
struct oc_paths {
    oc_context *context;
    char **items;
    size_t count, capacity;
};

/* Adds a file, "-", or the files in a folder and below it in the order of their names. Those whose
 * names start with "." or "_", such as Hadoop's and Spark's markers, are left out. */
oc_status oc_paths_add(struct oc_paths *paths, const char *input);
void oc_paths_free(struct oc_paths *paths);

/* Whether `input`, which may be "-", is the regular file at `output`. */
bool oc_same_file(const char *input, const char *output);

#endif
