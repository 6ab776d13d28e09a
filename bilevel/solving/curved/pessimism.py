"""Pessimistic ties in a game with curves: the optimistic decision, valued at its worst response.

The optimistic bound holds however ties fall. A strictly convex follower has no ties, and the two
then meet. Where they do not, no safer decision is sought.
"""

from __future__ import annotations

from collections.abc import Iterator

import attrs
import numpy as np

from reformulations import Quadratic, tuning
from reformulations.arrays import Floats
from reformulations.problem.curves import CurvedProblem
from reformulations.problem.game import LEADER
from reformulations.problem.names import Name
from reformulations.problem.program import Rows
from reformulations.tolerances import FEASIBILITY

from ..ledger import Status
from ..options import Options
from ..response import adversarial, at_decision
from ..start import Start
from ..strategy import Bound, Note
from .game import CurvedGame
from .ledger import CurvedLedger
from .plan import solve, solved


def solve_pessimistically(ledger: CurvedLedger, start: Start | None) -> None:
    game, options = ledger.game, ledger.game.options
    limit = options.time_limit and tuning.HOPEFUL_SHARE * options.time_limit
    hopeful = game.with_options(gap=tuning.OPTIMISTIC_GAP * options.gap, time_limit=limit)
    assert isinstance(hopeful, CurvedGame)
    inner = CurvedLedger(hopeful)
    solve(inner, start)
    ledger.tell([inner.summary, *map(Note, inner.notes)])
    if inner.unbounded:
        ledger.notes.append("with the followers' goodwill the game is unbounded")
        return
    ledger.enter(str(inner.proof.source), Bound(inner.bound / inner.unit))
    if inner.point is not None and (fault := _guarantee(ledger, inner)) is not None:
        ledger.notes.append(f"{fault}, and with curves no safer decision is sought")


def _guarantee(ledger: CurvedLedger, inner: CurvedLedger) -> str | None:
    """Enter the worst response to the optimistic decision, and say if that settles nothing."""
    assert inner.point is not None
    game, problem = ledger.game, ledger.game.original
    hostile = adversarial(at_decision(problem, inner.point[: len(problem.columns)]))
    assert isinstance(hostile, CurvedProblem)

    def worst(harm: Quadratic) -> CurvedLedger:
        return solved(attrs.evolve(hostile, objective=-harm), Options(), game.deadline.extended())

    for name, excess in _exposed(problem, inner.point):
        if -worst(excess).bound > FEASIBILITY:
            return f"some best response to the optimistic decision may break {name}"
    found = worst(problem.objective)
    if found.status is not Status.OPTIMAL:
        return "the worst response to the optimistic decision could not be proved"
    for finding in found.verified():
        ledger.enter(str(inner.found_by), attrs.evolve(finding, objective=-finding.objective))
    return (
        None if ledger.is_settled or not inner.is_settled else "ties hurt the optimistic decision"
    )


def _exposed(problem: CurvedProblem, point: Floats) -> Iterator[tuple[Name, Quadratic]]:
    """How far each of the leader's constraints on the responses is exceeded."""
    implications, is_dual = problem.implications, np.arange(len(point)) >= len(problem.columns)
    switched_on = implications.rows.take(point[implications.binary] == implications.value)
    rows = Rows.stack([problem.rows.take(problem.row_owner == LEADER), switched_on])
    theirs = problem.depending_on(is_dual | (problem.point_owner != LEADER))
    excess, source = rows.excesses(rows.body.rows_with(rows.body.touches(theirs)))
    for at, row in enumerate(source):
        yield rows.names[row], excess.take(np.array([at])) * (1 / rows.unit[row])
