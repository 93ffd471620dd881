"""Every use of a name that SciPy keeps private."""

from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.stats import qmc


class RebuiltBySciPy(qmc.QMCEngine):
    """The private attributes through which SciPy draws from and copies an engine.

    Subclasses set `d`, `rng` and `num_generated` themselves. QMCEngine's constructor
    is not called, since its deep copy of the generator outlasts a small draw.
    """

    optimization: str | None

    @property
    def _optimization(self) -> str | None:
        # The distributions' `sample` method builds its engines with this.
        return self.optimization

    @property
    def optimization_method(self) -> Any:
        """SciPy's function for `optimization`, with its settings, or None."""
        if self.optimization is None:
            return None
        return qmc.LatinHypercube(1, optimization=self.optimization).optimization_method

    def _arguments(self) -> dict[str, Any]:
        """Return the constructor's arguments, all but the seed."""
        raise NotImplementedError

    @property
    def _init_quad(self) -> dict[str, Any]:
        # scipy.integrate.qmc_quad builds its replicates from these.
        return self._arguments() | {"scramble": self.scramble or True}

    def _random(self, n: int = 1, *, workers: int = 1) -> NDArray[np.float64]:
        return self.points(self.num_generated, self.num_generated + n, workers=workers)


def reseeded(engine: qmc.QMCEngine, rng: np.random.Generator) -> qmc.QMCEngine:
    """Return a scrambled engine like `engine`, at index 0, seeded by `rng`."""
    if not hasattr(engine, "_init_quad"):
        raise TypeError(
            f"engine must be one that scipy.integrate.qmc_quad can rebuild with a new "
            f"seed; {type(engine).__name__} is not."
        )
    return type(engine)(seed=rng, **engine._init_quad)


def optimize(
    engine: qmc.QMCEngine,
    sample: NDArray[np.float64],
    rng: np.random.Generator | np.random.RandomState,
) -> NDArray[np.float64]:
    """Apply the engine's `optimization` to `sample`, drawing from `rng`."""
    return engine.optimization_method(sample, rng=rng)


@cache
def joe_kuo_numbers() -> tuple[NDArray[np.uint64], NDArray[np.uint32]]:
    """Return the polynomials and initial m of Sobol's coordinates 2 to 21,201."""
    source = files("scipy.stats") / "_sobol_direction_numbers.npz"
    with source.open("rb") as stream, np.load(stream) as table:
        return table["poly"][1:].astype(np.uint64), table["vinit"][1:].astype(np.uint32)
