/* Writes the sorted ids, and ranks their entries.
 *
 * The sorter yields several slices at a time. Each is measured, which tells the next its first rank
 * and its place in the file, and then all are written side by side.
 */
#include "base/parallel.h"
#include "ingest/ranking.h"
#include "ingest/stash.h"

#define ENDS_AT_ONCE 512

/* An amount of distinct ids. */
struct extent {
    uint64_t ids, bytes;
};

struct measure {
    struct extent before, own;
    uint64_t records;
    const uint64_t *last;
};

struct listing {
    struct oc_build *build;
    const struct oc_sorter_plan *plan;
    const struct oc_scatter *ranks;
    enum oc_section_name section; /* that gets the ids' bytes */
    struct oc_pens pens, end_pens;
    struct oc_stash name_ends; /* their section follows that of the names */

    const struct oc_sorted_slice *slices;
    struct measure *measures; /* by slice */
    struct extent written;
    struct oc_token last; /* of the slices before these; empty at first */
    char last_bytes[OC_MAX_NAME_BYTES];
};

/* A name, or the bytes of a number. */
static inline struct oc_token id_in(const struct oc_sorter_plan *plan, const uint64_t *record)
{
    return plan->texts ? (struct oc_token){(const char *)(record + 2), (uint32_t)record[1]}
                       : (struct oc_token){(const char *)record, sizeof *record};
}

/* Both are padded with zeros to whole words. */
static inline bool differ(struct oc_token a, struct oc_token b)
{
    if (a.length != b.length)
        return true;
    for (uint32_t at = 0; at < a.length; at += 8)
        if (oc_get64(a.text + at) != oc_get64(b.text + at))
            return true;
    return false;
}

static oc_status measure_slice(void *state, uint64_t number, unsigned worker)
{
    (void)worker;
    const struct listing *listing = state;
    const struct oc_sorter_plan plan = *listing->plan;
    const struct oc_sorted_slice slice = listing->slices[number];
    struct measure measure = {0};
    struct oc_token last = listing->last;
    for (const uint64_t *at = slice.records; at < slice.end; at += oc_record_words(&plan, at)) {
        const struct oc_token id = id_in(&plan, at);
        const bool is_new = differ(id, last);
        measure.own.ids += is_new;
        measure.own.bytes += is_new ? id.length : 0;
        measure.records++;
        measure.last = at;
        last = id;
    }
    listing->measures[number] = measure;
    return OC_OK;
}

/* Stashes where the `count` names before rank `next` end. */
static oc_status stash_ends(struct listing *listing, uint64_t slice, const uint64_t *ends,
                            size_t count, uint64_t next)
{
    if (count == 0)
        return OC_OK;
    return oc_stash_put(&listing->name_ends, &listing->end_pens.pens[slice],
                        (next - count) * sizeof *ends, ends, count * sizeof *ends);
}

static oc_status write_slice(void *state, uint64_t number, unsigned worker)
{
    (void)worker;
    struct listing *listing = state;
    const struct oc_sorter_plan plan = *listing->plan;
    const struct oc_sorted_slice slice = listing->slices[number];
    struct oc_pen *pen = &listing->pens.pens[number];
    struct extent done = listing->measures[number].before;
    struct oc_token last = listing->last;
    uint64_t ends[ENDS_AT_ONCE];
    size_t end_count = 0;
    OC_TRY(oc_section_seek(listing->build->writer, listing->section, done.bytes, pen));
    for (const uint64_t *at = slice.records; at < slice.end; at += oc_record_words(&plan, at)) {
        const struct oc_token id = id_in(&plan, at);
        if (differ(id, last)) {
            OC_TRY(plan.texts ? oc_pen_write(pen, id.text, id.length)
                              : oc_pen_write(pen, at, sizeof *at));
            done = (struct extent){done.ids + 1, done.bytes + id.length};
            ends[end_count] = done.bytes;
            end_count += plan.texts;
        }
        if (end_count == ENDS_AT_ONCE) {
            OC_TRY(stash_ends(listing, number, ends, end_count, done.ids));
            end_count = 0;
        }
        const uint64_t entry = at[plan.words - 1];
        OC_TRY(oc_scatter_put(listing->ranks, (unsigned)number, (uint32_t)(entry >> 32),
                              (uint32_t)entry, (uint32_t)(done.ids - 1)));
        last = id;
    }
    return stash_ends(listing, number, ends, end_count, done.ids);
}

static oc_status write_slices(struct listing *listing, size_t count, uint64_t *records)
{
    oc_context *context = listing->build->context;
    OC_TRY(oc_parallel(context, count, measure_slice, listing));
    for (struct measure *slice = listing->measures; slice < listing->measures + count; slice++) {
        slice->before = listing->written;
        listing->written.ids += slice->own.ids;
        listing->written.bytes += slice->own.bytes;
        *records += slice->records;
    }
    if (listing->written.ids > OC_MAX_VERTICES)
        return oc_too_many_vertices(context);
    OC_TRY(oc_parallel(context, count, write_slice, listing));

    const struct oc_token last = id_in(listing->plan, listing->measures[count - 1].last);
    memcpy(listing->last_bytes, last.text, oc_round_up(last.length, 8));
    listing->last = (struct oc_token){listing->last_bytes, last.length};
    return OC_OK;
}

static oc_status copy_ends(void *writer, struct oc_pen *pen, uint64_t offset, const uint8_t *bytes,
                           size_t size)
{
    OC_TRY(oc_section_seek(writer, OC_SECTION_IDS, offset, pen));
    return oc_pen_write(pen, bytes, size);
}

static oc_status write_name_ends(struct listing *listing)
{
    struct oc_writer *writer = listing->build->writer;
    const uint64_t size = listing->written.ids * sizeof(uint64_t);
    OC_TRY(oc_pens_lift(&listing->end_pens));
    oc_pens_close(&listing->end_pens);
    oc_section_open(writer, OC_SECTION_IDS, size);
    OC_TRY(oc_stash_unload(&listing->name_ends, size, &listing->pens, copy_ends, writer));
    return oc_section_close(writer, OC_SECTION_IDS, size);
}

static oc_status list_ids(struct listing *listing, struct oc_sorter *sorter)
{
    struct oc_build *build = listing->build;
    oc_context *context = build->context;
    const unsigned workers = listing->plan->workers;
    const uint64_t total = oc_sorter_count(sorter), buffers = oc_pen_memory(build);
    OC_TRY(OC_ALLOCATE(context, &listing->measures, workers));
    OC_TRY(oc_pens_open(context, workers, buffers, &listing->pens));
    if (listing->plan->texts) {
        OC_TRY(oc_pens_open(context, workers, buffers / 2, &listing->end_pens));
        OC_TRY(oc_stash_open(context, total * sizeof(uint64_t), build->lone_memory / 20,
                             &listing->name_ends));
    }
    oc_sorter_allow(sorter, oc_excess(oc_available(context) / 4 * 3, listing->plan->memory));
    OC_TRY(oc_sorter_rewind(sorter));

    oc_section_open(build->writer, listing->section, OC_SIZE_UNKNOWN);
    for (uint64_t done = 0; done < total;) {
        size_t count;
        OC_TRY(oc_progress(context, "ranking ids", done, total));
        OC_TRY(oc_sorter_next_slices(sorter, &listing->slices, &count));
        OC_TRY(write_slices(listing, count, &done));
    }
    OC_TRY(oc_pens_lift(&listing->pens));
    OC_TRY(oc_section_close(build->writer, listing->section, listing->written.bytes));
    return listing->plan->texts ? write_name_ends(listing) : OC_OK;
}

oc_status oc_write_ids(struct oc_build *build, const struct oc_id_entries *entries,
                       const struct oc_scatter *ranks, uint64_t *count)
{
    const bool named = entries->plan.texts;
    struct listing listing = {build, &entries->plan, ranks,
                              .section = named ? OC_SECTION_NAMES : OC_SECTION_IDS};
    const oc_status status = list_ids(&listing, entries->sorter);
    build->header.id_kind = named ? OC_IDS_NAMES : OC_IDS_NUMBERS;
    *count = listing.written.ids;
    oc_pens_close(&listing.pens);
    oc_pens_close(&listing.end_pens);
    oc_stash_close(&listing.name_ends);
    oc_free(build->context, listing.measures);
    return status;
}
