/* The checker of cdlp takes every step again, on one thread, from the stored lists. */
#include <string.h>

#include "cdlp.h"

/* One direction's lists, in vertex order. */
struct stream {
    oc_cursor *cursor;
    const oc_batch *batch;
    uint32_t span;
};

struct check {
    oc_run *run;
    struct stream streams[2];
    unsigned stream_count;
    uint32_t *labels, *next;
    uint32_t *counts; /* by label, for the vertex under way */
    uint32_t *seen, seen_count;
};

uint64_t oc_cdlp_check_need(const oc_run *run)
{
    return 20 * (uint64_t)oc_vertex_count(run) + 2 * oc_cursor_bytes(run);
}

static oc_status advance(struct stream *stream)
{
    if (stream->batch && ++stream->span < stream->batch->span_count)
        return OC_OK;
    stream->span = 0;
    return oc_cursor_next(stream->cursor, &stream->batch);
}

static oc_status count_labels(struct check *check, struct stream *stream, oc_vertex v)
{
    while (stream->batch && stream->batch->spans[stream->span].vertex == v) {
        const oc_span *span = &stream->batch->spans[stream->span];
        for (uint32_t i = 0; i < span->count; i++) {
            const uint32_t label = check->labels[span->neighbors[i]];
            if (check->counts[label]++ == 0)
                check->seen[check->seen_count++] = label;
        }
        OC_TRY(advance(stream));
    }
    return OC_OK;
}

static uint32_t take_commonest(struct check *check, uint32_t label)
{
    for (uint32_t most = 0; check->seen_count > 0;) {
        const uint32_t other = check->seen[--check->seen_count];
        const uint32_t votes = check->counts[other];
        if (votes > most || (votes == most && other < label)) {
            most = votes;
            label = other;
        }
        check->counts[other] = 0;
    }
    return label;
}

static oc_status step(struct check *check)
{
    const uint32_t n = oc_vertex_count(check->run);
    for (unsigned i = 0; i < check->stream_count; i++) {
        OC_TRY(oc_cursor_seek(check->streams[i].cursor, oc_vertex_range(0, n),
                              &(oc_request){.direction = i ? OC_IN : OC_OUT}));
        OC_TRY(advance(&check->streams[i]));
    }
    for (oc_vertex v = 0; v < n; v++) {
        for (unsigned i = 0; i < check->stream_count; i++)
            OC_TRY(count_labels(check, &check->streams[i], v));
        check->next[v] = take_commonest(check, check->labels[v]);
    }
    return OC_OK;
}

static oc_status repeat_steps(oc_run *run, struct check *check)
{
    const size_t n = oc_vertex_count(run);
    const uint32_t *ranks;
    *check = (struct check){.run = run, .stream_count = oc_run_shape(run)->directed ? 2 : 1};
    OC_TRY(oc_run_ranks(run, &ranks));
    OC_TRY(OC_NEW(run, &check->labels, n));
    OC_TRY(OC_NEW(run, &check->next, n));
    OC_TRY(OC_NEW(run, &check->counts, n));
    OC_TRY(OC_NEW(run, &check->seen, n));
    for (unsigned i = 0; i < check->stream_count; i++)
        OC_TRY(oc_run_cursor(run, oc_run_edges(run), &check->streams[i].cursor));
    for (size_t v = 0; v < n; v++)
        check->labels[v] = ranks[v];
    for (int64_t i = 0; i < oc_integer(run, "iterations"); i++) {
        OC_TRY(step(check));
        if (memcmp(check->labels, check->next, n * sizeof *ranks) == 0)
            break;
        memcpy(check->labels, check->next, n * sizeof *ranks);
    }
    return OC_OK;
}

oc_status oc_cdlp_check(oc_run *run)
{
    struct check check;
    const uint32_t *answer;
    uint64_t communities = 0;
    OC_TRY(oc_answered_column(run, 0, &answer));
    OC_TRY(repeat_steps(run, &check));
    for (oc_vertex v = 0; v < oc_vertex_count(run); v++) {
        if (answer[v] != check.labels[v])
            return oc_run_fail(run, OC_ERROR_VERIFY, "%s has the wrong label",
                               oc_vertex_name(run, v));
        communities += check.counts[answer[v]]++ == 0;
    }
    if (communities != oc_reported_count(run, "communities"))
        return oc_run_fail(run, OC_ERROR_VERIFY, "the number of communities is wrong");
    return OC_OK;
}
