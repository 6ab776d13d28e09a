"""The range of one linking variable over which the followers' response moves along a line.

The followers' optimality conditions are linear but for complementarity. So the line through two
responses that are complementary to each other holds only responses, until a slack or a price falls
below zero: the ratio test of parametric programming (Gal, 1979). Integers stay as they are, until
another assignment becomes as cheap.
"""

from __future__ import annotations

import math

import attrs
import numpy as np

from reformulations import Names, Program, Quadratic
from reformulations.arrays import Bools, Floats, mask
from reformulations.deadline import Deadline
from reformulations.optimality.stages import Stage
from reformulations.products.envelopes import linearise_binary_products
from reformulations.tolerances import CANCELLATION, TIE, ZERO

from ...solvers.lp import LP, Verdict
from ...solvers.scip.responder import Undecided
from .assignments import Assignments, margin
from .sequence import Answer, Sequence

Range = tuple[float, float]

_ATTEMPTS, _SHRINKING = 8, 8.0
_MOST_STEPS = 1e4
"""Further from a short step, its round-off would show."""
_MOST_CROSSINGS = 200


@attrs.frozen(eq=False)
class Line:
    """The `answer` at `start`, and the rates at which its values and prices change.

    It holds for the quantities that are `sure`. If it `is_unique`, so is all that is watched.
    """

    start: float
    answer: Answer
    sure: Bools
    is_unique: bool
    value_rates: Floats
    price_rates: Floats

    def values(self, at: float) -> Floats:
        return self.answer.values + (at - self.start) * self.value_rates

    def prices(self, at: float) -> Floats:
        return self.answer.prices + (at - self.start) * self.price_rates


@attrs.frozen(eq=False)
class Piece:
    """Strictly between `low` and `high`, each optimal choice of the integers has its line."""

    low: float
    high: float
    lines: list[Line]

    def within(self, low: float, high: float) -> Piece:
        """An end stays where round-off alone would move it."""
        low, high = (
            new if sign * (new - old) > CANCELLATION * (1 + abs(new)) else old
            for new, old, sign in ((low, self.low, 1), (high, self.high, -1))
        )
        return Piece(low, high, self.lines)


def is_affine(sequence: Sequence) -> bool:
    """Whether each stage's data are affine in its continuous inputs, with a constant matrix."""
    columns = sequence.game.kkt.program.columns
    moves = ~(columns.integer | columns.is_fixed)
    for stage in sequence.stages:
        plain, shifts, entries = stage.plain, stage.shifts, stage.entries
        is_held = mask(len(plain.costs), stage.integers)[plain.column[entries.row]]
        is_bent = shifts.is_product & moves[shifts.first] & moves[shifts.second]
        if is_bent.any() or (moves[entries.first] & ~is_held).any():
            return False
    return True


def piece_at(
    sequence: Sequence, start: float, step: float, limits: Range, whole: Range, deadline: Deadline
) -> Piece:
    """The piece around `start`, within these limits of the variable's `whole` range.

    It is sought by a first step of this length.
    """
    try:
        while True:
            answers = sequence.known_answers(np.array([start]), deadline)
            piece = _among(answers, sequence, start, step, Piece(*limits, []), deadline)
            rivals = [
                (_Rivalry(line, piece, whole, at, own, deadline))
                for line in piece.lines
                for at, own in sequence.assignments.items()
                if line.sure[own.stage.places].any()
            ]
            for each in rivals:
                piece = each.cut(piece)
            if not any(each.challenge(piece) for each in rivals):
                return piece
    except Undecided:
        answer = attrs.evolve(sequence.respond(np.array([start]), deadline), is_listed=False)
        return _among([answer], sequence, start, step, Piece(*limits, []), deadline)


def _among(
    answers: list[Answer],
    sequence: Sequence,
    start: float,
    step: float,
    piece: Piece,
    until: Deadline,
) -> Piece:
    for answer in answers:
        sure, is_unique = sequence.sure(answer, until)
        for attempt in range(_ATTEMPTS):
            length = step / _SHRINKING**attempt
            # Solved one straight after the other, the two mostly have the same basis.
            other, one = (
                sequence.like(answer, np.array([start + s]), until) for s in (length, 0.0)
            )
            if (reach := _reach(sequence, one, other, sure)) is not None:
                break
        else:  # A line that is sure of nothing holds everywhere.
            sure, one, other = np.zeros(len(sure), dtype=bool), answer, answer
            reach = np.array([[-math.inf, math.inf]] * 2)
        is_unique &= bool(sure.any())
        if sure.any() and abs(length) < (1 + abs(start)) / 100:
            reach = np.clip(reach, -_MOST_STEPS, _MOST_STEPS)
        (low, high), (lowest, highest) = np.sort(start + length * reach)
        rates = (
            _change(*pair) / length
            for pair in ((one.values, other.values), (one.prices, other.prices))
        )
        piece = Piece(
            piece.low if lowest <= piece.low else low,
            piece.high if highest >= piece.high else high,
            [*piece.lines, Line(start, one, sure, is_unique, *rates)],
        )
    return piece


def _change(before: Floats, after: Floats) -> Floats:
    with np.errstate(invalid="ignore"):
        change = after - before
    return np.where(np.abs(change) > CANCELLATION * (1 + np.abs(before)), change, 0.0)


def _reach(sequence: Sequence, one: Answer, other: Answer, sure: Bools) -> Floats | None:
    """How many steps the line holds backwards and forwards: exactly, and within a tolerance."""
    sides = [np.zeros((2, 4, 0))]
    for at, stage in enumerate(sequence.stages):
        if not (chosen := sure[stage.places]).any():
            continue
        if at >= min(len(one.optima), len(other.optima)):
            return None
        optima = one.optima[at], other.optima[at]
        chosen &= optima[0].instance.lb != optima[0].instance.ub
        both = [np.vstack([each.slacks, each.prices, -each.prices])[:, chosen] for each in optima]
        sides.append(np.maximum(both, 0.0))
    first, second = np.concatenate(sides, axis=2)
    is_positive = np.maximum(first, second) > TIE / 10
    if (is_positive[:2] & is_positive[2:]).any():
        return None
    change = _change(first, second)
    first, is_positive, change = (each[change != 0] for each in (first, is_positive, change))
    # A side that should be zero must not drift either way.
    drift = (TIE / np.abs(change[~is_positive])).min(initial=math.inf)
    return np.array(
        [
            [
                sign * min(drift, ((first + room) / np.abs(change))[falls].min(initial=math.inf))
                for sign, falls in (
                    (-1, is_positive & (change > 0)),
                    (1, is_positive & (change < 0)),
                )
            ]
            for room in (0.0, ZERO)
        ]
    )


class _Rivalry:
    """Where on a line its assignment of one stage's integers is cheaper than all but its ties.

    If the line moves only the costs, another assignment's cost is concave, so the ends decide
    (Eisner and Severance, 1976). If it moves only the rows, the place on the line becomes one more
    column of the stage's MILP (Pertsinidis, Grossmann and McRae, 1998).
    """

    def __init__(
        self, line: Line, piece: Piece, whole: Range, at: int, own: Assignments, until: Deadline
    ) -> None:
        self.line, self.own, self.deadline, stage = line, own, until, own.stage
        self.optimum, integers = line.answer.optima[at], stage.columns[stage.integers]
        self.tied = [
            each.answer.values[integers]
            for each in piece.lines
            if np.array_equal(each.answer.values[stage.inputs], line.answer.values[stage.inputs])
        ]
        moves = line.value_rates != 0
        self.moves_rows = any(each.touches(moves).any() for each in (stage.shifts, stage.entries))
        is_mixed = self.moves_rows and stage.costs.touches(moves).any()
        if is_mixed or not line.sure[stage.places].all():
            raise Undecided
        self._near: list[Floats] = []
        self._whole = whole

    def cut(self, piece: Piece) -> Piece:
        """The piece as far as no known assignment is cheaper."""
        if not math.isfinite(piece.high - piece.low):
            raise Undecided
        if self.moves_rows:
            return self._cut_by_ranges(piece)
        return piece.within(self._crossing(piece.low), self._crossing(piece.high))

    def challenge(self, piece: Piece) -> bool:
        """Whether an assignment that was not known is as cheap somewhere in the piece."""
        own, until, line = self.own, self.deadline, self.line
        ends = [line.values(piece.low), line.values(piece.high)]
        if self.moves_rows:
            if own.add_rival(self._regret(piece), self._near, margin(self.optimum), until):
                return True
            own.mark_complete(ends[0], ends[1], self._near)
            return False
        if any(own.contenders(each) is None for each in ends) and np.isfinite(self._whole).all():
            # Prices have breakpoints of their own, at which a MILP would be wasted.
            far = [line.values(self._crossing(each)) for each in self._whole]
            if any(own.challenge(each, until) for each in far):
                return True
            own.mark_complete(
                far[0], far[1], [z for each in far for z in own.contenders(each) or ()]
            )
        return any(own.challenge(each, until) for each in ends)

    def _crossing(self, end: float) -> float:
        line, stage = self.line, self.own.stage
        for _ in range(_MOST_CROSSINGS):
            values = line.values(end)
            if not (found := self.own.best_known(values, self.deadline)):
                raise Undecided
            rival, mine = found[0], values[stage.columns]
            gain = rival.instance.cost(mine) - rival.cost
            if gain <= ZERO * rival.instance.size(mine) / 10:
                return end
            loss = max(0.0, self.optimum.instance.cost(rival.values) - self.optimum.cost)
            end = line.start + (end - line.start) * loss / (loss + gain)
        raise Undecided

    def _cut_by_ranges(self, piece: Piece) -> Piece:
        """Each assignment is as cheap on one interval, which two LPs give."""
        program, integers, start = self._regret(piece), self.own.stage.integers, self.line.start
        place, low, high = len(self.optimum.values), piece.low, piece.high
        limited = program.with_rows(Names.numbered("cheap", 1), program.objective, ub=ZERO)
        regrets, places = LP(program), LP(attrs.evolve(limited, objective=Quadratic(np.zeros(1))))
        self._near = []
        for each in self.own.known:
            regrets.set_bounds(integers, each, each)
            verdict = regrets.solve(self.deadline)
            if verdict is not Verdict.SOLVED or regrets.value > 2 * margin(self.optimum):
                continue  # If that is wrong, the MILP will find it again.
            self._near.append(each)
            if any(np.array_equal(each, other) for other in self.tied):
                continue
            places.set_bounds(integers, each, each)
            first, last = (self._farthest(places, place, sign) for sign in (1.0, -1.0))
            if first <= start <= last:
                raise Undecided
            low, high = (low, min(high, first)) if start < first else (max(low, last), high)
        return piece.within(low, high)

    def _farthest(self, lp: LP, place: int, sign: float) -> float:
        lp.set_cost(place, sign)
        if (verdict := lp.solve(self.deadline)) is Verdict.INFEASIBLE:
            return sign * math.inf
        if verdict is not Verdict.SOLVED:
            raise Undecided
        return float(lp.point[place])

    def _regret(self, piece: Piece) -> Program:
        """The stage with a column for the place on the line, and its cost less the line's."""
        line, stage = self.line, self.own.stage
        program = _along(stage, line, piece)
        moved = Quadratic.of([len(stage.columns)]) - line.start
        rate = self.optimum.instance.cost(line.value_rates[stage.columns])
        program = attrs.evolve(
            program, objective=program.objective - moved * rate - self.optimum.cost
        )
        if not (program := linearise_binary_products(program)).rows.body.is_linear:
            raise Undecided
        return program


def _along(stage: Stage, line: Line, piece: Piece) -> Program:
    here, there = (stage.at(line.values(line.start + step)) for step in (0.0, 1.0))
    program = here.program(stage.integers)
    program, place = program.with_columns(Names.numbered("place", 1), piece.low, piece.high)
    rates = stage.shifts.at(line.values(line.start + 1)) - stage.shifts.at(line.answer.values)
    slopes = Quadratic.linear(len(rates), here.row, here.column, there.entries - here.entries)
    moved = (place - line.start).take(np.zeros(len(rates), dtype=np.int64))
    body = program.rows.body + (slopes.merged() + rates) * moved
    return attrs.evolve(program, rows=program.rows.with_body(body))
