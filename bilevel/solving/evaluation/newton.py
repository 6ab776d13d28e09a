"""Newton's method on the active set of a point, for conditions with curves.

`restored` meets the equations to round-off. `improved` then moves along them to where the leader's
objective is stationary: a search finds a flat optimum only to the square root of its gap.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from reformulations import KKTSystem, Quadratic
from reformulations.arrays import Bools, Floats, Ints, mask, totals
from reformulations.concurrency import alone
from reformulations.deadline import NEVER, Deadline
from reformulations.problem.curves import Curves, derivatives
from reformulations.tolerances import NEWTON_ACCURACY, ROUND_OFF, TIE, ZERO

NEWTON_STEPS = 30
ACTIVE_SETS = 8
IMPROVING_STEPS = 20
LONGEST_STEP = 0.5
"""Relative to each column's size. A longer step along a curved leaf is seldom restored."""
DENSE_NEWTON = 200
"""Up to this size, a dense factorisation is over before a sparse one is set up."""

_Entries = tuple[Ints, Ints, Floats]
_DAMPING = 1e-13
"""Lets rows repeat each other, and lies below the square of any singular value that matters."""


@attrs.define(eq=False)
class Leaf:
    """A point and its active set. Columns that are `held` stay, and rows with a `level` equal it.

    The rows that are `ignored` need not hold.
    """

    system: KKTSystem
    point: Floats
    held: Bools
    level: Floats
    ignored: Bools
    _step: Callable[[Floats], Floats] | None = None

    @staticmethod
    def near(
        system: KKTSystem,
        point: Floats,
        frozen: Bools | None = None,
        ignored: Bools | None = None,
        bias: float = 1.0,
    ) -> Leaf:
        """Each pair's smaller side is held at zero. Integers and `frozen` columns stay.

        For that comparison, each slack counts `bias` times.
        """
        columns, rows, pairs = system.program.columns, system.program.rows, system.pairs
        point = columns.rounded(point)
        slack, multiplier = pairs.sides(point)
        active = bias * slack <= multiplier
        lb, ub = pairs.restricted(columns.lb, columns.ub, active, ~active)
        held = (lb >= ub) | columns.integer
        point = np.where(lb >= ub, lb, point)
        if frozen is None:
            for limit in (lb, ub):
                is_at = (np.abs(point - limit) <= ZERO) & ~mask(
                    len(lb), pairs.column, pairs.multiplier
                )
                point, held = np.where(is_at, limit, point), held | is_at
        else:
            held |= frozen
        ignored = np.zeros(len(rows), dtype=bool) if ignored is None else ignored
        level = np.where((rows.lb == rows.ub) & ~ignored, rows.lb, np.nan)
        return Leaf(system, point, held, level, ignored)

    def moved(self, point: Floats) -> Leaf:
        """The same active set at another point. It reuses the factorisation while that serves."""
        return attrs.evolve(self, point=point, held=self.held.copy(), level=self.level.copy())

    @property
    def value(self) -> float:
        return self.system.program.value(self.point)

    def restored(self, *, pivot: bool = False) -> bool:
        """Move to a point that meets every row and bound, and say whether that worked.

        A column that leaves its bounds is held at them. With `pivot` its partner is let go.
        """
        for _ in range(ACTIVE_SETS):
            is_met = self._solved()
            if not np.isfinite(self.point).all():
                return False
            if not self._caught(pivot):
                return is_met
        return False

    def improved(self, deadline: Deadline = NEVER) -> Leaf:
        """From a restored point, another that is no worse for the leader."""
        best, before = self, math.inf
        for _ in range(IMPROVING_STEPS):
            if deadline.passed or (step := best._descent()) is None:
                break
            length, blocked = best._blocked(step)
            size = length * np.abs(step / np.maximum(1.0, np.abs(best.point))).max()
            if length == 1 and (size <= NEWTON_ACCURACY or TIE > size > before / 2):
                break
            allowed, before = best.value + ROUND_OFF * (1 + abs(best.value)), size
            for share in (1.0, 0.25, 0.02):
                trial = blocked if share == 1 else best.moved(best.point + share * length * step)
                if trial.restored() and trial.value <= allowed:
                    best = trial
                    break
            else:
                break
        return best

    def _residual(self) -> tuple[Floats, float]:
        """That of the active rows and then the curves, and the largest relative to its terms."""
        point, body, curves = self.point, self.system.program.rows.body, self.system.curves
        terms, active = body.term_values(point), ~np.isnan(self.level)
        residual = (totals(body.row, terms, len(body)) - self.level)[active]
        sizes = totals(body.row, np.abs(terms), len(body))[active]
        if len(curves):
            residual = np.append(residual, point[curves.column] - curves.at(point))
            sizes = np.append(sizes, np.abs(point[curves.column]))
        return residual, float(np.abs(residual / (1 + sizes)).max(initial=0.0))

    def _solved(self) -> bool:
        """Take the shortest steps that meet the linearised equations."""
        curves, lowest = self.system.curves, self.system.program.columns.lb
        inputs = curves.arguments.first
        # At a kink, or at the edge of a domain, there is no slope to go by.
        if curves.is_norm.any():
            length = np.where(curves.is_norm, curves.at(self.point), np.inf)[curves.curve]
            if len(kinks := inputs[(length <= TIE) & ~self.held[inputs]]):
                self.point[kinks], self.held[kinks], self._step = 0.0, True, None
        before, stalls = math.inf, 0
        with np.errstate(all="ignore"):
            for _ in range(NEWTON_STEPS):
                residual, error = self._residual()
                is_slow = error > before / 10
                stalls += error > 0.9 * before
                is_done = error <= ROUND_OFF or (is_slow and error <= NEWTON_ACCURACY / 100)
                if is_done or stalls > 2 or not math.isfinite(error):
                    break
                if self._step is None or is_slow:
                    self._step = self._factorised(None)
                floor = np.where(lowest[inputs] == 0, self.point[inputs] / 100, -np.inf)
                before, self.point = error, self.point + self._step(residual)[: len(self.point)]
                self.point[inputs] = np.maximum(self.point[inputs], floor)
        return error <= NEWTON_ACCURACY

    def _caught(self, pivot: bool) -> bool:
        """Take what the point breaks into the active set, and say whether there was any."""
        program, pairs, point = self.system.program, self.system.pairs, self.point
        columns, rows = program.columns, program.rows
        inside = np.clip(point, columns.lb, columns.ub)
        outside = np.abs(point - inside) > NEWTON_ACCURACY * (1 + np.abs(point))
        activity = rows.body.at(point)
        nearest = np.clip(activity, rows.lb, rows.ub)
        broken = np.abs(activity - nearest) > NEWTON_ACCURACY * (1 + np.abs(activity))
        broken &= np.isnan(self.level) & ~self.ignored
        self.point = inside
        if not (outside.any() or broken.any()):
            return False
        if pivot:
            is_reached = outside[pairs.column] & (inside[pairs.column] == pairs.anchor)
            self.held[pairs.multiplier[is_reached]] = False
            self.held[pairs.column[outside[pairs.multiplier]]] = False
            self.held |= columns.is_fixed | columns.integer
        self.held |= outside
        self.level, self._step = np.where(broken, nearest, self.level), None
        return True

    def _blocked(self, step: Floats) -> tuple[float, Leaf]:
        """How much of the step the bounds and rows allow, and the leaf at that point."""
        program, point = self.system.program, self.point
        columns, rows = program.columns, program.rows
        is_open = np.append(~self.held, np.isnan(self.level) & ~self.ignored)
        values = np.append(point, rows.body.at(point))
        tangent = rows.body.linearised(point)
        rates = np.append(step, tangent.at(step) - tangent.constant)
        ends = np.where(rates > 0, np.append(columns.ub, rows.ub), np.append(columns.lb, rows.lb))
        moves = is_open & (np.abs(rates) > ROUND_OFF * np.abs(rates).max())
        lengths = np.where(
            moves, np.maximum((ends - values) / np.where(moves, rates, 1), 0), np.inf
        )
        reach = LONGEST_STEP / np.abs(step / np.maximum(1.0, np.abs(point))).max()
        length = float(min(1.0, reach, lengths.min()))
        leaf, stops = self.moved(point + length * step), lengths <= length * (1 + ZERO)
        at_bound, at_side = np.split(stops, [len(point)])
        leaf.point[at_bound], leaf.held[at_bound] = ends[: len(point)][at_bound], True
        leaf.level[at_side], leaf._step = ends[len(point) :][at_side], None
        return length, leaf

    def _descent(self) -> Floats | None:
        """Newton's step towards a stationary point of the objective, or else a steepest one."""
        program, point, curves = self.system.program, self.point, self.system.curves
        gradient, size = program.objective.linearised(point).costs(len(point)), len(point)
        nothing, active = 0 * self._residual()[0], ~np.isnan(self.level)
        steepest, prices = np.split(self._factorised(None)(nothing, gradient), [size])
        if not gradient @ steepest < -(NEWTON_ACCURACY**2) * (1 + abs(self.value)):
            return None
        of_rows, of_curves = np.split(prices, [active.sum()])
        lagrangian = program.objective + (program.rows.body.take(active) * of_rows).summed()
        _, column, factor, weight = lagrangian.only(lagrangian.is_product).derivatives()
        bends = _curvature(curves, point, -of_curves)
        hessian = tuple(map(np.append, (column, factor, weight), bends))
        step = self._factorised(hessian)(nothing, gradient)[:size]  # type: ignore[arg-type]
        return step if gradient @ step < 0 else steepest

    def _jacobian(self) -> _Entries:
        point, curves, active = self.point, self.system.curves, ~np.isnan(self.level)
        row, column, factor, weight = self.system.program.rows.body.derivatives()
        slope, kept = weight * np.append(point, 1.0)[factor], active[row]
        own = active.sum() + np.arange(len(curves))
        slopes = np.nan_to_num(curves.slopes(point), nan=0.0, posinf=0.0, neginf=0.0)
        return (
            np.concatenate([(np.cumsum(active) - 1)[row[kept]], own, own[curves.curve]]),
            np.concatenate([column[kept], curves.column, curves.arguments.first]),
            np.concatenate([slope[kept], np.ones(len(curves)), -slopes]),
        )

    def _factorised(self, hessian: _Entries | None) -> Callable[..., Floats]:
        """A function from a residual, and a gradient, to the step followed by the rows' prices.

        Without a Hessian, the step is the shortest, with each column measured by its own size.
        """
        free, size = ~self.held, len(self.point)
        scale, place = np.maximum(1.0, np.abs(self.point)), np.cumsum(free) - 1
        width, height = (
            int(free.sum()),
            int(np.sum(~np.isnan(self.level))) + len(self.system.curves),
        )
        row, column, slope = self._jacobian()
        kept = free[column]
        row, column, slope = row[kept], column[kept], (slope * scale[column])[kept]
        unit = np.ones(height)
        np.maximum.at(unit, row, np.abs(slope))
        diagonal, slope = np.arange(width + height), slope / unit[row]
        ridge = np.repeat([1.0 if hessian is None else ZERO, -_DAMPING], [width, height])
        parts = [(diagonal, diagonal, ridge)]
        parts += [(width + row, place[column], slope), (place[column], width + row, slope)]
        if hessian is not None:
            kept = free[hessian[0]] & free[hessian[1]]
            one, two, bend = hessian[0][kept], hessian[1][kept], hessian[2][kept]
            parts.append((place[one], place[two], bend * scale[one] * scale[two]))
        row, column, slope = map(np.concatenate, zip(*parts, strict=True))
        solve = _solver(row, column, slope, width + height)

        def step(residual: Floats, gradient: Floats | None = None) -> Floats:
            pull = np.zeros(width) if gradient is None else (gradient * scale)[free]
            found, whole = solve(-np.append(pull, residual / unit)), np.zeros(size + height)
            whole[:size][free], whole[size:] = found[:width] * scale[free], found[width:] / unit
            return whole

        return step


@np.errstate(all="ignore")
def _curvature(curves: Curves, point: Floats, weights: Floats) -> _Entries:
    """The Hessian of the weighted sum of the curves. It is taken as zero where there is none."""
    inputs, of = curves.arguments.first, curves.curve
    plain = derivatives(curves.function[of], curves.exponent[of], point[inputs])[2]
    slopes, length = curves.slopes(point), np.maximum(curves.at(point), TIE)[of]
    directions = Quadratic.linear(len(curves), of, inputs, np.where(curves.is_norm[of], slopes, 0))
    directions = directions.only(curves.is_norm[of])
    outer = directions * directions * (-weights / np.maximum(curves.at(point), TIE) / 2)
    _, one, two, bend = outer.derivatives()
    own = weights[of] * np.where(curves.is_norm[of], 1 / length, plain)
    values = np.nan_to_num(np.append(own, bend), nan=0.0, posinf=0.0, neginf=0.0)
    return np.append(inputs, one), np.append(inputs, two), values


def _solver(row: Ints, column: Ints, value: Floats, size: int) -> Callable[[Floats], Any]:
    """Solve with this matrix. If it is singular, the solutions are NaN."""
    with alone("scipy"):
        from scipy.linalg.lapack import dgetrf, dgetrs
        from scipy.sparse import csc_array
        from scipy.sparse.linalg import splu

    if not size:
        return lambda side: side
    if size <= DENSE_NEWTON:
        factors, order, _ = dgetrf(totals(row * size + column, value, size**2).reshape(size, size))
        return lambda side: dgetrs(factors, order, side)[0]
    try:
        return splu(csc_array((value, (row, column)), shape=(size, size))).solve  # type: ignore[no-any-return]
    except RuntimeError:
        return lambda side: side * np.nan
