"""Games with curves or cones. They have a plan of their own, and the same rules for a status.

Its modules are imported when first needed, so that other games do not wait for them.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import cast

from reformulations.deadline import Deadline
from reformulations.problem.curves import TERMS, CurvedProblem

from ..diagnosis import Diagnosis, diagnose
from ..ledger import Ledger
from ..options import Options
from ..start import Start

__all__ = ["TERMS", "diagnosis_of", "prepared"]


def prepared(
    problem: CurvedProblem, options: Options, started: float | None, start: Start | None = None
) -> tuple[Ledger, Callable[[Ledger], None]]:
    """A ledger for the problem, and the function that fills it."""
    from .game import CurvedGame
    from .ledger import CurvedLedger
    from .pessimism import solve_pessimistically
    from .plan import solve

    ledger = CurvedLedger(CurvedGame.lifted(problem, options, started))
    fill = solve if options.ties == "optimistic" else solve_pessimistically
    return ledger, lambda each: fill(cast(CurvedLedger, each), start)


def diagnosis_of(problem: CurvedProblem, deadline: Deadline) -> Diagnosis:
    from .stages import CurvedStages

    return diagnose(problem, deadline, CurvedStages)
