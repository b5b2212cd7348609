/* What the heading of a column says about it, in any case and with any punctuation. */
#ifndef OC_INGEST_COLUMNS_HEADINGS_H
#define OC_INGEST_COLUMNS_HEADINGS_H

#include "ingest/text/tokens.h"

/* A heading's letters and digits, in lower case: "Person1Id" and "person_1.id" are the same. */
struct oc_heading {
    char letters[48];
    size_t last_word; /* where it starts, if punctuation or a capital shows that */
};

struct oc_heading oc_heading_of(struct oc_chars text);

enum oc_meaning {
    OC_MEANS_SOURCE,
    OC_MEANS_TARGET,
    OC_MEANS_WEIGHT,
    OC_MEANS_MEASURE,      /* the weight, if no column is called that */
    OC_MEANS_SCORE,        /* the weight, if nothing else is */
    OC_MEANS_ATTRIBUTE,    /* no weight, though it may be a number */
    OC_MEANS_CIRCUMSTANCE, /* when or how: no end, if there are others */
    OC_MEANS_KEY,          /* of the row, perhaps */
    OC_MEANS_THING         /* such as "user" or "movieId" */
};

bool oc_heading_means(const struct oc_heading *heading, enum oc_meaning meaning);

/* How surely two headings, which differ in one word, are those of the two ends. */
enum oc_twins {
    OC_NO_TWINS,
    OC_TWINS_COUNTED, /* node1 and node2, or A and B */
    OC_TWINS_RELATED, /* parent and child */
    OC_TWINS_ENDS     /* src_ip and dst_ip, in that order */
};

/* `*stem` is what they have in common. */
enum oc_twins oc_compare_headings(const struct oc_heading *a, const struct oc_heading *b,
                                  struct oc_heading *stem);

/* Whether they name things that are unlikely to share their ids, as userId and movieId do. */
bool oc_name_two_kinds(const struct oc_heading *a, const struct oc_heading *b);

/* Whether a cell heads a column of vertices. */
bool oc_is_vertex_heading(struct oc_chars text);

/* Whether it heads the row labels of pandas or R. */
bool oc_is_index_heading(struct oc_chars text);

/* The "Person" of Neo4j's ":START_ID(Person)", or nothing. */
struct oc_chars oc_declared_space(struct oc_chars text);

#endif
