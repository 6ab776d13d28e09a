"""Write a case as a folder of CSV files or a workbook."""

import codecs
import os
from pathlib import Path
from typing import Any

import attrs

import bilevel as bl
from bilevel import files
from bilevel.fields import is_significant
from bilevel.formats.tables.reading import Need, are_periods, table_files
from bilevel.formats.tables.writing import Table, check_destination, write_tables

from ..case import PROFILES, VPP, Battery, Case, Turbine
from ..rules import given
from .guide import guide
from .layouts import GUIDE, LAYOUTS, TABLES
from .reading import PUBLISHED_MONEY, published_case


def write_case(case: Case, path: str | os.PathLike[str]) -> None:
    """Write a workbook if `path` ends in .xlsx, or else CSV files. No file is overwritten.

    A case that names its currency gets units in its headers.
    The tables have no place for `hourly_fixed_cost`, nor for the length of numbered periods.
    """
    _write(_tables(case), path)


def write_template(path: Path) -> None:
    """Write the published case. A workbook also has the optional columns, units and a guide."""
    case = published_case()
    if _is_workbook(path):
        tables = _tables(attrs.evolve(case, currency=PUBLISHED_MONEY), every_column=True)
        _write({GUIDE: guide(PUBLISHED_MONEY), **tables}, path)
    else:
        write_case(case, path)


def _is_workbook(path: Path) -> bool:
    return path.suffix.lower() == ".xlsx"


def _write(tables: dict[str, Table], path: str | os.PathLike[str]) -> None:
    target = Path(path)
    is_workbook = _is_workbook(target)
    with files.writing(path):
        into_folder = target.is_dir() and not is_workbook
        if into_folder:
            taken = [file for name in {*TABLES.values()} for file in table_files(target, name)]
        else:
            taken = [target] if os.path.lexists(target) else []
    if taken:
        raise bl.DataError(f"{min(taken)} exists already. Choose another name, or remove it.")
    check_destination(target, tables)
    if is_workbook or into_folder:
        write_tables(tables, target)
        return
    # A new folder appears whole, or not at all.
    with files.replacing(target) as draft:
        write_tables(tables, draft)
        for file in draft.iterdir():
            # Only accents need the byte-order mark, and it trips up users' own scripts.
            if (data := file.read_bytes().removeprefix(codecs.BOM_UTF8)).isascii():
                file.write_bytes(data)


def _tables(case: Case, *, every_column: bool = False) -> dict[str, Table]:
    # Labels that could not be read back, such as 'night', give way to numbers.
    periods = case.periods if are_periods(case.periods) else range(1, len(case.periods) + 1)
    vpps = case.vpps
    records: dict[str, list[dict[str, Any]]] = {
        "vpps": [_record(v, v) for v in vpps],
        "turbines": [_record(v, unit) for v in vpps for unit in v.turbines],
        "batteries": [_record(v, unit) for v in vpps for unit in v.batteries],
        "profiles": [
            {"period": period, "vpp": v.name} | {s: getattr(v, s)[t] for s in given(v, *PROFILES)}
            for v in vpps
            for t, period in enumerate(periods)
        ],
        "prices": [
            {"period": period, "purchase": purchase, "sale": sale}
            for period, purchase, sale in zip(periods, case.purchase, case.sale, strict=True)
        ],
    }
    tables = {}
    for layout in LAYOUTS:
        own = records[layout.name]
        columns = {
            name: column.unit
            for name, column in layout.columns.items()
            if every_column or column.need is not Need.OPTIONAL or any(name in r for r in own)
        }
        header = [
            f"{name} ({unit.replace('money', case.currency)})" if unit and case.currency else name
            for name, unit in columns.items()
        ]
        tables[layout.name] = Table(header, [[r.get(name) for name in columns] for r in own])
    return tables


def _record(vpp: VPP, owner: VPP | Turbine | Battery) -> dict[str, Any]:
    """The fields that do not have their default."""
    values = {field: getattr(owner, field.name) for field in attrs.fields(type(owner))}
    return {"vpp": vpp.name} | {f.name: v for f, v in values.items() if is_significant(f, v)}
