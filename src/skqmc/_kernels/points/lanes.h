/* The vector operations on packed digits that compilers do not find by themselves. */
#include "numerator.h"

#ifdef __AVX2__
#include <immintrin.h>
#endif

#if defined(__AVX512BW__)
enum { LANES = 16 };
typedef __m512i Packed;
typedef __m512d Half;
#define OP(name) _mm512_##name
INLINE Packed load_packed(const uint32_t *p) { return _mm512_loadu_si512(p); }
INLINE void store_packed(uint32_t *p, Packed x) { _mm512_storeu_si512(p, x); }
INLINE Half first_half(Packed x) { return _mm512_cvtepi32_pd(_mm512_castsi512_si256(x)); }
INLINE Half second_half(Packed x) { return _mm512_cvtepi32_pd(_mm512_extracti64x4_epi64(x, 1)); }
INLINE Half round_down(Half x) { return _mm512_roundscale_pd(x, _MM_FROUND_FLOOR); }
#elif defined(__AVX2__)
enum { LANES = 8 };
typedef __m256i Packed;
typedef __m256d Half;
#define OP(name) _mm256_##name
INLINE Packed load_packed(const uint32_t *p) { return _mm256_loadu_si256((const Packed *)p); }
INLINE void store_packed(uint32_t *p, Packed x) { _mm256_storeu_si256((Packed *)p, x); }
INLINE Half first_half(Packed x) { return _mm256_cvtepi32_pd(_mm256_castsi256_si128(x)); }
INLINE Half second_half(Packed x) { return _mm256_cvtepi32_pd(_mm256_extracti128_si256(x, 1)); }
INLINE Half round_down(Half x) { return _mm256_floor_pd(x); }
#endif

/* Each function works on LANES coordinates; `bytes` says that digits are 8 bits wide.
 *
 *   add_digits       plane += step, modulo the prime in each digit
 *   first_plane      floor(plane * weight), reading the plane as a number
 *   add_plane        sums + plane * weight, which is exact
 *   store_quotients  out = max(sums / divisor, least) */
#ifdef OP

typedef struct {
    Half first, second;
} Sums;

INLINE void add_digits(uint32_t *plane, const uint32_t *step, uint32_t prime, int bytes)
{
    /* Where the sum is below the prime, subtracting wraps around to something larger. */
    const Packed sum = OP(add_epi16)(load_packed(plane), load_packed(step));
    store_packed(plane, bytes ? OP(min_epu8)(sum, OP(sub_epi8)(sum, OP(set1_epi8)((char)prime)))
                              : OP(min_epu16)(sum, OP(sub_epi16)(sum, OP(set1_epi16)((short)prime))));
}

INLINE Sums plane_value(const uint32_t *plane, uint32_t prime, int bytes)
{
    Packed x = load_packed(plane);
    if (bytes)
        x = OP(maddubs_epi16)(x, OP(set1_epi16)((short)(prime << 8 | 1)));
    x = OP(madd_epi16)(x, OP(set1_epi32)((int)((bytes ? prime * prime : prime) << 16 | 1)));
    return (Sums){first_half(x), second_half(x)};
}

INLINE Sums first_plane(const uint32_t *plane, double weight, uint32_t prime, int bytes)
{
    const Sums x = plane_value(plane, prime, bytes);
    const Half w = OP(set1_pd)(weight);
    return (Sums){round_down(OP(mul_pd)(x.first, w)), round_down(OP(mul_pd)(x.second, w))};
}

INLINE Sums add_plane(Sums sums, const uint32_t *plane, double weight, uint32_t prime, int bytes)
{
    const Sums x = plane_value(plane, prime, bytes);
    const Half w = OP(set1_pd)(weight);
    return (Sums){OP(fmadd_pd)(x.first, w, sums.first), OP(fmadd_pd)(x.second, w, sums.second)};
}

INLINE void store_quotients(double *out, Sums sums, double divisor, double least)
{
    const Half by = OP(set1_pd)(divisor), inverse = OP(set1_pd)(1 / divisor);
    const Half floor = OP(set1_pd)(least);
    /* The hardware's own prefetching stops at the end of each page. */
    for (uintptr_t ahead = 4096; ahead < 4096 + LANES * sizeof *out; ahead += 64)
        _mm_prefetch((const char *)((uintptr_t)out + ahead), _MM_HINT_T0);
    OP(storeu_pd)(out, OP(max_pd)(DIVIDE(OP, sums.first, by, inverse), floor));
    OP(storeu_pd)(out + LANES / 2, OP(max_pd)(DIVIDE(OP, sums.second, by, inverse), floor));
}

#else

enum { LANES = 8 };
typedef struct {
    double lane[LANES];
} Sums;

INLINE void add_digits(uint32_t *RESTRICT plane, const uint32_t *RESTRICT step, uint32_t prime,
                       int bytes)
{
    const uint32_t ones = bytes ? 0x01010101u : 0x00010001u;
    const int top = bytes ? 7 : 15;
    for (int e = 0; e < LANES; e++) {
        const uint32_t sum = plane[e] + step[e];
        const uint32_t over = (sum + ((1u << top) - prime) * ones) & ones << top;
        plane[e] = sum - ((over - (over >> top)) & prime * ones);
    }
}

INLINE int32_t plane_value(uint32_t x, uint32_t prime, int bytes)
{
    if (bytes)
        x = (x & 0x00ff00ffu) + (x >> 8 & 0x00ff00ffu) * prime;
    return (int32_t)((x & 0xffffu) + (x >> 16) * (bytes ? prime * prime : prime));
}

INLINE Sums first_plane(const uint32_t *plane, double weight, uint32_t prime, int bytes)
{
    Sums sums;
    for (int e = 0; e < LANES; e++)
        sums.lane[e] = (int32_t)(plane_value(plane[e], prime, bytes) * weight);
    return sums;
}

INLINE Sums add_plane(Sums sums, const uint32_t *plane, double weight, uint32_t prime, int bytes)
{
    for (int e = 0; e < LANES; e++)
        sums.lane[e] += plane_value(plane[e], prime, bytes) * weight;
    return sums;
}

INLINE void store_quotients(double *out, Sums sums, double divisor, double least)
{
    for (int e = 0; e < LANES; e++)
        out[e] = larger(sums.lane[e] / divisor, least);
}

#endif
