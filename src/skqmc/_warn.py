"""Warnings that point at the user's code."""

import sys
import warnings
from typing import Any


def warn_caller(message: str, category: type[Warning]) -> None:
    """Warn, naming the first line outside this package."""
    frame: Any = sys._getframe()
    level = 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("skqmc."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
