"""Read a case from a folder of CSV files or a workbook."""

import contextlib
import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

from bilevel.formats.tables.reading import (
    Table,
    natural,
    read_figures,
    read_horizon,
    read_tables,
    shown,
)

from ...arrays import Series
from ..case import VPP, Battery, Case, Turbine
from ..rules import FieldError, check_series
from .layouts import LAYOUTS, MONEY, SHARES, TEXTS

_Unit = TypeVar("_Unit", Turbine, Battery)


def published_case() -> Case:
    """The three VPPs of the paper."""
    return read_case(Path(__file__).parents[1] / "data")


def read_case(
    path: str | os.PathLike[str],
    *,
    period_hours: float | None = None,
    encoding: str | None = None,
    time_zone: str | None = None,
) -> Case:
    """Read the tables vpps, turbines, batteries, profiles and prices, as CSV files or as sheets.

    `period_hours` is by default what the timestamps show, or else 1. `encoding` is that of files
    which are not Unicode, and `time_zone` that of timestamps without a UTC offset.
    """
    tables = read_tables(Path(path), LAYOUTS, "vpp", encoding)
    figures = read_figures(tables, TEXTS, SHARES, MONEY)
    listed, profiles, prices = tables["vpps"], tables["profiles"], tables["prices"]
    names = _names(listed)
    owners = {name: _owners(tables[name], names) for name in ("turbines", "batteries", "profiles")}
    horizon = read_horizon(prices, profiles, owners["profiles"], period_hours, time_zone)

    figures["turbines"]["ramp_down"] = 0.0 - abs(figures["turbines"]["ramp_down"])
    turbines = _units(Turbine, tables["turbines"], figures["turbines"], owners["turbines"])
    batteries = _units(Battery, tables["batteries"], figures["batteries"], owners["batteries"])
    vpps = []
    # Ties make a solution depend on the VPPs' order, which must not depend on that of the rows.
    for name in sorted(names, key=natural):
        at = names[name]
        if (rows := horizon.profiles.get(name)) is None:
            raise listed.fault(at, "vpp", f"{shown(name)} has no rows in {profiles.place}.")
        with _located(listed, [at]), _located(profiles, rows):
            # The case checks this too, but by then the rows of this VPP are not known.
            wind = figures["profiles"]["wind"][rows]
            check_series(wind, f"VPP {name!r}:", "wind", horizon.periods, least=0)
            vpps.append(
                VPP(
                    name,
                    max_purchase=float(figures["vpps"]["max_purchase"][at]),
                    max_sale=float(figures["vpps"]["max_sale"][at]),
                    demand=figures["profiles"]["demand"][rows],
                    wind=wind,
                    turbines=tuple(turbines.get(name, ())),
                    batteries=tuple(batteries.get(name, ())),
                )
            )
    with _located(prices, horizon.common):
        purchase, sale = (figures["prices"][side][horizon.common] for side in ("purchase", "sale"))
        return Case(horizon.periods, purchase, sale, tuple(vpps), horizon.hours)


def _names(table: Table) -> dict[str, int]:
    """Each VPP's entry in the list of VPPs."""
    names: dict[str, int] = {}
    for at, name in enumerate(table.texts("vpp")):
        if (first := names.setdefault(name, at)) != at:
            cause = f"{shown(name)} is repeated; it is also in row {table.rows[first]}."
            raise table.fault(at, "vpp", cause)
    return names


def _owners(table: Table, names: Mapping[str, int]) -> list[str]:
    """The VPP of each row. Letter case counts only where it tells two VPPs apart."""
    alike: dict[str, list[str]] = {}
    for name in names:
        alike.setdefault(name.casefold(), []).append(name)
    owners = []
    for at, text in enumerate(table.texts("vpp")):
        found = [text] if text in names else alike.get(text.casefold(), [])
        if len(found) != 1:
            from difflib import get_close_matches

            near = ", ".join(map(shown, found or get_close_matches(text, names, cutoff=0)))
            cause = f"unknown VPP {shown(text)}. The nearest in the table vpps: {near}."
            raise table.fault(at, "vpp", cause)
        owners.append(found[0])
    return owners


def _units(
    kind: type[_Unit], table: Table, columns: Mapping[str, Series], owners: Sequence[str]
) -> dict[str, list[_Unit]]:
    units: dict[str, list[_Unit]] = {}
    for at, owner in enumerate(owners):
        fields = {name: float(column[at]) for name, column in columns.items()}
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
