"""The generating vectors of the extensible lattices. They must never change.

tools/find_extensible_vector.py and tools/find_korobov_multiplier.py found them.
"""

from functools import cache
from importlib.resources import files

import numpy as np
from numpy.typing import NDArray

from .._checks import check_integer

EXTENSIBLE_MAX_D = 10_000
KOROBOV_MULTIPLIER = 1_849_974_301


@cache
def _whole_vector() -> NDArray[np.uint64]:
    text = (files(__package__) / "extensible_vector.txt").read_text("ascii")
    # The header's lines all have a comment.
    components = [int(line) for line in text.splitlines() if "#" not in line]
    return np.array(components, dtype=np.uint64)


def extensible_vector(d: int) -> NDArray[np.uint64]:
    """Return the first `d` components of the default vector, all odd and below 2^32."""
    return _whole_vector()[: check_integer("d", d, 0, EXTENSIBLE_MAX_D)].copy()
