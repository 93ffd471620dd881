"""A quick figure of merit for two-dimensional lattices with up to 2^32 points."""

import numpy as np


def pair_merit(ratios, n):
    """Estimate the pair's term in P_2 for each lattice ``(1, ratio) / n``.

    That term is the sum of 1 / (h1 h2)^2 over the dual lattice. This sums over the
    multiples of the dual vectors that Euclid's algorithm meets, which dominate it.
    """
    ratios = np.asarray(ratios) % n
    small = np.minimum(ratios, n - ratios).astype(float)
    large = np.full_like(small, n)
    before, count, total = np.zeros_like(small), np.ones_like(small), 0 * small
    while (live := small > 0).any():
        divisor = np.maximum(small, 1)
        total += live / (count * divisor) ** 2
        quotient = np.floor(large / divisor) * live
        large, small = small, (large - quotient * small) * live
        before, count = count, np.maximum(before + quotient * count, 1)
    return np.pi**4 / 45 * total
