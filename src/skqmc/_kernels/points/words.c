/* With i = q B + r, a point is row r of a small table combined with one value for
 * block q. Several rows are taken as one wide row, so that a small d fills vectors. */
#include "words.h"

#include <stdlib.h>

#include "nested.h"
#include "numerator.h"

enum { TABLE_WORDS = 2048, LEAST_BLOCK = 8, WIDE_WORDS = 256 };

/* The nearest double to a word. */
INLINE double word_value(uint64_t word)
{
#if defined(__AVX512DQ__) || !defined(SKQMC_X86)
    return (double)word;
#else
    /* No vector instruction converts a word: plant its halves in 2^84 and 2^52. */
    double high = from_bits(word >> 32 | 0x4530000000000000u);
    double low = from_bits((word & 0xffffffffu) | 0x4330000000000000u);
    return (high - from_bits(0x4530000000100000u)) + low;
#endif
}

INLINE uint64_t combine(uint64_t a, uint64_t b, int additive) { return additive ? a + b : a ^ b; }

INLINE void convert(const WordPlan *plan, const uint64_t *RESTRICT table,
                    const uint64_t *RESTRICT value, size_t size, double *RESTRICT out,
                    int additive, int tent)
{
    const double one = plan->one, unit = one / TWO_53 / 2048;
    const double least = plan->floor, most = one * BELOW_ONE;
    for (size_t e = 0; e < size; e++) {
        double x = word_value(combine(table[e], value[e], additive)) * unit;
        out[e] = smaller(larger(tent ? tent_map(x, one) : x, least), most);
    }
}

static void write_wide_row(const WordPlan *plan, const uint64_t *table, const uint64_t *value,
                           const uint64_t *keys, size_t size, double *out)
{
    if (plan->keys) {
        for (size_t e = 0; e < size; e += NEST_BATCH) {
            uint64_t words[NEST_BATCH];
            const size_t batch = fewer(NEST_BATCH, size - e);
            for (size_t k = 0; k < batch; k++)
                words[k] = table[e + k] ^ value[e + k];
            nested_flips(words, keys + e, batch);
            for (size_t k = 0; k < batch; k++)
                words[k] ^= table[e + k];
            convert(plan, words, value + e, batch, out + e, 0, 0);
        }
    } else if (!plan->additive)
        convert(plan, table, value, size, out, 0, 0);
    else if (!plan->tent)
        convert(plan, table, value, size, out, 1, 0);
    else
        convert(plan, table, value, size, out, 1, 1);
}

/* Takes the columns of the bits in `removed` out of `value`, and puts `added` in. */
INLINE void move_value(const WordPlan *plan, uint64_t removed, uint64_t added,
                       uint64_t *RESTRICT value)
{
    const size_t d = plan->d;
    for (uint64_t bits = removed | added; bits; bits &= bits - 1) {
        const int bit = trailing_zeros(bits);
        const uint64_t *RESTRICT column = plan->columns + bit * d;
        if (!plan->additive)
            for (size_t j = 0; j < d; j++)
                value[j] ^= column[j];
        else if (added >> bit & 1)
            for (size_t j = 0; j < d; j++)
                value[j] += column[j];
        else
            for (size_t j = 0; j < d; j++)
                value[j] -= column[j];
    }
}

static void build_table(const WordPlan *plan, size_t block, uint64_t *table)
{
    const size_t d = plan->d;
    memset(table, 0, d * sizeof *table);
    for (size_t row = 1; row < block; row++) {
        const uint64_t *RESTRICT column = plan->columns + trailing_zeros(row) * d;
        const uint64_t *RESTRICT earlier = table + (row & (row - 1)) * d;
        uint64_t *RESTRICT current = table + row * d;
        for (size_t j = 0; j < d; j++)
            current[j] = combine(earlier[j], column[j], plan->additive);
    }
}

int KERNEL(fill_words)(const WordPlan *plan, uint64_t start, size_t count, double *out)
{
    const size_t d = plan->d;
    size_t block = 1, wide_rows = 1;
    while (8 * block <= count && (2 * block * d <= TABLE_WORDS || block < LEAST_BLOCK))
        block *= 2;
    while (wide_rows < block && wide_rows * d < WIDE_WORDS)
        wide_rows *= 2;
    const size_t width = wide_rows * d;

    uint64_t *table = malloc((block * d + 2 * width) * sizeof *table);
    if (!table)
        return -1;
    uint64_t *value = table + block * d, *keys = value + width;
    build_table(plan, block, table);
    memcpy(value, plan->origin, d * sizeof *value);
    if (plan->keys) {
        memcpy(keys, plan->keys, d * sizeof *keys);
        replicate(keys, d * sizeof *keys, wide_rows);
    }

    for (uint64_t previous = 0; count;) {
        const size_t row = (size_t)(start & (block - 1)), rows = fewer(block - row, count);
        const uint64_t first = start - row;
        move_value(plan, previous & ~first, first & ~previous, value);
        replicate(value, d * sizeof *value, wide_rows);
        for (size_t e = 0; e < rows * d; e += width)
            write_wide_row(plan, table + row * d + e, value, keys,
                           fewer(width, rows * d - e), out + e);
        previous = first;
        start += rows;
        count -= rows;
        out += rows * d;
    }
    free(table);
    return 0;
}

void KERNEL(multiply_bits)(const uint64_t *left, int rows, const uint64_t *words, int columns,
                           size_t d, uint64_t *out)
{
    enum { STRIP = 64 };
    for (size_t first = 0; first < d; first += STRIP) {
        const size_t size = fewer(STRIP, d - first);
        for (int c = 0; c < columns; c++) {
            const uint64_t *column = words + c * d + first;
            uint64_t product[STRIP] = {0}, used = 0;
            for (size_t j = 0; j < size; j++)
                used |= column[j];
            for (int k = 0; k < rows && used << k; k++)
                for (size_t j = 0; j < size; j++)
                    product[j] ^= left[k * d + first + j] & (0 - (column[j] >> (63 - k) & 1));
            memcpy(out + c * d + first, product, size * sizeof *out);
        }
    }
}

void KERNEL(continue_columns)(const uint64_t *polynomials, uint64_t *words, int columns, size_t d)
{
    /* Neighbours of one degree go together, in vector lanes. */
    for (size_t first = 0, last; first < d; first = last) {
        int degree = 0;
        while (polynomials[first] >> degree > 1)
            degree++;
        for (last = first; last < d && last < first + 128 && polynomials[last] >> degree == 1;)
            last++;
        for (int c = degree; c < columns; c++) {
            uint64_t *RESTRICT column = words + c * d;
            const uint64_t *RESTRICT earlier = words + (c - degree) * d;
            for (size_t j = first; j < last; j++)
                column[j] = earlier[j] >> degree;
            for (int i = 0; i < degree; i++)
                for (size_t j = first; j < last; j++)
                    column[j] ^= earlier[i * d + j] & (0 - (polynomials[j] >> i & 1));
        }
    }
}
