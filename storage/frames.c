#include "storage/frames.h"

#define WORD sizeof(uint64_t)
#define MOST_WORDS 32

/* `words` may lie among the entries. Eight entries fill whole bytes, so each has the same place
 * among every eight. */
static void unpack(struct oc_frame frame, const uint8_t *words, unsigned bits, uint32_t *entries)
{
    uint8_t copy[(MOST_WORDS + 1) * WORD];
    memcpy(copy, words, bits * WORD);
    oc_set64(copy + bits * WORD, 0);
    words = copy;
    for (unsigned done = 0; done < OC_FRAME_ENTRIES; done += 8, words += bits)
#pragma GCC unroll 8
        for (unsigned i = 0; i < 8; i++)
            entries[done + i] = oc_framed_entry(frame.base, words, bits, i);
}

/* Whole frames. Their words are read to the end of `entries`, which unpacking never overtakes. */
static oc_status read_frames(struct oc_store *store, struct oc_section section, uint64_t first,
                             uint64_t count, uint32_t *entries)
{
    struct oc_frame frames[OC_FRAMED_AT_ONCE / OC_FRAME_ENTRIES + 1];
    OC_TRY(oc_store_read(store, section.offset + first * sizeof *frames,
                         (count + 1) * sizeof *frames, frames));
    const uint64_t table = oc_frame_table_bytes(store->header.vertices);
    bool sound = table + frames[count].first_word * WORD <= section.size;
    for (uint64_t i = 0; i < count; i++)
        sound &= (uint64_t)frames[i + 1].first_word - frames[i].first_word <= MOST_WORDS;
    if (!sound)
        return oc_store_damaged(store, "a table of ids contradicts itself");

    const uint64_t size = (frames[count].first_word - frames->first_word) * WORD;
    uint8_t *words = (uint8_t *)(entries + count * OC_FRAME_ENTRIES) - size;
    OC_TRY(oc_store_read(store, section.offset + table + frames->first_word * WORD, size, words));
    for (uint64_t i = 0; i < count; i++)
        unpack(frames[i], words + (frames[i].first_word - frames->first_word) * WORD,
               frames[i + 1].first_word - frames[i].first_word, entries + i * OC_FRAME_ENTRIES);
    return OC_OK;
}

oc_status oc_read_frames(struct oc_store *store, enum oc_section_name name, uint32_t first,
                         uint32_t count, uint32_t *entries)
{
    const struct oc_section section = store->header.sections[name];
    for (uint32_t step; count > 0; first += step, count -= step, entries += step) {
        const uint32_t frame = first / OC_FRAME_ENTRIES, skipped = first % OC_FRAME_ENTRIES;
        uint32_t one[OC_FRAME_ENTRIES];
        if (skipped == 0 && count >= OC_FRAME_ENTRIES) {
            step = (uint32_t)oc_round_down(oc_min(count, OC_FRAMED_AT_ONCE), OC_FRAME_ENTRIES);
            OC_TRY(read_frames(store, section, frame, step / OC_FRAME_ENTRIES, entries));
        } else {
            step = (uint32_t)oc_min(count, OC_FRAME_ENTRIES - skipped);
            OC_TRY(read_frames(store, section, frame, 1, one));
            memcpy(entries, one + skipped, step * sizeof *entries);
        }
    }
    return OC_OK;
}
