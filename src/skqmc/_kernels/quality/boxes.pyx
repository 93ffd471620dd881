"""Searches over the boxes in the unit cube; boxes.h explains the terms."""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint64_t

from skqmc._kernels.cpu cimport active_isa

cdef extern from "boxes.h" nogil:
    enum:
        MAX_DEPTH

    ctypedef struct Boxes:
        int32_t n, d, faces
        int closed
        const int32_t *order
        const int32_t *ranks
        const double *positions
        const double *gains

    ctypedef struct BoxSearch:
        int32_t *regions
        Py_ssize_t count
        double best, threshold, steps

    int search_boxes(int isa, const Boxes *boxes, BoxSearch *search)
    double climb_boxes(int isa, const Boxes *boxes, uint64_t seed, double steps,
                       int32_t *work)
    int64_t count_in_box(int isa, const double *columns, Py_ssize_t n, Py_ssize_t d,
                         const double *corner)


cdef class BoxFamily:
    """The open or the closed boxes of one sample."""

    cdef Boxes boxes
    cdef object arrays

    def __init__(
        self, int32_t d, bint closed, const int32_t[:, ::1] order,
        const int32_t[:, ::1] ranks, const double[:, ::1] positions,
        const double[:, ::1] gains,
    ):
        self.arrays = order, ranks, positions, gains
        self.boxes = Boxes(
            <int32_t>order.shape[1], d, <int32_t>order.shape[0], closed, &order[0, 0],
            &ranks[0, 0], &positions[0, 0], &gains[0, 0],
        )

    def search(self, regions, double best, double threshold, double steps):
        """Return the best value, the regions still to search, and the steps taken."""
        count = len(regions)
        stack = np.empty((count + MAX_DEPTH + 1, 2, self.boxes.faces), np.int32)
        stack[:count] = regions
        cdef int32_t[:, :, ::1] view = stack
        cdef BoxSearch search = BoxSearch(&view[0, 0, 0], count, best, threshold, steps)
        cdef int status
        with nogil:
            status = search_boxes(active_isa(), &self.boxes, &search)
        if status < 0:
            raise MemoryError("There is not enough memory to search the boxes.")
        return search.best, stack[:search.count], steps - search.steps

    def climb(self, uint64_t seed, double steps):
        """Return the best value that a random local search finds."""
        cdef int32_t[::1] work = np.empty(self.boxes.n + 2 * self.boxes.faces, np.int32)
        cdef double best
        with nogil:
            best = climb_boxes(active_isa(), &self.boxes, seed, steps, &work[0])
        return best


def anchored_counts(const double[:, ::1] columns, const double[:, ::1] corners):
    """Count the points, one in each column, in the closed box under each corner."""
    result = np.empty(corners.shape[0], np.int64)
    cdef int64_t[::1] counts = result
    cdef Py_ssize_t i
    with nogil:
        for i in range(corners.shape[0]):
            counts[i] = count_in_box(
                active_isa(), &columns[0, 0], columns.shape[1], columns.shape[0],
                &corners[i, 0],
            )
    return result
