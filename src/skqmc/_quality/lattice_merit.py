"""P_alpha, the figure of merit of a rank-1 lattice."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._checks import check_integer, check_workers
from .._kernels.search import lattice as loops
from .._threads import map_threads
from .lattice_kernel import (
    MAX_N,
    Measure,
    check_measure,
    grid_polynomial,
    grid_unit,
    kernel_peak,
    kernel_polynomial,
    refuse_long_job,
)

# Below this share of the largest term, 106 bits leave the merit under ten digits.
_CANCELLATION = Fraction(1, 2**66)
_REMEDY = "Use a smaller n, a smaller alpha or fewer coordinates."


def p_alpha(
    z: ArrayLike,
    n: int,
    *,
    alpha: int = 2,
    weights: ArrayLike | None = None,
    order_weights: ArrayLike | None = None,
    workers: int = 1,
) -> float:
    r"""Compute the figure of merit :math:`P_\alpha` of a rank-1 lattice.

    It is the squared worst-case error of the rule with points ``i * z / n mod 1`` in a
    weighted Korobov space. Smaller is better.

    Parameters
    ----------
    z : array_like of int, shape (d,)
        The generating vector. It is taken modulo `n`.
    n : int
        The number of points, at most ``2**32``.
    alpha : int, default: 2
        The smoothness: even, from 2 to 32.
    weights : float or array_like of shape (d,), optional
        Product weights, not squared. The default, 1, gives the classical measure.
    order_weights : array_like, optional
        Makes the weights product and order dependent (POD): a projection on ``k``
        coordinates counts ``order_weights[k - 1]`` times the product of their
        `weights`. Orders past the end do not count.
    workers : int, default: 1
        The number of threads; -1 uses all CPUs. It does not change the result.

    Returns
    -------
    float
        The merit, to ten significant digits or more, however small it is.

    Raises
    ------
    OverflowError
        If the merit is too large for a float, as with weights of 1 from about 500
        dimensions on.

    See Also
    --------
    cbc, korobov_search : Find a vector with a small merit.

    Notes
    -----
    With product weights :math:`w_j` and the Bernoulli polynomial :math:`B_\alpha`,

    .. math::

        P_\alpha = -1 + \frac1n \sum_{i=0}^{n-1} \prod_{j=1}^d
        \bigl(1 + w_j K(\{i z_j / n\})\bigr), \qquad
        K(x) = -(-1)^{\alpha/2} \frac{(2\pi)^\alpha}{\alpha!} B_\alpha(x).

    The terms are near 1 and nearly cancel, so they are summed with 106 bits. A merit
    below about 1e-19 is computed again in long integers, which is far slower.

    Examples
    --------
    >>> from skqmc import p_alpha
    >>> round(p_alpha([1, 39], 101), 6)
    0.013825
    >>> round(p_alpha([1, 2], 101), 6)
    0.54552
    """
    n = check_integer("n", n, 1, MAX_N)
    vector = _check_vector(z, n)
    weights = 1.0 if weights is None else weights
    measure = check_measure(len(vector), alpha, weights, order_weights)
    value = merit(vector, n, measure, check_workers(workers))
    if value == math.inf:
        raise OverflowError(
            f"P_alpha in {len(vector)} dimensions with weights up to "
            f"{measure.weights.max()} is too large for a float. Pass smaller weights, "
            "such as 1/j**2 for coordinate j."
        )
    return value


def _check_vector(z: ArrayLike, n: int) -> NDArray[np.uint64]:
    components = np.asarray(z, dtype=object)
    if components.ndim != 1:
        raise ValueError(
            "z must be a sequence with one integer for each coordinate; got shape "
            f"{components.shape}."
        )
    residues = [check_integer(f"z[{j}]", c, None) % n for j, c in enumerate(components)]
    return np.array(residues, dtype=np.uint64)


def merit(z: NDArray[Any], n: int, measure: Measure, workers: int = 1) -> float:
    """Return P_alpha for checked arguments, or infinity if it overflows."""
    counted = measure.weights > 0
    z = z[counted].astype(np.uint64)
    measure = Measure(measure.alpha, measure.weights[counted], measure.order_weights)
    orders = measure.order_weights[: len(z)]
    if len(z) == 0 or (len(orders) and not orders.any()):
        return 0.0
    if len(z) == 1:
        weight = math.prod([*measure.weights.tolist(), *orders.tolist()])
        spacing = Fraction(math.gcd(int(z[0]), n), n)
        peak = Fraction(weight * kernel_peak(measure.alpha))
        return float(peak * spacing**measure.alpha)

    value, largest = _in_double_double(z, n, measure, workers)
    # An absolute error of 2^-1200 is below the smallest float.
    enough = 1200 + math.ceil(largest).bit_length()
    bits, floor = 128, largest * _CANCELLATION
    while value < floor and bits < enough:
        bits *= 2
        value = _in_long_integers(z, n, measure, bits)
        floor = max(largest, Fraction(1)) / 2 ** (bits - 80)
    try:
        return max(0.0, float(value))
    except OverflowError:
        return math.inf


def _mean_over_points(
    total: Callable[[int, int], Fraction], n: int, piece: int, workers: int
) -> Fraction:
    """Average over the lattice, given ``total(first, count)``; i and n - i agree."""
    stop = (n + 1) // 2
    sums = map_threads(
        lambda first: total(first, min(piece, stop - first)),
        range(1, stop, piece),
        workers,
    )
    middle = total(stop, 1) if n % 2 == 0 else 0
    return (total(0, 1) + 2 * sum(sums) + middle) / n


def _pair(numerator: int, denominator: int) -> tuple[float, float]:
    """Round a fraction to the sum of two floats."""
    high = numerator / denominator
    top, bottom = high.as_integer_ratio()
    return high, (numerator * bottom - top * denominator) / (denominator * bottom)


def _in_double_double(
    z: NDArray[np.uint64], n: int, measure: Measure, workers: int
) -> tuple[Fraction, Fraction]:
    """Return the merit and the size of its largest term."""
    orders = measure.order_weights
    cost = len(z) * (measure.alpha // 2 + len(orders))
    refuse_long_job(f"P_alpha for n={n} and d={len(z)}", n * cost, 2**42, _REMEDY)

    one = 0 if len(orders) else 1
    halvings = measure.halvings() * one
    polynomial = [round(c * 2**200) for c in grid_polynomial(measure.alpha, n)]
    rows = []
    for weight in measure.weights.tolist():
        top, bottom = weight.as_integer_ratio()
        row = [top * c for c in polynomial]
        row[-1] += one * bottom << 200
        rows.append([_pair(c, bottom << 200) for c in row])
    coefficients = np.ldexp(rows, -halvings.astype(np.int32)[:, None, None])
    scale = 1 << int(halvings.sum())

    def total(first: int, count: int) -> Fraction:
        parts = loops.precise_sum(
            z, n, grid_unit(n), coefficients, orders, first, count
        ).tolist()
        high = math.fsum(parts)
        return Fraction(high) + Fraction(math.fsum([*parts, -high]))

    mean = _mean_over_points(total, n, max(256, 2**24 // cost // 64 * 64), workers)
    return mean * scale - one, total(0, 1) * scale


def _in_long_integers(
    z: NDArray[np.uint64], n: int, measure: Measure, bits: int
) -> Fraction:
    """Return the merit in fixed-point arithmetic with `bits` binary places or more."""
    orders = [Fraction(weight) for weight in measure.order_weights.tolist()]
    cost = len(z) * (measure.alpha // 2 + 1 + len(orders))
    job = f"P_alpha for n={n} and d={len(z)} is so small that it"
    refuse_long_job(job, n * cost, 2**34, _REMEDY)

    bits += math.ceil(max(orders, default=0)).bit_length()
    one, guard = 1 << bits, measure.alpha * (2 * n).bit_length()
    powers = range(measure.alpha, -1, -2)
    polynomial = [
        c * (one << guard) / (2 * n) ** power
        for c, power in zip(kernel_polynomial(measure.alpha, bits), powers, strict=True)
    ]
    rows = [[round(Fraction(w) * c) for c in polynomial] for w in measure.weights]

    def total(first: int, count: int) -> Fraction:
        indices = np.arange(first, first + count, dtype=np.uint64)
        terms: list[Any] = [one] + [0] * len(orders)
        for component, row in zip(z, rows, strict=True):
            residues = (indices * component % np.uint64(n)).astype(np.int64)
            squares = (2 * residues - n).astype(object) ** 2
            kernel: Any = row[0]
            for coefficient in row[1:]:
                kernel = kernel * squares + coefficient
            kernel >>= guard
            if not orders:
                terms[0] = terms[0] * (one + kernel) >> bits
            for k in range(len(orders), 0, -1):
                terms[k] = terms[k] + (terms[k - 1] * kernel >> bits)
        if not orders:
            return Fraction(sum(terms[0]), one) - count
        weighted = (w * sum(term) for w, term in zip(orders, terms[1:], strict=True))
        return sum(weighted, Fraction()) / one

    return _mean_over_points(total, n, 4096, 1)
