"""What passes between a sweep and its workers."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np

from ..errors import DataError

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


def plain(name: str, value: Any) -> Any:
    """Only what JSON holds, so that a stored row equals a fresh one."""
    if value is None:
        return None
    for kind in (bool, int, float, str):
        if isinstance(value, kind):
            return kind(value)
    if isinstance(value, list | tuple):
        return [plain(name, item) for item in value]
    if hasattr(value, "dtype") or hasattr(value, "dtypes"):
        array = np.asarray(value)
        if array.dtype.kind in "biufU" or (array.dtype.kind == "O" and array.ndim):
            return plain(name, array.tolist())
    raise DataError(
        f"{name!r} is {value!r:.60}. A measure is a number, text, None or an array of those, "
        "such as result[expression]."
    )
