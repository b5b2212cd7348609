/* The loops around a group's decoders, included once by each instruction set, which first defines:
 *
 *     DECODER(coding)    a function's attributes and name
 *     struct running, with start(previous), and largest(running), the top of all ids so far
 *     unpack(running, bytes, width, count, out), which writes 16 ids, `count` of them real
 *     untag(tags, bytes, longest, count, gaps), which writes 16 gaps and returns the bytes it used
 *     add_up_block(block, count, out), which turns gaps into ids in place and returns the largest
 */
DECODER(packed)
(const struct oc_coded *chunks, size_t count, uint32_t limit, uint32_t vertices, oc_vertex *out)
{
    const size_t lead = oc_lead_of(chunks, count);
    struct running running = {0};
    const uint8_t *bytes = NULL;
    for (const struct oc_coded *chunk = chunks; chunk < chunks + count; chunk++) {
        const uint8_t *end = chunk->bytes + chunk->size;
        uint32_t left = (chunk->count < limit ? chunk->count : limit) - 1;
        const oc_vertex first = *out++ = oc_get32(chunk->bytes);
        if (OC_UNLIKELY(first >= vertices))
            return NULL;
        start(&running, first);
        oc_stream_ahead(chunk->bytes, lead);
        bytes = chunk->bytes + 4;
        for (; left > OC_GROUP_GAPS; left -= OC_GROUP_GAPS, out += OC_GROUP_GAPS) {
            const size_t width = *bytes;
            if (OC_UNLIKELY(bytes >= end || width > 32))
                return NULL;
            oc_stream_ahead(bytes, lead);
            unpack(&running, bytes + 1, width, OC_GROUP_GAPS, out);
            bytes += 1 + 2 * width;
        }
        /* A chunk of one has no group, but unpacking an empty one costs less than a branch. */
        const size_t has_group = left > 0, width = *bytes & -has_group;
        if (OC_UNLIKELY(width > 32))
            return NULL;
        unpack(&running, bytes + 1, width, left, out);
        bytes += has_group + (left * width + 7) / 8;
        out += left;
        if (OC_UNLIKELY(bytes > end))
            return NULL;
    }
    return largest(&running) < vertices ? bytes : NULL;
}

/* A sum for each short list would be a long chain of steps on a nearly empty register. So the lists
 * are only widened one by one, and then added up as one block. */
DECODER(tagged)
(const struct oc_coded *chunks, size_t count, uint32_t limit, uint32_t vertices, oc_vertex *out)
{
    static const uint8_t opening[OC_GROUP_GAPS] = {0, 1, 2,  3,  4,  5,  6,  7,
                                                   8, 9, 10, 11, 12, 13, 14, 15};
    const unsigned longest = oc_longest_gap(vertices);
    const size_t lead = oc_lead_of(chunks, count);
    struct oc_gap_block block;
    const uint8_t *bytes = NULL;
    size_t at = 0;
    for (const struct oc_coded *chunk = chunks; chunk < chunks + count; chunk++) {
        const uint8_t *tags = chunk->bytes, *end = tags + chunk->size;
        uint32_t left = chunk->count < limit ? chunk->count : limit;
        bytes = tags + oc_tag_bytes(chunk->count);
        block.bases[at] = oc_before_first(chunk->vertex, *tags & 3);
        memcpy(block.depths + at, opening, sizeof opening);
        oc_stream_ahead(tags, lead);
        for (; left > OC_GROUP_GAPS; left -= OC_GROUP_GAPS, tags += 4) {
            oc_stream_ahead(bytes, lead);
            bytes += untag(oc_get32(tags), bytes, longest, OC_GROUP_GAPS, out + at);
            at += OC_GROUP_GAPS;
            memset(block.depths + at, OC_GROUP_GAPS, OC_GROUP_GAPS);
        }
        const uint32_t last_tags = (uint32_t)(oc_get32(tags) & ~(UINT64_MAX << 2 * left));
        bytes += untag(last_tags, bytes, longest, left, out + at);
        at += left;
        if (OC_UNLIKELY(bytes > end))
            return NULL;
    }
    return add_up_block(&block, at, out) < vertices ? bytes : NULL;
}
