"""The generating vectors of the extensible lattices. They must never change."""

import numpy as np
from numpy.typing import NDArray

from .units import powers

EXTENSIBLE_MAX_D = 10_000
KOROBOV_MULTIPLIER = 1_664_525


def extensible_vector(d: int) -> NDArray[np.uint64]:
    """Return the first `d` components of the default vector, all odd and below 2^32."""
    return powers(KOROBOV_MULTIPLIER, d, 2**32)
