"""Improve the best solution by searching the few pairs around it, with the rest held as they are.

A neighbourhood is either the pairs that are nearest to switching, or those that are fewest rows
away from some of the leader's variables. It grows while the solver finishes in time, and shrinks
otherwise. In between, a few of those variables jump at random and the followers answer.
"""

from __future__ import annotations

import itertools
import math
import time
from collections.abc import Iterator

import attrs
import numpy as np

from reformulations import KKTSystem, tuning
from reformulations.arrays import Floats, Ints
from reformulations.complementarity.big_m import with_proved_m
from reformulations.deadline import Deadline

from ..formulation import Formulation
from ..game import Game
from ..search import BranchAndCut
from ..strategy import Candidate, Finding, Incumbent
from ..structure import Structure
from .descent import improvements

FIRST_NEIGHBOURHOOD = 50
NEIGHBOURHOOD_SECONDS = 0.6


@attrs.frozen
class LargeNeighbourhood:
    """It ends after `patience` rounds without a better solution."""

    patience: float = math.inf
    name = "large neighbourhood search"

    def suits(self, structure: Structure) -> bool:
        is_large = structure.pairs >= tuning.HEURISTICS_FROM
        return is_large and len(structure.linking) > 0 and not structure.has_integer_followers

    def run(self, game: Game, incumbent: Incumbent, deadline: Deadline) -> Iterator[Finding]:
        whole, random, quiet = game.formulation, game.random(), game.quiet()
        system, linking = whole.system, game.structure.linking
        sizes = np.full(2, float(FIRST_NEIGHBOURHOOD))
        allowed = NEIGHBOURHOOD_SECONDS * max(1.0, game.structure.columns / 2000)
        value, improved = math.inf, 0
        for turn in itertools.count():
            kind = turn % len(sizes)
            if incumbent.value < value:
                value, improved = incumbent.cutoff, turn
            if (
                deadline.passed
                or turn > improved + self.patience
                or sizes.min() > len(system.pairs)
            ):
                return
            start = game.system.program.columns.rounded(np.zeros(game.structure.columns))
            start = start if incumbent.solution is None else incumbent.solution
            chosen = random.permutation(linking)[: random.integers(1, 4)]
            yield from improvements(
                game, incumbent, _jumped(system, start, chosen, random), deadline
            )
            if (best := incumbent.solution) is None:
                continue
            slack, multiplier = system.pairs.sides(best)
            distance = _to_switch(slack, multiplier) * random.lognormal(0.0, 1.0, len(slack))
            if kind:
                distance = _rows_away(system, chosen) + distance / (1 + distance)
            held = np.argsort(np.argsort(distance)) >= sizes[kind]
            part = system.settled(held & (slack <= multiplier), held & (slack > multiplier))
            formulation = Formulation(part, with_proved_m(part.program, part.pairs), whole.summary)
            started = time.monotonic()
            findings = BranchAndCut().search(
                quiet, incumbent, formulation, deadline.share(1.0, allowed)
            )
            yield from (each for each in findings if isinstance(each, Candidate))
            sizes[kind] *= 1.2 if time.monotonic() - started < allowed / 2 else 0.85


def _jumped(system: KKTSystem, point: Floats, chosen: Ints, random: np.random.Generator) -> Floats:
    """The point with these columns at a bound, or somewhere between."""
    columns, point = system.program.columns, point.copy()
    reach = 1 + np.abs(point[chosen])
    lb = np.where(np.isfinite(columns.lb[chosen]), columns.lb[chosen], point[chosen] - reach)
    ub = np.where(np.isfinite(columns.ub[chosen]), columns.ub[chosen], point[chosen] + reach)
    point[chosen] = lb + (ub - lb) * np.clip(random.uniform(-0.5, 1.5, len(chosen)), 0.0, 1.0)
    return point


def _to_switch(slack: Floats, multiplier: Floats) -> Floats:
    """Each pair's positive side, beside the typical size of such sides."""
    typical = [
        np.median(side[side > 0]) if (side > 0).any() else 1.0 for side in (slack, multiplier)
    ]
    return np.asarray(np.maximum(slack / typical[0], multiplier / typical[1]) + 0.01)


def _rows_away(system: KKTSystem, chosen: Ints) -> Floats:
    """For each pair, the length of the shortest chain of followers' rows from the columns."""
    body, pairs = system.program.rows.body, system.pairs
    body = body.only(system.origins.row_block[body.row] >= 0)
    row, column, _, _ = body.derivatives()
    distance = np.full(len(system.program.columns), np.inf)
    distance[chosen] = 0.0
    for step in range(1, _FARTHEST):
        reached = np.zeros(len(body), dtype=bool)
        reached[row[np.isfinite(distance[column])]] = True
        near = column[reached[row]]
        distance[near] = np.minimum(distance[near], step)
        both = np.minimum(distance[pairs.column], distance[pairs.multiplier])
        distance[pairs.column] = distance[pairs.multiplier] = both
    return np.asarray(np.minimum(distance[pairs.multiplier], _FARTHEST))


_FARTHEST = 12
