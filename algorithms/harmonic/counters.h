/* HyperLogLog counters (Flajolet, Fusy, Gandouet and Meunier, 2007), with a byte for each register.
 *
 * A member picks a register, and raises it to a geometric draw. The union of two sets has the
 * larger of each pair of registers. Sizes come from Ertl's estimator (2017), which suits small sets
 * too.
 */
#ifndef OC_ALGORITHMS_HARMONIC_COUNTERS_H
#define OC_ALGORITHMS_HARMONIC_COUNTERS_H

#include <math.h>
#include <outcrop.h>

#define OC_LEAST_REGISTERS 16
#define OC_MOST_REGISTERS 4096
#define OC_DRAW_BITS 48

struct oc_estimator {
    size_t registers;
    double factor;
    double powers[OC_DRAW_BITS + 2];        /* 2^-k, but 0 for an empty register */
    double of_empty[OC_MOST_REGISTERS + 1]; /* what so many empty ones count for together */
};

static inline double oc_relative_error(size_t registers)
{
    return 1.04 / sqrt((double)registers);
}

/* x + x^2 + 2 x^4 + 4 x^8 + ..., for x below 1. */
static inline double oc_sigma(double x)
{
    double sum = x;
    for (uint64_t weight = 1; x > 0x1p-100; weight *= 2) {
        x *= x;
        sum += x * (double)weight;
    }
    return sum;
}

static inline void oc_estimator_init(struct oc_estimator *estimator, size_t registers)
{
    const double m = (double)registers;
    estimator->registers = registers;
    estimator->factor = m * m / (2 * log(2)) / (1 + 1.079 / m);
    for (int k = 0; k < OC_DRAW_BITS + 2; k++)
        estimator->powers[k] = k > 0 ? ldexp(1, -k) : 0;
    for (size_t empty = 0; empty < registers; empty++)
        estimator->of_empty[empty] = m * oc_sigma((double)empty / m);
}

/* The draw is in the word's low bits, and the choice of a register above them. */
static inline void oc_counter_add(uint8_t *counter, size_t registers, uint64_t random)
{
    const unsigned draw = OC_DRAW_BITS + 1 - oc_bit_width(random % ((uint64_t)1 << OC_DRAW_BITS));
    uint8_t *chosen = &counter[(random >> OC_DRAW_BITS) % registers];
    *chosen = (uint8_t)oc_max(*chosen, draw);
}

/* Of a set that is not empty. */
static inline double oc_estimate(const struct oc_estimator *estimator, const uint8_t *counter)
{
    const double *powers = estimator->powers;
    double sum = 0;
    unsigned empty = 0;
    for (const uint8_t *r = counter; r < counter + estimator->registers; r += 4)
        sum += (powers[r[0]] + powers[r[1]]) + (powers[r[2]] + powers[r[3]]);
#pragma omp simd reduction(+ : empty)
    for (size_t i = 0; i < estimator->registers; i++)
        empty += counter[i] == 0;
    return estimator->factor / (sum + estimator->of_empty[empty]);
}

#endif
