"""Which strategies a game with curves gets, and how a solve follows them."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import cast

import attrs
import numpy as np

from reformulations import tuning
from reformulations.conic.conditions import Case, conditions, may_be_degenerate
from reformulations.deadline import Deadline, hard_stop
from reformulations.problem.curves import CurvedProblem
from reformulations.tolerances import SCIP_FINEST_FEASIBILITY, SCIP_STRICT_FEASIBILITY

from ...solvers.protocol import Effort
from ..options import Options
from ..start import SOURCE, Start, note_on_start, start_deadline
from ..strategy import Setback, Trust
from ..summary import Summary
from .game import CurvedGame, CurvedStrategy
from .ledger import CurvedLedger
from .parts import Cases, Pieces
from .price_curves import PriceCurves
from .search import ConicSearch, FritzJohn
from .strategies import OptimalFace, Trials

Step = tuple[CurvedStrategy, float, bool]
"""A strategy, its share of the time that is left, and whether it is a retry."""


def plan(game: CurvedGame) -> Iterator[Step]:
    yield OptimalFace(), 1.0, False
    yield PriceCurves(), 1.0, False
    yield Trials(tuning.FIRST_TRIALS), tuning.HEURISTIC_SHARE, False
    is_large = len(game.kkt.pairs) >= tuning.HEURISTICS_FROM
    first = ConicSearch(nodes=tuning.FIRST_CONIC_NODES, is_thorough=is_large)
    search: list[Step] = [(first, tuning.HEURISTIC_SHARE, False)]
    parts: list[Step] = [(Pieces(solved), tuning.PIECES_SHARE, False), (Cases(solved), 1.0, False)]
    yield from parts + search if is_large else search + parts
    for tolerance in (SCIP_STRICT_FEASIBILITY, SCIP_FINEST_FEASIBILITY):
        brief = ConicSearch(tolerance, nodes=tuning.BRIEF_CONIC_NODES)
        yield FritzJohn(brief), tuning.TRIALS_SHARE, False
        yield brief, tuning.TRIALS_SHARE, False
    yield Trials(tuning.LATER_TRIALS), tuning.TRIALS_SHARE, False
    yield FritzJohn(ConicSearch(nodes=tuning.CONIC_STALL_NODES)), tuning.TRIALS_SHARE, False
    # Next to an edge, multipliers grow without limit, and branching on them may never end.
    nodes = tuning.CONIC_STALL_NODES if len(game.kkt.pairs) <= tuning.FEW_PAIRS else None
    fine = ConicSearch(SCIP_FINEST_FEASIBILITY, nodes=nodes)
    yield ConicSearch(nodes=nodes), 1.0, False
    yield fine, 1.0, True
    yield attrs.evolve(fine, effort=Effort.PLAIN), 1.0, True


def solve(ledger: CurvedLedger, start: Start | None = None) -> None:
    """Follow the plan until a proof, a limit, or its end."""
    if start is not None:
        with hard_stop(start_deadline(ledger.game).overrun()):
            _enter_start(ledger, start)
    game, deadline, patience = ledger.game, ledger.game.deadline, math.inf
    for strategy, share, is_retry in plan(game):
        if is_retry:
            patience = min(patience, tuning.PATIENCE * (1 + game.seconds))
        ledger.report(strategy.name)
        for finding in strategy.run(game, ledger, deadline.share(share, patience)):
            ledger.enter(strategy.name, finding)
            if ledger.is_settled:
                break
        if ledger.is_settled:
            _audit(ledger)
        if ledger.is_settled or deadline.passed or (ledger.setback and ledger.setback.is_final):
            break
    if not ledger.is_settled:
        setback = ledger.setback or Setback()
        is_late = deadline.passed and not setback.is_final
        ledger.notes.append("the time limit was reached" if is_late else setback.reason)


def _audit(ledger: CurvedLedger) -> None:
    """Seek a better point briefly, by a search that shares little with that of the proof."""
    game = ledger.game
    is_small = len(game.kkt.program.columns) <= tuning.AUDITED_COLUMNS
    is_trusted = ledger.proof.trust < Trust.SEARCHED or not is_small or ledger.is_wary
    if ledger.unbounded or (is_trusted and not game.options.parameters):
        return
    game = cast(CurvedGame, game.with_options(scip_params={}, solver_params=None))
    ledger.report("audit")
    deadline = game.deadline.share(tuning.AUDIT_SHARE, 1 + tuning.AUDIT_SHARE * game.seconds)
    audit = ConicSearch(effort=Effort.PLAIN, nodes=tuning.CONIC_AUDIT_NODES, is_thorough=False)
    form = game.plain.form
    others = [conditions(form, Case.DEGENERATE)] if may_be_degenerate(form) else []
    for met in [*others, game.plain]:
        for finding in audit.search(game, ledger, met, deadline):
            if not isinstance(finding, Summary | Setback):
                ledger.enter("audit", finding)


def solved(problem: CurvedProblem, options: Options, deadline: Deadline) -> CurvedLedger:
    """The ledger of a solve on the side, which shows no progress."""
    limit = None if math.isinf(deadline.end) else deadline.remaining
    options = attrs.evolve(options, time_limit=limit, progress=None, verbose=False)
    ledger = CurvedLedger(CurvedGame.lifted(problem, options))
    solve(ledger)
    return ledger


def _enter_start(ledger: CurvedLedger, start: Start) -> None:
    """Solve the game with the start's values held. Keep its point, or note why it has none."""
    game, problem = ledger.game, ledger.game.original
    ledger.report(SOURCE)
    given, fault = start.usable(problem)
    if fault is None:
        is_whole = (given == problem.is_decision & ~problem.columns.is_fixed).all()
        least, most = tuning.COMPLETING_SECONDS
        seconds = min(max(tuning.COMPLETING_SHARE * game.deadline.remaining, least), most)
        values = problem.columns.rounded(np.where(given, start.values, 0.0))
        deadline = Deadline.after(tuning.START_SECONDS if is_whole else seconds)
        part = solved(problem.holding(given, values), game.options, deadline)
        for finding in part.verified():
            ledger.enter(SOURCE, finding)
        if part.point is None:
            is_ruled_out = part.bound == math.inf
            fault = "it is infeasible" if is_ruled_out else "no response to it could be verified"
    note_on_start(ledger, start, fault)
