"""One whole solve: from a problem and its options to a filled ledger, within the time limit."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable

from reformulations.deadline import NEVER, Deadline, OutOfTimeError, hard_stop, repeatable
from reformulations.problem.game import Problem

from ..display.text import listed
from ..errors import SolverError
from ..solvers.protocol import OVERRULED
from .game import Game
from .ledger import Ledger
from .options import Options
from .plan import Plan, Step, check_names
from .solve import ledger_of, solve, steps_for
from .start import Start, enter_start

TRIAL_SHARE = 0.5


def planned(problem: Problem, options: Options) -> Plan:
    check_names(options.skip)
    return Plan(tuple(steps_for(ledger_of(Game.of(problem, options)))))


def filled(
    problem: Problem,
    options: Options,
    started: float,
    start: Start | None = None,
    linked_gap: float | None = None,
    steps: list[Step] | None = None,
) -> tuple[Ledger, bool]:
    """The ledger with whatever was reached in time, and whether Ctrl-C cut that short.

    `linked_gap` is the gap for a game with continuous links, whose optimum may not be attained.
    """

    def fill(each: Ledger) -> None:
        if start is not None:
            enter_start(each, start)
        solve(each, steps)

    check_names(options.skip)
    ledger, end = None, started + (math.inf if options.time_limit is None else options.time_limit)
    stop = NEVER if end == math.inf else Deadline(end).overrun()
    try:
        with hard_stop(stop), repeatable(options.is_repeatable):
            game = Game.of(problem, options, started)
            if linked_gap is not None and any(len(f.continuous_links) for f in game.followers):
                game = game.with_options(gap=linked_gap)
            ledger = ledger_of(game.with_options(scip_params={}, solver_params=options.steering))
            if options.steering.keys() == options.parameters.keys():
                fill(ledger)
            else:
                _confirm(game, ledger, fill)
    except (KeyboardInterrupt, OutOfTimeError) as cause:
        ledger = ledger or ledger_of(Game.unprepared(problem, options, started))
        if is_interrupted := isinstance(cause, KeyboardInterrupt):
            ledger.notes.append("the solve was interrupted")
        elif not ledger.is_settled:
            ledger.notes.append("the time limit was reached")
        return ledger, is_interrupted
    return ledger, False


def _confirm(game: Game, ledger: Ledger, fill: Callable[[Ledger], None]) -> None:
    """Seek a solution with all of the game's parameters, and then prove it with the ledger's."""
    given = game.options
    left_out = listed([name for name in given.parameters if name not in given.steering])
    trial = ledger_of(game.until(game.deadline.share(TRIAL_SHARE)))
    try:
        with contextlib.suppress(SolverError):
            fill(trial)
    finally:
        if trial.best is not None:
            with hard_stop(NEVER):
                ledger.keep(str(trial.found_by), trial.best)
        ledger.notes += [note for note in trial.notes if note.startswith(OVERRULED)]
    fill(ledger)
    if ledger.value < trial.cutoff and trial.is_settled and not trial.unbounded:
        ledger.notes.append(f"what the solver proved with {left_out} was wrong, and was dropped")
    elif not ledger.is_settled:
        ledger.notes.append(f"the bound was sought without {left_out}, which may spoil a proof")
