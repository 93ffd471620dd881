"""
Halton's stripes
================

In two large neighbouring bases, Halton's coordinates climb almost in step. These are
the first 256 points in the bases 107 and 109, and what each remedy makes of them.
"""

import matplotlib.pyplot as plt
import numpy as np

import skqmc

d, n = 29, 256
engines = {
    "Halton": skqmc.Halton(d, scramble=False),
    "reverse": skqmc.ReverseHalton(d, scramble=False),
    "leap 409": skqmc.LeapedHalton(d, scramble=False),
    "Faure 1992": skqmc.Halton(d, permutations="faure", scramble=False),
    "reverse-radix": skqmc.ReverseRadixHalton(d, scramble=False),
    "Braaten-Weller": skqmc.BraatenWellerHalton(d, scramble=False),
    "random permutations": skqmc.Halton(d, rng=1),
    "nested (Owen)": skqmc.Halton(d, scramble="owen", rng=1),
}
samples = {name: engine.random(n)[:, -2:] for name, engine in engines.items()}
scores = {name: skqmc.discrepancy(x, method="star") for name, x in samples.items()}

fig, axes = plt.subplots(2, 4, figsize=(9, 5.4), layout="constrained")
for ax, (name, x) in zip(axes.flat, samples.items(), strict=True):
    ax.plot(*x.T, ".", markersize=3)
    ax.set(xlim=(0, 1), ylim=(0, 1), xticks=[], yticks=[], aspect=1)
    ax.set_title(f"{name}\nstar discrepancy {scores[name]:.3f}", fontsize=10)
plt.show()

# %%
# The stripes have a closed form: until the index reaches a base, the point is
# (i/107, i/109). Reversal only mirrors them. The other remedies break them up, though
# a leap or a fixed permutation leaves patterns of its own.

i = np.arange(107)[:, None]
assert (samples["Halton"][:107] == i / [107, 109]).all()
assert (samples["reverse"][1:107] == ([107, 109] - i[1:]) / [107, 109]).all()
assert all(scores[name] < scores["Halton"] / 1.5 for name in list(engines)[2:])
