"""Transmission networks for any model: their data, their costs, and their MATPOWER files."""

from .costs import Cost, PiecewiseLinear, Polynomial
from .curves import Curves, curves_of
from .flows import declare_angles, declare_dc_lines, declare_power_flow
from .network import Bus, DcLine, Generator, Line, Network
from .profiles import DAY
from .reading import read_network

__all__ = [
    "DAY",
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
    "declare_angles",
    "declare_dc_lines",
    "declare_power_flow",
    "read_network",
]
