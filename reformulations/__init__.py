"""The mathematics, on sparse arrays: a bilevel problem goes in, a single-level program comes out.

The names below are what a new way to enforce complementarity needs.
"""

from .complementarity.big_m import BigM, with_big_m
from .complementarity.indicator import Indicator
from .complementarity.sos1 import SOS1, with_sos1
from .complementarity.strong_duality import StrongDuality
from .problem.names import Names
from .problem.program import Program
from .problem.quadratic import Quadratic
from .problem.system import KKTSystem, Method, Pairs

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
