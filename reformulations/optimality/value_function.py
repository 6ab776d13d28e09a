"""What one response of an integer follower says about every other decision of the leader.

Let the follower minimise `f(x, y)` over mixed-integer `y` with `lo <= A x + B y <= hi`, and let `r`
be any response. Wherever `r` is feasible the follower does at least as well as with `r`, so

    f(x, y) <= f(x, r)    or    some row's  A_i x  lies outside  [lo_i - B_i r, hi_i - B_i r].

Scaled to integer coefficients, `A_i x` is an integer, called a *gauge*, and "outside" becomes "at
least one further". A row of another form, such as one with `x` in a coefficient, makes each of its
`x` a gauge whose interval is a single value. With bounded gauges there are finitely many such
disjunctions, and together they describe the follower's optimality exactly.
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import TypeVar

import attrs
import numpy as np

from ..arrays import Bools, Floats, Ints, mask, members
from ..deadline import watched
from ..problem.game import Problem
from ..problem.names import Names
from ..problem.players import FIRST_LEADER
from ..problem.program import Program, Rows
from ..problem.quadratic import Quadratic
from ..problem.scaling import row_units
from ..tolerances import LP_FEASIBILITY, ROUND_OFF

_Problem = TypeVar("_Problem", bound=Problem)

_LARGEST_GAUGE_COEFFICIENT = 10_000
"""Beyond this, the solver's integrality tolerance on `x` could move a gauge by a visible amount."""


def without_optimality(problem: _Problem) -> _Problem:
    """The relaxation in which the leader also decides for the integer followers."""
    relaxed = np.append(problem.is_integer_follower, False)
    return attrs.evolve(
        problem,
        owner=np.where(relaxed[problem.owner], FIRST_LEADER, problem.owner),
        row_owner=np.where(relaxed[problem.row_owner], FIRST_LEADER, problem.row_owner),
    )


def with_gauges(program: Program, follower: IntegerFollower) -> tuple[Program, int, Ints]:
    """The program with columns for the follower's objective and gauges, and their places."""
    names = Names.numbered(f"{follower.name}.gauge", len(follower.gauges))
    program, gauges = program.with_columns(names, integer=True)
    program = program.with_rows(names, follower.gauges - gauges, 0.0, 0.0)
    names = Names.numbered(f"{follower.name}.objective", 1)
    program, value = program.with_columns(names)
    program = program.with_rows(names, follower.program.objective - value, 0.0, 0.0)
    return program, int(value.first[0]), gauges.first


@attrs.frozen(eq=False)
class Disjunction:
    """`weight * f(x, y) <= limit(x)`, unless some gauge lies outside `[low, high]`."""

    weight: float
    limit: Quadratic
    low: Floats
    high: Floats
    response: Floats | None = None
    is_ray: bool = False


@attrs.frozen(eq=False)
class IntegerFollower:
    """One follower over the problem's columns, scaled, with fixed parameters written in.

    `linking` are the other players' columns in its rows. Row `measured[k]` depends on them through
    `ratio[k]` times gauge `gauge[k]`; the gauges from `first_pinned` on are single columns.
    """

    name: str
    program: Program
    own: Bools
    linking: Ints
    gauges: Quadratic
    measured: Ints
    gauge: Ints
    ratio: Floats
    first_pinned: int

    @staticmethod
    def of(problem: Problem, index: int) -> IntegerFollower:
        columns, own = problem.columns, np.asarray(problem.owner == index)
        known = columns.is_fixed
        rows = problem.rows.take(
            (problem.row_owner == index)
            & (np.isfinite(problem.rows.lb) | np.isfinite(problem.rows.ub))
        )
        body = rows.body.fixed(known, columns.lb) * (1 / rows.unit)
        rows = Rows.of(rows.names, body, rows.lb / rows.unit, rows.ub / rows.unit)
        # A row without a choice in it only rules out decisions, as the relaxation does too.
        rows = rows.take(rows.body.rows_with(rows.body.touches(own)))
        objective = problem.own_objectives().take(np.array([index])).fixed(known & ~own, columns.lb)
        program = Program(columns, rows, objective * (1 / row_units(objective)))

        others = rows.body.only(rows.body.touches(~own))
        forms: dict[tuple[bytes, bytes], int] = {}
        gauges: list[Quadratic] = []
        measured, gauge, ratio = [], [], []
        for row, terms in watched(enumerate(members(others.row, len(rows)))):
            if not len(terms):
                continue
            part = others.only(terms)
            is_stepped = part.is_linear and columns.integer[part.first].all()
            whole = whole_numbers(part.coefficient) if is_stepped else None
            if whole is not None:
                key = part.first.tobytes(), whole.tobytes()
                if key not in forms:
                    forms[key] = len(gauges)
                    gauges.append(Quadratic.linear(1, 0 * terms, part.first, whole))
                measured.append(row)
                gauge.append(forms[key])
                ratio.append(part.coefficient[0] / whole[0])
        at, linking = np.array(measured, dtype=np.int64), others.columns()
        pinned = others.take(~mask(len(rows), at)).columns()
        return IntegerFollower(
            problem.followers[index],
            program,
            own,
            linking[~own[linking]],
            Quadratic.stack([*gauges, Quadratic.of(pinned[~own[pinned]])]),
            at,
            np.array(gauge, dtype=np.int64),
            np.array(ratio),
            len(gauges),
        )

    @property
    def continuous_links(self) -> Ints:
        """The linking columns that no gauge can describe: see `policies` for them."""
        return self.linking[~self.program.columns.integer[self.linking]]

    @property
    def prices(self) -> Ints:
        """The other players' columns in the objective."""
        used = self.program.objective.columns()
        return used[~self.own[used]]

    def at(self, point: Floats) -> Program:
        """The follower's own program, over its own columns alone, with the rest held at a point."""
        held = self.program.mapped(lambda part: part.fixed(~self.own, point))
        own = np.flatnonzero(self.own)
        objective = held.objective.renumbered(np.cumsum(self.own) - 1)
        return attrs.evolve(held.part(own, np.arange(len(held.rows))), objective=objective)

    def beaten_by(self, response: Floats, point: Floats) -> Disjunction:
        """The disjunction of a response that is feasible at the point."""
        answered, rows = point.copy(), self.program.rows
        answered[self.own] = response
        low, high = self._pinned(point)
        now = np.round(self.gauges.at(point))[self.gauge]
        # A big M cancels against its side first, or it would round the quantities away.
        held = self.program.columns.integer
        rows = rows.with_body(rows.body.fixed(held, answered)).take(self.measured)
        room = [(side - rows.body.at(answered)) / self.ratio for side in (rows.lb, rows.ub)]
        # A tolerance that is relative to the row must not reach the gauge's next value.
        margin = np.minimum(0.1, 2 * LP_FEASIBILITY / np.abs(self.ratio))
        np.maximum.at(low, self.gauge, now + np.minimum(0, np.ceil(np.minimum(*room) - margin)))
        np.minimum.at(high, self.gauge, now + np.maximum(0, np.floor(np.maximum(*room) + margin)))
        return Disjunction(
            1.0, self.program.objective.fixed(self.own, answered), low, high, response
        )

    def unbounded_along(self, ray: Floats, point: Floats) -> Disjunction:
        """The disjunction of a ray of the follower's rows: it must not lower the objective."""
        moved = point.copy()
        moved[self.own] = ray
        cost = self.program.objective.fixed(self.own, moved)
        return Disjunction(0.0, cost, *self._pinned(point), is_ray=True)

    def infeasible_at(self, point: Floats) -> Disjunction:
        """The follower has no feasible point here, so some gauge must have another value."""
        now = np.round(self.gauges.at(point))
        return Disjunction(0.0, Quadratic(-np.ones(1)), now, now)

    def _pinned(self, point: Floats) -> tuple[Floats, Floats]:
        now, pinned = (
            np.round(self.gauges.at(point)),
            np.arange(len(self.gauges)) >= self.first_pinned,
        )
        return np.where(pinned, now, -np.inf), np.where(pinned, now, np.inf)


def whole_numbers(coefficients: Floats) -> Floats | None:
    """The smallest integers in the same proportions, the first positive; None if they are large."""
    scaled = coefficients * 2.0**20  # Most rows are integers in a unit that is a power of two.
    if (scaled == np.round(scaled)).all() and np.abs(scaled).max() < 2.0**53:
        whole = scaled / (np.gcd.reduce(scaled.astype(np.int64)) * np.sign(scaled[0]))
        if np.abs(whole).max() <= _LARGEST_GAUGE_COEFFICIENT:
            return np.asarray(whole)
    shares = coefficients / coefficients[0]
    fractions = [
        Fraction(share).limit_denominator(_LARGEST_GAUGE_COEFFICIENT) for share in shares.tolist()
    ]
    common = math.lcm(*(fraction.denominator for fraction in fractions))
    if common > _LARGEST_GAUGE_COEFFICIENT:
        return None
    whole = np.round(shares * common)
    exact = np.allclose(whole, shares * common, rtol=100 * ROUND_OFF, atol=0)
    return whole if exact and np.abs(whole).max() <= _LARGEST_GAUGE_COEFFICIENT else None
