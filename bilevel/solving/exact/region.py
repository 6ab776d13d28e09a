"""A part of a game that may lack some of its boundary, and the ways to divide it.

Solvers know no strict inequality, so they get a region's closure, whose optimum is a bound. It is
also the limit of points in the region if its *leaf*, on which the integers and the pairs are
fixed, has *room*: a point at which all the edges are positive. A leaf without room lies wholly on
the missing boundary. It is taken out, with all others that its LP's duals show to be alike.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import attrs
import numpy as np

from reformulations import KKTSystem, Names, Program, Quadratic
from reformulations.arrays import Bools, Floats, Ints, mask
from reformulations.deadline import Deadline
from reformulations.optimality.value_function import whole_numbers
from reformulations.tolerances import CANCELLATION, NO_ROOM

from ...solvers.convex import Solution, solve_convex
from ...solvers.lp import Verdict
from ..evaluation.polish import polished
from .policies import Edges, Policy


@attrs.frozen(eq=False)
class Region:
    """The points of `system` at which all `edges` are positive. The system is their closure.

    It has been divided along the `policies`, and holds the `regrets` of some of them.
    """

    system: KKTSystem
    edges: Edges = attrs.Factory(Edges)
    policies: frozenset[bytes] = frozenset()
    regrets: tuple[Quadratic, ...] = ()

    def by_policy(self, policy: Policy, point: Floats, deadline: Deadline) -> Iterator[Region]:
        """One part beyond each edge and within those before it, and then the one within all."""
        rest = attrs.evolve(self, policies=self.policies | {policy.key})
        # The nearest edges make most of the others needless.
        for at in np.argsort(-policy.edges.margins(point), kind="stable").tolist():
            edge = policy.edges.one(at)
            if rest.system.program.columns.greatest(edge.body)[0] <= NO_ROOM * edge.size[0]:
                continue
            within, beyond = rest._sides(edge)
            if not _is_cramped(beyond._room(beyond.system.program, deadline)):
                yield beyond
                rest = within
        yield attrs.evolve(rest.limited(policy.regret), regrets=(*rest.regrets, policy.regret))

    def room(self, point: Floats, deadline: Deadline) -> tuple[float, list[Region]]:
        """The widest margin on the point's leaf, up to 1. With none, what is left of the region."""
        program = self.system.program
        columns, body = self.system.leaf(point).columns, program.rows.body
        # The integers' linear terms stay, for their reduced costs.
        products = body.only(body.is_product)
        body = body.only(~body.is_product) + products.fixed(columns.is_fixed, columns.lb)
        found = self._room(
            attrs.evolve(program, columns=columns, rows=program.rows.with_body(body)), deadline
        )
        if not _is_cramped(found):
            return (-found.bound if found.solved else math.nan), []
        pull, blamed = np.zeros(len(point)), np.ones(len(point), dtype=bool)
        if found.solved:
            pull = found.column_duals[: len(point)]
            pull = np.where(np.abs(pull) > CANCELLATION * np.abs(pull).max(), pull, 0.0)
            binding = found.row_duals[products.row] != 0
            blamed = mask(len(point), products.only(binding).columns())
        return 0.0, list(self._without(point, pull, blamed))

    def inside(self, point: Floats, margin: float, deadline: Deadline) -> Floats | None:
        """The best point of the leaf with this margin at every edge."""
        system = self.narrowed(margin).system
        if (exact := polished(system, point, deadline)) is not None:
            return exact
        # The objective may fall without limit along the leaf.
        columns, reach = system.program.columns, 1 + np.abs(point)
        near = np.maximum(columns.lb, point - reach), np.minimum(columns.ub, point + reach)
        system = attrs.evolve(system, program=system.program.with_bounds(*near))
        return polished(system, point, deadline)

    def narrowed(self, margin: float) -> Region:
        """The closed part that has this margin at every edge."""
        excess = margin * self.edges.size - self.edges.body
        return attrs.evolve(self._with_rows(excess), edges=Edges())

    def limited(self, excess: Quadratic) -> Region:
        """The part in which this one function is not positive."""
        if len(excess.row) != 1 or not excess.is_linear:
            return self._with_rows(excess)
        program, at, slope = self.system.program, excess.first[0], excess.coefficient[0]
        if program.columns.integer[at] and abs(slope) != 1:
            return self._with_rows(excess)
        lb, ub = program.columns.lb.copy(), program.columns.ub.copy()
        limit = -excess.constant[0] / slope
        # Round-off must not make the bounds cross, and a pair's bound must keep its meaning.
        if not lb[at] <= limit <= ub[at] or at in self.system.pairs.column:
            return self._with_rows(excess)
        (ub if slope > 0 else lb)[at] = limit
        return self._with(program.with_bounds(lb, ub))

    def _with_rows(self, excess: Quadratic) -> Region:
        names = Names.numbered("region", len(excess))
        return self._with(self.system.program.with_rows(names, excess, ub=0.0))

    def _with(self, program: Program) -> Region:
        return attrs.evolve(self, system=attrs.evolve(self.system, program=program))

    def _sides(self, edge: Edges) -> tuple[Region, Region]:
        """The parts within and beyond an edge. On integers alone, beyond is one step further."""
        body = edge.body
        if (steps := self._steps(body)) is None:
            beyond = attrs.evolve(self.limited(-body), edges=self.edges + edge)
            return self.limited(body), beyond
        ratio = body.coefficient[0] / steps.coefficient[0]
        last = math.floor(-body.constant[0] / ratio + min(0.1, NO_ROOM * edge.size[0] / ratio))
        return self.limited(steps - last), self.limited(last + 1 - steps)

    def _steps(self, form: Quadratic) -> Quadratic | None:
        """A positive multiple of the form's terms whose value is always an integer, if any is."""
        if not self.system.program.columns.integer[form.first].all():
            return None
        if (whole := whole_numbers(form.coefficient)) is None:
            return None
        return Quadratic.linear(1, form.row, form.first, whole * np.sign(form.coefficient[0]))

    def _room(self, program: Program, deadline: Deadline) -> Solution:
        """Seek the widest margin, without integrality and without the rows that hold products."""
        rows, names = program.rows, Names.numbered("margin", len(self.edges))
        is_curved = rows.body.rows_with(rows.body.is_product)
        lb, ub = np.where(is_curved, -np.inf, rows.lb), np.where(is_curved, np.inf, rows.ub)
        rows = attrs.evolve(rows, body=rows.body.only(~is_curved[rows.body.row]), lb=lb, ub=ub)
        program = attrs.evolve(program, rows=rows)
        program, margin = program.with_columns(Names.numbered("margin", 1), ub=1.0)
        margins = margin.take(np.zeros(len(self.edges), dtype=np.int64)) * self.edges.size
        program = program.with_rows(names, self.edges.body - margins, 0.0)
        return solve_convex(attrs.evolve(program, objective=-margin), deadline)

    def _without(self, point: Floats, pull: Floats, blamed: Bools) -> Iterator[Region]:
        """The parts in which a column moves against its `pull`, or a `blamed` one moves at all."""
        columns, pairs = self.system.program.columns, self.system.pairs
        slack, multiplier = pairs.sides(point)
        active, held = slack <= multiplier, self.system.leaf(point).columns
        up = (blamed | (pull < 0)) & (held.ub < columns.ub)
        down = (blamed | (pull > 0)) & (held.lb > columns.lb)
        rest = self
        integers = np.flatnonzero(columns.integer & (up | down))
        if len(integers):
            moved = np.flatnonzero(columns.integer & ~columns.is_fixed & (pull != 0))
            gain = Quadratic.linear(1, 0 * moved, moved, -pull[moved])
            steps = None if blamed[integers].any() else self._steps(gain)
            moves = _moves(point, integers, up, down, columns.is_binary) if steps is None else []
            for move in moves or ([] if steps is None else [steps - steps.at(point)]):
                yield rest.limited(1 - move)
                rest = rest.limited(move)
        is_open = (up | down)[np.where(active, pairs.column, pairs.multiplier)]
        kept = np.zeros(len(pairs), dtype=bool)
        for at in np.flatnonzero(is_open).tolist():
            turned = mask(len(pairs), np.array([at]))
            sides = (kept & active) | (turned & ~active), (kept & ~active) | (turned & active)
            yield attrs.evolve(rest, system=rest.system.settled(*sides))
            kept[at] = True


def _moves(point: Floats, at: Ints, up: Bools, down: Bools, binary: Bools) -> list[Quadratic]:
    """How far these integers have moved in each open direction, with all binaries as one."""
    flips = at[binary[at]]
    flipped = (Quadratic.of(flips) - point[flips]) * np.where(up[flips], 1.0, -1.0)
    return [flipped.summed()] * (len(flips) > 0) + [
        (Quadratic.of([each]) - point[each]) * sign
        for each in at[~binary[at]]
        for sign, is_open in ((1.0, up), (-1.0, down))
        if is_open[each]
    ]


def _is_cramped(room: Solution) -> bool:
    return room.verdict is Verdict.INFEASIBLE or (room.solved and -room.bound <= NO_ROOM)
