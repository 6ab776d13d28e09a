"""Solve a bilevel problem.

    problem -> KKT system -> products -> bounds -> complementarity -> SCIP -> polish -> verify

"auto" also runs heuristics before SCIP, and bounds a large game piece by piece. Integer followers
keep only their constraints in the KKT system, and a handler in SCIP enforces their optimality.
Solvers only propose. A point counts once it is verified, and a bound only if nothing was assumed.
"""

from __future__ import annotations

import time
from collections.abc import Iterator

import attrs
import numpy as np

from reformulations import SOS1, BigM, Indicator, KKTSystem, Method
from reformulations.bounds.taming import is_tame, tamed
from reformulations.optimality.value_function import without_optimality
from reformulations.problem.convexity import is_convex_qp, nonconvex_terms
from reformulations.products.elimination import eliminate_products
from reformulations.products.envelopes import linear_relaxation
from reformulations.tolerances import FAR

from ..solvers.convex import Solution, solve_convex
from ..solvers.scip.settings import AUDIT, STRICT, Settings, is_delicate
from .cases import integer_factors, solve_cases
from .formulation import Formulation, formulate, kkt_system
from .heuristics import improve_from, penalise_gap
from .incumbent import Incumbent
from .integer import IntegerIncumbent
from .ledger import Outcome
from .pieces import Pieces
from .search import Stop, search

HEURISTICS_FROM = 40
"""With fewer pairs than this, SCIP is done before a heuristic would be."""

PIECES_FROM = 650
"""With more pairs than this, pieces give a bound sooner than one search tree does."""

_CHEAP_TO_AUDIT = 200
_AUDIT_NODES = 300
_PATIENCE = 10.0
"""A retry gets this many seconds, plus this many times what the first attempt took."""


def solve_problem(outcome: Outcome) -> None:
    """Improve the outcome until it is settled, a limit is reached, or every method has failed."""
    problem = outcome.problem
    if outcome.options.method is None and problem.is_integer_follower.any():
        solve_system(outcome, kkt_system(without_optimality(problem)), IntegerIncumbent)
    else:
        solve_system(outcome, kkt_system(problem))


def solve_system(outcome: Outcome, kkt: KKTSystem, kind: type[Incumbent] = Incumbent) -> None:
    outcome.report("reformulating")
    incumbent = kind(outcome, eliminate_products(kkt))
    formulation = formulate(kkt, outcome.options, outcome.deadline.share(0.25), incumbent.system)
    outcome.summary = formulation.summary
    relaxed = _relax(outcome, formulation.system)
    if kind is Incumbent:
        _head_start(incumbent, formulation.system, relaxed)
    if not outcome.is_settled:
        _search_until_proved(incumbent, kkt, formulation, relaxed)


def _relax(outcome: Outcome, system: KKTSystem) -> Solution:
    """Drop complementarity and integrality for a first bound."""
    outcome.report("relaxing")
    program = system.program
    near = tamed(program, np.inf, indicators=False)
    relaxation = linear_relaxation(near, ~nonconvex_terms(near.objective))
    relaxed = solve_convex(relaxation, outcome.deadline.share(0.5), exact=False)
    outcome.raise_bound(relaxed.bound * program.objective_unit)
    return attrs.evolve(relaxed, point=relaxed.point[: len(program.columns)])


def _head_start(incumbent: Incumbent, system: KKTSystem, relaxed: Solution) -> None:
    """Find a solution before the search, and under "auto" a good one and a better bound."""
    outcome, pairs, columns = incumbent.outcome, len(system.pairs), system.program.columns
    deadline, convex = outcome.deadline, relaxed.solved and is_convex_qp(system.program)
    auto = outcome.options.method is None
    if auto and convex and not pairs:
        incumbent.offer(relaxed.point, deadline)
    if pairs < HEURISTICS_FROM or outcome.is_settled:
        return
    outcome.report("improving")
    guess = relaxed.point if relaxed.solved else np.clip(0.0, columns.lb, columns.ub)
    start = improve_from(incumbent, system, guess, deadline.share(0.5), steps=1)
    if not auto:
        return
    pieces = Pieces(incumbent, system, relaxed) if convex and not outcome.is_settled else None
    if pieces is not None and pieces.are_independent:
        pieces.solve_apart(deadline)
    if not outcome.is_settled:
        penalise_gap(incumbent, system, guess if start is None else start, deadline.share(0.4))
    if pieces is not None and pairs >= PIECES_FROM and not pieces.are_independent:
        pieces.raise_bound(deadline)


def _search_until_proved(
    incumbent: Incumbent, kkt: KKTSystem, formulation: Formulation, relaxed: Solution
) -> None:
    """Search, and try other methods while the answer fails verification or falls short of proof."""
    outcome = incumbent.outcome
    before, outcome.last_objection = list(outcome.claims), None
    stop = search(incumbent, formulation, relaxed, outcome.deadline, {})
    horizon = FAR
    if not (outcome.is_settled or outcome.deadline.passed or is_tame(formulation.program)):
        horizon = np.inf
        stop = search(incumbent, formulation, relaxed, outcome.deadline, {}, horizon)
    rejected = not (stop.is_final or stop.stalled) and outcome.last_objection is not None
    if formulation.summary.assumed_m:
        if not outcome.is_settled:
            outcome.notes.append("big_m was assumed, and may hide the optimum; omit it for a proof")
            outcome.notes += [stop.reason] if stop.is_final else []
        return
    if outcome.is_settled and not outcome.unbounded:
        _audit(incumbent, formulation)
    if stop.stalled and type(incumbent) is Incumbent and not outcome.is_settled:
        factors = integer_factors(kkt)
        if len(factors):
            return solve_cases(outcome, kkt, factors, solve_system)
    allowance = _PATIENCE * (1 + time.monotonic() - outcome.started)
    for method, settings in _retries(incumbent, stop):
        if outcome.is_settled or outcome.deadline.passed or stop.is_final:
            break
        deadline = outcome.deadline.share(1.0, allowance)
        options = attrs.evolve(outcome.options, method=method, eliminate_products=True)
        formulation = formulate(kkt, options, deadline.share(0.25), incumbent.system)
        _note_change(outcome, formulation, stop)
        outcome.summary = formulation.summary
        stop = search(
            incumbent, formulation, _relax(outcome, formulation.system), deadline, settings, horizon
        )
        if stop.is_final and deadline.passed and not outcome.deadline.passed:
            stop = Stop("its search stalled")
        if outcome.is_settled and not outcome.unbounded:
            _audit(incumbent, formulation)
    if not outcome.is_settled:
        # A solver that was caught out, or whose optimum did not check out, earns no trust.
        if outcome.was_refuted or rejected:
            outcome.keep_only(before)
        outcome.notes.append(
            "the time limit was reached"
            if outcome.deadline.passed and not stop.is_final
            else stop.reason
        )


def _audit(incumbent: Incumbent, formulation: Formulation) -> None:
    """Check a proof by a short search on another route, where that is cheap or there is a risk."""
    outcome, system = incumbent.outcome, incumbent.system
    delicate, proved = is_delicate(formulation.program), max(outcome.claims)
    if len(system.program.columns) > _CHEAP_TO_AUDIT and not delicate:
        return
    deadline = outcome.deadline.share(0.5, 1 + (time.monotonic() - outcome.started) / 2)
    plain = Formulation(system, SOS1().apply(system), formulation.summary)
    settings = AUDIT if delicate else {**AUDIT, "limits/nodes": _AUDIT_NODES}
    search(incumbent, plain, _relax(outcome, system), deadline, settings)
    if outcome.unbounded or proved not in outcome.claims:
        outcome.notes.append(
            f"the proof of {outcome.summary.method} was refuted when sos1 was tried"
        )


def _retries(incumbent: Incumbent, stop: Stop) -> Iterator[tuple[Method | None, Settings]]:
    options, objective = incumbent.outcome.options, incumbent.system.program.objective
    chosen = options.method
    # With tangents at the verified point, the same method's bound becomes exact.
    curved = incumbent.point is not None and not objective.is_linear
    if not options.eliminate_products or (curved and not stop.stalled):
        yield chosen, {}
    if not stop.stalled and (chosen is None or isinstance(chosen, BigM)):
        yield chosen, STRICT
    yield SOS1(), {}
    yield Indicator(), {}
    if not stop.stalled:
        yield SOS1(), STRICT


def _note_change(outcome: Outcome, formulation: Formulation, stop: Stop) -> None:
    before, after = outcome.summary, formulation.summary
    failure = outcome.last_objection or stop.reason
    if after.method != before.method:
        outcome.notes.append(
            f"{before.method} gave no proved answer ({failure}), so {after.method} was tried"
        )
    elif after.eliminated_products > before.eliminated_products:
        outcome.notes.append(f"products were eliminated after all ({failure})")
