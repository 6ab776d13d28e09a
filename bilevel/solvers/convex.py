"""Solve a linear program on HiGHS, or a convex quadratic or conic one on Clarabel."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping
from typing import Any

import attrs
import clarabel
import numpy as np

from reformulations.arrays import NO_FLOATS, Bools, Floats, Groups, Ints, mask
from reformulations.bounds.large_numbers import is_moderate, within
from reformulations.deadline import NEVER, Deadline, checkpoint
from reformulations.problem.cones import NO_CONES, Cones
from reformulations.problem.program import Program
from reformulations.problem.quadratic import Quadratic
from reformulations.tolerances import (
    ADMISSIBLE,
    CLEARLY_POSITIVE,
    LARGE,
    LP_FEASIBILITY,
    QP_ACCURACY,
    ROUND_OFF,
    TIE,
)

from .lp import LP, Verdict

_REFINEMENTS = 4
_ENTRIES_PER_SECOND = 200_000
"""Clarabel solves fewer, and nothing interrupts its setup. So what cannot end is not begun."""
_CONIC_ATTEMPTS: tuple[dict[str, Any], ...] = (
    {},
    {"max_step_fraction": 0.8},
    {"max_step_fraction": 0.9, "equilibrate_enable": False},
    dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), TIE) | {"max_step_fraction": 0.7},
)
"""Clarabel can stall near the boundary of a cone. Shorter steps mostly keep it clear."""


@attrs.frozen(eq=False)
class Solution:
    """Duals are the objective's rate of change per unit added to a row's or a column's limits.

    `bound` is at most the optimum; it is minus infinity where the solver did not prove one.
    """

    verdict: Verdict
    point: Floats = NO_FLOATS
    row_duals: Floats = NO_FLOATS
    column_duals: Floats = NO_FLOATS
    bound: float = -np.inf

    @property
    def solved(self) -> bool:
        return self.verdict is Verdict.SOLVED


def solve_convex(
    program: Program, deadline: Deadline = NEVER, *, exact: bool = True, rough: bool = False
) -> Solution:
    """Minimise a convex objective over linear rows; integrality is ignored.

    With `exact`, a quadratic solution is moved from the interior onto its active constraints.
    A `rough` one is good to a few digits only, and comes sooner.
    """
    if (program.columns.lb > program.columns.ub).any():
        return Solution(Verdict.INFEASIBLE)
    if program.objective.is_linear and len(program.columns):
        return _near_first(program, lambda each: _simplex(each, deadline))
    return _near_first(
        program, lambda each: _interior(each, deadline, exact=exact and not rough, rough=rough)
    )


def _near_first(program: Program, solve: Callable[[Program], Solution]) -> Solution:
    """Far limits cost a solver its accuracy, so they stay out unless the solution needs them."""
    if is_moderate(program):
        return solve(program)
    plain, slacks = _without_slacks(program.with_fixed_substituted())
    found = solve(within(plain, LARGE))
    if found.verdict is not Verdict.INFEASIBLE and not (
        found.solved and plain.violation(found.point) <= ADMISSIBLE
    ):
        found = solve(plain)
    if not found.solved:
        return found
    point, columns = found.point, program.columns
    missing = (program.rows.lb - program.rows.body.at(point))[slacks.row] / slacks.coefficient
    point[slacks.first] = np.clip(missing, columns.lb[slacks.first], columns.ub[slacks.first])
    duals = _reduced_costs(program, point, found.row_duals)
    duals = np.where(plain.columns.is_fixed, duals, found.column_duals)
    return attrs.evolve(found, point=point, column_duals=duals)


def _without_slacks(program: Program) -> tuple[Program, Quadratic]:
    """Make an inequality of each far equation with a mere slack column; also give those terms."""
    columns, rows, body = program.columns, program.rows, program.rows.body
    uses = np.bincount(np.append(body.first, program.objective.columns()), minlength=len(columns))
    far = (rows.lb == rows.ub) & (np.abs(rows.lb) > LARGE)
    slacks = body.only((uses == 1)[body.first] & far[body.row])
    slacks = slacks.only(np.unique(slacks.row, return_index=True)[1])
    ends = slacks.coefficient * np.stack([columns.lb, columns.ub])[:, slacks.first]
    lb, ub, gone = rows.lb.copy(), rows.ub.copy(), mask(len(columns), slacks.first)
    lb[slacks.row] -= ends.max(axis=0)
    ub[slacks.row] -= ends.min(axis=0)
    rows = attrs.evolve(rows, body=body.only(~gone[body.first]), lb=lb, ub=ub)
    program = program.with_bounds(np.where(gone, 0, columns.lb), np.where(gone, 0, columns.ub))
    return attrs.evolve(program, rows=rows), slacks


def _reduced_costs(program: Program, point: Floats, row_duals: Floats) -> Floats:
    pull = (program.rows.body * row_duals).costs(len(point))
    return program.objective.linearised(point).costs(len(point)) - pull


def _simplex(program: Program, deadline: Deadline) -> Solution:
    lp = LP(program)
    verdict = lp.solve(deadline)
    if verdict is not Verdict.SOLVED and not deadline.passed:
        # Data that came from another solve can be inconsistent by that solve's own error, and
        # presolve cannot tell an infeasible program from an unbounded one.
        lp.forget()
        lp.configure(presolve="off", primal_feasibility_tolerance=ADMISSIBLE / 2)
        verdict = lp.solve(deadline)
    if verdict is not Verdict.SOLVED:
        return Solution(verdict)
    point = np.clip(lp.point, program.columns.lb, program.columns.ub)
    return Solution(verdict, point, *lp.duals, lp.value)


@attrs.frozen(eq=False)
class _Cone:
    """Minimise `objective` over `size` columns, with `limits <= 0`, or `== 0` where `equal`."""

    size: int
    objective: Quadratic
    limits: Quadratic
    equal: Bools
    cones: Cones = NO_CONES


def solve_interior(program: Program, deadline: Deadline = NEVER) -> Solution:
    """Solve by an interior-point method, which ends in the middle of the optimal face.

    Where a slack and its dual are both small, it goes on until one of them is clearly zero.
    """
    solve = functools.partial(_interior, deadline=deadline, exact=False, rough=False)
    found = _near_first(program, solve)
    if not found.solved or _unclear(program, found) <= TIE:
        return found
    changes = dict.fromkeys(("tol_gap_abs", "tol_gap_rel"), ROUND_OFF)
    sharper = _near_first(program, functools.partial(solve, changes=changes))
    is_better = sharper.solved and _unclear(program, sharper) < _unclear(program, found)
    return sharper if is_better and program.violation(sharper.point) <= LP_FEASIBILITY else found


def _unclear(program: Program, found: Solution) -> float:
    """The most by which a slack and its dual are both positive."""
    rows, columns = program.rows, program.columns
    values = np.append(rows.body.at(found.point), found.point)
    slack = np.minimum(
        values - np.append(rows.lb, columns.lb), np.append(rows.ub, columns.ub) - values
    )
    duals = np.abs(np.append(found.row_duals, found.column_duals))
    return float(np.minimum(slack, duals).max(initial=0.0))


def solve_conic_roughly(program: Program, cones: Cones, deadline: Deadline) -> Solution:
    """A solution within these cones too, good to a few digits only."""
    return _interior(program, deadline, exact=False, rough=True, cones=cones)


def solve_conic(
    program: Program, cones: Cones, deadline: Deadline = NEVER, *, roughly: bool = False
) -> Solution:
    """A solution within these cones too, from the middle of the optimal face.

    If there is no accurate one, one that is good to a few digits may `roughly` do.
    """
    for attempt in _CONIC_ATTEMPTS:
        found = _interior(program, deadline, exact=False, rough=False, cones=cones, changes=attempt)
        if found.verdict is not Verdict.STOPPED:
            return found
    return solve_conic_roughly(program, cones, deadline) if roughly else found


def _interior(
    program: Program,
    deadline: Deadline,
    *,
    exact: bool,
    rough: bool,
    cones: Cones = NO_CONES,
    changes: Mapping[str, Any] | None = None,
) -> Solution:
    columns = program.columns
    free = ~columns.is_fixed
    entries = np.count_nonzero(free[program.rows.body.first]) + 2 * np.count_nonzero(free)
    if entries > _ENTRIES_PER_SECOND * (1 + deadline.before_hard_stop()):
        return Solution(Verdict.STOPPED)
    position = np.cumsum(free) - 1
    rows = program.rows.with_body(program.rows.body.fixed(~free, columns.lb))
    body = Quadratic.stack([rows.body, Quadratic.of(np.flatnonzero(free))]).renumbered(position)
    lb, ub = np.append(rows.lb, columns.lb[free]), np.append(rows.ub, columns.ub[free])
    used = body.rows_with(np.ones(len(body.row), dtype=bool))
    if ((lb > ADMISSIBLE) | (ub < -ADMISSIBLE))[~used].any():
        return Solution(Verdict.INFEASIBLE)
    upper = np.flatnonzero(used & np.isfinite(ub))
    lower = np.flatnonzero(used & np.isfinite(lb) & (lb != ub))
    cone = _Cone(
        int(free.sum()),
        program.objective.fixed(~free, columns.lb).renumbered(position),
        Quadratic.stack([body.take(upper) - ub[upper], lb[lower] - body.take(lower)]),
        np.append((lb == ub)[upper], np.zeros(len(lower), dtype=bool)),
        attrs.evolve(cones, body=cones.body.fixed(~free, columns.lb).renumbered(position)),
    )
    verdict, values, multipliers, bound = _clarabel(cone, deadline, rough=rough, changes=changes)
    if verdict is not Verdict.SOLVED:
        return Solution(verdict)
    if exact:
        values = _onto_active_set(cone, values, multipliers, deadline)
    point = columns.lb.copy()
    point[free] = np.clip(values, columns.lb[free], columns.ub[free])
    for limit in (columns.lb, columns.ub):  # A variable at zero should not read as 1e-24.
        point = np.where(np.abs(point - limit) <= ROUND_OFF, limit, point)
    duals = np.zeros(len(lb))
    duals[upper] -= multipliers[: len(upper)]
    duals[lower] += multipliers[len(upper) :]
    row_duals = duals[: len(rows)]
    column_duals = _reduced_costs(program, point, row_duals)
    column_duals[free] = duals[len(rows) :]
    return Solution(verdict, point, row_duals, column_duals, bound)


def _onto_active_set(cone: _Cone, start: Floats, multipliers: Floats, deadline: Deadline) -> Floats:
    """Where a constraint is active with a zero multiplier, an interior point is off by the square
    root of its tolerance. Solving again with the active constraints as equalities removes that."""
    slack = -cone.limits.at(start)
    active = cone.equal | (multipliers > slack)
    curvature = cone.objective.only(cone.objective.is_product)
    slope = cone.objective.linearised(start)
    step_cost = curvature + (slope - slope.constant)
    allowance = LP_FEASIBILITY * (1 + abs(cone.objective.at(start)[0]))
    for _ in range(_REFINEMENTS):
        held = cone.limits.take(active)
        held = held + (held.at(start) - held.constant)
        face = _Cone(cone.size, step_cost, held, np.ones(len(held), dtype=bool))
        verdict, step, _, _ = _clarabel(face, deadline)
        if verdict is not Verdict.SOLVED or step_cost.at(step)[0] > allowance:
            break
        excess = cone.limits.at(start + step)
        broken = np.where(cone.equal, np.abs(excess), excess) > LP_FEASIBILITY
        if not broken.any():
            return start + step
        if (broken & active).any():
            break
        active |= broken
    return start


@attrs.frozen
class _Matrix:
    """All that Clarabel reads of a SciPy CSC array. Importing SciPy outlasts many a whole solve."""

    data: memoryview
    indices: memoryview
    indptr: memoryview
    shape: tuple[int, int]
    has_canonical_format = True

    @staticmethod
    def of(values: Floats, row: Ints, column: Ints, shape: tuple[int, int]) -> _Matrix:
        """The entries must be distinct, and those of each column in the order of their rows."""
        groups = Groups.of(column, shape[1])
        starts = np.append(groups.starts, len(column))
        return _Matrix(values[groups.order].data, row[groups.order].data, starts.data, shape)


def _clarabel(
    cone: _Cone,
    deadline: Deadline,
    *,
    rough: bool = False,
    changes: Mapping[str, Any] | None = None,
) -> tuple[Verdict, Floats, Floats, float]:
    constant = float(cone.objective.constant[0])
    if not cone.size:
        return Verdict.SOLVED, NO_FLOATS, NO_FLOATS, constant
    order = np.argsort(~cone.equal, kind="stable")
    limits = Quadratic.stack([cone.limits.take(order), -cone.cones.body]).merged()
    equalities, kinds = int(cone.equal.sum()), [*map(clarabel.SecondOrderConeT, cone.cones.sizes)]
    kinds += [clarabel.ExponentialConeT() for _ in range(cone.cones.exponentials)]
    kinds += map(clarabel.PowerConeT, cone.cones.powers)
    form = cone.objective.only(cone.objective.is_product).merged()
    weights = form.coefficient * np.where(form.first == form.second, 2.0, 1.0)
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.time_limit = deadline.before_hard_stop()
    wanted, accepted = (CLEARLY_POSITIVE, 100 * CLEARLY_POSITIVE) if rough else (QP_ACCURACY, TIE)
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = wanted
    settings.reduced_tol_gap_abs = settings.reduced_tol_gap_rel = accepted
    settings.reduced_tol_feas = accepted
    settings.iterative_refinement_enable = not rough or bool(len(cone.cones.sizes))
    settings.direct_solve_method = "qdldl"
    for name, value in (changes or {}).items():
        setattr(settings, name, value)
    found = clarabel.DefaultSolver(
        _Matrix.of(weights, form.second, form.first, (cone.size, cone.size)),
        cone.objective.costs(cone.size),
        _Matrix.of(limits.coefficient, limits.row, limits.first, (len(limits), cone.size)),
        -limits.constant,
        [
            clarabel.ZeroConeT(equalities),
            clarabel.NonnegativeConeT(len(order) - equalities),
            *kinds,
        ],
        settings,
    ).solve()
    checkpoint()
    status = str(found.status)
    if status not in ("Solved", "AlmostSolved"):
        verdicts = {"PrimalInfeasible": Verdict.INFEASIBLE, "DualInfeasible": Verdict.UNBOUNDED}
        return verdicts.get(status, Verdict.STOPPED), NO_FLOATS, NO_FLOATS, -np.inf
    multipliers = np.empty(len(order))
    multipliers[order] = found.z[: len(order)]
    # Its tolerances are relative to the point, so a huge one passes with any residual.
    point, pull = np.array(found.x), (limits * np.array(found.z)).costs(cone.size)
    drift = np.abs(cone.objective.linearised(point).costs(cone.size) + pull) @ np.abs(point)
    size = 1 + abs(found.obj_val)
    if drift > CLEARLY_POSITIVE * size and not rough:
        return Verdict.STOPPED, NO_FLOATS, NO_FLOATS, -np.inf
    error = drift + 10 * (wanted if status == "Solved" else accepted) * size
    return (
        Verdict.SOLVED,
        point,
        multipliers,
        min(found.obj_val, found.obj_val_dual) - error + constant,
    )
