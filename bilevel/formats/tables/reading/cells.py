"""What CSV files and worksheets have in common: rows of cells, places and size limits."""

from collections.abc import Iterable, Sequence

import attrs

from ....errors import DataError

MAX_BYTES = 256_000_000
MAX_ROWS = 5_000_000
"""A year of 15-minute periods for 100 sites is 3.5 million rows, and about 130 MB."""


@attrs.frozen
class Unreadable:
    """A workbook's cell without a value. It is an error only in a column that is used."""

    cause: str


class Percentage(float):
    """A workbook's share that is shown as a percentage: 0.4 for 40%."""


Cell = str | float | Unreadable
Row = tuple[int, Sequence[Cell]]


@attrs.frozen
class Sheet:
    """Numbered rows, to be read once. A workbook has no `delimiter`."""

    place: str
    rows: Iterable[Row]
    delimiter: str = ""


def fault(place: str, cause: str, row: int | None = None, column: str = "") -> DataError:
    """An error that says where it is."""
    where = [place, f"row {row}" if row else "", f"column {column!r}" if column else ""]
    return DataError(f"{', '.join(filter(None, where))}: {cause}")


def too_large(place: str, limit: str) -> DataError:
    return fault(place, f"it is too large; the limit is {limit}. Split the case, or trim the file.")


def is_empty(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.strip().strip("\u200b\u2060\ufeff")


def shown(cell: Cell) -> str:
    """A cell in a message: quoted, and short."""
    text = f"{cell:.15g}" if isinstance(cell, float) else str(cell)
    return repr(text if len(text) <= 60 else text[:57] + "...")
