#include "cell_counts.h"

#include <string.h>

enum { CHUNK = 512 };

void KERNEL(refine_keys)(int32_t *RESTRICT out, const int32_t *RESTRICT keys,
                         const int32_t *RESTRICT cells, ptrdiff_t n, int32_t radix,
                         int32_t divisor)
{
    if ((divisor & (divisor - 1)) == 0) {
        const int shift = trailing_zeros((uint64_t)divisor);
        for (ptrdiff_t i = 0; i < n; i++)
            out[i] = keys[i] * radix + (cells[i] >> shift);
        return;
    }
    /* Integer division has no vector form. The added half keeps the quotient much
     * further from an integer than rounding can move it. */
    const double reciprocal = 1.0 / divisor;
    for (ptrdiff_t i = 0; i < n; i++)
        out[i] = keys[i] * radix + (int32_t)((cells[i] + 0.5) * reciprocal);
}

int KERNEL(keys_are_balanced)(int32_t *counts, int32_t size, const int32_t *keys,
                              const int32_t *cells, ptrdiff_t n, int32_t radix,
                              int32_t divisor)
{
    int32_t refined[CHUNK];
    memset(counts, 0, (size_t)size * sizeof *counts);
    for (ptrdiff_t start = 0; start < n; start += CHUNK) {
        const ptrdiff_t length = n - start < CHUNK ? n - start : CHUNK;
        KERNEL(refine_keys)(refined, keys + start, cells + start, length, radix, divisor);
        ptrdiff_t i = 0;
        for (; i + 4 <= length; i += 4) {
            const int32_t a = refined[i], b = refined[i + 1];
            const int32_t c = refined[i + 2], d = refined[i + 3];
            counts[a]++, counts[b]++, counts[c]++, counts[d]++;
        }
        for (; i < length; i++)
            counts[refined[i]]++;
    }
    const int32_t expected = (int32_t)(n / size);
    int32_t difference = 0;
    for (int32_t key = 0; key < size; key++)
        difference |= counts[key] ^ expected;
    return difference == 0;
}
