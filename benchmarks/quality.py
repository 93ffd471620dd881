"""Discrepancies and net checks, against SciPy's discrepancy in the same run.

U is the time of SciPy's centered discrepancy on 4096 x 8 points.
"""

import hashlib
from functools import partial

import numpy as np
from scipy.stats import qmc
from timing import best_times, report, scipy_unit

import skqmc
from skqmc._threads import map_threads

STAR_SHAPES = [(8192, 2), (1024, 3), (512, 4), (256, 5), (128, 6), (64, 8)]


def random_points(n, d):
    return np.random.default_rng(0).random((n, d))


def l2_against_scipy():
    for d in (8, 32):
        sample = random_points(4096, d)
        for method in ("CD", "WD", "MD", "L2-star"):
            times = best_times(
                {
                    module: partial(module.discrepancy, sample, method=method)
                    for module in (qmc, skqmc)
                },
                seconds=1.5,
            )
            speedup = times[qmc] / times[skqmc]
            report(f"{method}, 4096 x {d}", speedup, "times SciPy's speed", at_least=6)


def jobs_in_units():
    plane = random_points(2**18, 2)
    halton = [qmc.Halton(d, scramble=False).random(n) for n, d in STAR_SHAPES]
    sobol = qmc.Sobol(8, scramble=False).random(2**16)
    engine = skqmc.Sobol(20, scramble=False)
    jobs = {
        "L2-star, 2^18 x 2": (partial(skqmc.discrepancy, plane, method="L2-star"), 0.5),
        "exact star of six Halton sets": (
            lambda: [skqmc.discrepancy(sample, method="star") for sample in halton],
            5,
        ),
        "t of Sobol from its matrices, d=20, m=20": (partial(engine.t_value, 20), 0.1),
        "t from 2^16 Sobol points, d=8": (partial(skqmc.t_value, sobol), 6),
    }
    times = best_times({"U": scipy_unit()} | {k: job for k, (job, _) in jobs.items()})
    for label, (_, target) in jobs.items():
        report(label, times[label] / times["U"], "U", at_most=target)


def two_threads():
    # Hashing shares nothing, so it shows what the machine allows just now.
    blocks = [bytes(10**7)] * 2
    times = best_times(
        {k: lambda k=k: list(map_threads(hashlib.sha256, blocks, k)) for k in (1, 2)},
        25,
    )
    report("SHA-256, two threads", times[1] / times[2], "times one thread")
    cases = [
        ("CD", random_points(4096, 32)),
        ("L2-star", random_points(16384, 8)),
        ("L2-star", random_points(2**18, 2)),
        ("star", qmc.Sobol(7, rng=0).random(512)),
        ("extreme", qmc.Sobol(3, rng=0).random(512)),
    ]
    for method, sample in cases:
        job = partial(skqmc.discrepancy, sample, method=method)
        times = best_times({k: partial(job, workers=k) for k in (1, 2)}, 25, 6)
        label = f"{method}, {len(sample)} x {sample.shape[1]}, workers=2"
        report(label, times[1] / times[2], "times one thread", at_least=1.6)


def star_bounds():
    sample = qmc.Sobol(10, rng=0).random(1024)[:1000]
    bounds = []
    times = best_times(
        {
            "U": scipy_unit(),
            "bounds": lambda: bounds.append(
                skqmc.star_discrepancy_bounds(sample, rng=0)
            ),
        },
        repeats=2,
    )
    lower, upper = bounds[0]
    label = f"star of 1000 x 10 Sobol points in [{lower:.4f}, {upper:.4f}]"
    report(label, times["bounds"] / times["U"], "U")


if __name__ == "__main__":
    l2_against_scipy()
    jobs_in_units()
    two_threads()
    star_bounds()
