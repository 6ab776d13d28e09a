"""The mathematics, on sparse arrays: a bilevel problem goes in, a single-level program comes out.

The names below are what a new way to enforce complementarity needs.
"""

from .big_m import BigM, with_big_m
from .indicator import Indicator
from .names import Names
from .program import Program
from .quadratic import Quadratic
from .sos1 import SOS1, with_sos1
from .strong_duality import StrongDuality
from .system import KKTSystem, Method, Pairs

__all__ = [
    "SOS1",
    "BigM",
    "Indicator",
    "KKTSystem",
    "Method",
    "Names",
    "Pairs",
    "Program",
    "Quadratic",
    "StrongDuality",
    "with_big_m",
    "with_sos1",
]
