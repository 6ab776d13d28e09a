"""The lines whose loss sheds the most load (Salmeron, Wood and Baldick; Arroyo)."""

from ..networks import read_network
from ..networks.studies import StudyInterrupted
from .case import Case
from .model import Attack, build
from .study import Outage, Study, run_study

__all__ = [
    "Attack",
    "Case",
    "Outage",
    "Study",
    "StudyInterrupted",
    "build",
    "read_network",
    "run_study",
]
