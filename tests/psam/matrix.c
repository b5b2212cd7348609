#include "tests/psam/matrix.h"

#include <stdio.h>

void matrix_read(oc_edges *edges, oc_direction direction, struct matrix *matrix)
{
    oc_context *context = edges->context;
    oc_cursor *cursor;
    const oc_batch *batch;
    oc_vertex open = OC_NO_VERTEX;
    memset(matrix, 0, sizeof *matrix);
    CHECK_OK(oc_cursor_open(edges, &cursor));
    CHECK_OK(oc_cursor_seek(cursor, oc_vertex_range(0, edges->shape.vertices),
                            &(oc_request){.direction = direction, .weights = true}));
    while (oc_cursor_next(cursor, &batch) == OC_OK && batch)
        OC_FOR_EACH_SPAN (batch, span) {
            CHECK(span->count > 0 && open == (span->first ? OC_NO_VERTEX : span->vertex));
            open = span->last ? OC_NO_VERTEX : span->vertex;
            for (uint32_t i = 0; i < span->count; i++) {
                const oc_vertex v = span->vertex, u = span->neighbors[i];
                *(direction == OC_OUT ? &matrix->weights[v][u] : &matrix->weights[u][v]) =
                    (uint8_t)oc_span_weights(batch, span)[i];
            }
        }
    CHECK(open == OC_NO_VERTEX);
    oc_cursor_close(cursor);
}

static oc_need plenty(const oc_run *run)
{
    (void)run;
    return (oc_need){64 * OC_MIB, 0};
}

void matrix_run(oc_context *context, unsigned direction, oc_status (*body)(oc_run *run))
{
    static char text[1 << 19];
    size_t length = 0;
    for (uint64_t i = 0; i < 30000; i++) {
        const double skew = oc_unit_interval(oc_random(1, i));
        const unsigned ends[] = {(unsigned)(skew * skew * skew * MATRIX_ORDER),
                                 (unsigned)(oc_random(2, i) % MATRIX_ORDER)};
        length += (size_t)snprintf(text + length, sizeof text - length, "%u %u %u\n", ends[i % 2],
                                   ends[1 - i % 2], (unsigned)(1 + oc_random(3, i) % 200));
    }
    const oc_algorithm algorithm = {sizeof algorithm, "test", .need = plenty, .psam = body};
    oc_result *result;
    CHECK_OK(unit_try(unit_open(context, text, direction), &algorithm, "", &result));
    unit_finish(result);
}
