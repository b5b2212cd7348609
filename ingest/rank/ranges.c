/* A record is the low 16 bits of a position, a byte of length and the id. The other bits, the
 * block, are in a marker, which opens every page and stands wherever they change. */
#include "ingest/rank/ranges.h"

#define HEAD_BYTES 3
#define LONG 254   /* as a length: two bytes follow that hold it */
#define MARKER 255 /* four bytes follow that hold the block */
#define NO_BLOCK UINT32_MAX

/* Beyond its id, what a mention may write: a marker, a long head, and the rest of a last copy. */
#define MOST_BESIDES (2 * HEAD_BYTES + sizeof(uint32_t) + sizeof(uint16_t) + OC_TOKEN_SLACK)

/* A range of this size is ranked within a core's cache. */
#define SMALL_RANGE (256 * OC_KIB)

/* What a log needs, so that its pieces on disk are long; and for each worker's top page. */
#define BYTES_PER_RANGE (64 * OC_KIB)
#define BYTES_PER_TOP (2 * OC_KIB)
#define FEWEST_RANGES 16

uint32_t oc_ranges_for(unsigned workers, uint64_t memory, uint64_t bytes)
{
    const uint64_t afforded = memory / oc_max(BYTES_PER_RANGE, workers * BYTES_PER_TOP);
    if (bytes <= SMALL_RANGE)
        return 1;
    return (uint32_t)oc_clamp(oc_min(afforded, bytes / SMALL_RANGE), FEWEST_RANGES, OC_MOST_RANGES);
}

static uint64_t row_length(const struct oc_ranges *ranges)
{
    return oc_round_up(ranges->count, 16) + 16;
}

oc_status oc_ranges_open(struct oc_ranges *ranges, unsigned workers, uint64_t memory)
{
    ranges->count = oc_range_count(ranges->splitters);
    const uint64_t tops = (uint64_t)workers * (ranges->count + 1);
    const uint64_t usual = 2 * oc_longest_sampled(ranges->splitters) + MOST_BESIDES;
    const uint64_t row_bytes = row_length(ranges) * sizeof *ranges->blocks;
    ranges->plan =
        (struct oc_multilog_plan){.logs = ranges->count + 1,
                                  .workers = workers,
                                  .largest_record = (uint32_t)oc_min(usual, memory / 2 / tops),
                                  .memory = oc_excess(memory, workers * row_bytes)};
    OC_TRY(oc_allocate(ranges->context, &ranges->blocks, workers, row_bytes));
    return oc_multilog_create(ranges->context, &ranges->plan, &ranges->logs);
}

void oc_ranges_close(struct oc_ranges *ranges)
{
    oc_multilog_destroy(ranges->logs);
    oc_splitters_destroy(ranges->splitters);
    oc_free(ranges->context, ranges->blocks);
    *ranges = (struct oc_ranges){0};
}

/* ---- Dealing ---- */

static inline uint8_t *put_marker(uint8_t *at, uint64_t position)
{
    oc_set32(at, (uint32_t)MARKER << 16);
    oc_set32(at + HEAD_BYTES, (uint32_t)(position >> OC_BLOCK_BITS));
    return at + HEAD_BYTES + sizeof(uint32_t);
}

static inline uint8_t *put_mention(uint8_t *at, uint64_t position, struct oc_token id)
{
    oc_set32(at, (uint16_t)position | (uint32_t)oc_min(id.length, LONG) << 16);
    at += HEAD_BYTES;
    if (OC_UNLIKELY(id.length >= LONG)) {
        oc_set32(at, id.length);
        at += sizeof(uint16_t);
    }
    memcpy(at, id.text, OC_TOKEN_SLACK);
    for (uint32_t done = OC_TOKEN_SLACK; done < id.length; done += OC_TOKEN_SLACK)
        memcpy(at + done, id.text + done, OC_TOKEN_SLACK);
    return at + id.length;
}

static __attribute__((noinline)) oc_status
deal_oversized(struct oc_log_writer writer, uint32_t range, uint64_t position, struct oc_token id)
{
    uint8_t record[OC_LONGEST_MENTION + MOST_BESIDES];
    const uint8_t *end = put_mention(put_marker(record, position), position, id);
    return oc_log_append_oversized(writer, range, record, (size_t)(end - record));
}

oc_status oc_deal_mentions(void *state, unsigned worker, const struct oc_mentions *mentions)
{
    const struct oc_ranges *ranges = state;
    const struct oc_log_writer writer = oc_multilog_writer(ranges->logs, worker);
    const uint16_t *prefixes = oc_prefix_lengths(ranges->splitters);
    const size_t page_bytes = oc_multilog_page_bytes(ranges->logs), count = mentions->count;
    uint32_t *blocks = ranges->blocks + worker * row_length(ranges);
    uint16_t found[OC_MENTIONS];
    oc_find_ranges(ranges->splitters, mentions, found);
    for (size_t i = 0; i < count; i++) {
        const uint32_t range = found[i], prefix = prefixes[range];
        const struct oc_token id = {mentions->ids[i].text + prefix,
                                    mentions->ids[i].length - prefix};
        const uint64_t position = mentions->positions[i];
        struct oc_log_top *top = &writer.tops[range];
        if (OC_UNLIKELY((size_t)(top->end - top->at) < id.length + MOST_BESIDES)) {
            if (id.length + MOST_BESIDES > page_bytes) {
                OC_TRY(deal_oversized(writer, range, position, id));
                continue;
            }
            OC_TRY(oc_log_turn_page(writer, range));
            blocks[range] = NO_BLOCK;
        }
        uint8_t *at = top->at;
        if (OC_UNLIKELY(blocks[range] != position >> OC_BLOCK_BITS)) {
            blocks[range] = (uint32_t)(position >> OC_BLOCK_BITS);
            at = put_marker(at, position);
        }
        __builtin_prefetch(at + 128, 1);
        top->at = put_mention(at, position, id);
    }
    return OC_OK;
}

/* ---- Reading back ---- */

oc_status oc_visit_mentions(struct oc_log_piece piece, oc_mentions_visitor *visit, void *state,
                            unsigned worker)
{
    struct oc_mentions mentions;
    const uint8_t *at = piece.bytes, *end = piece.bytes + piece.size;
    for (uint64_t block = 0; at < end;) {
        const uint8_t *start = at;
        const uint8_t *stop = at + oc_min((size_t)(end - at), OC_MENTIONS_TEXT / 2);
        size_t count = 0;
        while (at < stop && count < OC_MENTIONS) {
            const uint16_t place = (uint16_t)oc_get32(at);
            uint32_t length = at[2];
            at += HEAD_BYTES;
            if (OC_UNLIKELY(length == MARKER)) {
                block = (uint64_t)oc_get32(at) << OC_BLOCK_BITS;
                at += sizeof(uint32_t);
                continue;
            }
            if (OC_UNLIKELY(length == LONG)) {
                length = (uint16_t)oc_get32(at);
                at += sizeof(uint16_t);
            }
            mentions.ids[count] = (struct oc_token){(const char *)at, length};
            mentions.positions[count++] = block | place;
            at += length;
        }
        mentions.count = count;
        mentions.bytes = (size_t)(at - start);
        OC_TRY(visit(state, worker, &mentions));
    }
    return OC_OK;
}
