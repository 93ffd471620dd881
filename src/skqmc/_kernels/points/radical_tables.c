/* What is worked out once for each coordinate of a radical inverse. */
#include <stdlib.h>

#include "digit_maps.h"

/* Coprime bases up to MIDDLING_BASE have about a million digits between them. */
enum { LARGEST_BLOCK = 512, MIDDLING_BASE = 4096 };

static void digit_values(const Coordinate *c, int position, double *values)
{
    uint32_t digits[SMALL_BASE];
    for (uint32_t a = 0; a < c->scale.base; a++) {
        digits[a] = a;
        values[a] = 0;
    }
    add_position(c, position, digits, c->scale.base, values);
}

static void fill_block_table(Coordinate *c)
{
    const uint32_t base = c->scale.base;
    double values[SMALL_BASE];
    c->block_table[0] = 0;
    for (uint32_t position = 0, done = 1; done < c->block; position++, done *= base) {
        digit_values(c, position, values);
        for (uint32_t a = base; a--;)
            for (uint32_t r = 0; r < done; r++)
                c->block_table[a * done + r] = c->block_table[r] + values[a];
    }
    digit_values(c, c->block_digits, c->next_table);
}

static void fill_first_digits(Coordinate *c)
{
    const uint32_t base = c->scale.base;
    uint32_t digits[TILE_ROWS];
    for (uint32_t first = 0; first < base; first += TILE_ROWS) {
        const size_t count = fewer(TILE_ROWS, base - first);
        for (uint32_t t = 0; t < count; t++)
            digits[t] = first + t;
        permute_digits(c, 0, digits, count);
        for (size_t t = 0; t < count; t++)
            c->first_digits[first + t] = (uint16_t)add_modulo(digits[t], c->positions->shift, base);
    }
}

static void fill_positions(Coordinate *c)
{
    const Scale scale = c->scale;
    double weight = scale.denominator;
    for (int position = 0; position < c->length; position++) {
        Position *at = c->positions + position;
        const int tail = position == scale.digits;
        const int shifted = c->scramble == SCRAMBLE_DIGITAL_SHIFT ||
                            (c->scramble == SCRAMBLE_RANDOM_START && tail);
        weight /= scale.base;
        at->weight = tail ? tail_weight(scale, scale.base) : weight;
        at->key = hash_word(c->key, position);
        at->shift = shifted ? (uint32_t)uniform_below(at->key, scale.base) : 0;
    }
}

int KERNEL(prepare_coordinate)(Coordinate *c, uint64_t leap)
{
    const Scale scale = c->scale = scale_of(c->scale.base);
    const uint32_t base = scale.base;
    const int small = base <= SMALL_BASE;
    c->length = scale.digits + (scale.tail > 1);
    if (c->tables && c->table_rows < c->length)
        c->length = c->table_rows;
    if (small && leap == 1)
        for (c->block = base, c->block_digits = 1; c->block * base <= LARGEST_BLOCK; c->block *= base)
            c->block_digits++;

    const size_t stored = small ? base : 0;
    const size_t firsts = !small && base <= MIDDLING_BASE && leap == 1 && !is_only_shifted(c) ? base : 0;
    const size_t values = small ? c->block + base + CHUNK : 0;
    c->memory = calloc(1, (c->length + 1) * sizeof(Position) + values * sizeof(double) +
                              stored * (sizeof(uint32_t) + c->length * sizeof(uint16_t)) +
                              firsts * sizeof(uint16_t));
    if (!c->memory)
        return -1;
    c->positions = c->memory;
    c->block_table = (double *)(c->positions + c->length + 1);
    c->next_table = c->block_table + c->block;
    uint32_t *rule_table = (uint32_t *)(c->block_table + values);
    uint16_t *tables = (uint16_t *)(rule_table + stored);

    fill_positions(c);
    if (small && (c->rule == RULE_FAURE || c->rule == RULE_REVERSE_RADIX)) {
        for (uint32_t a = 0; a < base; a++)
            rule_table[a] = a;
        apply_rule(c, rule_table, base);
        c->rule = RULE_TABLE;
        c->rule_table = rule_table;
    }
    if (small && c->scramble == SCRAMBLE_PERMUTATION) {
        for (int position = 0; position < c->length; position++)
            shuffle_digits(c->positions[position].key, base, tables + position * base);
        c->tables = tables;
    }
    for (int position = c->length; position--;)
        c->positions[position].zeros = c->positions[position + 1].zeros + digit_value(c, position, 0);
    if (c->scramble == SCRAMBLE_RANDOM_START)
        c->start = c->key % (uint64_t)(scale.denominator / scale.tail);
    if (c->scramble == SCRAMBLE_SHIFT)
        c->shift = uniform_below(c->key, scale.denominator);
    if (c->block)
        fill_block_table(c);
    if (firsts) {
        c->first_digits = tables;
        fill_first_digits(c);
    }
    return 0;
}

void KERNEL(greedy_permutation)(uint32_t base, const uint8_t *ties_up, int64_t *RESTRICT costs,
                                uint32_t *permutation)
{
    /* At step k, digit c costs k c^2 - b c - 2b (sum of max(c, p) over the p so far).
     * costs[c] holds that times 2^13, plus c, so the least one names its own digit. */
    const int64_t b = base, room = 8192, used = INT64_MAX / 2;
    int64_t *RESTRICT squares = costs + base;
    for (int64_t c = 0; c < b; c++) {
        costs[c] = c - room * b * c;
        squares[c] = room * c * c;
    }
    costs[0] = used;
    permutation[0] = 0;
    for (uint32_t k = 1; k < base; k++) {
        const int64_t pull = k > 1 ? 2 * b * room : 0, previous = permutation[k - 1];
        int64_t best = used;
        for (int64_t c = 0, pulled = 0; c < b; c++, pulled += pull) {
            costs[c] += squares[c] - (pulled > pull * previous ? pulled : pull * previous);
            best = costs[c] < best ? costs[c] : best;
        }
        int64_t digit = best & (room - 1);
        for (int64_t c = digit + 1, least = best - digit; ties_up[k] && c < b; c++)
            digit = costs[c] - c == least ? c : digit;
        permutation[k] = (uint32_t)digit;
        costs[digit] = used;
    }
}
