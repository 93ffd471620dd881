#include "boxes.h"

enum { CHUNK = 512 };

int64_t KERNEL(count_in_box)(const double *columns, ptrdiff_t n, ptrdiff_t d,
                             const double *corner)
{
    int64_t count = 0;
    for (ptrdiff_t start = 0; start < n; start += CHUNK) {
        const ptrdiff_t length = n - start < CHUNK ? n - start : CHUNK;
        double inside[CHUNK];
        for (ptrdiff_t i = 0; i < length; i++)
            inside[i] = 1;
        for (ptrdiff_t j = 0; j < d; j++) {
            const double *x = columns + j * n + start, limit = corner[j];
            for (ptrdiff_t i = 0; i < length; i++)
                inside[i] = x[i] <= limit ? inside[i] : 0;
        }
        for (ptrdiff_t i = 0; i < length; i++)
            count += (int32_t)inside[i];
    }
    return count;
}
