"""Solve a bilevel problem with convex followers.

    problem -> KKT system -> products -> bounds -> complementarity -> SCIP -> polish -> verify

Solvers only propose. A point counts once it is verified, and a bound only if nothing was assumed.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import attrs

from reformulations import SOS1, Indicator, KKTSystem, Names, Program
from reformulations.arrays import Floats
from reformulations.convexity import is_convex_qp, nonconvex_terms
from reformulations.deadline import Deadline
from reformulations.envelopes import linear_relaxation
from reformulations.epigraph import with_epigraphs
from reformulations.kkt import problem_point
from reformulations.lp import Verdict
from reformulations.products import eliminate_products
from reformulations.tolerances import FEASIBILITY, SCIP_STRICT_FEASIBILITY

from .formulation import Formulation, formulate
from .outcome import Outcome
from .polish import leaf, polished, rounded
from .rays import has_ray
from .solvers.convex import solve_convex
from .solvers.scip import Run, run_scip

_FIRST_FLOOR = -1e3
_LOWEST_FLOOR = -1e12
_POLISH_GRACE = 2.0
"""Seconds past the deadline in which a solution that SCIP has found may still be polished."""


def solve_system(outcome: Outcome, kkt: KKTSystem) -> None:
    """Improve the outcome until it is settled, a limit is reached, or every method has failed."""
    options, deadline = outcome.options, outcome.deadline
    outcome.report("reformulating")
    search = _Search(outcome, eliminate_products(kkt))
    formulation = formulate(kkt, options, deadline.share(0.3), search.system)
    outcome.summary = formulation.summary
    search.relax(formulation.system)
    if outcome.is_settled or not search.branch(formulation, {}):
        return
    if formulation.summary.assumed_m:
        outcome.notes.append(
            "big_m was assumed, so a better solution may exist. Leave it out for a proof"
        )
        return
    for method in (options.method, SOS1(), Indicator()):
        if outcome.is_settled:
            return
        failure = outcome.last_objection or "its bound did not meet the verified objective"
        outcome.notes.append(
            f"{outcome.summary.method} gave no proved answer ({failure}), so "
            f"{method.name if method else 'auto'} was tried with tighter tolerances"
        )
        retry = attrs.evolve(options, method=method, eliminate_products=True)
        formulation = formulate(kkt, retry, deadline.share(0.3), search.system)
        outcome.summary, outcome.last_objection = formulation.summary, None
        if not search.branch(formulation, {"numerics/feastol": SCIP_STRICT_FEASIBILITY}):
            return


@attrs.define(eq=False)
class _Search:
    """`system` is the exact KKT system, with no derived bound: all points are polished on it."""

    outcome: Outcome
    system: KKTSystem
    is_bounded: bool = False
    relaxed: Floats | None = None
    best: Floats | None = None

    def offer(self, point: Floats, deadline: Deadline) -> bool:
        """Polish and verify a solver's point; say whether it is at least as good as the best."""
        outcome, unit = self.outcome, self.system.program.objective_unit
        for candidate in polished(self.system, point, deadline):
            if self._adopt(candidate):
                return True
            if self.system.program.value(candidate) * unit >= outcome.objective:
                return False
        return self._adopt(rounded(self.system, point))

    def _adopt(self, point: Floats) -> bool:
        kept = self.outcome.consider(problem_point(self.outcome.problem, self.system, point))
        self.best = point if kept else self.best
        return kept

    def relax(self, tightened: KKTSystem) -> None:
        """Drop complementarity and integrality for a first bound."""
        outcome, program = self.outcome, tightened.program
        outcome.report("relaxing")
        relaxed = linear_relaxation(program, ~nonconvex_terms(program.objective))
        solution = solve_convex(relaxed, outcome.deadline.share(0.5), exact=False)
        self.is_bounded = solution.solved
        if solution.solved:
            self.relaxed = solution.point[: len(program.columns)]
            outcome.raise_bound(solution.bound * program.objective_unit)
            exact = not len(tightened.pairs) and is_convex_qp(program)
            if exact and outcome.options.method is None:
                self.offer(solution.point, outcome.deadline)

    def branch(self, formulation: Formulation, settings: Mapping[str, Any]) -> bool:
        """Run SCIP, and take from it what can be trusted. False if a limit stopped it."""
        points = [point for point in (self.best, self.relaxed) if point is not None]
        outcome, program = self.outcome, with_epigraphs(formulation.program, points)
        # SCIP's claims are unreliable on an unbounded relaxation. Minimising max(objective, floor)
        # is bounded and loses no point; an optimum above the floor is the true one.
        floor = -math.inf if self.is_bounded else _FIRST_FLOOR
        while not outcome.deadline.passed:
            run = self._run(program if self.is_bounded else _floored(program, floor), settings)
            at_floor = run.bound <= floor * (1 - 10 * FEASIBILITY)
            grace = Deadline(outcome.deadline.end + _POLISH_GRACE)
            for point in run.points:
                if self.offer(point, grace) or self.best is not None:
                    break
            proof = run.verdict is not Verdict.UNBOUNDED and not at_floor
            if proof and not len(program.assumed):
                outcome.raise_bound(run.bound * program.objective_unit)
            if run.interrupted:
                raise KeyboardInterrupt
            if run.status.startswith("error"):
                outcome.last_objection = f"SCIP stopped with an {run.status}"
                return True
            if run.verdict is Verdict.STOPPED:
                outcome.notes.append(f"SCIP stopped at a limit ({run.status})")
                return False
            if not at_floor or self.is_bounded or self.best is None:
                return True
            ground = leaf(self.system, self.best, fix_integers=False)
            if has_ray(ground, self.best, outcome.deadline):
                outcome.unbounded = True
                return True
            floor = 100 * min(floor, outcome.objective / program.objective_unit)
            if floor < _LOWEST_FLOOR:
                outcome.notes.append("the objective may be unbounded, but no ray confirms it")
                return False
        outcome.notes.append("the time limit was reached")
        return False

    def _run(self, program: Program, settings: Mapping[str, Any]) -> Run:
        outcome, options, unit = self.outcome, self.outcome.options, program.objective_unit
        # Polishing may cost a little of SCIP's objective, so SCIP must stop short of the gap.
        gap = max(options.gap / 4, options.gap - FEASIBILITY)
        return run_scip(
            program,
            outcome.deadline,
            {"limits/gap": gap, "limits/absgap": gap, **options.scip_params, **settings},
            verbose=options.verbose,
            report=lambda best, bound: outcome.report(
                "searching", best * unit, -math.inf if len(program.assumed) else bound * unit
            ),
        )


def _floored(program: Program, floor: float) -> Program:
    names = Names.numbered("floored_objective", 1)
    program, level = program.with_columns(names, floor)
    program = program.with_rows(names, program.objective - level, ub=0.0)
    return attrs.evolve(program, objective=level)
