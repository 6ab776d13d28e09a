"""Transmission networks for any model: their data, their costs, and their MATPOWER files."""

from .costs import Cost, PiecewiseLinear, Polynomial
from .curves import Curves, curves_of
from .network import Bus, DcLine, Generator, Line, Network
from .reading import read_network

__all__ = [
    "Bus",
    "Cost",
    "Curves",
    "DcLine",
    "Generator",
    "Line",
    "Network",
    "PiecewiseLinear",
    "Polynomial",
    "curves_of",
    "read_network",
]
