"""
A European call under Heston's model
====================================

The stock and its variance follow two correlated Brownian motions, so 64 time steps
take 128 coordinates. One run prices every strike, and Heston's formula checks it.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.integrate import quad_vec

import skqmc
from skqmc import paths

SPOT, RATE, STEPS = 100, 0.03, 64
V0, KAPPA, THETA, XI, RHO = 0.04, 2.0, 0.04, 0.3, -0.7
strikes = np.arange(70, 131, 5)
motion = paths.BrownianMotion(np.linspace(0, 1, STEPS + 1), cov=[[1, RHO], [RHO, 1]])


def euler_payoffs(w):
    """Step the model along paths of shape (n, dates, 2), for one year."""
    dt = 1 / (w.shape[1] - 1)
    log_return, variance = RATE, V0
    for stock_move, variance_move in np.diff(w, axis=1).transpose(1, 2, 0):
        v = np.maximum(variance, 0)
        log_return += np.sqrt(v) * stock_move - v * dt / 2
        variance += KAPPA * (THETA - v) * dt + XI * np.sqrt(v) * variance_move
    return np.exp(-RATE) * np.maximum(SPOT * np.exp(log_return)[:, None] - strikes, 0)


# %%
# An error bar knows nothing of the time step's bias. That bias is nearly proportional
# to the step, so the same path taken at every other date cancels most of it.


def payoffs(u):
    w = motion(u)
    return 2 * euler_payoffs(w) - euler_payoffs(w[:, ::2])


result = skqmc.integrate(payoffs, motion.d, n=2**14, chunk_size=2048, rng=0)

# %%
# The exact prices are one Fourier integral of the log return's characteristic
# function.


def fourier_integrand(u):
    z = u - 0.5j
    b = KAPPA - 1j * RHO * XI * z
    root = np.sqrt(b**2 + XI**2 * (u**2 + 0.25))
    g, decay = (b - root) / (b + root), np.exp(-root)
    exponent = KAPPA * THETA * (b - root - 2 * np.log((1 - g * decay) / (1 - g)))
    exponent += V0 * (b - root) * (1 - decay) / (1 - g * decay)
    phase = 1j * u * (np.log(SPOT / strikes) + RATE)
    return np.exp(exponent / XI**2 + phase).real / (u**2 + 0.25)


integral = quad_vec(fourier_integrand, 0, np.inf)[0]
exact = SPOT - np.sqrt(SPOT * strikes * np.exp(-RATE)) / np.pi * integral
error = result.estimate - exact
assert (abs(error) < 4 * result.standard_error).all()

fig, (left, right) = plt.subplots(1, 2, figsize=(8, 3.4), layout="constrained")
left.plot(strikes, exact, color="gray", label="Heston's formula")
left.plot(strikes, result.estimate, "o", label="Sobol points")
left.set(xlabel="strike", ylabel="price of the call")
left.legend()
right.axhline(0, color="gray")
right.errorbar(strikes, error, result.interval.high - result.estimate, fmt="o")
right.set(xlabel="strike", ylabel="error, with 95% interval")
plt.show()
