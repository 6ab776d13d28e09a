"""Solve one by one the parts of a game with curves that share nothing. Their bounds add up."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator

import attrs
import numpy as np

from reformulations.deadline import Deadline
from reformulations.problem.separation import block_labels, blocks

from ..game import Game
from ..strategy import Bound, Finding, Incumbent, Response, Solve, Trust
from ..structure import Structure
from ..summary import Summary


@attrs.frozen
class Separable:
    solve: Solve
    name = "independent blocks"

    def suits(self, structure: Structure) -> bool:
        return structure.has_curves

    def run(self, game: Game, incumbent: Incumbent, deadline: Deadline) -> Iterator[Finding]:
        problem, unit = game.conic.form.original, game.unit
        labels = block_labels(problem)
        if (count := int(labels.max(initial=0)) + 1) == 1:
            return
        # Each block's gap is relative to its own objective, or to 1 if that is more.
        size = max(1.0, abs(incumbent.value * unit)) if math.isfinite(incumbent.value) else 1.0
        options = attrs.evolve(game.options, gap=game.options.gap * size / (count + size))
        point, bound = np.zeros(problem.point_size), float(problem.objective.constant[0])
        answered, summaries = 0, []
        for done, (subproblem, entries) in enumerate(blocks(problem, labels)):
            if deadline.passed:
                return
            part = Game.of(subproblem, options).until(deadline.share(min(1.0, 2 / (count - done))))
            for finding in self.solve(part):
                if isinstance(finding, Response):
                    point[entries], answered = finding.point, answered + 1
                elif isinstance(finding, Summary):
                    summaries.append(finding)
                elif isinstance(finding, Bound) and finding.value == math.inf:
                    yield finding
                    return
                elif isinstance(finding, Bound):
                    bound += finding.value * part.unit
        yield _together(summaries)
        if answered == count:
            yield Response(point, point)
        yield Bound(bound / unit, Trust.FIRM)


def _together(parts: list[Summary]) -> Summary:
    return Summary(
        parts[0].method,
        dict(sum((Counter(part.pairs) for part in parts), Counter[str]())),
        sum(part.proved_m for part in parts),
        eliminated_products=sum(part.eliminated_products for part in parts),
        remaining_products=tuple(each for part in parts for each in part.remaining_products),
    )
