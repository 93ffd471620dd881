"""
A Bermudan put by least squares
===============================

The put may be exercised on 50 dates in a year. Longstaff and Schwartz's method
learns when to do so by regression on one set of paths. Pricing that rule on fresh
points is then an ordinary integral, and a lower bound on the true price.
"""

import matplotlib.pyplot as plt
import numpy as np
from numpy.polynomial import Polynomial

import skqmc
from skqmc import paths

SPOT, STRIKE, RATE, SIGMA = 36, 40, 0.06, 0.2
PRICE = 4.4778  # QuantLib 1.44, by finite differences
times = np.arange(1, 51) / 50
discount = np.exp(-RATE * times)
motion = paths.BrownianMotion(times)


def stock(u):
    return SPOT * np.exp((RATE - SIGMA**2 / 2) * times + SIGMA * motion(u))


# %%
# Going back in time, fit the value of waiting as a polynomial in the price. The
# boundary is the price below which exercise is worth more.

training = stock(skqmc.Sobol(motion.d, rng=1).random(2**16))
boundary = np.full(len(times), float(STRIKE))
cash = discount[-1] * np.maximum(STRIKE - training[:, -1], 0)
for k in reversed(range(len(times) - 1)):
    price = training[:, k]
    now = discount[k] * (STRIKE - price)
    near = (price > 0.9 * boundary[k + 1]) & (price < STRIKE)
    loss = Polynomial.fit(price[near], (cash - now)[near], 4)
    grid = np.linspace(*loss.domain, 500)
    boundary[k] = grid[loss(grid) < 0].max(initial=grid[0])
    cash = np.where(price < boundary[k], now, cash)


def exercise_date(prices):
    below = prices < boundary
    below[:, -1] = True
    return below.argmax(axis=1)


def payoff(u):
    prices = stock(u)
    date = exercise_date(prices)
    return discount[date] * np.maximum(STRIKE - prices[np.arange(len(u)), date], 0)


result = skqmc.integrate(payoff, motion.d, atol=2e-3, rng=0)
print(f"price {result.estimate:.4f} +/- {result.standard_error:.4f}; exact {PRICE}")
assert PRICE - 0.005 < result.estimate < PRICE + 4 * result.standard_error

# %%
# A few paths, each up to its exercise or to expiry:

fig, ax = plt.subplots(figsize=(7, 4), layout="constrained")
for path, k in zip(training[:16], exercise_date(training[:16]), strict=True):
    ax.plot([0, *times[: k + 1]], [SPOT, *path[: k + 1]], color="C0", linewidth=0.7)
    if path[k] < STRIKE:
        (dot,) = ax.plot(times[k], path[k], "o", color="C0")
dot.set_label("exercise")
ax.plot(times, boundary, color="C3", label="fitted boundary")
ax.axhline(STRIKE, color="gray", linestyle=":", label="strike")
ax.set(xlabel="time in years", ylabel="price of the stock")
ax.legend(loc="upper left")
plt.show()
