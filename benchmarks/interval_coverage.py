"""How often a 95% interval covers the truth, on the Genz families and sharp peaks."""

import itertools
import warnings

import numpy as np
from genz import FAMILIES, genz
from timing import report

import skqmc

REPEATS = 100
DIMENSIONS = (2, 8)


def coverage(family, d, seeds, difficulty=None):
    """Return the shares of hits at n = 1,024 and when stopping on a tolerance."""
    hits = []
    for _ in range(REPEATS):
        f = genz(family, d, next(seeds), difficulty)
        fixed = skqmc.integrate(f, d, n=1024, rng=next(seeds))
        # About half the width that n = 1,024 gives, so that a few rounds are needed.
        # A small region that no point hit has no standard error to go by.
        atol = fixed.standard_error or 1e-5
        stopped = skqmc.integrate(
            f, d, atol=atol, max_evaluations=2**18, rng=next(seeds)
        )
        intervals = (fixed.interval, stopped.interval)
        hits.append([low <= f.exact <= high for low, high in intervals])
    return np.mean(hits, axis=0)


def show(label, shares, at_least=None):
    for rule, share in zip(("fixed n", "to a tolerance"), shares, strict=True):
        report(f"{label}, {rule}", 100 * share, "% covered", at_least=at_least)


def main():
    # A run that meets its budget first still has an interval, and it counts.
    warnings.simplefilter("ignore", skqmc.ConvergenceWarning)
    seeds = itertools.count()
    shares = []
    for family, d in itertools.product(FAMILIES, DIMENSIONS):
        shares.append(coverage(family, d, seeds))
        show(f"{family}, d={d}", shares[-1])
    show("all families", np.mean(shares, axis=0), at_least=92)
    for total in (10, 30, 100):
        shares = coverage("corner peak", 8, seeds, total)
        show(f"corner peak, d=8, sum {total}", shares)


if __name__ == "__main__":
    main()
