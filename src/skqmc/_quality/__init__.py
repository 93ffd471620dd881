"""Measures of how good a point set is."""

from .matrix_nets import property_a
from .nets import NetCheck, t_value, verify_net, verify_sequence

__all__ = ["NetCheck", "property_a", "t_value", "verify_net", "verify_sequence"]
