"""Solve a game once for each value of the integers that stand in its products.

Branching cannot close a product with an unbounded factor. With the integer factor fixed, the
product is linear, and others that depended on it can often be eliminated or bounded. The cases
cover the game, so the least of their bounds is a bound, and the best of their points the best.
"""

import itertools
import math
from collections.abc import Callable, Iterator

import attrs
import numpy as np

from reformulations import tuning
from reformulations.deadline import Deadline

from ...display.text import listed
from ..game import Game
from ..strategy import Bound, Finding, Note, Standing
from ..structure import Structure
from ..summary import Summary


@attrs.frozen
class Cases:
    solve: Callable[[Game], Iterator[Finding]]
    name = "cases"

    def suits(self, structure: Structure) -> bool:
        return len(structure.integer_factors) > 0

    def run(self, game: Game, standing: Standing, deadline: Deadline) -> Iterator[Finding]:
        program, factors = game.kkt.program, game.structure.integer_factors
        columns, least = program.columns, math.inf
        ranges = [range(math.ceil(columns.lb[j]), math.floor(columns.ub[j]) + 1) for j in factors]
        if math.prod(map(len, ranges)) > tuning.MOST_CASES:
            return
        names = [str(name) for name in columns.names.take(factors)]
        yield Note(f"each value of {listed(names)} was solved on its own")
        for values in itertools.product(*ranges):
            if deadline.passed:
                return
            for finding in self.solve(game.holding(factors, np.array(values, dtype=float))):
                if isinstance(finding, Bound):
                    least = min(least, finding.value)
                elif not isinstance(finding, Summary):
                    yield finding
            standing.report(self.name)
        yield Bound(least)
