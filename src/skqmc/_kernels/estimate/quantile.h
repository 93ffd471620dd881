#include "../isa.h"

/* z[i] = the standard normal quantile of u[i]. Returns 0, or 1 if some u[i] is not
 * in [0, 1], and z is then unfinished. The arrays must not overlap. */
DECLARE_KERNEL(int, normal_quantile, const double *RESTRICT u, double *RESTRICT z, size_t n);
#define normal_quantile(isa, ...) DISPATCH(normal_quantile, isa)(__VA_ARGS__)
