"""A column of periods to an evenly spaced sequence."""

import datetime as dt
import logging
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from itertools import pairwise
from typing import Any

import attrs

from ....errors import DataError
from .cells import shown
from .table import Table
from .timestamps import NO_DATE, parse_period

COLUMN = "period"
CLOCK_CHANGE = " If the clocks changed, give --time-zone, or write each time with its UTC offset."

_DAY, _HOUR = dt.timedelta(days=1), dt.timedelta(hours=1)

Moment = Any
"""An int or a datetime; those of one timeline are all of one kind."""


@attrs.frozen
class Timeline:
    """`moments` are in order, and `positions` gives the one of each row of the table."""

    moments: Sequence[Moment]
    labels: Sequence[int | str]
    positions: Sequence[int]

    @property
    def kind(self) -> str:
        return _kind(self.moments[0])

    @property
    def hours(self) -> float | None:
        """The length of a period, if the times show it."""
        if self.kind == "a number" or len(self.moments) < 2:
            return None
        return float((self.moments[1] - self.moments[0]) / _HOUR)


def timelines(table: Table, series: Sequence[Hashable], zone: dt.tzinfo | None) -> list[Timeline]:
    """Each reading without a gap: two if day and month can be swapped.

    Rows with the same entry in `series` belong together, and hold each period once.
    """
    texts = table.texts(COLUMN)
    readings = [
        {text: parse_period(text, day_first=day_first) for text in dict.fromkeys(texts)}
        for day_first in (True, False)
    ]
    if readings[0] == readings[1]:
        del readings[1]
    found, errors = [], []
    # If none fits, the likeliest reading has the most telling error.
    for reading in sorted(readings, key=_unlikeliness):
        try:
            found.append(_timeline(table, texts, reading, series, zone))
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
    kind = _kind(reading[texts[0]])
    for text, moment in reading.items():
        if moment is None:
            cause = "is not a period. Write a whole number, 13:00 or 2025-01-31 13:00."
        elif _kind(moment) != kind:
            cause = f"is {_kind(moment)}, but row {table.rows[0]} has {kind}. Use one form."
        else:
            continue
        raise table.fault(texts.index(text), COLUMN, f"{shown(text)} {cause}")
    if kind == "a clock time":
        reading = _past_midnight(table, reading)
    moments = [reading[text] for text in texts]
    if zone is not None and kind == "a local date":
        moments = _localised(table, moments, series, zone)
    ordered = sorted({*moments})
    _check_spacing(table, ordered, moments)
    position = {moment: at for at, moment in enumerate(ordered)}
    # Over more than a day, the times on the clock would repeat.
    elapsed = kind == "a clock time" and ordered[-1] - ordered[0] >= _DAY
    labels = [_label(moment, elapsed=elapsed) for moment in ordered]
    return Timeline(ordered, labels, [position[moment] for moment in moments])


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


def _past_midnight(table: Table, reading: Mapping[str, Moment]) -> Mapping[str, Moment]:
    """Clock times that are listed in even steps through midnight end on the next day."""
    times = [*dict.fromkeys(reading.values())]
    rolled = [time + _DAY if time < times[0] else time for time in times]
    steps = {after - before for before, after in pairwise(rolled)}
    if rolled == times or len(steps) != 1 or not dt.timedelta() < min(steps) < _DAY / 2:
        return reading
    note = "Note: the periods of %s are taken as listed, from %s through midnight to %s."
    logging.getLogger(__name__).warning(note, table.place, _label(rolled[0]), _label(rolled[-1]))
    return {text: time + _DAY if time < times[0] else time for text, time in reading.items()}


def _localised(
    table: Table, moments: list[Moment], series: Sequence[Hashable], zone: dt.tzinfo
) -> list[Moment]:
    """Give each time its UTC offset. Only the order of rows tells the two autumn hours apart."""
    latest: dict[Hashable, dt.datetime] = {}
    placed, doubled, disorder = [], None, False
    for at, (moment, owner) in enumerate(zip(moments, series, strict=True)):
        early, late = (
            moment.replace(tzinfo=dt.timezone(moment.replace(tzinfo=zone, fold=fold).utcoffset()))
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
