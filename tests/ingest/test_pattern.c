#include "ingest/rank/pattern.h"
#include "tests/support/unit.h"

#define NAMES 200
#define ROOM (OC_PATTERN_PLACES + 8 + OC_TOKEN_SLACK)

/* An x stands for a digit in lower case, and an X for one in upper case. */
static const char *const shapes[] = {
    "xxxxxxxxxxxxxxxx",
    "XXXXXXXXX",
    "xxxxxxxx-xxxx-xxxx-xxxx-xxxxxxxxxxxx",
    "user:xxxxxxxx/out",
    "xxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxx",
};

/* Most digits are the least or the greatest, so that names share long starts. */
static struct oc_token draw_name(const char *shape, uint64_t seed, char *text)
{
    const uint32_t length = (uint32_t)strlen(shape);
    const uint64_t usual = seed % 2 ? 0 : 15, plain = oc_random(seed, 0) % (length + 1);
    for (uint32_t place = 0; place < length; place++) {
        const uint64_t digit = place < plain ? usual : oc_random(seed, place + 1) % 16;
        text[place] = shape[place];
        if (shape[place] == 'x' || shape[place] == 'X')
            text[place] = (shape[place] == 'x' ? "0123456789abcdef" : "0123456789ABCDEF")[digit];
    }
    return (struct oc_token){text, length};
}

/* Even seeds, since a name of zeros alone fits no pattern. */
static struct oc_pattern pattern_for(const char *shape)
{
    static char texts[NAMES][ROOM];
    struct oc_token names[NAMES];
    for (size_t i = 0; i < NAMES; i++)
        names[i] = draw_name(shape, 2 * i, texts[i]);
    return oc_pattern_of(names, NAMES);
}

/* Cuts a name short, lengthens it, or puts any byte in one place. */
static void spoil(struct oc_token *name, char *text, uint64_t seed)
{
    const uint32_t place = (uint32_t)(oc_random(seed, 1) % name->length);
    const char byte = (char)(1 + oc_random(seed, 2) % 255);
    if (seed % 3 == 0)
        name->length = place + 1;
    else
        text[seed % 3 == 1 ? place : name->length++] = byte;
}

static int order_of(struct oc_token a, struct oc_token b)
{
    const int order = memcmp(a.text, b.text, oc_min(a.length, b.length));
    return order ? (order > 0) - (order < 0) : (a.length > b.length) - (a.length < b.length);
}

static void check_packing(const struct oc_pattern *pattern, const struct oc_token *names,
                          size_t count)
{
    static char room[OC_MENTIONS_TEXT + OC_TOKEN_SLACK];
    struct oc_token packed[NAMES];
    memcpy(packed, names, count * sizeof *names);
    CHECK(oc_pack_names(pattern, packed, count, room) == count);
    for (size_t i = 0; i < count; i++) {
        char text[OC_PATTERN_PLACES];
        CHECK(order_of(oc_unpack_name(pattern, packed[i], text), names[i]) == 0);
        CHECK(oc_unpacked_length(pattern, packed[i].length) == names[i].length);
        for (size_t j = 0; j < i; j++)
            CHECK(order_of(packed[i], packed[j]) == order_of(names[i], names[j]));
    }
}

TEST(packing_keeps_every_name_and_their_order)
{
    enum {
        COUNT = 80
    };
    static char texts[COUNT][ROOM];
    for (uint64_t trial = 0; trial < 40 * OC_LENGTH(shapes); trial++) {
        const char *shape = shapes[trial % OC_LENGTH(shapes)];
        const struct oc_pattern pattern = pattern_for(shape);
        struct oc_token names[COUNT];
        CHECK(pattern.length == strlen(shape) && pattern.packed_length == (pattern.length + 1) / 2);
        for (size_t i = 0; i < COUNT; i++) {
            names[i] = draw_name(shape, trial * COUNT + i / 4, texts[i]);
            if (i % 4)
                spoil(&names[i], texts[i], trial * COUNT + i);
        }
        check_packing(&pattern, names, COUNT);
    }
}

TEST(names_of_many_forms_have_no_pattern)
{
    static char texts[NAMES][ROOM];
    struct oc_token names[NAMES];
    for (size_t i = 0; i < NAMES; i++)
        names[i] = draw_name(shapes[i % 8 == 7], i, texts[i]);
    CHECK(oc_pattern_of(names, NAMES).length == 0);
    CHECK(pattern_for("xxxx").length == 0);
}

TEST(long_names_are_packed_as_far_as_there_is_room)
{
    static char text[OC_MAX_NAME_BYTES + OC_TOKEN_SLACK], room[OC_MENTIONS_TEXT + OC_TOKEN_SLACK];
    const struct oc_pattern pattern = pattern_for(shapes[OC_LENGTH(shapes) - 1]);
    struct oc_token names[8];
    memset(text, 'z', sizeof text);
    for (size_t i = 0; i < OC_LENGTH(names); i++)
        names[i] = (struct oc_token){text, OC_MAX_NAME_BYTES};
    CHECK(oc_pack_names(&pattern, names, OC_LENGTH(names), room) == 3);
    CHECK(names[2].length == OC_LONGEST_MENTION && names[3].text == text);
}
