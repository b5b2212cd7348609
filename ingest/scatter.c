#include "ingest/scatter.h"

#include "ingest/scan.h"
#include "ingest/slices.h"

#define RECORD_BYTES (2 * sizeof(uint32_t))

oc_status oc_scatter_open(oc_context *context, uint32_t windows, uint64_t length, unsigned workers,
                          uint64_t log_memory, struct oc_scatter *scatter)
{
    *scatter = (struct oc_scatter){.context = context,
                                   .length = length,
                                   .plan = {.logs = windows,
                                            .workers = workers,
                                            .largest_record = RECORD_BYTES,
                                            .memory = log_memory}};
    OC_TRY(OC_ALLOCATE(context, &scatter->window, length));
    return windows > 1 ? oc_multilog_create(context, &scatter->plan, &scatter->logs) : OC_OK;
}

void oc_scatter_close(struct oc_scatter *scatter)
{
    oc_multilog_destroy(scatter->logs);
    oc_free(scatter->context, scatter->window);
    *scatter = (struct oc_scatter){0};
}

static oc_status place_piece(void *state, unsigned worker, struct oc_log_piece piece)
{
    (void)worker;
    uint32_t *window = state;
    for (const uint8_t *at = piece.bytes; at < piece.bytes + piece.size; at += RECORD_BYTES)
        window[oc_get32(at)] = oc_get32(at + sizeof(uint32_t));
    return OC_OK;
}

oc_status oc_scatter_load(struct oc_scatter *scatter, uint32_t window, const char *task)
{
    if (!scatter->logs)
        return OC_OK;
    if (window == 0)
        OC_TRY(oc_multilog_flush(scatter->logs, 0, scatter->plan.logs));
    else
        OC_TRY(oc_clear_words(scatter->context, scatter->window, scatter->length));
    struct oc_scan scan = {scatter->context,     scatter->logs,
                           &scatter->plan,       OC_LOG_CONSUME,
                           .visit = place_piece, .state = scatter->window,
                           .task = task,         .total = oc_log_bytes(scatter->logs, window)};
    return oc_scan_log(&scan, window);
}
