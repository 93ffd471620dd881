"""
A (0, 4, 2)-net in base 3
=========================

The first 81 points of Faure's sequence in base 3 put exactly one point in each cell of
five different grids, from 81 columns to 81 rows.
"""

import matplotlib.pyplot as plt
import numpy as np

import skqmc
import skqmc.plot

sample = skqmc.Faure(2, base=3, rng=1).random(3**4)
print(skqmc.verify_net(sample, t=0, base=3))
skqmc.plot.elementary_intervals(sample, base=3)
plt.show()

# %%
# Counting with NumPy alone agrees.

for k in range(5):
    counts, *_ = np.histogram2d(*sample.T, [3**k, 3 ** (4 - k)], [(0, 1), (0, 1)])
    assert (counts == 1).all()
