"""What is known of a port's price as a function of its flow.

The price never rises with the flow. So between two sampled flows it lies between their prices, and
these boxes cover the whole curve, with its jumps. Any line that lies above their corners is a valid
cut.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import attrs
import numpy as np

from reformulations.arrays import Floats
from reformulations.concurrency import alone
from reformulations.conic.conditions import conditions
from reformulations.conic.ports import Port
from reformulations.deadline import Deadline
from reformulations.tolerances import LARGE, ZERO

from ..evaluation.conic import is_infeasible, response
from ..evaluation.newton import Leaf
from ..game import Game
from ..options import Options

FIRST_SAMPLES = 9
ANCHOR_SPACING = 1 / 64
"""Solutions this share of the range apart are kept, for Newton's method to start from."""
NEAREST_ANCHORS = 4
JUMP, CLEARANCE = 0.01, 1e-4
"""A price jumps if it falls by the first share within the second share of the flow's range."""


class Staircase:
    """Sampled `flows`, in order, with their `prices`. Only the outermost can be infinite."""

    def __init__(self, port: Port) -> None:
        self.port, self._game = (
            port,
            Game.of_conditions(port.core.original, conditions(port.core), Options(), 0.0),
        )
        self.flows, self.prices = np.zeros(0), np.zeros(0)
        plain = self._game.conic
        self._price = plain.system.recovery.take(plain.position[[port.dual]]) * port.sign
        self._anchors: list[Leaf] = []
        self._spacing = math.inf

    def open(self, low: float, high: float, deadline: Deadline) -> bool:
        """Sample this range, and just beyond it. False if the core has no response in it."""
        self._spacing = (high - low) * ANCHOR_SPACING
        ends = np.array([low, high]) + np.array([-10, 10]) * ZERO * (1 + max(abs(low), abs(high)))
        # Where an end cannot be solved, nothing limits the price there.
        self.flows, self.prices = ends, np.array([np.inf, -np.inf])
        self.sample(np.append(ends, np.linspace(low, high, FIRST_SAMPLES)), deadline)
        return bool(self._anchors)

    def sample(self, flows: Floats, deadline: Deadline) -> int:
        """Add these flows, as far as the core can be solved there. Say how many were new."""
        found, failed, last = dict[float, float](), [], None
        for flow in np.setdiff1d(flows, self.flows[np.isfinite(self.prices)]).tolist():
            if deadline.passed:
                break
            if (leaf := self._solved(flow, last, deadline)) is None:
                failed.append(flow)
            else:
                found[flow], last = float(self._price.at(leaf.point)[0]), leaf
        known = dict(zip(self.flows.tolist(), self.prices.tolist(), strict=True))
        low, high, feasible = self.flows[0], self.flows[-1], self._anchors[:1]
        for flow in failed if feasible else ():  # The feasible flows are an interval.
            if low < flow < high and is_infeasible(self._game, np.array([flow]), deadline):
                is_below = flow < feasible[0].point[0]
                low, high = (flow, high) if is_below else (low, flow)
                found[flow] = math.inf if is_below else -math.inf
        table = np.array(sorted((known | found).items()))
        self.flows, self.prices = table[(low <= table[:, 0]) & (table[:, 0] <= high)].T
        return len(found.keys() - known.keys())

    def _solved(self, flow: float, last: Leaf | None, deadline: Deadline) -> Leaf | None:
        def distance(leaf: Leaf | None) -> float:
            return math.inf if leaf is None else abs(float(leaf.point[0]) - flow)

        anchor = min(self._anchors, key=distance, default=None)

        def tries() -> Iterator[Leaf | None]:
            # Next to a jump, only the active set of the proper side serves.
            yield self._from(min(last, anchor, key=distance), flow)
            for other in sorted(self._anchors, key=distance)[:NEAREST_ANCHORS]:
                yield self._from(other, flow)
            yield response(self._game, np.array([flow]), deadline)

        leaf = next(filter(None, tries()), None)
        is_multiplier = self._game.kkt.origins.is_multiplier
        if leaf is None or np.abs(leaf.point[is_multiplier]).max() > LARGE:
            return None
        is_like = anchor is not None and np.array_equal(anchor.held, leaf.held)
        self._anchors += [leaf] * (distance(anchor) >= self._spacing or not is_like)
        return leaf

    @staticmethod
    def _from(near: Leaf | None, flow: float) -> Leaf | None:
        leaf = near and near.moved(np.append(flow, near.point[1:]))
        return leaf if leaf and leaf.restored(pivot=True) else None

    def clear_of_jump(self, flow: float, weight: float, deadline: Deadline) -> float:
        """This flow, or if the price jumps next to it, one on the side with the greater gain."""
        step = CLEARANCE * (self.flows[-1] - self.flows[0])
        sides = np.clip(flow + np.array([-step, step]), self.flows[0], self.flows[-1])
        self.sample(sides, deadline)
        before, after = np.interp(sides, self.flows, np.clip(self.prices, -LARGE, LARGE))
        if before - after <= JUMP * max(abs(before), abs(after)):
            return flow
        return float(self.flows[np.abs(self.flows - sides[int(weight * flow < 0)]).argmin()])

    def between(self, low: float, high: float) -> tuple[Floats, Floats]:
        """The samples whose boxes cover the flows in this range. Its ends are samples too."""
        inside = (low <= self.flows) & (self.flows <= high)
        return self.flows[inside], self.prices[inside]


@attrs.frozen(eq=False)
class Envelope:
    """Lines above `(constant + weight * flow) * price` over the boxes of some samples.

    `values` are those at the samples, and `tops` the greatest at either end of each box.
    """

    flows: Floats
    values: Floats
    tops: Floats

    @staticmethod
    def of(flows: Floats, prices: Floats, constant: float, weight: float) -> Envelope:
        def value(at: Floats, price: Floats) -> Floats:
            factor = constant + weight * at
            return np.asarray(factor * np.where(factor == 0, 0.0, price))

        ends = flows[:-1], flows[1:]
        tops = np.array([np.maximum(value(at, prices[:-1]), value(at, prices[1:])) for at in ends])
        return Envelope(flows, np.where(np.isfinite(prices), value(flows, prices), -np.inf), tops)

    @property
    def is_finite(self) -> bool:
        return bool(np.isfinite(self.tops).all())

    @property
    def ceiling(self) -> Floats:
        """At each sample, the greater of the tops on its two sides."""
        after, before = np.append(self.tops[0], -np.inf), np.append(-np.inf, self.tops[1])
        return np.asarray(np.maximum(after, before))

    def intercepts(self, slopes: Floats) -> Floats:
        """Those of the lowest lines with these slopes that lie above every box."""
        return np.asarray((self.ceiling - np.outer(slopes, self.flows)).max(axis=1))

    def hull(self) -> tuple[Floats, Floats]:
        """The corners of the least concave function above the boxes, and its slopes."""
        with alone("scipy"):
            from scipy.optimize import isotonic_regression

        widths = np.diff(self.flows)
        fit = isotonic_regression(np.diff(self.ceiling) / widths, weights=widths, increasing=False)
        return self.flows[fit.blocks], fit.x[fit.blocks[:-1]]

    def worth_splitting(self, slope: float, flow: float, tolerance: float) -> Floats:
        """The middles of the boxes that may hold much more than any sample, net of this slope."""
        ends = np.array([self.flows[:-1], self.flows[1:]])
        net, best = (self.tops - slope * ends).max(axis=0), (self.values - slope * self.flows).max()
        chosen = net - best > max((net.max() - best) / 4, tolerance)
        own = self.tops - np.array([self.values[:-1], self.values[1:]])
        chosen |= (ends[0] <= flow) & (flow <= ends[1]) & (own.max(axis=0) > tolerance)
        return np.asarray(ends.mean(axis=0)[chosen & (ends[1] - ends[0] > ZERO * (1 + abs(flow)))])
