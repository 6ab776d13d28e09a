"""The optimality conditions of followers in conic form.

A cone's columns `s` are handed to the leader, so that each follower is an LP or a QP to which
`derive_kkt` applies. The duals `z` of the equations that define `s` must be normal to the cone:

    z_head = lambda,    z_tail = -lambda grad f(s_tail),    0 <= s_head - f(s_tail) _|_ lambda >= 0

For a norm the gradient is a vector `u` with `s_tail = s_head u` and `|u| <= 1`, and `lambda` is 0
unless `|u| = 1` or `s_head = 0`. Conic complementarity, `z's = 0`, would say the same in one row,
but a solver that meets that row to a tolerance leaves errors of its square root.

These conditions are always sufficient. They are necessary unless the follower has no feasible point
strictly inside its cones. Then, by separation, a *certificate* exists: multipliers of the follower
with no objective, some of which are positive on cones. Those cones are *pinned*: every feasible
point lies on one of their faces, which are polyhedral, so `z` is free there. The *degenerate*
conditions hold a certificate and pins. Each optimal response satisfies the plain conditions or the
degenerate ones, with no constraint qualification.

A ball of radius zero is a set of linear equations, and has multipliers. So a certificate's weight
on a ball counts times the radius. A dual on which a certificate rests is infinite, so those that
the leader uses stay out of it.
"""

from __future__ import annotations

import enum
import math
from collections.abc import Callable

import attrs
import numpy as np

from ..arrays import Bools, Floats, Ints, mask, members
from ..optimality.kkt import derive_kkt, problem_point, system_point
from ..problem.cones import Cones
from ..problem.curves import Function
from ..problem.game import Problem
from ..problem.names import Names
from ..problem.players import FIRST_LEADER
from ..problem.quadratic import ONE, Quadratic
from ..problem.scaling import row_units, scaled
from ..problem.system import NO_BLOCK, KKTSystem, Pairs
from ..tolerances import TIE
from .composition import Risk, Shape
from .extension import Extension
from .form import Cone, ConicForm
from .scalars import Scalar, Symbol, scalars, vector_of

_Guess = Callable[[Floats], float]


class Case(enum.Enum):
    PLAIN = enum.auto()
    DEGENERATE = enum.auto()
    """Pinning one cone can leave another without interior. So where a block has several, a
    certificate lets any be pinned. That keeps every response, and may admit other points."""
    CERTIFIED = enum.auto()
    """Only cones on which the certificate is positive are pinned. That may lose responses."""


@attrs.frozen(eq=False)
class Contact:
    """How a cone is touched. These are columns of the system, and `pin` is -1 if there is none.

    `direction` is `u` for a norm, and otherwise the tail. `weight` is the certificate's.
    """

    multipliers: Ints
    direction: Ints
    pin: int
    weight: Quadratic


@attrs.frozen(eq=False)
class Conditions:
    """`system` is the conditions, with its curves.

    The rest follows from them, and helps a search: the bounds `implied`, the `cones`, and the
    `identities`, which are zero. `position` maps a point of the form into one of `problem`.
    Where its entry `certificate[0]` is not zero, the dual `certificate[1]` is infinite.
    """

    form: ConicForm
    problem: Problem
    system: KKTSystem
    implied: tuple[Floats, Floats]
    cones: Cones
    identities: Quadratic
    contacts: tuple[Contact, ...]
    position: Ints
    certificate: Ints
    _ids: Ints
    _guesses: tuple[tuple[int, _Guess], ...]

    def form_point(self, solution: Floats) -> Floats:
        """The way back. Duals that are infinite come out as NaN."""
        point = problem_point(self.problem, self.system, solution)
        weights, duals = self.certificate
        point[duals[np.abs(point[weights]) > TIE]] = np.nan
        return point[self.position]

    def solution_near(self, point: Floats) -> Floats:
        """The way forward, from a point of the form at which the followers are nearly optimal."""
        values = np.append(point, np.zeros(len(self._ids) - len(point)))
        for at, guess in self._guesses:
            values[at] = guess(values)
        whole, program = np.zeros(self.problem.point_size), self.system.program
        whole[self._ids] = values
        whole = self.system.curves.evaluated(whole)
        solution = system_point(self.problem, self.system, whole, np.zeros(len(program.columns)))
        # The slacks of maxima and implications each stand in one row.
        body, rows = program.rows.body, program.rows
        is_slack = self.system.origins.column_block[body.first] == NO_BLOCK
        slacks = body.only(is_slack & (body.first >= len(self.problem.columns)))
        solution[slacks.first] = (rows.ub - body.at(solution))[slacks.row] / slacks.coefficient
        return np.clip(solution, program.columns.lb, program.columns.ub)


def may_be_degenerate(form: ConicForm) -> bool:
    return any(cone.risk is not Risk.NONE for cone in form.cones)


def fritz_john(plain: Conditions) -> KKTSystem | None:
    """The plain conditions with a multiplier on the objectives too, and all scaled to add up to 1.

    Every response satisfies them, and the cones' multipliers are bounded, which spatial branching
    needs. Where a certificate exists they admit any feasible point. They say nothing about duals,
    and so there are none for a leader who uses those.
    """
    system, form = plain.system, plain.form
    cones = zip(form.cones, plain.contacts, strict=True)
    parts = [contact.multipliers for cone, contact in cones if cone.risk is not Risk.NONE]
    if not parts or form.seen[len(form.problem.columns) :].any():
        return None
    program, weight = system.program.with_columns(Names.numbered("weight", 1), 0.0, 1.0)
    rows, chosen = program.rows, system.is_stationarity
    is_cost = chosen[rows.body.row] & ~rows.body.touches(system.origins.is_multiplier)
    gradient = rows.body.only(is_cost) - np.where(chosen, rows.lb, 0.0)
    body = rows.body.only(~is_cost) + gradient * weight.take(np.zeros(len(rows), dtype=np.int64))
    lb, ub = (np.where(chosen, 0.0, side) for side in (rows.lb, rows.ub))
    program = attrs.evolve(program, rows=attrs.evolve(rows, lb=lb, ub=ub).with_body(body))
    total = weight + Quadratic.of(np.concatenate(parts)).summed()
    program = program.with_rows(Names.numbered("weight", 1), total, 1.0, 1.0)
    return attrs.evolve(system, program=program)


def conditions(form: ConicForm, case: Case = Case.PLAIN) -> Conditions:
    builder = _Builder(form)
    extension, symbols = builder.extension, builder.extension.symbols
    normals = [builder.normal(cone) for cone in form.cones]
    pins, weights = dict[int, int](), dict[int, Scalar]()
    if case is not Case.PLAIN:
        pins, weights = builder.certificate(normals, is_strict=case is Case.CERTIFIED)
    multipliers = [
        builder.multipliers(normal, normal.cone.duals.tolist(), pins.get(at))
        for at, normal in enumerate(normals)
    ]
    extension.start()
    known = [*form.problem.curves.column.tolist(), *builder.curves]
    arguments = [
        builder.argument(symbols[at], each) for at in known for each in symbols[at].arguments
    ]
    extended = extension.finished()
    problem, ids = extended.problem, extended.position
    system = scaled(derive_kkt(problem))
    slack, multiplier = ids[np.array(builder.pairs, dtype=np.int64).reshape(-1, 2).T]
    pairs = Pairs.stack([system.pairs, Pairs.of(slack, 0.0, 1.0, multiplier)])
    columns, size = system.program.columns, len(problem.columns)

    def in_system(entries: list[Scalar]) -> Quadratic:
        return vector_of(entries).renumbered(ids).substituted(system.recovery)

    contacts = tuple(
        Contact(
            ids[multipliers[at]],
            ids[normal.direction],
            ids[pins[at]] if at in pins else -1,
            in_system([weights[at]]) if at in pins else Quadratic(np.zeros(1)),
        )
        for at, normal in enumerate(normals)
    )
    curves = attrs.evolve(extended.curves, arguments=Quadratic.of(ids[arguments]))
    return Conditions(
        form,
        problem,
        attrs.evolve(system, pairs=pairs, curves=curves),
        (
            np.append(extended.implied_lb, columns.lb[size:]),
            np.append(extended.implied_ub, columns.ub[size:]),
        ),
        Cones(
            in_system([entry for run in builder.runs for entry in run]),
            np.array([len(run) for run in builder.runs], dtype=np.int64),
        ),
        in_system(builder.identities),
        contacts,
        ids[: form.problem.point_size],
        ids[np.array(builder.copies, dtype=np.int64).reshape(-1, 2).T],
        ids,
        tuple(builder.guesses),
    )


@attrs.frozen(eq=False)
class _Normal:
    """A cone's `gradient`. Its multiplier has a part for each of the `slacks`."""

    cone: Cone
    gradient: list[Scalar]
    slacks: list[int]
    direction: list[int]


class _Builder:
    def __init__(self, form: ConicForm) -> None:
        problem, self.form = form.problem, form
        entries = mask(len(problem.owner), *(cone.columns for cone in form.cones))
        self.is_entry, handed = entries, np.where(entries, FIRST_LEADER, problem.owner)
        self.extension = Extension(
            attrs.evolve(problem, owner=handed), form.problem.curves, "contact"
        )
        self.per_cost = problem.follower_signs / row_units(problem.own_objectives())
        self.pairs, self.copies = list[tuple[int, int]](), list[tuple[int, int]]()
        self.curves, self.guesses = list[int](), list[tuple[int, _Guess]]()
        self.runs, self.identities = list[list[Scalar]](), list[Scalar]()

    def _guessed(self, column: int, guess: _Guess) -> int:
        self.guesses.append((column, guess))
        return column

    def _equal_to(self, body: Scalar, lb: float = 0.0) -> int:
        column = self._guessed(self.extension.column(lb), body.at)
        self.extension.row(Scalar.of(column) - body)
        return column

    def _curve(self, function: Function, argument: Scalar, exponent: float = 1.0) -> Scalar:
        curve = Symbol(function=function, exponent=exponent, arguments=(argument,))
        self.curves.append(self.extension.symbols.add(curve))

        def guess(point: Floats) -> float:
            base = np.float64(argument.at(point))
            if function is Function.EXP:
                return float(np.exp(min(base, 700.0)))
            return float((max(base, 1e-100) if exponent % 1 or exponent < 0 else base) ** exponent)

        return Scalar.of(self._guessed(self.curves[-1], guess))

    def argument(self, curve: Symbol, body: Scalar) -> int:
        """A column for a curve's argument, within the function's domain."""
        is_limited = curve.function is Function.LOG or bool(curve.exponent % 1)
        return self._equal_to(body, 0.0 if is_limited else -math.inf)

    def _start(self, cone: Cone) -> None:
        self.extension.start(int(cone.duals[0]) - len(self.is_entry))

    def normal(self, cone: Cone) -> _Normal:
        self._start(cone)
        head, *tail = map(Scalar.of, cone.columns.tolist())
        if cone.shape is Shape.NORM:
            return self._normal_of_norm(cone, head, tail)
        if cone.shape is Shape.SQUARES:
            value, gradient = Scalar.sum(e * e for e in tail), [entry * 2.0 for entry in tail]
        elif cone.shape is Shape.EXP:
            value = self._curve(Function.EXP, tail[0])
            gradient = [value]
        else:
            value = self._curve(Function.POWER, tail[0], cone.exponent)
            gradient = [self._curve(Function.POWER, tail[0], cone.exponent - 1) * cone.exponent]
            if cone.exponent < 0:
                self._equal_to(tail[0])
        return _Normal(cone, gradient, [self._equal_to(head - value)], cone.columns[1:].tolist())

    def _normal_of_norm(self, cone: Cone, head: Scalar, tail: list[Scalar]) -> _Normal:
        def guess(at: int) -> _Guess:
            def direction(point: Floats) -> float:
                length, pull = point[cone.columns[0]], point[cone.duals[0]]
                if length > TIE:
                    return float(point[cone.columns[at]] / length)
                return float(-point[cone.duals[at]] / pull) if pull else 0.0

            return direction

        columns = [self.extension.column(-1.0, 1.0, is_implied=True) for _ in tail]
        gradient = [Scalar.of(self._guessed(u, guess(at))) for at, u in enumerate(columns, 1)]
        for entry, u in zip(tail, gradient, strict=True):
            self.extension.row(entry - head * u)
        room = self._equal_to(Scalar.of(ONE) - Scalar.sum(u * u for u in gradient))
        self.runs.append([head, *tail])
        slacks = [room] if cone.floor > 0 else [room, self._equal_to(head)]
        return _Normal(cone, gradient, slacks, columns)

    def multipliers(self, normal: _Normal, duals: list[int], pin: int | None = None) -> list[int]:
        """Make these duals normal to the cone, unless it is pinned. Give its multiplier's parts."""
        cone, extension = normal.cone, self.extension
        self._start(cone)
        per_cost = self.per_cost[self.form.problem.owner[cone.columns[0]]]
        pulls = [Scalar.of(dual) * per_cost for dual in duals]

        def guess(slack: int) -> _Guess:
            def part(point: Floats) -> float:
                is_least = slack == min(normal.slacks, key=point.__getitem__)
                return pulls[0].at(point) if is_least else 0.0

            return part

        parts = [self._guessed(extension.column(0.0), guess(slack)) for slack in normal.slacks]
        self.pairs += zip(normal.slacks, parts, strict=True)
        multiplier = Scalar.sum(map(Scalar.of, parts))
        if len(parts) > 1:
            multiplier = Scalar.of(self._equal_to(multiplier))
        wanted = [multiplier, *(-multiplier * slope for slope in normal.gradient)]
        for pull, value in zip(pulls, wanted, strict=True):
            if pin is None:
                extension.row(pull - value)
            else:
                extension.zero_if(pin, 0, pull - value)
        entries = map(Scalar.of, cone.columns.tolist())
        at_head, *at_tail = (pull * entry for pull, entry in zip(pulls, entries, strict=True))
        if pin is not None:  # A positive multiplier puts the point on the cone's boundary.
            extension.row(multiplier - Scalar.of(pin), 0.0, math.inf)
        if cone.shape is Shape.NORM:
            self.identities.append(Scalar.sum([at_head, *at_tail]))
            if pin is None:
                self.runs.append(pulls)
            else:  # The face is a ray, along which the follower may still move.
                extension.row(self.identities[-1])
        elif pin is None:  # Euler's identity, and its like for the exponential.
            power = Scalar.sum([at_head * cone.exponent, *at_tail])
            self.identities.append(at_head + pulls[1] if cone.shape is Shape.EXP else power)
        return parts

    def certificate(
        self, normals: list[_Normal], *, is_strict: bool
    ) -> tuple[dict[int, int], dict[int, Scalar]]:
        """For each cone at risk, a binary that pins it, and the certificate's weight on it."""
        form, extension = self.form, self.extension
        column_block, row_block = form.blocks()
        risky = np.flatnonzero([cone.risk is not Risk.NONE for cone in form.cones])
        blocks = np.array([column_block[form.cones[at].columns[0]] for at in risky])
        dual_of, heads = self._copy(np.isin(column_block, blocks), np.isin(row_block, blocks))
        pins, weights = dict[int, int](), dict[int, Scalar]()
        for at in risky.tolist():
            cone = form.cones[at]
            duals = [dual_of[dual] for dual in cone.duals.tolist()]
            self.multipliers(normals[at], duals)
            weights[at] = Scalar.of(duals[0]) * self.per_cost[form.problem.owner[cone.columns[0]]]
            if cone.is_ball and cone.floor <= 0:
                radius = heads[cone.duals[0]] + Scalar.of(cone.columns[0])
                weights[at] *= radius if radius.is_linear else Scalar.of(cone.columns[0])
            pins[at] = extension.column(0.0, 1.0, integer=True)
            if cone.risk is Risk.ROOT:
                extension.zero_if(pins[at], 1, Scalar.of(cone.columns[0]))
        for group in filter(len, members(blocks, int(blocks.max()) + 1)):
            inside = risky[group].tolist()
            total = Scalar.sum(weights[at] for at in inside)
            # Roots of linear arguments cannot deprive each other of an interior.
            are_roots = all(form.cones[at].risk is Risk.ROOT for at in inside)
            is_apart = len(inside) > 1 and (is_strict or are_roots)
            for at in inside:
                backing = weights[at] if is_apart else total
                extension.row(backing - Scalar.of(pins[at]), 0.0, math.inf)
            if not is_apart:
                extension.row(total, -math.inf, 1.0)
        extension.row(Scalar.sum(map(Scalar.of, pins.values())), 1.0, math.inf)
        return pins, weights

    def _copy(self, columns: Bools, rows: Bools) -> tuple[dict[int, int], dict[int, Scalar]]:
        """Repeat these parts of the followers with no objective. The copy shares their cones.

        For the dual of each row, it returns that of its copy, and the row's body.
        """
        form, extension, problem = self.form, self.extension, self.form.problem
        width, owners = len(columns), problem.owner.tolist()
        safe = (cone.duals for cone in form.cones if cone.risk is Risk.NONE)
        is_left_out = form.seen | mask(problem.point_size, *safe)
        own = np.flatnonzero(columns & ~self.is_entry)
        copy = {at: extension.column(owner=owners[at]) for at in own.tolist()}
        chosen, nothing = problem.rows.take(rows), np.full(len(own), np.inf)
        duals = np.concatenate([np.flatnonzero(rows), len(rows) + own, len(rows) + width + own])
        bodies = scalars(Quadratic.stack([chosen.body, Quadratic.of(own), Quadratic.of(own)]))
        lb = np.concatenate([chosen.lb, problem.columns.lb[own], -nothing])
        ub = np.concatenate([chosen.ub, nothing, problem.columns.ub[own]])
        holders = np.concatenate([problem.row_owner[rows], np.tile(problem.owner[own], 2)])
        dual_of, body_of = dict[int, int](), dict[int, Scalar]()
        for at in np.flatnonzero(~is_left_out[width + duals] & np.isfinite([lb, ub]).any(axis=0)):
            dual, owner, body = width + int(duals[at]), int(holders[at]), bodies[at]
            mine = {k: copy.get(k, k) if owners[k] == owner else k for k in body.columns}
            dual_of[dual] = extension.row(body.renumbered(mine), lb[at], ub[at], owner)
            body_of[dual] = body - (lb[at] if lb[at] == ub[at] else 0.0)
            self.copies.append((dual_of[dual], dual))
        return dual_of, body_of
