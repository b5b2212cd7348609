#include "storage/first_neighbors.h"
#include "storage/spans.h"
#include "tests/support/unit.h"

#define LONGEST 40

struct laid {
    oc_span spans[OC_BATCH_SPANS];
    struct oc_coded chunks[OC_BATCH_SPANS];
};

TEST(lists_are_laid_end_to_end_until_one_is_too_long_or_has_no_room)
{
    static oc_vertex neighbors[OC_BATCH_EDGES];
    static uint8_t bytes[OC_BATCH_SPANS * 300];
    static struct laid laid;
    uint32_t degrees[OC_BATCH_SPANS], sizes[OC_BATCH_SPANS];
    for (uint64_t seed = 0; seed < 1000; seed++) {
        const uint32_t count = (uint32_t)(oc_random(seed, 0) % (OC_BATCH_SPANS + 1));
        const uint32_t room = (uint32_t)(oc_random(seed, 1) % (OC_BATCH_EDGES + 1));
        const oc_vertex base = seed % 3 ? 5 : OC_MAX_VERTICES - OC_BATCH_SPANS;
        for (uint32_t i = 0; i < count; i++) {
            const uint64_t random = oc_random(seed, i + 2);
            degrees[i] =
                (uint32_t)(random >> 32) % (random % 200 ? 1 + seed % 20 : 1U << seed % 32);
            sizes[i] = degrees[i] ? (uint32_t)(random >> 8) % 300 : 0;
        }
        struct oc_laying next = {laid.spans, laid.chunks, neighbors, bytes, base};
        const uint32_t passed = oc_span_layer_for(seed % 2 ? context->isa : OC_ISA_SCALAR)(
            &next, degrees, sizes, count, LONGEST, room);

        uint32_t listed = 0, arcs = 0, offset = 0;
        for (uint32_t i = 0; i < passed; arcs += degrees[i], offset += sizes[i++]) {
            if (degrees[i] == 0)
                continue;
            const oc_span span = laid.spans[listed];
            const struct oc_coded chunk = laid.chunks[listed++];
            CHECK(span.neighbors == neighbors + arcs && span.vertex == base + i);
            CHECK(span.count == degrees[i] && span.chunk == 0 && span.first && span.last);
            CHECK(chunk.bytes == bytes + offset && chunk.vertex == base + i);
            CHECK(chunk.size == sizes[i] && chunk.count == degrees[i] && degrees[i] <= LONGEST);
        }
        CHECK(arcs <= room);
        CHECK(passed == count || degrees[passed] > LONGEST || arcs + degrees[passed] > room);
        CHECK(next.span == laid.spans + listed && next.chunk == laid.chunks + listed);
        CHECK(next.neighbors == neighbors + arcs && next.bytes == bytes + offset);
    }
}

TEST(heads_are_laid_for_the_vertices_that_have_one)
{
    static uint8_t bytes[4 * 40 * OC_BATCH_SPANS + 4];
    static struct laid laid;
    oc_vertex vertices[OC_BATCH_SPANS], heads[OC_BATCH_SPANS], neighbors[OC_BATCH_SPANS];
    for (uint64_t seed = 0; seed < 1000; seed++) {
        const uint32_t count = (uint32_t)(oc_random(seed, 0) % (OC_BATCH_SPANS + 1));
        const uint32_t width = 1 + seed / 2 % 4, none = UINT32_MAX >> (32 - 8 * width);
        const oc_vertex base = seed % 3 ? 5 : OC_MAX_VERTICES - sizeof bytes;
        for (uint32_t i = 0, place = 0; i < count; i++) {
            const uint64_t random = oc_random(seed, i + 1);
            vertices[i] = base + place;
            heads[i] = random % 4 ? (uint32_t)(random >> 32) & none : none;
            oc_set32(bytes + (size_t)place * width, heads[i] | ~none);
            place += 1 + (uint32_t)((random >> 8) % (1 + seed % 39));
        }
        struct oc_laying next = {laid.spans, NULL, neighbors, bytes, base};
        const uint32_t above_all = oc_head_layer_for(seed % 2 ? context->isa : OC_ISA_SCALAR)(
            &next, width, vertices, count);

        uint32_t listed = 0, wanted = 0;
        for (uint32_t i = 0; i < count; i++) {
            if (heads[i] == none)
                continue;
            const oc_span span = laid.spans[listed];
            CHECK(span.neighbors == neighbors + listed && neighbors[listed] == heads[i]);
            CHECK(span.vertex == vertices[i] && span.count == 1 && span.chunk == 0);
            CHECK(span.first && span.last);
            wanted = (uint32_t)oc_max(wanted, heads[i] + 1);
            listed++;
        }
        CHECK(next.span == laid.spans + listed && next.neighbors == neighbors + listed);
        CHECK(above_all == wanted);
    }
}

TEST(the_first_neighbours_of_consecutive_lists_are_found)
{
    static uint8_t bytes[OC_BATCH_SPANS * 5 * LONGEST + OC_CODEC_SLACK];
    uint32_t degrees[OC_BATCH_SPANS], sizes[OC_BATCH_SPANS];
    oc_vertex wanted[OC_BATCH_SPANS], heads[OC_BATCH_SPANS];
    for (uint64_t seed = 0; seed < 1000; seed++) {
        const uint32_t vertices = seed % 3 ? 1U << 24 : 1U << 31;
        const enum oc_coding coding = seed % 5 ? OC_TAGGED : OC_PACKED;
        struct oc_consecutive lists = {bytes,
                                       0,
                                       degrees,
                                       sizes,
                                       vertices / 2,
                                       1 + (uint32_t)(oc_random(seed, 0) % OC_BATCH_SPANS),
                                       oc_longest_gap(vertices)};
        for (uint32_t i = 0; i < lists.count; lists.room += sizes[i++]) {
            const uint64_t random = oc_random(seed, i + 1);
            const uint32_t distance = (uint32_t)(random >> 32) % (vertices / 4) >> random % 31;
            oc_vertex neighbors[LONGEST] = {lists.first + i + (random & 64 ? distance : -distance)};
            degrees[i] = (uint32_t)((random >> 8) % (2 + seed % (LONGEST - 1) / (1 + seed % 4)));
            for (uint32_t j = 1; j < degrees[i]; j++)
                neighbors[j] = neighbors[j - 1] + 1 + (uint32_t)(oc_hash(random + j) % 99);
            wanted[i] = degrees[i] ? neighbors[0] : OC_NO_VERTEX;
            sizes[i] = degrees[i]
                           ? (uint32_t)oc_encode_chunk(coding, lists.first + i, true, neighbors,
                                                       degrees[i], vertices, bytes + lists.room)
                           : 0;
        }
        oc_head_finder *find = oc_head_finder_for(seed % 2 ? context->isa : OC_ISA_SCALAR, coding);
        uint64_t size;
        CHECK(find(lists, heads, &size) && size == lists.room);
        CHECK(memcmp(heads, wanted, lists.count * sizeof *heads) == 0);
        lists.room -= sizes[lists.count - 1];
        CHECK(find(lists, heads, &size) == (degrees[lists.count - 1] == 0));
    }
}
