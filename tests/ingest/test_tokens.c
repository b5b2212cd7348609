#include <stdio.h>
#include <stdlib.h>

#include "ingest/text/encoding.h"
#include "ingest/text/text.h"
#include "tests/support/unit.h"

TEST(digits_of_every_length_end_at_any_other_byte)
{
    for (unsigned bits = 1; bits <= 64; bits++) {
        const uint64_t number = oc_random(1, bits) >> (64 - bits);
        char text[OC_TEXT_SLACK] = "";
        const int length = snprintf(text, sizeof text, "%ju_99999999", (uintmax_t)number);
        for (unsigned byte = 0; byte < 256; byte++) {
            uint64_t value = 0;
            text[length - 9] = (char)byte;
            CHECK(oc_is_digit((char)byte) ||
                  (oc_scan_id(text, &value) == text + length - 9 && value == number));
        }
    }
}

TEST(an_id_is_an_integer_only_if_it_is_exactly_one)
{
    static const struct {
        const char *text;
        enum oc_spelling spelling;
        uint64_t value;
    } cases[] = {
        {"0", OC_SPELLED_PLAINLY, 0},
        {"18446744073709551615", OC_SPELLED_PLAINLY, UINT64_MAX},
        {"9.007199254740991e15", OC_SPELLED_AS_REAL, OC_LEAST_INEXACT - 1},
        {"9007199254740992.0", OC_SPELLED_AS_FLOAT, OC_LEAST_INEXACT},
        {"1.8446744073709551615e19", OC_SPELLED_AS_FLOAT, UINT64_MAX},
        {"0.000e+00", OC_SPELLED_AS_REAL, 0},
        {"120e-1", OC_SPELLED_AS_REAL, 12},
        {"3,0", OC_SPELLED_AS_REAL, 3},
        {"1.23457E+11", OC_SPELLED_ROUNDED, 123457000000},
    };
    static const char *const names[] = {"18446744073709551616",
                                        "1e20",
                                        "1e-1",
                                        "1.5",
                                        "00",
                                        "01.0",
                                        "+1",
                                        "-0",
                                        "1.",
                                        ".0",
                                        "1e",
                                        "0x1",
                                        ""};
    uint64_t value;
    for (size_t i = 0; i < OC_LENGTH(cases); i++)
        CHECK(oc_parse_id(oc_chars_of(cases[i].text), &value) == cases[i].spelling &&
              value == cases[i].value);
    for (size_t i = 0; i < OC_LENGTH(names); i++)
        CHECK(oc_parse_id(oc_chars_of(names[i]), &value) == OC_SPELLED_AS_A_NAME);
}

TEST(weights_round_as_strtod_does)
{
    for (uint64_t i = 0; i < 20000; i++) {
        char text[1024], point;
        const int digits = i % 100 == 0 ? 900 : (int)(i % 21);
        const uint64_t bits = oc_random(2, i) & ~((uint64_t)1 << 52); /* so it is finite */
        double number = oc_unit_interval(bits) * 1000, value;
        if (i % 2)
            snprintf(text, sizeof text, "%.*f", digits, number);
        else
            snprintf(text, sizeof text, "%.*e", digits, *(double *)memcpy(&number, &bits, 8));
        CHECK(oc_parse_real(oc_chars_of(text), &value, &point) && value == strtod(text, NULL));
    }
}

TEST(ill_formed_utf8_is_found)
{
    static const char *const bad[] = {
        "\x80", "\xC0\xAF", "\xE0\x9F\xBF", "\xED\xA0\x80", "\xF4\x90\x80\x80", "\xE2\x82", "\xFF"};
    static const char good[] = "a\xC3\xA9\xE2\x82\xAC\xF4\x8F\xBF\xBF";
    CHECK(oc_utf8_prefix(good, strlen(good)) == strlen(good));
    for (size_t i = 0; i < OC_LENGTH(bad); i++)
        CHECK(oc_utf8_prefix(bad[i], strlen(bad[i])) == 0);
}
