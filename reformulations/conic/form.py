"""The conic form of a problem with curves: each follower is a convex QP over a few cones.

`composition` gives each follower's epigraphs. Here each head and each entry of a tail becomes a
column of the follower, tied to its expression by an equation. The duals of those equations are the
cone's multipliers. Curves remain only where they are data to a follower, or the leader's own.
"""

from __future__ import annotations

import math

import attrs
import numpy as np

from ..arrays import Bools, Floats, Ints, components, mask
from ..problem.cones import Cones
from ..problem.curves import CurvedProblem, Curves
from ..problem.game import Implications, Maxima, Problem
from ..problem.quadratic import ONE, Quadratic
from ..tolerances import ZERO
from .composition import Composer, Epigraph, Risk, Shape
from .extension import Extension
from .scalars import Scalar, scalars, vector_of


@attrs.frozen(eq=False)
class Cone:
    """An epigraph over `columns`, with the head first. `duals` are their entries in a point.

    A *ball* is a norm whose head the follower does not control. `floor` is the head's least value.
    """

    shape: Shape
    exponent: float
    risk: Risk
    columns: Ints
    duals: Ints
    is_ball: bool
    floor: float


@attrs.frozen(eq=False)
class ConicForm:
    """`position` says where each entry of the user's point stands in a point of `problem`.

    A row that became a cone has no such place for its dual, unless the leader uses that. These are
    the entries `implicit`, and each is a multiplier over a rate.
    """

    original: CurvedProblem
    problem: CurvedProblem
    cones: tuple[Cone, ...]
    position: Ints
    implicit: Ints
    multipliers: Quadratic
    rates: Quadratic

    def users_point(self, point: Floats) -> Floats:
        """The way back. A dual that does not exist is NaN."""
        found, multiplier = point[self.position], self.multipliers.at(point)
        rate = self.rates.at(point)
        idle = np.where(np.abs(multiplier) <= ZERO, 0.0, np.nan)
        found[self.implicit] = np.where(rate > ZERO, multiplier / np.maximum(rate, ZERO), idle)
        return self.original.with_derived_evaluated(found)

    @property
    def seen(self) -> Bools:
        """The entries of a point that the leader's objective and constraints refer to."""
        problem = self.problem
        parts = [problem.rows.body.take(problem.leads(problem.row_owner)), *leaders_parts(problem)]
        return mask(
            problem.point_size, Quadratic.stack([*parts, problem.curves.arguments]).columns()
        )

    @property
    def linking(self) -> Ints:
        """The leader's columns that reach a follower, and are not fixed. Some may be curves."""
        problem = self.problem
        parts = [
            problem.rows.body.take(problem.follows(problem.row_owner)),
            problem.own_objectives(),
        ]
        used = Quadratic.stack(parts).columns()
        return np.asarray(
            used[problem.leads(problem.owner[used]) & ~problem.columns.is_fixed[used]]
        )

    def sources(self, columns: Ints) -> Ints:
        """The leader's free decisions that these columns are, or are computed from."""
        problem = self.problem
        (outputs, inputs), reached = problem.definitions(), mask(problem.point_size, columns)
        while not reached[inner := inputs.take(reached[outputs]).columns()].all():
            reached[inner] = True
        size = len(problem.columns)
        return np.flatnonzero(reached[:size] & problem.is_decision & ~problem.columns.is_fixed)

    @property
    def has_carried_choices(self) -> bool:
        """Whether a curve carries one follower's choice into another's problem."""
        problem = self.problem
        return bool(problem.depending_on(problem.follows(problem.point_owner))[self.linking].any())

    def blocks(self, apart: Bools | None = None) -> tuple[Ints, Ints]:
        """A label for each column and each row, which the connected parts of a follower share.

        The columns `apart` connect nothing.
        """
        problem, width = self.problem, len(self.problem.columns)
        row, column, _, _ = problem.rows.body.derivatives()
        own = (problem.point_owner[column] == problem.row_owner[row]) & (
            problem.follows(problem.row_owner[row])
        )
        if apart is not None:
            own[own] = ~apart[column[own]]
        costs = problem.follower_objectives
        both = np.logical_and(*problem.own_factors(costs, np.arange(len(costs))))
        label = components(
            width + len(problem.rows),
            np.concatenate([column[own], costs.first[both], *(c.columns[:-1] for c in self.cones)]),
            np.concatenate(
                [width + row[own], costs.second[both], *(c.columns[1:] for c in self.cones)]
            ),
        )
        return label[:width], label[width:]


def leaders_parts(problem: Problem) -> list[Quadratic]:
    """All that the leader has declared, apart from its plain rows and its curves."""
    maxima = problem.maxima
    return [problem.objective, problem.implications.rows.body, maxima.left, maxima.right]


def conic_form(original: CurvedProblem) -> ConicForm:
    """The form of a problem whose followers the rules of composition have admitted."""
    extension = Extension(original, original.curves, "cone")
    composers = [Composer(extension.symbols, at) for at in range(len(original.followers))]
    costs = scalars(original.follower_objectives)
    for at, composer in enumerate(composers):
        extension.start(follower=at)
        costs[at] = composer.objective(costs[at])
    rows, width = original.rows, len(original.columns)
    rules = rows.body.take(original.leads(original.row_owner))
    used = Quadratic.stack([rules, original.curves.arguments, *leaders_parts(original)])
    is_used = mask(original.point_size, used.columns())
    cones, bodies = list[Cone](), dict[int, Scalar]()
    implicit, explicit = dict[int, tuple[Scalar, Scalar]](), dict[int, int]()
    chosen = np.flatnonzero(_curved_rows(original))
    for at, body in zip(chosen.tolist(), scalars(rows.body.take(chosen)), strict=True):
        composer = composers[original.row_owner[at]]
        extension.start(at)
        found = composer.constraint(body, rows.lb[at], rows.ub[at])
        if isinstance(found, Scalar):
            bodies[at] = found
            continue
        epigraph, rate = found
        if is_used[width + at]:  # The leader needs this multiplier to exist.
            epigraph = attrs.evolve(epigraph, risk=Risk.NONE)
        side = -1.0 if math.isfinite(rows.ub[at]) else 1.0
        multiplier = _declare(extension, composer, epigraph, cones) * side
        if is_used[width + at]:
            sign = side * original.follower_signs[composer.follower]
            explicit[width + at] = extension.column(0.0) if sign > 0 else extension.column(ub=0.0)
            extension.row(Scalar.of(explicit[width + at]) * rate - multiplier)
        else:
            implicit[width + at] = multiplier, rate
    for composer in composers:
        extension.start(follower=composer.follower)
        for epigraph in composer.epigraphs:
            _declare(extension, composer, epigraph, cones)
        for lb, added in ((-math.inf, composer.rows), (0.0, composer.equations)):
            for body in added:
                extension.row(body, lb, 0.0, composer.follower)

    redirected = np.arange(extension.symbols.size)
    redirected[list(explicit)] = list(explicit.values())
    changed = _rewritten(original, chosen, bodies, vector_of(costs), redirected)
    extended = extension.finished(changed)
    problem, position = extended.problem, extended.position
    inner = np.arange(problem.point_size)
    inner[position[list(explicit)]] = position[list(explicit.values())]
    return ConicForm(
        original,
        _without_idle_curves(problem, extended.curves.renumbered(inner)),
        tuple(attrs.evolve(c, columns=position[c.columns], duals=position[c.duals]) for c in cones),
        position[redirected[: original.point_size]],
        np.array(list(implicit), dtype=np.int64),
        *(vector_of([pair[k] for pair in implicit.values()]).renumbered(position) for k in (0, 1)),
    )


def _curved_rows(problem: CurvedProblem) -> Bools:
    body = problem.rows.body
    is_curved = np.logical_and(*problem.own_factors(body, problem.row_owner))
    is_curved |= body.touches(mask(problem.point_size, problem.curves.column))
    return np.asarray(body.rows_with(is_curved) & (problem.follows(problem.row_owner)))


def _declare(
    extension: Extension, composer: Composer, epigraph: Epigraph, cones: list[Cone]
) -> Scalar:
    """Add the epigraph to the cones, and return the dual of its head."""
    owner, head = composer.follower, epigraph.head
    if epigraph.shape is Shape.NORM and len(epigraph.tail) == 1:  # It is two linear rows.
        sides = (head + epigraph.tail[0] * sign for sign in (1.0, -1.0))
        return Scalar.sum(Scalar.of(extension.row(side, 0.0, math.inf, owner)) for side in sides)
    columns = [extension.column(owner=owner) for _ in range(1 + len(epigraph.tail))]
    duals = [
        extension.row(entry - Scalar.of(column), owner=owner)
        for entry, column in zip((head, *epigraph.tail), columns, strict=True)
    ]
    is_ball = epigraph.shape is Shape.NORM and not any(map(composer.is_own, head.columns))
    floor = extension.symbols.interval(head)[0]
    kind = epigraph.shape, epigraph.exponent, epigraph.risk
    cones.append(Cone(*kind, np.array(columns), np.array(duals), is_ball, floor))
    return Scalar.of(duals[0])


def _rewritten(
    problem: Problem, chosen: Ints, bodies: dict[int, Scalar], costs: Quadratic, redirected: Ints
) -> Problem:
    """The chosen rows get their new bodies. Those that have none are left empty and free."""
    rows, kept = problem.rows, np.array(list(bodies), dtype=np.int64)
    is_chosen = mask(len(rows), chosen)
    is_gone = is_chosen & ~mask(len(rows), kept)
    body = rows.body.only(~is_chosen[rows.body.row]).renumbered(redirected)
    body += vector_of(list(bodies.values())).summed(kept, len(rows))
    lb, ub = np.where(is_gone, -np.inf, rows.lb), np.where(is_gone, np.inf, rows.ub)
    objective, switched, left, right = (p.renumbered(redirected) for p in leaders_parts(problem))
    implications = problem.implications
    return attrs.evolve(
        problem,
        rows=attrs.evolve(rows, lb=lb, ub=ub).with_body(body),
        objective=objective,
        follower_objectives=costs,
        maxima=Maxima(problem.maxima.column, left, right),
        implications=Implications(
            implications.binary, implications.value, attrs.evolve(implications.rows, body=switched)
        ),
    )


def _without_idle_curves(problem: Problem, curves: Curves) -> CurvedProblem:
    """A curve that nothing uses must not impose its domain. Its column is fixed at zero."""
    parts = [problem.rows.body, problem.follower_objectives, *leaders_parts(problem)]
    needed = mask(problem.point_size, Quadratic.stack(parts).columns())
    while not needed[inner := curves.take(needed[curves.column]).arguments.columns()].all():
        needed[inner] = True
    columns, is_kept = problem.columns, needed[curves.column]
    is_idle = mask(len(columns), curves.column[~is_kept])
    lb, ub = np.where(is_idle, 0.0, columns.lb), np.where(is_idle, 0.0, columns.ub)
    problem = attrs.evolve(problem, columns=attrs.evolve(columns, lb=lb, ub=ub))
    return CurvedProblem.of(problem, curves.take(is_kept))


def standard_cones(cones: list[Cone]) -> Cones:
    """The epigraphs as the second-order, exponential and power cones that a conic solver takes."""
    rounds, exponentials, powers = list[list[Scalar]](), list[Scalar](), list[Scalar]()
    one, weights = Scalar.of(ONE), list[float]()
    for cone in cones:
        head, *tail = map(Scalar.of, cone.columns.tolist())
        if cone.shape is Shape.NORM:
            rounds.append([head, *tail])
        elif cone.shape is Shape.SQUARES:
            rounds.append([head + 1.0, head - 1.0, *(entry * 2.0 for entry in tail)])
        elif cone.shape is Shape.EXP:
            exponentials += [*tail, one, head]
        else:
            powers += [head, one, *tail] if cone.exponent > 0 else [head, *tail, one]
            weights.append(1 / cone.exponent if cone.exponent > 0 else 1 / (1 - cone.exponent))
    body = vector_of([entry for run in rounds for entry in run] + exponentials + powers)
    sizes = np.array([len(run) for run in rounds], dtype=np.int64)
    return Cones(body, sizes, len(exponentials) // 3, np.array(weights))
