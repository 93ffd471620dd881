/* Each coordinate has its own base, so a tile is computed column by column, and then
 * transposed and divided on its way out. */
#include <stdlib.h>

#include "digit_maps.h"
#include "nested.h"

#ifdef __AVX2__
#include <immintrin.h>
#define OP(name) _mm256_##name
#endif

enum { STRIP = 128, COLUMN = TILE_ROWS + CHUNK + 8, FEW_ROWS = 4, LARGEST_CARRY = 2000000 };
enum { CACHE_LINE = 64 };

/* The value of the digits that changed least recently, kept from tile to tile. */
typedef struct {
    int position; /* 0 while nothing is kept */
    uint64_t number;
    double value;
    uint32_t row, next_digit; /* the place in block_table and in next_table */
} Cursor;

INLINE uint32_t pop_digit(uint64_t *number, uint32_t base)
{
    /* Many CPUs divide 32 bits several times faster. */
    const uint64_t quotient = *number >> 32 ? *number / base : (uint32_t)*number / base;
    const uint32_t digit = (uint32_t)(*number - quotient * base);
    *number = quotient;
    return digit;
}

/* What the digits of `number`, the first of them at `position`, add to the numerator. */
static double digits_value(const Coordinate *c, int position, uint64_t number)
{
    double value = 0;
    const uint32_t base = c->scale.base, *rule = c->rule == RULE_TABLE ? c->rule_table : NULL;
    /* The usual cases have a loop of their own, which a single point feels. */
    if ((rule || c->rule == RULE_IDENTITY) && !is_permuted(c))
        for (; number && position < c->scale.digits; position++) {
            const Position *at = c->positions + position;
            const uint32_t digit = pop_digit(&number, base);
            value += (int32_t)add_modulo(rule ? rule[digit] : digit, at->shift, base) * at->weight;
        }
    for (; number && position < c->length; position++)
        value += digit_value(c, position, pop_digit(&number, base));
    return value + c->positions[position].zeros;
}

INLINE double kept_value(const Coordinate *c, Cursor *cursor, int position, uint64_t number)
{
    if (cursor->position != position || cursor->number != number)
        *cursor = (Cursor){position, number, digits_value(c, position, number), 0, 0};
    return cursor->value;
}

/* Consecutive indices in a small base: runs of the block table plus a constant. */
static void column_from_tables(const Coordinate *c, Cursor *cursor, uint64_t index, size_t rows,
                               double *RESTRICT column)
{
    if (!cursor->position) {
        cursor->position = c->block_digits + 1;
        cursor->row = pop_digit(&index, c->block);
        cursor->next_digit = pop_digit(&index, c->scale.base);
        cursor->number = index;
        cursor->value = digits_value(c, cursor->position, index);
    }
    Cursor at = *cursor;
    while (rows) {
        const size_t run = fewer(rows, c->block - at.row);
        const double *RESTRICT table = c->block_table + at.row;
        const double offset = at.value + c->next_table[at.next_digit];
        for (size_t t = 0; t < run; t += CHUNK)
            for (size_t lane = 0; lane < CHUNK; lane++)
                column[t + lane] = table[t + lane] + offset;
        column += run;
        rows -= run;
        if ((at.row += (uint32_t)run) < c->block)
            break;
        at.row = 0;
        if (++at.next_digit == c->scale.base) {
            at.next_digit = 0;
            at.value = digits_value(c, at.position, ++at.number);
        }
    }
    *cursor = at;
}

/* Consecutive indices in a middling base: runs of first digits plus a constant. */
static void column_from_first_digits(const Coordinate *c, Cursor *cursor, uint64_t index,
                                     size_t rows, double *RESTRICT column)
{
    const double weight = c->positions->weight;
    for (uint32_t digit = pop_digit(&index, c->scale.base); rows; digit = 0, index++) {
        const size_t run = fewer(rows, c->scale.base - digit);
        const uint16_t *RESTRICT digits = c->first_digits + digit;
        const double offset = kept_value(c, cursor, 1, index);
        for (size_t t = 0; t < run; t++)
            column[t] = digits[t] * weight + offset;
        column += run;
        rows -= run;
    }
}

/* The two functions below add leap * t to the index in every row at once, digit by
 * digit until no carry is left. The rows share the digits beyond. */

/* For any base, rule and scramble. */
static void column_from_mapped_digits(const Coordinate *c, Cursor *cursor, uint64_t index,
                                      uint32_t leap, size_t rows, double *RESTRICT column)
{
    const uint32_t base = c->scale.base;
    /* A little low, so that a quotient is exact or one too small. */
    const float reciprocal = (float)((1 - 1.0 / (1 << 22)) / base);
    uint32_t carries[TILE_ROWS], digits[TILE_ROWS];
    int position = 0;
    for (uint32_t t = 0; t < rows; t++)
        carries[t] = leap * t;
    memset(column, 0, rows * sizeof *column);
    do {
        const uint32_t digit = pop_digit(&index, base);
        for (size_t t = 0; t < rows; t++) {
            const uint32_t sum = carries[t] + digit;
            const uint32_t quotient = (int32_t)((float)(int32_t)sum * reciprocal);
            const uint32_t rest = sum - quotient * base;
            carries[t] = quotient + (rest >= base);
            digits[t] = add_modulo(rest, 0, base);
        }
        add_position(c, position++, digits, rows, column);
    } while (carries[rows - 1] && position < c->length);
    const double offset = kept_value(c, cursor, position, index);
    for (size_t t = 0; t < rows; t++)
        column[t] += offset;
}

/* Fused or not, this gives the same digits: see the bounds where it is used. */
#ifdef __AVX2__
#define MULTIPLY_ADD fmaf
#else
#define MULTIPLY_ADD(a, b, c) ((a) * (b) + (c))
#endif

/* For digits that are at most shifted. It works in floats, which have twice the lanes
 * and hold several digits exactly. Sums stay below 2^22, so rounding (sum - middle) /
 * base to the nearest integer gives the true quotient. It stops after K digits, so the
 * caller sees to it that no carry goes further. */
static void column_from_shifted_digits(const Coordinate *c, Cursor *cursor, uint64_t index,
                                       uint32_t leap, size_t rows, double *RESTRICT column)
{
    const float base = (float)c->scale.base, reciprocal = 1 / base, middle = (base - 1) / 2;
    const float rounder = 3 << 22;
    float carries[TILE_ROWS], held[TILE_ROWS];
    int position = 0;
    for (int32_t t = 0; t < (int32_t)rows; t++)
        carries[t] = (float)t * (float)leap;
    do {
        const int first = !position;
        for (float range = 1; range * base < 1 << 24 && (carries[rows - 1] || !position); range *= base) {
            const float digit = (float)pop_digit(&index, c->scale.base) - middle;
            const float shift = (float)c->positions[position++].shift + middle;
            for (size_t t = 0; t < rows; t++) {
                const float sum = carries[t] + digit;
                const float quotient = MULTIPLY_ADD(sum, reciprocal, rounder) - rounder;
                const float shifted = MULTIPLY_ADD(quotient, -base, sum) + shift;
                const float reduced = shifted - (shifted >= base ? base : 0);
                held[t] = range > 1 ? MULTIPLY_ADD(held[t], base, reduced) : reduced;
                carries[t] = quotient;
            }
        }
        const double weight = c->positions[position - 1].weight;
        const double offset = carries[rows - 1] ? 0 : kept_value(c, cursor, position, index);
        for (size_t t = 0; t < rows; t++)
            column[t] = held[t] * weight + (first ? offset : column[t] + offset);
    } while (carries[rows - 1]);
}

static void column_from_digits(const Coordinate *c, Cursor *cursor, uint64_t index, uint32_t leap,
                               size_t rows, double *column)
{
    const int fits = c->scale.base < LARGEST_CARRY &&
                     (double)(index + leap * rows) * c->scale.tail < c->scale.denominator;
    if (is_only_shifted(c) && fits)
        column_from_shifted_digits(c, cursor, index, leap, rows, column);
    else
        column_from_mapped_digits(c, cursor, index, leap, rows, column);
}

/* The scrambles that act on a whole numerator. */
static void finish_column(const Coordinate *c, size_t rows, double *column)
{
    if (c->scramble == SCRAMBLE_SHIFT) {
        const double shift = c->shift, denominator = c->scale.denominator;
        for (size_t t = 0; t < rows; t++)
            column[t] = add_numerators(column[t], shift, denominator);
    } else if (c->scramble == SCRAMBLE_NESTED) {
        uint64_t keys[TILE_ROWS];
        for (size_t t = 0; t < rows; t++)
            keys[t] = c->key;
        nest_numerators(column, keys, rows, c->scale);
    }
}

static void write_strip(const RadicalPlan *plan, const Coordinate *c, double (*tile)[COLUMN],
                        size_t columns, size_t rows, double *out)
{
    const size_t d = plan->d;
    const double least = plan->floor;
    size_t whole_columns = 0, whole_rows = 0;
#ifdef __AVX2__
    double denominators[STRIP], reciprocals[STRIP];
    const __m256d floor = _mm256_set1_pd(least);
    whole_columns = columns & ~(size_t)3;
    whole_rows = rows & ~(size_t)1;
    for (size_t j = 0; j < columns; j++) {
        denominators[j] = c[j].scale.denominator;
        reciprocals[j] = 1 / denominators[j];
    }
    for (size_t t = 0; t < whole_rows; t += 2)
        for (size_t j = 0; j < whole_columns; j += 4) {
            /* Rows lie too far apart for the hardware's prefetching. A cache line spans
             * two steps in j, so the two rows take turns. */
            const size_t ahead = (t + 8 + j / 4 % 2) * d + j;
            _mm_prefetch((const char *)((uintptr_t)out + ahead * sizeof *out), _MM_HINT_T0);
            const __m256d even = _mm256_loadu2_m128d(tile[j + 2] + t, tile[j] + t);
            const __m256d odd = _mm256_loadu2_m128d(tile[j + 3] + t, tile[j + 1] + t);
            const __m256d by = _mm256_loadu_pd(denominators + j);
            const __m256d inverse = _mm256_loadu_pd(reciprocals + j);
            const __m256d first = DIVIDE(OP, _mm256_unpacklo_pd(even, odd), by, inverse);
            const __m256d second = DIVIDE(OP, _mm256_unpackhi_pd(even, odd), by, inverse);
            _mm256_storeu_pd(out + t * d + j, _mm256_max_pd(first, floor));
            _mm256_storeu_pd(out + (t + 1) * d + j, _mm256_max_pd(second, floor));
        }
#endif
    for (size_t j = 0; j < columns; j++) {
        const double denominator = c[j].scale.denominator, reciprocal = 1 / denominator;
        const size_t first = j < whole_columns ? whole_rows : 0;
        for (size_t t = first; t < rows; t++)
            tile[j][t] = larger(divide(tile[j][t], denominator, reciprocal), least);
        for (size_t t = first; t < rows; t++)
            out[t * d + j] = tile[j][t];
    }
}

static void write_row(const RadicalPlan *plan, uint64_t index, double *out)
{
    for (size_t j = 0; j < plan->d; j++) {
        const Coordinate *c = plan->coordinates + j;
        double numerator = digits_value(c, 0, c->start + plan->leap * index);
        finish_column(c, 1, &numerator);
        out[j] = larger(numerator / c->scale.denominator, plan->floor);
    }
}

int KERNEL(fill_radical)(const RadicalPlan *plan, uint64_t start, size_t count, double *out)
{
    const size_t d = plan->d, tile_rows = fewer(TILE_ROWS, (size_t)(LARGEST_CARRY / plan->leap + 1));
    if (count < FEW_ROWS) {
        for (size_t t = 0; t < count; t++)
            write_row(plan, start + t, out + t * d);
        return 0;
    }
    char *memory = malloc(CACHE_LINE + fewer(STRIP, d) * sizeof(double[COLUMN]) + d * sizeof(Cursor));
    if (!memory)
        return -1;
    double(*tile)[COLUMN] = (void *)(memory + CACHE_LINE - (uintptr_t)memory % CACHE_LINE);
    Cursor *cursors = memset(tile + fewer(STRIP, d), 0, d * sizeof(Cursor));

    for (size_t row = 0; row < count; row += tile_rows) {
        const size_t rows = fewer(tile_rows, count - row);
        for (size_t first = 0; first < d; first += STRIP) {
            const size_t columns = fewer(STRIP, d - first);
            for (size_t j = 0; j < columns; j++) {
                const Coordinate *c = plan->coordinates + first + j;
                const uint64_t index = c->start + plan->leap * (start + row);
                if (c->block)
                    column_from_tables(c, cursors + first + j, index, rows, tile[j]);
                else if (c->first_digits)
                    column_from_first_digits(c, cursors + first + j, index, rows, tile[j]);
                else
                    column_from_digits(c, cursors + first + j, index, (uint32_t)plan->leap, rows, tile[j]);
                finish_column(c, rows, tile[j]);
            }
            write_strip(plan, plan->coordinates + first, tile, columns, rows, out + row * d + first);
        }
    }
    free(memory);
    return 0;
}
