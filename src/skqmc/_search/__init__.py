"""Searches for good lattices."""

from .component_by_component import CBCResult, cbc
from .korobov import KorobovResult, korobov_search

__all__ = ["CBCResult", "KorobovResult", "cbc", "korobov_search"]
