"""The five tables of a case."""

from bilevel.formats.tables.reading import Layout

_PER_MWH = r".*/ ?MWh"
_RAMP = r"MW ?/ ?h"
_SHARE = r"%|p\.?u\.?|-"

VPPS = Layout("vpps", {"vpp": "name", "max_purchase": "MWh", "max_sale": "MWh"})
TURBINES = Layout(
    "turbines",
    {
        "vpp": "name",
        "a": r".*/ ?MWh(\^?2|²)",
        "b": _PER_MWH,
        "c": r"[^/]*",
        "max_power": "MW",
        "ramp_down": _RAMP,
        "ramp_up": _RAMP,
    },
    optional=True,
)
BATTERIES = Layout(
    "batteries",
    {
        "vpp": "name",
        "e": r".*/ ?MWh(\^?2|²)",
        "max_power": "MW",
        "capacity": "MWh",
        "soc_initial": _SHARE,
        "soc_min": _SHARE,
        "soc_max": _SHARE,
    },
    optional=True,
)
PROFILES = Layout("profiles", {"period": "h|hour", "vpp": "name", "demand": "MW", "wind": "MW"})
PRICES = Layout("prices", {"period": "h|hour", "purchase": _PER_MWH, "sale": _PER_MWH})

LAYOUTS = (VPPS, TURBINES, BATTERIES, PROFILES, PRICES)
TEXTS = ("vpp", "period")
SHARES = ("soc_initial", "soc_min", "soc_max")
MONEY = ("a", "b", "c", "e", "purchase", "sale")
