"""Gather a case's tables, the small ones first, and find the VPP of each row."""

import datetime as dt
from collections.abc import Collection, Sequence

from bilevel.formats.tables.reading import (
    Layout,
    Source,
    Table,
    check_figures,
    check_periods,
    shown,
)

from ..case import PROFILES as SERIES
from .layouts import BATTERIES, PRICES, PROFILES, TURBINES, VPPS, wide


def gather(source: Source, zone: dt.tzinfo | None) -> dict[str, Table]:
    """The tables by name. Without `profiles`, they are its columns that have a table with rows."""

    def read(layout: Layout, names: Collection[str]) -> Table:
        def check(table: Table) -> None:
            series = owners(table, names) if "vpp" in layout.columns else [""] * len(table.rows)
            if "period" in layout.columns:
                check_periods(table, series, zone)
                check_whole(table, series)
            check_figures(table)

        return source.read(layout, check, {"vpp": names})

    listed = source.read(VPPS)
    # A last row named Total is a VPP after all if it has profiles.
    names = [*vpp_names(listed), *listed.totals]
    check_figures(listed)
    for layout in (TURBINES, BATTERIES):
        check_figures(source.read(layout))
    tables = {"prices": read(PRICES, ())}
    if source.has("profiles") or not source.has("demand"):
        tables["profiles"] = profiles = read(PROFILES, names)
        if listed.totals:
            listed = source.read(VPPS, names={"vpp": {*profiles.texts("vpp")}})
    else:
        if "period" in (own := vpp_names(listed)):
            raise listed.fault(own["period"], "vpp", "'period' heads the periods. Rename this VPP.")
        tables |= {name: table for name in SERIES if (table := read(wide(name, own), ())).rows}
        for table in tables.values():
            if len(table.columns) == 1:
                cause = f"no column beside it is named for a VPP, such as {shown(names[0])}."
                raise table.fault(0, "period", cause)
    units = {layout.name: read(layout, vpp_names(listed)) for layout in (TURBINES, BATTERIES)}
    return {"vpps": listed, **units, **tables}


def vpp_names(table: Table) -> dict[str, int]:
    """Each VPP's entry in the list of VPPs."""
    names: dict[str, int] = {}
    for at, name in enumerate(table.texts("vpp")):
        if (first := names.setdefault(name, at)) != at:
            cause = f"{shown(name)} is repeated; it is also in row {table.rows[first]}."
            raise table.fault(at, "vpp", cause)
    return names


def owners(table: Table, names: Collection[str]) -> list[str]:
    """The VPP of each row. Letter case counts only where it tells two VPPs apart."""
    alike: dict[str, list[str]] = {}
    for name in names:
        alike.setdefault(name.casefold(), []).append(name)
    texts, meant = table.texts("vpp"), {}
    for text in dict.fromkeys(texts):
        found = [text] if text in names else alike.get(text.casefold(), [])
        if len(found) != 1:
            from difflib import get_close_matches

            near = ", ".join(map(shown, found or get_close_matches(text, names, cutoff=0)))
            cause = f"unknown VPP {shown(text)}. The nearest in the table vpps: {near}."
            raise table.fault(texts.index(text), "vpp", cause)
        meant[text] = found[0]
    return [meant[text] for text in texts]


def check_whole(table: Table, series: Sequence[str]) -> None:
    """A VPP without PV may leave all its cells empty, but one empty cell is a lost figure."""
    for column, cells in table.columns.items():
        if "" in cells:
            filled = {owner for owner, cell in zip(series, cells, strict=True) if cell != ""}
            for at, (owner, cell) in enumerate(zip(series, cells, strict=True)):
                if cell == "" and owner in filled:
                    cause = "the cell is empty, but others of this VPP are not. Write 0 for none."
                    raise table.fault(at, column, cause)
