"""The constructions in exact arithmetic, written straight from their definitions."""

import csv
import math
from fractions import Fraction
from pathlib import Path

import numpy as np

DATA = Path(__file__).parent / "data"
# Around the ends of the kernels' tables and words, and far out.
INDICES = [0, 1, 2, 3, 7, 125, 511, 512, 4099, 2**32 - 1, 2**32 + 5, 10**12, 2**40]


def read_table(name):
    with (DATA / name).open() as stream:
        return list(csv.DictReader(stream))


def coordinates(row, prefix="x", kind=float):
    return [kind(value) for key, value in row.items() if key.startswith(prefix)]


def point(engine, index):
    return engine.points(index, index + 1)[0]


def primes(count):
    found, n = [], 1
    while len(found) < count:
        n += 1
        if all(n % p for p in found):
            found.append(n)
    return found


def digits_of(number, base):
    digits = []
    while number:
        number, digit = divmod(number, base)
        digits.append(digit)
    return digits


def fraction_of(digits, base):
    return sum(Fraction(int(a), base ** (k + 1)) for k, a in enumerate(digits))


def leading_digits(x, base, count):
    """The first digits of each coordinate of points that lie on no cell's edge."""
    cells = np.floor(x * float(base**count)).astype(np.int64)
    return cells[..., None] // base ** np.arange(count - 1, -1, -1) % base


def double_digits(base):
    return len(digits_of(2**53, base)) - 1


def radical_inverse(index, base, permutation=None):
    digits = digits_of(index, base)
    return fraction_of(
        [permutation[a] for a in digits] if permutation else digits, base
    )


def gray_digits(index, base):
    digits = digits_of(index, base)
    return [(a - b) % base for a, b in zip(digits, [*digits[1:], 0], strict=False)]


def multiply(matrix, digits, prime):
    return [
        sum(int(c) * a for c, a in zip(row, digits, strict=False)) % prime
        for row in matrix
    ]


def pascal_power(j, size):
    return [
        [math.comb(c, r) * j ** (c - r) if c >= r else 0 for c in range(size)]
        for r in range(size)
    ]


def splitmix(seed, k):
    x = (seed + (k + 1) * 0x9E3779B97F4A7C15) % 2**64
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    x = (x ^ x >> 27) * 0x94D049BB133111EB % 2**64
    return x ^ x >> 31


def assert_exact(points, expected, base=None):
    """Values whose digits a double holds are correctly rounded; others are close."""
    for x, value in zip(np.ravel(points), expected, strict=True):
        if (
            base is None
            or base ** double_digits(base) % Fraction(value).denominator == 0
        ):
            assert x == float(value)
        else:
            assert abs(Fraction(x) - value) < 3.5 * 2**-53
