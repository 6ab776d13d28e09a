"""Refuse demand that a VPP cannot meet, and say when."""

import numpy as np

import bilevel as bl

from .case import VPP, Case

_ROUND_OFF = 1e-9
"""Demand that equals the sum of the limits can be met, however that sum was rounded."""

_PERIODS_SHOWN = 8


def check_supply(case: Case) -> None:
    """Check each period by itself, with every unit at its limit."""
    for vpp in case.vpps:
        dt, storage = case.period_hours, _battery_power(vpp, case.period_hours)
        turbines = sum(turbine.max_power for turbine in vpp.turbines)
        most = vpp.max_purchase / dt + turbines + storage + vpp.wind
        least = -vpp.max_sale / dt - storage
        slack = _ROUND_OFF * np.maximum(1.0, np.abs(vpp.demand))
        unmet = np.flatnonzero((vpp.demand > most + slack) | (vpp.demand < least - slack))
        if not len(unmet):
            continue
        at = unmet[0]
        limit = (
            f"it can supply at most {most[at]:.8g} MW: {vpp.max_purchase / dt:g} bought, "
            f"{turbines:g} from turbines, {storage:g} from batteries and {vpp.wind[at]:g} of wind"
            if vpp.demand[at] > 0
            else f"it can sell or store at most {-least:.8g} MW"
        )
        others = f" In all, {len(unmet)} periods fail." if len(unmet) > 1 else ""
        raise bl.DataError(
            f"VPP {vpp.name!r} cannot meet its demand of {vpp.demand[at]:.8g} MW in period "
            f"{case.periods[at]}, where {limit}.{others}"
        )


def check_response(case: Case, response: bl.Result) -> None:
    """Refuse a case whose Mode 1 is infeasible through the ramps or the stored energy."""
    diagnosis = response.diagnosis
    if diagnosis is None or diagnosis.cause is not bl.Cause.FOLLOWER_INFEASIBLE:
        return
    name = diagnosis.followers[0]
    # A constraint's name has its owner's in front only if several VPPs share it.
    conflict = {each.removeprefix(f"{name}.") for each in diagnosis.constraints}
    periods = [str(label) for label in case.periods if f"balance[{label}]" in conflict]
    when = ", ".join(periods[:_PERIODS_SHOWN])
    if len(periods) > _PERIODS_SHOWN:
        when += f" and {len(periods) - _PERIODS_SHOWN} more"
    raise bl.DataError(
        f"VPP {name!r} cannot meet its demand in period{'s' * (len(periods) != 1)} {when}: its "
        f"ramp limits or its stored energy do not allow it. Check its demand and trade limits."
    )


def _battery_power(vpp: VPP, hours: float) -> float:
    return sum(
        min(each.max_power, each.capacity * (each.soc_max - each.soc_min) / hours)
        for each in vpp.batteries
    )
