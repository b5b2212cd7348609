/* The search of one level for replacement edges: the interleaved search of Acar, Anderson, Blelloch
 * and Dhulipala ("Parallel batch-dynamic graph connectivity", 2019).
 *
 * The lost edges have broken trees into pieces; those of one tree are a family. In each round,
 * every piece that is still searching looks at as many of its non-tree edges again as it has seen.
 * Edges between pieces are chosen as a spanning forest would choose them, and the forest itself is
 * not touched until the end. A piece stops when it has no more edges, or is joined to more than
 * half of its family. Only one group can be that large, so no edge between groups is missed.
 *
 * Pieces that were joined while they were still at most half of their family form a supercomponent.
 * An edge within a supercomponent was looked at in vain, and pays for that by rising a level,
 * together with the supercomponent's tree. Unlike the paper, a supercomponent has some looks free
 * (after Iyer, Karger, Rahul and Thorup, 2001): most cuts are mended at once, and then nothing has
 * to rise, however large the piece.
 */
#include "dynamic/connectivity/levels.h"

#define FIRST_LOOKS 2
#define FREE_LOOKS 64

struct piece {
    uint32_t ring;
    uint32_t seen; /* halves of non-tree edges */
    bool exhausted;
    uint32_t family_size; /* in a family's root */
    /* In a supercomponent's root: */
    uint32_t size;
    uint64_t vain_looks;
    bool settled; /* joined to more than half of the family */
};

struct search {
    oc_connectivity *graph;
    unsigned level;
    struct oc_map numbers; /* of pieces, by ring */
    struct piece *pieces;  /* from 1 */
    uint32_t *families, *supercomponents;
    uint32_t piece_count;

    struct oc_numbers searching; /* pieces */
    struct oc_numbers looks;     /* of this round: a piece and an edge each */
    struct oc_numbers far_ends;  /* the elements, and then the rings, that the looks lead to */
    struct oc_numbers vain;      /* a piece and an edge each */
    struct oc_numbers chosen;    /* two pieces and an edge each */
    struct oc_numbers rising, linking;

    /* For the visitors of a ring: */
    uint32_t piece;
    uint64_t passed, wanted;
    oc_status status;
};

static oc_status add(struct search *search, struct oc_numbers *numbers, uint32_t number)
{
    return oc_numbers_add(search->graph->context, numbers, number);
}

static struct oc_rung *rung_of(const struct search *search, oc_vertex vertex)
{
    return oc_rung_at(search->graph, &search->graph->vertices[vertex], search->level);
}

static struct piece *supercomponent_of(const struct search *search, uint32_t piece)
{
    return &search->pieces[oc_set_of(search->supercomponents, piece)];
}

static uint32_t half_family(const struct search *search, uint32_t piece)
{
    return search->pieces[oc_set_of(search->families, piece)].family_size / 2;
}

/* ---- Pieces ---- */

static uint32_t number_piece(struct search *search, uint32_t ring)
{
    const uint32_t piece = oc_map_add(&search->numbers, ring, search->piece_count + 1);
    if (piece > search->piece_count) {
        const struct oc_tally tally = oc_ring_tally(&search->graph->lists, ring);
        search->pieces[piece] = (struct piece){.ring = ring,
                                               .size = (uint32_t)tally.value,
                                               .exhausted = tally.marks[OC_MARK_NONTREE] == 0};
        search->families[piece] = search->supercomponents[piece] = search->piece_count = piece;
    }
    return piece;
}

static oc_status find_pieces(struct search *search, const struct oc_numbers *lost)
{
    oc_connectivity *graph = search->graph;
    const size_t most = 2 * lost->count + 1;
    OC_TRY(oc_map_reserve(&search->numbers, most));
    OC_TRY(OC_ALLOCATE(graph->context, &search->pieces, most));
    OC_TRY(OC_ALLOCATE(graph->context, &search->families, 2 * most));
    search->supercomponents = search->families + most;

    struct oc_numbers *rings = &search->far_ends;
    for (size_t i = 0; i < 2 * lost->count; i++)
        OC_TRY(add(search, rings,
                   rung_of(search, graph->edges[lost->items[i / 2]].ends[i % 2])->element));
    oc_skip_find(&graph->lists, rings->items, rings->count);
    for (size_t i = 0; i < rings->count; i += 2) {
        const uint32_t a = oc_set_of(search->families, number_piece(search, rings->items[i]));
        const uint32_t b = oc_set_of(search->families, number_piece(search, rings->items[i + 1]));
        search->families[oc_max(a, b)] = (uint32_t)oc_min(a, b);
    }

    for (uint32_t piece = 1; piece <= search->piece_count; piece++)
        search->pieces[oc_set_of(search->families, piece)].family_size +=
            search->pieces[piece].size;
    for (uint32_t piece = 1; piece <= search->piece_count; piece++) {
        search->pieces[piece].settled = search->pieces[piece].size > half_family(search, piece);
        OC_TRY(add(search, &search->searching, piece));
    }
    return OC_OK;
}

/* ---- Rounds ---- */

static oc_status look_along(struct search *search, uint32_t half)
{
    const oc_vertex far = search->graph->edges[half / 2].ends[1 - half % 2];
    __builtin_prefetch(&search->graph->vertices[far]);
    OC_TRY(add(search, &search->looks, search->piece));
    OC_TRY(add(search, &search->looks, half / 2));
    return add(search, &search->far_ends, far);
}

static bool look_from(void *state, uint32_t vertex)
{
    struct search *search = state;
    for (uint32_t half = rung_of(search, vertex)->nontree; half;
         half = search->graph->edges[half / 2].next[half % 2]) {
        if (search->passed++ >= search->pieces[search->piece].seen)
            search->status = look_along(search, half);
        if (search->passed == search->wanted || search->status != OC_OK)
            return false;
    }
    return true;
}

/* Drops the pieces that have stopped, and gathers the looks of the others. */
static oc_status look(struct search *search)
{
    size_t kept = 0;
    search->looks.count = search->far_ends.count = 0;
    for (size_t i = 0; i < search->searching.count; i++) {
        search->piece = search->searching.items[i];
        struct piece *piece = &search->pieces[search->piece];
        if (piece->exhausted || supercomponent_of(search, search->piece)->settled)
            continue;
        search->searching.items[kept++] = search->piece;
        search->passed = 0;
        oc_ring_visit(&search->graph->lists, piece->ring, OC_MARK_NONTREE, look_from, search);
        OC_TRY(search->status);
        piece->seen = (uint32_t)search->passed;
        piece->exhausted = search->passed < search->wanted;
    }
    search->searching.count = kept;

    struct oc_numbers *far = &search->far_ends;
    for (size_t i = 0; i < far->count; i++)
        far->items[i] = rung_of(search, far->items[i])->element;
    oc_skip_find(&search->graph->lists, far->items, far->count);
    return OC_OK;
}

static oc_status judge(struct search *search, uint32_t piece, uint32_t other, uint32_t edge)
{
    struct piece *near = supercomponent_of(search, piece), *far = supercomponent_of(search, other);
    if (near == far) {
        near->vain_looks++;
        OC_TRY(add(search, &search->vain, piece));
        return add(search, &search->vain, edge);
    }
    if (near->settled && far->settled)
        return OC_OK;

    if (near->settled || far->settled || near->size + far->size > half_family(search, piece)) {
        near->settled = far->settled = true;
    } else {
        search->supercomponents[far - search->pieces] = (uint32_t)(near - search->pieces);
        near->size += far->size;
        near->vain_looks += far->vain_looks;
    }
    OC_TRY(add(search, &search->chosen, piece));
    OC_TRY(add(search, &search->chosen, other));
    return add(search, &search->chosen, edge);
}

static oc_status run_rounds(struct search *search)
{
    for (search->wanted = FIRST_LOOKS; search->searching.count > 0; search->wanted *= 2) {
        OC_TRY(look(search));
        for (size_t i = 0; i < search->far_ends.count; i++)
            OC_TRY(judge(search, search->looks.items[2 * i],
                         oc_map_get(&search->numbers, search->far_ends.items[i]),
                         search->looks.items[2 * i + 1]));
    }
    return OC_OK;
}

/* ---- The outcome ---- */

static bool rises(const struct search *search, uint32_t piece)
{
    return supercomponent_of(search, piece)->vain_looks > FREE_LOOKS;
}

static bool note_rising(void *state, uint32_t edge)
{
    struct search *search = state;
    search->status = add(search, &search->rising, edge);
    return search->status == OC_OK;
}

static oc_status raise_trees(struct search *search)
{
    for (uint32_t piece = 1; piece <= search->piece_count; piece++)
        if (rises(search, piece)) {
            oc_ring_visit(&search->graph->lists, search->pieces[piece].ring, OC_MARK_TREE,
                          note_rising, search);
            OC_TRY(search->status);
        }
    for (size_t i = 0; i < search->rising.count; i++)
        OC_TRY(oc_levels_raise(search->graph, search->rising.items[i]));
    return OC_OK;
}

static oc_status promote_chosen(struct search *search, struct oc_numbers *found)
{
    for (size_t i = 0; i < search->chosen.count; i += 3) {
        const uint32_t *choice = search->chosen.items + i, edge = choice[2];
        OC_TRY(oc_levels_unlist(search->graph, edge));
        oc_levels_promote(search->graph, edge);
        if (rises(search, choice[0]) &&
            supercomponent_of(search, choice[0]) == supercomponent_of(search, choice[1])) {
            search->graph->edges[edge].level++;
            OC_TRY(add(search, &search->rising, edge));
        }
        OC_TRY(add(search, &search->linking, edge));
        OC_TRY(add(search, found, edge));
    }
    return OC_OK;
}

static oc_status raise_nontree_edges(struct search *search)
{
    for (size_t i = 0; i < search->vain.count; i += 2) {
        const uint32_t edge = search->vain.items[i + 1];
        struct oc_level_edge *record = &search->graph->edges[edge];
        /* An edge may have been seen from both ends, and chosen or raised the first time. */
        if (!rises(search, search->vain.items[i]) || record->in_tree ||
            record->level > search->level)
            continue;
        OC_TRY(oc_levels_unlist(search->graph, edge));
        record->level++;
        OC_TRY(oc_levels_list(search->graph, edge));
    }
    return OC_OK;
}

static oc_status run(struct search *search, const struct oc_numbers *lost, struct oc_numbers *found)
{
    OC_TRY(find_pieces(search, lost));
    OC_TRY(run_rounds(search));
    OC_TRY(raise_trees(search));
    OC_TRY(promote_chosen(search, found));
    OC_TRY(oc_levels_link(search->graph, search->level, &search->linking));
    OC_TRY(oc_levels_link(search->graph, search->level + 1, &search->rising));
    OC_TRY(raise_nontree_edges(search));
    return oc_levels_refresh(search->graph);
}

oc_status oc_levels_search(oc_connectivity *self, unsigned level, const struct oc_numbers *lost,
                           struct oc_numbers *found)
{
    struct search search = {.graph = self, .level = level, .numbers.context = self->context};
    const oc_status status = run(&search, lost, found);
    void *const arrays[] = {search.pieces,       search.families,       search.searching.items,
                            search.looks.items,  search.far_ends.items, search.vain.items,
                            search.chosen.items, search.rising.items,   search.linking.items};
    for (size_t i = 0; i < OC_LENGTH(arrays); i++)
        oc_free(self->context, arrays[i]);
    oc_map_free(&search.numbers);
    return status;
}
