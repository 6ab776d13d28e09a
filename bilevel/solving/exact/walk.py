"""Take the range of one variable apart into pieces and breakpoints, and bound each.

On a piece the response moves along a line (see `bilevel.solving.evaluation.pieces`), so the
leader's objective is quadratic. A breakpoint is a decision with ties. Most intervals need not be
taken apart if the followers' optimal value bounds them (see
`bilevel.solving.evaluation.sensitivity`).
"""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Iterator
from typing import Protocol

import attrs
import numpy as np

from reformulations.arrays import Bools, Floats
from reformulations.deadline import Deadline
from reformulations.tolerances import FEASIBILITY, TIE, ZERO
from reformulations.tree import Tree

from ..evaluation.pieces import Line, Piece, Range, piece_at
from ..evaluation.sensitivity import Sensitivity
from ..evaluation.sequence import Answer, Sequence
from ..strategy import Finding
from ..tree import OFF_CENTRE

_FIRST_PIECES, _PIECES_A_NODE = 64, 4
"""A range is first taken to hold so many pieces. One that may hold more than a few is halved."""

Search = Callable[[], Generator[Finding, None, float]]
"""Yields what it finds in a part of the game, and returns a bound on that part."""


@attrs.frozen(eq=False)
class Part:
    """The responses to decisions from `low` to `high` whose `sure` blocks are like the answer's.

    None is below `bound`. A `search` may raise that, at a price.
    """

    low: Floats
    high: Floats
    answer: Answer
    sure: Bools
    bound: float
    search: Search | None = None


class Judge(Protocol):
    """What a walk reports to."""

    @property
    def cutoff(self) -> float: ...

    def allowance(self, value: float) -> float: ...

    def offered(self, at: float, point: Floats) -> Iterator[Finding]:
        """Take up the problem's point that was found at this place."""

    def bounded(self, part: Part) -> Generator[Finding, None, Part]:
        """The part with a better bound, if there is a cheap one."""


def parts_at(
    sequence: Sequence, decision: Floats, judge: Judge, deadline: Deadline
) -> Generator[Finding, None, list[Part]]:
    """Offer the best responses to one decision, and return the parts that hold all of them."""
    parts = []
    for answer in sequence.all_answers(decision, deadline):
        worth = sequence.worth(answer, deadline)
        if worth.point is not None:
            yield from judge.offered(float(decision.sum()), worth.point)
        parts.append(Part(decision, decision, answer, worth.sure, worth.bound))
    for at, part in enumerate(parts):
        parts[at] = yield from judge.bounded(part)
    return parts


@attrs.frozen
class _Interval:
    """It is one decision, or else it lacks its ends, unless it `is_whole`."""

    low: float
    high: float
    step: float = 1.0
    is_whole: bool = False


class Walk:
    """A `tree` over the `whole` range of the sequence's one moving column, to `expand`."""

    def __init__(
        self,
        sequence: Sequence,
        whole: Range,
        judge: Judge,
        deadline: Deadline,
        sensitivity: Sensitivity | None = None,
    ) -> None:
        self.sequence, self.whole, self.judge, self.deadline = sequence, whole, judge, deadline
        self.sensitivity = sensitivity
        self.tree = Tree[_Interval | Search](_Interval(*whole, is_whole=True), lambda: judge.cutoff)
        self.length = (whole[1] - whole[0]) / _FIRST_PIECES
        """That of the last piece."""

    def expand(self, node: _Interval | Search) -> Iterator[Finding]:
        tree = self.tree
        if not isinstance(node, _Interval):
            tree.raise_bound((yield from node()))
            return
        if node.low >= node.high:
            decision = np.array([node.low])
            parts = yield from parts_at(self.sequence, decision, self.judge, self.deadline)
        else:
            node = self._bounded(node)
            if tree.is_pruned:
                return
            parts = yield from self._split(node)
        for part in parts:
            if part.search is None:
                tree.close(max(tree.current, part.bound))
            else:
                tree.add(part.search, part.bound)
        tree.raise_bound(math.inf)  # All of the node is now accounted for.

    def _bounded(self, node: _Interval) -> _Interval:
        if self.sensitivity is None:
            return node
        ends = np.array([node.low]), np.array([node.high])
        bound, step = self.sensitivity.bound(*ends, node.step, self.judge.cutoff, self.deadline)
        self.tree.raise_bound(bound)
        return attrs.evolve(node, step=step)

    def _split(self, node: _Interval) -> Generator[Finding, None, list[Part]]:
        """Cut a point or a piece out of the interval. Its lines' parts are returned."""
        low, high, parts = node.low, node.high, []
        start, step = _inside(low, high)
        piece = Piece(start, start, [])
        if self.tree.current == -math.inf or high - low <= _PIECES_A_NODE * self.length:
            step = math.copysign(min(abs(step), self.length / 4), step)
            piece = piece_at(self.sequence, start, step, (low, high), self.whole, self.deadline)
            shortest = max(self.length / 8, FEASIBILITY * (1 + abs(start)))
            self.length = max(piece.high - piece.low, shortest)
            for line in piece.lines:
                parts.append((yield from self._on_line(line, piece)))
        points = {end for end in (piece.low, piece.high) if low < end < high}
        points |= {end for end in (low, high) if node.is_whole and math.isfinite(end)}
        rest = [(low, piece.low)] if low < piece.low else []
        rest += [(piece.high, high)] if piece.high < high else []
        for ends in rest + [(each, each) for each in sorted(points)]:
            self.tree.add(_Interval(*ends, node.step))
        return parts

    def _on_line(self, line: Line, piece: Piece) -> Generator[Finding, None, Part]:
        bound = -math.inf
        if line.is_unique and not self._minds_ties(line):
            bound, best = self._least(line, piece)
            for at in self._trials(line, piece, bound, best) if math.isfinite(bound) else ():
                if bound >= self.judge.cutoff:
                    break
                yield from self._offered(line, at)
        else:
            yield from self._offered(line, line.start)
        ends = np.array([piece.low]), np.array([piece.high])
        return (yield from self.judge.bounded(Part(*ends, line.answer, line.sure, bound)))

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
            if self._value(line, at) <= bound + self.judge.allowance(bound) / 2:
                yield at
                return
            share /= 2

    def _offered(self, line: Line, at: float) -> Iterator[Finding]:
        sequence = self.sequence
        answer = sequence.like(line.answer, np.array([at]), self.deadline)
        if answer.is_whole:
            yield from self.judge.offered(at, sequence.favoured(answer, self.deadline)[0])


def _inside(low: float, high: float) -> tuple[float, float]:
    """A point of the interval, and a step from it that stays inside."""
    if math.isfinite(high - low):
        return low + OFF_CENTRE * (high - low), (high - low) / 16
    end, sign = (low, 1.0) if low > -math.inf else (high, -1.0) if high < math.inf else (0.0, 1.0)
    reach = sign * (1 + abs(end))
    return end + 2 * OFF_CENTRE * reach, reach / 4
