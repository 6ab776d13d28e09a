"""Convex production costs, and the blocks in which a market takes them."""

import itertools
import math
from collections.abc import Iterable

import attrs

import bilevel as bl

_SAME_SLOPE = 1e-9
"""Points on one straight line give slopes that differ by round-off, relatively less than this."""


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


def _pairs(points: Iterable[tuple[float, float]]) -> tuple[tuple[float, float], ...]:
    return tuple((float(power), float(cost)) for power, cost in points)


@attrs.frozen
class PiecewiseLinear:
    """Straight lines through `points` of (MW, cost an hour). The outer two carry on beyond them."""

    points: tuple[tuple[float, float], ...] = attrs.field(converter=_pairs)

    def __attrs_post_init__(self) -> None:
        _check_finite(itertools.chain.from_iterable(self.points))
        powers = [power for power, _ in self.points]
        if len(powers) < 2 or any(a >= b for a, b in itertools.pairwise(powers)):
            raise bl.DataError(
                "a piecewise-linear cost needs two or more points, in order of rising output."
            )
        for power, (below, above) in zip(
            powers[1:-1], itertools.pairwise(self._slopes()), strict=True
        ):
            if above < below - _SAME_SLOPE * abs(below):
                raise bl.DataError(
                    f"the cost is not convex: at {power:g} MW its slope falls "
                    f"from {below:.10g} to {above:.10g}."
                )

    def __call__(self, power: float) -> float:
        pieces = zip(self.points[:-1], self._slopes(), strict=True)
        return max(cost + slope * (power - start) for (start, cost), slope in pieces)

    def blocks(self, least: float, most: float) -> list[Block]:
        """The first block carries the least output, and each later one starts from zero."""
        kinks = [power for power, _ in self.points[1:-1]]
        edges = [least, *(kink for kink in kinks if least < kink < most), most]
        slopes = self._slopes()[sum(kink <= least for kink in kinks) :]
        later = zip(itertools.pairwise(edges[1:]), slopes[1:], strict=False)
        first = Block(least, edges[1], slopes[0])
        return [first, *(Block(0.0, end - start, slope) for (start, end), slope in later)]

    def _slopes(self) -> list[float]:
        return [(d - b) / (c - a) for (a, b), (c, d) in itertools.pairwise(self.points)]


Cost = Polynomial | PiecewiseLinear


def _check_finite(numbers: Iterable[float]) -> None:
    if not all(map(math.isfinite, numbers)):
        raise bl.DataError("the cost holds a number that is not finite.")
