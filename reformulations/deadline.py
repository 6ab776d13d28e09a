"""The moment by which a solve must end.

A search ends at its `Deadline`, with a bound. Other work, such as deriving conditions or verifying
a point, has no half-way result. It passes `checkpoint`s, which abandon it at the *hard stop*.
"""

from __future__ import annotations

import contextlib
import contextvars
import itertools
import math
import threading
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

import attrs

_Item = TypeVar("_Item")

_GRACE = 2.0
_OVERRUN, _OVERRUN_SHARE = 1.0, 0.05
"""The hard stop comes this many seconds, plus this share of the time limit, after that limit."""


@attrs.frozen
class Deadline:
    """Setting the event `stop` brings it forward to now, with every share that was taken of it.

    Where a run must repeat exactly, the clock cuts no step short. A step then has the `work` of so
    many seconds, which a search counts in nodes.
    """

    end: float = math.inf
    stop: threading.Event | None = None
    work: float = math.inf

    @staticmethod
    def after(seconds: float | None) -> Deadline:
        return Deadline() if seconds is None else Deadline(time.monotonic() + seconds)

    @property
    def remaining(self) -> float:
        stopped = self.stop is not None and self.stop.is_set()
        return 0.0 if stopped else max(0.0, self.end - time.monotonic())

    @property
    def passed(self) -> bool:
        return self.remaining == 0

    def share(self, fraction: float, at_most: float = math.inf) -> Deadline:
        """The deadline of a step that may use this fraction of the time that is left."""
        if is_repeatable() and self.end == math.inf:
            return Deadline(self.end, self.stop, min(self.work, at_most))
        return Deadline(time.monotonic() + min(fraction * self.remaining, at_most), self.stop)

    def extended(self) -> Deadline:
        """A little later: a solution that was found in time deserves to be polished."""
        return Deadline(self.end + _GRACE)

    def overrun(self) -> Deadline:
        """The hard stop of work that starts now with this deadline."""
        return Deadline(self.end + _OVERRUN + _OVERRUN_SHARE * self.remaining)

    def before_hard_stop(self) -> float:
        """The seconds that a solver may have. A `checkpoint` must follow its run."""
        return min(self.remaining, _hard_stop.get().remaining + _CLOCKS_APART)


NEVER = Deadline()
_hard_stop = contextvars.ContextVar("hard stop", default=NEVER)
_repeatable = contextvars.ContextVar("repeatable", default=False)
_CLOCKS_APART = 0.05

is_repeatable = _repeatable.get


@contextlib.contextmanager
def repeatable(is_so: bool) -> Iterator[None]:
    """Say whether what this thread does meanwhile must not depend on the clock."""
    token = _repeatable.set(is_so)
    try:
        yield
    finally:
        _repeatable.reset(token)


class OutOfTimeError(Exception):
    """The hard stop has passed."""


@contextlib.contextmanager
def hard_stop(moment: Deadline) -> Iterator[None]:
    """From this moment on, each checkpoint on this thread raises `OutOfTimeError`."""
    token = _hard_stop.set(moment)
    try:
        yield
    finally:
        _hard_stop.reset(token)


def checkpoint() -> None:
    if (moment := _hard_stop.get()) is not NEVER and moment.passed:
        raise OutOfTimeError


def watched(items: Iterable[_Item], batch: int = 200) -> Iterator[_Item]:
    """The items, with a checkpoint after each batch."""
    rest = iter(items)
    for item in rest:
        yield item
        yield from itertools.islice(rest, batch - 1)
        checkpoint()
