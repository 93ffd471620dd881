"""The search for a Korobov lattice's multiplier."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._algebra.primes import factorize
from .._checks import check_integer, check_workers
from .._kernels.search import lattice as loops
from .._quality.lattice_kernel import (
    MAX_N,
    Measure,
    grid_polynomial,
    grid_unit,
    refuse_long_job,
)
from .._quality.lattice_merit import merit
from .._threads import map_threads
from .common import MAX_D, choose, frozen_vector, search_measure
from .component_by_component import components
from .units import powers

# These decide which multipliers are tried, so a change would change users' points.
# Work is counted as multipliers * coordinates * n / 2.
_FULL_WORK = 2**32
_ROUND_WORK = 2**30
_FIRST_ROUND_D = 8
_FEWEST_MULTIPLIERS = 64
_LARGEST_PLANAR_N = 2**22
_GOLDEN = 0x9E3779B97F4A7C15  # the golden ratio's fractional part, times 2^64
_PIECE = 2**24


@dataclass(frozen=True, eq=False)
class KorobovResult:
    """The lattice that `korobov_search` found.

    Attributes
    ----------
    a : int
        The multiplier.
    z : ndarray of int, shape (d,)
        The generating vector ``(1, a, a**2, ...) mod n``, read-only.
    merit : float
        Its `p_alpha`, or infinity if that is too large for a float.
    n : int
        The number of points.
    exhaustive : bool
        Whether the search was a full one.

    Examples
    --------
    >>> from skqmc import korobov_search
    >>> korobov_search(2, 89).a
    34
    """

    a: int
    z: NDArray[np.int64]
    merit: float
    n: int
    exhaustive: bool


def korobov_search(
    d: int,
    n: int,
    *,
    alpha: int = 2,
    weights: ArrayLike | None = None,
    workers: int = 1,
) -> KorobovResult:
    """Find the multiplier whose Korobov lattice has the smallest `p_alpha`.

    Parameters
    ----------
    d : int
        The dimension.
    n : int
        The number of points, at most ``2**32``.
    alpha : int, default: 2
        The smoothness: even, from 2 to 32.
    weights : float or array_like of shape (d,), optional
        Product weights, not squared. The default is ``1/j**2`` for coordinate
        ``j = 1..d``.
    workers : int, default: 1
        The number of threads; -1 uses all CPUs. It does not change the result.

    Returns
    -------
    KorobovResult
        With the multiplier ``a``, the generating vector ``z`` and its ``merit``.

    See Also
    --------
    cbc : Usually finds a better vector, and for large `n` sooner.
    p_alpha, KorobovLattice

    Notes
    -----
    The candidates are the numbers up to ``n/2`` that are coprime to `n`. Only those
    compete whose powers give the most distinct components, up to sign.

    The search is a full one if ``phi(n)/2 * d * n/2 <= 2**32``, with Euler's phi, or if
    ``d = 2`` and ``n <= 2**22``. Otherwise it tries a fixed subset: the first
    ``max(64, 2**31 / (n * min(d, 8)))`` such numbers in the sequence
    ``1 + floor(n/2 * frac(k * g))``, ``k = 1, 2, ...``, where g is the golden ratio.
    They are ranked on the first 8 coordinates, the best quarter of them on 32, the
    best quarter of those on 128, and so on, until all `d` count or one is left.

    The result is the same on every machine; ties are broken as in `cbc`. A job that
    would take about an hour or more is refused.

    Examples
    --------
    >>> from skqmc import korobov_search
    >>> result = korobov_search(3, 101, weights=1)
    >>> result.a, result.z.tolist()
    (13, [1, 13, 68])
    >>> round(result.merit, 6)
    0.248043
    """
    d = check_integer("d", d, 0, MAX_D)
    n = check_integer("n", n, 1, MAX_N)
    workers = check_workers(workers)
    measure = search_measure(d, alpha, weights)
    if measure.alpha == 2 and weights is None and workers == 1:
        return _default_search(d, n)
    return _search(n, measure, workers)


@lru_cache(maxsize=32)
def _default_search(d: int, n: int) -> KorobovResult:
    return _search(n, search_measure(d), 1)


def _search(n: int, measure: Measure, workers: int) -> KorobovResult:
    d = len(measure.weights)
    if d < 2 or n < 5:
        a, exhaustive = 1, True
    elif d == 2 and n <= _LARGEST_PLANAR_N:
        # In the plane, a is the one free component.
        (_, a), exhaustive = components(n, measure, []), True
    else:
        a, exhaustive = _best_multiplier(n, measure, workers)
    z = frozen_vector(powers(a, d, n) if n > 1 else [1] * d)
    return KorobovResult(a, z, merit(z, n, measure, workers), n, exhaustive)


def _best_multiplier(n: int, measure: Measure, workers: int) -> tuple[int, bool]:
    d = len(measure.weights)
    refuse_long_job(
        f"A Korobov search for d={d} and n={n}",
        n * measure.alpha * (d + 2 * _FEWEST_MULTIPLIERS * min(d, _FIRST_ROUND_D) // 3),
        2**42,
        "Use a smaller d or n, or the extensible KorobovLattice(d), which needs no "
        "search.",
    )
    totient = n
    for p in factorize(n):
        totient -= totient // p
    exhaustive = totient // 2 * d * n <= 2 * _FULL_WORK
    counted = d if exhaustive else min(d, _FIRST_ROUND_D)
    if exhaustive:
        candidates = _least_repeating(np.arange(1, n // 2 + 1, dtype=np.uint64), d, n)
    else:
        count = max(_FEWEST_MULTIPLIERS, 2 * _ROUND_WORK // (n * counted))
        candidates = _subset(count, d, n)

    while counted < d and len(candidates) > 1:
        scores = korobov_scores(candidates, n, measure, counted, workers)
        ranking = np.lexsort((candidates, scores))
        candidates = candidates[ranking[: -(-len(candidates) // 4)]]
        counted = min(d, 4 * counted)
    if len(candidates) == 1:
        return int(candidates[0]), exhaustive
    best = choose(
        candidates,
        korobov_scores(candidates, n, measure, d, workers),
        lambda tied: korobov_scores(candidates[tied], n, search_measure(d), d, workers),
    )
    return int(candidates[best]), exhaustive


def _subset(count: int, d: int, n: int) -> NDArray[np.uint64]:
    """Return `count` candidates from the golden-ratio sequence, or all that it has."""
    # Below 2^32, more than one number in seven is coprime to n.
    fractions = np.arange(1, 16 * count + 1, dtype=np.uint64) * np.uint64(_GOLDEN)
    pool = 1 + ((fractions >> 32) * n >> 33)
    first_seen = np.sort(np.unique(pool, return_index=True)[1])
    return _least_repeating(pool[first_seen], d, n)[:count]


def _least_repeating(pool: NDArray[np.uint64], d: int, n: int) -> NDArray[np.uint64]:
    """Keep the units whose first `d` powers come back to +-1 last, or never."""
    pool = pool[np.gcd(pool, np.uint64(n)) == 1]
    power = pool
    for _ in range(d - 1):
        new = (power != 1) & (power != n - 1)
        if not new.any():
            break
        pool = pool[new]
        power = power[new] * pool % n
    return pool


def korobov_scores(
    multipliers: NDArray[np.uint64], n: int, measure: Measure, d: int, workers: int = 1
) -> NDArray[np.float64]:
    """Return 1 + P_alpha on the first `d` coordinates, times a power of two.

    The power is ``-measure.halvings()[:d].sum()``.
    """
    polynomial = np.array(grid_polynomial(measure.alpha, n), float)
    coefficients = np.outer(measure.weights[:d], polynomial)
    coefficients[:, -1] += 1
    halvings = measure.halvings()[:d, None].astype(np.int32)
    coefficients = np.ldexp(coefficients, -halvings)
    stop, piece = (n + 1) // 2, max(64, _PIECE // d // 64 * 64)

    def sums(group: NDArray[np.uint64], first: int, count: int) -> NDArray[np.float64]:
        return loops.korobov_sums(group, n, grid_unit(n), coefficients, first, count)

    def score(group: NDArray[np.uint64]) -> list[float]:
        parts = [sums(group, i, min(piece, stop - i)) for i in range(1, stop, piece)]
        return [math.fsum(row) for row in np.transpose(parts).tolist()]

    size = max(1, piece // stop)
    groups = (multipliers[i : i + size] for i in range(0, len(multipliers), size))
    pairs = np.concatenate(list(map_threads(score, groups, workers)))
    # The origin, and the point n/2, are the same for every multiplier.
    alone = sums(multipliers[:1], 0, 1) + sums(multipliers[:1], stop, 1 - n % 2)
    return (alone + 2 * pairs) / n
