import numpy as np
from numpy.typing import NDArray

TILE_SIZE: int

def tile_sums(
    tiles: NDArray[np.float64],
    n: int,
    form: str,
    plus_one: bool,
    scale: float,
    curvatures: NDArray[np.float64],
    root: float,
    start: int,
    stop: int,
) -> NDArray[np.float64]: ...
def dominated_sums(
    ranks: NDArray[np.intp], values: NDArray[np.float64]
) -> NDArray[np.float64]: ...
