#include "pair_sums.h"

#include <math.h>

/* As many products as stay in registers. The width changes no result. */
#if defined(__AVX512F__)
enum { WIDTH = 64 };
#elif defined(__AVX2__)
enum { WIDTH = 32 };
#else
enum { WIDTH = 16 };
#endif

INLINE double minimum(double a, double b) { return a < b ? a : b; }

/* The kernel between one point and WIDTH others. */
INLINE void multiply_factors(const PairKernel *kernel, const int form, const int plus_one,
                             const double *point, const double *others,
                             double *RESTRICT terms)
{
    const double scale = kernel->scale, root = kernel->root;
    double products[WIDTH];
    for (int k = 0; k < WIDTH; k++)
        products[k] = plus_one ? 0 : scale;
    for (ptrdiff_t j = 0; j < kernel->d; j++, point += 2 * TILE, others += 2 * TILE) {
        const ptrdiff_t side = form == SIDED_MINIMUM && point[TILE] > 0 ? TILE : 0;
        const double u = point[side], v = point[TILE], curvature = kernel->curvatures[j];
        const double *us = others + side, *vs = others + TILE;
        for (int k = 0; k < WIDTH; k++) {
            double f;
            if (form == SIDED_MINIMUM) {
                f = minimum(u, us[k]);
            } else if (form == TWO_MINIMA) {
                f = minimum(u, us[k]) * minimum(v, vs[k]);
            } else {
                const double t = fabs(u - us[k]);
                f = (v + vs[k]) + curvature * t * (t - root);
            }
            /* Never forming 1 + f keeps the digits of a small weight. */
            products[k] = plus_one ? products[k] + f * (products[k] + scale) : products[k] * f;
        }
    }
    for (int k = 0; k < WIDTH; k++)
        terms[k] = products[k];
}

INLINE void sum_row(const PairKernel *kernel, const int form, const int plus_one,
                    ptrdiff_t row, double *sums)
{
    const ptrdiff_t stride = 2 * TILE * kernel->d, rest = kernel->n - row * TILE;
    const int count = rest < TILE ? (int)rest : TILE;
    double high[LANES] = {0}, low[LANES] = {0}, terms[TILE];
    for (ptrdiff_t column = 0; column <= row; column++) {
        const double copies = column < row ? 2 : 1;
        for (int i = 0; i < count; i++) {
            for (int k = 0; k < TILE; k += WIDTH)
                multiply_factors(kernel, form, plus_one, kernel->tiles + row * stride + i,
                                 kernel->tiles + column * stride + k, terms + k);
            if (column == row)
                for (int k = count; k < TILE; k++)
                    terms[k] = 0;
            /* A fixed tree, then Knuth's two-sum. */
            for (int k = 0; k < LANES; k++) {
                const double *t = terms + k;
                const double term = copies * (((t[0] + t[8]) + (t[16] + t[24])) +
                                              ((t[32] + t[40]) + (t[48] + t[56])));
                const double sum = high[k] + term, taken = sum - high[k];
                low[k] += (high[k] - (sum - taken)) + (term - taken);
                high[k] = sum;
            }
        }
    }
    for (int k = 0; k < LANES; k++) {
        sums[k] = high[k];
        sums[LANES + k] = low[k];
    }
}

void KERNEL(sum_pairs)(const PairKernel *kernel, ptrdiff_t row, double *sums)
{
    if (kernel->form == PARABOLA)
        sum_row(kernel, PARABOLA, 1, row, sums);
    else if (kernel->form == SIDED_MINIMUM && kernel->plus_one)
        sum_row(kernel, SIDED_MINIMUM, 1, row, sums);
    else if (kernel->form == SIDED_MINIMUM)
        sum_row(kernel, SIDED_MINIMUM, 0, row, sums);
    else if (kernel->plus_one)
        sum_row(kernel, TWO_MINIMA, 1, row, sums);
    else
        sum_row(kernel, TWO_MINIMA, 0, row, sums);
}
