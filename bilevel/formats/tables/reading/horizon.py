"""Match the periods of two tables: a common one, and one with a profile for each owner."""

import datetime as dt
import logging
import math
from collections.abc import Sequence

import attrs

from ....errors import DataError
from .cells import fault
from .table import Table
from .timeline import CLOCK_CHANGE, COLUMN, Timeline, timelines

_SAME_LENGTH = 1e-3
"""Five minutes may be given as 0.0833 hours."""


@attrs.frozen
class Horizon:
    """The periods, and for each of them its entry in the common table and in each profile."""

    periods: tuple[int | str, ...]
    hours: float
    common: list[int]
    profiles: dict[str, list[int]]


def read_horizon(
    common: Table,
    profiles: Table,
    owners: Sequence[str],
    hours: float | None,
    time_zone: str | None,
) -> Horizon:
    """`owners` has the name of each profile row, and `hours` is the length that the user gave."""
    zone, nobody = _zone(time_zone), [""] * len(common.rows)
    ours, theirs = timelines(common, nobody, zone), timelines(profiles, owners, zone)
    pairs = [(shared, profiled) for shared in ours for profiled in theirs]
    shared, profiled = next((pair for pair in pairs if _agree(*pair)), pairs[0])
    common_rows = _entries(common, shared, nobody)[""]
    profile_rows = _entries(profiles, profiled, owners)
    if not _agree(shared, profiled):
        raise _mismatch(common, shared, profiles, profiled)
    if shared.kind == profiled.kind == "a number" and shared.moments != profiled.moments:
        logging.getLogger(__name__).warning(
            "Note: period %s of %s is taken as period %s of %s, and so on.",
            *(shared.labels[0], common.place, profiled.labels[0], profiles.place),
        )

    timed_by_profiles = shared.kind == "a number" != profiled.kind
    table, timeline = (profiles, profiled) if timed_by_profiles else (common, shared)
    implied = timeline.hours
    if implied and hours and not math.isclose(implied, hours, rel_tol=_SAME_LENGTH):
        cause = (
            f"the times are {implied:g} h apart, but --period-hours is {hours:g}. "
            "Leave the option out, or mend the times."
        )
        raise table.fault(timeline.positions.index(1), COLUMN, cause)
    length = implied or (1.0 if hours is None else hours)
    return Horizon(tuple(timeline.labels), length, common_rows, profile_rows)


def _zone(name: str | None) -> dt.tzinfo | None:
    if name is None:
        return None
    from zoneinfo import ZoneInfo

    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise DataError(f"{name!r} is not a time zone, such as Europe/Madrid.") from None


def _comparable(timeline: Timeline, other: Timeline) -> Sequence[object]:
    """The moments without the date or the offset that the other table lacks."""
    kinds = {timeline.kind, other.kind}
    if "a number" in kinds:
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
    starts = [each.moments[0] for each in (first, second) if each.kind == "a number"]
    return bool(starts) and {*starts} <= {0, 1} and len(first.moments) == len(second.moments)


def _mismatch(common: Table, shared: Timeline, profiles: Table, profiled: Timeline) -> DataError:
    if shared.kind == profiled.kind or "a number" not in (shared.kind, profiled.kind):
        sides = (profiles, profiled), (common, shared)
        for (table, own), (other_table, other) in (sides, sides[::-1]):
            present = {*_comparable(other, own)}
            for at, moment in enumerate(_comparable(own, other)):
                if moment not in present:
                    cause = f"period {own.labels[at]} is missing from {other_table.place}."
                    return table.fault(own.positions.index(at), COLUMN, cause)
    cause = (
        f"its {len(profiled.labels)} periods run from {profiled.labels[0]} to "
        f"{profiled.labels[-1]}, but the {len(shared.labels)} of {common.place} run from "
        f"{shared.labels[0]} to {shared.labels[-1]}. Write them alike."
    )
    return fault(profiles.place, cause, column=COLUMN)


def _entries(table: Table, timeline: Timeline, owners: Sequence[str]) -> dict[str, list[int]]:
    """For each owner, the one entry of each period."""
    found: dict[str, dict[int, int]] = {owner: {} for owner in dict.fromkeys(owners)}
    for at, (owner, position) in enumerate(zip(owners, timeline.positions, strict=True)):
        if (first := found[owner].setdefault(position, at)) != at:
            cause = (
                f"period {timeline.labels[position]}{f' of {owner!r}' if owner else ''} is "
                f"repeated; it is also in row {table.rows[first]}."
            )
            raise table.fault(at, COLUMN, cause + CLOCK_CHANGE * (timeline.kind == "a local date"))
    for owner, own in found.items():
        for position, label in enumerate(timeline.labels):
            if position not in own:
                side, near = ("after", position - 1) if position else ("before", min(own))
                cause = f"period {label} of {owner!r} is missing, {side} the one in this row."
                raise table.fault(own[near], COLUMN, cause)
    return {owner: [own[at] for at in sorted(own)] for owner, own in found.items()}
