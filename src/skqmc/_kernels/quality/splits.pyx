"""Depth-first searches for a split of digits that keeps a set from being a net.

A split gives k_j leading digits to coordinate j, with the sum of the k_j fixed.
Both searches return the first split that fails, or None. Every few milliseconds
they call ``report`` with the number of splits passed since the last call, and an
exception from it ends the search.
"""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint16_t, uint32_t, uint64_t

from skqmc._kernels.cpu cimport active_isa

cdef extern from "cell_counts.h" nogil:
    void refine_keys(int isa, int32_t *out, const int32_t *keys, const int32_t *cells,
                     Py_ssize_t n, int32_t radix, int32_t divisor)
    bint keys_are_balanced(int isa, int32_t *counts, int32_t size, const int32_t *keys,
                           const int32_t *cells, Py_ssize_t n, int32_t radix,
                           int32_t divisor)

cdef enum:
    STEPS_PER_REPORT = 1 << 22


cdef class _Search:
    cdef Py_ssize_t d
    cdef int64_t[::1] split
    cdef int64_t passed, steps
    cdef object report

    cdef int record(self, int64_t passed, int64_t steps) except -1 nogil:
        self.passed += passed
        self.steps += steps
        if self.steps >= STEPS_PER_REPORT:
            with gil:
                self.report(self.passed)
            self.passed = self.steps = 0
        return 0

    cdef int fails(self) except -1 nogil:
        return 0

    cdef run(self, Py_ssize_t d, report):
        cdef int failed
        split = np.zeros(d, np.int64)
        self.d, self.split, self.report = d, split, report
        with nogil:
            failed = self.fails()
        return split if failed else None


cdef class _PointSearch(_Search):
    cdef const int32_t[:, ::1] cells
    cdef int32_t[:, ::1] keys
    cdef int32_t[::1] counts, powers
    cdef int m, strength

    cdef int fails(self) except -1 nogil:
        return self.descend(0, 0, self.strength)

    cdef int descend(self, int depth, Py_ssize_t first, int left) except -1 nogil:
        """Give `left` more digits to the coordinates from `first` on."""
        cdef Py_ssize_t j, n = self.cells.shape[1]
        cdef int digits
        for j in range(first, self.d):
            self.split[j] = left
            if not keys_are_balanced(
                active_isa(), &self.counts[0], self.powers[self.strength],
                &self.keys[depth, 0], &self.cells[j, 0], n, self.powers[left],
                self.powers[self.m - left],
            ):
                return 1
            self.record(1, n)
            for digits in range(left - 1 if j + 1 < self.d else 0, 0, -1):
                self.split[j] = digits
                refine_keys(
                    active_isa(), &self.keys[depth + 1, 0], &self.keys[depth, 0],
                    &self.cells[j, 0], n, self.powers[digits],
                    self.powers[self.m - digits],
                )
                if self.descend(depth + 1, j + 1, left - digits):
                    return 1
            self.split[j] = 0
        return 0


def unbalanced_split(const int32_t[:, ::1] cells, base, int m, int strength, report):
    """Find a split whose cells hold unequal numbers of points.

    ``cells[j, i]`` is the first `m` digits of coordinate j of point i, as an integer.
    """
    cdef _PointSearch search = _PointSearch()
    search.cells, search.m, search.strength = cells, m, strength
    search.powers = np.array([base**k for k in range(m + 1)], np.int32)
    search.keys = np.zeros((min(strength, cells.shape[0]), cells.shape[1]), np.int32)
    search.counts = np.empty(base**strength, np.int32)
    return search.run(cells.shape[0], report)


cdef class _RowSearch(_Search):
    # rows[left - 1, r, j] is the r-th unused row of matrix j, reduced by the rows
    # chosen so far, when `left` are still to be chosen.
    cdef uint64_t[:, :, :, ::1] rows
    cdef Py_ssize_t width
    cdef uint32_t order
    cdef bint packed, tabulated
    cdef const uint16_t[:, ::1] products, differences

    cdef int fails(self) except -1 nogil:
        return self.descend(0, self.rows.shape[0])

    cdef int descend(self, Py_ssize_t first, Py_ssize_t left) except -1 nogil:
        """Choose `left` more rows from the matrices from `first` on."""
        cdef Py_ssize_t j, r, column, width = self.width
        cdef const uint64_t *pivot
        cdef uint64_t *reduced
        for j in range(first, self.d):
            pivot = &self.rows[left - 1, 0, j, 0]
            column = 0
            while column < width and pivot[column] == 0:
                column += 1
            if column == width:
                self.split[j] += 1
                return 1
            if left == 1:
                continue
            for r in range(left - 1):
                reduced = &self.rows[left - 2, r, j, 0]
                self.eliminate(reduced, &self.rows[left - 1, r + 1, j, 0], 1, pivot, column)
                self.eliminate(reduced + width, &self.rows[left - 1, r, j, 0] + width,
                               self.d - j - 1, pivot, column)
            self.split[j] += 1
            if self.descend(j, left - 1):
                return 1
            self.split[j] -= 1
        return self.record(self.d - first if left == 1 else 0, (self.d - first) * width)

    cdef inline void eliminate(
        self, uint64_t *out, const uint64_t *rows, Py_ssize_t count,
        const uint64_t *pivot, Py_ssize_t column,
    ) noexcept nogil:
        """Clear `column` in `count` rows. Scaling each row avoids a division."""
        cdef Py_ssize_t i, c
        cdef uint64_t lead = pivot[column], lowest = lead & (~lead + 1), factor
        if self.packed:
            for i in range(count):
                out[i] = rows[i] ^ (lead & (0 - <uint64_t>((rows[i] & lowest) != 0)))
            return
        for i in range(count):
            factor = rows[column]
            if self.tabulated:
                for c in range(self.width):
                    out[c] = self.differences[
                        self.products[lead, rows[c]], self.products[factor, pivot[c]]
                    ]
            else:
                for c in range(self.width):
                    out[c] = (lead * rows[c] + (self.order - factor) * pivot[c]) % self.order
            rows += self.width
            out += self.width


def dependent_split(rows, order, tables, report):
    """Find a split whose rows are linearly dependent over a finite field.

    `rows` has shape (strength, d, m). `tables` holds the field's products and
    differences, or is None if its `order` is prime.
    """
    cdef _RowSearch search = _RowSearch()
    strength, d, m = rows.shape
    rows = rows.astype(np.uint64)
    if order == 2 and m <= 64:
        search.packed = True
        rows = (rows << np.arange(m, dtype=np.uint64)).sum(axis=2, keepdims=True)
    if tables is not None:
        search.tabulated = True
        search.products, search.differences = tables
    levels = np.empty((strength, *rows.shape), np.uint64)
    levels[strength - 1] = rows
    search.rows, search.width, search.order = levels, rows.shape[2], order
    return search.run(d, report)
