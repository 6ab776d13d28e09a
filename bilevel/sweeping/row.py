"""What passes between a sweep and its workers."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any

import attrs

COLUMNS = ("status", "objective", "bound", "gap", "error")


@attrs.frozen
class Row:
    """One scenario's outcome. `inputs` is the fingerprint of all that it was computed from."""

    status: str
    objective: float = math.nan
    bound: float = math.nan
    gap: float = math.nan
    error: str | None = None
    measures: Mapping[str, Any] = attrs.Factory(dict)
    inputs: str | None = None

    @staticmethod
    def failed(cause: str) -> Row:
        return Row("error", error=cause)


@attrs.frozen
class Task:
    """The pickled scenario at `position`, and its stored rows by the fingerprint of their inputs.

    Only a worker can tell whether one of those still holds, since it takes the built game.
    """

    position: int
    scenario: bytes
    stored: Mapping[str, Row] | None
    """None without a store, when no fingerprint is needed."""


Deliver = Callable[[int, Row], None]
"""Takes a scenario's position and its row."""
