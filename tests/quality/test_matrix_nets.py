import json
import math
from pathlib import Path

import numpy as np
import pytest

import skqmc
from skqmc._algebra.fields import finite_field
from skqmc._quality.matrix_nets import t_value_of_matrices

TABLES = json.loads((Path(__file__).parents[1] / "data/t_values.json").read_text())

ENGINES = {
    "Sobol": (lambda **k: skqmc.Sobol(5, **k), 9),
    "interlaced Sobol": (lambda **k: skqmc.Sobol(2, interlace=2, **k), 8),
    "Faure": (lambda **k: skqmc.Faure(3, order="gray", **k), 5),
    "GeneralizedFaure": (lambda **k: skqmc.GeneralizedFaure(4, **k), 4),
    "Tezuka": (lambda **k: skqmc.GeneralizedFaure(3, matrices="tezuka", **k), 5),
    "Niederreiter 2": (lambda **k: skqmc.Niederreiter(4, **k), 9),
    "Niederreiter 3": (lambda **k: skqmc.Niederreiter(5, base=3, **k), 6),
    "Niederreiter 4": (lambda **k: skqmc.Niederreiter(6, base=4, **k), 4),
    "Niederreiter 9": (lambda **k: skqmc.Niederreiter(10, base=9, **k), 3),
    "PolynomialLattice": (
        lambda **k: skqmc.PolynomialLattice(3, modulus=283, z=[1, 196, 157], **k),
        8,
    ),
}


def net_points(matrices, base):
    """Multiply out the digital net, and take the middle of each point's cell."""
    field, (d, rows, m) = finite_field(base), matrices.shape
    digits = np.zeros((base**m, d, rows), int)
    for column in range(m):
        index_digit = np.arange(base**m)[:, None, None] // base**column % base
        digits = field.add(digits, field.multiply(index_digit, matrices[..., column]))
    return digits @ float(base) ** -np.arange(1, rows + 1) + 0.5 / base ** max(rows, m)


@pytest.mark.parametrize("d", TABLES["sobol"])
def test_sobol_table(d):
    engine = skqmc.Sobol(int(d), scramble=False)
    assert [engine.t_value(m) for m in range(1, 17)] == TABLES["sobol"][d]
    assert engine.t >= max(TABLES["sobol"][d])


def test_larger_sobol_nets():
    assert skqmc.Sobol(10, rng=1).t_value(15) == 9  # From LatNet Builder.
    assert skqmc.Sobol(20, rng=1).t_value(20) == 14


@pytest.mark.parametrize("base", TABLES["niederreiter"])
def test_niederreiter_table(base):
    for d in (2, 3, 4, 7, 15, 56):
        t = TABLES["niederreiter"][base][d - 1]
        engine = skqmc.Niederreiter(d, base=int(base), scramble=False)
        assert engine.t == t
        if d <= 7:
            assert engine.t_value(t + 3) <= t


def test_sobols_bound_is_the_sum_of_the_degrees():
    degrees = [1, 1, 2, 3, 3, 4, 4, 5]
    assert skqmc.Sobol(8).t == sum(degree - 1 for degree in degrees)


@pytest.mark.parametrize("d", [2, 3, 7, 12])
def test_faure_nets_are_perfect(d):
    engine = skqmc.Faure(d, rng=1)
    pascal = engine.generating_matrices(6)
    assert (
        engine.t == engine.t_value(6) == t_value_of_matrices(pascal, engine.base) == 0
    )


@pytest.mark.parametrize(
    ("base", "m"), [(2, 7), (3, 4), (4, 4), (5, 3), (8, 3), (9, 3), (25, 2), (37, 2)]
)
def test_random_matrices_agree_with_counting(base, m):
    rng, seen = np.random.default_rng(base), set()
    for d in (1, 2, 3, 5) * 2:
        for rows in (m - 1, m, m + 2):
            matrices = rng.integers(base, size=(d, rows, m))
            t = skqmc.t_value(net_points(matrices, base), base=base)
            assert t_value_of_matrices(matrices, base) == t
            seen.add(t)
    assert len(seen) > 1


@pytest.mark.parametrize(("base", "m"), [(2, 64), (2, 70), (65521, 9)])
def test_widest_rows_and_largest_digits(base, m):
    pascal = np.array([[math.comb(c, r) % base for c in range(m)] for r in range(m)])
    matrices = np.array([np.eye(m, dtype=int), pascal]) * (base - 1) % base
    assert t_value_of_matrices(matrices, base) == 0
    matrices[1, 2] = matrices[0, 3]
    assert t_value_of_matrices(matrices, base) == m - 6


def test_degenerate_matrices():
    assert t_value_of_matrices(np.zeros((3, 4, 0), int), 2) == 0
    assert t_value_of_matrices(np.zeros((3, 0, 4), int), 3) == 4
    with pytest.raises(ValueError, match="digits from 0 to 3"):
        t_value_of_matrices(np.full((1, 2, 2), 4), 4)


def test_hopeless_search_says_what_is_proved():
    matrices = skqmc.Faure(50, scramble=False).generating_matrices(10)
    with pytest.raises(ValueError, match=r"t <= \d is proved"):
        t_value_of_matrices(matrices, 53, max_work=1e7)


@pytest.mark.parametrize(
    "scramble", [False, True, "digital-shift", "lms", "permutation", "owen"]
)
@pytest.mark.parametrize("name", ENGINES)
def test_every_digital_scramble_keeps_t(name, scramble):
    build, m = ENGINES[name]
    engine = build(scramble=scramble, rng=1)
    options = {"initial": "hashed"} if scramble and "Niederreiter" in name else {}
    t = build(scramble=False, **options).t_value(m)
    points = engine.points(0, engine.base**m)
    assert engine.t_value(m) == skqmc.t_value(points, base=engine.base) == t
    assert engine.t_value(m, dims=[1, 0]) == skqmc.t_value(
        points[:, :2], base=engine.base
    )
    if engine.t is not None:
        assert t <= engine.t
        if engine.t < m:
            assert skqmc.verify_sequence(engine, engine.t, base=engine.base, max_m=m)


class TestPropertyA:
    @pytest.mark.parametrize("prime", [False, True])
    @pytest.mark.parametrize(("base", "d"), [(2, 4), (3, 3), (4, 2), (9, 1)])
    def test_agrees_with_counting(self, base, d, prime):
        rng, digits, seen = np.random.default_rng(0), 1 + prime, set()
        for _ in range(25):
            matrices = rng.integers(base, size=(d, 2, digits * d))
            cells = np.floor(net_points(matrices, base) * base**digits)
            holds = len(np.unique(cells, axis=0)) == len(cells)
            engine = skqmc.DigitalNet(d, matrices=matrices, base=base, rng=1)
            assert skqmc.property_a(engine, prime=prime) is holds
            seen.add(holds)
        assert seen == {False, True}

    def test_joe_and_kuo_ensured_it_to_dimension_1111(self):
        for d in (1, 2, 50, 1111):
            assert skqmc.property_a(skqmc.Sobol(d, rng=1))
        assert not skqmc.property_a(skqmc.Sobol(1112, scramble=False))

    def test_faure_has_both(self):
        for d in (3, 30):
            assert skqmc.property_a(skqmc.Faure(d))
            assert skqmc.property_a(skqmc.Faure(d), prime=True)

    def test_bad_arguments(self):
        with pytest.raises(TypeError, match="digital engine"):
            skqmc.property_a(skqmc.Halton(2))
        short = skqmc.DigitalNet(2, matrices=np.ones((2, 3, 3), int))
        with pytest.raises(ValueError, match=r"must reach 2\*\*4 points"):
            skqmc.property_a(short, prime=True)
        with pytest.raises(ValueError, match="max_work"):
            skqmc.property_a(skqmc.Sobol(100), max_work=10)
