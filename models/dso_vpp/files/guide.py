"""The sheet on which a template explains its tables, columns and units."""

from bilevel.formats.tables.writing import Table

from .layouts import LAYOUTS

_PERIOD = "A number, a time such as 13:00, a date with a time, or an interval. A time is its start."
_OWNER = "The VPP that it belongs to, as named in the sheet vpps."
_MEANINGS = {
    "vpps": {
        "vpp": "The name of a virtual power plant (VPP). One row for each.",
        "max_purchase": "The most energy that it may buy in one period. You may give MW instead.",
        "max_sale": "The most energy that it may sell in one period. You may give MW instead.",
        "shift_hours": "Shifted demand is made up within blocks of so many hours; 24 if empty.",
        "shift_cost": "Shifting E MWh in a period costs this times E²; 0 if empty.",
    },
    "turbines": {
        "vpp": f"{_OWNER} One row for each turbine.",
        "a": "Producing E MWh in a period costs a E² + b E.",
        "b": "The cost of the first MWh.",
        "c": "A fixed cost, charged once for the whole horizon.",
        "max_power": "Its greatest output.",
        "ramp_down": "How fast its output may fall. The sign does not matter.",
        "ramp_up": "How fast its output may rise.",
        "min_power": "Its least output, in every period: it is never switched off. 0 if empty.",
    },
    "batteries": {
        "vpp": f"{_OWNER} One row for each battery.",
        "e": "Charging or discharging E MWh in a period costs e E².",
        "max_power": "Its greatest power at the grid, in either direction.",
        "capacity": "The energy that it stores when full.",
        "soc_initial": "Its state of charge at the start, such as 0.4 or 40%.",
        "soc_min": "Its lowest state of charge; 0 if empty.",
        "soc_max": "Its highest state of charge; 1 if empty.",
        "efficiency": "The share of energy that a round trip gives back; 1 if empty.",
        "charge_efficiency": "In place of efficiency: the share of a charge that is stored.",
        "discharge_efficiency": "In place of efficiency: the share of a discharge that arrives.",
        "soc_final": "Its state of charge at the end; soc_initial if empty.",
    },
    "profiles": {
        "period": _PERIOD,
        "vpp": f"{_OWNER} One row for each VPP and period.",
        "demand": "Its mean demand in the period.",
        "wind": "The wind power that is available. Empty throughout for a VPP without any.",
        "pv": "The solar power that is available. Empty throughout for a VPP without any.",
        "shiftable": "How far its demand may move up or down. Empty throughout if it may not.",
    },
    "prices": {
        "period": _PERIOD,
        "purchase": "The price of energy bought from the wholesale market.",
        "sale": "The price of energy sold to it. It is at most the purchase price.",
    },
}
_ADVICE = {
    "units": "Change the unit in a heading's brackets to that of your data, such as kW, kWh, %, "
    "EUR/MWh or ct/kWh. It is converted. Use one currency.",
    "limits": "An empty max_purchase, max_sale, max_power or ramp is no limit.",
    "wide profiles": "In place of the sheet profiles, you may have sheets named demand, wind, pv "
    "and shiftable, each with a column period and a column for each VPP.",
}


def guide(currency: str) -> Table:
    money = f"This example counts money in {currency}: a price of 0.4 is 40 EUR/MWh."
    rows = [("all", topic, "", text) for topic, text in {"money": money, **_ADVICE}.items()]
    rows += [
        (
            layout.name,
            name,
            (column.unit or "").replace("money", currency),
            _MEANINGS[layout.name][name],
        )
        for layout in LAYOUTS
        for name, column in layout.columns.items()
    ]
    return Table(("sheet", "column", "unit", "meaning"), rows)
