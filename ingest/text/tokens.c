#include "ingest/text/tokens.h"

#include <stdio.h>
#include <stdlib.h>

#include "ingest/text/encoding.h"

bool oc_is_comment(struct oc_chars line, const char *marks)
{
    line = oc_trim(line);
    if (line.at == line.end)
        return true;
    if (*line.at == '\0' || !strchr(marks, *line.at))
        return false;
    return *line.at != '/' || (oc_length(line) > 1 && line.at[1] == '/');
}

static int lower(char c)
{
    return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c;
}

bool oc_are_alike(struct oc_chars a, struct oc_chars b)
{
    if (oc_length(a) != oc_length(b))
        return false;
    for (size_t i = 0; i < oc_length(a); i++)
        if (lower(a.at[i]) != lower(b.at[i]))
            return false;
    return true;
}

bool oc_is_one_of(struct oc_chars word, const char *choices)
{
    for (struct oc_chars rest = oc_chars_of(choices), choice; oc_next_word(&rest, &choice);)
        if (oc_are_alike(word, choice))
            return true;
    return false;
}

struct oc_excerpt oc_excerpt_of(struct oc_chars token)
{
    struct oc_excerpt excerpt = {{0}};
    char *text = excerpt.text;
    token = oc_trim(token);
    const size_t length = oc_min(oc_length(token), sizeof excerpt.text - sizeof "...");
    for (size_t i = 0; i < length; i++) {
        const uint8_t byte = token.at[i] == '\t' ? ' ' : (uint8_t)token.at[i];
        text[i] = (char)(byte < ' ' || byte == 0x7F ? '?' : byte);
    }
    for (size_t valid; (valid = oc_utf8_prefix(text, length)) < length;)
        text[valid] = '?';
    if (length < oc_length(token))
        memcpy(text + length, "...", sizeof "...");
    return excerpt;
}

const char *oc_scan_long_digits(const char *at, uint64_t *value)
{
    static const uint32_t powers[] = {1,      10,      100,      1000,     10000,
                                      100000, 1000000, 10000000, 100000000};
    uint64_t total = 0, word;
    for (unsigned count = 8; count == 8 && (count = oc_leading_digits(at, &word)) > 0; at += count)
        if (__builtin_mul_overflow(total, powers[count], &total) ||
            __builtin_add_overflow(total, oc_join_digits(word, count), &total))
            return NULL;
    *value = total;
    return at;
}

struct oc_chars oc_decimal_of(uint64_t number, char room[OC_DECIMAL_BYTES])
{
    const size_t slack = 16;
    char *end = memset(room + OC_DECIMAL_BYTES - slack, 0, slack), *at = end;
    do
        *--at = (char)('0' + number % 10);
    while ((number /= 10) > 0);
    return (struct oc_chars){at, end};
}

static bool append_digit(uint64_t *value, char digit)
{
    return !__builtin_mul_overflow(*value, 10, value) &&
           !__builtin_add_overflow(*value, digit - '0', value);
}

bool oc_parse_count(struct oc_chars word, uint64_t *value)
{
    *value = 0;
    for (const char *at = word.at; at < word.end; at++)
        if (!oc_is_digit(*at) || !append_digit(value, *at))
            return false;
    return word.at < word.end;
}

/* An unsigned decimal number, taken apart. */
struct decimal {
    struct oc_chars whole, fraction;
    char point, exponent_mark;
    int64_t exponent;
};

static struct oc_chars take_digits(struct oc_chars *text)
{
    const char *start = text->at;
    while (text->at < text->end && oc_is_digit(*text->at))
        text->at++;
    return (struct oc_chars){start, text->at};
}

/* Takes and returns the first character if it is either of two, else returns 0. */
static char take_either(struct oc_chars *text, char one, char other)
{
    if (text->at < text->end && (*text->at == one || *text->at == other))
        return *text->at++;
    return '\0';
}

static bool split_decimal(struct oc_chars text, struct decimal *decimal)
{
    decimal->whole = take_digits(&text);
    decimal->point = take_either(&text, '.', ',');
    decimal->fraction = take_digits(&text);
    decimal->exponent_mark = take_either(&text, 'e', 'E');
    if (!decimal->exponent_mark && decimal->point == '.') /* Fortran's double precision */
        decimal->exponent_mark = take_either(&text, 'd', 'D');
    decimal->exponent = 0;
    if (decimal->exponent_mark) {
        const bool negative = take_either(&text, '+', '-') == '-';
        uint64_t size;
        if (!oc_parse_count(take_digits(&text), &size) || size > INT32_MAX)
            return false;
        decimal->exponent = negative ? -(int64_t)size : (int64_t)size;
    }
    return text.at == text.end && oc_length(decimal->whole) + oc_length(decimal->fraction) > 0;
}

static size_t digit_count(const struct decimal *decimal)
{
    return oc_length(decimal->whole) + oc_length(decimal->fraction);
}

static char digit_at(const struct decimal *decimal, size_t index)
{
    const size_t whole = oc_length(decimal->whole);
    if (index >= digit_count(decimal))
        return '0';
    return *(index < whole ? decimal->whole.at + index : decimal->fraction.at + (index - whole));
}

enum oc_spelling oc_parse_id(struct oc_chars token, uint64_t *value)
{
    const int64_t most_digits = 20, spreadsheet_exponent = 11, spreadsheet_digits = 6;
    struct decimal decimal;
    if (token.at == token.end || !oc_is_digit(*token.at) || !split_decimal(token, &decimal) ||
        (*token.at == '0' && oc_length(decimal.whole) > 1) ||
        (decimal.point && oc_length(decimal.fraction) == 0))
        return OC_SPELLED_AS_A_NAME;

    const int64_t before_point = (int64_t)oc_length(decimal.whole) + decimal.exponent;
    const int64_t digits = (int64_t)digit_count(&decimal);
    uint64_t total = 0;
    /* "12e34" may be hexadecimal, but no program writes a float so. */
    const bool is_float = decimal.point == '.' || memchr(token.at, '+', oc_length(token));
    bool fits = before_point <= most_digits;
    for (int64_t i = 0; fits && (i < digits || i < before_point); i++) {
        const char digit = digit_at(&decimal, (size_t)i);
        if (i >= before_point && digit != '0')
            return OC_SPELLED_AS_A_NAME;
        fits = i >= before_point || append_digit(&total, digit);
    }
    if (!fits)
        return decimal.point == '.' && memchr(token.at, '+', oc_length(token))
                   ? OC_SPELLED_AS_FLOAT
                   : OC_SPELLED_AS_A_NAME;
    *value = total;
    if (!decimal.point && !decimal.exponent_mark)
        return OC_SPELLED_PLAINLY;
    if (decimal.point && decimal.exponent_mark == 'E' && decimal.exponent >= spreadsheet_exponent &&
        digits <= spreadsheet_digits)
        return OC_SPELLED_ROUNDED;
    return is_float && total >= OC_LEAST_INEXACT ? OC_SPELLED_AS_FLOAT : OC_SPELLED_AS_REAL;
}

/* Written without a point, the number means the same to strtod in every locale. Past 800 digits,
 * more than any double has, it only matters whether the rest are all zeros. */
static double convert_slowly(const struct decimal *decimal)
{
    enum {
        KEPT_DIGITS = 800
    };
    char text[KEPT_DIGITS + 32];
    int64_t exponent = decimal->exponent - (int64_t)oc_length(decimal->fraction);
    size_t length = 0;
    for (size_t i = 0; i < digit_count(decimal); i++) {
        const char digit = digit_at(decimal, i);
        if (length == KEPT_DIGITS) {
            exponent++;
            if (digit != '0')
                text[KEPT_DIGITS - 1] = '1';
        } else if (length > 0 || digit != '0') {
            text[length++] = digit;
        }
    }
    if (length == 0)
        return 0;
    snprintf(text + length, sizeof text - length, "e%jd", (intmax_t)exponent);
    return strtod(text, NULL);
}

/* When the digits and the power of ten are both exact doubles, one operation rounds correctly
 * (Clinger, 1990). */
static double convert(const struct decimal *decimal)
{
    static const double powers[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                    1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                    1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
    const int64_t exponent = decimal->exponent - (int64_t)oc_length(decimal->fraction);
    if (digit_count(decimal) > 19 || (uint64_t)llabs(exponent) >= OC_LENGTH(powers))
        return convert_slowly(decimal);
    uint64_t digits = 0;
    for (const char *at = decimal->whole.at; at < decimal->whole.end; at++)
        digits = 10 * digits + (uint64_t)(*at - '0');
    for (const char *at = decimal->fraction.at; at < decimal->fraction.end; at++)
        digits = 10 * digits + (uint64_t)(*at - '0');
    if (digits > (uint64_t)1 << 53)
        return convert_slowly(decimal);
    return exponent < 0 ? (double)digits / powers[-exponent] : (double)digits * powers[exponent];
}

bool oc_parse_real(struct oc_chars token, double *value, char *point)
{
    static const char minus_sign[] = "\xE2\x88\x92";
    bool negative = take_either(&token, '+', '-') == '-';
    if (!negative && oc_length(token) > 3 && memcmp(token.at, minus_sign, 3) == 0) {
        negative = true;
        token.at += 3;
    }
    struct decimal decimal;
    if (!split_decimal(token, &decimal))
        return false;
    const double size = convert(&decimal);
    *value = negative ? 0.0 - size : size; /* which makes "-0" the same weight as "0" */
    *point = decimal.point;
    return true;
}

enum oc_absence oc_absence_of(struct oc_chars id)
{
    if (id.at == id.end)
        return OC_ABSENT;
    if (*id.at == '#' || *id.at == '\\')
        return oc_is_one_of(id, "\\N #N/A #REF! #VALUE! #DIV/0! #NAME? #NUM! #NULL! #SPILL! #CALC! "
                                "#ERROR! #WERT! #BEZUG! #VALEUR! #N/D #N/B")
                   ? OC_ABSENT
                   : OC_PRESENT;
    const bool may_be = oc_length(id) <= 4 && ((*id.at | 0x20) == 'n' || *id.at == '<');
    return may_be && oc_is_one_of(id, "NULL NA NaN None N/A <NA>") ? OC_PERHAPS_ABSENT : OC_PRESENT;
}

bool oc_is_missing_number(struct oc_chars token)
{
    take_either(&token, '+', '-');
    return oc_is_one_of(token, "nan na n/a #n/a <na> null none \\N inf infinity");
}
