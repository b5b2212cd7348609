/* The keys' words, of which one window is in memory and the others are on the shelf. */
#include "ingest/build.h"
#include "ingest/slices.h"

/* Shorter transfers leave the disk waiting for requests. */
#define LEAST_TRANSFER (256 * OC_KIB)

oc_status oc_open_windows(struct oc_build *build)
{
    const uint64_t room = oc_max(build->lone_memory / 3 / sizeof *build->window, OC_SLICE_UNIT);
    build->window_bits = build->keys.count <= room ? 32 : oc_bit_width(room) - 1;
    build->windows = (uint32_t)(oc_excess(build->keys.count, 1) >> build->window_bits) + 1;
    /* Direct transfers take whole pages. */
    const uint64_t page = OC_PAGE_BYTES / sizeof *build->window;
    OC_TRY(
        OC_ALLOCATE(build->context, &build->window, oc_round_up(oc_window_length(build, 0), page)));
    if (build->windows == 1)
        return OC_OK;
    OC_TRY(oc_file_scratch(build->context, OC_FILE_DIRECT, &build->shelf));
    oc_file_reserve(&build->shelf, 0, build->keys.count * sizeof *build->window);
    return OC_OK;
}

void oc_close_windows(struct oc_build *build)
{
    oc_file_close(&build->shelf);
    oc_free(build->context, build->window);
    build->window = NULL;
    build->windows = 0;
}

struct transfer {
    struct oc_build *build;
    uint32_t window;
    bool storing;
};

static oc_status transfer_slice(void *state, struct oc_slice slice)
{
    const struct transfer *transfer = state;
    struct oc_build *build = transfer->build;
    uint32_t *words = build->window + slice.first;
    const uint64_t offset =
        (oc_window_first(build, transfer->window) + slice.first) * sizeof *words;
    const size_t size = oc_round_up((slice.end - slice.first) * sizeof *words, OC_PAGE_BYTES);
    oc_count(build->context, transfer->storing ? OC_LOG_WRITE_BYTES : OC_LOG_READ_BYTES, size);
    return transfer->storing ? oc_file_write(&build->shelf, offset, words, size)
                             : oc_file_read(&build->shelf, offset, words, size);
}

static oc_status transfer_window(struct transfer transfer)
{
    const struct oc_build *build = transfer.build;
    const uint64_t length = oc_window_length(build, transfer.window);
    const uint64_t slices =
        oc_clamp(length * sizeof *build->window / LEAST_TRANSFER, 1, build->context->threads);
    if (build->windows == 1)
        return OC_OK;
    return oc_in_slices(build->context, length, (unsigned)slices, transfer_slice, &transfer);
}

oc_status oc_load_window(struct oc_build *build, uint32_t window)
{
    return transfer_window((struct transfer){build, window, false});
}

oc_status oc_store_window(struct oc_build *build, uint32_t window)
{
    return transfer_window((struct transfer){build, window, true});
}
