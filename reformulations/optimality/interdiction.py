"""Linear cuts for a follower whose items the leader can block.

Suppose that each linking row only forces one variable `y_k >= 0` to zero at one value of a binary,
and that lowering such a variable never breaks another row. Then any response `r` of the unblocked
problem stays feasible with its blocked items taken out, so for every decision

    f(y) <= sum of c_k r_k (1 - blocked_k).

These are the interdiction cuts of Fischetti, Ljubic, Monaci and Sinnl (2019).
"""

from __future__ import annotations

import attrs
import numpy as np

from ..arrays import Floats, mask
from ..problem.names import Names
from ..problem.program import Program, Rows
from ..problem.quadratic import Quadratic
from ..tolerances import ROUND_OFF, ZERO
from .value_function import IntegerFollower

PRECEDENCE_ENTRIES = 50_000_000
"""The most comparisons that go into ordering an interdiction game's items."""


@attrs.frozen(eq=False)
class Interdiction:
    """`unblocked` is the follower's program without its linking rows, over its own columns.

    `available` is, for each of those columns, 1 less whether it is blocked.
    """

    unblocked: Program
    available: Quadratic

    @staticmethod
    def of(follower: IntegerFollower) -> Interdiction | None:
        """None unless the follower has this structure."""
        program, own = follower.program, follower.own
        columns, rows = program.columns, program.rows
        plain = rows.body.is_linear and program.objective.is_linear
        if not (plain and len(follower.linking) and columns.is_binary[follower.linking].all()):
            return None
        linking = rows.body.rows_with(~own[rows.body.first])
        links = rows.take(linking)
        sign = np.where(np.isfinite(links.ub), 1.0, -1.0)
        body, limit = (links.body * sign).merged(), np.where(sign > 0, links.ub, -links.lb)
        item, switch = body.only(own[body.first]), body.only(~own[body.first])
        each = np.arange(len(links))
        if not (np.array_equal(item.row, each) and np.array_equal(switch.row, each)):
            return None
        caps = np.stack([limit, limit - switch.coefficient]) / item.coefficient
        blockable = mask(len(own), item.first)
        rest = rows.take(~linking)
        terms = rest.body.only(blockable[rest.body.first])
        harmed = np.where(terms.coefficient > 0, rest.lb[terms.row], rest.ub[terms.row])
        if not (
            (np.isinf(links.lb) | np.isinf(links.ub)).all()
            and (item.coefficient > 0).all()
            and blockable.sum() == len(links)
            and (columns.lb[item.first] == 0).all()
            and (np.abs(caps.min(axis=0)) <= ZERO).all()
            and np.isinf(harmed).all()
        ):
            return None
        ub = columns.ub.copy()
        ub[item.first] = np.minimum(ub[item.first], caps.max(axis=0))
        ub = np.where(columns.integer, np.floor(ub + ZERO), ub)
        free = attrs.evolve(
            follower, program=attrs.evolve(program.with_bounds(columns.lb, ub), rows=rest)
        )
        blocked = Quadratic.of(switch.first) * np.sign(switch.coefficient) + np.where(
            switch.coefficient < 0, 1.0, 0.0
        )
        position = (np.cumsum(own) - 1)[item.first]
        return Interdiction(
            free.at(np.zeros(len(own))), 1.0 - blocked.summed(position, int(own.sum()))
        )

    def costs(self, point: Floats) -> Floats:
        """The objective whose optimal response gives the deepest cut at a point.

        Blocked items keep a trace of their worth, so that the response leaves none out needlessly.
        """
        available = np.clip(self.available.at(point), 1e-4, 1.0)
        return self.unblocked.objective.costs(len(available)) * available

    def limit(self, response: Floats) -> Quadratic:
        """The cut's right-hand side."""
        worth = self.unblocked.objective.costs(len(response)) * response
        return (self.available * worth).summed().merged()

    def precedences(self, follower: IntegerFollower, game: Program) -> Rows:
        """Rows that some optimum meets, if the leader only wants this one follower to do badly.

        Let item i be worth as much as item j to the follower, use no more of anything, and be no
        harder to block. Blocking i in place of j then loses nothing, so j is blocked only if i is.
        `game` holds both players' rows, and the leader's objective.
        """
        size, own = len(game.columns), np.flatnonzero(follower.own)
        is_free = mask(size, own) & ~game.columns.is_fixed
        theirs, ours = follower.program.objective.costs(size), game.objective.costs(size)
        stake = -(ours * theirs)[is_free].sum() / max((theirs * theirs)[is_free].sum(), ZERO)
        is_opposed = stake > 0 and np.allclose(
            ours[is_free], -stake * theirs[is_free], ROUND_OFF, 0
        )
        is_linear = game.objective.is_linear and game.rows.body.is_linear
        is_rule = ~game.rows.body.rows_with(game.rows.body.touches(is_free))
        if not (is_opposed and is_linear and (~is_rule).sum() == len(follower.program.rows)):
            return Rows.none()
        free = self.available.merged()
        is_alone = np.bincount(free.first)[free.first] == 1
        free = free.only(is_alone & is_free[own[free.row]] & ~game.columns.is_fixed[free.first])
        item, switch, rest = free.row, free.first, self.unblocked
        rules = game.rows.excesses(is_rule)[0]
        uses = rest.rows.excesses(np.ones(len(rest.rows), dtype=bool))[0]
        if len(item) ** 2 * (len(rules) + len(uses) + len(item)) > PRECEDENCE_ENTRIES:
            return Rows.none()
        efforts = Quadratic.stack([rules, game.objective]).matrix(size)[:, switch].toarray()
        loads = Quadratic.stack([uses, rest.objective]).matrix(len(own))[:, item].toarray()
        kind = np.stack([rest.columns.ub[item], rest.columns.integer[item]])
        traits = np.vstack([-efforts * free.coefficient, loads, kind, -kind])
        leads = (traits[:, :, None] <= traits[:, None, :]).all(axis=0)
        leads &= ~np.tril(leads.T)  # Of equal items, the first goes first.
        first, second = np.nonzero(leads & ~(leads @ leads))
        order = self.available.take(item[second]) - self.available.take(item[first])
        return Rows.of(Names.numbered("precedence", len(order)), order, 0.0)
