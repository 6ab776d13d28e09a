"""Solve the optimistic game, then give the followers a reason to give its response.

The worst response differs from the optimistic one on some pairs. A positive opposite side rules
that out, so the decision moves until all those sides have a margin. For an integer follower, the
margin is what the worst response would cost it.

No margin holds a quantity between its limits. If the optimistic value needs that, it is given up
for the best response that lies farthest from the worst one, and that response is secured instead.
"""

import math
from collections.abc import Callable, Iterator

import attrs
import numpy as np

from reformulations import Names, Program, Quadratic
from reformulations.arrays import Bools, Floats, mask
from reformulations.deadline import Deadline
from reformulations.optimality.value_function import IntegerFollower
from reformulations.problem.system import NO_BLOCK
from reformulations.tolerances import CLEARLY_POSITIVE, TIE

from ...solvers.convex import solve_convex
from ..evaluation.margins import widest, with_tangents
from ..evaluation.worst_case import in_system
from ..game import Game
from ..strategy import (
    Bound,
    Candidate,
    Decision,
    Finding,
    Incumbent,
    Response,
    Setback,
    Solve,
    WorstResponse,
)
from ..structure import Structure

OPTIMISTIC_SHARE = 0.8
SECURING_ROUNDS = 12


@attrs.frozen
class Securing:
    optimistic: Solve
    worst: Callable[[Floats], WorstResponse]
    name = "securing"

    def suits(self, structure: Structure) -> bool:
        return True

    def run(self, game: Game, incumbent: Incumbent, deadline: Deadline) -> Iterator[Finding]:
        best, bound = None, -math.inf
        try:
            for finding in self.optimistic(game.until(deadline.share(OPTIMISTIC_SHARE))):
                if isinstance(finding, Candidate):
                    best = finding.point
                elif isinstance(finding, Response):
                    best = in_system(game, finding)
                else:
                    bound = finding.value if isinstance(finding, Bound) else bound
                    yield finding
        except KeyboardInterrupt:
            yield from self._secured(game, incumbent, best, bound, Deadline.after(1.0))
            raise
        yield from self._secured(game, incumbent, best, bound, deadline.extended())
        yield Setback(
            "no small move secures the optimistic value, and the game has no exact method"
        )

    def _secured(
        self,
        game: Game,
        incumbent: Incumbent,
        best: Floats | None,
        bound: float,
        deadline: Deadline,
    ) -> list[Decision]:
        """The widest decision that keeps its promise, or else all that were tried."""
        if best is None:
            return []
        floor = bound + incumbent.allowance(bound) if math.isfinite(bound) else bound
        tried = []
        for concedes in (False, True):
            margins, point = _Margins(game, incumbent, floor, best, concedes, deadline), best
            for _ in range(SECURING_ROUNDS):
                tried.append(Decision(point[game.decisions]))
                worst = self.worst(tried[-1].values)
                if worst.value <= margins.limit + TIE:
                    return tried if concedes else tried[-1:]
                if worst.point is None or deadline.passed:
                    return tried
                if (moved := margins.away(point, worst.point, worst.is_endless)) is None:
                    break
                point = moved
        return tried


class _Margins:
    """It remembers what earlier worst responses asked for: the `needed` pairs and the `regrets`.

    A move keeps the objective within `limit`, which rises if it `concedes`.
    """

    def __init__(
        self,
        game: Game,
        incumbent: Incumbent,
        floor: float,
        best: Floats,
        concedes: bool,
        deadline: Deadline,
    ) -> None:
        self.game, self.incumbent, self.concedes, self.deadline = (
            game,
            incumbent,
            concedes,
            deadline,
        )
        self.program, self.pairs = game.system.program, game.system.pairs
        self.limit = max(floor, self._with_allowance(best))
        self.needed, self.regrets = np.zeros(len(self.pairs), dtype=bool), list[Quadratic]()
        self.active = np.zeros(len(self.pairs), dtype=bool)
        owned = (np.flatnonzero(each.own) for each in game.followers)
        self.held = self.program.columns.integer | mask(len(self.program.columns), *owned)

    def away(self, point: Floats, worst: Floats, is_endless: bool) -> Floats | None:
        """A point nearby at which neither this worst response nor an earlier one is optimal."""
        pairs, is_theirs = self.pairs, self.pairs.block != NO_BLOCK
        point = self._farthest(point, worst)
        if self.concedes:
            self.limit = max(self.limit, self._with_allowance(point))
        now, then = np.stack(pairs.sides(point)), np.stack(pairs.sides(worst))
        is_tied = (now <= TIE).all(axis=0) & is_theirs & ~self.needed
        is_freed = is_tied & (then[0] > TIE)
        # An endless worst-case response shows no direction, so every tie in prices is broken.
        is_priced = is_tied & ~is_freed & ((then[1] > TIE) | is_endless)
        self.active = np.where(
            self.needed, self.active, ((now[0] <= now[1]) | is_freed) & ~is_priced
        )
        self.needed |= is_freed | is_priced
        regrets = [_regret(each, point, worst) for each in self.game.followers]
        self.regrets += (regrets := [each for each in regrets if len(each.row)])
        if not (is_freed.any() or is_priced.any() or regrets):
            return None
        # A side that is positive now stays so: the move must not run into another tie.
        is_kept = self.needed | ((now.max(axis=0) > CLEARLY_POSITIVE) & is_theirs)
        sides = [
            pairs.multipliers.take(is_kept & self.active),
            pairs.slacks.take(is_kept & ~self.active),
        ]
        leaf = self._leaf(self.active, ~self.active, self.held, point)
        return widest(
            leaf, Quadratic.stack([*sides, *self.regrets]), point, self.limit, self.deadline
        )

    def _with_allowance(self, point: Floats) -> float:
        value = self.program.value(point)
        return value + self.incumbent.allowance(value) / 2

    def _farthest(self, point: Floats, worst: Floats) -> Floats:
        """A best response at the same decision, as far from the worst as limits allow.

        A quantity between its limits cannot be held by a margin. One at a limit can. Unless it
        concedes, the response is as good for the leader as the point's.
        """
        game, origins, (slack, multiplier) = (
            self.game,
            self.game.system.origins,
            self.pairs.sides(point),
        )
        held = self.held | mask(len(point), game.decisions)
        leaf = self._leaf(slack <= multiplier, slack > multiplier, held, point)
        leaf = leaf.mapped(lambda part: part.linearised(point))
        if not self.concedes:
            best = leaf.value(point) + TIE
            leaf = leaf.with_rows(Names.numbered("best", 1), leaf.objective, ub=best)
        quantities = np.flatnonzero((origins.column_block != NO_BLOCK) & ~origins.is_multiplier)
        away = (Quadratic.of(quantities) * (worst - point)[quantities]).summed()
        found = solve_convex(attrs.evolve(leaf, objective=away), self.deadline)
        return found.point if found.solved else point

    def _leaf(self, active: Bools, inactive: Bools, held: Bools, point: Floats) -> Program:
        columns = self.program.columns
        leaf = self.program.with_bounds(
            *self.pairs.restricted(columns.lb, columns.ub, active, inactive)
        )
        leaf = with_tangents(leaf, self.game.system.curves, point)
        return leaf.holding(held, point).with_fixed_substituted()


def _regret(follower: IntegerFollower, best: Floats, worst: Floats) -> Quadratic:
    """What an integer follower loses by its worst response, as a function of the prices."""
    cost, own = follower.program.objective, follower.own
    return (cost.fixed(own, worst[: len(own)]) - cost.fixed(own, best[: len(own)])).merged()
