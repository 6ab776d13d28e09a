"""A producer that offers prices or quantities into a DC power flow, and earns nodal prices."""

from ..networks import (
    DAY,
    Bus,
    DcLine,
    Generator,
    Line,
    Network,
    PiecewiseLinear,
    Polynomial,
    read_network,
)
from ..networks.studies import StudyInterrupted
from .case import Case
from .model import Market, build
from .study import Clearing, Study, run_study

__all__ = [
    "DAY",
    "Bus",
    "Case",
    "Clearing",
    "DcLine",
    "Generator",
    "Line",
    "Market",
    "Network",
    "PiecewiseLinear",
    "Polynomial",
    "Study",
    "StudyInterrupted",
    "build",
    "read_network",
    "run_study",
]
