"""Integration and what builds on it."""

__all__: list[str] = []
