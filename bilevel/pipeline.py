"""Solve a bilevel problem with convex followers.

    problem -> KKT system -> products -> bounds -> complementarity -> SCIP -> polish -> verify

Solvers only propose. A point counts once it is verified, and a bound only if nothing was assumed.
"""

from __future__ import annotations

import time

import attrs

from reformulations import SOS1, Indicator, KKTSystem
from reformulations.arrays import Floats
from reformulations.convexity import is_convex_qp, nonconvex_terms
from reformulations.envelopes import linear_relaxation
from reformulations.products import eliminate_products
from reformulations.tolerances import SCIP_STRICT_FEASIBILITY

from .formulation import formulate
from .incumbent import Incumbent
from .outcome import Outcome
from .search import search
from .solvers.convex import solve_convex

_STRICT = {"numerics/feastol": SCIP_STRICT_FEASIBILITY}
_PATIENCE = 10.0
"""A retry gets this many seconds, plus this many times what the first attempt took."""


def solve_system(outcome: Outcome, kkt: KKTSystem) -> None:
    """Improve the outcome until it is settled, a limit is reached, or every method has failed."""
    outcome.report("reformulating")
    incumbent = Incumbent(outcome, eliminate_products(kkt))
    formulation = formulate(kkt, outcome.options, outcome.deadline.share(0.3), incumbent.system)
    outcome.summary = formulation.summary
    relaxed = _relax(incumbent, formulation.system)
    if outcome.is_settled:
        return
    stop = search(incumbent, formulation.program, relaxed, outcome.deadline, {})
    if formulation.summary.assumed_m and not outcome.is_settled:
        outcome.notes.append("big_m was assumed, and may hide the optimum; omit it for a proof")
    elif stop is None:
        _retry(incumbent, kkt, relaxed)
    if stop is not None and not outcome.is_settled:
        outcome.notes.append(stop)


def _relax(incumbent: Incumbent, tightened: KKTSystem) -> Floats | None:
    """Drop complementarity and integrality for a first bound; return the relaxed optimum."""
    outcome, program = incumbent.outcome, tightened.program
    outcome.report("relaxing")
    relaxed = linear_relaxation(program, ~nonconvex_terms(program.objective))
    solution = solve_convex(relaxed, outcome.deadline.share(0.5), exact=False)
    if not solution.solved:
        return None
    outcome.raise_bound(solution.bound * program.objective_unit)
    if outcome.options.method is None and not len(tightened.pairs) and is_convex_qp(program):
        incumbent.offer(solution.point, outcome.deadline)
    return solution.point[: len(program.columns)]


def _retry(incumbent: Incumbent, kkt: KKTSystem, relaxed: Floats | None) -> None:
    """SCIP finished, but its answer failed verification or its bound falls short of a proof."""
    outcome, chosen = incumbent.outcome, incumbent.outcome.options.method
    allowance = _PATIENCE * (1 + time.monotonic() - outcome.started)
    attempts = [(chosen, _STRICT), (SOS1(), {}), (SOS1(), _STRICT), (Indicator(), {})]
    if incumbent.point is not None and not incumbent.system.program.objective.is_linear:
        attempts.insert(0, (chosen, {}))  # Tangents at the verified point make the bound exact.
    for method, settings in attempts:
        if outcome.is_settled or outcome.deadline.passed:
            break
        options, deadline = outcome.options, outcome.deadline.share(1.0, allowance)
        if method is not chosen:
            options = attrs.evolve(options, method=method, eliminate_products=True)
        formulation = formulate(kkt, options, deadline.share(0.3), incumbent.system)
        if formulation.summary.method != outcome.summary.method:
            failure = outcome.last_objection or "its bound did not meet a verified objective"
            outcome.notes.append(
                f"{outcome.summary.method} gave no proved answer ({failure}), "
                f"so {formulation.summary.method} was tried"
            )
        outcome.summary = formulation.summary
        search(incumbent, formulation.program, relaxed, deadline, settings)
    if not outcome.is_settled:
        outcome.notes.append(
            "the time limit was reached"
            if outcome.deadline.passed
            else "no method closed the gap, which points to badly scaled data"
        )
