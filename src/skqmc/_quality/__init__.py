"""Measures of how good a point set is."""

__all__: list[str] = []
