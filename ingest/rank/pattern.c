/* Eight places are tested and converted at once, in the bytes of a word. */
#include "ingest/rank/pattern.h"

#define ONES 0x0101010101010101

#define SHORTEST_NAME 8
#define MODELS 4

/* One name in this many may be of another form. Each of those grows by half. */
#define ODD_SHARE 16

static uint32_t words_of(const struct oc_pattern *pattern)
{
    return (uint32_t)oc_divide_up(pattern->length, 8);
}

/* Eight digits, whose values are one to a byte, as text. */
static inline uint64_t spelled(uint64_t values, char ten)
{
    const uint64_t letters = (values + 6 * ONES) >> 4 & ONES;
    return values + '0' * ONES + letters * (uint8_t)(ten - '0' - 10);
}

/* False if the name does not fit. So that no other name has to come before it, nor does the one
 * whose digits are all 0. */
static inline bool pack(const struct oc_pattern *pattern, struct oc_token name, char *packed)
{
    uint64_t wrong = 0, any = 0;
    if (name.length != pattern->length)
        return false;
    for (size_t i = 0; i < words_of(pattern); i++) {
        const uint64_t word = oc_padded_word(name, 8 * (uint32_t)i), fixed = pattern->fixed[i];
        uint64_t values = ((word & 15 * ONES) + 9 * (word >> 6 & ONES)) & 15 * ONES & ~fixed;
        wrong |= word ^ ((spelled(values, pattern->ten) & ~fixed) | pattern->bytes[i]);
        any |= values;
        values = (values << 4 | values >> 8) & 0x00FF00FF00FF00FF;
        values = (values | values >> 8) & 0x0000FFFF0000FFFF;
        oc_set32(packed + 4 * i, (uint32_t)(values | values >> 16));
    }
    return !wrong && any;
}

struct oc_token oc_unpack_name(const struct oc_pattern *pattern, struct oc_token packed,
                               uint64_t room[OC_PATTERN_WORDS])
{
    if (packed.length > pattern->packed_length)
        return (struct oc_token){packed.text + pattern->packed_length,
                                 packed.length - pattern->packed_length};
    for (size_t i = 0; i < words_of(pattern); i++) {
        uint64_t values = oc_get32(packed.text + 4 * i);
        values = (values | values << 16) & 0x0000FFFF0000FFFF;
        values = (values | values << 8) & 0x00FF00FF00FF00FF;
        values = (values >> 4 | values << 8) & 15 * ONES;
        room[i] = (spelled(values, pattern->ten) & ~pattern->fixed[i]) | pattern->bytes[i];
    }
    return (struct oc_token){(const char *)room, pattern->length};
}

/* ---- Names that do not fit ---- */

/* How many of the bytes that may stand in a place are below `byte`; `*allowed` if it may itself. */
static unsigned count_below(const struct oc_pattern *pattern, uint32_t place, uint8_t byte,
                            bool *allowed)
{
    const bool is_fixed = ((const uint8_t *)pattern->fixed)[place];
    unsigned below = 0;
    *allowed = false;
    for (unsigned value = 0; value < (is_fixed ? 1 : 16); value++) {
        const uint8_t option = is_fixed ? ((const uint8_t *)pattern->bytes)[place]
                                        : (uint8_t)spelled(value, pattern->ten);
        below += option < byte;
        *allowed |= option == byte;
    }
    return below;
}

/* Packs a number that is at least that of every fitting name before this one, and less than that of
 * every one after. It is 0 if none is before. */
static void pack_bound(const struct oc_pattern *pattern, struct oc_token name, char *packed)
{
    uint8_t digits[2 * OC_LONGEST_PACKING] = {0};
    uint32_t place = 0;
    bool allowed = true;
    for (; allowed && place < pattern->length; place++)
        digits[place] = (uint8_t)count_below(
            pattern, place, place < name.length ? (uint8_t)name.text[place] : 0, &allowed);
    if (!allowed) { /* then it is one less than these digits, followed by zeros */
        while (place > 0 && digits[place - 1] == 0)
            place--;
        if (place > 0) {
            digits[place - 1]--;
            memset(digits + place, 15, sizeof digits - place);
        }
    }
    for (size_t i = 0; i < pattern->packed_length; i++)
        packed[i] = (char)(digits[2 * i] << 4 | digits[2 * i + 1]);
}

size_t oc_pack_names(const struct oc_pattern *shared, struct oc_token *names, size_t count,
                     char *room)
{
    const struct oc_pattern pattern = *shared; /* which no store can then change */
    const char *full = room + OC_MENTIONS_TEXT - OC_LONGEST_MENTION;
    size_t i = 0;
    for (; i < count && room <= full; room += names[i++].length) {
        const struct oc_token name = names[i];
        names[i] = (struct oc_token){room, pattern.packed_length};
        if (pack(&pattern, name, room))
            continue;
        pack_bound(&pattern, name, room);
        memcpy(room + pattern.packed_length, name.text, name.length);
        names[i].length += name.length;
    }
    return i;
}

/* ---- Finding one ---- */

static struct oc_pattern pattern_like(struct oc_token model, char ten)
{
    struct oc_pattern pattern = {model.length, (model.length + 1) / 2, ten, {0}, {0}};
    memset(pattern.fixed, 0xFF, sizeof pattern.fixed);
    for (uint32_t place = 0; place < model.length; place++) {
        const char byte = model.text[place];
        if ((byte >= '0' && byte <= '9') || (byte >= ten && byte < ten + 6))
            ((char *)pattern.fixed)[place] = 0;
        else
            ((char *)pattern.bytes)[place] = byte;
    }
    return pattern;
}

struct oc_pattern oc_pattern_of(const struct oc_token *names, size_t count)
{
    for (size_t trial = 0; trial < 2 * oc_min(count, MODELS); trial++) {
        const struct oc_token model = names[trial / 2];
        if (model.length < SHORTEST_NAME || model.length > 2 * OC_LONGEST_PACKING)
            continue;
        const struct oc_pattern pattern = pattern_like(model, trial % 2 ? 'A' : 'a');
        char packed[OC_LONGEST_PACKING];
        size_t odd = 0;
        for (size_t i = 0; i < count; i++)
            odd += !pack(&pattern, names[i], packed);
        if (odd * ODD_SHARE <= count)
            return pattern;
    }
    return (struct oc_pattern){0};
}
