"""Match the periods of several tables. The shortest periods are the horizon's."""

import datetime as dt
import itertools
import math
from collections.abc import Mapping, Sequence

import attrs

from ....errors import DataError
from .cells import fault
from .notes import Notes
from .table import Table
from .timeline import COLUMN, Timeline, repeated, timelines
from .zones import possible_zones

_SAME_LENGTH = 1e-3
"""Five minutes may be given as 0.0833 hours."""

_NUMBER, _OFFSET = "a number", "a date with a UTC offset"


@attrs.frozen
class Horizon:
    """The periods, and for each table and owner the entry that holds in each of them.

    `lengths` has the hours of each table's own periods.
    """

    periods: tuple[int | str, ...]
    hours: float
    entries: dict[str, dict[str, list[int]]]
    lengths: dict[str, float]


def read_horizon(
    tables: Mapping[str, Table],
    owners: Mapping[str, Sequence[str]],
    hours: float | None,
    zone: dt.tzinfo | None,
    notes: Notes,
) -> Horizon:
    """`owners` has the name in each row of a table with several series; any other's owner is "".

    `hours` is the length that the user gave. The first table that can do so labels the periods.
    """
    series = {name: owners.get(name) or [""] * len(table.rows) for name, table in tables.items()}
    clear = {
        name: timelines(table, series[name], zone)
        for name, table in tables.items()
        if not possible_zones(table, COLUMN)
    }
    is_zoned = zone is not None or any(lines[0].kind == _OFFSET for lines in clear.values())
    is_zoned |= (
        len({possible_zones(table, COLUMN)[0] for n, table in tables.items() if n not in clear}) > 1
    )
    readings = [
        clear.get(name) or _in_possible_zones(table, series[name], is_zoned)
        for name, table in tables.items()
    ]
    choices = [dict(zip(tables, each, strict=True)) for each in itertools.product(*readings)]
    lines = next((each for each in choices if not _clash(each, hours)), choices[0])
    entries = {name: _entries(table, lines[name], series[name]) for name, table in tables.items()}
    if clash := _clash(lines, hours):
        first, second = clash
        raise _mismatch(tables[first], lines[first], tables[second], lines[second], hours)

    lead = max(lines, key=lambda name: (len(lines[name].moments), lines[name].kind != _NUMBER))
    implied = lines[lead].hours
    if implied and hours and not math.isclose(implied, hours, rel_tol=_SAME_LENGTH):
        cause = (
            f"the times are {implied:g} h apart, but --period-hours is {hours:g}. "
            "Leave the option out, or mend the times."
        )
        at = lines[lead].positions.index(min(1, len(lines[lead].moments) - 1))
        raise tables[lead].fault(at, COLUMN, cause)
    length = implied or (1.0 if hours is None else hours)
    spans = {name: len(lines[lead].moments) // len(line.moments) for name, line in lines.items()}
    for name, line in lines.items():
        for note in (*line.notes, *_assumed(tables, lines, name, lead, length)):
            notes.add(note)
    for note in _assumed_zone(tables, lines):
        notes.add(note)
    held = {
        name: {
            owner: [at for at in rows for _ in range(spans[name])] for owner, rows in own.items()
        }
        for name, own in entries.items()
    }
    lengths = {name: length * span for name, span in spans.items()}
    return Horizon(tuple(lines[lead].labels), length, held, lengths)


def _in_possible_zones(table: Table, series: Sequence[str], is_zoned: bool) -> list[Timeline]:
    """The readings under a heading such as CET. Beside no other zone, the clock alone will do."""
    summer, winter = possible_zones(table, COLUMN)
    found, errors = list[Timeline](), []
    for zone in [summer, winter] if is_zoned else [None, summer]:
        try:
            lines = timelines(table, series, zone)
        except DataError as error:
            errors.append(error)
            continue
        for line in lines:
            is_placed = zone is not None and line.kind == _OFFSET
            if is_placed and any(moment.astimezone(summer).dst() for moment in line.moments):
                note = (
                    f"in {table.place}, {table.units[COLUMN][1]} is taken "
                    f"{'with' if zone is summer else 'without'} summer time. To be sure, write "
                    f"{summer} or {winter} in the heading."
                )
                line = attrs.evolve(line, notes=[*line.notes, note])
            found.append(line)
    if not found:
        raise errors[0]
    return found


def _assumed(
    tables: Mapping[str, Table], lines: Mapping[str, Timeline], name: str, lead: str, hours: float
) -> list[str]:
    """What was taken for granted to match this table to the `lead`."""
    own, place, notes = lines[name], tables[name].place, []
    if (span := len(lines[lead].moments) // len(own.moments)) > 1:
        notes.append(
            f"each period of {place} lasts {span * hours:g} h, so it holds for {span} periods of "
            f"{tables[lead].place}."
        )
    elif own.kind == lines[lead].kind == _NUMBER and own.moments != lines[lead].moments:
        notes.append(
            f"period {lines[lead].labels[0]} of {tables[lead].place} is taken as period "
            f"{own.labels[0]} of {place}, and so on."
        )
    return notes


def _assumed_zone(tables: Mapping[str, Table], lines: Mapping[str, Timeline]) -> list[str]:
    """Times without a zone are matched by the clock. Numbers only count, but seldom in UTC."""
    if (zoned := next((name for name in lines if lines[name].kind == _OFFSET), None)) is None:
        return []
    start = lines[zoned].moments[0]
    spared = (_OFFSET, _NUMBER) if start.utcoffset() else (_OFFSET,)
    if not (bare := [name for name, line in lines.items() if line.kind not in spared]):
        return []
    is_dated = any(lines[name].kind == "a local date" for name in bare)
    return [
        f"the times of {tables[zoned].place} are in {start.tzname()}, and the periods of "
        f"{' and '.join(tables[name].place for name in bare)} have no zone. They are taken to be "
        f"in {start.tzname()} too." + " If they are not, give --time-zone." * is_dated
    ]


def _clash(lines: Mapping[str, Timeline], hours: float | None) -> tuple[str, str] | None:
    """The first two tables whose periods do not fit each other."""
    for first, second in itertools.combinations(lines, 2):
        coarse, fine = sorted((lines[first], lines[second]), key=lambda line: len(line.moments))
        span = _span(coarse, fine, hours)
        if len(fine.moments) != span * len(coarse.moments) or not _agree(
            coarse, _every(fine, span)
        ):
            return first, second
    return None


def _span(coarse: Timeline, fine: Timeline, hours: float | None) -> int:
    """How many fine periods make a coarse one. Numbers beside shorter periods count hours."""
    if len(coarse.moments) == len(fine.moments) and not (coarse.hours and fine.hours):
        return 1
    long = 1.0 if coarse.kind == _NUMBER else coarse.hours
    short = hours if fine.kind == _NUMBER else fine.hours
    if not long or not short or long <= short:
        return 1
    span = round(long / short)
    return span if math.isclose(span * short, long, rel_tol=_SAME_LENGTH) else 1


def _every(line: Timeline, span: int) -> Timeline:
    """The periods that start each run of `span`."""
    count = math.ceil(len(line.moments) / span)
    return attrs.evolve(
        line, moments=line.moments[:count] if line.kind == _NUMBER else line.moments[::span]
    )


def _comparable(timeline: Timeline, other: Timeline) -> Sequence[object]:
    """The moments without the date or the offset that the other table lacks."""
    kinds = {timeline.kind, other.kind}
    if _NUMBER in kinds:
        return timeline.moments
    if "a clock time" in kinds:
        return [moment.time() for moment in timeline.moments]
    if len(kinds) > 1:
        return [moment.replace(tzinfo=None) for moment in timeline.moments]
    return timeline.moments


def _agree(first: Timeline, second: Timeline) -> bool:
    if _comparable(first, second) == _comparable(second, first):
        return True
    # Counting from 0 or from 1 only gives the order, so it fits any horizon of that length.
    starts = [each.moments[0] for each in (first, second) if each.kind == _NUMBER]
    return bool(starts) and {*starts} <= {0, 1}


def _mismatch(
    first: Table, ours: Timeline, second: Table, theirs: Timeline, hours: float | None
) -> DataError:
    is_alike = ours.kind == theirs.kind or _NUMBER not in (ours.kind, theirs.kind)
    counts = sorted(len(each.moments) for each in (ours, theirs))
    is_multiple = counts[1] > counts[0] and counts[1] % counts[0] == 0
    advice = ""
    if is_multiple and hours is None and _NUMBER in (ours.kind, theirs.kind):
        advice = f" If {counts[0]} are hours, give --period-hours {counts[0] / counts[1]:.4g}."
    if {ours.kind, theirs.kind} == {_OFFSET, "a local date"}:
        advice = " Only one of the two tables has a time zone; give the other's as --time-zone."
    if is_alike and (ours.hours == theirs.hours or not (ours.hours and theirs.hours)):
        sides = (second, theirs), (first, ours)
        for (table, own), (other_table, other) in (sides, sides[::-1]):
            present = {*_comparable(other, own)}
            for at, moment in enumerate(_comparable(own, other)):
                if moment not in present:
                    cause = f"period {own.labels[at]} is missing from {other_table.place}.{advice}"
                    return table.fault(own.positions.index(at), COLUMN, cause)
    elif is_alike:
        advice = advice or " Each time is the start of its period."
    cause = (
        f"its {len(theirs.labels)} periods run from {theirs.labels[0]} to {theirs.labels[-1]}, but "
        f"the {len(ours.labels)} of {first.place} run from {ours.labels[0]} to {ours.labels[-1]}. "
        f"They must cover the same time.{advice}"
    )
    return fault(second.place, cause, column=COLUMN)


def _entries(table: Table, timeline: Timeline, owners: Sequence[str]) -> dict[str, list[int]]:
    """For each owner, the one entry of each period."""
    found: dict[str, dict[int, int]] = {owner: {} for owner in dict.fromkeys(owners)}
    for at, (owner, position) in enumerate(zip(owners, timeline.positions, strict=True)):
        if (first := found[owner].setdefault(position, at)) != at:
            moment, label = timeline.moments[position], timeline.labels[position]
            raise repeated(table, at, first, owner, moment, label)
    for owner, own in found.items():
        for position, label in enumerate(timeline.labels):
            if position not in own:
                side, near = ("after", position - 1) if position else ("before", min(own))
                cause = f"period {label} of {owner!r} is missing, {side} the one in this row."
                raise table.fault(own[near], COLUMN, cause)
    return {owner: [own[at] for at in sorted(own)] for owner, own in found.items()}
