#include "storage/frames.h"

/* Eight entries fill whole bytes, so each has the same place among every eight. */
static void unpack(uint32_t base, const uint8_t *words, unsigned bits, uint32_t *entries)
{
    for (unsigned done = 0; done < OC_FRAME_ENTRIES; done += 8, words += bits)
#pragma GCC unroll 8
        for (unsigned i = 0; i < 8; i++)
            entries[done + i] = oc_framed_entry(base, words, bits, i);
}

static size_t copy_bytes(uint64_t count)
{
    return (count + 2 * (size_t)OC_FRAME_ENTRIES) * sizeof(uint32_t) + sizeof(uint64_t);
}

static oc_status read_some(struct oc_store *store, struct oc_section section, uint64_t first,
                           uint64_t end, uint32_t *entries, uint8_t *copy)
{
    struct oc_frame frames[OC_FRAMED_AT_ONCE / OC_FRAME_ENTRIES + 2];
    const uint64_t low = first / OC_FRAME_ENTRIES,
                   count = oc_divide_up(end, OC_FRAME_ENTRIES) - low;
    OC_TRY(oc_store_read(store, section.offset + low * sizeof *frames, (count + 1) * sizeof *frames,
                         frames));
    const uint64_t table = oc_frame_table_bytes(store->header.vertices), word = sizeof(uint64_t);
    bool sound = table + frames[count].first_word * word <= section.size;
    for (uint64_t i = 0; i < count; i++)
        sound &= (uint64_t)frames[i + 1].first_word - frames[i].first_word <= 32;
    if (!sound)
        return oc_store_damaged(store, "a table of ids contradicts itself");
    const uint64_t size = (frames[count].first_word - frames->first_word) * word;
    OC_TRY(oc_store_read(store, section.offset + table + frames->first_word * word, size, copy));
    oc_set64(copy + size, 0);

    for (const struct oc_frame *frame = frames; first < end; frame++) {
        const unsigned bits = frame[1].first_word - frame->first_word;
        const unsigned from = first % OC_FRAME_ENTRIES;
        const unsigned taken = (unsigned)oc_min(end - first, OC_FRAME_ENTRIES - from);
        if (taken == OC_FRAME_ENTRIES)
            unpack(frame->base, copy, bits, entries);
        else
            for (unsigned i = 0; i < taken; i++)
                entries[i] = oc_framed_entry(frame->base, copy, bits, from + i);
        copy += bits * word;
        entries += taken;
        first += taken;
    }
    return OC_OK;
}

oc_status oc_read_frames(struct oc_store *store, enum oc_section_name name, uint32_t first,
                         uint32_t count, uint32_t *entries)
{
    uint64_t few[OC_FEW_FRAMED / 2 + OC_FRAME_ENTRIES + 1];
    uint8_t *many = NULL;
    if (count > OC_FEW_FRAMED)
        OC_TRY(OC_ALLOCATE(store->context, &many, copy_bytes(oc_min(count, OC_FRAMED_AT_ONCE))));
    oc_status status = OC_OK;
    for (uint64_t done = 0; done < count && status == OC_OK; done += OC_FRAMED_AT_ONCE)
        status = read_some(store, store->header.sections[name], first + done,
                           first + oc_min(done + OC_FRAMED_AT_ONCE, count), entries + done,
                           many ? many : (uint8_t *)few);
    oc_free(store->context, many);
    return status;
}
