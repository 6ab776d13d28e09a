"""Solve a game once for each value of a few integers.

Branching cannot close a product with an unbounded factor. With the integer factor fixed, the
product is linear, and others that depended on it can often be eliminated or bounded. With all that
moves a follower fixed, its cones need no search. The cases cover the game, so the least of their
bounds is a bound, and the best of their points the best.
"""

import itertools
import math
from collections.abc import Iterator

import attrs
import numpy as np

from reformulations.deadline import Deadline

from ...display.text import listed
from ..game import Game
from ..strategy import Bound, Finding, Incumbent, Note, Solve, Trust
from ..structure import Structure
from ..summary import Summary


@attrs.frozen
class Cases:
    """It takes at `most` so many cases, and gives each this `share` of the time that is left."""

    solve: Solve
    most: int
    share: float = 1.0
    name = "cases"

    def suits(self, structure: Structure) -> bool:
        return len(structure.integer_factors) > 0

    def run(self, game: Game, incumbent: Incumbent, deadline: Deadline) -> Iterator[Finding]:
        columns, factors, least = game.kkt.program.columns, game.structure.integer_factors, math.inf
        ranges = [range(math.ceil(columns.lb[j]), math.floor(columns.ub[j]) + 1) for j in factors]
        if math.prod(map(len, ranges)) > self.most:
            return
        if game.conditions is None:
            names = [str(name) for name in columns.names.take(factors)]
            yield Note(f"each value of {listed(names)} was solved on its own")
        for values in itertools.product(*ranges):
            if deadline.passed:
                return
            case = game.holding(factors, np.array(values, dtype=float))
            for finding in self.solve(case.until(deadline.share(self.share))):
                if isinstance(finding, Bound):
                    least = min(least, finding.value * case.unit / game.unit)
                elif not isinstance(finding, Summary) or game.conditions is not None:
                    yield finding
            incumbent.report(self.name)
        yield Bound(least, Trust.FIRM)
