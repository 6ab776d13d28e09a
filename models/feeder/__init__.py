"""A distribution market on a radial feeder, and an owner who is large enough to move its prices."""

from ..networks.studies import StudyInterrupted
from ..storage import Battery
from .case import Case, Plant
from .grid import Branch, Feeder, Node, Source
from .model import Market, build
from .reading import read_feeder
from .study import Outcome, Study, outcome_of, run_study

__all__ = [
    "Battery",
    "Branch",
    "Case",
    "Feeder",
    "Market",
    "Node",
    "Outcome",
    "Plant",
    "Source",
    "Study",
    "StudyInterrupted",
    "build",
    "outcome_of",
    "read_feeder",
    "run_study",
]
