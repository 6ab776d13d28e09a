"""Scenarios as the user gives them, and the table that is given back."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Mapping
from typing import Any

import attrs
import pandas as pd

from ..errors import DataError, OptionError
from .brief import label_of
from .row import COLUMNS, Row, plain


@attrs.frozen(eq=False)
class Scenarios:
    """`parameters` has a dict for each of `values`. `index` is a DataFrame's, if one was given."""

    values: list[Any]
    parameters: list[dict[Any, Any]]
    index: Any = None

    @staticmethod
    def of(given: Any) -> Scenarios:
        if isinstance(given, str | bytes | Mapping) or not isinstance(given, Iterable):
            raise OptionError(
                f"scenarios is {given!r:.60}. Pass a list with one item for each, such as "
                "[{'cap': 1.0}, {'cap': 1.2}], or a DataFrame."
            )
        table: Any = given if isinstance(given, pd.DataFrame) else None
        values = list(given) if table is None else table.to_dict("records")
        index = None if table is None else table.index
        scenarios = Scenarios(values, [_parameters(value) for value in values], index)
        for name in set(scenarios.names).intersection(COLUMNS):
            raise OptionError(
                f"a scenario has the parameter {name!r}, which is a column of the results. "
                "Rename it."
            )
        return scenarios

    @property
    def names(self) -> tuple[Any, ...]:
        return tuple(dict.fromkeys(name for each in self.parameters for name in each))

    def label(self, position: int) -> str:
        """The scenario in brief, for someone who reads the store."""
        return label_of(self.parameters[position])

    def storable(self, position: int) -> dict[str, Any]:
        """The scenario's parameters as JSON holds them. Any other value is described in text."""
        return {str(name): _storable(value) for name, value in self.parameters[position].items()}

    def table(self, finished: Mapping[int, Row]) -> Any:
        rows = [finished.get(at, Row("pending")) for at in range(len(self.values))]
        measures = dict.fromkeys(name for row in rows for name in row.measures)
        columns = {name: pd.Series([p.get(name) for p in self.parameters]) for name in self.names}
        for name, dtype in zip(COLUMNS, (str, float, float, float, object), strict=True):
            columns[name] = pd.Series([getattr(row, name) for row in rows], dtype=dtype)
        columns |= {name: pd.Series([row.measures.get(name) for row in rows]) for name in measures}
        table = pd.DataFrame(columns)
        return table if self.index is None else table.set_axis(self.index)


def _storable(value: Any) -> Any:
    try:
        return plain("", value)
    except (DataError, TypeError, ValueError, RecursionError):
        return f"{value!s:.200}"


def _parameters(scenario: Any) -> dict[Any, Any]:
    if isinstance(scenario, Mapping):
        return dict(scenario)
    kind = type(scenario)
    if dataclasses.is_dataclass(kind):
        names = [field.name for field in dataclasses.fields(kind)]
    elif attrs.has(kind):
        names = list(attrs.fields_dict(kind))
    elif isinstance(scenario, tuple) and hasattr(kind, "_fields"):
        names = list(kind._fields)
    else:
        return {"scenario": scenario}
    return {name: getattr(scenario, name) for name in names}
