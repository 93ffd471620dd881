"""Time the lattice searches, on one thread."""

import numpy as np
from timing import best_times, peer, report, scipy_unit

from skqmc import cbc, korobov_search, p_alpha


def decaying(d):
    """Return the default weights; passing them gets round the cache of results."""
    return 1 / np.arange(1, d + 1) ** 2


def main():
    z = cbc(32, 2**20).z
    jobs = {
        "cbc(50, 262139)": lambda: cbc(50, 262139, weights=decaying(50)),
        "cbc(50, 2**18)": lambda: cbc(50, 2**18, weights=decaying(50)),
        "cbc(50, 2**18), embedded": lambda: cbc(50, 2**18, embedded_from=2**10),
        "cbc(50, 250000)": lambda: cbc(50, 250_000, weights=decaying(50)),
        "cbc(10000, 1024)": lambda: cbc(10_000, 1024, weights=decaying(10_000)),
        "korobov_search(32, 2**18)": lambda: korobov_search(
            32, 2**18, weights=decaying(32)
        ),
        "p_alpha, d=32, n=2**20": lambda: p_alpha(z, 2**20, weights=decaying(32)),
    }
    baselines = {"unit": scipy_unit()}
    if private_cbc := getattr(peer("scipy.stats._qmvnt"), "_cbc_lattice", None):
        baselines["scipy"] = lambda: private_cbc(50, 262139)
    times = best_times(jobs | baselines, repeats=3)
    if "scipy" in times:
        ratio = times["cbc(50, 262139)"] / times["scipy"]
        report("cbc(50, 262139)", ratio, "x SciPy's private CBC", at_most=1)
    for name in jobs:
        report(name, times[name] / times["unit"], "U")


if __name__ == "__main__":
    main()
