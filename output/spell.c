/* The shortest digits of a float come from the interval of reals that round to it (Steele and
 * White, 1990). Its ends are scaled by a power of ten to whole numbers, and digits are dropped
 * while a multiple of ten still lies between them (Adams, 2018). Down to about 1e-36 the power of
 * five that this takes fits 128 bits, so the arithmetic is exact and needs no table of
 * approximations; the C library serves the rare numbers beyond.
 */
#include "output/spell.h"

#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/numbers.h"

__extension__ typedef unsigned __int128 wide;

/* The number `digits` times ten to the `exponent`. */
struct decimal {
    uint64_t digits;
    int exponent;
};

/* Eight digits, the first in the lowest byte, by dividing every lane of a word at once. */
static inline uint64_t eight_digits(uint64_t value)
{
    const uint64_t fours = value / 10000 | value % 10000 << 32;
    const uint64_t high_twos = (fours * 5243 >> 19) & 0x0000007f0000007f;
    const uint64_t twos = high_twos | (fours - 100 * high_twos) << 16;
    const uint64_t tens = (twos * 103 >> 10) & 0x000f000f000f000f;
    return tens | (twos - 10 * tens) << 8;
}

char *oc_spell_whole(char *out, uint64_t value)
{
    const uint64_t zeros = 0x3030303030303030, limb = 100000000;
    uint64_t limbs[2];
    unsigned count = 0;
    for (; value >= limb; value /= limb)
        limbs[count++] = value % limb;

    const uint64_t first = eight_digits(value);
    const unsigned skipped = first ? (unsigned)__builtin_ctzll(first) / 8 : 7;
    oc_set64(out, (first | zeros) >> 8 * skipped);
    for (out += 8 - skipped; count > 0; out += 8)
        oc_set64(out, eight_digits(limbs[--count]) | zeros);
    return out;
}

#define MOST_FIVES 55

static wide power_of_five(int exponent)
{
    static const uint32_t units[] = {1, 5, 25, 125, 625, 3125, 15625, 78125};
    wide power = units[exponent % 8];
    for (; exponent >= 8; exponent -= 8)
        power *= 390625;
    return power;
}

/* The whole part of value * factor / 2^shift, which is known to fit. */
static uint64_t scale(uint64_t value, wide factor, int shift)
{
    const wide high = (wide)value * (uint64_t)(factor >> 64), low = (wide)value * (uint64_t)factor;
    if (shift >= 64)
        return (uint64_t)((high + (low >> 64)) >> (shift - 64));
    return (uint64_t)((high << (64 - shift)) + (low >> shift));
}

/* For mantissa * 2^exponent, with a negative exponent. Below a power of two, floats lie twice as
 * close. False if the number is too small. */
static bool shortest_exactly(uint64_t mantissa, int exponent, bool power_of_two,
                             struct decimal *decimal)
{
    /* 78913 / 2^18 is log10(2). The scaled interval is 100 to 1000 wide. */
    const int tens = (-exponent * 78913 >> 18) + 3;
    if (tens > MOST_FIVES)
        return false;
    const wide fives = power_of_five(tens);
    const int shift = 2 - exponent - tens;
    uint64_t low = scale(4 * mantissa - (power_of_two ? 1 : 2), fives, shift);
    uint64_t middle = scale(4 * mantissa, fives, shift);
    uint64_t high = scale(4 * mantissa + 2, fives, shift);

    bool round_up = false;
    for (decimal->exponent = -tens; high / 100 > low / 100; decimal->exponent += 2) {
        round_up = middle % 100 >= 50;
        low /= 100;
        middle /= 100;
        high /= 100;
    }
    if (high / 10 > low / 10) {
        round_up = middle % 10 >= 5;
        low /= 10;
        middle /= 10;
        decimal->exponent++;
    }
    decimal->digits = middle + (round_up || middle == low);
    return true;
}

static struct decimal shortest_by_trial(double value, bool single)
{
    char text[OC_NUMBER_ROOM];
    int places = -1;
    do
        snprintf(text, sizeof text, "%.*e", ++places, value);
    while (places < 16 && (single ? (double)strtof(text, NULL) : strtod(text, NULL)) != value);

    struct decimal decimal = {0};
    const char *at = text;
    for (; *at != 'e'; at++)
        if (*at >= '0' && *at <= '9')
            decimal.digits = 10 * decimal.digits + (uint64_t)(*at - '0');
    decimal.exponent = (int)strtol(at + 1, NULL, 10) - places;
    return decimal;
}

static struct decimal shortest(double value, bool single)
{
    const float narrow = single ? (float)value : 0;
    const uint64_t bits = single ? oc_get32(&narrow) : oc_get64(&value);
    const int fraction_bits = single ? 23 : 52, bias = single ? 127 : 1023;
    const uint64_t one = (uint64_t)1 << fraction_bits, fraction = bits % one;
    const int biased = (int)(bits >> fraction_bits), exponent = biased - bias - fraction_bits;

    struct decimal decimal;
    if (biased > 0 && exponent < 0 &&
        shortest_exactly(one + fraction, exponent, fraction == 0, &decimal))
        return decimal;
    return shortest_by_trial(value, single);
}

static char *spell_exponent(char *out, int exponent)
{
    *out++ = 'e';
    *out++ = exponent < 0 ? '-' : '+';
    if (abs(exponent) < 10)
        *out++ = '0';
    return oc_spell_whole(out, (uint64_t)abs(exponent));
}

/* For a number that is not whole, or is too large to spell in full. */
static char *spell_decimal(char *out, struct decimal decimal)
{
    /* Copies of a fixed length are single instructions; what they write too much is not kept. */
    char digits[40] = {0};
    const int length = (int)(oc_spell_whole(digits, decimal.digits) - digits);
    const int before_point = length + decimal.exponent;
    if (before_point <= 0 && before_point > -4) {
        oc_set64(out, oc_get64("0.000000"));
        memcpy(out + 2 - before_point, digits, 24);
        return out + 2 - before_point + length;
    }
    const bool plain = before_point > 0 && decimal.exponent < 0;
    const int point = plain ? before_point : 1;
    memcpy(out, digits, 16);
    out[point] = '.';
    memcpy(out + point + 1, digits + point, 16);
    out += length + (length > point);
    return plain ? out : spell_exponent(out, before_point - 1);
}

static char *spell_real(char *out, double value, bool single)
{
    if (value < 0)
        *out++ = '-';
    value = fabs(value);
    if (!isfinite(value))
        return mempcpy(out, isnan(value) ? "nan" : "inf", 3);
    if (value < 0x1p63 && value == (double)(int64_t)value)
        return oc_spell_whole(out, (uint64_t)(int64_t)value);
    return spell_decimal(out, shortest(value, single));
}

char *oc_spell_double(char *out, double value)
{
    return spell_real(out, value, false);
}

char *oc_spell_float(char *out, float value)
{
    return spell_real(out, value, true);
}

static bool is_one_of(char byte, const char *bytes)
{
    return byte && strchr(bytes, byte);
}

/* Copies a name, unless CSV may mind it. Every such byte, but for three at the start, is below the
 * hyphen. */
static bool copy_if_plain(char *out, const char *name, size_t length)
{
    const uint64_t ones = 0x0101010101010101;
    uint64_t below = 0;
    if (length < sizeof below)
        return false;
    for (size_t next = 0; next < length; next += sizeof below) {
        const size_t at = oc_min(next, length - sizeof below);
        const uint64_t word = oc_get64(name + at);
        below |= (word - '-' * ones) & ~word;
        oc_set64(out + at, word);
    }
    return !(below & 0x80 * ones) && *name != '=' && *name != '@' && *name != '-';
}

char *oc_spell_csv(char *out, const char *name, size_t length)
{
    if (copy_if_plain(out, name, length))
        return out + length;
    bool quoted = length > 0 && (name[0] == ' ' || name[length - 1] == ' ');
    for (size_t i = 0; i < length; i++)
        quoted |= name[i] == ',' || name[i] == '"' || name[i] == '\n' || name[i] == '\r';
    if (quoted)
        *out++ = '"';
    size_t start = 0;
    while (start < length && name[start] == '\'')
        start++;
    if (start < length && is_one_of(name[start], "=+-@\t\r"))
        *out++ = '\'';
    for (size_t i = 0; i < length; i++) {
        if (name[i] == '"')
            *out++ = '"';
        *out++ = name[i];
    }
    if (quoted)
        *out++ = '"';
    return out;
}

static char *spell_hex(char *out, unsigned char byte)
{
    *out++ = "0123456789abcdef"[byte / 16];
    *out++ = "0123456789abcdef"[byte % 16];
    return out;
}

static bool needs_escape(const char *at, size_t left, char separator)
{
    const char escaped[] = {'\t', '\n', '\r', separator, '\\'};
    if (*at != '\\')
        return memchr(escaped, *at, sizeof escaped);
    for (size_t i = 0; left >= 4 && at[1] == 'x' && i < sizeof escaped; i++) {
        char digits[2];
        spell_hex(digits, (unsigned char)escaped[i]);
        if (memcmp(at + 2, digits, sizeof digits) == 0)
            return true;
    }
    return false;
}

/* Whether any of eight bytes is a backslash or below `limit`. */
static bool may_need_escape(uint64_t word, uint8_t limit)
{
    const uint64_t ones = 0x0101010101010101, flipped = word ^ '\\' * ones;
    return (((word - limit * ones) & ~word) | ((flipped - ones) & ~flipped)) & 0x80 * ones;
}

char *oc_spell_unquoted(char *out, const char *name, size_t length, char separator)
{
    const uint8_t limit = ' ' + (separator == ' ');
    size_t i = 0;
    for (; i + 8 <= length && !may_need_escape(oc_get64(name + i), limit); i += 8, out += 8)
        oc_set64(out, oc_get64(name + i));
    for (; i < length; i++) {
        const unsigned char byte = (unsigned char)name[i];
        if ((byte < limit || byte == '\\') && needs_escape(name + i, length - i, separator))
            out = spell_hex(mempcpy(out, "\\x", 2), byte);
        else
            *out++ = name[i];
    }
    return out;
}

char *oc_spell_json(char *out, const char *text, size_t length)
{
    *out++ = '"';
    for (size_t i = 0; i < length; i++) {
        const unsigned char byte = (unsigned char)text[i];
        if (byte < ' ' || is_one_of(text[i], "\"\\<>&"))
            out = spell_hex(mempcpy(out, "\\u00", 4), byte);
        else
            *out++ = text[i];
    }
    *out++ = '"';
    return out;
}
