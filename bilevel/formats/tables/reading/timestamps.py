"""The text of one period to a number or a moment."""

import datetime as dt
import math
import re
from collections.abc import Sequence
from itertools import pairwise

NO_DATE = dt.datetime(1, 1, 3)
"""The day of a bare clock time."""

_DAY = dt.timedelta(days=1)
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec"
_NUMBERED = re.compile(r"(?:(?:period|hour|[hpt])[ _]?)?(-?[0-9]{1,9})(?:[.,]0+)?")
_CLOCK = (
    r"(?P<hour>\d{1,3})(?::(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?|(?= ?[ap]m))"
    r" ?(?P<half>[ap]m)?"
)
_OFFSETS = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "mez": 1}
_OFFSETS |= {"cest": 2, "mesz": 2, "eet": 2, "eest": 3}
_ZONE = (
    rf"\(?(?P<zone>{'|'.join(_OFFSETS)})?"
    r"(?:(?P<sign>[+-])(?P<hours>\d\d|(?<=[a-z].)\d):?(?P<minutes>[0-5]\d)?)?\)?"
)
_TIME = re.compile(_CLOCK + r"(?: ?[-\u2013] ?\d{1,2}:\d\d)?")
_STAMP = re.compile(
    r"(?P<first>\d{1,4}|[a-z]{3,9})(?P<mark>[-/. ]) ?(?P<middle>\d{1,2}|[a-z]{3,9})[-/., ] ?"
    rf"(?P<last>\d{{1,4}})(?:(?:t|,? ){_CLOCK} ?{_ZONE})?"
)
_UNTIL = re.compile(r" ?[\u2013\u2014] ?| to | bis |[-/]")


def parse_period(text: str, *, day_first: bool) -> int | dt.datetime | None:
    """None if the text is no period. `day_first` matters only to a date such as 01/02/2025."""
    if interval := parse_interval(text, day_first=day_first):
        return interval[0]
    return _parse_moment(text.lower(), day_first)


def parse_interval(text: str, *, day_first: bool) -> tuple[dt.datetime, dt.timedelta] | None:
    """The start and the length of a period such as 04.03.2025 10:00 - 04.03.2025 11:00."""
    text = text.lower()
    if text.count(":") < 2:
        return None
    for until in _UNTIL.finditer(text, text.index(":")):
        first, last = text[: until.start()], text[until.end() :]
        # After a date, 10:00-11:00 and 10:00 -11:00 are a time and its offset from UTC.
        if until[0] == "-" and not (last.startswith(" ") or _STAMP.fullmatch(last)):
            continue
        start, end = (_parse_moment(part.strip(), day_first) for part in (first, last))
        if not isinstance(start, dt.datetime) or not isinstance(end, dt.datetime):
            continue
        if start.year == NO_DATE.year:
            return None
        if end.year == NO_DATE.year:
            return start, (end - start.replace(tzinfo=None)) % _DAY or _DAY
        if start.tzinfo is None or end.tzinfo is None:
            return start.replace(tzinfo=start.tzinfo or end.tzinfo), _naive(end) - _naive(start)
        return start, end - start
    return None


def parse_offset(text: str) -> dt.timezone | None:
    """A zone with a fixed offset, such as UTC or UTC+1."""
    found = re.fullmatch(_ZONE, text.lower().replace(" ", ""))
    return _offset(found) if found and int(found["hours"] or 0) < 24 else None


def _naive(moment: dt.datetime) -> dt.datetime:
    return moment.replace(tzinfo=None)


def _parse_moment(text: str, day_first: bool) -> int | dt.datetime | None:
    if numbered := _NUMBERED.fullmatch(text):
        return int(numbered[1])
    try:
        if clock := _TIME.fullmatch(text):
            return NO_DATE + _since_midnight(clock, last_hour=math.inf)
        if stamp := _STAMP.fullmatch(text):
            moment = _day(stamp, day_first) + _since_midnight(stamp, last_hour=24)
            return moment.replace(tzinfo=_offset(stamp))
    except (ValueError, OverflowError):
        pass
    return None


def are_periods(labels: Sequence[int | str]) -> bool:
    """Whether these labels, once written to a table, can be read back."""
    for day_first in (True, False):
        read = [parse_period(str(label), day_first=day_first) for label in labels]
        numbers = [each for each in read if isinstance(each, int)]
        counted = len(numbers) == len(read) and all(b == a + 1 for a, b in pairwise(numbers))
        if counted or (not numbers and None not in read):
            return True
    return False


def _day(stamp: re.Match[str], day_first: bool) -> dt.datetime:
    first, middle, last = stamp.group("first", "middle", "last")
    if first.isdigit() and len(first) == 4:
        year, month, day = first, middle, last
    elif first.isalpha() or not (day_first or middle.isalpha() or stamp["mark"] == "."):
        month, day, year = first, middle, last
    else:
        day, month, year = first, middle, last
    number = _MONTHS.split().index(month[:3]) + 1 if month.isalpha() else int(month)
    full_year = int(year) + (2000 if len(year) == 2 else 0)
    if not 1000 <= full_year < 9999:
        raise ValueError(year)
    return dt.datetime(full_year, number, int(day))


def _since_midnight(clock: re.Match[str], last_hour: float) -> dt.timedelta:
    """Without a date, the hours may count on into later days."""
    hour = int(clock["hour"] or 0)
    if hour > (12 if clock["half"] else last_hour):
        raise ValueError(hour)
    if clock["half"]:
        hour = hour % 12 + (12 if clock["half"] == "pm" else 0)
    # A spreadsheet that adds up 1/24 of a day arrives at 04:59:59.997.
    seconds = round(float((clock["second"] or "0").replace(",", ".")))
    return dt.timedelta(hours=hour, minutes=int(clock["minute"] or 0), seconds=seconds)


def _offset(stamp: re.Match[str]) -> dt.timezone | None:
    if not stamp["sign"]:
        return dt.timezone(dt.timedelta(hours=_OFFSETS[stamp["zone"]])) if stamp["zone"] else None
    size = dt.timedelta(hours=int(stamp["hours"]), minutes=int(stamp["minutes"] or 0))
    return dt.timezone(-size if stamp["sign"] == "-" else size)
