"""Rows of cells to named columns."""

import logging
import re
from collections.abc import Iterator, Mapping, Sequence

import attrs

from ....errors import DataError
from .cells import Cell, Row, Sheet, Unreadable, fault, shown
from .names import key, tidy

_TITLE_ROWS = 100
_UNIT = re.compile(r"([^(\[]*)[(\[]([^)\]]*)[)\]]\s*")
_NUMBER = re.compile(r"\s*-?[\d.,]+\s*")


@attrs.frozen
class Layout:
    """A table's columns, each with a pattern for the unit that its header may add in brackets."""

    name: str
    units: Mapping[str, str]
    optional: bool = False

    def column(self, cell: Cell) -> str | None:
        """The column that this cell would head."""
        if not isinstance(cell, str):
            return None
        text, unit = found.groups() if (found := _UNIT.fullmatch(cell)) else (cell, "")
        heading = key(text)
        for name, pattern in self.units.items():
            if heading == name.replace("_", ""):
                return name if not unit or re.fullmatch(pattern, unit.strip(), re.I) else None
        return None

    def headings(self, cells: Sequence[Cell]) -> int:
        return len({*map(self.column, cells)} - {None})


@attrs.frozen
class Table:
    """Columns without an empty or unreadable cell. `rows` has each entry's row in the file.

    `unread` has the headings of the file's other columns.
    """

    place: str
    rows: Sequence[int]
    columns: Mapping[str, Sequence[Cell]]
    delimiter: str = ""
    unread: Sequence[Cell] = ()

    def fault(self, at: int, column: str, cause: str) -> DataError:
        return fault(self.place, cause, self.rows[at], column)

    def cell_fault(self, cell: Cell, column: str, cause: str) -> DataError:
        """An error at the first cell with this content."""
        return self.fault(self.columns[column].index(cell), column, f"{shown(cell)} {cause}")

    def texts(self, column: str) -> list[str]:
        """A column as text. A workbook's number 7 is the name '7'."""
        cells = self.columns[column]
        texts = {c: tidy(c) if isinstance(c, str) else f"{c:.15g}" for c in dict.fromkeys(cells)}
        return [texts[cell] for cell in cells]


def tabulate(sheet: Sheet, layout: Layout) -> Table:
    """Find the header below any title, and keep the layout's columns."""
    rows = (row for row in sheet.rows if not all(map(_is_empty, row[1])))
    header = _header(sheet.place, rows, layout)
    positions = {name: at for at, cell in enumerate(header) if (name := layout.column(cell))}
    columns: dict[str, list[Cell]] = {name: [] for name in layout.units}
    numbers: list[int] = []
    shared: dict[Cell, Cell] = {}  # Periods and names repeat millions of times in a large file.
    for number, cells in _aligned(sheet, rows, header, max(positions.values(), default=0)):
        used = [cells[at] if at < len(cells) else "" for at in positions.values()]
        if all(map(_is_empty, used)) or _is_comment(cells) or _repeats(used, layout):
            continue
        for (name, at), cell in zip(positions.items(), used, strict=True):
            if isinstance(cell, Unreadable):
                raise fault(sheet.place, cell.cause, number, name)
            if _is_empty(cell):
                cut = sheet.delimiter and at >= len(cells)
                cause = "the row ends before this cell" if cut else "the cell is empty"
                raise fault(sheet.place, f"{cause}. Fill it in, or remove the row.", number, name)
            columns[name].append(shared.setdefault(cell, cell))
        numbers.append(number)
    if not numbers and not layout.optional:
        raise fault(sheet.place, f"it has no rows of data under {', '.join(layout.units)}.")
    if not header:
        # A failed export leaves the same trace as a table that was emptied on purpose.
        note = "Note: %s is empty, so the case has no %s."
        logging.getLogger(__name__).warning(note, sheet.place, layout.name)
    unread = [cell for cell in header if not (_is_empty(cell) or layout.column(cell))]
    return Table(sheet.place, numbers, columns, sheet.delimiter, unread)


def _header(place: str, rows: Iterator[Row], layout: Layout) -> Sequence[Cell]:
    seen: list[Row] = []
    for number, cells in rows:
        if layout.headings(cells) == len(layout.units):
            for name in layout.units:
                if (
                    len(uses := [at + 1 for at, c in enumerate(cells) if layout.column(c) == name])
                    > 1
                ):
                    cause = f"it heads both columns {uses[0]} and {uses[1]}. Rename one."
                    raise fault(place, cause, number, name)
            return cells
        seen.append((number, cells))
        if len(seen) > _TITLE_ROWS:
            break
    if not seen:
        return ()
    number, cells = max(seen, key=lambda row: layout.headings(row[1]))
    missing = next(name for name in layout.units if name not in map(layout.column, cells))
    cause = (
        f"the header lacks this column. It needs {', '.join(layout.units)}, in the manual's "
        f"units, and has {', '.join(map(shown, cells[:12]))}."
    )
    raise fault(place, cause, number, missing)


def _aligned(sheet: Sheet, rows: Iterator[Row], header: Sequence[Cell], last: int) -> Iterator[Row]:
    """Refuse a row of text whose cells may have slipped into the wrong columns."""
    width = len(header)
    named = max((at + 1 for at, cell in enumerate(header) if not _is_empty(cell)), default=0)
    short, numeric_tail = None, False
    for number, cells in rows:
        if sheet.delimiter and not _is_comment(cells):
            spilt = len(cells) > last + 1 and _is_number(cells[last + 1])
            if len(cells) > width and (spilt or not all(map(_is_empty, cells[width:]))):
                cause = (
                    f"it has {len(cells)} cells, and the header has {width}. Put quotation marks "
                    f"around a number or a name that holds {sheet.delimiter!r}."
                )
                raise fault(sheet.place, cause, number)
            # Leaving out a closing note is harmless; among numbers, any one may be the lost one.
            if last < len(cells) < named:
                short = short or number
            elif last + 1 < named <= len(cells):
                numeric_tail = numeric_tail or _is_number(cells[named - 1])
            if short and numeric_tail:
                cause = f"it has fewer cells than the header's {named}. Add the missing one."
                raise fault(sheet.place, cause, short)
        yield number, cells


def _is_empty(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.strip().strip("\u200b\u2060\ufeff")


def _is_number(cell: Cell) -> bool:
    return isinstance(cell, float) or (isinstance(cell, str) and bool(_NUMBER.fullmatch(cell)))


def _is_comment(cells: Sequence[Cell]) -> bool:
    """A unit may be called '#1', but then its row has figures."""
    first = cells[0]
    return (
        isinstance(first, str)
        and first.startswith("# ")
        and not any(map(_is_number, cells))
        and not any(isinstance(cell, Unreadable) for cell in cells)
    )


def _repeats(used: Sequence[Cell], layout: Layout) -> bool:
    """Files that were joined end to end have the header again."""
    return all(not _is_number(cell) and layout.column(cell) for cell in reversed(used))
