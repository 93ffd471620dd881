"""Integration and what builds on it."""

from .anova import EffectiveDimensionResult, effective_dimension
from .integration import ConvergenceWarning, integrate
from .lazy import to_dask
from .results import Estimate, IntegrationResult, Interval

__all__ = [
    "ConvergenceWarning",
    "EffectiveDimensionResult",
    "Estimate",
    "IntegrationResult",
    "Interval",
    "effective_dimension",
    "integrate",
    "to_dask",
]
