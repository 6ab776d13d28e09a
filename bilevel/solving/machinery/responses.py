"""The followers' responses to many decisions, and what each decision is worth to the leader.

The followers' own problem is solved first. If that leaves no tie in what the leader sees, the
decision's worth follows at once. Otherwise it is the optimum on the *face*: a convex problem's
optimal points are all complementary to all of its optimal duals, so a side of a pair that is
positive in one solution makes the other side zero in every one.
"""

from __future__ import annotations

import math
from functools import cached_property

import attrs
import numpy as np

from reformulations import Program, Quadratic
from reformulations.arrays import NO_FLOATS, Bools, Floats, Ints, mask
from reformulations.deadline import Deadline
from reformulations.problem.convexity import is_convex_qp
from reformulations.problem.system import NO_BLOCK, Pairs
from reformulations.tolerances import CLEARLY_POSITIVE, FAR, FEASIBILITY, TIE

from ..game import Game
from .valuation import Valuation, valuation


def decided_pairs(pairs: Pairs, response: Floats) -> tuple[Bools, Bools]:
    """The pairs that are active, and those that are inactive, in all responses like this one."""
    (slack, multiplier), theirs = pairs.sides(response), pairs.block != NO_BLOCK
    return (
        theirs & (slack <= TIE) & (multiplier >= CLEARLY_POSITIVE),
        theirs & (multiplier <= TIE) & (slack >= CLEARLY_POSITIVE),
    )


class Responses:
    """The followers must have a potential, and `held` must include all that moves them.

    `point` is the last response, in the system's columns. Its multipliers of fixed variables and
    the leader's other columns may be stale, which polishing mends.
    """

    def __init__(self, game: Game, held: Ints) -> None:
        self.system, self.held, self.point = game.system, held, NO_FLOATS
        program, origins = game.system.program, game.system.origins
        block, is_held = origins.column_block, mask(len(program.columns), held)
        self.resting = np.clip(0.0, program.columns.lb, program.columns.ub)
        self.is_primal = (origins.row_block != NO_BLOCK) & ~game.system.is_stationarity
        objective, self.scale = _objective(game)
        own = Program(program.columns, program.rows.take(self.is_primal), objective)
        idle = ~is_held & (origins.is_multiplier | (block == NO_BLOCK))
        self.own = valuation(own.holding(idle, self.resting), held)
        self.pairs = game.system.pairs.take(game.system.pairs.block != NO_BLOCK)
        free = ~mask(len(block), self.pairs.multiplier)[origins.partner_column]
        free &= origins.is_multiplier[origins.partner_column]
        self.free, self.free_row = origins.partner_column[free], origins.partner_row[free]

        self.rules = program.rows.take(origins.row_block == NO_BLOCK)
        self.functions = Quadratic.stack([program.objective, self.rules.body])
        seen = mask(len(block), self.functions.columns()) & ~is_held & ~program.columns.is_fixed
        self.sees_duals = bool((seen & origins.is_multiplier).any())
        self.sees_primal = bool((seen & ~origins.is_multiplier & (block != NO_BLOCK)).any())
        known = mask(len(block), self.free, self.pairs.multiplier) & origins.is_multiplier
        known[self.pairs.multiplier[program.columns.is_fixed[self.pairs.column]]] = False
        self.is_direct = not (seen & ~known & (origins.is_multiplier | (block == NO_BLOCK))).any()

    def respond(self, values: Floats, deadline: Deadline) -> float:
        """Set `point` to some response. The result is infinite if there is none, or none known."""
        if not math.isfinite(cost := self.own.bound(values, deadline)):
            return cost
        self._found = found = self.own.solution()
        if np.abs(found.point).max() > FAR:  # A warm start is not to be trusted out there.
            return -math.inf
        self.point, pairs = found.point.copy(), self.pairs
        self.point[pairs.multiplier] = np.maximum(pairs.sign * found.column_duals[pairs.column], 0)
        self.point[self.free] = found.row_duals[self.free_row]
        self.point *= self.scale
        return cost

    def bound(self, values: Floats, deadline: Deadline) -> float:
        """At most the decision's worth, and equal to it unless a tie is too close to call."""
        if not math.isfinite(cost := self.respond(values, deadline)):
            return cost
        if self.is_direct:
            one_point, one_dual = self.own.uniqueness(self._found)
            if (one_point or not self.sees_primal) and (one_dual or not self.sees_duals):
                levels = self.functions.at(self.point)
                excess = np.maximum(self.rules.lb - levels[1:], levels[1:] - self.rules.ub)
                is_broken = (excess > FEASIBILITY * (1 + np.abs(levels[1:]))).any()
                return math.inf if is_broken else float(levels[0])
        if self._face is None:
            return -math.inf
        columns = self.system.program.columns
        lb, ub = self.pairs.restricted(
            columns.lb, columns.ub, *decided_pairs(self.pairs, self.point)
        )
        self._face.limit(lb, ub)
        worth = self._face.bound(values, deadline)
        if math.isfinite(worth):
            self.point = np.where(self._unseen, self.point, self._face.solution().point)
        is_absurd = worth == math.inf and not self._has_rules
        return -math.inf if is_absurd else worth

    @cached_property
    def _has_rules(self) -> bool:
        return not np.isin(self.rules.body.columns(), self.held).all()

    @cached_property
    def _unseen(self) -> Bools:
        """A linear follower's ties in quantities and in prices have no bearing on each other."""
        origins = self.system.origins
        primal = (origins.column_block != NO_BLOCK) & ~origins.is_multiplier
        if self.system.program.rows.body.take(self.system.is_stationarity).touches(primal).any():
            return np.zeros(len(primal), dtype=bool)
        return np.where(origins.is_multiplier, not self.sees_duals, primal & (not self.sees_primal))

    @cached_property
    def _face(self) -> Valuation | None:
        program = self.system.program
        rows = program.rows.take(
            ~program.rows.body.rows_with(program.rows.body.touches(self._unseen))
        )
        program = attrs.evolve(program, rows=rows).holding(self._unseen, self.resting)
        is_convex = is_convex_qp(program, held=mask(len(self.resting), self.held))
        return valuation(program, self.held) if is_convex else None


def _objective(game: Game) -> tuple[Quadratic, Floats]:
    """The potential, and for each column the factor from its duals to the system's multipliers."""
    assert game.potential is not None
    origins, whole = game.system.origins, game.potential.objective
    block, size = origins.column_block, np.append(game.block_weights, 1.0)
    if not game.structure.has_independent_followers:
        return whole, np.where(origins.is_multiplier, 1 / size[block], 1.0)
    # Each block is then solved in its own unit.
    own = np.where(block[whole.first] != NO_BLOCK, whole.first, whole.second)
    whole = attrs.evolve(whole, coefficient=whole.coefficient / size[block[own]])
    return whole, np.ones(len(block))
