/* The graph filter's bits: making them, and clearing those of edges that fail a test.
 *
 * An edge has a bit in the list at each of its ends. A pack tests the lists of its vertices and
 * notes the far ends of what it deletes; those vertices then put the same test to the same edges.
 */
#include "psam/filter.h"

#include "run/run.h"

uint64_t oc_filter_bytes(const oc_run *run, oc_filter_kind kind)
{
    const oc_shape *shape = oc_run_shape(run);
    const uint64_t arcs = shape->directed ? 2 * shape->arcs : shape->arcs;
    const uint64_t side = 20 * ((uint64_t)shape->linked + 1) + arcs / 8;
    return (kind == OC_FILTER_ASYMMETRIC ? 2 : 1) * side + oc_subset_bytes(run) +
           oc_threads(run) * oc_filter_cursor_bytes(run) + sizeof(oc_filter);
}

static oc_status fill_side(oc_run *run, oc_edges *under, oc_direction direction,
                           struct oc_filter_side *side)
{
    const uint32_t linked = under->shape.linked;
    OC_TRY(OC_NEW(run, &side->degrees, linked + 1));
    OC_TRY(OC_NEW(run, &side->starts, linked + 1));
    OC_TRY(oc_fetch_degrees(under, oc_vertex_range(0, linked), direction, side->degrees));
    for (oc_vertex v = 0; v < linked; v++) {
        side->starts[v + 1] = side->starts[v] + oc_divide_up(side->degrees[v], 64);
        side->arcs += side->degrees[v];
    }

    OC_TRY(OC_NEW(run, &side->bits, side->starts[linked] + 1));
    OC_PARALLEL_FOR(run, schedule(dynamic, 4096) if (linked > OC_FEW_VERTICES))
    for (oc_vertex v = 0; v < linked; v++) {
        uint64_t *word = side->bits + side->starts[v];
        for (uint32_t left = side->degrees[v]; left; left -= oc_min(left, 64))
            *word++ = left < 64 ? oc_bit_of(left) - 1 : UINT64_MAX;
    }
    return OC_OK;
}

/* Positions in another filter's spans shift as it changes, so a filter of a filter starts from a
 * copy of its bits and reads what is under both. */
static oc_status copy_side(oc_run *run, const oc_filter *model, oc_direction direction,
                           struct oc_filter_side *side)
{
    const struct oc_filter_side *from = &model->sides[model->view.shape.directed ? direction : 0];
    if (!from->degrees)
        return oc_run_fail(run, OC_ERROR_ARGUMENT, "the filter to start from has no in-lists");
    const uint32_t linked = model->view.shape.linked;
    *side = *from;
    OC_TRY(OC_NEW(run, &side->degrees, linked + 1));
    OC_TRY(OC_NEW(run, &side->bits, from->starts[linked] + 1));
    memcpy(side->degrees, from->degrees, linked * sizeof *side->degrees);
    memcpy(side->bits, from->bits, from->starts[linked] * sizeof *side->bits);
    return OC_OK;
}

static void release_view(void *view)
{
    oc_edges_rest(view);
}

oc_status oc_filter_create(oc_run *run, oc_edges *edges, oc_filter_kind kind, oc_filter **filter)
{
    *filter = NULL;
    if (kind == OC_FILTER_SYMMETRIC && edges->shape.directed)
        return oc_run_fail(run, OC_ERROR_ARGUMENT,
                           "a symmetric filter needs undirected edges: see oc_run_undirected");
    const oc_filter *model = edges->ops == &oc_filter_view_ops ? (const oc_filter *)edges : NULL;

    oc_filter *made;
    OC_TRY(OC_NEW(run, &made, 1));
    made->kind = kind;
    made->view = (oc_edges){.ops = &oc_filter_view_ops,
                            .context = edges->context,
                            .shape = edges->shape,
                            .under = model ? edges->under : edges};
    made->view.shape.directed = kind != OC_FILTER_SYMMETRIC;
    OC_TRY(oc_run_defer(run, release_view, &made->view));
    OC_TRY(oc_subset_create(run, &made->dirty));
    for (oc_direction side = OC_OUT; side <= (kind == OC_FILTER_ASYMMETRIC ? OC_IN : OC_OUT);
         side++)
        OC_TRY(model ? copy_side(run, model, side, &made->sides[side])
                     : fill_side(run, edges, side, &made->sides[side]));
    *filter = made;
    return OC_OK;
}

struct packing {
    struct oc_filter_side *side;
    const oc_edge_test *test;
    bool backward;         /* the lists name tails, not heads */
    const uint64_t *tails; /* if set, only arcs from these are tested */
    oc_subset *dirty;      /* if set, it collects the far ends of deleted arcs */
};

static bool passes(const struct packing *packing, oc_vertex owner, oc_vertex neighbor,
                   double weight)
{
    const oc_vertex from = packing->backward ? neighbor : owner;
    const oc_vertex to = packing->backward ? owner : neighbor;
    return (packing->tails && !oc_has_bit(packing->tails, from)) ||
           packing->test->keep(packing->test->state, from, to, weight);
}

/* The spans come through the view, so their neighbours are the set bits of a block, in order. */
static oc_status pack_lists(void *state, const oc_batch *batch)
{
    const struct packing *packing = state;
    oc_vertex deleted[OC_BATCH_EDGES];
    uint32_t count = 0;
    OC_FOR_EACH_SPAN (batch, span) {
        const struct oc_filter_block block =
            oc_filter_block(packing->side, span->vertex, span->chunk);
        const oc_vertex *neighbor = span->neighbors;
        const uint32_t before = count;
        for (uint32_t word = 0; word < block.count; word++)
            for (uint64_t rest = block.words[word]; rest; neighbor++) {
                const uint32_t place = oc_take_bit(&rest, word);
                if (!passes(packing, span->vertex, *neighbor, oc_weight_at(batch, neighbor))) {
                    oc_clear_bit(block.words, place);
                    deleted[count++] = *neighbor;
                }
            }
        packing->side->degrees[span->vertex] -= count - before;
    }
    oc_fetch_add(&packing->side->arcs, -(uint64_t)count);
    if (packing->dirty)
        oc_subset_add_all(packing->dirty, deleted, count);
    return OC_OK;
}

static oc_status pack(oc_filter *filter, oc_vertices set, struct packing packing)
{
    const oc_direction direction =
        packing.backward && filter->kind == OC_FILTER_ASYMMETRIC ? OC_IN : OC_OUT;
    packing.side = &filter->sides[direction];
    const oc_request request = {.direction = direction,
                                .weights = packing.test->weights,
                                .visit = pack_lists,
                                .state = &packing};
    return oc_fetch_edges(&filter->view, set, &request);
}

oc_status oc_filter_edges(oc_filter *filter, const oc_edge_test *test)
{
    const oc_vertices all = oc_vertex_range(0, filter->view.shape.linked);
    OC_TRY(pack(filter, all, (struct packing){.test = test}));
    if (filter->kind != OC_FILTER_ASYMMETRIC)
        return OC_OK;
    return pack(filter, all, (struct packing){.test = test, .backward = true});
}

oc_status oc_filter_pack(oc_filter *filter, oc_subset *vertices, const oc_edge_test *test)
{
    const oc_vertices members = oc_subset_members(vertices);
    if (filter->kind == OC_FILTER_OUT_ONLY)
        return pack(filter, members, (struct packing){.test = test});

    oc_subset_clear(filter->dirty);
    OC_TRY(pack(filter, members, (struct packing){.test = test, .dirty = filter->dirty}));
    return pack(
        filter, oc_subset_members(filter->dirty),
        (struct packing){.test = test, .backward = true, .tails = oc_subset_bits(vertices)});
}

oc_edges *oc_filter_view(oc_filter *filter)
{
    return &filter->view;
}

uint32_t oc_filter_degree(const oc_filter *filter, oc_vertex vertex)
{
    return vertex < filter->view.shape.linked ? filter->sides[OC_OUT].degrees[vertex] : 0;
}

uint64_t oc_filter_arcs(const oc_filter *filter)
{
    return filter->sides[OC_OUT].arcs;
}
