"""The engines: one base class, and a short file for each family."""

from .base import BalanceWarning, Engine
from .digital import DigitalEngine
from .digital_net import DigitalNet
from .faure import Faure, GeneralizedFaure
from .halton import Halton, VanDerCorput
from .halton_variants import (
    BraatenWellerHalton,
    LeapedHalton,
    ReverseHalton,
    ReverseRadixHalton,
)
from .hammersley import Hammersley
from .korobov import FibonacciLattice, KorobovLattice
from .kronecker import Kronecker
from .lattice import Lattice
from .niederreiter import Niederreiter
from .polynomial_lattice import PolynomialLattice
from .sobol import Sobol

__all__ = [
    "BalanceWarning",
    "BraatenWellerHalton",
    "DigitalEngine",
    "DigitalNet",
    "Engine",
    "Faure",
    "FibonacciLattice",
    "GeneralizedFaure",
    "Halton",
    "Hammersley",
    "KorobovLattice",
    "Kronecker",
    "Lattice",
    "LeapedHalton",
    "Niederreiter",
    "PolynomialLattice",
    "ReverseHalton",
    "ReverseRadixHalton",
    "Sobol",
    "VanDerCorput",
]
