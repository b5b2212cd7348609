#include "ingest/rank/listing.h"

#define IDS_AT_ONCE 512
#define LOOK_AHEAD 16

static enum oc_section_name section_of(const struct oc_listing *listing)
{
    return listing->named ? OC_SECTION_NAMES : OC_SECTION_IDS;
}

oc_status oc_listing_open(struct oc_listing *listing, unsigned workers, uint64_t most_ids)
{
    struct oc_build *build = listing->build;
    OC_TRY(oc_pens_open(build->context, workers, oc_pen_memory(build), &listing->pens));
    oc_section_open(build->writer, section_of(listing), OC_SIZE_UNKNOWN);
    if (!listing->named)
        return OC_OK;
    OC_TRY(oc_pens_open(build->context, workers, oc_pen_memory(build) / 2, &listing->length_pens));
    return oc_stash_open(build->context, most_ids * sizeof(uint16_t), build->lone_memory / 20,
                         &listing->lengths);
}

oc_status oc_claim_ids(struct oc_listing *listing, struct oc_id_extent extent,
                       struct oc_id_extent *before)
{
    *before = listing->claimed;
    listing->claimed.ids += extent.ids;
    listing->claimed.bytes += extent.bytes;
    return listing->claimed.ids <= OC_MAX_VERTICES ? OC_OK
                                                   : oc_too_many_vertices(listing->build->context);
}

static struct oc_token suffix_at(const struct oc_dictionary *dictionary, uint64_t rank)
{
    if (rank + LOOK_AHEAD < dictionary->ids)
        __builtin_prefetch(oc_entry_at(dictionary, dictionary->sorted[rank + LOOK_AHEAD].value));
    return oc_id_of(oc_entry_at(dictionary, dictionary->sorted[rank].value));
}

struct oc_id_extent oc_extent_of(const struct oc_listing *listing,
                                 const struct oc_dictionary *dictionary, struct oc_token prefix)
{
    const struct oc_pattern *pattern = &listing->pattern;
    struct oc_id_extent extent = {dictionary->ids,
                                  dictionary->bytes + dictionary->ids * prefix.length};
    if (pattern->length == 0)
        return extent;
    if (extent.bytes == extent.ids * pattern->packed_length)
        return (struct oc_id_extent){extent.ids, extent.ids * pattern->length};
    extent.bytes = 0;
    for (uint64_t rank = 0; rank < extent.ids; rank++)
        extent.bytes +=
            oc_unpacked_length(pattern, prefix.length + suffix_at(dictionary, rank).length);
    return extent;
}

static oc_status list_numbers(struct oc_pen *pen, const struct oc_dictionary *dictionary,
                              struct oc_token prefix)
{
    char bytes[2 * sizeof(uint64_t)];
    memcpy(bytes, prefix.text, prefix.length);
    for (uint64_t rank = 0; rank < dictionary->ids; rank++) {
        oc_set64(bytes + prefix.length, oc_get64(suffix_at(dictionary, rank).text));
        const uint64_t number = __builtin_bswap64(oc_get64(bytes));
        OC_TRY(oc_pen_write(pen, &number, sizeof number));
    }
    return OC_OK;
}

static oc_status list_names(struct oc_listing *listing, unsigned worker,
                            const struct oc_dictionary *dictionary, struct oc_token prefix,
                            struct oc_id_extent before)
{
    struct oc_pen *pen = &listing->pens.pens[worker];
    char whole[OC_LONGEST_MENTION + OC_TOKEN_SLACK];
    char room[OC_PATTERN_PLACES];
    memcpy(whole, prefix.text, prefix.length);
    for (uint64_t first = 0; first < dictionary->ids; first += IDS_AT_ONCE) {
        const size_t count = oc_min(dictionary->ids - first, IDS_AT_ONCE);
        uint16_t lengths[IDS_AT_ONCE];
        for (size_t i = 0; i < count; i++) {
            const struct oc_token suffix = suffix_at(dictionary, first + i);
            struct oc_token name = {whole, prefix.length + suffix.length};
            memcpy(whole + prefix.length, suffix.text, OC_TOKEN_SLACK);
            if (suffix.length > OC_TOKEN_SLACK)
                memcpy(whole + prefix.length, suffix.text, suffix.length);
            name = oc_unpack_name(&listing->pattern, name, room);
            OC_TRY(oc_pen_write(pen, name.text, name.length));
            lengths[i] = (uint16_t)name.length;
        }
        OC_TRY(oc_stash_put(&listing->lengths, &listing->length_pens.pens[worker],
                            (before.ids + first) * sizeof *lengths, lengths,
                            count * sizeof *lengths));
    }
    return OC_OK;
}

oc_status oc_list_ids(struct oc_listing *listing, unsigned worker,
                      const struct oc_dictionary *dictionary, struct oc_token prefix,
                      struct oc_id_extent before)
{
    struct oc_pen *pen = &listing->pens.pens[worker];
    if (dictionary->ids == 0)
        return OC_OK;
    OC_TRY(oc_section_seek(listing->build->writer, section_of(listing), before.bytes, pen));
    return listing->named ? list_names(listing, worker, dictionary, prefix, before)
                          : list_numbers(pen, dictionary, prefix);
}

struct summing {
    struct oc_build *build;
    struct oc_turns turns;
    uint64_t total;
};

static oc_status write_ends(void *state, struct oc_pen *pen, uint64_t offset, const uint8_t *bytes,
                            size_t size)
{
    struct summing *summing = state;
    const uint16_t *lengths = (const void *)bytes;
    const size_t count = size / sizeof *lengths;
    uint64_t sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += lengths[i];
    OC_TRY(oc_await_turn(summing->build->context, &summing->turns, offset / pen->half_bytes));
    uint64_t end = summing->total;
    summing->total += sum;
    oc_pass_turn(summing->build->context, &summing->turns);

    OC_TRY(oc_section_seek(summing->build->writer, OC_SECTION_IDS,
                           offset / sizeof *lengths * sizeof end, pen));
    for (size_t i = 0; i < count; i++) {
        end += lengths[i];
        OC_TRY(oc_pen_write(pen, &end, sizeof end));
    }
    return OC_OK;
}

static oc_status write_name_ends(struct oc_listing *listing)
{
    struct oc_writer *writer = listing->build->writer;
    const uint64_t ids = listing->claimed.ids;
    struct summing summing = {.build = listing->build};
    OC_TRY(oc_pens_lift(&listing->length_pens));
    oc_pens_close(&listing->length_pens);
    oc_section_open(writer, OC_SECTION_IDS, ids * sizeof(uint64_t));
    listing->lengths.turns = &summing.turns;
    const oc_status status = oc_stash_unload(&listing->lengths, ids * sizeof(uint16_t),
                                             &listing->pens, write_ends, &summing);
    listing->lengths.turns = NULL;
    OC_TRY(status);
    return oc_section_close(writer, OC_SECTION_IDS, ids * sizeof(uint64_t));
}

oc_status oc_listing_finish(struct oc_listing *listing)
{
    struct oc_build *build = listing->build;
    build->header.id_kind = listing->named ? OC_IDS_NAMES : OC_IDS_NUMBERS;
    OC_TRY(oc_pens_lift(&listing->pens));
    OC_TRY(oc_section_close(build->writer, section_of(listing), listing->claimed.bytes));
    return listing->named ? write_name_ends(listing) : OC_OK;
}

void oc_listing_close(struct oc_listing *listing)
{
    oc_pens_close(&listing->pens);
    oc_pens_close(&listing->length_pens);
    oc_stash_close(&listing->lengths);
}
