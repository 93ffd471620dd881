import hashlib
import itertools

import numpy as np
import pytest
from lattice_reference import up_to_sign
from scipy.stats import gmean

from skqmc import KorobovLattice, Lattice, cbc, p_alpha
from skqmc._search.defaults import KOROBOV_MULTIPLIER, extensible_vector

each_engine = pytest.mark.parametrize("engine", [Lattice, KorobovLattice])


def test_defaults_never_change():
    digest = hashlib.sha256(extensible_vector(10_000).astype("<u8").tobytes())
    assert digest.hexdigest()[:16] == "155938ae31ce71d4"
    assert KOROBOV_MULTIPLIER == 1_849_974_301


def test_vector_is_a_private_copy_of_limited_length():
    extensible_vector(3)[0] = 5
    assert extensible_vector(3)[0] == 1
    with pytest.raises(ValueError, match="d must be at most 10000"):
        extensible_vector(10_001)


def test_low_bits_are_those_of_the_documented_search():
    j = np.arange(1.0, 13)
    options = {"weights": 1 / j**2 + 0.1 / j**0.5, "order_weights": [1, 1, 0.1, 0.01]}
    found = cbc(12, 2**20, embedded_from=8, **options).z
    assert (extensible_vector(12) % 2**20).tolist() == found.tolist()


@each_engine
def test_components_are_odd_and_distinct_while_n_allows(engine):
    z = engine(10_000).z
    assert (z % 2 == 1).all()
    for m in range(3, 33):
        leading = z[: 2 ** (m - 2)]
        assert len(np.unique(up_to_sign(leading, 2**m))) == len(leading)


@each_engine
def test_no_worse_than_kuos_vector(engine):
    z, weights = engine(40).z, 1 / np.arange(1, 41) ** 2
    merits = [p_alpha(z, 2**m, weights=weights) for m in range(10, 21)]
    # The same figure for Frances Kuo's lattice-33002-1024-1048576.9125.
    assert gmean(merits) < 1.37e-4


def zaremba_index(ratio, n):
    """Return the least |h1 h2| over the dual of the lattice (1, ratio) / n."""
    large, small, before, count, least = n, ratio, 0, 1, n
    while small:
        least = min(least, small * count)
        before, count = count, before + large // small * count
        large, small = small, large % small
    return least


@each_engine
def test_pairs_keep_improving_beyond_the_tuned_sizes(engine):
    z, n = engine(16).z.tolist(), 2**32
    ratios = [a * pow(b, -1, n) % n for a, b in itertools.combinations(z, 2)]
    # With the upper bits left at 0, no index could pass 2^20.
    assert min(zaremba_index(ratio, n) for ratio in ratios) > 2**20


@each_engine
@pytest.mark.parametrize("d", [32, 128])
def test_beats_random_points_on_a_sum_of_all_pairs(engine, d):
    points = engine(d, scramble=False).random(1024)
    shifts = np.random.default_rng(0).random((50, d))
    means = [(((points + s) % 1 - 0.5).sum(axis=1) ** 2).mean() for s in shifts]
    error = np.sqrt(np.mean((np.array(means) - d / 12) ** 2))
    variance = d / 180 + 2 * d * (d - 1) / 144
    assert error < 0.75 * np.sqrt(variance / 1024)
