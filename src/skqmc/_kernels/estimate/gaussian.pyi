import numpy as np
from numpy.typing import NDArray

def quantile(u: NDArray[np.float64], z: NDArray[np.float64]) -> bool: ...
def bridge(
    z: NDArray[np.float64],
    columns: NDArray[np.int64],
    weights: NDArray[np.float64],
    paths: NDArray[np.float64],
) -> None: ...
