"""The time zone that an option or a heading names."""

import datetime as dt
import re

from ....errors import DataError
from .table import Table
from .timestamps import parse_offset

_WITH_SUMMER = {
    "cet/cest": "Europe/Brussels",
    "mez/mesz": "Europe/Brussels",
    "eet/eest": "Europe/Athens",
    "wet/west": "Europe/Lisbon",
    "gmt/bst": "Europe/London",
}
_STANDARD = {
    "cet": ("cet/cest", 1),
    "mez": ("cet/cest", 1),
    "eet": ("eet/eest", 2),
    "wet": ("wet/west", 0),
}
"""These are written both with and without summer time. Each has its offset in winter."""

_NO_ZONE = re.compile(
    r"[-dmyhs:./ ]*|hours?|(?:date|time|stamp|start|local|number|no\.?|#|name| )+"
)
"""Words for the form of a period."""


def time_zone(name: str | None) -> dt.tzinfo | None:
    """The zone with this name in the IANA database."""
    if name is None:
        return None
    from zoneinfo import ZoneInfo

    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise DataError(f"{name!r} is not a time zone, such as Europe/Madrid.") from None


def stated_zone(table: Table, column: str) -> dt.tzinfo | None:
    """The zone in a heading such as MTU (CET/CEST)."""
    _, text = table.units.get(column, (0, ""))
    if _NO_ZONE.fullmatch(text.lower()) or text.lower() in _STANDARD:
        return None
    try:
        return parse_offset(text) or time_zone(_WITH_SUMMER.get(text.lower(), text))
    except DataError:
        cause = "is an unknown unit. Only a time zone fits here, such as UTC or Europe/Madrid."
        raise table.unit_fault(column, cause) from None


def possible_zones(table: Table, column: str) -> list[dt.tzinfo | None]:
    """What a heading such as time (CET) may mean, the likelier first."""
    _, text = table.units.get(column, (0, ""))
    if text.lower() not in _STANDARD:
        return []
    name, hours = _STANDARD[text.lower()]
    return [time_zone(_WITH_SUMMER[name]), dt.timezone(dt.timedelta(hours=hours))]
