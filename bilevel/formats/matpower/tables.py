"""A case's fields as numbers and rows, with errors that name the table and the row."""

import contextlib
from collections.abc import Iterator, Mapping
from pathlib import Path

import attrs
import numpy as np

from ...errors import DataError
from .columns import COLUMNS
from .evaluation import Uneven, Value, evaluate
from .source import read_source


@attrs.frozen
class Row:
    """One row of a table. `number` counts from one, as MATPOWER does."""

    path: Path
    table: str
    number: int
    values: tuple[float, ...]

    @property
    def place(self) -> str:
        return f"{self.path}, mpc.{self.table} row {self.number}"

    def __getitem__(self, column: str) -> float:
        """The value in the column that MATPOWER's manual gives this name."""
        at = COLUMNS[self.table][column] - 1
        if at >= len(self.values):
            raise DataError(f"it has {len(self.values)} columns, and {column} is number {at + 1}.")
        if self.values[at] != self.values[at]:
            raise DataError(f"{column} is NaN.")
        return self.values[at]

    def whole(self, column: str) -> int:
        if not (value := self[column]).is_integer():
            raise DataError(f"{column} is {value:g}, and must be a whole number.")
        return int(value)

    @contextlib.contextmanager
    def blamed(self) -> Iterator[None]:
        """Name this row in any `DataError`."""
        try:
            yield
        except DataError as error:
            raise DataError(f"{self.place}: {error}") from None


@attrs.frozen(eq=False)
class CaseFile:
    """`fields` are those of `mpc` when the file ends."""

    path: Path
    fields: Mapping[str, Value]

    def has(self, field: str) -> bool:
        """Whether the field is set, and to more than empty matrices."""
        return _holds_data(self.fields.get(field, {}))

    def scalar(self, field: str) -> float:
        value = self._field(field)
        if not isinstance(value, np.ndarray) or value.size != 1:
            raise DataError(f"{self.path}: mpc.{field} must be one number.")
        return float(value.item())

    def rows(self, table: str) -> list[Row]:
        value = self._field(table)
        if not isinstance(value, np.ndarray | Uneven):
            raise DataError(f"{self.path}: mpc.{table} must be a matrix of numbers.")
        lines = value.rows if isinstance(value, Uneven) else value.tolist()
        rows = [Row(self.path, table, k, tuple(map(float, row))) for k, row in enumerate(lines, 1)]
        # The number of columns that a cost needs is in its own row.
        for row in () if "NCOST" in COLUMNS.get(table, ()) else rows:
            if len(row.values) != len(lines[0]):
                cause = f"it has {len(row.values)} columns, and row 1 has {len(lines[0])}"
                raise DataError(f"{row.place}: {cause}.")
        return rows

    def _field(self, field: str) -> Value:
        if field not in self.fields:
            raise DataError(f"{self.path} does not set mpc.{field}, which a case needs here.")
        return self.fields[field]


def _holds_data(value: Value) -> bool:
    if isinstance(value, Mapping):
        return any(map(_holds_data, value.values()))
    return not isinstance(value, np.ndarray) or value.size > 0


def read_file(path: Path) -> CaseFile:
    """Read a case in format version 2."""
    file = CaseFile(path, evaluate(read_source(path)))
    version = file.fields.get("version", "2")
    if (version := version if isinstance(version, str) else f"{file.scalar('version'):g}") != "2":
        raise DataError(f"{path}: mpc.version is {version!r}; only version 2 is read.")
    return file
