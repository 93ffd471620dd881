"""What the searches share: their limits and their rule for ties."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._quality.lattice_kernel import Measure, check_measure, decaying_weights

MAX_D = 1_000_000
TIE_TOLERANCE = 2.0**-48
# Symmetry makes a few candidates tie. More than this means that rounding hid the best.
_MOST_REAL_TIES = 8


def search_measure(
    d: int,
    alpha: Any = 2,
    weights: ArrayLike | None = None,
    order_weights: ArrayLike | None = None,
) -> Measure:
    """Return the figure of merit of a search; the weights default to 1/j^2."""
    weights = decaying_weights(d) if weights is None else weights
    return check_measure(d, alpha, weights, order_weights)


def _tied_for_best(
    scores: NDArray[np.float64], barred: NDArray[np.intp] | None
) -> NDArray[np.intp]:
    tolerance = TIE_TOLERANCE * abs(scores.max())
    if barred is not None:
        scores[barred] = np.inf
    return np.flatnonzero(scores <= scores.min() + tolerance)


def choose(
    candidates: NDArray[Any],
    scores: NDArray[np.float64],
    default_scores: Callable[[NDArray[np.intp]], NDArray[np.float64]],
    barred: NDArray[np.intp] | None = None,
) -> int:
    """Return the position of the candidate with the lowest score; `scores` is spoilt.

    Of a few tied candidates the smallest wins. The smallest of very many would make a
    poor lattice, so `default_scores`, given their positions, first thins them out.
    """
    tied = _tied_for_best(scores, barred)
    if len(tied) > _MOST_REAL_TIES:
        tied = tied[_tied_for_best(default_scores(tied), None)]
    return int(tied[candidates[tied].argmin()])


def frozen_vector(components: ArrayLike) -> NDArray[np.int64]:
    """Return a read-only copy, which a cached result can share among callers."""
    vector = np.array(components, dtype=np.int64)
    vector.flags.writeable = False
    return vector
