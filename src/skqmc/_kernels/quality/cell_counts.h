/* Numbering and counting the cells of a grid that is refined one axis at a time. */
#include "../isa.h"

/* out = keys * radix + cells / divisor, in integers. */
DECLARE_KERNEL(void, refine_keys, int32_t *out, const int32_t *keys, const int32_t *cells,
               ptrdiff_t n, int32_t radix, int32_t divisor);
#define refine_keys(isa, ...) DISPATCH(refine_keys, isa)(__VA_ARGS__)

/* Whether the refined keys take each value below `size` equally often. `counts` is
 * scratch space of that size. */
DECLARE_KERNEL(int, keys_are_balanced, int32_t *counts, int32_t size, const int32_t *keys,
               const int32_t *cells, ptrdiff_t n, int32_t radix, int32_t divisor);
#define keys_are_balanced(isa, ...) DISPATCH(keys_are_balanced, isa)(__VA_ARGS__)
