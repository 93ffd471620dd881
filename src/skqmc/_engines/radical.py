"""What the engines built on radical inverses share."""

import math
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from .._checks import check_integer
from .._kernels.points.sources import RadicalSource, Source
from .base import Engine

# The kernel's limits: it adds digits and carries in 32 bits.
MAX_BASE = 2**30
MAX_LEAP = 2**22

# None, the name of a rule that the kernel computes, or a table.
Rule = str | NDArray[np.uint32] | None


class RadicalEngine(Engine):
    """Mirrors the digits of ``leap * i``, each permuted by its base's rule."""

    _scrambles: ClassVar[tuple[str, ...]] = (
        "shift",
        "digital-shift",
        "permutation",
        "owen",
        "random-start",
    )
    _default_scramble = "digital-shift"

    def _set_bases(
        self,
        bases: NDArray[np.int64],
        rules: Rule | list[Rule] = None,
        leap: Any = 1,
    ) -> None:
        self._bases = bases
        self.bases = tuple(bases.tolist())
        self._rules = rules if isinstance(rules, list) else [rules] * len(bases)
        self.leap = check_integer("leap", leap, 1, MAX_LEAP)
        for base in bases[np.gcd(bases, self.leap) > 1][:1].tolist():
            raise ValueError(
                f"leap={self.leap} shares the factor {math.gcd(base, self.leap)} with "
                f"the base {base}, so that coordinate would not fill its range. Choose "
                f"a prime that divides no base."
            )
        self.max_points = 2**63 // self.leap

    def _coordinate_scrambles(self) -> list[Any]:
        """Return for each coordinate the name of its scramble, or its tables."""
        return [self._randomization] * self.d

    def _build_source(self) -> Source:
        return RadicalSource(
            self._bases,
            self.leap,
            self._rules,
            self._coordinate_scrambles(),
            self._keys(self.d),
            positive=bool(self.scramble),
        )
