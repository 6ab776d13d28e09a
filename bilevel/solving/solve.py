"""The runner: it hands each strategy's findings to the ledger, until the game is settled."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterable, Iterator

import attrs

from reformulations import tuning
from reformulations.deadline import Deadline, is_repeatable
from reformulations.problem.convexity import is_convex_qp

from ..errors import SolverError
from .background import Background
from .evaluation.worst_case import WorstCase
from .game import Game
from .ledger import Ledger
from .plan import Step, audit_of, plan, plan_for_ties
from .strategy import (
    Bound,
    Candidate,
    Finding,
    Note,
    Proposal,
    Setback,
    Strategy,
    SuspectedRay,
    Trust,
)
from .summary import Summary

AUDIT_SHARE = 0.5
OPTIMISTIC_GAP = 0.1
"""The share of the gap that the optimistic solve gets. The rest pays for a margin."""
LINKED_GAP = 0.9
"""The optimistic solve's share of a pessimistic gap, where it pays for that margin."""
PATIENCE = 10.0
"""A retry gets this many seconds, plus this many times what came before the first retry."""


def ledger_of(game: Game) -> Ledger:
    """An empty ledger, which values decisions as the game's ties say."""
    return Ledger(game, WorstCase(game, solved) if game.options.ties == "pessimistic" else None)


def solve(ledger: Ledger, steps: Iterable[Step] | None = None) -> None:
    """Follow these steps, or the plan, until a proof, a limit, or the last of them."""
    ledger.report("reformulating")
    _carry_out(ledger, steps_for(ledger, steps))
    if _is_refused(ledger) and ledger.setback is not None:
        raise SolverError(
            f'{ledger.setback.reason}, and this game needs them. Choose the solver "scip", which '
            'takes every game, or "gurobi".'
        )


def solved(game: Game) -> Ledger:
    """The ledger of an optimistic solve."""
    solve(ledger := Ledger(game))
    return ledger


def broken_by_ties(ledger: Ledger) -> tuple[str, ...] | None:
    """If ties alone make the game infeasible, the leader's constraints that they break."""
    if not isinstance(ledger.evaluation, WorstCase) or ledger.proof.source == "securing":
        return None
    return tuple(filter(None, ledger.evaluation.broken))


def steps_for(ledger: Ledger, steps: Iterable[Step] | None = None) -> list[Step]:
    """Those of the steps, or of the plan, that this game gets."""
    game, evaluation = ledger.game, ledger.evaluation
    if steps is None and isinstance(evaluation, WorstCase):
        steps = plan_for_ties(lambda part: _optimistic(part, ledger), evaluation.response_to)
    elif steps is None:
        steps = plan(game.structure, game.options, solve_part)
    is_alone = game.options.threads == 1
    return [
        attrs.evolve(step, aside=False) if is_alone else step
        for step in steps
        if step.is_for(game.structure, game.options)
    ]


def _carry_out(ledger: Ledger, steps: list[Step]) -> None:
    game, patience = ledger.game, math.inf
    audits = {step.name: step.audit for step in steps if step.audit is not None}
    with contextlib.closing(Background(ledger)) as background:

        def is_over() -> bool:
            if ledger.is_settled:
                background.close()
                _audit(ledger, audits.get(str(ledger.proof.source)))
            is_final = ledger.setback is not None and ledger.setback.is_final
            return ledger.is_settled or game.deadline.passed or is_final

        for step in (each for each in steps if not (each.only_cold and ledger.is_warm)):
            if step.aside:
                background.add(step)
                continue
            if step.is_retry and _is_refused(ledger) and _keeps_products(game):
                continue
            if step.is_retry:
                patience = min(patience, PATIENCE * (1 + _spent(game)))
            background.wait(step.after - game.seconds)
            until = game.deadline.share(step.share, patience if step.is_retry else step.at_most)
            _follow(ledger, step.strategy, until)
            if is_over():
                break
        else:
            background.wait(0.0 if _is_refused(ledger) else patience)
            if not ledger.is_settled and ledger.has_claim(Trust.UNSTATED):
                _follow(ledger, audit_of(game.structure), game.deadline)
            is_over()
    if not ledger.is_settled:
        ledger.notes.append(_ending(ledger))


def _follow(ledger: Ledger, strategy: Strategy, deadline: Deadline) -> None:
    if ledger.is_settled:
        return
    ledger.report(strategy.name)
    for finding in strategy.run(ledger.game, ledger, deadline):
        if not ledger.is_settled:  # The other thread may have done it meanwhile.
            ledger.enter(strategy.name, finding)
        if ledger.is_settled:
            return


def _audit(ledger: Ledger, audit: Strategy | None) -> None:
    """Seek a better point by another route, briefly, where that is cheap or there is a risk.

    It has none of the user's parameters. A guarantee's proof rests on solves that had their audits.
    """
    game, method = ledger.game, ledger.summary.method
    value = min(ledger.cutoff, ledger.bound / ledger.unit)
    least = Trust.SEARCHED if game.structure.is_small else Trust.DELICATE
    is_due = bool(game.options.parameters) or (ledger.proof.trust >= least and not ledger.is_wary)
    if not is_due or ledger.unbounded or isinstance(ledger.evaluation, WorstCase):
        return
    ledger.report("audit")
    deadline = game.deadline.share(AUDIT_SHARE, 1 + AUDIT_SHARE * _spent(game))
    game = game.with_options(scip_params={}, solver_params=None)
    for finding in (audit or audit_of(game.structure)).run(game, ledger, deadline):
        if not isinstance(finding, Summary | Setback):
            ledger.enter("audit", finding)
    if ledger.unbounded or ledger.value < value:
        ledger.notes.append(f"the proof of {method} was refuted when sos1 was tried")


def _spent(game: Game) -> float:
    return 0.0 if is_repeatable() else game.seconds


def _is_refused(ledger: Ledger) -> bool:
    """Whether the solve ends for no other reason than that its solver cannot take the game."""
    is_open = not (ledger.is_settled or ledger.game.deadline.passed)
    return is_open and ledger.setback is not None and ledger.setback.is_refusal


def _keeps_products(game: Game) -> bool:
    """Whether every method leaves products of continuous variables, so that no retry helps."""
    columns = game.system.program.columns
    return not is_convex_qp(game.system.program, columns.integer & columns.is_bounded)


def _ending(ledger: Ledger) -> str:
    setback = ledger.setback or Setback()
    is_late = ledger.game.deadline.passed and not setback.is_final
    return "the time limit was reached" if is_late else setback.reason


def solve_part(part: Game) -> Iterator[Finding]:
    """What the plan finds on a part of a game. A part's bound is not the game's, so it is quiet."""
    ledger = Ledger(part.quiet())
    steps = [step for step in steps_for(ledger) if not step.aside]  # The whole may need the core.
    if part.hint is not None and part.structure.pairs >= tuning.HEURISTICS_FROM:
        ledger.enter("start", Candidate(part.hint))
    return _findings(ledger, lambda: _carry_out(ledger, steps))


def _optimistic(part: Game, whole: Ledger) -> Iterator[Finding]:
    """What the plan finds to a share of the gap. Its bound holds however ties fall."""
    options, is_whole = part.options, part.kkt is whole.game.kkt

    def show(progress: object) -> None:
        whole.report("optimistic search", bound=inner.bound / inner.unit if is_whole else -math.inf)

    # Over continuous links, the optimistic search leaves the margin itself.
    share = LINKED_GAP if part.structure.has_continuous_links else OPTIMISTIC_GAP
    progress = show if options.progress is not None or options.verbose else None
    inner = Ledger(part.with_options(gap=share * options.gap, progress=progress))
    if is_whole and whole.best is not None:
        inner.enter(str(whole.found_by), _proposal(whole))
    for finding in _findings(inner, lambda: solve(inner)):
        if isinstance(finding, SuspectedRay):
            yield Note("with the followers' goodwill the game is unbounded")
        elif not isinstance(finding, Note):
            yield finding


def _findings(ledger: Ledger, fill: Callable[[], None]) -> Iterator[Finding]:
    try:
        fill()
    except KeyboardInterrupt:  # A solution of the part is one of the game all the same.
        yield from [] if ledger.best is None else [_proposal(ledger)]
        raise
    yield ledger.summary
    if (best := ledger.best) is not None:
        yield _proposal(ledger)
        yield from [SuspectedRay(best.solution)] if ledger.unbounded else []
    yield from map(Note, ledger.notes if ledger.game.conditions is None else [])
    yield Bound(ledger.bound / ledger.unit, Trust.FIRM)


def _proposal(ledger: Ledger) -> Proposal:
    """The best point. A part has the columns of the whole, unless it has curves."""
    assert ledger.best is not None
    return Candidate(ledger.best.solution) if ledger.game.conditions is None else ledger.best
