"""Enter a user's start in the ledger, before any strategy runs.

A start is a decision of the leader, or a part of one. The followers answer it as they would in
`respond`, and the ledger verifies the outcome like any other point. It yields no bound.
"""

from __future__ import annotations

import math

import attrs
import numpy as np

from reformulations.arrays import Bools, Floats
from reformulations.deadline import Deadline, hard_stop
from reformulations.optimality.kkt import problem_point, system_point
from reformulations.problem.convexity import is_convex_qp
from reformulations.problem.game import Problem
from reformulations.problem.program import Columns
from reformulations.problem.system import NO_BLOCK
from reformulations.tolerances import FEASIBILITY, LARGEST_DATUM, ZERO

from ..display.text import listed
from .evaluation.completion import answered, decided
from .game import Game
from .ledger import Ledger
from .solve import solve_part
from .strategy import Bound, Candidate, Response
from .verification.verifier import LENIENCY, broken_constraint

START_SECONDS = 30.0
"""However short the time limit, a whole decision may take this long to be answered."""
COMPLETING_SHARE, COMPLETING_SECONDS = 0.25, (2.0, 10.0)
"""The time in which a partial start is completed: this share, within these limits."""

SOURCE = "start"
UNUSED = "the start was not used"


@attrs.frozen(eq=False)
class Start:
    """`values` for the `given` columns of the user's problem.

    `point` is an earlier result's whole point, duals included, if it fits this game, and
    `is_optimal` says that it was proved there. `fault` says why the start is of no use, if that is
    known already.
    """

    given: Bools
    values: Floats
    point: Floats | None = None
    is_optimal: bool = False
    fault: str | None = None

    def usable(self, problem: Problem) -> tuple[Bools, str | None]:
        """The given columns that the leader is free to choose, and any fault in them."""
        # A fixed variable keeps its value, whatever the start says.
        free = problem.is_decision & ~problem.columns.is_fixed
        given, fault = self.given & free, self.fault
        if fault is None and (outside := outside_domain(problem.columns, given, self.values)):
            fault = f"it has {outside}"
        elif fault is None and free.any() and not given.any():
            fault = "it has no value for a variable that the leader is free to choose"
        return given, fault


def outside_domain(columns: Columns, given: Bools, values: Floats) -> str | None:
    """The first given value that its column cannot take, and what it must be."""
    is_number = np.abs(values) < LARGEST_DATUM
    allowed = columns.rounded(np.where(is_number, values, 0.0))
    is_near = np.abs(values - allowed) <= FEASIBILITY * np.maximum(1.0, np.abs(allowed))
    for at in np.flatnonzero(given & ~is_near)[:1]:
        kind = "an integer " if columns.integer[at] else "" if is_number[at] else "a number "
        shown = "NaN" if np.isnan(values[at]) else f"{values[at]:.10g}"
        return (
            f"{shown} for {columns.names[at]}, which must be {kind}between "
            f"{columns.lb[at]:.10g} and {columns.ub[at]:.10g}"
        )
    return None


def enter_start(ledger: Ledger, start: Start) -> None:
    """Keep the start if it holds, and otherwise note why not. It may outlast the time limit."""
    ledger.report(SOURCE)
    deadline = Deadline.after(max(ledger.game.deadline.remaining, START_SECONDS))
    with hard_stop(deadline.overrun()):
        _note_on_start(ledger, start, _entered(ledger, start, deadline))


def _entered(ledger: Ledger, start: Start, deadline: Deadline) -> str | None:
    """The start's fault, if it has one."""
    game, problem = ledger.game, ledger.game.original
    if start.point is not None and game.conditions is None:
        # In a game with other data, the same constraints are often tight at the optimum.
        rest = decided(game, np.zeros(len(game.decisions)))
        point = system_point(game.problem, game.system, start.point / game.factors, rest)
        ledger.enter(SOURCE, Candidate(point), deadline)
        ledger.is_warm = start.is_optimal and ledger.point is not None
    given, fault = start.usable(problem)
    if fault is None:
        values = problem.columns.rounded(np.where(given, start.values, 0.0))
        values /= game.factors[: len(given)]
        is_whole = bool((given == problem.is_decision & ~problem.columns.is_fixed).all())
        if not (is_whole and _is_answered_directly(ledger, values, deadline)):
            fault = _search(ledger, given, values, deadline if is_whole else None)
    return fault


def _note_on_start(ledger: Ledger, start: Start, fault: str | None) -> None:
    """Say what of the start was not used."""
    problem, ledger.objection = ledger.game.original, None
    if fault is not None:
        near = "; a solution near it was" * (ledger.point is not None)
        ledger.notes.append(f"{UNUSED}, because {fault}{near}")
    elif len(theirs := np.flatnonzero(start.given & ~problem.is_decision)):
        names = listed([str(name) for name in problem.columns.names.take(theirs)])
        ledger.notes.append(f"the followers' own response replaced the start's {names}")


def _is_answered_directly(ledger: Ledger, values: Floats, deadline: Deadline) -> bool:
    """The middle of the followers' ties shows their whole optimal face, which polishing searches.

    That finds the response that suits the leader best, if the face is convex for the leader too.
    """
    game, program = ledger.game, ledger.game.system.program
    has_kinks = not game.structure.is_smooth and (game.system.pairs.block == NO_BLOCK).any()
    is_plain = not (game.followers or has_kinks or game.structure.has_curves)
    is_plain &= not (game.structure.is_staged or game.structure.is_large)
    if not is_plain or not is_convex_qp(program, program.columns.integer):
        return False
    response = answered(game, decided(game, values[game.decisions]), deadline)
    if response is None or _broken(game, response) is not None:
        return False
    ledger.enter(SOURCE, Candidate(response), deadline)
    if game.options.ties == "pessimistic":
        return ledger.point is not None
    value = program.value(response)
    return ledger.value <= value + ZERO * (1 + abs(value))


def _search(ledger: Ledger, given: Bools, values: Floats, whole: Deadline | None) -> str | None:
    """Solve the game with the given values held, and say why that gave no solution, if so.

    A `whole` decision gets until that deadline. A part of one may leave a game as hard as this.
    """
    game, (least, most) = ledger.game, COMPLETING_SECONDS
    share = COMPLETING_SHARE * game.deadline.remaining
    until = whole or Deadline().share(1.0, min(max(share, least), most))
    part = (
        game.holding(np.flatnonzero(given), values[given])
        .until(until)
        .with_options(
            skip=(),
            method=None,
            eliminate_products=True,
            gap=min(game.options.gap, FEASIBILITY),
        )
    )
    is_found = is_ruled_out = False
    for finding in solve_part(part):
        if isinstance(finding, Candidate | Response):
            ledger.enter(SOURCE, finding, part.deadline.extended())
            is_found = True
        is_ruled_out |= isinstance(finding, Bound) and finding.value == math.inf
    if is_found and ledger.point is not None:
        return None
    if is_found and game.options.ties == "pessimistic":
        return "no guarantee holds for it if ties go against the leader"
    if not is_ruled_out:
        return "no response to it could be verified"
    if whole is None or game.conditions is not None:
        return "it is infeasible"
    response = answered(game, decided(game, values[game.decisions]), whole)
    broken = None if response is None else _broken(game, response)
    return "it is infeasible" + (f": {broken}" if broken else "")


def _broken(game: Game, solution: Floats) -> str | None:
    point = problem_point(game.problem, game.system, solution)
    return broken_constraint(game.problem, point, LENIENCY)
