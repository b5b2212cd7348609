#include "ingest/scan.h"

#include "base/parallel.h"

/* Less than this is done before another thread could wake. */
#define BYTES_PER_THREAD (16 * OC_KIB)

struct pass {
    struct oc_scan *scan;
    struct oc_log_reader *reader;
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
        OC_TRY(oc_progress(scan->context, scan->task, done, scan->total));
    }
    return OC_OK;
}

static oc_status share_pass(void *state, uint64_t task, unsigned worker)
{
    (void)task;
    struct pass *pass = state;
    const oc_status status = visit_pieces(pass, worker);
    if (status != OC_OK)
        oc_put(&pass->failed, true);
    return status;
}

oc_status oc_scan_log(struct oc_scan *scan, uint32_t log)
{
    const unsigned threads = scan->context->threads;
    const uint64_t shares = oc_clamp(oc_log_bytes(scan->logs, log) / BYTES_PER_THREAD, 1, threads);
    struct pass pass = {.scan = scan};
    OC_TRY(oc_log_reader_open(scan->logs, threads, &pass.reader));
    oc_status status = oc_log_read(pass.reader, log, log + 1, scan->use);
    if (status == OC_OK)
        status = oc_parallel(scan->context, shares, share_pass, &pass);
    oc_log_reader_close(pass.reader);
    return status;
}
