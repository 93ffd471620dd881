/* How a coordinate in base b is held before its one rounding.
 *
 * It is an integer numerator over the denominator b^K 2^s, where K is the most
 * digits with b^K <= 2^53 and s is the most bits that still fit. The 2^s stands in
 * for digit K+1. Both are exact doubles, so sums of numerators are exact in any
 * order, and the quotient is correctly rounded and below 1. */
#ifndef SKQMC_NUMERATOR_H
#define SKQMC_NUMERATOR_H

#include <math.h>
#include <string.h>

#include "../isa.h"

#define TWO_53 9007199254740992.0
#define BELOW_ONE (1 - 1 / TWO_53)

typedef struct {
    uint32_t base;
    int digits;         /* K */
    double tail;        /* 2^s */
    double denominator; /* b^K 2^s */
} Scale;

INLINE Scale scale_of(uint32_t base)
{
    const uint64_t limit = (uint64_t)1 << 53;
    Scale scale = {base, 0, 1, 1};
    uint64_t power = 1;
    for (uint64_t most = limit / base; power <= most; power *= base)
        scale.digits++;
    for (; power <= limit / 2; power *= 2)
        scale.tail *= 2;
    scale.denominator = (double)power;
    return scale;
}

/* 2^s / parts, a little high, so that floor(k * weight) = floor(k 2^s / parts). */
INLINE double tail_weight(Scale scale, double parts)
{
    return scale.tail / parts * (1 + 4 / TWO_53);
}

INLINE double larger(double a, double b) { return a > b ? a : b; }
INLINE double smaller(double a, double b) { return a < b ? a : b; }
INLINE size_t fewer(size_t a, size_t b) { return a < b ? a : b; }

/* x / divisor, given reciprocal = 1 / divisor. Two fused corrections are several times
 * faster than a vector division, and by Markstein's theorem give the same double: the
 * first is within one ulp, and from there the second rounds correctly. */
INLINE double divide(double x, double divisor, double reciprocal)
{
#ifdef __AVX2__
    double q = x * reciprocal;
    q = fma(fma(-q, divisor, x), reciprocal, q);
    return fma(fma(-q, divisor, x), reciprocal, q);
#else
    (void)reciprocal;
    return x / divisor;
#endif
}

/* The same with intrinsics, where OP(name) puts the vector width's prefix on a name. */
#define DIVIDE_STEP(OP, q, x, by, inverse) OP(fmadd_pd)(OP(fnmadd_pd)(q, by, x), inverse, q)
#define DIVIDE(OP, x, by, inverse) \
    DIVIDE_STEP(OP, DIVIDE_STEP(OP, OP(mul_pd)(x, inverse), x, by, inverse), x, by, inverse)

INLINE double from_bits(uint64_t bits)
{
    double x;
    memcpy(&x, &bits, sizeof x);
    return x;
}

/* A uniform integer below `limit`, from a uniform word. */
INLINE double uniform_below(uint64_t word, double limit)
{
    return floor((from_bits(word >> 12 | 0x3ff0000000000000u) - 1) * limit);
}

/* (a + b) mod `modulus`, with no intermediate above 2^53. */
INLINE double add_numerators(double a, double b, double modulus)
{
    double sum = a - (modulus - b);
    return sum + (sum < 0 ? modulus : 0);
}

/* 1 - |2x - 1|, without rounding. */
INLINE double tent_map(double x, double one) { return 2 * smaller(x, one - x); }

/* Repeats the first `size` bytes at `data` until `copies` of them are there. */
INLINE void replicate(void *data, size_t size, size_t copies)
{
    for (size_t done = 1; done < copies; done *= 2)
        memcpy((char *)data + done * size, data, fewer(done, copies - done) * size);
}

#endif
