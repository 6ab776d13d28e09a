"""The lines that a planner should build, given how the market will use them (Garces and others)."""

from ..networks import DAY, read_network
from ..networks.studies import StudyInterrupted
from .candidates import Candidate, duplicates, read_candidates
from .case import Case
from .model import Expansion, build
from .study import Plan, Study, congested_lines, run_study

__all__ = [
    "DAY",
    "Candidate",
    "Case",
    "Expansion",
    "Plan",
    "Study",
    "StudyInterrupted",
    "build",
    "congested_lines",
    "duplicates",
    "read_candidates",
    "read_network",
    "run_study",
]
