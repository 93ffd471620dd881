"""
An Asian option
===============

A call on the average of a stock's price over 64 dates is an integral in 64
dimensions. How the path is built from a point matters as much as the engine.
"""

from functools import partial

import matplotlib.pyplot as plt
import numpy as np
from scipy import stats

import skqmc
from skqmc import paths

SPOT, STRIKE, RATE, SIGMA = 100, 100, 0.05, 0.2
PRICE = 5.8368476208  # by quadrature
times = np.arange(1, 65) / 64
trend = np.log(SPOT) + (RATE - SIGMA**2 / 2) * times


def average(motion, z):
    return np.exp(trend + SIGMA * motion.from_normal(z)).mean(axis=1)


def call(underlying):
    return np.exp(-RATE) * np.maximum(underlying - STRIKE, 0)


def efficiency(motion, engine=64, **options):
    """Price the option, check the price, and return the gain over Monte Carlo."""
    result = skqmc.integrate(
        lambda z: call(average(motion, z)), engine, dist=stats.norm(), rng=1, **options
    )
    assert abs(result.estimate - PRICE) < 4 * result.standard_error
    return result.efficiency


# %%
# Engines and paths
# -----------------
# Each engine takes a size that suits it: Faure's base is 67 here. An efficiency of
# 1,000 means that plain Monte Carlo needs 1,000 times the paths for the same error.

engines = {
    "Sobol, n=4096": (skqmc.Sobol(64, scramble="lms"), 4096),
    "Faure, n=4489": (skqmc.Faure(64), 67**2),
    "Korobov, n=4093": (skqmc.KorobovLattice(64, n=4093, tent=True), 4093),
}
motions = {
    method: paths.BrownianMotion(times, method=method)
    for method in ("standard", "bridge", "pca")
}

fig, ax = plt.subplots(figsize=(7, 3.6), layout="constrained")
for offset, (method, motion) in enumerate(motions.items(), -1):
    gains = [efficiency(motion, engine, n=n) for engine, n in engines.values()]
    bars = ax.bar(np.arange(3) + 0.28 * offset, gains, 0.28, label=method)
    ax.bar_label(bars, fmt="{:,.0f}")
ax.set_xticks(range(3), engines)
ax.set(yscale="log", ylim=(1, 3e5), ylabel="efficiency over Monte Carlo")
fig.legend(title="path", loc="outside right upper")
plt.show()

# %%
# Variance reduction
# ------------------
# The call on the geometric average has a closed form, which makes it a control
# variate. A proposal moves the normals towards the paths that pay. The three
# rotations turn the first coordinate to the average. With Sobol points and a strike at
# the money, the control and the rotations pay, and the other two do not.

bridge = motions["bridge"]
weights = SIGMA * bridge.matrix.mean(axis=0)
mean, spread = trend.mean(), np.linalg.norm(weights)
d2 = (mean - np.log(STRIKE)) / spread
geometric_price = np.exp(-RATE) * (
    np.exp(mean + spread**2 / 2) * stats.norm.cdf(d2 + spread)
    - STRIKE * stats.norm.cdf(d2)
)
control = (lambda z: call(np.exp(mean + z @ weights)), geometric_price)
shifted = stats.norm(loc=weights / spread)
rotations = {
    "orthogonal alignment": paths.orthogonal_alignment(weights),
    "linear transformation": paths.linear_transformation(partial(average, bridge), 64),
    "gradient PCA": paths.gradient_pca(partial(average, bridge), 64, rng=0),
}

gains = {
    "bridge alone": efficiency(bridge, n=4096),
    "antithetic": efficiency(bridge, n=2048, antithetic=True),
    "importance sampling": efficiency(bridge, n=4096, proposal=shifted),
    "control variate": efficiency(bridge, n=4096, controls=[control]),
}
for name, rotation in rotations.items():
    gains[name] = efficiency(bridge.rotated(rotation), n=4096)

fig, ax = plt.subplots(figsize=(7, 3.2), layout="constrained")
ax.bar_label(ax.barh(list(gains), gains.values()), fmt="{:,.0f}", padding=3)
ax.set(xscale="log", xlim=(1, 1e6), xlabel="efficiency over Monte Carlo, Sobol points")
ax.invert_yaxis()
plt.show()
