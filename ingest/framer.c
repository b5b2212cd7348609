#include "ingest/framer.h"

#include "storage/frames.h"

void oc_framer_open(oc_context *context, struct oc_writer *writer, enum oc_section_name section,
                    uint64_t count, struct oc_framer *framer)
{
    *framer = (struct oc_framer){context, writer, section, .count = count};
    oc_section_open(writer, section, OC_SIZE_UNKNOWN);
}

/* Its `first_word` is for now the number of its words. */
static struct oc_frame frame_for(const uint32_t *entries, size_t count)
{
    uint32_t least = UINT32_MAX, largest = 0;
#pragma omp simd reduction(min : least) reduction(max : largest)
    for (size_t i = 0; i < count; i++) {
        least = entries[i] < least ? entries[i] : least;
        largest = entries[i] > largest ? entries[i] : largest;
    }
    return (struct oc_frame){least, oc_bit_width(largest - least)};
}

/* Every step stores eight bytes, and keeps the bits of the last unfinished one for the next. */
static oc_status write_words(struct oc_pen *pen, struct oc_frame frame, const uint32_t *entries,
                             size_t count)
{
    uint8_t bytes[OC_FRAME_ENTRIES * sizeof *entries + sizeof(uint64_t)], *at = bytes;
    const unsigned bits = frame.first_word;
    uint64_t pending = 0;
    for (unsigned i = 0, filled = 0; i < OC_FRAME_ENTRIES; i++) {
        pending |= (uint64_t)(i < count ? entries[i] - frame.base : 0) << filled;
        oc_set64(at, pending);
        filled += bits;
        at += filled / 8;
        pending >>= filled & ~7U;
        filled %= 8;
    }
    return oc_pen_write(pen, bytes, bits * sizeof(uint64_t));
}

static oc_status seek_word(const struct oc_framer *framer, struct oc_pen *pen, uint64_t word)
{
    return oc_section_seek(framer->writer, framer->section,
                           oc_frame_table_bytes(framer->count) + word * sizeof word, pen);
}

static oc_status write_frames(const struct oc_framer *framer, struct oc_pen *pen, uint64_t first,
                              const struct oc_frame *frames, size_t count)
{
    OC_TRY(oc_section_seek(framer->writer, framer->section, first * sizeof *frames, pen));
    return oc_pen_write(pen, frames, count * sizeof *frames);
}

oc_status oc_framer_add(struct oc_framer *framer, struct oc_pen *pen, uint64_t part, uint64_t first,
                        const uint32_t *entries, size_t count)
{
    struct oc_frame frames[OC_LONGEST_FRAMED_PART / OC_FRAME_ENTRIES];
    size_t frame_count = 0;
    uint64_t words = 0;
    for (size_t done = 0; done < count; done += OC_FRAME_ENTRIES) {
        frames[frame_count] = frame_for(entries + done, oc_min(count - done, OC_FRAME_ENTRIES));
        words += frames[frame_count++].first_word;
    }
    OC_TRY(oc_await_turn(framer->context, &framer->turns, part));
    uint64_t word = framer->words;
    framer->words += words;
    oc_pass_turn(framer->context, &framer->turns);

    OC_TRY(seek_word(framer, pen, word));
    for (size_t i = 0, done = 0; i < frame_count; i++, done += OC_FRAME_ENTRIES) {
        OC_TRY(write_words(pen, frames[i], entries + done, count - done));
        word += frames[i].first_word;
        frames[i].first_word = (uint32_t)word - frames[i].first_word;
    }
    return write_frames(framer, pen, first / OC_FRAME_ENTRIES, frames, frame_count);
}

static oc_status add_unloaded(void *framer, struct oc_pen *pen, uint64_t offset,
                              const uint8_t *bytes, size_t size)
{
    return oc_framer_add(framer, pen, offset / pen->half_bytes, offset / sizeof(uint32_t),
                         (const void *)bytes, size / sizeof(uint32_t));
}

oc_status oc_framer_add_stash(struct oc_framer *framer, struct oc_stash *stash,
                              struct oc_pens *pens)
{
    stash->turns = &framer->turns;
    return oc_stash_unload(stash, framer->count * sizeof(uint32_t), pens, add_unloaded, framer);
}

oc_status oc_framer_close(struct oc_framer *framer, struct oc_pens *pens)
{
    const struct oc_frame last = {0, (uint32_t)framer->words};
    OC_TRY(
        write_frames(framer, pens->pens, oc_divide_up(framer->count, OC_FRAME_ENTRIES), &last, 1));
    OC_TRY(oc_pens_lift(pens));
    return oc_section_close(framer->writer, framer->section,
                            oc_frame_table_bytes(framer->count) + framer->words * sizeof(uint64_t));
}

oc_status oc_framed_read_back(struct oc_writer *writer, enum oc_section_name section,
                              uint64_t count, uint32_t place, uint32_t *entry)
{
    struct oc_frame frames[2];
    uint64_t words[OC_FRAME_ENTRIES / 2 + 1] = {0};
    OC_TRY(oc_writer_read(writer, section, place / OC_FRAME_ENTRIES * sizeof *frames, frames,
                          sizeof frames));
    const unsigned bits = (unsigned)oc_min(frames[1].first_word - frames->first_word, 32);
    OC_TRY(oc_writer_read(writer, section,
                          oc_frame_table_bytes(count) + frames->first_word * sizeof *words, words,
                          bits * sizeof *words));
    *entry = oc_framed_entry(frames->base, (const uint8_t *)words, bits, place % OC_FRAME_ENTRIES);
    return OC_OK;
}
