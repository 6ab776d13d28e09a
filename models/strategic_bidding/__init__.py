"""A producer that offers prices or quantities into a DC power flow, and earns nodal prices."""

from .case import Case
from .costs import PiecewiseLinear, Polynomial
from .model import Market, build
from .network import Bus, DcLine, Generator, Line, Network
from .profiles import DAY
from .reading import read_network
from .study import Clearing, Study, StudyInterrupted, run_study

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
