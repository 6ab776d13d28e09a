"""Read a case from a folder of CSV files or a workbook."""

import contextlib
import math
import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

import attrs
import numpy as np

from bilevel.formats.tables import reading
from bilevel.formats.tables.reading import Horizon, Notes, Table, natural, shown

from ...arrays import Series
from ..case import PROFILES, VPP, Battery, Case, Turbine
from ..rules import FieldError
from .gathering import check_whole, gather, owners, vpp_names
from .layouts import GUIDE, LAYOUTS, TABLES

PUBLISHED_MONEY = "100 EUR"

_Unit = TypeVar("_Unit", Turbine, Battery)
_Figures = Mapping[str, Mapping[str, Series]]


def published_case() -> Case:
    """The three VPPs of the paper."""
    return attrs.evolve(read_case(Path(__file__).parents[1] / "data"), source="")


def read_case(
    path: str | os.PathLike[str],
    *,
    period_hours: float | None = None,
    encoding: str | None = None,
    time_zone: str | None = None,
) -> Case:
    """Read the tables vpps, turbines, batteries, profiles and prices, as CSV files or as sheets.

    Tables named demand, wind, pv and shiftable, with a column for each VPP, may replace profiles.
    `period_hours` is by default what the timestamps show, or else 1. `encoding` is that of files
    which are not Unicode, and `time_zone` that of timestamps without a UTC offset.
    """
    notes, zone = Notes(), reading.time_zone(time_zone)
    with reading.open_tables(Path(path), LAYOUTS, "vpp", encoding, notes) as source:
        tables = gather(source, zone)
    source.note_unread(notes, TABLES, (GUIDE, "README.md"))
    for name in PROFILES:
        if source.has(name) and "profiles" in tables:
            notes.add(f"the table {name} is read only in a case that has no table profiles.")
        elif source.has(name) and name not in tables:
            notes.add(f"the table {name} has no rows, so no VPP has any.")

    listed, prices = tables["vpps"], tables["prices"]
    names = vpp_names(listed)
    owned = {name: owners(t, names) for name, t in tables.items() if "vpp" in t.layout.columns}
    timed = {name: table for name, table in tables.items() if "period" in table.columns}
    for name, table in timed.items():
        check_whole(table, owned.get(name) or [""] * len(table.rows))
    horizon = reading.read_horizon(timed, owned, period_hours, zone, notes)
    read = reading.read_figures(
        tables, notes, dict.fromkeys(tables, horizon.hours) | horizon.lengths
    )

    figures = read.tables
    figures["turbines"]["ramp_down"] = 0.0 - abs(figures["turbines"]["ramp_down"])
    turbines = _units(Turbine, tables["turbines"], figures["turbines"], owned["turbines"])
    batteries = _units(Battery, tables["batteries"], figures["batteries"], owned["batteries"])
    vpps = []
    # Ties make a solution depend on the VPPs' order, which must not depend on that of the rows.
    for name in sorted(names, key=natural):
        at = names[name]
        if "profiles" in tables and name not in horizon.entries["profiles"]:
            raise listed.fault(
                at, "vpp", f"{shown(name)} has no rows in {tables['profiles'].place}."
            )
        fields = _given(figures["vpps"], at) | _profiles(name, figures, horizon)
        if "shiftable" not in fields and {"shift_hours", "shift_cost"} & fields.keys():
            notes.add(f"{shown(name)} has no shiftable demand, so its shift_ columns do nothing.")
        fields |= {"turbines": turbines.get(name, ()), "batteries": batteries.get(name, ())}
        with _located(listed, [at]):
            vpps.append(VPP(name, **fields))
    rows = horizon.entries["prices"][""]
    with _located(prices, rows):
        return Case(
            horizon.periods,
            figures["prices"]["purchase"][rows],
            figures["prices"]["sale"][rows],
            tuple(vpps),
            horizon.hours,
            currency=read.currency,
            source=Path(path).resolve().name,
            notes=tuple(_without_parents(note, Path(path)) for note in notes.made),
        )


def _without_parents(note: str, path: Path) -> str:
    """A report is passed on, and its readers have no use for the folders above the case."""
    return note.replace(str(path), path.name) if len(path.parts) > 1 else note


def _given(columns: Mapping[str, Series], at: int) -> dict[str, Any]:
    """One row's figures, without the optional ones that it leaves empty."""
    return {
        name: float(column[at]) for name, column in columns.items() if not math.isnan(column[at])
    }


def _profiles(name: str, figures: _Figures, horizon: Horizon) -> dict[str, Any]:
    """A VPP's series, from the table profiles or from a table for each."""
    if "profiles" in figures:
        rows = horizon.entries["profiles"][name]
        found = {series: column[rows] for series, column in figures["profiles"].items()}
    else:
        found = {s: figures[s][name][horizon.entries[s][""]] for s in PROFILES if s in figures}
    given = {series: values for series, values in found.items() if not np.isnan(values[0])}
    return {"wind": np.zeros(len(horizon.periods))} | given


def _units(
    kind: type[_Unit], table: Table, columns: Mapping[str, Series], owners: Sequence[str]
) -> dict[str, list[_Unit]]:
    units: dict[str, list[_Unit]] = {}
    for at, owner in enumerate(owners):
        fields = _given(columns, at)
        # A row of zeros is how many sheets say "no battery".
        if fields.get("capacity") == fields["max_power"] == 0:
            continue
        with _located(table, [at]):
            units.setdefault(owner, []).append(kind(**fields))
    return units


@contextlib.contextmanager
def _located(table: Table, entries: Sequence[int]) -> Iterator[None]:
    """Give the file, row and column of a value from this table that the case refuses."""
    try:
        yield
    except FieldError as error:
        if error.field not in table.columns:
            raise
        raise table.fault(entries[error.position], error.field, str(error)) from None
