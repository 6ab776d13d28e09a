"""Checks of a case's values that say which field failed, so that a reader can name the cell."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

import bilevel as bl

from ..arrays import Series
from ..checks import check_number


class FieldError(bl.DataError):
    """A value is not allowed in `field`. In a series it is the one at `position`."""

    def __init__(self, message: str, field: str = "", position: int = 0) -> None:
        super().__init__(message)
        self.field, self.position = field, position


def as_series(values: ArrayLike) -> Series:
    try:
        series = np.array(values, dtype=np.float64)
    except (TypeError, ValueError):
        series = None
    if series is None or series.ndim != 1:
        raise bl.DataError(f"expected a number for each period, but got {values!r:.60}.")
    return series


def as_optional_series(values: ArrayLike | None) -> Series | None:
    return None if values is None else as_series(values)


def check_fields(
    data: object,
    whose: str,
    *fields: str,
    least: float = 0.0,
    most: float = math.inf,
    hint: str = "",
) -> None:
    """Refuse anything but finite numbers within the limits."""
    for field in fields:
        try:
            check_number(f"{whose} {field}", getattr(data, field), least, most)
        except bl.DataError as error:
            raise FieldError(f"{error} {hint}".rstrip(), field) from None


def check_limits(data: object, whose: str, *fields: str) -> None:
    """Refuse anything but numbers from zero up, where infinity is no limit."""
    check_fields(data, whose, *(field for field in fields if getattr(data, field) != math.inf))


def given(data: object, *fields: str) -> list[str]:
    """Those of these optional fields that have a value."""
    return [field for field in fields if getattr(data, field) is not None]


def check_members(items: Sequence[object], kind: type, what: str) -> None:
    for item in items:
        if not isinstance(item, kind):
            raise bl.DataError(f"{what} must hold only {kind.__name__}, but holds {item!r:.60}.")


def check_series(
    values: Series, whose: str, field: str, periods: Sequence[object], least: float = -math.inf
) -> None:
    """Refuse anything but a finite number, `least` or more, for each period."""
    if len(values) != len(periods):
        raise bl.DataError(f"{whose} {field} has {len(values)} values for {len(periods)} periods.")
    for at in np.flatnonzero(~np.isfinite(values) | (values < least)).tolist():
        try:
            check_number(f"{whose} {field} in period {periods[at]}", values[at], least)
        except bl.DataError as error:
            raise FieldError(str(error), field, at) from None
