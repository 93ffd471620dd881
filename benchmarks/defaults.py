"""How good each engine's default points are, against random points, at n = 1024.

Run ``python benchmarks/defaults.py``. A figure is the root mean square error over
independent randomizations, divided by that of as many random points.
"""

import numpy as np
from scipy.special import ndtri

import skqmc

N, REPLICATES = 1024, 200
NETS_AND_HALTONS = [
    skqmc.Sobol,
    skqmc.Niederreiter,
    skqmc.Faure,
    skqmc.GeneralizedFaure,
    skqmc.Halton,
    skqmc.LeapedHalton,
    skqmc.ReverseRadixHalton,
    skqmc.BraatenWellerHalton,
    skqmc.ReverseHalton,
    skqmc.Hammersley,
]
OTHERS = [skqmc.Kronecker, skqmc.Lattice, skqmc.KorobovLattice]


def squared_sum(x):
    """(sum of x_j - 1/2)^2, which consists largely of pairs of coordinates."""
    return (x - 0.5).sum(axis=1) ** 2


def asian_call(x):
    """S0 = K = 100, r = 0.05, sigma = 0.2, T = 1, the path built step by step."""
    step = 1 / x.shape[1]
    returns = 0.03 * step + 0.2 * np.sqrt(step) * ndtri(np.maximum(x, 2.0**-54))
    return np.maximum(100 * np.exp(returns.cumsum(axis=1)).mean(axis=1) - 100, 0)


def error_ratios(kind, d, replicates=REPLICATES):
    """Return the two integrands' errors, relative to those of random points."""
    options = {"n": N} if kind is skqmc.Hammersley else {}
    values = []
    for engine in kind(d, rng=0, **options).spawn(replicates):
        x = engine.random(N)
        values.append([squared_sum(x), asian_call(x)])
    # Each point is uniform, so all the values together give the integrands' spread.
    values = np.array(values)
    return values.mean(axis=2).std(axis=0, ddof=1) / values.std(axis=(0, 2)) * N**0.5


if __name__ == "__main__":
    print(f"{'':<20} {'squared sum':>15} {'Asian call':>15}")
    print(f"{'d':<20}" + f"{32:>8}{128:>8}" * 2)
    for kind in NETS_AND_HALTONS + OTHERS:
        ratios = np.array([error_ratios(kind, d) for d in (32, 128)]).T
        print(f"{kind.__name__:<20}" + "".join(f"{r:8.2f}" for r in ratios.flat))
