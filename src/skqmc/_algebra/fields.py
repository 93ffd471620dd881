"""Finite fields, with arithmetic on arrays of digits.

In GF(p^e) the element sum c_i t^i is the digit sum c_i p^i, and products are
reduced by the smallest monic irreducible polynomial of degree e over GF(p).
"""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._checks import check_integer
from .primes import factorize

Digits = NDArray[np.integer[Any]]

MAX_PRIME = 1 << 16
MAX_PRIME_POWER = 1 << 10


def to_digits(numbers: ArrayLike, base: int, count: int) -> Digits:
    """Return `count` digits of each number on a new last axis, the lowest first."""
    return np.asarray(numbers)[..., None] // base ** np.arange(count) % base


class FiniteField:
    """The integers modulo a prime. Operations broadcast, and return signed digits."""

    def __init__(self, order: int) -> None:
        self.order = self.characteristic = order
        self.degree = 1
        # The narrowest type that holds a product, since NumPy's time goes by bytes.
        self.dtype = np.min_scalar_type(-(order**2))

    def _reduce(self, a: Digits) -> Digits:
        # NumPy vectorizes floor division by a scalar, but not the remainder.
        return a - a // self.order * self.order

    def add(self, a: ArrayLike, b: ArrayLike) -> Digits:
        return self._reduce(np.add(a, b, dtype=self.dtype, casting="unsafe"))

    def negate(self, a: ArrayLike) -> Digits:
        return self._reduce(np.negative(a, dtype=self.dtype, casting="unsafe"))

    def subtract(self, a: ArrayLike, b: ArrayLike) -> Digits:
        return self.add(a, self.negate(b))

    def multiply(self, a: ArrayLike, b: ArrayLike) -> Digits:
        return self._reduce(np.multiply(a, b, dtype=self.dtype, casting="unsafe"))

    def invert(self, a: ArrayLike) -> Digits:
        """Return a^(q-2), which is 1/a for every `a` but 0."""
        result = np.ones_like(a, dtype=self.dtype)
        for bit in f"{self.order - 2:b}":
            result = self.multiply(result, result)
            if bit == "1":
                result = self.multiply(result, a)
        return result

    def sum(self, a: Digits, axis: int) -> Digits:
        return self._reduce(a.sum(axis, dtype=np.int64)).astype(self.dtype)

    def matmul(self, a: Digits, b: Digits) -> Digits:
        # Sums of products of digits are exact in doubles, where BLAS does the work.
        product = a.astype(np.float64) @ b.astype(np.float64)
        return self._reduce(product.astype(np.int64)).astype(self.dtype)


class ExtensionField(FiniteField):
    """GF(p^e) for e > 1, by tables."""

    def __init__(self, characteristic: int, degree: int) -> None:
        self.order = q = characteristic**degree
        self.characteristic = p = characteristic
        self.degree = degree
        self.dtype = np.dtype(np.int16)
        digits = to_digits(np.arange(q), p, degree)
        self._sums = np.zeros((q, q), self.dtype)
        for i, column in enumerate(digits.T.astype(self.dtype)):
            self._sums += (column[:, None] + column) % p * p**i
        self._negatives = self._sums.argmin(axis=1).astype(self.dtype)
        # The modulus is irreducible exactly when no product of units is zero.
        tables = (self._product_table(digits, modulus) for modulus in digits)
        self._products = next(table for table in tables if table[1:, 1:].all())
        # Single precision holds any sum of up to 2^24 / (e p^2) products exactly.
        self._digits = digits.astype(np.float32)
        self._actions = self._digits[self._products[:, p ** np.arange(degree)]]

    def _product_table(self, digits: Digits, modulus: Digits) -> Digits:
        """Multiply all pairs modulo t^e + `modulus`."""
        p = self.characteristic
        places = p ** np.arange(self.degree)
        table = np.zeros((1, self.order), self.dtype)
        for _ in range(self.degree):
            multiples = np.arange(p)[:, None, None] * digits % p @ places
            table = self._sums[multiples[:, None], table].reshape(-1, self.order)
            raised = np.pad(digits[:, :-1], ((0, 0), (1, 0)))
            digits = (raised - digits[:, -1:] * modulus) % p
        return table

    def _look_up(self, table: Digits, a: ArrayLike, b: ArrayLike) -> Digits:
        return table.take(np.asarray(a, np.intp) * self.order + np.asarray(b, np.intp))

    def add(self, a: ArrayLike, b: ArrayLike) -> Digits:
        if self.characteristic == 2:
            return np.bitwise_xor(a, b, dtype=self.dtype, casting="unsafe")
        return self._look_up(self._sums, a, b)

    def negate(self, a: ArrayLike) -> Digits:
        return self._negatives[np.asarray(a)]

    def multiply(self, a: ArrayLike, b: ArrayLike) -> Digits:
        return self._look_up(self._products, a, b)

    def sum(self, a: Digits, axis: int) -> Digits:
        total, *terms = np.moveaxis(a, axis, 0)
        for term in terms:
            total = self.add(total, term)
        return total

    def matmul(self, a: Digits, b: Digits) -> Digits:
        # Over GF(p), each entry of b is a matrix that acts on the digits of a's.
        p, e = self.characteristic, self.degree
        *_, inner, columns = b.shape
        left = self._digits.take(a, axis=0).reshape(*a.shape[:-1], inner * e)
        right = self._actions.take(b, axis=0).swapaxes(-3, -2)
        right = right.reshape(*b.shape[:-2], inner * e, columns * e)
        sums = left @ right
        sums -= p * np.floor(sums / p)
        places = (p ** np.arange(e)).astype(np.float32)
        product = (sums.reshape(-1, e) @ places).astype(self.dtype)
        return product.reshape(*sums.shape[:-1], columns)


@lru_cache(maxsize=32, typed=True)
def finite_field(base: int) -> FiniteField:
    """Return the field with `base` elements, or say why there is none."""
    base = check_integer("base", base, 2, MAX_PRIME)
    (p, degree), *others = factorize(base).items()
    if others:
        raise ValueError(
            f"base must be a prime or a power of one, such as 2, 3, 4, 5, 7, 8 or 9; "
            f"got {base}."
        )
    if degree == 1:
        return FiniteField(p)
    if base > MAX_PRIME_POWER:
        raise ValueError(f"base must be prime above {MAX_PRIME_POWER}; got {base}.")
    return ExtensionField(p, degree)
