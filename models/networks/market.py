"""The rules that the markets on a network share, and their checks."""

import math
from collections.abc import Iterable, Sequence

import bilevel as bl

SHORTAGE_COST = 1000.0


def load_factors(factors: Iterable[float]) -> tuple[float, ...]:
    """A factor on every bus's load for each period."""
    profile = tuple(map(float, factors))
    if not profile:
        raise bl.DataError("the load profile needs a factor for at least one period.")
    for period, factor in enumerate(profile, 1):
        check_amount(f"the load factor of period {period}", factor)
    return profile


def check_amount(what: str, value: float) -> None:
    if not 0 <= value < math.inf:
        raise bl.DataError(f"{what} is {value:g}, and must be a finite number, zero or more.")


def some(numbers: Sequence[int]) -> str:
    """The first few of a list, for a message."""
    return ", ".join(map(str, numbers[:20])) + (", ..." if numbers[20:] else "") or "none"
