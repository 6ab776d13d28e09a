"""Choose the costs of the subproblems' copies, so that their optima add up to a higher bound.

The best costs are the duals of a convex program, in which each subproblem may take any mixture of
its feasible points, and the copies of a column must agree on average. Here a subproblem mixes only
the *leaves* that are known: the polyhedra in which every pair is held as it is at some point `p`.
With weights `w` and moves `d` from those points, it takes

    sum of (w p + d),     where p + d / w lies in the leaf and the weights add up to 1.

Since most leaves are unknown, the copies may disagree at a quadratic penalty, which keeps the new
costs near the old ones (a proximal bundle step). A move's squares cost `d' Q d / w`, which is
a second-order cone. None of this needs to be accurate: any
costs that add up to nothing over a column's copies give a valid bound.
"""

from __future__ import annotations

from collections.abc import Sequence

import attrs
import numpy as np

from ..arrays import Bools, Floats, Ints, mask, totals
from ..problem.cones import Cones
from ..problem.names import Names
from ..problem.program import Columns, Program, Rows
from ..problem.quadratic import Quadratic
from ..products.epigraph import sum_of_squares
from .decomposition import Subproblem

SPREADS = (0.05, 1.0)
UNUSED_LEAF = 5e-3
IDLE_STEPS = 1


@attrs.frozen(eq=False)
class Leaf:
    """`active` says which slacks are held at zero. It was last used `idle` steps ago."""

    point: Floats
    active: bytes
    idle: int = 0

    @staticmethod
    def at(subproblem: Subproblem, point: Floats) -> Leaf:
        slack, multiplier = subproblem.pairs.sides(point)
        return Leaf(point, (slack <= multiplier).tobytes())


@attrs.frozen(eq=False)
class Step:
    """`changes` are to the costs. With them, the known leaves are worth `predicted`."""

    changes: list[Floats]
    predicted: float
    leaves: list[list[Leaf]]
    agreed: tuple[Ints, Floats]
    """The shared columns, and their average values."""


@attrs.frozen(eq=False)
class Mixture:
    """`program` has columns for moves, their squares' costs, weights, misses and averages."""

    program: Program
    cones: Cones
    subproblems: Sequence[Subproblem]
    leaves: Sequence[Sequence[Leaf]]
    copies: Ints
    shared: Ints
    original: Ints
    penalty: Floats
    is_exact: Bools

    @staticmethod
    def of(
        subproblems: Sequence[Subproblem], leaves: Sequence[Sequence[Leaf]], stiffness: float
    ) -> Mixture:
        column = np.concatenate([subproblem.columns for subproblem in subproblems])
        is_shared = np.bincount(column)[column] > 1
        # Any other cost for a column without bounds could leave a subproblem with no optimum.
        is_copy = is_shared & np.concatenate(
            [subproblem.program.columns.is_bounded for subproblem in subproblems]
        )
        copies = np.flatnonzero(is_copy)
        shared, original = np.unique(column[copies], return_inverse=True)
        lb, ub = (
            np.concatenate(
                [getattr(subproblem.program.columns, side) for subproblem in subproblems]
            )
            for side in ("lb", "ub")
        )
        penalty = stiffness / _spread(lb[copies], ub[copies]) ** 2
        is_exact, is_guest = _hub(subproblems)
        lb[is_guest], ub[is_guest] = -np.inf, np.inf

        each = [(at, leaf) for at, known in enumerate(leaves) for leaf in known]
        holder = np.array([at for at, _ in each])
        ends = np.cumsum([0, *(len(subproblem.columns) for subproblem in subproblems)])
        starts = np.cumsum([0, *np.diff(ends)[holder]])
        size, place = int(starts[-1]), np.cumsum(is_copy) - 1
        parts, forms = [], [_Form.of(subproblem.program) for subproblem in subproblems]
        weights = Quadratic.of(size + len(each) + np.arange(len(each)))
        for serial, (at, leaf) in enumerate(each):
            own = slice(ends[at], ends[at + 1])
            places = starts[serial], size + serial, size + len(each) + serial
            parts.append(_moves(subproblems[at], forms[at], leaf, lb[own], ub[own], *places))
        rows, equal, costs, held, cones = zip(*parts, strict=True)

        owner = np.repeat(np.arange(len(each)), np.diff(starts))
        source = np.arange(size) + (ends[holder] - starts[:-1])[owner]
        copied = np.flatnonzero(is_copy[source])
        point = np.concatenate([leaf.point for _, leaf in each])
        taken = Quadratic.of(copied) + weights.take(owner[copied]) * point[copied]
        first = size + 2 * len(each)
        misses = Quadratic.of(first + np.arange(len(copies)))
        averages = Quadratic.of(first + len(copies) + original)
        links = [
            taken.summed(place[source[copied]], len(copies)) - misses - averages,
            weights.summed(holder, len(subproblems)) - 1.0,
        ]
        body = Quadratic.stack([*rows, *links])
        is_equal = np.concatenate([*equal, np.ones(len(copies) + len(subproblems), dtype=bool)])
        # The cones keep the weights from being negative.
        reach = np.full(first + len(copies) + len(shared), np.inf)
        reach[:size][np.concatenate(held)] = 0.0
        reach[first + np.flatnonzero(is_exact[copies])] = 0.0
        program = Program(
            Columns.of(Names.numbered("move", len(reach)), -reach, reach),
            Rows.of(Names.numbered("leaf", len(body)), body, np.where(is_equal, 0, -np.inf), 0.0),
            Quadratic.stack([*costs, misses * misses * (penalty / 2)]).summed(),
        )
        stacked = Cones(Quadratic.stack(cones), np.array(list(map(len, cones))))
        return Mixture(
            program,
            stacked,
            subproblems,
            leaves,
            copies,
            shared,
            original,
            penalty,
            is_exact[copies],
        )

    def step(self, solution: Floats) -> Step:
        """What a solution of the program says."""
        count, tail = sum(map(len, self.leaves)), len(self.copies) + len(self.shared)
        moves, weights, misses, averages = np.split(
            solution, len(solution) - np.array([count + tail, tail, len(self.shared)])
        )
        slope = self.penalty * misses
        # What the slopes do not add up to is taken from the exact copy, or else from all alike.
        share = np.where(
            mask(len(self.shared), self.original[self.is_exact])[self.original],
            self.is_exact,
            1 / np.bincount(self.original)[self.original],
        )
        ends = np.cumsum([len(subproblem.columns) for subproblem in self.subproblems])
        changes = np.zeros(ends[-1])
        changes[self.copies] = (
            slope - share * totals(self.original, slope, len(self.shared))[self.original]
        )
        leaves, start, weight = [list[Leaf]() for _ in self.subproblems], 0, iter(weights.tolist())
        for known, kept in zip(self.leaves, leaves, strict=True):
            for leaf in known:
                move, part = moves[start : start + len(leaf.point)], next(weight)
                start += len(move)
                if part > UNUSED_LEAF:
                    kept.append(Leaf(leaf.point + move / part, leaf.active))
                elif leaf.idle < IDLE_STEPS:
                    kept.append(attrs.evolve(leaf, idle=leaf.idle + 1))
        predicted = self.program.value(solution) + float(slope @ misses) / 2
        return Step(np.split(changes, ends[:-1]), predicted, leaves, (self.shared, averages))


def _hub(subproblems: Sequence[Subproblem]) -> tuple[Bools, Bools]:
    """The columns of the largest convex subproblem, and those that it borrows.

    Its one leaf is all of it, so it needs no penalty. Without bounds on what it borrows, those
    columns' costs change only as the duals of its rows do.
    """
    sizes = [len(subproblem.columns) for subproblem in subproblems]
    convex = [not (len(p.pairs) or p.program.columns.integer.any()) for p in subproblems]
    at = int(np.argmax(np.multiply(sizes, convex)))
    is_exact = np.repeat((np.arange(len(subproblems)) == at) & convex, sizes)
    is_home = np.concatenate(
        [mask(len(subproblem.columns), subproblem.home) for subproblem in subproblems]
    )
    return is_exact, is_exact & ~is_home


def _spread(lb: Floats, ub: Floats) -> Floats:
    """How far a scaled column is likely to move."""
    return np.clip(ub - lb, *SPREADS)


@attrs.frozen(eq=False)
class _Form:
    """What its leaves share: its `equations`, its other `rows`, and its squares' `roots`."""

    equations: Quadratic
    rows: Rows
    roots: Quadratic

    @staticmethod
    def of(program: Program) -> _Form:
        rows, squares = program.rows, program.objective.only(program.objective.is_product)
        roots = Quadratic.stack([])
        if len(squares.row):
            bases, weights, _ = sum_of_squares(squares)
            roots = bases * np.sqrt(weights)
        return _Form(rows.body.take(rows.lb == rows.ub), rows.take(rows.lb != rows.ub), roots)


def _moves(
    subproblem: Subproblem,
    form: _Form,
    leaf: Leaf,
    lb: Floats,
    ub: Floats,
    start: int,
    top: int,
    weight: int,
) -> tuple[Quadratic, Bools, Quadratic, Bools, Quadratic]:
    """A leaf's rows (at most zero), which are equations, its cost, its held moves, and its cone."""
    program, point, active = subproblem.program, leaf.point, np.frombuffer(leaf.active, dtype=bool)
    lb, ub = subproblem.pairs.restricted(lb, ub, active, ~active)
    held, rows = (lb >= ub) | program.columns.integer | program.columns.is_fixed, form.rows
    moving, position = np.flatnonzero(~held), start + np.arange(len(point))
    body = Quadratic.stack([rows.body, Quadratic.of(moving)])
    value = body.at(point)
    room = np.concatenate([rows.ub, ub[moving], -rows.lb, -lb[moving]])
    room = np.maximum(room - np.append(value, -value), 0.0)
    finite = np.isfinite(room)
    limits = Quadratic.stack([body, -body]).take(finite).renumbered(position)
    limits = limits - Quadratic.of(np.full(len(limits), weight)) * room[finite]

    slope, t, w = program.objective.linearised(point), Quadratic.of([top]), Quadratic.of([weight])
    return (
        Quadratic.stack([form.equations.renumbered(position), limits]),
        np.arange(len(form.equations) + len(limits)) < len(form.equations),
        (slope - slope.constant).renumbered(position) + t + w * program.value(point),
        held,
        Quadratic.stack([t + w, t - w, form.roots.renumbered(position) * 2.0]),
    )
