"""Prime numbers and factorization."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

# Miller-Rabin with the first twelve primes makes no mistake below 2^64.
_WITNESSES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37)


@lru_cache(maxsize=8)
def _sieve(limit: int) -> NDArray[np.int64]:
    prime = np.ones(limit, dtype=bool)
    prime[:2] = False
    for p in range(2, math.isqrt(limit) + 1):
        if prime[p]:
            prime[p * p :: p] = False
    primes = np.flatnonzero(prime).astype(np.int64)
    primes.flags.writeable = False
    return primes


def first_primes(count: int) -> NDArray[np.int64]:
    """Return the first `count` primes, as a read-only array."""
    limit = 1 << 13
    while len(primes := _sieve(limit)) < count:
        limit *= 4
    return primes[:count]


def is_prime(n: int) -> bool:
    """Decide whether `n`, below 2^64, is prime."""
    if n < 2 or any(n % p == 0 for p in _WITNESSES):
        return n in _WITNESSES
    if n < 41**2:
        return True
    twos = ((n - 1) & (1 - n)).bit_length() - 1
    odd = (n - 1) >> twos
    return all(
        pow(a, odd, n) == 1 or any(pow(a, odd << k, n) == n - 1 for k in range(twos))
        for a in _WITNESSES
    )


def next_prime(n: int) -> int:
    """Return the smallest prime that is at least `n`."""
    while not is_prime(n):
        n += 1
    return n


def factorize(n: int) -> dict[int, int]:
    """Map each prime factor of `n` to its exponent, by trial division."""
    factors: dict[int, int] = {}
    p = 2
    while p * p <= n:
        while n % p == 0:
            factors[p] = factors.get(p, 0) + 1
            n //= p
        p += 1 if p == 2 else 2
    if n > 1:
        factors[n] = 1
    return factors


def primitive_root(p: int) -> int:
    """Return the smallest generator of the units modulo the prime `p`."""
    exponents = [(p - 1) // factor for factor in factorize(p - 1)]
    return next(g for g in range(1, p) if all(pow(g, e, p) != 1 for e in exponents))


def digit_count(base: int, limit: int) -> int:
    """Return the largest k with ``base**k <= limit``."""
    k = int(math.log(limit, base)) + 1
    while base**k > limit:
        k -= 1
    return k
