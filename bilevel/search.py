"""Run SCIP on a reformulation, and take from it only what can be trusted."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import attrs

from reformulations import Names, Program
from reformulations.arrays import Floats
from reformulations.deadline import Deadline
from reformulations.epigraph import with_epigraphs
from reformulations.lp import Verdict
from reformulations.tolerances import FEASIBILITY

from .incumbent import Incumbent
from .polish import leaf
from .rays import has_ray
from .solvers.scip import Run, run_scip

_FIRST_FLOOR = -1e3
_LOWEST_FLOOR = -1e12
_POLISH_GRACE = 2.0
"""Seconds past the deadline in which a solution that SCIP has found may still be polished."""


def search(
    incumbent: Incumbent,
    program: Program,
    relaxed: Floats | None,
    deadline: Deadline,
    settings: Mapping[str, Any],
) -> str | None:
    """Search until SCIP is done, or return why it stopped early.

    `relaxed` solves the convex relaxation. Without it the relaxation may be unbounded, and SCIP's
    claims are then unreliable. So we minimise `max(objective, floor)`, which is bounded and loses
    no point. An optimum above the floor is the true one; at the floor we seek a ray, or go lower.
    """
    outcome, unit = incumbent.outcome, program.objective_unit
    program = with_epigraphs(program, [p for p in (incumbent.point, relaxed) if p is not None])
    floor = _FIRST_FLOOR if relaxed is None else -math.inf
    while not deadline.passed:
        floor = min(floor, 100 * incumbent.value) if relaxed is None else floor
        if -math.inf < floor < _LOWEST_FLOOR:
            return "the objective may be unbounded, but no ray confirms it"
        run = _run(incumbent, _floored(program, floor), deadline, settings)
        at_floor = relaxed is None and run.bound <= floor * (1 - 10 * FEASIBILITY)
        grace = Deadline(outcome.deadline.end + _POLISH_GRACE)
        for point in run.points:
            incumbent.offer(point, grace)
            if incumbent.point is not None:
                break
        if run.verdict is not Verdict.UNBOUNDED and not at_floor and not len(program.assumed):
            outcome.raise_bound(run.bound * unit)
        if run.interrupted:
            raise KeyboardInterrupt
        if run.status.startswith("error"):
            outcome.last_objection = f"SCIP stopped with an {run.status}"
            return None
        if run.verdict is Verdict.STOPPED:
            return f"SCIP stopped at its {run.status.replace('limit', ' limit')}"
        if not at_floor or incumbent.point is None:
            return None
        ground = leaf(incumbent.system, incumbent.point, fix_integers=False)
        if has_ray(ground, incumbent.point, deadline):
            outcome.unbounded = True
            return None
        floor *= 10
    return "the time limit was reached"


def _run(
    incumbent: Incumbent, program: Program, deadline: Deadline, settings: Mapping[str, Any]
) -> Run:
    outcome, unit = incumbent.outcome, program.objective_unit
    options = outcome.options
    # Polishing may cost a little of SCIP's objective, so SCIP must stop short of the gap.
    gap = max(options.gap / 4, options.gap - FEASIBILITY)
    limits = {"limits/gap": gap, "limits/absgap": gap / max(unit, 1.0)}
    return run_scip(
        program,
        deadline,
        {**limits, **options.scip_params, **settings},
        verbose=options.verbose,
        report=lambda best, bound: outcome.report(
            "searching", best * unit, -math.inf if len(program.assumed) else bound * unit
        ),
    )


def _floored(program: Program, floor: float) -> Program:
    if floor == -math.inf:
        return program
    names = Names.numbered("floored_objective", 1)
    program, level = program.with_columns(names, floor)
    program = program.with_rows(names, program.objective - level, ub=0.0)
    return attrs.evolve(program, objective=level)
