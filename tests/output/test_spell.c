#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "output/spell.h"
#include "tests/support/unit.h"

static const char *spelled(double value, bool single)
{
    static char text[OC_NUMBER_ROOM];
    *(single ? oc_spell_float(text, (float)value) : oc_spell_double(text, value)) = '\0';
    return text;
}

static bool reads_back(const char *text, double value, bool single)
{
    return (single ? (double)strtof(text, NULL) : strtod(text, NULL)) == value;
}

static int significant_digits(const char *text)
{
    int count = 0;
    for (; *text && *text != 'e'; text++)
        count += (*text >= '1' && *text <= '9') || (*text == '0' && count > 0);
    return count;
}

static void check_shortest(double value, bool single)
{
    if (!isfinite(value))
        return;
    const char *text = spelled(value, single);
    const int digits = significant_digits(text);
    CHECK(reads_back(text, value, single));
    if (value == floor(value) || digits < 2)
        return;
    char shorter[400];
    snprintf(shorter, sizeof shorter, "%.*e", digits - 2, value);
    CHECK(!reads_back(shorter, value, single));
}

TEST(whole_numbers_match_printf_at_every_length)
{
    for (uint64_t i = 0; i < 6400; i++) {
        const uint64_t power = (uint64_t)pow(10, (double)(i % 20));
        const uint64_t values[] = {oc_random(1, i) >> i % 64, power, power - 1, UINT64_MAX - i};
        for (size_t j = 0; j < OC_LENGTH(values); j++) {
            char ours[OC_NUMBER_ROOM], theirs[OC_NUMBER_ROOM];
            *oc_spell_whole(ours, values[j]) = '\0';
            snprintf(theirs, sizeof theirs, "%ju", (uintmax_t)values[j]);
            CHECK(strcmp(ours, theirs) == 0);
        }
    }
}

TEST(reals_are_spelled_as_people_expect)
{
    static const struct {
        double value;
        const char *text;
    } cases[] = {{0, "0"},
                 {-0.0, "0"},
                 {3, "3"},
                 {-2.5, "-2.5"},
                 {0.1, "0.1"},
                 {0.1 + 0.2, "0.30000000000000004"},
                 {0.0001, "0.0001"},
                 {0.000015, "1.5e-05"},
                 {1e-7, "1e-07"},
                 {123456.789, "123456.789"},
                 {4503599627370495.5, "4503599627370495.5"},
                 {1e18, "1000000000000000000"},
                 {1e23, "1e+23"},
                 {DBL_MAX, "1.7976931348623157e+308"},
                 {5e-324, "5e-324"},
                 {INFINITY, "inf"},
                 {-INFINITY, "-inf"},
                 {NAN, "nan"}};
    for (size_t i = 0; i < OC_LENGTH(cases); i++)
        CHECK(strcmp(spelled(cases[i].value, false), cases[i].text) == 0);
    CHECK(strcmp(spelled(0.1F, true), "0.1") == 0);
}

TEST(reals_read_back_and_no_fewer_digits_would)
{
    for (int exponent = -160; exponent < 80; exponent++) {
        const double power = ldexp(1, exponent);
        check_shortest(power, false);
        check_shortest(nextafter(power, 0), false);
        check_shortest((float)power, true);
    }
    for (uint64_t i = 0; i < 40000; i++) {
        const double value = ldexp(oc_unit_interval(oc_random(2, i)), (int)(i % 200) - 130);
        check_shortest(value, false);
        check_shortest((float)value, true);
        check_shortest((double)i / 1000, false);
    }
}
