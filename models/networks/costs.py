"""Convex production costs, and the blocks in which a market takes them."""

import itertools
import logging
import math
from collections.abc import Iterable

import attrs

import bilevel as bl

_SAME_SLOPE = 1e-9
"""Points on one straight line give slopes that differ by round-off, relatively less than this."""

_ROUNDED_COST, _ROUNDED_SLOPE = 1e-5, 1e-2
"""Figures of six digits can lift a point off its line by the first share of the cost. A large
constant cost could hide a real kink in that, so the slope must also stay within the second."""

Point = tuple[float, float]


@attrs.frozen
class Block:
    """A part p of a unit's output, within its limits, that costs `quadratic p^2 + linear p`."""

    lower: float
    upper: float
    linear: float
    quadratic: float = 0.0

    @property
    def last_cost(self) -> float:
        """The marginal cost at the upper limit."""
        return self.linear + 2 * self.quadratic * self.upper


@attrs.frozen
class Polynomial:
    """An output of P MW costs `quadratic P^2 + linear P + constant` an hour."""

    linear: float
    quadratic: float = 0.0
    constant: float = 0.0

    def __attrs_post_init__(self) -> None:
        _check_finite(attrs.astuple(self))
        if self.quadratic < 0:
            raise bl.DataError(
                f"the cost is not convex: its quadratic coefficient is {self.quadratic:g}."
            )

    def __call__(self, power: float) -> float:
        return (self.quadratic * power + self.linear) * power + self.constant

    def blocks(self, least: float, most: float) -> list[Block]:
        return [Block(least, most, self.linear, self.quadratic)]


def _pairs(points: Iterable[Point]) -> tuple[Point, ...]:
    return tuple((float(power), float(cost)) for power, cost in points)


@attrs.frozen
class PiecewiseLinear:
    """Straight lines through `points` of (MW, cost an hour). The outer two carry on beyond them.

    A point that rounding has lifted above a convex curve is passed under, with a logged note that
    starts with `source`.
    """

    points: tuple[Point, ...] = attrs.field(converter=_pairs)
    source: str = attrs.field(default="a piecewise-linear cost", kw_only=True, eq=False, repr=False)

    def __attrs_post_init__(self) -> None:
        _check_finite(itertools.chain.from_iterable(self.points))
        powers = [power for power, _ in self.points]
        if len(powers) < 2 or any(a >= b for a, b in itertools.pairwise(powers)):
            raise bl.DataError(
                "a piecewise-linear cost needs two or more points, in order of rising output."
            )
        notes = [
            self._rounding(start, point, end)
            for start, end in itertools.pairwise(self._corners())
            for point in self.points
            if start < point < end
        ]
        for note in notes:
            logging.getLogger(__name__).warning("Note: %s: %s", self.source, note)

    def _rounding(self, start: Point, point: Point, end: Point) -> str:
        """What is done about a point above the line between two corners, if it is not refused."""
        below, above = _slope(start, point), _slope(point, end)
        fall = f"at {point[0]:g} MW its slope falls from {below:.10g} to {above:.10g}"
        height = (below - _slope(start, end)) * (point[0] - start[0])
        size = max(abs(start[1]), abs(end[1]))
        if height > _ROUNDED_COST * size or below - above > _ROUNDED_SLOPE * abs(below):
            raise bl.DataError(f"the cost is not convex: {fall}.")
        return f"{fall}. This is taken for rounding, and the cost there is lowered by {height:.2g}."

    def __call__(self, power: float) -> float:
        pieces = zip(self._corners()[:-1], self._slopes(), strict=True)
        return max(cost + slope * (power - start) for (start, cost), slope in pieces)

    def blocks(self, least: float, most: float) -> list[Block]:
        """The first block carries the least output, and each later one starts from zero."""
        kinks = [power for power, _ in self._corners()[1:-1]]
        edges = [least, *(kink for kink in kinks if least < kink < most), most]
        slopes = self._slopes()[sum(kink <= least for kink in kinks) :]
        later = zip(itertools.pairwise(edges[1:]), slopes[1:], strict=False)
        first = Block(least, edges[1], slopes[0])
        return [first, *(Block(0.0, end - start, slope) for (start, end), slope in later)]

    def _slopes(self) -> list[float]:
        return [_slope(*piece) for piece in itertools.pairwise(self._corners())]

    def _corners(self) -> list[Point]:
        """The points of the lower convex hull."""
        corners: list[Point] = []
        for point in self.points:
            while corners[1:] and _is_concave(corners[-2], corners[-1], point):
                corners.pop()
            corners.append(point)
        return corners


def _slope(start: Point, end: Point) -> float:
    return (end[1] - start[1]) / (end[0] - start[0])


def _is_concave(start: Point, point: Point, end: Point) -> bool:
    below = _slope(start, point)
    return _slope(point, end) < below - _SAME_SLOPE * abs(below)


Cost = Polynomial | PiecewiseLinear


def _check_finite(numbers: Iterable[float]) -> None:
    if not all(map(math.isfinite, numbers)):
        raise bl.DataError("the cost holds a number that is not finite.")
