/* Walks are right if each asked for is there once and begins at its start, each step follows an
 * edge, and only a sink ends one early. With --weighted, an edge that weighs nothing is none.
 *
 * The rows are sorted by walk and step, which pairs each vertex with the next. The pairs are sorted
 * in turn, and looked up in one pass over the lists.
 */
#include <stdlib.h>
#include <string.h>

#include "walks.h"

#define SORTER_BYTES ((uint64_t)4 << 20)

struct check {
    oc_run *run;
    const uint32_t *ranks;
    uint64_t length, walks;
    oc_sorter *rows;  /* start << 32 | number, then step << 32 | vertex */
    oc_sorter *pairs; /* from << 32 | to, which is OC_NO_VERTEX for an early end */
};

static int compare_vertices(const void *a, const void *b)
{
    const oc_vertex u = *(const oc_vertex *)a, v = *(const oc_vertex *)b;
    return (u > v) - (u < v);
}

static bool may_start(const struct check *check, oc_vertex vertex)
{
    const oc_vertices sources = oc_some_vertices(check->run, "source");
    if (sources.end > 0)
        return bsearch(&vertex, sources.sorted, sources.end, sizeof vertex, compare_vertices);
    return check->ranks[vertex] % (uint64_t)oc_integer(check->run, "every") == 0;
}

static oc_status take_row(void *state, const oc_cell *row)
{
    const struct check *check = state;
    const uint64_t record[] = {row[0].whole << 32 | row[1].whole,
                               row[2].whole << 32 | row[3].whole};
    return oc_sorter_add(check->rows, 0, record, 1);
}

static oc_status end_walk(const struct check *check, const uint64_t *last)
{
    const uint64_t pair = last[1] << 32 | OC_NO_VERTEX;
    return check->walks > 0 && last[1] >> 32 < check->length
               ? oc_sorter_add(check->pairs, 0, &pair, 1)
               : OC_OK;
}

static oc_status follow(struct check *check, const uint64_t *last, const uint64_t *row)
{
    const oc_vertex start = (oc_vertex)(row[0] >> 32);
    if (check->walks > 0 && row[0] == last[0]) {
        if (row[1] >> 32 != (last[1] >> 32) + 1 || row[1] >> 32 > check->length)
            return oc_run_fail(check->run, OC_ERROR_VERIFY, "a walk from %s has the wrong steps",
                               oc_vertex_name(check->run, start));
        return oc_sorter_add(check->pairs, 0, &(uint64_t){last[1] << 32 | (uint32_t)row[1]}, 1);
    }
    if (row[1] != start || !may_start(check, start) ||
        (uint32_t)row[0] >= oc_integer(check->run, "walks"))
        return oc_run_fail(check->run, OC_ERROR_VERIFY,
                           "a walk from %s was not asked for, or starts elsewhere",
                           oc_vertex_name(check->run, start));
    OC_TRY(end_walk(check, last));
    check->walks++;
    return OC_OK;
}

static oc_status pair_steps(struct check *check)
{
    uint64_t last[2] = {0, 0};
    const uint64_t *rows;
    OC_TRY(oc_sorter_rewind(check->rows));
    for (size_t count = 1; count > 0;) {
        OC_TRY(oc_sorter_next(check->rows, &rows, &count));
        for (size_t i = 0; i < count; i++) {
            OC_TRY(follow(check, last, rows + 2 * i));
            memcpy(last, rows + 2 * i, sizeof last);
        }
    }
    return end_walk(check, last);
}

/* The out-arcs in ascending order. */
struct arcs {
    oc_cursor *cursor;
    const oc_batch *batch;
    uint32_t span, edge;
    uint64_t current, last_source; /* the source of the arc before the current one */
};

static oc_status seek_arc(struct arcs *arcs, uint64_t least)
{
    while (arcs->batch) {
        const oc_span *span = &arcs->batch->spans[arcs->span];
        arcs->current = (uint64_t)span->vertex << 32 | span->neighbors[arcs->edge];
        const bool counts = oc_weight_at(arcs->batch, span->neighbors + arcs->edge) > 0;
        if (counts && arcs->current >= least)
            return OC_OK;
        arcs->last_source = counts ? span->vertex : arcs->last_source;
        if (++arcs->edge < span->count)
            continue;
        arcs->edge = 0;
        if (++arcs->span == arcs->batch->span_count) {
            arcs->span = 0;
            OC_TRY(oc_cursor_next(arcs->cursor, &arcs->batch));
        }
    }
    arcs->current = UINT64_MAX;
    return OC_OK;
}

static oc_status find_pairs(const struct check *check)
{
    oc_run *run = check->run;
    struct arcs arcs = {.last_source = OC_NO_VERTEX};
    const uint64_t *pairs;
    OC_TRY(oc_run_cursor(run, oc_run_edges(run), &arcs.cursor));
    OC_TRY(oc_cursor_seek(arcs.cursor, oc_vertex_range(0, oc_vertex_count(run)),
                          &(oc_request){.weights = oc_given(run, "weighted")}));
    OC_TRY(oc_cursor_next(arcs.cursor, &arcs.batch));
    OC_TRY(oc_sorter_rewind(check->pairs));
    for (size_t count = 1; count > 0;) {
        OC_TRY(oc_sorter_next(check->pairs, &pairs, &count));
        for (size_t i = 0; i < count; i++) {
            const oc_vertex from = (oc_vertex)(pairs[i] >> 32), to = (oc_vertex)pairs[i];
            OC_TRY(seek_arc(&arcs, pairs[i]));
            if (to == OC_NO_VERTEX ? arcs.last_source == from : arcs.current != pairs[i])
                return oc_run_fail(run, OC_ERROR_VERIFY, "a walk %s %s",
                                   to == OC_NO_VERTEX ? "ends early at" : "takes no edge from",
                                   oc_vertex_name(run, from));
        }
    }
    return OC_OK;
}

oc_status oc_walks_check(oc_run *run)
{
    struct check check = {.run = run, .length = (uint64_t)oc_integer(run, "length")};
    OC_TRY(oc_run_ranks(run, &check.ranks));
    OC_TRY(oc_run_sorter(run, 2, 1, SORTER_BYTES, &check.rows));
    OC_TRY(oc_run_sorter(run, 1, 1, SORTER_BYTES, &check.pairs));
    OC_TRY(oc_answered_rows(run, take_row, &check));
    OC_TRY(pair_steps(&check));
    if (check.walks != oc_count_starts(run) * (uint64_t)oc_integer(run, "walks"))
        return oc_run_fail(run, OC_ERROR_VERIFY, "some walks are missing");
    return find_pairs(&check);
}

uint64_t oc_walks_check_need(const oc_run *run)
{
    return sizeof(uint32_t) * oc_vertex_count(run) + 2 * SORTER_BYTES + oc_cursor_bytes(run);
}
