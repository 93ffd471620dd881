"""Sorting that orders ties the same way on every CPU."""

import numpy as np
from numpy.typing import NDArray


def stable_order(values: NDArray[np.float64]) -> NDArray[np.intp]:
    """Return a stable argsort along the last axis.

    NumPy's unstable sort is several times faster, and the same if there are no ties.
    """
    order = np.argsort(values)
    ordered = np.take_along_axis(values, order, axis=-1)
    if (ordered[..., 1:] == ordered[..., :-1]).any():
        return np.argsort(values, kind="stable")
    return order
