/* Pieces of a line, and the numbers that they spell. Nothing here depends on the locale. */
#ifndef OC_INGEST_TEXT_TOKENS_H
#define OC_INGEST_TEXT_TOKENS_H

#include <stdbool.h>

#include "base/numbers.h"

/* Doubles hold every integer below this, and round others to it. */
#define OC_LEAST_INEXACT ((uint64_t)1 << 53)

struct oc_chars {
    const char *at, *end;
};

static inline size_t oc_length(struct oc_chars chars)
{
    return (size_t)(chars.end - chars.at);
}

static inline struct oc_chars oc_chars_of(const char *text)
{
    return (struct oc_chars){text, text + strlen(text)};
}

static inline bool oc_are_equal(struct oc_chars a, struct oc_chars b)
{
    return oc_length(a) == oc_length(b) && memcmp(a.at, b.at, oc_length(a)) == 0;
}

/* Equal but for the case of ASCII letters. */
bool oc_are_alike(struct oc_chars a, struct oc_chars b);

/* Ctrl-Z ends files that DOS tools have joined. */
static inline bool oc_is_blank(char c)
{
    return c == ' ' || c == '\t' || c == '\r' || c == '\x1a';
}

/* Besides blanks. */
static inline bool oc_is_separator(char c)
{
    return c == ',' || c == ';' || c == '|';
}

static inline bool oc_is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static inline struct oc_chars oc_trim(struct oc_chars chars)
{
    while (chars.at < chars.end && oc_is_blank(*chars.at))
        chars.at++;
    while (chars.at < chars.end && oc_is_blank(chars.end[-1]))
        chars.end--;
    return chars;
}

/* Takes the first line off `lines`, and returns it without its '\n'. */
static inline struct oc_chars oc_next_line(struct oc_chars *lines)
{
    const char *end = memchr(lines->at, '\n', oc_length(*lines));
    const struct oc_chars line = {lines->at, end ? end : lines->end};
    lines->at = end ? end + 1 : lines->end;
    return line;
}

/* Takes the next word off `line`; false if only blanks are left. */
static inline bool oc_next_word(struct oc_chars *line, struct oc_chars *word)
{
    const char *at = line->at;
    while (at < line->end && oc_is_blank(*at))
        at++;
    word->at = at;
    while (at < line->end && !oc_is_blank(*at))
        at++;
    line->at = word->end = at;
    return word->at < word->end;
}

static inline size_t oc_count_words_in(struct oc_chars line)
{
    size_t count = 0;
    for (struct oc_chars word; oc_next_word(&line, &word);)
        count++;
    return count;
}

/* Whether the line is blank or starts with one of `marks`. The mark '/' must be doubled. */
bool oc_is_comment(struct oc_chars line, const char *marks);

/* Whether `word` is one of `choices`, which spaces separate, in any case. */
bool oc_is_one_of(struct oc_chars word, const char *choices);

/* A short, printable form of a token for a message, valid to the end of the expression. */
struct oc_excerpt {
    char text[48];
};
struct oc_excerpt oc_excerpt_of(struct oc_chars token);
#define OC_SHOWN(token) (oc_excerpt_of(token).text)

/* For a `limit` of 128 or less. */
static inline bool oc_has_byte_below(uint64_t word, uint8_t limit)
{
    return (word - limit * 0x0101010101010101U) & ~word & 0x8080808080808080;
}

/* The value of the first `count` bytes of `word`, 1 to 8 digits less '0' each: neighbouring
 * digits, then pairs, then fours are joined by one multiplication each. */
static inline uint64_t oc_join_digits(uint64_t word, unsigned count)
{
    word <<= 64 - 8 * count;
    word = (word * (10 << 8 | 1)) >> 8 & 0x00FF00FF00FF00FF;
    word = (word * (100 << 16 | 1)) >> 16 & 0x0000FFFF0000FFFF;
    return (word * (10000ULL << 32 | 1)) >> 32;
}

/* How many of the eight bytes at `at` are digits before one is not. `*word` is their values. */
static inline unsigned oc_leading_digits(const char *at, uint64_t *word)
{
    *word = oc_get64(at) ^ 0x3030303030303030;
    const uint64_t others = ((*word + 0x7676767676767676) | *word) & 0x8080808080808080;
    return others ? (unsigned)__builtin_ctzll(others) / 8 : 8;
}

const char *oc_scan_long_digits(const char *at, uint64_t *value);

/* Reads the digits at `at`, eight at a time, so the text needs slack after it. Returns their end,
 * or NULL if there are none or they exceed 64 bits. */
static inline const char *oc_scan_digits(const char *at, uint64_t *value)
{
    uint64_t word;
    const unsigned count = oc_leading_digits(at, &word);
    if (OC_UNLIKELY(count - 1 >= 7))
        return count ? oc_scan_long_digits(at, value) : NULL;
    *value = oc_join_digits(word, count);
    return at + count;
}

/* The same for an id, which has no leading zero: "007" is a name. */
static inline const char *oc_scan_id(const char *at, uint64_t *value)
{
    const char *end = oc_scan_digits(at, value);
    return OC_UNLIKELY(*at == '0') && end != at + 1 ? NULL : end;
}

/* Spells a number within `room`, with the slack that oc_scan_digits needs. */
#define OC_DECIMAL_BYTES 40
struct oc_chars oc_decimal_of(uint64_t number, char room[OC_DECIMAL_BYTES]);

/* A word of digits alone. This and what follows need no slack. */
bool oc_parse_count(struct oc_chars word, uint64_t *value);

enum oc_spelling {
    OC_SPELLED_PLAINLY,  /* an unsigned 64-bit integer as it would be printed */
    OC_SPELLED_AS_REAL,  /* one with a fraction of zeros or an exponent: 1.0, 1e+05 */
    OC_SPELLED_ROUNDED,  /* one that a spreadsheet has cut to six digits: 1.23457E+11 */
    OC_SPELLED_AS_FLOAT, /* one too large for a float to have held: 1.2345678901234568e+18 */
    OC_SPELLED_AS_A_NAME /* anything else; `*value` is not set */
};

enum oc_spelling oc_parse_id(struct oc_chars token, uint64_t *value);

/* A decimal number, correctly rounded; too large a one is infinite. `*point` is the '.' or ',' in
 * it, or 0. */
bool oc_parse_real(struct oc_chars token, double *value, char *point);

enum oc_absence {
    OC_PRESENT,
    OC_PERHAPS_ABSENT, /* NULL, NA, NaN or None, which may be names */
    OC_ABSENT          /* nothing, \N, or a spreadsheet's error value */
};

enum oc_absence oc_absence_of(struct oc_chars id);

/* Whether this is how some tool writes a missing or non-finite number. */
bool oc_is_missing_number(struct oc_chars token);

#endif
