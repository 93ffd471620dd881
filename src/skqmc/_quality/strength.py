"""The search for a net's strength, m - t, shared by points and matrices.

A *split* of k digits gives k_j of them to coordinate j. It stands for one shape of
elementary interval, and a set has strength k if it passes every split of k digits.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from .._optional import progress_bar
from .work import too_much_work

Report = Callable[[int], object]
FindSplit = Callable[[int, Report], NDArray[np.int64] | None]

# The cost of finding t shows only along the way, so it is given up sooner than a
# job that can be refused before it starts.
MAX_SEARCH_WORK = 1e11

# A strength that is too costly to prove is often quick to disprove.
_TRIAL_WORK = 2e8


def split_count(strength: int, d: int) -> int:
    """Return the number of splits of `strength` digits among `d` coordinates."""
    return math.comb(strength + d - 1, strength)


def failing_split(
    find: FindSplit,
    strength: int,
    d: int,
    split_work: int,
    max_work: float,
    advance: Callable[[float], object],
    remedy: str,
) -> NDArray[np.int64] | None:
    """Return a split of `strength` digits that fails, or None if all pass."""
    work = split_count(strength, d) * split_work
    done = 0

    def report(passed: int) -> None:
        nonlocal done
        done += passed * split_work
        advance(passed * split_work)
        if work > max_work and done > min(_TRIAL_WORK, max_work):
            job = f"Checking every way to split {strength} digits among {d} coordinates"
            raise too_much_work(job, work, max_work, remedy)

    split = find(strength, report)
    if split is None:
        advance(work - done)
    return split


def smallest_t(
    find: FindSplit, m: int, d: int, split_work: int, max_work: float, progress: bool
) -> int:
    """Return m less the greatest strength at which `find` finds no failing split."""
    passed, failed = 0, m + 1
    with progress_bar(progress, None, "t-value") as advance:
        while passed + 1 < failed:
            # A pass proves all lower strengths, so skip those that cost almost as much.
            affordable = min(4 * split_count(passed, d), max_work / split_work)
            strength = passed + 1
            while strength + 1 < failed and split_count(strength + 1, d) <= affordable:
                strength += 1
            remedy = f"So far, t <= {m - passed} is proved. Take fewer coordinates"
            split = failing_split(
                find, strength, d, split_work, max_work, advance, remedy
            )
            if split is None:
                passed = strength
            else:
                failed = int(split.sum())
    return m - passed
