"""Price offers on PGLib networks: `bidding-BUSES` for one hour, `bidding-BUSESx24` for a day."""

import bilevel as bl
from benchmarks import Family
from bilevel.models import strategic_bidding

_PRODUCERS = {
    "5": ("case5_pjm", [3]),
    "14": ("case14_ieee", [1]),
    "30": ("case30_ieee", [1]),
    "118": ("case118_ieee", [30]),
}
_RAMP = 0.3
"""Without a ramp limit, a day would be 24 separate games."""


def _build(name: str) -> bl.Model:
    buses, _, day = name.removeprefix("bidding-").partition("x")
    network, owned = _PRODUCERS[buses]
    hours = {"profile": strategic_bidding.DAY, "ramp": _RAMP} if day else {}
    case = strategic_bidding.Case(strategic_bidding.read_network(network), owned, **hours)
    game: bl.Model = strategic_bidding.build(case).game
    return game


FAMILY = Family(
    "bidding",
    _build,
    smoke=["bidding-5"],
    quick=["bidding-30", "bidding-5x24"],
    full=[f"bidding-{buses}{day}" for day in ("", "x24") for buses in _PRODUCERS],
    time_limit=30,
)
