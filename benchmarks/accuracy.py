"""Each engine's error on the Genz families. Run ``python benchmarks/accuracy.py``.

A figure is how many times smaller the root mean square error is than that of as many
random points, as a geometric mean over the integrands.
"""

from functools import partial

import numpy as np
from genz import FAMILIES, genz

import skqmc

N, REPLICATES, MEMBERS = 4096, 32, 4
DIMENSIONS = 2, 8, 32, 128
ENGINES = {
    "Sobol": skqmc.Sobol,
    "Sobol, interlace=2": partial(skqmc.Sobol, interlace=2, scramble="lms"),
    "Niederreiter": skqmc.Niederreiter,
    "Faure": skqmc.Faure,
    "GeneralizedFaure": skqmc.GeneralizedFaure,
    "Halton": skqmc.Halton,
    "LeapedHalton": skqmc.LeapedHalton,
    "ReverseRadixHalton": skqmc.ReverseRadixHalton,
    "BraatenWellerHalton": skqmc.BraatenWellerHalton,
    "ReverseHalton": skqmc.ReverseHalton,
    "Hammersley": partial(skqmc.Hammersley, n=N),
    "Kronecker": skqmc.Kronecker,
    "Lattice": skqmc.Lattice,
    "Lattice, tent=True": partial(skqmc.Lattice, tent=True),
    "KorobovLattice": skqmc.KorobovLattice,
}


def gains(kind, d):
    """Return the gain on the five continuous families, and on the discontinuous one."""
    members = [genz(family, d, rng=k) for family in FAMILIES for k in range(MEMBERS)]
    engines = kind(d, rng=0).spawn(REPLICATES)
    samples = (engine.random(N) for engine in engines)
    values = np.array([[f(x) for f in members] for x in samples])
    values -= [[f.exact] for f in members]
    ours = np.sqrt((values.mean(axis=2) ** 2).mean(axis=0))
    random = np.sqrt((values**2).mean(axis=(0, 2)) / N)
    logs = np.log(random / ours)
    return np.exp([logs[:-MEMBERS].mean(), logs[-MEMBERS:].mean()])


if __name__ == "__main__":
    print(f"{'':<20} {'continuous':>31} {'discontinuous':>31}")
    print(f"{'d':<20}" + "".join(f"{d:8}" for d in DIMENSIONS) * 2)
    for name, kind in ENGINES.items():
        row = np.array([gains(kind, d) for d in DIMENSIONS]).T
        print(f"{name:<20}" + "".join(f"{float(f'{g:.2g}'):8g}" for g in row.flat))
