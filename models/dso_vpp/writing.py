"""Write a case as a folder of CSV files or a workbook."""

import codecs
import os
from itertools import pairwise
from pathlib import Path

import attrs

import bilevel as bl
from bilevel import files
from bilevel.formats.tables import writing as spreadsheets

from .case import Case
from .layouts import LAYOUTS
from .tabular.sources import table_files
from .tabular.timestamps import parse_period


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
    spreadsheets.check_destination(target, tables)
    if is_workbook or into_folder:
        spreadsheets.write_tables(tables, target)
        return
    # A new folder appears whole, or not at all.
    with files.replacing(target) as draft:
        spreadsheets.write_tables(tables, draft)
        for file in draft.iterdir():
            # Only accents need the byte-order mark, and it trips up users' own scripts.
            if (data := file.read_bytes().removeprefix(codecs.BOM_UTF8)).isascii():
                file.write_bytes(data)


def _tables(case: Case) -> dict[str, spreadsheets.Table]:
    vpps, periods = case.vpps, _periods(case)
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
    return {each.name: spreadsheets.Table([*each.units], rows[each.name]) for each in LAYOUTS}


def _periods(case: Case) -> tuple[int | str, ...]:
    """Labels that could not be read back, such as 'night', give way to numbers."""
    for day_first in (True, False):
        read = [parse_period(str(label), day_first=day_first) for label in case.periods]
        numbers = [each for each in read if isinstance(each, int)]
        counted = len(numbers) == len(read) and all(b == a + 1 for a, b in pairwise(numbers))
        if counted or (not numbers and None not in read):
            return case.periods
    return tuple(range(1, len(case.periods) + 1))
