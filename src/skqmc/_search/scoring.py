"""The merit of every candidate for a lattice's next component."""

import math

import numpy as np
from numpy.typing import NDArray

from .._kernels.search import lattice as loops
from .._quality.lattice_kernel import Measure, grid_polynomial, grid_unit, kernel_peak
from .common import TIE_TOLERANCE
from .units import UnitTable


class Scorer:
    """Follows a growing vector, and ranks ``table.candidates`` as its next component.

    A new coordinate adds w times the mean of ``(one + excess) K`` to the merit, where
    ``one + excess`` is each point's product so far. The two are held apart so that
    small weights keep their digits, and share a scale that keeps them from overflowing.

    With `sizes`, the powers of two up to n, a score is the sum of the merits at those
    sizes, each divided by the best that any candidate reaches there.
    """

    def __init__(self, table: UnitTable, measure: Measure, sizes: list[int]) -> None:
        self._table, self._measure, self._sizes = table, measure, sizes
        self._polynomial = np.array(grid_polynomial(measure.alpha, table.n), float)
        self._peak = kernel_peak(measure.alpha)
        self._length = 0
        orders = measure.order_weights
        self._is_product = len(orders) == 0
        self._one = 1.0 if self._is_product else float(orders[0])
        self._excess = np.zeros(len(table.indices))
        self._symmetric = np.zeros((len(orders[1:]), len(table.indices)))
        self._merits = dict.fromkeys(sizes, 0.0)
        self._sums = np.zeros(len(table.indices))
        self._is_correlated = True

    def scores(self, z: list[int]) -> NDArray[np.float64]:
        """Score the candidates to follow `z`, which extends the last call's `z`."""
        for component in z[self._length :]:
            self._append(component)
        if not self._sizes:
            return self._sums_at(self._table.n)

        scores = np.zeros(1)
        for size in self._sizes:
            sums = self._sums_at(size)
            # The floor stands in for a merit that rounding has wiped out.
            lowest = max(sums.min(), TIE_TOLERANCE * abs(sums.max()))
            best = self._merits[size] + self._added_merit(size, lowest)
            share = sums / (size * best) if best > 0 else 0 * sums
            share.reshape(-1, len(scores))[:] += scores
            scores = share
        return scores

    def _sums_at(self, size: int) -> NDArray[np.float64]:
        if not self._is_correlated:
            self._table.correlate(self._excess, self._measure.alpha, self._sums)
            self._is_correlated = True
        return self._sums[self._table.spans[size]]

    def _added_merit(self, size: int, total: float) -> float:
        """Return the next coordinate's merit, given the sum of ``excess * K``."""
        aliased = (size.bit_length() - 1) * self._measure.alpha
        alone = math.ldexp(self._one * self._peak, -aliased)
        return self._measure.weights[self._length] * (alone + max(total / size, 0.0))

    def _append(self, component: int) -> None:
        table, weight = self._table, self._measure.weights[self._length]
        if self._sizes:
            position = int((table.candidates == component).argmax())
            for size in self._sizes:
                sums = self._sums_at(size)
                total = sums[position % len(sums)]
                self._merits[size] += self._added_merit(size, total)
        if self._is_product or len(self._symmetric):
            loops.add_coordinate(
                component,
                table.n,
                grid_unit(table.n),
                weight * self._polynomial,
                table.indices,
                self._one,
                self._excess,
                self._measure.order_weights[1:],
                self._symmetric,
            )
        # The origin comes first and has the largest product.
        if self._is_product and self._excess[0] > 2.0**400:
            scale = math.ldexp(1.0, -math.frexp(self._excess[0])[1])
            self._excess *= scale
            self._one *= scale
            self._merits = {size: scale * m for size, m in self._merits.items()}
        self._length += 1
        self._is_correlated = False
