"""A study as plain tables, for spreadsheets."""

import math
from collections.abc import Iterator
from typing import Any

from bilevel.files import PathLike
from bilevel.formats.tables.writing import Table, write_tables

from ..study import Study
from .comparison import UNITS, Change, costs, differences, modes, operation, totals
from .conclusion import overlaps
from .wording import currency

Rows = Iterator[tuple[Any, ...]]

_BOTH = ("mode1", "mode2", "change")
_MARKET = ("purchase_price", "sale_price", "wholesale_purchase", "wholesale_sale")
_EXTRAS = ("available_pv", "overlap")

HEADERS = {
    "status": ("item", "value"),
    "totals": ("item", *_BOTH),
    "costs": ("vpp", *_BOTH),
    "market": ("mode", "period", *_MARKET),
    "dispatch": ("mode", "vpp", "period", "demand", "available_wind", "battery", *UNITS, *_EXTRAS),
    "units": ("mode", "vpp", "kind", "unit", "period", "power", "soc"),
    "differences": ("vpp", "period", "quantity", *_BOTH),
}
"""No table is named like one of a case's, so an export into the case's folder spares its data."""


def export_study(study: Study, path: PathLike) -> None:
    """Write `study_tables` to a workbook if `path` ends in .xlsx, or else to a folder of CSV."""
    write_tables(study_tables(study), path)


def study_tables(study: Study) -> dict[str, Table]:
    """Every result, unrounded. The tables and columns are the same without a solution."""
    rows = {
        "status": _status(study),
        "totals": ((name, *_both(money)) for name, money in totals(study).items()),
        "costs": ((name, *_both(cost)) for name, cost in costs(study).items()),
        "market": _market(study),
        "dispatch": _dispatch(study),
        "units": _units(study),
        "differences": _differences(study),
    }
    return {name: Table(header, list(rows[name])) for name, header in HEADERS.items()}


def _both(values: Change) -> tuple[float | None, ...]:
    return values.mode1, values.mode2, values.change


def _status(study: Study) -> Rows:
    result = study.result
    yield "status", str(result.status)
    yield "message", result.message
    yield "dso_profit", result.objective if result.has_solution else None
    yield "bound", _known(result.bound)
    yield "gap", _known(result.gap)
    yield "worst_case", study.worst_case
    yield "seconds", result.seconds
    yield "interrupted", study.interrupted
    yield "mode1_message", study.mode1_message
    yield "period_hours", study.case.period_hours
    yield "hourly_fixed_cost", study.case.hourly_fixed_cost
    yield "currency", currency(study.case) or None
    yield from (("note", note) for note in (*study.case.notes, *overlaps(study)))


def _known(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _by_period(study: Study, key: tuple[Any, ...], *series: Any) -> Rows:
    for period, *values in zip(study.case.periods, *series, strict=True):
        yield *key, period, *(_known(float(value)) for value in values)


def _market(study: Study) -> Rows:
    for number, mode in modes(study).items():
        yield from _by_period(study, (number,), *(getattr(mode, name) for name in _MARKET))


def _dispatch(study: Study) -> Rows:
    for number, mode in modes(study).items():
        for vpp in study.case.vpps:
            own = mode.vpps[vpp.name]
            series = vpp.demand, vpp.wind, own.battery.sum(axis=0), *operation(vpp, own).values()
            extras = 0 * vpp.wind if vpp.pv is None else vpp.pv, own.overlap.sum(axis=0)
            yield from _by_period(study, (number, vpp.name), *series, *extras)


def _units(study: Study) -> Rows:
    no_charge = [math.nan] * len(study.case.periods)
    for number, mode in modes(study).items():
        for name, own in mode.vpps.items():
            for unit, power in enumerate(own.turbine, start=1):
                yield from _by_period(study, (number, name, "turbine", unit), power, no_charge)
            for unit, (power, soc) in enumerate(zip(own.battery, own.soc, strict=True), start=1):
                yield from _by_period(study, (number, name, "battery", unit), power, soc[1:])


def _differences(study: Study) -> Rows:
    for vpp in study.case.vpps:
        for each in differences(study, vpp):
            yield vpp.name, each.period, each.quantity, *_both(each.values)
