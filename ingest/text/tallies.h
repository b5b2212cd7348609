/* What is counted as files are read, and told once they all have been. */
#ifndef OC_INGEST_TEXT_TALLIES_H
#define OC_INGEST_TEXT_TALLIES_H

#include "ingest/text/tokens.h"

enum oc_oddity {
    OC_ODD_MISSING,    /* a row that was dropped for a missing end */
    OC_ODD_DOUBTFUL,   /* an id such as NULL, which is a name among names */
    OC_ODD_COMMENT,    /* one that has the shape of a row */
    OC_ODD_MARKED,     /* a row that starts as a comment does */
    OC_ODD_LINE_BREAK, /* a row of several lines */
    OC_ODD_LITERAL,    /* a triple whose object is one */
    OC_ODDITIES
};

struct oc_tally {
    uint64_t count;
    uint64_t line; /* of the first */
    struct oc_excerpt first;
};

struct oc_tallies {
    struct oc_tally odd[OC_ODDITIES];
    bool has_arcs, has_edges; /* where each row has a direction of its own */
    /* Of the numbers at each end, where the headings name two kinds of thing. */
    uint64_t least[2], most[2];
    bool shares_a_name;
};

static inline struct oc_tallies oc_blank_tallies(void)
{
    return (struct oc_tallies){.least = {UINT64_MAX, UINT64_MAX}};
}

/* One worker meets its lines in ascending order. */
static inline void oc_tally(struct oc_tallies *tallies, enum oc_oddity oddity, uint64_t line,
                            struct oc_chars text)
{
    if (tallies->odd[oddity].count++ == 0)
        tallies->odd[oddity] = (struct oc_tally){1, line, oc_excerpt_of(text)};
}

struct oc_all_tallies {
    struct oc_tallies tallies;
    char files[OC_ODDITIES][256]; /* of each first */
};

void oc_add_tallies(struct oc_all_tallies *totals, const char *file, const struct oc_tallies *more);

/* Gives the notices, settles the direction, and fails if what was doubtful is missing after all. */
struct oc_reading;
oc_status oc_conclude_tallies(struct oc_reading *reading);

#endif
