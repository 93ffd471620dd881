"""Primes, finite fields and polynomials."""
