#include "algorithms/betweenness/amount.h"
#include "tests/support/unit.h"

static double value_of(oc_amount amount, int64_t exponent)
{
    return oc_amount_product(true, amount, oc_vast(1, -exponent));
}

TEST(vast_amounts_add_and_divide_as_doubles_do_at_any_exponent)
{
    for (uint64_t i = 0; i < 10000; i++) {
        const int64_t exponent = (int64_t)(oc_random(1, i) % 16000000) - 8000000;
        const double a = 1 + oc_unit_interval(oc_random(2, i));
        const double b = ldexp(1 + oc_unit_interval(oc_random(3, i)), -(int)(i % 70));
        const oc_amount sum = oc_amount_sum(true, oc_vast(a, exponent), oc_vast(b, exponent));
        CHECK(fabs(value_of(sum, exponent) / (a + b) - 1) < 0x1p-39);
        CHECK(fabs(value_of(oc_amount_quotient(true, 3, sum), -exponent) * (a + b) - 3) < 0x1p-37);
        CHECK(oc_amount_sum(true, 0, sum) == sum);
    }
}

TEST(vast_amounts_count_exactly_while_the_mantissa_lasts)
{
    oc_amount count = 0;
    for (int i = 1; i <= 5000; i++) {
        count = oc_amount_sum(true, count, oc_vast(1, 0));
        CHECK(value_of(count, 0) == i);
    }
}
