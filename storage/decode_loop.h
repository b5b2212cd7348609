/* The loop around a group decoder, included once by each instruction set, which first defines:
 *
 *     DECODER    the function's attributes and name
 *     struct running, with start(first), and largest(running), the top of all ids so far
 *     unpack(running, bytes, width, count, out), which writes 16 ids, `count` of them real
 */
DECODER(const struct oc_coded *chunks, size_t count, uint32_t vertices, oc_vertex *out)
{
    struct running running = {0};
    const uint8_t *bytes = NULL;
    for (const struct oc_coded *chunk = chunks; chunk < chunks + count; chunk++) {
        const uint8_t *end = chunk->bytes + chunk->size;
        uint32_t left = chunk->count - 1;
        const oc_vertex first = *out++ = oc_get32(chunk->bytes);
        if (OC_UNLIKELY(first >= vertices))
            return NULL;
        start(&running, first);
        bytes = chunk->bytes + 4;
        for (; left > OC_GROUP_GAPS; left -= OC_GROUP_GAPS, out += OC_GROUP_GAPS) {
            const size_t width = *bytes;
            if (OC_UNLIKELY(bytes >= end || width > 32))
                return NULL;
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
