"""
A mortgage-backed security in 360 dimensions
============================================

A pool of 30-year mortgages pays every month, and its borrowers repay early when
rates fall. Its value, in a model after Caflisch, Morokoff and Owen, is an integral
over 360 monthly moves of the interest rate. The effective dimension shows why
quasi-Monte Carlo still works.
"""

from functools import partial

import matplotlib.pyplot as plt
import numpy as np
from scipy import stats

import skqmc
from skqmc import paths

MONTHS, FIRST_RATE, SIGMA = 360, 0.007, 0.02
VALUE = 130.71237538  # by quadrature
months = np.arange(1, MONTHS + 1)
# What a borrower owes in each month, in monthly payments.
balance = np.cumsum((1 + FIRST_RATE) ** (1.0 - months))[::-1]


def present_value(motion, z):
    rate = FIRST_RATE * np.exp(SIGMA * motion.from_normal(z) - SIGMA**2 / 2 * months)
    repaying = 0.04 + 0.0222 * np.arctan(7 - 1500 * rate)
    cash = 1 + repaying * (balance - 1)
    # The share of the pool that is left after each month, discounted.
    left = np.cumprod((1 - repaying) / (1 + rate), axis=1)
    return (cash[:, 0] + np.vecdot(left[:, :-1], cash[:, 1:])) / (1 + FIRST_RATE)


integrands = {
    method: partial(present_value, paths.BrownianMotion(months, method=method))
    for method in ("standard", "bridge", "pca")
}
for method, f in integrands.items():
    result = skqmc.integrate(f, MONTHS, n=512, dist=stats.norm(), rng=0)
    assert abs(result.estimate - VALUE) < 4 * result.standard_error
    print(
        f"{method:>8}: {result.estimate:.4f} +/- {result.standard_error:.4f}, "
        f"efficiency {result.efficiency:,.0f}"
    )

# %%
# Effective dimension
# -------------------
# The curves show how much of the variance the first coordinates leave unexplained.
# A curve crosses 1% at the truncation dimension, and the bridge gets there far sooner.
# The bands are 95% intervals, from only 192 pairs of points.

fig, ax = plt.subplots(figsize=(7, 4), layout="constrained")
for method in ("standard", "bridge"):
    anova = skqmc.effective_dimension(
        integrands[method], MONTHS, n=32, replicates=6, dist=stats.norm(), rng=0
    )
    low, high = anova.mean_dimension.interval
    print(
        f"{method:>8}: truncation dimension {anova.truncation_dimension}, "
        f"mean dimension {low:.2f} to {high:.2f}"
    )
    ax.loglog(months, 1 - anova.leading.estimate, label=method)
    ax.fill_between(months, *(1 - np.array(anova.leading.interval)), alpha=0.25)
ax.axhline(0.01, color="gray", linestyle=":")
ax.set(xlabel="leading coordinates", ylabel="share of the variance left")
ax.set(xlim=(1, MONTHS), ylim=(1e-4, 1.5))
ax.legend(title="path")
plt.show()
