"""What the leader sees of the followers' values and prices, and what it makes of them."""

from __future__ import annotations

import math
from collections.abc import Iterator

import attrs
import numpy as np

from reformulations import Quadratic
from reformulations.arrays import Bools, Floats, mask
from reformulations.complementarity.sos1 import with_sos1
from reformulations.concurrency import cached_property
from reformulations.deadline import Deadline
from reformulations.optimality.kkt import problem_point, system_point
from reformulations.problem.convexity import is_convex_qp
from reformulations.problem.system import NO_BLOCK
from reformulations.products.elimination import eliminate_products
from reformulations.tolerances import FEASIBILITY

from ...solvers.convex import solve_convex
from ...solvers.protocol import Job
from ...solvers.running import run_job
from ..game import Game
from ..strategy import Incumbent, Response
from .polish import polished


class Outlook:
    """`objective` is the leader's as a function of a `state`, without price x quantity terms.

    Once the `watched` columns of the followers are known, it is linear. It is None if that cannot
    be had, or if it holds a variable of the leader that follows the response.
    """

    def __init__(self, game: Game) -> None:
        self.game, problem, stages = game, game.problem, game.stages
        self._width = width = len(problem.columns)
        columns, is_theirs = game.kkt.program.columns, problem.follows(problem.owner)
        self.resting: Floats = columns.rounded(np.zeros(len(columns)))
        self.is_following = ~is_theirs & ~columns.is_fixed[:width]
        self.is_following[game.structure.linking] = False
        self.watched = is_theirs & mask(width, stages.used)
        self.objective = self._linear_objective()
        kinks, switched = problem.maxima, problem.implications.rows
        self._rules = problem.rows.take(problem.leads(problem.row_owner))
        minded = [problem.objective, self._rules.body, switched.body, kinks.left, kinks.right]
        seen = mask(problem.point_size, *(each.columns() for each in minded))
        self.seen: Bools = self.watched | seen[:width]

    def _linear_objective(self) -> Quadratic | None:
        game, width, system = self.game, self._width, self.game.kkt
        is_given = self.watched | game.problem.columns.integer
        is_given[game.structure.linking] = True
        objective = eliminate_products(system, given=np.flatnonzero(is_given)).program.objective
        used = objective.columns()
        is_price = system.origins.is_multiplier[used]
        if (used[~is_price] >= width).any() or self.is_following[used[~is_price]].any():
            return None
        loose = objective.is_product & ~objective.touches(
            mask(len(self.resting), *is_given.nonzero())
        )
        if (objective.second[loose] >= width).any():
            return None
        self.watched[objective.second[loose]] = True
        return objective.substituted(self._images())

    def _images(self) -> Quadratic:
        """The system's columns in terms of a state."""
        game, width, size = self.game, self._width, len(self.game.stages.block)
        recovery, columns = game.kkt.recovery, game.kkt.program.columns
        duals = recovery.only(recovery.row >= width)
        place = np.where(duals.row < size, duals.row, (duals.row - size) % width)
        factor = game.stages.dual_unit[place] / duals.coefficient
        is_free = ~mask(len(columns), game.kkt.pairs.multiplier)[duals.first]
        lower, upper = is_free | (factor > 0), is_free | (factor < 0)
        return Quadratic.linear(
            len(columns),
            np.concatenate([np.arange(width), duals.first[lower], duals.first[upper]]),
            np.concatenate([np.arange(width), width + place[lower], width + size + place[upper]]),
            np.concatenate([np.ones(width), factor[lower], -factor[upper]]),
        )

    @staticmethod
    def state(values: Floats, prices: Floats) -> Floats:
        """The columns, then each quantity's price at its lower limit, then that at its upper."""
        return np.concatenate([values, np.maximum(prices, 0.0), np.maximum(-prices, 0.0)])

    def point(self, values: Floats, prices: Floats) -> Floats:
        """The problem's point."""
        unit, width = self.game.stages.dual_unit, self._width
        lower, upper = (
            side(prices[:width], 0.0) * unit[:width] for side in (np.maximum, np.minimum)
        )
        return np.concatenate([values, (prices * unit)[width:], lower, upper])

    def solution(self, point: Floats) -> Floats:
        """The system's. What follows the response is stale in it."""
        game, columns = self.game, self.game.kkt.program.columns
        return np.clip(
            system_point(game.problem, game.kkt, point, self.resting), columns.lb, columns.ub
        )

    def value(self, point: Floats) -> float:
        return float(self.game.problem.objective.at(point)[0]) / self.game.unit

    def score(self, point: Floats, deadline: Deadline) -> tuple[float, float]:
        """By how much the point breaks the leader's constraints, and its value."""
        if self._rest.any():
            if (response := self.response(point, deadline)) is None:
                return 1.0, math.inf
            point = response.point / self.game.factors
        rules = self._rules
        levels = rules.body.at(point)
        excess = np.maximum(rules.lb - levels, levels - rules.ub) / (rules.unit + np.abs(levels))
        return float(excess[excess > FEASIBILITY / 1000].sum()), self.value(point)

    def offer(self, point: Floats, incumbent: Incumbent, deadline: Deadline) -> Iterator[Response]:
        """The point as a response, unless it is known to be of no use."""
        is_useful = self.objective is None or self.value(point) < incumbent.value
        if is_useful and (response := self.response(point, deadline)) is not None:
            yield response

    def response(self, point: Floats, deadline: Deadline) -> Response | None:
        """The point, with the leader's best choice of what merely follows the response."""
        game, solution = self.game, self.solution(point)
        if self._rest.any():
            if (chosen := self._rest_chosen(solution, deadline)) is None:
                return None
            point, solution = problem_point(game.problem, game.kkt, chosen), chosen
        return Response(point * game.factors, solution)

    @cached_property
    def _rest(self) -> Bools:
        """The system's columns that follow the response."""
        origins = self.game.kkt.origins
        return np.append(self.is_following, origins.column_block[self._width :] == NO_BLOCK)

    def _rest_chosen(self, solution: Floats, deadline: Deadline) -> Floats | None:
        game, system = self.game, self.game.kkt
        pairs = system.pairs.take(system.pairs.block == NO_BLOCK)
        is_kept = self._rest | mask(len(solution), pairs.column, pairs.multiplier)
        whole = system.program.holding(~self._rest, solution)
        rows = whole.rows.take(whole.rows.body.rows_with(whole.rows.body.touches(self._rest)))
        whole = attrs.evolve(whole, rows=rows).with_fixed_substituted()
        position = np.cumsum(is_kept) - 1
        program = whole.part(np.flatnonzero(is_kept), np.arange(len(rows)))
        program = attrs.evolve(program, objective=whole.objective.renumbered(position))
        pairs = attrs.evolve(
            pairs, column=position[pairs.column], multiplier=position[pairs.multiplier]
        )
        if is_convex_qp(program) and not (len(pairs) or program.columns.integer.any()):
            chosen = found.point if (found := solve_convex(program, deadline)).solved else None
        elif (run := run_job(game.solver, Job(with_sos1(program, pairs)), deadline)).interrupted:
            raise KeyboardInterrupt
        else:
            small = attrs.evolve(system, program=program, pairs=pairs)
            chosen = polished(small, run.points[0], deadline) if run.points else None
        if chosen is None:
            return None
        solution = solution.copy()
        solution[is_kept] = chosen
        return solution
