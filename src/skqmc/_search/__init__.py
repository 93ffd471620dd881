"""Searches for good lattices."""

__all__: list[str] = []
