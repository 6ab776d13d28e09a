"""Let the followers respond in turn, each stage warm from its last solve.

Where a stage's response is unique in all that later ones depend on, those later ones have their own
ties and no others. A decision's worth then follows from one more LP or two for each stage.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Callable

import attrs
import numpy as np

from reformulations.arrays import Bools, Floats, Ints, mask
from reformulations.deadline import Deadline
from reformulations.optimality.stages import Stage

from ...solvers.choice import chosen
from ...solvers.scip.responder import Undecided
from ..game import Game
from .assignments import MOST_TIES, Assignments
from .outlook import Outlook
from .stage import Optimum, StageSolver

_Choose = Callable[[Assignments, Floats, Deadline], list[Optimum]]


@attrs.frozen(eq=False)
class Answer:
    """The problem's columns, and the optimum of each stage up to the first that has none.

    If it `is_listed`, it is one of a list of answers that has each optimal choice of the integers.
    """

    values: Floats
    prices: Floats
    optima: tuple[Optimum, ...]
    is_whole: bool
    is_listed: bool


@attrs.frozen(eq=False)
class Worth:
    """The problem's `point` with the best ties that were found, if there is a response at all.

    No response with the same integers is below `bound`. The quantities that are `sure` belong to
    blocks whose data are the same in all of those.
    """

    point: Floats | None
    bound: float
    sure: Bools


class Sequence:
    """For one thread, and an ordered game. A decision has a value for each `moving` column.

    Those are the linking ones, unless the sequence was made `along` a tie.
    """

    def __init__(self, game: Game) -> None:
        self.game, self.stages, self.outlook = game, game.stages.stages, Outlook(game)
        self.solvers = [StageSolver(stage) for stage in self.stages]
        # HiGHS solves such MILPs several times as fast as SCIP.
        name = "gurobi" if game.options.solver == "gurobi" else "highs"
        solver = chosen(name, {}, 1, game.options.seed)
        self.assignments = {
            at: Assignments(stage, self.outlook.seen[stage.columns], self.solvers[at], solver)
            for at, stage in enumerate(self.stages)
            if len(stage.integers)
        }
        self._last: dict[int, tuple[bytes, Optimum]] = {}
        self.moving, self._start = (
            game.structure.linking,
            self.outlook.resting[: len(game.problem.columns)],
        )
        self._is_pinned = np.zeros(len(self._start), dtype=bool)

    def along(self, values: Floats, pinned: Ints, moving: Ints) -> Sequence:
        """At the decision in these values, with the `pinned` columns of the followers' ties too."""
        other = copy.copy(self)
        other.moving, other._start, other._last = moving, values, {}
        other._is_pinned = mask(len(values), pinned)
        return other

    def respond(self, decision: Floats, deadline: Deadline) -> Answer:
        """Some response."""

        def some(own: Assignments, values: Floats, until: Deadline) -> list[Optimum]:
            return [found] if (found := own.some(values, until)) else []

        (answer,) = self._answers(decision, _or_nothing(some), deadline)
        return attrs.evolve(answer, is_listed=not self.assignments)

    def all_answers(self, decision: Floats, deadline: Deadline) -> list[Answer]:
        """A response for each optimal choice of the integers, or just one if there are too many."""
        try:
            return self._answers(decision, Assignments.all_optimal, deadline)
        except Undecided:
            return [self.respond(decision, deadline)]

    def known_answers(self, decision: Floats, deadline: Deadline) -> list[Answer]:
        """The same among the integers that are known. Whether others are better is not asked."""
        return self._answers(decision, Assignments.best_known, deadline)

    def like(self, other: Answer, decision: Floats, deadline: Deadline) -> Answer:
        """The response with the other's integers."""

        def same(own: Assignments, values: Floats, until: Deadline) -> list[Optimum]:
            integers = other.values[own.stage.columns[own.stage.integers]]
            return (
                [found] if (found := own.completed(integers, own.stage.at(values), until)) else []
            )

        return self._answers(decision, _or_nothing(same), deadline)[0]

    def _answers(self, decision: Floats, choose: _Choose, deadline: Deadline) -> list[Answer]:
        start = self._start.copy()
        start[self.moving] = decision
        answers, waiting = list[Answer](), [(start, list[Optimum]())]
        while waiting:
            values, optima = waiting.pop()
            for at in range(len(optima), len(self.stages)):
                if deadline.passed or not (found := self._optima(at, values, choose, deadline)):
                    break
                for each in found[1:]:
                    waiting.append((_with(values.copy(), self.stages[at], each), [*optima, each]))
                values, optima = _with(values, self.stages[at], found[0]), [*optima, found[0]]
            prices = np.zeros(len(self.game.stages.block))
            for stage, optimum in zip(self.stages, optima, strict=False):
                prices[stage.places] = optimum.prices
            answers.append(
                Answer(values, prices, tuple(optima), len(optima) == len(self.stages), True)
            )
            if len(answers) + len(waiting) > MOST_TIES:
                raise Undecided
        return answers

    def _optima(self, at: int, values: Floats, choose: _Choose, until: Deadline) -> list[Optimum]:
        if at in self.assignments:
            return choose(self.assignments[at], values, until)
        stage, solver = self.stages[at], self.solvers[at]
        pinned = np.flatnonzero(self._is_pinned[stage.columns])
        key = np.append(values[stage.inputs], values[stage.columns[pinned]]).tobytes()
        if at not in self._last or self._last[at][0] != key:
            found = solver.optimum(stage.at(values), until)
            if found is not None and len(pinned):
                found = solver.moved(found, pinned, values[stage.columns[pinned]], until)
            if found is None:
                return []
            self._last[at] = key, found
        return [self._last[at][1]]

    def spreads(self, answer: Answer, deadline: Deadline) -> Floats:
        """Each block whose watched columns have several optimal values has a positive one."""
        spreads, watched = np.zeros(len(answer.values)), self.outlook.watched
        for stage, solver, optimum in zip(self.stages, self.solvers, answer.optima, strict=False):
            own = stage.columns
            spreads[own] = solver.spreads(optimum, watched[own], self._is_pinned[own], deadline)
        return spreads

    def ranges(self, answer: Answer, chosen: Ints, deadline: Deadline) -> Floats | None:
        """The least and the greatest optimal value of these columns, each of another block."""
        ends, costs = np.zeros((2, len(answer.values))), mask(len(answer.values), chosen) * 1.0
        for stage, solver, optimum in zip(self.stages, self.solvers, answer.optima, strict=False):
            own = stage.columns
            for side, sign in enumerate((1.0, -1.0)):
                found = solver.best_values(
                    optimum, sign * costs[own], self._is_pinned[own], deadline
                )
                if found is None:
                    return None
                ends[side, own] = found
        return ends[:, chosen]

    def sure(self, answer: Answer, deadline: Deadline) -> tuple[Bools, bool]:
        """The quantities of `Worth.sure`, and whether all that is watched is unique too."""
        stages, width = self.game.stages, len(answer.values)
        is_sure = np.zeros(len(stages.block), dtype=bool)
        for stage in self.stages[: len(answer.optima)]:
            is_sure[stage.places] = answer.is_listed or not len(stage.integers)
        block = stages.block[:width]
        is_tied = np.isin(block, block[self.spreads(answer, deadline) > 0]) | ~is_sure[:width]
        is_tied &= self.outlook.watched
        is_sure &= ~stages.downstream(is_tied)
        return is_sure, bool(is_sure[stages.block >= 0].all() and not is_tied.any())

    def worth(self, answer: Answer, deadline: Deadline, sense: float = 1.0) -> Worth:
        """With a `sense` of -1, ties go against the leader, and the bound is of minus its value."""
        sure, is_unique = self.sure(answer, deadline)
        if not answer.is_whole:
            return Worth(None, -math.inf, sure)
        point, bound = self.favoured(answer, deadline, sense)
        return Worth(point, bound if is_unique else -math.inf, sure)

    def favoured(self, answer: Answer, until: Deadline, sense: float = 1.0) -> tuple[Floats, float]:
        """The point with the best ties that leave the watched columns as they are, and a bound."""
        outlook, values, prices = self.outlook, answer.values.copy(), answer.prices.copy()
        if (objective := outlook.objective) is None:
            return outlook.point(values, prices), -math.inf
        state, is_exact = outlook.state(values, prices), True
        slopes = sense * objective.gradient(state)
        of_values, of_prices = slopes[: len(values)], slopes[len(values) :].reshape(2, -1)
        for stage, solver, optimum in zip(self.stages, self.solvers, answer.optima, strict=True):
            own, places = stage.columns, stage.places
            best = solver.best_values(optimum, of_values[own], outlook.watched[own], until)
            priced = solver.best_prices(optimum, of_prices[:, places], until)
            values[own] = optimum.values if best is None else best
            prices[places] = optimum.prices if priced is None else priced
            is_exact &= best is not None and priced is not None
        point = outlook.point(values, prices)
        least = min(
            sense * objective.at(outlook.state(values, prices))[0], sense * outlook.value(point)
        )
        return point, float(least) if is_exact else -math.inf


def _or_nothing(choose: _Choose) -> _Choose:
    def tried(own: Assignments, values: Floats, deadline: Deadline) -> list[Optimum]:
        try:
            return choose(own, values, deadline)
        except Undecided:
            return []

    return tried


def _with(values: Floats, stage: Stage, optimum: Optimum) -> Floats:
    values[stage.columns] = optimum.values
    return values
