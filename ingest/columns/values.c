#include "ingest/columns/values.h"

#include <math.h>
#include <stdio.h>

#include "ingest/text/encoding.h"

#define SPELLING_BYTES (OC_MAX_NAME_BYTES + 64)
#define WIDEST_DECIMAL 32

static double double_of_half(uint16_t bits)
{
    const int exponent = bits >> 10 & 31, fraction = bits & 1023;
    const double size = exponent == 31  ? (fraction ? NAN : INFINITY)
                        : exponent == 0 ? ldexp(fraction, -24)
                                        : ldexp(fraction + 1024, exponent - 25);
    return bits >> 15 ? -size : size;
}

#define WIDEN(type, into, conversion)                     \
    for (size_t i = 0; i < count; i++) {                  \
        type value;                                       \
        memcpy(&value, bytes + i * stride, sizeof value); \
        values->into[i] = conversion(value);              \
    }

static void widen_unsigned(const uint8_t *bytes, size_t width, size_t stride, size_t count,
                           struct oc_values *values)
{
    if (width == 8) {
        WIDEN(uint64_t, integers, (uint64_t))
    } else if (width == 4) {
        WIDEN(uint32_t, integers, (uint64_t))
    } else if (width == 2) {
        WIDEN(uint16_t, integers, (uint64_t))
    } else {
        WIDEN(uint8_t, integers, (uint64_t))
    }
}

void oc_widen(const uint8_t *bytes, size_t width, size_t stride, size_t count,
              struct oc_values *values)
{
    if (values->type == OC_VALUES_FLOATS) {
        WIDEN(float, reals, (double))
    } else if (values->type == OC_VALUES_HALVES) {
        WIDEN(uint16_t, reals, double_of_half)
    } else {
        widen_unsigned(bytes, width, stride, count, values);
    }
    if (width < 8 && (values->type == OC_VALUES_SIGNED || values->type == OC_VALUES_SCALED)) {
        const uint64_t sign = (uint64_t)1 << (8 * width - 1);
        for (size_t i = 0; i < count; i++)
            values->integers[i] = (values->integers[i] ^ sign) - sign;
    }
}

/* ---- Spelling ---- */

static struct oc_chars chars_of_token(struct oc_token token)
{
    return (struct oc_chars){token.text, token.text + token.length};
}

/* `bytes` is in two's complement, with the highest first. Gives nothing if it is too wide. */
static struct oc_chars spell_decimal(const char *bytes, size_t width, bool little, unsigned places,
                                     char *room)
{
    uint8_t size[WIDEST_DECIMAL];
    char *end = room + 2 * (size_t)OC_MOST_DECIMAL_PLACES, *at = end;
    if (width == 0 || width > sizeof size)
        return (struct oc_chars){at, end};
    const bool negative = (uint8_t)bytes[little ? width - 1 : 0] > 0x7F;
    unsigned carry = negative;
    for (size_t i = width; i-- > 0; carry >>= 8) {
        carry += (uint8_t)(bytes[little ? width - 1 - i : i] ^ (negative ? 0xFF : 0));
        size[i] = (uint8_t)carry;
    }
    for (size_t first = 0, digits = 0; first < width || digits <= places; digits++) {
        unsigned rest = 0;
        for (size_t i = first; i < width; i++, rest %= 10)
            size[i] = (uint8_t)((rest = 256 * rest + size[i]) / 10);
        while (first < width && size[first] == 0)
            first++;
        if (digits == places && places > 0)
            *--at = '.';
        *--at = (char)('0' + rest);
    }
    if (negative)
        *--at = '-';
    return (struct oc_chars){at, end};
}

/* With the fewest digits that give the same number, at the width that it had. */
static struct oc_chars spell_real(double real, enum oc_value_type type, char *room)
{
    double again = NAN;
    char point;
    size_t length = 0;
    for (int digits = type == OC_VALUES_DOUBLES ? 15 : 6; digits <= 17; digits++) {
        length = (size_t)snprintf(room, SPELLING_BYTES, "%.*g", digits, real);
        char *comma = strchr(room, ','); /* of the caller's locale */
        if (comma)
            *comma = '.';
        oc_parse_real((struct oc_chars){room, room + length}, &again, &point);
        if (again == real || (type != OC_VALUES_DOUBLES && (float)again == (float)real))
            break;
    }
    return (struct oc_chars){room, room + length};
}

static bool is_printable(struct oc_token bytes)
{
    for (uint32_t i = 0; i < bytes.length; i++)
        if ((uint8_t)bytes.text[i] < ' ' || bytes.text[i] == 0x7F)
            return false;
    return oc_utf8_prefix(bytes.text, bytes.length) == bytes.length;
}

/* One that is too long for a name is cut, but still too long. */
static struct oc_chars spell_bytes(struct oc_token bytes, bool uuid, char *room)
{
    char *at = uuid ? room : stpcpy(room, "0x");
    for (uint32_t i = 0; i < oc_min(bytes.length, OC_MAX_NAME_BYTES / 2); i++) {
        if (uuid && i >= 4 && i <= 10 && i % 2 == 0)
            *at++ = '-';
        *at++ = "0123456789abcdef"[(uint8_t)bytes.text[i] / 16];
        *at++ = "0123456789abcdef"[(uint8_t)bytes.text[i] % 16];
    }
    return (struct oc_chars){room, at};
}

/* A null has no spelling, and nor has NaN. */
static struct oc_chars spell(const struct oc_values *values, size_t i, char *room)
{
    const enum oc_value_type type = values->type;
    if (values->has_nulls && !values->present[i])
        return (struct oc_chars){room, room};
    if (oc_are_tokens(type)) {
        const struct oc_token token = values->tokens[i];
        if (type >= OC_VALUES_BIG_DECIMALS)
            return spell_decimal(token.text, token.length, type == OC_VALUES_LITTLE_DECIMALS,
                                 values->places, room);
        if (type == OC_VALUES_TEXT || (type == OC_VALUES_BYTES && is_printable(token)))
            return chars_of_token(token);
        return spell_bytes(token, type == OC_VALUES_UUIDS, room);
    }
    if (type >= OC_VALUES_DOUBLES) {
        const double real = values->reals[i];
        if (real >= 0 && real < (double)OC_LEAST_INEXACT && real == floor(real))
            return oc_decimal_of((uint64_t)real, room);
        return isnan(real) ? (struct oc_chars){room, room} : spell_real(real, type, room);
    }
    const uint64_t integer = values->integers[i];
    if (type == OC_VALUES_SCALED)
        return spell_decimal((const char *)&integer, sizeof integer, true, values->places, room);
    if (type == OC_VALUES_UNSIGNED || (int64_t)integer >= 0)
        return oc_decimal_of(integer, room);
    const struct oc_chars size = oc_decimal_of(-integer, room);
    room[size.at - room - 1] = '-';
    return (struct oc_chars){size.at - 1, size.end};
}

/* ---- A row ---- */

static oc_status spell_id(struct oc_input *input, uint64_t row, const struct oc_values *values,
                          size_t i, char *room, struct oc_text_cell *cell)
{
    static const double least_inexact[] = {0x1p53, 0x1p24, 0x1p11};
    const bool real = values->type >= OC_VALUES_DOUBLES && !oc_are_tokens(values->type);
    *cell = (struct oc_text_cell){.text = spell(values, i, room)};
    if (real && oc_length(cell->text) > 0 &&
        fabs(values->reals[i]) >= least_inexact[values->type - OC_VALUES_DOUBLES])
        return oc_refuse_inexact_id(input, row, cell->text);
    return OC_OK;
}

/* NaN for what is no number. */
static double weight_at(const struct oc_values *values, size_t i)
{
    char room[SPELLING_BYTES], point;
    double weight;
    if (values->has_nulls && !values->present[i])
        return NAN;
    if (values->type == OC_VALUES_UNSIGNED)
        return (double)values->integers[i];
    if (values->type == OC_VALUES_SIGNED)
        return (double)(int64_t)values->integers[i];
    if (values->type >= OC_VALUES_DOUBLES && !oc_are_tokens(values->type))
        return values->reals[i] + 0.0; /* never -0 */
    return oc_parse_real(spell(values, i, room), &weight, &point) && point != ',' ? weight : NAN;
}

static oc_status feed_row(struct oc_feed *feed, uint64_t row, const struct oc_values columns[3],
                          size_t i, double weight)
{
    struct oc_input *input = feed->input;
    char rooms[2][SPELLING_BYTES];
    struct oc_text_cell cells[2];
    const struct oc_text_cell *ends[2];
    for (size_t end = 0; end < 2; end++) {
        OC_TRY(spell_id(input, row, &columns[end], i, rooms[end], &cells[end]));
        ends[end] = oc_length(cells[end].text) > 0 ? &cells[end] : NULL;
    }
    if ((!ends[0] || !ends[1]) && input->reading->options->missing == OC_MISSING_SKIP)
        return oc_feed_incomplete(feed, row, cells[!ends[0]].text, ends);
    if (!ends[0] || !ends[1])
        return oc_bad_line(&input->text, row,
                           "the %s is null or empty; an edge needs two ids, and " OC_MISSING_REMEDY,
                           ends[0] ? "target" : "source");
    if (!isfinite(weight))
        return oc_bad_line(&input->text, row,
                           "the weight is null or not a finite number; --no-weights ignores all "
                           "weights");
    return oc_feed_cells(feed, row, ends[0], ends[1], weight);
}

/* ---- A batch ---- */

static bool are_numbers(const struct oc_values *values, size_t count)
{
    uint64_t bits = 0;
    for (size_t i = 0; values->type == OC_VALUES_SIGNED && i < count; i++)
        bits |= values->integers[i];
    return !values->has_nulls && values->type <= OC_VALUES_SIGNED && (int64_t)bits >= 0;
}

static inline bool is_name(struct oc_token token)
{
    if (token.length - 1 >= OC_MAX_NAME_BYTES)
        return false;
    uint32_t at = 0;
    for (; at + 8 < token.length; at += 8)
        if (oc_has_byte_below(oc_get64(token.text + at), 1))
            return false;
    const uint64_t beyond = ~(uint64_t)0 << (8 * (token.length - at) - 1) << 1;
    return !oc_has_byte_below(oc_get64(token.text + at) | beyond, 1);
}

static bool are_names(const struct oc_values *values, size_t count)
{
    bool all = !values->has_nulls && values->type == OC_VALUES_TEXT;
    for (size_t i = 0; all && i < count; i++)
        all = is_name(values->tokens[i]);
    return all;
}

oc_status oc_feed_values(struct oc_feed *feed, uint64_t row, const struct oc_values columns[3],
                         size_t count)
{
    const struct oc_input *input = feed->input;
    double weights[OC_FEED_EDGES];
    bool finite = true;
    for (size_t i = 0; i < count; i++) {
        weights[i] = input->weighted ? weight_at(&columns[2], i) : 1;
        finite &= isfinite(weights[i]) != 0;
    }
    if (finite && are_numbers(&columns[0], count) && are_numbers(&columns[1], count)) {
        for (size_t i = 0; i < count; i++)
            OC_TRY(oc_feed_edge(feed, columns[0].integers[i], columns[1].integers[i], weights[i]));
        return OC_OK;
    }
    if (finite && oc_takes_bare_names(input, row) && are_names(&columns[0], count) &&
        are_names(&columns[1], count))
        return oc_feed_names(feed, columns[0].tokens, columns[1].tokens, weights, count);
    for (size_t i = 0; i < count; i++)
        OC_TRY(feed_row(feed, row + i, columns, i, weights[i]));
    return OC_OK;
}

oc_status oc_feed_vertex_values(struct oc_feed *feed, uint64_t row, const struct oc_values *ids,
                                size_t count)
{
    char room[SPELLING_BYTES];
    struct oc_text_cell cell;
    for (size_t i = 0; i < count; i++) {
        OC_TRY(spell_id(feed->input, row + i, ids, i, room, &cell));
        if (oc_length(cell.text) == 0)
            return oc_bad_line(&feed->input->text, row + i, "the id is null or empty");
        OC_TRY(oc_feed_cells(feed, row + i, &cell, NULL, 1));
    }
    return OC_OK;
}
