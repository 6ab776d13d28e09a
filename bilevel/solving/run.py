"""Carry out the plan: hand each strategy's findings to the ledger, until the game is settled."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from reformulations import tuning
from reformulations.deadline import Deadline
from reformulations.problem.convexity import is_convex_qp

from ..display.text import listed
from ..errors import SolverError
from ..solvers.protocol import OVERRULED
from .checking.completion import answered
from .game import Game
from .lane import Lane
from .ledger import Ledger
from .machinery.responses import decided_pairs
from .options import Options
from .plan import Step, plan
from .strategy import Bound, Candidate, Finding, Note, Setback, Strategy, SuspectedRay, Trust
from .summary import Summary


def solve(ledger: Ledger, steps: Iterable[Step] | None = None) -> None:
    """Follow these steps, or the plan, until a proof, a limit, or the last of them."""
    _carry_out(ledger, steps)
    if _is_refused(ledger) and ledger.setback is not None:
        raise SolverError(
            f'{ledger.setback.reason}, and this game needs them. Choose the solver "scip", which '
            'takes every game, or "gurobi".'
        )


def confirmed(ledger: Ledger, fill: Callable[[Ledger], None], given: Options) -> None:
    """Seek a solution with the `given` parameters, and then prove it with the ledger's own."""
    left_out = listed([name for name in given.parameters if name not in given.steering])
    limit = given.time_limit and tuning.TRIAL_SHARE * given.time_limit
    trial = type(ledger)(ledger.game.with_options(time_limit=limit, solver_params=given.parameters))
    try:
        with contextlib.suppress(SolverError):
            fill(trial)
    finally:
        ledger.adopt(trial)
        ledger.notes += [note for note in trial.notes if note.startswith(OVERRULED)]
    fill(ledger)
    if ledger.value < trial.cutoff and trial.is_settled and not trial.unbounded:
        ledger.notes.append(f"what the solver proved with {left_out} was wrong, and was dropped")
    elif not ledger.is_settled:
        ledger.notes.append(f"the bound was sought without {left_out}, which may spoil a proof")


def _is_refused(ledger: Ledger) -> bool:
    """Whether the solve ends for no other reason than that its solver cannot take the game."""
    is_open = not (ledger.is_settled or ledger.game.deadline.passed)
    return is_open and ledger.setback is not None and ledger.setback.is_refusal


def _keeps_products(game: Game) -> bool:
    """Whether every method leaves products of continuous variables, so that no retry helps."""
    columns = game.system.program.columns
    return not is_convex_qp(game.system.program, columns.integer & columns.is_bounded)


def _carry_out(ledger: Ledger, steps: Iterable[Step] | None) -> None:
    game, deadline, patience = ledger.game, ledger.game.deadline, math.inf
    ledger.report("reformulating")
    lane, audits = Lane(ledger), dict[str | None, Strategy | None]()
    steps = plan(game.structure, game.options, solve_part, respond_part) if steps is None else steps
    try:
        for step in (each for each in steps if each.strategy.suits(game.structure)):
            if step.only_cold and ledger.is_warm:
                continue
            audits[step.strategy.name] = step.audit
            if step.aside:
                lane.add(step)
                continue
            if step.is_retry and _is_refused(ledger) and _keeps_products(game):
                continue
            if step.is_retry:
                patience = min(patience, tuning.PATIENCE * (1 + game.seconds))
            lane.wait(deadline.share(1.0, step.after - game.seconds))
            until = deadline.share(step.share, patience if step.is_retry else step.at_most)
            _follow(ledger, step.strategy, until)
            if ledger.is_settled:
                lane.close()
                _audit(ledger, audits.get(ledger.proof.source, step.audit))
            if ledger.is_settled or deadline.passed or (ledger.setback and ledger.setback.is_final):
                break
        else:
            lane.wait(deadline.share(1.0, 0.0 if _is_refused(ledger) else patience))
            if ledger.is_settled:
                lane.close()
                _audit(ledger, audits.get(ledger.proof.source))
    finally:
        lane.close()
    if not ledger.is_settled:
        ledger.notes.append(_ending(ledger))


def _follow(ledger: Ledger, strategy: Strategy, deadline: Deadline) -> None:
    if ledger.is_settled:
        return
    ledger.report(strategy.name)
    for finding in strategy.run(ledger.game, ledger, deadline):
        if not ledger.is_settled:  # The other lane may have done it meanwhile.
            ledger.enter(strategy.name, finding)
        if ledger.is_settled:
            return


def _audit(ledger: Ledger, audit: Strategy | None) -> None:
    """Seek a better point by another route, briefly, where that is cheap or there is a risk."""
    game, method = ledger.game, ledger.summary.method
    value = min(ledger.cutoff, ledger.bound / ledger.unit)
    if audit is None or ledger.unbounded:
        return
    is_cheap = game.structure.is_small
    is_trusted = ledger.proof.trust < (Trust.SEARCHED if is_cheap else Trust.DELICATE)
    if (is_trusted or ledger.is_wary) and not game.options.parameters:
        return
    game = game.with_options(scip_params={}, solver_params=None)
    ledger.report("audit")
    deadline = game.deadline.share(tuning.AUDIT_SHARE, 1 + tuning.AUDIT_SHARE * game.seconds)
    for finding in audit.run(game, ledger, deadline):
        if not isinstance(finding, Summary | Setback):
            ledger.enter("audit", finding)
    if ledger.unbounded or ledger.value < value:
        ledger.notes.append(f"the proof of {method} was refuted when sos1 was tried")


def _ending(ledger: Ledger) -> str:
    setback = ledger.setback or Setback()
    is_late = ledger.game.deadline.passed and not setback.is_final
    return "the time limit was reached" if is_late else setback.reason


def solve_part(part: Game) -> Iterator[Finding]:
    """What the plan finds on a part of a game. A part's bound is not the game's, so it is quiet."""
    ledger = Ledger(part.quiet())
    try:  # The second core may be busy with the whole game.
        steps = plan(ledger.game.structure, part.options, solve_part, respond_part)
        _carry_out(ledger, (step for step in steps if not step.aside))
    finally:  # Even after Ctrl-C, a solution of the part is one of the game.
        if ledger.solution is not None:
            yield (SuspectedRay if ledger.unbounded else Candidate)(ledger.solution)
    yield ledger.summary
    yield from map(Note, ledger.notes)
    yield Bound(ledger.bound / ledger.unit)


def respond_part(part: Game) -> Iterator[Finding]:
    """What is found on a part in which nothing that moves a follower is left to decide."""
    yield from on_optimal_face(part) or solve_part(part)


def on_optimal_face(game: Game) -> list[Finding]:
    """The findings with those pairs settled that one direct solve of the followers decides."""
    decision = game.kkt.program.columns.rounded(np.zeros(game.structure.columns))
    if game.followers or (point := answered(game, decision, game.deadline)) is None:
        return []
    face = game.restricted(game.kkt.settled(*decided_pairs(game.kkt.pairs, point)))
    findings = list(solve_part(face))
    return findings * any(isinstance(finding, Candidate | SuspectedRay) for finding in findings)
