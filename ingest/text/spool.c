#include "ingest/text/spool.h"

static oc_status spill(struct oc_spool *spool)
{
    if (!spool->file.context)
        OC_TRY(oc_file_scratch(spool->context, OC_FILE_DIRECT, &spool->file));
    return oc_file_write(&spool->file, oc_round_down(spool->size - 1, OC_SPOOL_BYTES),
                         spool->buffer, OC_SPOOL_BYTES);
}

oc_status oc_spool_write(struct oc_spool *spool, const void *bytes, size_t size)
{
    if (!spool->buffer)
        OC_TRY(OC_ALLOCATE(spool->context, &spool->buffer, OC_SPOOL_BYTES));
    for (size_t done = 0, step; done < size; done += step, spool->size += step) {
        const size_t at = spool->size % OC_SPOOL_BYTES;
        if (at == 0 && spool->size > 0)
            OC_TRY(spill(spool));
        step = oc_min(size - done, OC_SPOOL_BYTES - at);
        memcpy(spool->buffer + at, (const uint8_t *)bytes + done, step);
    }
    return OC_OK;
}

oc_status oc_spool_read(struct oc_spool *spool, void *bytes, size_t size)
{
    for (size_t done = 0, step; done < size; done += step, spool->position += step) {
        const size_t at = spool->position % OC_SPOOL_BYTES;
        if (at == 0 && spool->file.context) {
            if (spool->position == 0)
                OC_TRY(spill(spool));
            OC_TRY(oc_file_read(&spool->file, spool->position, spool->buffer, OC_SPOOL_BYTES));
        }
        step = oc_min(size - done, OC_SPOOL_BYTES - at);
        memcpy((uint8_t *)bytes + done, spool->buffer + at, step);
    }
    return OC_OK;
}

void oc_spool_close(struct oc_spool *spool)
{
    oc_file_close(&spool->file);
    oc_free(spool->context, spool->buffer);
    spool->buffer = NULL;
}
