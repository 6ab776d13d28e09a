"""Strategies that cut a game with curves into smaller games, and let the plan solve each."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterator

import attrs
import numpy as np

from reformulations import tuning
from reformulations.arrays import mask
from reformulations.deadline import Deadline
from reformulations.problem.curves import CurvedProblem
from reformulations.problem.pieces import piece_labels, pieces

from ..options import Options
from ..strategy import Bound, Standing
from ..summary import Summary
from .game import CurvedFinding, CurvedGame, Verified
from .ledger import CurvedLedger

Solve = Callable[[CurvedProblem, Options, Deadline], CurvedLedger]


@attrs.frozen
class Cases:
    """Solve the game for each value of the integers that move the followers, if they are few."""

    solve: Solve
    name = "cases"

    def run(
        self, game: CurvedGame, standing: Standing, deadline: Deadline
    ) -> Iterator[CurvedFinding]:
        problem, form, bound = game.original, game.plain.form, math.inf
        columns, movers = problem.columns, form.sources(form.movers)
        counts = (columns.ub - columns.lb + 1)[movers]
        is_few = np.log(counts).sum() <= math.log(tuning.CURVED_CASES + 0.5)
        if not (len(movers) and columns.integer[movers].all() and is_few):
            return
        held, values = mask(len(columns), movers), columns.lb.copy()
        for steps in itertools.product(*map(range, counts.astype(int))):
            if deadline.passed:
                return
            values[movers] = columns.lb[movers] + steps
            part = self.solve(problem.holding(held, values), game.options, deadline.share(0.5))
            yield from part.verified()
            yield from [part.summary] * (part.point is not None)
            bound = min(bound, -math.inf if part.unbounded else part.bound)
        yield Bound(bound / game.kkt.program.objective_unit)


@attrs.frozen
class Pieces:
    """Solve one by one the parts of the game that share nothing. Their bounds add up."""

    solve: Solve
    name = "independent pieces"

    def run(
        self, game: CurvedGame, standing: Standing, deadline: Deadline
    ) -> Iterator[CurvedFinding]:
        problem, unit = game.original, game.kkt.program.objective_unit
        labels = piece_labels(problem)
        if (count := int(labels.max(initial=0)) + 1) == 1:
            return
        # Each piece's gap is relative to its own objective, or to 1 if that is more.
        size = max(1.0, abs(standing.value * unit)) if math.isfinite(standing.value) else 1.0
        options = attrs.evolve(game.options, gap=game.options.gap * size / (count + size))
        point, bound = np.zeros(problem.point_size), float(problem.objective.constant[0])
        is_whole, summaries = True, []
        for done, (piece, entries) in enumerate(pieces(problem, labels)):
            if deadline.passed:
                return
            part = self.solve(piece, options, deadline.share(min(1.0, 2 / (count - done))))
            if part.bound == math.inf:
                yield Bound(math.inf)
                return
            bound += -math.inf if part.unbounded else part.bound
            is_whole &= part.point is not None
            point[entries] = 0.0 if part.point is None else part.point
            summaries.append(part.summary)
        yield _together(summaries)
        yield from [Verified(point, float(problem.objective.at(point)[0]))] * is_whole
        yield Bound(bound / unit)


def _together(parts: list[Summary]) -> Summary:
    return Summary(
        parts[0].method,
        dict(sum((Counter(part.pairs) for part in parts), Counter[str]())),
        sum(part.proved_m for part in parts),
        eliminated_products=sum(part.eliminated_products for part in parts),
        remaining_products=tuple(each for part in parts for each in part.remaining_products),
    )
