#include "ingest/scan.h"

#include "base/parallel.h"

/* Less than this is done before another thread could wake. */
#define BYTES_PER_THREAD (16 * OC_KIB)

/* With less for each log, a worker's top pages are shorter than 512 bytes. */
#define BYTES_PER_LOG_AND_WORKER (2 * OC_KIB)

struct pass {
    struct oc_scan *scan;
    struct oc_log_reader *reader;
    unsigned workers;
    bool failed;
};

static oc_status visit_pieces(struct pass *pass, unsigned worker)
{
    struct oc_scan *scan = pass->scan;
    while (!oc_load(&pass->failed)) {
        struct oc_log_piece piece;
        OC_TRY(oc_log_next(pass->reader, worker, &piece));
        if (piece.size == 0)
            break;
        OC_TRY(scan->visit(scan->state, worker, piece));
        const uint64_t done = oc_fetch_add(&scan->done, piece.size) + piece.size;
        if (scan->task)
            OC_TRY(oc_progress(scan->context, scan->task, done, scan->total));
    }
    return OC_OK;
}

static oc_status share_pass(void *state, uint64_t task, unsigned worker)
{
    (void)worker;
    struct pass *pass = state;
    const oc_status status = visit_pieces(pass, (unsigned)task);
    if (status != OC_OK)
        oc_put(&pass->failed, true);
    return status;
}

static unsigned workers_for(const struct oc_scan *scan, uint32_t log)
{
    const uint64_t memory = oc_available(scan->context) / 2;
    unsigned workers = (unsigned)oc_clamp(oc_log_bytes(scan->logs, log) / BYTES_PER_THREAD, 1,
                                          scan->workers ? scan->workers : scan->context->threads);
    while (workers > 1 && oc_log_reader_bytes(scan->plan, workers) > memory)
        workers--;
    return workers;
}

static oc_status make_pass(struct pass *pass, uint32_t log)
{
    struct oc_scan *scan = pass->scan;
    OC_TRY(oc_log_reader_open(scan->logs, pass->workers, &pass->reader));
    OC_TRY(oc_log_read(pass->reader, log, log + 1, scan->use));
    return oc_parallel(scan->context, pass->workers, share_pass, pass);
}

oc_status oc_scan_log(struct oc_scan *scan, uint32_t log)
{
    struct pass pass = {.scan = scan, .workers = workers_for(scan, log)};
    const oc_status status = make_pass(&pass, log);
    oc_log_reader_close(pass.reader);
    return status;
}

unsigned oc_appenders_for(const oc_context *context, uint64_t logs, uint64_t memory)
{
    return (unsigned)oc_clamp(memory / (logs * BYTES_PER_LOG_AND_WORKER), 2, context->threads);
}
