/* The checkers read the stored arcs, not the undirected view: an arc stands for its edge. */
#include "algorithms/covering/checks.h"

#include <inttypes.h>
#include <outcrop/psam.h>

#define REJECT(run, ...) oc_run_fail(run, OC_ERROR_VERIFY, __VA_ARGS__)

struct check {
    oc_run *run;
    oc_status (*arc)(struct check *check, oc_vertex from, oc_vertex to);
    union {
        const uint8_t *members;
        const uint32_t *colors;
        oc_vertex *mates;
    };
    uint8_t *flags; /* one for each vertex */
    uint64_t rows;
};

uint64_t oc_covering_check_need(const oc_run *run)
{
    return oc_vertex_count(run);
}

uint64_t oc_matching_check_need(const oc_run *run)
{
    return 5 * (uint64_t)oc_vertex_count(run);
}

static oc_status check_batch(void *state, const oc_batch *batch)
{
    struct check *check = state;
    OC_FOR_EACH_SPAN (batch, span)
        for (uint32_t i = 0; i < span->count; i++)
            OC_TRY(check->arc(check, span->vertex, span->neighbors[i]));
    return OC_OK;
}

static oc_status check_arcs(struct check *check)
{
    const oc_request request = {.split = true, .visit = check_batch, .state = check};
    return oc_fetch_edges(oc_run_edges(check->run), oc_vertex_range(0, oc_vertex_count(check->run)),
                          &request);
}

static oc_status check_figure(oc_run *run, const char *name, uint64_t found)
{
    if (oc_reported_count(run, name) == found)
        return OC_OK;
    return REJECT(run, "%s is reported as %" PRIu64 ", but is %" PRIu64, name,
                  oc_reported_count(run, name), found);
}

static oc_status reject_pair(oc_run *run, oc_vertex a, oc_vertex b, const char *fault)
{
    return REJECT(run, "%s and %s %s", oc_vertex_name(run, a), oc_vertex_name(run, b), fault);
}

/* ---- Independent set: the flag says that a neighbour is a member ---- */

static oc_status check_independence(struct check *check, oc_vertex from, oc_vertex to)
{
    if (from == to)
        return OC_OK;
    if (check->members[from] && check->members[to])
        return reject_pair(check->run, from, to, "are neighbours, and both in the set");
    if (check->members[from] || check->members[to])
        oc_put(&check->flags[check->members[from] ? to : from], 1);
    return OC_OK;
}

oc_status oc_check_mis(oc_run *run)
{
    struct check check = {.run = run, .arc = check_independence};
    OC_TRY(oc_answered_column(run, 0, &check.members));
    OC_TRY(OC_NEW(run, &check.flags, oc_vertex_count(run)));
    OC_TRY(check_arcs(&check));
    uint64_t size = 0;
    for (oc_vertex v = 0; v < oc_vertex_count(run); v++) {
        if (!check.members[v] && !check.flags[v])
            return REJECT(run, "%s could join the set", oc_vertex_name(run, v));
        size += check.members[v];
    }
    return check_figure(run, "size", size);
}

/* ---- Matching: the flag says that the edge to the mate exists ---- */

static oc_status note_pair(void *state, const oc_cell *row)
{
    struct check *check = state;
    for (unsigned end = 0; end < 2; end++) {
        const oc_vertex v = (oc_vertex)row[end].whole;
        if (check->mates[v] != OC_NO_VERTEX)
            return REJECT(check->run, "%s is matched twice", oc_vertex_name(check->run, v));
        check->mates[v] = (oc_vertex)row[1 - end].whole;
    }
    check->rows++;
    return OC_OK;
}

static oc_status check_maximality(struct check *check, oc_vertex from, oc_vertex to)
{
    if (from != to && check->mates[from] == OC_NO_VERTEX && check->mates[to] == OC_NO_VERTEX)
        return reject_pair(check->run, from, to, "are neighbours, and neither is matched");
    if (check->mates[from] == to) {
        oc_put(&check->flags[from], 1);
        oc_put(&check->flags[to], 1);
    }
    return OC_OK;
}

oc_status oc_check_matching(oc_run *run)
{
    struct check check = {.run = run, .arc = check_maximality};
    OC_TRY(oc_new_filled(run, &check.mates, OC_NO_VERTEX));
    OC_TRY(OC_NEW(run, &check.flags, oc_vertex_count(run)));
    OC_TRY(oc_answered_rows(run, note_pair, &check));
    OC_TRY(check_arcs(&check));
    for (oc_vertex v = 0; v < oc_vertex_count(run); v++)
        if (check.mates[v] != OC_NO_VERTEX && !check.flags[v])
            return reject_pair(run, v, check.mates[v], "are matched, but not neighbours");
    return check_figure(run, "size", check.rows);
}

/* ---- Colouring: the flag says that a colour is in use ---- */

static oc_status check_difference(struct check *check, oc_vertex from, oc_vertex to)
{
    if (from != to && check->colors[from] == check->colors[to])
        return reject_pair(check->run, from, to, "are neighbours of one colour");
    return OC_OK;
}

static oc_status note_longest_list(void *state, const oc_batch *batch)
{
    OC_FOR_EACH_SPAN (batch, span)
        oc_write_max((uint32_t *)state, span->chunk * OC_CHUNK_EDGES + span->count);
    return OC_OK;
}

oc_status oc_check_coloring(oc_run *run)
{
    const uint32_t n = oc_vertex_count(run);
    struct check check = {.run = run, .arc = check_difference};
    oc_edges *simple;
    uint32_t max_degree = 0;
    OC_TRY(oc_answered_column(run, 0, &check.colors));
    OC_TRY(OC_NEW(run, &check.flags, n));
    OC_TRY(check_arcs(&check));
    OC_TRY(oc_run_undirected(run, &simple));
    OC_TRY(oc_fetch_edges(simple, oc_vertex_range(0, n),
                          &(oc_request){.visit = note_longest_list, .state = &max_degree}));
    uint64_t used = 0;
    for (oc_vertex v = 0; v < n; v++) {
        if (check.colors[v] > max_degree)
            return REJECT(run, "the colour of %s is above the largest degree",
                          oc_vertex_name(run, v));
        used += !check.flags[check.colors[v]];
        check.flags[check.colors[v]] = 1;
    }
    return check_figure(run, "colors", used);
}

/* ---- Set cover ---- */

enum {
    CHOSEN = 1 << 0,
    ELEMENT = 1 << 1,
    COVERED = 1 << 2
};

static oc_status note_set(void *state, const oc_cell *row)
{
    struct check *check = state;
    const oc_vertex set = (oc_vertex)row[0].whole;
    if (check->flags[set])
        return REJECT(check->run, "%s is chosen twice", oc_vertex_name(check->run, set));
    check->flags[set] = CHOSEN;
    check->rows++;
    return OC_OK;
}

static oc_status note_element(struct check *check, oc_vertex set, oc_vertex element)
{
    const uint8_t news = oc_load(&check->flags[set]) & CHOSEN ? ELEMENT | COVERED : ELEMENT;
    if (news & ~oc_load(&check->flags[element]))
        __atomic_fetch_or(&check->flags[element], news, __ATOMIC_RELAXED);
    return OC_OK;
}

oc_status oc_check_set_cover(oc_run *run)
{
    struct check check = {.run = run, .arc = note_element};
    OC_TRY(OC_NEW(run, &check.flags, oc_vertex_count(run)));
    OC_TRY(oc_answered_rows(run, note_set, &check));
    OC_TRY(check_arcs(&check));
    for (oc_vertex v = 0; v < oc_vertex_count(run); v++)
        if ((check.flags[v] & (ELEMENT | COVERED)) == ELEMENT)
            return REJECT(run, "%s is in no chosen set", oc_vertex_name(run, v));
    return check_figure(run, "size", check.rows);
}
