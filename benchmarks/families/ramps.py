"""A day of price offers with ramps of 20%: `ramps-BUSES-ownROWS`, such as `ramps-57-own1+5`."""

import re

import bilevel as bl
from benchmarks import Family
from bilevel.models import strategic_bidding

_NAME = re.compile(r"ramps-(14|30|57|118|300)-own(\d+(?:\+\d+)*)")
_RAMP = 0.2
_OWNED = {30: ("1", "2", "1+2"), 57: ("5", "1+5"), 118: ("30", "30+40")}


def _build(name: str) -> bl.Model:
    buses, rows = _NAME.findall(name)[0]
    network, owned = strategic_bidding.read_network(f"case{buses}_ieee"), map(int, rows.split("+"))
    case = strategic_bidding.Case(network, owned, profile=strategic_bidding.DAY, ramp=_RAMP)
    game: bl.Model = strategic_bidding.build(case).game
    return game


FAMILY = Family(
    "ramps",
    _build,
    full=[f"ramps-{buses}-own{rows}" for buses, choices in _OWNED.items() for rows in choices],
    time_limit=60,
    find=lambda argument: [argument] if _NAME.fullmatch(argument) else [],
)
