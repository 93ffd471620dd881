/* The inverse of the normal distribution function, by Wichura's rational
 * approximations (algorithm AS 241, 1988), with the coefficients as they stand in
 * Python's statistics module.
 *
 * A block takes the central formula in every lane. The 15% of values that lie in
 * the tails are then packed together and done again, so neither pass branches.
 * Only correctly rounded operations are used: the bits are the same everywhere. */
#include <math.h>
#include <string.h>
#ifdef __AVX2__
#include <immintrin.h>
#endif

#include "quantile.h"

enum { BLOCK = 1024, LANES = 8 };

#define CENTRE_HALF_WIDTH 0.425
#define FAR_TAIL_START 5.0

/* Numerator, then denominator, constant term first. */
static const double CENTRE[2][8] = {
    {3.3871328727963666080e+0, 1.3314166789178437745e+2, 1.9715909503065514427e+3,
     1.3731693765509461125e+4, 4.5921953931549871457e+4, 6.7265770927008700853e+4,
     3.3430575583588128105e+4, 2.5090809287301226727e+3},
    {1.0, 4.2313330701600911252e+1, 6.8718700749205790830e+2, 5.3941960214247511077e+3,
     2.1213794301586595867e+4, 3.9307895800092710610e+4, 2.8729085735721942674e+4,
     5.2264952788528545610e+3}};
static const double NEAR_TAIL[2][8] = {
    {1.42343711074968357734e+0, 4.63033784615654529590e+0, 5.76949722146069140550e+0,
     3.64784832476320460504e+0, 1.27045825245236838258e+0, 2.41780725177450611770e-1,
     2.27238449892691845833e-2, 7.74545014278341407640e-4},
    {1.0, 2.05319162663775882187e+0, 1.67638483018380384940e+0, 6.89767334985100004550e-1,
     1.48103976427480074590e-1, 1.51986665636164571966e-2, 5.47593808499534494600e-4,
     1.05075007164441684324e-9}};
static const double FAR_TAIL[2][8] = {
    {6.65790464350110377720e+0, 5.46378491116411436990e+0, 1.78482653991729133580e+0,
     2.96560571828504891230e-1, 2.65321895265761230930e-2, 1.24266094738807843860e-3,
     2.71155556874348757815e-5, 2.01033439929228813265e-7},
    {1.0, 5.99832206555887937690e-1, 1.36929880922735805310e-1, 1.48753612908506148525e-2,
     7.86869131145613259100e-4, 1.84631831751005468180e-5, 1.42151175831644588870e-7,
     2.04426310338993978564e-15}};

INLINE double polynomial(const double *c, double x)
{
    /* Estrin's scheme: Horner's would be one long chain of dependent operations. */
    double x2 = x * x;
    double low = (c[0] + c[1] * x) + (c[2] + c[3] * x) * x2;
    double high = (c[4] + c[5] * x) + (c[6] + c[7] * x) * x2;
    return low + high * (x2 * x2);
}

INLINE double rational(const double c[2][8], double x)
{
    return polynomial(c[0], x) / polynomial(c[1], x);
}

INLINE uint64_t to_bits(double x)
{
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    return bits;
}

INLINE double from_bits(uint64_t bits)
{
    double x;
    memcpy(&x, &bits, sizeof x);
    return x;
}

/* -log(p) for 0 < p < 1, subnormals included: p = 2^e m with m within a factor
 * sqrt(2) of 1, and log(m) = 2 atanh((m - 1) / (m + 1)) by its series. */
INLINE double minus_log(double p)
{
    static const double series[8] = {1 / 3., 1 / 5.,  1 / 7.,  1 / 9.,
                                     1 / 11., 1 / 13., 1 / 15., 1 / 17.};
    const uint64_t sqrt_half = 0x3fe6a09e667f3bcdu, fraction = ((uint64_t)1 << 52) - 1;
    uint64_t bits = to_bits(p * 0x1p54) + (to_bits(1.0) - sqrt_half);
    double e = from_bits(to_bits(0x1p52) | bits >> 52) - (0x1p52 + 1023 + 54);
    double m = from_bits((bits & fraction) + sqrt_half);
    double s = (m - 1) / (m + 1), s2 = s * s;
    return -0.693147180559945309417 * e - 2 * (s + s * s2 * polynomial(series, s2));
}

/* Square roots in place; x has room up to a multiple of LANES. Compilers do not
 * vectorize sqrt() while it may set errno. */
INLINE void square_roots(double *x, int n)
{
#ifdef __AVX2__
    for (int i = 0; i < n; i += 4)
        _mm256_storeu_pd(x + i, _mm256_sqrt_pd(_mm256_loadu_pd(x + i)));
#else
    for (int i = 0; i < n; i++)
        x[i] = sqrt(x[i]);
#endif
}

/* List the positions that the central formula does not cover, NaNs among them. */
INLINE int find_tails(const double *RESTRICT u, int n, int32_t *RESTRICT where)
{
    int count = 0, i = 0;
#ifdef __AVX512F__
    __m256i index = _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7);
    for (; i + LANES <= n; i += LANES) {
        __m512d q = _mm512_abs_pd(_mm512_sub_pd(_mm512_loadu_pd(u + i), _mm512_set1_pd(0.5)));
        __mmask8 tail = _mm512_cmp_pd_mask(q, _mm512_set1_pd(CENTRE_HALF_WIDTH), _CMP_NLE_UQ);
        _mm256_storeu_si256((__m256i *)(where + count), _mm256_maskz_compress_epi32(tail, index));
        count += _mm_popcnt_u32(tail);
        index = _mm256_add_epi32(index, _mm256_set1_epi32(LANES));
    }
#endif
    for (; i < n; i++) {
        where[count] = i;
        count += !(fabs(u[i] - 0.5) <= CENTRE_HALF_WIDTH);
    }
    return count;
}

static int quantile_block(const double *RESTRICT u, double *RESTRICT z, int n)
{
    int32_t where[BLOCK];
    double radius[BLOCK], size[BLOCK];

    for (int i = 0; i < n; i++) {
        double q = u[i] - 0.5;
        z[i] = q * rational(CENTRE, 0.180625 - q * q);
    }

    int count = find_tails(u, n, where);
    for (int k = 0; k < count; k++) {
        double below = u[where[k]], above = 1 - below;
        double p = below < above ? below : above;
        if (!(p > 0)) {
            if (p != 0)
                return 1;
            p = 0x1p-54;
        }
        radius[k] = p;
    }
    int padded = (count + LANES - 1) / LANES * LANES;
    for (int k = count; k < padded; k++)
        radius[k] = 0.0625;

    for (int k = 0; k < padded; k++)
        radius[k] = minus_log(radius[k]);
    square_roots(radius, padded);
    for (int k = 0; k < padded; k++)
        size[k] = rational(NEAR_TAIL, radius[k] - 1.6);
    for (int k = 0; k < count; k++) {
        if (radius[k] > FAR_TAIL_START)
            size[k] = rational(FAR_TAIL, radius[k] - FAR_TAIL_START);
        z[where[k]] = copysign(size[k], u[where[k]] - 0.5);
    }
    return 0;
}

int KERNEL(normal_quantile)(const double *RESTRICT u, double *RESTRICT z, size_t n)
{
    for (size_t done = 0; done < n; done += BLOCK)
        if (quantile_block(u + done, z + done, n - done < BLOCK ? (int)(n - done) : BLOCK))
            return 1;
    return 0;
}
