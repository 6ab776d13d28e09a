"""The text of a unit, such as kW, MW/min or ct/kWh, to its size in MW and hours."""

import functools
import re
import unicodedata
from collections import Counter
from fractions import Fraction

import attrs

from .money import Money, is_unnamed, parse_money

SHARE = "share"

_PER = re.compile(r"/|\bper\b|\bpro\b|\ba(?= y)", re.IGNORECASE)
_SHARES = re.compile(r"share|fraction|p\.? ?u\.?|per unit|-|0 ?(-|\.\.) ?1", re.IGNORECASE)
_FACTOR = re.compile(
    r"(?:(?P<prefix>[kmg]?)(?P<base>w|va)(?P<hour>h(?!our))?"
    r"|(?P<count>[1-9]\d{0,2})?-?(?P<time>hours?|hr?|min(?:utes?)?|s(?:ec)?|period|y(?:ear|r)?|a))"
    r"(?P<square>2)?[*·]?"
)
_PREFIXES = {"": Fraction(1, 10**6), "k": Fraction(1, 1000), "m": Fraction(1), "g": Fraction(1000)}
_HOURS = {"h": Fraction(1), "m": Fraction(1, 60), "s": Fraction(1, 3600), "p": Fraction(1)}


@attrs.frozen
class Unit:
    """`size` counts MW and hours, and is to be multiplied by a period's length `periods` times.

    `powers` has the exponent of each dimension. `money` is None if no currency is named.
    """

    size: Fraction = Fraction(1)
    powers: frozenset[tuple[str, int]] = frozenset()
    periods: int = 0
    money: Money | None = None

    def power(self, dimension: str) -> int:
        return dict(self.powers).get(dimension, 0)

    @property
    def is_known(self) -> bool:
        return self.money is None or self.money.is_known


PERCENT = Unit(Fraction(1, 100))


@functools.lru_cache(1024)
def parse_unit(text: str, *, of_money: bool = False) -> Unit | None:
    """None if it is no unit. In a unit `of_money`, any other word may name a currency."""
    text = " ".join(unicodedata.normalize("NFKC", text).split())
    if not of_money and (text.lower() in ("%", "percent") or _SHARES.fullmatch(text)):
        return Unit() if _SHARES.fullmatch(text) else PERCENT
    above, *below = (part.strip() for part in _PER.split(text))
    size, powers, money = Fraction(1), Counter[str](), None
    parts = [(part, -1) for part in below]
    if of_money and _factors(above) is None:
        powers["money"], money = 1, None if is_unnamed(above) else parse_money(above)
    else:
        parts.append((above, 1))
    for part, sign in parts:
        if (factors := _factors(part)) is None:
            return None
        for factor in factors:
            exponent = sign * (2 if factor["square"] else 1)
            own, dimensions = _factor(factor)
            size *= own**exponent
            powers.update(dict.fromkeys(dimensions, exponent))
    periods = powers.pop("period", 0)
    return Unit(size, frozenset(each for each in powers.items() if each[1]), periods, money)


def _factors(text: str) -> list[re.Match[str]] | None:
    """The terms of a product such as MW²h."""
    text = re.sub(r"[\s()^]|\*\*", "", text.lower())
    found = [*_FACTOR.finditer(text)]
    return found if found and "".join(each[0] for each in found) == text else None


def _factor(found: re.Match[str]) -> tuple[Fraction, list[str]]:
    if found["base"]:
        return _PREFIXES[found["prefix"]], [found["base"], *["hour"] * bool(found["hour"])]
    count, letter = Fraction(found["count"] or 1), found["time"][0]
    if letter in "ya":
        return count, ["year"]
    return count * _HOURS[letter], ["hour", *["period"] * (letter == "p")]
