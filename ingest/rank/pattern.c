/* Sixteen places are tested and converted at once, in vectors that every processor has. */
#include "ingest/rank/pattern.h"

#define PLACES 16

typedef uint8_t places __attribute__((vector_size(PLACES)));
typedef int8_t signed_places __attribute__((vector_size(PLACES)));
typedef uint16_t pairs __attribute__((vector_size(PLACES)));
typedef uint8_t packed_pairs __attribute__((vector_size(PLACES / 2)));
typedef uint64_t halves __attribute__((vector_size(PLACES)));

#define SHORTEST_NAME 8
#define MODELS 4

/* One name in this many may be of another form. Each of those grows by half. */
#define ODD_SHARE 16

static inline places load(const void *bytes)
{
    places loaded;
    memcpy(&loaded, bytes, sizeof loaded);
    return loaded;
}

static inline bool is_zero(places vector)
{
    return (((halves)vector)[0] | ((halves)vector)[1]) == 0;
}

/* The places from `first` on, where the digits have these values. */
static inline places spelled(const struct oc_pattern *pattern, uint32_t first, places values)
{
    const places letters = (places)((signed_places)values > 9) & (uint8_t)(pattern->ten - '0' - 10);
    return ((values + '0' + letters) & load(pattern->is_digit + first)) |
           load(pattern->bytes + first);
}

/* False if the name does not fit. So that no other name has to come before it, nor does the one
 * whose digits are all 0. */
static inline bool pack(const struct oc_pattern *pattern, struct oc_token name, char *packed)
{
    places wrong = {0}, any = {0};
    if (name.length != pattern->length)
        return false;
    for (uint32_t first = 0; first < name.length; first += PLACES) {
        const places text = load(name.text + first), letters = (places)((signed_places)text > '9');
        const places values = (text + (letters & 9)) & 15 & load(pattern->is_digit + first);
        const places wanted = spelled(pattern, first, values);
        const packed_pairs two_each =
            __builtin_convertvector((pairs)values << 4 | (pairs)values >> 8, packed_pairs);
        wrong |= (text ^ wanted) & (places)(wanted != 0);
        any |= values;
        memcpy(packed + first / 2, &two_each, sizeof two_each);
    }
    return is_zero(wrong) && !is_zero(any);
}

struct oc_token oc_unpack_name(const struct oc_pattern *pattern, struct oc_token packed,
                               char room[OC_PATTERN_PLACES])
{
    if (packed.length > pattern->packed_length)
        return (struct oc_token){packed.text + pattern->packed_length,
                                 packed.length - pattern->packed_length};
    for (uint32_t first = 0; first < pattern->length; first += PLACES) {
        packed_pairs two_each;
        memcpy(&two_each, packed.text + first / 2, sizeof two_each);
        const pairs wide = __builtin_convertvector(two_each, pairs);
        const places text = spelled(pattern, first, (places)(wide >> 4 | wide << 8) & 15);
        memcpy(room + first, &text, sizeof text);
    }
    return (struct oc_token){room, pattern->length};
}

/* ---- Names that do not fit ---- */

/* How many of the bytes that may stand in a place are below `byte`; `*allowed` if it may itself. */
static unsigned count_below(const struct oc_pattern *pattern, uint32_t place, uint8_t byte,
                            bool *allowed)
{
    unsigned below = 0;
    *allowed = false;
    for (unsigned value = 0; value < (pattern->is_digit[place] ? 16 : 1); value++) {
        const unsigned digit = value < 10 ? '0' + value : pattern->ten + value - 10;
        const unsigned option = pattern->is_digit[place] ? digit : pattern->bytes[place];
        below += option < byte;
        *allowed |= option == byte;
    }
    return below;
}

/* Packs a number that is at least that of every fitting name before this one, and less than that of
 * every one after. It is 0 if none is before. */
static void pack_bound(const struct oc_pattern *pattern, struct oc_token name, char *packed)
{
    uint8_t digits[OC_PATTERN_PLACES] = {0};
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

size_t oc_pack_names(const struct oc_pattern *pattern, struct oc_token *names, size_t count,
                     char *room)
{
    const struct oc_pattern own = *pattern; /* which no store can then change */
    const char *full = room + OC_MENTIONS_TEXT - OC_LONGEST_MENTION;
    size_t i = 0;
    for (; i < count && room <= full; room += names[i++].length) {
        const struct oc_token name = names[i];
        names[i] = (struct oc_token){room, own.packed_length};
        if (pack(&own, name, room))
            continue;
        pack_bound(&own, name, room);
        memcpy(room + own.packed_length, name.text, name.length);
        names[i].length += name.length;
    }
    return i;
}

/* ---- Finding one ---- */

static struct oc_pattern pattern_like(struct oc_token model, uint8_t ten)
{
    struct oc_pattern pattern = {model.length, (model.length + 1) / 2, ten, {0}, {0}};
    for (uint32_t place = 0; place < model.length; place++) {
        const uint8_t byte = (uint8_t)model.text[place];
        if ((byte >= '0' && byte <= '9') || (byte >= ten && byte < ten + 6))
            pattern.is_digit[place] = UINT8_MAX;
        else
            pattern.bytes[place] = byte;
    }
    return pattern;
}

struct oc_pattern oc_pattern_of(const struct oc_token *names, size_t count)
{
    for (size_t trial = 0; trial < 2 * oc_min(count, MODELS); trial++) {
        const struct oc_token model = names[trial / 2];
        if (model.length < SHORTEST_NAME || model.length > OC_PATTERN_PLACES)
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
