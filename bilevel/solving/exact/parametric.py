"""Prove a game with one linking variable by parametric programming, with no pair at all.

Its cost grows with the followers' own problems and their breakpoints: see `walk`.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import attrs
import numpy as np

from reformulations.arrays import NO_FLOATS, NO_INTS
from reformulations.deadline import Deadline
from reformulations.products.envelopes import linear_relaxation

from ...solvers.lp import RangeFinder
from ..evaluation.domain import Domain
from ..evaluation.pieces import Range, is_affine
from ..evaluation.sensitivity import Sensitivity
from ..evaluation.sequence import Sequence
from ..game import Game
from ..strategy import Finding, Incumbent, Solve, Trust
from ..structure import Structure
from ..summary import Summary
from ..tree import tree_search
from .faces import Faces
from .walk import Walk

PARAMETRIC_FROM = 200


@attrs.frozen
class Parametric:
    """For systems with more than `least` columns."""

    solve: Solve
    least: int = PARAMETRIC_FROM
    name = "parametric search"

    def suits(self, structure: Structure) -> bool:
        is_one = len(structure.linking) == 1 and not structure.is_integer_led
        return is_one and structure.is_ordered and structure.columns > self.least

    def run(self, game: Game, incumbent: Incumbent, deadline: Deadline) -> Iterator[Finding]:
        sequence = Sequence(game.quiet())
        if not is_affine(sequence) or game.problem.columns.integer[game.structure.linking].any():
            return
        yield Summary("auto", {"responses": game.structure.pairs} if game.structure.pairs else {})
        faces, whole = Faces(sequence, self.solve, incumbent, deadline), _range(sequence, deadline)
        walk = Walk(sequence, whole, faces, deadline, Sensitivity.of(sequence))
        yield from tree_search(walk.tree, walk.expand, lambda: Trust.SEARCHED, deadline)


def _range(sequence: Sequence, deadline: Deadline) -> Range:
    """What the leader's rows on the variable allow, and all other rows too if an end fails."""
    game = sequence.game
    columns, system, (at,) = Domain(game).program.columns, game.kkt, game.structure.linking
    low, high = float(columns.lb[0]), float(columns.ub[0])
    ends = [np.array([end]) for end in (low, high) if math.isfinite(end)]
    if all(sequence.respond(end, deadline).is_whole for end in ends):
        return low, high
    primal = attrs.evolve(system.program, rows=system.program.rows.take(~system.is_stationarity))
    finder = RangeFinder(linear_relaxation(primal), deadline)
    below, above = (finder.reach(at, sign, NO_INTS, NO_FLOATS) for sign in (-1, 1))
    # That nothing is feasible is for a search to prove.
    return (max(low, -below), min(high, above)) if -below <= above else (low, high)
