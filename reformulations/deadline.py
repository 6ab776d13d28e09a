"""The moment by which a solve must end."""

from __future__ import annotations

import math
import time

import attrs

_GRACE = 2.0


@attrs.frozen
class Deadline:
    end: float = math.inf

    @staticmethod
    def after(seconds: float | None) -> Deadline:
        return Deadline() if seconds is None else Deadline(time.monotonic() + seconds)

    @property
    def remaining(self) -> float:
        return max(0.0, self.end - time.monotonic())

    @property
    def passed(self) -> bool:
        return self.remaining == 0

    def share(self, fraction: float, at_most: float = math.inf) -> Deadline:
        """The deadline of a step that may use this fraction of the time that is left."""
        return Deadline.after(min(fraction * self.remaining, at_most))

    def extended(self) -> Deadline:
        """A little later: a solution that was found in time deserves to be polished."""
        return Deadline(self.end + _GRACE)


NEVER = Deadline()
