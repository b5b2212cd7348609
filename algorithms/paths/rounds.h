/* FETCHEDGES for searches with thousands of thin rounds. */
#ifndef OC_ALGORITHMS_PATHS_ROUNDS_H
#define OC_ALGORITHMS_PATHS_ROUNDS_H

#include "storage/source.h"

/* A shared round needs atomic updates, and moves their cache lines between cores. With two threads
 * on grid:2000x2000, whose rounds have up to 10,000 arcs, that made betweenness twice as slow. */
#define OC_THIN_ROUND_ARCS 32768

/* As oc_fetch_edges on the cursor's source, but a thin round stays on the calling thread. */
static inline oc_status oc_fetch_round(oc_cursor *cursor, oc_vertices set,
                                       const oc_request *request)
{
    if (oc_estimate_arcs(cursor->edges, set, request->direction) > OC_THIN_ROUND_ARCS)
        return oc_fetch_edges(cursor->edges, set, request);
    OC_TRY(oc_cursor_seek(cursor, set, request));
    for (;;) {
        const oc_batch *batch;
        OC_TRY(oc_cursor_next(cursor, &batch));
        if (!batch)
            return OC_OK;
        OC_TRY(request->visit(request->state, batch));
    }
}

#endif
