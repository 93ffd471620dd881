"""Hammersley's point set."""

from typing import Any

import numpy as np

from .._algebra.primes import first_primes
from .._checks import check_integer
from .radical import MAX_BASE, RadicalEngine


class Hammersley(RadicalEngine):
    """Hammersley's set of n points: i/n, then Halton's sequence in d - 1 dimensions.

    It is a little more even than Halton's, at the price of fixing n: draw it whole.
    Every scramble shifts the first coordinate modulo 1.

    Parameters
    ----------
    d : int
        The dimension, at most 100,000.
    n : int
        The number of points, at most 2^30.
    $scramble
    $seeding

    Examples
    --------
    >>> import skqmc
    >>> skqmc.Hammersley(2, n=4, scramble=False).random(4)
    array([[0.  , 0.  ],
           [0.25, 0.5 ],
           [0.5 , 0.25],
           [0.75, 0.75]])
    """

    _scrambles = ("shift", "digital-shift", "permutation", "owen")
    _default_scramble = "permutation"
    _finite = True

    def __init__(
        self,
        d: int,
        *,
        n: int,
        scramble: bool | str = True,
        optimization: str | None = None,
        rng: Any = None,
        seed: Any = None,
    ) -> None:
        d = self._check_dimension(d)
        self.n = check_integer("n", n, 1, MAX_BASE)
        # i/n is the radical inverse of i in base n.
        self._set_bases(np.concatenate([[max(self.n, 2)], first_primes(d)])[:d])
        self.max_points = self.n
        super().__init__(d, {"n": self.n}, scramble, optimization, rng, seed)

    def _coordinate_scrambles(self) -> list[Any]:
        first = "shift" if self.scramble else None
        return [first, *super()._coordinate_scrambles()[1:]]
