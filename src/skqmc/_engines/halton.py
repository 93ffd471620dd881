"""Halton's sequence, and van der Corput's."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._algebra.primes import factorize, first_primes
from .._checks import check_choice, check_integer, check_integers, check_list
from .._kernels.points.sources import draw_permutations
from .base import Base2Draws
from .radical import MAX_BASE, RadicalEngine
from .seeds import bit_generator

# SciPy's tables grow as the square of d, so they stop at the 1,000th prime.
_SCIPY_COORDINATES = 1000
_SCIPY_LARGEST_BASE = 7919


class Halton(RadicalEngine):
    """Halton's sequence, with the same points as `scipy.stats.qmc.Halton`.

    Coordinate j mirrors the index's digits in the j-th base. Any n is as good as its
    neighbours. Without a scramble or permutations, coordinates in large bases fall in
    stripes, so do not use that form much above d = 8.

    Parameters
    ----------
    d : int
        The dimension, at most 100,000.
    bases : sequence of int, optional
        Pairwise coprime bases, up to 2^30. By default, the first d primes.
    permutations : sequence of sequence of int, or "faure", optional
        For each base, a permutation p of its digits with p[0] = 0. "faure" takes
        Faure's permutations of 1992.
    $leap
    scramble : bool or str, optional
        True, the default, gives SciPy's points to within 1e-15 in the first 1,000
        coordinates, and is "permutation" in later ones and in bases above 7,919. With
        `permutations` or a `leap` above 1 it means "digital-shift". The names are
        "shift", "digital-shift", "permutation", "owen" and "random-start".
    $seeding

    Examples
    --------
    >>> import skqmc
    >>> skqmc.Halton(2, bases=[2, 5], scramble=False).random(4)
    array([[0.  , 0.  ],
           [0.5 , 0.2 ],
           [0.25, 0.4 ],
           [0.75, 0.6 ]])
    """

    def __init__(
        self,
        d: int,
        *,
        bases: Sequence[int] | None = None,
        permutations: Any = None,
        leap: int = 1,
        scramble: bool | str = True,
        optimization: str | None = None,
        rng: Any = None,
        seed: Any = None,
    ) -> None:
        d = self._check_dimension(d)
        if bases is not None:
            bases = _check_bases(bases, d)
        array = first_primes(d) if bases is None else np.array(bases, np.int64)
        rules: Any = permutations
        if isinstance(permutations, str):
            permutations = check_choice("permutations", permutations, ("faure",))
        elif permutations is not None:
            permutations = _check_permutations(permutations, array.tolist())
            rules = [np.array(permutation, np.uint32) for permutation in permutations]
        self._set_bases(array, rules, leap)
        self.base = list(self.bases)
        if permutations is None and self.leap == 1:
            tabled = array[:_SCIPY_COORDINATES] <= _SCIPY_LARGEST_BASE
            self._default_scramble = "scipy" if tabled.any() else "permutation"
        options = {"bases": bases, "permutations": permutations, "leap": self.leap}
        super().__init__(d, options, scramble, optimization, rng, seed)

    def _coordinate_scrambles(self) -> list[Any]:
        if self._randomization != "scipy":
            return super()._coordinate_scrambles()
        return [
            self._scipy_permutations(base)
            if j < _SCIPY_COORDINATES and base <= _SCIPY_LARGEST_BASE
            else "permutation"
            for j, base in enumerate(self.bases)
        ]

    def _scipy_permutations(self, base: int) -> NDArray[np.uint16]:
        """Shuffle as many digit positions as SciPy does, with the same numbers."""
        positions = math.ceil(54 / math.log2(base)) - 1
        return draw_permutations(bit_generator(self.rng), positions, base)


class VanDerCorput(RadicalEngine, Base2Draws):
    """Van der Corput's sequence: the index's digits, mirrored behind the point.

    It has one dimension. Every block of base^m points has one in each interval of
    length base^-m.

    Parameters
    ----------
    d : int, optional
        The dimension, at most 1.
    base : int, optional
        Any base from 2 to 2^30.
    $scramble
    $seeding

    Examples
    --------
    >>> import skqmc
    >>> skqmc.VanDerCorput(scramble=False).random(4).ravel()
    array([0.  , 0.5 , 0.25, 0.75])
    """

    max_d = 1
    _dimension_remedy = "Give the base as base=, or use Halton for more dimensions."
    _default_scramble = "permutation"

    def __init__(
        self,
        d: int = 1,
        *,
        base: int = 2,
        scramble: bool | str = True,
        optimization: str | None = None,
        rng: Any = None,
        seed: Any = None,
    ) -> None:
        d = self._check_dimension(d)
        self.base = self._size_base = check_integer("base", base, 2, MAX_BASE)
        self._set_bases(np.full(d, self.base, np.int64))
        super().__init__(d, {"base": self.base}, scramble, optimization, rng, seed)


def _check_bases(value: Any, d: int) -> tuple[int, ...]:
    bases = check_integers("bases", value, d, 2, MAX_BASE)
    owners: dict[int, int] = {}
    for base in bases:
        for prime in factorize(base):
            if prime in owners:
                raise ValueError(
                    f"bases must be pairwise coprime; got {owners[prime]} and {base}, "
                    f"which share the factor {prime}."
                )
            owners[prime] = base
    return bases


def _check_permutations(value: Any, bases: list[int]) -> tuple[tuple[int, ...], ...]:
    checked = []
    for j, entry in enumerate(check_list("permutations", value, len(bases))):
        name, base = f"permutations[{j}]", bases[j]
        permutation = check_integers(name, entry, base, 0, base - 1)
        if permutation[0] != 0 or len(set(permutation)) < base:
            raise ValueError(
                f"{name} must hold each digit of base {base} once, with 0 first; got "
                f"{np.array(permutation)}."
            )
        checked.append(permutation)
    return tuple(checked)
