"""A column of periods to an evenly spaced sequence."""

import datetime as dt
import math
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from itertools import pairwise
from typing import Any

import attrs

from ....errors import DataError
from .cells import shown
from .layout import Column
from .table import Table
from .timestamps import NO_DATE, parse_interval, parse_period
from .zones import possible_zones, stated_zone

COLUMN = "period"
PERIOD = Column(aliases=("mtu", "time", "timestamp", "datetime", "date", "hour", "interval"))
CLOCK_CHANGE = " If the clocks changed, give --time-zone, or write each time with its UTC offset."

_DAY, _HOUR, _MINUTE = dt.timedelta(days=1), dt.timedelta(hours=1), dt.timedelta(minutes=1)
_NOT_A_PERIOD = "is not a period. Write a whole number, 13:00 or 2025-01-31 13:00."

Moment = Any
"""An int or a datetime; those of one timeline are all of one kind."""


@attrs.frozen
class Timeline:
    """`moments` are in order, and `positions` gives the one of each row of the table.

    `hours` is the length of a period, if the times show it.
    """

    moments: Sequence[Moment]
    labels: Sequence[int | str]
    positions: Sequence[int]
    hours: float | None
    notes: Sequence[str]

    @property
    def kind(self) -> str:
        return _kind(self.moments[0])


def check_periods(table: Table, series: Sequence[str], zone: dt.tzinfo | None) -> None:
    """Refuse a period that is unreadable or repeated, which no later row could mend."""
    zone = stated_zone(table, COLUMN) or next(iter(possible_zones(table, COLUMN)), zone)
    texts = table.texts(COLUMN)
    reading: dict[str, Moment] = {}
    for text in dict.fromkeys(texts):
        moment = parse_period(text, day_first=True)
        reading[text] = parse_period(text, day_first=False) if moment is None else moment
    _check_kinds(table, texts, reading, zone)
    first: dict[tuple[str, str], int] = {}
    for at, (owner, text) in enumerate(zip(series, texts, strict=True)):
        earlier, moment = first.setdefault((owner, text), at), reading[text]
        # Once a year, an hour of the night comes twice.
        if earlier != at and not (zone and _kind(moment) == "a local date"):
            raise repeated(table, at, earlier, owner, moment, text)


def repeated(
    table: Table, at: int, first: int, owner: str, moment: Moment, label: object
) -> DataError:
    cause = (
        f"period {label}{f' of {owner!r}' if owner else ''} is repeated; it is also in row "
        f"{table.rows[first]}."
    )
    return table.fault(at, COLUMN, cause + CLOCK_CHANGE * (_kind(moment) == "a local date"))


def timelines(table: Table, series: Sequence[Hashable], zone: dt.tzinfo | None) -> list[Timeline]:
    """Each reading without a gap: two if day and month can be swapped.

    Rows with the same entry in `series` belong together, and hold each period once.
    """
    zone, texts = stated_zone(table, COLUMN) or zone, table.texts(COLUMN)
    readings = {
        day_first: {text: parse_period(text, day_first=day_first) for text in dict.fromkeys(texts)}
        for day_first in (True, False)
    }
    if readings[True] == readings[False]:
        del readings[False]
    found, errors = [], []
    # If none fits, the likeliest reading has the most telling error.
    for day_first in sorted(readings, key=lambda order: _unlikeliness(readings[order])):
        try:
            timeline = _timeline(table, texts, readings[day_first], series, zone)
            found.append(_with_intervals(table, texts, timeline, day_first))
        except DataError as error:
            errors.append(error)
    if not found:
        raise errors[0]
    if len(found) > 1:
        # The order and the length are the same either way, so the date need not be guessed.
        written = dict(zip(found[0].positions, texts, strict=True))
        return [
            attrs.evolve(each, labels=[written[at] for at in sorted(written)]) for each in found
        ]
    return found


def _unlikeliness(reading: Mapping[str, Moment]) -> tuple[int, int]:
    days = [moment.toordinal() for moment in reading.values() if isinstance(moment, dt.datetime)]
    return [*reading.values()].count(None), max(days, default=0) - min(days, default=0)


def _timeline(
    table: Table,
    texts: list[str],
    reading: Mapping[str, Moment],
    series: Sequence[Hashable],
    zone: dt.tzinfo | None,
) -> Timeline:
    _check_kinds(table, texts, reading, zone)
    kind, notes = _kind(reading[texts[0]]), list[str]()
    if kind == "a clock time":
        reading = _past_midnight(table, reading, notes)
    moments = [reading[text] for text in texts]
    if zone is not None and "a local date" in map(_kind, reading.values()):
        moments = _localised(table, moments, series, zone)
    ordered = sorted({*moments})
    _check_spacing(table, ordered, moments)
    position = {moment: at for at, moment in enumerate(ordered)}
    # Over more than a day, the times on the clock would repeat.
    elapsed = kind == "a clock time" and ordered[-1] - ordered[0] >= _DAY
    labels = [_label(moment, elapsed=elapsed) for moment in ordered]
    hours = None if kind == "a number" or not ordered[1:] else (ordered[1] - ordered[0]) / _HOUR
    return Timeline(ordered, labels, [position[moment] for moment in moments], hours, notes)


def _check_kinds(
    table: Table, texts: list[str], reading: Mapping[str, Moment], zone: dt.tzinfo | None
) -> None:
    kind = _kind(reading[texts[0]])
    for text, moment in reading.items():
        if moment is None:
            cause = _NOT_A_PERIOD
        elif _kind(moment) != kind and not (zone and "date" in kind and "date" in _kind(moment)):
            cause = f"is {_kind(moment)}, but row {table.rows[0]} has {kind}. Use one form."
        else:
            continue
        raise table.fault(texts.index(text), COLUMN, f"{shown(text)} {cause}")


def _with_intervals(table: Table, texts: list[str], line: Timeline, day_first: bool) -> Timeline:
    """An interval must end where the next begins, and alone it gives the length of a period."""
    if "date" not in line.kind:
        return line
    hours, last = line.hours, len(line.moments) - 1
    for text, at in dict(zip(texts, line.positions, strict=True)).items():
        if (interval := parse_interval(text, day_first=day_first)) is None:
            continue
        length = interval[1]
        hours = hours or max(1, math.ceil(length / _MINUTE)) / 60
        # An interval may end at 10:59, and on the clock it may gain or lose the hour of a change.
        beside = {line.moments[k].utcoffset() for k in (max(0, at - 1), at, min(last, at + 1))}
        off = abs(length - hours * _HOUR)
        if off > _MINUTE and not (off == _HOUR and len(beside) > 1):
            cause = f"{shown(text)} lasts {length / _HOUR:g} h, but periods are {hours:g} h apart."
            raise table.fault(texts.index(text), COLUMN, cause)
    return attrs.evolve(line, hours=hours)


def _kind(moment: Moment) -> str:
    if not isinstance(moment, dt.datetime):
        return "a number"
    if moment.year == NO_DATE.year:
        return "a clock time"
    return "a local date" if moment.tzinfo is None else "a date with a UTC offset"


def _label(moment: Moment, *, elapsed: bool = False) -> int | str:
    if not isinstance(moment, dt.datetime):
        return int(moment)
    text = moment.isoformat(" ", "seconds" if moment.second else "minutes")
    if moment.year != NO_DATE.year:
        return text
    hour = (moment - NO_DATE) // _HOUR if elapsed or moment == NO_DATE + _DAY else moment.hour
    return f"{hour:02}{text[13:]}"


def _past_midnight(
    table: Table, reading: Mapping[str, Moment], notes: list[str]
) -> Mapping[str, Moment]:
    """Clock times that are listed in even steps through midnight end on the next day."""
    times = [*dict.fromkeys(reading.values())]
    rolled = [time + _DAY if time < times[0] else time for time in times]
    steps = {after - before for before, after in pairwise(rolled)}
    if rolled == times or len(steps) != 1 or not dt.timedelta() < min(steps) < _DAY / 2:
        return reading
    notes.append(
        f"the periods of {table.place} are taken as listed, from {_label(rolled[0])} through "
        f"midnight to {_label(rolled[-1])}."
    )
    return {text: time + _DAY if time < times[0] else time for text, time in reading.items()}


def _localised(
    table: Table, moments: list[Moment], series: Sequence[Hashable], zone: dt.tzinfo
) -> list[Moment]:
    """Give each time its UTC offset. Only the order of rows tells the two autumn hours apart."""
    latest: dict[Hashable, dt.datetime] = {}
    placed, doubled, disorder = [], None, False
    for at, (moment, owner) in enumerate(zip(moments, series, strict=True)):
        early, late = (
            moment
            if moment.tzinfo
            else moment.replace(
                tzinfo=dt.timezone(moment.replace(tzinfo=zone, fold=fold).utcoffset())
            )
            for fold in (0, 1)
        )
        if late < early:
            raise table.fault(at, COLUMN, f"the clocks of {zone} skip {_label(moment)}.")
        if early < late and doubled is None:
            doubled = at
        chosen = late if owner in latest and early <= latest[owner] else early
        disorder = disorder or (owner in latest and chosen < latest[owner])
        latest[owner] = chosen
        placed.append(chosen)
    if doubled is not None and disorder:
        cause = (
            f"{_label(moments[doubled])} comes twice in {zone}, and the rows are not in order of "
            "time. Sort them, or write each time with its UTC offset."
        )
        raise table.fault(doubled, COLUMN, cause)
    return placed


def _check_spacing(table: Table, ordered: list[Moment], moments: list[Moment]) -> None:
    steps = Counter(after - before for before, after in pairwise(ordered))
    if not steps:
        return
    numbered = _kind(ordered[0]) == "a number"
    step: Any = 1 if numbered else min(_DAY, min(steps, key=lambda step: (-steps[step], step)))
    for before, after in pairwise(ordered):
        if after - before == step:
            continue
        if (after - before) % step:
            cause = f"{_label(after)} follows {_label(before)}, but periods are {step} long."
        else:
            cause = f"period {_label(before + step)} is missing before {_label(after)}."
        if _kind(after) == "a local date" and after - before == step + _HOUR:
            cause += CLOCK_CHANGE
        raise table.fault(moments.index(after), COLUMN, cause)
