/* A graph with planted communities, after the benchmark of Lancichinetti, Fortunato and Radicchi
 * (2008), in a form that needs no memory for each vertex.
 *
 * Vertices are known here by their places in a row, in which each community is a run. Communities
 * of one size form a band. Sizes fall by a fifth from band to band, and all bands have about as
 * many vertices, so sizes follow a power law of exponent 2. An edge's ends are drawn in proportion
 * to weights (Chung and Lu, 2002), which follow one of exponent 2.5 within each community.
 */
#ifndef OC_INGEST_COMMUNITIES_H
#define OC_INGEST_COMMUNITIES_H

#include <stdint.h>

/* Enough for sizes from 2^27 down to 16. */
#define OC_MOST_BANDS 80

struct oc_band {
    uint32_t first_place, first_community, size;
    uint32_t flatness; /* from 0 to 2^32; the higher, the lighter the heaviest members */
};

struct oc_communities {
    uint32_t vertices, count, band_count;
    uint64_t mixing; /* out of 2^32 */
    struct oc_band bands[OC_MOST_BANDS];
};

/* For 1 to 2^31 vertices, with `degree` edges each, of which a share `mixing` join two communities.
 */
void oc_plan_communities(struct oc_communities *plan, uint32_t vertices, uint64_t degree,
                         double mixing);

/* The edge that follows from a random word. Its ends differ, so it needs two vertices or more. */
void oc_draw_planted_edge(const struct oc_communities *plan, uint64_t seed, uint32_t ends[2]);

uint32_t oc_community_at(const struct oc_communities *plan, uint32_t place);

#endif
