"""Write plain tables to CSV and xlsx, atomically, so that text stays text."""

import csv
import math
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from ...errors import DataError
from ...files import PathLike, check_writable, replacing, writing

__all__ = ["Table", "check_destination", "write_csv", "write_tables", "write_xlsx"]

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_XLSX_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")
_XLSX_ROWS, _XLSX_COLUMNS = 1_048_576, 16_384
_OTHER_FORMATS = (".csv", ".tsv", ".xls", ".xlsm", ".ods", ".json", ".html")


@attrs.frozen
class Table:
    """None and NaN are empty cells. Whatever is not a finite number or a boolean is text."""

    header: Sequence[str]
    rows: Sequence[Sequence[Any]]


def write_tables(tables: Mapping[str, Table], path: PathLike) -> None:
    """A workbook with a sheet per table if `path` ends in .xlsx, or else a folder of NAME.csv."""
    check_destination(path, tables)
    if _is_workbook(path):
        write_xlsx(tables, path)
        return
    with writing(path):
        Path(path).mkdir(exist_ok=True)
    # No file is replaced until all are written, so that a full disk does not mix two runs.
    with ExitStack() as drafts:
        for name, table in tables.items():
            _fill_csv(table, drafts.enter_context(replacing(Path(path) / f"{name}.csv")))


def check_destination(path: PathLike, names: Iterable[str] = ()) -> None:
    """Raise now, before any work, if `write_tables` could not write tables of these names."""
    folder = Path(path)
    if os.path.isdir(folder) and not _is_workbook(path):
        for name in [*names] or ["table"]:
            check_writable(folder / f"{name}.csv")
    elif _is_workbook(path):
        check_writable(path)
    elif folder.suffix.lower() in _OTHER_FORMATS or os.path.lexists(folder):
        raise DataError(
            f"cannot write {os.fspath(path)}: there are several tables, so name a folder for "
            "their CSV files, or a workbook that ends in .xlsx."
        )
    else:
        check_writable(path)


def write_csv(table: Table, path: PathLike) -> None:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    with replacing(path) as draft:
        _fill_csv(table, draft)


def write_xlsx(tables: Mapping[str, Table], path: PathLike) -> None:
    """A sheet per table. Characters that xlsx forbids are spelt out, as in `\\x07`."""
    from openpyxl import Workbook
    from openpyxl.utils import get_column_letter

    for name, table in tables.items():
        if len(table.rows) >= _XLSX_ROWS or len(table.header) > _XLSX_COLUMNS:
            raise DataError(
                f"cannot write {os.fspath(path)}: table {name!r} exceeds a sheet's "
                f"{_XLSX_ROWS:,} rows or {_XLSX_COLUMNS:,} columns. Write CSV instead."
            )
    with replacing(path) as draft:
        book = Workbook(write_only=True)
        for name, table in tables.items():
            sheet = book.create_sheet(name)
            sheet.freeze_panes = "A2"
            for at, title in enumerate(table.header, start=1):
                cells = [title, *(row[at - 1] for row in table.rows[:100] if len(row) >= at)]
                longest = max(len(cell) for cell in cells if isinstance(cell, str))
                sheet.column_dimensions[get_column_letter(at)].width = min(
                    140, max(18, longest + 2)
                )
            for row in _lines(table):
                sheet.append([_text_cell(sheet, v) if isinstance(v, str) else v for v in row])
        book.save(draft)


def _is_workbook(path: PathLike) -> bool:
    return Path(path).suffix.lower() == ".xlsx"


def _lines(table: Table) -> Iterator[list[str | float | None]]:
    return ([_value(cell) for cell in row] for row in (table.header, *table.rows))


def _value(cell: Any) -> str | float | None:
    if isinstance(cell, np.number | np.bool_):
        cell = cell.item()
    if cell is None or isinstance(cell, int):
        return cell
    if isinstance(cell, float):
        return None if math.isnan(cell) else cell + 0.0 if math.isfinite(cell) else str(cell)
    return str(cell)


def _fill_csv(table: Table, path: Path) -> None:
    # Without a byte-order mark, Excel reads accented names in the machine's code page.
    with path.open("w", encoding="utf-8-sig", errors="backslashreplace", newline="") as file:
        csv.writer(file).writerows([_defused(cell) for cell in row] for row in _lines(table))


def _defused(cell: str | float | None) -> str | float | None:
    return f"'{cell}" if isinstance(cell, str) and cell != "-inf" and _FORMULA.match(cell) else cell


def _text_cell(sheet: Any, text: str) -> Any:
    from openpyxl.cell import WriteOnlyCell

    legal = _NOT_IN_XML.sub(lambda found: ascii(found[0])[1:-1], text)
    # Excel reads _x0041_ as "A", unless its first underscore is escaped in the same way.
    cell = WriteOnlyCell(sheet, _XLSX_ESCAPE.sub("_x005F_", legal))
    cell.data_type = "s"  # openpyxl takes "=A1" for a formula, and "#N/A" for an error.
    if _FORMULA.match(legal):
        cell.quotePrefix = True  # Still text after the user edits the cell.
    return cell
