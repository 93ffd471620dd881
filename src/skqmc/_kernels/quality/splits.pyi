from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

def unbalanced_split(
    cells: NDArray[np.int32],
    base: int,
    m: int,
    strength: int,
    report: Callable[[int], object],
) -> NDArray[np.int64] | None: ...
def dependent_split(
    rows: NDArray[np.integer],
    order: int,
    tables: tuple[NDArray[np.uint16], NDArray[np.uint16]] | None,
    report: Callable[[int], object],
) -> NDArray[np.int64] | None: ...
