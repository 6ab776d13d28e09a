"""Columns of cells to arrays of numbers in a model's units."""

import math
import re
from collections.abc import Mapping
from fractions import Fraction

import attrs
import numpy as np
from numpy.typing import NDArray

from .cells import Cell
from .conversion import conversions, scaled, stated_units
from .notes import Notes
from .numerals import Numeral, parse_numeral
from .table import Table
from .units import PERCENT, SHARE

_LARGEST = 1e15
"""Beyond this a float has no digit for units, and solvers soon take it for infinite."""

_CUSTOMARY = {",": ".", ";": ","}
"""The decimal mark that goes with a delimiter. Tabs and workbooks have none."""

_NO_LIMIT = re.compile(r"\s*([+-]?)(?:inf(?:inity|inite)?|∞|unlimited|no limit|none)\s*", re.I)

_Numerals = dict[str, dict[Cell, Numeral]]


@attrs.frozen
class Figures:
    """Each table's columns of figures, the absent ones too. `currency` is "" if none is named.

    It may be a `multiple`, such as 1000 EUR, if every heading counts in that.
    """

    tables: dict[str, dict[str, NDArray[np.float64]]]
    currency: str
    multiple: float


def check_figures(table: Table) -> None:
    """Refuse a unit or a cell that is wrong whatever the other rows hold."""
    stated_units(table)
    _numerals(table)


def read_figures(
    tables: Mapping[str, Table], notes: Notes, hours: Mapping[str, float] | None = None
) -> Figures:
    """`hours` has the length of each table's periods, which turns energy into power and back."""
    parsed = {name: _numerals(table) for name, table in tables.items()}
    signs = [
        (tables[name], column, cell, numeral.currency)
        for name, columns in parsed.items()
        for column, numerals in columns.items()
        for cell, numeral in numerals.items()
        if numeral.currency
    ]
    factors, currency, multiple = conversions(tables, signs, hours or {}, notes)
    marks = {name: _evident_marks(columns) for name, columns in parsed.items()}
    figures: dict[str, dict[str, NDArray[np.float64]]] = {}
    for name, table in tables.items():
        alike = {m for n, t in tables.items() if t.delimiter == table.delimiter for m in marks[n]}
        values = {
            column: {
                c: _value(table, column, c, n, marks[name], alike) for c, n in numerals.items()
            }
            for column, numerals in parsed[name].items()
        }
        _read_percentages(table, parsed[name], values, notes)
        figures[name] = {}
        for column, wanted in table.layout.columns.items():
            if column in values:
                own = values[column]
                if (factor := factors.get((name, column), 1)) != 1 and wanted.unit != SHARE:
                    own = {cell: scaled(value, Fraction(factor)) for cell, value in own.items()}
                figures[name][column] = np.array([own[cell] for cell in table.columns[column]])
            elif wanted.unit:
                figures[name][column] = np.full(len(table.rows), wanted.blank, dtype=np.float64)
    return Figures(figures, currency, multiple)


def _numerals(table: Table) -> _Numerals:
    return {
        column: {cell: _numeral(table, column, cell) for cell in dict.fromkeys(cells)}
        for column, cells in table.columns.items()
        if table.layout.columns[column].unit
    }


def _numeral(table: Table, name: str, cell: Cell) -> Numeral:
    column, numeral = table.layout.columns[name], parse_numeral(cell)
    if not numeral.values:
        # A value under both marks says nothing about which one the table uses.
        if cell == "" and column.blank is not None:
            return Numeral(dict.fromkeys(".,", column.blank), percent=True)
        if column.blank == math.inf and (word := _NO_LIMIT.fullmatch(str(cell))):
            return Numeral(dict.fromkeys(".,", -math.inf if word[1] == "-" else math.inf))
        advice = " For no limit, leave it empty." * (column.blank == math.inf)
        raise table.cell_fault(cell, name, f"is not a number.{advice}")
    misfit = numeral.percent and column.unit != SHARE and isinstance(cell, str)
    if misfit or (numeral.currency and not column.is_money):
        raise table.cell_fault(cell, name, "has a unit that does not fit here.")
    value = min(numeral.values.values(), key=abs)
    if not abs(value) <= _LARGEST:
        if column.blank == math.inf:
            return Numeral(dict.fromkeys(".,", math.copysign(math.inf, value)))
        raise table.cell_fault(cell, name, f"is too large; the limit is {_LARGEST:g}.")
    if value < column.least:
        raise table.cell_fault(cell, name, f"is too small. It must be {column.least:g} or more.")
    return numeral


def _evident_marks(columns: _Numerals) -> set[str]:
    numerals = (numeral for column in columns.values() for numeral in column.values())
    return {mark for numeral in numerals if len(numeral.values) == 1 for mark in numeral.values}


def _value(
    table: Table, column: str, cell: Cell, numeral: Numeral, own: set[str], alike: set[str]
) -> float:
    """Only a number such as 1,234 needs the marks of its `own` table, or of those saved `alike`."""
    value = min(numeral.values.values(), key=abs)
    if len({*numeral.values.values()}) > 1:
        written = "," if "," in str(cell) else "."
        customary = _CUSTOMARY.get(table.delimiter) == written
        if len(own) == 1:
            value = numeral.values[min(own)]
        elif own or not (customary or alike == {written}):
            cause = (
                f"may be {value:g} or {value * 1000:g}, and the table does not show which. "
                "Write it without a thousands separator, or with a fourth decimal."
            )
            raise table.cell_fault(cell, column, cause)
    return value


def _read_percentages(
    table: Table, numerals: _Numerals, values: dict[str, dict[Cell, float]], notes: Notes
) -> None:
    """Under a heading with %, 40 is 40%. So is 0.4, if no figure of the table is above 1."""
    bare = [
        (column, cell, value)
        for column, unit in stated_units(table).items()
        if unit == PERCENT
        for cell, value in values[column].items()
        if value and not numerals[column][cell].percent
    ]
    if bare and all(value <= 1 for _, _, value in bare):
        column, _, value = bare[0]
        notes.add(
            f"in {table.place}, no figure under % is above 1, so they are taken as shares: "
            f"{column} {value:g} is {100 * value:g}%."
        )
        return
    for column, cell, value in bare:
        if 0 < value <= 1:
            cause = f"may be {value:g}% or {100 * value:g}%. Write it with its percent sign."
            raise table.cell_fault(cell, column, cause)
        values[column][cell] = scaled(value, PERCENT.size)
