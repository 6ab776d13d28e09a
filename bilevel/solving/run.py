"""Carry out the plan: hand each strategy's findings to the ledger, until the game is settled."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

import attrs

from reformulations import tuning
from reformulations.deadline import Deadline

from .game import Game
from .ledger import Ledger
from .plan import Step, plan
from .strategy import Bound, Candidate, Finding, Note, Setback, Strategy, SuspectedRay, Trust
from .summary import Summary

_CLEARLY = 1e-2


def solve(ledger: Ledger, steps: Iterable[Step] | None = None) -> None:
    """Follow these steps, or the plan, until a proof, a limit, or the last of them."""
    game, deadline, patience = ledger.game, ledger.game.deadline, math.inf
    ledger.report("reformulating")
    for step in plan(game.structure, game.options, solve_part) if steps is None else steps:
        if not step.strategy.suits(game.structure):
            continue
        if step.is_retry:
            patience = min(patience, tuning.PATIENCE * (1 + game.seconds))
        until = deadline.share(step.share, patience if step.is_retry else math.inf)
        _follow(ledger, step.strategy, until)
        if step.audit is not None and ledger.is_settled and not ledger.unbounded:
            _audit(ledger, step.audit)
        if ledger.is_settled:
            return
        if deadline.passed or (ledger.setback and ledger.setback.is_final):
            break
    ledger.notes.append(_ending(ledger))


def _follow(ledger: Ledger, strategy: Strategy, deadline: Deadline) -> None:
    ledger.report(strategy.name)
    for finding in strategy.run(ledger.game, ledger, deadline):
        ledger.enter(strategy.name, finding)
        if ledger.is_settled:
            return


def _audit(ledger: Ledger, audit: Strategy) -> None:
    """Seek a better point by another route, briefly, where that is cheap or there is a risk."""
    game, doubts, method = ledger.game, ledger.doubts, ledger.summary.method
    is_cheap = game.structure.columns <= tuning.AUDITED_COLUMNS
    if ledger.proof.trust < (Trust.SEARCHED if is_cheap else Trust.DELICATE) or ledger.is_wary:
        return
    ledger.report("audit")
    deadline = game.deadline.share(tuning.AUDIT_SHARE, 1 + tuning.AUDIT_SHARE * game.seconds)
    least = math.inf
    for finding in audit.run(game, ledger, deadline):
        if isinstance(finding, Candidate):
            least = min(least, game.system.program.value(finding.point))
        if not isinstance(finding, Summary | Setback):
            ledger.enter("audit", finding)
    if ledger.unbounded or ledger.doubts > doubts:
        ledger.notes.append(f"the proof of {method} was refuted when sos1 was tried")
    elif least < ledger.bound / ledger.unit - _CLEARLY * (1 + abs(least)):
        ledger.doubt()  # The audit's point did not hold, but the two searches disagree.


def _ending(ledger: Ledger) -> str:
    setback = ledger.setback or Setback()
    is_late = ledger.game.deadline.passed and not setback.is_final
    return "the time limit was reached" if is_late else setback.reason


def solve_part(part: Game) -> Iterator[Finding]:
    """What the plan finds on a part of a game. A part's bound is not the game's, so it is quiet."""
    ledger = Ledger(
        attrs.evolve(part, options=attrs.evolve(part.options, progress=None, verbose=False))
    )
    try:
        solve(ledger)
    finally:  # Even after Ctrl-C, a solution of the part is one of the game.
        if ledger.solution is not None:
            yield (SuspectedRay if ledger.unbounded else Candidate)(ledger.solution)
    yield ledger.summary
    yield from map(Note, ledger.notes)
    yield Bound(ledger.bound / ledger.unit)
