"""Normal quantiles, and Brownian paths from normals."""

from libc.stdint cimport int64_t

from skqmc._kernels.cpu cimport active_isa

cdef extern from "quantile.h" nogil:
    int normal_quantile(int isa, const double *u, double *z, size_t n)


def quantile(const double[::1] u, double[::1] z):
    """Fill `z` with the normal quantiles of `u`; False if `u` leaves [0, 1]."""
    cdef int failed = 0
    if u.shape[0]:
        with nogil:
            failed = normal_quantile(active_isa(), &u[0], &z[0], u.shape[0])
    return not failed


def bridge(
    const double[:, ::1] z,
    const int64_t[:, ::1] columns,
    const double[:, ::1] weights,
    double[:, ::1] paths,
):
    """Fill in each row of `paths`, which starts as zeros, from the same row of `z`.

    Step k sets column ``columns[k, 0]`` to the columns ``columns[k, 1:]`` and the
    normal ``z[:, k]``, combined with ``weights[k]``.
    """
    cdef Py_ssize_t n = z.shape[0], first = 0, last, i, k, new, left, right
    cdef double a, b, c
    with nogil:
        # A step waits for earlier ones, so several paths advance together.
        while first < n:
            last = min(first + 8, n)
            for k in range(z.shape[1]):
                new, left, right = columns[k, 0], columns[k, 1], columns[k, 2]
                a, b, c = weights[k, 0], weights[k, 1], weights[k, 2]
                for i in range(first, last):
                    paths[i, new] = a * paths[i, left] + b * paths[i, right] + c * z[i, k]
            first = last
