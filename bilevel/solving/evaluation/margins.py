"""Move a decision away from the followers' ties, as far as the allowed gap pays for."""

from __future__ import annotations

import attrs
import numpy as np

from reformulations import Names, Program, Quadratic
from reformulations.arrays import Bools, Floats
from reformulations.deadline import Deadline
from reformulations.problem.convexity import is_convex_qp
from reformulations.problem.curves import Curves
from reformulations.tolerances import TIE

from ...solvers.convex import solve_convex

MARGIN_STEPS = 6
WIDEST_MARGIN, NARROWEST_MARGIN = 0.02, 2e-5
"""Scaled. A margin wider than the first adds no safety, and one below the second gives none."""


def widest(
    leaf: Program, sides: Quadratic, near: Floats, limit: float, deadline: Deadline
) -> Floats | None:
    """A point of the leaf, with an objective up to `limit`, whose least side is about the greatest.

    The best objective is convex in that margin. So the margin is first made as wide as it can be,
    and then narrowed along chords, which never overshoot. None if no margin is wider than a tie.
    """
    true = leaf
    if not is_convex_qp(leaf):  # A short move follows the tangent closely.
        leaf = _nearby(leaf, near)
    sides = sides.take(_can_open(leaf, sides, deadline))
    leaf, margin = leaf.with_columns(Names.numbered("margin", 1), 0.0, WIDEST_MARGIN)
    margins = margin.take(np.zeros(len(sides), dtype=np.int64))
    leaf = leaf.with_rows(Names.numbered("margin", len(sides)), sides - margins, 0.0)

    def best_at(width: float) -> Floats | None:
        lb = leaf.columns.lb.copy()
        lb[-1] = width
        found = solve_convex(leaf.with_bounds(lb, leaf.columns.ub), deadline)
        return found.point if found.solved else None

    room, tight = solve_convex(attrs.evolve(leaf, objective=-margin), deadline), best_at(0.0)
    if not room.solved or tight is None or room.point[-1] <= TIE:
        return None
    # Half of the room keeps the decision from the next tie, on the far side.
    width, least = room.point[-1] / 2, true.value(tight)
    for _ in range(MARGIN_STEPS):
        if (point := best_at(width)) is None:
            return None
        if (value := true.value(point)) <= limit:
            break
        share = 0.98 * (limit - least) / (value - least) if value > least else 0.0
        width = max(width * share, min(width / 2, NARROWEST_MARGIN))
        if width <= NARROWEST_MARGIN and share <= 0:
            point = best_at(width)
            break
    return None if point is None else point[:-1]


def with_tangents(leaf: Program, curves: Curves, point: Floats) -> Program:
    """The leaf with each curve's tangent, and a cost on moves that would make that inexact."""
    if not len(curves):
        return leaf
    steps = curves.arguments - curves.arguments.at(point)
    slopes = curves.slopes(point)
    is_kink = ~np.isfinite(slopes)
    slopes = np.where(is_kink, 0.0, slopes)
    excess = Quadratic.of(curves.column) - (steps * slopes).summed(curves.curve, len(curves))
    held = Quadratic.stack([excess - point[curves.column], steps.take(is_kink)])
    leaf = leaf.with_rows(Names.numbered("tangent", len(held)), held, 0.0, 0.0)
    return attrs.evolve(leaf, objective=(leaf.objective + (steps * steps).summed()).merged())


def _can_open(leaf: Program, sides: Quadratic, deadline: Deadline) -> Bools:
    """Which sides can be positive. The others are ties that last, and may well be harmless."""
    names = Names.numbered("opening", len(sides))
    leaf, openings = leaf.with_columns(names, 0.0, NARROWEST_MARGIN)
    leaf = attrs.evolve(leaf.with_rows(names, sides - openings, 0.0), objective=-openings.summed())
    found = solve_convex(leaf, deadline)
    return openings.at(found.point) > 10 * TIE if found.solved else np.ones(len(sides), dtype=bool)


def _nearby(leaf: Program, point: Floats) -> Program:
    functions = Quadratic.stack([leaf.objective, leaf.rows.body])
    reach, columns = np.full(len(point), np.inf), leaf.columns
    curved = functions.only(functions.is_product).columns()
    reach[curved] = WIDEST_MARGIN * (1 + np.abs(point[curved]))
    leaf = leaf.mapped(lambda part: part.linearised(point))
    return leaf.with_bounds(
        np.maximum(columns.lb, point - reach), np.minimum(columns.ub, point + reach)
    )
