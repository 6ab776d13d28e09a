"""Prove a game with one linking variable by parametric programming, with no pair at all.

Its range falls into pieces on which the response moves along a line, with breakpoints between them
(see `bilevel.solving.evaluation.pieces`). The leader's objective is quadratic on a piece, and each
breakpoint is a decision with ties. Most intervals need not be taken apart, since the followers'
optimal value bounds them (see `bilevel.solving.evaluation.sensitivity`).
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import attrs
import numpy as np

from reformulations.arrays import NO_FLOATS, NO_INTS
from reformulations.deadline import Deadline
from reformulations.products.envelopes import linear_relaxation
from reformulations.tolerances import FEASIBILITY, TIE, ZERO
from reformulations.tree import Tree

from ...solvers.lp import RangeFinder
from ..evaluation.domain import Domain
from ..evaluation.pieces import Line, Piece, is_affine, piece_at
from ..evaluation.sensitivity import Sensitivity
from ..evaluation.sequence import Sequence
from ..game import Game
from ..strategy import Finding, Incumbent, Solve, Trust
from ..structure import Structure
from ..summary import Summary
from ..tree import OFF_CENTRE, tree_search
from .optimal_face import Bounding, Faces

PARAMETRIC_FROM = 200
_FIRST_PIECES, _PIECES_A_NODE = 64, 4
"""A range is first taken to hold so many pieces. One that may hold more than a few is halved."""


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
        walk = _Walk(Faces(sequence, self.solve, incumbent, deadline))
        yield from tree_search(walk.tree, walk.expand, lambda: Trust.SEARCHED, deadline)


@attrs.frozen
class _Interval:
    """It is one decision, or else it lacks its ends, unless it `is_whole`."""

    low: float
    high: float
    step: float = 1.0
    is_whole: bool = False


class _Walk:
    def __init__(self, faces: Faces) -> None:
        self.faces, self.sequence, self.deadline = faces, faces.sequence, faces.deadline
        self.incumbent, self.sensitivity = faces.incumbent, Sensitivity.of(faces.sequence)
        self.whole = low, high = self._range()
        self.tree = Tree(_Interval(low, high, is_whole=True), lambda: self.incumbent.cutoff)
        self.length = (high - low) / _FIRST_PIECES
        """That of the last piece."""

    def _range(self) -> tuple[float, float]:
        """What the leader's rows on the variable allow, and all other rows too if an end fails."""
        game, sequence = self.sequence.game, self.sequence
        columns, system, (at,) = Domain(game).program.columns, game.kkt, game.structure.linking
        low, high = float(columns.lb[0]), float(columns.ub[0])
        ends = [np.array([end]) for end in (low, high) if math.isfinite(end)]
        if all(sequence.respond(end, self.deadline).is_whole for end in ends):
            return low, high
        primal = attrs.evolve(
            system.program, rows=system.program.rows.take(~system.is_stationarity)
        )
        finder = RangeFinder(linear_relaxation(primal), self.deadline)
        below, above = (finder.reach(at, sign, NO_INTS, NO_FLOATS) for sign in (-1, 1))
        # That nothing is feasible is for a search to prove.
        return (max(low, -below), min(high, above)) if -below <= above else (low, high)

    def expand(self, node: _Interval) -> Iterator[Finding]:
        tree, low, high = self.tree, node.low, node.high
        if low >= high:
            tree.raise_bound((yield from self.faces.at(np.array([low]))))
            return
        if self.sensitivity is not None:
            ends = np.array([low]), np.array([high])
            bound, step = self.sensitivity.bound(*ends, node.step, tree.cutoff(), self.deadline)
            tree.raise_bound(bound)
            node = attrs.evolve(node, step=step)
        if tree.is_pruned:
            return
        start, step = _inside(low, high)
        piece = Piece(start, start, [])
        if tree.current == -math.inf or high - low <= _PIECES_A_NODE * self.length:
            step = math.copysign(min(abs(step), self.length / 4), step)
            piece = piece_at(self.sequence, start, step, (low, high), self.whole, self.deadline)
            self.length = max(
                piece.high - piece.low, self.length / 8, FEASIBILITY * (1 + abs(start))
            )
            for line in piece.lines:
                tree.close(max(tree.current, (yield from self._on_line(line, piece))))
        points = {end for end in (piece.low, piece.high) if low < end < high}
        points |= {end for end in (low, high) if node.is_whole and math.isfinite(end)}
        parts = [(low, piece.low)] if low < piece.low else []
        parts += [(piece.high, high)] if piece.high < high else []
        for part in parts + [(each, each) for each in sorted(points)]:
            tree.add(_Interval(*part, node.step))
        if not (parts or points):
            tree.raise_bound(math.inf)  # All of the node is now accounted for.

    def _on_line(self, line: Line, piece: Piece) -> Bounding:
        bound = -math.inf
        if line.is_unique and not self._minds_ties(line):
            bound, best = self._least(line, piece)
            for at in self._trials(line, piece, bound, best) if math.isfinite(bound) else ():
                if bound < self.incumbent.cutoff:
                    yield from self._offered(line, at)
        else:
            yield from self._offered(line, line.start)
        ends = np.array([piece.low]), np.array([piece.high])
        return (yield from self.faces.between(*ends, line.answer, line.sure, bound))

    def _minds_ties(self, line: Line) -> bool:
        """A piece's ties are the same all along it, so those at an arbitrary point tell."""
        best, worst = (self.sequence.favoured(line.answer, self.deadline, s)[1] for s in (1, -1))
        return not -worst - best <= ZERO * (1 + abs(best)) or best == -math.inf

    def _value(self, line: Line, at: float) -> float:
        outlook = self.sequence.outlook
        return outlook.value(outlook.point(line.values(at), line.prices(at)))

    def _least(self, line: Line, piece: Piece) -> tuple[float, float]:
        """The least value on the line, and where it is."""
        reach = 1 + abs(line.start)
        low = piece.low if piece.low > -math.inf else line.start - reach
        high = piece.high if piece.high < math.inf else line.start + reach
        left, middle, right = (self._value(line, at) for at in (low, (low + high) / 2, high))
        noise, bend = ZERO * (1 + abs(middle)), left - 2 * middle + right
        trials = [low, high]
        if bend > noise:
            vertex = (low + high) / 2 + (left - right) / bend * (high - low) / 4
            trials.append(min(max(vertex, piece.low), piece.high))
        elif (
            (piece.low < low and left < middle - noise)
            or (piece.high > high and right < middle - noise)
            or (bend < -noise and not math.isfinite(piece.high - piece.low))
        ):
            return -math.inf, line.start
        return min((self._value(line, at), at) for at in trials)

    def _trials(self, line: Line, piece: Piece, bound: float, best: float) -> Iterator[float]:
        """A response may jump at the piece's end. A margin from it then costs part of the gap."""
        yield best
        share = 1.0
        while share > TIE and best in (piece.low, piece.high):
            at = best + share * (line.start - best)
            if self._value(line, at) <= bound + self.incumbent.allowance(bound) / 2:
                yield at
                return
            share /= 2

    def _offered(self, line: Line, at: float) -> Iterator[Finding]:
        sequence = self.sequence
        answer = sequence.like(line.answer, np.array([at]), self.deadline)
        if answer.is_whole:
            yield from self.faces.offered(sequence.favoured(answer, self.deadline)[0])


def _inside(low: float, high: float) -> tuple[float, float]:
    """A point of the interval, and a step from it that stays inside."""
    if math.isfinite(high - low):
        return low + OFF_CENTRE * (high - low), (high - low) / 16
    end, sign = (low, 1.0) if low > -math.inf else (high, -1.0) if high < math.inf else (0.0, 1.0)
    reach = sign * (1 + abs(end))
    return end + 2 * OFF_CENTRE * reach, reach / 4
