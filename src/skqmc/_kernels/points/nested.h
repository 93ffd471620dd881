/* Owen's nested uniform scrambling. Each node of the digit tree has its own
 * permutation, a hash of the key and the path to the node, so no tree is stored. */
#ifndef SKQMC_NESTED_H
#define SKQMC_NESTED_H

#include "keyed.h"
#include "numerator.h"

enum { NEST_BATCH = 256 };

/* The flips of bits first..first+4, counted from the top of `bits`. One hash of the
 * path to a five-level subtree holds the flips of all of its 31 nodes. */
INLINE uint32_t subtree_flips(uint32_t bits, int first, uint32_t key0, uint32_t key1)
{
    const uint32_t path = (bits >> 1 | 0x80000000u) >> (31 - first);
    const uint32_t hash = mix_all(path, key0, key1);
    const uint32_t leaf = (bits >> (27 - first) & 31) | 32, top = 0x80000000u >> first;
    return (hash << (leaf >> 5) >> first & top) |
           (hash << (leaf >> 4) >> (first + 1) & top >> 1) |
           (hash << (leaf >> 3) >> (first + 2) & top >> 2) |
           (hash << (leaf >> 2) >> (first + 3) & top >> 3) |
           (hash << (leaf >> 1) >> (first + 4) & top >> 4);
}

INLINE uint32_t flips_of_25_bits(uint32_t bits, uint32_t key0, uint32_t key1)
{
    return subtree_flips(bits, 0, key0, key1) | subtree_flips(bits, 5, key0, key1) |
           subtree_flips(bits, 10, key0, key1) | subtree_flips(bits, 15, key0, key1) |
           subtree_flips(bits, 20, key0, key1);
}

/* Replaces each of at most NEST_BATCH words by the flips of its first 53 bits.
 *
 * Below bit 25 most words are zero. So one hash flips the whole path of zeros from
 * there down, and only the nodes off that path need subtrees of their own. */
INLINE void nested_flips(uint64_t *RESTRICT words, const uint64_t *RESTRICT keys, size_t count)
{
    uint32_t high[NEST_BATCH], low[NEST_BATCH], key0[NEST_BATCH], key1[NEST_BATCH];
    uint32_t zero_path[NEST_BATCH], any_low = 0;
    for (size_t e = 0; e < count; e++) {
        high[e] = (uint32_t)(words[e] >> 32);
        low[e] = (uint32_t)(words[e] >> 7);
        key0[e] = (uint32_t)keys[e];
        key1[e] = (uint32_t)(keys[e] >> 32);
        any_low |= low[e];
    }
    for (size_t e = 0; e < count; e++) {
        zero_path[e] = mix_all(high[e] >> 7 | 1u << 25, key0[e], key1[e]);
        high[e] = flips_of_25_bits(high[e], key0[e], key1[e]);
    }
    if (any_low)
        for (size_t e = 0; e < count; e++) {
            const uint32_t deep0 = mix_all(zero_path[e], key1[e], key0[e]);
            const uint32_t deep1 = mix_all(deep0, key0[e], key1[e]);
            uint32_t off_path = low[e] >> 1;
            off_path |= off_path >> 1;
            off_path |= off_path >> 2;
            off_path |= off_path >> 4;
            off_path |= off_path >> 8;
            off_path |= off_path >> 16;
            zero_path[e] ^= off_path & (flips_of_25_bits(low[e], deep0, deep1) |
                                        subtree_flips(low[e], 25, deep0, deep1));
        }
    for (size_t e = 0; e < count; e++)
        words[e] = (uint64_t)high[e] << 32 | (uint64_t)(zero_path[e] >> 4) << 11;
}

/* Applies each element's own permutation of 0..size-1 to its digit. */
INLINE void permute_each(uint32_t *RESTRICT digits, const uint32_t *RESTRICT key0,
                         const uint32_t *RESTRICT key1, uint32_t size, size_t count)
{
    if (size > SMALL_BASE) {
        const int bits = row_bits(size);
        for (size_t e = 0; e < count; e++)
            digits[e] = permute_large(digits[e], key0[e], key1[e], size, bits);
        return;
    }
    /* Every digit draws a ticket, and goes to its ticket's rank. There are no ties. */
    int32_t ticket[NEST_BATCH];
    for (size_t e = 0; e < count; e++) {
        ticket[e] = (int32_t)mix_high(mix_all(digits[e], 0, 0), key0[e], key1[e]);
        digits[e] = 0;
    }
    for (uint32_t other = 0; other < size; other++) {
        const uint32_t label = mix_all(other, 0, 0);
        for (size_t e = 0; e < count; e++)
            digits[e] += (int32_t)mix_high(label, key0[e], key1[e]) < ticket[e];
    }
}

/* Scrambles at most NEST_BATCH numerators in any base, each under its own key.
 *
 * A uniform permutation is a uniform image of 0 and a uniform arrangement of the
 * rest. The images of 0 along a path of zeros are the digits of one uniform number,
 * `zeros`, so the work ends at the last digit that is not zero. */
INLINE void nest_numerators(double *RESTRICT numerators, const uint64_t *RESTRICT keys,
                            size_t count, Scale scale)
{
    uint64_t node[NEST_BATCH];
    double left[NEST_BATCH], zeros[NEST_BATCH], weight = scale.denominator;
    uint32_t digit[NEST_BATCH], rank[NEST_BATCH], key0[NEST_BATCH], key1[NEST_BATCH];
    int unfinished = 1;
    for (size_t e = 0; e < count; e++) {
        node[e] = hash_word(keys[e], 0);
        zeros[e] = uniform_below(node[e], weight);
        left[e] = numerators[e];
        numerators[e] = 0;
    }
    for (int level = 0; level < scale.digits && unfinished; level++) {
        weight /= scale.base;
        unfinished = 0;
        for (size_t e = 0; e < count; e++) {
            const int32_t a = (int32_t)(left[e] / weight);
            const uint64_t key = hash_word(node[e], level);
            left[e] -= a * weight;
            unfinished |= left[e] != 0;
            digit[e] = a;
            rank[e] = a - (a != 0);
            key0[e] = (uint32_t)key;
            key1[e] = (uint32_t)(key >> 32);
        }
        permute_each(rank, key0, key1, scale.base - 1, count);
        for (size_t e = 0; e < count; e++) {
            const int32_t of_zero = (int32_t)(zeros[e] / weight), r = (int32_t)rank[e];
            const uint64_t child = hash_word((uint64_t)key1[e] << 32 | key0[e], digit[e]);
            const double fresh = uniform_below(child, weight), kept = zeros[e] - of_zero * weight;
            /* Selections by arithmetic: compilers turn them into branches otherwise. */
            const int32_t moves = digit[e] != 0;
            numerators[e] += (of_zero + ((r + (r >= of_zero) - of_zero) & -moves)) * weight;
            zeros[e] = kept + (fresh - kept) * moves;
            node[e] ^= (node[e] ^ child) & (0 - (uint64_t)moves);
        }
    }
    if (unfinished)
        for (size_t e = 0; e < count; e++)
            zeros[e] = add_numerators(zeros[e], left[e], scale.tail);
    for (size_t e = 0; e < count; e++)
        numerators[e] += zeros[e];
}

#endif
