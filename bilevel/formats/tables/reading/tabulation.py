"""Rows of cells to named columns."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence

from .cells import Cell, Row, Sheet, Unreadable, fault, is_empty, shown
from .header import Header, read_header
from .layout import Layout
from .names import as_text
from .table import Table

Check = Callable[[Table], object]
"""Raises for a fault that the first rows of a table show by themselves."""

Names = Mapping[str, Collection[str]]
"""What a column of text may hold."""

_FIRST_CHECK, _CHECK_GROWTH = 1000, 16
"""So a fault costs at most 16 times the rows above it, and the checks add little to a read."""

_NUMBER = re.compile(r"\s*-?[\d.,]+\s*")
_TOTAL = re.compile(
    r"\s*(?:(?:grand |sub)?total(?:s|e|es)?|sum(?:me|a|ma)?|gesamt(?:summe)?|somme|totaal|razem"
    r"|average|mean)\s*(?:[(\[].*[)\]])?[\s:]*",
    re.IGNORECASE,
)


def tabulate(
    sheet: Sheet, layout: Layout, check: Check | None = None, names: Names | None = None
) -> Table:
    """Keep the layout's columns. A closing row is no total if it has one of the `names`."""
    filled = (row for row in sheet.rows if not all(map(is_empty, row[1])))
    header, rows = read_header(sheet.place, filled, layout)
    body = _Body(sheet, layout, header, names or {})
    due = _FIRST_CHECK
    for number, cells in _aligned(sheet, rows, header):
        body.take(number, cells)
        if check is not None and len(body.numbers) >= due:
            check(body.table())
            due *= _CHECK_GROWTH
    if not body.numbers and not layout.optional:
        wanted = ", ".join([*(header.positions or layout.columns)][:12])
        raise fault(sheet.place, f"it has no rows of data under {wanted}.")
    return body.table()


class _Body:
    """The rows under a header. Those that look like totals wait until it is known if they close."""

    def __init__(self, sheet: Sheet, layout: Layout, header: Header, names: Names) -> None:
        self.numbers: list[int] = []
        self._sheet, self._layout, self._header = sheet, layout, header
        self._columns: dict[str, list[Cell]] = {name: [] for name in header.positions}
        self._labels = {
            at: {each.casefold() for each in names.get(name, ())}
            for name, at in header.positions.items()
            if not layout.columns[name].unit
        }
        self._shared: dict[str, str] = {}  # Periods and names repeat millions of times.
        self._totals: list[tuple[int, Sequence[Cell], str]] = []
        self._bare = [at for at, cell in enumerate(header.cells) if is_empty(cell)]
        self._stray: set[int] = set()

    def take(self, number: int, cells: Sequence[Cell]) -> None:
        width, header = len(cells), self._header
        if _is_comment(cells):
            return
        if self._bare or width > len(header.cells):
            beside = (*self._bare, *range(len(header.cells), width))
            self._stray.update(at for at in beside if at < width and not is_empty(cells[at]))
        used = [cells[at] if at < width else "" for at in header.positions.values()]
        if all(map(is_empty, used)) or self._repeats(number, cells, used):
            return
        if label := self._total(cells):
            self._totals.append((number, cells, label))
            return
        for earlier, own, _ in self._totals:
            self._keep(earlier, own)
        self._totals.clear()
        self._keep(number, cells)

    def table(self) -> Table:
        place, header = self._sheet.place, self._header
        notes = [*header.notes]
        if self._stray:
            numbers = ", ".join(str(at + 1) for at in sorted(self._stray))
            notes.append(f"in {place}, these columns have no heading and are not read: {numbers}.")
        notes += [
            f"in {place}, the closing row {number}, {shown(label)}, is skipped."
            for number, _, label in self._totals
        ]
        if not header.cells:
            # A failed export leaves the same trace as a table that was emptied on purpose.
            notes.append(f"{place} is empty, so the case has no {self._layout.name}.")
        totals = [label for _, _, label in self._totals]
        content = self.numbers, self._columns, self._sheet.delimiter, header.units
        return Table(place, self._layout, *content, totals, notes)

    def _keep(self, number: int, cells: Sequence[Cell]) -> None:
        for name, at in self._header.positions.items():
            cell = cells[at] if at < len(cells) else ""
            if isinstance(cell, Unreadable):
                raise fault(self._sheet.place, cell.cause, number, name)
            if is_empty(cell):
                cut, cell = self._sheet.delimiter and at >= len(cells), ""
                if cut or self._layout.columns[name].blank is None:
                    cause = "the row ends before this cell" if cut else "the cell is empty"
                    cause += ". Fill it in, or remove the row."
                    raise fault(self._sheet.place, cause, number, name)
            kept = self._shared.setdefault(cell, cell) if isinstance(cell, str) else cell
            self._columns[name].append(kept)
        self.numbers.append(number)

    def _total(self, cells: Sequence[Cell]) -> str:
        labels = [at for at in self._labels if at < len(cells) and not is_empty(cells[at])]
        for at in labels or [at for at, cell in enumerate(cells) if not is_empty(cell)][:1]:
            if isinstance(cell := cells[at], str) and _TOTAL.fullmatch(cell):
                is_whole = len(labels) == len(self._labels)
                if not (is_whole and as_text(cell).casefold() in self._labels.get(at, ())):
                    return as_text(cell)
        return ""

    def _repeats(self, number: int, cells: Sequence[Cell], used: Sequence[Cell]) -> bool:
        """Files that were joined end to end have the header again."""
        header, heading = self._header, self._layout.heading
        if cells == header.cells or cells == header.unit_cells:
            return True
        if any(map(_is_number, reversed(used))) or not all(map(heading, used)):
            return False
        if [*map(heading, used)] != [heading(header.cells[at]) for at in header.positions.values()]:
            cause = "this header has another order or other units than the first. Make them alike."
            raise fault(self._sheet.place, cause, number)
        return True


def _aligned(sheet: Sheet, rows: Iterator[Row], header: Header) -> Iterator[Row]:
    """Refuse a row of text whose cells may have slipped into the wrong columns."""
    width, last = len(header.cells), max(header.positions.values(), default=0)
    named = max((at + 1 for at, cell in enumerate(header.cells) if not is_empty(cell)), default=0)
    short, numeric_tail = None, False
    for number, cells in rows:
        if sheet.delimiter and not _is_comment(cells):
            spilt = len(cells) > last + 1 and _is_number(cells[last + 1])
            if len(cells) > width and (spilt or not all(map(is_empty, cells[width:]))):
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
