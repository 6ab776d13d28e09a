"""What one response of an integer follower says where continuous variables move its constraints.

Keep the response's integers `r`, and let its continuous variables follow the other players' `x` as
they do under one basis of their LP. That is a *policy* `y(x)`, and it is affine. Each of the
follower's rows and bounds then becomes a condition `e(x) <= 0`, called an *edge*, and

    f(x, y) <= f(x, y(x))    or    e(x) > 0  for some edge.

This holds for any affine policy, so it does not rest on the basis being optimal. There are finitely
many bases, and their disjunctions together describe the follower's optimality exactly. The second
half is strict, which is why an optimum may be approached and not attained.
"""

from __future__ import annotations

import attrs
import numpy as np

from reformulations.arrays import Floats, mask, totals
from reformulations.concurrency import alone
from reformulations.deadline import Deadline, watched
from reformulations.optimality.value_function import IntegerFollower
from reformulations.problem.program import Rows
from reformulations.problem.quadratic import Quadratic
from reformulations.tolerances import CANCELLATION

from ...solvers.lp import LP, Verdict

_AT_ONCE = 64
"""Slopes are dense until they are sifted, so they are found for this many links at a time."""


@attrs.frozen(eq=False)
class Edges:
    """Linear functions, each with the size of the terms in the row that it came from.

    Round-off and solvers' tolerances are relative to that size, and so a margin is too.
    """

    body: Quadratic = Quadratic.stack([])
    size: Floats = attrs.Factory(lambda: np.zeros(0))

    def __len__(self) -> int:
        return len(self.size)

    def __add__(self, other: Edges) -> Edges:
        return Edges(Quadratic.stack([self.body, other.body]), np.append(self.size, other.size))

    def one(self, at: int) -> Edges:
        return Edges(self.body.take(np.array([at])), self.size[at : at + 1])

    def margins(self, point: Floats) -> Floats:
        return self.body.at(point) / self.size


@attrs.frozen(eq=False)
class Policy:
    """At a solution, `regret` is not positive unless one of the `edges` is."""

    regret: Quadratic
    edges: Edges

    @staticmethod
    def of(follower: IntegerFollower, response: Floats, point: Floats, until: Deadline) -> Policy:
        """The policy that gives this response at the point."""
        program, own, point = follower.program, follower.own, point.copy()
        point[own] = response
        rows, pins = _linear_rows(follower, point)
        images = _images(follower, rows, point, until)
        moving = np.flatnonzero(own & ~program.columns.integer)
        columns = program.columns.take(moving)
        limits = Rows.stack(
            [rows, Rows.of(columns.names, Quadratic.of(moving), columns.lb, columns.ub)]
        )
        sides, _ = limits.excesses(np.ones(len(limits), dtype=bool))
        edges = _without_noise(sides.substituted(images), sides)
        # The point may lie far out, and its size would hide real room beyond an edge near zero.
        near = images.at(np.clip(0.0, program.columns.lb, program.columns.ub))
        size = np.minimum(_sizes(sides, point), _sizes(sides, near) + np.abs(sides.at(near)))
        moved = edges.rows_with(np.ones(len(edges.row), dtype=bool))
        regret = program.objective - program.objective.substituted(images)
        return Policy(regret.merged(), pins + Edges(edges.take(moved), np.maximum(size[moved], 1)))

    @staticmethod
    def along(follower: IntegerFollower, ray_cost: Quadratic, point: Floats) -> Policy:
        """A ray of the follower's rows must not lower its cost, or it would have no optimum."""
        return Policy(-ray_cost, _linear_rows(follower, point)[1])

    @property
    def key(self) -> bytes:
        whole = Quadratic.stack([self.regret, self.edges.body])
        return np.concatenate([whole.constant, whole.first, whole.coefficient]).tobytes()


def _sizes(sides: Quadratic, point: Floats) -> Floats:
    return totals(sides.row, np.abs(sides.term_values(point)), len(sides))


def _linear_rows(follower: IntegerFollower, point: Floats) -> tuple[Rows, Edges]:
    """The rows at the follower's integers, and at the other integers that stand in products.

    The edges say that one of those others has another value.
    """
    rows, integer, own = follower.program.rows, follower.program.columns.integer, follower.own
    factors = rows.body.only(rows.body.is_product).columns()
    pinned = factors[(integer & ~own)[factors]]
    steps = Quadratic.of(pinned) - point[pinned]
    body = rows.body.fixed((integer & own) | mask(len(own), pinned), point)
    return rows.with_body(body), Edges(Quadratic.stack([steps, -steps]), np.ones(2 * len(pinned)))


def _images(follower: IntegerFollower, rows: Rows, point: Floats, deadline: Deadline) -> Quadratic:
    """Each column under the policy. Without a basis, the response just stays as it is."""
    own, linking, program = follower.own, follower.linking, follower.program
    still = Quadratic.of(np.arange(len(own))).fixed(own, point)
    moving = own & ~program.columns.integer
    if not moving.any():
        return still
    lp = LP(attrs.evolve(program, rows=rows).holding(~moving, point).with_fixed_substituted())
    if lp.solve(deadline) is not Verdict.SOLVED or (basis := lp.basis()) is None:
        return still
    is_basic, is_loose = np.split(basis == 0, [len(own)])
    basic, vertex = np.flatnonzero(is_basic), lp.point
    if not moving[basic].all() or len(basic) != (~is_loose).sum():
        return still
    shift = Quadratic(np.zeros(len(own)))
    if len(basic):
        with alone("scipy"):
            from scipy.sparse.linalg import splu

        tight = rows.body.take(~is_loose).matrix(len(own)).tocsc()
        try:
            factors = splu(tight[:, basic])
        except RuntimeError:  # Singular.
            return still
        linking = linking[np.diff(tight.indptr)[linking] > 0]
        for some in watched(np.array_split(linking, 1 + len(linking) // _AT_ONCE), batch=1):
            slopes = factors.solve(-tight[:, some].toarray())
            row, column = np.nonzero(np.abs(slopes) > CANCELLATION * np.abs(slopes).max(0))
            shift += Quadratic.linear(len(own), basic[row], some[column], slopes[row, column])
    return (still + shift + (np.where(moving, vertex - point, 0.0) - shift.at(point))).merged()


def _without_noise(edges: Quadratic, sides: Quadratic) -> Quadratic:
    """A row that the policy keeps tight is left with round-off for a slope."""
    largest = np.zeros(len(sides))
    np.maximum.at(largest, sides.row, np.abs(sides.coefficient))
    return edges.only(np.abs(edges.coefficient) > CANCELLATION * largest[edges.row], constant=True)
