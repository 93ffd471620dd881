/* Sums and products of the kernel of P_alpha over the points of a rank-1 lattice.
 *
 * A coordinate's factor is a polynomial in (x - 1/2)^2, given by `terms` >= 2
 * coefficients, the highest first. The kernels hold x - 1/2 exactly, as
 * (residue - n/2) * unit, where `unit` is a power of two. */
#ifndef SKQMC_MERIT_H
#define SKQMC_MERIT_H

#include "../isa.h"

enum { LANES = 64 };

typedef struct {
    uint64_t n; /* at most 2^32 */
    double unit;
    size_t d, terms;
    const uint64_t *z;          /* d components below n */
    const double *coefficients; /* d * terms numbers, or (high, low) pairs */
} Rule;

/* Sum the product of the factors over `count` points from index `first`.
 * `work` holds d * (LANES + 1) numbers. */
DECLARE_KERNEL(double, product_sum, const Rule *rule, uint64_t first, uint64_t count,
               double *work);
#define product_sum(isa, ...) DISPATCH(product_sum, isa)(__VA_ARGS__)

/* The same in double-double arithmetic, as 2 * LANES numbers to be added up. With
 * `orders` > 0 the summand is instead the sum over l of order_weights[l - 1] times the
 * l-th elementary symmetric polynomial of the factors. `work` holds another
 * 2 * LANES * (orders + 1) numbers. */
DECLARE_KERNEL(void, precise_sum, const Rule *rule, uint64_t first, uint64_t count,
               const double *order_weights, size_t orders, double *work, double *sums);
#define precise_sum(isa, ...) DISPATCH(precise_sum, isa)(__VA_ARGS__)

/* Take the one coordinate of `rule` into the running products of `count` points, whose
 * indices times z must not exceed 2^52. With k the factor, and `orders` = 0, `one +
 * excess` is multiplied by 1 + k. Otherwise k joins the `orders` rows of elementary
 * symmetric polynomials in `symmetric`, and `excess` becomes their weighted sum. */
DECLARE_KERNEL(void, add_coordinate, const Rule *rule, const int32_t *indices,
               size_t count, double one, double *excess, const double *order_weights,
               size_t orders, double *symmetric);
#define add_coordinate(isa, ...) DISPATCH(add_coordinate, isa)(__VA_ARGS__)

#endif
