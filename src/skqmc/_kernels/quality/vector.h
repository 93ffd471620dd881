/* The widest vector of doubles that the instruction set has. Left to themselves,
 * compilers vectorize the wrong loop of the pair sums and lose half the speed. */
#include <math.h>

#include "../isa.h"

#ifdef __AVX2__
#include <immintrin.h>

#ifdef __AVX512F__
typedef __m512d Vector;
#define INTRINSIC(name) _mm512_##name##_pd
#else
typedef __m256d Vector;
#define INTRINSIC(name) _mm256_##name##_pd
#endif
#elif defined(SKQMC_X86)
#include <emmintrin.h>

typedef __m128d Vector;
#define INTRINSIC(name) _mm_##name##_pd
#endif

#ifdef INTRINSIC
INLINE Vector repeat(double x) { return INTRINSIC(set1)(x); }
INLINE Vector load(const double *source) { return INTRINSIC(loadu)(source); }
INLINE void store(double *target, Vector a) { INTRINSIC(storeu)(target, a); }
INLINE Vector add(Vector a, Vector b) { return INTRINSIC(add)(a, b); }
INLINE Vector subtract(Vector a, Vector b) { return INTRINSIC(sub)(a, b); }
INLINE Vector multiply(Vector a, Vector b) { return INTRINSIC(mul)(a, b); }
INLINE Vector minimum(Vector a, Vector b) { return INTRINSIC(min)(a, b); }
INLINE Vector magnitude(Vector a) { return INTRINSIC(andnot)(repeat(-0.0), a); }
#else
typedef double Vector;
INLINE Vector repeat(double x) { return x; }
INLINE Vector load(const double *source) { return *source; }
INLINE void store(double *target, Vector a) { *target = a; }
INLINE Vector add(Vector a, Vector b) { return a + b; }
INLINE Vector subtract(Vector a, Vector b) { return a - b; }
INLINE Vector multiply(Vector a, Vector b) { return a * b; }
INLINE Vector minimum(Vector a, Vector b) { return a < b ? a : b; }
INLINE Vector magnitude(Vector a) { return fabs(a); }
#endif

enum { WIDTH = sizeof(Vector) / sizeof(double) };
