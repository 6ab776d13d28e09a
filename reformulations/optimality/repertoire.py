"""The responses that an integer follower has given so far, each with the gauges that allow it.

One that is feasible throughout a box of gauges limits the follower's cost in that box, whether or
not it is the best there. Looking it up costs a hundredth of solving the follower.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from .value_function import Disjunction

RESPONSE_ENTRIES, FEWEST_RESPONSES = 100_000, 200
"""Responses are kept up to so many gauges in all, beyond which a look-up outlasts a node."""


class Repertoire:
    """It keeps only responses whose cost is a constant. Once it is full, the oldest give way."""

    def __init__(self, gauges: int) -> None:
        self._most = max(FEWEST_RESPONSES, RESPONSE_ENTRIES // max(gauges, 1))
        self._known: list[Disjunction] = []
        self._reach, self._cost = np.zeros((2 * gauges, 0)), np.zeros(0)
        self._is_limited = np.zeros(2 * gauges, dtype=bool)
        self._added = 0

    def add(self, found: Disjunction) -> None:
        if found.response is None or len(found.limit.row):
            return
        reach, cost = np.append(found.high, -found.low), found.limit.constant[0]
        if (known := self.best(found.low, found.high)) and known.limit.constant[0] <= cost:
            return
        at, self._added = self._added % self._most, self._added + 1
        if at == len(self._cost):
            self._reach = np.pad(self._reach, ((0, 0), (0, at + 16)))
            self._cost = np.pad(self._cost, (0, at + 16))
        self._known[at : at + 1] = [found]
        self._reach[:, at], self._cost[at] = reach, cost
        self._is_limited |= np.isfinite(reach)

    def best(self, low: Floats, high: Floats) -> Disjunction | None:
        """The cheapest response that is feasible wherever the gauges lie between these values."""
        count, limited = len(self._known), self._is_limited
        needed = np.concatenate([high, -low])[limited, None]
        fits = np.flatnonzero((self._reach[limited, :count] >= needed).all(axis=0))
        return self._known[fits[self._cost[fits].argmin()]] if len(fits) else None
