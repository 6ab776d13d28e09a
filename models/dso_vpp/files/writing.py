"""Write a case as a folder of CSV files or a workbook."""

import codecs
import os
from pathlib import Path

import attrs

import bilevel as bl
from bilevel import files
from bilevel.formats.tables.reading import are_periods, table_files
from bilevel.formats.tables.writing import Table, check_destination, write_tables

from ..case import Case
from .layouts import LAYOUTS


def write_case(case: Case, path: str | os.PathLike[str]) -> None:
    """Write a workbook if `path` ends in .xlsx, or else CSV files. No file is overwritten.

    The tables have no place for `hourly_fixed_cost`, nor for the length of numbered periods.
    """
    target, tables = Path(path), _tables(case)
    is_workbook = target.suffix.lower() == ".xlsx"
    with files.writing(path):
        into_folder = target.is_dir() and not is_workbook
        if into_folder:
            taken = [file for name in tables for file in table_files(target, name)]
        else:
            taken = [target] if os.path.lexists(target) else []
    if taken:
        raise bl.DataError(f"{taken[0]} exists already. Choose another name, or remove it.")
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


def _tables(case: Case) -> dict[str, Table]:
    # Labels that could not be read back, such as 'night', give way to numbers.
    periods = case.periods if are_periods(case.periods) else range(1, len(case.periods) + 1)
    vpps = case.vpps
    rows: dict[str, list[tuple[object, ...]]] = {
        "vpps": [(v.name, v.max_purchase, v.max_sale) for v in vpps],
        "turbines": [(v.name, *attrs.astuple(unit)) for v in vpps for unit in v.turbines],
        "batteries": [(v.name, *attrs.astuple(unit)) for v in vpps for unit in v.batteries],
        "profiles": [
            (period, v.name, demand, wind)
            for v in vpps
            for period, demand, wind in zip(periods, v.demand, v.wind, strict=True)
        ],
        "prices": [*zip(periods, case.purchase, case.sale, strict=True)],
    }
    return {each.name: Table([*each.units], rows[each.name]) for each in LAYOUTS}
