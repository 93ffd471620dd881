"""Sums over pairs of points."""

import numpy as np

from libc.stdint cimport int32_t
from libc.string cimport memset

from skqmc._kernels.cpu cimport active_isa

cdef extern from "pair_sums.h" nogil:
    enum:
        TILE, LANES, SIDED_MINIMUM, TWO_MINIMA, PARABOLA

    ctypedef struct PairKernel:
        const double *tiles
        Py_ssize_t n, d
        int form, plus_one
        double scale
        const double *curvatures
        double root

    void sum_pairs(int isa, const PairKernel *kernel, Py_ssize_t row, double *sums)

TILE_SIZE = TILE
_FORMS = {"sided minimum": SIDED_MINIMUM, "two minima": TWO_MINIMA, "parabola": PARABOLA}


def tile_sums(
    const double[:, :, :, ::1] tiles, Py_ssize_t n, form, bint plus_one, double scale,
    const double[::1] curvatures, double root, Py_ssize_t start, Py_ssize_t stop,
):
    """Return numbers that add up to the kernel's sum over some rows of tiles.

    See pair_sums.h for the arguments.
    """
    cdef PairKernel kernel = PairKernel(
        &tiles[0, 0, 0, 0], n, tiles.shape[1], _FORMS[form], plus_one, scale,
        &curvatures[0], root,
    )
    result = np.empty((stop - start, 2 * LANES))
    cdef double[:, ::1] sums = result
    cdef Py_ssize_t row
    with nogil:
        for row in range(start, stop):
            sum_pairs(active_isa(), &kernel, row, &sums[row - start, 0])
    return result


def dominated_sums(const Py_ssize_t[::1] ranks, const double[::1] values):
    """For each i, sum ``values[k]`` over the k < i with ``ranks[k] < ranks[i]``.

    `ranks` is a permutation, and the values are at most about 1 in size.
    """
    # One tree over all the ranks would miss the cache at most steps. So the ranks go
    # in groups, with a small tree over the groups and then one within each.
    cdef Py_ssize_t n = ranks.shape[0], i, slot, group
    cdef int bits = (int(n - 1).bit_length() + 1) // 2
    cdef Py_ssize_t size = (<Py_ssize_t>1) << bits
    result = np.empty(n)
    cdef double[::1] sums = result, slot_values = np.empty(n)
    cdef int32_t[::1] slot_ranks = np.empty(n, np.int32)
    cdef Py_ssize_t[::1] filled = np.zeros(size, np.intp)
    cdef double[:, ::1] tree = np.zeros((2 * size, 2))
    with nogil:
        for i in range(n):
            group = ranks[i] >> bits
            sums[i] = insert(&tree[0, 0], size + group, values[i])
            slot = group * size + filled[group]
            filled[group] += 1
            slot_ranks[slot] = <int32_t>(ranks[i] & (size - 1))
            slot_values[slot] = values[i]
        for slot in range(n):
            if slot & (size - 1) == 0:
                memset(&tree[0, 0], 0, 4 * size * sizeof(double))
            slot_values[slot] = insert(&tree[0, 0], size + slot_ranks[slot], slot_values[slot])
        for i in range(n - 1, -1, -1):
            group = ranks[i] >> bits
            filled[group] -= 1
            sums[i] += slot_values[group * size + filled[group]]
    return result


cdef inline double insert(double *tree, size_t leaf, double value) noexcept nogil:
    """Add `value` at a leaf of a binary heap of sums; return the sum to its left.

    Each sum is a pair. The high parts are multiples of 2^-20, so they add exactly.
    """
    cdef double high = (value + 1.5 * 2.0**32) - 1.5 * 2.0**32, low = value - high
    cdef double high_sum = 0, low_sum = 0
    cdef size_t node = leaf, left
    while node > 1:
        left = (node - 1) & (0 - (node & 1))  # The left sibling, or the empty node 0.
        high_sum += tree[2 * left]
        low_sum += tree[2 * left + 1]
        tree[2 * node] += high
        tree[2 * node + 1] += low
        node >>= 1
    return high_sum + low_sum
