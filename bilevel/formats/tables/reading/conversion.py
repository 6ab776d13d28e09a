"""The units that tables state to the factors that give a model's units, in one currency."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction

from .cells import Cell
from .money import Money, common_money, parse_money
from .notes import Notes
from .table import Table
from .units import SHARE, Unit, parse_unit

Sign = tuple[Table, str, Cell, str]
"""A table, a column, a cell, and the currency sign in that cell."""

_EXAMPLES = {"MW": "kW", "MWh": "kWh", "MW/h": "kW/min", "money": "kEUR", "money/MWh": "ct/kWh"}


def stated_units(table: Table) -> dict[str, Unit]:
    """The unit of each column of figures that states one."""
    units = {}
    for name, (_, text) in table.units.items():
        column = table.layout.columns[name]
        if column.unit is None:
            continue
        if (unit := column.parse(text)) is None:
            other = parse_unit(text, of_money=column.is_money)
            cause = "does not fit this column" if other and other.is_known else "is an unknown unit"
            own = column.unit.replace("money", "EUR")
            example = "%" if own == SHARE else _EXAMPLES.get(column.unit, column.also)
            advice = f"Give it in a unit such as {own}" + (f" or {example}" if example else "")
            raise table.unit_fault(name, f"{cause}. {advice.replace('money', 'EUR')}.")
        units[name] = unit
    return units


def conversions(
    tables: Mapping[str, Table], signs: Sequence[Sign], hours: Mapping[str, float], notes: Notes
) -> tuple[dict[tuple[str, str], Fraction], str, float]:
    """The factor for each table and column with a unit, and the name and size of their money."""
    units = {(n, c): unit for n, table in tables.items() for c, unit in stated_units(table).items()}
    money = _one_currency(tables, units, signs, notes)
    factors = {}
    for (name, column), unit in units.items():
        wanted = tables[name].layout.columns[column]
        own = wanted.parse(str(wanted.unit)) or unit
        periods = unit.periods + own.power("hour") - unit.power("hour")
        length = Fraction(hours.get(name, 1)).limit_denominator(10**6)
        worth = unit.money.size / money.size if unit.money and money else 1
        factors[name, column] = unit.size * worth * length**periods
    currency = money.name if money and money.is_known else ""
    rescaled = any(unit.money and unit.money.size != 1 for unit in units.values())
    for name, table in tables.items():
        others = [u for (n, _), u in units.items() if n == name and u.power("w") > 0]
        _note_bare(table, rescaled, any(unit.size != 1 for unit in others), currency, notes)
    return factors, currency, float(money.size) if money else 1.0


def scaled(value: float, factor: Fraction) -> float:
    """The float nearest to the product of the decimal as written: 7.5 ct is exactly 0.075."""
    return float(Fraction(repr(value)) * factor) if math.isfinite(value) else value


def _one_currency(
    tables: Mapping[str, Table],
    units: Mapping[tuple[str, str], Unit],
    signs: Sequence[Sign],
    notes: Notes,
) -> Money | None:
    stated = [(tables[name], column, u.money) for (name, column), u in units.items() if u.money]
    marked = {sign: (table, column, cell) for table, column, cell, sign in reversed(signs)}
    seen: list[tuple[Money, str]] = []

    def clash(money: Money, table: Table, column: str) -> str:
        other = next((where for each, where in seen if not each.codes & money.codes), "")
        seen.append((money, f"{money.name!r} in {table.place}, column {column!r}"))
        kind = "second currency" if money.is_known else "currency that is unknown"
        return other and f"is in a {kind}, beside {other}. Convert the case to one."

    for table, column, money in sorted(stated, key=lambda each: not each[2].is_known):
        if cause := clash(money, table, column):
            raise table.unit_fault(column, cause)
    for sign in dict.fromkeys(sign for *_, sign in signs):
        table, column, cell = marked[sign]
        if cause := clash(parse_money(sign), table, column):
            raise table.cell_fault(cell, column, cause)
    common = common_money([money for *_, money in stated], [*map(parse_money, marked)])
    if common and not common.is_known:
        notes.add(f"{seen[0][1]}, is no known currency, so sums of money are taken as they stand.")
    return common


def _note_bare(table: Table, money: bool, power: bool, currency: str, notes: Notes) -> None:
    """Beside a column that was converted, one without a unit may have been meant to share it."""
    bare = [
        f"{name} in {column.unit.replace('money', currency or 'money')}"
        for name, column in table.layout.columns.items()
        if column.unit not in (None, SHARE) and column.unit and name not in table.units
        if (money if column.is_money else power) and any(table.columns.get(name, ()))
    ]
    if bare:
        notes.add(f"in {table.place}, columns without a unit are read so: {', '.join(bare)}.")
