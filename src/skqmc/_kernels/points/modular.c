/* A wide row of consecutive points, advanced by adding a multiple of the first vector. */
#include "modular.h"

#include <stdlib.h>

#include "numerator.h"

enum { WIDE = 256 };

INLINE void add_row(double *RESTRICT row, const double *RESTRICT step,
                    const double *RESTRICT denominators, size_t size)
{
    for (size_t e = 0; e < size; e++)
        row[e] = add_numerators(row[e], step[e], denominators[e]);
}

/* row += times * vector, by doubling, which keeps every value exact. */
static void add_multiple(const ModularPlan *plan, double *row, const double *vector,
                         uint64_t times, double *RESTRICT spare)
{
    memcpy(spare, vector, plan->d * sizeof *spare);
    for (; times; times >>= 1) {
        if (times & 1)
            add_row(row, spare, plan->denominators, plan->d);
        for (size_t j = 0; j < plan->d; j++)
            spare[j] = add_numerators(spare[j], spare[j], plan->denominators[j]);
    }
}

static void seek(const ModularPlan *plan, uint64_t index, double *row, double *spare)
{
    memcpy(row, plan->origin, plan->d * sizeof *row);
    for (int k = 0; k < plan->rank; k++) {
        const int last = k == plan->rank - 1;
        add_multiple(plan, row, plan->vectors + k * plan->d,
                     last ? index : index % plan->radices[k], spare);
        index /= plan->radices[k];
    }
}

INLINE void write_and_step(double *RESTRICT row, const double *RESTRICT step,
                           const double *RESTRICT denominators, const double *RESTRICT reciprocals,
                           size_t size, double least, double *RESTRICT out, int tent)
{
    for (size_t e = 0; e < size; e++) {
        const double numerator = tent ? tent_map(row[e], denominators[e]) : row[e];
        const double x = divide(numerator, denominators[e], reciprocals[e]);
        out[e] = smaller(larger(x, least), BELOW_ONE);
        row[e] = add_numerators(row[e], step[e], denominators[e]);
    }
}

int KERNEL(fill_modular)(const ModularPlan *plan, uint64_t start, size_t count, double *out)
{
    const size_t d = plan->d, bytes = d * sizeof(double);
    const uint64_t period = plan->rank > 1 ? plan->radices[0] : UINT64_MAX;
    size_t rows = 1;
    while (rows * d < WIDE && 2 * rows <= count && 2 * rows <= period)
        rows *= 2;
    const size_t width = rows * d;

    double *row = calloc(4 * width + d, sizeof *row);
    if (!row)
        return -1;
    double *step = row + width, *denominators = step + width;
    double *reciprocals = denominators + width, *spare = reciprocals + width;
    add_multiple(plan, step, plan->vectors, rows, spare);
    replicate(step, bytes, rows);
    memcpy(denominators, plan->denominators, bytes);
    replicate(denominators, bytes, rows);
    for (size_t e = 0; e < width; e++)
        reciprocals[e] = 1 / denominators[e];

    while (count) {
        const uint64_t room = period - start % period;
        const size_t run = room < count ? (size_t)room : count;
        seek(plan, start, row, spare);
        for (size_t e = d; e < width; e += d) {
            memcpy(row + e, row + e - d, bytes);
            add_row(row + e, plan->vectors, denominators, d);
        }
        for (size_t e = 0; e < run * d; e += width) {
            const size_t size = fewer(width, run * d - e);
            if (plan->tent)
                write_and_step(row, step, denominators, reciprocals, size, plan->floor, out + e, 1);
            else
                write_and_step(row, step, denominators, reciprocals, size, plan->floor, out + e, 0);
        }
        start += run;
        count -= run;
        out += run * d;
    }
    free(row);
    return 0;
}
