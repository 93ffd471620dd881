"""From points in the unit cube to integers."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._checks import check_flag

_INT64 = np.iinfo(np.int64)


def _check_bounds(name: str, bounds: ArrayLike, d: int) -> list[int]:
    array = np.asarray(bounds)
    if array.size and array.dtype.kind not in "iu":
        raise ValueError(f"{name} must be integers that fit 64 bits; got {bounds!r}.")
    if array.shape not in ((), (1,), (d,)):
        raise ValueError(
            f"{name} must be one integer, or one for each of the {d} coordinates; "
            f"got shape {array.shape}."
        )
    return np.broadcast_to(array, (d,)).tolist()


class Bins:
    """For each coordinate, equal bins of [0, 1) labelled by consecutive integers."""

    def __init__(
        self, d: int, l_bounds: ArrayLike, u_bounds: ArrayLike | None, endpoint: bool
    ) -> None:
        lows = _check_bounds("l_bounds", l_bounds, d)
        if u_bounds is None:
            lows, highs = [0] * d, lows
        else:
            highs = _check_bounds("u_bounds", u_bounds, d)
        endpoint = check_flag("endpoint", endpoint)
        last_bins = []
        for low, high in zip(lows, highs, strict=True):
            last = high if endpoint else high - 1
            if not low <= last <= _INT64.max:
                raise ValueError(
                    f"l_bounds and u_bounds must enclose at least one integer, within "
                    f"the range of int64; got {low} and {high}, with {endpoint=}."
                )
            last_bins.append(last - low)
        self._lows = np.array(lows, np.int64)
        self._last_bins = np.array(last_bins, np.uint64)

    def labels(self, sample: NDArray[np.float64]) -> NDArray[np.int64]:
        """Return the label of the bin that holds each coordinate."""
        counts = self._last_bins + 1.0
        bins = np.floor(sample * counts)
        # A point on an edge k/count is the double nearest to it, which may be below
        # it. So compare with edges that are rounded in the same way.
        bins += (bins + 1) / counts <= sample
        bins -= bins / counts > sample
        bins = np.minimum(bins, np.nextafter(2.0**64, 0))
        offsets = np.minimum(bins.astype(np.uint64), self._last_bins)
        return self._lows + offsets.view(np.int64)
