"""A producer that offers prices or quantities into a DC power flow, and earns nodal prices."""

from .case import Case
from .costs import PiecewiseLinear, Polynomial
from .model import Market, build
from .network import Bus, Generator, Line, Network
from .reading import read_network

__all__ = [
    "Bus",
    "Case",
    "Generator",
    "Line",
    "Market",
    "Network",
    "PiecewiseLinear",
    "Polynomial",
    "build",
    "read_network",
]
