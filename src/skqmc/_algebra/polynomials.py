"""Polynomials over a finite field, many at a time.

A batch is an array of coefficients, one polynomial a row, the constant term first.
As an integer, sum a_i x^i over GF(q) is sum a_i q^i.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from .fields import Digits, FiniteField, finite_field, to_digits


def from_integers(numbers: Sequence[int], base: int, length: int) -> Digits:
    """Return `length` coefficients of each polynomial, however large the integers."""
    places = np.array([base**i for i in range(length)], dtype=object)
    return (np.array(numbers, dtype=object)[:, None] // places % base).astype(np.int64)


def degrees(batch: Digits) -> NDArray[np.int64]:
    """Return each polynomial's degree, and -1 for zero."""
    return ((batch != 0) * np.arange(1, batch.shape[-1] + 1)).max(axis=-1) - 1


def multiply(field: FiniteField, a: Digits, b: Digits) -> Digits:
    """Multiply two batches row by row."""
    product = np.zeros((len(a), a.shape[1] + b.shape[1] - 1), field.dtype)
    for i in range(b.shape[1]):
        window = product[:, i : i + a.shape[1]]
        window[:] = field.add(window, field.multiply(a, b[:, i, None]))
    return product


def laurent_digits(
    field: FiniteField, numerators: Digits, modulus: Digits, count: int
) -> Digits:
    """Return the coefficients of 1/x .. 1/x^count in each numerator / modulus."""
    scale = field.invert(modulus[-1])
    remainder = np.pad(numerators, ((0, 0), (1, 0)))
    expansion = np.empty((len(numerators), count), field.dtype)
    for place in range(count):
        expansion[:, place] = digit = field.multiply(remainder[:, -1], scale)
        remainder = field.subtract(remainder, field.multiply(digit[:, None], modulus))
        remainder = np.roll(remainder, 1, axis=1)
    return expansion


def greatest_common_divisors(field: FiniteField, a: Digits, b: Digits) -> Digits:
    """Run Euclid's algorithm row by row, on two batches of the same shape."""
    rows, places = np.arange(len(a))[:, None], np.arange(a.shape[1])
    while True:
        swap = (degrees(a) < degrees(b))[:, None]
        a, b = np.where(swap, b, a), np.where(swap, a, b)
        if not b.any():
            return a
        high, low = degrees(a)[:, None], degrees(b)[:, None]
        factor = field.multiply(a[rows, high], field.invert(b[rows, low]))
        raised = b[rows, (places - (high - low)) % len(places)]
        a = field.subtract(a, field.multiply(factor, raised))


def is_irreducible_binary(polynomial: int) -> bool:
    """Decide irreducibility over GF(2): no x^(2^k) - x up to half the degree shares
    a factor with the polynomial."""

    def remainder(a: int, b: int) -> int:
        while (gap := a.bit_length() - b.bit_length()) >= 0:
            a ^= b << gap
        return a

    power = 2
    for _ in range((polynomial.bit_length() - 1) // 2):
        # Squaring spreads the bits out, as reading them in base 4 does.
        power = remainder(int(f"{power:b}", 4), polynomial)
        a, b = polynomial, power ^ 2
        while b:
            a, b = b, remainder(a, b)
        if a != 1:
            return False
    return polynomial > 1


def _sieve(field: FiniteField, lower: list[Digits], degree: int, size: int) -> Digits:
    """Return the irreducible ones among the first `size` monic polynomials."""
    q = field.order
    irreducible = np.ones(size, dtype=bool)
    for k, divisors in enumerate(lower[: degree // 2], start=1):
        # For each divisor of degree k, each choice of the terms from x^k up has just
        # one choice of lower terms that makes a multiple.
        uppers = np.arange(-(-size // q**k))
        upper_terms = to_digits(uppers + q ** (degree - k), q, degree - k + 1)
        residues = np.empty((len(divisors), degree - k + 1, k), field.dtype)
        residues[:, 0] = divisors[:, :k]
        for i in range(1, degree - k + 1):
            previous = residues[:, i - 1]
            carried = field.multiply(previous[:, -1:], divisors[:, :k])
            raised = np.pad(previous[:, :-1], ((0, 0), (1, 0)))
            residues[:, i] = field.subtract(raised, carried)
        lower_terms = field.matmul(upper_terms, residues)
        multiples = uppers * q**k + lower_terms @ q ** np.arange(k)
        irreducible[multiples[multiples < size]] = False
    found = np.flatnonzero(irreducible) + q**degree
    return to_digits(found, q, degree + 1).astype(field.dtype)


@lru_cache(maxsize=16)
def irreducible_polynomials(base: int, count: int) -> tuple[Digits, ...]:
    """Return the first `count` monic irreducible polynomials, in increasing order as
    integers. There is one batch for each degree, starting with degree 1."""
    field = finite_field(base)
    batches: list[Digits] = []
    while count:
        degree = len(batches) + 1
        # About one in `degree` is irreducible.
        size = min(base**degree, count * degree + 64)
        batch = _sieve(field, batches, degree, size)
        while len(batch) < count and size < base**degree:
            size = min(base**degree, 2 * size)
            batch = _sieve(field, batches, degree, size)
        batches.append(batch[:count])
        count -= len(batches[-1])
    return tuple(batches)
