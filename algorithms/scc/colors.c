/* Strong components by colouring (Orzan, 2004), with random colours, in two words a vertex.
 *
 * In a round, each open vertex takes the least colour among those that reach it. A vertex that
 * keeps its own is a root, and what reaches it within that colour is its component. No component
 * has two colours, so the rest go on in parts by colour. A vertex's root is any of its ancestors in
 * the part with equal chance, which halves them in expectation: there are O(log n) rounds.
 */
#include <string.h>

#include "../common/priority.h"
#include "scc.h"

struct colors {
    oc_subset *frontier;
    const uint64_t *open;
    uint64_t *unclosed; /* those of them whose component this round has not found */
    uint64_t salt;
    uint32_t *color; /* in place of the component, while that is not known */
    uint32_t *part;  /* the colour of the round before; the root, once closed */
};

static void take_own_color(void *state, oc_vertex v)
{
    const struct colors *colors = state;
    colors->color[v] = oc_priority(colors->salt, v);
}

static bool is_open(const struct colors *colors, oc_vertex v)
{
    return oc_has_bit(colors->open, v);
}

static bool pass_color(struct colors *colors, oc_vertex from, oc_vertex to, double weight)
{
    (void)weight;
    return colors->part[from] == colors->part[to] &&
           oc_write_min(&colors->color[to], oc_load(&colors->color[from]));
}

OC_EDGE_OPERATOR(spread_colors, struct colors, is_open, pass_color, 0);

static bool close_vertex(const struct colors *colors, oc_vertex v, oc_vertex root)
{
    if (!oc_claim_bit(colors->unclosed, v))
        return false;
    colors->part[v] = root;
    return true;
}

static void start_if_root(void *state, oc_vertex v)
{
    const struct colors *colors = state;
    if (colors->color[v] == oc_priority(colors->salt, v) && close_vertex(colors, v, v))
        oc_subset_add(colors->frontier, v);
}

static bool is_unclosed(const struct colors *colors, oc_vertex v)
{
    return oc_has_bit(colors->unclosed, v);
}

static bool pass_root(struct colors *colors, oc_vertex from, oc_vertex to, double weight)
{
    (void)weight;
    return colors->color[from] == colors->color[to] && close_vertex(colors, to, colors->part[from]);
}

OC_EDGE_OPERATOR(close_components, struct colors, is_unclosed, pass_root, OC_BACKWARD);

static bool stays_open(void *state, oc_vertex v)
{
    const struct colors *colors = state;
    if (is_unclosed(colors, v))
        colors->part[v] = colors->color[v];
    else
        colors->color[v] = colors->part[v];
    return is_unclosed(colors, v);
}

static oc_status exhaust(oc_run *run, struct colors *colors, const oc_edge_operator *step)
{
    while (!oc_subset_is_empty(colors->frontier))
        OC_TRY(oc_edge_map(oc_run_edges(run), colors->frontier, step, colors, 0));
    return OC_OK;
}

static oc_status take_round(oc_run *run, struct colors *colors, oc_subset *open)
{
    oc_vertices members = oc_subset_members(open);
    oc_vertex group[1024];
    for (uint32_t count; (count = oc_vertices_take(&members, group, 1024)) > 0;)
        oc_subset_add_alone(colors->frontier, group, count);
    colors->salt = oc_priority_salt(colors->salt);
    colors->open = oc_subset_bits(open);
    memcpy(colors->unclosed, colors->open, oc_bits_bytes(run));
    oc_vertex_map(open, take_own_color, colors);
    OC_TRY(exhaust(run, colors, &spread_colors));
    oc_vertex_map(open, start_if_root, colors);
    OC_TRY(exhaust(run, colors, &close_components));
    oc_vertex_filter(open, stays_open, colors);
    return OC_OK;
}

oc_status oc_split_by_colors(oc_run *run, oc_subset *open, oc_vertex *component)
{
    struct colors colors = {.salt = oc_seed(run)};
    colors.color = component;
    OC_TRY(OC_NEW(run, &colors.part, oc_run_shape(run)->linked));
    OC_TRY(oc_new_bits(run, &colors.unclosed, 0));
    OC_TRY(oc_subset_create(run, &colors.frontier));
    while (!oc_subset_is_empty(open))
        OC_TRY(take_round(run, &colors, open));
    oc_subset_free(colors.frontier);
    oc_run_free(run, colors.unclosed);
    oc_run_free(run, colors.part);
    return OC_OK;
}

uint64_t oc_split_by_colors_need(const oc_run *run)
{
    return sizeof(uint32_t) * oc_run_shape(run)->linked + oc_bits_bytes(run) + oc_subset_bytes(run);
}
