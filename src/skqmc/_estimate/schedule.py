"""How many points and replicates each round of an integration takes."""

from collections.abc import Iterator
from itertools import takewhile

from .._checks import check_integer
from .replicates import Replicates

DEFAULT_N = 1024
# Smaller replicates too often all miss a feature, and then agree on a wrong value.
FIRST_N = 256
DEFAULT_BUDGET = 2**26
DEFAULT_MOST_REPLICATES = 4096


class Schedule:
    """The rounds, as (points in each replicate, replicates), within a budget.

    `cost` is the evaluations for each point. Replicates grow while they can, and
    double in number after that.
    """

    def __init__(
        self,
        source: Replicates,
        n: int | None,
        replicates: int,
        cost: int,
        max_evaluations: int | None,
        *,
        adaptive: bool,
    ) -> None:
        self.source, self.replicates, self.cost = source, replicates, cost
        self.adaptive = adaptive
        if max_evaluations is not None:
            max_evaluations = check_integer("max_evaluations", max_evaluations, 1)
        self.n = self._default_n(max_evaluations) if n is None else self._checked_n(n)

        first = self.n * replicates * cost
        if max_evaluations is None:
            largest = source.capacity or self.n
            usual = min(DEFAULT_BUDGET, DEFAULT_MOST_REPLICATES * largest * cost)
            max_evaluations = max(first, usual)
        if first > max_evaluations:
            raise ValueError(
                f"max_evaluations must be at least {first}, for {replicates} "
                f"replicates of {self.n} points; got {max_evaluations}."
            )
        self.budget = max_evaluations

    def _checked_n(self, n: int) -> int:
        n = check_integer("n", n, 1)
        capacity = self.source.capacity
        if self.source.finite and n != capacity:
            raise ValueError(
                f"n must be {capacity} or None, since a finite set is used whole; got "
                f"{n}. For another size, build the engine with that n."
            )
        if capacity is not None and n > capacity:
            raise ValueError(
                f"n must be at most the engine's max_points, {capacity}; got {n}."
            )
        self.source.check_balance(n)
        return n

    def _default_n(self, budget: int | None) -> int:
        wanted = FIRST_N if self.adaptive and self.source.extensible else DEFAULT_N
        sizes = self.source.sizes()
        n = next(sizes)
        for size in sizes:
            if n >= wanted or (budget and size * self.replicates * self.cost > budget):
                break
            n = size
        return n

    def __iter__(self) -> Iterator[tuple[int, int]]:
        return takewhile(
            lambda shape: shape[0] * shape[1] * self.cost <= self.budget, self._rounds()
        )

    def _rounds(self) -> Iterator[tuple[int, int]]:
        n, replicates = self.n, self.replicates
        yield n, replicates
        if not self.adaptive:
            return
        if self.source.extensible:
            for size in self.source.sizes():
                if size > n:
                    n = size
                    yield n, replicates
        # With every cell of its grid in use, an engine's error is a shared bias.
        while not self.source.on_grid:
            replicates *= 2
            yield n, replicates
