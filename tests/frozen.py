"""What is recorded of each engine, so that later versions can be held to it."""

import hashlib

import numpy as np
from exact import DATA

FOLDER = DATA / "frozen"
DIGESTS = FOLDER / "digests.json"


def _hash(samples):
    data = np.concatenate(samples).astype("<f8").tobytes()
    return hashlib.sha256(data).hexdigest()[:16]


def digest(case, scramble):
    """Hash near, far and last points, through both kinds of seed and through spawn."""
    engines = [case(scramble=scramble, rng=1), case(scramble=scramble, seed=1)]
    if scramble:
        engines += engines[0].spawn(1)
    last = engines[0].max_points
    starts = 0, min(last // 2, 2**40), last - 64
    return _hash([e.points(start, start + 64) for e in engines for start in starts])


def used_engine(case):
    """Return an engine that has moved and spawned."""
    engine = case(rng=1).fast_forward(5)
    engine.spawn(2)
    return engine


def next_draws(engine):
    """Hash what the engine does next."""
    child = engine.spawn(1)[0]
    return _hash([engine.random(8), child.points(0, 8), engine.reset().points(0, 8)])
