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
_NO_ZONE = re.compile(
    r"[-dmyhs:./ ]*|hours?|(?:date|time|stamp|start|local|number|no\.?|#|name| )+|cet|eet|wet"
)
"""Words for the form of a period. A bare CET is written both with and without summer time."""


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
    if _NO_ZONE.fullmatch(text.lower()):
        return None
    try:
        return parse_offset(text) or time_zone(_WITH_SUMMER.get(text.lower(), text))
    except DataError:
        cause = "is an unknown unit. Only a time zone fits here, such as UTC or Europe/Madrid."
        raise table.unit_fault(column, cause) from None
