import numpy as np
from numpy.typing import NDArray

class BoxFamily:
    def __init__(
        self,
        d: int,
        closed: bool,
        order: NDArray[np.int32],
        ranks: NDArray[np.int32],
        positions: NDArray[np.float64],
        gains: NDArray[np.float64],
    ) -> None: ...
    def search(
        self, regions: NDArray[np.int32], best: float, threshold: float, steps: float
    ) -> tuple[float, NDArray[np.int32], float]: ...
    def climb(self, seed: int, steps: float) -> float: ...

def anchored_counts(
    columns: NDArray[np.float64], corners: NDArray[np.float64]
) -> NDArray[np.int64]: ...
