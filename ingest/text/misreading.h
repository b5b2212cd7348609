/* Whether a list of names, written plainly, would be read as another graph. A writer asks, to learn
 * if it needs the exact form. Where the answer is in doubt it is yes. */
#ifndef OC_INGEST_TEXT_MISREADING_H
#define OC_INGEST_TEXT_MISREADING_H

#include "ingest/text/exact.h"

enum oc_name_trait {
    OC_NAME_MISREAD = 1 << 0, /* wherever it stands */
    OC_NAME_NO_NUMBER = 1 << 1,
    OC_NAME_SPACED = 1 << 2,
    OC_NAME_OPENS_DIMACS = 1 << 3
};

unsigned oc_traits_of_name(struct oc_chars name, char separator);

/* The reader studies this many rows, if they take no more than this. */
#define OC_OPENING_ROWS 128
#define OC_OPENING_BYTES (96 * OC_KIB)

struct oc_plain_list {
    struct oc_exact_form form;
    unsigned traits;         /* of all the graph's names together */
    bool has_all_names;      /* no vertex is left out */
    struct oc_chars opening; /* its first rows, without a header */
};

bool oc_would_misread(const struct oc_plain_list *list);

#endif
