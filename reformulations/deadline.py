"""The moment by which a solve must end."""

from __future__ import annotations

import math
import threading
import time

import attrs

_GRACE = 2.0


@attrs.frozen
class Deadline:
    """Setting the event `stop` brings it forward to now, with every share that was taken of it."""

    end: float = math.inf
    stop: threading.Event | None = None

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
        return Deadline(time.monotonic() + min(fraction * self.remaining, at_most), self.stop)

    def extended(self) -> Deadline:
        """A little later: a solution that was found in time deserves to be polished."""
        return Deadline(self.end + _GRACE)


NEVER = Deadline()
