"""Take an integer leader's decisions in the order of their optimistic values (Lawler's method).

Each is valued at its worst response. The search ends once no hope is left of a better guarantee.
The leader's other variables move no follower, and are chosen against the worst responses so far.
"""

import heapq
import itertools
import math
from collections.abc import Callable, Generator, Iterator

import attrs
import numpy as np

from reformulations import tuning
from reformulations.arrays import Bools, Floats, mask
from reformulations.deadline import Deadline
from reformulations.optimality.kkt import problem_point
from reformulations.optimality.scenarios import against

from ..game import Game
from ..machinery.hope import Hopefully, hope
from ..strategy import Bound, Decision, Finding, Standing, Threat
from ..structure import Structure


@attrs.define
class Ranking:
    """A second run goes on where the first stopped. `least` bounds the boxes that are done with."""

    hopefully: Hopefully
    threat: Callable[[Floats], Threat]
    boxes: list[tuple[float, int, Floats, Floats]] | None = None
    least: float = math.inf
    serial: Iterator[int] = attrs.Factory(itertools.count)
    name = "ranking"

    def suits(self, structure: Structure) -> bool:
        moves_in_steps = len(structure.movers) == len(structure.integer_movers)
        return structure.has_finite_decisions or (moves_in_steps and structure.is_smooth)

    def run(self, game: Game, standing: Standing, deadline: Deadline) -> Iterator[Finding]:
        columns, serial = game.kkt.program.columns.take(game.decisions), self.serial
        ranked = (columns.integer & columns.is_bounded) | columns.is_fixed
        lb, ub = (
            np.where(columns.integer, f(side), side)[ranked]
            for f, side in ((np.ceil, columns.lb), (np.floor, columns.ub))
        )
        boxes = self.boxes = (
            [(-math.inf, next(serial), lb, ub)] if self.boxes is None else self.boxes
        )
        while boxes and not deadline.passed:
            bound, _, lb, ub = heapq.heappop(boxes)
            values: Floats | None = lb
            if (lb < ub).any() or not ranked.all():
                part = game.within(game.decisions[ranked], lb, ub)
                values, bound = hope(self.hopefully, game, part, bound, deadline)
            if values is None and deadline.passed:
                heapq.heappush(boxes, (bound, next(serial), lb, ub))
            elif values is None or bound >= standing.cutoff:
                self.least = min(self.least, bound)
            else:
                worth = yield from self._valued(game, standing, ranked, values, bound, deadline)
                if deadline.passed and not ranked.all():
                    heapq.heappush(boxes, (bound, next(serial), lb, ub))
                    return
                self.least = min(self.least, worth)
                for box in _without(lb, ub, values[ranked]):
                    heapq.heappush(boxes, (bound, next(serial), *box))
            yield Bound(min(self.least, boxes[0][0] if boxes else math.inf))

    def _valued(
        self,
        game: Game,
        standing: Standing,
        ranked: Bools,
        values: Floats,
        bound: float,
        deadline: Deadline,
    ) -> Generator[Finding, None, float]:
        """Try decisions that share these ranked values, and return a bound on all of them."""
        held, responses = mask(len(game.problem.columns), game.decisions[ranked]), list[Floats]()
        for _ in range(tuning.SCENARIOS):
            yield Decision(values)
            threat = self.threat(values)
            if ranked.all():
                return threat.value if threat.is_certain else bound
            if threat.point is None:  # Where that is certain, the followers have no response.
                return math.inf if threat.is_certain else bound
            worst = problem_point(game.problem, game.system, threat.point) * game.factors
            if any(np.array_equal(worst, each) for each in responses):
                break
            responses.append(worst)
            master = Game.of(against(game.original, held, responses), game.options, game.started)
            found, bound = hope(self.hopefully, game, master, bound, deadline)
            if found is None or bound >= standing.cutoff or deadline.passed:
                break
            values = found
        return bound


def _without(lb: Floats, ub: Floats, values: Floats) -> Iterator[tuple[Floats, Floats]]:
    """Boxes that hold each other integer point of this box once."""
    lb, ub = lb.copy(), ub.copy()
    for at, value in enumerate(values):
        for low, high in ((lb[at], value - 1), (value + 1, ub[at])):
            if low <= high:
                part = lb.copy(), ub.copy()
                part[0][at], part[1][at] = low, high
                yield part
        lb[at] = ub[at] = value
