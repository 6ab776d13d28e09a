"""Figures as a person would write them."""

import math

from ..case import Case
from ..files.reading import PUBLISHED_MONEY
from .paper import is_published

MODES = {1: "without the DSO", 2: "with the DSO"}

_MOST_DECIMALS = 9


def currency(case: Case) -> str:
    """The unit of the case's money, such as "EUR" or "100 EUR", or "" if it is not known."""
    return case.currency or (PUBLISHED_MONEY if is_published(case) else "")


def money_unit(unit: str) -> str:
    """The words that follow "Money is in"."""
    return f"units of {unit}" if unit[:1].isdigit() else unit or "the unit of the case's prices"


def amount(value: float, unit: str) -> str:
    """A sum in a sentence. In a unit of 100 EUR, 11.3433 is "1,134 EUR"."""
    multiple, _, name = unit.partition(" ")
    if multiple.isdigit():
        value, unit = value * int(multiple), name
    if unit and 0.01 <= abs(value) < 1000:
        return f"{value:,.{2 if abs(value) < 10 else 0}f} {unit}"
    return f"{rounded(value)} {unit}".rstrip()


def rounded(value: float, digits: int = 3) -> str:
    """So many digits, or one more where they would not reach the units."""
    if not math.isfinite(value):
        return "\u2013"
    decimals = digits - 1 - math.floor(math.log10(abs(value))) if value else 0
    decimals = min(_MOST_DECIMALS, decimals + (decimals < 0))
    return f"{round(value, decimals):z,.{max(0, decimals)}f}"


def count(number: int, one: str, many: str = "") -> str:
    return f"{f'{number:,}' if number else 'no'} {one if number <= 1 else many or one + 's'}"


def duration(hours: float) -> str:
    for name, size in (("day", 24), ("hour", 1), ("minute", 1 / 60)):
        if math.isclose(hours / size, round(hours / size)) and (name, hours) != ("day", 24):
            return count(round(hours / size), name)
    return f"{hours:.3g} hours"
