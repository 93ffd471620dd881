"""The Halton family, against other libraries, published tables and exact arithmetic."""

import json
from fractions import Fraction
from functools import cache

import exact
import numpy as np
import pytest
from exact import DATA, INDICES, assert_exact, coordinates, point, read_table
from numpy.testing import assert_allclose, assert_array_equal

import skqmc


@cache
def faure_1992(b):
    if b == 1:
        return [0]
    if b % 2 == 0:
        return [2 * v + odd for odd in (0, 1) for v in faure_1992(b // 2)]
    raised = [v + (v >= b // 2) for v in faure_1992(b - 1)]
    return [*raised[: b // 2], b // 2, *raised[b // 2 :]]


def reverse_radix(b):
    k = (b - 1).bit_length()
    return [v for v in (int(f"{a:0{k}b}"[::-1], 2) for a in range(2**k)) if v < b]


def reverse(b):
    return [0, *range(b - 1, 0, -1)]


def permutation_of(engine, j):
    base = engine.bases[j]
    return np.rint(engine.points(0, base)[:, j] * base).astype(int).tolist()


@pytest.mark.parametrize("leap", [1, 409, 2**22 - 3])
@pytest.mark.parametrize(
    ("kind", "options", "rule"),
    [
        (skqmc.Halton, {}, lambda b: None),
        (skqmc.LeapedHalton, {}, lambda b: None),
        (skqmc.Halton, {"permutations": "faure"}, faure_1992),
        (skqmc.ReverseRadixHalton, {}, reverse_radix),
        (skqmc.ReverseHalton, {}, reverse),
    ],
)
def test_prime_bases_are_exact(kind, options, rule, leap):
    engine = kind(60, leap=leap, scramble=False, **options)
    for start in INDICES:
        sample = engine.points(start, start + 6)
        for j, base in enumerate(exact.primes(60)):
            p = rule(base)
            assert_exact(
                sample[::5, j],
                [exact.radical_inverse(leap * i, base, p) for i in (start, start + 5)],
                base,
            )


@pytest.mark.parametrize("leap", [1, 7])
@pytest.mark.parametrize("base", [2, 6, 10, 256, 257, 10007, 104729, 10**8 + 1, 2**30])
def test_any_base_is_exact(base, leap):
    engine = skqmc.Halton(1, bases=[base], leap=leap, scramble=False)
    for start in (0, max(base**2 // leap - 150, 0), 2**40, engine.max_points - 300):
        expected = [
            exact.radical_inverse(leap * i, base) for i in range(start, start + 300)
        ]
        assert_exact(engine.points(start, start + 300), expected, base)
    if leap == 1:
        assert_array_equal(
            skqmc.VanDerCorput(base=base, scramble=False).random(99), engine.random(99)
        )


def test_the_callers_permutations():
    bases, permutations = [3, 10, 259], [[0, 2, 1], reverse_radix(10), faure_1992(259)]
    engine = skqmc.Halton(3, bases=bases, permutations=permutations, scramble=False)
    for j, (base, p) in enumerate(zip(bases, permutations, strict=True)):
        assert_exact(
            engine.points(900, 1300)[:, j],
            [exact.radical_inverse(i, base, p) for i in range(900, 1300)],
        )


def test_faure_permutations_match_the_published_ones():
    for base, expected in json.loads(
        (DATA / "faure1992_permutations.json").read_text()
    ).items():
        engine = skqmc.Halton(
            1, bases=[int(base)], permutations="faure", scramble=False
        )
        assert permutation_of(engine, 0) == expected


@pytest.mark.parametrize("base", [255, 257, 1000, 1023, 7919])
def test_faure_permutations_follow_their_recursion(base):
    engine = skqmc.Halton(1, bases=[base], permutations="faure", scramble=False)
    assert permutation_of(engine, 0) == faure_1992(base)


def test_reverse_halton_matches_gsl():
    engine = skqmc.ReverseHalton(20, scramble=False)
    for row in read_table("reverse_halton_gsl_d20.csv"):
        assert_allclose(
            point(engine, int(row["index"])), coordinates(row), rtol=0, atol=5e-16
        )


def test_reverse_radix_matches_matlab():
    engine = skqmc.ReverseRadixHalton(3, scramble=False)
    for row in read_table("rr2_matlab_doc.csv"):
        x = point(engine, int(row["index"]))
        assert_allclose(x, coordinates(row, "doc"), rtol=0, atol=5e-5)
        assert_allclose(x, coordinates(row, "own"), rtol=0, atol=2e-16)


def test_braaten_weller_matches_the_table_of_1979():
    table = json.loads((DATA / "braaten_weller.json").read_text())
    engine = skqmc.BraatenWellerHalton(16, scramble=False)
    assert [permutation_of(engine, j) for j in range(16)] == list(table.values())
    for index in INDICES:
        for x, (base, p) in zip(point(engine, index), table.items(), strict=True):
            assert_exact(x, [exact.radical_inverse(index, int(base), p)], int(base))


@pytest.mark.parametrize(
    "j", [16, 17, 30, 55, pytest.param(999, marks=pytest.mark.slow)]
)
def test_braaten_weller_follows_its_rule_beyond_the_table(j):
    engine = skqmc.BraatenWellerHalton(j + 1, scramble=False)
    b, chosen = engine.bases[j], []
    c, maxima = np.arange(1, b), 0
    for k in range(1, b):
        best = (k * c * c - b * c - 2 * b * maxima).argmin()
        chosen.append(c[best])
        maxima = np.delete(maxima + np.maximum(c, c[best]), best)
        c = np.delete(c, best)
    assert permutation_of(engine, j) == [0, *chosen]


@pytest.mark.parametrize("n", [1, 2, 49, 1000])
def test_hammersley(n):
    sample = skqmc.Hammersley(3, n=n, scramble=False).random(n)
    assert_exact(sample[:, 0], [Fraction(i, n) for i in range(n)])
    assert_exact(sample[:, 2], [exact.radical_inverse(i, 3) for i in range(n)])
    shifted = skqmc.Hammersley(3, n=n, rng=0).random(n)[:, 0]
    assert_allclose((shifted - shifted[0]) % 1, sample[:, 0], rtol=0, atol=3e-16)


def test_large_bases_alone_still_advance_a_shared_random_state():
    shared = np.random.RandomState(0)
    first, second = (skqmc.Halton(1, bases=[10007], seed=shared) for _ in range(2))
    assert first.random() != second.random()


def test_the_default_leap_avoids_the_bases():
    assert [skqmc.LeapedHalton(d).leap for d in (1, 79, 80, 81)] == [409, 409, 419, 421]


@pytest.mark.parametrize(
    "kind",
    [
        skqmc.Halton,
        skqmc.LeapedHalton,
        skqmc.ReverseHalton,
        skqmc.ReverseRadixHalton,
        skqmc.BraatenWellerHalton,
    ],
)
def test_a_leap_must_share_no_factor_with_a_base(kind):
    with pytest.raises(ValueError, match="factor 409 with the base 409"):
        kind(80, leap=409)
    with pytest.raises(ValueError, match="factor 3 with the base 3"):
        kind(2, leap=15)


@pytest.mark.parametrize("options", [{"leap": 7}, {"permutations": "faure"}])
def test_true_means_a_digital_shift_with_a_leap_or_permutations(options):
    true, named = (
        skqmc.Halton(3, scramble=s, rng=1, **options) for s in (True, "digital-shift")
    )
    assert_array_equal(true.random(9), named.random(9))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bases": [6, 15]}, "share the factor 3"),
        ({"bases": [2, 1]}, "at least 2"),
        ({"bases": [2, 3, 5]}, r"bases\[:2\]"),
        ({"permutations": "reverse"}, "faure"),
        ({"permutations": [[0, 1], [1, 0, 2]]}, "0 first"),
        ({"permutations": [[0, 1], [0, 1, 1]]}, "once"),
        ({"permutations": [[0, 1], [0, 1]]}, "3 entries"),
        ({"permutations": [[0, 1], [0, 1, 3]]}, "at most 2"),
        ({"leap": 0}, "leap must"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        skqmc.Halton(2, **options)
