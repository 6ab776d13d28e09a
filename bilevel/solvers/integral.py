"""The optimum of a mixed-integer linear program, at exactly integral values.

A solver's answer holds within its tolerances, which a large coefficient can turn into any amount.
So its integers are rounded and fixed, and the rest is solved again. Where that gives a worse value
than the solver claimed, the program is split on an integer, and each part is solved alike.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from reformulations import Names, Program
from reformulations.arrays import Floats, totals
from reformulations.bounds.large_numbers import big_m_terms, is_moderate, tightened_coefficients
from reformulations.deadline import Deadline
from reformulations.tolerances import LARGE, LP_FEASIBILITY
from reformulations.tree import Order, Tree

from .convex import Solution, solve_convex
from .lp import Verdict
from .protocol import Run


def solve_integral(
    program: Program,
    solve: Callable[[Program, Deadline], Run],
    deadline: Deadline,
    *,
    indicators: bool,
    known: Floats | None = None,
) -> Solution:
    """`solve` is the solver to use, which may take `indicators`. `known` is a feasible point."""
    columns = program.columns
    best = Solution(Verdict.INFEASIBLE, bound=math.inf)
    if known is not None:
        best = Solution(Verdict.SOLVED, known, bound=program.value(known))
    tree = Tree((program, LARGE), lambda: math.inf, Order.DEPTH_FIRST)
    for part, horizon in tree:
        if (columns.integer & ~part.columns.is_fixed).any():
            claim = solve(
                tightened_coefficients(_no_worse(part, best), horizon, indicators=indicators),
                deadline,
            )
        else:
            claim = Run(Verdict.SOLVED, [part.columns.lb], math.inf)
        relaxed = big_m_terms(part).any() or (horizon == LARGE and not is_moderate(part))
        if claim.verdict is Verdict.UNBOUNDED and relaxed:
            for child in _beyond_reach(part):
                tree.add(child)
            continue
        point = claim.points[0][: len(columns)] if claim.verdict is Verdict.SOLVED else None
        exact = Solution(claim.verdict) if point is None else _completed(part, point, deadline)
        if exact.verdict in (Verdict.UNBOUNDED, Verdict.STOPPED):
            return exact
        if exact.solved and exact.bound < best.bound:
            best = exact
        noise = _noise(program, best.point) if best.solved else 0.0
        if point is not None and claim.bound < best.bound - noise:
            for each in _split(part, point):
                tree.add((each, horizon))
    return best


def _noise(program: Program, point: Floats) -> float:
    return LP_FEASIBILITY * max(1.0, np.abs(program.objective.term_values(point)).sum())


def _no_worse(part: Program, best: Solution) -> Program:
    """A limit on the objective bounds the quantities, and so lightens their rows."""
    if not best.solved or is_moderate(part):
        return part
    limit = best.bound + 1e-3 * (1 + abs(best.bound))
    return part.with_rows(Names.numbered("known", 1), part.objective, ub=limit)


def _completed(part: Program, point: Floats, deadline: Deadline) -> Solution:
    """The best point with these integers."""
    columns = part.columns
    point = columns.rounded(point)
    if columns.integer.all():
        if (
            part.with_bounds(point, point).with_fixed_substituted().violation(point)
            > LP_FEASIBILITY
        ):
            return Solution(Verdict.INFEASIBLE)
        return Solution(Verdict.SOLVED, point, bound=part.value(point))
    lb, ub = (np.where(columns.integer, point, side) for side in (columns.lb, columns.ub))
    return solve_convex(part.with_bounds(lb, ub), deadline)


def _split(part: Program, point: Floats) -> list[Program]:
    """Three parts around the value of the integer that is most to blame."""
    columns, rows, body = part.columns, part.rows, part.rows.body
    whole = np.where(columns.integer, np.round(point), point)
    activity = body.at(whole)
    excess = np.maximum(0.0, np.maximum(rows.lb - activity, activity - rows.ub))
    blame = totals(body.first, np.abs(body.coefficient) * excess[body.row], len(point))
    at = int(np.argmax(np.where(columns.integer & ~columns.is_fixed, blame, -1.0)))
    return _around(part, at, whole[at])


def _beyond_reach(part: Program) -> list[tuple[Program, float]]:
    """What is left to try where only the huge numbers keep the objective from falling forever."""
    columns, big_m = part.columns, part.rows.body.first[big_m_terms(part)]
    if not len(big_m):
        return [(part, math.inf)]
    at = int(big_m[0])
    return [(each, LARGE) for each in _around(part, at, np.clip(0, columns.lb[at], columns.ub[at]))]


def _around(part: Program, at: int, value: float) -> list[Program]:
    parts = []
    for low, high in ((value, value), (-math.inf, value - 1), (value + 1, math.inf)):
        lb, ub = part.columns.lb.copy(), part.columns.ub.copy()
        lb[at], ub[at] = np.ceil(max(lb[at], low)), np.floor(min(ub[at], high))
        if lb[at] <= ub[at]:
            parts.append(part.with_bounds(lb, ub))
    return parts
