/* Draws use whole numbers alone, so that the graph is the same on every machine. */
#include "ingest/communities.h"

#include <math.h>

#include "base/context.h"

#define ONE ((uint64_t)1 << 32)

/* In a smaller community, more than a tenth of the edges would be drawn twice. */
#define MEMBERS_PER_DEGREE 16

/* The largest community, and the smallest of a small graph, as shares of the vertices. */
#define LARGEST_SHARE 16
#define SMALLEST_SHARE 32

/* ---- The plan ---- */

static uint64_t next_size(uint64_t size)
{
    return size * 4 / 5;
}

/* The heaviest member then has about a third of its community as neighbours. */
static uint32_t flatness_for(uint64_t size, uint64_t degree)
{
    return (uint32_t)(fmin(sqrt(2 * (double)degree / (double)size), 0.75) * ONE);
}

static void add_band(struct oc_communities *plan, uint64_t size, uint64_t count, uint64_t degree)
{
    if (count > 0)
        plan->bands[plan->band_count++] = (struct oc_band){
            plan->vertices, plan->count, (uint32_t)size, flatness_for(size, degree)};
    plan->vertices += (uint32_t)(size * count);
    plan->count += (uint32_t)count;
}

void oc_plan_communities(struct oc_communities *plan, uint32_t vertices, uint64_t degree,
                         double mixing)
{
    const uint64_t smallest = oc_clamp(vertices / SMALLEST_SHARE, 2, MEMBERS_PER_DEGREE * degree);
    uint64_t size = oc_max(vertices / LARGEST_SHARE, smallest), bands = 0;
    for (uint64_t each = size; each >= smallest; each = next_size(each))
        bands++;

    *plan = (struct oc_communities){0};
    const uint64_t banded = oc_excess(vertices, smallest);
    for (uint64_t band = 1; band <= bands; band++, size = next_size(size))
        add_band(plan, size, (banded * band / bands - plan->vertices) / size, degree);
    add_band(plan, vertices - plan->vertices, 1, degree);
    plan->mixing = plan->count > 1 ? (uint64_t)(mixing * ONE) : 0;
}

/* ---- Drawing ---- */

struct community {
    const struct oc_band *band;
    uint32_t first_place;
};

static struct community community_of(const struct oc_communities *plan, uint32_t place)
{
    const struct oc_band *band = plan->bands;
    for (uint32_t left = plan->band_count; left > 1; left -= left / 2)
        band += band[left / 2].first_place <= place ? left / 2 : 0;
    return (struct community){band, place - (place - band->first_place) % band->size};
}

uint32_t oc_community_at(const struct oc_communities *plan, uint32_t place)
{
    const struct oc_band *band = community_of(plan, place).band;
    return band->first_community + (place - band->first_place) / band->size;
}

static uint64_t cube(uint64_t fraction)
{
    return (fraction * fraction / ONE) * fraction / ONE;
}

/* The cube of a uniform number gives member j a weight of about j^(-2/3). */
static uint32_t draw_member(struct community community, uint32_t random)
{
    const uint64_t least = community.band->flatness, drawn = least + random * (ONE - least) / ONE;
    return community.first_place +
           (uint32_t)((cube(drawn) - cube(least)) * community.band->size / (ONE - cube(least)));
}

static struct community draw_community(const struct oc_communities *plan, uint64_t random)
{
    return community_of(plan, (uint32_t)(random / ONE * plan->vertices / ONE));
}

void oc_draw_planted_edge(const struct oc_communities *plan, uint64_t seed, uint32_t ends[2])
{
    const struct community home = draw_community(plan, seed);
    const bool leaves = oc_random(seed, 0) % ONE < plan->mixing;
    ends[0] = draw_member(home, (uint32_t)seed);
    for (uint64_t attempt = 1;; attempt++) {
        const uint64_t random = oc_random(seed, attempt);
        const struct community other = leaves ? draw_community(plan, random) : home;
        ends[1] = draw_member(other, (uint32_t)random);
        if (leaves ? other.first_place != home.first_place : ends[1] != ends[0])
            return;
    }
}
