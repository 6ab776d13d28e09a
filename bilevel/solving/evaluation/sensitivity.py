"""Bound the leader's objective on a box of decisions, from the followers' optimal values alone.

Let that objective be `f(x) + d'y + g'p`, in the followers' values `y` and prices `p`. Add `t d` to
their costs, and call their optimal value `P(x)`. Move their limits by `t g`, and call it `D(x)`. A
response is feasible in the first of these problems and dual feasible in the second, so for `t > 0`

    d'y + g'p  >=  (P(x) - D(x)) / t.

If `x` moves only limits, both values are convex in it, and if it moves only costs, both are
concave. Either way, tangents at the box's corners bound one of them, and chords the other. A small
`t` makes the inequality tight, and magnifies the error of those tangents and chords.
"""

from __future__ import annotations

import itertools
import math

import attrs
import numpy as np

from reformulations import Names, Program, Quadratic
from reformulations.arrays import Floats, mask
from reformulations.deadline import Deadline
from reformulations.optimality.stages import Instance, Stage
from reformulations.problem.program import Columns, Rows
from reformulations.tolerances import QP_ACCURACY

from ...solvers.convex import solve_convex
from ...solvers.lp import Verdict
from .domain import Domain
from .sequence import Sequence

_FIRST_CHANGE = 0.25
"""The first `t` changes no cost or limit by more than this share."""
_SHRINKING, _SMALLEST = 4.0, 1e-7


@attrs.frozen(eq=False)
class _Tangent:
    value: float
    slopes: Floats
    error: float


class Sensitivity:
    """A box's `step` is its `t`, as a share of the first."""

    def __init__(self, sequence: Sequence, objective: Quadratic, moves_costs: bool) -> None:
        game = sequence.game
        self.sequence, self.linking, self._moves_costs = (
            sequence,
            game.structure.linking,
            moves_costs,
        )
        self._width, self._size = len(game.problem.columns), len(game.stages.block)
        is_linking = mask(self._width + 2 * self._size, self.linking)
        is_theirs, is_square = objective.touches(~is_linking), objective.first == objective.second
        self._own = objective.only(~is_theirs, constant=True)
        self._theirs = objective.only(is_theirs & ~is_square)
        self._squares = objective.only(is_theirs & is_square).gradient(np.ones(len(is_linking))) / 2
        self._rules = Domain(game).program.rows
        self._first = 0.0
        self._known: dict[tuple[bytes, float, float], _Tangent | None] = {}

    @staticmethod
    def of(sequence: Sequence) -> Sensitivity | None:
        """None unless the game has the form above."""
        game, objective, stages = sequence.game, sequence.outlook.objective, sequence.stages
        if objective is None or game.followers or not game.structure.has_independent_followers:
            return None
        width, moves = len(game.problem.columns), ~game.kkt.program.columns.is_fixed
        moves_costs = any(stage.costs.touches(moves).any() for stage in stages)
        for stage in stages:
            shifts = stage.shifts.only(stage.shifts.touches(moves))
            if stage.entries.touches(moves).any() or not shifts.is_linear:
                return None
            if moves_costs and len(shifts.row):
                return None
        is_linking = mask(width + 2 * len(game.stages.block), game.structure.linking)
        products = objective.only(objective.is_product & objective.touches(~is_linking))
        is_moved, is_price = products.touches(is_linking), products.first >= width
        is_sound = np.where(is_moved, is_price != moves_costs, products.first == products.second)
        return Sensitivity(sequence, objective, moves_costs) if is_sound.all() else None

    def bound(
        self, lb: Floats, ub: Floats, step: float, cutoff: float, deadline: Deadline
    ) -> tuple[float, float]:
        """A bound by this step or a shorter one, whichever is better, and that step."""
        if not np.isfinite(ub - lb).all():
            return -math.inf, step
        corners = _corners(lb, ub)
        self._first = self._first or min(map(self._largest_step, corners))
        best = self._by_step(corners, step * self._first, deadline)
        while best < cutoff and step > _SMALLEST:
            other = self._by_step(corners, step / _SHRINKING * self._first, deadline)
            if other == best == -math.inf:
                return best, step / _SHRINKING
            if other <= best + abs(best) / 1e4:
                break
            best, step = other, step / _SHRINKING
        return best, step

    def bends(self, lb: Floats, ub: Floats, step: float, deadline: Deadline) -> Floats:
        """For each variable, how far tangents and chords lie apart along it, after a `bound`."""
        corners, bends = _corners(lb, ub), np.zeros(len(lb))
        steps = self._steps(step * self._first)[0]
        known = [(at, self._tangent(at, *steps, deadline)) for at in corners]
        for (one, left), (other, right) in itertools.combinations(known, 2):
            if (
                left is not None
                and right is not None
                and np.count_nonzero(span := other - one) == 1
            ):
                rise = right.value - left.value
                first, second = abs(rise - left.slopes @ span), abs(right.slopes @ span - rise)
                bend = first * second / (first + second + left.error)
                bends = np.maximum(bends, bend * (span != 0))
        return bends

    def _steps(self, step: float) -> list[tuple[float, float]]:
        """Those of costs and limits for the value that tangents bound, and for the other."""
        return [(0.0, step), (step, 0.0)] if self._moves_costs else [(step, 0.0), (0.0, step)]

    def _by_step(self, corners: Floats, step: float, deadline: Deadline) -> float:
        """Each of the `planes` is a lower estimate, by its values at the corners."""
        if not step > 0:
            return -math.inf
        touching, joining = self._steps(step)
        places = [*corners, corners.mean(axis=0)] if len(corners) > 2 else list(corners)
        joined = [self._tangent(at, *joining, deadline) for at in corners]
        touched = [(at, self._tangent(at, *touching, deadline)) for at in places]
        chords = [each for each in joined if each is not None]
        tangents = [(at, each) for at, each in touched if each is not None]
        if len(chords) < len(corners) or not tangents:
            return -math.inf
        planes = np.array([each.value + (corners - at) @ each.slopes for at, each in tangents])
        planes = (planes - [each.value for each in chords]) * (-1 if self._moves_costs else 1)
        error = max(each.error for each in chords) + max(each.error for _, each in tangents)
        planes = (planes - error) / step + self._own_estimate(corners)
        return self._least_mixture(planes, corners, deadline)

    def _own_estimate(self, corners: Floats) -> Floats:
        """Values at the corners whose mixtures are at most `f`."""
        own, states = self._own, [self._state(each) for each in corners]
        is_convex = (own.first == own.second) & (own.coefficient > 0)
        estimate = own.only(~is_convex, constant=True)
        estimate += own.only(is_convex).linearised(self._state(corners.mean(axis=0)))
        return np.array([estimate.at(each)[0] for each in states])

    def _least_mixture(self, planes: Floats, corners: Floats, deadline: Deadline) -> float:
        count, base = len(corners), float(planes.max(axis=0).min())
        names, weights = Names.numbered("corner", count), Quadratic.of(np.arange(count))
        program = Program(Columns.of(names, 0.0), Rows.none(), Quadratic(np.zeros(1)))
        program, level = program.with_columns(Names.numbered("level", 1))
        program = program.with_rows(Names.numbered("whole", 1), weights.summed(), 1.0, 1.0)
        below = Quadratic.stack([(weights * (each - base)).summed() - level for each in planes])
        program = attrs.evolve(
            program.with_rows(Names.numbered("plane", len(below)), below, ub=0.0), objective=level
        )
        if len(rules := self._rules):
            levels = np.array([rules.body.at(each) for each in corners]).T
            body = Quadratic.stack([(weights * each).summed() for each in levels])
            program = program.with_rows(rules.names, body, rules.lb, rules.ub)
        found = solve_convex(program, deadline)
        return math.inf if rules and found.verdict is Verdict.INFEASIBLE else base + found.bound

    def _state(self, decision: Floats) -> Floats:
        state = np.append(self.sequence.outlook.resting[: self._width], np.zeros(2 * self._size))
        state[self.linking] = decision
        return state

    def _changes(self, stage: Stage, slopes: Floats) -> tuple[Floats, Floats, Floats]:
        """What a unit of `t` adds to the costs and squares, and how far it widens the limits."""
        limits = slopes[self._width :].reshape(2, -1)[:, stage.places]
        return slopes[stage.columns], self._squares[stage.columns], limits

    def _largest_step(self, decision: Floats) -> float:
        state, fastest = self._state(decision), _FIRST_CHANGE
        slopes = self._theirs.gradient(state)
        for stage in self.sequence.stages:
            instance, (costs, squares, limits) = stage.at(state), self._changes(stage, slopes)
            ends = np.abs(np.stack([instance.lb, instance.ub]))
            with np.errstate(divide="ignore"):
                bent = -squares[squares < 0] / instance.squares[squares < 0]
            rates = (
                np.abs(costs) / (1 + np.abs(instance.costs)),
                np.abs(limits) / (1 + ends),
                bent,
            )
            fastest = max(fastest, *(each.max(initial=0.0) for each in rates))
        return _FIRST_CHANGE / fastest or math.nan

    def _tangent(
        self, decision: Floats, of_costs: float, of_limits: float, deadline: Deadline
    ) -> _Tangent | None:
        """The followers' optimal value with their costs and limits changed by these steps."""
        theirs = self._theirs
        has_costs = self._squares.any() or (theirs.first < self._width).any()
        of_costs, of_limits = of_costs * has_costs, of_limits * (theirs.first >= self._width).any()
        if (key := (decision.tobytes(), of_costs, of_limits)) not in self._known:
            self._known[key] = self._solved(self._state(decision), of_costs, of_limits, deadline)
        return self._known[key]

    def _solved(
        self, state: Floats, of_costs: float, of_limits: float, deadline: Deadline
    ) -> _Tangent | None:
        slopes, value, rates, error = self._theirs.gradient(state), 0.0, np.zeros(self._width), 0.0
        for stage, solver in zip(self.sequence.stages, self.sequence.solvers, strict=True):
            instance = _changed(stage.at(state), *self._changes(stage, slopes), of_costs, of_limits)
            if deadline.passed or (found := solver.optimum(instance, deadline)) is None:
                return None
            pulls = stage.shifts * found.prices[len(found.values) :]
            rates += ((stage.costs * found.values).summed() - pulls.summed()).gradient(
                state[: self._width]
            )
            value += found.cost
            error += (
                QP_ACCURACY * instance.size(found.values) * (100 if instance.squares.any() else 1)
            )
        return _Tangent(value, rates[self.linking], error)


def _corners(lb: Floats, ub: Floats) -> Floats:
    sides = [sorted({low, high}) for low, high in zip(lb.tolist(), ub.tolist(), strict=True)]
    return np.array(list(itertools.product(*sides)))


def _changed(
    instance: Instance,
    costs: Floats,
    squares: Floats,
    limits: Floats,
    of_costs: float,
    of_limits: float,
) -> Instance:
    return attrs.evolve(
        instance,
        costs=instance.costs + of_costs * costs,
        squares=instance.squares + of_costs * squares,
        lb=instance.lb - of_limits * limits[0],
        ub=instance.ub + of_limits * limits[1],
    )
