"""Primes, fields and polynomials, against brute force and counting formulas."""

import itertools
import math

import exact
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from skqmc._algebra import polynomials, primes
from skqmc._algebra.fields import finite_field


def test_primes():
    expected = exact.primes(1100)
    assert primes.first_primes(1100).tolist() == expected
    assert [n for n in range(expected[-1] + 1) if primes.is_prime(n)] == expected
    assert primes.first_primes(10_000)[-1] == 104_729
    # A strong pseudoprime to the bases up to 23, and a Mersenne prime.
    assert not primes.is_prime(149491 * 747451 * 34233211)
    assert primes.is_prime(2**61 - 1)


def test_factors_roots_and_digit_counts():
    for n in range(1, 300):
        factors = primes.factorize(n)
        assert math.prod(p**e for p, e in factors.items()) == n
        assert set(factors) <= set(exact.primes(62))
    for p in exact.primes(30):
        assert len({pow(primes.primitive_root(p), k, p) for k in range(p)}) == p - 1
    for base, k in itertools.product((2, 3, 10, 10007), (1, 5, 15, 64)):
        assert [primes.digit_count(base, base**k + e) for e in (-1, 0)] == [k - 1, k]


@pytest.mark.parametrize("q", [2, 3, 4, 8, 9, 11, 13, 16, 25, 27, 49])
def test_field_axioms(q):
    field = finite_field(q)
    a, b, c = np.indices((q, q, q))
    add, times = field.add, field.multiply
    assert_array_equal(times(a, add(b, c)), add(times(a, b), times(a, c)))
    assert_array_equal(times(a, times(b, c)), times(times(b, a), c))
    assert_array_equal(field.subtract(add(a, b), b), a)
    assert_array_equal(times(a[1:], field.invert(a[1:])), 1)


@pytest.mark.parametrize(
    ("q", "t", "power", "value"), [(4, 2, 2, 3), (8, 2, 4, 3), (9, 3, 3, 2)]
)
def test_the_fields_moduli(q, t, power, value):
    """t^2 = t + 1 in GF(4), t^3 = t + 1 in GF(8), and t^2 = -1 in GF(9)."""
    assert finite_field(q).multiply(t, power) == value


@pytest.mark.parametrize("q", [2, 9, 181, 191, 256, 961, 32749])
def test_matmul_is_a_sum_of_products(q):
    field, rng = finite_field(q), np.random.default_rng(q)
    a, b = rng.integers(q, size=(2, 3, 64)), rng.integers(q, size=(2, 64, 5))
    expected = 0
    for k in range(64):
        expected = field.add(expected, field.multiply(a[..., k, None], b[:, None, k]))
    assert_array_equal(field.matmul(a, b), expected)


@pytest.mark.parametrize(("q", "degree"), [(2, 9), (3, 5), (4, 4), (9, 3), (31, 2)])
def test_irreducible_polynomials_are_those_that_are_no_product(q, degree):
    field = finite_field(q)

    def monic(k):
        return polynomials.from_integers(range(q**k, 2 * q**k), q, k + 1)

    expected = []
    for n in range(1, degree + 1):
        products = set()
        for k in range(1, n // 2 + 1):
            a, b = (
                np.repeat(monic(k), q ** (n - k), 0),
                np.tile(monic(n - k), (q**k, 1)),
            )
            products |= set(polynomials.multiply(field, a, b) @ q ** np.arange(n + 1))
        expected += sorted(set(range(q**n, 2 * q**n)) - products)
    for count in (len(expected), len(expected) // 2):
        batches = polynomials.irreducible_polynomials(q, count)
        found = [p for batch in batches for p in batch @ q ** np.arange(batch.shape[1])]
        assert found == expected[:count]
    if q == 2:
        assert list(filter(polynomials.is_irreducible_binary, range(1024))) == expected


def test_gauss_count_of_irreducible_polynomials():
    counts = [len(batch) for batch in polynomials.irreducible_polynomials(2, 10_000)]
    for n in range(1, len(counts)):
        assert sum(k * counts[k - 1] for k in range(1, n + 1) if n % k == 0) == 2**n
