"""Solve the optimistic game, then give the followers a reason to do what it hoped for.

Each threat shows some pairs on which the worst response differs from the hoped-for one. A positive
opposite side rules that out, so the decision moves until all those sides have a margin. For an
integer follower, the margin is what the threatening response would cost it.

No margin holds a quantity between its limits. If the hoped-for value needs that, it is given up
for the best response that lies farthest from the worst one, and that response is secured instead.
"""

import math
from collections.abc import Callable, Iterator

import attrs
import numpy as np

from reformulations import Names, Program, Quadratic, tuning
from reformulations.arrays import Bools, Floats, mask
from reformulations.deadline import Deadline
from reformulations.optimality.value_function import IntegerFollower
from reformulations.problem.system import NO_BLOCK
from reformulations.tolerances import CLEARLY_POSITIVE, TIE

from ...solvers.convex import solve_convex
from ..game import Game
from ..machinery.hope import Hopefully
from ..machinery.margins import widest
from ..strategy import Bound, Candidate, Decision, Finding, Setback, Standing, Threat
from ..structure import Structure


@attrs.frozen
class Securing:
    hopefully: Hopefully
    threat: Callable[[Floats], Threat]
    name = "securing"

    def suits(self, structure: Structure) -> bool:
        return True

    def run(self, game: Game, standing: Standing, deadline: Deadline) -> Iterator[Finding]:
        hoped, bound = None, -math.inf
        try:
            for finding in self.hopefully(game, deadline.share(tuning.HOPEFUL_SHARE)):
                if isinstance(finding, Candidate):
                    hoped = finding.point
                else:
                    bound = finding.value if isinstance(finding, Bound) else bound
                    yield finding
        except KeyboardInterrupt:
            yield from self._secured(game, standing, hoped, bound, Deadline.after(1.0))
            raise
        yield from self._secured(game, standing, hoped, bound, deadline.extended())
        yield Setback(
            "no small move secures the optimistic value, and the game has no exact method"
        )

    def _secured(
        self, game: Game, standing: Standing, hoped: Floats | None, bound: float, deadline: Deadline
    ) -> list[Decision]:
        """The widest decision that keeps its promise, or else all that were tried."""
        if hoped is None:
            return []
        floor = bound + standing.allowance(bound) if math.isfinite(bound) else bound
        tried = []
        for concedes in (False, True):
            mover, point = _Mover(game, standing, floor, hoped, concedes, deadline), hoped
            for _ in range(tuning.SECURING_ROUNDS):
                tried.append(Decision(point[game.decisions]))
                threat = self.threat(tried[-1].values)
                if threat.value <= mover.limit + TIE:
                    return tried if concedes else tried[-1:]
                if threat.point is None or deadline.passed:
                    return tried
                if (moved := mover.away(point, threat.point, threat.is_endless)) is None:
                    break
                point = moved
        return tried


class _Mover:
    """It remembers what earlier threats asked for: the `needed` pairs, and the `regrets`.

    A move keeps the objective within `limit`, which rises if the mover `concedes`.
    """

    def __init__(
        self,
        game: Game,
        standing: Standing,
        floor: float,
        hoped: Floats,
        concedes: bool,
        deadline: Deadline,
    ) -> None:
        self.game, self.standing, self.concedes, self.deadline = game, standing, concedes, deadline
        self.program, self.pairs = game.system.program, game.system.pairs
        self.limit = max(floor, self._with_allowance(hoped))
        self.needed, self.regrets = np.zeros(len(self.pairs), dtype=bool), list[Quadratic]()
        self.active = np.zeros(len(self.pairs), dtype=bool)
        owned = (np.flatnonzero(each.own) for each in game.followers)
        self.held = self.program.columns.integer | mask(len(self.program.columns), *owned)

    def away(self, point: Floats, worst: Floats, is_endless: bool) -> Floats | None:
        """A point nearby at which this threat, and each earlier one, is no best response."""
        pairs, is_theirs = self.pairs, self.pairs.block != NO_BLOCK
        point = self._farthest(point, worst)
        if self.concedes:
            self.limit = max(self.limit, self._with_allowance(point))
        now, then = np.stack(pairs.sides(point)), np.stack(pairs.sides(worst))
        is_tied = (now <= TIE).all(axis=0) & is_theirs & ~self.needed
        is_freed = is_tied & (then[0] > TIE)
        # An endless threat shows no direction, so every tie in prices is broken.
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
        return value + self.standing.allowance(value) / 2

    def _farthest(self, point: Floats, worst: Floats) -> Floats:
        """A best response at the same decision, as far from the worst as limits allow.

        A quantity between its limits cannot be held by a margin. One at a limit can. Unless the
        mover concedes, the response is as good for the leader as the point's.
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
            hoped = leaf.value(point) + TIE
            leaf = leaf.with_rows(Names.numbered("hoped", 1), leaf.objective, ub=hoped)
        quantities = np.flatnonzero((origins.column_block != NO_BLOCK) & ~origins.is_multiplier)
        away = (Quadratic.of(quantities) * (worst - point)[quantities]).summed()
        found = solve_convex(attrs.evolve(leaf, objective=away), self.deadline)
        return found.point if found.solved else point

    def _leaf(self, active: Bools, inactive: Bools, held: Bools, point: Floats) -> Program:
        columns = self.program.columns
        leaf = self.program.with_bounds(
            *self.pairs.restricted(columns.lb, columns.ub, active, inactive)
        )
        return leaf.holding(held, point).with_fixed_substituted()


def _regret(follower: IntegerFollower, hoped: Floats, worst: Floats) -> Quadratic:
    """What an integer follower loses by its worst response, as a function of the prices."""
    cost, own = follower.program.objective, follower.own
    return (cost.fixed(own, worst[: len(own)]) - cost.fixed(own, hoped[: len(own)])).merged()
