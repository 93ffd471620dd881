"""The community's text files of lattices and digital nets."""

from .loading import load
from .saving import save

__all__ = ["load", "save"]
