"""P_alpha straight from its definition, for the tests of merit and search."""

import itertools
import math

import mpmath
import numpy as np


def projections(d, weights, order_weights):
    """Yield each non-empty set of coordinates with its weight."""
    weights = np.broadcast_to(weights, d).tolist()
    for k, factor in enumerate([1] * d if order_weights is None else order_weights, 1):
        for subset in itertools.combinations(range(d), k):
            yield subset, factor * math.prod(mpmath.mpf(weights[j]) for j in subset)


def precise_merit(z, n, alpha=2, weights=1, order_weights=None, digits=120):
    with mpmath.workdps(digits):
        scale = -((-1) ** (alpha // 2)) * (2 * mpmath.pi) ** alpha
        scale /= math.factorial(alpha)
        kernel = [scale * mpmath.bernpoly(alpha, mpmath.mpf(r) / n) for r in range(n)]
        total = sum(
            weight * sum(math.prod(kernel[i * z[j] % n] for j in u) for i in range(n))
            for u, weight in projections(len(z), weights, order_weights)
        )
        return float(total / n)


def merits(vectors, n, alpha=2, weights=1, order_weights=None):
    """Return the merit of each row of `vectors`, in plain floating point."""
    x = np.arange(n) / n
    numbers = [float(mpmath.bernoulli(k)) for k in range(alpha + 1)]
    kernel = sum(
        math.comb(alpha, k) * numbers[k] * x ** (alpha - k) for k in range(alpha + 1)
    )
    kernel *= -((-1) ** (alpha // 2)) * (2 * np.pi) ** alpha / math.factorial(alpha)
    values = kernel[np.multiply.outer(np.transpose(vectors), np.arange(n)) % n]
    if order_weights is None:
        factors = 1 + np.broadcast_to(weights, len(values))[:, None, None] * values
        return factors.prod(axis=0).mean(axis=1) - 1
    return sum(
        float(weight) * values[list(u)].prod(axis=0).mean(axis=1)
        for u, weight in projections(len(values), weights, order_weights)
    )


def units(n):
    return [z for z in range(1, max(1, n // 2) + 1) if math.gcd(z, n) == 1]


def up_to_sign(z, n):
    return np.minimum(np.mod(z, n), np.mod(np.negative(z), n))
