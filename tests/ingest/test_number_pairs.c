#include <stdio.h>

#include "ingest/text/cells.h"
#include "ingest/text/number_pairs.h"
#include "ingest/text/text.h"
#include "tests/support/unit.h"

#define ROWS 40

struct pairs {
    char text[ROWS * 48 + OC_TEXT_SLACK];
    size_t ends[ROWS + 1];
    uint64_t ids[2][ROWS];
};

/* Ids of up to 16 digits. Between blanks, they may be padded. */
static void draw(uint64_t seed, char separator, struct pairs *pairs)
{
    static const char *const pads[] = {"", "", " ", "\t "};
    uint64_t draws = 0;
    pairs->ends[0] = 0;
    for (size_t row = 0; row < ROWS; row++) {
        const uint64_t style = oc_random(seed, draws++), padded = separator == OC_BLANKS ? 3 : 0;
        for (size_t end = 0; end < 2; end++)
            pairs->ids[end][row] =
                oc_random(seed, draws++) % 10000000000000000 >> (style >> (16 + 8 * end)) % 56;
        pairs->ends[row + 1] =
            pairs->ends[row] + (size_t)sprintf(pairs->text + pairs->ends[row], "%s%ju%c%s%ju%s\n",
                                               pads[style & padded], (uintmax_t)pairs->ids[0][row],
                                               separator, pads[style >> 2 & padded],
                                               (uintmax_t)pairs->ids[1][row],
                                               style & 16 ? "\r" : "");
    }
}

/* How many of the first `rows` are taken, all of which must be right. */
static size_t take(const struct pairs *pairs, char separator, size_t rows, size_t room)
{
    struct oc_chars lines = {pairs->text, pairs->text + pairs->ends[rows]};
    uint64_t ids[2][ROWS + 8] = {0};
    const size_t count =
        oc_take_number_pairs(oc_machine_isa(), &lines, separator, ids[0], ids[1], room);
    CHECK(count <= oc_min(rows, room) && lines.at == pairs->text + pairs->ends[count]);
    for (size_t end = 0; end < 2; end++)
        CHECK(memcmp(ids[end], pairs->ids[end], count * sizeof **ids) == 0 && ids[end][room] == 0);
    return count;
}

TEST(plain_pairs_are_all_taken_where_there_are_vectors)
{
    static struct pairs pairs;
    for (uint64_t seed = 0; seed < 3000; seed++) {
        const char separator = " ,\t"[seed % 3];
        const size_t rows = seed % (ROWS + 1);
        draw(seed, separator, &pairs);
        CHECK(take(&pairs, separator, rows, ROWS + 4) ==
              (oc_machine_isa() == OC_ISA_AVX512 ? rows : 0));
        take(&pairs, separator, rows, seed % 13);
    }
}

TEST(no_pair_is_taken_from_an_odd_row_on)
{
    static const char *const odd[] = {"",
                                      "1",
                                      "1|",
                                      "|1",
                                      "01|2",
                                      "1|02",
                                      "1|2|3",
                                      "1|-2",
                                      "1|2.0",
                                      "a|2",
                                      "1\r|2",
                                      "1;2",
                                      "#1|2",
                                      "1|2\r\r",
                                      "1|2:",
                                      "/1|2",
                                      "1|2\xb1",
                                      "12345678901234567|2",
                                      "1|12345678901234567"};
    static struct pairs pairs;
    for (uint64_t seed = 0; seed < 3000; seed++) {
        const char separator = " ,\t"[seed % 3];
        const size_t good = seed % 11;
        draw(seed, separator, &pairs);
        char *row = pairs.text + pairs.ends[good];
        pairs.ends[good + 1] =
            pairs.ends[good] + (size_t)sprintf(row, "%s\n7|8\n", odd[seed % OC_LENGTH(odd)]);
        while ((row = strchr(row, '|')))
            *row = separator;
        CHECK(take(&pairs, separator, good + 1, ROWS) <= good);
    }
}
