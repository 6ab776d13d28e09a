"""The followers' responses to many decisions, and what each decision is worth to the leader.

The followers' own problem is solved first. If that leaves no tie in what the leader sees, the
decision's worth follows at once. Otherwise it is the optimum on the *face*: a convex problem's
optimal points are all complementary to all of its optimal duals, so a side of a pair that is
positive in one solution makes the other side zero in every one.
"""

from __future__ import annotations

import math

import attrs
import numpy as np

from reformulations import Program, Quadratic
from reformulations.arrays import Bools, Floats, mask
from reformulations.bounds.large_numbers import is_moderate
from reformulations.concurrency import cached_property
from reformulations.deadline import Deadline
from reformulations.problem.convexity import is_convex_qp
from reformulations.problem.lattice import Lattice
from reformulations.problem.system import NO_BLOCK, Pairs
from reformulations.tolerances import CLEARLY_POSITIVE, FEASIBILITY, LARGE, TIE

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
    """The followers must have a potential. Decisions are values of the game's linking.

    With `on_lattice`, the caller checks the leader's linear rows on the linking variables alone.
    """

    def __init__(self, game: Game, *, on_lattice: bool = False) -> None:
        self.system, self.held = system, held = game.system, game.structure.linking
        program, origins = system.program, system.origins
        block, is_held = origins.column_block, mask(len(program.columns), held)
        self.resting = np.clip(0.0, program.columns.lb, program.columns.ub)
        rows = program.rows.take(system.is_primal)
        objective, self.scale = _objective(game)
        idle = ~is_held & (origins.is_multiplier | (block == NO_BLOCK))
        self.own = valuation(
            Program(program.columns, rows, objective).holding(idle, self.resting), held
        )
        self.pairs = system.pairs.take(system.pairs.block != NO_BLOCK)
        free = ~mask(len(block), self.pairs.multiplier)[origins.partner_column]
        free &= origins.is_multiplier[origins.partner_column]
        self.free, self.free_row = origins.partner_column[free], origins.partner_row[free]
        self._point: Floats | None = None
        self.is_coarse = np.abs(rows.lb).max(initial=0.0) > 10 * LARGE
        """Whether round-off in a huge side could pass for a lack of any response."""

        leader = attrs.evolve(program, rows=program.rows.take(origins.row_block == NO_BLOCK))
        seen = mask(len(block), leader.objective.columns(), leader.rows.body.columns())
        seen &= ~is_held & ~program.columns.is_fixed
        self.sees_duals = bool((seen & origins.is_multiplier).any())
        self.sees_primal = bool((seen & ~origins.is_multiplier & (block != NO_BLOCK)).any())
        self.has_rules = (
            len(leader.rows) > on_lattice * Lattice.rules_in(leader.rows, is_held).sum()
        )
        self.minds_ties = game.value_form is None
        known = mask(len(block), self.free, self.pairs.multiplier) & origins.is_multiplier
        known[self.pairs.multiplier[program.columns.is_fixed[self.pairs.column]]] = False
        self.is_direct = not (
            seen & np.where(origins.is_multiplier, ~known & self.minds_ties, block == NO_BLOCK)
        ).any()
        """Whether a response without ties gives the leader's functions their values."""
        leader = leader if game.value_form is None else game.value_form.primal
        self.objective, self.rules = leader.objective, leader.rows
        self._is_moderate, self._plainly = is_moderate(program), _plainly(game, objective)
        if on_lattice:
            self.rules = self.rules.take(~Lattice.rules_in(self.rules, is_held))

    @property
    def point(self) -> Floats:
        """The last response, in the system's columns.

        Its multipliers of fixed variables and the leader's other columns may be stale, which
        polishing mends.
        """
        if self._point is None:
            found, pairs = self.own.solution(), self.pairs
            point = found.point.copy()
            point[pairs.multiplier] = np.maximum(pairs.sign * found.column_duals[pairs.column], 0.0)
            point[self.free] = found.row_duals[self.free_row]
            self._point = point * self.scale
        return self._point

    def respond(self, values: Floats, deadline: Deadline) -> float:
        """Find some response. The result is infinite if there is none, or none is known."""
        cost, self._point = self.own.bound(values, deadline), None
        if not math.isfinite(cost):
            return -math.inf if self.is_coarse else cost
        if self._is_moderate:
            return cost
        # A warm start is not to be trusted among huge numbers.
        return cost if np.abs(self.own.point()).max() <= LARGE else -math.inf

    def bound(self, values: Floats, deadline: Deadline) -> float:
        """At most the decision's worth, and equal to it unless a tie is too close to call."""
        if not math.isfinite(cost := self.respond(values, deadline)):
            return cost
        if self.is_direct and not self.minds_ties:
            if self._plainly is None or len(self.rules):
                return self._worth(self.own.point())
            constant, slopes, stake = self._plainly
            return constant + float(slopes @ values) - stake * cost
        if self.is_direct and self.own.is_unique(point=self.sees_primal, duals=self.sees_duals):
            return self._worth(self.point)
        if self._face is None:
            return -math.inf
        columns = self.system.program.columns
        lb, ub = self.pairs.restricted(
            columns.lb, columns.ub, *decided_pairs(self.pairs, self.point)
        )
        self._face.limit(lb, ub)
        worth = self._face.bound(values, deadline)
        if math.isfinite(worth):
            self._point = np.where(self._unseen, self.point, self._face.point())
        is_absurd = worth == math.inf and (self.is_coarse or not self.has_rules)
        return -math.inf if is_absurd else worth

    def _worth(self, point: Floats) -> float:
        if len(self.rules):
            levels = self.rules.body.at(point)
            excess = np.maximum(self.rules.lb - levels, levels - self.rules.ub)
            if (excess > FEASIBILITY * (1 + np.abs(levels))).any():
                return math.inf
        return float(self.objective.constant[0] + self.objective.term_values(point).sum())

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


def _plainly(game: Game, cost: Quadratic) -> tuple[float, Floats, float] | None:
    """The leader's objective as a constant, slopes by the linking, and a stake in the cost."""
    form, columns = game.value_form, game.system.program.columns
    if form is None or len(set(form.stakes.tolist())) != 1 or not cost.is_linear:
        return None
    stake = float(form.stakes[0])
    rest = (form.primal.objective + cost.fixed(columns.is_fixed, columns.lb) * stake).merged()
    if not (rest.is_linear and np.isin(rest.first, game.structure.linking).all()):
        return None
    return float(rest.constant[0]), rest.costs(len(columns))[game.structure.linking], stake
