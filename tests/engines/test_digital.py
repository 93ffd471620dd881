"""The digital constructions, against other libraries and exact arithmetic."""

from fractions import Fraction

import exact
import numpy as np
import pytest
from exact import INDICES, assert_exact, coordinates, point, read_table
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import qmc

import skqmc


@pytest.mark.parametrize(
    ("table", "bits"),
    [("gsl_d12", 31), ("boost_d40_first", 22), ("boost_d40_far", 53)],
)
def test_niederreiter_matches_gsl_and_boost(table, bits):
    for row in read_table(f"niederreiter2_{table}.csv"):
        expected = coordinates(row, kind=int)
        for order, index in (("gray", row["index"]), ("natural", row["gray"])):
            engine = skqmc.Niederreiter(len(expected), order=order, scramble=False)
            assert [int(x * 2**bits) for x in point(engine, int(index))] == expected


@pytest.mark.parametrize("base", [3, 4, 9])
def test_niederreiter_matches_toms_738(base):
    engine = skqmc.Niederreiter(20, base=base, scramble=False)
    for row in read_table(f"niederreiter_toms738_base{base}_d20.csv"):
        x, denominator = point(engine, int(row["index"])), int(row["denominator"])
        cut = np.array(coordinates(row))
        assert (cut / denominator <= x).all()
        assert (x < (cut + 1) / denominator).all()


@pytest.mark.parametrize(
    ("table", "order"),
    [("openturns_d3", "natural"), ("openturns_d7", "natural"), ("quantlib_d5", "gray")],
)
def test_faure_matches_openturns_and_quantlib(table, order):
    for row in read_table(f"faure_{table}.csv"):
        expected = coordinates(row)
        engine = skqmc.Faure(len(expected), order=order, scramble=False)
        assert engine.base == int(row["base"])
        assert_allclose(point(engine, int(row["index"])), expected, rtol=0, atol=5e-16)


@pytest.mark.parametrize("order", ["natural", "gray"])
@pytest.mark.parametrize("base", [2, 3, 5, 37, 41, 127, 131, 1009, 7919, 10007, 32749])
def test_faure_is_exact(base, order):
    d = min(base, 18)
    engine = skqmc.Faure(d, base=base, order=order, scramble=False)
    for index in [*INDICES, engine.max_points - 1]:
        digits = (exact.gray_digits if order == "gray" else exact.digits_of)(
            index, base
        )
        images = [
            exact.multiply(exact.pascal_power(j, len(digits)), digits, base)
            for j in range(d)
        ]
        assert_exact(
            point(engine, index), [exact.fraction_of(y, base) for y in images], base
        )


def test_faure_in_three_dimensions_is_in_base_three():
    assert_exact(
        point(skqmc.Faure(3, scramble=False), 3), [Fraction(k, 9) for k in (1, 4, 7)]
    )


def default_matrix(j, base):
    size = max(len(exact.digits_of(2**64, base)) - 1, exact.double_digits(base) + 1)

    def entry(r, c):
        u = exact.splitmix(exact.splitmix(0, j), r * size + c) >> 16
        return (
            (base * u >> 48) if c < r else 1 + ((base - 1) * u >> 48) if c == r else 0
        )

    return [[entry(r, c) for c in range(size)] for r in range(size)]


def test_the_stated_hash_is_splitmix64():
    # The first outputs for the seed 0 of Vigna's splitmix64.c.
    assert [exact.splitmix(0, k) for k in (0, 1)] == [
        0xE220A8397B1DCDAF,
        0x6E789E6AA1B965F4,
    ]


@pytest.mark.parametrize("base", [2, 3, 41, 10007])
@pytest.mark.parametrize("matrices", [None, "tezuka", "own"])
def test_generalized_faure_is_exact(base, matrices):
    d, own = min(base, 4), np.array([[1, 0, 0], [base - 1, 1, 0], [1, 1, base - 1]])
    given = [own] * d if matrices == "own" else matrices
    engine = skqmc.GeneralizedFaure(d, base=base, matrices=given, scramble=False)
    for j in range(d):
        pascal = exact.pascal_power(j, 64)
        if matrices == "own":
            left = np.eye(64, dtype=int)
            left[:3, :3] = own
        else:
            left = (
                list(zip(*pascal, strict=True)) if matrices else default_matrix(j, base)
            )
            left = left[: exact.double_digits(base)]
        for index in INDICES:
            y = exact.multiply(
                left, exact.multiply(pascal, exact.digits_of(index, base), base), base
            )
            assert_exact(point(engine, index)[j], [exact.fraction_of(y, base)], base)


def test_sobol_follows_the_recurrence_of_the_callers_numbers():
    engine = skqmc.Sobol(
        2, direction_numbers=[(11, [1, 3, 7])], order="natural", scramble=False
    )
    assert [point(engine, 2**k)[1] * 2 ** (k + 1) for k in range(6)] == [
        1,
        3,
        7,
        5,
        7,
        43,
    ]
    assert engine.t == 2


def test_sobol_in_natural_order_is_scipys_reordered():
    natural = skqmc.Sobol(7, order="natural", scramble=False).random(256)
    index = np.arange(256)
    assert_array_equal(
        natural[index ^ index >> 1], qmc.Sobol(7, scramble=False).random(256)
    )


def test_sobol_with_64_bits_skips():
    fifth = skqmc.Sobol(2, bits=64, scramble=False).fast_forward(4).random()
    assert fifth.tolist() == [[0.375, 0.375]]


@pytest.mark.parametrize("base", [4, 8, 9, 25, 729])
def test_gray_order_in_a_prime_power_base(base):
    natural, gray = (
        skqmc.Niederreiter(3, base=base, order=o, rng=1) for o in ("natural", "gray")
    )
    for start in (0, base**3 - 50, 2**40):
        for index, x in enumerate(gray.points(start, start + 100), start):
            code = sum(
                g * base**k for k, g in enumerate(exact.gray_digits(index, base))
            )
            assert_array_equal(x, point(natural, code))


@pytest.mark.parametrize("base", [4, 9, 16, 27, 243, 729, 961])
def test_prime_power_points_are_the_matrices_times_the_digits(base):
    from skqmc._algebra.fields import finite_field

    field, engine = finite_field(base), skqmc.Niederreiter(5, base=base, scramble=False)
    for index in [*INDICES[1:], engine.max_points - 1]:
        digits = np.array(exact.digits_of(index, base))[:, None]
        images = field.matmul(engine.generating_matrices(len(digits)), digits)[..., 0]
        assert_exact(
            point(engine, index), [exact.fraction_of(y, base) for y in images], base
        )


@pytest.mark.parametrize("base", [2, 3, 4, 5, 9])
@pytest.mark.parametrize("initial", ["bratley-fox", "hashed"])
def test_niederreiter_keeps_its_bound_on_t(base, initial):
    engine = skqmc.Niederreiter(base + 2, base=base, initial=initial, scramble=False)
    m = engine.t + 2
    assert skqmc.verify_sequence(engine, engine.t, base=base, max_m=m, blocks=2)


def test_niederreiter_chooses_initial_values_by_the_scramble():
    assert skqmc.Niederreiter(3, scramble=False).initial == "bratley-fox"
    assert skqmc.Niederreiter(3, scramble="shift").initial == "hashed"


@pytest.mark.parametrize(
    ("base", "shape"), [(2, (70, 9)), (2, (5, 70)), (3, (4, 6)), (257, (9, 3))]
)
def test_digital_net_is_exact(base, shape):
    matrices = np.random.default_rng(0).integers(base, size=(3, *shape))
    engine = skqmc.DigitalNet(3, matrices=matrices, base=base, scramble=False)
    assert engine.max_points == min(base ** shape[1], 2**64)
    assert_array_equal(engine.generating_matrices(3), matrices[:, :64, :3])
    for index in (0, 1, 77, engine.max_points // 3, engine.max_points - 1):
        images = [
            exact.multiply(m, exact.digits_of(index, base), base) for m in matrices
        ]
        assert_exact(
            point(engine, index), [exact.fraction_of(y, base) for y in images], base
        )


@pytest.mark.parametrize(
    ("base", "modulus", "z"),
    [
        (2, 1033, [1, 800, 839]),
        (2, 2**9, [1, 301]),
        (3, 2 * 81 + 3 + 1, [1, 50]),
        (41, 41**2 + 3, [1, 200]),
    ],
)
def test_polynomial_lattice_is_long_division(base, modulus, z):
    engine = skqmc.PolynomialLattice(
        len(z), modulus=modulus, z=z, base=base, scramble=False
    )
    divisor, count = exact.digits_of(modulus, base)[::-1], exact.double_digits(base)

    def coordinate(index, generator):
        product = np.convolve(
            exact.digits_of(index, base), exact.digits_of(generator, base)
        )
        rest, quotient = [0] * len(divisor) + product[::-1].tolist() + [0] * count, []
        while len(rest) >= len(divisor):
            quotient.append(rest[0] * pow(divisor[0], -1, base) % base)
            rest[: len(divisor)] = [
                a - quotient[-1] * b for a, b in zip(rest, divisor, strict=False)
            ]
            del rest[0]
        return exact.fraction_of(quotient[-count:], base)

    for index in (1, 2, 5, 44, engine.max_points - 1):
        assert_exact(point(engine, index), [coordinate(index, g) for g in z])


@pytest.mark.parametrize(
    ("kind", "base"), [(skqmc.Sobol, 2), (skqmc.Faure, 7), (skqmc.Niederreiter, 4)]
)
@pytest.mark.parametrize(
    "scramble", [False, "shift", "digital-shift", "lms", "permutation", "owen"]
)
@pytest.mark.parametrize("ways", [2, 3])
def test_interlacing_weaves_the_scrambled_components(kind, base, scramble, ways):
    options = {"scramble": scramble, "rng": 3} | ({} if base == 2 else {"base": base})
    components = kind(2 * ways, **options).random(256)
    count = exact.double_digits(base) // ways - 1
    # Unscrambled points lie on edges, so move them inside first.
    digits = exact.leading_digits(components + (0 if scramble else 1e-15), base, count)
    woven = digits.reshape(256, 2, ways, count).swapaxes(2, 3).reshape(256, 2, -1)
    expected = woven @ float(base) ** -np.arange(1, ways * count + 1)
    excess = kind(2, interlace=ways, **options).random(256) - expected
    assert excess.min() > -3e-16
    assert excess.max() < float(base) ** -(ways * count) + 3e-16


@pytest.mark.parametrize(
    ("kind", "d", "options", "message"),
    [
        (skqmc.Sobol, 2, {"bits": 65}, "bits must be at most 64"),
        (skqmc.Sobol, 2, {"order": "grey"}, "order must"),
        (skqmc.Sobol, 2, {"interlace": 0}, "interlace must"),
        (skqmc.Sobol, 20000, {"interlace": 2}, "at most 21201"),
        (skqmc.Sobol, 3, {"direction_numbers": [(3, [1])]}, "2 entries"),
        (skqmc.Sobol, 2, {"direction_numbers": [(5, [1, 1])]}, "irreducible"),
        (skqmc.Sobol, 3, {"direction_numbers": [(3, [1]), (3, [1])]}, "unlike"),
        (skqmc.Sobol, 2, {"direction_numbers": [(7, [1, 2])]}, "odd"),
        (skqmc.Sobol, 2, {"direction_numbers": [(7, [1, 5])]}, "below 2"),
        (skqmc.Sobol, 2, {"direction_numbers": [(7, [1])]}, "2 entries"),
        (skqmc.Faure, 4, {"base": 4}, "such as 5"),
        (skqmc.Faure, 4, {"base": 5, "interlace": 2}, "such as 11"),
        (skqmc.GeneralizedFaure, 1, {"matrices": "faure"}, "tezuka"),
        (
            skqmc.GeneralizedFaure,
            1,
            {"matrices": [[[1, 1], [0, 1]]]},
            "lower triangular",
        ),
        (skqmc.GeneralizedFaure, 1, {"matrices": [[[1, 0], [1, 0]]]}, "invertible"),
        (skqmc.GeneralizedFaure, 1, {"matrices": [[[1, 0]]]}, "square"),
        (skqmc.Niederreiter, 2, {"base": 6}, "prime or a power"),
        (skqmc.Niederreiter, 2, {"base": 2048}, "prime above 1024"),
        (skqmc.Niederreiter, 2, {"initial": "ones"}, "hashed"),
        (skqmc.DigitalNet, 1, {"matrices": [[[2]]]}, "digits 0..1"),
        (skqmc.DigitalNet, 1, {"matrices": [[[np.nan]]]}, "digits 0..1"),
        (skqmc.DigitalNet, 2, {"matrices": [[[1]]]}, "shape"),
        (skqmc.DigitalNet, 2, {"matrices": [[[1]], [[1, 0]]]}, "same shape"),
        (skqmc.PolynomialLattice, 1, {"modulus": 1, "z": [1]}, "modulus must"),
        (skqmc.PolynomialLattice, 1, {"modulus": 11, "z": [8]}, "z must be at most 7"),
        (skqmc.PolynomialLattice, 2, {"modulus": 9, "z": [1, 6]}, "factor 3"),
        (skqmc.PolynomialLattice, 1, {"modulus": 11, "z": [0]}, "factor 11"),
    ],
)
def test_bad_options(kind, d, options, message):
    with pytest.raises(ValueError, match=message):
        kind(d, **options)


@pytest.mark.parametrize(
    "kind", [skqmc.Faure, skqmc.GeneralizedFaure, skqmc.Niederreiter]
)
@pytest.mark.parametrize("interlace", [1, 2])
def test_a_proven_t_of_zero_needs_no_search(kind, interlace):
    assert kind(25, base=53, interlace=interlace).t_value(9) == 0
    small = kind(2, base=5, interlace=interlace)
    searched = skqmc.DigitalNet(2, matrices=small.generating_matrices(22), base=5)
    assert small.t_value(22) == searched.t_value(22) == 0


def test_the_callers_matrices_are_copied():
    matrices = np.eye(3, dtype=np.int8)[None].copy()
    engine = skqmc.DigitalNet(1, matrices=matrices)
    matrices[:] = 0
    assert engine.spawn(1)[0].t_value(3) == 0
