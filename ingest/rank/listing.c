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
    OC_TRY(oc_pens_open(build->context, workers, oc_pen_memory(build) / 2, &listing->end_pens));
    return oc_stash_open(build->context, most_ids * sizeof(uint64_t), build->lone_memory / 20,
                         &listing->name_ends);
}

oc_status oc_claim_ids(struct oc_listing *listing, const struct oc_dictionary *dictionary,
                       struct oc_token prefix, struct oc_id_extent *before)
{
    *before = listing->claimed;
    listing->claimed.ids += dictionary->ids;
    listing->claimed.bytes += dictionary->bytes + dictionary->ids * prefix.length;
    return listing->claimed.ids <= OC_MAX_VERTICES ? OC_OK
                                                   : oc_too_many_vertices(listing->build->context);
}

static struct oc_token suffix_at(const struct oc_dictionary *dictionary, uint64_t rank)
{
    if (rank + LOOK_AHEAD < dictionary->ids)
        __builtin_prefetch(oc_entry_at(dictionary, dictionary->sorted[rank + LOOK_AHEAD].value));
    return oc_id_of(oc_entry_at(dictionary, dictionary->sorted[rank].value));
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
    for (uint64_t first = 0; first < dictionary->ids; first += IDS_AT_ONCE) {
        const size_t count = oc_min(dictionary->ids - first, IDS_AT_ONCE);
        uint64_t ends[IDS_AT_ONCE];
        for (size_t i = 0; i < count; i++) {
            const struct oc_token suffix = suffix_at(dictionary, first + i);
            OC_TRY(oc_pen_write(pen, prefix.text, prefix.length));
            OC_TRY(oc_pen_write(pen, suffix.text, suffix.length));
            ends[i] = before.bytes += prefix.length + suffix.length;
        }
        OC_TRY(oc_stash_put(&listing->name_ends, &listing->end_pens.pens[worker],
                            (before.ids + first) * sizeof *ends, ends, count * sizeof *ends));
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

static oc_status copy_ends(void *writer, struct oc_pen *pen, uint64_t offset, const uint8_t *bytes,
                           size_t size)
{
    OC_TRY(oc_section_seek(writer, OC_SECTION_IDS, offset, pen));
    return oc_pen_write(pen, bytes, size);
}

static oc_status write_name_ends(struct oc_listing *listing)
{
    struct oc_writer *writer = listing->build->writer;
    const uint64_t size = listing->claimed.ids * sizeof(uint64_t);
    OC_TRY(oc_pens_lift(&listing->end_pens));
    oc_pens_close(&listing->end_pens);
    oc_section_open(writer, OC_SECTION_IDS, size);
    OC_TRY(oc_stash_unload(&listing->name_ends, size, &listing->pens, copy_ends, writer));
    return oc_section_close(writer, OC_SECTION_IDS, size);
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
    oc_pens_close(&listing->end_pens);
    oc_stash_close(&listing->name_ends);
}
