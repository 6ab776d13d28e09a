"""Change a column of a case's tables, for all VPPs and periods at once."""

import math
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

import bilevel as bl

from ..case import PROFILES, Battery, Case, Turbine

_COLUMNS = {
    "vpps": ("max_purchase", "max_sale", "shift_hours", "shift_cost"),
    "turbines": tuple(attrs.fields_dict(Turbine)),
    "batteries": tuple(attrs.fields_dict(Battery)),
    "profiles": PROFILES,
    "prices": ("purchase", "sale"),
}
PARAMETERS = tuple(f"{table}.{column}" for table in _COLUMNS for column in _COLUMNS[table])


@attrs.frozen
class Change:
    """Set `parameter`, which is TABLE.COLUMN, to `amount`; or if `scales`, multiply it by that."""

    parameter: str
    amount: float
    scales: bool = False

    @property
    def label(self) -> str:
        return f"{self.parameter}.scale" if self.scales else self.parameter

    def applied(self, old: Any, shape: tuple[int, ...]) -> Any:
        """`old` is None where an optional column has no value."""
        if self.scales and old is None:
            return None
        new = old * self.amount if self.scales else np.full(shape, self.amount, float).tolist()
        # As in a case's files, either sign means the same limit.
        return 0.0 - abs(new) if self.parameter == "turbines.ramp_down" else new


def parse_changes(text: str, *, scales: bool) -> list[Change]:
    """One change for each value of `TABLE.COLUMN=1,2,4`."""
    name, equals, values = text.partition("=")
    parameter = name.strip().lower()
    if not equals:
        raise bl.OptionError(f"{text!r} has no values. Write it like batteries.capacity=1,2,4.")
    if parameter not in PARAMETERS:
        raise bl.OptionError(f"{name!r} is not a parameter. Choose from {', '.join(PARAMETERS)}.")
    return [Change(parameter, _number(value, parameter), scales) for value in values.split(",")]


def _number(text: str, parameter: str) -> float:
    try:
        if math.isfinite(number := float(text)):
            return number
    except ValueError:
        pass
    raise bl.OptionError(
        f"{parameter} cannot be {text!r}. Give finite numbers between commas, like 0.5,1,2."
    )


def changed(case: Case, changes: Sequence[Change]) -> Case:
    """The changes are made together, since the case may be valid only with all of them."""

    def fields(owner: object, *tables: str) -> dict[str, Any]:
        new = {}
        for change in changes:
            table, column = change.parameter.split(".")
            if table in tables:
                shape = (len(case.periods),) if table in ("profiles", "prices") else ()
                new[column] = change.applied(getattr(owner, column), shape)
        return new

    for change in changes:
        _check_present(case, change)
    vpps = tuple(
        attrs.evolve(
            vpp,
            turbines=tuple(attrs.evolve(t, **fields(t, "turbines")) for t in vpp.turbines),
            batteries=tuple(attrs.evolve(b, **fields(b, "batteries")) for b in vpp.batteries),
            **fields(vpp, "vpps", "profiles"),
        )
        for vpp in case.vpps
    )
    return attrs.evolve(case, vpps=vpps, **fields(case, "prices"))


def _check_present(case: Case, change: Change) -> None:
    table, column = change.parameter.split(".")
    owners: Sequence[object] = [case] if table == "prices" else case.vpps
    if table in ("turbines", "batteries"):
        owners = [unit for vpp in case.vpps for unit in getattr(vpp, table)]
    if not owners:
        raise bl.DataError(f"the case has no {table} to change.")
    if change.scales and all(getattr(owner, column) is None for owner in owners):
        raise bl.DataError(f"the case has no {change.parameter} to scale. Set it with --vary.")
