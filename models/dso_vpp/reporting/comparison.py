"""Compare the two modes: the money (Table II) and each VPP's operation (Tables III to V)."""

import math

import attrs
import numpy as np

from ...arrays import Series
from ..case import VPP
from ..study import Dispatch, Mode, Study

UNITS = {"purchase": "MWh", "sale": "MWh", "turbine": "MW", "wind": "MW", "soc": "share"}
UNITS |= {"pv": "MW", "shift": "MW"}
"""The quantities that the paper compares, and two that it does not have."""

_SOC_DECIMALS = 2
_MOST_DECIMALS = 6
"""Beyond this, a difference is the solvers' round-off."""


@attrs.frozen
class Change:
    """A figure in both modes. It is None in a mode that has no solution, or no such figure."""

    mode1: float | None
    mode2: float | None

    @property
    def change(self) -> float | None:
        return None if self.mode1 is None or self.mode2 is None else self.mode2 - self.mode1


@attrs.frozen
class Difference:
    """One of `UNITS` in a period where the modes differ, and the decimals that show it."""

    period: int | str
    quantity: str
    values: Change
    decimals: int


def modes(study: Study) -> dict[int, Mode]:
    """The modes that have a solution, by number."""
    return {number: mode for number, mode in ((1, study.mode1), (2, study.mode2)) if mode}


def costs(study: Study) -> dict[str, Change]:
    """Each VPP's cost."""
    return {
        vpp.name: Change(*(m.vpps[vpp.name].cost if m else None for m in _both(study)))
        for vpp in study.case.vpps
    }


def savings(study: Study) -> dict[str, float]:
    """What each VPP saves with the DSO, the most first. Empty unless both modes are solved."""
    least = round_off(study)
    saved = {name: -cost.change for name, cost in costs(study).items() if cost.change is not None}
    saved = {name: each if abs(each) > least else 0.0 for name, each in saved.items()}
    return dict(sorted(saved.items(), key=lambda item: -item[1]))


def round_off(study: Study) -> float:
    """A smaller sum of money is within the solvers' tolerances."""
    sizes = (abs(own.cost) for mode in modes(study).values() for own in mode.vpps.values())
    return 10.0**-_MOST_DECIMALS * max(sizes, default=0.0)


def totals(study: Study) -> dict[str, Change]:
    """The money of the DSO, of the wholesale market and of all VPPs together."""
    both = _both(study)
    return {
        "dso_profit": Change(None, study.result.objective if study.mode2 else None),
        **{
            name: Change(*(getattr(mode, name) if mode else None for mode in both))
            for name in ("wholesale_income", "wholesale_outlay", "wholesale_inflow")
        },
        "vpp_cost": Change(*(sum(v.cost for v in m.vpps.values()) if m else None for m in both)),
    }


def _both(study: Study) -> tuple[Mode | None, Mode | None]:
    return study.mode1, study.mode2


def state_of_charge(vpp: VPP, dispatch: Dispatch) -> Series:
    """The share of all its batteries' capacity, from before period one. NaN without a battery."""
    capacity = np.array([battery.capacity for battery in vpp.batteries])
    if not capacity.any():
        return np.full(len(vpp.demand) + 1, np.nan)
    return np.asarray(capacity @ dispatch.soc / capacity.sum())


def operation(vpp: VPP, dispatch: Dispatch) -> dict[str, Series]:
    """Each of `UNITS` by period, over all of a VPP's units; `soc` is at the period's end."""
    return {
        "purchase": dispatch.purchase,
        "sale": dispatch.sale,
        "turbine": dispatch.turbine.sum(axis=0),
        "wind": dispatch.wind,
        "soc": state_of_charge(vpp, dispatch)[1:],
        "pv": dispatch.pv,
        "shift": dispatch.shift,
    }


def differences(study: Study, vpp: VPP) -> list[Difference]:
    """Where the modes differ by at least half of the last digit that is worth showing."""
    if study.mode1 is None or study.mode2 is None:
        return []
    before, after = (operation(vpp, mode.vpps[vpp.name]) for mode in (study.mode1, study.mode2))
    size = max(np.abs(each).max() for each in (vpp.demand, vpp.renewable, *_flows(before, after)))
    digits = dict.fromkeys(UNITS, decimals_for(size)) | {"soc": _SOC_DECIMALS}
    return [
        Difference(period, name, Change(float(before[name][t]), float(after[name][t])), decimals)
        for t, period in enumerate(study.case.periods)
        for name, decimals in digits.items()
        if abs(after[name][t] - before[name][t]) >= 0.5 * 10.0**-decimals
    ]


def _flows(*operations: dict[str, Series]) -> list[Series]:
    return [values for each in operations for name, values in each.items() if name != "soc"]


def zero_price_periods(study: Study) -> set[int | str]:
    """Where wind sells for nothing in either mode, so that curtailing it is just as good."""
    return {
        period
        for mode in modes(study).values()
        for period, price in zip(study.case.periods, mode.sale_price, strict=True)
        if abs(price) < 10.0**-_MOST_DECIMALS
    }


def decimals_for(size: float) -> int:
    """Two, as in the paper, or more where figures of this size need them for three digits."""
    return min(_MOST_DECIMALS, max(2, 2 - math.floor(math.log10(size)))) if size > 0 else 2


def money_decimals(size: float) -> int:
    """Nobody counts the cents of thousands."""
    return 0 if size >= 1000 else decimals_for(size)
