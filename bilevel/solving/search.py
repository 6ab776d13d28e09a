"""Run SCIP on a reformulation, and take from it only what can be trusted."""

from __future__ import annotations

import math
from typing import Any

import attrs
import numpy as np

from reformulations import Names, Program, StrongDuality
from reformulations.bounds.lp import Verdict
from reformulations.deadline import Deadline
from reformulations.problem.convexity import hard_products
from reformulations.products.epigraph import with_epigraphs
from reformulations.tolerances import FAR, FEASIBILITY

from ..display.text import listed
from ..solvers.convex import Solution
from ..solvers.scip.search import Job, Run, run_scip
from ..solvers.scip.settings import Settings, proving
from .checking.rays import has_ray
from .formulation import Formulation
from .incumbent import Incumbent

_FIRST_FLOOR = -1e3
_LOWEST_FLOOR = -1e12
_FEW_PAIRS = 12
_STALL_NODES = 1000
"""Far more nodes than `_FEW_PAIRS` pairs need: beyond it, branching on products leads nowhere."""


@attrs.frozen
class Stop:
    """Why a search ended. After a final stop, no other method is worth trying."""

    reason: str = "its bound did not meet a verified objective"
    is_final: bool = False
    stalled: bool = False


def search(
    incumbent: Incumbent,
    formulation: Formulation,
    relaxation: Solution,
    deadline: Deadline,
    settings: Settings,
    horizon: float = FAR,
) -> Stop:
    """Search until SCIP is done or a limit is reached.

    Unless the formulation's convex relaxation was solved, it may be unbounded, and SCIP's
    claims are then unreliable. So we minimise `max(objective, floor)`, which is bounded and loses
    no point. An optimum above the floor is the true one; at the floor we seek a ray, or go lower.
    """
    outcome, program = incumbent.outcome, formulation.program
    relaxed, stall = relaxation.point if relaxation.solved else None, _stall(formulation)
    if relaxed is not None and np.abs(relaxed).max(initial=0) >= 0.99 * horizon:
        relaxed = None
    if stall is not None:
        choices = len(formulation.system.pairs) + formulation.system.program.columns.integer.sum()
        nodes = _STALL_NODES * max(1, int(choices) // _FEW_PAIRS) ** 2
        settings = {"limits/nodes": nodes, **settings}
    points = [point for point in (incumbent.point, relaxed) if point is not None]
    program, squares = with_epigraphs(program, points)
    floor = _FIRST_FLOOR if relaxed is None else -math.inf
    while not deadline.passed:
        floor = min(floor, 100 * incumbent.value) if relaxed is None else floor
        if -math.inf < floor < _LOWEST_FLOOR:
            return Stop("the objective may be unbounded, but no ray confirms it", is_final=True)
        # A bound proves nothing if it rests on an assumed M, or on the floor.
        trusted_above = math.inf if len(program.assumed) else floor * (1 - 10 * FEASIBILITY)
        job = Job(_floored(program, floor), settings, squares=squares, horizon=horizon)
        run = _run(incumbent, formulation, job, trusted_above, deadline)
        at_floor = relaxed is None and run.bound <= floor * (1 - 10 * FEASIBILITY)
        known = incumbent.point
        for point in run.points:
            incumbent.offer(point, outcome.deadline.extended())
            if incumbent.point is not known or known is not None:
                break
        if run.verdict is not Verdict.UNBOUNDED and run.bound > trusted_above:
            outcome.raise_bound(run.bound * program.objective_unit)
        if run.interrupted:
            raise KeyboardInterrupt
        if at_floor and incumbent.point is not None:
            ground = incumbent.ground(incumbent.point)
            outcome.unbounded = has_ray(ground, incumbent.point, deadline)
        if run.status.startswith("error"):
            return Stop(f"SCIP stopped with an {run.status}", stalled=True)
        if (
            run.status == "nodelimit"
            and stall
            and "limits/nodes" not in outcome.options.scip_params
        ):
            return Stop(stall, stalled=True)
        if run.verdict is Verdict.STOPPED:
            return Stop(
                f"SCIP stopped at its {run.status.replace('limit', ' limit')}", is_final=True
            )
        if not at_floor or incumbent.value > floor / 2 or outcome.unbounded:
            return Stop()
        floor *= 10
    return Stop("the time limit was reached", is_final=True)


def _stall(formulation: Formulation) -> str | None:
    """What to say if the search does not end, where there is reason to fear that."""
    columns = formulation.program.columns
    factors = hard_products(formulation.program).columns()
    open_ended = [str(name) for name in columns.names.take(factors[~columns.is_bounded[factors]])]
    if open_ended:
        return f"the search stalled on products of {listed(open_ended)}, for lack of bounds"
    if (
        StrongDuality.name in formulation.summary.pairs
        and len(formulation.system.pairs) <= _FEW_PAIRS
    ):
        return "the search stalled on the duality gap, whose tolerance it cannot close"
    return None


def _run(
    incumbent: Incumbent,
    formulation: Formulation,
    job: Job,
    trusted_above: float,
    deadline: Deadline,
) -> Run:
    program = job.program
    outcome, unit = incumbent.outcome, program.objective_unit
    options = outcome.options
    # Polishing may cost a little of SCIP's objective, so SCIP must stop short of the gap.
    gap = max(options.gap / 4, options.gap - FEASIBILITY)
    chosen: dict[str, Any] = {"limits/gap": gap, "limits/absgap": gap / max(unit, 1.0)}
    cutoff = math.inf
    if options.method is None and incumbent.point is not None and math.isfinite(outcome.bound):
        cutoff = incumbent.value - 0.9 * options.gap * max(abs(incumbent.value), 1 / max(unit, 1.0))
        chosen |= {} if formulation.summary.remaining_products else proving(job.squares)
    job = incumbent.completed(attrs.evolve(job, settings={**chosen, **job.settings}), deadline)
    settings = {**job.settings, **options.scip_params}
    return run_scip(
        attrs.evolve(job, settings=settings, cutoff=cutoff, verbose=options.verbose),
        deadline,
        lambda best, bound: outcome.report(
            "searching", best * unit, bound * unit if bound > trusted_above else -math.inf
        ),
    )


def _floored(program: Program, floor: float) -> Program:
    if floor == -math.inf:
        return program
    names = Names.numbered("floored_objective", 1)
    program, level = program.with_columns(names, floor)
    program = program.with_rows(names, program.objective - level, ub=0.0)
    return attrs.evolve(program, objective=level)
