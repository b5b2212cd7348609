/* Which members of an archive make its graph. All the names are shown once, and then asked about.
 */
#ifndef OC_INGEST_FORMATS_MEMBERS_H
#define OC_INGEST_FORMATS_MEMBERS_H

#include "ingest/text/input.h"

#define OC_MEMBER_BYTES 1024

/* Starts zeroed but for the first two. */
struct oc_members {
    const char *archive;
    const char *wanted; /* by --member */
    uint64_t candidates, mains, exact, named;
    bool unlike; /* the candidates are not parts of one table */
    const char *foreign;
    char first[OC_MEMBER_BYTES], main[OC_MEMBER_BYTES];
    char list[400];
};

enum oc_member_use {
    OC_MEMBER_UNUSED,
    OC_MEMBER_OF_EDGES,
    OC_MEMBER_OF_VERTICES
};

void oc_note_member(struct oc_members *members, const char *name);
oc_status oc_choose_members(oc_context *context, const struct oc_members *members);
enum oc_member_use oc_use_of_member(const struct oc_members *members, const char *name);

#endif
