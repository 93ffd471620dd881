"""Sums over pairs of points."""

import numpy as np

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
    cdef Py_ssize_t n = ranks.shape[0], i, node
    result = np.empty(n)
    cdef double[::1] sums = result
    # A Fenwick tree. The high parts are multiples of 2^-20, so they add exactly.
    cdef double[:, ::1] tree = np.zeros((n + 1, 2))
    cdef double high, low, rounder = 1.5 * 2.0**32
    with nogil:
        for i in range(n):
            high = low = 0
            node = ranks[i]
            while node > 0:
                high += tree[node, 0]
                low += tree[node, 1]
                node &= node - 1
            sums[i] = high + low
            high = (values[i] + rounder) - rounder
            low = values[i] - high
            node = ranks[i] + 1
            while node <= n:
                tree[node, 0] += high
                tree[node, 1] += low
                node += node & -node
    return result
