"""What it takes to write a strategy of your own, and to try it on a model."""

import time
from collections.abc import Iterable
from typing import Any

from .model import Model
from .result import Result, result_of
from .solving.entry import filled
from .solving.exact.kkt_search import KKTSearch
from .solving.game import Game
from .solving.options import Options
from .solving.plan import Step
from .solving.strategy import (
    Bound,
    Candidate,
    Decision,
    Dissent,
    Finding,
    Incumbent,
    Note,
    Setback,
    Strategy,
    SuspectedRay,
    Trust,
)
from .solving.structure import Structure

__all__ = [
    "Bound",
    "Candidate",
    "Decision",
    "Dissent",
    "Finding",
    "Game",
    "Incumbent",
    "KKTSearch",
    "Note",
    "Setback",
    "Step",
    "Strategy",
    "Structure",
    "SuspectedRay",
    "Trust",
    "solve_with",
]


def solve_with(model: Model, steps: Iterable[Step], **options: Any) -> Result:
    """Solve by these steps in place of the plan. `options` are those of `Model.solve`."""
    started, transcript = time.monotonic(), model._transcript()
    reached = filled(transcript.problem, Options.parse(**options), started, steps=list(steps))
    return result_of(transcript, *reached)
