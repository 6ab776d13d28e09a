"""Take an integer leader's decisions in the order of their optimistic values (Lawler's method).

Each is valued at its worst response. The search ends once no hope is left of a better guarantee.
"""

import heapq
import itertools
import math
from collections.abc import Callable, Iterator

import attrs
import numpy as np

from reformulations.arrays import Floats
from reformulations.deadline import Deadline

from ..game import Game
from ..strategy import Bound, Candidate, Decision, Finding, Standing, Threat
from ..structure import Structure


@attrs.define
class Ranking:
    """A second run goes on where the first stopped. `least` bounds the boxes that are done with."""

    hopefully: Callable[[Game, Deadline], Iterator[Finding]]
    threat: Callable[[Floats], Threat]
    boxes: list[tuple[float, int, Floats, Floats]] | None = None
    least: float = math.inf
    serial: Iterator[int] = attrs.Factory(itertools.count)
    name = "ranking"

    def suits(self, structure: Structure) -> bool:
        return structure.has_finite_decisions

    def run(self, game: Game, standing: Standing, deadline: Deadline) -> Iterator[Finding]:
        at, columns, serial = game.decisions, game.kkt.program.columns, self.serial
        lb, ub = (
            np.where(columns.integer, f(side), side)[at]
            for f, side in ((np.ceil, columns.lb), (np.floor, columns.ub))
        )
        boxes = self.boxes = (
            [(-math.inf, next(serial), lb, ub)] if self.boxes is None else self.boxes
        )
        while boxes and not deadline.passed:
            bound, _, lb, ub = heapq.heappop(boxes)
            values = None
            for finding in (
                self.hopefully(game.within(at, lb, ub), deadline) if (lb < ub).any() else ()
            ):
                if isinstance(finding, Candidate):
                    values = finding.point[at]
                elif isinstance(finding, Bound):
                    bound = max(bound, finding.value)
            values = values if (lb < ub).any() else lb
            if values is None and deadline.passed:
                heapq.heappush(boxes, (bound, next(serial), lb, ub))
            elif values is None or bound >= standing.cutoff:
                self.least = min(self.least, bound)
            else:
                yield Decision(values)
                threat = self.threat(values)
                self.least = min(self.least, threat.value if threat.is_certain else bound)
                for part in _without(lb, ub, values):
                    heapq.heappush(boxes, (bound, next(serial), *part))
            yield Bound(min(self.least, boxes[0][0] if boxes else math.inf))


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
