"""Kronecker sequences and lattices, against exact arithmetic."""

import itertools
from decimal import Decimal
from fractions import Fraction

import exact
import mpmath
import numpy as np
import pytest
from exact import INDICES, assert_exact, coordinates, point, read_table
from numpy.testing import assert_allclose, assert_array_equal

import skqmc


def test_sqrt_matches_values_computed_to_50_digits():
    engine = skqmc.Kronecker(20, scramble=False)
    for row in read_table("sqrt_exact_d20.csv"):
        assert_allclose(
            point(engine, int(row["index"])), coordinates(row), rtol=0, atol=1.2e-16
        )
    assert point(engine, 10**12)[0] == pytest.approx(0.0950488016887242, abs=2e-17)


@pytest.mark.parametrize("d", [1, 2, 7, 300])
@pytest.mark.parametrize("alpha", ["sqrt", "golden"])
def test_named_alphas_are_right_at_any_index(d, alpha):
    engine = skqmc.Kronecker(d, alpha=alpha, scramble=False)
    with mpmath.workdps(60):
        g = mpmath.findroot(
            lambda x: (d + 1) * mpmath.log(x) - mpmath.log(x + 1), 1 + 0.7 / d
        )
        values = [
            mpmath.sqrt(p) if alpha == "sqrt" else g**-j
            for j, p in enumerate(exact.primes(d), 1)
        ]
        for index in [*INDICES, 2**64 - 1]:
            expected = [float(mpmath.frac(index * value)) for value in values]
            assert_allclose(point(engine, index), expected, rtol=0, atol=1.2e-16)


def test_small_fractions_are_correctly_rounded():
    alpha = [
        Fraction(1, 3),
        Decimal("0.1"),
        -0.375,
        Fraction(10**15, 2**52 - 1),
        np.float32(0.1),
    ]
    engine = skqmc.Kronecker(5, alpha=alpha, scramble=False)
    fractions = [Fraction(*a.as_integer_ratio()) for a in alpha]
    for index in [*INDICES, 2**64 - 1]:
        assert_exact(point(engine, index), [index * a % 1 for a in fractions])


def test_fractions_of_numpy_integers():
    engine = skqmc.Kronecker(
        2, alpha=[Fraction(np.int64(1), np.int64(3)), 1e-3], scramble=False
    )
    assert_allclose(point(engine, 2), [2 / 3, 2e-3], rtol=0, atol=1.2e-16)


def test_any_number_is_taken_exactly():
    alpha = [
        0.1,
        1 / 3,
        Fraction(1, 3),
        Decimal("2.718281828459045235360287471353"),
        1e-9,
    ]
    engine = skqmc.Kronecker(5, alpha=alpha, scramble=False)
    for index in [*INDICES, 2**64 - 1]:
        expected = [float(index * Fraction(a) % 1) for a in alpha]
        assert_allclose(point(engine, index), expected, rtol=0, atol=1.2e-16)


@pytest.mark.parametrize("tent", [False, True])
@pytest.mark.parametrize("n", [1, 2, 12, 1024, 1021, 2**52 - 1, 2**52])
def test_rank_one_is_exact(n, tent):
    z = [1, 7, -1, 7**30]
    engine = skqmc.Lattice(4, n=n, z=z, tent=tent, scramble=False)
    assert (engine.n, engine.z.tolist()) == (n, [c % n for c in z])
    for start in (0, max(n // 2 - 100, 0), max(n - 200, 0)):
        stop = min(start + 200, n)
        x = [Fraction(i * c % n, n) for i in range(start, stop) for c in z]
        if tent:
            x = [min(1 - abs(2 * v - 1), 1 - Fraction(1, 2**53)) for v in x]
        assert_exact(engine.points(start, stop), x)


@pytest.mark.parametrize(
    "engine",
    [
        skqmc.Lattice(9, scramble=False),
        skqmc.KorobovLattice(9, scramble=False),
        skqmc.Lattice(2, z=[1, 433461], scramble=False),
        skqmc.Lattice(2, n=2**13, z=[1, 3455], order="radical-inverse", scramble=False),
    ],
)
def test_radical_inverse_order_is_exact_and_its_prefixes_are_lattices(engine):
    for index in (i for i in INDICES if i < engine.max_points):
        assert_exact(
            point(engine, index),
            [exact.radical_inverse(index, 2) * c % 1 for c in engine.z.tolist()],
        )
    prefix = engine.points(0, 64)
    assert_array_equal(
        prefix[prefix[:, 0].argsort()], np.outer(np.arange(64), engine.z) % 64 / 64
    )


@pytest.mark.parametrize("options", [{"n": 101}, {"n": 128}, {}])
def test_the_tent_follows_the_shift(options):
    plain, folded = (
        skqmc.KorobovLattice(3, tent=tent, rng=1, **options).points(0, 101)
        for tent in (False, True)
    )
    assert_allclose(folded, 1 - np.abs(2 * plain - 1), rtol=0, atol=3e-16)


@pytest.mark.parametrize(
    ("n", "z"),
    [
        ((4, 2), [[1, 3], [0, 1]]),
        ((5, 3, 3), [[1, 2], [1, 0], [0, 1]]),
        ((300,), [[1, 6]]),
    ],
)
def test_rank_r_is_exact(n, z):
    engine = skqmc.Lattice(2, n=n, z=z, scramble=False)
    indices = [i[::-1] for i in itertools.product(*map(range, n[::-1]))]
    expected = [
        sum(Fraction(i[k] * z[k][j], n[k]) for k in range(len(n))) % 1
        for i in indices
        for j in (0, 1)
    ]
    assert_exact(engine.random(engine.max_points), expected)


def test_rank_r_is_refused_just_when_points_repeat():
    for n in [(4, 2), (6, 3)]:
        for z in itertools.product(range(n[0]), range(n[0]), range(n[1]), range(n[1])):
            z = np.reshape(z, (2, 2))
            points = {
                tuple((i * z[0] + k * z[1] * 2) % n[0])
                for i in range(n[0])
                for k in range(n[1])
            }
            if len(points) == n[0] * n[1]:
                assert skqmc.Lattice(2, n=n, z=z).max_points == len(points)
            else:
                with pytest.raises(ValueError, match="distinct points"):
                    skqmc.Lattice(2, n=n, z=z)


def test_vectors_come_from_the_searches():
    assert_array_equal(skqmc.Lattice(6, n=251).z, skqmc.cbc(6, 251).z)
    assert skqmc.KorobovLattice(6, n=251).a == skqmc.korobov_search(6, 251).a
    assert skqmc.KorobovLattice(5, n=101, a=40).z.tolist() == [
        pow(40, j, 101) for j in range(5)
    ]


def test_a_searched_vector_in_radical_inverse_order_has_good_prefixes():
    z = skqmc.Lattice(10, n=2**16, order="radical-inverse").z
    weights, rng = 1 / np.arange(1, 11) ** 2, np.random.default_rng(0)
    for n in (2**6, 2**10, 2**16):
        random = [
            skqmc.p_alpha(rng.integers(n, size=10) | 1, n, weights=weights)
            for _ in range(9)
        ]
        assert skqmc.p_alpha(z % n, n, weights=weights) < np.median(random)


def test_fibonacci():
    assert [skqmc.FibonacciLattice(n=n).z.tolist() for n in (1, 2, 3, 610)] == [
        [0, 0],
        [1, 1],
        [1, 2],
        [1, 377],
    ]


def test_a_shared_factor_is_allowed_on_request():
    engine = skqmc.Lattice(2, n=12, z=[1, 6], strict=False, scramble=False)
    assert set(engine.random(12)[:, 1]) == {0, 0.5}


@pytest.mark.parametrize(
    ("kind", "options", "message"),
    [
        (skqmc.KorobovLattice, {"n": 12, "a": 6}, "factor 6"),
        (skqmc.KorobovLattice, {"a": 6}, "factor 2"),
        (skqmc.Lattice, {"n": 12, "z": [1, 9]}, r"z\[1\] = 9 shares the factor 3"),
        (skqmc.Lattice, {"z": [1, 4]}, "factor 4"),
        (skqmc.Lattice, {"n": 0}, "n must"),
        (skqmc.Lattice, {"n": 2**40}, "your own z"),
        (skqmc.KorobovLattice, {"n": 2**40}, "your own z"),
        (skqmc.Lattice, {"n": 8, "z": [1]}, "2 entries"),
        (skqmc.Lattice, {"order": "natural"}, "pass n"),
        (skqmc.Lattice, {"n": 12, "order": "radical-inverse"}, "power of two"),
        (skqmc.Lattice, {"n": (4, 2)}, "needs z"),
        (skqmc.Lattice, {"n": ()}, "one or more"),
        (skqmc.FibonacciLattice, {"n": 100}, "89 and 144"),
        (skqmc.Kronecker, {"alpha": "silver"}, "golden"),
        (skqmc.Kronecker, {"alpha": [0.5, 2.0]}, "no integer"),
        (skqmc.Kronecker, {"alpha": [0.5, np.nan]}, "finite"),
        (skqmc.Kronecker, {"alpha": [0.5, Decimal("1e-99999999")]}, "in size"),
        (skqmc.Kronecker, {"alpha": [0.5]}, "2 entries"),
    ],
)
def test_bad_options(kind, options, message):
    with pytest.raises(ValueError, match=message):
        kind(2, **options)


@pytest.mark.parametrize("n", [3, 10007, 2**31 - 1, 3**32, 2**52 - 1, 2**51 + 1])
def test_every_instruction_set_divides_correctly(n, on_each_isa):
    z = np.random.default_rng(n).integers(n, size=200)
    engine = skqmc.Lattice(200, n=n, z=z, strict=False, scramble=False)
    count = min(n, 2000)
    expected = np.outer(np.arange(count), z) % n / n
    for points in on_each_isa(lambda: engine.points(0, count)):
        assert_array_equal(points, expected)
