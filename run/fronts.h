/* Reading around the lists that a thin front asks for. */
#ifndef OC_RUN_FRONTS_H
#define OC_RUN_FRONTS_H

#include <outcrop/run.h>

struct oc_front_watch {
    enum {
        OC_FRONT_UNSEEN,
        OC_FRONT_ON_TRIAL,
        OC_FRONT_SETTLED
    } state;
    uint64_t edges, bytes; /* the counts when the trial began, or else at the last look */
};

/* After a round: begins to read around, if that may pay, or ends it. */
void oc_watch_front(oc_run *run);

/* For a caller that knows that it pays from here on. */
void oc_read_around(oc_run *run);

#endif
