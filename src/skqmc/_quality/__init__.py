"""Measures of how good a point set is."""

from .discrepancies import discrepancy, expected_discrepancy, star_discrepancy_bounds
from .error_bounds import halton_star_bound, koksma_hlawka_bound, net_star_bound
from .lattice_merit import p_alpha
from .lq import LqDiscrepancyResult, lq_discrepancy
from .matrix_nets import property_a
from .nets import NetCheck, t_value, verify_net, verify_sequence

__all__ = [
    "LqDiscrepancyResult",
    "NetCheck",
    "discrepancy",
    "expected_discrepancy",
    "halton_star_bound",
    "koksma_hlawka_bound",
    "lq_discrepancy",
    "net_star_bound",
    "p_alpha",
    "property_a",
    "star_discrepancy_bounds",
    "t_value",
    "verify_net",
    "verify_sequence",
]
