"""
Value at risk, and an option's delta
====================================

An index is the geometric mean of five correlated stocks. It is lognormal, so both of
these risk measures have closed forms to compare with.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy import stats

import skqmc
from skqmc import paths

SPOT, STRIKE, RATE = 100, 100, 0.05
sigmas = np.array([0.15, 0.2, 0.25, 0.3, 0.35])
cov = np.outer(sigmas, sigmas) * (0.3 + 0.7 * np.eye(5))
drift, volatility = RATE - np.mean(sigmas**2) / 2, np.sqrt(cov.mean())


def index(motion, u):
    return SPOT * np.exp(drift * motion.times[-1] + motion(u)[:, -1].mean(axis=1))


# %%
# Value at risk
# -------------
# This is the loss over ten days that is exceeded once in a hundred times. A quantile
# is not a mean, so `~skqmc.integrate` does not apply, but ``spawn`` gives the
# independent replicates that measure its error.

horizon = 10 / 252
ten_days = paths.BrownianMotion([horizon], cov=cov)
worst_return = stats.norm.ppf(0.01, drift * horizon, volatility * np.sqrt(horizon))
exact = SPOT * (1 - np.exp(worst_return))

sizes = 2 ** np.arange(9, 16)
samples = {
    "random": np.random.default_rng(0).random((32, sizes[-1], 5)),
    "Sobol": [engine.random(sizes[-1]) for engine in skqmc.Sobol(5, rng=0).spawn(32)],
}
fig, ax = plt.subplots(figsize=(6, 3.6), layout="constrained")
for name, replicates in samples.items():
    losses = np.array([SPOT - index(ten_days, u) for u in replicates])
    risks = np.array([np.quantile(losses[:, :n], 0.99, axis=1) for n in sizes])
    estimate, error = risks[-1].mean(), stats.sem(risks[-1])
    print(f"{name:>6}: {estimate:.4f} +/- {error:.4f}; exact {exact:.4f}")
    assert abs(estimate - exact) < 4 * error
    ax.loglog(sizes, np.sqrt(np.mean((risks - exact) ** 2, axis=1)), "o-", label=name)
ax.set(xlabel="scenarios", ylabel="RMS error of the 99% value at risk")
ax.legend()
plt.show()

# %%
# Delta
# -----
# The slope of a one-year call's price in the index, by three estimators that are
# three outputs of one integrand. The likelihood ratio has by far the most variance at
# random points. But the other two jump or nearly jump at the strike, and Sobol points
# gain much more on a continuous integrand.

one_year = paths.BrownianMotion([1], cov=cov)


def deltas(u):
    level = index(one_year, u)
    down, middle, up = (np.maximum(s * level - STRIKE, 0) for s in (0.999, 1, 1.001))
    score = (np.log(level / SPOT) - drift) / volatility**2
    estimators = [level * (level > STRIKE), (up - down) / 0.002, middle * score]
    return np.exp(-RATE) / SPOT * np.column_stack(estimators)


result = skqmc.integrate(deltas, one_year.d, n=4096, rng=0)
d1 = (np.log(SPOT / STRIKE) + drift) / volatility + volatility
exact = np.exp(drift + volatility**2 / 2 - RATE) * stats.norm.cdf(d1)
assert (abs(result.estimate - exact) < 4 * result.standard_error).all()

fig, ax = plt.subplots(figsize=(6, 2.4), layout="constrained")
names = ["pathwise", "central difference", "likelihood ratio"]
half_width = result.interval.high - result.estimate
ax.errorbar(result.estimate, names, xerr=half_width, fmt="o", capsize=4)
ax.axvline(exact, color="gray", label="closed form")
ax.set(xlabel="delta, with 95% interval", ylim=(2.5, -0.5))
ax.legend()
plt.show()
for name, efficiency in zip(names, result.efficiency, strict=True):
    print(f"{name:>18}: efficiency {efficiency:.0f}")
