"""
Every engine inside SciPy
=========================

Each engine draws points, is scored by ``scipy.stats.qmc.discrepancy`` beside random
points, and integrates through ``scipy.integrate.qmc_quad``.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.integrate import qmc_quad
from scipy.stats import qmc

import skqmc

d, n = 4, 1024
matrices = skqmc.Niederreiter(d, scramble=False).generating_matrices(10)
engines = [
    skqmc.Sobol(d, rng=1),
    skqmc.Niederreiter(d, rng=1),
    skqmc.Faure(d, rng=1),
    skqmc.GeneralizedFaure(d, rng=1),
    skqmc.DigitalNet(d, matrices=matrices, rng=1),
    skqmc.PolynomialLattice(d, modulus=1033, z=[1, 800, 839, 753], rng=1),
    skqmc.Halton(d, rng=1),
    skqmc.LeapedHalton(d, rng=1),
    skqmc.ReverseRadixHalton(d, rng=1),
    skqmc.BraatenWellerHalton(d, rng=1),
    skqmc.ReverseHalton(d, rng=1),
    skqmc.Hammersley(d, n=n, rng=1),
    skqmc.Kronecker(d, rng=1),
    skqmc.Lattice(d, rng=1),
    skqmc.KorobovLattice(d, rng=1),
    # These two exist only in one and in two dimensions.
    skqmc.VanDerCorput(rng=1),
    skqmc.FibonacciLattice(n=987, rng=1),
]


def f(x):
    """A smooth function whose integral over the unit cube is 1."""
    return np.prod(np.exp(x) / (np.e - 1), axis=0)


rng = np.random.default_rng(1)
ratios = {}
print(f"{'':20} {'d':>2} {'n':>5} {'discrepancy':>12} {'of random':>10}   integral (1)")
for engine in engines:
    name, d, size = type(engine).__name__, engine.d, min(n, engine.max_points)
    ours = qmc.discrepancy(engine.random(size))
    random = np.mean([qmc.discrepancy(rng.random((size, d))) for _ in range(8)])
    value, error = qmc_quad(f, [0] * d, [1] * d, n_points=size, qrng=engine.reset())
    integral = f"{value:.5f} +- {error:.5f}"
    print(f"{name:20} {d:2} {size:5} {ours:12.1e} {random:10.1e}   {integral}")
    assert ours < random / 5
    assert abs(value - 1) < 5 * error
    if d == 4:
        ratios[name] = ours / random

# %%
# The picture shows the engines that have four dimensions.

fig, ax = plt.subplots(figsize=(7, 4.2), layout="constrained")
ratios["random points"] = 1
bars = ax.barh(list(ratios), ratios.values(), color=["C0"] * (len(ratios) - 1) + ["C7"])
ax.bar_label(bars, fmt="%.2g", padding=3)
ax.set(xscale="log", xlim=(0.003, 2))
ax.set_xlabel("squared centred discrepancy, relative to random points")
ax.invert_yaxis()
plt.show()
