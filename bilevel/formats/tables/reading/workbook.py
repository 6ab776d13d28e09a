"""An xlsx workbook to rows of cells."""

import contextlib
import datetime as dt
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import attrs
import openpyxl
from openpyxl.utils.datetime import to_excel
from openpyxl.utils.escape import unescape

from ....errors import BilevelError
from .cells import MAX_BYTES, Cell, Percentage, Row, Sheet, Unreadable, fault, too_large

_MAX_SHEET_ROWS = 1_048_576
_MAX_CELLS = 20_000_000
_BATCH = 1000
_MAX_PACKING, _HARMLESS_BYTES = 100, 10_000_000
"""Real sheets shrink by a factor of 5 to 30. Far more is a bomb, unless the result is small."""

_FIRST_DATE = 32
"""A time is held as a count of days, and 24:00 as 1.0, which is also a date in January 1900 or
1904, by the workbook's date system. No case is set in that month, so a smaller count is a time."""

_UNCALCULATED = Unreadable(
    "the formula has no saved value. Open the workbook in a spreadsheet program, and save it."
)


@attrs.frozen
class Workbook:
    """`recalculates` says that the program which saved it did not work out its formulas."""

    path: Path
    book: Any
    recalculates: bool

    @property
    def titles(self) -> list[str]:
        return [sheet.title for sheet in self.book.worksheets]

    def sheet(self, title: str) -> Sheet:
        place = f"{self.path}, sheet {title!r}"
        return Sheet(place, self._rows(title, place))

    def _rows(self, title: str, place: str) -> Iterator[Row]:
        """In batches, so that an early fault is met early. Formulas are judged all together."""
        source = _cells(self.book[title], place)
        rows: dict[int, list[Cell]] = {}
        formulas: dict[int, list[int]] = {}
        while True:
            with _parsing(place):
                batch = [*islice(source, _BATCH)]
                for number, cells in batch:
                    rows[number] = [_value(cell) for cell in cells]
                    if found := [at for at, cell in enumerate(cells) if cell.data_type == "f"]:
                        formulas[number] = found
                if formulas and not batch:
                    for (number, at), value in self._results(title, place, formulas).items():
                        rows[number][at] = value
            if not (formulas and batch):
                yield from rows.items()
                rows = {}
            if not batch:
                return

    def _results(
        self, title: str, place: str, formulas: dict[int, list[int]]
    ) -> dict[tuple[int, int], Cell]:
        """openpyxl shows formulas or their values, and a value that was never saved as empty."""
        with _loaded(self.path, data_only=True) as book:
            results = {
                (number, at): _UNCALCULATED if _is_unsaved(cells[at]) else _value(cells[at])
                for number, cells in _cells(book[title], place)
                for at in formulas.get(number, ())
            }
        # Some libraries save a zero for every formula.
        if self.recalculates and all(value == 0 for value in results.values()):
            return dict.fromkeys(results, _UNCALCULATED)
        return results


@contextlib.contextmanager
def open_workbook(path: Path) -> Iterator[Workbook]:
    if path.stat().st_size > MAX_BYTES:
        raise too_large(str(path), f"{MAX_BYTES // 10**6} MB")
    with _parsing(str(path)), zipfile.ZipFile(path) as archive:
        # zipfile never unpacks more than a member declares, so these sizes can be trusted.
        unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > min(MAX_BYTES, max(_HARMLESS_BYTES, _MAX_PACKING * path.stat().st_size)):
            limit = f"{MAX_BYTES // 10**6} MB unpacked, and {_MAX_PACKING} times the packed size"
            raise too_large(str(path), limit)
        settings = b"".join(
            archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml")
        )
    with _loaded(path, data_only=False) as book:
        yield Workbook(path, book, b'fullCalcOnLoad="1"' in settings)


@contextlib.contextmanager
def _loaded(path: Path, *, data_only: bool) -> Iterator[Any]:
    with path.open("rb") as file:
        with _parsing(str(path)):
            book = openpyxl.load_workbook(
                file, read_only=True, data_only=data_only, keep_links=False
            )
        yield book


@contextlib.contextmanager
def _parsing(place: str) -> Iterator[None]:
    """openpyxl warns about styles that it drops, and fails on a damaged file in a dozen ways."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (BilevelError, PermissionError):
        raise
    except Exception as error:
        cause = "it is damaged, protected by a password, or not an xlsx workbook. Save it again."
        raise fault(place, cause) from error


def _cells(sheet: Any, place: str) -> Iterator[tuple[int, Any]]:
    sheet.reset_dimensions()  # Some programs declare a range that leaves out rows.
    total = 0
    for number, cells in enumerate(sheet.iter_rows(), start=1):
        total += len(cells)
        if number > _MAX_SHEET_ROWS or total > _MAX_CELLS:
            raise too_large(place, f"{_MAX_SHEET_ROWS:,} rows and {_MAX_CELLS:,} cells")
        if cells:
            yield number, cells


def _is_unsaved(cell: Any) -> bool:
    return cell.value is None and cell.data_type == "n"


def _value(cell: Any) -> Cell:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "e":
        return Unreadable(f"the cell holds the error {value}. Mend its formula.")
    if isinstance(value, dt.date | dt.time | dt.timedelta):
        return _moment(value, cell.parent.parent.epoch)
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Percentage(value) if _is_percentage(cell) else float(value)
    return str(unescape(str(value)))


def _is_percentage(cell: Any) -> bool:
    """A sign in quotes or after a backslash is only a label."""
    return 0 < cell.value <= 1 and "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or "")


def _moment(value: dt.date | dt.time | dt.timedelta, epoch: dt.datetime) -> str:
    """As ISO text, so that times have one parser."""
    days = to_excel(value, epoch)
    if isinstance(value, dt.date) and abs(days) >= _FIRST_DATE:
        return value.isoformat()
    minutes, seconds = divmod(abs(total := round(days * 86_400)), 60)
    return f"{'-' * (total < 0)}{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
