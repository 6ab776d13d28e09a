"""Cells to numbers, with a decimal point or a decimal comma."""

import re
from collections.abc import Collection, Mapping

import attrs
import numpy as np
from numpy.typing import NDArray

from .cells import Cell
from .table import Table

_LARGEST = 1e15
"""Beyond this a float has no digit for units, and solvers soon take it for infinite."""

_CURRENCY = re.compile(r"\s*([$£¥€])\s*")
_AS_TEXT = re.compile(r"""'(.*)|="(.*)"|\(([^+-].*)\)|([^+-].*)-""")
_TO_ASCII = {0x2212: "-", 0x2013: "-", **{0xFEE0 + code: chr(code) for code in range(0x21, 0x7F)}}
"""Typeset minus signs, and the full-width forms of East Asian keyboards."""


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<mark>[{thousands} '\u2019])\d{{3}}(?:(?P=mark)\d{{3}})*"
    fraction = rf"[{decimal}]\d*"
    return re.compile(
        rf"[+-]?(?:{grouped}(?:{fraction})?|(?:\d+(?:{fraction})?|[{decimal}]\d+)(?:[eE][+-]?\d+)?)",
        re.ASCII,
    )


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_CUSTOMARY = {",": ".", ";": ","}
"""The decimal mark that goes with a delimiter. Tabs and workbooks have none."""


@attrs.frozen
class _Figure:
    """A cell's value under each decimal mark that fits it."""

    values: Mapping[str, float]
    percent: bool = False
    currency: str = ""


def read_figures(
    tables: Mapping[str, Table],
    texts: Collection[str],
    shares: Collection[str],
    money: Collection[str],
) -> dict[str, dict[str, NDArray[np.float64]]]:
    """Every column but `texts`. `shares` may be percentages, and `money` may show one currency."""
    parsed = {
        name: {
            column: {cell: _figure(cell) for cell in dict.fromkeys(cells)}
            for column, cells in table.columns.items()
            if column not in texts
        }
        for name, table in tables.items()
    }
    marks = {name: _evident_marks(columns) for name, columns in parsed.items()}
    currencies: set[str] = set()
    numbers: dict[str, dict[str, NDArray[np.float64]]] = {name: {} for name in tables}
    for name, table in tables.items():
        alike = {m for n, t in tables.items() if t.delimiter == table.delimiter for m in marks[n]}
        for column, figures in parsed[name].items():
            values = {}
            for cell, figure in figures.items():
                if figure.currency:
                    currencies.add(figure.currency)
                    if len(currencies) > 1:
                        raise table.cell_fault(cell, column, "is in a second currency. Use one.")
                if (figure.percent and column not in shares) or (
                    figure.currency and column not in money
                ):
                    raise table.cell_fault(cell, column, "has a unit that does not fit here.")
                values[cell] = _value(table, column, cell, figure, marks[name], alike)
            numbers[name][column] = np.array([values[cell] for cell in table.columns[column]])
    return numbers


def _figure(cell: Cell) -> _Figure:
    if isinstance(cell, float):
        return _Figure(dict.fromkeys(_PATTERNS, cell))
    text = " ".join(str(cell).split()).translate(_TO_ASCII)
    if wrapped := _AS_TEXT.fullmatch(text):
        # Accountants put negative numbers in brackets, or the sign last.
        text = wrapped[1] or wrapped[2] or f"-{wrapped[3] or wrapped[4]}"
    currency = ""
    if (found := _CURRENCY.search(text)) and (
        found.end() == len(text) or text[: found.start()] in ("", "-")
    ):
        text, currency = text.replace(found[0], "", 1), found[1]
    percent = text.endswith("%")
    text = text.removesuffix("%").rstrip()
    values = {}
    for mark, pattern in _PATTERNS.items():
        if number := pattern.fullmatch(text):
            digits = text.replace(number["mark"], "") if number["mark"] else text
            values[mark] = _float(digits.replace(mark, "."), percent)
    return _Figure(values, percent, currency)


def _float(digits: str, percent: bool) -> float:
    if not percent:
        return float(digits)
    # 33.3 / 100 is not the float 0.333, and a limit of 0.333 must admit 33.3%.
    return float(digits) / 100 if "e" in digits.lower() else float(digits + "e-2")


def _evident_marks(columns: Mapping[str, Mapping[Cell, _Figure]]) -> set[str]:
    figures = (figure for column in columns.values() for figure in column.values())
    return {mark for figure in figures if len(figure.values) == 1 for mark in figure.values}


def _value(
    table: Table, column: str, cell: Cell, figure: _Figure, own: set[str], alike: set[str]
) -> float:
    """Only a number such as 1,234 needs the marks of its `own` table, or of those saved `alike`."""
    if not figure.values:
        raise table.cell_fault(cell, column, "is not a number.")
    value = min(figure.values.values(), key=abs)
    if len({*figure.values.values()}) > 1:
        written = "," if "," in str(cell) else "."
        customary = _CUSTOMARY.get(table.delimiter) == written
        if len(own) == 1:
            value = figure.values[min(own)]
        elif own or not (customary or alike == {written}):
            cause = (
                f"may be {value:g} or {value * 1000:g}, and the table does not show which. "
                "Write it without a thousands separator, or with a fourth decimal."
            )
            raise table.cell_fault(cell, column, cause)
    if not abs(value) <= _LARGEST:
        raise table.cell_fault(cell, column, f"is too large; the limit is {_LARGEST:g}.")
    return value
