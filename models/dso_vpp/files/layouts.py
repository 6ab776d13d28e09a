"""The tables of a case."""

import math
from collections.abc import Iterable

import attrs

from bilevel.formats.tables.reading import PERIOD, Column, Layout, Need

from ..case import PROFILES as SERIES


def _optional(unit: str, *hints: str, also: str | None = None) -> Column:
    return Column(unit, also, blank=math.nan, need=Need.OPTIONAL, hints=hints)


def _profile(need: Need, *hints: str) -> Column:
    return Column("MW", "MWh", blank=math.nan, need=need, least=0, hints=hints)


_NAME = Column(hints=("name",))
_PRICE = Column("money/MWh")
_CURVATURE = Column("money/MWh²", "money/MW²h")
_TRADE = Column("MWh", "MW", blank=math.inf)
_POWER = Column("MW", blank=math.inf)
_RAMP = Column("MW/h", blank=math.inf, need=Need.EXPECTED)

VPPS = Layout(
    "vpps",
    {
        "vpp": _NAME,
        "max_purchase": _TRADE,
        "max_sale": _TRADE,
        "shift_hours": _optional("h"),
        "shift_cost": _optional("money/MWh²", also="money/MW²h"),
    },
)
TURBINES = Layout(
    "turbines",
    {
        "vpp": _NAME,
        "a": _CURVATURE,
        "b": _PRICE,
        "c": Column("money"),
        "max_power": _POWER,
        "ramp_down": _RAMP,
        "ramp_up": _RAMP,
        "min_power": _optional("MW", "pmin", "min_output", "minimum"),
    },
    optional=True,
)
BATTERIES = Layout(
    "batteries",
    {
        "vpp": _NAME,
        "e": _CURVATURE,
        "max_power": _POWER,
        "capacity": Column("MWh"),
        "soc_initial": Column("share"),
        "soc_min": Column("share", blank=0.0),
        "soc_max": Column("share", blank=1.0),
        "efficiency": _optional("share", "round_trip", "rte", "eta"),
        "charge_efficiency": _optional("share", "efficiency_charge", "eta_charge"),
        "discharge_efficiency": _optional("share", "efficiency_discharge", "eta_discharge"),
        "soc_final": _optional("share", "soc_end", "final_soc", "soc_terminal"),
    },
    optional=True,
)
PROFILES = Layout(
    "profiles",
    {
        "period": PERIOD,
        "vpp": _NAME,
        "demand": Column("MW", "MWh", hints=("load", "consumption")),
        "wind": _profile(Need.EXPECTED),
        "pv": _profile(Need.OPTIONAL, "solar", "photovoltaic"),
        "shiftable": _profile(Need.OPTIONAL, "shiftable_demand", "flexible"),
    },
    instead="demand",
)
PRICES = Layout("prices", {"period": PERIOD, "purchase": _PRICE, "sale": _PRICE})

LAYOUTS = (VPPS, TURBINES, BATTERIES, PROFILES, PRICES)
TABLES = {layout.name: layout.name for layout in LAYOUTS} | PROFILES.spellings(SERIES)
"""The name of each table, by that name and by other words for it."""

GUIDE = "column guide"
"""The sheet on which a template explains itself."""


def wide(series: str, names: Iterable[str]) -> Layout:
    """One column of the profiles as a table of its own, with a column for each VPP."""
    optional = series != "demand"
    need = Need.EXPECTED if optional else Need.REQUIRED
    column = attrs.evolve(PROFILES.columns[series], need=need, hints=())
    return Layout(series, {"period": PERIOD, **dict.fromkeys(names, column)}, optional)
