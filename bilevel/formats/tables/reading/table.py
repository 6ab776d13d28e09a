"""A table whose columns have been found."""

from collections.abc import Mapping, Sequence

import attrs

from ....errors import DataError
from .cells import Cell, fault, shown
from .layout import Layout
from .names import as_text


@attrs.frozen(eq=False)
class Table:
    """The layout's columns that the file has. `rows` has each entry's row in the file.

    `units` has the row and the text of each unit that is stated, `totals` the labels of closing
    rows that were skipped, and `notes` what else a user should be told.
    """

    place: str
    layout: Layout
    rows: Sequence[int]
    columns: Mapping[str, Sequence[Cell]]
    delimiter: str = ""
    units: Mapping[str, tuple[int, str]] = attrs.Factory(dict)
    totals: Sequence[str] = ()
    notes: Sequence[str] = ()

    def fault(self, at: int, column: str, cause: str) -> DataError:
        return fault(self.place, cause, self.rows[at], column)

    def cell_fault(self, cell: Cell, column: str, cause: str) -> DataError:
        """An error at the first cell with this content."""
        return self.fault(self.columns[column].index(cell), column, f"{shown(cell)} {cause}")

    def unit_fault(self, column: str, cause: str) -> DataError:
        row, text = self.units[column]
        return fault(self.place, f"{shown(text)} {cause}", row, column)

    def texts(self, column: str) -> list[str]:
        """A column as text. Only a table without rows can lack one."""
        cells = self.columns.get(column, ())
        texts = {cell: as_text(cell) for cell in dict.fromkeys(cells)}
        return [texts[cell] for cell in cells]
